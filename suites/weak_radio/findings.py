"""From a survey to rows: each emission by its band's rule, and the noise under which nothing could be seen."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pytest_radiocert import Finding, Limit, Mask, Verdict
from pytest_radiocert.dsp.measure import highest_of
from pytest_radiocert.procedures.finding import Evidence
from pytest_radiocert.results.model import Detail
from pytest_radiocert.station.site import Gap
from pytest_radiocert.units import decibels, hertz_text

from .notice import Stretch, band_of, limit_line
from .readings import IMPULSIVE_EXTRA_DB, Readings, Result, amplitude, meter_result, read_again, result
from .survey import MATTERS_DB, Searched, Spot, Survey

QUANTITY = "field_strength"

_AMBIENT_DB = 6.0  # practice notes 5(4)
_OWN_CARRIER_DB = 3.0


def limit_at(mask: Mask, frequency_hz: float) -> Limit:
    """The limit at a frequency in the mask, or at its very end."""
    return mask.at(frequency_hz) or mask.segments[0].limit_at(frequency_hz)


def not_measured(quantity: str, gaps: list[Gap]) -> Iterator[Finding]:
    """A row for each stretch that the bench does not reach."""
    for gap in gaps:
        yield Finding(quantity, label=f"from {hertz_text(gap.low_hz)}", verdict=Verdict.NOT_MEASURED, note=gap.lacks)


def range_text(stretch: Stretch) -> str:
    """How rows name a stretch."""
    return f"{hertz_text(stretch.aerial.low_hz)} to {hertz_text(stretch.aerial.high_hz)}"


def conclude(survey: Survey) -> Iterator[Finding]:
    """Read the same places with the device off, and judge. Raises where the carrier was not the device's."""
    survey.bench.step("Read the same places with the device off")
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
            finding = _measured(survey, spot, read_again(survey.bench, spot.stretch, spot.frequency_hz, spot.readings))
            found.append((spot, replace(finding, evidence=(shown[spot.stretch], *finding.evidence))))
        elif not any(other.readings and other.is_same_as(spot) for other in survey.spots):
            found.append((spot, replace(_unmeasured(survey, spot), evidence=(shown[spot.stretch],))))
    yield from _worst_of_each(found)
    for stretch in sorted(shown, key=lambda stretch: stretch.aerial.low_hz):
        yield replace(_floor(survey, stretch, survey.searched[stretch]), evidence=(shown[stretch],))
    for carrier, level in survey.carriers:
        if level < survey.watch(replace(carrier, position=replace(carrier.position, angle_deg=0.0))) + _OWN_CARRIER_DB:
            raise survey.no_carrier("what is there is no weaker with the device off")


def _worst_of_each(found: list[tuple[Spot, Finding]]) -> Iterator[Finding]:
    """One row for each emission: that of the set-up in which it was worst."""

    def badness(pair: tuple[Spot, Finding]) -> tuple[int, float]:
        finding = pair[1]
        return 1 if finding.verdict else 2 * ((finding.margin or 0) < 0), -(finding.margin or 0)

    kept: list[tuple[Spot, Finding]] = []
    for spot, finding in sorted(found, key=badness, reverse=True):
        if not any(spot.is_same_as(other) for other, _ in kept):
            kept.append((spot, finding))
    for spot, finding in sorted(kept, key=lambda pair: pair[0].frequency_hz):
        if spot.stretch.device.is_computer_part(spot.frequency_hz) and not spot.is_carrier:
            yield replace(finding, label="computer part", for_reference=True, verdict=None)
        else:
            yield finding


def _finding(survey: Survey, spot: Spot, level: float, rule: str) -> Finding:
    details = {"orientation": spot.orientation, **spot.position.details, "rule": rule}
    limit = limit_at(survey.mask, spot.frequency_hz)
    label = "declared frequency" if spot.is_carrier else "other emission"
    return Finding(QUANTITY, level, limit, at_hz=spot.frequency_hz, label=label, technique=rule, details=details)


def _unmeasured(survey: Survey, spot: Spot) -> Finding:
    finding = _finding(survey, spot, spot.searched, "peak pre-scan, not maximised")
    if survey.excess_db(spot) <= -MATTERS_DB:
        return finding
    return replace(finding, verdict=Verdict.INCONCLUSIVE, note="there were too many emissions to measure this one too")


def _measured(survey: Survey, spot: Spot, off: Readings) -> Finding:
    assert spot.readings is not None and spot.pattern is not None
    band, on, at_hz = band_of(spot.frequency_hz), spot.readings, np.array([spot.frequency_hz])
    chosen = result(band, on, off)
    if band.wide_hz and chosen.key[1] >= band.wide_hz > chosen.key[1] / 100 and _is_shadowed(survey, spot, chosen):
        note = "a stronger emission lies inside the RBW of E10, so the broadband rule cannot be applied"
        chosen = replace(meter_result(band, on), is_lower_bound=True, note=note)
    conversion_db, correction_db = (
        float(f(at_hz)[0]) for f in (spot.stretch.conversion_db, spot.stretch.correction_db)
    )
    added_db = chosen.extra_db + conversion_db - correction_db
    rule = f"{band.section}: {chosen.rule}" + ", less 24 - 20 log F" * bool(correction_db)
    if conversion_db:
        rule += f", converted from {spot.stretch.aerial.distance_m:g} m"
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
        note="; ".join(filter(None, notes)),
        details={**finding.details, **details},
        evidence=(Evidence(spot.pattern, kind="pattern"),),
    )


def _is_shadowed(survey: Survey, spot: Spot, chosen: Result) -> bool:
    """Whether a lawful carrier just under a step of the limit is what E10 has read."""
    limit = limit_at(survey.mask, spot.frequency_hz).maximum
    return any(
        abs(other.frequency_hz - spot.frequency_hz) < 2 * chosen.key[1]
        and other.searched > spot.searched
        and limit_at(survey.mask, other.frequency_hz).maximum > limit + 1
        for other in survey.spots
    )


def _doubts(chosen: Result, ambient: float, most: float) -> tuple[Verdict | None, list[str]]:
    """`most` is the greatest reading that passes."""
    notes, is_over = [chosen.note], chosen.level > most
    if chosen.level - ambient < _AMBIENT_DB:
        notes.append(f"warning: the ambient noise is within {_AMBIENT_DB:g} dB of this reading")
    # In phase, amplitudes add: this is the least that can be the device's own.
    own = 2 * decibels(amplitude(chosen.level) - amplitude(ambient))
    if is_over and own <= most and chosen.level - own > 1:
        return Verdict.INCONCLUSIVE, [*notes, "it is over the limit by less than the ambient noise can add"]
    return Verdict.INCONCLUSIVE if (chosen.is_upper_bound if is_over else chosen.is_lower_bound) else None, notes


def _floor(survey: Survey, stretch: Stretch, searched: Searched) -> Finding:
    """Whatever was not found lies under the top of the noise, so that is judged in its place."""
    assert searched.top_of_noise is not None
    x = searched.spectra[0].x
    top = searched.top_of_noise + stretch.to_result_db(x)
    index = int(np.argmax(top - limit_line(survey.mask, x)))
    limit = replace(limit_at(survey.mask, float(x[index])), bandwidth_hz=stretch.band.search_hz)
    margin_db, notes = limit.margin(float(top[index])), []
    if margin_db < 0:
        notes.append(
            "the receiver's noise is over the limit, so an emission could hide in it; use a preamplifier at the "
            "antenna, an antenna with more gain or, above 1 GHz, a shorter distance"
        )
    elif stretch.band.section == "V-3" and margin_db < IMPULSIVE_EXTRA_DB:
        notes.append("a broadband emission, to which the rule adds 5 dB, could hide in the noise here")
    if not searched.is_proved:
        notes.append("nothing proved that this antenna was connected; add a path from the generator to `air`")
    return Finding(
        QUANTITY,
        float(top[index]),
        limit,
        at_hz=float(x[index]),
        label=f"noise floor, {range_text(stretch)}",
        technique="peak pre-scan",
        verdict=Verdict.INCONCLUSIVE if margin_db < 0 else None,
        note="; ".join(notes),
        details={"rule": "nothing else stands out of the noise", "antenna": stretch.aerial.name},
    )
