"""How to sweep the device in its present state, so that no burst is stepped over and no gap is averaged in."""

import math
from dataclasses import dataclass, replace

from pytest_radiocert.dsp.bursts import Timing, burst_mean, own_burst_mean
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.instruments.sweep import Gate, Sweep
from pytest_radiocert.station.bench import Bench

_STEADY_DWELL_S = 0.25e-3
_GATED_DWELL_S = 1e-3  # one LTE subframe
_LEAST_LOOKS = 20.0  # independent noise samples per RBW, so that a noise-like emission peaks above its mean
_AVERAGED_LOOKS = 2000.0
_MOST_ZERO_SPAN_POINTS = 10_000


@dataclass(frozen=True)
class SweepSettings:
    """The sweeps for one state of the device."""

    timing: Timing | None = None
    """The part of each period in which emissions count."""
    search_gate: Gate | None = None
    gate: Gate | None = None
    """For every sweep: the device is looked at only between its bursts."""
    keeps_own_time: bool = False
    """Emissions may come in bursts of their own, as a receiver's do."""
    cannot_separate: bool = False
    """The device transmits in between, and the bench cannot tell that from what it emits in receive."""

    hops: bool = False
    """`timing` is a round of hops, which every point of a search must see whole (Annex 1, I-3(3), note)."""

    @classmethod
    def of(cls, bench: Bench) -> "SweepSettings":
        """For what the device is doing now."""
        timing = bench.dut.timing
        if timing and bench.dut.declared.hops and (hop := bench.dut.declared.burst):
            # A gate would show one hop only, and the look at the carrier may have counted its neighbours too.
            return cls(Timing(timing.period_s, min(timing.length_s, hop.length_s)), hops=True)
        if not bench.dut.is_receiving:
            return cls(timing, search_gate=bench.analyzer.gate() if bench.is_fast and timing else None)
        if timing is None:
            return cls(keeps_own_time=True)
        if gate := bench.analyzer.gate(between_bursts=True):
            return cls(search_gate=gate, gate=gate)
        return cls(Timing(timing.period_s, timing.period_s - timing.length_s), cannot_separate=True)

    @property
    def duty(self) -> float:
        """The share of time in which emissions count."""
        return self.timing.duty if self.timing else 1.0

    def search(self, low_hz: float, high_hz: float, rbw_hz: float, vbw_ratio: float = 1.0) -> Sweep:
        """A peak sweep with a point per RBW, that stays a whole burst period on each unless it is gated."""
        if self.search_gate:
            dwell_s = self.search_gate.length_s if self.gate else min(_GATED_DWELL_S, self.search_gate.length_s)
        else:
            dwell_s = self.timing.period_s if self.timing else max(_STEADY_DWELL_S, _LEAST_LOOKS / rbw_hz)
        widths = max((high_hz - low_hz) / rbw_hz, 1.0)
        points = max(math.ceil(widths) + 1, 401)
        sweep = Sweep(low_hz, high_hz, rbw_hz, Detector.PEAK, widths * dwell_s, points, vbw_ratio=vbw_ratio)
        return replace(sweep, gate=self.search_gate, dwell_s=dwell_s if self.hops else 0.0)

    def average(self, low_hz: float, high_hz: float, rbw_hz: float, least_points: int = 401) -> Sweep:
        """An RMS sweep with one burst period on each point. Its levels are means over time: divide by `duty`."""
        points = max(math.ceil(2 * (high_hz - low_hz) / rbw_hz) + 1, least_points)
        steady_s = max(2e-3, _LEAST_LOOKS / rbw_hz)
        dwell_s = self.timing.period_s if self.timing else steady_s
        return Sweep(low_hz, high_hz, rbw_hz, Detector.RMS, points=points, dwell_s=dwell_s, vbw_ratio=3, gate=self.gate)

    def zero_span(self, frequency_hz: float, rbw_hz: float) -> Sweep:
        """Whole burst periods at one frequency, enough of them to average noise well."""
        time_s, points = 401 * max(1e-3 if self.keeps_own_time else 0.25e-3, 30 / rbw_hz), 401
        if self.timing:
            per_period = max(100, math.ceil(20 / self.duty))
            periods = max(10, math.ceil(_AVERAGED_LOOKS / (rbw_hz * self.timing.length_s)))
            periods = max(min(periods, _MOST_ZERO_SPAN_POINTS // per_period), 1)
            time_s, points = periods * self.timing.period_s, min(periods * per_period, _MOST_ZERO_SPAN_POINTS) + 1
        return Sweep(frequency_hz, frequency_hz, rbw_hz, Detector.RMS, time_s, points, vbw_ratio=3, gate=self.gate)

    def mean_dbm(self, trace: Trace) -> float:
        """The mean in the burst, of a trace from `zero_span`."""
        return own_burst_mean(trace) if self.keeps_own_time else burst_mean(trace, self.timing)
