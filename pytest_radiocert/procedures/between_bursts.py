"""Emissions that go on between the carrier's bursts. A mean over time, divided by the duty, reads them too high."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from pytest_radiocert.dsp.bursts import Timing, burst_mean
from pytest_radiocert.dsp.trace import Floats, Trace, to_level, to_power
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels, milliwatts

_SETTLED_RBW_TIMES = 5.0  # RBW x burst length, from which a filter shows the burst's own shape
_STEADY_DB = 0.7
_SMOOTHED_SHARE, _RISE_RBW_TIMES = 0.25, 2.0
_DB_AT_ONE_RBW, _VARIANCE_RBWS = 12.04, 0.1803  # of a Gaussian filter
_REACH_RBWS = 2.0


def shows_gaps(sweeps: SweepSettings, rbw_hz: float) -> bool:
    """Whether the filter is quick enough to fall between two bursts."""
    return sweeps.timing is not None and rbw_hz * sweeps.timing.period_s >= 2 * _SETTLED_RBW_TIMES


def share_in_burst_db(bench: Bench, sweeps: SweepSettings, at_hz: float, rbw_hz: float) -> float:
    """How much of the energy at one frequency lies inside the bursts; 0 dB where nearly all does."""
    timing = sweeps.timing
    assert timing is not None
    trace = bench.analyzer.sweep(sweeps.zero_span(at_hz, rbw_hz))
    # The strongest points stand for the burst, and of noise those are only the lucky ones. So it is smoothed first.
    points = max(int(_SMOOTHED_SHARE * min(timing.length_s, timing.period_s - timing.length_s) / trace.step), 1)
    trace = trace.with_level(to_level(uniform_filter1d(trace.power, points, mode="wrap")))
    # That, the points and the filter all spread a burst. What the longer stretch holds over its gaps is put back.
    spread = Timing(timing.period_s, timing.length_s + (points + 1) * trace.step + _RISE_RBW_TIMES / rbw_hz)
    if spread.duty >= 1:
        return 0.0
    mean_mw, spread_mw = milliwatts(burst_mean(trace, None)), milliwatts(burst_mean(trace, spread))
    gap_mw = (mean_mw - spread_mw * spread.duty) / (1 - spread.duty)
    burst_mw = gap_mw + (spread_mw - gap_mw) * spread.length_s / timing.length_s
    share_db = decibels(burst_mw * timing.duty / mean_mw)
    return share_db if share_db <= -_STEADY_DB else 0.0


class InBurst:
    """The most and the least that a spectrum can hold inside the bursts. `measured` is divided by the duty."""

    def __init__(self, measured: Trace, duty: float, rbw_hz: float) -> None:
        self._measured, self._duty, self._rbw_hz = measured, duty, rbw_hz
        self.most, self.least = measured, measured.with_level(measured.level + decibels(duty))

    def narrow(self, index: int, share_db: float) -> None:
        """With `share_in_burst_db` at one point. That holds for all of a lone tone, and not for its neighbours."""
        measured = self._measured
        rbws = (measured.x - measured.x[index]) / self._rbw_hz
        is_near, least_db = np.abs(rbws) <= _REACH_RBWS, share_db
        if self._is_lone_tone(rbws[is_near], measured.power[is_near]):
            most = measured.level + np.where(is_near, share_db, 0.0)
        else:
            tone = np.minimum(measured.power, to_power(measured.level[index] - _DB_AT_ONE_RBW * rbws**2))
            most = to_level(measured.power - tone * (1 - milliwatts(share_db)))
            least_db = decibels(self._duty) if share_db else 0.0  # the share of noise reads high
        self.most = self.most.with_level(np.minimum(self.most.level, most))
        self.least = self.least.with_level(np.where(is_near, measured.level + least_db, self.least.level))

    def _is_lone_tone(self, rbws: Floats, power: Floats) -> bool:
        """At this point, and no wider than the filter. At a low duty, a neighbour in the bursts looks small."""
        middle = np.average(rbws, weights=power)
        variance = np.average((rbws - middle) ** 2, weights=power)
        expected = _VARIANCE_RBWS + (self._measured.step / self._rbw_hz) ** 2 / 12
        return bool(abs(middle) < 0.5 and variance <= expected * (1.01 + self._duty / 4))
