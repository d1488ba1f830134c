"""radiocert check: is the bench ready? It connects and listens, and never transmits."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from pytest_radiocert.cli.options import BenchOption, DutArgument, DutOption, MethodOption, dut_file, method_folders

if TYPE_CHECKING:
    from pytest_radiocert.station.live.bench import Connection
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
            f"The files are in order, and all {len(bench.recordings)} recordings open. There is nothing to connect to."
        )
        return
    connection = connect(files.dut, bench, TerminalOperator(), is_fast=False).connection
    with connection.resources:
        problems = _instruments(connection) + _power(files, connection) + _noise(files, connection)
    print(f"\n{problems} problem{'s' * (problems != 1)} found." if problems else "\nThe bench is ready.")
    raise typer.Exit(1 if problems else 0)


def _instruments(connection: "Connection") -> int:
    record = connection.record
    print(f"Bench {record.name}{' (SIMULATED)' if record.source == 'simulated' else ''}\n\nInstruments")
    for item in record.instruments:
        who = " ".join(filter(None, (item.maker, item.model, item.serial and f"serial {item.serial}")))
        due = f"; calibration due {item.calibration_due}" if item.calibration_due else ""
        print(
            f"  {item.role:<12} {who} [{item.driver}]{due}{'  OUT OF CALIBRATION' if item.out_of_calibration else ''}"
        )
    for warning in record.warnings:
        print(f"  {warning}")
    return sum(item.out_of_calibration for item in record.instruments) + (record.room.in_range is False)


def _power(files: "Files", connection: "Connection") -> int:
    from pytest_radiocert.station.live import safety

    greatest_dbm = {role: driver.max_input_dbm for role, driver in connection.drivers.items()}
    budget = safety.power_budget(files.dut, connection.config, connection.paths, greatest_dbm)
    print(f"\nPower budget (at instruments, {safety.HEADROOM_DB:g} dB over the rated power)")
    for part in (part for part in budget if math.isfinite(part.max_input_dbm)):
        print(f"  {'ok    ' if part.is_safe else 'UNSAFE'} {part}")
    for hazard in safety.hazards(files.dut, connection.config, []):
        print(f"  UNSAFE {hazard}")
    return len(safety.hazards(files.dut, connection.config, budget))


def _noise(files: "Files", connection: "Connection") -> int:
    from pytest_radiocert.procedures.attenuator_check import CLEARANCE_DB
    from pytest_radiocert.station.live.noise_floors import floors

    config = connection.config.instruments.analyzer
    if config is None:
        return 0
    print(f"\nNoise floor at the antenna port (it must lie {CLEARANCE_DB:g} dB under the limit)")
    problems = 0
    for reach in floors(files.dut, files.limits, connection.paths, connection.drivers["analyzer"], config):
        where = f"{reach.name}, {reach.label}"
        if reach.floor_dbm is None:
            print(f"  PARTLY {where}: the analyser or the paths do not cover all of it")
        else:
            is_clear = reach.floor_dbm <= reach.limit_dbm - CLEARANCE_DB
            problems += not is_clear
            levels = f"floor {reach.floor_dbm:.1f} dBm, limit {reach.limit_dbm:.1f} dBm"
            print(f"  {'ok    ' if is_clear else 'NOISY '} {where}: {levels}")
    return problems
