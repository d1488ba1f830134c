"""Margins of two runs, side by side."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum

from pytest_radiocert import units
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import Language, joined, msg
from pytest_radiocert.report.digest import TROUBLE, deciding, field_of, is_level, is_yes_or_no, nearer_bound, urgency
from pytest_radiocert.report.layouts import layout_of
from pytest_radiocert.report.overview import limit_remarks, source_text, verdict_text, where_text
from pytest_radiocert.report.scales import margin_scale, reading
from pytest_radiocert.report.terminal import aligned, plain
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Results, Row, Run, Verdict
from pytest_radiocert.results.presentation import Tables

_MOST_LISTED = 15
_ROUNDING = 1e-9
_OLD, _NEW = msg("old"), msg("new")


class Kind(Enum):
    """What became of a result, the gravest first."""

    NEW_FAILURE = msg("new failure")
    UNDECIDED = msg("no longer decided")
    MARGIN_LOST = msg("margin lost")
    MISSING = msg("missing")
    STILL_BAD = msg("still not passing")
    FIXED = msg("fixed")
    UNLIKE = msg("a search value against a final one")
    ADDED = msg("added")
    STEADY = msg("within the threshold")


_ONLY_COUNTED = (Kind.UNLIKE, Kind.ADDED, Kind.STEADY)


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


def threshold_of(option: str, text: str, dimension: units.Dimension) -> float:
    """What an option gives for a threshold. A bare number is in the option's own unit."""
    try:
        value = float(text)
    except ValueError:
        try:
            value = units.parse(text, dimension)
        except InputError as error:
            raise InputError(msg("{option}: {error}", option=option, error=error)) from error
    if not 0 <= value < math.inf:
        raise InputError(msg("{option}: must be zero or more, not {text}", option=option, text=text))
    return value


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


def _by_place(results: Results, tables: Tables) -> dict[Hashable, Row]:
    """An emission's frequency moves from run to run, so rows are matched by band, unless their layout adds more."""
    worst: dict[Hashable, Row] = {}
    for row in sorted(deciding(results.results), key=urgency):
        also_equal = [field_of(row, name) for name in layout_of(row, tables).compare_by]
        what = row.either or (row.quantity, row.label, *also_equal)
        if row.verdict not in (Verdict.NOT_MEASURED, Verdict.NOT_APPLICABLE):
            place = row.clause, row.case_id, row.conditions.port, what
            first = worst.setdefault(place, row)
            if row.details.get("final"):  # it stands for its band, in which the search was followed up
                worst[place] = first.model_copy(update={"details": {**first.details, "final": True}})
    return worst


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
        kinds = [Kind.NEW_FAILURE, Kind.UNDECIDED, Kind.MARGIN_LOST] + ([] if allow_missing else [Kind.MISSING])
        found = [_counted(kind, count) for kind in kinds if (count := len(self.of_kind(kind)))]
        return [*found, msg("the new run was interrupted")] if self.new.run.interrupted else found


def _counted(kind: Kind, count: int) -> str:
    return msg("{kind}: {count}", kind=kind.value, count=count)


def compare_runs(old: Results, new: Results, thresholds: Thresholds) -> Comparison:
    """Match the rows by suite, clause, conditions and band."""
    if old.run.suite != new.run.suite:
        raise InputError(msg("the runs are of different suites: {old} and {new}", old=old.run.suite, new=new.run.suite))
    if not {case.key for case in old.cases} & {case.key for case in new.cases}:
        raise InputError(msg("the runs have no case in common, so there is nothing to compare"))
    tables = Words().for_run(new.run).tables
    before, after = _by_place(old, tables), _by_place(new, tables)
    if not before:
        raise InputError(msg("the old run measured nothing, so there is nothing to compare"))
    if not after:
        raise InputError(msg("the new run measured nothing, so there is nothing to compare"))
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


def _line(first: str, change: Change, words: Words) -> list[str]:
    row, gained = change.row, change.gained
    scale = margin_scale(row, words)
    moved = "-" if gained is None else f"{scale.convert(gained):+.{scale.places or 3}f} {scale.unit}"
    sides = [
        f"{words.verdict(side.verdict)} {reading(side, words).margin}" if side else "-"
        for side in (change.old, change.new)
    ]
    remarks = limit_remarks([row], words)
    return [first, *sides, moved, where_text(row, words) + "".join(f" ({remark})" for remark in remarks)]


def _clause_lines(comparison: Comparison, words: Words) -> list[list[str]]:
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
            lines.append(_line(name, Change(old, new, new, Kind.STEADY), words))
    return lines


def _run_lines(old: Run, new: Run, words: Words) -> list[str]:
    runs = {words(_OLD): old, words(_NEW): new}
    lines = aligned(
        [
            [f"{name}:", verdict_text(run, words), source_text(run.source, words), run.started, run.device.name]
            for name, run in runs.items()
        ]
    )
    notes = [
        msg("SIMULATED ({name} run): no device was measured. These results show the tool, not your device.", name=name)
        for name, run in runs.items()
        if run.source == "simulated"
    ]
    notes += [
        msg("note: the {name} changed between the runs", name=words.term(name))
        for name in ("limits", "bench")
        if old.fingerprints.get(name) != new.fingerprints.get(name)
    ]
    return lines + [words(note) for note in notes]


def comparison_lines(
    comparison: Comparison, language: Language = "en", *, allow_missing: bool = False, show_all: bool = False
) -> list[str]:
    """Plain text: the runs, the worst margin of each clause, the changes that matter, and the outcome."""
    old, new = comparison.old.run, comparison.new.run
    words = Words(language).for_run(new)
    headings = [words(heading) for heading in (msg("worst margin"), _OLD, _NEW, msg("change"), msg("where"))]
    lines = [*_run_lines(old, new, words), "", *aligned([headings, *_clause_lines(comparison, words)])]
    for kind in Kind:
        changes = comparison.of_kind(kind)
        shown = changes if show_all else [] if kind in _ONLY_COUNTED else changes[:_MOST_LISTED]
        if changes:
            lines += ["", words(_counted(kind, len(changes)))]
            lines += aligned([_line(f"  {change.row.clause}", change, words) for change in shown])
        if 0 < len(shown) < len(changes):
            lines.append("  " + words(msg("and {n} more; --all lists them", n=len(changes) - len(shown))))
    objections = joined(comparison.objections(allow_missing=allow_missing))
    outcome = (
        msg("WORSE ({objections})", objections=objections) if objections else msg("NO WORSE"),
        msg("the new run's verdict is {verdict}", verdict=verdict_text(new, words)),
        msg("SIMULATED") if "simulated" in (old.source, new.source) else "",
    )
    return [*lines, "", plain(words(joined(outcome)))]
