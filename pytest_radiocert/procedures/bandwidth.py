"""Occupied bandwidth."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pytest_radiocert.dsp.measure import occupied_band
from pytest_radiocert.dsp.trace import Detector, Trace, to_level
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.attenuator_check import CLEARANCE_DB
from pytest_radiocert.procedures.finding import Evidence, Finding, detected_by
from pytest_radiocert.procedures.max_hold import hold_until_stable
from pytest_radiocert.procedures.summed_power import noise_under
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, refuted
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import hertz_text

_SPAN_PER_LIMIT, _LEAST_SPAN_PER_LIMIT = 2.2, 2.0
_POINTS = 801
_CLEAR_OF_FLOOR, _FLOOR_RIPPLE = 10.0, 1.5  # as ratios of power


def measure_bandwidth(
    bench: Bench,
    limit: Limit,
    *,
    rbw_share: float,
    over_noise_db: float,
    vbw_ratio: float = 1.0,
    hold: bool = True,
    detector: Detector = Detector.PEAK,
) -> Finding:
    """The 99 % width of a max-hold trace, or of one sweep. The RBW is at most `rbw_share` of the limit."""
    sweeps, rbw_hz = SweepSettings.of(bench), rbw_share * limit.maximum
    hold = hold and detector is Detector.PEAK
    sweep = Sweep.around(
        bench.case.frequency_hz,
        _SPAN_PER_LIMIT * limit.maximum,
        rbw_hz,
        detector=detector,
        points=_POINTS,
        dwell_s=sweeps.watch_s(rbw_hz, looks=1),
        vbw_ratio=vbw_ratio,
        narrowest_rbw_hz=rbw_hz / 1000,
        least_span_hz=_LEAST_SPAN_PER_LIMIT * limit.maximum,
        relative=True,
    )
    # A filter at the method's widest rounds the spectrum's edges, and adds up to 1 % on a narrow signal.
    widest, sweep, doubt = sweep, replace(sweep, rbw_hz=min(rbw_hz, limit.maximum / 150)), None
    take = partial(hold_until_stable, bench.analyzer) if hold else bench.analyzer.sweep
    if not hold:  # one sweep has to see what several would have
        sweep = replace(sweep, dwell_s=sweeps.watch_s(sweep.rbw_hz, looks=1))
    try:
        trace = take(sweep)
    except NotMeasuredError:  # a recording may offer nothing so narrow
        trace = take(sweep := widest)
    if np.ptp(trace.level) < over_noise_db:
        top_dbm = (
            sweeps.mean_dbm(bench.analyzer.sweep(_zero_span_at_peak(bench, trace)))
            if bench.analyzer.repeats
            else math.inf
        )
        quietest_hz = float(trace.x[np.argmin(trace.level)])
        noise = noise_under(bench, sweeps, quietest_hz, trace.rbw_hz or rbw_hz, top_dbm - over_noise_db + CLEARANCE_DB)
        trace = take(sweep) if noise.was_adjusted else trace
        is_noisy = noise.floor_dbm is not None and noise.floor_dbm > top_dbm - over_noise_db
        doubt = (
            msg("the carrier is not {clearance:g} dB above the analyser's noise", clearance=over_noise_db)
            if is_noisy
            else None
        )
    low_hz, high_hz = occupied_band(trace)
    if not bench.analyzer.repeats and _width_over_floor_hz(trace) <= limit.maximum < high_hz - low_hz:
        doubt = msg("the carrier is not {clearance:g} dB above the analyser's noise", clearance=over_noise_db)
    is_cut_off = min(low_hz - trace.x[0], trace.x[-1] - high_hz) < 0.02 * limit.maximum
    if is_cut_off and high_hz - low_hz <= limit.maximum:
        doubt = msg(
            "the signal runs off the span, so it is not centred on {frequency}",
            frequency=hertz_text(bench.case.frequency_hz),
        )
    return Finding(
        "occupied_bandwidth",
        high_hz - low_hz,
        limit,
        at_hz=bench.case.frequency_hz,
        technique=detected_by(msg("max hold") if hold else msg("single sweep"), detector),
        premises=(refuted(Claim.RANGE, doubt, explains_db=ANY_EXCESS),) if doubt else (),
        evidence=(Evidence(trace),),
        details={"lower_hz": low_hz, "upper_hz": high_hz},
    )


def _width_over_floor_hz(trace: Trace) -> float:
    """A saved trace has no attenuator to try. What is level across both its ends may be the analyser's noise."""
    ends = max(len(trace.x) // 10, 1)
    floor_mw = min(np.median(trace.power[:ends]), np.median(trace.power[-ends:]))
    if np.max(trace.power) < _CLEAR_OF_FLOOR * floor_mw:
        return math.inf
    low_hz, high_hz = occupied_band(trace.with_level(to_level(np.maximum(trace.power - _FLOOR_RIPPLE * floor_mw, 0))))
    return high_hz - low_hz


def _zero_span_at_peak(bench: Bench, trace: Trace) -> Sweep:
    return SweepSettings.of(bench).zero_span(float(trace.x[np.argmax(trace.level)]), trace.rbw_hz or 0.0)
