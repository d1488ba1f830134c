"""Find an emission's frequency in ever narrower sweeps."""

import numpy as np

from pytest_radiocert import Bench, Mask, Trace
from pytest_radiocert.procedures import runs

from .notice import CORRECTED_TO_HZ
from .prescan import SKIRT_RBWS, steps_down, sweep_settings_of
from .spots import Spot

_FULL = 0.3
_SAME_DB = 1.5
_SPILL_DB = 25.0
_ACCOUNTS_DB = 6.0
_MOST_TONES = 12


def locate(bench: Bench, mask: Mask, spot: Spot, trace: Trace) -> bool:
    """`trace` is where it was seen. Returns False for what was only the skirt of a carrier under a step."""
    stretch, rbw_hz, steps_hz = spot.stretch, spot.rbw_hz, steps_down(mask, spot.stretch)
    ends_hz, seen = (stretch.aerial.low_hz, stretch.aerial.high_hz), spot.searched_reading
    finest_hz, reach_hz = min(stretch.band.narrow_hz, rbw_hz) / 10, rbw_hz + trace.step
    spot.is_located, spot.is_in_strip = True, rbw_hz < stretch.band.search_hz and trace.x[0] in steps_hz
    lowest_hz = float(trace.x[0]) + (SKIRT_RBWS * finest_hz if spot.is_in_strip else 0.0)
    rises_to_step = spot.is_in_strip and spot.frequency_hz < trace.x[0] + rbw_hz / 2
    rises_to_end = any(abs(spot.frequency_hz - hz) <= rbw_hz / 2 + trace.step / 2 for hz in ends_hz)
    bench.site.move(spot.position)

    def look(reach_hz: float, rbw_hz: float) -> Trace:
        ends = max(spot.frequency_hz - reach_hz, lowest_hz), min(spot.frequency_hz + reach_hz, float(trace.x[-1]))
        return bench.site.sweep(sweep_settings_of(stretch, slow=True).search(*ends, rbw_hz), stretch.aerial)

    while rbw_hz > finest_hz:
        rbw_hz /= 10
        zoom = look(reach_hz, rbw_hz)
        if rbw_hz > finest_hz and _middle_of(zoom)[1] > _FULL:
            wider = look(3 * reach_hz, rbw_hz)  # to see both its edges, unless that takes in a stronger one
            zoom = wider if np.max(wider.level) < np.max(zoom.level) + _SAME_DB else zoom
        nearest, filled = _middle_of(zoom)
        spot.frequency_hz, reach_hz = float(zoom.x[nearest]), 10 * rbw_hz if filled > _FULL else rbw_hz
    top = float(np.max(zoom.level))
    spot.may_be_skirt = rises_to_end and (top < seen - _ACCOUNTS_DB or spot.frequency_hz in ends_hz)
    # Within its own resolution, an emission at the end of a band or of a limit is taken to be on it.
    for edge_hz in (stretch.band.low_hz, stretch.band.high_hz, CORRECTED_TO_HZ, *steps_hz):
        spot.frequency_hz = edge_hz if abs(spot.frequency_hz - edge_hz) < finest_hz / 4 else spot.frequency_hz
    if filled > _FULL and not spot.may_be_skirt:  # even the narrowest sweep is full of it
        spot.width_hz = max(spot.width_hz, 3 * spot.rbw_hz)
    return not rises_to_step or top + stretch.offset_db(spot.frequency_hz) > spot.limit(mask) - _SPILL_DB


def _middle_of(zoom: Trace) -> tuple[int, float]:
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
