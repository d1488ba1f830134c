"""Look at the carrier: is it there, at about its rated power, in the bursts that were declared?"""

import math
from collections.abc import Callable

import numpy as np

from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.dsp import bursts
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.measure import runs
from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector, Trace
from pytest_radiocert.errors import InconclusiveError, NoCarrierError
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.station.dut_state import DutState
from pytest_radiocert.units import decibels, hertz_text, seconds_text

_PERIODS = 5
_CONTINUOUS_S = 0.05
_GAP_DB = 20.0
_CARRIERS = {"modulated": msg("a modulated carrier"), "unmodulated": msg("a unmodulated carrier")}


def carrier_sweep(dut: Dut, state: DutState, carrier: Carrier) -> tuple[Sweep, float]:
    """A zero-span sweep on the carrier, and the level in dBm that it should show in the burst."""
    width_hz = dut.bandwidth_hz(carrier) if state.modulation == "modulated" else 0.0
    widest_hz = min(1e6, carrier.frequency_hz / 20)
    is_wide = width_hz > 2 * widest_hz
    # Off the centre of a wide carrier, a device that sends a bare tone instead is not taken for modulated.
    at_hz = carrier.frequency_hz + (0.2 * width_hz if is_wide and dut.is_noise_like else 0.0)
    time_s, points = _CONTINUOUS_S, 401
    if dut.burst and state.burst != "continuous":
        per_period = max(400, math.ceil(20 * dut.burst.period_s / (dut.burst.shortest_s or dut.burst.length_s)))
        periods = min(max(10_000 // per_period, 3), _PERIODS)
        time_s, points = periods * dut.burst.period_s, min(periods * per_period, 10_000) + 1
    sweep = Sweep(at_hz, at_hz, widest_hz, Detector.RMS, time_s, points, vbw_ratio=3, narrowest_rbw_hz=widest_hz / 4)
    share_db = decibels(max(width_hz / (GAUSSIAN_NOISE_BANDWIDTH * widest_hz), 1.0))
    return sweep, dut.port_power_dbm - decibels(len(state.carriers)) - share_db


def check_carriers(
    dut: Dut, state: DutState, measure: Callable[[Sweep], Trace], weakest_db: float, *, timed: bool
) -> tuple[Timing | None, float]:
    """Raise unless every carrier is there. Returns the bursts, with `timed`; and the most dB that a carrier lacks."""
    timing, short_db = None, 0.0
    for carrier in state.carriers:
        sweep, expected_dbm = carrier_sweep(dut, state, carrier)
        trace = measure(sweep)
        level_dbm = bursts.own_burst_mean(trace)
        if level_dbm < expected_dbm - weakest_db:
            raise NoCarrierError(
                msg(
                    "no carrier at {frequency} on {port}: what is there is "
                    "{short:.0f} dB under {carrier} at the rated power",
                    frequency=hertz_text(carrier.frequency_hz),
                    port=state.port,
                    short=expected_dbm - level_dbm,
                    carrier=_CARRIERS[state.modulation],
                )
            )
        short_db = max(short_db, expected_dbm - level_dbm)
        if timed and carrier is state.carriers[0]:
            timing = _burst_timing(dut, state, trace, level_dbm)
    return timing, short_db


def _burst_timing(dut: Dut, state: DutState, trace: Trace, level_dbm: float) -> Timing | None:
    if not any(last > first for first, last in runs(trace.level < level_dbm - _GAP_DB)):
        return None
    if dut.burst is None or state.burst == "continuous":
        mend = msg("declare `burst`") if dut.burst is None else msg("set `continuous_carrier: false`")
        raise InconclusiveError(
            msg("the carrier comes in bursts where a continuous one was asked for; {mend} in the DUT file", mend=mend)
        )
    period_s = dut.burst.period_s
    starts = [start for start, _ in bursts.bursts(trace, level_dbm - 10) if start > trace.x[0]]
    longest_s = float(np.max(np.diff([trace.x[0], *starts, trace.x[-1]])))
    if len(starts) < 2 or longest_s > 1.05 * period_s:
        raise InconclusiveError(
            msg(
                "the bursts are {apart} or more apart, so a search timed for the declared "
                "`burst.period` of {period} would step over them",
                apart=seconds_text(longest_s),
                period=seconds_text(period_s),
            )
        )
    if len(starts) % round(trace.step * len(trace.x) / period_s):  # another period: keep whole ones of its own
        trace = trace.between(starts[0], starts[-1])
    return Timing(period_s, bursts.duty(trace) * period_s)
