"""How to sweep the device in its present state, so that no moment of a period is stepped over."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from pytest_radiocert.dsp.bursts import Timing, burst_mean, worst_burst_mean
from pytest_radiocert.dsp.trace import Detector, Trace, to_level
from pytest_radiocert.instruments.sweep import Gate, Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.own_bursts import slow_mean_dbm
from pytest_radiocert.results.premises import Claim, Premise, proved, refuted
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import milliwatts, seconds_text

FRAME_S = 10e-3
"""Each frequency is watched for this long at least, also where the device declares no period."""
LONG_WATCH_S = 5.0

_LEAST_LOOKS = 20.0  # independent noise samples per RBW, so that a noise-like emission peaks above its mean
_AVERAGED_LOOKS, _LOOKS_PER_POINT = 2000.0, 30.0
_MOST_ZERO_SPAN_POINTS = 10_000
_OWN_TIME_S, _OWN_POINT_S = 0.4, 0.1e-3
_NEVER_OFF_DB, _SMOOTHED_SHARE = 4.0, 0.25
_QUICK_LOOKS, _QUICK_POINTS, _QUICK_FRAMES = 2.0, 4000, 5


@dataclass(frozen=True)
class SweepSettings:
    """The sweeps for one state of the device."""

    timing: Timing | None = None
    """The part of each period in which emissions count."""
    gate: Gate | None = None
    """The device transmits in between, so it is looked at only between its bursts."""
    keeps_own_time: bool = False
    """Emissions may come in bursts of their own, as a receiver's do."""
    cannot_separate: bool = False
    """The device transmits in between, and the bench cannot tell that from what it emits in receive."""
    hops: bool = False
    """`timing` is a round of hops, which every point of a search must see whole (Annex 1, I-3(3), note)."""
    least_watch_s: float = 0.25e-3
    is_live: bool = False

    @classmethod
    def of(cls, bench: Bench) -> "SweepSettings":
        """For what the device is doing now."""
        timing, settings = bench.dut.timing, cls(least_watch_s=FRAME_S, is_live=bench.analyzer.repeats)
        if timing and bench.dut.declared.hops and (hop := bench.dut.declared.burst):
            # The look at the carrier may have counted the neighbouring hops too.
            return replace(settings, timing=Timing(timing.period_s, min(timing.length_s, hop.length_s)), hops=True)
        if not bench.dut.is_receiving:
            return replace(settings, timing=timing)
        if timing is None:
            return replace(settings, keeps_own_time=True)
        if gate := bench.analyzer.gate(between_bursts=True):
            return replace(settings, gate=gate, keeps_own_time=True)
        between = Timing(timing.period_s, timing.period_s - timing.length_s)
        return replace(settings, timing=between, keeps_own_time=True, cannot_separate=True)

    @property
    def duty(self) -> float:
        """The share of time in which emissions count."""
        return self.timing.duty if self.timing else 1.0

    def watch_s(self, rbw_hz: float, looks: float = _LEAST_LOOKS) -> float:
        """How long a filter stays on each frequency: whole periods. A gated sweep counts only the time in its gate."""
        if self.gate:
            return math.ceil(self.least_watch_s / self.gate.period_s - 1e-9) * self.gate.length_s
        if self.timing:
            return math.ceil(self.least_watch_s / self.timing.period_s - 1e-9) * self.timing.period_s
        return max(self.least_watch_s, looks / rbw_hz)

    def search(self, low_hz: float, high_hz: float, rbw_hz: float, vbw_ratio: float = 1.0) -> Sweep:
        """A peak sweep with a point per RBW."""
        watch_s, widths = self.watch_s(rbw_hz), max((high_hz - low_hz) / rbw_hz, 1.0)
        points = max(math.ceil(widths) + 1, 401)
        sweep = Sweep(low_hz, high_hz, rbw_hz, Detector.PEAK, widths * watch_s, points, vbw_ratio=vbw_ratio)
        return replace(sweep, gate=self.gate, dwell_s=watch_s if self.hops else 0.0)

    def watched(self, search: Trace) -> Premise:
        """Whether a search was as slow as it was asked to be, by the settings that the analyser read back."""
        assert search.rbw_hz is not None
        needed_s, widths = self.watch_s(search.rbw_hz), max(float(search.x[-1] - search.x[0]) / search.rbw_hz, 1.0)
        took_s = float(search.settings.get("sweep_time_s") or 0.0) / widths
        if took_s < 0.9 * needed_s:
            seen = msg(
                "the search gave each RBW {took}, and {needed} is needed to see a whole period",
                took=seconds_text(took_s),
                needed=seconds_text(needed_s),
            )
            return refuted(Claim.WATCHED, seen).over(float(search.x[0]), float(search.x[-1]))
        if self.gate:
            return proved(Claim.WATCHED, msg("each RBW was watched for a whole gap between the transmit bursts"))
        least = seconds_text(self.watch_s(math.inf))
        return proved(Claim.WATCHED, msg("each RBW was watched for {time} or more, without a gate", time=least))

    def average(self, low_hz: float, high_hz: float, rbw_hz: float, least_points: int = 401) -> Sweep:
        """An RMS sweep with whole periods on each point. Its levels are means over time: divide by `duty`."""
        points = max(math.ceil(2 * (high_hz - low_hz) / rbw_hz) + 1, least_points)
        dwell_s = self.watch_s(rbw_hz) if self.timing or self.gate else max(self.watch_s(rbw_hz), 2e-3)
        return Sweep(low_hz, high_hz, rbw_hz, Detector.RMS, points=points, dwell_s=dwell_s, vbw_ratio=3, gate=self.gate)

    def zero_span(self, frequency_hz: float, rbw_hz: float, least_s: float = 0.0) -> Sweep:
        """Whole periods at one frequency, enough of them to average noise well, and `least_s` where that fits."""
        if self.timing:
            per_period = max(100, math.ceil(20 / self.duty))
            least_s = max(least_s, 2 * self.least_watch_s, _AVERAGED_LOOKS / (rbw_hz * self.duty))
            periods = max(10, math.ceil(least_s / self.timing.period_s))
            periods = max(min(periods, _MOST_ZERO_SPAN_POINTS // per_period), 1)
            time_s, points = periods * self.timing.period_s, min(periods * per_period, _MOST_ZERO_SPAN_POINTS) + 1
        elif self.keeps_own_time:
            point_s = max(_OWN_POINT_S, _LOOKS_PER_POINT / rbw_hz)
            time_s = max(least_s, _OWN_TIME_S, 401 * point_s)
            points = min(round(time_s / point_s), _MOST_ZERO_SPAN_POINTS) + 1
        else:
            time_s, points = max(least_s, 0.1, 401 * _LOOKS_PER_POINT / rbw_hz), 401
        return Sweep(frequency_hz, frequency_hz, rbw_hz, Detector.RMS, time_s, points, vbw_ratio=3, gate=self.gate)

    def quick_zero_span(self, frequency_hz: float, rbw_hz: float) -> Sweep:
        """Points nearly as short as the filter's rise, for the bursts that those of `zero_span` average away."""
        point_s = _QUICK_LOOKS / rbw_hz
        time_s = max(_QUICK_POINTS * point_s, _QUICK_FRAMES * self.least_watch_s)
        points = min(round(time_s / point_s), _MOST_ZERO_SPAN_POINTS) + 1
        return replace(self.zero_span(frequency_hz, rbw_hz), time_s=time_s, points=points)

    def mean_dbm(self, trace: Trace) -> float:
        """The mean in the burst, of a trace from `zero_span`."""
        if self.keeps_own_time:
            return slow_mean_dbm(trace)
        return worst_burst_mean(_calmed(trace, self.timing) if self.timing and self.is_live else trace, self.timing)


def _calmed(trace: Trace, timing: Timing) -> Trace:
    """The strongest points stand for the burst. Of noise that goes on between the bursts, they are only the lucky ones.

    Such a trace is smoothed over a part of the burst's length first. That takes 0.2 dB at most off a true burst.
    """
    window = int(_SMOOTHED_SHARE * timing.length_s / trace.step) if trace.step else 0
    weakest = np.sort(trace.power)[: int((1 - timing.duty) * len(trace.x))]
    if window < 2 or not len(weakest) or np.mean(weakest) < milliwatts(burst_mean(trace, timing) - _NEVER_OFF_DB):
        return trace
    return trace.with_level(to_level(uniform_filter1d(trace.power, window, mode="wrap")))
