"""`radiocert compare`: what became of the margins between two runs."""

from pathlib import Path
from typing import Annotated

import typer

from pytest_radiocert import units


def compare(
    old: Annotated[Path, typer.Argument(help="The earlier run: its folder or its results.json.")],
    new: Annotated[Path, typer.Argument(help="The later run.")],
    threshold: Annotated[str, typer.Option(help="Margin that a level may lose.")] = "3 dB",
    threshold_percent: Annotated[str, typer.Option(help="Margin that others may lose, in % of the limit.")] = "10 %",
    ignore_above: Annotated[str | None, typer.Option(help="Ignore a level's loss while this much is left.")] = None,
    allow_missing: Annotated[bool, typer.Option("--allow-missing", help="NEW may lack results of OLD.")] = False,
    show_all: Annotated[bool, typer.Option("--all", help="List every result.")] = False,
) -> None:
    """Compare the margins of two runs. Exits with 1 on a new failure, or on margin lost beyond the threshold."""
    from pytest_radiocert.portable import long_path
    from pytest_radiocert.report.compare import Thresholds, compare_runs, comparison_lines, threshold_of
    from pytest_radiocert.results import journal

    thresholds = Thresholds(
        threshold_of("--threshold", threshold, units.DECIBELS),
        threshold_of("--threshold-percent", threshold_percent, units.PERCENT),
        None if ignore_above is None else threshold_of("--ignore-above", ignore_above, units.DECIBELS),
    )
    comparison = compare_runs(journal.load(long_path(old)), journal.load(long_path(new)), thresholds)
    print("\n".join(comparison_lines(comparison, allow_missing=allow_missing, show_all=show_all)))
    if comparison.objections(allow_missing=allow_missing):
        raise typer.Exit(1)
