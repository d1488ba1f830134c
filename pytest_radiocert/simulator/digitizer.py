"""What the simulated analyser records as IQ: waveforms made to match the signals' spectra."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.fft

from pytest_radiocert.dsp.trace import Detector, Floats, Samples
from pytest_radiocert.simulator import fm, regrowth
from pytest_radiocert.simulator.front_end import Hiss, InputStage
from pytest_radiocert.simulator.signals import Feed, Impulses, Signal
from pytest_radiocert.simulator.timing import Pattern
from pytest_radiocert.simulator.transients import RAMP_LEAD

_FINE_RBW_SHARE = 1 / 2000
_SPLATTER_RAMPS = 30.0
"""Splatter is over 130 dB down at this many times the inverse of its ramp."""
_MOST_FINE_SAMPLES = 2**23
_FILTER_SAMPLES = 24


@dataclass(frozen=True)
class _Capture:
    center_hz: float
    rate_hz: float
    count: int
    start_s: float

    @property
    def size(self) -> int:
        return int(scipy.fft.next_fast_len(self.count))

    @property
    def bins_hz(self) -> Floats:
        return self.center_hz + (np.arange(self.size) - self.size // 2) * (self.rate_hz / self.size)

    @property
    def end_s(self) -> float:
        return self.start_s + self.count / self.rate_hz

    def holds(self, signal: Signal) -> bool:
        return abs(signal.center_hz - self.center_hz) <= (self.rate_hz + signal.bandwidth_hz) / 2

    def sees_as_tone(self, signal: Signal) -> bool:
        return signal.bandwidth_hz < 4 * self.rate_hz / self.size


def record(
    feeds: list[Feed],
    stage: InputStage,
    center_hz: float,
    rate_hz: float,
    count: int,
    start_s: float,
    rng: np.random.Generator,
) -> Samples:
    """`count` samples whose squared magnitude is mW."""
    capture = _Capture(center_hz, rate_hz, count, start_s)
    bins_hz, at_center = capture.bins_hz, np.array([center_hz])
    floor = float(stage.noise_density(at_center)[0])
    densities: dict[Pattern | None, Floats] = {None: np.full(capture.size, floor, dtype=np.float32)}
    tones: dict[tuple[float, Pattern | None], float] = {}
    shaped: list[tuple[Signal, Feed]] = []
    for feed in feeds:
        for signal in feed.signals:
            pattern = None if _always_on(signal.pattern, capture) else signal.pattern
            if isinstance(signal, Hiss):
                densities[None] += np.float32(signal.density_mw_hz * feed.gain(at_center)[0])
            elif _is_shaped(signal, capture):
                shaped.append((signal, feed))
            elif capture.holds(signal) and capture.sees_as_tone(signal):
                key = (signal.center_hz, pattern)
                tones[key] = tones.get(key, 0.0) + feed.arriving_mw(signal)
            elif capture.holds(signal):
                _add_band(
                    densities.setdefault(pattern, np.zeros(capture.size, dtype=np.float32)), signal, bins_hz, feed
                )

    samples = np.zeros(count, dtype=np.complex64)
    for pattern, density in densities.items():
        samples += _switched(_noise(density, _white(capture, rng), capture), pattern, None, capture)
    for (frequency_hz, pattern), power_mw in tones.items():
        samples += _switched(_tone(Signal(frequency_hz, power_mw), capture, rng), pattern, None, capture)
    for signal, feed in shaped:
        samples += _band_limited(signal, feed, capture, rng)
    return samples


def _always_on(pattern: Pattern | None, capture: _Capture) -> bool:
    return pattern is None or pattern.share_on(np.array([capture.start_s, capture.end_s]))[0] >= 1 - 1e-9


def _is_shaped(signal: Signal, capture: _Capture) -> bool:
    """Whether it is more than a tone or Gaussian noise in ideal bursts."""
    if signal.regrown_from_hz:
        return regrowth.can_make(signal.regrown_from_hz, capture.rate_hz / capture.size)
    splatters = signal.ramp_s is not None and signal.pattern is not None and bool(signal.pattern.pulses)
    return splatters or bool(signal.fm_rate_hz) or isinstance(signal, Impulses)


def _band_limited(signal: Signal, feed: Feed, capture: _Capture, rng: np.random.Generator) -> Samples:
    """A signal that reaches beyond the capture's band is made at a higher rate, and filtered as a digitiser does."""
    pattern, apart_hz = signal.pattern, abs(signal.center_hz - capture.center_hz)
    ramp_s = pattern.fitting_ramp_s(signal.ramp_s) if signal.ramp_s is not None and pattern and pattern.pulses else None
    outside_hz = apart_hz - (capture.rate_hz + signal.bandwidth_hz) / 2
    needed = 1 if signal.regrown_from_hz else math.ceil(2.2 * (apart_hz + signal.bandwidth_hz / 2) / capture.rate_hz)
    most = max(_MOST_FINE_SAMPLES // capture.count, 1)
    if outside_hz > 0 and (ramp_s is None or outside_hz * ramp_s > _SPLATTER_RAMPS or needed > most):
        return np.zeros(capture.count, dtype=np.complex64)
    is_sharp = isinstance(signal, Impulses) or (ramp_s is not None and ramp_s * capture.rate_hz < 4)
    factor = min(max(needed, 8 if is_sharp else 1), most)
    if factor == 1:
        return _wave(signal, feed, ramp_s, capture, rng)
    from scipy.signal import firwin, resample_poly

    count, start_s = capture.count + 2 * _FILTER_SAMPLES, capture.start_s - _FILTER_SAMPLES / capture.rate_hz
    fine = _Capture(capture.center_hz, factor * capture.rate_hz, factor * count, start_s)
    if outside_hz > 0:  # only its splatter arrives, with the path's gain at these frequencies
        gain = feed.gain(np.array([capture.center_hz]))[0]
        feed = Feed([], lambda frequency_hz: np.full(len(frequency_hz), gain))
    taps = firwin(2 * _FILTER_SAMPLES * factor + 1, 1 / factor, window=("kaiser", 14))
    slow = resample_poly(_wave(signal, feed, ramp_s, fine, rng), 1, factor, window=taps)
    return np.asarray(slow[_FILTER_SAMPLES:-_FILTER_SAMPLES], dtype=np.complex64)


def _wave(signal: Signal, feed: Feed, ramp_s: float | None, capture: _Capture, rng: np.random.Generator) -> Samples:
    if signal.fm_rate_hz or capture.sees_as_tone(signal):
        wave = _tone(replace(signal, power_mw=feed.arriving_mw(signal)), capture, rng)
    else:
        density, bins_hz = np.zeros(capture.size, dtype=np.float32), capture.bins_hz
        _add_band(density, signal, bins_hz, feed)
        if signal.regrown_from_hz:
            made = regrowth.spectrum(bins_hz - signal.center_hz, signal.regrown_from_hz, rng)
            wave = _noise(density, np.fft.ifftshift(made) * np.float32(math.sqrt(2)), capture)
        else:
            wave = _noise(density, _white(capture, rng), capture)
    if isinstance(signal, Impulses) and signal.pattern:
        return np.asarray(wave * _bells(signal.pattern, capture))
    return _switched(wave, signal.pattern, ramp_s, capture)


def _white(capture: _Capture, rng: np.random.Generator) -> Samples:
    """FFT bins with a mean power of 2."""
    return rng.standard_normal(2 * capture.size, dtype=np.float32).view(np.complex64)


def _noise(density: Floats, bins: Samples, capture: _Capture) -> Samples:
    bins *= np.sqrt(np.fft.ifftshift(density) * np.float32(capture.rate_hz / capture.size / 2))
    return np.asarray(scipy.fft.ifft(bins, norm="forward", overwrite_x=True)[: capture.count])


def _tone(signal: Signal, capture: _Capture, rng: np.random.Generator) -> Samples:
    offset_hz, index = signal.center_hz - capture.center_hz, np.arange(capture.count)
    turns = offset_hz / capture.rate_hz * index + rng.random()
    amplitude = np.full(1, np.sqrt(signal.power_mw), dtype=np.float32)
    if signal.fm_rate_hz:
        cycles = signal.fm_rate_hz * capture.start_s % 1 + signal.fm_rate_hz / capture.rate_hz * index
        turns += fm.phase_turns(cycles, signal.bandwidth_hz / signal.fm_rate_hz)
        is_inside = np.abs(offset_hz + signal.bandwidth_hz * fm.offset_share(cycles)) <= capture.rate_hz / 2
        amplitude = np.where(is_inside, amplitude, np.float32(0))
    phase = (2 * np.pi * (turns % 1)).astype(np.float32)
    return np.asarray(amplitude * (np.cos(phase) + 1j * np.sin(phase)))


def _add_band(density: Floats, signal: Signal, bins_hz: Floats, feed: Feed) -> None:
    coarse_hz = np.linspace(bins_hz[0], bins_hz[-1], 257)
    gain = feed.gain(coarse_hz)
    if signal.recording:
        rbw_hz = signal.recording.sample_rate_hz * _FINE_RBW_SHARE
        seen = signal.recording.seen(bins_hz - signal.center_hz, 0.0, rbw_hz, Detector.RMS) / (1.0645 * rbw_hz)
        density += signal.power_mw * seen * np.interp(bins_hz, coarse_hz, gain)
        return
    edges_hz = signal.edges_hz
    cuts = np.searchsorted(bins_hz, edges_hz)
    levels = signal.density[1:-1] * np.interp((edges_hz[1:] + edges_hz[:-1]) / 2, coarse_hz, gain)
    for first, after, level in zip(cuts, cuts[1:], levels, strict=False):
        density[first:after] += np.float32(level)


def _indices(first: float, last: float, count: int) -> np.ndarray:
    return np.arange(max(math.ceil(first), 0), min(math.ceil(last), count))


def _switched(wave: Samples, pattern: Pattern | None, ramp_s: float | None, capture: _Capture) -> Samples:
    """Silence `wave` where the pattern is off. An ideal burst gets smooth ramps just inside it, so as not to splash."""
    if pattern is None or (pattern.spans and not pattern.pulses):
        return wave
    lead_s = 0.0 if ramp_s is None else RAMP_LEAD * ramp_s
    ramp = max((pattern.usual_ramp_s if ramp_s is None else ramp_s) * capture.rate_hz, 1e-9)
    envelope = np.zeros(len(wave), dtype=np.float32)
    for start_s, end_s in pattern.between(capture.start_s - lead_s, capture.end_s + lead_s):
        on, off = ((edge_s - capture.start_s) * capture.rate_hz for edge_s in (start_s - lead_s, end_s + lead_s))
        envelope[max(math.ceil(on), 0) : max(math.ceil(off), 0)] = 1
        for index in (_indices(on, on + ramp, len(wave)), _indices(off - ramp, off, len(wave))):
            envelope[index] = np.sin(np.pi / 2 * np.minimum(index - on, off - index) / ramp) ** 2
    wave *= envelope
    return wave


def _bells(pattern: Pattern, capture: _Capture) -> Floats:
    """The envelope of bell-shaped pulses. One that would fall between samples is made longer, with its area kept."""
    own = pattern.shortest_s * capture.rate_hz
    length, envelope = max(own, 2.0), np.zeros(capture.count, dtype=np.float32)
    reach_s = 2 * length / capture.rate_hz
    for start_s, end_s in pattern.between(capture.start_s - reach_s, capture.end_s + reach_s):
        middle = ((start_s + end_s) / 2 - capture.start_s) * capture.rate_hz
        index = _indices(middle - 2.5 * length, middle + 2.5 * length, capture.count)
        envelope[index] += own / length * np.exp(-np.pi * ((index - middle) / length) ** 2)
    return envelope
