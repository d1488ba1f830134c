"""The files that `radiocert report` can make of a stored run."""

from collections.abc import Callable
from pathlib import Path

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import Language, msg
from pytest_radiocert.report import markdown, page, sheets
from pytest_radiocert.report.words import Words
from pytest_radiocert.results import journal
from pytest_radiocert.results.model import Results

FORMATS: dict[str, Callable[[Results, Path, Words], bytes]] = {
    "html": lambda results, folder, words: page.report_page(results, folder, words).encode("utf-8", "replace"),
    "xlsx": lambda results, _, words: sheets.workbook(results, words),
    "csv": lambda results, _, words: sheets.csv_file(results, words),
    "md": lambda results, _, words: markdown.markdown_summary(results, words).encode("utf-8", "replace"),
}
"""By the file's suffix. Each takes the run, the folder that has its traces, and the words."""
_OTHER_NAMES = {"markdown": "md", "htm": "html"}


def format_of(given: str | None, out: Path | None) -> str:
    """The one that --format names, or else the one that --out ends with."""
    name = (given or (out.suffix[1:] if out and str(out) != "-" else "html")).lower()
    name = _OTHER_NAMES.get(name, name)
    if name in FORMATS:
        return name
    if given:
        raise InputError(msg("--format: {given!r} is unknown; give --format html, xlsx, csv or md", given=given))
    raise InputError(
        msg("--out: the name {path} does not tell the format; give --format html, xlsx, csv or md", path=out)
    )


def language_of(given: str) -> Language:
    """What --lang says."""
    if given not in ("en", "ja"):
        raise InputError(msg("--lang: {given!r} is unknown; give en or ja", given=given))
    return "ja" if given == "ja" else "en"


def check_target(path: Path, run: Path) -> None:
    """A report must never replace the record that it is made from."""
    if path.is_dir():
        raise InputError(msg("--out: {path} is a folder; name another file", path=path))
    if path.name.lower() in (journal.JOURNAL, journal.RESULTS) or path.resolve() == run.resolve():
        raise InputError(msg("--out: {path} is the record of a run; name another file", path=path))
