"""A trace: what an analyser drew, and the settings under which it did."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Samples = NDArray[np.complexfloating[Any, Any]]
Setting = str | float | int | bool | None

GAUSSIAN_NOISE_BANDWIDTH = 1.0645
"""Noise bandwidth of an ideal Gaussian filter over its 3 dB bandwidth: the methods' k."""

_NEPERS_PER_DB = float(np.log(10)) / 10


class Detector(StrEnum):
    """What one point of a trace holds. OTHER is any detector that the methods do not accept."""

    PEAK = "peak"
    SAMPLE = "sample"
    RMS = "rms"
    QUASI_PEAK = "quasi_peak"
    OTHER = "other"


@dataclass(frozen=True, eq=False)
class Trace:
    """Levels against frequency in Hz or, where `zero_span_hz` gives the tuned frequency, against time in s."""

    x: Floats
    level: Floats
    unit: str = "dBm"
    rbw_hz: float | None = None
    detector: Detector | None = None
    zero_span_hz: float | None = None
    noise_bandwidth: float = GAUSSIAN_NOISE_BANDWIDTH
    settings: Mapping[str, Setting] = field(default_factory=dict)
    """Settings as read back, and corrections applied. Stored with the results."""

    @property
    def power(self) -> Floats:
        """The levels as linear power: mW for a trace in dBm."""
        return to_power(self.level)

    @property
    def step(self) -> float:
        """Mean distance between points."""
        return float(self.x[-1] - self.x[0]) / max(len(self.x) - 1, 1)

    def between(self, low: float, high: float) -> "Trace":
        """The points from `low` to `high`, both included."""
        slack = 1e-6 * self.step
        first, last = np.searchsorted(self.x, [low - slack, high + slack])
        return replace(self, x=self.x[first:last], level=self.level[first:last])

    def with_level(self, level: Floats, **settings: Setting) -> "Trace":
        """The same points with other levels, and further settings on record."""
        return replace(self, level=level, settings={**self.settings, **settings})


def to_power(level_db: Floats) -> Floats:
    """Decibels to linear power."""
    power: Floats = np.exp(np.asarray(level_db, dtype=np.float64) * _NEPERS_PER_DB)
    return power


def to_level(power: Floats) -> Floats:
    """Linear power to decibels. Zero gives -300, so that traces stay finite."""
    level: Floats = 10 * np.log10(np.maximum(power, 1e-30))
    return level
