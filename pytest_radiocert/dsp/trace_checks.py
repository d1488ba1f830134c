"""What a trace's own settings say about how far it can be believed."""

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.messages import msg
from pytest_radiocert.units import hertz_text, seconds_text

LOWERS_PEAKS = "lowers_peaks"
"""A setting: why the instrument may have shown an emission too low, in a way that no other setting tells."""
IS_UNCALIBRATED = "is_uncalibrated"
"""A setting: the levels rest on one known carrier, or on nothing, so they hold at no other frequency."""
NOISE_DBM_PER_HZ = "noise_dbm_per_hz"
"""A setting: the floor that may be a recorder's own, at the antenna port, as the trace's detector shows it."""
NOISE_SHARE = "noise_share"
"""A setting of a trace that serves a ratio or a width: the share of its power that such a floor makes up."""

_GAUSSIAN_3_DB_OF_6_DB = 0.5**0.5
_LOST_POINT_STEPS = 1.75


def number(trace: Trace, key: str) -> float | None:
    """A setting, where it is stated as a number."""
    value = trace.settings.get(key)
    return float(value) if isinstance(value, int | float) else None


def half_power_width_hz(trace: Trace) -> float | None:
    """The RBW at 3 dB, which an EMI filter states at 6 dB."""
    is_emi = trace.rbw_hz and trace.settings.get("rbw_width_db") == 6
    return (trace.rbw_hz or 0.0) * _GAUSSIAN_3_DB_OF_6_DB if is_emi else trace.rbw_hz


def why_it_reads_low(trace: Trace, period_s: float | None) -> str | None:
    """Why the trace may show less than its detector should, of a device whose bursts come every `period_s`."""
    rbw_hz, mode = trace.rbw_hz or 0.0, trace.settings.get("trace_mode")
    if why := trace.settings.get(LOWERS_PEAKS):
        return str(why)
    if mode not in (None, "write", "max_hold", "view") and trace.detector is Detector.PEAK:
        return msg("its trace mode is {mode}, which lowers peaks", mode=mode)
    if mode == "average" and trace.detector is Detector.SAMPLE and trace.zero_span_hz is not None:
        return msg("its sweeps were averaged, perhaps in decibels, which lowers noise and pulses")
    if (vbw_hz := number(trace, "vbw_hz")) and vbw_hz < 0.9 * rbw_hz and trace.detector is not Detector.RMS:
        return msg("its VBW of {vbw} is under its RBW, which lowers peaks", vbw=hertz_text(vbw_hz))
    if (gap_hz := _widest_gap_hz(trace)) > rbw_hz:
        return msg("it has a gap of {gap} between points", gap=hertz_text(gap_hz))
    time_s = number(trace, "sweep_time_s")
    if period_s and time_s is not None and mode != "max_hold" and time_s < 0.99 * needed_time_s(trace, period_s):
        return msg(
            "its sweep took {took}, and {needed} is needed to see every burst",
            took=seconds_text(time_s),
            needed=seconds_text(needed_time_s(trace, period_s)),
        )
    return None


def _widest_gap_hz(trace: Trace) -> float:
    """The widest step that is far over the mean, or that has lost a point between two usual ones."""
    widest_hz = number(trace, "widest_step_hz")
    if not widest_hz or widest_hz > 3 * trace.step:
        return widest_hz or 0.0
    steps = np.diff(trace.x)
    usual = np.maximum(np.maximum(steps[:-2], steps[2:]), trace.step)
    return float(np.max(steps[1:-1], where=steps[1:-1] > _LOST_POINT_STEPS * usual, initial=0.0))


def needed_time_s(trace: Trace, period_s: float) -> float:
    """The sweep time that gives each RBW a whole period."""
    if trace.zero_span_hz is not None or not trace.rbw_hz:
        return period_s
    return max(float(trace.x[-1] - trace.x[0]) / trace.rbw_hz, 1.0) * period_s
