"""One recording, IQ or trace: what it covers, whether it fits a step of the method, and what it shows."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.recording_conditions import conditions_of
from pytest_radiocert.config.recordings import Recording
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.measure import occupied_bandwidth
from pytest_radiocert.dsp.trace import Detector, Trace, to_level
from pytest_radiocert.errors import InconclusiveError, InputError, NoCarrierError, NotMeasuredError
from pytest_radiocert.files import is_iq
from pytest_radiocert.files.corrections import load_correction
from pytest_radiocert.instruments.software_analyzer import RecordedSignal
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.station.dut_state import WEAKEST_DB
from pytest_radiocert.units import decibels, hertz_text, seconds_text

_CLIPPED_SHARE = 1e-4
TO_DBM = {"dBm": 0.0, "dBuV": -106.99, "dBmV": -46.99, "dBW": 30.0}  # across 50 ohms
_NARROWEST_SHARE = 0.4
_LEAST_POINTS = 400


class Source(ABC):
    """A file of the bench's `recordings`."""

    timing: Timing | None

    def __init__(self, recording: Recording, dut: Dut) -> None:
        self.recording, self.dut = recording, dut
        self.name = recording.file.name
        (self.carrier,), port, volts = conditions_of(recording, dut)
        self.conditions = (self.carrier, port, volts, recording.state)
        self.loss = load_correction(recording.path_loss, "loss")

    @abstractmethod
    def range_hz(self, sweep: Sweep) -> tuple[float, float]:
        """The frequencies that it can answer for, at this sweep's RBW."""

    @abstractmethod
    def _unfit(self, sweep: Sweep) -> str | None:
        """Why its settings do not serve the sweep."""

    @abstractmethod
    def _trace(self, sweep: Sweep) -> Trace:
        """The sweep in dBm at the recorder."""

    @abstractmethod
    def require_carrier(self) -> None:
        """Raise where it covers the carrier's frequency and the carrier is not there."""

    def burst_power_dbm(self) -> float:
        """Mean power in the burst."""
        raise NotMeasuredError("antenna power cannot be taken from a saved trace")

    def misfit(self, sweep: Sweep) -> str | None:
        """Why it cannot answer the sweep; None where it can."""
        low_hz, high_hz = self.range_hz(sweep)
        half_hz = (sweep.least_span_hz or sweep.span_hz) / 2 - sweep.rbw_hz / 2
        if low_hz > sweep.center_hz - half_hz or high_hz < sweep.center_hz + half_hz:
            needed = " to ".join(hertz_text(sweep.center_hz + side * (half_hz + sweep.rbw_hz / 2)) for side in (-1, 1))
            return f"its span is {hertz_text(low_hz)} to {hertz_text(high_hz)}, and this step needs {needed}"
        return self._unfit(sweep)

    def trace(self, sweep: Sweep) -> Trace:
        """The sweep at the antenna port."""
        if sweep.least_span_hz:
            low_hz, high_hz = self.range_hz(sweep)
            sweep = replace(sweep, start_hz=max(sweep.start_hz, low_hz), stop_hz=min(sweep.stop_hz, high_hz))
        trace = self._trace(sweep)
        loss_db = self.loss.along(trace.x if sweep.span_hz else np.array([sweep.center_hz]))
        return trace.with_level(trace.level + loss_db, file=self.name, path_loss_db=round(float(np.median(loss_db)), 2))

    @property
    def _channel_hz(self) -> tuple[float, float]:
        half_hz = (
            max(self.carrier.spacing_hz, self.dut.bandwidth_hz(self.carrier), 2e-4 * self.carrier.frequency_hz) / 2
        )
        return self.carrier.frequency_hz - half_hz, self.carrier.frequency_hz + half_hz

    def _no_carrier(self, why: str) -> NoCarrierError:
        return NoCarrierError(f"{self.name} holds no carrier at {hertz_text(self.carrier.frequency_hz)}: {why}")


class IqRecording(Source):
    """An IQ file, under the software analyser."""

    def __init__(self, recording: Recording, dut: Dut) -> None:
        super().__init__(recording, dut)
        self._signal = RecordedSignal(recording)
        stated_dbm = recording.full_scale_dbm
        self._full_scale_dbm = self._signal.file.full_scale_dbm if stated_dbm is None else stated_dbm
        self._has_level = self._full_scale_dbm is not None or recording.mean_power_dbm is not None

    @property
    def timing(self) -> Timing | None:  # type: ignore[override]
        period_s = self.dut.burst.period_s if self.dut.burst else self._signal.file.duration_s
        return Timing(period_s, self._signal.duty * period_s) if self._signal.duty < 1 else None

    @cached_property
    def _scale_db(self) -> float:
        """From the file's own units to dBm at the recorder."""
        declared_dbm = self.recording.mean_power_dbm
        if declared_dbm is None and self._full_scale_dbm is not None:
            return self._full_scale_dbm
        at_port_dbm = self.dut.port_power_dbm if declared_dbm is None else declared_dbm
        return at_port_dbm - self.loss.at(self.carrier.frequency_hz) - decibels(self._signal.burst_power)

    def range_hz(self, sweep: Sweep) -> tuple[float, float]:
        signal = self._signal
        half_hz = min(signal.bandwidth_hz / 2, signal.sample_rate_hz / 2 - sweep.rbw_hz)
        return signal.center_hz - half_hz, signal.center_hz + half_hz

    def _unfit(self, sweep: Sweep) -> str | None:
        if not (self._has_level or sweep.relative):
            return "its level is unknown; give `mean_power` or `full_scale`"
        try:
            self._signal.power_at(np.zeros(1), 0.0, sweep.rbw_hz, sweep.detector)
        except NotMeasuredError as reason:
            return str(reason)
        return None

    def _require_unclipped(self) -> None:
        share = self._signal.file.statistics().clipped_share
        if share > _CLIPPED_SHARE:
            raise InconclusiveError(f"{self.name} is clipped: {share:.2%} of its values are at full scale")

    def _trace(self, sweep: Sweep) -> Trace:
        self._require_unclipped()
        trace = self._signal.trace(sweep, self._signal.center_hz)
        return trace.with_level(trace.level + self._scale_db, level_declared=self.recording.mean_power_dbm is not None)

    @cached_property
    def _channel_share(self) -> float | None:
        """The share of the power that lies in the channel, and how much noise alone would put there."""
        signal = self._signal
        low_hz, high_hz = (hz - signal.center_hz for hz in self._channel_hz)
        rbw_hz = self._survey_rbw_hz
        if abs(low_hz + high_hz) > signal.sample_rate_hz or not signal.resolves(rbw_hz):
            return None
        spectra = signal.spectra(rbw_hz)
        inside = (spectra.offset_hz >= low_hz - 2 * rbw_hz) & (spectra.offset_hz <= high_hz + 2 * rbw_hz)
        share = float(np.sum(spectra.mean[inside]) / max(float(np.sum(spectra.mean)), 1e-30))
        by_noise = float(np.mean(inside))
        return share if by_noise > 0.9 or share > (1 + by_noise) / 2 else 0.0

    def require_carrier(self) -> None:
        if self._signal.file.statistics().peak_power == 0:
            raise self._no_carrier("every sample is zero")
        if self.recording.state == "receive" or self._channel_share is None:
            return
        if not self._channel_share:
            raise self._no_carrier("most of its power lies outside the channel")
        if self.dut.is_noise_like and self.recording.state == "transmit":
            spectra, expected_hz = self._signal.spectra(self._survey_rbw_hz), self.dut.bandwidth_hz(self.carrier)
            width_hz = occupied_bandwidth(Trace(spectra.offset_hz, to_level(spectra.mean)))
            if width_hz < _NARROWEST_SHARE * expected_hz:
                raise InconclusiveError(
                    f"{self.name} holds a signal {hertz_text(width_hz)} wide, which does not fill a channel of "
                    f"{hertz_text(self.carrier.spacing_hz)}; check its `spacing`, `sample_rate` and `state`"
                )

    @property
    def _survey_rbw_hz(self) -> float:
        return max(self._signal.sample_rate_hz / 512, 16 / self._signal.file.duration_s)

    def _require_rated(self) -> None:
        short_db = self.dut.port_power_dbm - self._level_dbm
        if self.recording.state != "receive" and self._channel_share and short_db > WEAKEST_DB:
            raise self._no_carrier(
                f"what is there is {short_db:.0f} dB under the rated power; check its level and `path_loss`"
            )

    @property
    def _level_dbm(self) -> float:
        return decibels(self._signal.burst_power) + self._scale_db + self.loss.at(self.carrier.frequency_hz)

    def trace(self, sweep: Sweep) -> Trace:
        if not sweep.relative:
            self._require_rated()
        return super().trace(sweep)

    def burst_power_dbm(self) -> float:
        if self._full_scale_dbm is None or self.recording.mean_power_dbm is not None:
            raise NotMeasuredError("its level was declared, not measured; antenna power needs `full_scale`")
        if self._channel_share is None:
            raise NotMeasuredError("it does not hold the carrier")
        self._require_unclipped()
        return self._level_dbm


def read_saved(recording: Recording) -> Trace:
    """A trace file, with what the bench file says of it."""
    from pytest_radiocert.files.traces import read_trace

    detector = Detector(recording.detector) if recording.detector else None
    return read_trace(
        recording.file,
        unit=recording.unit,
        rbw_hz=recording.rbw_hz,
        detector=detector,
        frequency_unit=recording.frequency_unit,
        trace=recording.trace,
    )


class TraceRecording(Source):
    """A trace that an analyser saved."""

    def __init__(self, recording: Recording, dut: Dut) -> None:
        super().__init__(recording, dut)
        saved = read_saved(recording)
        if saved.unit not in TO_DBM:
            raise InputError(f"{recording.file}: its levels are in {saved.unit}, and a power is needed; give `unit`")
        self._saved = replace(saved, level=saved.level + TO_DBM[saved.unit], unit="dBm")
        self.timing = Timing(dut.burst.period_s, dut.burst.length_s) if dut.burst else None

    def range_hz(self, sweep: Sweep) -> tuple[float, float]:
        saved = self._saved
        if saved.zero_span_hz is not None:
            reach_hz = (saved.rbw_hz or 0.0) / 8 if not sweep.span_hz else -math.inf  # 0.2 dB down the filter
            return saved.zero_span_hz - reach_hz, saved.zero_span_hz + reach_hz
        return float(saved.x[0]) - saved.step / 2, float(saved.x[-1]) + saved.step / 2

    def _unfit(self, sweep: Sweep) -> str | None:
        saved = self._saved
        if saved.rbw_hz is None or saved.detector is None:
            return f"it does not state its {'RBW; give `rbw`' if saved.rbw_hz is None else 'detector; give `detector`'}"
        if not sweep.allows_rbw(saved.rbw_hz):
            wanted = f"{'at most ' if sweep.narrowest_rbw_hz else ''}{hertz_text(sweep.rbw_hz)}"
            return f"its RBW is {hertz_text(saved.rbw_hz)}, and the method asks for {wanted}"
        averaging = {saved.detector, sweep.detector} == {Detector.RMS, Detector.SAMPLE} and not sweep.span_hz
        if saved.detector is not sweep.detector and not averaging:
            return f"its detector is {saved.detector.value}, and this step needs {sweep.detector.value}"
        if (saved.zero_span_hz is None) != bool(sweep.span_hz):
            return "it is not a zero-span trace"
        return self._too_hasty(sweep)

    def _too_hasty(self, sweep: Sweep) -> str | None:
        saved = self._saved
        assert saved.rbw_hz is not None
        mode, time_s = saved.settings.get("trace_mode"), saved.settings.get("sweep_time_s")
        vbw_hz = saved.settings.get("vbw_hz")
        if mode not in (None, "write", "max_hold", "view") and sweep.detector is Detector.PEAK:
            return f"its trace mode is {mode}, which lowers peaks"
        if isinstance(vbw_hz, int | float) and vbw_hz < 0.9 * saved.rbw_hz and saved.detector is not Detector.RMS:
            return f"its VBW of {hertz_text(vbw_hz)} is under its RBW, which lowers peaks"
        if saved.settings.get("rbw_width_db") == 6 and sweep.detector is not Detector.QUASI_PEAK:
            return "its filter is an EMI one, whose RBW is stated at 6 dB and is narrower than the method's"
        widest_hz = saved.settings.get("widest_step_hz")
        if isinstance(widest_hz, int | float) and widest_hz > max(3 * saved.step, saved.rbw_hz):
            return f"it has a gap of {hertz_text(widest_hz)} between points"
        if len(saved.x) < _LEAST_POINTS:
            return f"it has {len(saved.x)} points, and the method asks for {_LEAST_POINTS} or more"
        if (
            sweep.span_hz
            and (sweep.relative or sweep.detector is not Detector.PEAK)
            and saved.step > 1.5 * saved.rbw_hz
        ):
            return "its points are further apart than its RBW, so they cannot be summed"
        if self.timing and sweep.span_hz and mode != "max_hold" and isinstance(time_s, int | float):
            needed_s = float(saved.x[-1] - saved.x[0]) / saved.rbw_hz * self.timing.period_s
            if self.recording.state != "receive" and time_s < 0.99 * needed_s:
                return (
                    f"its sweep took {seconds_text(time_s)}, and {seconds_text(needed_s)} is needed to see every burst"
                )
        return None

    def _trace(self, sweep: Sweep) -> Trace:
        saved = self._saved
        if not sweep.span_hz:
            return saved
        # A peak point stands for its whole bucket, so one that only touches the range still counts.
        reach_hz = saved.step / 2 if sweep.detector is Detector.PEAK and not sweep.relative else 0.0
        part = saved.between(sweep.start_hz - reach_hz, sweep.stop_hz + reach_hz)
        if len(part.x) < 2:
            part = saved.between(sweep.start_hz - saved.step, sweep.stop_hz + saved.step)
        settings = {**part.settings, "rbw_hz": saved.rbw_hz, "detector": saved.detector and saved.detector.value}
        return replace(part, x=np.clip(part.x, sweep.start_hz, sweep.stop_hz), settings=settings)

    def require_carrier(self) -> None:
        saved, (low_hz, high_hz) = self._saved, self._channel_hz
        if self.recording.state == "receive" or saved.zero_span_hz or not saved.x[0] <= low_hz < high_hz <= saved.x[-1]:
            return
        top_dbm = float(np.max(saved.between(low_hz - saved.step, high_hz + saved.step).level))
        width_hz = self.dut.bandwidth_hz(self.carrier)
        expected_dbm = self.dut.port_power_dbm - decibels(
            max(width_hz / (saved.rbw_hz or math.inf), 1.0) if saved.rbw_hz else 1e3
        )
        short_db = expected_dbm - top_dbm - self.loss.at(self.carrier.frequency_hz)
        if short_db > WEAKEST_DB:
            raise self._no_carrier(f"what is there is {short_db:.0f} dB under the rated power; check `path_loss`")


def open_source(recording: Recording, dut: Dut) -> Source:
    """Open a recording as what its content says it is."""
    return (IqRecording if is_iq(recording.file, recording.format) else TraceRecording)(recording, dut)
