"""Read DUT and bench files, and check that the two fit each other."""

from collections.abc import Sequence
from pathlib import Path

from pytest_radiocert.config.bench import GENERATOR, RECEIVERS, BenchConfig
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.fields import keyword
from pytest_radiocert.config.methods import find_method, installed_names
from pytest_radiocert.config.recording_conditions import recording_problems
from pytest_radiocert.config.site import AIR
from pytest_radiocert.config.validate import suggestion, validate
from pytest_radiocert.config.yaml_file import Document, Location, read_yaml
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import joined, msg


def load_dut(path: Path, methods: Sequence[Path] = ()) -> tuple[Dut, Document]:
    """The device, and the document in which its `limits` and `bench` stand. `methods` are folders to look in."""
    document = read_yaml(path)
    suite = next((keyword(value) for key, value in document.data.items() if keyword(key) == "suite"), None)
    if suite is None:
        why = msg("is missing; add one of {names}", names=", ".join(installed_names()))
        raise InputError(document.problem(("suite",), why))
    try:
        method = find_method(str(suite), methods, path.parent)
    except InputError as error:
        raise InputError(document.problem(("suite",), str(error))) from None
    dut = validate(method.device, document)
    if dut.antenna.integral and not dut.is_judged_by_field:
        if not dut.antenna.gain_dbi:
            why = msg(
                "is needed with `integral: true`: it is taken off what is radiated, to give the power at the feed"
            )
            raise InputError(document.problem(("antenna", "gain"), why))
        if len(dut.antenna.ports) > 1:
            why = msg("an integral antenna has no ports, and all its elements are measured at once; leave `ports` out")
            raise InputError(document.problem(("antenna", "ports"), why))
    return dut, document


def load_bench(path: Path, dut: Dut) -> BenchConfig:
    """A bench file, checked against the device that it is to measure."""
    document = read_yaml(path)
    bench = validate(BenchConfig, document).found_in(path)
    if problems := _path_problems(bench, dut) + recording_problems(bench, dut):
        raise InputError(joined((document.problem(*problem) for problem in problems), "\n"))
    return bench


def _path_problems(bench: BenchConfig, dut: Dut) -> list[tuple[Location, str]]:
    """A bench may serve more ports than this device has, so only the instrument end of a path is checked."""
    problems: list[tuple[Location, str]] = []
    for index, path in enumerate(bench.paths):
        if path.source != GENERATOR and path.target not in RECEIVERS:
            meant = suggestion(path.target, RECEIVERS)
            problems.append((("paths", index, "to"), msg("is not a receiver; {suggestion}", suggestion=meant)))
        antenna = path.antenna if path.source == AIR else None
        if antenna and path.range_hz and (why := dut.distance_problem(antenna.distance_m, path.range_hz[0])):
            problems.append((("paths", index, "antenna", "distance"), why))
    starts, what = (
        ([AIR], msg("a measuring antenna"))
        if dut.antenna.integral
        else (dut.antenna.ports, msg("a port of the device"))
    )
    if bench.paths and not any(path.source in starts for path in bench.paths):
        problems.append((("paths",), msg("none starts at {what}; write `from: {name}`", what=what, name=starts[0])))
    return problems
