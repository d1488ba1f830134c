"""From a survey to rows: each emission by its band's rule, and the noise under which nothing could be seen."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pytest_radiocert import Detail, Evidence, Finding, Limit, Mask, Verdict, joined, msg
from pytest_radiocert.procedures import highest_of
from pytest_radiocert.radiated import Gap
from pytest_radiocert.units import decibels, hertz_text

from .notice import HEIGHT_M, Stretch, band_of, limit_line
from .prescan import averaging
from .readings import IMPULSIVE_EXTRA_DB, Readings, Result, amplitude, meter_result, read_again, result
from .spots import Searched, Spot
from .survey import MATTERS_DB, Survey

QUANTITY = "field_strength"

_AMBIENT_DB = 6.0  # practice notes 5(4)
_OWN_CARRIER_DB = 3.0
_ASIDE_DB = 0.5
_WIDE_LOOK_HZ, _WIDE_LOOK_DB = 3e6, 10.0  # a wide RBW blurs a tone by this much, and its noise adds this much
_GONE_DB = 4.0  # more than two readings of the noise's peak differ by


def limit_at(mask: Mask, frequency_hz: float) -> Limit:
    """The limit at a frequency in the mask, or at its very end."""
    return mask.at(frequency_hz) or mask.segments[0].limit_at(frequency_hz)


def not_measured(quantity: str, gaps: list[Gap]) -> Iterator[Finding]:
    """A row for each stretch that the bench does not reach."""
    for gap in gaps:
        yield Finding(
            quantity,
            label=msg("from {frequency}", frequency=hertz_text(gap.low_hz)),
            verdict=Verdict.NOT_MEASURED,
            note=gap.lacks,
        )


def as_computer_part(finding: Finding) -> Finding:
    """An emission that is declared as not the radio's is listed, and not judged."""
    details = {**finding.details, "computer_part": True}
    return replace(finding, label=msg("computer part"), for_reference=True, verdict=None, details=details)


def conclude(survey: Survey) -> Iterator[Finding]:
    """Read the same places with the device off, and judge. Raises where the carrier was not the device's."""
    survey.bench.step(msg("Read the same places with the device off"))
    survey.site.switch_device_off()
    shown = {
        stretch: Evidence(highest_of(searched.spectra), partial(limit_line, survey.mask))
        for stretch, searched in survey.searched.items()
        if searched.spectra
    }
    found: list[tuple[Spot, Finding]] = []
    for spot in sorted(survey.spots, key=lambda spot: (spot.frequency_hz, spot.position.polarization)):
        if spot.readings:
            # With the device off the table's angle means nothing, and turning it takes long.
            survey.site.move(replace(spot.position, angle_deg=0.0))
            finding = _measured_finding(
                survey, spot, read_again(survey.bench, spot.stretch, spot.frequency_hz, spot.readings)
            )
            found.append((spot, replace(finding, evidence=(shown[spot.stretch], *finding.evidence))))
        elif not _is_accounted_for(survey, spot):
            found.append((spot, replace(_prescan_finding(survey, spot), evidence=(shown[spot.stretch],))))
    yield from _worst_of_each(found)
    for stretch in sorted(shown, key=lambda stretch: stretch.aerial.low_hz):
        yield replace(_noise_floor_finding(survey, stretch, survey.searched[stretch]), evidence=(shown[stretch],))
    for carrier, level in survey.carriers:
        if level < survey.watch(replace(carrier, position=replace(carrier.position, angle_deg=0.0))) + _OWN_CARRIER_DB:
            raise survey.no_carrier(msg("what is there is no weaker with the device off"))


def _is_accounted_for(survey: Survey, spot: Spot) -> bool:
    """Whether a spot that was not measured needs no row."""
    if not spot.is_wide_look:
        return any(other.readings and other.is_same_as(spot) for other in survey.spots)
    least = spot.searched - spot.stretch.offset_db(spot.frequency_hz) - _WIDE_LOOK_DB
    near = (other for other in survey.spots if abs(other.frequency_hz - spot.frequency_hz) < _WIDE_LOOK_HZ)
    return survey.excess_db(spot) <= -MATTERS_DB or any(
        other.readings and max(other.readings.levels.values()) > least for other in near
    )


def _worst_of_each(found: list[tuple[Spot, Finding]]) -> Iterator[Finding]:
    """One row for each emission: that of the set-up in which it was worst."""

    def badness(pair: tuple[Spot, Finding]) -> tuple[int, float]:
        finding = pair[1]
        excess_db = -(finding.margin or 0)
        if finding.verdict:  # a doubt is worse than a pass, and a failure worse than a doubt
            return 1, excess_db
        return 2 if excess_db > 0 else 0, excess_db

    kept: list[tuple[Spot, Finding]] = []
    for spot, finding in sorted(found, key=badness, reverse=True):
        if not any(spot.is_same_as(other) for other, _ in kept):
            kept.append((spot, finding))
    for spot, finding in sorted(kept, key=lambda pair: pair[0].frequency_hz):
        if spot.stretch.device.is_computer_part(spot.frequency_hz):
            yield as_computer_part(finding)
        else:
            yield finding


def _finding(survey: Survey, spot: Spot, level: float, rule: str) -> Finding:
    details = {"orientation": spot.orientation, **spot.position.details, "rule": rule}
    limit = limit_at(survey.mask, spot.frequency_hz)
    label = msg("declared frequency") if spot.is_carrier else msg("other emission")
    return Finding(QUANTITY, level, limit, at_hz=spot.frequency_hz, label=label, technique=rule, details=details)


def _prescan_finding(survey: Survey, spot: Spot) -> Finding:
    finding = _finding(survey, spot, spot.searched, msg("peak pre-scan, not maximised"))
    if survey.excess_db(spot) <= -MATTERS_DB:
        return finding
    note = msg("there were too many emissions to measure this one too")
    if spot.is_wide_look:
        note = msg("it shows only at a wide RBW, as short pulses do; widen the RBW by hand as V-2(4) says")
    return replace(finding, verdict=Verdict.INCONCLUSIVE, note=note)


def _measured_finding(survey: Survey, spot: Spot, off: Readings) -> Finding:
    assert spot.readings is not None and spot.pattern is not None
    band, on, at_hz = band_of(spot.frequency_hz), spot.readings, np.array([spot.frequency_hz])
    chosen = result(band, on, off)
    if band.wide_hz and chosen.key[1] >= band.wide_hz > chosen.key[1] / 100 and _is_shadowed(survey, spot, chosen):
        note = msg("a stronger emission lies inside the RBW of E10, so the broadband rule cannot be applied")
        chosen = replace(meter_result(band, on), is_lower_bound=True, note=note)
    elif spot.is_neighbour and any(_is_in_e10(spot, other) for other in survey.spots):
        chosen = meter_result(band, on)  # E10 holds both, and is judged in the other's row
    lost_db = spot.searched - spot.stretch.offset_db(spot.frequency_hz) - on.peak(band.search_hz)
    if lost_db > _GONE_DB and survey.excess_db(spot) > -IMPULSIVE_EXTRA_DB and not _is_spill(survey, spot):
        note = msg(
            "the pre-scan read {excess:.0f} dB more here; if the emission comes and goes, declare its `burst`",
            excess=lost_db,
        )
        chosen = replace(chosen, is_lower_bound=True, note=joined((chosen.note, note)))
    conversion_db, correction_db = (
        float(f(at_hz)[0]) for f in (spot.stretch.conversion_db, spot.stretch.correction_db)
    )
    added_db = chosen.extra_db + conversion_db - correction_db
    rule = msg("{section}: {rule}", section=band.section, rule=chosen.rule)
    if correction_db:
        rule = msg("{rule}, less 24 - 20 log F", rule=rule)
    if conversion_db:
        rule = msg("{rule}, converted from {distance:g} m", rule=rule, distance=spot.stretch.aerial.distance_m)
    finding = _finding(survey, spot, chosen.level + added_db, rule)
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
    )


def _is_spill(survey: Survey, spot: Spot) -> bool:
    """Whether the pre-scan saw the skirt of what was measured just across the end of its stretch."""
    reach_hz = 3 * spot.stretch.band.search_hz
    across = (other for other in survey.spots if other.readings and other.stretch is not spot.stretch)
    return any(abs(other.frequency_hz - spot.frequency_hz) < reach_hz for other in across)


def _is_in_e10(spot: Spot, other: Spot) -> bool:
    is_near = abs(other.frequency_hz - spot.frequency_hz) < (spot.stretch.band.wide_hz or 0.0)
    return (
        is_near
        and other.readings is not None
        and not other.is_neighbour
        and other.kind == spot.kind
        and not other.is_same_as(spot)
    )


def _is_shadowed(survey: Survey, spot: Spot, chosen: Result) -> bool:
    """Whether the computer part, or a lawful carrier just under a step of the limit, is what E10 has read."""

    def most(one: Spot) -> float:
        is_exempt = one.stretch.device.is_computer_part(one.frequency_hz)
        return np.inf if is_exempt else limit_at(survey.mask, one.frequency_hz).maximum

    return any(
        abs(other.frequency_hz - spot.frequency_hz) < 2 * chosen.key[1]
        and other.searched > spot.searched
        and most(other) > most(spot) + 1
        for other in survey.spots
    )


def _doubts(chosen: Result, ambient: float, most: float) -> tuple[Verdict | None, list[str]]:
    """`most` is the greatest reading that passes."""
    notes, is_over = [chosen.note], chosen.level > most
    if chosen.level - ambient < _AMBIENT_DB:
        notes.append(
            msg("warning: the ambient noise is within {clearance:g} dB of this reading", clearance=_AMBIENT_DB)
        )
    # In phase, amplitudes add: this is the least that can be the device's own.
    own = 2 * decibels(amplitude(chosen.level) - amplitude(ambient))
    if is_over and own <= most and chosen.level - own > 1:
        return Verdict.INCONCLUSIVE, [*notes, msg("it is over the limit by less than the ambient noise can add")]
    return Verdict.INCONCLUSIVE if (chosen.is_upper_bound if is_over else chosen.is_lower_bound) else None, notes


def _noise_floor_finding(survey: Survey, stretch: Stretch, searched: Searched) -> Finding:
    """Whatever was not found lies under the top of the noise, so that is judged in its place."""
    assert searched.top_of_noise is not None
    x = searched.spectra[0].x
    top = searched.top_of_noise + stretch.to_result_db(x)
    index = int(np.argmax(top - limit_line(survey.mask, x)))
    limit = replace(limit_at(survey.mask, float(x[index])), bandwidth_hz=stretch.band.search_hz)
    margin_db, notes = limit.margin(float(top[index])), []
    if margin_db < 0:
        notes.append(
            msg(
                "the receiver's noise is over the limit, so an emission could hide in it; use a preamplifier at "
                "the antenna, an antenna with more gain or, above 1 GHz, a shorter distance"
            )
        )
    elif stretch.band.section == "V-3" and margin_db < IMPULSIVE_EXTRA_DB and not averaging(survey.mask, stretch):
        notes.append(msg("a broadband emission, to which the rule adds 5 dB, could hide in the noise here"))
    if is_aside := (aside_db := stretch.aside_db(survey.site.config.device_height_m)) > _ASIDE_DB:
        notes.append(
            msg(
                "the device is not at the antenna's height of {height:g} m, so this near it reads {error:.1f} dB "
                "low; raise the table, or move the antenna back",
                height=HEIGHT_M,
                error=aside_db,
            )
        )
    if not searched.is_proved:
        notes.append(msg("nothing proved that this antenna was connected; add a path from the generator to `air`"))
    return Finding(
        QUANTITY,
        float(top[index]),
        limit,
        at_hz=float(x[index]),
        label=msg("noise floor, {range}", range=stretch.label),
        technique=msg("peak pre-scan"),
        verdict=Verdict.INCONCLUSIVE if margin_db < 0 or is_aside else None,
        note=joined(notes),
        details={"rule": msg("nothing else stands out of the noise"), "antenna": stretch.aerial.name, "is_floor": True},
    )
