"""The peak pre-scan, and the emissions that stand out of it."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from pytest_radiocert import Bench, Mask, Sweep, Trace
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.measure import highest_apart
from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.procedures.viewing import Viewing
from pytest_radiocert.station.maximise import Held, tour
from pytest_radiocert.station.site import Position, Reach

from .notice import Stretch

MERGED_RBWS = 4.0
"""Emissions this near each other can show as one."""

_BLOCKS = 16
_RARITY = 6.0  # noise alone passes the ceiling in one scan out of e to this
_DIP_DB = 4.0
_MOST_PEAKS = 200


def viewing_of(stretch: Stretch) -> Viewing:
    """Sweeps that stay on each RBW for the declared interval, so that a device which is mostly silent is not missed."""
    burst = stretch.device.burst
    return Viewing(Timing(burst.period_s, burst.length_s) if burst else None)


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
    growth = (math.log(_looks(held) * len(held.x)) + _RARITY) / (math.log(_looks(quiet)) - math.log(math.log(2)))
    return np.asarray(np.interp(held.x, middles_hz, medians_db) + factor.along(held.x) + 10 * math.log10(growth))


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


def steps_down(mask: Mask, stretch: Stretch) -> list[float]:
    """The frequencies in a stretch above which the limit is suddenly lower."""
    return [
        upper.span.low
        for lower, upper in pairwise(mask)
        if stretch.aerial.low_hz < upper.span.low < stretch.aerial.high_hz
        and upper.limit_at(upper.span.low).maximum < lower.limit_at(upper.span.low).maximum - 1
    ]
