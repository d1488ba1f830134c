"""The second witness: a signal as IQ samples, and each quantity by its definition. It imports numpy alone.

The squared size of a sample is its power in mW.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex128]
Floats = NDArray[np.float64]

_CELLS = 50  # of the spectrum, in one reference bandwidth
_TONE_LOOKS, _NOISE_LOOKS = 200, 4000  # bandwidth x time, beyond which more samples change nothing


@dataclass(frozen=True)
class Part:
    """A tone, or flat noise of some width, with its power while it is on."""

    offset_hz: float
    power_mw: float
    width_hz: float = 0.0
    on_s: tuple[float, float] = (0.0, math.inf)
    """From and to, in each period."""
    period_s: float = math.inf


def samples(parts: Sequence[Part], rate_hz: float, length_s: float, ramp_s: float = 0.0) -> Samples:
    """The sum of the parts. Each rises and falls in `ramp_s`, or in one sample, and keeps its energy."""
    rng, time_s = np.random.default_rng(0), np.arange(round(rate_hz * length_s)) / rate_hz
    total, ramp_s = np.zeros(len(time_s), complex), max(ramp_s, 1 / rate_hz)
    for part in parts:
        if part.width_hz:
            is_inside = np.abs(np.fft.fftfreq(len(time_s), 1 / rate_hz) - part.offset_hz) <= part.width_hz / 2
            lines = np.zeros(len(time_s), complex)
            lines[is_inside] = np.exp(2j * np.pi * rng.random(np.count_nonzero(is_inside)))
            wave = np.fft.ifft(lines, norm="forward") / math.sqrt(np.count_nonzero(is_inside))
        else:
            wave = np.exp(2j * np.pi * (part.offset_hz * time_s + rng.random()))
        if (on_s := part.on_s[1] - part.on_s[0]) < part.period_s:
            into_s = (time_s - part.on_s[0] + ramp_s / 2) % part.period_s - ramp_s / 2
            wave *= np.sin(np.pi / 2 * np.clip(np.minimum(into_s, on_s - into_s) / ramp_s + 0.5, 0, 1))
        total += math.sqrt(part.power_mw) * wave
    return total


def spectrum(signal: Samples, rate_hz: float, size: int | None = None) -> tuple[Floats, Floats]:
    """Rising frequencies, and the power at each. They add up to the mean power. Several rows are averaged."""
    lines = np.abs(np.fft.fft(np.atleast_2d(signal), size)) ** 2
    power_mw = np.mean(lines, axis=0) / (signal.shape[-1] * lines.shape[-1])
    return np.fft.fftshift(np.fft.fftfreq(len(power_mw), 1 / rate_hz)).astype(float), np.fft.fftshift(power_mw)


def mean_mw(signal: Samples) -> float:
    """Mean power."""
    return float(np.mean(np.abs(signal) ** 2))


def frequency_hz(signal: Samples, rate_hz: float) -> float:
    """The mean advance of the phase."""
    return float(np.angle(np.sum(signal[1:] * np.conj(signal[:-1])))) * rate_hz / (2 * np.pi)


def occupied_hz(signal: Samples, rate_hz: float) -> float:
    """The width that leaves 0.5 % of the power below it, and 0.5 % above."""
    at_hz, power_mw = spectrum(signal, rate_hz)
    low, high = np.searchsorted(np.cumsum(power_mw) / np.sum(power_mw), (0.005, 0.995))
    return float(at_hz[high] - at_hz[low])


def channel_mw(signal: Samples, rate_hz: float, center_hz: float, width_hz: float) -> float:
    """The power between two frequencies."""
    at_hz, power_mw = spectrum(signal, rate_hz)
    return float(np.sum(power_mw[np.abs(at_hz - center_hz) <= width_hz / 2]))


def _gaussian(rbws: Floats) -> Floats:
    """An analyser's filter: half the power at half an RBW."""
    return np.asarray(0.5 ** (4 * rbws**2))


def _bursts(parts: Sequence[Part], bandwidth_hz: float, burst_s: float) -> tuple[Samples, float]:
    """Enough bursts for the noise to average, one in each row; and their rate. A very long burst is shortened."""
    looks = [bandwidth_hz * (min(part.on_s[1], burst_s) - part.on_s[0]) for part in parts]
    wanted = max((_NOISE_LOOKS if part.width_hz else _TONE_LOOKS) / n for part, n in zip(parts, looks, strict=True))
    scale, count = min(wanted, 1.0), math.ceil(wanted) if any(part.width_hz for part in parts) else 1
    rate_hz = 2 * max(abs(part.offset_hz) + part.width_hz / 2 for part in parts) + 6 * bandwidth_hz
    size = round(rate_hz * burst_s * scale)
    keyed = [replace(p, on_s=(p.on_s[0] * scale, p.on_s[1] * scale), period_s=size / rate_hz) for p in parts]
    return samples(keyed, rate_hz, count * size / rate_hz).reshape(count, size), rate_hz


def band_mw(parts: Sequence[Part], bandwidth_hz: float, burst_s: float) -> tuple[float, float]:
    """The highest mean power in the burst, at any frequency: in a flat band, and through a Gaussian filter."""
    signal, rate_hz = _bursts(parts, bandwidth_hz, burst_s)
    at_hz, power_mw = spectrum(signal, rate_hz, 2 ** math.ceil(math.log2(1.1 * signal.shape[1])))
    cells = np.bincount(((at_hz - at_hz[0]) / bandwidth_hz * _CELLS).astype(int), power_mw)
    filters = (np.ones(_CELLS), _gaussian(np.arange(-3 * _CELLS, 3 * _CELLS + 1) / _CELLS))
    flat_mw, gaussian_mw = (float(np.max(np.convolve(cells, shape))) for shape in filters)
    return flat_mw, gaussian_mw


def peak_mw(parts: Sequence[Part], bandwidth_hz: float, burst_s: float) -> float:
    """The highest power at any moment through a Gaussian filter, tuned to any of the parts."""
    signal, rate_hz = _bursts(parts, bandwidth_hz, burst_s)
    lines = np.fft.fft(signal, 2 * signal.shape[1])
    at_hz = np.fft.fftfreq(lines.shape[1], 1 / rate_hz).astype(float)
    gains = (np.sqrt(_gaussian((at_hz - part.offset_hz) / bandwidth_hz)) for part in parts)
    return max(float(np.max(np.abs(np.fft.ifft(lines * gain)) ** 2)) for gain in gains)
