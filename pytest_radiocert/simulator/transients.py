"""What switching does in a filter: short pulses read lower and wider, and edges splatter.

An edge is a raised cosine in amplitude. It is placed so that the burst keeps the energy of an ideal one.
"""

import math
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.simulator.periodic import PeriodicResponse
from pytest_radiocert.simulator.scan import rise_s
from pytest_radiocert.simulator.signals import Signal
from pytest_radiocert.simulator.timing import Pattern

RAMP_LEAD = 5 / 8
"""The share of a ramp that lies outside its burst."""

_SHORT_RISES = 5.0
"""A pulse this long, in the filter's rises, peaks within 0.1 dB."""
_SETTLED_RISES = 6.5
_MOST_TERMS, _MOST_RISES = 1e7, 3e4


def _ramp_spectrum(turns: Floats) -> Floats:
    """A ramp's spectrum over a step's, against frequency times the ramp's length."""
    return np.asarray(np.pi / 4 * (np.sinc(turns + 0.5) + np.sinc(turns - 0.5)))


def _settling_s(ramp_s: float, sigma_hz: float) -> float:
    return ramp_s + _SETTLED_RISES * rise_s(sigma_hz)


class KeyedResponse(PeriodicResponse):
    """A tone that is switched on and off. The middle of each long pulse or gap is cut out of its cycle."""

    def __init__(self, pattern: Pattern, ramp_s: float, sigma_hz: float) -> None:
        kept_s = np.minimum(pattern.stretches_s, 2 * _settling_s(ramp_s, sigma_hz))
        super().__init__(pattern.period_s, float(np.sum(kept_s)), sigma_hz)
        self.ramp_s = ramp_s
        edges_s = np.cumsum(kept_s) - kept_s
        cut_s = np.concatenate(([0.0], np.cumsum(pattern.stretches_s - kept_s)))
        self.moments_s += pattern.pulses[0][0] + cut_s[np.searchsorted(edges_s + kept_s / 2, self.moments_s)]
        self._signs = np.tile([1.0, -1.0], len(pattern.pulses))
        self._edges = (edges_s - self._signs * (RAMP_LEAD - 0.5) * ramp_s) / self.cycle_s

    def lines(self, nearest: np.ndarray) -> np.ndarray:
        at_nearest = self._signs * np.exp(-2j * np.pi * np.outer(nearest, self._edges))
        steps = at_nearest @ np.exp(-2j * np.pi * np.outer(self._edges, self.around))
        orders = nearest[:, None] + self.around
        mean = np.full(steps.shape, -self._signs @ self._edges, dtype=complex)
        square = np.divide(steps, 2j * np.pi * orders, out=mean, where=orders != 0)
        return np.asarray(square * _ramp_spectrum(orders * (self.ramp_s / self.cycle_s)))

    @cached_property
    def tuned_peak(self) -> float:
        """The highest power with the filter on the tone."""
        return float(np.max(self.power(np.zeros(1))))


def keyed_response(signal: Signal, sigma_hz: float) -> KeyedResponse | None:
    """None where the tone can be taken as simply on or off."""
    pattern = signal.pattern
    if pattern is None or not pattern.pulses:
        return None
    if signal.ramp_s is None and pattern.shortest_s >= _SHORT_RISES * rise_s(sigma_hz):
        return None
    ramp_s = pattern.usual_ramp_s if signal.ramp_s is None else signal.ramp_s
    return _keyed_response(pattern, pattern.fitting_ramp_s(ramp_s), sigma_hz)


@lru_cache(maxsize=256)
def _keyed_response(pattern: Pattern, ramp_s: float, sigma_hz: float) -> KeyedResponse | None:
    rises = np.sum(np.minimum(pattern.stretches_s, 2 * _settling_s(ramp_s, sigma_hz))) / rise_s(sigma_hz)
    # So many rises in a cycle mean a filter that is quick beside the pulses.
    is_too_large = rises > _MOST_RISES or rises * len(pattern.stretches_s) > _MOST_TERMS
    return None if is_too_large else KeyedResponse(pattern, ramp_s, sigma_hz)


def splatter_reach_hz(ramp_s: float, filter_rise_s: float, least_mw: float, power_mw: float) -> float:
    """How far from a signal its edges can give `least_mw`: a step's fall as 1/f, and a ramp's as 1/f³."""
    step_hz = math.sqrt(power_mw / least_mw) / (math.pi * filter_rise_s)
    return min(step_hz, (step_hz / (4 * ramp_s**2)) ** (1 / 3) + 1 / ramp_s) if ramp_s else step_hz


def slowed(signal: Signal, filter_rise_s: float) -> Signal:
    """Short bursts of a band as they leave the filter: longer and lower, with the same energy."""
    pattern = signal.pattern
    if pattern is None or pattern.shortest_s >= _SHORT_RISES * filter_rise_s:
        return signal
    spans = []
    for start_s, end_s in pattern.pulses:
        half_s = (end_s - start_s) / math.erf((end_s - start_s) / (2 * filter_rise_s)) / 2
        half_s = min(half_s, pattern.period_s / 2)
        spans.append(((start_s + end_s) / 2 - half_s, (start_s + end_s) / 2 + half_s))
    longer = Pattern.of(pattern.period_s, spans)
    return replace(signal, pattern=longer, power_mw=signal.power_mw * pattern.duty / longer.duty)


def clicks(signal: Signal, ramp_s: float, sigma_hz: float, outside_hz: Floats) -> tuple[Pattern, Floats]:
    """When a flat band's edges click; and their density then, per unit of its power, so far outside the band."""
    pattern = signal.pattern
    assert pattern is not None
    half_s = min(math.hypot(math.sqrt(math.pi) * rise_s(sigma_hz), ramp_s / 2), pattern.period_s) / 2
    edges_s = [edge_s for pulse in pattern.pulses for edge_s in pulse]
    when = Pattern.of(pattern.period_s, ((edge_s - half_s, edge_s + half_s) for edge_s in edges_s))
    # One edge spreads each part of the band by the square of its own spectrum; `beyond` sums that from afar.
    apart_hz = np.geomspace(1e6, 1.0, 3000) * max(sigma_hz, 1 / (2 * math.pi * pattern.shortest_s))
    spread = (_ramp_spectrum(apart_hz * ramp_s) / (2 * np.pi * apart_hz)) ** 2
    beyond = np.cumsum(-spread * np.gradient(apart_hz))
    near, far = (np.interp(-hz, -apart_hz, beyond) for hz in (outside_hz, outside_hz + signal.bandwidth_hz))
    energy_s = np.where(outside_hz > 0, near - far, 0.0) * len(edges_s)
    return when, energy_s / (signal.bandwidth_hz * when.duty * pattern.period_s)
