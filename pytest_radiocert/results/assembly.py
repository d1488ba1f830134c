"""From the journal's entries to the results."""

from collections import Counter
from typing import NamedTuple

from pytest_radiocert.results.attempts import Attempts
from pytest_radiocert.results.model import (
    Bench,
    CaseRecord,
    CaseSummary,
    Record,
    Results,
    Run,
    Sitting,
    Verdict,
    overall,
)

_FROM_THE_FIRST_SITTING = ("started", "software_version", "source", "method")


class Plan(Record):
    """The cases that the whole method asks for, and those that this run selected."""

    planned: list[str] = []
    selected: list[str] = []
    missing_clauses: list[str] = []
    sitting: Sitting | None = None


class Entry(Record):
    """One line of the journal. A later `run` comes with its `plan`, and otherwise one part is set."""

    schema_version: int | None = None
    run: Run | None = None
    plan: Plan | None = None
    bench: Bench | None = None
    case: CaseRecord | None = None


class _Wanted(NamedTuple):
    planned: set[str]
    selected: set[str]
    uncollected: set[str]
    """Clauses whose cases are not known."""
    dropped: set[str]
    """Cases that only earlier files asked for."""


def assemble(run: Run, entries: list[Entry]) -> Results:
    """`run` is the journal's first line."""
    attempts, benches = Attempts(), dict[tuple[int, str], Bench]()
    files_digest, has_lost_plan = None, False
    for entry in entries:
        if entry.plan:
            attempts.begin(entry.plan.sitting or _unrecorded_sitting(run, attempts), entry.plan.selected)
            files_digest = entry.plan.sitting.files_digest if entry.plan.sitting else ""
        if entry.run:
            run = entry.run.model_copy(update={name: getattr(run, name) for name in _FROM_THE_FIRST_SITTING})
        if entry.bench:
            benches[attempts.sitting, entry.bench.name] = entry.bench
        if entry.case and entry.case.files_digest != files_digest:
            attempts.begin(Sitting(kind="resume" if attempts.sittings else "run"), [])
            files_digest, has_lost_plan = entry.case.files_digest, True
        if entry.case:
            attempts.add(entry.case)
    plans = [entry.plan for entry in entries if entry.plan]
    wanted = _still_wanted(plans)
    cases = sorted(attempts.standing(wanted.dropped), key=lambda case: (case.order, case.clause, case.case_id))
    run.sittings, run.awaiting_retest = attempts.sittings, sorted(attempts.awaiting_retest - wanted.dropped)
    run.benches = _distinct(benches)
    if any(bench.source == "simulated" for bench in run.benches):
        run.source = "simulated"
    run.interrupted = has_lost_plan and not (attempts.sittings[-1].facts and attempts.sittings[-1].kind == "resume")
    _sum_up(run, wanted, cases)
    summaries = [CaseSummary.model_construct(**{k: v for k, v in case if k != "rows"}) for case in cases]
    rows = [row for case in cases for row in case.rows]
    return Results(run=run, cases=summaries, results=rows, other_attempts=attempts.besides(cases))


def _unrecorded_sitting(run: Run, attempts: Attempts) -> Sitting:
    """Release 0.1.0 resumed only with the same files."""
    first = Sitting(started=run.started, software_version=run.software_version, fingerprints=run.fingerprints)
    return first.model_copy(update={"kind": "resume", "started": ""}) if attempts.sittings else first


def _distinct(benches: dict[tuple[int, str], Bench]) -> list[Bench]:
    """A bench is listed again for each sitting at which its room or its instruments were otherwise."""
    last: dict[str, Bench] = {}
    found = []
    for (sitting, name), bench in benches.items():
        if bench != last.get(name):
            found.append(bench.model_copy(update={"sitting": sitting}))
        last[name] = bench
    return found


def _sum_up(run: Run, wanted: _Wanted, cases: list[CaseRecord]) -> None:
    finished, rows = {case.key for case in cases}, [row for case in cases for row in case.rows]
    planned, selected, uncollected, _ = wanted
    run.cases_planned, run.cases_finished = len(planned | finished), len(finished)
    run.cases_not_run = dict(Counter(key.split("/")[1] for key in sorted(planned - finished)))
    run.clauses_not_run = sorted((uncollected | run.cases_not_run.keys()) - {case.clause for case in cases})
    run.bench_seconds = round(sum(case.bench_seconds for case in cases), 1)
    run.interrupted = bool(run.interrupted or selected - finished or run.awaiting_retest)
    run.verdict = overall(row.verdict for row in rows)
    if run.interrupted and run.verdict is Verdict.PASS:
        run.verdict = Verdict.INCONCLUSIVE
    run.unproved = sorted({claim for row in rows if row.verdict is Verdict.PASS for claim in row.unproved})
    run.complete = (
        bool(cases)
        and not (run.interrupted or uncollected or planned - finished or any(case.stale for case in cases))
        and not any(row.verdict in (Verdict.NOT_MEASURED, Verdict.ERROR) for row in rows)
        and not any(row.quantity == "documents" for case in cases if not case.allows_scan for row in case.rows)
    )


def _still_wanted(plans: list[Plan]) -> _Wanted:
    """Only a plan that was made for today's frequencies and declarations says which cases a clause has."""
    last = plans[-1].sitting if plans else None
    groups = (Sitting.THE_PLAN, Sitting.ALL_CASES)
    valid = [plan for plan in plans if not (last and plan.sitting and last.changes_since(plan.sitting, groups))]
    planned = {key for plan in valid for key in plan.planned}
    uncollected = set.intersection(*(set(plan.missing_clauses) for plan in valid or [Plan()]))
    earlier = {key for plan in plans for key in plan.planned if key.split("/")[1] not in uncollected}
    dropped = earlier - planned
    return _Wanted(planned, {key for plan in plans for key in plan.selected} - dropped, uncollected, dropped)
