"""What a survey has found."""

import math
from dataclasses import dataclass, field

import numpy as np

from pytest_radiocert import Floats, Mask, Sweep, Trace
from pytest_radiocert.radiated import Position

from .notice import Stretch, limit_line
from .readings import Readings
from .rhythm import Rhythm

MATTERS_DB = 15.0
"""A pre-scan can read 6 dB under the maximum, and the rule can add 5 dB. Further down than this, nothing can fail."""


@dataclass
class Spot:
    """An emission in one orientation and set-up."""

    stretch: Stretch
    orientation: str
    frequency_hz: float
    position: Position
    searched: float
    """The pre-scan's level, as a result."""
    rbw_hz: float
    """The RBW at which it was seen."""
    width_hz: float = 0.0
    """How much wider than a tone it is."""
    is_past_step: bool = False
    """It lies on the stricter side of a step in the limit."""
    is_in_strip: bool = False
    """It was found beside that step at E1's RBW, so `searched` does not bound its E10."""
    may_be_skirt: bool = False
    """The pre-scan rose toward an end of its stretch, and no tone inside accounts for that."""
    is_located: bool = False
    is_carrier: bool = False
    rhythm: Rhythm | None = None
    readings: Readings | None = None
    pattern: Trace | None = None

    @property
    def is_wide_look(self) -> bool:
        """Whether it was seen below 30 MHz at a wide RBW. It counts only if no other emission accounts for it."""
        return self.rbw_hz > 2 * self.stretch.band.search_hz

    @property
    def searched_reading(self) -> float:
        """The pre-scan's level at the antenna."""
        return self.searched - self.stretch.offset_db(self.frequency_hz)

    def limit(self, mask: Mask) -> float:
        """The limit at its frequency."""
        return float(limit_line(mask, np.array([self.frequency_hz]))[0])

    def excess_db(self, mask: Mask) -> float:
        """How far the pre-scan's level is over the limit."""
        return self.searched - self.limit(mask)

    def is_same_as(self, other: "Spot") -> bool:
        """Whether the two are one emission."""
        if self.is_wide_look != other.is_wide_look:
            return False
        narrower_hz, wider_hz = sorted((self.width_hz, other.width_hz))
        overlap_hz = (narrower_hz + wider_hz) / 2 if narrower_hz and wider_hz < math.inf else narrower_hz
        reach_hz = 1.5 * self.stretch.band.narrow_hz + overlap_hz
        return abs(self.frequency_hz - other.frequency_hz) <= reach_hz and self.kind == other.kind

    @property
    def kind(self) -> tuple[bool, bool]:
        """What decides its limit."""
        return self.is_past_step, self.stretch.device.is_computer_part(self.frequency_hz)


@dataclass
class Searched:
    """What the pre-scans of one stretch came to."""

    quiet: dict[Sweep, Trace]
    """The pre-scan's sweeps, each with the noise that it shows while the device is off. The whole stretch is first."""
    spectra: list[Trace] = field(default_factory=list)
    ceilings: dict[Sweep, tuple[Floats, Floats]] = field(default_factory=dict)
    """For each sweep, its frequencies and the top of the noise there."""

    @property
    def whole(self) -> Sweep:
        """The peak sweep of the whole stretch."""
        return next(iter(self.quiet))
