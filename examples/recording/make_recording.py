"""Writes tx.ci16: a 20 MHz OFDM carrier through a mildly nonlinear amplifier, at 122.88 MS/s."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

RATE_HZ, COUNT, WIDTH_HZ = 122.88e6, 32768, 18e6
THIRD_ORDER = 0.003
RMS_COUNTS = 6000


def recording() -> NDArray[np.int16]:
    """Interleaved I and Q. One long symbol, so that it loops without a seam."""
    used = np.abs(np.fft.fftfreq(COUNT, 1 / RATE_HZ)) <= WIDTH_HZ / 2
    symbols = np.exp(0.5j * np.pi * np.random.default_rng(0).integers(4, size=COUNT))
    clean = np.fft.ifft(used * symbols) * COUNT / np.sqrt(np.sum(used))
    amplified = clean * (1 - THIRD_ORDER * np.abs(clean) ** 2)
    return np.asarray(np.round(RMS_COUNTS * amplified.view(np.float64)), dtype="<i2")


if __name__ == "__main__":
    recording().tofile(Path(__file__).with_name("tx.ci16"))
