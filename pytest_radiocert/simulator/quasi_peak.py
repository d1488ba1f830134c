"""The quasi-peak detector of CISPR 16-1-1: a diode that charges a capacitor, and a critically damped meter.

Amplitudes are relative to the envelope's peak, and readings to that of a steady sine.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.special import i0e

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.simulator.timing import Pattern

_TONE_SHARES = np.linspace(0.0, 1.0, 41)
_SATURATED = 12.0  # charge time constants
_PERIOD_POINTS, _BELL_POINTS = 4096, 60
_SILENT = 1e-4


@dataclass(frozen=True)
class Band:
    """The time constants that go with one bandwidth."""

    charge_s: float
    discharge_s: float
    meter_s: float


def band_for(bandwidth_hz: float) -> Band:
    """Bands A, B and C/D, by their 6 dB bandwidths of 200 Hz, 9 kHz and 120 kHz."""
    if bandwidth_hz < 1e3:
        return Band(45e-3, 0.5, 0.16)
    return Band(1e-3, 0.16, 0.16) if bandwidth_hz < 30e3 else Band(1e-3, 0.55, 0.1)


def _current(amplitude: float, held: float) -> float:
    """The diode's mean current over one cycle: it conducts only where the sine is over the capacitor's voltage."""
    if amplitude <= held:
        return 0.0
    angle = math.acos(held / amplitude)
    return amplitude * (math.sin(angle) - angle * math.cos(angle)) / math.pi


def _root(falling: Callable[[float], float], high: float, low: float = 0.0) -> float:
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if falling(middle) > 0 else (low, middle)
    return (low + high) / 2


@cache
def _circuit(band: Band) -> tuple[float, float]:
    """The diode's resistance times the capacitance, by which a sine charges to 63 % in time; and where it ends up."""

    def settled(rc_s: float) -> float:
        return _root(lambda held: _current(1.0, held) / rc_s - held / band.discharge_s, 1.0)

    def spare_s(rc_s: float) -> float:
        step = (1 - 1 / math.e) * settled(rc_s) / 50
        levels = (step * (index + 0.5) for index in range(50))
        return band.charge_s - sum(step / (_current(1.0, held) / rc_s - held / band.discharge_s) for held in levels)

    rc_s = _root(spare_s, band.charge_s)
    return rc_s, settled(rc_s)


def envelope_reading(band: Band, lengths_s: Floats, amplitudes: Floats) -> float:
    """The meter's greatest reading of a repeating envelope that has each amplitude for its length of time."""
    rc_s, full = _circuit(band)
    # After this long the circuit and the meter are at rest, and a longer stretch changes nothing.
    lengths_s = np.minimum(lengths_s, 10 * band.discharge_s)
    steps: list[tuple[float, float]] = []
    for length_s, amplitude in zip(lengths_s.tolist(), amplitudes.tolist(), strict=True):
        charging_s = min(length_s, _SATURATED * band.charge_s) if amplitude > _SILENT else 0.0
        for part_s, step_s in ((charging_s, rc_s / 16), (length_s - charging_s, band.discharge_s / 20)):
            count = math.ceil(part_s / step_s)
            steps += [(part_s / max(count, 1), amplitude)] * count

    def charged(held: float) -> list[float]:
        levels = [held]
        for step_s, amplitude in steps:
            if step_s > rc_s:  # the diode has done its work: it only holds the voltage up
                held = max(held * math.exp(-step_s / band.discharge_s), min(held, full * amplitude))
            else:
                held += (_current(amplitude, held) / rc_s - held / band.discharge_s) * step_s
            levels.append(held)
        return levels

    levels = charged(_root(lambda held: charged(held)[-1] - held, 1.0))
    times_s = np.cumsum([0.0, *(step_s for step_s, _ in steps)])
    step_s = times_s[-1] / _PERIOD_POINTS
    voltage = np.interp((np.arange(_PERIOD_POINTS) + 0.5) * step_s, times_s, levels)
    meter = (1 + 2j * np.pi * np.fft.rfftfreq(_PERIOD_POINTS, step_s) * band.meter_s) ** -2
    return float(np.max(np.fft.irfft(np.fft.rfft(voltage) * meter))) / full


@lru_cache(maxsize=256)
def pattern_reading(band: Band, pattern: Pattern) -> float:
    """The reading of flat pulses."""
    if not pattern.pulses:
        return 1.0
    return envelope_reading(band, pattern.stretches_s, np.tile([1.0, 0.0], len(pattern.pulses)))


@cache
def bell_reading(band: Band, period_s: float, length_s: float) -> float:
    """The reading of bell-shaped pulses with the peak and the area of flat ones of `length_s`."""
    lasts_s = min(3 * length_s, period_s)
    time_s = (np.arange(_BELL_POINTS) + 0.5) * (lasts_s / _BELL_POINTS) - lasts_s / 2
    lengths_s = np.append(np.full(_BELL_POINTS, lasts_s / _BELL_POINTS), period_s - lasts_s)
    return envelope_reading(band, lengths_s, np.append(np.exp(-np.pi * (time_s / length_s) ** 2), 0.0))


@cache
def _noise_gains(band: Band) -> Floats:
    """The reading over the total power, of a tone in Gaussian noise, for each of `_TONE_SHARES`."""
    rc_s, full = _circuit(band)

    def gain(share: float) -> float:
        tone, variance = math.sqrt(share), (1 - share) / 2
        amplitude = np.linspace(max(tone - 6 * variance**0.5, 1e-6), tone + 6 * variance**0.5, 200)
        rice = amplitude * np.exp(-((amplitude - tone) ** 2) / (2 * variance)) * i0e(amplitude * tone / variance)

        def net(held: float) -> float:
            angle = np.arccos(np.minimum(held / amplitude, 1.0))
            current = np.average(amplitude * (np.sin(angle) - angle * np.cos(angle)) / np.pi, weights=rice)
            return float(current) / rc_s - held / band.discharge_s

        return (_root(net, 5.0) / full) ** 2

    return np.array([*map(gain, _TONE_SHARES[:-1]), 1.0])


def steady_reading_mw(band: Band, tone_mw: Floats, noise_mw: Floats) -> Floats:
    """The settled reading of a tone in noise."""
    total_mw = tone_mw + noise_mw
    return np.asarray(total_mw * np.interp(tone_mw / total_mw, _TONE_SHARES, _noise_gains(band)))


def risen(band: Band, time_s: Floats) -> Floats:
    """How far the meter has come, this long after a signal appeared."""
    constants = np.maximum(time_s - band.charge_s, 0.0) / band.meter_s
    return np.asarray(1 - (1 + constants) * np.exp(-constants))
