"""A simulated bench that another process, or the plugin itself, must reach as if it were real."""

import contextlib
import subprocess
import sys

from support import ROOT, write_yaml

from pytest_radiocert.config.load import load_dut
from pytest_radiocert.simulator.bench import SimulatedBench
from pytest_radiocert.simulator.console import COMMANDS
from pytest_radiocert.simulator.default_bench import default_bench, default_paths


@contextlib.contextmanager
def served(folder, dut):
    """Yields the simulator, and a bench file's content that gives its addresses."""
    folder.mkdir(parents=True, exist_ok=True)
    model, _ = load_dut(write_yaml(folder / "dut.yaml", dut))
    config = default_bench(model)
    simulator = SimulatedBench(model, config)
    roles = ("analyzer", "power_meter", "generator", "supply", "switch", "chamber")
    reached = simulator.config.instruments.present()
    instruments = {
        role: {"resource": reached[role].resource, "driver": reached[role].driver, "timeout": "2 s"} for role in roles
    }
    instruments["analyzer"] |= {
        "gate": "external",
        "iq_bandwidth": "160 MHz",
        "preamp": True,
        "options": {"coupling": "dc"},
    }
    control = {"control": "tcp", "address": simulator.config.dut.address, **COMMANDS}
    try:
        yield simulator, {"instruments": instruments, "paths": default_paths(model, config), "dut": control}
    finally:
        simulator.stop()


def pytest_command(folder, *arguments, dut="dut.yaml"):
    suite = ROOT / "suites" / "sc_fdma_tdd"
    options = [f"--dut-config={folder / dut}", f"--radiocert-out={folder / 'out'}", "-p", "no:cacheprovider"]
    return [sys.executable, "-m", "pytest", str(suite), *options, *map(str, arguments)]


def start(command, **options):
    defaults = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(command, **defaults | options, encoding="utf-8", errors="replace")


def finish(process):
    output, _ = process.communicate(timeout=120)
    return process.returncode, output
