"""What saved traces can settle. They show one angle and one height, so they can prove a failure and never a pass."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pytest_radiocert import Detector, Evidence, Finding, Mask, Table, Trace, Verdict, msg
from pytest_radiocert.procedures import distinct_peaks
from pytest_radiocert.radiated import Aerial
from pytest_radiocert.units import decibels

from .findings import as_computer_part
from .method import WeakRadio
from .notice import Band, Stretch, band_of, limit_line
from .readings import amplitude
from .rule import QUANTITY, limit_at

_MOST_LISTED = 20


def from_traces(traces: list[Trace], device: WeakRadio, mask: Mask) -> Iterator[Finding]:
    """Each trace's clear peaks, and a row for what traces leave open."""
    for whole in traces:
        trace = whole.between(mask.segments[0].span.low, mask.segments[-1].span.high)
        if len(trace.x) > 1:
            yield from _peaks(trace, device, mask)
    note = msg("a saved trace shows one angle, height and set-up; the notice asks for the greatest field of all")
    yield Finding(QUANTITY, label=msg("greatest field"), verdict=Verdict.NOT_MEASURED, note=note)


def _is_least_result(band: Band, trace: Trace) -> bool:
    """Whether the notice's result is at least what this trace reads. E10 is never under the quasi-peak."""
    wanted = (Detector.QUASI_PEAK, band.quasi_peak_hz) if band.quasi_peak_hz else (Detector.PEAK, band.narrow_hz)
    return trace.detector is wanted[0] and trace.rbw_hz is not None and trace.rbw_hz <= 1.01 * wanted[1]


def _detector_text(detector: Detector | None) -> str:
    if detector is None:
        return msg("detector unknown")
    names = {Detector.PEAK: msg("peak"), Detector.QUASI_PEAK: msg("quasi-peak"), Detector.SAMPLE: msg("sample")}
    return names.get(detector, detector.value)


def _peaks(trace: Trace, device: WeakRadio, mask: Mask) -> Iterator[Finding]:
    name, distance_m = str(trace.settings["file"]), float(trace.settings["distance_m"] or 0)
    aerial = Aerial(name, float(trace.x[0]), float(trace.x[-1]), distance_m, Table.constant(0.0))
    offset_db = Stretch(band_of(aerial.high_hz), aerial, device).to_result_db(trace.x)
    shown = Evidence(trace.with_level(trace.level + offset_db), partial(limit_line, mask))
    noise = amplitude(float(np.median(trace.level)))
    for index in sorted(distinct_peaks(trace, most=_MOST_LISTED)):
        at_hz, level = float(trace.x[index]), float(shown.trace.level[index])
        limit = replace(limit_at(mask, at_hz), bandwidth_hz=trace.rbw_hz)
        rule = msg("saved trace, {detector}", detector=_detector_text(trace.detector))
        found = Finding(QUANTITY, level, limit, at_hz=at_hz, label=name, technique=rule, evidence=(shown,))
        found = replace(found, details={"rule": rule, "microvolts_per_m": round(amplitude(level), 2)})
        own = 2 * decibels(amplitude(float(trace.level[index])) - noise) + offset_db[index]
        # A point stands for its whole bucket, which may reach across a step of the limit.
        laxest = float(np.max(limit_line(mask, at_hz + np.array([-0.5, 0.5]) * trace.step)))
        if device.is_computer_part(at_hz):
            yield as_computer_part(found)
        elif level <= limit.maximum:
            yield replace(found, for_reference=True, note=msg("not maximised"))
        elif _is_least_result(band_of(at_hz), trace) and own > laxest:
            yield replace(found, note=msg("over the limit even before it is maximised"))
        else:
            note = msg(
                "over the limit, but not with the notice's detector and bandwidth, or by no more than the noise adds"
            )
            yield replace(found, verdict=Verdict.INCONCLUSIVE, note=note)
