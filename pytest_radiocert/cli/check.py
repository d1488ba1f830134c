"""radiocert check: is the bench ready for this device? The device is never keyed."""

from pathlib import Path
from typing import Annotated

import typer

from pytest_radiocert.cli.options import BenchOption, DutArgument, DutOption, MethodOption, dut_file, method_folders
from pytest_radiocert.messages import msg


def check(
    file: DutArgument = None,
    dut_config: DutOption = None,
    bench_config: BenchOption = None,
    method: MethodOption = None,
    keyword: Annotated[str, typer.Option("-k", help="Rehearse only these cases, as pytest's -k.")] = "",
    listen_only: Annotated[
        bool, typer.Option("--listen-only", help="Move no switch, and leave the generator off.")
    ] = False,
    strict: Annotated[
        bool, typer.Option("--radiocert-strict", "--strict", help="All that a run would leave undecided is a problem.")
    ] = False,
) -> None:
    """Test the instruments, paths and noise floor, and say what a run would leave out. The device is not keyed."""
    from pytest_radiocert.cli.checkup import Checkup
    from pytest_radiocert.station.control.operator import TerminalOperator
    from pytest_radiocert.station.loading import load_files
    from pytest_radiocert.station.opening import connect, preflight, switch_off_bench

    path, names = dut_file(file, dut_config), [bench_config] if bench_config else []
    files = load_files(path, names, Path.cwd(), checked=False, methods=method_folders(method, path))
    bench, checkup = files.benches[0], Checkup(files)
    checkup.warn(files.dut.warnings())
    if bench.recordings:
        preflight(files.dut, bench)
        print(
            msg(
                "The files are in order, and all {count} recordings open. There is nothing to connect to.",
                count=len(bench.recordings),
            )
        )
        return
    left_on = switch_off_bench(files.dut, bench)
    for fault in left_on:
        checkup.problem("DANGER", fault)
    opened = connect(files.dut, bench, TerminalOperator(), is_fast=False)
    connection = opened.connection
    with connection.resources:
        checkup.instruments(connection)
        is_safe = checkup.power(connection)
        if is_safe:
            checkup.rehearse(connection, path, bench_config, keyword)
        checkup.commands(connection)
        checkup.noise(connection)
        checkup.paths(opened, may_send=is_safe and not left_on and not listen_only)
    checkup.gaps(is_strict=strict)
    checkup.conclude()
    raise typer.Exit(1 if checkup.problems else 0)
