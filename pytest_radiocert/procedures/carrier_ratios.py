"""Limits that are relative to the carrier: one line to search against, then a row for each limit."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.dsp.measure import band_power
from pytest_radiocert.dsp.trace import Detector, Floats, Trace
from pytest_radiocert.limits.limit import Mask, Segment
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.finding import UNDECIDED, Finding, detected_by
from pytest_radiocert.procedures.substitution import level_over_the_air
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels, hertz_text, milliwatts


@dataclass(frozen=True)
class CarrierLevel:
    """What ratios are taken against."""

    level_dbm: float
    row: Finding
    lacks: str | None = None
    """Why it was not measured. The level is then the rated power, which guides the search and judges nothing."""


def measure_carrier(
    bench: Bench, frequency_hz: float, rbw_hz: float, *, peak_power: bool, width_hz: float = 0.0
) -> CarrierLevel:
    """The carrier at zero span, through the filter that its emissions are measured with. The ports are added.

    That filter would show only part of a signal that is `width_hz` wide, so such a one is summed across its band.
    """
    sweeps = SweepSettings.of(bench)
    sweep = sweeps.zero_span(frequency_hz, rbw_hz)
    sweep = replace(sweep, detector=Detector.PEAK) if peak_power else sweep
    is_wide = width_hz > rbw_hz / 2 and not peak_power
    if is_wide:
        reach_hz = width_hz + 2 * rbw_hz
        sweep = sweeps.average(max(frequency_hz - reach_hz, rbw_hz), frequency_hz + reach_hz, rbw_hz)

    def level_dbm(trace: Trace) -> float:
        if is_wide:
            return band_power(trace) - decibels(sweeps.duty)
        return float(np.max(trace.level)) if peak_power else sweeps.mean_dbm(trace)

    def measure(view: Bench) -> Finding:
        levels_dbm = [level_dbm(view.analyzer.sweep(sweep)) for _ in view.each_port()]
        return Finding("carrier", decibels(sum(map(milliwatts, levels_dbm))))

    technique = detected_by(msg("summed across its band") if is_wide else msg("zero span"), sweep.detector)
    row = Finding("carrier", unit="dBm", at_hz=frequency_hz, technique=technique, for_reference=True)
    try:
        measured_dbm = level_over_the_air(bench, frequency_hz, measure).value or 0.0
        return CarrierLevel(measured_dbm, replace(row, value=measured_dbm))
    except UNDECIDED as reason:
        rated_dbm = bench.dut.declared.port_power_dbm + decibels(len(bench.case.ports))
        lacks = msg("the carrier's level is needed: {reason}", reason=reason)
        return CarrierLevel(rated_dbm, replace(row, technique="", note=str(reason)), lacks)


def with_carrier(
    bench: Bench,
    masks: Sequence[Mask],
    measure: Callable[[], CarrierLevel],
    search: Callable[[Mask], Iterable[Finding]],
) -> Iterator[Finding]:
    """The carrier for reference; then `search` of each mask, against the limit that decides.

    Through the air the carrier costs a substitution that the method does not ask for, so there only a ratio gets it.
    """
    masks = [mask for mask in masks if mask.segments]
    if bench.is_over_the_air and not any(segment.ratio for mask in masks for segment in mask):
        yield from (found for mask in masks for found in search(mask))
        return
    carrier = measure()
    yield carrier.row
    for mask in masks:
        segments = {segment.label: segment for segment in mask}
        lines = Mask(tuple(_with_deciding_line(segment, carrier.level_dbm) for segment in mask))
        for number, found in enumerate(search(lines), 1):
            if found.quantity == "emission" and found.label in segments:
                yield from _level_and_ratio(found, segments[found.label], carrier, number)
            else:
                yield found


def _with_deciding_line(segment: Segment, carrier_dbm: float) -> Segment:
    """The laxer limit where either will do, else the stricter."""
    if (ratio := segment.ratio) is None:
        return segment

    def line(frequency_hz: Floats) -> Floats:
        choose = np.maximum if ratio.is_enough else np.minimum
        return np.asarray(choose(segment.line(frequency_hz), carrier_dbm + ratio.dbc))

    return replace(segment, line=line, ratio=None)


def _level_and_ratio(found: Finding, segment: Segment, carrier: CarrierLevel, number: int) -> list[Finding]:
    if segment.ratio is None or found.value is None or found.at_hz is None or found.for_reference:
        return [found]
    own = segment.limit_at(found.at_hz)
    either = f"{own.name} emission {number}, at {hertz_text(found.at_hz)}" if segment.ratio.is_enough else None
    details = found.details if carrier.lacks else {**found.details, "carrier_dbm": carrier.level_dbm}
    level = replace(found, limit=own, either=either, details=details)
    ratio = replace(
        level,
        quantity="emission_ratio",
        value=found.value - carrier.level_dbm,
        limit=replace(own, unit="dBc", high=segment.ratio.dbc),
    )
    if carrier.lacks:
        ratio = replace(ratio, value=None, verdict=Verdict.NOT_MEASURED, note=carrier.lacks)
    if math.isinf(own.maximum):  # the ratio alone counts, and the level is shown against what that comes to
        note = found.noting(msg("the limit is {ratio:g} dB under the carrier", ratio=-segment.ratio.dbc)).note
        level = replace(level, limit=found.limit, note=note, for_reference=carrier.lacks is not None)
    return [level, ratio]
