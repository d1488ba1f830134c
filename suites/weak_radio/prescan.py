"""The peak pre-scan, and the emissions that stand out of it."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from pytest_radiocert import Bench, Detector, Floats, Mask, Sweep, Timing, Trace
from pytest_radiocert.procedures import SweepSettings, highest_apart, runs
from pytest_radiocert.radiated import Held, Position, Reach, tour

from .notice import Stretch, limit_line

MERGED_RBWS = 4.0
"""Emissions this near each other can show as one."""

_BLOCKS = 16
_RARITY = 6.0  # noise alone passes the ceiling in one scan out of e to this
_DIP_DB = 4.0
_MOST_PEAKS = 200
_MOST_TONES = 12
_MEAN_S = 1e-3  # 1,000 samples at 1 MHz: the mean scatters by 0.14 dB
_MEAN_RISE_DB = 1.2


def sweep_settings_of(stretch: Stretch) -> SweepSettings:
    """Sweeps that stay on each RBW for the declared interval, so that a device which is mostly silent is not missed."""
    burst = stretch.device.burst
    return SweepSettings(Timing(burst.period_s, burst.length_s) if burst else None)


def averaging(mask: Mask, stretch: Stretch) -> Sweep | None:
    """An RMS sweep of V-3 where its limit is lowest, for a steady device.

    The rule adds 5 dB to a noise-like emission, so one can fail whose peaks are lost among the receiver's own.
    """
    aerial = stretch.aerial
    low_hz = max([aerial.low_hz, *steps_down(mask, stretch)])
    limits = limit_line(mask, np.array([aerial.high_hz, stretch.band.high_hz]))
    if stretch.band.section != "V-3" or stretch.device.burst or limits[0] > limits[1] + 1:
        return None
    points = max(math.ceil((aerial.high_hz - low_hz) / stretch.band.search_hz) + 1, 101)
    return Sweep(low_hz, aerial.high_hz, stretch.band.search_hz, Detector.RMS, points * _MEAN_S, points, vbw_ratio=3)


def visit(bench: Bench, stretch: Stretch, setup: Position, *, turning: bool = True) -> Iterator[Position]:
    """The pre-scan's heights and angles for one set-up."""
    band = stretch.band
    return tour(bench.site, setup, Reach(band.search_step_deg).angles if turning else [0.0], [*band.search_heights_m])


def hold(bench: Bench, stretch: Stretch, sweeps: list[Sweep], positions: Iterable[Position]) -> list[Held]:
    """Take each of the sweeps at each position."""
    held: dict[Sweep, Held] = {}
    for position, sweep in ((position, sweep) for position in positions for sweep in sweeps):
        trace = bench.site.sweep(sweep, stretch.aerial)
        if sweep in held:
            held[sweep].add(trace, position)
        else:
            held[sweep] = Held(trace, position)
    return list(held.values())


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
        return np.asarray(floor + _MEAN_RISE_DB)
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

    for index in highest_apart(trace.x, excess, above=-np.inf, apart=1.5 * (trace.rbw_hz or 0.0), most=_MOST_PEAKS):
        if all(dip(index, other) < excess[index] - _DIP_DB for other in kept):
            kept.append(index)
    return kept


def middle_of(zoom: Trace) -> tuple[int, float]:
    """The point in the middle of the strongest emission, and the share of the trace within 6 dB of its peak.

    Noise moves the highest point of a wide emission about.
    """
    is_top = zoom.level > np.max(zoom.level) - 6
    tops = list(runs(is_top))
    if len(tops) <= _MOST_TONES:  # more are the ragged top of one wide emission
        tops = [run for run in tops if run[0] <= np.argmax(zoom.level) <= run[1]]
    points = np.concatenate([np.arange(first, last + 1) for first, last in tops])
    nearest = int(points[np.argmin(np.abs(points - np.average(points, weights=zoom.power[points])))])
    # Where the range ends on it, one side is cut off.
    ends_on_top = (end for end in (0, -1) if zoom.level[end] > np.max(zoom.level) - 0.1)
    return next(ends_on_top, nearest), float(np.mean(is_top))


def steps_down(mask: Mask, stretch: Stretch) -> list[float]:
    """The frequencies in a stretch above which the limit is suddenly lower."""
    return [
        upper.span.low
        for lower, upper in pairwise(mask)
        if stretch.aerial.low_hz < upper.span.low < stretch.aerial.high_hz
        and upper.limit_at(upper.span.low).maximum < lower.limit_at(upper.span.low).maximum - 1
    ]
