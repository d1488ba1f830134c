"""Host time: the examples, the cost per case, its growth, and the idle plugin."""

import importlib.util
import json
import logging
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import EXAMPLES, example, timed

BARE = """
import pytest

@pytest.mark.parametrize("n", range({count}))
def test_bare(n):
    assert n >= 0
"""
CLAUSE = """
from pytest_radiocert import *

LIMIT = Limit("ripple", "dB", high=1.0)

@clause("A", "Cost")
def test_cost({fixtures}):
    {body}
"""
EMPTY = {"fixtures": "check", "body": "check(0.5, LIMIT)"}
SWEEPING = {
    "fixtures": "check, dut, analyzer",
    "body": "dut.transmit(); check(0.5, LIMIT, evidence=analyzer.sweep(Sweep(1e9, 3e9, 1e6, points=20001)))",
}
PER_PORT = 36  # 3 frequencies x 4 spacings x 3 voltages
REPEATS = 3


def clause_run(folder, ports, clause):
    names = [f"p{n}" for n in range(ports)]
    dut = {
        "suite": "sc_fdma_tdd",
        "name": "Cost",
        "approval": "type",
        "frequencies": ["3450 MHz", "3500 MHz", "3550 MHz"],
        "channel_spacing": ["5 MHz", "10 MHz", "15 MHz", "20 MHz"],
        "rated_power": "1 W",
        "antenna": {"system": "mimo", "ports": names},
        "supply": {"rated": "12 V"},
        "bench": "bench.yaml",
    }
    instruments = {"analyzer": {"simulate": "rs_fsw"}, "supply": {"simulate": "scpi_supply"}}
    paths = [{"from": name, "to": "analyzer", "loss": "30 dB"} for name in names]
    (folder / "dut.yaml").write_text(json.dumps(dut), encoding="utf-8")
    (folder / "bench.yaml").write_text(json.dumps({"instruments": instruments, "paths": paths}), encoding="utf-8")
    (folder / "test_cost.py").write_text(CLAUSE.format(**clause), encoding="utf-8")
    return min(
        (timed("test_cost.py", "--dut-config=dut.yaml", cwd=folder) for _ in range(REPEATS)),
        key=lambda run: run.seconds,
    )


def bare_seconds(folder, count):
    (folder / "test_bare.py").write_text(BARE.format(count=count), encoding="utf-8")
    return min(timed("test_bare.py", cwd=folder).seconds for _ in range(REPEATS))


def openhtf_ms_per_phase(count=1000):
    import openhtf

    logging.disable(logging.CRITICAL)

    @openhtf.measures(openhtf.Measurement("ripple").in_range(maximum=1.0))
    def phase(test):
        test.measurements.ripple = 0.5

    def seconds(phases):
        started = time.perf_counter()
        assert openhtf.Test(*[phase] * phases).execute(test_start=lambda: "device")
        return time.perf_counter() - started

    return (seconds(count + 10) - seconds(10)) / count * 1e3


def idle_import_ms():
    code = (
        "import pytest, time; t = time.perf_counter(); import pytest_radiocert.plugin; print(time.perf_counter() - t)"
    )
    return 1e3 * min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5))


def main():
    for suite in EXAMPLES:
        run = example(suite)
        print(f"{suite:<22}{len(run.results['cases']):>5} cases{run.seconds:>7.1f} s{run.megabytes:>6.0f} MB")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        few, many = 10 * PER_PORT, 100 * PER_PORT
        bare_ms = (bare_seconds(folder, many) - bare_seconds(folder, few)) / (many - few) * 1e3
        small, large = (clause_run(folder, ports, EMPTY) for ports in (10, 100))
        ours_ms = (large.seconds - small.seconds) / (many - few) * 1e3
        print(f"per case: bare pytest {bare_ms:.2f} ms; a clause {ours_ms:.2f} ms, {ours_ms / bare_ms:.1f} times that")
        if importlib.util.find_spec("openhtf"):
            print(f"per phase: OpenHTF {openhtf_ms_per_phase():.2f} ms")
        else:
            print("per phase: OpenHTF is not installed")
        print(f"{many} cases take {large.seconds / small.seconds:.1f} times as long as {few}")
        small, large = (clause_run(folder, ports, SWEEPING) for ports in (2, 20))
        print(
            f"with a 20,001-point trace each, 10 times the cases take {large.seconds / small.seconds:.1f} times as "
            f"long, in {large.megabytes:.0f} MB against {small.megabytes:.0f} MB"
        )
    print(f"the idle plugin's import: {idle_import_ms():.1f} ms")


if __name__ == "__main__":
    main()
