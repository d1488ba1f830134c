"""Signals as spectra with an on/off pattern: the simulator's stand-in for waveforms."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.instruments.software_analyzer import RecordedSignal

_MOST_REPEATS = 1000


@dataclass(frozen=True)
class Pattern:
    """On during `spans`, which lie in order inside one period, over and over."""

    period_s: float
    spans: tuple[tuple[float, float], ...]

    @classmethod
    def bursts(cls, period_s: float, length_s: float) -> "Pattern":
        """One burst at the start of each period."""
        return cls(period_s, ((0.0, length_s),))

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

    def through_gate(self, delay_s: float, length_s: float) -> "Pattern":
        """The pattern on the time axis of a sweep that runs only inside a gate."""
        delay_s %= self.period_s
        shifted = [
            (a + n * self.period_s - delay_s, b + n * self.period_s - delay_s) for n in (0, 1) for a, b in self.spans
        ]
        return Pattern(length_s, tuple((max(a, 0.0), min(b, length_s)) for a, b in shifted if b > 0 and a < length_s))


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
        if end - start > 1e-12:
            spans.append((start, end))
        (ones if ones[-1][0] > others[-1][0] else others).pop()
    return Pattern(period_s, tuple(reversed(spans)))


@dataclass(frozen=True, eq=False)
class Signal:
    """A tone, or a band whose power is spread over equal steps in proportion to `shape`."""

    center_hz: float
    power_mw: float
    """Mean power while it is on."""
    bandwidth_hz: float = 0.0
    pattern: Pattern | None = None
    shape: tuple[float, ...] = (1.0,)
    steady: bool = False
    """Constant envelope, as FSK has: a filter wider than the signal sees a tone, not noise."""
    recording: RecordedSignal | None = None
    """Gives the spectrum in place of `shape`, around `center_hz`."""

    def scaled(self, gain: float) -> "Signal":
        """The same signal with `gain` times the power."""
        return replace(self, power_mw=self.power_mw * gain)

    @property
    def edges_hz(self) -> Floats:
        """The ends of the steps."""
        return self.center_hz + self.bandwidth_hz * (np.arange(len(self.shape) + 1) / len(self.shape) - 0.5)

    @property
    def density(self) -> Floats:
        """mW/Hz below the first edge, in each step, and above the last edge."""
        steps = np.array((0.0, *self.shape, 0.0))
        return np.asarray(steps * (self.power_mw * len(self.shape) / (self.bandwidth_hz * sum(self.shape))))


@dataclass(frozen=True, eq=False)
class Feed:
    """Signals that reach an instrument through one path, and that path's power gain against frequency."""

    signals: list[Signal]
    gain: Callable[[Floats], Floats]

    def arriving_mw(self, signal: Signal) -> float:
        """The power of one of the signals at the instrument."""
        return signal.power_mw * float(self.gain(np.array([signal.center_hz]))[0])


def mean_power_mw(feeds: list[Feed]) -> float:
    """Everything that arrives, averaged over time."""
    return sum(feed.arriving_mw(s) * (s.pattern.duty if s.pattern else 1) for feed in feeds for s in feed.signals)
