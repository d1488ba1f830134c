"""A wide signal of constant envelope: one tone that runs up and down its band at an even pace."""

import math
from functools import lru_cache

import numpy as np
import scipy.fft
from scipy.special import ndtr

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.simulator import quasi_peak
from pytest_radiocert.simulator.periodic import PeriodicResponse
from pytest_radiocert.simulator.scan import Scan
from pytest_radiocert.simulator.signals import Signal

_MOST_RATES_PER_SIGMA = 64
"""A wider filter sees each pass of the tone apart from the next, which has a closed form."""
_MOST_LINES = 1e6
_ENVELOPE_POINTS = 4000


def offset_share(cycles: Floats) -> Floats:
    """The tone's offset over the bandwidth. It starts each cycle at the bottom."""
    return np.asarray(0.5 - 2 * np.abs(cycles % 1 - 0.5))


def phase_turns(cycles: Floats, index: float) -> Floats:
    """Its phase, where `index` is the bandwidth over the rate."""
    from_top = cycles % 1 - 0.5
    return np.asarray(index * from_top * (0.5 - np.abs(from_top)))


def reach_hz(signal: Signal) -> float:
    """How far from its centre it shows, with the sidebands that its turns make."""
    return signal.bandwidth_hz / 2 + 30 * math.cbrt(signal.bandwidth_hz * signal.fm_rate_hz**2)


class _Lines(PeriodicResponse):
    def __init__(self, bandwidth_hz: float, rate_hz: float, sigma_hz: float) -> None:
        super().__init__(1 / rate_hz, 1 / rate_hz, sigma_hz)
        self.features_hz = (-bandwidth_hz / 2, bandwidth_hz / 2)
        count = scipy.fft.next_fast_len(2 * math.ceil(bandwidth_hz / rate_hz) + 4096)
        wave = np.exp(2j * np.pi * phase_turns(np.arange(count) / count, bandwidth_hz / rate_hz))
        self._lines = scipy.fft.fft(wave, norm="forward")

    def lines(self, nearest: np.ndarray) -> np.ndarray:
        orders = nearest[:, None] + self.around
        return np.where(np.abs(orders) < len(self._lines) / 2, self._lines[orders % len(self._lines)], 0.0)


_lines = lru_cache(maxsize=16)(_Lines)


def swept(signal: Signal, scan: Scan, part: slice, band: quasi_peak.Band | None) -> Floats:
    """What the detector reads of each mW, at the points of `part`."""
    width_hz, rate_hz = signal.bandwidth_hz, signal.fm_rate_hz
    # One weight for the sweep, from where it comes nearest to the middle of the band.
    nearest_hz = float(np.clip(signal.center_hz, scan.x[0], scan.x[-1])) - signal.center_hz
    if scan.sigma_hz <= _MOST_RATES_PER_SIGMA * rate_hz and width_hz <= _MOST_LINES * rate_hz:
        response = _lines(width_hz, rate_hz, scan.sigma_hz)
        weight = response.quasi_peak_weight(band, nearest_hz) if band else 1.0
        return response.swept(scan, part, signal.center_hz) * weight
    # A tone that runs quickly past a Gaussian filter makes it look lower and wider, by the same factor.
    haste = math.hypot(1.0, width_hz * rate_hz / (2 * math.pi * scan.sigma_hz**2))
    sigma = scan.sigma_hz * haste / width_hz
    times_s = scan.times(part)[:-1]
    gate = scan.gate(signal.pattern.period_s if signal.pattern else 1 / rate_hz)
    first = (gate.real_s(times_s) if gate else times_s) * rate_hz
    last = first + scan.dwell_s * rate_hz
    at, bucket = (scan.x[part] - signal.center_hz) / width_hz, scan.bucket_hz / width_hz
    if scan.detector is Detector.RMS:
        wider = math.hypot(sigma, bucket / math.sqrt(12))
        passes = np.maximum(_passes(last, at, wider) - _passes(first, at, wider), 0.0)
        return np.asarray(passes * scan.sigma_hz / width_hz * math.sqrt(2 * math.pi) / (2 * (last - first)))
    apart = _least_apart(first, last, at, bucket) if scan.holds_peaks else offset_share(first) - at
    weight = _weight(band, rate_hz, float(np.clip(nearest_hz / width_hz, -0.5, 0.5)), sigma) if band else 1.0
    return np.asarray(np.exp(-0.5 * (apart / sigma) ** 2) * weight / haste)


def _passes(cycles: Floats, at: Floats, sigma: float) -> Floats:
    """How many times the tone has run through the filter, with parts of a time."""
    bottom, now, top = (ndtr((offset - at) / sigma) for offset in (-0.5, offset_share(cycles), 0.5))
    runs = np.floor(2 * cycles)
    return np.asarray(runs * (top - bottom) + np.where(runs % 2 == 0, now - bottom, top - now))


def _least_apart(first: Floats, last: Floats, at: Floats, bucket: float) -> Floats:
    ends = offset_share(first), offset_share(last)
    lowest = np.where(np.floor(first) < np.floor(last), -0.5, np.minimum(*ends))
    highest = np.where(np.floor(first + 0.5) < np.floor(last + 0.5), 0.5, np.maximum(*ends))
    return np.asarray(np.maximum(np.abs(at - np.clip(at, lowest, highest)) - bucket / 2, 0.0))


@lru_cache(maxsize=256)
def _weight(band: quasi_peak.Band, rate_hz: float, at: float, sigma: float) -> float:
    envelope = np.exp(-0.25 * ((offset_share(np.arange(_ENVELOPE_POINTS) / _ENVELOPE_POINTS) - at) / sigma) ** 2)
    return quasi_peak.envelope_reading(band, np.full(_ENVELOPE_POINTS, 1 / (rate_hz * _ENVELOPE_POINTS)), envelope) ** 2
