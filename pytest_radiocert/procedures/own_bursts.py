"""The level of an emission that keeps its own time, as a receiver's may: the mean inside its own bursts."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from pytest_radiocert.dsp.bursts import own_burst_mean, own_bursts
from pytest_radiocert.dsp.trace import Floats, Trace
from pytest_radiocert.units import decibels

_LEAST_ON_OFF_DB, _LEAST_ON_OFF_SPREADS = 5.0, 2.5
_LEAST_STEP_DB = 1.0  # of bursts that keep a rhythm, over a steady emission in the same filter
_HIGH_WITHIN_DB, _PLAIN_ON_OFF_DB = 7.0, 15.0  # the peaks of steady noise lie about 8 dB over its median
_LEAST_SIGMAS, _SIGMA_PER_DEVIATION = 5.0, 1.48
_RESOLVED_POINTS, _SPLITTING_ROUNDS = 4, 10


@dataclass(frozen=True)
class QuickBursts:
    """The level inside short bursts, and between them."""

    on_dbm: float | None
    """None where they are too short for the trace."""
    off_dbm: float


def slow_mean_dbm(trace: Trace) -> float:
    """From a trace whose points average well. Noise narrower than the filter still wavers there, but never goes off."""
    is_on = np.zeros(len(trace.x), dtype=bool)
    for first, last in own_bursts(trace):
        is_on[first : last + 1] = True
    if is_on.any() and _are_two_levels(trace.level[is_on], trace.level[~is_on]):
        return own_burst_mean(trace)
    return decibels(float(np.mean(trace.power)))


def _are_two_levels(on: Floats, off: Floats) -> bool:
    """Cut in two, the levels of wavering noise lie no further apart than each part spreads."""
    spread_db = sum(_SIGMA_PER_DEVIATION * np.median(np.abs(part - np.median(part))) for part in (on, off))
    return bool(np.median(on) - np.median(off) >= max(_LEAST_ON_OFF_DB, _LEAST_ON_OFF_SPREADS * spread_db))


def is_unresolved(trace: Trace) -> bool:
    """Whether it shows bursts, and none of them fills several points."""
    found = own_bursts(trace)
    return bool(found) and all(last - first + 1 < _RESOLVED_POINTS for first, last in found)


def quick_bursts(trace: Trace) -> QuickBursts | None:
    """From a trace whose points are so short that noise too seems to come and go.

    Only bursts do so in a rhythm, or go off altogether. Those with a rhythm are found in one part of the trace and
    read in another, so that the peaks of noise are not picked out.
    """
    power = trace.power / np.mean(trace.power)
    if (rhythm := _rhythm(power)) is None:
        return _plain_bursts(trace)
    lag, width = rhythm
    window = max(width // 3, 1)
    smooth = uniform_filter1d(power, window)[:-lag]
    is_on = _upper_class(smooth)
    inside, outside = (minimum_filter1d(mask, 2 * (window // 2) + 3) for mask in (is_on, ~is_on))
    later = trace.power[lag:]
    off_dbm = decibels(float(np.median(later[outside]) if outside.any() else np.min(later)))
    on_dbm = decibels(float(np.mean(later[inside if inside.any() else is_on])))
    if on_dbm - off_dbm < _LEAST_STEP_DB:
        return None
    return QuickBursts(on_dbm if inside.any() else None, off_dbm)


def _upper_class(power: Floats) -> NDArray[np.bool_]:
    """The points nearer to the mean of the high ones than to that of the low ones."""
    is_high = power > (np.max(power) + np.min(power)) / 2
    for _ in range(_SPLITTING_ROUNDS):
        is_high = power > (np.mean(power[is_high]) + np.mean(power[~is_high])) / 2
    return is_high


def _plain_bursts(trace: Trace) -> QuickBursts | None:
    """Those that stand so far over their gaps that no rhythm is needed to tell them."""
    is_high = trace.level > np.max(trace.level) - _HIGH_WITHIN_DB
    if is_high.all():
        return None
    high_dbm, low_dbm = float(np.median(trace.level[is_high])), float(np.median(trace.level[~is_high]))
    if high_dbm - low_dbm < _PLAIN_ON_OFF_DB:
        return None
    is_on = trace.level > (high_dbm + low_dbm) / 2
    inside = minimum_filter1d(is_on, 5)  # a point that holds only the filter's tail is over this threshold too
    return QuickBursts(decibels(float(np.mean(trace.power[inside]))) if inside.any() else None, low_dbm)


def _rhythm(power: Floats) -> tuple[int, int] | None:
    """After how many points the trace repeats best, and about how many a burst lasts."""
    count = len(power)
    lags = np.arange(count // 2)
    covariance = np.fft.irfft(np.abs(np.fft.rfft(power - 1, 2 * count)) ** 2)[lags] / (count - lags)
    if not np.any(covariance < 0):
        return None
    first = int(np.argmax(covariance < 0))
    lag = first + int(np.argmax(covariance[first:]))
    by_chance = math.sqrt((2 * float(np.sum(covariance[:first] ** 2)) - covariance[0] ** 2) / (count - lag))
    if covariance[lag] <= _LEAST_SIGMAS * by_chance:
        return None
    return lag, 2 * int(np.argmax(covariance[lag::-1] < covariance[lag] / 2))
