"""Look at the carrier in time: is it there, and does it come in the bursts that were declared?"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pytest_radiocert.config.dut import Burst, Carrier, Dut
from pytest_radiocert.dsp import bursts
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.measure import runs
from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector, Trace
from pytest_radiocert.errors import InconclusiveError, NoCarrierError
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import Claim, Premise, proved, refuted
from pytest_radiocert.station.dut_state import DutState
from pytest_radiocert.units import decibels, hertz_text, seconds_text

WATCH_S = 5.0
"""A pause that comes less often than this goes unnoticed."""

_PERIODS = 5
_CONTINUOUS_S = 0.05
_GAP_DB, _PAUSE_DB = 20.0, 12.0
_BARE_DB = 10.0  # under this, it may be only the leak of an idle transmitter's oscillator
_PERIOD_SLACK, _LENGTH_SLACK = 1.05, 0.2
_CARRIERS = {"modulated": msg("a modulated carrier"), "unmodulated": msg("an unmodulated carrier")}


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


@dataclass(frozen=True)
class CarrierCheck:
    """Zero-span looks at the carriers of one state of the device, through one path."""

    dut: Dut
    state: DutState
    sweep: Callable[[Sweep], Trace]
    weakest_db: float
    """A carrier further under its rated power than this is no carrier."""
    offset_hz: float = 0.0
    """How far from its assigned frequency it was found."""

    def _zero_span(self, carrier: Carrier) -> tuple[Sweep, float]:
        return carrier_sweep(self.dut, self.state, replace(carrier, frequency_hz=carrier.frequency_hz + self.offset_hz))

    def look(self) -> list[Trace]:
        """Each carrier's trace. Raises unless every one is there."""
        traces = []
        for carrier in self.state.carriers:
            sweep, expected_dbm = self._zero_span(carrier)
            traces.append(self.sweep(sweep))
            short_db = expected_dbm - bursts.own_burst_mean(traces[-1])
            if short_db > self.weakest_db and (bare := self._bare_carrier(carrier, sweep)):
                traces[-1] = bare
            elif short_db > self.weakest_db:
                why = msg(
                    "no carrier at {frequency} on {port}: what is there is "
                    "{short:.0f} dB under {carrier} at the rated power",
                    frequency=hertz_text(carrier.frequency_hz),
                    port=self.state.port,
                    short=short_db,
                    carrier=_CARRIERS[self.state.modulation],
                )
                raise NoCarrierError(why)
        return traces

    def _bare_carrier(self, carrier: Carrier, looked: Sweep) -> Trace | None:
        """A device that ignores the order to modulate has all its power at the centre. Its spectrum then refutes it."""
        bare = replace(self, state=replace(self.state, modulation="unmodulated"))
        sweep, expected_dbm = bare._zero_span(carrier)
        if sweep.center_hz == looked.center_hz:
            return None
        trace = self.sweep(sweep)
        return trace if expected_dbm - bursts.own_burst_mean(trace) <= min(self.weakest_db, _BARE_DB) else None

    @property
    def _ordered(self) -> Burst | None:
        return None if self.state.burst == "continuous" else self.dut.burst

    def crest_db(self) -> float:
        """How far the envelope's peak lies over its mean in the burst."""
        sweep, _ = self._zero_span(self.state.carriers[0])
        peaks = self.sweep(replace(sweep, detector=Detector.PEAK))
        return float(np.max(peaks.level)) - bursts.own_burst_mean(self.sweep(sweep))

    def locate(self, within_hz: float) -> float:
        """How far from the assigned frequency the strongest signal lies."""
        carrier = self.state.carriers[0]
        rbw_hz = self._zero_span(carrier)[0].rbw_hz
        dwell_s = self._ordered.period_s if self._ordered else 1e-3
        trace = self.sweep(Sweep.around(carrier.frequency_hz, 2 * within_hz, rbw_hz, dwell_s=dwell_s))
        top = trace.level > np.max(trace.level) - 3
        return float(np.average(trace.x[top], weights=trace.power[top])) - carrier.frequency_hz

    def longest_pause_s(self) -> float:
        """Watch for some seconds. A device may be slow to start, so a pause at the very start is watched for again."""
        sweep, expected_dbm = self._zero_span(self.state.carriers[0])
        if sweep.time_s >= WATCH_S:
            return 0.0
        for _ in range(2):
            trace = self.sweep(replace(sweep, detector=Detector.PEAK, time_s=WATCH_S, points=2001))
            top_dbm = float(np.max(trace.level))
            pauses = runs(trace.level < top_dbm - _PAUSE_DB) if top_dbm > expected_dbm - self.weakest_db else []
            if len(pauses) != 1 or pauses[0][0] > 0:
                break
        # A pause that has not ended may be the transmitter's death, which the next look at it tells.
        is_death = len(pauses) == 1 and pauses[0][1] == len(trace.x) - 1
        if is_death:
            self.look()
        return max((last - first for first, last in pauses), default=0) * trace.step

    def require_no_longer_pause(self, pause_s: float) -> None:
        """A search that is timed for what was declared would step over a longer pause."""
        if self._ordered is None and pause_s > 0:
            mend = msg("declare `burst`") if self.dut.burst is None else msg("set `continuous_carrier: false`")
            raise InconclusiveError(
                msg(
                    "the carrier comes in bursts where a continuous one was asked for; {mend} in the DUT file",
                    mend=mend,
                )
            )
        if self._ordered and pause_s > _PERIOD_SLACK * self._ordered.period_s:
            raise InconclusiveError(
                msg(
                    "the bursts are {apart} or more apart, so a search timed for the declared "
                    "`burst.period` of {period} would step over them",
                    apart=seconds_text(pause_s),
                    period=seconds_text(self._ordered.period_s),
                )
            )

    def timing(self, trace: Trace) -> Timing | None:
        """The bursts on a trace from `look`."""
        level_dbm = bursts.own_burst_mean(trace)
        if not any(last > first for first, last in runs(trace.level < level_dbm - _GAP_DB)):
            return None
        starts = [start for start, _ in bursts.bursts(trace, level_dbm - 10) if start > trace.x[0]]
        apart_s = float(np.max(np.diff([trace.x[0], *starts, trace.x[-1]])))
        self.require_no_longer_pause(apart_s)
        assert self._ordered is not None
        period_s = self._ordered.period_s
        if len(starts) % round(trace.step * len(trace.x) / period_s):  # another period: keep whole ones of its own
            trace = trace.between(starts[0], starts[-1])
        return Timing(period_s, bursts.duty(trace) * period_s)

    def timing_premise(self, trace: Trace, timing: Timing | None) -> Premise:
        """The ordered length must be that of one burst, of all the bursts in a period together, or of their frame."""
        if (burst := self._ordered) is None:
            return proved(Claim.SIGNAL, msg("the carrier did not pause in {time}", time=seconds_text(WATCH_S)))
        ordered_s = (self.state.burst == "shortest" and burst.shortest_s) or burst.length_s
        total_s = timing.length_s if timing else burst.period_s
        ends = bursts.bursts(trace, bursts.own_burst_mean(trace) - 6) if timing else []
        lengths_s = [total_s, max((end - start for start, end in ends), default=total_s)]
        if len(ends) > 1:  # keyed on and off inside a frame
            lengths_s.append(burst.period_s - max(start - end for (_, end), (start, _) in pairwise(ends)))
        slack_s = _LENGTH_SLACK * ordered_s + 2 * trace.step
        if not self.dut.hops and total_s > ordered_s + slack_s and abs(lengths_s[1] - ordered_s) <= slack_s:
            seen = msg("there are several bursts in every {period}", period=seconds_text(burst.period_s))
            mend = msg("check `burst` in the DUT file, and declare `hopping` if the device hops")
            return refuted(Claim.SIGNAL, seen, mend).hiding(decibels(total_s / ordered_s)).about("emission")
        # The filter may show a hopper's neighbouring channels too.
        if any(abs(seen_s - ordered_s) <= slack_s for seen_s in lengths_s) or (self.dut.hops and total_s > ordered_s):
            shown = msg(
                "the bursts were as ordered: {length} in every {period}",
                length=seconds_text(ordered_s),
                period=seconds_text(burst.period_s),
            )
            return proved(Claim.SIGNAL, shown)
        seen = msg(
            "the carrier is on for {seen} in every {period}, and bursts of {ordered} were ordered",
            seen=seconds_text(total_s),
            period=seconds_text(burst.period_s),
            ordered=seconds_text(ordered_s),
        )
        return refuted(Claim.SIGNAL, seen, msg("check the device's command, and `burst` in the DUT file"))
