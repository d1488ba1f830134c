"""A spectrum analyser in software: Gaussian RBW, three detectors and zero span, on IQ samples."""

import math
from collections.abc import Callable, Container, Iterable
from functools import cached_property

import numpy as np

from pytest_radiocert.config.recordings import IqSource
from pytest_radiocert.dsp.carrier_bursts import Rhythm, find_bursts
from pytest_radiocert.dsp.profile import profile_of
from pytest_radiocert.dsp.spectrum import Spectra, gaussian_spectra, zero_span
from pytest_radiocert.dsp.trace import Detector, Floats, Samples, Setting, Trace, to_level
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.files.iq import IqFile, open_iq
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.messages import msg

_ENVELOPE_SAMPLES = 256


class SoftwareAnalyzer:
    """Every look covers the whole of the samples, so the peak detector is a max hold and RMS a full average."""

    def __init__(self, blocks: Callable[[], Iterable[Samples]], sample_rate_hz: float, hop_sigmas: float = 1.5) -> None:
        self._hop_sigmas = hop_sigmas
        self.sample_rate_hz = sample_rate_hz
        self._blocks = blocks
        self._spectra: dict[float, Spectra] = {}

    def spectra(self, rbw_hz: float) -> Spectra:
        """The three detectors' spectra at one RBW."""
        if rbw_hz not in self._spectra:
            self._spectra[rbw_hz] = gaussian_spectra(
                self._blocks(), self.sample_rate_hz, rbw_hz, hop_sigmas=self._hop_sigmas
            )
        return self._spectra[rbw_hz]

    def power_at(self, offset_hz: Floats, bucket_hz: float, rbw_hz: float, detector: Detector) -> Floats:
        """What each point of a sweep reads, where a point stands for `bucket_hz` around it."""
        spectra = self.spectra(rbw_hz)
        curves = {Detector.PEAK: spectra.peak, Detector.RMS: spectra.mean, Detector.SAMPLE: spectra.sample}
        require_detector(detector, curves)
        return in_buckets(spectra.offset_hz, curves[detector], offset_hz, bucket_hz, rbw_hz, detector)

    def trace(self, sweep: Sweep, center_hz: float) -> Trace:
        """The sweep, in dB relative to a sample of magnitude 1. `center_hz` is the frequency of 0 Hz in the IQ."""
        x: Floats
        if sweep.span_hz:
            x = np.linspace(sweep.start_hz, sweep.stop_hz, sweep.points)
            power = self.power_at(x - center_hz, float(x[1] - x[0]), sweep.rbw_hz, sweep.detector)
        else:
            offset_hz, is_peak = sweep.center_hz - center_hz, sweep.detector is Detector.PEAK
            x, power = in_points(
                sweep, *zero_span(self._blocks(), self.sample_rate_hz, offset_hz, sweep.rbw_hz, peak=is_peak)
            )
        return trace_of(sweep, x, power, self.sample_rate_hz)


def require_detector(detector: Detector, offered: Container[Detector]) -> None:
    """Raise unless it is among those that are offered."""
    if detector not in offered:
        name = detector.value.replace("_", "-")
        raise NotMeasuredError(msg("the {detector} detector is not available on IQ", detector=name))


def in_buckets(
    known_hz: Floats, power: Floats, at_hz: Floats, bucket_hz: float, rbw_hz: float, detector: Detector
) -> Floats:
    """What the points `at_hz` read of a spectrum, where each stands for `bucket_hz` around it."""
    across = 1 if detector is Detector.SAMPLE else 1 + math.ceil(6 * bucket_hz / rbw_hz)
    places = at_hz[:, None] + bucket_hz * ((np.arange(across) + 0.5) / across - 0.5)
    readings = np.interp(places, known_hz, power, left=0.0, right=0.0)
    return np.asarray(readings.max(axis=1) if detector is Detector.PEAK else readings.mean(axis=1))


def in_points(sweep: Sweep, step_s: float, power: Floats) -> tuple[Floats, Floats]:
    """The times and readings of a zero-span sweep, from the filter's output at every `step_s`."""
    # Points last as long as on an instrument, so that noise is smoothed as much; but never fewer than a few.
    each = round(sweep.time_s / sweep.points / step_s) if sweep.time_s else len(power) // sweep.points
    each = max(min(each, len(power) // 4), 1)
    starts = np.arange(len(power) // each) * each  # the last point takes what is left over
    if sweep.detector is Detector.PEAK:
        return starts * step_s, np.maximum.reduceat(power, starts)
    means = np.add.reduceat(power, starts) / np.diff(starts, append=len(power))
    return starts * step_s, power[starts] if sweep.detector is Detector.SAMPLE else means


def trace_of(sweep: Sweep, x: Floats, power: Floats, sample_rate_hz: float) -> Trace:
    """Readings in linear power, as the trace of a sweep."""
    settings: dict[str, Setting] = {
        "start_hz": sweep.start_hz,
        "stop_hz": sweep.stop_hz,
        "rbw_hz": sweep.rbw_hz,
        "points": len(x),
        "sample_rate_hz": sample_rate_hz,
        "detector": sweep.detector.value,
    }
    tuned_hz = None if sweep.span_hz else sweep.center_hz
    return Trace(x, to_level(power), "dBm", sweep.rbw_hz, sweep.detector, tuned_hz, settings=settings)


def open_source_file(source: IqSource) -> IqFile:
    """The file, with what its entry says of it."""
    return open_iq(source.file, format=source.format, sample_rate_hz=source.sample_rate_hz, center_hz=source.center_hz)


class RecordedSignal(SoftwareAnalyzer):
    """An IQ file, just as it is, under the software analyser."""

    def __init__(self, source: IqSource) -> None:
        self.source, self.file = source, open_source_file(source)
        super().__init__(self.file.blocks, self.file.sample_rate_hz, hop_sigmas=0.5)  # so that an impulse reads true
        self.center_hz = self.file.center_hz or source.frequency_hz or 0.0

    @cached_property
    def duty(self) -> float:
        """The share of the recording that lies inside bursts."""
        profile = profile_of(self.file.blocks(), self.file.count, _ENVELOPE_SAMPLES)
        rhythm = Rhythm.of(profile.size / self.sample_rate_hz, 0.0)
        bursts = find_bursts(profile.power, np.ones(len(profile.power), dtype=bool), rhythm)
        return sum(burst.length for burst in bursts) / len(profile.power) or 1.0

    @property
    def burst_power(self) -> float:
        """Mean squared magnitude inside the bursts."""
        return self.file.statistics().mean_power / self.duty

    @property
    def _carrier_offset_hz(self) -> float:
        return self.source.frequency_hz - self.center_hz if self.source.frequency_hz else 0.0

    @property
    def offsets_hz(self) -> tuple[float, float]:
        """How far the recording reaches below and above its carrier."""
        return -self.sample_rate_hz / 2 - self._carrier_offset_hz, self.sample_rate_hz / 2 - self._carrier_offset_hz

    def resolves(self, rbw_hz: float) -> bool:
        """Whether the recording is long enough and wide enough for this RBW."""
        try:
            self.spectra(rbw_hz)
        except NotMeasuredError:
            return False
        return True

    def seen(self, offset_hz: Floats, bucket_hz: float, rbw_hz: float, detector: Detector) -> Floats:
        """As `power_at`, by offset from the carrier, for bursts of unit power with the gaps between them cut out."""
        power = self.power_at(offset_hz + self._carrier_offset_hz, bucket_hz, rbw_hz, detector)
        return power / max(self.burst_power * (self.duty if detector is Detector.RMS else 1), 1e-30)
