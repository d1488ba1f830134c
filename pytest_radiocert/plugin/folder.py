"""The results folder: choosing it, holding it, and never overwriting a run in it."""

from datetime import datetime
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from pytest_radiocert.errors import InputError
from pytest_radiocert.results.journal import JOURNAL, RESULTS

DEFAULT_PARENT = "radiocert-results"
REPORT = "report.html"
_OF_A_RUN = (RESULTS, REPORT, "traces", JOURNAL)


def _unused(parent: Path, stem: str) -> Path:
    names = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
    return next(parent / name for name in names if not (parent / name).exists())


def choose_folder(given: str | None, base: Path, suite: str, *, resume: bool) -> Path:
    """The folder named; else a new one, or to resume, the suite's latest."""
    if given is not None:
        if (base / given).is_file():
            raise InputError(f"--radiocert-out: {given} is a file, not a folder")
        return base / given
    parent = base / DEFAULT_PARENT
    earlier = sorted(parent.glob(f"*-{suite}*/{JOURNAL}")) if resume else []
    return earlier[-1].parent if earlier else _unused(parent, f"{datetime.now():%Y%m%d-%H%M%S}-{suite}")


def hold_folder(folder: Path) -> FileLock:
    """Create the folder, and keep other runs out of it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock")
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"another run is writing to {folder}") from None
    except OSError as error:
        raise InputError(f"results cannot be written to {folder}: {error.strerror or error}") from error
    return lock


def move_aside(folder: Path) -> None:
    """Put an earlier run's files in a subfolder. Anything else in the folder stays."""
    if not any((folder / name).exists() for name in (RESULTS, REPORT, JOURNAL)):
        return
    aside = _unused(folder, f"earlier-{datetime.now():%Y%m%d-%H%M%S}")
    try:
        aside.mkdir()
        for name in _OF_A_RUN:
            if (folder / name).exists():
                (folder / name).rename(aside / name)
    except OSError as error:
        raise InputError(f"the earlier run in {folder} cannot be moved aside; close its files: {error}") from error
