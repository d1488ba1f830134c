"""A trace that an analyser saved."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.config.recordings import Recording
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.dsp.trace_checks import IS_UNCALIBRATED, needed_time_s, number, why_it_reads_low
from pytest_radiocert.errors import InputError
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import Claim, Premise, proved, unproved
from pytest_radiocert.station.recorded.recordings import Band, Source, Use
from pytest_radiocert.units import decibels, hertz_text, seconds_text

TO_DBM = {"dBm": 0.0, "dBuV": -106.99, "dBmV": -46.99, "dBW": 30.0}  # across 50 ohms

_LEAST_POINTS = 400
_LEAST_POINTS_IN_BURST = 10  # the two at its edges then take 0.2 dB off at most
_FRAME_S = 10e-3
_SKIRT_RBWS = 2.0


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
    """It serves a step whose settings it has. Elsewhere it is only screened."""

    def __init__(self, recording: Recording, dut: Dut) -> None:
        super().__init__(recording, dut)
        saved = read_saved(recording)
        if saved.unit in TO_DBM:
            self._saved = replace(saved, level=saved.level + TO_DBM[saved.unit], unit="dBm")
        elif saved.settings.get("levels") == "uncalibrated":
            self._saved = saved.with_level(saved.level, **{IS_UNCALIBRATED: True})
            self._saved = self._scaled()
        else:
            why = msg("its levels are in {unit}, and a power is needed; give `unit`", unit=saved.unit)
            raise InputError(msg("{file}: {text}", file=recording.file, text=why))

    def _scaled(self) -> Trace:
        """Relative levels in dBm, by `full_scale`, or by the carrier and its declared power."""
        saved, carrier, scale_db = self._saved, self.carriers[0], self.recording.full_scale_dbm
        if self.recording.mean_power_dbm is not None and (over_db := self._over_rated_db(carrier)) is not None:
            scale_db = self.recording.mean_power_dbm - self.dut.port_power_dbm - over_db
        return saved if scale_db is None else replace(saved, level=saved.level + scale_db, unit="dBm")

    @property
    def timing(self) -> Timing | None:
        burst = self.dut.burst
        return Timing(burst.period_s, burst.length_s) if burst and self.recording.state != "receive" else None

    @property
    def covered_hz(self) -> Band:
        saved = self._saved
        if saved.zero_span_hz is not None:
            reach_hz = (saved.rbw_hz or 0.0) / 8  # 0.2 dB down the filter
            return saved.zero_span_hz - reach_hz, saved.zero_span_hz + reach_hz
        return float(saved.x[0]) - saved.step / 2, float(saved.x[-1]) + saved.step / 2

    def range_hz(self, sweep: Sweep) -> Band:
        return (math.inf, -math.inf) if sweep.span_hz and self._saved.zero_span_hz else self.covered_hz

    def _unfit(self, sweep: Sweep) -> str | None:
        saved = self._saved
        if saved.settings.get(IS_UNCALIBRATED) and not sweep.relative:
            return msg("its levels are not calibrated")
        if saved.rbw_hz is None:
            return msg("it does not state its RBW; give `rbw`")
        if saved.detector is None:
            return msg("it does not state its detector; give `detector`")
        if not sweep.allows_rbw(saved.rbw_hz):
            rbws = {"rbw": hertz_text(saved.rbw_hz), "wanted": hertz_text(sweep.rbw_hz)}
            if sweep.narrowest_rbw_hz:
                return msg("its RBW is {rbw}, and the method asks for at most {wanted}", **rbws)
            return msg("its RBW is {rbw}, and the method asks for {wanted}", **rbws)
        averaging = {saved.detector, sweep.detector} == {Detector.RMS, Detector.SAMPLE} and not sweep.span_hz
        if saved.detector is not sweep.detector and not averaging:
            detectors = {"detector": saved.detector.value, "wanted": sweep.detector.value}
            return msg("its detector is {detector}, and this step needs {wanted}", **detectors)
        if (saved.zero_span_hz is None) != bool(sweep.span_hz):
            return msg("it is not a zero-span trace")
        period_s = self.timing.period_s if self.timing else None
        return self._too_coarse(sweep) or self._misses_bursts() or why_it_reads_low(saved, period_s)

    def _misses_bursts(self) -> str | None:
        """A zero-span trace shows its times, whether or not the file states a sweep time."""
        saved, timing = self._saved, self.timing
        if saved.zero_span_hz is None or timing is None:
            return None
        if (time_s := len(saved.x) * saved.step) < 0.99 * timing.period_s:
            times = {"took": seconds_text(time_s), "needed": seconds_text(timing.period_s)}
            return msg("its sweep took {took}, and {needed} is needed to see every burst", **times)
        most_s = timing.length_s / _LEAST_POINTS_IN_BURST
        if saved.detector is not Detector.PEAK and timing.duty < 1 and saved.step > 1.01 * most_s:
            times = {"step": seconds_text(saved.step), "most": seconds_text(most_s)}
            return msg("its points are {step} apart, and the mean in a burst needs {most} or less", **times)
        return None

    def _whole_periods(self) -> Trace:
        """The strongest stretch of whole periods. The rest would count a part of a gap as burst."""
        saved, timing = self._saved, self.timing
        if timing is None or saved.detector is Detector.PEAK:
            return saved
        periods = math.floor(len(saved.x) * saved.step / timing.period_s + 0.01)
        count = min(round(periods * timing.period_s / saved.step), len(saved.x))
        running = np.concatenate(([0.0], np.cumsum(saved.power)))
        first = int(np.argmax(running[count:] - running[:-count]))
        return saved.between(float(saved.x[first]), float(saved.x[first + count - 1]))

    def _too_coarse(self, sweep: Sweep) -> str | None:
        saved = self._saved
        if saved.settings.get("rbw_width_db") == 6 and sweep.detector is not Detector.QUASI_PEAK:
            return msg("its filter is an EMI one, whose RBW is stated at 6 dB and is narrower than the method's")
        if len(saved.x) < _LEAST_POINTS:
            counts = {"count": len(saved.x), "least": _LEAST_POINTS}
            return msg("it has {count} points, and the method asks for {least} or more", **counts)
        is_summed = sweep.span_hz and (sweep.relative or sweep.detector is not Detector.PEAK)
        if is_summed and saved.step > 1.5 * (saved.rbw_hz or 0.0):
            return msg("its points are further apart than its RBW, so they cannot be summed")
        if any(low < sweep.stop_hz and sweep.start_hz < high for low, high in self._holding_carriers(sweep)):
            return msg("its points are so far apart that those here hold the carrier; save a narrower span")
        return None

    def edges_hz(self, sweep: Sweep) -> list[float]:
        return [*super().edges_hz(sweep), *(hz for band in self._holding_carriers(sweep) for hz in band)]

    def _holding_carriers(self, sweep: Sweep) -> Iterator[Band]:
        """Where a coarse search's points take in a carrier, though the method's filter would keep it out."""
        saved, is_search = self._saved, sweep.span_hz and not sweep.relative and sweep.detector is Detector.PEAK
        if not is_search or self.recording.state == "receive" or saved.step <= _SKIRT_RBWS * sweep.rbw_hz:
            return
        for carrier in self.carriers:
            reach_hz = self._width_hz(carrier) / 2 + _SKIRT_RBWS * sweep.rbw_hz + saved.step / 2
            near_hz = saved.between(carrier.frequency_hz - reach_hz, carrier.frequency_hz + reach_hz).x
            if len(near_hz) and not sweep.start_hz <= carrier.frequency_hz <= sweep.stop_hz:
                yield float(near_hz[0]) - 0.51 * saved.step, float(near_hz[-1]) + 0.51 * saved.step

    def _trace(self, sweep: Sweep) -> Trace:
        saved = self._saved
        if not sweep.span_hz:
            return self._whole_periods()
        # A peak point stands for its whole bucket, so one that only touches the range still counts.
        reach_hz = saved.step / 2 if sweep.detector is Detector.PEAK and not sweep.relative else 0.0
        part = saved.between(sweep.start_hz - reach_hz, sweep.stop_hz + reach_hz)
        if len(part.x) < 2:
            part = saved.between(sweep.start_hz - saved.step, sweep.stop_hz + saved.step)
        settings = {**part.settings, "rbw_hz": saved.rbw_hz, "detector": saved.detector and saved.detector.value}
        duty_db = decibels(self.timing.duty) if self.timing and sweep.detector is Detector.RMS else 0.0
        x = np.clip(part.x, sweep.start_hz, sweep.stop_hz)
        return replace(part, x=x, level=part.level - duty_db, settings=settings)

    def _as_it_is(self, low_hz: float, high_hz: float) -> Trace | None:
        saved = self._saved
        if saved.zero_span_hz is not None:
            return None
        # Only as much as a table of loss must cover; the sweep time is that of this part.
        part = saved.between(
            max(low_hz - 2 * saved.step, self.loss.range_hz[0]), min(high_hz + 2 * saved.step, self.loss.range_hz[1])
        )
        if len(part.x) < 2:
            return None
        settings = {**part.settings, "rbw_hz": saved.rbw_hz, "detector": saved.detector and saved.detector.value}
        if time_s := number(saved, "sweep_time_s"):
            settings["sweep_time_s"] = time_s * float(np.ptp(part.x) / np.ptp(saved.x))
        return replace(part, settings=settings)

    def _over_rated_db(self, carrier: Carrier) -> float | None:
        """How much more the carrier reads than it should; None where the trace cannot show it."""
        saved, (low_hz, high_hz) = self._saved, self.channel_hz(carrier)
        if self.recording.state == "receive" or saved.zero_span_hz or not saved.x[0] <= low_hz < high_hz <= saved.x[-1]:
            return None
        rbw_hz = saved.rbw_hz or saved.step
        if saved.detector is Detector.SAMPLE and saved.step > max(rbw_hz, self._width_hz(carrier)):
            return None  # it may lie between two points
        top_dbm = float(np.max(saved.between(low_hz - saved.step, high_hz + saved.step).level))
        share = self.rated_share(carrier) / max(self._width_hz(carrier) / rbw_hz, 1.0)
        share *= self.timing.duty if self.timing and saved.detector is Detector.RMS else 1.0
        return top_dbm + self.loss.at(carrier.frequency_hz) - self.dut.port_power_dbm - decibels(share)

    def _width_hz(self, carrier: Carrier) -> float:
        return self.dut.bandwidth_hz(carrier) if self.recording.state == "transmit" else 0.0

    def require_carrier(self, *, anywhere: bool = False) -> None:
        saved = self._saved
        for carrier in self.carriers if saved.unit == "dBm" else ():
            if (over_db := self._over_rated_db(carrier)) is None:
                continue
            if anywhere:
                low_hz, high_hz = self.channel_hz(carrier)
                near = saved.between(low_hz - saved.step, high_hz + saved.step)
                over_db += float(np.max(saved.level) - np.max(near.level))
            # With the RBW unknown, a wide carrier may be spread over a thousand of them.
            self._require_near_rated(-over_db - (0.0 if saved.rbw_hz or not self._width_hz(carrier) else 30.0), carrier)

    def premises(self, use: Use, sweep: Sweep | None = None) -> Iterator[Premise]:
        overs_db = [over_db for carrier in self.carriers if (over_db := self._over_rated_db(carrier)) is not None]
        if self.recording.state == "receive":
            yield unproved(Claim.PATH, msg("no carrier in it shows that the device was connected"))
        elif len(overs_db) < len(self.carriers) or self._saved.settings.get(IS_UNCALIBRATED):
            why = msg("it does not show the carrier at a known level, so the device may have been off")
            yield unproved(Claim.CARRIER, why, msg("take the carrier into a calibrated trace"))
        else:
            yield proved(Claim.CARRIER, msg("it shows the carrier"))
            if use is not Use.FREQUENCY:
                yield self._power(min(overs_db))
        if use is not Use.FREQUENCY and self._saved.zero_span_hz is None:
            yield self._watched()

    def _power(self, over_db: float) -> Premise:
        saved = self._saved
        if not saved.rbw_hz:
            return unproved(Claim.POWER, msg("the carrier's power cannot be read from it"))
        is_whole = max(map(self._width_hz, self.carriers)) <= saved.rbw_hz and saved.detector is not Detector.RMS
        if (is_whole and not self.dut.is_noise_like) or over_db < self.power_tolerance_db[0]:
            return self._power_premise(over_db)
        return unproved(Claim.POWER, msg("its RBW shows only a part of the carrier, whose power is about right"))

    def _watched(self) -> Premise:
        saved, time_s = self._saved, number(self._saved, "sweep_time_s")
        period_s = self.timing.period_s if self.timing else _FRAME_S
        if saved.rbw_hz and time_s and time_s >= 0.99 * needed_time_s(saved, period_s):
            return proved(Claim.WATCHED, msg("its sweep gave each RBW {time} or more", time=seconds_text(period_s)))
        why = msg("it does not show that each frequency was watched for {time}", time=seconds_text(period_s))
        return unproved(Claim.WATCHED, why, msg("save a slower sweep, in a format that states the sweep time"))
