"""radiocert calibrate: measure a path's loss with the generator, and write the table for its `loss`."""

import itertools
import os
import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pytest_radiocert.cli.options import BenchOption, DutArgument, DutOption, MethodOption, dut_file, method_folders
from pytest_radiocert.errors import BenchError, InputError
from pytest_radiocert.messages import joined, msg

if TYPE_CHECKING:
    from pytest_radiocert.config.bench import BenchConfig
    from pytest_radiocert.dsp.table import Table
    from pytest_radiocert.station.calibration import Calibration


def calibrate(
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="The table to write, as a new CSV file.")],
    file: DutArgument = None,
    dut_config: DutOption = None,
    bench_config: BenchOption = None,
    path: Annotated[
        str | None, typer.Option("--path", metavar="NAME", help="A path of the bench file, by name or number.")
    ] = None,
    span: Annotated[
        tuple[str, str] | None, typer.Option("--range", metavar="LOW HIGH", help="Default: all that can be reached.")
    ] = None,
    points: Annotated[int, typer.Option(min=2, max=10001, help="Evenly spaced frequencies.")] = 101,
    level: Annotated[str, typer.Option(help="The most that reaches the analyser or the power meter.")] = "-10 dBm",
    method: MethodOption = None,
) -> None:
    """Measure a path's loss with the generator, into a table for its `loss`. The device is not keyed."""
    from pytest_radiocert import units
    from pytest_radiocert.station.calibration import Calibration
    from pytest_radiocert.station.control.operator import TerminalOperator
    from pytest_radiocert.station.loading import load_files
    from pytest_radiocert.station.opening import connect, switch_off_bench
    from pytest_radiocert.station.probing import generator_guarded

    try:
        level_dbm = units.parse(level, units.POWER)
        wanted_hz = (units.parse(span[0], units.FREQUENCY), units.parse(span[1], units.FREQUENCY)) if span else None
    except ValueError as error:
        raise InputError(msg("--level or --range: {problem}", problem=error)) from None
    _require_new(out)
    dut_path, names = dut_file(file, dut_config), [bench_config] if bench_config else []
    files = load_files(dut_path, names, Path.cwd(), checked=False, methods=method_folders(method, dut_path))
    bench, operator = files.benches[0], TerminalOperator()
    index = None if path is None else _path_index(bench, path)
    receiver = _receiver(bench, index)
    operator.require(msg("cables must be moved"))
    if faults := switch_off_bench(files.dut, bench):
        raise BenchError(msg("DANGER: {fault}", fault=joined(faults)))
    opened = connect(files.dut, bench, operator, is_fast=True)
    connection = opened.connection
    with connection.resources, generator_guarded(files.dut, opened):
        calibration = Calibration(
            connection, receiver, level_dbm, None if index is None else connection.paths.all[index]
        )
        table, unseen_hz = calibration.measure(calibration.frequencies_hz(wanted_hz, points))
        _summarize(calibration, table, unseen_hz, _write(out, _as_csv(calibration, table)))


def _require_new(out: Path) -> None:
    if os.path.lexists(out):
        raise InputError(msg("{path} exists, and is never overwritten; give --out a new name", path=out))
    if out.suffix.lower() != ".csv":
        raise InputError(msg("--out must name a .csv file"))
    try:
        out.open("x", encoding="utf-8").close()
        out.unlink()
    except OSError as error:
        raise InputError(msg("{path} cannot be written: {reason}", path=out, reason=error.strerror)) from None


def _path_index(bench: "BenchConfig", given: str) -> int:
    from pytest_radiocert.config.fields import keyword

    numbered = list(enumerate(bench.paths, 1))
    found = [number for number, path in numbered if keyword(given) in (str(number), keyword(path.name))]
    if len(found) != 1:
        listed = joined([msg("{number}: {path}", number=number, path=path.name) for number, path in numbered], "\n")
        raise InputError(
            msg("--path {name!r} does not pick one path; give its number:\n{paths}", name=given, paths=listed)
        )
    return found[0] - 1


def _receiver(bench: "BenchConfig", index: int | None) -> str:
    """The instrument at the path's end, where that reads a level; else the analyser, or the power meter."""
    from pytest_radiocert.station.through import RECEIVERS

    if bench.recordings or bench.is_simulated:
        raise InputError(msg("only a bench of real instruments has a loss to measure"))
    present = bench.instruments.present()
    ends = [] if index is None else [bench.paths[index].target]
    roles = [role for role in (*ends, *RECEIVERS) if role in RECEIVERS and role in present]
    if "generator" not in present or not roles:
        raise InputError(msg("measuring a loss needs a `generator`, and an `analyzer` or a `power_meter`"))
    return roles[0]


def _as_csv(calibration: "Calibration", table: "Table") -> str:
    record = calibration.connection.record
    used = [item for item in record.instruments if item.role in ("generator", calibration.receiver)]
    instruments = " and ".join(re.sub(r"[^\w .-]", "", f"{item.model} {item.serial}", flags=re.ASCII) for item in used)
    lines = [f"# Measured by radiocert calibrate on {date.today()} with {instruments}", "Frequency (Hz),Loss (dB)"]
    lines += [f"{hz:.0f},{db:.3f}" for hz, db in zip(table.frequency_hz, table.value_db, strict=True)]
    return "\n".join([*lines, ""])


def _write(out: Path, text: str) -> Path:
    """Where the name has been taken during the measurement, the next free one is used."""
    for number in itertools.count(1):
        place = out if number == 1 else out.with_stem(f"{out.stem}-{number}")
        try:
            with place.open("x", encoding="utf-8") as stream:
                stream.write(text)
        except FileExistsError:
            continue
        except OSError as error:
            print(text)
            raise InputError(msg("{path} cannot be written: {reason}", path=place, reason=error.strerror)) from None
        break
    return place


def _summarize(calibration: "Calibration", table: "Table", unseen_hz: list[float], place: Path) -> None:
    from pytest_radiocert.units import hertz_text

    low, high = map(hertz_text, table.range_hz)
    print()
    print(
        msg(
            "Wrote {path}: {least:.2f} to {most:.2f} dB, from {low} to {high}.",
            path=place,
            least=min(table.value_db),
            most=max(table.value_db),
            low=low,
            high=high,
        )
    )
    if unseen_hz:
        print(msg("At {count} points in the stop band, the loss is more than the table says.", count=len(unseen_hz)))
    if calibration.path and calibration.path.config.gain:
        print(msg("Keep the path's `gain` as it is. The table allows for it."))
    print(msg("Give the file as the path's `loss`, and a `range` within the table. Then put the cables back."))
