"""radiocert check: is the bench ready? It connects and listens, and never transmits."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from pytest_radiocert.cli.options import BenchOption, DutArgument, DutOption, MethodOption, dut_file, method_folders
from pytest_radiocert.messages import joined, msg

if TYPE_CHECKING:
    from pytest_radiocert.station.live.connection import Connection
    from pytest_radiocert.station.loading import Files


def check(
    file: DutArgument = None,
    dut_config: DutOption = None,
    bench_config: BenchOption = None,
    method: MethodOption = None,
) -> None:
    """Connect, identify, and report calibration, the power budget and the noise floor. Nothing transmits."""
    from pytest_radiocert.station.control.operator import TerminalOperator
    from pytest_radiocert.station.loading import load_files
    from pytest_radiocert.station.opening import connect, preflight

    path, names = dut_file(file, dut_config), [bench_config] if bench_config else []
    files = load_files(path, names, Path.cwd(), checked=False, methods=method_folders(method, path))
    bench = files.benches[0]
    if bench.recordings:
        preflight(files.dut, bench)
        print(
            msg(
                "The files are in order, and all {count} recordings open. There is nothing to connect to.",
                count=len(bench.recordings),
            )
        )
        return
    connection = connect(files.dut, bench, TerminalOperator(), is_fast=False).connection
    with connection.resources:
        problems = _instruments(connection) + _power(files, connection) + _noise(files, connection)
    _heading(_conclusion(problems))
    raise typer.Exit(1 if problems else 0)


def _heading(text: str) -> None:
    print()
    print(text)


def _conclusion(problems: int) -> str:
    if not problems:
        return msg("The bench is ready.")
    return msg("1 problem found.") if problems == 1 else msg("{count} problems found.", count=problems)


def _instruments(connection: "Connection") -> int:
    record = connection.record
    is_simulated = record.source == "simulated"
    print(msg("Bench {name} (SIMULATED)", name=record.name) if is_simulated else msg("Bench {name}", name=record.name))
    _heading(msg("Instruments"))
    for item in record.instruments:
        who = filter(None, (item.maker, item.model, item.serial and msg("serial {serial}", serial=item.serial)))
        due = msg("calibration due {date}", date=item.calibration_due) if item.calibration_due else ""
        columns = [f"  {item.role:<12}", *who, joined([f"[{item.driver}]", due])]
        if item.out_of_calibration:
            columns += ["", msg("OUT OF CALIBRATION")]
        print(*columns)
    for warning in record.warnings:
        print(" ", warning)
    overdue = [item for item in record.instruments if item.out_of_calibration]
    return len(overdue) + (1 if record.room.in_range is False else 0)


def _power(files: "Files", connection: "Connection") -> int:
    from pytest_radiocert.station.live import safety

    greatest_dbm = {role: driver.max_input_dbm for role, driver in connection.drivers.items()}
    budget = safety.power_budget(files.dut, connection.config, connection.paths, greatest_dbm)
    _heading(msg("Power budget (at instruments, {headroom:g} dB over the rated power)", headroom=safety.HEADROOM_DB))
    for part in (part for part in budget if math.isfinite(part.max_input_dbm)):
        print("  ok    " if part.is_safe else "  UNSAFE", part)
    for hazard in safety.hazards(files.dut, connection.config, []):
        print("  UNSAFE", hazard)
    return len(safety.hazards(files.dut, connection.config, budget))


def _noise(files: "Files", connection: "Connection") -> int:
    from pytest_radiocert.procedures.attenuator_check import CLEARANCE_DB
    from pytest_radiocert.station.live.noise_floors import floors

    config = connection.config.instruments.analyzer
    if config is None:
        return 0
    _heading(
        msg("Noise floor at the antenna port (it must lie {clearance:g} dB under the limit)", clearance=CLEARANCE_DB)
    )
    problems = 0
    for reach in floors(files.dut, files.limits, connection.paths, connection.drivers["analyzer"], config):
        where = joined([reach.name, reach.label], ", ")
        if reach.floor_dbm is None:
            print("  PARTLY", msg("{where}: the analyser or the paths do not cover all of it", where=where))
        else:
            is_clear = reach.floor_dbm <= reach.limit_dbm - CLEARANCE_DB
            if not is_clear:
                problems += 1
            levels = msg(
                "{where}: floor {floor:.1f} dBm, limit {limit:.1f} dBm",
                where=where,
                floor=reach.floor_dbm,
                limit=reach.limit_dbm,
            )
            print("  ok    " if is_clear else "  NOISY ", levels)
    return problems
