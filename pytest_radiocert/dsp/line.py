"""The frequency of a bare carrier, from IQ samples."""

import math
from dataclasses import dataclass

import numpy as np

from pytest_radiocert.dsp.trace import Samples

_LINE_BINS = 8.0  # of 1 / the time for which the carrier is on
_LEAST_SHARE = 0.7


@dataclass(frozen=True)
class Estimate:
    """A frequency as an offset from the centre of the samples, and how far off it may be."""

    offset_hz: float
    doubt_hz: float


def strongest_line(samples: Samples, sample_rate_hz: float, wander_hz: float, on_s: float = 0.0) -> Estimate | None:
    """The centroid of the strongest line; None where it does not hold most of the power that stands over the noise.

    The carrier may move by `wander_hz` meanwhile, and may come in bursts of `on_s` whose phases are unrelated.
    """
    from scipy.fft import fft, fftshift, next_fast_len

    count = len(samples)
    ramp = np.sin(np.linspace(0, np.pi / 2, count // 20 + 2, dtype=np.float32)[1:-1]) ** 2
    tapered = samples.astype(np.complex64)
    tapered[: len(ramp)] *= ramp
    tapered[count - len(ramp) :] *= ramp[::-1]
    size = next_fast_len(count)
    power = fftshift(np.abs(fft(tapered, size, overwrite_x=True)) ** 2)
    bin_hz = sample_rate_hz / size
    noise = float(np.median(power)) / math.log(2)
    reach = max(wander_hz / bin_hz, _LINE_BINS * max(1 / on_s / bin_hz if on_s else 0.0, 1.0))
    middle = float(np.argmax(power))
    for _ in range(4):
        bins = np.arange(max(math.ceil(middle - reach), 0), min(int(middle + reach) + 1, size))
        # Soft ends keep the centroid from moving as the side lobes of a burst enter and leave.
        weights = np.minimum(2 * (1 - np.abs(bins - middle) / reach), 1.0)
        line = (power[bins].astype(np.float64) - noise) * weights
        if np.sum(line) <= 10 * noise * math.sqrt(len(bins)):
            return None
        middle = float(np.sum(line * bins) / np.sum(line))
    if np.sum(line) < _LEAST_SHARE * (float(np.sum(power, dtype=np.float64)) - noise * size):
        return None
    variance = np.sum(((bins - middle) * weights) ** 2 * noise * (2 * power[bins].astype(np.float64) + noise))
    return Estimate((middle - size // 2) * bin_hz, 2 * bin_hz * math.sqrt(variance) / float(np.sum(line)))
