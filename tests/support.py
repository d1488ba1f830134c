"""Run the real suites in this process, on DUT and bench files that a test describes."""

import contextlib
import copy
import io
import json
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import pytest
import yaml

from pytest_radiocert.station import opening

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")

STATION = {
    "suite": "sc_fdma_tdd",
    "name": "Test station",
    "serial": "T-1",
    "approval": "unit",
    "frequencies": ["3490 MHz"],
    "channel_spacing": "20 MHz",
    "rated_power": "5 W",
    "antenna": {"system": "single", "ports": ["ant1"], "gain": "0 dBi"},
    "supply": {"rated": "48 V"},
    "burst": {"period": "10 ms", "length": "7.4 ms"},
    "bench": "simulated",
}
"""The smallest TD-LTE device: one case per clause."""


def changed(base, **changes):
    """A copy of `base` with some keys replaced. None removes a key."""
    return {key: value for key, value in (copy.deepcopy(base) | changes).items() if value is not None}


def station(**changes):
    return changed(STATION, **changes)


def write_yaml(path, content):
    path.write_text(yaml.safe_dump(content, allow_unicode=True, sort_keys=False), encoding="utf-8")
    return path


@dataclass
class Outcome:
    exit_code: int
    output: str
    folder: Path
    simulators: list = field(default_factory=list)

    @property
    def results(self):
        return json.loads((self.folder / "results.json").read_text(encoding="utf-8"))

    @property
    def run(self):
        return self.results["run"]

    @property
    def world(self):
        return self.simulators[0].world

    @property
    def events(self):
        return [event for _, event in self.world.events]

    def rows(self, **wanted):
        """Rows whose fields, or conditions, have these values."""
        flat = [row["conditions"] | row for row in self.results["results"]]
        return [row for row in flat if all(row[key] == value for key, value in wanted.items())]

    def judged(self, **wanted):
        return [row for row in self.rows(**wanted) if row["verdict"] is not None]

    def verdicts(self, **wanted):
        return {row["verdict"] for row in self.judged(**wanted)}

    def worst(self, **wanted):
        """The judged row with the least margin."""
        return min((row for row in self.judged(**wanted) if row["margin"] is not None), key=lambda row: row["margin"])

    def traces(self):
        """The settings of every stored trace."""
        return [trace["settings"] for case in self.results["cases"] for trace in case["traces"]]


def run_suite(folder, dut, *arguments, bench=None, tests=None, on_start=None):
    """`dut` and `bench` are mappings or files. `on_start` gets each simulated bench before anything connects."""
    folder.mkdir(parents=True, exist_ok=True)
    dut_path = dut if isinstance(dut, Path) else write_yaml(folder / "dut.yaml", dut)
    tests = tests or ROOT / "suites" / yaml.safe_load(dut_path.read_text(encoding="utf-8"))["suite"]
    command = [str(tests), f"--dut-config={dut_path}", f"--radiocert-out={folder / 'out'}", "-p", "no:cacheprovider"]
    if bench is not None:
        command.append(
            f"--bench-config={bench if isinstance(bench, Path) else write_yaml(folder / 'bench.yaml', bench)}"
        )
    simulators = []

    class Watched(opening.SimulatedBench):
        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)
            simulators.append(self)
            if on_start:
                on_start(self)

    output = io.StringIO()
    with (
        mock.patch.object(opening, "SimulatedBench", Watched),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
    ):
        exit_code = pytest.main([*command, "--capture=no", "--assert=plain", "-p", "no:hypothesispytest", *arguments])
    return Outcome(int(exit_code), output.getvalue(), folder / "out", simulators)
