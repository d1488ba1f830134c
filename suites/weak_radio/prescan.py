"""The peak pre-scan, and the emissions that stand out of it."""

import bisect
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d

from pytest_radiocert import Bench, Detector, Floats, Mask, Sweep, Trace
from pytest_radiocert.procedures import SweepSettings, highest_apart
from pytest_radiocert.radiated import Held, Position, tour
from pytest_radiocert.units import decibels, milliwatts

from .notice import Stretch, limit_line
from .readings import IMPULSIVE_EXTRA_DB

MERGED_RBWS = 4.0
"""Emissions this near each other can show as one."""
SKIRT_RBWS = 3.0
"""A filter shows an emission from this far away."""
FRAME_S = 10e-3
SLOW_EVERY = 3
"""At every third position, each RBW is watched for `FRAME_S` at least, for emissions that keep their own time."""

_BLOCKS = 16
_RARITY = 6.0  # noise alone passes the ceiling in one scan out of e to this
_DIP_DB = 4.0
_MEAN_S = 1e-3  # 1,000 samples at 1 MHz: the mean scatters by 0.14 dB
_MEAN_RISE_DB = 1.2
_MEAN_DRIFT_DB, _MEAN_SIGMAS = 0.4, 6.4
_MOST_POINTS_PER_PERIOD = 100
_HELD_RISE_DB = 2.5  # of the noise's top, from one quick sweep to a whole pre-scan


def sweep_settings_of(stretch: Stretch, *, slow: bool = False) -> SweepSettings:
    """Sweeps that stay on each RBW for a whole period, so that a device which is mostly silent is not missed."""
    return SweepSettings(stretch.timing, least_watch_s=FRAME_S) if slow else SweepSettings(stretch.timing)


def averaging(mask: Mask, stretch: Stretch, quiet: Trace) -> Sweep | None:
    """An RMS sweep of V-3, where the top of the noise will be within 5 dB of the limit.

    The rule adds 5 dB to a noise-like emission, so one can fail whose peaks are lost among the receiver's own.
    With bursts, each RBW gets a period, in points so short that one lies inside the burst.
    """
    top = ceiling(quiet, quiet, stretch) + stretch.to_result_db(quiet.x) + _HELD_RISE_DB
    near_hz = quiet.x[top + IMPULSIVE_EXTRA_DB > limit_line(mask, quiet.x)]
    if stretch.band.section != "V-3" or len(near_hz) < 2:
        return None
    rbw_hz, timing = stretch.band.search_hz, stretch.timing
    low_hz = max([float(near_hz[0]) - quiet.step, *(hz for hz in steps_down(mask, stretch) if hz <= near_hz[0])])
    low_hz, high_hz = max(low_hz, stretch.aerial.low_hz), float(near_hz[-1])
    widths, watch_s, point_s = (high_hz - low_hz) / rbw_hz, _MEAN_S, _MEAN_S
    if timing:
        watch_s = max(timing.period_s, _MEAN_S)
        point_s = min(max(timing.length_s / 2, watch_s / _MOST_POINTS_PER_PERIOD, _MEAN_S / 4), watch_s)
    points = max(math.ceil(widths * watch_s / point_s) + 1, 101)
    sweep = Sweep(low_hz, high_hz, rbw_hz, Detector.RMS, points * point_s, points, vbw_ratio=3)
    return sweep if mean_shortfall_db(stretch, sweep) < IMPULSIVE_EXTRA_DB else None


def _mean_rise_db(looks: float) -> float:
    """How far a mean of so many samples must lie over the noise's, to be more than noise."""
    return max(_MEAN_DRIFT_DB + decibels(1 + _MEAN_SIGMAS / math.sqrt(looks)), _MEAN_RISE_DB)


def mean_shortfall_db(stretch: Stretch, sweep: Sweep) -> float:
    """How much less an RMS sweep shows of short bursts than of a steady emission, of which it shows enough."""
    point_s = sweep.time_s / sweep.points
    needed, usual = (milliwatts(rise_db) - 1 for rise_db in (_mean_rise_db(point_s * sweep.rbw_hz), _MEAN_RISE_DB))
    timing = stretch.timing
    filled = min(max(timing.length_s / 2 / point_s, timing.duty), 1.0) if timing else 1.0
    return decibels(needed / usual / filled)


def visit(bench: Bench, stretch: Stretch, setup: Position, *, turning: bool = True) -> Iterator[Position]:
    """The pre-scan's heights and angles for one set-up."""
    return tour(bench.site, setup, stretch.search_angles_deg if turning else [0.0], [*stretch.band.search_heights_m])


def hold(bench: Bench, stretch: Stretch, sweeps: list[Sweep], positions: Iterable[Position]) -> list[Held]:
    """Take each of the sweeps at each position. A held trace's `sweep_time_s` is the mean of them all."""
    held: dict[Sweep, Held] = {}
    times_s = dict.fromkeys(sweeps, 0.0)
    for count, position in enumerate(positions):
        for sweep in times_s:
            trace = _search_once(bench, stretch, sweep, slow=count % SLOW_EVERY == 0)
            times_s[sweep] += float(trace.settings.get("sweep_time_s") or 0.0)
            if sweep in held:
                held[sweep].add(trace, position)
            else:
                held[sweep] = Held(trace, position)
    for sweep, one in held.items():
        one.trace = one.trace.with_level(one.trace.level, sweep_time_s=times_s[sweep] / len(one.where))
    return [held[sweep] for sweep in sweeps]


def _search_once(bench: Bench, stretch: Stretch, sweep: Sweep, *, slow: bool) -> Trace:
    if sweep.detector is Detector.RMS:
        trace = bench.site.sweep(sweep, stretch.aerial)
    else:
        settings = sweep_settings_of(stretch, slow=slow)
        time_s = max(sweep.time_s, settings.search(sweep.start_hz, sweep.stop_hz, sweep.rbw_hz).time_s)
        trace = bench.site.sweep(replace(sweep, time_s=time_s), stretch.aerial)
        if (premise := settings.watched(trace)).state == "refuted":
            bench.log.rest_on(premise)
    if stretch.timing is None or (points := int(sweep.rbw_hz / trace.step)) < 2:
        return trace
    # Only some points of each RBW fall in a burst. The gaps between them are no dips of the spectrum.
    return trace.with_level(maximum_filter1d(trace.level, points + 1 - points % 2))


def _looks(trace: Trace) -> float:
    """How many independent samples of noise would peak as high as each point does, by Rice's formula."""
    positions, time_s = (float(trace.settings.get(key) or 1) for key in ("positions", "sweep_time_s"))
    crossings = 1.5 * positions * time_s / len(trace.x) * (trace.rbw_hz or 0.0)
    return 1 + crossings * math.sqrt(math.log1p(crossings) + 1.5)


def ceiling(quiet: Trace, held: Trace, stretch: Stretch) -> Floats:
    """The level that the receiver's noise does not pass in `held`, from a trace taken with the device off.

    The greatest of n samples of noise is about ln n times their mean. Medians leave ambient signals out.
    """
    factor = stretch.aerial.factor
    blocks = zip(*(np.array_split(v, _BLOCKS) for v in (quiet.x, quiet.level - factor.along(quiet.x))), strict=True)
    middles_hz, medians_db = np.array([(np.mean(x), np.median(level)) for x, level in blocks]).T
    floor = np.interp(held.x, middles_hz, medians_db) + factor.along(held.x)
    if held.settings["detector"] == Detector.RMS:
        point_s = float(held.settings["sweep_time_s"] or 1) / len(held.x)
        return np.asarray(floor + _mean_rise_db(point_s * (held.rbw_hz or 1.0)))
    growth = (math.log(_looks(held) * len(held.x)) + _RARITY) / (math.log(_looks(quiet)) - math.log(math.log(2)))
    return np.asarray(floor + 10 * math.log10(growth))


def peaks(trace: Trace, top_of_noise: Floats, limit: Floats) -> list[int]:
    """One point for each emission over the noise, the one with the least margin; the worst emission first."""
    excess = np.where(trace.level > top_of_noise, trace.level - limit, -np.inf)
    kept: list[int] = []

    def dip(one: int, other: int) -> float:
        """Noise lifts the foot of a skirt over the ceiling here and there, so near by only a true dip counts."""
        part = slice(min(one, other), max(one, other))
        is_near = abs(trace.x[one] - trace.x[other]) < MERGED_RBWS * (trace.rbw_hz or 0.0)
        return float(np.min(trace.level[part] - limit[part] if is_near else excess[part]))

    apart_hz = 1.5 * (trace.rbw_hz or 0.0)
    for index in highest_apart(trace.x, excess, above=-np.inf, apart=apart_hz, most=len(excess)):
        place = bisect.bisect(kept, index)
        if all(dip(index, other) < excess[index] - _DIP_DB for other in kept[max(place - 1, 0) : place + 1]):
            kept.insert(place, index)
    return sorted(kept, key=lambda index: -excess[index])


def steps_down(mask: Mask, stretch: Stretch) -> list[float]:
    """The frequencies in a stretch above which the limit is suddenly lower."""
    return [
        upper.span.low
        for lower, upper in pairwise(mask)
        if stretch.aerial.low_hz < upper.span.low < stretch.aerial.high_hz
        and upper.limit_at(upper.span.low).maximum < lower.limit_at(upper.span.low).maximum - 1
    ]
