"""Figures from a zero-span trace: burst timing, and mean power inside a burst."""

from dataclasses import dataclass

import numpy as np

from pytest_radiocert.dsp.measure import runs
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.units import decibels

_LEAST_ON_OFF_DB = 12.0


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


def own_burst_mean(trace: Trace) -> float:
    """Mean power of an emission that keeps its own time, as a receiver's may: inside its bursts if it has any."""
    threshold = on_threshold(trace)
    power = trace.power
    return decibels(float(np.mean(power if threshold is None else power[trace.level > threshold])))
