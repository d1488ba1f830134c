"""Which attempt at a case stands, over reruns, resumes and retests. No attempt is ever dropped."""

from dataclasses import dataclass, field

from pytest_radiocert.messages import joined, msg
from pytest_radiocert.results.model import CaseRecord, Sitting, Verdict, worst
from pytest_radiocert.results.premises import Claim, unproved

_GAPS = (Verdict.NOT_MEASURED, Verdict.NOT_APPLICABLE)


@dataclass
class Attempts:
    """Fed with a journal's sittings and cases, in their order."""

    sittings: list[Sitting] = field(default_factory=list)
    _all: list[CaseRecord] = field(default_factory=list)
    _standing: dict[str, CaseRecord] = field(default_factory=dict)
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
        """The worst attempt stands, unless the user asked for a new one."""
        case.sitting = self.sitting
        self._all.append(case)
        before = self._standing.get(case.key)
        if before is None:
            self._standing[case.key] = case
        elif case.key in self._to_retest or self._changed_since(before):
            self._standing[case.key] = before if _leaves_failure_open(before, case) else case
        else:
            self._standing[case.key] = worse(before, case)
        if case.verdict is not Verdict.ERROR or self._standing[case.key] is case:
            self._to_retest.discard(case.key)

    @property
    def awaiting_retest(self) -> set[str]:
        """The keys of cases that a retest selected, and did not get to the end of."""
        return set(self._to_retest)

    def standing(self) -> list[CaseRecord]:
        """One record for each case, marked where the files have changed since."""
        for case in self._standing.values():
            if changed := self._changed_since(case):
                _mark_stale(case, changed)
            elif self.sittings and self.sittings[-1].facts and not self.sittings[case.sitting].facts:
                _mark_without_premises(case)
        return list(self._standing.values())

    def others(self) -> list[CaseRecord]:
        """The attempts that do not stand."""
        return [case for case in self._all if self._standing[case.key] is not case]

    def _changed_since(self, case: CaseRecord) -> list[str]:
        if case.sitting == self.sitting:
            return []
        then, now = self.sittings[case.sitting], self.sittings[-1]
        if then.facts:
            return [change.key for change in now.changes_since(then, (Sitting.ALL_CASES, *case.uses))]
        # Release 0.1.0 kept one digest for each file, and that of a recording missed most of its bytes.
        changed = [name for name, digest in now.fingerprints.items() if then.fingerprints.get(name) != digest]
        return changed or (["recordings"] if now.facts and now.source == "recordings" else [])


def worse(first: CaseRecord, second: CaseRecord) -> CaseRecord:
    """Of two attempts in the same conditions. An ERROR says nothing about the device, so a later one replaces it."""
    if first.verdict is Verdict.ERROR:
        return second
    if first.verdict is not second.verdict:
        return first if worst((first.verdict, second.verdict)) is first.verdict else second
    return min(first, second, key=_least_margin)


def _least_margin(case: CaseRecord) -> float:
    return min((row.margin for row in case.rows if row.verdict and row.margin is not None), default=0.0)


def _leaves_failure_open(before: CaseRecord, again: CaseRecord) -> bool:
    """A FAIL gives way only to an attempt that measured all that it did."""
    return before.verdict is Verdict.FAIL and (again.verdict is Verdict.ERROR or not _gaps(again) <= _gaps(before))


def _gaps(case: CaseRecord) -> set[tuple[str, str]]:
    return {(row.quantity, row.label) for row in case.rows if row.verdict in _GAPS or row.quantity == "documents"}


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
