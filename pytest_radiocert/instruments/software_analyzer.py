"""A spectrum analyser in software: Gaussian RBW, three detectors and zero span, on IQ samples."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from pytest_radiocert.config.recordings import IqSource
from pytest_radiocert.dsp import bursts
from pytest_radiocert.dsp.measure import runs
from pytest_radiocert.dsp.spectrum import Spectra, gaussian_spectra, zero_span
from pytest_radiocert.dsp.trace import Detector, Floats, Samples, Trace, to_level
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.files.iq import open_iq
from pytest_radiocert.instruments.sweep import Sweep

_FLAT_SHARE = 0.95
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
        if detector not in curves:
            raise NotMeasuredError(f"the {detector.value.replace('_', '-')} detector is not available on IQ")
        across = 1 if detector is Detector.SAMPLE else 1 + math.ceil(6 * bucket_hz / rbw_hz)
        places = offset_hz[:, None] + bucket_hz * ((np.arange(across) + 0.5) / across - 0.5)
        readings = np.interp(places, spectra.offset_hz, curves[detector], left=0.0, right=0.0)
        return np.asarray(readings.max(axis=1) if detector is Detector.PEAK else readings.mean(axis=1))

    def trace(self, sweep: Sweep, center_hz: float) -> Trace:
        """The sweep, in dB relative to a sample of magnitude 1. `center_hz` is the frequency of 0 Hz in the IQ."""
        x: Floats
        if sweep.span_hz:
            x = np.linspace(sweep.start_hz, sweep.stop_hz, sweep.points)
            power = self.power_at(x - center_hz, float(x[1] - x[0]), sweep.rbw_hz, sweep.detector)
        else:
            x, power = self._zero_span(sweep, sweep.center_hz - center_hz)
        settings = {
            "start_hz": sweep.start_hz,
            "stop_hz": sweep.stop_hz,
            "rbw_hz": sweep.rbw_hz,
            "points": len(x),
            "sample_rate_hz": self.sample_rate_hz,
        }
        tuned_hz = None if sweep.span_hz else sweep.center_hz
        trace = Trace(x, to_level(power), "dBm", sweep.rbw_hz, sweep.detector, tuned_hz, settings=settings)
        return trace.with_level(trace.level, detector=sweep.detector.value)

    def _zero_span(self, sweep: Sweep, offset_hz: float) -> tuple[Floats, Floats]:
        is_peak = sweep.detector is Detector.PEAK
        step_s, power = zero_span(self._blocks(), self.sample_rate_hz, offset_hz, sweep.rbw_hz, peak=is_peak)
        # Points last as long as on an instrument, so that noise is smoothed as much; but never fewer than a few.
        each = round(sweep.time_s / sweep.points / step_s) if sweep.time_s else len(power) // sweep.points
        each = max(min(each, len(power) // 4), 1)
        groups = power[: len(power) // each * each].reshape(-1, each)
        detected = {Detector.PEAK: groups.max(axis=1), Detector.SAMPLE: groups[:, 0]}.get(sweep.detector)
        return np.arange(len(groups)) * (each * step_s), groups.mean(axis=1) if detected is None else detected


class RecordedSignal(SoftwareAnalyzer):
    """An IQ file under the software analyser."""

    def __init__(self, source: IqSource) -> None:
        self.source = source
        self.file = open_iq(
            source.file, format=source.format, sample_rate_hz=source.sample_rate_hz, center_hz=source.center_hz
        )
        super().__init__(self.file.blocks, self.file.sample_rate_hz, hop_sigmas=0.5)  # so that an impulse reads true
        self.center_hz = self.file.center_hz or source.frequency_hz or 0.0
        self.bandwidth_hz = min(source.bandwidth_hz or _FLAT_SHARE * self.sample_rate_hz, self.sample_rate_hz)

    @cached_property
    def envelope(self) -> Trace:
        """Total power against time, smooth enough that only bursts show."""
        size = max(_ENVELOPE_SAMPLES, 2 ** math.ceil(math.log2(max(self.file.count / 2**16, 1))))
        parts = []
        for block in self.file.blocks():
            power = np.square(np.abs(block))
            parts.append(np.add.reduceat(power, np.arange(0, len(power), size))[: len(power) // size] / size)
        power = np.concatenate(parts) if self.file.count >= 2 * size else np.full(2, self.file.statistics().mean_power)
        return Trace(np.arange(len(power)) * (size / self.sample_rate_hz), to_level(power), detector=Detector.RMS)

    @cached_property
    def duty(self) -> float:
        """The share of the recording that lies inside bursts. Dips of a point or two are modulation, not gaps."""
        threshold = bursts.on_threshold(self.envelope)
        gaps = [] if threshold is None else runs(self.envelope.level < threshold - 6)
        return bursts.duty(self.envelope) if any(last - first >= 3 for first, last in gaps) else 1.0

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
