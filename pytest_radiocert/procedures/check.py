"""One call records and judges. A failing row never stops the rest of the case."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from pytest_radiocert.config.bench import Uncertainty
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.errors import BenchError
from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.procedures.finding import Evidence, Finding
from pytest_radiocert.procedures.uncertainty import expanded_uncertainty
from pytest_radiocert.results.model import Row, TraceRecord, Verdict
from pytest_radiocert.results.traces import Points


class Check:
    """The `check` fixture."""

    def __init__(self) -> None:
        self.findings: list[Finding] = []

    def __call__(
        self, value: float, limit: Limit, *, quantity: str | None = None, evidence: Trace | None = None, **more: Any
    ) -> None:
        """Record `value` and judge it by `limit`. `more` takes any field of a Finding, such as `at_hz` or `note`."""
        shown = () if evidence is None else (Evidence(evidence),)
        self.all([Finding(quantity or limit.name, value, limit, evidence=shown, **more)])

    def all(self, findings: Iterable[Finding]) -> None:
        """Record what a procedure found, as it comes."""
        for finding in findings:
            if finding.value is not None and not math.isfinite(finding.value):
                raise BenchError(f"{finding.quantity} came out as {finding.value}, which is not a measurement")
            self.findings.append(finding)

    def reference(self, quantity: str, value: float, unit: str, **more: Any) -> None:
        """Record a value that is shown and not judged."""
        self.all([Finding(quantity, value, unit=unit, for_reference=True, **more)])


@dataclass(frozen=True)
class Judged:
    """A case's rows, and the traces that they point to."""

    rows: list[Row]
    traces: list[TraceRecord]
    points: list[Points]


def judge(findings: list[Finding], taken: list[Trace], blank: Row, budget: Uncertainty) -> Judged:
    """Turn findings into rows like `blank`, and keep every trace that was taken or shown."""
    shown = {id(trace): (Evidence(trace), "") for trace in taken}
    for finding in reversed(findings):
        shown |= {id(evidence.trace): (evidence, finding.label) for evidence in finding.evidence}
    places = {key: index for index, key in enumerate(shown)}
    rows = [_row(finding, blank, budget, [places[id(e.trace)] for e in finding.evidence]) for finding in findings]
    pairs: dict[tuple[str, str | None], list[Row]] = {}
    for row in rows:
        if row.either and row.verdict:
            pairs.setdefault((row.either, row.conditions.port), []).append(row)
    for pair in pairs.values():
        _join(pair)
    return Judged(rows, [_trace_record(*item) for item in shown.values()], [_points(e) for e, _ in shown.values()])


def _row(finding: Finding, blank: Row, budget: Uncertainty, evidence: list[int]) -> Row:
    limit, value = finding.limit, None if finding.value is None else float(finding.value)
    unit, margin = limit.unit if limit else finding.unit, finding.margin
    carrier_hz = next(iter(blank.conditions.carriers_hz), 0.0)
    uncertainty = None if value is None else expanded_uncertainty(budget, finding.quantity, unit, value, carrier_hz)
    verdict, note = _verdict(finding, uncertainty if budget.decision == "guard_band" else None)
    fields: dict[str, Any] = {
        "quantity": finding.quantity,
        "label": finding.label,
        "value": None if value is None else float(f"{value:.12g}"),
        "unit": unit,
        "at_hz": None if finding.at_hz is None else round(float(finding.at_hz), 1),
        "margin": None if margin is None else float(margin),
        "marginal": bool(verdict is Verdict.PASS and limit and value is not None and limit.is_marginal(value)),
        "verdict": verdict,
        "either": finding.either,
        "uncertainty": uncertainty,
        "note": "; ".join(filter(None, (finding.note, note))),
        "technique": finding.technique,
        "details": {**blank.details, **finding.details},
        "evidence": evidence,
    }
    if finding.port is not None:
        fields["conditions"] = blank.conditions.model_copy(update={"port": finding.port})
    if limit:
        fields |= {"low": limit.low, "high": limit.high, "bandwidth_hz": limit.bandwidth_hz, "limit_name": limit.name}
    if limit and limit.is_known:
        fields |= {"limit_source": limit.source, "limit_status": limit.status}
    return blank.model_copy(update=fields)


def _verdict(finding: Finding, guard_band: float | None) -> tuple[Verdict | None, str]:
    if finding.for_reference:
        return None, ""
    if finding.verdict is not None:
        return finding.verdict, ""
    if finding.value is None:
        return Verdict.NOT_MEASURED, ""
    if finding.margin is None:
        key = finding.limit.name if finding.limit else finding.quantity
        return Verdict.INCONCLUSIVE, f"no limit is known; set `limits.{key}` in the DUT file"
    if finding.margin < 0:
        return Verdict.FAIL, ""
    if guard_band is not None and finding.margin < guard_band:
        return Verdict.INCONCLUSIVE, "inside the limit, but by less than the guard band"
    return Verdict.PASS, ""


def _join(rows: list[Row]) -> None:
    """One pass is enough; a failure needs every one of them to fail."""
    verdicts = {row.verdict for row in rows}
    if Verdict.ERROR in verdicts:  # the pass that was voided might have carried the other row
        for row in rows:
            row.verdict = Verdict.ERROR
        return
    passing = [row for row in rows if row.verdict is Verdict.PASS]
    joint = Verdict.PASS if passing else Verdict.FAIL if verdicts == {Verdict.FAIL} else Verdict.INCONCLUSIVE
    is_marginal = bool(passing) and all(row.marginal for row in passing)
    for row in rows:
        if row.value is None and (row.verdict is Verdict.NOT_MEASURED or passing):
            row.verdict = Verdict.NOT_MEASURED if row.verdict is Verdict.NOT_MEASURED else None
            continue
        if row.verdict is not joint:
            why = f"passes by {passing[0].quantity}" if passing else "the other limit that would do could not be judged"
            row.note = "; ".join(filter(None, (row.note, why)))
        row.verdict, row.marginal = joint, is_marginal


def _trace_record(evidence: Evidence, label: str) -> TraceRecord:
    trace = evidence.trace
    kind = evidence.kind or ("spectrum" if trace.zero_span_hz is None else "time")
    return TraceRecord.model_construct(kind=kind, label=label, unit=trace.unit, settings=dict(trace.settings))


def _points(evidence: Evidence) -> Points:
    x = evidence.trace.x
    return Points(
        x, evidence.trace.level, evidence.high(x) if evidence.high else None, evidence.low(x) if evidence.low else None
    )


def voided(findings: list[Finding], reason: str) -> list[Finding]:
    """The findings of a case that broke. What failed has failed; what passed may have passed for that very reason."""

    def stands(finding: Finding) -> bool:
        return finding.for_reference or finding.verdict is not None or (finding.margin or 0) < 0

    return [f if stands(f) else replace(f, verdict=Verdict.ERROR, note=f"void: {reason}") for f in findings]
