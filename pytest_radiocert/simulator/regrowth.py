"""An amplifier's regrowth. It comes from the carrier's rare peaks, so its own peaks are higher than those of noise.

The amplifier is Rapp's soft limiter of smoothness 2, 11 dB above the mean of an OFDM carrier; that leaks -47 dBc.
"""

import math

import numpy as np
import scipy.fft

from pytest_radiocert.dsp.trace import Floats, Samples, to_power

_SATURATION = 10 ** (11 / 10)
_OVERSAMPLING, _MOST_SAMPLES, _LEVEL_STEPS = 8, 2**23, 256

_RBWS_IN_CARRIER = (18, 50, 180, 600, 2000, 6000, 20_000)
_LOOKS = (1, 10, 100, 1000, 10_000)
_EXCESS_DB = np.array(
    [
        [
            (-2.2, 2.5, 6.0, 8.5, 10.4),
            (-0.9, 1.9, 4.3, 6.2, 7.8),
            (-0.4, 1.2, 2.7, 3.9, 3.9),
            (-0.1, 0.8, 1.6, 2.1, 2.1),
            (0.0, 0.2, 0.6, 0.6, 0.6),
            (0.0, 0.1, 0.1, 0.1, 0.1),
            (0.0, 0.0, 0.0, 0.0, 0.0),
        ],
        [
            (-5.0, 2.3, 7.7, 11.2, 13.3),
            (-2.5, 2.3, 6.3, 9.1, 10.9),
            (-1.0, 1.9, 4.7, 6.6, 6.6),
            (-0.3, 1.3, 2.7, 3.5, 3.5),
            (-0.1, 0.5, 1.2, 1.2, 1.2),
            (-0.1, 0.1, 0.3, 0.3, 0.3),
            (0.0, 0.0, 0.0, 0.0, 0.0),
        ],
    ]
)
"""Peak over mean in the first and the second adjacent channel, less the same in the carrier.

Measured on 2²³ samples of 64-QAM OFDM. A row repeats its last figure where they were too few for more looks.
"""
_SECOND_CHANNEL_FROM = 1.6


def peak_excess(rbws_in_carrier: float, offsets: Floats, looks: Floats) -> Floats:
    """How many times higher than noise of the same mean it peaks, at offsets in carrier widths."""
    place, places = math.log(rbws_in_carrier), np.log(_RBWS_IN_CARRIER)
    first, second = (
        np.interp(np.log(np.maximum(looks, 1)), np.log(_LOOKS), [np.interp(place, places, row) for row in table.T])
        for table in _EXCESS_DB
    )
    return to_power(np.where(np.abs(offsets) < _SECOND_CHANNEL_FROM, first, second))


def can_make(width_hz: float, bin_hz: float) -> bool:
    """Whether a capture is short enough to hold the carrier's samples in memory."""
    return _OVERSAMPLING * width_hz / bin_hz <= _MOST_SAMPLES


def spectrum(offsets_hz: Floats, width_hz: float, rng: np.random.Generator) -> Samples:
    """Its FFT bins at these evenly spaced offsets from the carrier, levelled to a mean power of 1."""
    bin_hz = float(offsets_hz[1] - offsets_hz[0])
    size = scipy.fft.next_fast_len(max(math.ceil(_OVERSAMPLING * width_hz / bin_hz), 4 * _LEVEL_STEPS))
    inside = max(round(width_hz / bin_hz), 1)
    bins = np.zeros(size, dtype=np.complex64)
    bins[np.arange(inside) - inside // 2] = rng.standard_normal(2 * inside, dtype=np.float32).view(np.complex64)
    carrier = scipy.fft.ifft(bins / np.float32(math.sqrt(2 * inside)), norm="forward")
    power = np.abs(carrier) ** 2
    gain = (1 + (power / np.float32(_SATURATION)) ** 2) ** -0.25
    made = scipy.fft.fftshift(scipy.fft.fft(carrier * (gain - np.average(gain, weights=power))))
    step = size // _LEVEL_STEPS
    levels = np.mean(np.abs(made[: step * _LEVEL_STEPS].reshape(-1, step)) ** 2, axis=1)
    wanted = np.clip(round(offsets_hz[0] / bin_hz) + size // 2 + np.arange(len(offsets_hz)), 0, size - 1)
    level = np.interp(wanted, (np.arange(_LEVEL_STEPS) + 0.5) * step, levels)
    return np.asarray(made[wanted] / np.sqrt(level), dtype=np.complex64)
