"""What a trace that does not meet the method can still show: its peaks, and sometimes a bound."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pytest_radiocert.dsp.measure import distinct_peaks, power_sum, runs
from pytest_radiocert.dsp.trace import Detector, Floats, Trace
from pytest_radiocert.dsp.trace_checks import IS_UNCALIBRATED, half_power_width_hz, why_it_reads_low
from pytest_radiocert.limits.limit import Segment
from pytest_radiocert.limits.rule import Interval
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.procedures.finding import IS_FLOOR, UNDECIDED, Evidence, Finding
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import hertz_text

_SKIRT_RBWS, _LONGEST_SKIRT_RBWS = 2.0, 10.0
_CARRIER_ERROR = 1e-4
_RIPPLE_DB = 1.0
_MOST_LISTED = 10


@dataclass(frozen=True)
class _View:
    """One trace of one port, and a stretch of it that is free of the carrier and of the analyser's own 0 Hz line."""

    port: str
    trace: Trace
    span: Interval
    why_no_bound: str | None


def screen(bench: Bench, segment: Segment, low_hz: float, high_hz: float, lacks: str) -> Iterator[Finding]:
    """The rows of a stretch that nothing covers by the method. `lacks` says why.

    A peak detector behind a filter no narrower than the reference bandwidth bounds the method's reading from above,
    so it passes what lies under the limit. No other trace passes anything, and none fails anything.
    """
    try:
        views = [view for port in bench.each_port() for view in _views(bench, port, segment, low_hz, high_hz)]
    except UNDECIDED as reason:
        views, lacks = [], joined((lacks, str(reason)))
    ends_hz = sorted({low_hz, high_hz, *(hz for view in views for hz in (view.span.low, view.span.high))})
    for low, high in pairwise(ends_hz):
        covering = [view for view in views if view.span.low <= low and high <= view.span.high]
        yield from _screen_stretch(bench, segment, Interval(low, high), covering, lacks)


def _views(bench: Bench, port: str, segment: Segment, low_hz: float, high_hz: float) -> Iterator[_View]:
    for trace in bench.analyzer.screening_traces(low_hz, high_hz):
        covered = Interval(float(trace.x[0]) - trace.step / 2, float(trace.x[-1]) + trace.step / 2)
        spans = [span] if (span := covered.overlap(Interval(low_hz, high_hz))) else []
        for hole in _holes(bench, segment, trace):
            spans = [part for span in spans for part in span.without(hole)]
        why = _why_no_bound(bench, trace, segment.limit.bandwidth_hz)
        yield from (_View(port, trace, span, why) for span in spans if span.high > span.low)


def _holes(bench: Bench, segment: Segment, trace: Trace) -> Iterator[Interval]:
    """Where the trace shows the skirts of 0 Hz and of the carriers, which are no emissions."""
    rbw_hz, declared = trace.rbw_hz or trace.step, bench.dut.declared
    centers = [] if bench.dut.is_receiving else bench.case.carriers
    bands = [(c.frequency_hz, declared.bandwidth_hz(c) / 2 + _CARRIER_ERROR * c.frequency_hz) for c in centers]
    excess = trace.level - segment.line(trace.x) if trace.unit == "dBm" else trace.level - np.median(trace.level) - 6
    for center_hz, half_hz in [(0.0, 0.0), *bands]:
        reach_hz = half_hz + _SKIRT_RBWS * rbw_hz + trace.step / 2
        most_hz = reach_hz + _LONGEST_SKIRT_RBWS * rbw_hz
        below_hz = _skirt_hz(center_hz - trace.x[::-1], excess[::-1], reach_hz, most_hz)
        above_hz = _skirt_hz(trace.x - center_hz, excess, reach_hz, most_hz)
        yield Interval(center_hz - below_hz - trace.step / 2, center_hz + above_hz + trace.step / 2)


def _skirt_hz(distance_hz: Floats, excess_db: Floats, reach_hz: float, most_hz: float) -> float:
    """The distance of a skirt's last point. A real filter's skirt goes on falling further out than a Gaussian's."""
    last = int(np.searchsorted(distance_hz, reach_hz, side="right")) - 1
    if last < 0:
        return 0.0
    while last + 1 < len(distance_hz) and distance_hz[last + 1] <= most_hz:
        if not 0 < excess_db[last + 1] < excess_db[last] + _RIPPLE_DB:
            break
        last += 1
    return max(float(distance_hz[last]), 0.0)


def _why_no_bound(bench: Bench, trace: Trace, bandwidth_hz: float | None) -> str | None:
    rbw_hz, timing = half_power_width_hz(trace), bench.dut.timing
    if trace.unit != "dBm" or trace.settings.get(IS_UNCALIBRATED):
        return msg("its levels are not calibrated")
    if trace.detector is not Detector.PEAK:
        return msg("it was not taken with the peak detector")
    if rbw_hz is None or bandwidth_hz is None or rbw_hz < 0.99 * bandwidth_hz:
        return msg("its RBW is not known to be as wide as the reference bandwidth")
    return why_it_reads_low(trace, timing.period_s if timing else None)


def _screen_stretch(
    bench: Bench, segment: Segment, span: Interval, views: list[_View], lacks: str
) -> Iterator[Finding]:
    details = {"from_hz": span.low, "to_hz": span.high}
    blank = Finding(
        "emission", None, segment.limit_at((span.low + span.high) / 2), label=segment.label, details=details
    )
    bounded_ports = {view.port for view in views if view.why_no_bound is None}
    is_bound = bool(views) and bounded_ports == set(bench.case.ports)
    if not is_bound:
        reasons = dict.fromkeys(msg("screened only: {why}", why=v.why_no_bound) for v in views if v.why_no_bound)
        yield replace(blank, verdict=Verdict.NOT_MEASURED, note=joined((lacks, *reasons)))
    for view in views:
        if view.trace.unit != "dBm":
            yield from _relative_peaks(segment, _held([view.trace], _points([view], span)))
    if not (views := [view for view in views if view.trace.unit == "dBm"]):
        return
    x, ports = _points(views, span), dict.fromkeys(view.port for view in views)
    total = power_sum([_held([view.trace for view in views if view.port == port], x) for port in ports])
    yield from _peaks(segment, total, max(view.trace.step for view in views), is_bound, lacks)


def _points(views: list[_View], span: Interval) -> Floats:
    """Every point of the traces that stands for some of the span, moved into it."""
    inside = [v.trace.between(span.low - 0.499 * v.trace.step, span.high + 0.499 * v.trace.step).x for v in views]
    inset_hz = 1e-6 * (span.high - span.low)
    return np.unique(
        np.clip(np.concatenate([*inside, [span.low, span.high]]), span.low + inset_hz, span.high - inset_hz)
    )


def _held(traces: list[Trace], x: Floats) -> Trace:
    """The highest of the traces. A point stands for all that lies nearer to it than to the next."""
    levels = [trace.level[np.searchsorted((trace.x[1:] + trace.x[:-1]) / 2, x)] for trace in traces]
    return replace(traces[0], x=x, level=np.max(levels, axis=0), settings={**traces[0].settings, "screened": True})


def _peaks(segment: Segment, trace: Trace, step_hz: float, is_bound: bool, lacks: str) -> Iterator[Finding]:
    """Each stretch that is over the limit; then the other clear peaks, or the point of least margin."""
    sides_hz = np.clip(trace.x + np.array([[-0.5], [0.5]]) * step_hz, trace.x[0], trace.x[-1])
    lines = np.array([segment.line(side_hz) for side_hz in sides_hz])  # the limit may slope within a point
    excess = trace.level - np.min(lines, axis=0)
    technique = msg("bound by a peak trace") if is_bound else msg("screening")

    def finding(index: int) -> Finding:
        limit = segment.limit_at(float(sides_hz[np.argmin(lines[:, index]), index]))
        found = Finding("emission", float(trace.level[index]), limit, at_hz=float(trace.x[index]), label=segment.label)
        return replace(found, technique=technique, evidence=(Evidence(trace, segment.line),), is_search_value=True)

    over = sorted(runs(excess > 0), key=lambda run: -float(np.max(excess[run[0] : run[1] + 1])))
    for number, (first, last) in enumerate(over[:_MOST_LISTED], 1):
        if number == _MOST_LISTED:  # the last row stands for all the rest
            ends = [index for run in over[number - 1 :] for index in run]
            to_measure = min(ends), max(ends)
        else:
            to_measure = first, last
        note = joined((lacks, _what_settles(segment, trace, *to_measure, step_hz)))
        yield replace(
            finding(first + int(np.argmax(excess[first : last + 1]))), verdict=Verdict.INCONCLUSIVE, note=note
        )
    listed = [index for index in distinct_peaks(trace, most=_MOST_LISTED) if excess[index] <= 0]
    if not over:
        worst = int(np.argmax(excess))
        listed = [worst, *(index for index in listed if abs(trace.x[index] - trace.x[worst]) > step_hz)]
        if len(listed) == 1 and worst not in distinct_peaks(trace, most=1):
            yield replace(finding(worst), for_reference=not is_bound, details={IS_FLOOR: True})
            return
    yield from (replace(finding(index), for_reference=not is_bound) for index in listed)


def _what_settles(segment: Segment, trace: Trace, first: int, last: int, step_hz: float) -> str:
    rbw_hz = segment.limit.bandwidth_hz or trace.rbw_hz or step_hz
    reach_hz = step_hz + _SKIRT_RBWS * max(rbw_hz, trace.rbw_hz or 0.0)
    return msg(
        "over the limit here; to settle it, sweep {low} to {high} at an RBW of {rbw} with the peak detector and 400 "
        "points or more, and average at zero span whatever is still over",
        low=hertz_text(max(float(f"{trace.x[first] - reach_hz:.7g}"), 0.0)),
        high=hertz_text(float(f"{trace.x[last] + reach_hz:.7g}")),
        rbw=hertz_text(rbw_hz),
    )


def _relative_peaks(segment: Segment, trace: Trace) -> Iterator[Finding]:
    """Levels on an unknown scale have no limit to be held against."""
    for index in distinct_peaks(trace, most=_MOST_LISTED) or [int(np.argmax(trace.level))]:
        found = Finding("emission", float(trace.level[index]), unit=trace.unit, at_hz=float(trace.x[index]))
        yield replace(
            found, label=segment.label, technique=msg("screening"), evidence=(Evidence(trace),), for_reference=True
        )
