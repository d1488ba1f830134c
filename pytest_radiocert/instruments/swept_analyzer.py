"""What all swept analysers share: set, sweep, read back, and refuse a sweep that is not the one asked for."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, NoReturn

import numpy as np

from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector, Floats, Trace
from pytest_radiocert.errors import InconclusiveError, LinkError, NoCarrierError, NotMeasuredError
from pytest_radiocert.instruments.analyzer_defaults import NoTriggerError
from pytest_radiocert.instruments.analyzer_state import Headers as Headers
from pytest_radiocert.instruments.analyzer_state import ManagedAnalyzer
from pytest_radiocert.instruments.analyzer_state import on_off as on_off
from pytest_radiocert.instruments.driver import Value, is_same, number, step
from pytest_radiocert.instruments.readback import Readback, are_levels
from pytest_radiocert.instruments.readback import Status as Status
from pytest_radiocert.instruments.sweep import Capture, FrontEnd, Gate, IqRequest, Sweep, Trigger
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.units import hertz_text, seconds_text

_SHORTEST_SWEEP_S = 1e-3
_SHORTEST_ZERO_SPAN_S = 1e-3
_FREE_RUNNING = (None, None)
_MOST_VOLTS = 100.0


class SweptAnalyzer(ManagedAnalyzer):
    """A family's driver supplies its commands; the order and the checks are here."""

    noise_bandwidth: ClassVar[float] = GAUSSIAN_NOISE_BANDWIDTH
    detectors: ClassVar[Mapping[Detector, str]]
    confirmed: ClassVar[tuple[str, ...]] = ()
    """Further headers that must read back as they were sent."""
    start_command: ClassVar[str] = "INIT:IMM"
    _span_hz = math.inf
    _armed: tuple[Gate | None, Trigger | None] = _FREE_RUNNING

    @abstractmethod
    def detection(self, detector: Detector) -> dict[str, Value]:
        """The settings for the detector and its kind of filter, in the order that the analyser takes them."""

    @abstractmethod
    def triggering(self, sweep: Sweep) -> dict[str, Value]:
        """The settings for the gate and the trigger."""

    @abstractmethod
    def status(self) -> Status:
        """How the sweep went, by conditions. A summary bit also tells of events from before the sweep."""

    @abstractmethod
    def levels(self) -> Floats:
        """Fetch the trace in dBm."""

    def clear_status(self) -> None:
        """Empty the registers that latch, so that they tell of the next sweep alone."""

    def was_aligning(self) -> bool:
        """Whether the analyser has been aligning itself since it was last asked."""
        return False

    def reset(self) -> None:
        super().reset()
        self._span_hz, self._armed = math.inf, _FREE_RUNNING

    def takes_gate(self) -> bool:
        free = self._trial_sweep()
        self.configure(free, self._parked)
        is_taken = self.inquiry.takes(self.triggering(replace(free, gate=Gate(1e-3, 5e-3, 10e-3))))
        self.apply(self.triggering(free))
        return is_taken

    @step
    def sweep(self, sweep: Sweep, front_end: FrontEnd) -> Trace:
        """Take one sweep."""
        return self._sweep(sweep, front_end)

    @step
    def count(self, sweep: Sweep, front_end: FrontEnd) -> float:
        """The frequency of the strongest signal in the sweep."""
        trace = self._sweep(sweep, front_end)
        peak_hz = float(trace.x[np.argmax(trace.level)])
        counted_hz = self.marker_count(peak_hz, float(trace.settings["sweep_time_s"] or 0))
        self.raise_errors()
        self.confirm(msg("the counter's marker"), counted_hz, peak_hz, (trace.rbw_hz or 0) + trace.step)
        return counted_hz

    @step
    def _try_counter(self, sweep: Sweep) -> None:
        trace = self._sweep(sweep, self._parked)
        try:
            self.marker_count(sweep.center_hz, float(trace.settings["sweep_time_s"] or 0))
        except LinkError:
            if not self.link.is_open:
                raise
            self.raise_errors()
            self.link.close()  # with no signal the count may be a placeholder; the next reset ends the counting
        else:
            self.raise_errors()

    def marker_count(self, frequency_hz: float, time_s: float) -> float:
        """Put the marker counter on `frequency_hz`. It gives a number even before it has counted, so sweep first."""
        self.send("CALC:MARK1:STAT ON", f"CALC:MARK1:X {frequency_hz:.12g}", "CALC:MARK1:FCO ON")
        self.run(time_s + 0.5)
        counted_hz = number(self.link.query("CALC:MARK1:FCO:X?"))
        self.send("CALC:MARK1:FCO OFF")
        return counted_hz

    def capture(self, request: IqRequest, front_end: FrontEnd) -> Capture:
        """Record IQ."""
        raise NotMeasuredError(msg("the {driver} driver cannot capture IQ", driver=self.name))

    def check_capture(self, request: IqRequest) -> None:
        """Refuse a capture that this analyser cannot make."""
        self._refuse_leftovers()
        half_hz = request.bandwidth_hz / 2
        if not self.range_hz[0] + half_hz <= request.center_hz <= self.range_hz[1] - half_hz:
            raise NotMeasuredError(msg("the capture reaches beyond the analyser's frequency range"))
        if not self.spec.can_record(request):
            raise NotMeasuredError(
                msg(
                    "the analyser cannot capture {bandwidth} for {length}",
                    bandwidth=hertz_text(request.bandwidth_hz),
                    length=seconds_text(request.length_s),
                )
            )

    def confirm_capture(self, request: IqRequest, center_hz: float, bandwidth_hz: float, *headers: str) -> None:
        """Hold the centre and the bandwidth that were read back against the request, and read `headers` back."""
        ignored = self.differences(*headers)
        self.raise_errors()
        if ignored:
            raise LinkError(
                msg("the analyser did not take the method's settings: {settings}", settings=joined(ignored))
            )
        self.confirm(msg("the IQ centre"), center_hz, request.center_hz, 10.0)  # some replies have ten digits
        self.confirm(msg("the IQ bandwidth"), min(bandwidth_hz, request.bandwidth_hz), request.bandwidth_hz, 1e3)

    def run_capture(self, request: IqRequest, query: str) -> tuple[Floats, Status]:
        """Make the capture that is set up, and fetch it by `query`: I and Q by turns, in volts."""
        self.clear_status()
        if request.trigger_delay_s is None:
            self.run(request.length_s)
        else:
            self.run_triggered(request.length_s + request.trigger_delay_s, None)
        status = self.status()
        volts = self.floats(self.link.query_block(query, extra_s=request.length_s * request.bandwidth_hz / 1e5))
        self.raise_errors()
        with np.errstate(invalid="ignore"):
            if len(volts) % 2 or not len(volts) or not np.max(np.abs(volts)) < _MOST_VOLTS:
                raise LinkError(msg("the capture is cut short or holds garbage"))
        _refuse_if_untrusted(status)
        return volts, status

    def run(self, time_s: float) -> None:
        """Make one free-running sweep, and wait for its end."""
        self.wait_until_done(self.start_command, 2 * time_s + 1)

    def run_triggered(self, time_s: float, trigger: Trigger | None) -> None:
        """Make one sweep on the video trigger, or else the external one. It polls: *OPC? would hold back an abort."""
        self.ask("*ESR?")
        self.send(self.start_command, "*OPC")
        wait_s = 2 * time_s + 1 + (trigger.wait_s if trigger else self.link.timeout_s)
        give_up_s = self.context.clock.now() + wait_s + self.alignment_s
        while not self.comes_true(lambda: int(number(self.link.query("*ESR?", self.alignment_s))) & 1, wait_s):
            if self.context.clock.now() > give_up_s or not self.was_aligning():
                self.abort(trigger)

    def abort(self, trigger: Trigger | None) -> NoReturn:
        """Give up on a trigger that has not come. Trying again would not bring it."""
        self.wait_until_done("ABOR", 1.0)
        self.raise_errors()
        if trigger is None:
            raise NoTriggerError(
                msg("the analyser's external trigger never came; wire it, or take `gate` off the bench file")
            )
        raise NoCarrierError(
            msg(
                "the level at the analyser did not cross {level:.1f} dBm in {time}",
                level=trigger.level_dbm,
                time=seconds_text(trigger.wait_s),
            )
        )

    def _sweep(self, sweep: Sweep, front_end: FrontEnd) -> Trace:
        self._refuse_leftovers()
        sweep, front_end = self._fitted(sweep), self._offered(front_end)
        got, moved = self._set(sweep, front_end)
        if moved:  # a coupling or the front panel may have moved a setting that was not sent again
            self.forget()
            got, moved = self._set(sweep, front_end)
        if moved:
            self.forget()
            raise InconclusiveError(
                msg("the analyser did not take the method's settings: {settings}", settings=joined(moved))
            )
        self.clear_status()
        if sweep.gate or sweep.trigger:
            stretch = sweep.gate.period_s / sweep.gate.length_s if sweep.gate else 1
            self.run_triggered(got.time_s * stretch, sweep.trigger)
        else:
            self.run(got.time_s)
        status, level = self.status(), self.levels()
        self.raise_errors()
        if len(level) != got.points:
            raise LinkError(msg("the trace has {got} points, not {wanted}", got=len(level), wanted=got.points))
        if not are_levels(level):
            raise LinkError(msg("the trace holds placeholders or garbage, not levels"))
        _refuse_if_untrusted(status)
        overloaded = status.overloaded or (not self.spec.reports_overload and bool(np.max(level) > got.reference_dbm))
        return got.trace(sweep, level, self.noise_bandwidth, preamp=front_end.preamp, overloaded=overloaded)

    def _fitted(self, sweep: Sweep) -> Sweep:
        """The sweep on this model's steps; or the reason that the model cannot make it."""
        spec = self.spec
        points = max(spec.points_for(sweep.points), sweep.points)
        time_s = max(sweep.time_s, sweep.dwell_s * points if sweep.span_hz else _SHORTEST_ZERO_SPAN_S)
        sweep = replace(sweep, rbw_hz=spec.rbw_for(sweep), points=points, time_s=time_s)
        if lacking := self._lacking(sweep):
            raise NotMeasuredError(msg("the analyser does not offer {what}", what=lacking))
        return sweep

    def _lacking(self, sweep: Sweep) -> str:
        spec, lacking = self.spec, ""
        if not spec.rbws_hz[0] <= sweep.rbw_hz <= spec.rbws_hz[-1]:
            lacking = msg("an RBW of {rbw}", rbw=hertz_text(sweep.rbw_hz))
        elif sweep.points > spec.max_points:
            lacking = msg("{count} points in one sweep", count=sweep.points)
        elif sweep.time_s > spec.max_sweep_s:
            lacking = msg("a sweep of {time}", time=seconds_text(sweep.time_s))
        elif sweep.gate and not spec.can_gate:
            lacking = msg("a gated sweep")
        elif sweep.detector not in self.detectors:
            lacking = msg("the {detector} detector", detector=sweep.detector.value)
        elif sweep.start_hz < self._lowest_hz:
            lacking = msg("{frequency} without `options: {{coupling: dc}}`", frequency=hertz_text(sweep.start_hz))
        elif sweep.stop_hz > spec.range_hz[1]:
            lacking = msg("frequencies above {top}", top=hertz_text(spec.range_hz[1]))
        return lacking

    def _set(self, sweep: Sweep, front_end: FrontEnd) -> tuple[Readback, list[str]]:
        settings = self.configure(sweep, front_end)
        got = self._read_back(sweep)
        if _is_timed_automatically(sweep) and got.time_s < 0.999 * sweep.time_s:
            self.send(f"SWE:TIME {sweep.time_s:.12g}")
            got = self._read_back(sweep)
        others = self.differences(*(h for h in (self.headers.preamp, "INP:COUP", *self.confirmed) if h in settings))
        self.raise_errors()
        return got, got.departures(sweep, front_end) + others

    def configure(self, sweep: Sweep, front_end: FrontEnd) -> dict[str, Value]:
        """Send every setting, in an order in which none is illegal on the way, and return them.

        A gate or trigger limits the span, the RBW and the sweep time, so the last one goes first and the new one
        comes last. The span must fit around the centre, so it narrows before the centre moves, and widens after.
        """
        headers = self.headers
        self.select_swept_mode()
        if self._armed not in (_FREE_RUNNING, (sweep.gate, sweep.trigger)):
            self.apply(self.triggering(replace(sweep, gate=None, trigger=None)))
        self.forget("FREQ:SPAN", "SWE:TIME", "SWE:TIME:AUTO")  # other settings move them
        center: dict[str, Value] = {"FREQ:CENT": sweep.center_hz}
        span: dict[str, Value] = {"FREQ:SPAN": sweep.span_hz}
        settings = self.input_stage(front_end, sweep.start_hz)
        settings |= span | center if sweep.span_hz < self._span_hz else center | span
        settings |= self.detection(sweep.detector) | {headers.rbw: sweep.rbw_hz, headers.vbw: self.spec.vbw_for(sweep)}
        if headers.points:
            settings[headers.points] = sweep.points
        settings |= {"SWE:TIME:AUTO": "ON"} if _is_timed_automatically(sweep) else {"SWE:TIME": sweep.time_s}
        settings |= self.triggering(sweep)
        self._span_hz, self._armed = sweep.span_hz, (sweep.gate, sweep.trigger)
        self.apply(settings)
        return settings

    def _read_back(self, sweep: Sweep) -> Readback:
        headers = self.headers
        asked = ("FREQ:STAR", "FREQ:STOP", headers.rbw, headers.vbw, "SWE:TIME", headers.attenuation, headers.reference)
        word, *replies = self.ask(*(f"{header}?" for header in (headers.detector, *asked, headers.points) if header))
        start, stop, rbw, vbw, time, attenuation, reference, *points = map(number, replies)
        kind = next((kind for kind, name in self.detectors.items() if is_same(word, name)), Detector.OTHER)
        if sweep.detector is Detector.QUASI_PEAK and kind is not sweep.detector and word.isalpha():
            self.link.close()  # the next step starts from a reset, and leaves the missing option alone
            raise NotMeasuredError(msg("the analyser refuses the quasi-peak detector; it needs its EMI option"))
        count = int(points[0]) if points else self.spec.max_points
        return Readback(start, stop, rbw, vbw, time, attenuation, reference, count, kind)

    @staticmethod
    def floats(block: bytes) -> Floats:
        """A block of little-endian 32-bit floats."""
        if len(block) % 4:
            raise LinkError(msg("a block of {count} bytes is not a whole number of values", count=len(block)))
        return np.frombuffer(block, "<f4")


def _is_timed_automatically(sweep: Sweep) -> bool:
    """Near the filters' own limit of about 2.5 x span / (RBW x VBW), a manual time risks an uncalibrated sweep."""
    limit_s = 4 * sweep.span_hz / (sweep.rbw_hz**2 * min(sweep.vbw_ratio, 1.0))
    return sweep.span_hz > 0 and sweep.time_s < max(limit_s, _SHORTEST_SWEEP_S)


def _refuse_if_untrusted(status: Status) -> None:
    if status.trouble:
        raise InconclusiveError(status.trouble)
    if status.uncalibrated:
        raise InconclusiveError(msg("the analyser marks its measurement as uncalibrated"))
