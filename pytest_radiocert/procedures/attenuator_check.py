"""Is a reading the device's, or the analyser's own? The attenuator tells: a real signal does not move with it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from pytest_radiocert.errors import InconclusiveError
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, Premise, refuted
from pytest_radiocert.station.bench import Analyzer
from pytest_radiocert.units import decibels, milliwatts

CLEARANCE_DB = 6.0
"""The noise floor must lie this far under a limit."""

_COMFORT_DB = 15.0  # a floor this far down adds under 0.14 dB to a reading at the limit
_STEP_DB = 10.0
_DISTORTION_DB = 0.7
_MOST_ROUNDS = 12


@dataclass(frozen=True)
class Reading:
    """A level, and what is known of the noise under it."""

    level_dbm: float
    floor_dbm: float | None = None
    doubt: str | None = None
    """Why the bench cannot tell."""
    was_adjusted: bool = False

    @property
    def premises(self) -> tuple[Premise, ...]:
        """The doubt, for a finding that rests on this reading. What is plainly over the noise raises none."""
        return (refuted(Claim.RANGE, self.doubt, explains_db=ANY_EXCESS),) if self.doubt else ()


def ranged(analyzer: Analyzer, measure: Callable[[], float], limit_dbm: float) -> Reading:
    """Measure; and where the result comes near `limit_dbm`, adjust the attenuation until it can be believed."""
    level_dbm, was_adjusted, may_lower = measure(), False, True
    for _ in range(_MOST_ROUNDS):
        if level_dbm < limit_dbm - CLEARANCE_DB:
            return Reading(level_dbm, was_adjusted=was_adjusted)
        # At the attenuator's end, one step down tells as much as one step up.
        step_db = analyzer.attenuate(_STEP_DB) or analyzer.attenuate(-_STEP_DB)
        if not step_db:
            return Reading(level_dbm, was_adjusted=was_adjusted)
        other_dbm = measure()
        if step_db > 0 and other_dbm < level_dbm - _DISTORTION_DB:  # the mixer was making some of it
            level_dbm, was_adjusted, may_lower = other_dbm, True, False
            continue
        analyzer.attenuate(-step_db)
        floor_dbm = decibels((milliwatts(other_dbm) - milliwatts(level_dbm)) / (milliwatts(step_db) - 1))
        is_clean = floor_dbm < max(limit_dbm, level_dbm) - _COMFORT_DB
        if is_clean or not may_lower or not analyzer.attenuate(-_STEP_DB / 2):
            return Reading(level_dbm, floor_dbm, _noise_doubt(level_dbm, floor_dbm, limit_dbm), was_adjusted)
        level_dbm, was_adjusted = measure(), True
    raise InconclusiveError(msg("the reading does not settle at any attenuation"))


def _noise_doubt(level_dbm: float, floor_dbm: float, limit_dbm: float) -> str | None:
    own_dbm = decibels(milliwatts(level_dbm) - milliwatts(floor_dbm))
    if own_dbm > max(limit_dbm, floor_dbm + CLEARANCE_DB) or floor_dbm <= limit_dbm - CLEARANCE_DB:
        return None
    return msg(
        "the analyser's noise floor, {floor:.1f} dBm at its best attenuation, is not {clearance:g} dB "
        "under {limit:.1f} dBm; use less path loss, a notch filter or a preamplifier",
        floor=floor_dbm,
        clearance=CLEARANCE_DB,
        limit=limit_dbm,
    )


def as_peak(reading: Reading, limit_dbm: float) -> Reading:
    """Under the peak detector noise adds as an amplitude, so it explains more of an excess than its power does."""
    if reading.doubt or reading.floor_dbm is None or reading.level_dbm <= limit_dbm:
        return reading
    level_mw, step = milliwatts(reading.level_dbm), milliwatts(_STEP_DB)
    rise = math.sqrt(level_mw + (step - 1) * milliwatts(reading.floor_dbm)) - math.sqrt(level_mw)
    own = max(math.sqrt(level_mw) - rise / (math.sqrt(step) - 1), 0.0)
    if decibels(own**2) > limit_dbm:
        return reading
    return replace(reading, doubt=msg("it is over the limit by less than the analyser's own noise adds"))


def total_of(readings: list[Reading], limit_dbm: float) -> Reading:
    """The ports' readings added. An excess that the noise alone could explain is no proof of failure."""
    level_mw = sum(milliwatts(reading.level_dbm) for reading in readings)
    floor_mw = sum(milliwatts(reading.floor_dbm) for reading in readings if reading.floor_dbm is not None)
    own_dbm = decibels(level_mw - floor_mw)
    doubt = next((reading.doubt for reading in readings if reading.doubt), None)
    if floor_mw and own_dbm > max(limit_dbm, decibels(floor_mw) + CLEARANCE_DB):
        doubt = None
    elif doubt is None and own_dbm <= limit_dbm < decibels(level_mw) and decibels(level_mw) - own_dbm > 0.15:
        doubt = msg("it is over the limit by less than the analyser's own noise adds")
    return Reading(decibels(level_mw), decibels(floor_mw) if floor_mw > level_mw / 100 else None, doubt)
