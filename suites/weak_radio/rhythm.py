"""Watch one frequency for seconds: is the emission steady, and if not, how often does it come?"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pytest_radiocert import Detector, Sweep, Timing, Trace
from pytest_radiocert.procedures import runs

WATCH_S, LONGEST_WATCH_S = 5.0, 30.0

_FINE_WATCH_S, _FINE_POINTS = 0.1, 2001
_MOST_POINTS = 10_001
_LOOKS_PER_POINT = 5.0
_LEAST_CONTRAST_DB = {Detector.PEAK: 7.0, Detector.RMS: 3.0}
_ON_WITHIN_DB = 15.0
_MOST_BETWEEN = 0.2  # of the points: noise has most of its own between its extremes, and bursts have few
_LEAST_GAP_POINTS, _SURE_GAP_POINTS = 3, 20
_JITTER = 0.2
_GONE_DB = 10.0


@dataclass(frozen=True)
class Rhythm:
    """What a watch showed."""

    watched_s: float
    timing: Timing | None = None
    """The longest period, and the length of a burst or of a frame of bursts."""
    resolution_s: float = 0.0
    is_rare: bool = False
    """It came too seldom to be timed."""


def watch(
    take: Callable[[Sweep], Trace], at_hz: float, rbw_hz: float, seen: float, least_s: float, *, is_faint: bool
) -> Rhythm:
    """`seen` is the level that a search read there. A faint emission is also watched by its mean."""

    def look(time_s: float, points: int, detector: Detector = Detector.PEAK) -> Trace:
        points = max(min(points, round(time_s * rbw_hz / _LOOKS_PER_POINT)), 101)
        return take(Sweep(at_hz, at_hz, rbw_hz, detector, time_s, points, vbw_ratio=3))

    for time_s in sorted({max(WATCH_S, least_s), max(LONGEST_WATCH_S, least_s)}):
        trace = look(time_s, _MOST_POINTS)
        found = rhythm_of(trace) if np.max(trace.level) > seen - _GONE_DB else Rhythm(time_s, is_rare=True)
        if is_faint and not (found.timing or found.is_rare):
            found = rhythm_of(look(time_s, _MOST_POINTS, Detector.RMS))
        if not found.is_rare:
            break
    if found.timing or found.is_rare or _FINE_WATCH_S * rbw_hz / _LOOKS_PER_POINT < _FINE_POINTS:
        return found
    fine = rhythm_of(look(_FINE_WATCH_S, _FINE_POINTS))
    return Rhythm(found.watched_s, fine.timing, fine.resolution_s)


def rhythm_of(trace: Trace) -> Rhythm:
    """The rhythm of a zero-span trace. The longest gaps part its frames, and shorter ones are keying inside them."""
    level, step_s, watched_s = trace.level, trace.step, float(trace.x[-1] - trace.x[0])
    top, bottom = float(np.max(level)), float(np.min(level))
    third_db = (top - bottom) / 3
    threshold = max(top - _ON_WITHIN_DB, (top + bottom) / 2)
    is_between = (level > bottom + third_db) & (level < top - third_db)
    # Strong bursts leave all of the noise under the threshold, however widely it scatters.
    is_parted = np.mean(is_between) < _MOST_BETWEEN or np.mean(np.abs(level - threshold) < 3) < _MOST_BETWEEN / 10
    gaps = runs(level <= threshold)
    longest = max((last - first + 1 for first, last in gaps), default=0)
    if top - bottom < _LEAST_CONTRAST_DB[trace.detector or Detector.PEAK] or not is_parted:
        return Rhythm(watched_s)
    if longest < _LEAST_GAP_POINTS:
        return Rhythm(watched_s)

    whole = [(first, last) for first, last in gaps if first > 0 and last < len(level) - 1]
    starts = np.array([last + 1 for first, last in whole if last - first + 1 >= (1 - _JITTER) * longest - 1])
    if len(starts) > (1 if longest >= _SURE_GAP_POINTS else 2):
        periods = np.diff(starts)
        period, slack = int(np.max(periods)), _JITTER * np.max(periods) + 2
        if np.ptp(periods) <= slack and max(starts[0], len(level) - starts[-1]) <= period + longest + slack:
            return Rhythm(watched_s, Timing(period * step_s, max(period - longest, 1) * step_s), step_s)
    if longest < _SURE_GAP_POINTS:
        return Rhythm(watched_s)
    if len(whole) < 2 or not len(starts):
        return Rhythm(watched_s, is_rare=True)
    period = max(int(np.max(np.diff([last for _, last in whole]))), longest + 1)
    length = max(last - first + 1 for first, last in runs(level > threshold))
    return Rhythm(watched_s, Timing(period * step_s, min(length, period) * step_s), step_s)
