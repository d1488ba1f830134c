"""Figures from a zero-span trace: burst timing, and mean power inside a burst."""

import math
from dataclasses import dataclass

import numpy as np

from pytest_radiocert.dsp.measure import runs
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.units import decibels

_LEAST_ON_OFF_DB = 12.0
_LEAST_CONTRAST_DB = 6.0


@dataclass(frozen=True)
class Timing:
    """Repeating bursts: their period, and the time spent transmitting in each period."""

    period_s: float
    length_s: float

    @property
    def duty(self) -> float:
        """The share of time spent transmitting."""
        return self.length_s / self.period_s


def on_threshold(trace: Trace) -> float | None:
    """The level 6 dB under the bursts of a trace that switches on and off; None for a steady one."""
    top, bottom = float(np.max(trace.level)), float(np.min(trace.level))
    if top - bottom < _LEAST_ON_OFF_DB:
        return None
    return decibels(float(np.mean(trace.power[trace.level > top - _LEAST_ON_OFF_DB + 2]))) - 6


def bursts(trace: Trace, threshold: float) -> list[tuple[float, float]]:
    """Start and end in s of each stretch over `threshold`, those cut by the trace's ends included."""
    half = trace.step / 2
    return [(float(trace.x[a]) - half, float(trace.x[b]) + half) for a, b in runs(trace.level > threshold)]


def duty(trace: Trace) -> float:
    """The share of an RMS trace, whole periods long, that lies inside bursts. A steady trace gives 1."""
    threshold = on_threshold(trace)
    if threshold is None:
        return 1.0
    power, on = trace.power, trace.level > threshold
    # Points at a burst's edge are only partly filled: count them by their power, not as whole points.
    inner = on & np.roll(on, 1) & np.roll(on, -1)
    if not inner.any():
        return float(np.mean(on))
    edge = (on | np.roll(on, 1) | np.roll(on, -1)) & ~inner
    return float(np.sum(inner) + np.sum(np.minimum(power[edge] / np.mean(power[inner]), 1.0))) / len(on)


def burst_mean(trace: Trace, timing: Timing | None) -> float:
    """Mean power inside the burst, averaged in linear power. `timing` comes from the carrier.

    The trace is whole periods long, and its strongest points that fill the bursts' share of it are averaged. So
    the result is never under the mean of the true burst, however weak the emission and wherever the sweep began.
    """
    power = np.sort(trace.power)[::-1]
    inside = len(power) if timing is None else max(int(timing.duty * len(power)), 1)
    return decibels(float(np.mean(power[:inside])))


def worst_burst_mean(trace: Trace, timing: Timing | None) -> float:
    """As `burst_mean`. Where the emission is missing from some bursts, it is the mean in the worst one."""
    per_period = round(timing.period_s / trace.step) if timing and trace.step else 0
    if timing is None or not 0 < 2 * per_period <= len(trace.x):
        return burst_mean(trace, timing)
    running = np.concatenate(([0.0], np.cumsum(trace.power)))
    energies = running[per_period:] - running[:-per_period]
    looks = (trace.rbw_hz or 0.0) * timing.length_s
    if decibels(float(np.max(energies))) - decibels(float(np.min(energies))) < _LEAST_CONTRAST_DB + _scatter_db(looks):
        return burst_mean(trace, timing)
    first = int(np.argmax(energies))
    return burst_mean(trace.between(trace.x[first], trace.x[first + per_period - 1]), timing)


def _scatter_db(looks: float) -> float:
    """How far apart the highest and the lowest of many means of noise lie, where each has so many samples."""
    return 28.0 / math.sqrt(max(looks, 1.0))


def own_bursts(trace: Trace) -> list[tuple[int, int]]:
    """The first and last point of each burst of an emission that keeps its own time. A steady one has none."""
    top, bottom = float(np.max(trace.level)), float(np.percentile(trace.level, 5))
    scatter_db = _scatter_db(trace.rbw_hz * trace.step) if trace.rbw_hz else _LEAST_ON_OFF_DB
    if top - bottom < max(_LEAST_CONTRAST_DB, scatter_db + 1):
        return []
    return runs(trace.level > max(top - 7, (top + bottom) / 2))


def own_burst_mean(trace: Trace) -> float:
    """Mean power of an emission that keeps its own time, as a receiver's may: inside its bursts if it has any."""
    power, found = trace.power, own_bursts(trace)
    inner = [power[first + 1 : last] for first, last in found if last - first > 1]  # the edges are only partly filled
    inside = inner or [power[first : last + 1] for first, last in found] or [power]
    return decibels(float(np.mean(np.concatenate(inside))))
