"""Spectra whose mean is taken over the carrier's bursts, and not over all time."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pytest_radiocert.dsp.carrier_bursts import Burst
from pytest_radiocert.dsp.frames import FramePower, frame_power_by_slot, stretches
from pytest_radiocert.dsp.profile import Flags
from pytest_radiocert.dsp.spectrum import Gaussian
from pytest_radiocert.dsp.trace import Floats, Samples
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.messages import msg
from pytest_radiocert.units import hertz_text

Segment = tuple[int, int]
"""Samples that follow on in time: the first, and the one after the last."""

_GUARD_SIGMAS = 2.5  # the filter spreads an edge's energy this far, but for 0.02 %
_STEADY_LOOKS = 200.0  # noise that is averaged over so many samples scatters by 0.3 dB
_MOST_SMOOTHED_RBWS = 10.0  # no reference bandwidth that is summed is narrower
_SLICES, _LEAST_SLICES, _SLICES_IN_ALL = 16, 4, 4000
_GAP_SLICES = 4
_SPREAD_LOOKS = 0.47  # the filter spreads an impulse's energy over this / RBW


@dataclass(frozen=True)
class Gating:
    """When emissions count, in samples. With neither `bursts` nor `window`, they always do."""

    bursts: Sequence[Burst] = ()
    window: float = 0.0
    """The length of bursts or hops whose times are not known."""
    hops: bool = False
    """Each burst is on another channel, so the worst one counts however little it stands out."""


@dataclass(frozen=True, eq=False)
class BurstSpectra:
    """Linear power through the filter, as in `Spectra`."""

    offset_hz: Floats
    peak: Floats
    mean: Floats
    """Over all the bursts."""
    worst: Floats
    """The mean in the worst burst, where one stands out; or in the worst such stretch between them, if higher."""
    least: Floats
    """The mean between the bursts, where that is under `mean`."""


def burst_spectra(
    parts: Iterable[tuple[Segment, Iterable[Samples]]],
    segments: Sequence[Segment],
    gaussian: Gaussian,
    gating: Gating,
    *,
    hop_sigmas: float = 0.5,
) -> BurstSpectra:
    """`parts` are the `segments` with their blocks. No frame reaches from one into the next."""
    hop = gaussian.hop(hop_sigmas)
    if max(after - first for first, after in segments) < gaussian.length:
        raise gaussian.too_short()
    means: _Whole
    if gating.window:
        means = _Windows(gaussian, hop, gating, segments)
    else:
        means = _Bursts(gaussian, hop, gating, segments) if gating.bursts else _Whole(gaussian)
    framed = ((first, stretches(blocks, gaussian.length, hop)) for (first, _), blocks in parts)
    peak = np.zeros(gaussian.size)
    for slot, power in frame_power_by_slot(framed, gaussian.window(), hop, gaussian.size, means.cuts, peak=True):
        np.maximum(peak, power.peak, out=peak)
        means.add(slot, power)
    mean, worst = map(gaussian.on_points, means.result())
    least = np.minimum(gaussian.on_points(means.between()), mean)
    return BurstSpectra(gaussian.offset_hz, gaussian.on_points(peak), mean, np.maximum(worst, mean), least)


class _Whole:
    """The mean over all time."""

    def __init__(self, gaussian: Gaussian) -> None:
        self.cuts: Floats = np.zeros(0)
        self.total, self.frames = np.zeros(gaussian.size), 0

    def add(self, slot: int, power: FramePower) -> None:
        self.total += power.mean * power.frames
        self.frames += power.frames

    def result(self) -> tuple[Floats, Floats]:
        mean = self.total / max(self.frames, 1)
        return mean, mean

    def between(self) -> Floats:
        """The mean while the carrier is off; over all time, where that is not known."""
        return self.total / max(self.frames, 1)


class _Worst:
    """For each bin, the spectrum that is highest around it. Bin by bin, the luckiest noise would always win."""

    def __init__(self, gaussian: Gaussian, length: float) -> None:
        looks = length * gaussian.rbw_hz / gaussian.sample_rate_hz
        rbws = min(_STEADY_LOOKS / looks, _MOST_SMOOTHED_RBWS)
        self._bins = max(round(rbws * gaussian.rbw_hz * gaussian.size / gaussian.sample_rate_hz), 1)
        self._looks = max(looks, 1.0) * max(rbws, 1.0)
        self._height, self._lowest = np.zeros(gaussian.size), np.full(gaussian.size, np.inf)
        self.power = np.zeros(gaussian.size)

    def _smoothed(self, power: Floats) -> Floats:
        from scipy.ndimage import convolve1d

        return np.asarray(convolve1d(power, np.ones(self._bins), mode="wrap")) if self._bins > 1 else power

    def add(self, power: Floats, *, is_whole: bool = True) -> Flags:
        """Returns the bins in which it is the worst so far."""
        height = self._smoothed(power)
        is_worse = height > self._height
        np.copyto(self._height, height, where=is_worse)
        if is_whole:
            np.minimum(self._lowest, height, out=self._lowest)
        np.copyto(self.power, power, where=is_worse)
        return is_worse

    def stands_out(self, times: int = 1) -> Flags:
        """The bins whose highest and lowest spectra differ, in dB, by so many times what noise does at most."""
        by_chance = 1 + 5 / math.sqrt(self._looks) + 8 / self._looks  # five standard deviations, each way
        return np.asarray(self._height > by_chance ** (2 * times) * self._lowest)


class _Gaps(_Whole):
    """The time between bursts. An emission that comes and goes there is not spread over all of it."""

    def __init__(self, gaussian: Gaussian, hop: int, edges: Floats, length: float, end: int) -> None:
        """`edges` are where each burst's gate opens and closes, and `length` is that of a burst."""
        super().__init__(gaussian)
        firsts, afters = np.clip(np.r_[0.0, edges, end], 0, end).reshape(-1, 2).T
        window = max(min(length, float(np.max(afters - firsts))), hop)
        step = max(window / _GAP_SLICES, hop, float(np.sum(afters - firsts)) / _SLICES_IN_ALL)
        self.cuts = np.concatenate(
            [np.arange(low + step, high, step) for low, high in zip(firsts, afters, strict=True)]
        )
        self._recent: deque[FramePower] = deque(maxlen=max(round(window / step), 1))
        self._gap, self._window_frames = 0, window / hop
        self._worst = _Worst(gaussian, window)

    def add(self, slot: int, power: FramePower) -> None:
        """`slot` numbers the gap. Each of its slices comes on its own."""
        super().add(slot, power)
        if slot != self._gap:
            self._gap = slot
            self._recent.clear()
        self._recent.append(FramePower(power.mean * power.frames, np.zeros(0), power.frames))
        frames = sum(each.frames for each in self._recent)
        if frames > 0.8 * self._window_frames - 1:
            self._worst.add(sum((each.mean for each in self._recent), np.zeros(1)) / frames)

    def result(self) -> tuple[Floats, Floats]:
        mean = self.between()
        # There are many more windows than bursts, and the luckiest of them lies further out.
        return mean, np.maximum(np.where(self._worst.stands_out(times=2), self._worst.power, 0.0), mean)


class _Bursts(_Whole):
    """A filter spreads a burst's energy past its edges. So each gate is wider than its burst, and what a steady
    emission adds in that extra time is taken off again, at the level that it has in the gaps.
    """

    def __init__(self, gaussian: Gaussian, hop: int, gating: Gating, segments: Sequence[Segment]) -> None:
        super().__init__(gaussian)
        self._hops = gating.hops
        first, start, stop, after = np.array([(b.first, b.start, b.stop, b.after) for b in gating.bursts]).T
        middles, guard = (after[:-1] + first[1:]) / 2, _GUARD_SIGMAS * gaussian.sigma + 0.01 * (stop - start)
        opens = np.maximum(first - guard, np.r_[-np.inf, middles])
        edges = np.column_stack((opens, np.minimum(after + guard, np.r_[middles, np.inf]))).ravel()
        self._gaps = _Gaps(gaussian, hop, edges, float(np.max(stop - start)), segments[-1][1])
        cuts = np.r_[edges, self._gaps.cuts]
        order = np.argsort(cuts, kind="stable")
        self.cuts, self._edges_before = cuts[order], np.r_[0, np.cumsum(order < len(edges))]

        seen = _seen_samples(start, stop, segments, gaussian, hop)
        longest = min(np.max(stop - start), max(high - low for low, high in segments) - gaussian.length + hop)
        if np.sum(seen) < longest / 4:
            raise NotMeasuredError(
                msg(
                    "its bursts lie too near its ends for an RBW of {rbw}; record for longer",
                    rbw=hertz_text(gaussian.rbw_hz),
                )
            )
        is_whole = np.array([burst.is_whole for burst in gating.bursts]) & (seen > 0.99 * (stop - start))
        # A burst that is cut short may lack the very part that holds an emission, or hold nothing but that part.
        self._has_whole = bool(is_whole.any())
        self._is_averaged = is_whole if self._has_whole else ~is_whole
        self._averaged_frames = float(np.sum(seen[self._is_averaged])) / hop
        self._burst_frames = np.where(self._is_averaged, seen, np.max(seen)) / hop
        self._worst = _Worst(gaussian, float(np.median((stop - start)[self._is_averaged])))
        self._worst_extra = np.zeros(gaussian.size)

    def add(self, slot: int, power: FramePower) -> None:
        index, is_burst = divmod(int(self._edges_before[slot]), 2)
        if not is_burst:
            self._gaps.add(index, power)
            return
        if self._is_averaged[index]:
            super().add(slot, power)
        if self._has_whole:
            stretch = power.frames / self._burst_frames[index]
            is_worse = self._worst.add(power.mean * stretch, is_whole=self._is_averaged[index])
            self._worst_extra[is_worse] = max(stretch - 1, 0.0)

    def result(self) -> tuple[Floats, Floats]:
        steady, in_gaps = self._gaps.result()

        def less_steady(power: Floats, extra: Floats | float) -> Floats:
            return np.asarray(power - np.minimum(steady, power / (1 + extra)) * extra)

        mean = less_steady(self.total / self._averaged_frames, max(self.frames / self._averaged_frames - 1, 0.0))
        worst = less_steady(self._worst.power, self._worst_extra)
        return mean, np.maximum(worst if self._hops else np.where(self._worst.stands_out(), worst, mean), in_gaps)

    def between(self) -> Floats:
        return self._gaps.between() if self._gaps.frames else super().between()


def _seen_samples(start: Floats, stop: Floats, segments: Sequence[Segment], gaussian: Gaussian, hop: int) -> Floats:
    """How much of each burst the frames see. The filter has to settle at both ends of a segment."""
    from scipy.special import ndtr

    bounds = np.array(segments)
    low, high = bounds[np.searchsorted(bounds[:, 0], (start + stop) / 2, side="right") - 1].T
    frames = np.maximum((high - low - gaussian.length) // hop + 1, 0)
    opens, sigma = low + (gaussian.length - hop) / 2, gaussian.sigma / math.sqrt(2)

    def after_step(time: Floats) -> Floats:
        """The integral of the filtered power of a step at time 0."""
        return np.asarray(time * ndtr(time / sigma) + sigma * np.exp(-0.5 * (time / sigma) ** 2) / math.sqrt(2 * np.pi))

    def until(time: Floats) -> Floats:
        return after_step(time - start) - after_step(time - stop)

    return np.maximum(until(opens + frames * hop) - until(opens), 0.0)


class _Windows(_Whole):
    """The worst window of a burst's length, wherever it lies. That bounds the mean in any burst from above."""

    def __init__(self, gaussian: Gaussian, hop: int, gating: Gating, segments: Sequence[Segment]) -> None:
        super().__init__(gaussian)
        end, window = segments[-1][1], gating.window
        slices = min(max(int(_SLICES_IN_ALL * window / end), _LEAST_SLICES), _SLICES, max(int(window / hop), 1))
        step = max(window / slices, hop)
        self.cuts = np.arange(step, end, step)
        self._recent: deque[FramePower] = deque(maxlen=slices)
        self._window_frames = window / hop
        self._worst = _Worst(gaussian, window)
        # A window misses half a slice of a burst at most, and what the filter spreads beyond its edges.
        looks = window * gaussian.rbw_hz / gaussian.sample_rate_hz
        self._allowance = math.hypot(1, _SPREAD_LOOKS / looks) / (1 - 0.5 / max(slices, _LEAST_SLICES))

    def add(self, slot: int, power: FramePower) -> None:
        super().add(slot, power)
        self._recent.append(FramePower(power.mean * power.frames, np.zeros(0), power.frames))
        frames = sum(each.frames for each in self._recent)
        if frames > 0.9 * self._window_frames - 1:
            self._worst.add(sum((each.mean for each in self._recent), np.zeros(1)) / frames)

    def result(self) -> tuple[Floats, Floats]:
        return super().result()[0], self._worst.power * self._allowance


def by_segment(blocks: Iterable[Samples], segments: Sequence[Segment]) -> Iterator[tuple[Segment, Iterator[Samples]]]:
    """Each segment with its blocks, in one pass. Blocks that are not taken before the next segment are passed over."""
    source = iter(blocks)
    block: Samples = np.zeros(0, np.complex64)
    at = 0

    def inside(first: int, after: int) -> Iterator[Samples]:
        nonlocal block, at
        while True:
            if at + len(block) > first and at < after:
                yield block[max(first - at, 0) : after - at]
            if at + len(block) >= after or (following := next(source, None)) is None:
                return
            block, at = following, at + len(block)

    for first, after in segments:
        yield (first, after), inside(first, after)
