"""The peak of a pulse beside the carrier, which a narrow filter lowers by more than a sum of powers makes up."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pytest_radiocert.dsp.measure import power_sum
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.sweep import steps
from pytest_radiocert.limits.limit import Segment
from pytest_radiocert.limits.rule import Interval
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.finding import Evidence, Finding
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.results.premises import Claim, refuted
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels, hertz_text

_SKIRT_RBWS = 5.0
# With the RBW, a short pulse's peak power grows by the power 2, noise by 1, and a tone not at all.
_PULSE_GROWTH, _SETTLED_GROWTH = 1.6, 0.9
_NEARLY_SETTLED_DB = 3.5  # what a rectangular pulse lacks at most, where it grows by less than _PULSE_GROWTH
_SAME_DB = 0.5


def with_short_pulses(bench: Bench, segment: Segment, rbw_hz: float, judged: Finding) -> Finding:
    """`judged` is a sum of peaks at `rbw_hz`. Look again through the widest filters that keep the carrier out."""
    worst = judged
    for wide_hz, span in _widest_filters(bench, segment, rbw_hz):
        try:
            wide = _peaks(bench, span, wide_hz)
        except NotMeasuredError:
            continue
        excess = wide.level - segment.line(wide.x)
        at_hz, level_dbm = float(wide.x[np.argmax(excess)]), float(wide.level[np.argmax(excess)])
        excess_db, margin_db = float(np.max(excess)), worst.margin or 0.0
        if excess_db > _SAME_DB - margin_db or (excess_db > 0 and margin_db >= 0):
            worst = replace(worst, value=level_dbm, at_hz=at_hz, limit=segment.limit_at(at_hz))
            worst = replace(worst, technique=msg("peak sweep through a wider filter"))
            worst = replace(worst, evidence=(Evidence(wide, segment.line), *judged.evidence))
        most_db = 2 * decibels((segment.limit.bandwidth_hz or wide_hz) / wide_hz)
        if 0 <= -excess_db < most_db and -excess_db < _shortfall_db(bench, span, wide, at_hz):
            seen = msg(
                "pulses near {frequency} are too short for any filter that keeps the carrier out, so their peak "
                "reads low",
                frequency=hertz_text(at_hz),
            )
            mend = msg("measure them through a filter that takes the carrier out")
            worst = worst.resting_on(refuted(Claim.FINAL, seen, mend))
    return worst


def _widest_filters(bench: Bench, segment: Segment, rbw_hz: float) -> Iterator[tuple[float, Interval]]:
    """Each RBW, up to the reference bandwidth, and the part of the segment where no wider one will do."""
    center_hz, left = bench.case.frequency_hz, [segment.span]
    half_hz = bench.dut.declared.bandwidth_hz(bench.case.carrier) / 2
    for wide_hz in reversed(steps((1, 3), 2 * rbw_hz, segment.limit.bandwidth_hz or 0.0)):
        skirt = Interval(center_hz - half_hz - _SKIRT_RBWS * wide_hz, center_hz + half_hz + _SKIRT_RBWS * wide_hz)
        yield from ((wide_hz, part) for span in left for part in span.without(skirt))
        left = [part for span in left if (part := span.overlap(skirt))]


def _peaks(bench: Bench, span: Interval, rbw_hz: float) -> Trace:
    sweep = SweepSettings.of(bench).search(span.low, span.high, rbw_hz)
    return power_sum([bench.analyzer.sweep(sweep) for _ in bench.each_port()])


def _shortfall_db(bench: Bench, span: Interval, wide: Trace, at_hz: float) -> float:
    """How far under its true peak a point may still read, by how much it grew from the next narrower filter."""
    assert wide.rbw_hz is not None
    narrow_hz, reach_hz = max(steps((1, 3), 1, wide.rbw_hz / 2)), wide.rbw_hz + wide.step
    near = Interval(max(at_hz - reach_hz, span.low), min(at_hz + reach_hz, span.high))
    growth_db = np.max(wide.between(near.low, near.high).level) - np.max(_peaks(bench, near, narrow_hz).level)
    power = growth_db / decibels(wide.rbw_hz / narrow_hz)
    if power > _PULSE_GROWTH:
        return math.inf
    return _NEARLY_SETTLED_DB if power > _SETTLED_GROWTH else 0.0
