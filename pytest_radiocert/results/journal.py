"""The journal: one line per event, synced to disk, from which results.json and every report are made."""

import hashlib
import json
import math
import os
import re
import time
from collections import Counter
from pathlib import Path

from pydantic import ValidationError

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg
from pytest_radiocert.results import stored_text
from pytest_radiocert.results.model import (
    SCHEMA_VERSION,
    Bench,
    CaseRecord,
    CaseSummary,
    Record,
    Results,
    Run,
    Verdict,
    overall,
)
from pytest_radiocert.results.old_runs import bring_up_to_date

JOURNAL = "journal.jsonl"
RESULTS = "results.json"
_UNSYNCED_S = 0.25


class Plan(Record):
    """The cases that the whole method asks for, and those that this run selected."""

    planned: list[str] = []
    selected: list[str] = []
    missing_clauses: list[str] = []


class Entry(Record):
    """One line of the journal. Exactly one part is set."""

    schema_version: int | None = None
    run: Run | None = None
    plan: Plan | None = None
    bench: Bench | None = None
    case: CaseRecord | None = None


class Journal:
    """Appends to the journal in `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder / JOURNAL
        self._synced_s = -math.inf
        (folder / "traces").mkdir(parents=True, exist_ok=True)
        if self._path.exists():  # a kill can leave half a line, which the next entry must not join
            os.truncate(self._path, self._path.read_bytes().rfind(b"\n") + 1)

    def start(self, run: Run) -> None:
        """Record what holds for the whole run."""
        self.add(Entry(schema_version=SCHEMA_VERSION, run=run))

    def add_case(self, case: CaseRecord, traces: bytes) -> None:
        """Store the traces first, so that a case in the journal always has them."""
        if traces:
            name = re.sub(r"[^A-Za-z0-9_.+-]", "_", f"{case.clause}-{case.case_id}")[:80]
            case.trace_file = f"traces/{name}-{hashlib.sha256(case.key.encode()).hexdigest()[:8]}.npz"
            _write(self.folder / case.trace_file, traces, "wb", sync=self._is_worth_syncing())
        self.add(Entry(case=case))

    def add(self, entry: Entry) -> None:
        """Append one line."""
        sync = self._is_worth_syncing()
        _write(self._path, stored_text.to_json(entry).encode("utf-8", "replace") + b"\n", "ab", sync=sync)
        self._synced_s = time.monotonic() if sync else self._synced_s

    def _is_worth_syncing(self) -> bool:
        """Every line survives a kill. A power cut may cost the cases of one moment, which are as quickly redone."""
        return time.monotonic() - self._synced_s > _UNSYNCED_S


def _write(path: Path, data: bytes, mode: str, *, sync: bool = True) -> None:
    with path.open(mode) as stream:
        stream.write(data)
        if sync:
            stream.flush()
            os.fsync(stream.fileno())


def has_run(folder: Path) -> bool:
    """Whether the folder's journal holds at least its first line."""
    try:
        with (folder / JOURNAL).open("rb") as stream:
            return stream.readline().endswith(b"\n")
    except OSError:
        return False


def _entries(path: Path) -> list[Entry]:
    *lines, _torn = path.read_bytes().split(b"\n")
    entries = []
    for number, line in enumerate(lines, 1):
        try:
            if number == 1:
                _check_version(path, json.loads(line))
            entries.append(stored_text.from_json(Entry, line))
        except ValueError:
            raise InputError(
                msg(
                    "{path}:{number}: this line is damaged; delete it to keep the other cases", path=path, number=number
                )
            ) from None
    return entries


def _check_version(path: Path, content: object) -> None:
    version = content.get("schema_version") if isinstance(content, dict) else None
    if version != SCHEMA_VERSION:
        raise InputError(
            msg(
                "{path}: has format version {version}, and this release reads version {known}",
                path=path,
                version=version,
                known=SCHEMA_VERSION,
            )
        )


def _assemble(path: Path, entries: list[Entry]) -> Results:
    if not entries or entries[0].run is None:
        raise InputError(msg("{path}: holds no run", path=path))
    plans = [entry.plan for entry in entries if entry.plan] or [Plan()]
    planned = {key for plan in plans for key in plan.planned}
    selected = {key for plan in plans for key in plan.selected}
    benches = {entry.bench.name: entry.bench for entry in entries if entry.bench}
    cases = {entry.case.key: entry.case for entry in entries if entry.case}  # a repeated case replaces its ERROR
    ordered = sorted(cases.values(), key=lambda case: (case.order, case.clause, case.case_id))
    rows = [row for case in ordered for row in case.rows]

    run = entries[0].run
    run.benches = list(benches.values())
    if any(bench.source == "simulated" for bench in run.benches):
        run.source = "simulated"
    run.cases_planned, run.cases_finished = len(planned | cases.keys()), len(cases)
    run.cases_not_run = dict(Counter(key.split("/")[1] for key in sorted(planned - cases.keys())))
    uncollected = set.intersection(*(set(plan.missing_clauses) for plan in plans))
    run.clauses_not_run = sorted((uncollected | run.cases_not_run.keys()) - {case.clause for case in ordered})
    run.bench_seconds = round(sum(case.bench_seconds for case in ordered), 1)
    run.interrupted = bool(selected - cases.keys())
    run.verdict = overall(row.verdict for row in rows)
    if run.interrupted and run.verdict is Verdict.PASS:
        run.verdict = Verdict.INCONCLUSIVE
    run.unproved = sorted({claim for row in rows if row.verdict is Verdict.PASS for claim in row.unproved})
    run.complete = (
        bool(cases)
        and planned <= cases.keys()
        and not uncollected
        and not any(row.verdict in (Verdict.NOT_MEASURED, Verdict.ERROR) for row in rows)
        and not any(row.quantity == "documents" for case in ordered if not case.allows_scan for row in case.rows)
    )
    summaries = [CaseSummary.model_construct(**{k: v for k, v in case if k != "rows"}) for case in ordered]
    return Results(run=run, cases=summaries, results=rows)


def load(location: Path) -> Results:
    """Open a run, finished or not, from its folder or its results.json. A folder's journal comes first."""
    try:
        if has_run(location):
            return bring_up_to_date(_assemble(location / JOURNAL, _entries(location / JOURNAL)))
        path = location / RESULTS if location.is_dir() else location
        content = json.loads(path.read_bytes())
        _check_version(path, content)
        return bring_up_to_date(stored_text.parse(Results, content))
    except OSError as error:
        raise InputError(
            msg("{path}: holds no journal.jsonl and no results.json ({cause})", path=location, cause=error.strerror)
        ) from error
    except ValidationError as error:
        first = error.errors()[0]
        raise _not_results(location, f"{first['loc']}: {first['msg']}") from error
    except (ValueError, RecursionError) as error:
        raise _not_results(location, str(error)) from error


def _not_results(path: Path, cause: str) -> InputError:
    return InputError(msg("{path}: is not a results file: {cause}", path=path, cause=cause))


def write_results(folder: Path, results: Results) -> Path:
    """Write results.json in one move. It is ASCII, so that scripts can open it under any code page."""
    path, draft = folder / RESULTS, folder / f"{RESULTS}.tmp"
    _write(draft, json.dumps(stored_text.dump(results)).encode("ascii") + b"\n", "wb")
    draft.replace(path)
    return path
