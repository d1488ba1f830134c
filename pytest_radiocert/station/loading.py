"""Read a DUT file with its limits and benches, and find every fault that shows without connecting."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.fields import keyword
from pytest_radiocert.config.load import load_bench, load_dut
from pytest_radiocert.config.methods import Method, find_method
from pytest_radiocert.errors import InputError
from pytest_radiocert.limits.book import LimitBook
from pytest_radiocert.messages import msg
from pytest_radiocert.simulator.default_bench import default_bench
from pytest_radiocert.simulator.device import Device
from pytest_radiocert.simulator.twin import twin_of
from pytest_radiocert.station.opening import preflight

SIMULATED = "simulated"


@dataclass(frozen=True)
class Files:
    """What the user's files say."""

    method: Method
    dut: Dut
    limits: LimitBook
    benches: list[BenchConfig]


def load_files(
    dut_path: Path, bench_names: list[str], folder: Path, *, checked: bool = True, methods: Sequence[Path] = ()
) -> Files:
    """`bench_names` override the DUT file's `bench`, and are relative to `folder`. `methods` are folders to look in."""
    dut, document = load_dut(dut_path, methods)
    limits = LimitBook(dut, document)
    if not bench_names:
        mend = msg("write `bench: {name}`, or the path of a bench file", name=SIMULATED)
        if dut.bench is None:
            raise InputError(document.problem(("bench",), msg("is missing; {mend}", mend=mend)))
        bench_names, folder = [dut.bench.replace("\\", "/")], dut_path.parent
        if keyword(dut.bench).partition(":")[0] != SIMULATED and not (folder / bench_names[0]).exists():
            raise InputError(
                document.problem(
                    ("bench",), msg("there is no file {path}; {mend}", path=folder / bench_names[0], mend=mend)
                )
            )
    benches = [_bench(dut, name, folder) for name in bench_names]
    if any(bench.is_simulated for bench in benches):
        Device(dut)  # opens `simulation.recording`
    for bench in benches if checked else ():
        preflight(dut, bench)
    names = [bench.name for bench in benches]
    if len(set(names)) < len(names):
        benches = [bench.model_copy(update={"name": f"{bench.name} {n}"}) for n, bench in enumerate(benches, 1)]
    return Files(find_method(dut.suite, methods, dut_path.parent), dut, limits, benches)


def _bench(dut: Dut, name: str, folder: Path) -> BenchConfig:
    """`simulated`, a file, or `simulated:FILE` for that file's simulated twin."""
    prefix, _, file = name.partition(":")
    if keyword(prefix) != SIMULATED:
        return load_bench(folder / name, dut)
    return twin_of(load_bench(folder / file, dut)) if file else default_bench(dut)
