"""The carrier's frequency: by counter, by the analyser's marker counter, by narrowing the span, or from IQ samples."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.dsp.line import Estimate, strongest_line
from pytest_radiocert.dsp.lte import lte_frequency
from pytest_radiocert.dsp.measure import band_power, occupied_band
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.errors import InconclusiveError, NotMeasuredError
from pytest_radiocert.instruments.sweep import Capture, Sweep
from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.procedures.finding import UNDECIDED, Finding
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.results.premises import ANY_EXCESS
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels, hertz_text

FromIq = Callable[[Capture, Carrier], Estimate]
"""Finds a modulated carrier in IQ samples, or raises InconclusiveError."""

_FIRST_SPAN_HZ, _FIRST_RBW_HZ = 2e6, 10e3
_FARTHEST_SHARE, _FARTHEST_HZ = 0.02, 50e6
_ACCURACY_SHARE = 0.1
_MISSING_DB = 12.0
_WORST_REFERENCE_PPM = 10.0  # an instrument's plain crystal, after years
_CAPTURES_S = (20e-3, 80e-3)
_LINE_CAPTURE_S = 0.5
_BAND_DOUBT_SHARE = 0.02


@dataclass(frozen=True)
class _Reading:
    frequency_hz: float
    technique: str
    role: str = "analyzer"
    doubt_hz: float = 0.0
    """Of the technique itself, where that is not negligible."""
    note: str = ""


def lte_frequency_error(capture: Capture, carrier: Carrier) -> Estimate:
    """For `from_iq`: an LTE downlink, by its cyclic prefix and its synchronisation signal."""
    expected_hz = carrier.frequency_hz - capture.center_hz
    return lte_frequency(capture.samples, capture.sample_rate_hz, carrier.spacing_hz, expected_hz)


def measure_frequency(bench: Bench, limit: Limit, *, from_iq: FromIq | None = None) -> Finding:
    """Send an unmodulated carrier, without bursts where the device can, and measure its error.

    `from_iq` takes it from the modulated signal, where the device cannot send a bare carrier or none was recorded.
    """
    reading, assigned_hz = _read(bench, limit.maximum, from_iq), bench.case.frequency_hz
    error_hz = reading.frequency_hz - assigned_hz
    details = {"assigned_hz": assigned_hz, "error_ppm": error_hz / assigned_hz * 1e6}
    found = Finding("frequency_error", error_hz, limit, at_hz=reading.frequency_hz, details=details)
    found = replace(found, technique=reading.technique, note=reading.note)
    if reading.doubt_hz:
        found = replace(found, details={**details, "technique_doubt_hz": round(reading.doubt_hz, 2)})
    if _is_too_coarse(found, reading.doubt_hz):
        note = msg(
            "this reading is good to {doubt}, and the method asks for a tenth of the tolerance",
            doubt=hertz_text(float(f"{reading.doubt_hz:.2g}")),
        )
        return replace(found.noting(note), verdict=Verdict.INCONCLUSIVE)
    if premise := bench.reference_premise(reading.role):
        is_within_reach = (found.margin or 0.0) > -_WORST_REFERENCE_PPM * 1e-6 * assigned_hz
        found = found.resting_on(premise.model_copy(update={"explains_db": ANY_EXCESS}) if is_within_reach else premise)
    accuracy_ppm = bench.reference_accuracy_ppm(reading.role)
    if accuracy_ppm is None:
        return found.noting(msg("the accuracy of the frequency reference is not stated in the bench file"))
    doubt_hz = abs(accuracy_ppm) * 1e-6 * assigned_hz
    if _is_too_coarse(found, doubt_hz):
        note = msg(
            "the reference is good to {accuracy}, and the method asks for a tenth of the tolerance",
            accuracy=hertz_text(doubt_hz),
        )
        return replace(found.noting(note), verdict=Verdict.INCONCLUSIVE)
    return found


def _is_too_coarse(found: Finding, doubt_hz: float) -> bool:
    """An error that lies outside the tolerance by more than the doubt fails all the same."""
    assert found.limit is not None
    return doubt_hz > _ACCURACY_SHARE * found.limit.maximum and (found.margin or 0) > -doubt_hz


def _read(bench: Bench, tolerance_hz: float, from_iq: FromIq | None) -> _Reading:
    if from_iq is None:
        return _as_sent(bench, tolerance_hz)
    if not bench.dut.declared.stops_modulation:
        return _modulated(bench, tolerance_hz, from_iq)
    try:
        return _as_sent(bench, tolerance_hz)
    except NotMeasuredError as bare:
        if bench.analyzer.repeats:
            raise
        try:
            return _modulated(bench, tolerance_hz, from_iq, or_by_band=False)
        except UNDECIDED as reason:
            raise NotMeasuredError(joined((str(bare), str(reason)))) from None


def _as_sent(bench: Bench, tolerance_hz: float) -> _Reading:
    declared = bench.dut.declared
    is_continuous = declared.stops_bursts
    bench.dut.transmit(
        modulated=not declared.stops_modulation, burst="continuous" if is_continuous else "longest", anywhere=True
    )
    if is_continuous:
        with contextlib.suppress(NotMeasuredError):
            return _Reading(bench.counted_frequency_hz(), msg("frequency counter"), "counter")
    if not declared.stops_modulation:
        return replace(_middle_of_band(bench, tolerance_hz), doubt_hz=0.0)  # its method takes the data to be random
    if not bench.analyzer.repeats:
        with contextlib.suppress(NotMeasuredError):
            return _line_in_iq(bench, tolerance_hz)
    elif is_continuous:
        with contextlib.suppress(NotMeasuredError):
            return _by_marker_counter(bench)
    return _by_narrowing(bench, tolerance_hz, anywhere=True)


def _modulated(bench: Bench, tolerance_hz: float, from_iq: FromIq, *, or_by_band: bool = True) -> _Reading:
    bench.dut.transmit(anywhere=True)
    try:
        for length_s in _CAPTURES_S[:-1]:
            with contextlib.suppress(InconclusiveError):
                if (reading := _from_capture(bench, from_iq, length_s)).doubt_hz <= _ACCURACY_SHARE * tolerance_hz / 2:
                    return reading
        return _from_capture(bench, from_iq, _CAPTURES_S[-1])
    except UNDECIDED as reason:
        if not or_by_band:
            raise
        return replace(_middle_of_band(bench, tolerance_hz), note=str(reason))


def _from_capture(bench: Bench, from_iq: FromIq, length_s: float) -> _Reading:
    carrier = bench.case.carrier
    capture = bench.analyzer.samples(carrier.frequency_hz, carrier.spacing_hz, length_s)
    found = from_iq(capture, carrier)
    return _Reading(capture.center_hz + found.offset_hz, msg("IQ of the modulated signal"), doubt_hz=found.doubt_hz)


def _line_in_iq(bench: Bench, tolerance_hz: float) -> _Reading:
    capture = bench.analyzer.samples(bench.case.frequency_hz, 8 * tolerance_hz, _LINE_CAPTURE_S)
    timing = bench.dut.timing
    line = strongest_line(capture.samples, capture.sample_rate_hz, tolerance_hz / 2, timing.length_s if timing else 0.0)
    if line is None:
        raise InconclusiveError(msg("no one line holds the signal's power, so it is not a bare carrier"))
    return _Reading(capture.center_hz + line.offset_hz, msg("spectral line in the IQ samples"), doubt_hz=line.doubt_hz)


def locate_carrier(bench: Bench, within_hz: float) -> float:
    """Where the bare carrier that is being sent truly lies; its assigned frequency, where recordings cannot tell."""
    try:
        return float(round(_by_narrowing(bench, within_hz, anywhere=False).frequency_hz))
    except NotMeasuredError:
        return bench.case.frequency_hz


def _first_sweep(bench: Bench, center_hz: float) -> Sweep:
    span_hz = min(_FIRST_SPAN_HZ, bench.case.frequency_hz / 10)
    return Sweep.around(center_hz, span_hz, _FIRST_RBW_HZ, narrowest_rbw_hz=10.0, relative=True)


def _peak_hz(trace: Trace) -> float:
    top = trace.level > np.max(trace.level) - 3
    return float(np.average(trace.x[top], weights=trace.power[top]))


def _further_off(bench: Bench, near: Trace, level_dbm: float) -> Trace | None:
    """A sweep of all that the carrier may have strayed to, where `near` and its level do not show it whole."""
    declared, assigned_hz, timing = bench.dut.declared, bench.case.frequency_hz, bench.dut.timing
    is_at_an_end = max(near.level[0], near.level[-1]) > np.max(near.level) - 10
    if level_dbm > declared.port_power_dbm - _MISSING_DB and not is_at_an_end:
        return None
    width_hz = declared.bandwidth_hz(bench.case.carrier)
    span_hz = 2 * min(max(_FARTHEST_SHARE * assigned_hz, _FARTHEST_HZ) + width_hz, 0.45 * assigned_hz)
    sweep = Sweep.around(assigned_hz, span_hz, span_hz / 400, dwell_s=timing.period_s if timing else 1e-3)
    sweep = replace(sweep, narrowest_rbw_hz=10.0, least_span_hz=float(np.ptp(near.x)), relative=True)
    try:
        wide = bench.analyzer.sweep(sweep)
    except NotMeasuredError:
        return None
    return wide if is_at_an_end or np.max(wide.level) > np.max(near.level) + _MISSING_DB else None


def _by_marker_counter(bench: Bench) -> _Reading:
    sweep = _first_sweep(bench, bench.case.frequency_hz)
    near = bench.analyzer.sweep(sweep)
    if wide := _further_off(bench, near, float(np.max(near.level))):
        sweep = _first_sweep(bench, _peak_hz(wide))
    return _Reading(bench.analyzer.count(sweep), msg("analyser's marker counter"))


def _middle_of_band(bench: Bench, tolerance_hz: float) -> _Reading:
    """Random data spreads the power evenly about the carrier. The second sweep is centred by the first."""
    width_hz, sweeps = bench.dut.declared.bandwidth_hz(bench.case.carrier), SweepSettings.of(bench)

    def around(middle_hz: float, half_hz: float) -> Trace:
        sweep = sweeps.average(middle_hz - half_hz, middle_hz + half_hz, half_hz / 50)
        sweep = replace(sweep, narrowest_rbw_hz=half_hz / 200, least_span_hz=2 * width_hz, relative=True)
        return bench.analyzer.sweep(sweep)

    first_hz = 2 * width_hz + 10 * tolerance_hz
    first = around(bench.case.frequency_hz, first_hz)
    if wide := _further_off(bench, first, band_power(first) - decibels(sweeps.duty)):
        first = around(_peak_hz(wide), first_hz + 2 * wide.step)
    low_hz, high_hz = occupied_band(around(sum(occupied_band(first)) / 2, 1.5 * width_hz))
    # A signal that fills only a part of its channel may lie anywhere in it.
    doubt_hz = _BAND_DOUBT_SHARE * width_hz + abs(high_hz - low_hz - width_hz) / 2
    return _Reading((low_hz + high_hz) / 2, msg("middle of the occupied band, modulated"), doubt_hz=doubt_hz)


def _by_narrowing(bench: Bench, tolerance_hz: float, *, anywhere: bool) -> _Reading:
    """A counter would count the gaps between bursts too. The strongest line of the spectrum is the carrier."""
    timing, assigned_hz = bench.dut.timing, bench.case.frequency_hz
    dwell_s, technique = timing.period_s if timing else 0.0, msg("spectral line, by narrowing the span")
    sweep = replace(_first_sweep(bench, assigned_hz), dwell_s=dwell_s, least_span_hz=8 * tolerance_hz)
    trace, rbw_hz = bench.analyzer.sweep(sweep), _FIRST_RBW_HZ
    if anywhere and (wide := _further_off(bench, trace, float(np.max(trace.level)))):
        trace, rbw_hz = wide, 10 * _FIRST_RBW_HZ
    while rbw_hz > max(min(tolerance_hz / 3, _FIRST_RBW_HZ), 10.0):
        peak_hz, span_hz, rbw_hz = _peak_hz(trace), max(2 * rbw_hz, 4 * trace.step), rbw_hz / 10
        try:
            trace = bench.analyzer.sweep(Sweep.around(peak_hz, span_hz, rbw_hz, dwell_s=dwell_s, relative=True))
        except NotMeasuredError:  # a saved trace cannot be narrowed, but it may be fine enough or far enough off
            doubt_hz = trace.step / 2 + (trace.rbw_hz or 0.0) / 10
            is_clear = (
                doubt_hz <= _ACCURACY_SHARE * tolerance_hz or abs(peak_hz - assigned_hz) > tolerance_hz + doubt_hz
            )
            if anywhere and is_clear:
                return _Reading(peak_hz, technique, doubt_hz=doubt_hz)
            raise
    return _Reading(_peak_hz(trace), technique)
