"""Emissions so near the carrier that a filter of the reference bandwidth would show the carrier's own skirt."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pytest_radiocert.instruments.sweep import steps
from pytest_radiocert.limits.limit import Segment
from pytest_radiocert.limits.rule import Interval
from pytest_radiocert.procedures.finding import Finding
from pytest_radiocert.procedures.screening import screen
from pytest_radiocert.procedures.substitution import over_the_air
from pytest_radiocert.procedures.summed_search import SummedSearch
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.procedures.turning_analyzer import Look
from pytest_radiocert.station.bench import Bench

_TONE_DB = 10.0


def rbw_at_most(widest_hz: float) -> float:
    """The widest step of 1-3-10, which every analyser has."""
    return max(steps((1, 3), 1, max(widest_hz, 1)))


def search_near(
    bench: Bench, segment: Segment, rbw_hz: float, *, always_sum: bool = False, peak_power: bool = False
) -> Iterator[Finding]:
    """Search `segment` at `rbw_hz`, and sum over its reference bandwidth. A tone is reported at its own frequency."""
    return over_the_air(bench, lambda view: _search(view, segment, rbw_hz, always_sum, peak_power), Look.NEAR)


def _search(bench: Bench, segment: Segment, rbw_hz: float, always_sum: bool, peak_power: bool) -> Iterator[Finding]:
    span = segment.span
    for piece in bench.analyzer.pieces(SweepSettings.of(bench).search(span.low, span.high, rbw_hz), math.inf):
        if piece.lacks:
            yield from screen(bench, segment, piece.low_hz, piece.high_hz, piece.lacks)
            continue
        # A sum that stopped at the edge would hold only half of a tone that lies on it.
        swept = Interval(piece.low_hz, piece.high_hz)
        wider = Interval(swept.low - rbw_hz, swept.high + rbw_hz)
        covering = bench.analyzer.pieces(SweepSettings.of(bench).search(wider.low, wider.high, rbw_hz), math.inf)
        swept = wider if len(covering) == 1 and not covering[0].lacks else swept
        found = SummedSearch(bench, replace(segment, span=swept), rbw_hz, always_sum=always_sum, peak_power=peak_power)
        yield from (_at_tone(finding, span) for finding in found)


def _at_tone(found: Finding, span: Interval) -> Finding:
    """Every band that holds a tone has the same sum, so the frequency comes from the search."""
    if found.at_hz is None or found.limit is None or not found.evidence:
        return found
    half_hz, search = (found.limit.bandwidth_hz or 0.0) / 2, found.evidence[-1].trace
    band = search.between(found.at_hz - half_hz, found.at_hz + half_hz)
    is_tone = len(band.x) > 0 and np.max(band.level) > np.median(band.level) + _TONE_DB
    at_hz = float(band.x[np.argmax(band.level)]) if is_tone else found.at_hz
    details = {**found.details, "band_center_hz": found.at_hz}
    return replace(found, at_hz=min(max(at_hz, span.low), span.high), details=details)
