"""Entry point of the radiocert command."""

import sys

import typer

from pytest_radiocert.cli.analyze import analyze
from pytest_radiocert.cli.calibrate import calibrate
from pytest_radiocert.cli.check import check
from pytest_radiocert.cli.compare import compare
from pytest_radiocert.cli.init import init
from pytest_radiocert.cli.plan import plan
from pytest_radiocert.cli.report import report
from pytest_radiocert.cli.simulate import simulate
from pytest_radiocert.cli.validate import validate
from pytest_radiocert.errors import InputError, RadiocertError
from pytest_radiocert.portable import fit_console

app = typer.Typer(
    help="Companion to the pytest-radiocert suites.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _group() -> None:
    """Companion to the pytest-radiocert suites."""


app.command()(init)
app.command()(plan)
app.command()(check)
app.command()(calibrate)
app.command()(analyze)
app.command()(validate)
app.command()(report)
app.command()(compare)
app.command()(simulate)


def main() -> None:
    """Run the command. Bad input exits with 4, as pytest's usage errors do; a broken bench with 1."""
    fit_console()
    try:
        app()
    except RadiocertError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(4 if isinstance(error, InputError) else 1)
