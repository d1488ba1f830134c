"""An IQ file without the recorder's artefacts, as an analyser that knows the carrier's bursts would show it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from pytest_radiocert.dsp.artefacts import Tidied
from pytest_radiocert.dsp.burst_spectra import BurstSpectra, Gating, Segment, burst_spectra, by_segment
from pytest_radiocert.dsp.bursts import Timing, burst_mean
from pytest_radiocert.dsp.profile import spans
from pytest_radiocert.dsp.spectrum import Gaussian, zero_span
from pytest_radiocert.dsp.trace import Detector, Floats, Samples, Trace, to_level
from pytest_radiocert.files.iq import IqFile
from pytest_radiocert.instruments.software_analyzer import in_buckets, in_points, require_detector, trace_of
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.station.recorded.recordings import Band
from pytest_radiocert.units import decibels

_MOST_SAMPLES = 1 << 22
_MOST_OUTPUTS = 1 << 18
_MOST_SPECTRA = 4
_POINTS_PER_BURST, _MOST_POINTS = 20, 50_000
_SETTLED_LOOKS, _FINE_POINTS_PER_RBW = 3.0, 30


class IqSignal:
    """Frequencies are offsets from the file's centre, and levels are relative to a sample of magnitude 1."""

    def __init__(self, file: IqFile, tidied: Tidied, point_samples: int, image: complex = 0j) -> None:
        """`image` is the weight of the IQ image that is to be taken off."""
        self._file, self._offset, self._image = file, np.complex64(tidied.offset), np.complex64(image)
        self.rate_hz = file.sample_rate_hz
        self.bursts = [burst.scaled(point_samples) for burst in tidied.bursts]
        self.segments: list[Segment] = [
            (int(first) * point_samples, file.count if after == len(tidied.is_kept) else int(after) * point_samples)
            for first, after in spans(tidied.is_kept)
        ]

    @cached_property
    def longest_samples(self) -> int:
        """The longest stretch that follows on in time."""
        return max(after - first for first, after in self.segments)

    def require(self, rbw_hz: float) -> Gaussian:
        """The filter, unless the samples are too slow or too few for it."""
        gaussian = Gaussian(self.rate_hz, rbw_hz)
        if self.longest_samples < gaussian.length + gaussian.hop(0.5):
            raise gaussian.too_short()
        return gaussian

    def parts(self, segments: list[Segment]) -> Iterator[tuple[Segment, Iterable[Samples]]]:
        """Each of these segments, with its blocks."""
        for segment, blocks in by_segment(self._file.blocks(), segments):
            yield segment, map(self._corrected, blocks)

    def _corrected(self, block: Samples) -> Samples:
        block = block - self._offset if self._offset else block
        return block - self._image * block.conj() if self._image else block

    def spectra(self, rbw_hz: float, gating: Gating, hop_sigmas: float = 0.5) -> BurstSpectra:
        """One pass over the file."""
        gaussian = self.require(rbw_hz)
        return burst_spectra(self.parts(self.segments), self.segments, gaussian, gating, hop_sigmas=hop_sigmas)

    def samples(self, length_s: float) -> Samples:
        """Up to `length_s` from the longest segment, with its longest burst among them."""
        low, high = max(self.segments, key=lambda segment: segment[1] - segment[0])
        count = min(math.ceil(length_s * self.rate_hz), _MOST_SAMPLES)
        if self.bursts:
            burst = max(self.bursts, key=lambda burst: burst.length)
            low, high = next(segment for segment in self.segments if burst.start < segment[1])
            low = max(min(int(burst.first) - count // 16, high - count), low)
        return np.concatenate([block for _, blocks in self.parts([(low, min(low + count, high))]) for block in blocks])


class BurstAnalyzer:
    """Sweeps of an `IqSignal`. RMS is the mean in the burst, and the peak detector is a max hold."""

    def __init__(self, signal: IqSignal, center_hz: float, gating: Gating, timing: Timing | None, bands: list[Band]):
        """`bands` are the carriers' own."""
        self._signal, self._center_hz, self._bands = signal, center_hz, bands
        self._gating, self._timing = gating, timing
        self._spectra: dict[float, BurstSpectra] = {}

    def trace(self, sweep: Sweep) -> Trace:
        """The sweep, in dB relative to a sample of magnitude 1."""
        require_detector(sweep.detector, (Detector.PEAK, Detector.RMS, Detector.SAMPLE))
        if not sweep.span_hz:
            return self._zero_span(sweep)
        points, timing = sweep.points, self._timing
        if sweep.detector is Detector.PEAK and timing and sweep.rbw_hz * timing.length_s < _SETTLED_LOOKS:
            # A sum of peaks allows for a point's width around each tone, and the spectrum of a pulse has no tones.
            points = max(points, min(round(_FINE_POINTS_PER_RBW * sweep.span_hz / sweep.rbw_hz), _MOST_POINTS))
        x = np.linspace(sweep.start_hz, sweep.stop_hz, points)
        return trace_of(sweep, x, self._power(sweep, x, float(x[1] - x[0])), self._signal.rate_hz)

    def _power(self, sweep: Sweep, at_hz: Floats, bucket_hz: float) -> Floats:
        if sweep.rbw_hz not in self._spectra:
            if len(self._spectra) == _MOST_SPECTRA:
                del self._spectra[next(iter(self._spectra))]
            self._spectra[sweep.rbw_hz] = self._signal.spectra(sweep.rbw_hz, self._gating)
        spectra = self._spectra[sweep.rbw_hz]
        known_hz, power = self._center_hz + spectra.offset_hz, spectra.mean if sweep.relative else spectra.worst
        for low_hz, high_hz in self._bands:  # the worst hop on each channel would add up to many carriers
            is_carrier = (known_hz > low_hz - sweep.rbw_hz) & (known_hz < high_hz + sweep.rbw_hz)
            power = np.where(is_carrier, spectra.mean, power)
        if sweep.detector is Detector.PEAK:
            # A filter that is too slow for the burst lowers its peak, which truly is never under its mean.
            power = spectra.peak if sweep.relative else np.maximum(spectra.peak, power)
        return in_buckets(known_hz, power, at_hz, bucket_hz, sweep.rbw_hz, sweep.detector)

    def _zero_span(self, sweep: Sweep) -> Trace:
        signal, timing = self._signal, self._timing
        step, at, power = self._filtered(sweep)
        if timing is None:
            return trace_of(sweep, *in_points(sweep, step / signal.rate_hz, power), signal.rate_hz)
        mean = float(self._power(replace(sweep, detector=Detector.RMS), np.array([sweep.center_hz]), 0.0)[0])
        if sweep.detector is Detector.PEAK:
            trace = trace_of(sweep, *in_points(sweep, step / signal.rate_hz, power), signal.rate_hz)
            shift_db = max(decibels(mean) - float(np.max(trace.level)), 0.0)
        else:
            trace = trace_of(sweep, *self._one_period(step, at, power, mean, timing), signal.rate_hz)
            # Averaging the strongest points favours lucky noise, and misses what the filter spreads past the edges.
            by_luck_db = decibels(1 + 3 / math.sqrt(max(sweep.rbw_hz * trace.step, 1.0)))
            shift_db = max(decibels(mean) - burst_mean(trace, timing), -by_luck_db)
        return trace.with_level(trace.level + shift_db, to_burst_mean_db=round(shift_db, 2))

    def _filtered(self, sweep: Sweep) -> tuple[int, Floats, Floats]:
        """The samples between the filter's outputs, the sample at which each begins, and its power."""
        signal, gaussian = self._signal, self._signal.require(sweep.rbw_hz)
        hop, offset_hz = gaussian.hop(0.5), sweep.center_hz - self._center_hz
        merged = math.ceil((signal.segments[-1][1] / hop + 1) / _MOST_OUTPUTS)
        usable = [(first, after) for first, after in signal.segments if after - first >= gaussian.length + hop]
        starts, powers = [], []
        for (first, _), blocks in signal.parts(usable):
            _, power = zero_span(
                blocks, signal.rate_hz, offset_hz, sweep.rbw_hz, peak=sweep.detector is Detector.PEAK, merged=merged
            )
            starts.append(first + (gaussian.length - hop) / 2 + merged * hop * np.arange(len(power)))
            powers.append(power)
        return merged * hop, np.concatenate(starts), np.concatenate(powers)

    def _one_period(self, step: int, at: Floats, power: Floats, mean: float, timing: Timing) -> tuple[Floats, Floats]:
        """The period around the burst that comes nearest to `mean`, with whole points in the burst.

        What the file does not hold of that period, or what belongs to another burst, is shown at the lowest level.
        """
        edges = np.column_stack((at, at + step)).ravel()
        energy = np.repeat(np.concatenate(([0.0], np.cumsum(power * step))), 2)[1:-1]
        if window := min(self._gating.window, edges[-1] - edges[0]):
            start = np.linspace(edges[0], edges[-1] - window, min(math.ceil(32 * edges[-1] / window), _MOST_OUTPUTS))
            stop = start + window
            low, high = start, stop
        else:
            start, stop = np.clip([(burst.start, burst.stop) for burst in self._gating.bursts], edges[0], edges[-1]).T
            middles = (stop[:-1] + start[1:]) / 2
            low, high = np.r_[edges[0], middles], np.r_[middles, edges[-1]]
        means = (np.interp(stop, edges, energy) - np.interp(start, edges, energy)) / np.maximum(stop - start, 1.0)
        is_long = stop - start >= np.max(stop - start) / 2
        best = int(np.argmin(np.where(is_long, np.abs(to_level(means) - decibels(mean)), np.inf)))

        inside = max(min(_POINTS_PER_BURST, int(_MOST_POINTS * timing.duty)), 1)
        points, length = min(math.ceil(inside / timing.duty), _MOST_POINTS), max(stop[best] - start[best], 1.0)
        times = start[best] + length / inside * (np.arange(points + 1) - (points - inside) // 2)
        seen = np.clip(times, low[best], high[best])
        readings = np.diff(np.interp(seen, edges, energy)) / (length / inside)
        is_seen = np.diff(seen) > 0.99 * length / inside
        lowest = np.min(readings[is_seen]) if is_seen.any() else 0.0
        return (times[:-1] - times[0]) / self._signal.rate_hz, np.maximum(readings, lowest)
