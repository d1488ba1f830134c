"""What a swept analyser draws: a Gaussian filter that moves in time past signals that come and go."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.simulator import fm, quasi_peak, regrowth, transients
from pytest_radiocert.simulator.detectors import Layer, Noise, Tone, detect
from pytest_radiocert.simulator.front_end import PHASE_NOISE_REACH_HZ, Hiss, InputStage, phase_noise
from pytest_radiocert.simulator.scan import NOISE_BANDWIDTH, REACH_SIGMAS, Scan, Setup
from pytest_radiocert.simulator.signals import Feed, Impulses, Signal
from pytest_radiocert.simulator.timing import Pattern

__all__ = ["Impulses", "Setup", "Sweeper"]

_UNSEEN = 0.01
"""What is this far under the floor is left out."""


class Sweeper:
    """Gathers, point by point, what the filter passes of each signal; then applies the detector."""

    def __init__(self, setup: Setup, start_s: float, rng: np.random.Generator) -> None:
        self.band = quasi_peak.band_for(setup.rbw_hz) if setup.detector is Detector.QUASI_PEAK else None
        if self.band:  # its filter's width is stated at 6 dB
            setup = replace(setup, rbw_hz=setup.rbw_hz / math.sqrt(2))
        self.scan, self.rbw_hz, self.rng = Scan(setup, start_s), setup.rbw_hz, rng
        self._layers: list[Layer] = []
        self._floor_mw = 0.0

    def draw(self, feeds: list[Feed], stage: InputStage) -> Floats:
        """The trace in mW."""
        x = self.scan.x
        amplified = (s.density_mw_hz * f.gain(x) for f in feeds for s in f.signals if isinstance(s, Hiss))
        floor = sum(amplified, stage.noise_density(x)) * self.rbw_hz * NOISE_BANDWIDTH
        self._floor_mw = float(floor[0])
        self._add_noise(slice(0, len(x)), floor, None, self.rbw_hz)
        for feed in feeds:
            for signal in (signal for signal in feed.signals if not isinstance(signal, Hiss)):
                self._add(signal, feed)
        return detect(self.scan, self._layers, self.band, self.rng)

    def _add(self, signal: Signal, feed: Feed) -> None:
        if isinstance(signal, Impulses):
            self._add_impulses(signal, feed)
        elif signal.recording and signal.recording.resolves(self.rbw_hz):
            self._add_recording(self._weighted(signal), feed)
        elif signal.fm_rate_hz or signal.bandwidth_hz > (self.rbw_hz / 2 if signal.steady else 0.0):
            wide = self._weighted(transients.slowed(signal, self.scan.rise_s))
            (self._add_fm if signal.fm_rate_hz else self._add_band)(wide, feed)
            self._add_splatter(signal, feed)
        elif keyed := transients.keyed_response(signal, self.scan.sigma_hz):
            self._add_keyed_tone(signal, feed, keyed)
        elif self.scan.near(signal.center_hz, PHASE_NOISE_REACH_HZ):
            self._add_tone(signal.center_hz, feed.arriving_mw(self._weighted(signal)), signal.pattern)

    def _weighted(self, signal: Signal) -> Signal:
        """The quasi-peak detector reads bursts lower, the rarer they are."""
        if self.band and (pattern := self.scan.gated(signal.pattern)):
            return signal.scaled(quasi_peak.pattern_reading(self.band, pattern) ** 2)
        return signal

    def _add_steady(self, part: slice, power_mw: Floats, pattern: Pattern | None) -> None:
        self._layers.append(Layer(part, pattern, power_mw * self.scan.present(self.scan.share_on(part, pattern))))

    def _add_noise(self, part: slice, power_mw: Floats, pattern: Pattern | None, looks_per_s: float) -> None:
        share = self.scan.share_on(part, pattern)
        looks = share * (self.scan.dwell_s * looks_per_s)
        self._layers.append(Noise(part, pattern, power_mw * self.scan.present(share), looks))

    def _add_impulses(self, signal: Impulses, feed: Feed) -> None:
        """A Gaussian pulse through a Gaussian filter is a longer Gaussian pulse, with a wider response."""
        assert signal.pattern is not None
        scan = self.scan
        period_s, own_s = signal.pattern.period_s, signal.pattern.spans[0][1] / math.sqrt(2 * math.pi)
        out_s = math.hypot(own_s, scan.rise_s)
        length_s = min(out_s * math.sqrt(2 * math.pi), period_s)
        offset_hz = np.maximum(np.abs(scan.x - signal.center_hz) - scan.bucket_hz / 2, 0.0)
        peak = (own_s / out_s) ** 2 * np.exp(-((2 * math.pi * offset_hz * own_s * scan.rise_s / out_s) ** 2))
        if self.band:
            peak *= quasi_peak.bell_reading(self.band, period_s, length_s) ** 2
        pattern = Pattern.bursts(period_s, length_s / math.sqrt(2))  # a flat pulse of the same peak and energy
        self._add_steady(slice(0, len(scan.x)), signal.power_mw * feed.gain(scan.x) * peak, pattern)

    def _add_phase_noise(self, frequency_hz: float, power_mw: float, pattern: Pattern | None) -> None:
        is_strong = power_mw * self.rbw_hz * 1e-10 > self._floor_mw * _UNSEEN
        if is_strong and (skirt := self.scan.near(frequency_hz, PHASE_NOISE_REACH_HZ)):
            offset_hz = np.maximum(np.abs(self.scan.x[skirt] - frequency_hz), self.rbw_hz)
            self._add_noise(skirt, power_mw * self.rbw_hz * phase_noise(offset_hz), pattern, self.rbw_hz)

    def _add_tone(self, frequency_hz: float, power_mw: float, pattern: Pattern | None) -> None:
        scan = self.scan
        self._add_phase_noise(frequency_hz, power_mw, pattern)
        if (part := scan.near(frequency_hz)) is None:
            return
        offset_hz: Floats = scan.x[part] - frequency_hz
        half_hz = scan.bucket_hz / 2
        if half_hz and scan.detector is Detector.RMS:
            distance_hz = np.abs(offset_hz)
            inside = ndtr((half_hz - distance_hz) / scan.sigma_hz) - ndtr((-half_hz - distance_hz) / scan.sigma_hz)
            passed = inside * self.rbw_hz * NOISE_BANDWIDTH / scan.bucket_hz
        else:
            if half_hz and scan.holds_peaks:
                offset_hz = scan.closest_approach(part, offset_hz, pattern)
            passed = np.exp(-0.5 * (offset_hz / scan.sigma_hz) ** 2)
        reading_mw = power_mw * scan.present(scan.share_on(part, pattern)) * passed
        self._layers.append(Tone(part, pattern, reading_mw, frequency_hz, power_mw))

    def _add_keyed_tone(self, signal: Signal, feed: Feed, keyed: transients.KeyedResponse) -> None:
        scan, center_hz, arriving_mw = self.scan, signal.center_hz, feed.arriving_mw(signal)
        reach_hz = transients.splatter_reach_hz(keyed.ramp_s, scan.rise_s, self._floor_mw * _UNSEEN, signal.power_mw)
        if signal.ramp_s is None and signal.pattern:  # an ideal burst has the width of its length, and no splatter
            reach_hz = min(reach_hz, 1 / signal.pattern.shortest_s)
        if not scan.near(center_hz, max(reach_hz, PHASE_NOISE_REACH_HZ)):
            return
        weight = keyed.quasi_peak_weight(self.band, 0.0) if self.band else 1.0
        tuned_mw = arriving_mw * keyed.tuned_peak * weight
        self._add_phase_noise(center_hz, tuned_mw, signal.pattern)
        if part := scan.near(center_hz, reach_hz):
            # Splatter has a frequency of its own, and so it goes around a notch that stops the carrier.
            is_splatter = np.abs(scan.x[part] - center_hz) > (REACH_SIGMAS * scan.sigma_hz + scan.bucket_hz) / 2
            power_mw = np.where(is_splatter, signal.power_mw * feed.gain(scan.x[part]), arriving_mw)
            reading_mw = power_mw * keyed.swept(scan, part, center_hz) * weight
            self._layers.append(Tone(part, signal.pattern, reading_mw, center_hz, tuned_mw))

    def _add_fm(self, signal: Signal, feed: Feed) -> None:
        if part := self.scan.near(signal.center_hz, fm.reach_hz(signal)):
            passed = fm.swept(signal, self.scan, part, self.band)
            self._add_steady(part, signal.power_mw * feed.gain(self.scan.x[part]) * passed, signal.pattern)

    def _add_band(self, signal: Signal, feed: Feed) -> None:
        scan = self.scan
        if (part := scan.near(signal.center_hz, signal.bandwidth_hz / 2)) is None:
            return
        edges_hz, density = signal.edges_hz, signal.density
        at_hz, sigma_hz = scan.x[part], scan.sigma_hz
        if not scan.bucket_hz:
            at_hz = at_hz[:1]
        elif scan.detector is Detector.RMS:
            sigma_hz = math.hypot(sigma_hz, scan.bucket_hz / math.sqrt(12))
        elif scan.holds_peaks:
            at_hz = np.clip(signal.center_hz, at_hz - scan.bucket_hz / 2, at_hz + scan.bucket_hz / 2)
        # The steps as they are, plus the filter's rounding of each edge: no large terms cancel, so skirts stay exact.
        seen = density[np.searchsorted(edges_hz, at_hz, side="right")]
        reach_hz = REACH_SIGMAS * sigma_hz
        spans = np.searchsorted(at_hz, [edges_hz - reach_hz, edges_hz + reach_hz]).T
        for edge_hz, rise, (first, after) in zip(edges_hz, np.diff(density), spans, strict=True):
            if after > first:
                sigmas = (at_hz[first:after] - edge_hz) / sigma_hz
                seen[first:after] += rise * np.where(sigmas < 0, 1, -1) * ndtr(-np.abs(sigmas))
        power_mw = np.maximum(seen, 0) * feed.gain(at_hz) * self.rbw_hz * NOISE_BANDWIDTH
        passing = min(1.0, (signal.bandwidth_hz + self.rbw_hz) / scan.bucket_hz) if scan.bucket_hz else 1.0
        looks_per_s = passing * min(self.rbw_hz, signal.bandwidth_hz)
        if signal.regrown_from_hz and scan.detector is Detector.PEAK and not scan.setup.is_smoothed:
            looks = scan.share_on(part, signal.pattern) * np.full(part.stop - part.start, scan.dwell_s * looks_per_s)
            offsets = (at_hz - signal.center_hz) / signal.regrown_from_hz
            power_mw = power_mw * regrowth.peak_excess(signal.regrown_from_hz / self.rbw_hz, offsets, looks)
        self._add_noise(part, power_mw, signal.pattern, looks_per_s)

    def _add_splatter(self, signal: Signal, feed: Feed) -> None:
        """Beside a band, each edge of a burst gives a click of noise."""
        scan, half_hz = self.scan, signal.bandwidth_hz / 2
        if signal.ramp_s is None or signal.pattern is None or not signal.pattern.pulses:
            return
        ramp_s = signal.pattern.fitting_ramp_s(signal.ramp_s)
        reach_hz = transients.splatter_reach_hz(ramp_s, scan.rise_s, self._floor_mw * _UNSEEN, signal.power_mw)
        if part := scan.near(signal.center_hz, half_hz + reach_hz):
            outside_hz = np.abs(scan.x[part] - signal.center_hz) - half_hz
            clicks, share_per_hz = transients.clicks(signal, ramp_s, scan.sigma_hz, outside_hz)
            power_mw = signal.power_mw * share_per_hz * feed.gain(scan.x[part]) * self.rbw_hz * NOISE_BANDWIDTH
            weight = self._weighted(Signal(signal.center_hz, 1.0, pattern=clicks)).power_mw
            self._add_noise(part, power_mw * weight, clicks, self.rbw_hz)

    def _add_recording(self, signal: Signal, feed: Feed) -> None:
        assert signal.recording is not None
        scan, (low_hz, high_hz) = self.scan, signal.recording.offsets_hz
        if part := scan.near(signal.center_hz + (low_hz + high_hz) / 2, (high_hz - low_hz) / 2):
            at_hz = scan.x[part]
            seen = signal.recording.seen(at_hz - signal.center_hz, scan.bucket_hz, self.rbw_hz, scan.detector)
            self._add_steady(part, signal.power_mw * seen * feed.gain(at_hz), signal.pattern)
