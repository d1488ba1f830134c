"""A spectrum from a radio that has a DC spike, images and spurs of its own. They move when it is retuned."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_propagation

from pytest_radiocert.dsp.trace import Floats

_TILES_IN_BAND = 3.6
_OFFSETS = (1.0, -1.28, 1.29, -1.01)  # in tiles: on each side, as near and as far as a tile can lie
_APART, _SKIRT = 4.0, 1.3  # ratios of powers: 6 dB and 1 dB

Look = Callable[[], Floats]
"""Makes a new capture at one tuning, and gives its power at each point."""


@dataclass(frozen=True)
class Tile:
    """A stretch of frequency, and the tunings that hold it clear of their centre and of their edges."""

    low_hz: float
    high_hz: float
    tunings_hz: tuple[int, ...]


def tile_width_hz(usable_hz: float) -> float:
    """For a radio whose captures are flat over `usable_hz`."""
    return usable_hz / _TILES_IN_BAND


def tiles(low_hz: float, high_hz: float, usable_hz: float, range_hz: tuple[float, float]) -> list[Tile]:
    """Tiles that cover a span. A first tuning serves one on each side of it, and the two follow each other."""
    width_hz = tile_width_hz(usable_hz)
    count = max(math.ceil((high_hz - low_hz) / width_hz), 1)
    start_hz, found = (low_hz + high_hz - count * width_hz) / 2, []
    for index in range(count):
        middle_hz = start_hz + (index + 0.5) * width_hz
        side_hz = width_hz if index % 4 < 2 else -width_hz
        tunings_hz = [middle_hz + offset * side_hz for offset in _OFFSETS]
        if not (range_hz[0] <= min(tunings_hz) and max(tunings_hz) <= range_hz[1]):
            side_hz = math.copysign(width_hz, sum(range_hz) / 2 - middle_hz)
            tunings_hz = [middle_hz + abs(offset) * side_hz for offset in _OFFSETS]
        found.append(Tile(middle_hz - width_hz / 2, middle_hz + width_hz / 2, tuple(map(round, tunings_hz))))
    return sorted(found, key=lambda tile: tile.tunings_hz[0])


def without_own_spurs(first: Floats, floor: float, looks: Sequence[Look]) -> tuple[Floats, bool]:
    """The power at each point, and whether anything was dropped. `first` is a capture at the first of `looks`.

    The radio is retuned for as long as anything stands out of the `floor`. Keeping the lowest tuning would erase an
    emission that comes and goes. So a line is dropped only if it shows twice at one tuning, and never at another.
    """
    taken, power, has_dropped = [[first]], first, False
    for look in looks[1:]:
        if np.max(power) <= _APART * floor:
            break
        taken.append([look()])
        if np.any(taken[-1][0] > _APART * power) or np.any(power > _APART * taken[-1][0]):
            for captures, again in zip(taken, looks, strict=False):
                captures += [again()] if len(captures) == 1 else []
            power, has_dropped = _agreed(np.array(taken))
    return power, has_dropped


def _agreed(taken: Floats) -> tuple[Floats, bool]:
    """`taken` is indexed by tuning, capture and point. Where the captures agree, one stands for all."""
    lows, highs = taken.min(axis=1), taken.max(axis=1)
    quiet = highs.min(axis=0)
    is_own = np.array([binary_propagation(low > _APART * quiet, mask=low > _SKIRT * quiet) for low in lows])
    usual = taken[np.argmin(is_own, axis=0), 0, np.arange(len(quiet))]
    highest = np.where(is_own, 0.0, highs).max(axis=0)
    return np.where(highest > _APART * usual, highest, usual), bool(is_own[0].any())
