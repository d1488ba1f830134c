"""The journal: one line per event, synced to disk, from which results.json and every report are made."""

import codecs
import hashlib
import json
import math
import os
import re
import time
from itertools import count
from pathlib import Path

from pydantic import ValidationError

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg
from pytest_radiocert.results import stored_text
from pytest_radiocert.results.assembly import Entry, Plan, assemble
from pytest_radiocert.results.model import (
    SCHEMA_VERSION,
    CaseRecord,
    Results,
    Run,
    Sitting,
)
from pytest_radiocert.results.old_runs import bring_up_to_date

JOURNAL = "journal.jsonl"
RESULTS = "results.json"
_UNSYNCED_S = 0.25


class Journal:
    """Appends to the journal in `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder / JOURNAL
        self._synced_s = -math.inf
        (folder / "traces").mkdir(parents=True, exist_ok=True)
        if self._path.exists():  # the next entry must not join half a line, or follow another encoding
            stored = self._path.read_bytes()
            if (whole := b"".join(line + b"\n" for line in _lines(stored))) != stored:
                _replace(self._path, whole)

    def start(self, run: Run) -> None:
        """Record what holds for the whole run."""
        self.add(Entry(schema_version=SCHEMA_VERSION, run=run))

    def add_case(self, case: CaseRecord, traces: bytes) -> None:
        """Store the traces first, so that a case in the journal always has them."""
        if traces:
            name = re.sub(r"[^A-Za-z0-9_.+-]", "_", f"{case.clause}-{case.case_id}")[:80]
            stem = f"traces/{name}-{hashlib.sha256(case.key.encode()).hexdigest()[:8]}"
            names = (f"{stem}-{n}.npz" if n > 1 else f"{stem}.npz" for n in count(1))
            case.trace_file = next(name for name in names if not (self.folder / name).exists())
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


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f"{path.name}.tmp")
    _write(draft, data, "wb")
    draft.replace(path)


def _lines(stored: bytes) -> list[bytes]:
    """As UTF-8, whatever an editor has saved them as. A kill can leave half a line at the end, which is dropped."""
    if stored.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        stored = stored.decode("utf-16", "replace").encode("utf-8")
    *lines, last = stored.removeprefix(codecs.BOM_UTF8).split(b"\n")
    try:
        json.loads(last)
    except ValueError:
        return lines
    return [*lines, last]


def has_run(folder: Path) -> bool:
    """Whether the folder's journal holds at least its first line."""
    try:
        with (folder / JOURNAL).open("rb") as stream:
            return bool(_lines(stream.readline() + stream.read(1)))  # a line of UTF-16 ends one byte later
    except OSError:
        return False


def _entries(path: Path) -> list[Entry]:
    entries: list[Entry] = []
    for number, line in enumerate(_lines(path.read_bytes()), 1):
        if not line.strip():
            continue
        try:
            if not entries:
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


def load(location: Path, *, next_sitting: Sitting | None = None) -> Results:
    """Open a run, finished or not, from its folder or its results.json. A folder's journal comes first.

    With `next_sitting`, it is the run as that sitting would find it.
    """
    try:
        if has_run(location):
            entries = _entries(location / JOURNAL)
            if not entries or entries[0].run is None:
                raise InputError(msg("{path}: holds no run", path=location / JOURNAL))
            if next_sitting:
                entries.append(Entry(plan=Plan(sitting=next_sitting)))
            return bring_up_to_date(assemble(entries[0].run, entries[1:]))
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
    _replace(folder / RESULTS, json.dumps(stored_text.dump(results)).encode("ascii") + b"\n")
    return folder / RESULTS
