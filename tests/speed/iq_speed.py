"""IQ analysis against scipy.signal.welch and bare FFTs, and the time and memory that large recordings take.

With RADIOCERT_BASELINE set to the Python of another release, a run on recordings is timed against that release.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.fft
import scipy.signal

from pytest_radiocert.dsp.spectrum import gaussian_spectra, periodogram

SAMPLES = 20_000_000
SIZE = 1024
RATE_HZ = 61.44e6
FILE_BYTES = 2 * 10**9

# A small parent starts the command, because a child's peak counts the memory of the process that forked it.
_MEASURE = """
import resource, subprocess, sys
command = [sys.executable, "-c", "from pytest_radiocert.cli.main import main; main()", *sys.argv[1:]]
subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""

_MEASURE_RUN = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""
_STATION = {
    "suite": "sc_fdma_tdd",
    "name": "Speed",
    "approval": "unit",
    "frequencies": ["3490 MHz"],
    "channel_spacing": "10 MHz",
    "rated_power": "40 dBm",
    "supply": {"rated": "48 V"},
    "burst": {"period": "10 ms", "length": "7.4 ms"},
}


def best_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def bare_ffts(samples: np.ndarray) -> None:
    """As many transforms as the periodogram takes, on one thread, with no window and no sum."""
    frames = np.lib.stride_tricks.sliding_window_view(samples, SIZE)[:: SIZE // 2]
    for first in range(0, len(frames), 64):
        scipy.fft.fft(frames[first : first + 64])


def compare(samples: np.ndarray) -> None:
    def ours() -> np.ndarray:
        blocks = (samples[first : first + 2**18] for first in range(0, len(samples), 2**18))
        return periodogram(blocks, RATE_HZ, SIZE).density

    def welch(**options: object) -> np.ndarray:
        return scipy.signal.welch(samples, RATE_HZ, "hann", SIZE, SIZE // 2, return_onesided=False, **options)[1]

    np.testing.assert_allclose(ours(), np.fft.fftshift(welch(detrend=False)), rtol=1e-3)
    ours_s, bare_s = best_seconds(ours, 7), best_seconds(lambda: bare_ffts(samples), 7)
    print(f"periodogram of {len(samples) / 1e6:g} M samples, {SIZE}-point Hann, half overlap: {ours_s:.3f} s")
    for name, work in (("as it comes", welch), ("without detrending", lambda: welch(detrend=False))):
        welch_s = best_seconds(work, 2)
        print(f"  scipy.signal.welch {name} {welch_s:.3f} s: {welch_s / ours_s:.1f} times as fast (target 20)")
    print(f"  bare FFTs {bare_s:.3f} s: {bare_s / ours_s:.2f} of their rate (target 0.5)")
    for rbw_hz in (30e3, 100e3, 1e6):
        seconds = best_seconds(lambda rbw_hz=rbw_hz: gaussian_spectra([samples[:1_000_000]], RATE_HZ, rbw_hz), 5)
        print(f"Gaussian spectra at {rbw_hz / 1e3:g} kHz RBW: {1 / seconds:.1f} M samples/s")


def large_file(samples: np.ndarray) -> None:
    if sys.platform == "win32":
        print("peak memory: not measured on Windows")
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.cf32"
        with path.open("wb") as stream:
            while stream.tell() < FILE_BYTES:
                stream.write(samples[: (FILE_BYTES - stream.tell()) // 8].data)
        start = time.perf_counter()
        command = [sys.executable, "-c", _MEASURE, "analyze", str(path), "--sample-rate", str(RATE_HZ)]
        peak_bytes = int(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        seconds = time.perf_counter() - start
    print(
        f"radiocert analyze, {FILE_BYTES / 1e9:g} GB: {seconds:.1f} s, {peak_bytes / 1e6:.0f} MB at most (target 300)"
    )


def tdd_frame(samples: np.ndarray) -> np.ndarray:
    """10 ms of a 9 MHz carrier of unit power in 7.4 ms bursts, with a spur that needs a final measurement."""
    time_s = np.arange(round(10e-3 * RATE_HZ)) / RATE_HZ
    is_used = np.abs(np.fft.fftfreq(len(time_s), 1 / RATE_HZ)) < 4.5e6
    carrier = np.fft.ifft(np.fft.fft(samples[: len(time_s)]) * is_used) / np.sqrt(2 * np.mean(is_used))
    ramp = np.clip(np.minimum(time_s - 1e-3, 8.4e-3 - time_s) / 20e-6, 0, 1)
    spur = 10 ** (-55 / 20) * np.exp(2j * np.pi * 20e6 * time_s)
    return ((carrier + spur) * np.sin(np.pi / 2 * ramp) ** 2 + 1e-4 * samples[-len(time_s) :]).astype(np.complex64)


def judged_recordings(samples: np.ndarray) -> None:
    if sys.platform == "win32":
        return
    pythons = {"this": sys.executable, "baseline": os.environ.get("RADIOCERT_BASELINE")}
    entry = {"file": "tx.cf32", "sample_rate": f"{RATE_HZ} Hz", "frequency": "3490 MHz", "full_scale": "40 dBm"}
    options = ["--pyargs", "pytest_radiocert.suites.sc_fdma_tdd", "--dut-config=dut.yaml", "--bench-config=bench.yaml"]
    frame = tdd_frame(samples)
    for frames in (20, 100):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "dut.yaml").write_text(json.dumps(_STATION), encoding="utf-8")
            (folder / "bench.yaml").write_text(json.dumps({"recordings": [entry]}), encoding="utf-8")
            with (folder / "tx.cf32").open("wb") as stream:
                stream.writelines([frame.data] * frames)
            used = {}
            for label, python in pythons.items():
                if python:
                    command = [sys.executable, "-c", _MEASURE_RUN, python, "-m", "pytest", *options, "-k", "not freq"]
                    output = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout
                    used[label] = [float(figure) for figure in output.split()]
        for label, (seconds, peak_bytes) in used.items():
            print(
                f"TD-LTE on {frames * frame.nbytes / 1e6:.0f} MB of IQ, {label}: {seconds:.1f} s of CPU "
                f"({seconds / used['this'][0]:.2f} of this), {peak_bytes / 1e6:.0f} MB at most"
            )


def main() -> None:
    samples = np.random.default_rng(0).standard_normal(2 * SAMPLES, dtype=np.float32).view(np.complex64)
    compare(samples)
    large_file(samples)
    judged_recordings(samples)


if __name__ == "__main__":
    main()
