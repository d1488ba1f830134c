"""IQ analysis against scipy.signal.welch and bare FFTs, and the memory that a 2 GB recording takes."""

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


def main() -> None:
    samples = np.random.default_rng(0).standard_normal(2 * SAMPLES, dtype=np.float32).view(np.complex64)
    compare(samples)
    large_file(samples)


if __name__ == "__main__":
    main()
