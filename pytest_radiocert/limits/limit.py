"""Limits as a procedure uses them: one pair of bounds, or a mask against frequency."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.limits.rule import Interval
from pytest_radiocert.results.model import LimitStatus

MARGINAL_DB = 3.0
_MARGINAL_SHARE = 0.2


@dataclass(frozen=True)
class Limit:
    """Bounds that pass on equality, with their source. With neither bound, no limit is known."""

    name: str
    unit: str
    low: float | None = None
    high: float | None = None
    bandwidth_hz: float | None = None
    offset_hz: float | None = None
    source: str = ""
    status: LimitStatus = "user"

    @property
    def is_known(self) -> bool:
        """Whether there is a bound to judge by."""
        return self.low is not None or self.high is not None

    @property
    def maximum(self) -> float:
        """`high`, or infinity where there is none."""
        return math.inf if self.high is None else self.high

    def margin(self, value: float) -> float:
        """How far `value` lies inside the nearer bound. Negative outside."""
        return round(min(self.maximum - value, math.inf if self.low is None else value - self.low), 9)

    def is_marginal(self, value: float) -> bool:
        """Inside, but within 3 dB of a level's limit or in the last fifth of a tolerance."""
        if self.unit in ("", "dBi"):  # yes or no; and gain, which is declared
            return False
        margin = self.margin(value)
        bounds = [bound for bound in (self.low, self.high) if bound is not None]
        if self.unit.startswith("dB") and len(bounds) == 1:
            return 0 <= margin <= MARGINAL_DB
        return 0 <= margin <= _MARGINAL_SHARE * abs(min(bounds, key=lambda bound: abs(bound - value)))


@dataclass(frozen=True)
class Ratio:
    """A limit relative to the measured carrier, beside a segment's own."""

    dbc: float
    is_enough: bool
    """Either limit will do. Otherwise both must hold."""


@dataclass(frozen=True)
class Segment:
    """A stretch of a mask with one reference bandwidth."""

    label: str
    span: Interval
    line: Callable[[Floats], Floats]
    """The upper limit at each frequency."""
    limit: Limit
    """Name, unit, bandwidth and source. Its bounds are not set."""
    ratio: Ratio | None = None
    """Where it stands alone, `line` is infinite."""

    def limit_at(self, frequency_hz: float) -> Limit:
        """The limit at one frequency."""
        return replace(self.limit, high=round(float(self.line(np.array([frequency_hz]))[0]), 9))

    @property
    def strictest(self) -> Limit:
        """The lowest limit in the segment."""
        return replace(self.limit, high=float(np.min(self.line(np.linspace(self.span.low, self.span.high, 33)))))


@dataclass(frozen=True)
class Mask:
    """Segments that do not overlap, in rising frequency."""

    segments: tuple[Segment, ...]

    def __iter__(self) -> Iterator[Segment]:
        return iter(self.segments)

    def __add__(self, other: "Mask") -> "Mask":
        return Mask(tuple(sorted(self.segments + other.segments, key=lambda segment: segment.span.low)))

    def at(self, frequency_hz: float) -> Limit | None:
        """The limit at a frequency, each edge on the side that the law gives it to."""
        return next((s.limit_at(frequency_hz) for s in self if frequency_hz in s.span), None)

    def within(self, low_hz: float, high_hz: float) -> "Mask":
        """Only the part between two frequencies."""
        window = Interval(low_hz, high_hz)
        return Mask(tuple(replace(s, span=span) for s in self if (span := s.span.overlap(window))))

    def without_slivers(self) -> "Mask":
        """All but the segments that cutting has left narrower than their own reference bandwidth."""
        return Mask(tuple(s for s in self if s.span.high - s.span.low >= (s.limit.bandwidth_hz or 0.0)))

    def without(self, hole: Interval) -> "Mask":
        """All but the part in `hole`."""
        return Mask(tuple(replace(s, span=span) for s in self for span in s.span.without(hole)))
