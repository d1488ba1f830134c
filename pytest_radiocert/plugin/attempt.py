"""One case from its start to its record."""

import traceback
from dataclasses import dataclass, field

import pytest

from pytest_radiocert.config.bench import Uncertainty
from pytest_radiocert.errors import InconclusiveError, NotApplicableError, NotMeasuredError, RadiocertError
from pytest_radiocert.limits.case_limits import Limits
from pytest_radiocert.messages import msg
from pytest_radiocert.plugin import facts
from pytest_radiocert.plugin.collecting import Planned
from pytest_radiocert.procedures.check import Check
from pytest_radiocert.procedures.finding import Finding
from pytest_radiocert.procedures.verdicts import judge
from pytest_radiocert.results.model import CaseRecord, Row, Verdict, worst
from pytest_radiocert.results.premises import Claim, Premise, refuted
from pytest_radiocert.results.traces import Points
from pytest_radiocert.station.bench import Bench

_VERDICTS: dict[type[BaseException], Verdict] = {
    InconclusiveError: Verdict.INCONCLUSIVE,
    NotMeasuredError: Verdict.NOT_MEASURED,
    NotApplicableError: Verdict.NOT_APPLICABLE,
    pytest.skip.Exception: Verdict.NOT_MEASURED,
}


@dataclass
class Attempt:
    """A case that is running. `record` is set once it has ended, or from the start where it was finished before."""

    planned: Planned
    bench: Bench | None = None
    check: Check = field(default_factory=Check)
    premises: list[Premise] = field(default_factory=list)
    record: CaseRecord | None = None
    points: list[Points] = field(default_factory=list)
    standing: CaseRecord | None = None
    """`record`, or a worse one from an earlier attempt in this process."""
    is_replayed: bool = False
    limits: Limits | None = None
    crash: BaseException | None = None
    """An exception that is no verdict of ours, and whose traceback the user needs."""

    def stopped_by(self, error: BaseException, *, in_users_code: bool = False) -> None:
        """Turn what ended the case early into a row."""
        verdict = next((verdict for kind, verdict in _VERDICTS.items() if isinstance(error, kind)), Verdict.ERROR)
        if in_users_code and _is_users_failure(error):
            verdict = Verdict.FAIL
        is_ours = isinstance(error, RadiocertError | pytest.skip.Exception)
        self.crash = self.crash or (None if is_ours else error)
        self.add(verdict, str(error) if is_ours else f"{type(error).__name__}: {error}")

    def add(self, verdict: Verdict, reason: str) -> None:
        """Add a row without a value. An ERROR also voids what had passed, which may have passed for that reason."""
        if verdict is Verdict.ERROR:
            self.premises.append(refuted(Claim.BENCH, msg("void: {reason}", reason=reason), broke=True))
        self.check.findings.append(Finding(self.planned.name, verdict=verdict, note=reason))

    def finish(self, bench_name: str, sample: str, budget: Uncertainty, *, is_strict: bool = False) -> CaseRecord:
        """Judge the findings."""
        if all(finding.for_reference and finding.quantity != "documents" for finding in self.check.findings):
            self.add(Verdict.ERROR, msg("the clause recorded nothing to judge"))
        elif all(finding.for_reference for finding in self.check.findings):
            self.add(Verdict.NOT_MEASURED, msg("the whole range lies outside the DUT file's `scan`"))
        planned, bench = self.planned, self.bench
        shared = {"suite": planned.suite, "clause": planned.name, "section": planned.clause.section}
        shared |= {"case_id": planned.case_id, "bench": bench_name}
        conditions = planned.case.conditions
        blank = Row.model_validate(
            {
                **shared,
                "conditions": conditions,
                "quantity": "",
                "sample": sample,
                "details": bench.details if bench else {},
            }
        )
        premises, taken = (self.premises + bench.log.premises, bench.log.traces) if bench else (self.premises, [])
        judged = judge(self.check.findings, premises, taken, blank, budget, is_strict=is_strict)
        self.points = judged.points
        self.record = CaseRecord.model_validate(
            {
                **shared,
                "title": planned.clause.title,
                "title_ja": planned.clause.ja,
                "order": planned.order,
                "conditions": conditions,
                "verdict": worst(row.verdict for row in judged.rows),
                "bench_seconds": round(bench.log.seconds, 3) if bench else 0.0,
                "steps": bench.log.steps if bench else [],
                "premises": judged.premises,
                "documents": planned.documents,
                "allows_scan": planned.clause.allows_scan,
                "traces": judged.traces,
                "uses": self._uses(),
                "rows": judged.rows,
            }
        )
        return self.record

    def _uses(self) -> list[str]:
        groups = [facts.limit_group(name) for name in self.limits.asked] if self.limits else []
        if self.bench and self.bench.describe().source == "recordings":
            groups += [facts.recording_group(carrier.frequency_hz) for carrier in self.planned.case.carriers]
        return sorted({*groups, *map(facts.path_group, self.bench.paths_used if self.bench else ())})


def _is_users_failure(error: BaseException) -> bool:
    """An `assert` or `pytest.fail` in a clause. pytest-timeout raises the same from wherever the case has got to."""
    modules = {frame.f_globals.get("__name__") for frame, _ in traceback.walk_tb(error.__traceback__)}
    is_no_result = isinstance(error, pytest.xfail.Exception) or "pytest_timeout" in modules
    return isinstance(error, AssertionError | pytest.fail.Exception) and not is_no_result
