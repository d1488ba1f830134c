"""Turn the table, the mast and the loop to an emission's maximum, and read it there."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pytest_radiocert import Bench, Detector
from pytest_radiocert.radiated import FIELD_UNIT, Climb, Position
from pytest_radiocert.units import decibels, milliwatts

from .readings import read_all, zero_span
from .spots import Spot

_TURNING_S = 0.05
_BROADBAND_DB = 12.0
_PAIR_RBWS = (0.12, 1.2)


def level_of(bench: Bench, spot: Spot, rbw_hz: float) -> float:
    """A quick reading as things stand."""
    sweep = zero_span(spot.stretch, spot.frequency_hz, (Detector.PEAK, rbw_hz), max(_TURNING_S, 200 / rbw_hz))
    trace = bench.site.sweep(sweep, spot.stretch.aerial)
    return float(np.max(trace.level)) if spot.stretch.timing else decibels(float(np.mean(trace.power)))


def maximise(bench: Bench, spot: Spot, others: Sequence[Spot]) -> None:
    """Give it its `position`, `pattern` and `readings`."""
    site, band, reach = bench.site, spot.stretch.band, spot.stretch.reach(spot.frequency_hz)
    site.move(spot.position)
    _tune_between(bench, spot, others)
    # A broadband emission may stand out of the noise only at the RBW that found it.
    wide_hz = max(band.search_hz, spot.rbw_hz)
    narrow, wide = (level_of(bench, spot, rbw_hz) for rbw_hz in (band.narrow_hz, wide_hz))
    rbw_hz = wide_hz if spot.is_wide_look or wide - narrow > _BROADBAND_DB else band.narrow_hz
    read = partial(level_of, bench, spot, rbw_hz)
    climb = Climb(site, read, reach, spot.position)
    climb.settle()
    if band.has_loop:
        again = Climb(site, read, reach, _loop_turned(bench, spot, rbw_hz, climb.best))
        again.settle()
        climb = max((again, climb), key=lambda one: one.level)
        site.move(climb.best)
    pattern = climb.pattern(FIELD_UNIT)
    spot.pattern = pattern.with_level(pattern.level + spot.stretch.offset_db(spot.frequency_hz), rbw_hz=rbw_hz)
    spot.position = climb.best
    spot.readings = read_all(bench, spot.stretch, spot.frequency_hz, widen=spot.is_wide_look)


def _tune_between(bench: Bench, spot: Spot, others: Sequence[Spot]) -> None:
    """Two tones inside one filter read highest somewhere between them. The second to be measured goes there."""
    rbw_hz = spot.stretch.band.narrow_hz
    for other in others:
        apart_hz = other.frequency_hz - spot.frequency_hz
        is_alike = other.stretch is spot.stretch and other.kind == spot.kind and not (other.width_hz or spot.width_hz)
        if other.readings and is_alike and _PAIR_RBWS[0] < abs(apart_hz) / rbw_hz < _PAIR_RBWS[1]:
            tried = [replace(spot, frequency_hz=spot.frequency_hz + apart_hz * share) for share in (0, 0.25, 0.5)]
            spot.frequency_hz = max(tried, key=lambda one: level_of(bench, one, rbw_hz)).frequency_hz
            return


def _loop_turned(bench: Bench, spot: Spot, rbw_hz: float, position: Position) -> Position:
    """A loop's power follows the cosine of twice its angle, so three readings give the best angle (V-1(2))."""
    powers = []
    for turn_deg in (0.0, 60.0, 120.0):
        bench.site.move(replace(position, loop_deg=((position.loop_deg or 0.0) + turn_deg) % 180))
        powers.append(milliwatts(level_of(bench, spot, rbw_hz)))
    best_deg = math.degrees(np.angle(np.sum(powers * np.exp(2j * np.pi / 3 * np.arange(3))))) / 2
    return replace(position, loop_deg=5.0 * round(((position.loop_deg or 0.0) + best_deg) / 5) % 180)
