"""Which attempt at a case stands, over reruns, resumes and retests. No attempt is ever dropped."""

from dataclasses import dataclass, field

from pytest_radiocert.messages import joined, msg
from pytest_radiocert.results.model import CaseRecord, Row, Sitting, Verdict, worst
from pytest_radiocert.results.premises import Claim, unproved

_GAPS = (Verdict.NOT_MEASURED, Verdict.NOT_APPLICABLE)


@dataclass
class Attempts:
    """Fed with a journal's sittings and cases, in their order."""

    sittings: list[Sitting] = field(default_factory=list)
    _all: list[CaseRecord] = field(default_factory=list)
    _counting: dict[str, list[CaseRecord]] = field(default_factory=dict)
    """By key, the attempts that no retest has replaced."""
    _to_retest: set[str] = field(default_factory=set)

    def begin(self, sitting: Sitting, selected: list[str]) -> None:
        """pytest was started on the run once more."""
        self.sittings.append(sitting)
        if sitting.kind == "retest":
            self._to_retest |= set(selected)

    @property
    def sitting(self) -> int:
        """The index of the latest."""
        return max(len(self.sittings) - 1, 0)

    def add(self, case: CaseRecord) -> None:
        """It counts beside the earlier attempts, unless the user asked for a new one or those are stale."""
        case.sitting = self.sitting
        self._all.append(case)
        counting = self._counting.setdefault(case.key, [])
        is_asked_for = case.key in self._to_retest
        counting[:] = [
            before
            for before in counting
            if not (is_asked_for or self._changed_since(before)) or _leaves_failure_open(before, case)
        ]
        counting.append(case)
        if case.verdict is not Verdict.ERROR or standing_of(counting) is case:
            self._to_retest.discard(case.key)

    @property
    def awaiting_retest(self) -> set[str]:
        """The keys of cases that a retest selected, and did not get to the end of."""
        return set(self._to_retest)

    def standing(self, unwanted: set[str]) -> list[CaseRecord]:
        """One record for each case, marked where the files have changed since. Only a FAIL outlives its place."""
        found = [standing_of(counting) for counting in self._counting.values()]
        for case in found:
            if changed := self._changed_since(case):
                _mark_stale(case, changed)
            elif self.sittings[-1].facts and not self.sittings[case.sitting].facts:
                _mark_without_premises(case)
        return [case for case in found if case.key not in unwanted or case.verdict is Verdict.FAIL]

    def besides(self, standing: list[CaseRecord]) -> list[CaseRecord]:
        """The attempts that do not stand."""
        known = set(map(id, standing))
        return [case for case in self._all if id(case) not in known]

    def _changed_since(self, case: CaseRecord) -> list[str]:
        if case.sitting == self.sitting:
            return []
        then, now = self.sittings[case.sitting], self.sittings[-1]
        if not (then.fingerprints and now.fingerprints):  # the line that recorded one of them was lost
            return ["journal.jsonl"]
        if not then.facts:
            # Release 0.1.0 kept one digest for each file, and that of a recording missed most of its bytes.
            changed = [name for name, digest in now.fingerprints.items() if then.fingerprints.get(name) != digest]
            return changed or (["recordings"] if now.facts and now.source == "recordings" else [])
        keys = [change.key for change in now.changes_since(then, (Sitting.ALL_CASES, *case.uses))]
        if any(row.verdict is Verdict.NOT_MEASURED for row in case.rows):  # the bench may have gained what it lacked
            keys += [it.key for it in now.changes_since(then) if it.key.startswith("bench:") and not it.before]
        return list(dict.fromkeys(keys))


def standing_of(attempts: list[CaseRecord]) -> CaseRecord:
    """The worst of some attempts in the same conditions. An ERROR says nothing of the device, and counts only last."""
    counted = [case for case in attempts if case.verdict is not Verdict.ERROR or case is attempts[-1]]
    verdict = worst(case.verdict for case in counted)
    return min((case for case in counted if case.verdict is verdict), key=_least_margin)


def _least_margin(case: CaseRecord) -> float:
    return min((row.margin for row in case.rows if row.verdict and row.margin is not None), default=0.0)


def _leaves_failure_open(before: CaseRecord, again: CaseRecord) -> bool:
    """A FAIL gives way only to an attempt that decides all that had failed."""
    if before.verdict is not Verdict.FAIL:
        return False
    if any(row.verdict in (Verdict.ERROR, Verdict.INCONCLUSIVE) for row in again.rows):
        return True
    known = {(gap.quantity, gap.label) for gap in _gaps(before)}
    new_gaps = [gap for gap in _gaps(again) if (gap.quantity, gap.label) not in known]
    return any(_may_lie_in(row, gap) for row in before.rows if row.verdict is Verdict.FAIL for gap in new_gaps)


def _gaps(case: CaseRecord) -> list[Row]:
    return [row for row in case.rows if row.verdict in _GAPS or row.quantity == "documents"]


def _may_lie_in(row: Row, gap: Row) -> bool:
    low_hz, high_hz = gap.details.get("from_hz"), gap.details.get("to_hz")
    if row.at_hz is None or not isinstance(low_hz, int | float) or not isinstance(high_hz, int | float):
        return True
    return low_hz - (row.bandwidth_hz or 0.0) <= row.at_hz <= high_hz + (row.bandwidth_hz or 0.0)


def _mark_stale(case: CaseRecord, changed: list[str]) -> None:
    case.stale = changed
    note = msg("stale: measured before a change in {keys}", keys=", ".join(changed))
    for row in case.rows:
        if row.verdict in (Verdict.PASS, Verdict.FAIL):
            row.note = joined((row.note, note))
        if row.verdict is Verdict.PASS:
            row.verdict, row.marginal = Verdict.INCONCLUSIVE, False
    case.verdict = worst(row.verdict for row in case.rows) or case.verdict


def _mark_without_premises(case: CaseRecord) -> None:
    why = msg("release 0.1.0 measured this case, and did not show it")
    case.premises = [*case.premises, unproved(Claim.WATCHED, why, msg("measure it again with --radiocert-retest"))]
    for row in case.rows:
        if row.verdict is Verdict.PASS:
            row.unproved = [*row.unproved, Claim.WATCHED]
