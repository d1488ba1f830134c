"""The results folder: choosing it, holding it, and never overwriting a run in it."""

import contextlib
from datetime import datetime
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from pytest_radiocert.errors import InputError
from pytest_radiocert.instruments import transcript
from pytest_radiocert.messages import msg
from pytest_radiocert.portable import long_path
from pytest_radiocert.results.journal import JOURNAL, RESULTS
from pytest_radiocert.station.guardian.duty import LOG

DEFAULT_PARENT = "radiocert-results"
REPORT = "report.html"
_OF_A_RUN = (RESULTS, REPORT, "traces", transcript.FOLDER, LOG, JOURNAL)


def _unused(parent: Path, stem: str) -> Path:
    names = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
    return next(parent / name for name in names if not (parent / name).exists())


def choose_folder(given: str | None, base: Path, suite: str, *, resume: bool) -> Path:
    """The folder named; else a new one, or to resume, the suite's latest."""
    if given is not None:
        folder = long_path(base / given)
        if folder.is_file():
            raise InputError(msg("--radiocert-out: {path} is a file, not a folder", path=given))
        return folder
    parent = long_path(base / DEFAULT_PARENT)
    earlier = sorted(parent.glob(f"*-{suite}*/{JOURNAL}")) if resume else []
    return long_path(earlier[-1].parent if earlier else _unused(parent, f"{datetime.now():%Y%m%d-%H%M%S}-{suite}"))


def hold_folder(folder: Path) -> FileLock:
    """Create the folder, and keep other runs out of it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock")
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(msg("another run is writing to {folder}", folder=folder)) from None
    except OSError as error:
        raise InputError(
            msg("results cannot be written to {folder}: {cause}", folder=folder, cause=error.strerror or error)
        ) from error
    for path in (folder / name for name in (RESULTS, REPORT, JOURNAL) if (folder / name).exists()):
        try:
            path.rename(path)  # Windows refuses even this while a program has the file open
        except OSError as error:
            lock.release()
            raise _held_open(path, error) from error
    return lock


def _held_open(path: Path, error: OSError) -> InputError:
    return InputError(
        msg(
            "{path} cannot be moved; close the program that has it open, or give another --radiocert-out. "
            "Nothing was changed ({cause})",
            path=path,
            cause=error.strerror or error,
        )
    )


def move_aside(folder: Path) -> None:
    """Put an earlier run's files in a subfolder: all of them, or none. Anything else in the folder stays."""
    if not any((folder / name).exists() for name in (RESULTS, REPORT, JOURNAL)):
        return
    aside, path = _unused(folder, f"earlier-{datetime.now():%Y%m%d-%H%M%S}"), folder
    try:
        with contextlib.ExitStack() as undo:
            aside.mkdir()
            undo.callback(aside.rmdir)
            for path in (folder / name for name in _OF_A_RUN if (folder / name).exists()):
                undo.callback(path.rename(aside / path.name).rename, path)
            undo.pop_all()
    except OSError as error:
        raise _held_open(path, error) from error


def withdraw_verdict(folder: Path) -> None:
    """Before a run goes on. If it dies, only the journal may speak for it."""
    for path in (folder / RESULTS, folder / REPORT):
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise _held_open(path, error) from error
