"""What the simulated analysers share: coupled settings, sweeps, trace modes, the marker counter and IQ."""

import math

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats, Samples, to_level, to_power
from pytest_radiocert.simulator import acquisition, clock, digitizer
from pytest_radiocert.simulator.analyzer_input import AnalyzerInput
from pytest_radiocert.simulator.analyzer_state import UNIT_OFFSETS_DB
from pytest_radiocert.simulator.front_end import InputStage
from pytest_radiocert.simulator.scpi import ScpiError, block, in_range, to_choice, to_flag, to_number
from pytest_radiocert.simulator.signals import Feed
from pytest_radiocert.simulator.sweeper import Setup, Sweeper
from pytest_radiocert.units import milliwatts

CISPR_RBWS_HZ = (200.0, 9e3, 120e3, 1e6)
_COUNTER_JITTER_HZ = 0.3
_AC_CORNER_HZ = 1e6


class SimulatedAnalyzer(AnalyzerInput):
    """A dialect maps its commands onto these attributes and methods."""

    def reset(self) -> None:
        self.center_hz, self.span_hz = self.top_hz / 2, self.top_hz
        self.rbw_hz = self.vbw_hz = min(3e6, self.model.rbws_hz[-1])
        self.detector = Detector.PEAK
        self.points = 1001
        self.manual_time_s: float | None = None
        self.attenuation_db, self.reference_dbm, self.preamp = 10.0, 0.0, False
        self.trace_mode = "write"  # or max_hold, average
        self.log_average = self.log_video = True
        self.sweep_count = 1
        self.trigger = "free"  # or external, video
        self.trigger_level_dbm, self.trigger_rising, self.trigger_offset_s = -50.0, True, 0.0
        self.gated, self.gate_delay_s, self.gate_length_s = False, 0.0, 1e-3
        self.marker_hz = self.center_hz
        self.counted_hz: float | None = None
        self.counter_on = False
        self.overloaded = False
        self.trace: Floats | None = None
        self.samples: Samples | None = None
        self.is_busy = self.cispr = self.ac_coupled = self.marker_on = False
        self.continuous = self.little_endian = True
        self.data_format = "ASC"

    @property
    def top_hz(self) -> float:
        """The highest frequency."""
        return self.model.top_hz

    @property
    def start_hz(self) -> float:
        """Coupled to centre and span."""
        return self.center_hz - self.span_hz / 2

    @start_hz.setter
    def start_hz(self, start_hz: float) -> None:
        self._set_ends(start_hz, max(self.stop_hz, start_hz + 10))

    @property
    def stop_hz(self) -> float:
        """Coupled to centre and span."""
        return self.center_hz + self.span_hz / 2

    @stop_hz.setter
    def stop_hz(self, stop_hz: float) -> None:
        self._set_ends(min(self.start_hz, stop_hz - 10), stop_hz)

    def _set_ends(self, start_hz: float, stop_hz: float) -> None:
        self.center_hz, self.span_hz = (start_hz + stop_hz) / 2, stop_hz - start_hz

    def define_frequency(self) -> None:
        """The commands for the frequency axis, which all dialects share."""

        def frequency(text: str) -> float:
            return in_range(to_number(text), 0, self.top_hz)

        def set_center(text: str) -> None:
            self.center_hz = frequency(text)
            self.span_hz = min(self.span_hz, 2 * self.center_hz, 2 * (self.top_hz - self.center_hz))

        def set_span(text: str) -> None:
            self.span_hz = frequency(text)
            self.center_hz = min(max(self.center_hz, self.span_hz / 2), self.top_hz - self.span_hz / 2)

        for node, attribute in (
            ("CENTer", "center_hz"),
            ("SPAN", "span_hz"),
            ("STARt", "start_hz"),
            ("STOP", "stop_hz"),
        ):
            self.setting(f"[SENSe]:FREQuency:{node}", self, attribute, frequency)
        self.on("[SENSe]:FREQuency:CENTer", set_center)
        self.on("[SENSe]:FREQuency:SPAN", set_span)

    def define_sweep(self) -> None:
        """The commands for sweep time and single sweeps, which all dialects share."""

        def automatic(text: str) -> None:
            self.manual_time_s = None if to_flag(text) else self.time_s

        self.setting("[SENSe]:SWEep:TIME", self, "time_s", to_number)
        self.on("[SENSe]:SWEep:TIME:AUTO", automatic)
        self.setting("INITiate#:CONTinuous", self, "continuous", to_flag)
        self.on("ABORt", lambda _: setattr(self, "is_busy", False))
        self.setting("CALCulate#:MARKer#[:STATe]", self, "marker_on", to_flag)
        self.setting("CALCulate#:MARKer#:X", self, "marker_hz", to_number)
        self.on("CALCulate#:MARKer#:MAXimum[:PEAK]", lambda _: self.marker_to_peak())

    def define_points(self, fewest: int) -> None:
        """SWEep:POINts, for the families that take any number."""
        self.setting(
            "[SENSe]:SWEep[:WINDow#]:POINts",
            self,
            "points",
            lambda text: int(in_range(to_number(text), fewest, self.model.most_points)),
        )

    def define_format(self) -> None:
        """FORMat, for the families that have binary traces."""

        def data_format(text: str) -> str:
            kind, _, bits = text.replace(" ", "").partition(",")
            is_text = to_choice(kind, ("ASCii", "REAL")) == "ASC"
            return "ASC" if is_text else f"REAL,{to_choice(bits or '32', ('32', '64'))}"

        self.setting("FORMat[:TRACe][:DATA]", self, "data_format", data_format)

    def define_counter(self) -> None:
        """The FCOunt marker counter. Until a sweep has ended, it gives its last count or zero."""
        self.setting("CALCulate:MARKer#:FCOunt[:STATe]", self, "counter_on", to_flag)
        self.on("CALCulate:MARKer#:FCOunt:X?", lambda _: self.counted_hz or 0.0)

    def encode(self, values: Floats) -> bytes:
        """Values in the format and byte order in force."""
        return encoded(values, self.data_format, little_endian=self.little_endian)

    def show_status(self) -> None:
        """Put the present conditions into the dialect's status registers. It is called as a measurement starts."""

    def set_cispr(self, is_on: bool) -> None:
        """Change the kind of filter, which moves the RBW to one of that kind."""
        if is_on:
            self.needs("emi")
        self.cispr = is_on
        self.rbw_hz = self.rbw_step(repr(self.rbw_hz))

    def rbw_step(self, text: str) -> float:
        """The RBW that a request gives, with the kind of filter in force."""
        if self.cispr:
            return next((step for step in CISPR_RBWS_HZ if step >= to_number(text)), CISPR_RBWS_HZ[-1])
        return self.nearest_rbw(text)

    def nearest_rbw(self, text: str) -> float:
        """The model's step nearest to a request."""
        wanted = in_range(to_number(text), self.model.rbws_hz[0], self.model.rbws_hz[-1])
        return min(self.model.rbws_hz, key=lambda rbw: abs(math.log(rbw / wanted)))

    @property
    def shortest_time_s(self) -> float:
        """The filter needs this long to respond fully."""
        return max(clock.SWEEP_FACTOR * self.span_hz / self.rbw_hz**2, clock.SHORTEST_SWEEP_S)

    @property
    def time_s(self) -> float:
        """The sweep time in force."""
        return self.shortest_time_s if self.manual_time_s is None else self.manual_time_s

    @time_s.setter
    def time_s(self, seconds: float) -> None:
        self.manual_time_s = in_range(seconds, 1e-6, self.model.longest_sweep_s)

    @property
    def is_too_fast(self) -> bool:
        """The sweep is uncalibrated."""
        return bool(self.span_hz) and self.time_s < 0.999 * self.shortest_time_s

    def _input(self) -> tuple[list[Feed], InputStage]:
        if self.lasting.alignment_s:
            self.align(self.lasting.alignment_s)
        stage, arriving = self.stage, self.world.feeds(self.role)
        self.watch(arriving)
        feeds, self.overloaded = stage.through(
            [_high_passed(feed) for feed in arriving] if self.ac_coupled else arriving
        )
        self.show_status()
        self.lasting.alignment_s = 0.0
        return feeds, stage

    def initiate(self, *, keep: bool = False) -> None:
        """Run the programmed number of sweeps. `keep` goes on with the trace that is held."""
        self.is_busy = False
        gate_s = (self.gate_delay_s, self.gate_length_s) if self.gated else None
        setup = Setup(
            self._true_hz(self.start_hz),
            self._true_hz(self.stop_hz),
            self.rbw_hz,
            self.vbw_hz,
            self.detector,
            self.points,
            self.time_s,
            self.log_video,
            gate_s,
            self.world.device.pattern,
        )
        feeds, stage = self._input()
        added_db = self.lasting.added_db(np.linspace(self.start_hz, self.stop_hz, self.points))
        added_db += UNIT_OFFSETS_DB[self.lasting.unit] - self._haste_db
        held = self.trace if keep and self.trace is not None and len(self.trace) == self.points else None
        traces = [] if held is None else [held]
        for _ in range(max(self.sweep_count, 1)):
            rng = self.world.random(setup, stage)
            if (start_s := acquisition.start_s(self, feeds, rng)) is None:
                self.is_busy = True
                return
            traces.append(to_level(Sweeper(setup, start_s, rng).draw(feeds, stage)) + added_db)
            pattern = self.world.device.pattern
            stretch = pattern.period_s / self.gate_length_s if self.gated and pattern else 1.0
            self.world.clock.sleep(max(self.time_s, self.shortest_time_s) * stretch + clock.SWEEP_OVERHEAD_S)
        self.trace = self._combined(traces)
        if self.counter_on:
            self._count(feeds)

    def _true_hz(self, shown_hz: float) -> float:
        return (shown_hz - self.lasting.frequency_offset_hz) * self.lasting.reference_scale

    @property
    def _haste_db(self) -> float:
        """A Gaussian filter swept too fast never reaches its full response."""
        rate = 2 * math.log(2) / math.pi * self.span_hz / (self.time_s * self.rbw_hz**2)
        return 5 * math.log10(1 + rate**2) if self.is_too_fast else 0.0

    def _combined(self, traces: list[Floats]) -> Floats:
        if self.trace_mode == "max_hold":
            return np.asarray(np.max(traces, axis=0))
        if self.trace_mode == "average":
            stack = np.array(traces)
            return np.asarray(stack.mean(axis=0)) if self.log_average else to_level(to_power(stack).mean(axis=0))
        return traces[-1]

    def _count(self, feeds: list[Feed]) -> None:
        """The counter locks to the strongest tone within one RBW of the marker; with none, it counts noise."""
        rng = self.world.random("count", self.marker_hz)
        tuned_hz = self._true_hz(self.marker_hz)
        near = [(f.arriving_mw(s), s) for f in feeds for s in f.signals if abs(s.center_hz - tuned_hz) < self.rbw_hz]
        signal = max(near, key=lambda pair: pair[0])[1] if near else None
        if signal is None:
            self.counted_hz = self.marker_hz + rng.normal() * self.rbw_hz / 4
        else:
            shown_hz = signal.center_hz / self.lasting.reference_scale + self.lasting.frequency_offset_hz
            self.counted_hz = shown_hz + rng.normal() * (_COUNTER_JITTER_HZ + signal.bandwidth_hz / 1000)
        self.world.clock.sleep(0.1)

    def marker_to_peak(self) -> None:
        """Move the marker to the trace's highest point."""
        self.marker_hz = float(np.linspace(self.start_hz, self.stop_hz, len(self.levels()))[np.argmax(self.levels())])

    def capture(self, rate_hz: float, count: int) -> None:
        """Record IQ into `samples`, in RMS volts across 50 ohms."""
        feeds, stage = self._input()
        rng = self.world.random("iq", self.center_hz, rate_hz, count, stage)
        if (start_s := acquisition.start_s(self, feeds, rng)) is None:
            self.is_busy = True
            return
        self.is_busy = False
        self.samples = digitizer.record(feeds, stage, self._true_hz(self.center_hz), rate_hz, count, start_s, rng)
        added_db = float(self.lasting.added_db(np.array([self.center_hz]))[0])
        self.samples *= np.float32(math.sqrt(50 / 1e3 * milliwatts(added_db)))
        self.world.clock.sleep(count / rate_hz + clock.CAPTURE_OVERHEAD_S)

    def levels(self) -> Floats:
        """The trace in dBm."""
        if self.trace is None or self.is_aligning:
            raise ScpiError(-230, "Data corrupt or stale")
        return self.trace


def _high_passed(feed: Feed) -> Feed:
    """Through the capacitor of an AC-coupled input."""
    return Feed(feed.signals, lambda hz: feed.gain(hz) * hz**2 / (hz**2 + _AC_CORNER_HZ**2))


def encoded(values: Floats, data_format: str, *, little_endian: bool = True) -> bytes:
    """Values as ASC, REAL,32 or REAL,64."""
    if data_format.startswith("ASC"):
        return ",".join(f"{value:.9E}" for value in values).encode()
    kind = f"{'<' if little_endian else '>'}f{8 if data_format.endswith('64') else 4}"
    return block(np.asarray(values, dtype=kind).tobytes())
