"""What all swept analysers share: set, sweep, read back, and refuse a sweep that is not the one asked for."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, NoReturn

import numpy as np

from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector, Floats, Setting, Trace
from pytest_radiocert.errors import (
    BenchError,
    InconclusiveError,
    InputError,
    LinkError,
    NoCarrierError,
    NotMeasuredError,
)
from pytest_radiocert.instruments.driver import Driver, Value, is_same, number, step
from pytest_radiocert.instruments.sweep import AnalyzerSpec, Capture, FrontEnd, IqRequest, Sweep, Trigger
from pytest_radiocert.units import DECIBELS, hertz_text, parse, seconds_text

_SHORTEST_SWEEP_S = 1e-3
_PLAUSIBLE_DBM = (-250.0, 60.0)
_SWAPPED_ROUND_NUMBER = 1e-30  # -90.0 in the wrong byte order is 6e-41, which would read as 0 dBm
_SHORTEST_ZERO_SPAN_S = 1e-3


@dataclass(frozen=True)
class Headers:
    """A family's words for the settings that every sweep needs."""

    rbw: str
    vbw: str
    detector: str
    attenuation: str
    preamp: str
    reference: str
    points: str | None = "SWE:POIN"


@dataclass(frozen=True)
class Readback:
    """The settings that the analyser says it has."""

    start_hz: float
    stop_hz: float
    rbw_hz: float
    vbw_hz: float
    time_s: float
    attenuation_db: float
    reference_dbm: float
    points: int
    detector: Detector


@dataclass(frozen=True)
class Status:
    """What the analyser says of the sweep that it has just made."""

    overloaded: bool = False
    uncalibrated: bool = False


def on_off(is_on: object) -> str:
    """A flag as SCPI writes it."""
    return "ON" if is_on else "OFF"


class SweptAnalyzer(Driver, ABC):
    """A family's driver supplies its commands; the order and the checks are here."""

    role: ClassVar[str] = "analyzer"
    spec: AnalyzerSpec
    max_input_dbm = 30.0
    noise_bandwidth: ClassVar[float] = GAUSSIAN_NOISE_BANDWIDTH
    headers: ClassVar[Headers]
    detectors: ClassVar[Mapping[Detector, str]]
    confirmed: ClassVar[tuple[str, ...]] = ()
    """Further headers that must read back as they were sent."""
    start_command: ClassVar[str] = "INIT:IMM"
    reference_offset_db: ClassVar[float] = 0.0
    """For a family that allows less than `FrontEnd.reference_dbm` at a given attenuation."""
    dc_coupled_below_hz: ClassVar[float] = 0.0
    """For a family whose input is AC coupled after a reset, and reads low under this."""

    @abstractmethod
    def prepare(self) -> None:
        """Reset the analyser, and have it make single sweeps. It has no output, so this follows every fault."""

    @abstractmethod
    def detection(self, detector: Detector) -> dict[str, Value]:
        """The settings for the detector and its kind of filter, in the order that the analyser takes them."""

    @abstractmethod
    def triggering(self, sweep: Sweep) -> dict[str, Value]:
        """The settings for the gate and the trigger."""

    @abstractmethod
    def status(self) -> Status:
        """How the sweep went."""

    @abstractmethod
    def levels(self) -> Floats:
        """Fetch the trace in dBm."""

    def clear_status(self) -> None:
        """Empty the registers that latch, so that they tell of the next sweep alone."""

    def set_up(self) -> None:
        self.prepare()
        self._reference_dbm = 0.0
        options = self.context.config.options
        coupling = str(options.get("coupling", "ac")).lower()
        if coupling not in ("ac", "dc"):
            raise InputError(f"instruments.analyzer.options.coupling: {coupling!r} is neither ac nor dc")
        self._lowest_hz = self.dc_coupled_below_hz if coupling == "ac" else 0.0
        # A reset gives the full span, and so tells the frequency option, which *IDN? often does not.
        self.range_hz = (max(type(self).spec.range_hz[0], self._lowest_hz), number(self.link.query("FREQ:STOP?")))
        step_db = _attenuation_step_db(options.get("attenuation_step", f"{self.spec.attenuation_step_db} dB"))
        self.spec = replace(self.spec, range_hz=self.range_hz, attenuation_step_db=step_db)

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
        self.confirm("the counter's marker", counted_hz, peak_hz, (trace.rbw_hz or 0) + trace.step)
        return counted_hz

    def marker_count(self, frequency_hz: float, time_s: float) -> float:
        """Put the marker counter on `frequency_hz`. It gives a number even before it has counted, so sweep first."""
        self.send("CALC:MARK1:STAT ON", f"CALC:MARK1:X {frequency_hz:.12g}", "CALC:MARK1:FCO ON")
        self.run(time_s + 0.5)
        counted_hz = number(self.link.query("CALC:MARK1:FCO:X?"))
        self.send("CALC:MARK1:FCO OFF")
        return counted_hz

    def capture(self, request: IqRequest, front_end: FrontEnd) -> Capture:
        """Record IQ."""
        raise NotMeasuredError(f"the {self.name} driver cannot capture IQ")

    def run(self, time_s: float) -> None:
        """Make one free-running sweep, and wait for its end."""
        self.wait_until_done(self.start_command, 2 * time_s + 1)

    def run_triggered(self, time_s: float, trigger: Trigger | None) -> None:
        """Make one sweep on the video trigger, or else the external one. It polls: *OPC? would hold back an abort."""
        self.ask("*ESR?")
        self.send(self.start_command, "*OPC")
        wait_s = 2 * time_s + 1 + (trigger.wait_s if trigger else self.link.timeout_s)
        if not self.comes_true(lambda: int(number(self.link.query("*ESR?"))) & 1, wait_s):
            self.abort(trigger)

    def abort(self, trigger: Trigger | None) -> NoReturn:
        """Give up on a trigger that has not come. Trying again would not bring it."""
        self.wait_until_done("ABOR", 1.0)
        self.raise_errors()
        if trigger is None:
            raise BenchError("the analyser's external trigger never came; wire it, or take `gate` off the bench file")
        raise NoCarrierError(
            f"the level at the analyser did not cross {trigger.level_dbm:.1f} dBm in {seconds_text(trigger.wait_s)}"
        )

    def _sweep(self, sweep: Sweep, front_end: FrontEnd) -> Trace:
        sweep = self._fitted(sweep)
        got, moved = self._set(sweep, front_end)
        if moved:  # a coupling or the front panel may have moved a setting that was not sent again
            self.forget()
            got, moved = self._set(sweep, front_end)
        if moved:
            self.forget()
            raise InconclusiveError(f"the analyser did not take the method's settings: {'; '.join(moved)}")
        self.clear_status()
        if sweep.gate or sweep.trigger:
            stretch = sweep.gate.period_s / sweep.gate.length_s if sweep.gate else 1
            self.run_triggered(got.time_s * stretch, sweep.trigger)
        else:
            self.run(got.time_s)
        status, level = self.status(), self.levels()
        self.raise_errors()
        if len(level) != got.points:
            raise LinkError(f"{self.link.resource}: the trace has {len(level)} points, not {got.points}")
        if not _are_levels(level):
            raise LinkError(f"{self.link.resource}: the trace holds placeholders or garbage, not levels")
        if status.uncalibrated:
            raise InconclusiveError("the analyser marks its sweep as uncalibrated")
        if not self.spec.reports_overload and np.max(level) > got.reference_dbm:
            status = Status(overloaded=True)
        return self._trace(sweep, front_end, got, status, level)

    def _fitted(self, sweep: Sweep) -> Sweep:
        """The sweep on this model's steps; or the reason that the model cannot make it."""
        spec = self.spec
        points = max(spec.points_for(sweep.points), sweep.points)
        time_s = max(sweep.time_s, sweep.dwell_s * points if sweep.span_hz else _SHORTEST_ZERO_SPAN_S)
        sweep = replace(sweep, rbw_hz=spec.rbw_for(sweep), points=points, time_s=time_s)
        lacks = {
            f"an RBW of {hertz_text(sweep.rbw_hz)}": not spec.rbws_hz[0] <= sweep.rbw_hz <= spec.rbws_hz[-1],
            f"{points} points": points > spec.max_points,
            f"a sweep of {seconds_text(time_s)}": time_s > spec.max_sweep_s,
            "a gated sweep": sweep.gate is not None and not spec.can_gate,
            f"the {sweep.detector.value} detector": sweep.detector not in self.detectors,
            f"{hertz_text(sweep.start_hz)} without `options: {{coupling: dc}}`": sweep.start_hz < self._lowest_hz,
        }
        if lacking := [text for text, is_lacking in lacks.items() if is_lacking]:
            raise NotMeasuredError(f"the analyser does not offer {lacking[0]}")
        return sweep

    def _set(self, sweep: Sweep, front_end: FrontEnd) -> tuple[Readback, list[str]]:
        # Near the filter's own limit of about 2.5 x span / RBW², a manual time risks an uncalibrated sweep.
        is_automatic = sweep.time_s < max(4 * sweep.span_hz / sweep.rbw_hz**2, _SHORTEST_SWEEP_S * bool(sweep.span_hz))
        settings = self.configure(sweep, front_end)
        self.send("SWE:TIME:AUTO ON" if is_automatic else f"SWE:TIME {sweep.time_s:.12g}")
        got = self._read_back(sweep)
        if is_automatic and got.time_s < 0.999 * sweep.time_s:
            self.send(f"SWE:TIME {sweep.time_s:.12g}")
            got = self._read_back(sweep)
        others = self.differences(*(h for h in (self.headers.preamp, "INP:COUP", *self.confirmed) if h in settings))
        self.raise_errors()
        return got, _moved(sweep, front_end, got) + others

    def input_stage(self, front_end: FrontEnd, lowest_hz: float) -> dict[str, Value]:
        """A reference level that is too high for the attenuation moves one or the other, so the order matters."""
        headers, reference_dbm = self.headers, front_end.reference_dbm + self.reference_offset_db
        stage: dict[str, Value] = {headers.attenuation: front_end.attenuation_db}
        preamp: dict[str, Value] = {headers.preamp: on_off(front_end.preamp)}
        stage = stage | preamp if front_end.preamp else preamp | stage
        reference: dict[str, Value] = {headers.reference: reference_dbm}
        is_falling, self._reference_dbm = reference_dbm < self._reference_dbm, reference_dbm
        settings = reference | stage if is_falling else stage | reference
        if self.dc_coupled_below_hz:
            settings["INP:COUP"] = "DC" if lowest_hz < self.dc_coupled_below_hz else "AC"
        return settings

    def configure(self, sweep: Sweep, front_end: FrontEnd) -> dict[str, Value]:
        """Send every setting but the sweep time, and return them."""
        headers = self.headers
        self.forget("FREQ:SPAN")  # the centre can narrow it near the ends of the range
        settings = self.input_stage(front_end, sweep.start_hz)
        settings |= {"FREQ:CENT": sweep.center_hz, "FREQ:SPAN": sweep.span_hz}
        settings |= self.detection(sweep.detector) | {headers.rbw: sweep.rbw_hz, headers.vbw: self.spec.vbw_for(sweep)}
        if headers.points:
            settings[headers.points] = sweep.points
        settings |= self.triggering(sweep)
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
            raise NotMeasuredError("the analyser refuses the quasi-peak detector; it needs its EMI option")
        count = int(points[0]) if points else self.spec.max_points
        return Readback(start, stop, rbw, vbw, time, attenuation, reference, count, kind)

    def _trace(self, sweep: Sweep, front_end: FrontEnd, got: Readback, status: Status, level: Floats) -> Trace:
        settings: dict[str, Setting] = {
            **vars(got),
            "detector": got.detector.value,
            "preamp": front_end.preamp,
            "gated": sweep.gate is not None,
            "overloaded": status.overloaded,
        }
        settings["sweep_time_s"] = settings.pop("time_s")
        zero_span_hz = None if sweep.span_hz else got.start_hz
        x: Floats
        if zero_span_hz is None:
            x = np.linspace(got.start_hz, got.stop_hz, got.points)
        else:
            x = np.arange(got.points) * (got.time_s / got.points)
        return Trace(x, level, "dBm", got.rbw_hz, got.detector, zero_span_hz, self.noise_bandwidth, settings)

    @staticmethod
    def floats(block: bytes) -> Floats:
        """A block of little-endian 32-bit floats."""
        if len(block) % 4:
            raise LinkError(f"a block of {len(block)} bytes is not a whole number of values")
        return np.frombuffer(block, "<f4")


def _attenuation_step_db(text: object) -> float:
    with contextlib.suppress(InputError):
        if (step_db := parse(text, DECIBELS)) > 0:
            return step_db
    raise InputError(f"instruments.analyzer.options.attenuation_step: {text!r} is not a step; write it like 10 dB")


def _are_levels(level: Floats) -> bool:
    with np.errstate(invalid="ignore"):
        is_swapped = (level != 0) & (np.abs(level) < _SWAPPED_ROUND_NUMBER)
        return bool(np.all((level > _PLAUSIBLE_DBM[0]) & (level < _PLAUSIBLE_DBM[1]) & ~is_swapped))


def _moved(sweep: Sweep, front_end: FrontEnd, got: Readback) -> list[str]:
    """The settings that lie outside what the method allows, in words."""
    slack_hz = max(0.02 * sweep.rbw_hz, 1e-4 * sweep.span_hz)
    wanted_vbw_hz = min(sweep.vbw_ratio, 1.0) * got.rbw_hz
    faults = {
        f"start is {hertz_text(got.start_hz)}": abs(got.start_hz - sweep.start_hz) > slack_hz,
        f"stop is {hertz_text(got.stop_hz)}": abs(got.stop_hz - sweep.stop_hz) > slack_hz,
        f"RBW is {hertz_text(got.rbw_hz)}, not {hertz_text(sweep.rbw_hz)}": not sweep.allows_rbw(got.rbw_hz),
        f"VBW is {hertz_text(got.vbw_hz)}": got.vbw_hz < 0.9 * wanted_vbw_hz,
        f"there are {got.points} points, not {sweep.points}": got.points < sweep.points,
        f"sweep time is {seconds_text(got.time_s)}": got.time_s < 0.999 * max(sweep.time_s, _dwelling_s(sweep, got)),
        f"attenuation is {got.attenuation_db:g} dB": abs(got.attenuation_db - front_end.attenuation_db) > 0.5,
        f"the detector is {got.detector.value}, not {sweep.detector.value}": got.detector is not sweep.detector,
    }
    return [text for text, is_fault in faults.items() if is_fault]


def _dwelling_s(sweep: Sweep, got: Readback) -> float:
    """More points than were asked for shorten the time on each."""
    return sweep.dwell_s * got.points if sweep.span_hz else 0.0
