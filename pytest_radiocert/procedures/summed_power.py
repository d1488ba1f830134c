"""Power in a reference bandwidth, measured through a narrower filter and summed."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from pytest_radiocert.dsp.measure import power_sum, sliding_band_power
from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector, Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.limits.limit import Segment
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.attenuator_check import CLEARANCE_DB, Reading, ranged, total_of
from pytest_radiocert.procedures.finding import UNDECIDED, Evidence, Finding, verdict_of
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels

SUMMED = msg("RMS sweep, summed over the reference bandwidth")
_PEAKS_SUMMED = msg("peak sweep, summed over the reference bandwidth")
_REMEASURE_WITHIN_DB = 3.0


def summed_power(
    bench: Bench,
    sweeps: SweepSettings,
    low_hz: float,
    high_hz: float,
    rbw_hz: float,
    bandwidth_hz: float,
    via: str | None = None,
) -> tuple[Trace, dict[str, Trace]]:
    """Mean power in the burst within `bandwidth_hz` of each point: the ports added, and each port."""
    sweep = sweeps.average(low_hz, high_hz, rbw_hz)
    ports = {port: in_burst(bench.analyzer.sweep(sweep, via), bandwidth_hz, sweeps.duty) for port in bench.each_port()}
    return power_sum(list(ports.values())), ports


def _summed_peaks(
    bench: Bench, sweeps: SweepSettings, low_hz: float, high_hz: float, rbw_hz: float, bandwidth_hz: float
) -> tuple[Trace, dict[str, Trace]]:
    """As `summed_power`, for peak power. The peak detector widens a tone by one point, which the sum allows for."""
    sweep, ports = replace(sweeps.average(low_hz, high_hz, rbw_hz), detector=Detector.PEAK), {}
    for port in bench.each_port():
        trace = bench.analyzer.sweep(sweep)
        widened = replace(trace, noise_bandwidth=trace.noise_bandwidth + trace.step / rbw_hz)
        ports[port] = sliding_band_power(widened, bandwidth_hz)
    return power_sum(list(ports.values())), ports


def in_burst(trace: Trace, bandwidth_hz: float, duty: float) -> Trace:
    """From an RMS trace to the power in `bandwidth_hz` around each point, during the burst."""
    summed = sliding_band_power(trace, bandwidth_hz)
    return summed.with_level(summed.level - decibels(duty), duty=duty)


def noise_under(bench: Bench, sweeps: SweepSettings, frequency_hz: float, rbw_hz: float, limit_dbm: float) -> Reading:
    """Try the attenuator at one frequency, where `limit_dbm` is what the filter may show there."""
    sweep = sweeps.zero_span(frequency_hz, rbw_hz)
    share_dbm = limit_dbm - decibels(len(bench.case.ports))
    if not bench.analyzer.repeats:
        return Reading(-np.inf)
    readings = [
        ranged(bench.analyzer, lambda: sweeps.mean_dbm(bench.analyzer.sweep(sweep)), share_dbm)
        for _ in bench.each_port()
    ]
    return replace(total_of(readings, limit_dbm), was_adjusted=any(reading.was_adjusted for reading in readings))


def worst_of(
    quantity: str, segment: Segment, total: Trace, ports: Mapping[str, Trace], technique: str
) -> list[Finding]:
    """The point of least margin; then, for a sum, each port's highest point for reference."""

    def finding(trace: Trace, height: Trace) -> Finding:
        index = int(np.argmax(height.level))
        at_hz, shown = float(trace.x[index]), (Evidence(trace, segment.line),)
        limit = segment.limit_at(at_hz)
        return Finding(
            quantity,
            float(trace.level[index]),
            limit,
            at_hz=at_hz,
            label=segment.label,
            technique=technique,
            evidence=shown,
        )

    judged = finding(total, total.with_level(total.level - segment.line(total.x)))
    each = [replace(finding(trace, trace), port=port, for_reference=True) for port, trace in ports.items()]
    return [judged, *(each if len(each) > 1 else ())]


def search_summed(
    bench: Bench,
    segment: Segment,
    rbw_hz: float,
    *,
    quantity: str = "emission",
    vbw_ratio: float = 1.0,
    held: Mapping[str, Trace] | None = None,
    always_sum: bool = False,
    peak_power: bool = False,
) -> Iterator[Finding]:
    """Search at a narrow RBW and convert to the reference bandwidth; sum where that comes near the limit.

    The sums cover only the segment, so a carrier beside it stays out. `held` are peak traces that exist already.
    """
    try:
        yield from _search_summed(bench, segment, rbw_hz, quantity, vbw_ratio, held, always_sum, peak_power)
    except UNDECIDED as error:
        middle_hz = (segment.span.low + segment.span.high) / 2
        limit = segment.limit_at(middle_hz)
        yield Finding(
            quantity, None, limit, at_hz=middle_hz, label=segment.label, verdict=verdict_of(error), note=str(error)
        )


def _search_summed(
    bench: Bench,
    segment: Segment,
    rbw_hz: float,
    quantity: str,
    vbw_ratio: float,
    held: Mapping[str, Trace] | None,
    always_sum: bool,
    peak_power: bool,
) -> list[Finding]:
    sweeps, span, bandwidth_hz = SweepSettings.of(bench), segment.span, segment.limit.bandwidth_hz or rbw_hz
    sweep = sweeps.search(span.low, span.high, rbw_hz, vbw_ratio)
    conversion_db = decibels(bandwidth_hz / rbw_hz)
    peaks = held or {port: bench.analyzer.sweep(sweep) for port in bench.each_port()}
    converted = {port: t.with_level(t.level + conversion_db, conversion_db=conversion_db) for port, t in peaks.items()}
    total = power_sum(list(converted.values()))
    technique = msg("peak search, converted to the reference bandwidth")
    searched = [replace(one, is_search_value=True) for one in worst_of(quantity, segment, total, converted, technique)]
    excess = total.level - segment.line(total.x) + _REMEASURE_WITHIN_DB
    if np.max(excess) <= 0 and not always_sum:
        return searched
    over_hz = total.x[excess >= min(float(np.max(excess)), 0.0)]
    low_hz, high_hz = max(float(over_hz[0]) - bandwidth_hz, span.low), min(float(over_hz[-1]) + bandwidth_hz, span.high)

    def measure() -> list[Finding]:
        add, technique = (_summed_peaks, _PEAKS_SUMMED) if peak_power else (summed_power, SUMMED)
        return worst_of(quantity, segment, *add(bench, sweeps, low_hz, high_hz, rbw_hz, bandwidth_hz), technique)

    try:
        found = measure()
    except NotMeasuredError as reason:
        if (searched[0].margin or 0) >= 0:
            return searched
        note = msg("its peak is over the limit, where the method goes on to average; {reason}", reason=reason)
        return [replace(searched[0], verdict=Verdict.INCONCLUSIVE, note=note), *searched[1:]]
    if found[0].is_near_or_over(CLEARANCE_DB):
        at_hz = found[0].at_hz or low_hz
        width_hz = min(bandwidth_hz, high_hz - low_hz)
        per_filter_dbm = segment.limit_at(at_hz).maximum - decibels(width_hz / (rbw_hz * GAUSSIAN_NOISE_BANDWIDTH))
        noise = noise_under(bench, sweeps, at_hz, rbw_hz, per_filter_dbm + decibels(sweeps.duty))
        if noise.was_adjusted:
            found = measure()
        if noise.doubt:
            found[0] = replace(found[0], verdict=Verdict.INCONCLUSIVE, note=noise.doubt)
    return [replace(found[0], evidence=found[0].evidence + searched[0].evidence), *found[1:]]
