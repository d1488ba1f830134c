"""What all swept analysers share: set, sweep, read back, and refuse a sweep that is not the one asked for."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector, Floats, Setting, Trace
from pytest_radiocert.errors import InconclusiveError, LinkError, NotMeasuredError
from pytest_radiocert.instruments.driver import Driver, number, step
from pytest_radiocert.instruments.sweep import AnalyzerSpec, Capture, FrontEnd, IqRequest, Sweep
from pytest_radiocert.units import hertz_text, seconds_text

_PLAUSIBLE_DBM = (-250.0, 60.0)


@dataclass(frozen=True)
class Readback:
    """The settings that the analyser says it has."""

    start_hz: float
    stop_hz: float
    rbw_hz: float
    vbw_hz: float
    points: int
    time_s: float
    attenuation_db: float
    reference_dbm: float
    detector: Detector


@dataclass(frozen=True)
class Status:
    """What the analyser says of the sweep that it has just made."""

    overloaded: bool = False
    uncalibrated: bool = False


class SweptAnalyzer(Driver, ABC):
    """A family's driver supplies its commands; the order and the checks are here."""

    role: ClassVar[str] = "analyzer"
    spec: AnalyzerSpec
    max_input_dbm = 30.0
    noise_bandwidth: ClassVar[float] = GAUSSIAN_NOISE_BANDWIDTH

    @abstractmethod
    def configure(self, sweep: Sweep, front_end: FrontEnd) -> None:
        """Send the settings."""

    @abstractmethod
    def read_back(self) -> Readback:
        """Ask for the settings."""

    @abstractmethod
    def run(self, busy_s: float) -> Status:
        """Make one sweep, wait for its end, and ask how it went."""

    @abstractmethod
    def levels(self) -> Floats:
        """Fetch the trace in dBm."""

    @abstractmethod
    def marker_count(self, frequency_hz: float, busy_s: float) -> float:
        """Put the marker counter on `frequency_hz`, sweep, and fetch its result."""

    @step
    def sweep(self, sweep: Sweep, front_end: FrontEnd) -> Trace:
        """Take one sweep."""
        return self._sweep(sweep, front_end)

    @step
    def count(self, sweep: Sweep, front_end: FrontEnd) -> float:
        """The frequency of the strongest signal in the sweep."""
        trace = self._sweep(sweep, front_end)
        peak_hz = float(trace.x[np.argmax(trace.level)])
        counted_hz = self.marker_count(peak_hz, 2 * float(trace.settings["sweep_time_s"] or 0) + 2)
        self.raise_errors()
        self.confirm("the counter's marker", counted_hz, peak_hz, (trace.rbw_hz or 0) + trace.step)
        return counted_hz

    def capture(self, request: IqRequest, front_end: FrontEnd) -> Capture:
        """Record IQ."""
        raise NotMeasuredError(f"the {self.name} driver cannot capture IQ")

    def _sweep(self, sweep: Sweep, front_end: FrontEnd) -> Trace:
        sweep = replace(sweep, rbw_hz=self.spec.rbw_for(sweep))
        got = self._set(replace(sweep, time_s=0.0) if self._is_quicker_than_auto(sweep) else sweep, front_end)
        if got.time_s < 0.999 * sweep.time_s:
            got = self._set(sweep, front_end)
        if moved := _moved(sweep, front_end, got):
            self.forget()
            raise InconclusiveError(f"the analyser did not take the method's settings: {moved}")
        busy_s = got.time_s * (sweep.gate.period_s / sweep.gate.length_s if sweep.gate else 1)
        status = self.run(2 * busy_s + 1 + (sweep.trigger.wait_s if sweep.trigger else 0))
        level = self.levels()
        self.raise_errors()
        if len(level) != got.points:
            raise LinkError(f"{self.link.resource}: the trace has {len(level)} points, not {got.points}")
        if not np.all((level > _PLAUSIBLE_DBM[0]) & (level < _PLAUSIBLE_DBM[1])):
            raise LinkError(f"{self.link.resource}: the trace holds placeholders or garbage, not levels")
        if status.uncalibrated:
            raise InconclusiveError("the analyser marks its sweep as uncalibrated")
        return self._trace(sweep, front_end, got, status, level)

    @staticmethod
    def _is_quicker_than_auto(sweep: Sweep) -> bool:
        """Near the filter's own limit of about 2.5 x span / RBW², a manual time risks an uncalibrated sweep."""
        return sweep.time_s < 4 * sweep.span_hz / sweep.rbw_hz**2

    def _set(self, sweep: Sweep, front_end: FrontEnd) -> Readback:
        self.configure(sweep, front_end)
        got = self.read_back()
        self.raise_errors()
        return got

    def _trace(self, sweep: Sweep, front_end: FrontEnd, got: Readback, status: Status, level: Floats) -> Trace:
        settings: dict[str, Setting] = {
            "start_hz": got.start_hz,
            "stop_hz": got.stop_hz,
            "rbw_hz": got.rbw_hz,
            "vbw_hz": got.vbw_hz,
            "detector": got.detector.value,
            "points": got.points,
            "sweep_time_s": got.time_s,
            "attenuation_db": got.attenuation_db,
            "reference_dbm": got.reference_dbm,
            "preamp": front_end.preamp,
            "gated": sweep.gate is not None,
            "overloaded": status.overloaded,
        }
        zero_span_hz = None if sweep.span_hz else got.start_hz
        x: Floats
        if zero_span_hz is None:
            x = np.linspace(got.start_hz, got.stop_hz, got.points)
        else:
            x = np.arange(got.points) * (got.time_s / got.points)
        return Trace(x, level, "dBm", got.rbw_hz, got.detector, zero_span_hz, self.noise_bandwidth, settings)

    def numbers(self, *queries: str) -> list[float]:
        """One number per query."""
        return [number(reply) for reply in self.ask(*queries)]

    @staticmethod
    def floats(block: bytes) -> Floats:
        """A block of little-endian 32-bit floats."""
        if len(block) % 4:
            raise LinkError(f"a block of {len(block)} bytes is not a whole number of values")
        return np.frombuffer(block, "<f4")


def _moved(sweep: Sweep, front_end: FrontEnd, got: Readback) -> str:
    """The settings that lie outside what the method allows, in words."""
    slack_hz = max(0.02 * sweep.rbw_hz, 1e-4 * sweep.span_hz)
    wanted_vbw_hz = min(sweep.vbw_ratio, 1.0) * got.rbw_hz
    faults = {
        f"start is {hertz_text(got.start_hz)}": abs(got.start_hz - sweep.start_hz) > slack_hz,
        f"stop is {hertz_text(got.stop_hz)}": abs(got.stop_hz - sweep.stop_hz) > slack_hz,
        f"RBW is {hertz_text(got.rbw_hz)}, not {hertz_text(sweep.rbw_hz)}": not sweep.allows_rbw(got.rbw_hz),
        f"VBW is {hertz_text(got.vbw_hz)}": got.vbw_hz < 0.9 * wanted_vbw_hz,
        f"there are {got.points} points, not {sweep.points}": got.points < sweep.points,
        f"sweep time is {seconds_text(got.time_s)}": got.time_s < 0.999 * sweep.time_s,
        f"attenuation is {got.attenuation_db:g} dB": abs(got.attenuation_db - front_end.attenuation_db) > 0.5,
        f"the detector is {got.detector.value}, not {sweep.detector.value}": got.detector is not sweep.detector,
    }
    return "; ".join(text for text, is_fault in faults.items() if is_fault)
