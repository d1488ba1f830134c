"""Rohde & Schwarz FSW and FSV signal analysers."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.errors import InconclusiveError, LinkError, NotMeasuredError
from pytest_radiocert.instruments.driver import Value, number, step
from pytest_radiocert.instruments.sweep import AnalyzerSpec, Capture, FrontEnd, IqRequest, Sweep, steps
from pytest_radiocert.instruments.swept_analyzer import Headers, Status, SweptAnalyzer

_SPECTRUM, _IQ = "Spectrum", "radiocert IQ"
_OVERLOAD_BITS = 0b1101  # RF, IF, and input disconnected by its protection
_UNALIGNED_BITS = 0b1_0010_0100  # sweep time, LO or reference, alignment
_DISPLAY_RANGE_DB = 100.0
_USABLE_SHARE = 0.8  # of the IQ sample rate
_OHMS = 50.0
_MOST_VOLTS = 100.0
_REFERENCE = "DISP:TRAC:Y:RLEV"


class RsFsw(SweptAnalyzer):
    """The spectrum channel for sweeps, and an I/Q analyser channel of its own for captures."""

    name = "rs_fsw"
    identifies: ClassVar[str] = r"(?i)^Rohde\s*&\s*Schwarz,\s*FS[WV]"
    unverified = (
        "SYST:ERR?",
        "FREQ:SPAN 0",
        "INP:COUP resets to AC, which holds from 10 MHz",
        "TRIG:LEV:VID as percent of a diagram 100 dB high",
    )
    joins_messages: ClassVar[bool] = True
    spec = AnalyzerSpec(
        range_hz=(2.0, 26.5e9),
        rbws_hz=steps((1, 2, 3, 5), 1, 10e6),
        max_points=100_001,
        max_sweep_s=16_000.0,
        max_attenuation_db=70.0,
        attenuation_step_db=5.0,
        noise_dbm_hz=-152.0,
        can_gate=True,
        can_capture=True,
    )
    headers: ClassVar[Headers] = Headers("BWID:RES", "BWID:VID", "DET", "INP:ATT", "INP:GAIN:STAT", _REFERENCE)
    detectors: ClassVar[Mapping[Detector, str]] = {
        Detector.PEAK: "POS",
        Detector.SAMPLE: "SAMP",
        Detector.RMS: "RMS",
        Detector.QUASI_PEAK: "QPE",
    }
    optional: ClassVar[Mapping[str, Value]] = {"INP:GAIN:STAT": "OFF", "INP:COUP": "AC"}
    moves: ClassVar[Mapping[str, tuple[str, ...]]] = {"INP:ATT": (_REFERENCE,), "BWID:TYPE": ("BWID:RES",)}
    confirmed: ClassVar[tuple[str, ...]] = ("TRIG:SOUR", "TRIG:HOLD", "SWE:EGAT", "SWE:EGAT:HOLD", "SWE:EGAT:LENG")
    start_command: ClassVar[str] = "INIT"
    dc_coupled_below_hz: ClassVar[float] = 10e6

    def prepare(self) -> None:
        self._channel, self._has_iq_channel = _SPECTRUM, False
        self.reset()
        self.send("INIT:CONT OFF", "FORM REAL,32", "SWE:TYPE SWE", "BWID:VID:TYPE LIN", "AVER:TYPE POW")

    def _select(self, channel: str) -> None:
        if channel == _IQ and not self._has_iq_channel:
            self.send(f"INST:CRE:NEW IQ,'{_IQ}'", "INIT:CONT OFF", "FORM REAL,32", "TRAC:IQ:DATA:FORM IQP")
            self._has_iq_channel = True
        elif channel != self._channel:
            self.send(f"INST:SEL '{channel}'")
        if channel != self._channel:
            self.forget()
            self._reference_dbm = -math.inf  # each channel has its own
        self._channel = channel

    def configure(self, sweep: Sweep, front_end: FrontEnd) -> dict[str, Value]:
        self._select(_SPECTRUM)
        settings = super().configure(sweep, front_end)
        if sweep.trigger:
            below_db = number(self.link.query(f"{_REFERENCE}?")) - sweep.trigger.level_dbm
            if not 0 <= below_db <= _DISPLAY_RANGE_DB:
                raise NotMeasuredError(f"a trigger at {sweep.trigger.level_dbm:.1f} dBm is off the analyser's diagram")
            self.apply({"TRIG:LEV:VID": round(100 - 100 * below_db / _DISPLAY_RANGE_DB, 1)})
        return settings

    def detection(self, detector: Detector) -> dict[str, Value]:
        if detector is Detector.QUASI_PEAK:  # it exists only while the CISPR filter is in
            return {"BWID:TYPE": "CISP", "DET": "QPE"}
        return {"DET": self.detectors[detector], "BWID:TYPE": "NORM"}

    def triggering(self, sweep: Sweep) -> dict[str, Value]:
        if sweep.gate:
            return {
                "TRIG:SOUR": "EXT",
                "TRIG:HOLD": 0,
                "TRIG:SLOP": "POS",
                "SWE:EGAT:SOUR": "EXT",
                "SWE:EGAT:TYPE": "EDGE",
                "SWE:EGAT:HOLD": sweep.gate.delay_s,
                "SWE:EGAT:LENG": sweep.gate.length_s,
                "SWE:EGAT": "ON",
            }
        if sweep.trigger:
            return {
                "SWE:EGAT": "OFF",
                "TRIG:SOUR": "VID",
                "TRIG:SLOP": "POS" if sweep.trigger.slope == "rising" else "NEG",
                "TRIG:HOLD": -sweep.trigger.before_s,
            }
        return {"SWE:EGAT": "OFF", "TRIG:SOUR": "IMM", "TRIG:HOLD": 0}

    def clear_status(self) -> None:
        self.ask("STAT:QUES:POW?")

    def status(self) -> Status:
        latched, present, summary, timing = self.numbers(
            "STAT:QUES:POW?", "STAT:QUES:POW:COND?", "STAT:QUES:COND?", "STAT:QUES:TIME:COND?"
        )
        overloaded = bool((int(latched) | int(present)) & _OVERLOAD_BITS)
        return Status(overloaded, uncalibrated=bool(int(summary) & _UNALIGNED_BITS or timing))

    def levels(self) -> Floats:
        return self.floats(self.link.query_block("TRAC:DATA? TRACE1"))

    def marker_count(self, frequency_hz: float, time_s: float) -> float:
        self.send(
            "CALC:MARK1:STAT ON", f"CALC:MARK1:X {frequency_hz:.12g}", "CALC:MARK1:COUN ON", "CALC:MARK1:COUN:RES 0.1"
        )
        self.run(time_s + 10)  # 0.1 Hz can take the counter 10 s
        counted_hz = number(self.link.query("CALC:MARK1:COUN:FREQ?"))
        self.send("CALC:MARK1:COUN OFF")
        return counted_hz

    @step
    def capture(self, request: IqRequest, front_end: FrontEnd) -> Capture:
        """Record IQ."""
        if request.center_hz - request.bandwidth_hz / 2 < self.range_hz[0]:
            raise NotMeasuredError("the capture reaches under the analyser's lowest frequency")
        self._select(_IQ)
        rate_hz = request.bandwidth_hz / _USABLE_SHARE
        count = round(request.length_s * rate_hz)
        trigger: dict[str, Value] = {"TRIG:SOUR": "IMM"}
        if request.trigger_delay_s is not None:
            trigger = {"TRIG:SOUR": "EXT", "TRIG:HOLD": request.trigger_delay_s}
        capture: dict[str, Value] = {"FREQ:CENT": request.center_hz, "TRAC:IQ:SRAT": rate_hz, "TRAC:IQ:RLEN": count}
        self.apply(self.input_stage(front_end, request.center_hz - request.bandwidth_hz / 2) | capture | trigger)
        center_hz, got_hz, bandwidth_hz = self.numbers("FREQ:CENT?", "TRAC:IQ:SRAT?", "TRAC:IQ:BWID?")
        self.raise_errors()
        self.confirm("the IQ centre", center_hz, request.center_hz, 1.0)
        self.confirm("the IQ bandwidth", min(bandwidth_hz, request.bandwidth_hz), request.bandwidth_hz, 1e3)
        self.clear_status()
        if request.trigger_delay_s is None:
            self.run(request.length_s)
        else:
            self.run_triggered(request.length_s + request.trigger_delay_s, None)
        status = self.status()
        volts = self.floats(self.link.query_block("TRAC:IQ:DATA:MEM?", extra_s=count / 1e5))
        self.raise_errors()
        if len(volts) != 2 * count or not np.max(np.abs(volts)) < _MOST_VOLTS:
            raise LinkError(f"{self.link.resource}: the capture is cut short or holds garbage")
        if status.uncalibrated:
            raise InconclusiveError("the analyser marks its capture as uncalibrated")
        samples = volts.view(np.complex64) * np.float32(np.sqrt(1e3 / _OHMS))
        return Capture(samples, center_hz, got_hz, status.overloaded)
