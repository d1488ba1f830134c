"""Counts clipped values while a recording is streamed: at a converter's rails, or on a flat top at any level."""

from collections import Counter

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.files.samples import Parts, Store

_LEAST_FLAT = 5  # fewer equal values in a block can be chance
_PILE_UP = 3  # the crest of a quantised sine holds at most 2.4 times as many values as the step under it
_ROUNDING = 2e-6  # of a power worked out in float32


class ClipCounter:
    """Takes each block once. `values` is the number of I and Q values that were clipped."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._at_rail: Counter[float] = Counter()
        self._reach = 0.0
        self._flat = 0

    def add(self, parts: Parts, power: Floats, peak_power: float) -> None:
        """One block's stored numbers, the |z|^2 of its samples, and the greatest of those."""
        flat = 0
        for end in {parts.min().item(), parts.max().item()}:
            self._reach = max(self._reach, abs(end))
            count = int(np.count_nonzero(parts == end))
            if self._is_rail(end):
                self._at_rail[end] += count
            elif count >= _LEAST_FLAT and _is_flat_component(parts, end, power):
                flat += count
        if not flat and self._store.dtype.kind == "f":
            limited = _flat_magnitudes(power, peak_power)
            if limited and not _is_quantised(parts[0::2][power > peak_power / 4]):
                flat = 2 * limited
        self._flat += flat

    @property
    def values(self) -> int:
        """A narrow converter's rail counts only if nothing in the file goes beyond it."""
        reach = self._reach if self._store.dtype.kind == "i" else 0
        return self._flat + sum(count for end, count in self._at_rail.items() if abs(end) >= reach - 16)

    def _is_rail(self, value: float) -> bool:
        store = self._store
        if store.dtype.kind == "f" or not store.is_digitised:
            return False
        limits = np.iinfo(store.dtype)
        if store.dtype.kind == "u":
            return value in (0, limits.max)
        # 12- and 14-bit converters fill either the low or the high bits of a 16-bit word.
        narrow = (2047, -2047, -2048, 8191, -8191, -8192, 32752, 32764) if limits.bits == 16 else ()
        return abs(value) >= (store.full_scale - 1 if store.full_scale else limits.max) or value in narrow


def _is_flat_component(parts: Parts, end: float, power: Floats) -> bool:
    """Whether I or Q piles up at `end` while the magnitude goes on changing. On a circle's crest it would not."""
    at_end = np.flatnonzero(parts == end)
    reached = power[at_end // 2]
    spread = float(reached.max() / max(reached.min(), 1e-30)) - 1
    if spread < 0.02 or len(at_end) == len(parts):
        return False
    depth = np.abs(parts[parts != end].astype(np.float64) - end)
    half_range, step = float(depth.max()) / 2, float(depth.min())
    just_under = np.count_nonzero(depth <= max(0.01 * half_range, 1.5 * step))
    return bool(len(at_end) > _PILE_UP * just_under and spread > 4 * step / half_range)


def _is_quantised(values: Parts) -> bool:
    """Whether floats lie on a converter's even steps, where many samples share the greatest magnitude by chance."""
    gaps = np.diff(np.unique(values[:8192]).astype(np.float64))
    if len(gaps) < 2:
        return True
    steps = gaps / gaps.min()
    return bool(np.median(steps) < 10 and np.allclose(steps, np.rint(steps), atol=0.05))


def _flat_magnitudes(power: Floats, peak_power: float) -> int:
    """The samples whose magnitude a limiter has cut to one value."""
    is_top = power >= peak_power * (1 - _ROUNDING)
    count = int(np.count_nonzero(is_top))
    if count < _LEAST_FLAT or count == len(power):
        return 0
    if count <= _PILE_UP * (np.count_nonzero(power >= peak_power * (1 - 10 * _ROUNDING)) - count):
        return 0  # a rounded crest
    top = np.flatnonzero(is_top)
    steps = np.diff(top)
    if not np.any((steps[1:] == 1) & (steps[:-1] == 1)) and len(np.unique(steps)) <= 6:
        return 0  # the one peak of a waveform that repeats
    # A keyed carrier stays at its top while it is on, and leaves it only to go off or to one lower level.
    dips = np.minimum.reduceat(power[: top[-1]], top[:-1])[steps > 1] / peak_power
    dips = dips[dips < 0.98]
    shallow = dips[dips > 0.25]
    wanders = len(shallow) > max(len(dips) / 4, 1) and np.ptp(shallow) > 0.02
    is_mostly_top = 3 * count > np.count_nonzero(power > peak_power / 4)
    return count if wanders or (len(dips) and not is_mostly_top) else 0
