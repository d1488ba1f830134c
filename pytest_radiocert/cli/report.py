"""`radiocert report`: render a stored run again, without a bench."""

import sys
from pathlib import Path
from typing import Annotated

import typer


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
    from pytest_radiocert.portable import long_path
    from pytest_radiocert.report import formats
    from pytest_radiocert.report.output import save
    from pytest_radiocert.report.overview import source_text, verdict_text
    from pytest_radiocert.report.words import Words
    from pytest_radiocert.results import journal

    suffix, language = formats.format_of(format, out), None if lang is None else formats.language_of(lang)
    run = long_path(run)
    results, folder = journal.load(run), run if run.is_dir() else run.parent
    path = out or folder / f"report.{suffix}"
    formats.check_target(path, run)
    content = formats.FORMATS[suffix](results, folder, Words(language or results.run.language))
    if str(path) == "-":
        sys.stdout.buffer.write(content)
    else:
        save(path, content)
        print(f"{path}: {verdict_text(results.run, Words())}; {source_text(results.run.source, Words())}")
