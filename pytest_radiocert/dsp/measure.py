"""Figures from a swept trace: occupied bandwidth, power in a band, peaks."""

import numpy as np
from numpy.typing import NDArray

from pytest_radiocert.dsp.trace import Floats, Trace, to_level
from pytest_radiocert.errors import InputError
from pytest_radiocert.units import decibels


def occupied_band(trace: Trace, share: float = 0.99) -> tuple[float, float]:
    """The frequencies outside which half of the rest of the power lies on each side."""
    power = trace.power
    running = np.concatenate(([0.0], np.cumsum(power))) / np.sum(power)
    edges = np.concatenate(([trace.x[0] - trace.step / 2], trace.x + trace.step / 2))
    low, high = np.interp([(1 - share) / 2, (1 + share) / 2], running, edges)
    return float(low), float(high)


def occupied_bandwidth(trace: Trace) -> float:
    """The width in Hz that holds 99 % of the trace's power."""
    low, high = occupied_band(trace)
    return high - low


def _noise_bandwidth_hz(trace: Trace) -> float:
    if trace.rbw_hz is None:
        raise InputError("the trace's resolution bandwidth is unknown, so its points cannot be summed to a power")
    return trace.rbw_hz * trace.noise_bandwidth


def band_power(trace: Trace) -> float:
    """Total power of the trace, by the methods' sum: mean of the points x span / (RBW x k)."""
    span_hz = float(trace.x[-1] - trace.x[0])
    return decibels(float(np.trapezoid(trace.power, dx=trace.step)) / _noise_bandwidth_hz(trace) if span_hz else 0.0)


def sliding_band_power(trace: Trace, bandwidth_hz: float) -> Trace:
    """Power in `bandwidth_hz` around each point, counting only what the trace covers."""
    power = trace.power
    running = np.concatenate(([0.0], np.cumsum((power[1:] + power[:-1]) / 2 * np.diff(trace.x))))
    inside = np.interp(trace.x + bandwidth_hz / 2, trace.x, running)
    inside -= np.interp(trace.x - bandwidth_hz / 2, trace.x, running)
    inside = np.maximum(inside, running[-1] * 1e-15)  # what the subtraction can resolve
    return trace.with_level(to_level(inside / _noise_bandwidth_hz(trace)), summed_over_hz=bandwidth_hz)


def power_sum(traces: list[Trace]) -> Trace:
    """Add traces of the same sweep point by point, in linear power."""
    first = traces[0]
    if len(traces) == 1:
        return first
    total = np.sum([np.interp(first.x, trace.x, trace.power) for trace in traces], axis=0)
    return first.with_level(to_level(total), ports_summed=len(traces))


def highest_of(traces: list[Trace]) -> Trace:
    """Max hold across traces of one range, on the points of the finest."""
    finest = max(traces, key=lambda trace: len(trace.x))
    level = np.array(finest.level, dtype=np.float64)
    for trace in traces:
        np.maximum(level, np.interp(finest.x, trace.x, trace.level), out=level)
        if len(trace.x) != len(level):  # interpolation alone could step over a coarse trace's peak
            nearest = np.clip(np.rint((trace.x - finest.x[0]) / finest.step), 0, len(level) - 1).astype(int)
            np.maximum.at(level, nearest, trace.level)
    return finest.with_level(level, traces_held=len(traces))


def runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """First and last index of each stretch of true values."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [(int(first), int(after) - 1) for first, after in zip(changes[0::2], changes[1::2], strict=True)]


def highest_apart(x: Floats, height: Floats, *, above: float, apart: float, most: int) -> list[int]:
    """Indices of local maxima over `above`, highest first, each at least `apart` from every higher one."""
    padded = np.concatenate(([-np.inf], height, [-np.inf]))
    left = np.flatnonzero((height > above) & (height >= padded[:-2]) & (height >= padded[2:]))
    chosen: list[int] = []
    while len(left) and len(chosen) < most:
        best = int(left[np.argmax(height[left])])
        chosen.append(best)
        left = left[(np.abs(x[left] - x[best]) >= apart) & (left != best)]
    return chosen


def distinct_peaks(trace: Trace, *, most: int, stand_out_db: float = 6.0) -> list[int]:
    """Indices of peaks that stand out from the trace's median and from the dips on both sides, highest first."""
    level = trace.level
    apart = max(3 * (trace.rbw_hz or 0.0), 2 * trace.step)
    reach = max(round(4 * apart / trace.step), 8) if trace.step else 0
    found = highest_apart(trace.x, level, above=float(np.median(level)) + stand_out_db, apart=apart, most=4 * most)

    def stands_out(index: int) -> bool:
        sides = (level[max(index - reach, 0) : index], level[index + 1 : index + 1 + reach])
        return all(level[index] - np.min(side) >= stand_out_db for side in sides if len(side))

    return [index for index in found if stands_out(index)][:most]
