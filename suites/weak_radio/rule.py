"""One emission's row: the rule of section V, applied to its own readings and not to its neighbours'."""

import math
from dataclasses import replace

import numpy as np

from pytest_radiocert import (
    Claim,
    Detail,
    Evidence,
    Finding,
    Limit,
    Mask,
    Premise,
    Verdict,
    joined,
    msg,
    refuted,
    unproved,
)
from pytest_radiocert.units import decibels, hertz_text

from .notice import band_of
from .readings import Readings, Result, amplitude, meter_result, result, widened
from .shadows import across_the_end, make_up_the_rise, stronger_beside
from .spots import MATTERS_DB, Spot
from .survey import Survey

QUANTITY = "field_strength"

_AMBIENT_DB = 6.0  # practice notes 5(4)
_GONE_DB = 4.0  # more than two readings of the noise's peak differ by
_NEXT_RBW_DB = 10.0  # what one more step of the RBW can add
_WIDEST_SHARE = 4.0  # no emission's spectrum is flat over more than this many times its frequency
_WIDEN_SCAN = msg("it rises toward the end of `scan`, and may be the skirt of an emission outside; widen `scan`")


def limit_at(mask: Mask, frequency_hz: float) -> Limit:
    """The limit at a frequency in the mask, or at its very end."""
    return mask.at(frequency_hz) or mask.segments[0].limit_at(frequency_hz)


def finding_of(mask: Mask, spot: Spot, level: float, rule: str) -> Finding:
    """The row of a level, with its set-up."""
    details = {"orientation": spot.orientation, **spot.position.details, "rule": rule}
    limit = limit_at(mask, spot.frequency_hz)
    label = msg("declared frequency") if spot.is_carrier else msg("other emission")
    return Finding(QUANTITY, level, limit, at_hz=spot.frequency_hz, label=label, technique=rule, details=details)


def measured_finding(survey: Survey, spot: Spot, off: Readings) -> Finding:
    """`off` holds the same readings with the device off."""
    assert spot.readings is not None and spot.pattern is not None
    band, on, at_hz = band_of(spot.frequency_hz), spot.readings, np.array([spot.frequency_hz])
    chosen, premises = _own_result(survey, spot, off)
    premises += _rise_premises(chosen, spot, _most(survey.mask, spot)) + _final_premises(survey, spot)
    conversion_db = float(spot.stretch.conversion_db(at_hz)[0])
    correction_db = float(spot.stretch.correction_db(at_hz)[0])
    added_db = chosen.extra_db + conversion_db - correction_db
    rule = msg("{section}: {rule}", section=band.section, rule=chosen.rule)
    if correction_db:
        rule = msg("{rule}, less 24 - 20 log F", rule=rule)
    if conversion_db:
        rule = msg("{rule}, converted from {distance:g} m", rule=rule, distance=spot.stretch.aerial.distance_m)
    finding = finding_of(survey.mask, spot, chosen.level + added_db, rule)
    assert finding.limit is not None
    details: dict[str, Detail] = {
        "microvolts_per_m": round(amplitude(chosen.level + added_db), 2),
        "reading_dbuv_m": round(chosen.level, 2),
        "ambient_dbuv_m": round(off.levels[chosen.key], 2),
        "conversion_db": round(conversion_db, 2),
        "correction_db": round(correction_db, 2),
        "antenna": spot.stretch.aerial.name,
    }
    if band.wide_hz:
        details |= {"e1_dbuv_m": round(on.peak(band.narrow_hz), 2), "e10_dbuv_m": round(on.peak(band.wide_hz), 2)}
    verdict, notes = _doubts(chosen, off.levels[chosen.key], finding.limit.maximum - added_db)
    return replace(
        finding,
        limit=replace(finding.limit, bandwidth_hz=chosen.key[1]),
        verdict=verdict,
        note=joined(notes),
        details={**finding.details, **details},
        evidence=(Evidence(spot.pattern, kind="pattern"),),
        premises=tuple(premises),
    )


def _most(mask: Mask, spot: Spot) -> float:
    """The greatest reading that passes there."""
    if spot.stretch.device.is_computer_part(spot.frequency_hz):
        return math.inf
    return spot.limit(mask) - spot.stretch.offset_db(spot.frequency_hz)


def _own_result(survey: Survey, spot: Spot, off: Readings) -> tuple[Result, list[Premise]]:
    """The reading that counts. Where a stronger emission is what E10 has read, E10 is judged in that one's row."""
    assert spot.readings is not None
    band, on = band_of(spot.frequency_hz), spot.readings
    if spot.is_wide_look:  # at the narrower RBWs, noise can pass for a reading that no longer changes
        return widened(on.peak_rbws_hz[-2:], on, off), []
    chosen, plain = result(band, on, off), meter_result(band, on)
    if band.wide_hz is None or chosen.key[1] < band.wide_hz:
        return chosen, []
    others = stronger_beside(survey.spots, spot, band.wide_hz)
    if not make_up_the_rise(others, spot, band.wide_hz, off):
        return _as_bound(survey, spot, chosen), []

    # A peak grows by 20 dB a decade of RBW at the most.
    could_be = min(chosen.level, on.peak(band.narrow_hz) + 20 * math.log10(chosen.key[1] / band.narrow_hz))
    if on.is_tone or could_be + chosen.extra_db <= _most(survey.mask, spot) or not _any_laxer(survey, others, spot):
        return plain, []
    seen = msg("a stronger emission lies inside the RBW of E10, so the broadband rule cannot be applied")
    return plain, [refuted(Claim.FINAL, seen, msg("measure this emission with the stronger one stopped or filtered"))]


def _any_laxer(survey: Survey, others: list[Spot], spot: Spot) -> bool:
    """Whether one of them may lawfully read more than this one may."""
    return any(
        other.stretch.device.is_computer_part(other.frequency_hz)
        or other.limit(survey.mask) - spot.stretch.offset_db(other.frequency_hz) > _most(survey.mask, spot) + 1
        for other in others
    )


def _rises_out_of_scan(mask: Mask, spot: Spot) -> bool:
    ends_hz = (mask.segments[0].span.low, mask.segments[-1].span.high)
    return spot.may_be_skirt and any(abs(spot.frequency_hz - hz) < 2 * spot.stretch.band.search_hz for hz in ends_hz)


def _as_bound(survey: Survey, spot: Spot, chosen: Result) -> Result:
    """A wide reading that may hold what is judged by another limit, or lies outside the scan, proves no failure."""
    if _rises_out_of_scan(survey.mask, spot):
        note = _WIDEN_SCAN
    elif _any_laxer(survey, stronger_beside(survey.spots, spot, chosen.key[1]), spot):
        note = msg("a stronger emission adds to the reading at this RBW")
    else:
        return chosen
    assert spot.readings is not None
    plain = meter_result(band_of(spot.frequency_hz), spot.readings)
    if plain.level > _most(survey.mask, spot) and not plain.is_upper_bound:
        return plain
    return replace(chosen, is_upper_bound=True, note=note)


def _rise_premises(chosen: Result, spot: Spot, most: float) -> list[Premise]:
    further_db = 20 * math.log10(_WIDEST_SHARE * spot.frequency_hz / chosen.key[1])
    if not chosen.is_still_rising or chosen.level + further_db <= most:
        return []
    rbw = hertz_text(chosen.key[1])
    seen = msg("the reading was still rising at {rbw}, the widest RBW that can be used here", rbw=rbw)
    doubt = refuted if chosen.level + _NEXT_RBW_DB > most else unproved
    return [doubt(Claim.FINAL, seen, msg("measure the pulses' peak with an oscilloscope"))]


def _final_premises(survey: Survey, spot: Spot) -> list[Premise]:
    assert spot.readings is not None
    rbws_hz = spot.readings.peak_rbws_hz
    rbw_hz = min((hz for hz in rbws_hz if hz >= 0.99 * spot.rbw_hz), default=rbws_hz[-1])
    lost_db = spot.searched_reading - spot.readings.peak(rbw_hz)
    if lost_db <= _GONE_DB or spot.excess_db(survey.mask) <= -MATTERS_DB or across_the_end(survey.spots, spot):
        return []
    seen = msg("the pre-scan read {excess:.0f} dB more here", excess=lost_db)
    mend = _WIDEN_SCAN if _rises_out_of_scan(survey.mask, spot) else msg("if it comes and goes, declare its `burst`")
    return [refuted(Claim.FINAL, seen, mend)]


def _doubts(chosen: Result, ambient: float, most: float) -> tuple[Verdict | None, list[str]]:
    """Whether a reading over `most`, the greatest that passes, is the device's failure."""
    notes, is_over = [chosen.note], chosen.level > most
    if chosen.level - ambient < _AMBIENT_DB:
        notes.append(
            msg("warning: the ambient noise is within {clearance:g} dB of this reading", clearance=_AMBIENT_DB)
        )
    # In phase, amplitudes add: this is the least that can be the device's own.
    own = 2 * decibels(amplitude(chosen.level) - amplitude(ambient))
    if is_over and own <= most and chosen.level - own > 1:
        return Verdict.INCONCLUSIVE, [*notes, msg("it is over the limit by less than the ambient noise can add")]
    return Verdict.INCONCLUSIVE if is_over and chosen.is_upper_bound else None, notes
