"""What a filter tuned to one emission takes in of the others, so that no emission is judged by another's level."""

from collections.abc import Sequence

import numpy as np

from pytest_radiocert.units import decibels

from .prescan import SKIRT_RBWS
from .readings import Readings, amplitude
from .spots import Spot

_DB_AT_ONE_RBW = 12.04  # a Gaussian filter's response falls by this, times the square of the distance in RBWs
_FILTER_SLACK_RBWS = 0.1
_PHASE_NOISE_DB = 60.0
_SAME_ANTENNA_DB = 1.5
_OTHER_ANTENNA_DB = 10.0  # across the end of a stretch, the heights and the distance differ too
_NOT_MAXIMISED_DB = 3.0
_NOISE_SPREAD_DB = 2.0


def _passed(other: Spot, spot: Spot, rbw_hz: float) -> float:
    """The most that a filter on `spot` shows of `other`, at the antenna of `spot`."""
    if other.readings:
        rbws_hz = other.readings.peak_rbws_hz
        level = other.readings.peak(max((hz for hz in rbws_hz if hz <= rbw_hz), default=rbws_hz[0]))
    else:
        level = other.searched_reading + _NOT_MAXIMISED_DB
    at_hz = np.array([other.frequency_hz])
    level += float((other.stretch.conversion_db(at_hz) - spot.stretch.conversion_db(at_hz))[0])
    level += _SAME_ANTENNA_DB if other.stretch.aerial.name == spot.stretch.aerial.name else _OTHER_ANTENNA_DB
    apart_rbws = (abs(other.frequency_hz - spot.frequency_hz) - other.width_hz / 2) / rbw_hz - _FILTER_SLACK_RBWS
    return level - min(_DB_AT_ONE_RBW * max(apart_rbws, 0.0) ** 2, _PHASE_NOISE_DB)


def _explain(others: Sequence[Spot], spot: Spot, rbw_hz: float, level: float, *besides: float) -> bool:
    """Whether the others, in phase with each other and with some more levels, can make up a level."""
    strongest: list[Spot] = []
    for other in sorted(others, key=lambda other: -_passed(other, spot, rbw_hz)):
        if not any(other.is_same_as(kept) for kept in strongest):
            strongest.append(other)
    levels = [*(_passed(other, spot, rbw_hz) for other in strongest), *besides]
    return bool(others) and level <= 2 * decibels(sum(map(amplitude, levels)))


def _within_reach(spots: Sequence[Spot], spot: Spot, rbw_hz: float) -> list[Spot]:
    """The other emissions that a filter on this one can take in."""
    return [
        other
        for other in spots
        if not (other is spot or other.is_wide_look)
        and abs(other.frequency_hz - spot.frequency_hz) - other.width_hz / 2 < SKIRT_RBWS * rbw_hz
    ]


def across_the_end(spots: Sequence[Spot], spot: Spot) -> list[Spot]:
    """The emissions that were measured in the next stretch, and of which this one may be the skirt."""
    if not spot.may_be_skirt:
        return []
    aerial = spot.stretch.aerial
    return [
        other
        for other in _within_reach(spots, spot, 2 * spot.stretch.band.search_hz)  # a skirt is not located well
        if other.readings
        and not aerial.low_hz <= other.frequency_hz <= aerial.high_hz
        # Two that each rise toward the end they share are one emission on it. Neither stands for the other.
        and not other.may_be_skirt
    ]


def is_skirt(spots: Sequence[Spot], spot: Spot, off: Readings) -> bool:
    """Whether all that was read is an emission of the next stretch, which is judged there, and noise."""
    assert spot.readings is not None
    on, band, others = spot.readings, spot.stretch.band, across_the_end(spots, spot)
    rbws_hz = [rbw_hz for rbw_hz in on.peak_rbws_hz if rbw_hz <= (band.wide_hz or band.narrow_hz)]
    return all(_explain(others, spot, hz, on.peak(hz), off.peak(hz) + _NOISE_SPREAD_DB) for hz in rbws_hz)


def _is_off_tune_of(spot: Spot, other: Spot) -> bool:
    """Whether `other` is a tone that `spot` has just missed, as it can in a set-up where the tone is faint."""
    is_apart = abs(other.frequency_hz - spot.frequency_hz) > spot.stretch.band.narrow_hz / 4
    return is_apart and other.readings is not None and other.readings.is_tone


def stronger_beside(spots: Sequence[Spot], spot: Spot, rbw_hz: float) -> list[Spot]:
    """The stronger emissions that a filter on this one takes in."""
    assert spot.readings is not None
    own = spot.readings.peak(spot.readings.peak_rbws_hz[0])
    return [
        other
        for other in _within_reach(spots, spot, rbw_hz)
        if other.readings
        and not other.may_be_skirt
        and (not other.is_same_as(spot) or _is_off_tune_of(spot, other))
        and other.readings.peak(other.readings.peak_rbws_hz[0]) + other.stretch.offset_db(spot.frequency_hz)
        > own + spot.stretch.offset_db(spot.frequency_hz)
        and _passed(other, spot, rbw_hz) > spot.readings.peak(rbw_hz) - 20
    ]


def make_up_the_rise(others: Sequence[Spot], spot: Spot, rbw_hz: float, off: Readings) -> bool:
    """Whether they, and noise, can be all that a wide filter reads more than the narrowest."""
    assert spot.readings is not None
    on = spot.readings
    return _explain(others, spot, rbw_hz, on.peak(rbw_hz), on.peak(on.peak_rbws_hz[0]), off.peak(rbw_hz))


def is_accounted_for(spots: Sequence[Spot], wide_look: Spot, top_of_noise: float) -> bool:
    """Whether what a wide look showed is only the emissions that the pre-scan found, and noise."""
    others = _within_reach(spots, wide_look, wide_look.rbw_hz)
    return _explain(others, wide_look, wide_look.rbw_hz, wide_look.searched_reading, top_of_noise)
