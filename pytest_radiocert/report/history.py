"""What happened between a run's first case and its last: sittings, changes in the files, and other attempts."""

from itertools import pairwise

from pytest_radiocert.messages import msg
from pytest_radiocert.report.digest import Clause
from pytest_radiocert.report.scales import reading
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Bench, Change, Results, Run, Verdict

_KINDS = {"run": msg("first run"), "resume": msg("resumed"), "retest": msg("retest")}
_MOST_NAMED = 5


def time_of(run: Run, sitting: int) -> str:
    """When a sitting began, to the minute; its number where that was not recorded."""
    started = run.sittings[sitting].started if sitting < len(run.sittings) else ""
    return started[:16].replace("T", " ") or f"#{sitting + 1}"


def bench_name(run: Run, bench: Bench) -> str:
    """With its day, where the same bench was otherwise on another."""
    is_alone = sum(other.name == bench.name for other in run.benches) == 1
    return bench.name if is_alone else f"{bench.name} ({time_of(run, bench.sitting)})"


def _changes(run: Run) -> list[list[Change]]:
    return [[], *(now.changes_since(then) for then, now in pairwise(run.sittings))]


def notices(results: Results) -> list[str]:
    """What the first screen must say of all this."""
    run, found = results.run, list[str]()
    if stale := [case for case in results.cases if case.stale]:
        found.append(
            msg(
                "STALE: cases measured before a change in {keys}: {n}. --radiocert-resume measures them again.",
                keys=_first_of([key for case in stale for key in case.stale]),
                n=len(stale),
            )
        )
    standing = {case.key: case.verdict for case in results.cases}
    if again := {case.key for case in results.other_attempts}:
        failed = {case.key for case in results.other_attempts if case.verdict is Verdict.FAIL}
        found.append(
            msg(
                "Cases measured more than once: {n}. Of these, failed before a retest and not since: {fixed}.",
                n=len(again),
                fixed=sum(standing.get(key) is not Verdict.FAIL for key in failed),
            )
        )
    if keys := [change.key for changes in _changes(run) for change in changes]:
        found.append(msg("The files changed during this run: {keys}.", keys=_first_of(keys)))
    return found


def _first_of(keys: list[str]) -> str:
    distinct = list(dict.fromkeys(keys))
    return ", ".join(distinct[:_MOST_NAMED]) + (", ..." if len(distinct) > _MOST_NAMED else "")


def sitting_lines(run: Run, words: Words) -> list[list[str]]:
    """When, why, by which release, and what had changed. Nothing for a run that was made in one go."""
    if len(run.sittings) < 2:
        return []
    return [
        [
            time_of(run, number),
            words(_KINDS[sitting.kind]),
            sitting.software_version,
            "; ".join(f"{it.key}: {it.before or '-'} → {it.after or '-'}" for it in changes),
        ]
        for number, (sitting, changes) in enumerate(zip(run.sittings, _changes(run), strict=True))
    ]


def attempt_lines(results: Results, words: Words) -> list[list[str]]:
    """Each attempt that does not stand, with its worst row and the verdict that does stand."""
    standing, lines = {case.key: case.verdict for case in results.cases}, []
    for case in sorted(results.other_attempts, key=lambda case: case.order):
        row = Clause([case]).worst
        shown = reading(row, words)
        lines.append(
            [
                f"{case.section} {words.title(case)}",
                case.case_id,
                time_of(results.run, case.sitting),
                words.verdict(case.verdict),
                shown.value or (words(row.note) if row else ""),
                shown.limit,
                words.verdict(standing[case.key]) if case.key in standing else "-",
            ]
        )
    return lines
