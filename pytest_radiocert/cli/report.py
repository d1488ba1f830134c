"""`radiocert report`: render a stored run again, without a bench."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pytest_radiocert.errors import InputError


class Format(StrEnum):
    """Each value is the file's suffix."""

    HTML = "html"
    XLSX = "xlsx"
    CSV = "csv"
    MARKDOWN = "md"


_NAMES = {**{kind.value: kind for kind in Format}, "markdown": Format.MARKDOWN, "htm": Format.HTML}


def _format_of(given: str | None, out: Path | None) -> Format:
    name = given or (out.suffix[1:] if out and str(out) != "-" else "html")
    if name.lower() not in _NAMES:
        what = f"--format: {given!r} is unknown" if given else f"--out: the name {out} does not tell the format"
        raise InputError(f"{what}; give --format html, xlsx, csv or md")
    return _NAMES[name.lower()]


def report(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder, finished or not, or a results.json.")],
    format: Annotated[
        str | None, typer.Option("--format", "-f", help="html, xlsx, csv or md. Default: as --out ends, or html.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="Default: report.<format> in DIR. With -, standard output.")
    ] = None,
    lang: Annotated[str | None, typer.Option(help="en or ja. Default: as in the run.")] = None,
) -> None:
    """Render a stored run as HTML, xlsx, CSV or Markdown."""
    from pytest_radiocert.report import markdown, page, sheets
    from pytest_radiocert.report.output import save
    from pytest_radiocert.report.overview import source_text, verdict_text
    from pytest_radiocert.report.words import Words
    from pytest_radiocert.results import journal

    kind = _format_of(format, out)
    if lang not in (None, "en", "ja"):
        raise InputError(f"--lang: {lang!r} is unknown; give en or ja")
    results, folder = journal.load(run), run if run.is_dir() else run.parent
    words = Words("ja" if (lang or results.run.language) == "ja" else "en")
    path = out or folder / f"report.{kind}"
    if path.name.lower() in (journal.JOURNAL, journal.RESULTS) or path.is_dir() or path.resolve() == run.resolve():
        raise InputError(
            f"--out: {path} is {'a folder' if path.is_dir() else 'the record of a run'}; name another file"
        )
    content = {
        Format.HTML: lambda: page.report_page(results, folder, words).encode("utf-8", "replace"),
        Format.XLSX: lambda: sheets.workbook(results, words),
        Format.CSV: lambda: sheets.csv_file(results, words),
        Format.MARKDOWN: lambda: markdown.markdown_summary(results, words).encode("utf-8", "replace"),
    }[kind]()
    if str(path) == "-":
        sys.stdout.buffer.write(content)
    else:
        save(path, content)
        print(f"{path}: {verdict_text(results.run, Words())}; {source_text(results.run.source, Words())}")
