"""What an analyser would show of IQ samples: spectra and zero span through a Gaussian filter, and a periodogram."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from pytest_radiocert.dsp.frames import frame_power, stretches
from pytest_radiocert.dsp.trace import Floats, Samples
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.messages import msg
from pytest_radiocert.units import hertz_text, seconds_text

_REACH_SIGMAS = 4.75  # cutting the impulse response here leaves side lobes under -110 dB
_LONGEST_FRAME = 1 << 22


@dataclass(frozen=True, eq=False)
class Spectra:
    """Linear power through the filter, from -rate/2 to +rate/2 inclusive, at points under RBW/5 apart.

    A tone of |z|^2 = P reads P, and noise reads density x 1.0645 x RBW. `peak` is the greatest over time,
    `mean` the RMS detector's reading, and `sample` the first frame.
    """

    offset_hz: Floats
    peak: Floats
    mean: Floats
    sample: Floats


@dataclass(frozen=True, eq=False)
class Periodogram:
    """Mean linear power per bin, scaled so that a tone on a bin reads its power."""

    offset_hz: Floats
    power: Floats
    noise_bandwidth_hz: float

    @property
    def density(self) -> Floats:
        """Power per Hz."""
        return self.power / self.noise_bandwidth_hz


@dataclass(frozen=True)
class Gaussian:
    """A Gaussian filter of 3 dB width `rbw_hz`. One that the rate does not allow is NotMeasuredError."""

    sample_rate_hz: float
    rbw_hz: float

    def __post_init__(self) -> None:
        texts = {"rbw": hertz_text(self.rbw_hz), "rate": hertz_text(self.sample_rate_hz)}
        if self.rbw_hz > self.sample_rate_hz / 4:
            raise NotMeasuredError(
                msg(
                    "an RBW of {rbw} is too wide for IQ sampled at {rate}; the rate must be at least 4 times the RBW",
                    **texts,
                )
            )
        if not self.rbw_hz > 0 or self.length > _LONGEST_FRAME:
            raise NotMeasuredError(
                msg("an RBW of {rbw} is too narrow for IQ sampled at {rate}; record at a lower rate", **texts)
            )

    @property
    def sigma(self) -> float:
        """Standard deviation of the impulse response, in samples."""
        return math.sqrt(math.log(2)) / math.pi * self.sample_rate_hz / self.rbw_hz

    @property
    def length(self) -> int:
        """The samples in one frame."""
        return math.ceil(2 * _REACH_SIGMAS * self.sigma)

    @property
    def size(self) -> int:
        """The least FFT size that holds a frame, among those made mostly of twos."""
        odds = (1, 3, 5, 7, 9, 15, 21, 25, 45)
        return min(odd << max(math.ceil(math.log2(self.length / odd)), 0) for odd in odds)

    @property
    def offset_hz(self) -> Floats:
        """The points of its spectra."""
        return np.arange(-self.size, self.size + 1) * (self.sample_rate_hz / (2 * self.size))

    def hop(self, sigmas: float) -> int:
        """The samples between frames that are so many standard deviations apart."""
        return max(int(min(sigmas, 2.0) * self.sigma), 1)

    def on_points(self, power: Floats) -> Floats:
        """From power per bin, in FFT order, to power at `offset_hz`."""
        return _centred(_with_midpoints(power, math.log(2) * (self.sample_rate_hz / self.size / self.rbw_hz) ** 2))

    def too_short(self) -> NotMeasuredError:
        """The error for data that do not hold a frame."""
        return NotMeasuredError(
            msg(
                "the IQ data is too short for an RBW of {rbw}, which needs at least {time} ({count} samples)",
                rbw=hertz_text(self.rbw_hz),
                time=seconds_text(self.length / self.sample_rate_hz),
                count=self.length,
            )
        )

    def window(self) -> Floats:
        """The impulse response."""
        shape: Floats = np.exp(-0.5 * ((np.arange(self.length) - (self.length - 1) / 2) / self.sigma) ** 2)
        return shape / float(np.sum(shape))

    def stretches(self, blocks: Iterable[Samples], length: int, hop: int) -> tuple[Samples, Iterable[Samples]]:
        """The first stretch of whole frames, and the others."""
        rest = stretches(blocks, length, hop)
        first = next(rest, None)
        if first is None:
            raise self.too_short()
        return first, rest


def gaussian_spectra(
    blocks: Iterable[Samples], sample_rate_hz: float, rbw_hz: float, *, hop_sigmas: float = 1.5
) -> Spectra:
    """Peak, mean and sample spectra through a Gaussian filter of 3 dB width `rbw_hz`.

    Frames are `hop_sigmas` standard deviations of the impulse response apart. A pulse much shorter than 1/RBW
    that falls midway between two frames reads 1.09 x hop_sigmas^2 dB low in `peak`: 2.4 dB at 1.5, 0.27 dB at 0.5.
    The time taken is inversely proportional to the hop.
    """
    from scipy.fft import fft

    gaussian = Gaussian(sample_rate_hz, rbw_hz)
    hop, window, size = gaussian.hop(hop_sigmas), gaussian.window(), gaussian.size
    first, rest = gaussian.stretches(blocks, gaussian.length, hop)
    sample = _centred(np.abs(fft(first[: gaussian.length] * window, 2 * size)) ** 2)
    found = frame_power(chain([first], rest), window, hop, size, peak=True)
    mean = gaussian.on_points(found.mean)
    peak = np.maximum(gaussian.on_points(found.peak), np.maximum(mean, sample))
    return Spectra(gaussian.offset_hz, peak, mean, sample)


def _centred(power: Floats) -> Floats:
    middle = len(power) // 2
    return np.concatenate((power[middle:], power[: middle + 1]))


def _with_midpoints(power: Floats, sag: float) -> Floats:
    """Put a point between each two bins, at half the cost of an FFT of twice the size.

    A tone's response is a parabola in log power, so a cubic through four bins is exact for it. `sag` is how far
    that parabola's middle lies over its chord; capping at it stops a deep null from raising its neighbours.
    """
    log = np.log(np.maximum(power, 1e-60))
    ring = np.concatenate((log[-1:], log, log[:2]))
    inner, outer = ring[1:-2] + ring[2:-1], ring[:-3] + ring[3:]
    doubled = np.empty(2 * len(power))
    doubled[0::2] = power
    doubled[1::2] = np.exp(inner / 2 + np.minimum((inner - outer) / 16, 2 * sag))
    return doubled


def zero_span(
    blocks: Iterable[Samples],
    sample_rate_hz: float,
    offset_hz: float,
    rbw_hz: float,
    *,
    peak: bool = False,
    most_points: int = 1 << 18,
    merged: int = 1,
) -> tuple[float, Floats]:
    """The time step in s, and linear power against time through a Gaussian filter tuned to `offset_hz`.

    The first point lies 1.26/RBW into the data, where the filter has settled. Each holds `merged` of the filter's
    outputs, and twice as many whenever `most_points` are passed: their mean power or, with `peak`, the greatest.
    """
    gaussian = Gaussian(sample_rate_hz, rbw_hz)
    if abs(offset_hz) > sample_rate_hz / 2:
        raise NotMeasuredError(
            msg(
                "{offset} from the centre lies outside IQ sampled at {rate}",
                offset=hertz_text(offset_hz, signed=True),
                rate=hertz_text(sample_rate_hz),
            )
        )
    hop = gaussian.hop(0.5)
    taps = math.ceil(gaussian.length / hop)
    first, rest = gaussian.stretches(blocks, taps * hop, hop)
    kernel = np.zeros(taps * hop, np.complex64)
    turns = np.arange(gaussian.length) * (offset_hz / sample_rate_hz)
    kernel[: gaussian.length] = gaussian.window() * np.exp(-2j * np.pi * turns)
    points = Envelope(most_points, peak=peak, merged=merged)
    for stretch in chain([first], rest):
        rows = stretch.reshape(-1, hop)
        for start in range(0, len(rows) - taps + 1, 1 << 14):
            # Polyphase form: one matrix product gives every tap's share of every output.
            shares = kernel.reshape(taps, hop) @ rows[start : start + (1 << 14) + taps - 1].T
            count = shares.shape[1] - taps + 1
            output = shares[0, :count].copy()
            for tap in range(1, taps):
                output += shares[tap, tap : tap + count]
            points.add(np.abs(output).astype(np.float64) ** 2)
    return points.merged * hop / sample_rate_hz, points.values()


class Envelope:
    """Collects power against time in bounded memory. `merged` is how many inputs each point stands for."""

    def __init__(self, most_points: int, *, peak: bool = False, merged: int = 1) -> None:
        self.merged = merged
        self._most_points = most_points
        self._peak = peak
        self._merge = np.maximum if peak else np.add
        self._points: Floats = np.zeros(0)
        self._count = 0

    def add(self, power: Floats) -> None:
        """Append values that follow those added so far."""
        while self._count + len(power) > self._most_points * self.merged:
            self.merged *= 2
            if len(self._points):
                self._points = self._merge.reduceat(self._points, np.arange(0, len(self._points), 2))
        room = -self._count % self.merged
        if room and len(power):
            self._points[-1] = self._merge(self._points[-1], self._merge.reduce(power[:room]))
        if len(power) > room:
            starts = np.arange(room, len(power), self.merged)
            self._points = np.concatenate((self._points, self._merge.reduceat(power, starts)))
        self._count += len(power)

    def values(self) -> Floats:
        """The points so far. The last may stand for fewer inputs than the others."""
        if self._peak:
            return self._points
        return self._points / np.minimum(self.merged, self._count - self.merged * np.arange(len(self._points)))


def periodogram(blocks: Iterable[Samples], sample_rate_hz: float, size: int = 1024) -> Periodogram:
    """Welch's averaged periodogram: `size` bins, a Hann window, frames that overlap by half, no detrending."""
    window = (1 - np.cos(2 * np.pi * np.arange(size) / size)) / size
    hop = size - size // 2
    found = frame_power(stretches(blocks, size, hop), window, hop, size, peak=False)
    if not found.frames:
        raise NotMeasuredError(msg("the IQ data is too short for a spectrum of {size} points", size=size))
    offset_hz = (np.arange(size) - size // 2) * (sample_rate_hz / size)
    return Periodogram(offset_hz, np.fft.fftshift(found.mean), sample_rate_hz * float(np.sum(window**2)))
