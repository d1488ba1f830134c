"""The one place where findings and premises become verdicts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pytest_radiocert.config.bench import Uncertainty
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.procedures.finding import Evidence, Finding
from pytest_radiocert.procedures.recorder_noise import over_recorder_noise
from pytest_radiocert.procedures.uncertainty import expanded_uncertainty
from pytest_radiocert.results.model import Row, TraceRecord, Verdict
from pytest_radiocert.results.premises import ANY_EXCESS, Premise
from pytest_radiocert.results.traces import Points
from pytest_radiocert.units import decibels


@dataclass(frozen=True)
class Judged:
    """A case's rows, and the premises and traces that they point to."""

    rows: list[Row]
    premises: list[Premise]
    traces: list[TraceRecord]
    points: list[Points]


def judge(
    findings: list[Finding],
    premises: Sequence[Premise],
    taken: list[Trace],
    blank: Row,
    budget: Uncertainty,
    *,
    is_strict: bool = False,
) -> Judged:
    """Turn findings into rows like `blank`. `premises` are the case's; a finding may bring more of its own."""
    findings = [over_recorder_noise(finding) for finding in findings]
    shown = {id(trace): (Evidence(trace), "") for trace in taken}
    for finding in reversed(findings):
        shown |= {id(evidence.trace): (evidence, finding.label) for evidence in finding.evidence}
    places = {key: index for index, key in enumerate(shown)}
    rows = [_row(finding, blank, budget, [places[id(e.trace)] for e in finding.evidence]) for finding in findings]

    resting: dict[Premise, list[Row]] = {premise: _concerned(premise, rows) for premise in premises}
    for finding, row in zip(findings, rows, strict=True):
        for premise in finding.premises:
            resting.setdefault(premise, []).append(row)
    for premise, its_rows in sorted(resting.items(), key=lambda item: not item[0].is_bench_fault):
        for row in its_rows:
            _apply(premise, row, is_strict)

    alternatives: dict[tuple[str, str | None], list[Row]] = {}
    for row in rows:
        if row.either and row.verdict:
            alternatives.setdefault((row.either, row.conditions.port), []).append(row)
    for group in alternatives.values():
        _join(group)
    records, points = [_trace_record(*item) for item in shown.values()], [_points(e) for e, _ in shown.values()]
    return Judged(rows, list(resting), records, points)


def _concerned(premise: Premise, rows: list[Row]) -> list[Row]:
    """A range without a row of its own is covered by the rows that stand for the whole search."""
    judged = [row for row in rows if row.verdict and (not premise.quantities or row.quantity in premise.quantities)]
    if premise.range_hz is None:
        return judged
    low_hz, high_hz = premise.range_hz
    inside = [row for row in judged if row.at_hz is None or low_hz <= row.at_hz <= high_hz]
    return inside if any(row.value is not None for row in inside) else judged


def _apply(premise: Premise, row: Row, is_strict: bool) -> None:
    if premise.state == "proved" or row.margin is None or row.verdict not in (Verdict.PASS, Verdict.FAIL):
        return
    if row.verdict is Verdict.PASS and _margin_db(row) > premise.hides_db:
        return
    if premise.state == "unproved":
        if row.verdict is Verdict.PASS and premise.claim not in row.unproved:
            row.unproved = [*row.unproved, premise.claim]
        if row.verdict is Verdict.FAIL or not is_strict:
            return
    elif row.verdict is Verdict.FAIL and -_margin_db(row) > premise.explains_db:
        return
    row.verdict, row.marginal = Verdict.ERROR if premise.is_bench_fault else Verdict.INCONCLUSIVE, False
    row.note = joined((row.note, premise.evidence, premise.mend))
    if premise.is_bench_fault:
        row.details = {**row.details, "void": True}


def _margin_db(row: Row) -> float:
    """A margin that is no ratio of levels counts as wide, so that only a fault of any size concerns it."""
    assert row.value is not None and row.margin is not None
    if row.unit.startswith("dB"):
        return row.margin
    if row.quantity == "power_deviation":
        bounds = [bound for bound in (row.low, row.high) if bound is not None]
        return math.copysign(min(abs(decibels((100 + bound) / (100 + row.value))) for bound in bounds), row.margin)
    return math.copysign(ANY_EXCESS, row.margin)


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
        "note": joined((finding.note, note)),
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
        return Verdict.INCONCLUSIVE, msg("no limit is known; set `limits.{key}` in the DUT file", key=key)
    if finding.margin < 0:
        return Verdict.FAIL, ""
    if guard_band is not None and finding.margin < guard_band:
        return Verdict.INCONCLUSIVE, msg("inside the limit, but by less than the guard band")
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
            why = msg("the other limit that would do could not be judged")
            if passing:
                why = msg("passes by {quantity}", quantity=passing[0].quantity)
                row.unproved = passing[0].unproved
                row.details = {**row.details, "passes_by": passing[0].quantity}
            row.note = joined((row.note, why))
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
