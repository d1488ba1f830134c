"""What a survey has found."""

import math
from dataclasses import dataclass, field

from pytest_radiocert import Floats, Trace
from pytest_radiocert.radiated import Position

from .notice import Stretch
from .readings import Readings


@dataclass
class Spot:
    """An emission in one orientation and set-up."""

    stretch: Stretch
    orientation: str
    frequency_hz: float
    position: Position
    searched: float
    """The pre-scan's level, as a result."""
    width_hz: float = 0.0
    """How much wider than a tone it is."""
    is_past_step: bool = False
    """It lies on the stricter side of a step in the limit."""
    is_in_strip: bool = False
    """It was found beside that step at E1's RBW, so `searched` does not bound its E10."""
    is_neighbour: bool = False
    """The pre-scan had merged it with another."""
    is_wide_look: bool = False
    """Below 30 MHz, it was seen at a wide RBW. It counts only if no measured emission accounts for it."""
    is_located: bool = False
    is_carrier: bool = False
    readings: Readings | None = None
    pattern: Trace | None = None

    def is_same_as(self, other: "Spot") -> bool:
        """Whether the two are one emission."""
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

    quiet: list[Trace]
    is_proved: bool = False
    spectra: list[Trace] = field(default_factory=list)
    top_of_noise: Floats | None = None
