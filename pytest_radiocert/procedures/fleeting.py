"""Emissions that a peak search saw and an average does not explain: pulses, and those that come only now and then."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from pytest_radiocert.dsp.trace import Detector, Floats, Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.sweep_settings import LONG_WATCH_S, SweepSettings
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, Premise, refuted
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels, hertz_text, seconds_text

NOISE_CREST_DB = 14.0
"""Steady noise does not peak further over its mean than this."""
OFF_TUNE_DB = 3.0
"""A search passes an emission anywhere within half an RBW of it."""

BEYOND_NOISE_DB = 4.0
"""No point of a peak search, however long, has noise this far over that of its neighbours."""

_LOCAL_POINTS, _OVER_LOCAL_DB = 121, 2.0
_SAME_EMISSION_RBWS = 10


def unexplained(search: Trace, mean: Trace, line: Callable[[Floats], Floats], rbw_hz: float) -> list[int]:
    """The search's points that could be over `line`, and that `mean` shows far lower. One for each emission."""
    places = search.x + np.array([-0.5, 0.0, 0.5])[:, None] * max(rbw_hz, search.step)
    mean_db, limit_db = np.max(np.interp(places, mean.x, mean.level), axis=0), line(search.x)
    is_swept = (search.x >= mean.x[0]) & (search.x <= mean.x[-1])
    is_lost = (search.level > limit_db - OFF_TUNE_DB) & (search.level > mean_db + NOISE_CREST_DB) & (mean_db < limit_db)
    lost = np.flatnonzero(is_swept & is_lost)
    groups = np.split(lost, np.flatnonzero(np.diff(search.x[lost]) > _SAME_EMISSION_RBWS * rbw_hz) + 1)
    return [int(group[np.argmax(search.level[group])]) for group in groups if len(group)]


def standing_out(search: Trace, low_hz: float, high_hz: float, by_db: float = _OVER_LOCAL_DB) -> Trace:
    """The search's points between two frequencies that rise over the peaks of the noise around them."""
    around_hz = _LOCAL_POINTS * search.step
    near = search.between(low_hz - around_hz, high_hz + around_hz)
    is_over = near.level > median_filter(near.level, _LOCAL_POINTS, mode="reflect") + by_db
    is_over &= (near.x >= low_hz) & (near.x <= high_hz)
    return replace(near, x=near.x[is_over], level=near.level[is_over])


def peak_dbm(bench: Bench, sweeps: SweepSettings, at_hz: float, rbw_hz: float, via: str | None) -> float:
    """The highest level at one frequency in a long watch. The ports are added."""
    sweep = sweeps.zero_span(at_hz, rbw_hz)
    sweep = replace(sweep, detector=Detector.PEAK, time_s=max(sweep.time_s, LONG_WATCH_S), points=1001)
    return decibels(sum(float(np.max(bench.analyzer.sweep(sweep, via).power)) for _ in bench.each_port()))


def watch_for(
    bench: Bench, sweeps: SweepSettings, at_hz: float, rbw_hz: float, via: str | None, seen_dbm: float
) -> float | Premise:
    """The peak of what a search saw, once it has come back; else the premise that this refutes."""
    for offset_hz in (0.0, -rbw_hz / 2, rbw_hz / 2):  # a search's point stands for all that lies this near
        with contextlib.suppress(NotMeasuredError):
            if (again_dbm := peak_dbm(bench, sweeps, at_hz + offset_hz, rbw_hz, via)) > seen_dbm - 2 * OFF_TUNE_DB:
                return again_dbm
    seen = msg(
        "the search saw {level:.1f} dBm at {frequency}, and it did not come back in {time}",
        level=seen_dbm,
        frequency=hertz_text(at_hz),
        time=seconds_text(LONG_WATCH_S),
    )
    mend = msg("find what sets it off, or whether it came from outside, and measure again")
    return refuted(Claim.FINAL, seen, mend, explains_db=ANY_EXCESS)
