"""What a swept analyser draws: a Gaussian filter that moves in time past signals that come and go."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.simulator import quasi_peak
from pytest_radiocert.simulator.front_end import PHASE_NOISE_REACH_HZ, Hiss, InputStage, phase_noise
from pytest_radiocert.simulator.signals import Feed, Pattern, Signal

_SIGMA_PER_RBW = 1 / math.sqrt(8 * math.log(2))
_NOISE_BANDWIDTH = _SIGMA_PER_RBW * math.sqrt(2 * math.pi)
_RICE = math.sqrt(4 * math.pi) * _SIGMA_PER_RBW
_REACH_SIGMAS = 8.0
_EULER = 0.5772156649


@dataclass(frozen=True)
class Setup:
    """One sweep's settings."""

    start_hz: float
    stop_hz: float
    rbw_hz: float
    vbw_hz: float
    detector: Detector
    points: int
    time_s: float
    log_video: bool = False
    """The video filter averages decibels, so noise reads 2.5 dB low."""
    gate_s: tuple[float, float] | None = None
    """Delay from the burst trigger, and length."""


@dataclass(frozen=True, eq=False)
class Impulses(Signal):
    """Bell-shaped pulses, each as long as its span of `pattern`. A filter slower than they are lowers their peak."""


class Sweeper:
    """Gathers, point by point, the steady power and the noise that the filter passes; then applies the detector."""

    def __init__(self, setup: Setup, start_s: float, rng: np.random.Generator) -> None:
        self.band = quasi_peak.band_for(setup.rbw_hz) if setup.detector is Detector.QUASI_PEAK else None
        if self.band:  # its filter's width is stated at 6 dB
            setup = replace(setup, rbw_hz=setup.rbw_hz / math.sqrt(2))
        self.setup, self.rng = setup, rng
        self.x = np.linspace(setup.start_hz, setup.stop_hz, setup.points)
        self.bucket_hz = (setup.stop_hz - setup.start_hz) / max(setup.points - 1, 1)
        self.dwell_s = setup.time_s / setup.points
        self.start_s = start_s
        self.sigma_hz = setup.rbw_hz * _SIGMA_PER_RBW
        self.steady = np.zeros(setup.points)
        self.noise = np.zeros(setup.points)
        self._looks = np.zeros(setup.points)  # independent noise samples, weighted by power

    def draw(self, feeds: list[Feed], stage: InputStage) -> Floats:
        """The trace in mW."""
        amplified = (s.density_mw_hz * f.gain(self.x) for f in feeds for s in f.signals if isinstance(s, Hiss))
        floor = sum(amplified, stage.noise_density(self.x)) * self.setup.rbw_hz * _NOISE_BANDWIDTH
        self._add_noise(slice(0, len(self.x)), floor, None, self.setup.rbw_hz, 1.0)
        for feed in feeds:
            for signal in (signal for signal in feed.signals if not isinstance(signal, Hiss)):
                self._add(signal, feed, float(floor[0]))
        return self._detect()

    def _add(self, signal: Signal, feed: Feed, floor_mw: float) -> None:
        pattern = signal.pattern
        if pattern and self.setup.gate_s:
            pattern = pattern.through_gate(*self.setup.gate_s)
        if isinstance(signal, Impulses):
            return self._add_impulses(signal, feed)
        if self.band and pattern and pattern.spans:
            longest_s = max(end - start for start, end in pattern.spans)
            signal = signal.scaled(quasi_peak.pulse_reading(self.band, pattern.period_s, longest_s) ** 2)
        if signal.recording and signal.recording.resolves(self.setup.rbw_hz):
            self._add_recording(signal, feed, pattern)
        elif signal.bandwidth_hz and not (signal.steady and signal.bandwidth_hz <= self.setup.rbw_hz / 2):
            self._add_band(signal, feed, pattern)
        elif self._near(signal.center_hz, signal.center_hz, PHASE_NOISE_REACH_HZ):
            self._add_tone(signal.center_hz, feed.arriving_mw(signal), pattern, floor_mw)
        return None

    def _add_impulses(self, signal: Impulses, feed: Feed) -> None:
        """A Gaussian pulse through a Gaussian filter is a longer Gaussian pulse, with a wider response."""
        assert signal.pattern is not None
        period_s, own_s = signal.pattern.period_s, signal.pattern.spans[0][1] / math.sqrt(2 * math.pi)
        filter_s = 1 / (2 * math.sqrt(2) * math.pi * self.sigma_hz)
        out_s = math.hypot(own_s, filter_s)
        length_s = min(out_s * math.sqrt(2 * math.pi), period_s)
        offset_hz = np.maximum(np.abs(self.x - signal.center_hz) - self.bucket_hz / 2, 0.0)
        peak = (own_s / out_s) ** 2 * np.exp(-((2 * math.pi * offset_hz * own_s * filter_s / out_s) ** 2))
        if self.band:
            peak *= quasi_peak.pulse_reading(self.band, period_s, length_s, gaussian=True) ** 2
        pattern = Pattern.bursts(period_s, length_s / math.sqrt(2))  # a flat pulse of the same peak and energy
        present = self._present(self._share_on(slice(0, len(self.x)), pattern))
        self.steady += signal.power_mw * feed.gain(self.x) * peak * present

    def _near(self, low_hz: float, high_hz: float, reach_hz: float = 0.0) -> slice | None:
        reach_hz += _REACH_SIGMAS * self.sigma_hz + self.bucket_hz
        if high_hz + reach_hz < self.setup.start_hz or low_hz - reach_hz > self.setup.stop_hz:
            return None
        first, after = np.searchsorted(self.x, [low_hz - reach_hz, high_hz + reach_hz])
        return slice(int(first), int(after)) if after > first else None

    def _times(self, part: slice) -> Floats:
        """The start of each point's dwell, and the end of the last."""
        return self.start_s + self.dwell_s * np.arange(part.start, part.stop + 1)

    def _share_on(self, part: slice, pattern: Pattern | None) -> Floats | float:
        """For each point, the share of its dwell in which the signal is on; for a sample, whether it is."""
        if pattern is None:
            return 1.0
        times = self._times(part)
        if self.setup.detector is Detector.SAMPLE:
            return np.asarray(pattern.nearest_on(times[:-1])[0] == times[:-1], dtype=float)
        share: Floats = np.diff(pattern.on_time(times)) / self.dwell_s
        return np.where(share * self.dwell_s > 1e-11, share, 0.0)  # less is rounding, at the turn of a period

    def _present(self, share: Floats | float) -> Floats | float:
        """How much of a signal's power counts: all of it for a peak, however briefly it was on."""
        return share if self.setup.detector is Detector.RMS else np.ceil(np.minimum(share, 1.0))

    def _add_noise(self, part: slice, power: Floats, pattern: Pattern | None, rate_hz: float, passing: float) -> None:
        share = self._share_on(part, pattern)
        power = power * self._present(share)
        self.noise[part] += power
        self._looks[part] += power * (share * (self.dwell_s * passing * rate_hz))

    def _add_tone(self, frequency_hz: float, power_mw: float, pattern: Pattern | None, floor_mw: float) -> None:
        rbw_hz = self.setup.rbw_hz
        is_strong = power_mw * rbw_hz * 1e-10 > floor_mw / 100
        if is_strong and (skirt := self._near(frequency_hz, frequency_hz, PHASE_NOISE_REACH_HZ)):
            offset_hz = np.maximum(np.abs(self.x[skirt] - frequency_hz), rbw_hz)
            self._add_noise(skirt, power_mw * rbw_hz * phase_noise(offset_hz), pattern, rbw_hz, 1.0)
        if (part := self._near(frequency_hz, frequency_hz)) is None:
            return
        offset_hz, half_hz = self.x[part] - frequency_hz, self.bucket_hz / 2
        present = self._present(self._share_on(part, pattern))
        if half_hz and self.setup.detector is Detector.RMS:
            distance_hz = np.abs(offset_hz)
            inside = ndtr((half_hz - distance_hz) / self.sigma_hz) - ndtr((-half_hz - distance_hz) / self.sigma_hz)
            self.steady[part] += power_mw * present * inside * rbw_hz * _NOISE_BANDWIDTH / self.bucket_hz
            return
        if half_hz and self.setup.detector is not Detector.SAMPLE:
            offset_hz = self._closest_approach(part, offset_hz, pattern)
        self.steady[part] += power_mw * present * np.exp(-0.5 * (offset_hz / self.sigma_hz) ** 2)

    def _closest_approach(self, part: slice, offset_hz: Floats, pattern: Pattern | None) -> Floats:
        """How near the filter comes to a tone within each point, counting only moments at which the tone is on."""
        half_hz = self.bucket_hz / 2
        if pattern is None:
            return np.maximum(np.abs(offset_hz) - half_hz, 0.0)
        times = self._times(part)
        hertz_per_s = self.bucket_hz / self.dwell_s
        crossing_s = times[:-1] + (half_hz - offset_hz) / hertz_per_s
        before, after = pattern.nearest_on(np.clip(crossing_s, times[:-1], times[1:]))
        gaps_s = [np.where((t >= times[:-1]) & (t <= times[1:]), np.abs(t - crossing_s), 1e6) for t in (before, after)]
        return np.asarray(np.minimum(*gaps_s) * hertz_per_s)

    def _add_band(self, signal: Signal, feed: Feed, pattern: Pattern | None) -> None:
        half_hz = signal.bandwidth_hz / 2
        if (part := self._near(signal.center_hz - half_hz, signal.center_hz + half_hz)) is None:
            return
        edges_hz, density = signal.edges_hz, signal.density
        at_hz, sigma_hz = self.x[part], self.sigma_hz
        if not self.bucket_hz:
            at_hz = at_hz[:1]
        elif self.setup.detector is Detector.RMS:
            sigma_hz = math.hypot(sigma_hz, self.bucket_hz / math.sqrt(12))
        elif self.setup.detector is not Detector.SAMPLE:
            at_hz = np.clip(signal.center_hz, at_hz - self.bucket_hz / 2, at_hz + self.bucket_hz / 2)
        # The steps as they are, plus the filter's rounding of each edge: no large terms cancel, so skirts stay exact.
        seen = density[np.searchsorted(edges_hz, at_hz, side="right")]
        reach_hz = _REACH_SIGMAS * sigma_hz
        spans = np.searchsorted(at_hz, [edges_hz - reach_hz, edges_hz + reach_hz]).T
        for edge_hz, rise, (first, after) in zip(edges_hz, np.diff(density), spans, strict=True):
            if after > first:
                sigmas = (at_hz[first:after] - edge_hz) / sigma_hz
                seen[first:after] += rise * np.where(sigmas < 0, 1, -1) * ndtr(-np.abs(sigmas))
        rbw_hz = self.setup.rbw_hz
        power = np.maximum(seen, 0) * feed.gain(at_hz) * rbw_hz * _NOISE_BANDWIDTH
        passing = min(1.0, (signal.bandwidth_hz + rbw_hz) / self.bucket_hz) if self.bucket_hz else 1.0
        self._add_noise(part, power, pattern, min(rbw_hz, signal.bandwidth_hz), passing)

    def _add_recording(self, signal: Signal, feed: Feed, pattern: Pattern | None) -> None:
        assert signal.recording is not None
        low_hz, high_hz = signal.recording.offsets_hz
        if (part := self._near(signal.center_hz + low_hz, signal.center_hz + high_hz)) is None:
            return
        at_hz = self.x[part]
        seen = signal.recording.seen(at_hz - signal.center_hz, self.bucket_hz, self.setup.rbw_hz, self.setup.detector)
        self.steady[part] += signal.power_mw * seen * feed.gain(at_hz) * self._present(self._share_on(part, pattern))

    def _detect(self) -> Floats:
        setup, count = self.setup, len(self.x)
        looks = np.maximum(self._looks / self.noise, 1.0)
        if self.band:
            # A swept filter leaves each signal after one RBW; at zero span the meter has the whole sweep.
            on_signal_s = self.dwell_s * (max(setup.rbw_hz / self.bucket_hz, 1.0) if self.bucket_hz else count)
            risen = quasi_peak.risen(self.band, np.array([on_signal_s]))
            return np.asarray(
                quasi_peak.steady_reading_mw(self.band, self.steady, self.noise) * np.maximum(risen, 1e-3) ** 2
            )
        if setup.detector is Detector.RMS:
            beat = self.rng.standard_normal(count) * np.sqrt(2 * self.steady * self.noise / looks)
            mean = self.steady + self.noise * self.rng.standard_gamma(looks) / looks
            return np.asarray(np.maximum(mean + beat, mean / 100))
        smoothing = setup.rbw_hz / setup.vbw_hz
        if smoothing > 2:
            return self._smoothed(smoothing)
        if setup.detector is Detector.SAMPLE:
            in_phase, quadrature = self.rng.standard_normal((2, count)) * np.sqrt(self.noise / 2)
            return np.asarray((np.sqrt(self.steady) + in_phase) ** 2 + quadrature**2)
        # By Rice's formula the envelope crosses u times its mean power 1.505 x RBW x time x sqrt(u) x exp(-u) times.
        # So its peak is the greatest of so many exponential powers, drawn by the inverse of that distribution.
        crossings = _RICE * self._looks / self.noise
        tries = 1 + crossings * np.sqrt(np.log1p(crossings) + 1.5)
        highest = -np.log(-np.expm1(-self.rng.standard_exponential(count) / tries))
        return np.asarray((np.sqrt(self.steady) + np.sqrt(self.noise * highest)) ** 2)

    def _smoothed(self, smoothing: float) -> Floats:
        """A video filter narrower than the RBW averages the noise before any detector sees it."""
        bias = math.exp(-_EULER) if self.setup.log_video else math.pi / 4
        spread = self.rng.standard_gamma(smoothing, len(self.x)) / smoothing
        noise_share = self.noise / (self.noise + self.steady)
        return np.asarray(self.steady + self.noise * spread * (1 - noise_share * (1 - bias)))
