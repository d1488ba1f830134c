"""What the benchmarks share: a pytest run in a new process, with its wall time and peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent
EXAMPLES = {
    "sc_fdma_tdd": ROOT / "bs.yaml",
    "unwanted_emissions": ROOT / "examples/generic.yaml",
    "medical_telemetry": ROOT / "examples/telemetry.yaml",
    "wireless_power": ROOT / "examples/wireless-power.yaml",
    "weak_radio": ROOT / "examples/weak-radio.yaml",
}
NO_SOAKS = ("-k", "not temperature and not vibration")


@dataclass
class Timed:
    seconds: float
    megabytes: float
    results: dict | None


def timed(*arguments, cwd=ROOT, out=None):
    """Peak memory comes from wait4, so the benchmarks need a POSIX system."""
    started = time.perf_counter()
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        "-p",
        "no:hypothesispytest",
        *map(str, arguments),
    ]
    process = subprocess.Popen(command, cwd=cwd, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - started
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} exited with {process.returncode}")
    return Timed(seconds, usage.ru_maxrss / 1024, out and json.loads((out / "results.json").read_bytes()))


def example(suite, *arguments):
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "out"
        return timed(
            ROOT / "suites" / suite, f"--dut-config={EXAMPLES[suite]}", f"--radiocert-out={out}", *arguments, out=out
        )
