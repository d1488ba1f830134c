"""How a detector adds up what the filter passes of each signal."""

import math
from dataclasses import dataclass

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.simulator import quasi_peak
from pytest_radiocert.simulator.scan import REACH_SIGMAS, SIGMA_PER_RBW, Scan, Setup
from pytest_radiocert.simulator.timing import Pattern, together

_RICE = math.sqrt(4 * math.pi) * SIGMA_PER_RBW
_EULER = 0.5772156649
_BEAT_CUTS_SIGMAS = (np.arange(-48, 48) + 0.5) / 12


@dataclass(frozen=True, eq=False)
class Layer:
    """What the detector would make of one signal alone, at the points of `part`."""

    part: slice
    pattern: Pattern | None
    power_mw: Floats


@dataclass(frozen=True, eq=False)
class Noise(Layer):
    """Its `power_mw` is a mean, around which the reading is drawn."""

    looks: Floats | float
    """Independent samples of it in each point."""


@dataclass(frozen=True, eq=False)
class Tone(Layer):
    """It beats with other tones."""

    frequency_hz: float
    tuned_mw: float
    """Its peak with the filter on it."""


def _gathered(scan: Scan, layers: list[Layer], rng: np.random.Generator) -> Floats:
    """Steady power, noise, and looks weighted by noise. A peak is that of the strongest moment, not of all in one."""
    moments = together(tuple(dict.fromkeys(layer.pattern for layer in layers))) if scan.holds_peaks else []
    if len(moments) < 2:
        return _summed(scan, layers, rng)
    best = np.zeros((3, len(scan.x)))
    for at_once in moments:
        sums = _summed(scan, [layer for layer in layers if layer.pattern in at_once], rng)
        np.copyto(best, sums, where=sums[0] + sums[1] > best[0] + best[1])
    return best


def _summed(scan: Scan, layers: list[Layer], rng: np.random.Generator) -> Floats:
    sums = np.zeros((3, len(scan.x)))
    steady, noise, looks = sums
    tones = [layer for layer in layers if isinstance(layer, Tone)]
    beats = len(tones) > 1 and scan.detector is not Detector.RMS and not scan.setup.is_smoothed
    if beats:
        steady += _highest_beat(scan, tones) if scan.holds_peaks else _sampled_beat(scan, tones, rng)
    for layer in layers:
        if isinstance(layer, Noise):
            noise[layer.part] += layer.power_mw
            looks[layer.part] += layer.power_mw * layer.looks
        elif not (beats and isinstance(layer, Tone)):
            steady[layer.part] += layer.power_mw
    return sums


def _by_frequency(tones: list[Tone]) -> dict[float, list[Tone]]:
    """Tones at one frequency never beat, and their phase is unknown: they add as powers."""
    found: dict[float, list[Tone]] = {}
    for tone in sorted(tones, key=lambda tone: tone.frequency_hz):
        found.setdefault(tone.frequency_hz, []).append(tone)
    return found


def _highest_beat(scan: Scan, tones: list[Tone]) -> Floats:
    """Amplitudes add, but only those that the filter passes from one place."""
    highest = np.zeros(len(scan.x))
    clusters: list[list[Tone]] = []
    for tone in sorted(tones, key=lambda tone: tone.frequency_hz):
        np.maximum(highest[tone.part], tone.power_mw, out=highest[tone.part])
        if not clusters or tone.frequency_hz - clusters[-1][-1].frequency_hz > REACH_SIGMAS * scan.sigma_hz:
            clusters.append([])
        clusters[-1].append(tone)
    for cluster in (cluster for cluster in clusters if len(cluster) > 1):
        low_hz, high_hz = cluster[0].frequency_hz, cluster[-1].frequency_hz
        if part := scan.near((low_hz + high_hz) / 2, (high_hz - low_hz) / 2):
            highest[part] = np.maximum(highest[part], _cluster_peaks(scan, cluster, part))
    return highest


def _cluster_peaks(scan: Scan, cluster: list[Tone], part: slice) -> Floats:
    groups = _by_frequency(cluster)
    pieces = scan.pieces(part, np.add.outer(list(groups), _BEAT_CUTS_SIGMAS * scan.sigma_hz).ravel())
    is_on = {
        pattern: gated.share_on(pieces.times_s) > 0 if (gated := scan.gated(pattern)) else True
        for pattern in {tone.pattern for tone in cluster}
    }
    amplitude = np.zeros(len(pieces.at_hz))
    for frequency_hz, group in groups.items():
        passed = np.exp(-0.25 * ((pieces.at_hz - frequency_hz) / scan.sigma_hz) ** 2)
        amplitude += passed * np.sqrt(sum(np.where(is_on[tone.pattern], tone.tuned_mw, 0.0) for tone in group))
    return pieces.highest(amplitude) ** 2


def _sampled_beat(scan: Scan, tones: list[Tone], rng: np.random.Generator) -> Floats:
    voltage = np.zeros(len(scan.x), dtype=complex)
    elapsed_s = scan.dwell_s * np.arange(len(scan.x))
    phases = rng.spawn(1)[0]
    for frequency_hz, group in _by_frequency(tones).items():
        power_mw = np.zeros(len(scan.x))
        for tone in group:
            power_mw[tone.part] += tone.power_mw
        seen = power_mw > 0
        turns = (frequency_hz - tones[0].frequency_hz) * elapsed_s[seen] + phases.random()
        voltage[seen] += np.sqrt(power_mw[seen]) * np.exp(2j * np.pi * turns)
    return np.asarray(np.abs(voltage) ** 2)


def detect(scan: Scan, layers: list[Layer], band: quasi_peak.Band | None, rng: np.random.Generator) -> Floats:
    """The trace in mW."""
    steady, noise, summed_looks = _gathered(scan, layers, rng)
    setup, count = scan.setup, len(steady)
    looks = np.maximum(summed_looks / noise, 1.0)
    if band:
        # A swept filter leaves each signal after one RBW; at zero span the meter has the whole sweep.
        on_signal_s = scan.dwell_s * (max(setup.rbw_hz / scan.bucket_hz, 1.0) if scan.bucket_hz else count)
        risen = quasi_peak.risen(band, np.array([on_signal_s]))
        return np.asarray(quasi_peak.steady_reading_mw(band, steady, noise) * np.maximum(risen, 1e-3) ** 2)
    if setup.detector is Detector.RMS:
        beat = rng.standard_normal(count) * np.sqrt(2 * steady * noise / looks)
        mean = steady + noise * rng.standard_gamma(looks) / looks
        return np.asarray(np.maximum(mean + beat, mean / 100))
    if setup.is_smoothed:
        return _smoothed(setup, steady, noise, rng)
    if setup.detector is Detector.SAMPLE:
        in_phase, quadrature = rng.standard_normal((2, count)) * np.sqrt(noise / 2)
        return np.asarray((np.sqrt(steady) + in_phase) ** 2 + quadrature**2)
    # By Rice's formula the envelope crosses u times its mean power 1.505 x RBW x time x sqrt(u) x exp(-u) times.
    # So its peak is the greatest of so many exponential powers, drawn by the inverse of that distribution.
    crossings = _RICE * summed_looks / noise
    tries = 1 + crossings * np.sqrt(np.log1p(crossings) + 1.5)
    highest = -np.log(-np.expm1(-rng.standard_exponential(count) / tries))
    return np.asarray((np.sqrt(steady) + np.sqrt(noise * highest)) ** 2)


def _smoothed(setup: Setup, steady: Floats, noise: Floats, rng: np.random.Generator) -> Floats:
    """A video filter narrower than the RBW averages the noise before any detector sees it."""
    smoothing = setup.rbw_hz / setup.vbw_hz
    bias = math.exp(-_EULER) if setup.log_video else math.pi / 4
    spread = rng.standard_gamma(smoothing, len(steady)) / smoothing
    noise_share = noise / (noise + steady)
    return np.asarray(steady + noise * spread * (1 - noise_share * (1 - bias)))
