"""The carrier's frequency: by counter, by the analyser's marker counter, or by narrowing the span."""

from dataclasses import replace

import numpy as np

from pytest_radiocert.dsp.measure import occupied_band
from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.finding import Finding
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import hertz_text

_FIRST_SPAN_HZ, _FIRST_RBW_HZ = 2e6, 10e3
_ACCURACY_SHARE = 0.1


def measure_frequency(bench: Bench, limit: Limit) -> Finding:
    """Send an unmodulated carrier, without bursts where the device can, and measure its error."""
    is_continuous = bench.dut.declared.stops_bursts
    bench.dut.transmit(
        modulated=not bench.dut.declared.stops_modulation, burst="continuous" if is_continuous else "longest"
    )
    assigned_hz = bench.case.frequency_hz
    measured_hz, role, technique = _measure(bench, limit, is_continuous)
    found = Finding(
        "frequency_error",
        measured_hz - assigned_hz,
        limit,
        at_hz=measured_hz,
        technique=technique,
        details={"assigned_hz": assigned_hz, "error_ppm": (measured_hz - assigned_hz) / assigned_hz * 1e6},
    )
    accuracy_ppm = bench.reference_accuracy_ppm(role)
    if accuracy_ppm is None:
        return replace(found, note=msg("the accuracy of the frequency reference is not stated in the bench file"))
    doubt_hz = abs(accuracy_ppm) * 1e-6 * assigned_hz
    if doubt_hz > _ACCURACY_SHARE * limit.maximum and (found.margin or 0) > -doubt_hz:
        note = msg(
            "the reference is good to {accuracy}, and the method asks for a tenth of the tolerance",
            accuracy=hertz_text(doubt_hz),
        )
        return replace(found, verdict=Verdict.INCONCLUSIVE, note=note)
    return found


def _measure(bench: Bench, limit: Limit, is_continuous: bool) -> tuple[float, str, str]:
    if is_continuous:
        try:
            return bench.counted_frequency_hz(), "counter", msg("frequency counter")
        except NotMeasuredError:
            pass
    if not bench.dut.declared.stops_modulation:
        return _middle_of_band(bench, limit), "analyzer", msg("middle of the occupied band, modulated")
    if is_continuous:
        try:
            return bench.analyzer.count(_first_sweep(bench)), "analyzer", msg("analyser's marker counter")
        except NotMeasuredError:
            pass
    return _by_narrowing(bench, limit.maximum), "analyzer", msg("spectral line, by narrowing the span")


def locate_carrier(bench: Bench, within_hz: float) -> float:
    """Where the bare carrier that is being sent truly lies; its assigned frequency, where recordings cannot tell."""
    try:
        return float(round(_by_narrowing(bench, within_hz)))
    except NotMeasuredError:
        return bench.case.frequency_hz


def _first_sweep(bench: Bench) -> Sweep:
    span_hz = min(_FIRST_SPAN_HZ, bench.case.frequency_hz / 10)
    return Sweep.around(bench.case.frequency_hz, span_hz, _FIRST_RBW_HZ, narrowest_rbw_hz=10.0, relative=True)


def _middle_of_band(bench: Bench, limit: Limit) -> float:
    """Random data spreads the power evenly about the carrier. The second sweep is centred by the first."""
    width_hz, middle_hz = bench.dut.declared.bandwidth_hz(bench.case.carrier), bench.case.frequency_hz
    for half_hz in (2 * width_hz + 10 * limit.maximum, 1.5 * width_hz):
        sweep = SweepSettings.of(bench).average(middle_hz - half_hz, middle_hz + half_hz, half_hz / 50)
        sweep = replace(sweep, narrowest_rbw_hz=half_hz / 200, least_span_hz=2 * width_hz, relative=True)
        middle_hz = sum(occupied_band(bench.analyzer.sweep(sweep))) / 2
    return middle_hz


def _by_narrowing(bench: Bench, tolerance_hz: float) -> float:
    """A counter would count the gaps between bursts too. The strongest line of the spectrum is the carrier."""
    timing = bench.dut.timing
    sweep = replace(_first_sweep(bench), dwell_s=timing.period_s if timing else 0.0, least_span_hz=8 * tolerance_hz)
    while True:
        trace = bench.analyzer.sweep(sweep)
        top = trace.level > np.max(trace.level) - 3
        peak_hz = float(np.average(trace.x[top], weights=trace.power[top]))
        if sweep.rbw_hz <= max(tolerance_hz / 3, 10.0):
            return peak_hz
        rbw_hz = sweep.rbw_hz / 10
        sweep = Sweep.around(peak_hz, 20 * rbw_hz, rbw_hz, detector=Detector.PEAK, dwell_s=sweep.dwell_s, relative=True)
