"""Power in a reference bandwidth, measured through a narrower filter and summed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pytest_radiocert.dsp.measure import power_sum, sliding_band_power
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.limits.limit import Segment
from pytest_radiocert.procedures.attenuator_check import Reading, ranged, total_of
from pytest_radiocert.procedures.finding import Evidence, Finding
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels


def mean_spectra(
    bench: Bench, sweeps: SweepSettings, low_hz: float, high_hz: float, rbw_hz: float, via: str | None = None
) -> dict[str, Trace]:
    """Each port's mean spectrum, as if all of its power lay in the burst. That is never too low."""
    sweep = sweeps.average(low_hz, high_hz, rbw_hz)
    return {port: over_duty(bench.analyzer.sweep(sweep, via), sweeps.duty) for port in bench.each_port()}


def over_duty(trace: Trace, duty: float) -> Trace:
    """From a mean over time to the mean in the burst."""
    return trace.with_level(trace.level - decibels(duty), duty=duty)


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


def worst_band(quantity: str, segment: Segment, spectra: Mapping[str, Trace], technique: str) -> list[Finding]:
    """As `worst_of`, for the power in the segment's reference bandwidth around each point of the ports' spectra."""
    bandwidth_hz = segment.limit.bandwidth_hz
    ports = {port: sliding_band_power(trace, bandwidth_hz or trace.rbw_hz or 0.0) for port, trace in spectra.items()}
    return worst_of(quantity, segment, power_sum(list(ports.values())), ports, technique)
