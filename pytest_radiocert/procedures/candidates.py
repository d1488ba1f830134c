"""Where in a stretch of frequency an emission could still be over the limit, given what has been measured there."""

import math
from collections.abc import Callable

import numpy as np
from scipy.ndimage import convolve1d

from pytest_radiocert.dsp.measure import highest_apart
from pytest_radiocert.dsp.trace import Floats, Trace

_DB_AT_ONE_RBW = 12.04
"""A Gaussian filter's response falls by this much, times the square of the distance in RBWs."""
_DOUBT_DB = 0.4
_PLACES_PER_RBW = 8
_MOST_LISTED = 12
_CALMING_LOSS_DB = 0.4  # of a tone


def cleared_by_hz(margin_db: float, rbw_hz: float) -> float:
    """How far either side of it a reading settles the matter.

    No signal is narrower than the filter. So a reading that lies some way under the limit shows that nothing nearby
    has its top over it. A reading over the limit stands for its own skirts.
    """
    if margin_db < 0:
        return rbw_hz * max(1.5, 0.5 + math.sqrt(-margin_db / _DB_AT_ONE_RBW))
    return rbw_hz * max(math.sqrt(margin_db / _DB_AT_ONE_RBW), 0.6 / _PLACES_PER_RBW)


def tops(trace: Trace, rbw_hz: float) -> tuple[Floats, Floats]:
    """Each point's frequency and level. A local maximum is moved to the top of the parabola through its neighbours."""
    x, level = np.array(trace.x), np.array(trace.level)
    before, middle, after = trace.level[:-2], trace.level[1:-1], trace.level[2:]
    curve = before - 2 * middle + after
    is_top = (middle >= before) & (middle >= after) & (curve < 0)
    shift = np.where(is_top, 0.5 * (before - after) / np.where(is_top, curve, 1.0), 0.0)
    x[1:-1] += shift * trace.step
    most_db = _DB_AT_ONE_RBW * (trace.step / rbw_hz / 2) ** 2
    level[1:-1] += np.minimum(-0.25 * (before - after) * shift, most_db)
    return x, level


def _calmed(trace: Trace, rbw_hz: float) -> Trace:
    """Averaged over half an RBW, and as high as before. Narrow noise is otherwise highest wherever chance has it."""
    if not 0 < trace.step < rbw_hz / _PLACES_PER_RBW:
        return trace
    weights = np.hanning(2 * int(rbw_hz / 2 / trace.step) + 1)
    return trace.with_level(10 * np.log10(convolve1d(trace.power, weights / weights.sum())) + _CALMING_LOSS_DB)


class Candidates:
    """The frequencies that need a final measurement, the likeliest first."""

    def __init__(self, bound: Trace, line: Callable[[Floats], Floats], rbw_hz: float, list_within_db: float) -> None:
        """`bound` is no lower than a final measurement. Peaks within `list_within_db` of `line` are wanted as well."""
        self._rbw_hz, self._ends_hz, self._line = rbw_hz, (float(bound.x[0]), float(bound.x[-1])), line
        self._at_hz, self._excess_db = np.empty(0), np.empty(0)
        x, level = tops(_calmed(bound, rbw_hz), rbw_hz)
        excess = level - line(x)
        lowest_db = min(-_DOUBT_DB - list_within_db, float(np.max(excess)) - 1e-9)
        self._peaks_hz = [
            float(x[n]) for n in highest_apart(x, excess, above=lowest_db, apart=rbw_hz, most=_MOST_LISTED)
        ]
        self.add(*tops(bound, rbw_hz), bound.step)

    def add(self, x: Floats, level: Floats, step_hz: float) -> None:
        """More bounds. Each holds for a step either side, since a pulse is seen wherever the filter is just then."""
        excess = level - self._line(x)
        is_near = excess > -_DOUBT_DB
        reach = round(step_hz / self._rbw_hz * _PLACES_PER_RBW)
        offsets = np.arange(-reach, reach + 1) / _PLACES_PER_RBW
        at_hz = np.clip(x[is_near, None] + offsets * self._rbw_hz, *self._ends_hz)
        self._at_hz = np.append(self._at_hz, at_hz)
        self._excess_db = np.append(self._excess_db, excess[is_near, None] - _DB_AT_ONE_RBW * offsets**2)

    def also_at(self, frequency_hz: float) -> None:
        """One more peak to begin with."""
        if all(abs(frequency_hz - hz) > self._rbw_hz for hz in self._peaks_hz):
            self._peaks_hz.append(frequency_hz)

    def is_peak(self, frequency_hz: float) -> bool:
        """Whether it is one of the peaks, which come first."""
        return frequency_hz in self._peaks_hz

    def likeliest_hz(self) -> float | None:
        """None when nothing is left that could be over the limit."""
        if self._peaks_hz:
            return self._peaks_hz[0]
        return float(self._at_hz[np.argmax(self._excess_db)]) if len(self._at_hz) else None

    def clear(self, frequency_hz: float, reach_hz: float) -> None:
        """Drop what a measurement has settled."""
        is_left = np.abs(self._at_hz - frequency_hz) > reach_hz
        self._at_hz, self._excess_db = self._at_hz[is_left], self._excess_db[is_left]
        self._peaks_hz = [hz for hz in self._peaks_hz if abs(hz - frequency_hz) > min(reach_hz, self._rbw_hz / 2)]
