"""Writes tx.ci16: one 10 ms frame of a 20 MHz OFDM carrier through a mildly nonlinear amplifier, at 122.88 MS/s."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

RATE_HZ, SYMBOL_SAMPLES, WIDTH_HZ = 122.88e6, 4096, 18e6
PERIOD_S, START_S, LENGTH_S, RAMP_S = 10e-3, 1e-3, 7.4e-3, 100e-6
THIRD_ORDER = 0.003
RMS_COUNTS = 6000


def recording() -> NDArray[np.int16]:
    """Interleaved I and Q. One symbol is sent over and over, so that the file compresses well."""
    used = np.abs(np.fft.fftfreq(SYMBOL_SAMPLES, 1 / RATE_HZ)) <= WIDTH_HZ / 2
    subcarriers = np.exp(0.5j * np.pi * np.random.default_rng(0).integers(4, size=SYMBOL_SAMPLES))
    symbol = np.fft.ifft(used * subcarriers) * SYMBOL_SAMPLES / np.sqrt(np.sum(used))
    into_burst_s = np.arange(round(PERIOD_S * RATE_HZ)) / RATE_HZ - START_S
    ramp = np.clip(np.minimum(into_burst_s, LENGTH_S - into_burst_s) / RAMP_S + 0.5, 0, 1)
    clean = np.resize(symbol, len(ramp)) * np.sin(np.pi / 2 * ramp) ** 2
    amplified = clean * (1 - THIRD_ORDER * np.abs(clean) ** 2)
    return np.asarray(np.round(RMS_COUNTS * amplified.view(np.float64)), dtype="<i2")


if __name__ == "__main__":
    recording().tofile(Path(__file__).with_name("tx.ci16"))
