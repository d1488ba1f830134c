"""Find a carrier's bursts in its power against time: by energy, so that a pulse or a click is not taken for one."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pytest_radiocert.dsp.profile import Flags, spans
from pytest_radiocert.dsp.trace import Floats

TOLERANCE = 0.15
"""How far a length or a period may lie from the declared one."""

_LONGEST_PULSE_S = 100e-6
_LONGEST_DIP_LOOKS = 10.0  # modulation keeps its envelope low for no more than this over its bandwidth
_RARE_AT_ONCE, _RARE_PER_S = 3, 5.0
_OFF_SHARE, _EDGE_SHARE = 0.1, 0.01  # of the power in a burst
_LEAST_ENERGY_SHARE = 0.02  # of the strongest burst

_Spans = NDArray[np.intp]


@dataclass(frozen=True)
class Rhythm:
    """What is known of the signal beforehand, with times counted in points. A `period` of 0 declares no bursts."""

    point_s: float
    dip: float
    period: float = 0.0
    longest: float = 0.0
    shortest: float = 0.0

    @classmethod
    def of(cls, point_s: float, bandwidth_hz: float, burst_s: tuple[float, float, float] | None = None) -> "Rhythm":
        """`burst_s` holds the declared period, and the longest and the shortest burst."""
        dip = max(_LONGEST_DIP_LOOKS / bandwidth_hz / point_s if bandwidth_hz else 0.0, 3.0)
        if burst_s is None or burst_s[1] >= burst_s[0]:
            return cls(point_s, dip)
        period, longest, shortest = (time_s / point_s for time_s in burst_s)
        return cls(point_s, min(dip, (period - longest) / 2), period, longest, shortest)

    def is_rare(self, events: int, points: int) -> bool:
        """Whether so many events are accidents. What comes in every period is the device's habit."""
        if self.period:
            return events < max(0.9 * (points // self.period), 2)
        return events <= self.most_accidents(points)

    def most_accidents(self, points: int) -> float:
        """How many clicks and breaks a working recorder may make in so many points."""
        return _RARE_AT_ONCE + _RARE_PER_S * points * self.point_s


@dataclass(frozen=True)
class Burst:
    """From `start` to `stop` a rectangle would hold the energy of its ramps. Those reach from `first` to `after`."""

    first: float
    start: float
    stop: float
    after: float
    is_whole: bool
    """Both its edges were seen."""

    @property
    def length(self) -> float:
        """Stop less start."""
        return self.stop - self.start

    def scaled(self, factor: float) -> "Burst":
        """The same in another unit of time."""
        return Burst(self.first * factor, self.start * factor, self.stop * factor, self.after * factor, self.is_whole)


def held_level(power: Floats, rhythm: Rhythm) -> float:
    """The highest power that is kept up for longer than pulses last."""
    if rhythm.period:
        points = rhythm.shortest / 4
    else:
        points = _RARE_AT_ONCE * max(_LONGEST_PULSE_S / rhythm.point_s, rhythm.dip)
    rank = max(math.ceil(min(points, len(power) / 8)), 1)
    return float(np.partition(power, -rank)[-rank])


def find_bursts(power: Floats, is_kept: Flags, rhythm: Rhythm) -> list[Burst]:
    """The bursts among the points that are kept, in points. A steady signal has none."""
    kept = power[is_kept]
    if found := _bursts_under(held_level(kept, rhythm), power, is_kept, rhythm):
        return found
    # Shorter events are pulses on a steady signal, unless they come often or hold nearly all the energy.
    found = _bursts_under(float(np.max(kept)), power, is_kept, rhythm)
    energy = sum(float(np.sum(power[int(burst.first) : math.ceil(burst.after)])) for burst in found)
    is_often = not rhythm.is_rare(len(found), len(power))
    return found if energy > (0.5 if is_often else 0.9) * np.sum(kept) else []


def _bursts_under(top: float, power: Floats, is_kept: Flags, rhythm: Rhythm) -> list[Burst]:
    capped = np.minimum(power, top)
    ranked = np.sort(capped[is_kept])
    energy = np.cumsum(ranked)
    level = max(float(ranked[np.searchsorted(energy, energy[-1] / 2)]), top / 10)  # half the energy lies above it
    quiet = ranked[: np.searchsorted(ranked, _OFF_SHARE * level)]
    if not len(quiet):
        level, quiet = top, ranked[: np.searchsorted(ranked, _OFF_SHARE * top)]  # a floor may hold most energy
    if not len(quiet):
        return []
    threshold = min(max(_EDGE_SHARE * level, 4 * float(np.median(quiet))), level / 4)
    stretches, running = spans(is_kept), np.concatenate(([0.0], np.cumsum(capped)))
    parts = []
    for first, after in stretches:
        is_on = np.concatenate(([True], power[first:after] > threshold, [True]))
        parts.append(_without_dips(is_on, rhythm.dip) + first)
    if all(np.array_equal(part, [stretch]) for part, stretch in zip(parts, stretches, strict=True)):
        return []
    gap = _widest_gap_inside(parts, rhythm)
    found: list[tuple[float, Burst]] = []
    for part, (low, high) in zip(parts, stretches, strict=True):
        for first, after in _bridged(part, gap):
            is_whole = bool(first > low and after < high)
            burst = _with_ramps(power, int(first), int(after), is_whole)
            has_holes = np.searchsorted(part[:, 0], after) - np.searchsorted(part[:, 0], first) > 1
            if is_whole and has_holes:
                burst = _as_declared(burst, rhythm, int(high))
            found.append((float(running[after] - running[first]), burst))
    least = _LEAST_ENERGY_SHARE * max((energy for energy, _ in found), default=0.0)
    return [burst for energy, burst in found if energy >= least]


def _without_dips(padded: Flags, dip: float) -> _Spans:
    """The runs of a stretch that has one true value added at each end, so that a dip at its ends is closed too."""
    runs = np.clip(_bridged(spans(padded), dip) - 1, 0, len(padded) - 2)
    return np.asarray(runs[runs[:, 1] > runs[:, 0]])


def _bridged(runs: _Spans, gap: float) -> _Spans:
    if len(runs) < 2:
        return runs
    is_apart = runs[1:, 0] - runs[:-1, 1] > gap
    return np.column_stack((runs[np.r_[True, is_apart], 0], runs[np.r_[is_apart, True], 1]))


def _widest_gap_inside(parts: list[_Spans], rhythm: Rhythm) -> float:
    """Empty symbols and the zeros of on-off keying belong to the burst, as far as its declared length allows."""
    gap = min(0.8 * (rhythm.period - rhythm.longest), rhythm.longest)
    while gap > rhythm.dip:
        longest = max(int(np.max(np.diff(_bridged(part, gap)), initial=0)) for part in parts)
        if longest <= (1 + TOLERANCE / 2) * rhythm.longest + 2:
            return gap
        gap /= 2
    return 0.0


def _with_ramps(power: Floats, first: int, after: int, is_whole: bool) -> Burst:
    reach = max((after - first) // 3, 1)
    rise, fall = _ramp_loss(power[first : first + reach]), _ramp_loss(power[after - reach : after][::-1])
    return Burst(first, first + rise, after - fall, after, is_whole)


def _ramp_loss(power: Floats) -> float:
    """The points' worth of energy that is missing while the power still rises."""
    top = int(np.argmax(np.append(power[1:] <= power[:-1], True)))
    return float(top - np.sum(power[:top]) / power[top]) if top else 0.0


def _as_declared(burst: Burst, rhythm: Rhythm, end: int) -> Burst:
    """A partly loaded frame may end in empty symbols, which its declared length counts."""
    if not (1 - TOLERANCE) * rhythm.longest <= burst.length < rhythm.longest:
        return burst
    stop = min(burst.start + rhythm.longest, end)
    return replace(burst, stop=stop, after=max(burst.after, stop))
