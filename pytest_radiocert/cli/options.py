"""Options that several commands take, spelt as pytest's are."""

from pathlib import Path
from typing import Annotated

import typer

DutArgument = Annotated[Path | None, typer.Argument(metavar="[DUT_FILE]", help="The DUT file; or use --dut-config.")]
DutOption = Annotated[Path | None, typer.Option("--dut-config", metavar="FILE", help="The DUT file.")]
BenchOption = Annotated[
    str | None, typer.Option("--bench-config", metavar="FILE", help="Overrides the DUT file's `bench`.")
]


def dut_file(argument: Path | None, option: Path | None) -> Path:
    """The DUT file, whichever way it was given."""
    from pytest_radiocert.errors import InputError

    path = option or argument
    if path is None:
        raise InputError("name the device with --dut-config FILE")
    return path
