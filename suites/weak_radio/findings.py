"""From a survey to rows and premises: each emission, and the noise under which nothing could be seen."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pytest_radiocert import Claim, Evidence, Finding, Premise, Verdict, msg, proved, refuted
from pytest_radiocert.procedures import highest_of
from pytest_radiocert.radiated import Gap
from pytest_radiocert.units import hertz_text

from .notice import Stretch, band_of, limit_line
from .premises import floor_premise, geometry_premises, watch_premise
from .readings import meter_result, read_again
from .rule import QUANTITY, finding_of, limit_at, measured_finding
from .shadows import across_the_end, is_skirt
from .spots import Spot
from .survey import Survey
from .timekeeping import timing_premise

_OWN_DB = 3.0  # over the reading with the device off
_STEADY_DB = 1.5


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
    return replace(finding, label=msg("computer part"), for_reference=True, verdict=None, details=details, premises=())


def conclude(survey: Survey) -> Iterator[Finding]:
    """Read the same places with the device off, and judge. Raises where the carrier was not the device's."""
    survey.bench.step(msg("Read the same places with the device off"))
    survey.site.switch_device_off()
    shown = {
        stretch: Evidence(highest_of(searched.spectra), partial(limit_line, survey.mask))
        for stretch, searched in survey.searched.items()
        if searched.spectra
    }
    found = [
        (spot, replace(finding, evidence=(shown[spot.stretch], *finding.evidence)))
        for spot in sorted(survey.spots, key=lambda spot: (spot.frequency_hz, spot.position.polarization))
        if (finding := _finding(survey, spot))
    ]
    rows = list(_worst_of_each(found))
    for premise in _case_premises(survey, rows, list(shown)):
        survey.bench.log.rest_on(premise)
    yield from rows
    for stretch in sorted(shown, key=lambda stretch: stretch.aerial.low_hz):
        yield replace(_noise_floor_finding(survey, stretch), evidence=(shown[stretch],))
    for premise in _carrier_premises(survey):
        survey.bench.log.rest_on(premise)


def _finding(survey: Survey, spot: Spot) -> Finding | None:
    """None for what is judged in another emission's row, or was only a peak of the noise far under the limit."""
    if spot.is_wide_look and not survey.could_be_over(spot):
        return None
    if spot.readings:
        # With the device off the table's angle means nothing, and turning it takes long.
        survey.site.move(replace(spot.position, angle_deg=0.0))
        off = read_again(survey.bench, spot.stretch, spot.frequency_hz, spot.readings)
        if is_skirt(survey.spots, spot, off):
            return None
        finding = measured_finding(survey, spot, off)
        is_noise = all(level < off.levels[key] + _OWN_DB for key, level in spot.readings.levels.items())
        is_idle = is_noise and not (spot.is_carrier or survey.could_be_over(spot) or finding.is_near_or_over(0.0))
        return None if is_idle else finding
    if _has_measured_twin(survey, spot):
        return None
    finding = finding_of(survey.mask, spot, spot.searched, msg("peak pre-scan, not maximised"))
    if not survey.could_be_over(spot):
        return None if across_the_end(survey.spots, spot) else finding
    note = msg("so many emissions were measured, and one is over the limit, that this one was left")
    return replace(finding, verdict=Verdict.INCONCLUSIVE, note=note)


def _worst_of_each(found: list[tuple[Spot, Finding]]) -> Iterator[Finding]:
    """One row for each emission: that of the set-up in which it was worst."""

    def badness(pair: tuple[Spot, Finding]) -> tuple[int, float]:
        """A doubt is worse than a pass, and a failure worse than a doubt."""
        finding = pair[1]
        excess_db = -(finding.margin or 0)
        if excess_db > 0 and finding.verdict is None:
            return 2, excess_db
        return 1 if finding.is_undecided else 0, excess_db

    kept: list[tuple[Spot, Finding]] = []
    for spot, finding in sorted(found, key=badness, reverse=True):
        if not any(spot.is_same_as(other) for other, _ in kept):
            kept.append((spot, finding))
    for spot, finding in sorted(kept, key=lambda pair: pair[0].frequency_hz):
        if spot.stretch.device.is_computer_part(spot.frequency_hz):
            yield as_computer_part(finding)
        elif any(other.is_carrier and other.is_same_as(spot) for other, _ in found):
            yield replace(finding, label=msg("declared frequency"))
        else:
            yield finding


def _case_premises(survey: Survey, rows: list[Finding], stretches: list[Stretch]) -> Iterator[Premise]:
    yield from survey.paths
    yield from survey.timekeeper.premises or [watch_premise(survey.home)]
    for stretch in stretches:
        yield from geometry_premises(stretch, survey.site.config.device_height_m)
    if all(
        spot.readings or not survey.could_be_over(spot) or _has_measured_twin(survey, spot) for spot in survey.spots
    ):
        yield proved(Claim.CANDIDATES, msg("every peak within 15 dB of the limit was maximised and read"))
    if not any(premise.claim is Claim.FINAL for row in rows for premise in row.premises):
        yield proved(Claim.FINAL, msg("no final peak near the limit was more than 4 dB under its pre-scan"))


def _has_measured_twin(survey: Survey, spot: Spot) -> bool:
    """Whether the same emission was measured in another set-up."""
    return any(other.readings and other.is_same_as(spot) for other in survey.spots)


def _carrier_premises(survey: Survey) -> Iterator[Premise]:
    """With the device off."""
    if not survey.sightings:
        return
    for sighting in survey.sightings:
        carrier = replace(sighting.carrier, position=replace(sighting.carrier.position, angle_deg=0.0))
        if sighting.last < survey.watch(carrier) + _OWN_DB:
            raise survey.no_carrier(msg("what is there is no weaker with the device off"))
    if (drop_db := max(sighting.first - sighting.last for sighting in survey.sightings)) > _STEADY_DB:
        seen = msg("the carrier fell by {drop:.1f} dB during the measurement", drop=drop_db)
        yield refuted(Claim.CARRIER, seen, msg("use a fresh battery or a supply")).hiding(drop_db)
    else:
        shown = msg("the carrier was seen before and after each orientation, and went when the device was switched off")
        yield proved(Claim.CARRIER, shown)

    under_peak_db = [
        spot.readings.peak(spot.readings.peak_rbws_hz[0])
        - meter_result(band_of(spot.frequency_hz), spot.readings).level
        for spot in survey.spots
        if spot.is_carrier and spot.readings
    ]
    clearest = max(survey.sightings, key=lambda sighting: sighting.first).carrier
    yield timing_premise(clearest, max([0.0, *under_peak_db]))


def _noise_floor_finding(survey: Survey, stretch: Stretch) -> Finding:
    """Whatever was not found lies under the top of the noise, so that is judged in its place."""
    searched = survey.searched[stretch]
    x, top = searched.ceilings[searched.whole]
    top = top + stretch.to_result_db(x)
    index = int(np.argmax(top - limit_line(survey.mask, x)))
    premise = floor_premise(survey.mask, stretch, searched)
    return Finding(
        QUANTITY,
        float(top[index]),
        replace(limit_at(survey.mask, float(x[index])), bandwidth_hz=stretch.band.search_hz),
        at_hz=float(x[index]),
        label=msg("noise floor, {range}", range=stretch.label),
        technique=msg("peak pre-scan"),
        details={"rule": msg("nothing else stands out of the noise"), "antenna": stretch.aerial.name, "is_floor": True},
        premises=(premise,),
    )
