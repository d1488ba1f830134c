"""Margins of two runs, side by side."""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import StrEnum

from pytest_radiocert.errors import InputError
from pytest_radiocert.report import overview
from pytest_radiocert.report.digest import TROUBLE, deciding, is_level, is_yes_or_no, nearer_bound, urgency
from pytest_radiocert.report.scales import margin_scale, reading
from pytest_radiocert.report.terminal import aligned, plain
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Results, Row, Verdict

_MOST_LISTED = 15
_ROUNDING = 1e-9


class Kind(StrEnum):
    """What became of a result, the gravest first."""

    NEW_FAILURE = "new failure"
    UNDECIDED = "no longer decided"
    MARGIN_LOST = "margin lost"
    MISSING = "missing"
    STILL_BAD = "still not passing"
    FIXED = "fixed"
    UNLIKE = "a search value against a final one"
    ADDED = "added"
    STEADY = "within the threshold"


@dataclass(frozen=True)
class Thresholds:
    """How much margin may be lost."""

    level_db: float = 3.0
    percent_of_limit: float = 10.0
    """For margins that are not in dB."""
    ignore_above_db: float | None = None
    """A level that still has more margin than this is most likely the analyser's noise."""

    def allowance(self, row: Row) -> float:
        """In the unit of the row's margin."""
        return self.level_db if is_level(row) else self.percent_of_limit / 100 * abs(nearer_bound(row))


@dataclass(frozen=True)
class Change:
    """The worst row of one band, channel or step of one case, in each run."""

    old: Row | None
    new: Row | None
    row: Row
    """The newer of the two."""
    kind: Kind

    @property
    def gained(self) -> float | None:
        """Margin gained; negative where it was lost."""
        return _gained(self.old, self.new)


def _gained(old: Row | None, new: Row | None) -> float | None:
    if old is None or new is None or old.margin is None or new.margin is None or is_yes_or_no(new):
        return None
    return new.margin - old.margin if is_level(old) == is_level(new) else None


def _by_place(results: Results) -> dict[Hashable, Row]:
    """An emission's frequency moves from run to run, so rows are matched by their band. A site's frequencies do not."""
    worst: dict[Hashable, Row] = {}
    for row in sorted(deciding(results.results), key=urgency):
        what = row.either or (row.quantity, row.label, row.details.get("polarization") if _is_of_site(row) else None)
        at_hz = row.at_hz if row.quantity == "site_attenuation" else None
        if row.verdict not in (Verdict.NOT_MEASURED, Verdict.NOT_APPLICABLE):
            place = row.clause, row.case_id, row.conditions.port, what, at_hz
            first = worst.setdefault(place, row)
            if row.details.get("final"):  # it stands for its band, in which the search was followed up
                worst[place] = first.model_copy(update={"details": {**first.details, "final": True}})
    return worst


def _is_of_site(row: Row) -> bool:
    return row.quantity in ("site_attenuation", "ambient_noise")


def _kind(old: Row | None, new: Row | None, thresholds: Thresholds) -> Kind:
    if new is None:
        return Kind.MISSING
    before = old.verdict if old else None
    if new.verdict is Verdict.FAIL and before is not Verdict.FAIL:
        return Kind.NEW_FAILURE
    if new.verdict in (Verdict.INCONCLUSIVE, Verdict.ERROR) and before in (None, Verdict.PASS):
        return Kind.UNDECIDED
    if old is None:
        return Kind.ADDED
    if new.verdict is Verdict.PASS and before in TROUBLE:
        return Kind.FIXED
    if new.verdict is Verdict.PASS and old.details.get("final") and not new.details.get("final"):
        return Kind.UNLIKE  # the search reads peaks, and this time they were too low to call for a final measurement
    ceiling_db = thresholds.ignore_above_db
    is_far = is_level(new) and ceiling_db is not None and (new.margin or 0) > ceiling_db
    if -(_gained(old, new) or 0) > thresholds.allowance(new) + _ROUNDING and not is_far:
        return Kind.MARGIN_LOST
    return Kind.STEADY if new.verdict is Verdict.PASS else Kind.STILL_BAD


@dataclass(frozen=True)
class Comparison:
    """Two runs, and what changed between them."""

    old: Results
    new: Results
    changes: list[Change]

    def of_kind(self, kind: Kind) -> list[Change]:
        """The least margin first."""
        return sorted(
            (change for change in self.changes if change.kind is kind), key=lambda change: urgency(change.row)
        )

    def objections(self, *, allow_missing: bool = False) -> list[str]:
        """Why the new run is worse. What it did not measure cannot be said to be as good as before."""
        kinds = [Kind.NEW_FAILURE, Kind.UNDECIDED, Kind.MARGIN_LOST, *[Kind.MISSING] * (not allow_missing)]
        found = [f"{kind}: {count}" for kind in kinds if (count := len(self.of_kind(kind)))]
        return found + ["the new run was interrupted"] * self.new.run.interrupted


def compare_runs(old: Results, new: Results, thresholds: Thresholds) -> Comparison:
    """Match the rows by suite, clause, conditions and band."""
    if old.run.suite != new.run.suite:
        raise InputError(f"the runs are of different suites: {old.run.suite} and {new.run.suite}")
    if not {case.key for case in old.cases} & {case.key for case in new.cases}:
        raise InputError("the runs have no case in common, so there is nothing to compare")
    before, after = _by_place(old), _by_place(new)
    if not (before and after):
        raise InputError(f"the {'new' if before else 'old'} run measured nothing, so there is nothing to compare")
    # What ended a case early has no place in a run where the case went to its end.
    measured = {(row.clause, row.case_id) for row in after.values()}
    gone = [
        key
        for key, row in before.items()
        if key not in after and row.value is None and (row.clause, row.case_id) in measured
    ]
    changes = [
        Change(before.get(key), after.get(key), row, _kind(before.get(key), after.get(key), thresholds))
        for key, row in (before | after).items()
        if key not in gone
    ]
    return Comparison(old, new, changes)


def _line(first: str, change: Change) -> list[str]:
    words, row, gained = Words(), change.row, change.gained
    scale = margin_scale(row)
    moved = "-" if gained is None else f"{scale.convert(gained):+.{scale.places or 3}f} {scale.unit}"
    sides = [
        f"{words.verdict(side.verdict)} {reading(side, words).margin}" if side else "-"
        for side in (change.old, change.new)
    ]
    remarks = overview.limit_remarks([row], words)
    return [first, *sides, moved, overview.where_text(row, words) + "".join(f" ({remark})" for remark in remarks)]


def _clause_lines(comparison: Comparison) -> list[list[str]]:
    """Each clause's least margin before and after, among the results that both runs have."""
    pairs: dict[str, list[tuple[Row, Row]]] = {case.clause: [] for case in comparison.new.cases}
    for change in comparison.changes:
        if change.old and change.new:
            pairs[change.row.clause].append((change.old, change.new))
    lines = []
    for name, both in pairs.items():
        if both:
            new = min((new for _, new in both), key=urgency)
            old = min((old for old, other in both if other.quantity == new.quantity or other.either), key=urgency)
            lines.append(_line(name, Change(old, new, new, Kind.STEADY)))
    return lines


def comparison_lines(comparison: Comparison, *, allow_missing: bool = False, show_all: bool = False) -> list[str]:
    """Plain text: the runs, the worst margin of each clause, the changes that matter, and the outcome."""
    words, runs = Words(), {"old": comparison.old.run, "new": comparison.new.run}
    lines = aligned(
        [
            [
                f"{name}:",
                overview.verdict_text(run, words),
                overview.source_text(run.source, words),
                run.started,
                run.device.name,
            ]
            for name, run in runs.items()
        ]
    )
    lines += [
        overview.SIMULATED.replace(":", f" ({name} run):", 1) for name, run in runs.items() if run.source == "simulated"
    ]
    old_digests, new_digests = (run.fingerprints for run in runs.values())
    lines += [
        f"note: the {name} changed between the runs"
        for name in ("limits", "bench")
        if old_digests.get(name) != new_digests.get(name)
    ]
    lines += ["", *aligned([["worst margin", "old", "new", "change", "where"], *_clause_lines(comparison)])]
    for kind in Kind:
        changes = comparison.of_kind(kind)
        shown = (
            changes if show_all else [] if kind in (Kind.UNLIKE, Kind.ADDED, Kind.STEADY) else changes[:_MOST_LISTED]
        )
        if changes:
            lines += ["", f"{kind}: {len(changes)}"]
            lines += aligned([_line(f"  {change.row.clause}", change) for change in shown])
            lines += [f"  and {len(changes) - len(shown)} more; --all lists them"] * (0 < len(shown) < len(changes))
    objections = comparison.objections(allow_missing=allow_missing)
    outcome = f"WORSE ({'; '.join(objections)})" if objections else "NO WORSE"
    is_simulated = any(run.source == "simulated" for run in runs.values())
    return [
        *lines,
        "",
        plain(
            f"{outcome}; the new run's verdict is {overview.verdict_text(runs['new'], words)}"
            + "; SIMULATED" * is_simulated
        ),
    ]
