"""What the simulated analyser records as IQ: waveforms made to match the signals' spectra."""

import numpy as np
import scipy.fft

from pytest_radiocert.dsp.trace import Detector, Floats, Samples
from pytest_radiocert.simulator.front_end import InputStage
from pytest_radiocert.simulator.signals import Feed, Pattern, Signal

_RAMP_S = 15e-6
"""A burst's rise and fall. A step would splash across the adjacent channels, as no real transmitter does."""
_FINE_RBW_SHARE = 1 / 2000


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
    size = scipy.fft.next_fast_len(count)
    frequency_hz = center_hz + (np.arange(size) - size // 2) * (rate_hz / size)
    coarse_hz = np.linspace(frequency_hz[0], frequency_hz[-1], 257)
    floor = float(stage.noise_density(np.array([center_hz]))[0])
    densities: dict[Pattern | None, Floats] = {None: np.full(size, floor, dtype=np.float32)}
    tones: list[Signal] = []
    for feed in feeds:
        gain = feed.gain(coarse_hz)
        for signal in feed.signals:
            if abs(signal.center_hz - center_hz) > (rate_hz + signal.bandwidth_hz) / 2:
                continue
            pattern = None if _always_on(signal.pattern, start_s, count / rate_hz) else signal.pattern
            if signal.bandwidth_hz < 4 * rate_hz / size:
                tones.append(Signal(signal.center_hz, feed.arriving_mw(signal), pattern=pattern))
            else:
                density = densities.setdefault(pattern, np.zeros(size, dtype=np.float32))
                _add_band(density, signal, frequency_hz, coarse_hz, gain)

    samples = np.zeros(count, dtype=np.complex64)
    for pattern, density in densities.items():
        spectrum = rng.standard_normal(2 * size, dtype=np.float32).view(np.complex64)
        spectrum *= np.sqrt(np.fft.ifftshift(density) * np.float32(rate_hz / size / 2))
        noise = scipy.fft.ifft(spectrum, norm="forward", overwrite_x=True)[:count]
        samples += _switched(noise, pattern, start_s, rate_hz)
    for tone in tones:
        turns = (tone.center_hz - center_hz) / rate_hz * np.arange(count) + rng.random()
        phase = (2 * np.pi * (turns % 1)).astype(np.float32)
        wave = np.float32(np.sqrt(tone.power_mw)) * (np.cos(phase) + 1j * np.sin(phase))
        samples += _switched(wave, tone.pattern, start_s, rate_hz)
    return samples


def _always_on(pattern: Pattern | None, start_s: float, length_s: float) -> bool:
    ends = np.array([start_s, start_s + length_s])
    return pattern is None or float(np.diff(pattern.on_time(ends))[0]) >= length_s * (1 - 1e-9)


def _add_band(density: Floats, signal: Signal, frequency_hz: Floats, coarse_hz: Floats, gain: Floats) -> None:
    if signal.recording:
        rbw_hz = signal.recording.sample_rate_hz * _FINE_RBW_SHARE
        seen = signal.recording.seen(frequency_hz - signal.center_hz, 0.0, rbw_hz, Detector.RMS) / (1.0645 * rbw_hz)
        density += signal.power_mw * seen * np.interp(frequency_hz, coarse_hz, gain)
        return
    edges_hz = signal.edges_hz
    cuts = np.searchsorted(frequency_hz, edges_hz)
    levels = signal.density[1:-1] * np.interp((edges_hz[1:] + edges_hz[:-1]) / 2, coarse_hz, gain)
    for first, after, level in zip(cuts, cuts[1:], levels, strict=False):
        density[first:after] += np.float32(level)


def _switched(wave: Samples, pattern: Pattern | None, start_s: float, rate_hz: float) -> Samples:
    """Silence `wave` where the pattern is off, with smooth ramps just inside each burst."""
    if pattern is None:
        return wave
    ramp = np.sin(np.linspace(0, np.pi / 2, max(round(_RAMP_S * rate_hz), 2), dtype=np.float32)) ** 2
    envelope = np.zeros(len(wave), dtype=np.float32)
    first_period = int(start_s // pattern.period_s)
    for period in range(first_period, int((start_s + len(wave) / rate_hz) // pattern.period_s) + 1):
        for span in pattern.spans:
            on, off = (round((period * pattern.period_s + edge - start_s) * rate_hz) for edge in span)
            envelope[max(on, 0) : max(off, 0)] = 1
            for edge_index in (on + np.arange(len(ramp)), off - 1 - np.arange(len(ramp))):
                inside = (edge_index >= 0) & (edge_index < len(wave))
                envelope[edge_index[inside]] *= ramp[inside]
    wave *= envelope
    return wave
