"""When signals are on: repeating patterns, what two of them share, and what a gate leaves of one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from pytest_radiocert.dsp.trace import Floats

Span = tuple[float, float]

_MOST_REPEATS = 1000
_ROUNDING_S = 1e-12
_USUAL_RAMP_S, _USUAL_RAMP_SHARE = 15e-6, 0.015


@dataclass(frozen=True)
class Pattern:
    """On during `spans`, which lie in order inside one period, over and over."""

    period_s: float
    spans: tuple[Span, ...]

    @classmethod
    def bursts(cls, period_s: float, length_s: float) -> "Pattern":
        """One burst at the start of each period."""
        return cls(period_s, ((0.0, length_s),))

    @classmethod
    def of(cls, period_s: float, spans: Iterable[Span]) -> "Pattern":
        """From spans in any order, which may touch, overlap, or reach into the period before or after."""
        turns_s = (-period_s, 0.0, period_s)
        merged: list[Span] = []
        for start, end in sorted((max(a + turn, 0.0), min(b + turn, period_s)) for a, b in spans for turn in turns_s):
            if end - start <= _ROUNDING_S:
                continue
            if merged and start <= merged[-1][1] + _ROUNDING_S:
                merged[-1] = (merged[-1][0], max(merged[-1][1], end))
            else:
                merged.append((start, end))
        return cls(period_s, tuple(merged))

    @cached_property
    def _edges(self) -> Floats:
        return np.array(self.spans, dtype=float).reshape(-1)

    @cached_property
    def _running(self) -> Floats:
        lengths = np.cumsum([0.0] + [end - start for start, end in self.spans])
        return np.repeat(lengths, 2)[1:-1]

    @property
    def duty(self) -> float:
        """The share of time that it is on."""
        return float(self._running[-1]) / self.period_s if self.spans else 0.0

    def on_time(self, time_s: Floats) -> Floats:
        """Time spent on since time zero."""
        if not self.spans:
            return np.zeros(len(time_s))
        periods = np.floor(time_s / self.period_s)
        within = np.interp(time_s - periods * self.period_s, self._edges, self._running)
        return np.asarray(periods * self._running[-1] + within)

    def nearest_on(self, time_s: Floats) -> tuple[Floats, Floats]:
        """The last moment at or before, and the first at or after, each time at which it is on."""
        if not self.spans:
            return np.full(len(time_s), -np.inf), np.full(len(time_s), np.inf)
        phase = time_s % self.period_s
        edges = np.concatenate(([self._edges[-1] - self.period_s], self._edges, [self._edges[0] + self.period_s]))
        after = np.minimum(np.searchsorted(edges, phase, side="right"), len(edges) - 1)
        is_on = after % 2 == 0
        return time_s + np.where(is_on, 0, edges[after - 1] - phase), time_s + np.where(is_on, 0, edges[after] - phase)

    def share_on(self, times_s: Floats) -> Floats:
        """Between each time and the next, the share in which it is on."""
        on_s = np.diff(self.on_time(times_s))
        return np.divide(on_s, np.diff(times_s), out=np.zeros(len(on_s)), where=on_s > 10 * _ROUNDING_S)

    def is_on(self, time_s: Floats) -> Floats:
        """1 at each time at which it is on, and 0 at the others."""
        return np.asarray(self.nearest_on(time_s)[0] == time_s, dtype=float)

    @cached_property
    def pulses(self) -> tuple[Span, ...]:
        """Each rise and the fall after it, which may come in the next period. Empty where it never switches."""
        spans = Pattern.of(self.period_s, self.spans).spans
        if spans and spans[0][0] + self.period_s - spans[-1][1] <= _ROUNDING_S:
            return (*spans[1:-1], (spans[-1][0], spans[0][1] + self.period_s)) if len(spans) > 1 else ()
        return spans

    @cached_property
    def stretches_s(self) -> Floats:
        """The length of each pulse and of the gap after it, in turn."""
        return np.diff(np.ravel(self.pulses), append=self.pulses[0][0] + self.period_s)

    @cached_property
    def shortest_s(self) -> float:
        """The shortest pulse."""
        return min((end - start for start, end in self.pulses), default=math.inf)

    @property
    def usual_ramp_s(self) -> float:
        """A rise and fall that take next to nothing from a pulse, and splash less than a step would."""
        return min(_USUAL_RAMP_S, _USUAL_RAMP_SHARE * self.shortest_s)

    def fitting_ramp_s(self, ramp_s: float) -> float:
        """As much of a ramp as the shortest pulse or gap has room for."""
        return min(ramp_s, 0.75 * float(np.min(self.stretches_s)))

    def between(self, start_s: float, end_s: float) -> list[Span]:
        """The whole pulses that reach into this time."""
        turns = range(math.floor(start_s / self.period_s) - 1, math.floor(end_s / self.period_s) + 1)
        moved = ((a + n * self.period_s, b + n * self.period_s) for n in turns for a, b in self.pulses or self.spans)
        return [(a, b) for a, b in moved if b > start_s and a < end_s]


@dataclass(frozen=True)
class GateTiming:
    """A sweep runs only while its gate is open, so it has a time axis of its own."""

    delay_s: float
    length_s: float
    period_s: float
    """The trigger's."""

    def real_s(self, gated_s: Floats) -> Floats:
        """The moment that each time on the sweep's axis stands for."""
        return np.asarray(gated_s + np.floor(gated_s / self.length_s) * (self.period_s - self.length_s) + self.delay_s)

    def gated_s(self, real_s: float) -> float:
        """The time on the sweep's axis; while the gate is shut, that of its next opening."""
        turns, phase_s = divmod(real_s - self.delay_s, self.period_s)
        return turns * self.length_s + min(phase_s, self.length_s)


@lru_cache(maxsize=256)
def through_gate(pattern: Pattern, gate: GateTiming) -> Pattern:
    """The pattern on a gated sweep's axis. It repeats once the trigger and the pattern are in step again."""
    in_one = 1 + len(pattern.spans) * gate.length_s / pattern.period_s
    most = max(int(_MOST_REPEATS / in_one), 1) * math.ceil(pattern.period_s / gate.period_s)
    openings = Fraction(gate.period_s / pattern.period_s).limit_denominator(most).denominator
    spans = []
    for index in range(openings):
        opens_s, first_s = gate.delay_s + index * gate.period_s, index * gate.length_s
        spans += [
            (first_s + max(a - opens_s, 0.0), first_s + min(b - opens_s, gate.length_s))
            for a, b in pattern.between(opens_s, opens_s + gate.length_s)
        ]
    return Pattern(openings * gate.length_s, tuple(spans))


@lru_cache(maxsize=256)
def overlap(first: Pattern, second: Pattern | None) -> Pattern:
    """On while both are. Periods with no near common multiple are moved, by under 0.1 %, until they have one."""
    if second is None:
        return first
    short, long = sorted((first, second), key=lambda pattern: pattern.period_s)
    ratio = long.period_s / short.period_s
    repeats = Fraction(ratio).limit_denominator(max(int(_MOST_REPEATS / ratio), 1))
    period_s = long.period_s * repeats.denominator
    step_s = period_s / repeats.numerator
    ones = [(a + n * step_s, b + n * step_s) for n in range(repeats.numerator) for a, b in short.spans]
    others = [(a + n * long.period_s, b + n * long.period_s) for n in range(repeats.denominator) for a, b in long.spans]
    spans = []
    while ones and others:
        start, end = max(ones[-1][0], others[-1][0]), min(ones[-1][1], others[-1][1])
        if end - start > _ROUNDING_S:
            spans.append((start, end))
        (ones if ones[-1][0] > others[-1][0] else others).pop()
    return Pattern(period_s, tuple(reversed(spans)))


@lru_cache(maxsize=64)
def together(patterns: tuple[Pattern | None, ...]) -> list[frozenset[Pattern | None]]:
    """The greatest sets of patterns that are on at one moment. None, which is always on, belongs to each."""
    timed = [pattern for pattern in patterns if pattern and pattern.spans]
    if len(timed) < 2:
        return [frozenset((*patterns, None))]
    # Whenever several are on, one of them was the last to rise. Unlike periods take some turns to meet.
    turns = np.arange(1 if len({pattern.period_s for pattern in timed}) == 1 else 64)[:, None]
    rises_s = np.concatenate([(np.array(p.spans)[:, 0] + turns * p.period_s).ravel() for p in timed])
    moments = np.unique(np.array([pattern.is_on(rises_s + 1e-10) for pattern in timed]).T, axis=0)
    sets = [frozenset((None, *(p for p, is_on in zip(timed, moment, strict=True) if is_on))) for moment in moments]
    return [one for one in sets if not any(one < other for other in sets)]
