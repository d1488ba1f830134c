"""Options that several commands take, spelt as pytest's are."""

from pathlib import Path
from typing import Annotated

import typer

DutArgument = Annotated[Path | None, typer.Argument(metavar="[DUT_FILE]", help="The DUT file; or use --dut-config.")]
DutOption = Annotated[Path | None, typer.Option("--dut-config", metavar="FILE", help="The DUT file.")]
BenchOption = Annotated[
    str | None, typer.Option("--bench-config", metavar="FILE", help="Overrides the DUT file's `bench`.")
]
MethodOption = Annotated[
    Path | None,
    typer.Option("--method", metavar="DIR", help="Your method's folder, where it is not beside the DUT file."),
]


def dut_file(argument: Path | None, option: Path | None) -> Path:
    """The DUT file, whichever way it was given."""
    from pytest_radiocert.errors import InputError

    path = option or argument
    if path is None:
        raise InputError("name the device with --dut-config FILE")
    return path


def method_folders(given: Path | None, dut_path: Path) -> list[Path]:
    """Where a command looks for the method, before it takes the installed one."""
    return [given] if given else [dut_path.parent]
