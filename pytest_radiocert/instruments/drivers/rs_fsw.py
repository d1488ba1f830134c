"""Rohde & Schwarz FSW, FSV, FSV3000 and FPL1000 signal analysers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.errors import LinkError, NotMeasuredError
from pytest_radiocert.instruments.driver import Value, is_same, number, step
from pytest_radiocert.instruments.leftovers import FREQUENCY_OFFSET, LEVEL_OFFSET, LEVEL_UNIT, Lasting
from pytest_radiocert.instruments.sweep import (
    USABLE_IQ_SHARE,
    AnalyzerSpec,
    Capture,
    FrontEnd,
    InputRating,
    IqRequest,
    Sweep,
    steps,
)
from pytest_radiocert.instruments.swept_analyzer import Headers, Status, SweptAnalyzer
from pytest_radiocert.messages import msg

_SPECTRUM, _IQ = "Spectrum", "radiocert IQ"
_OVERLOAD_BITS = 0b1101  # RF, IF, and input disconnected by its protection
_UNALIGNED_BIT = 1 << 8  # of STAT:QUES, where it is a condition and not a summary
_OVEN_COLD_BIT, _LO_UNLOCKED_BIT, _NO_REFERENCE_BIT = 1 << 0, 1 << 1, 1 << 8
_TIMING = "STAT:QUES:TIME:COND?"
_DISPLAY_RANGE_DB = 100.0
_IQ_BANDWIDTHS_HZ = (512e6, 400e6, 320e6, 200e6, 160e6, 80e6, 40e6, 28e6, 12.8e6)
_OHMS = 50.0
_REFERENCE = "DISP:TRAC:Y:RLEV"


@dataclass(frozen=True)
class _Transducers(Lasting):
    """Up to eight tables, each switched by its name. Selecting a name that does not exist would create it."""

    @property
    def query(self) -> str:
        return "CORR:TRAN:ACT?"

    def value_in(self, reply: str) -> str | None:
        if not re.fullmatch(r"""\s*(['"].*['"])?\s*""", reply):
            return None
        names = [name for part in reply.split(",") if (name := part.strip("'\" "))]
        return ", ".join(f"'{name}'" for name in sorted(names)) or self.neutral

    def clearing(self, value: str | None) -> list[str]:
        return self._switching(value or "", "OFF")

    def restoring(self, value: str) -> list[str]:
        return self._switching(value, "ON")

    def _switching(self, value: str, state: str) -> list[str]:
        """A name that cannot go into a command is left on, and the read-back then tells of it."""
        names = [name for name in value.split(", ") if re.fullmatch(r"'[\w .+#()\[\]-]+'", name, re.ASCII)]
        return [command for name in names for command in (f"CORR:TRAN:SEL {name}", f"{self.header} {state}")]


class RsFsw(SweptAnalyzer):
    """The spectrum channel for sweeps, and an I/Q analyser channel of its own for captures."""

    name = "rs_fsw"
    identifies: ClassVar[str] = r"(?i)^Rohde\s*&\s*Schwarz,\s*(FS[WV]|FPL1)"
    unverified = (
        "SYST:ERR?",
        "FREQ:SPAN 0",
        "INP:COUP resets to AC, which holds from 10 MHz",
        "TRIG:LEV:VID as percent of a diagram 100 dB high",
        "the bits of STAT:QUES:FREQ",
        "the FSW's commands on the FSV, FSV3000 and FPL1000",
        "the FPL1000 reads true from 5 kHz",
        "the safe input levels",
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
        input_rating=InputRating(unattenuated_dbm=20.0, preamp_dbm=13.0),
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
    confirmed: ClassVar[tuple[str, ...]] = (
        "TRIG:SOUR",
        "TRIG:SLOP",
        "TRIG:HOLD",
        "SWE:EGAT",
        "SWE:EGAT:HOLD",
        "SWE:EGAT:LENG",
    )
    lasting = (
        _Transducers(msg("the transducer factors"), "CORR:TRAN"),
        Lasting(msg("the frequency response correction"), "CORR:FRES:USER:STAT", needs_option=True),
        Lasting(LEVEL_OFFSET, f"{_REFERENCE}:OFFS", "0"),
        Lasting(FREQUENCY_OFFSET, "FREQ:OFFS", "0"),
        Lasting(LEVEL_UNIT, "CALC:UNIT:POW", "DBM"),
    )
    options_query: ClassVar[str | None] = "*OPT?"
    point_limits: ClassVar[tuple[int, ...]] = (100_001, 32_001)
    start_command: ClassVar[str] = "INIT"
    dc_coupled_below_hz = 10e6
    _source: str | None = None

    def prepare(self) -> None:
        self._channel, self._has_iq_channel = _SPECTRUM, False
        self._source = self._source or self.inquiry.answer("ROSC:SOUR?")
        self.reset()
        self.send("*CLS", "FORM REAL,32")
        if self._source and self._source.isalnum() and self.inquiry.answer("ROSC:SOUR?") != self._source:
            self.insist({"ROSC:SOUR": self._source})  # a reset must not take the analyser off the lab's reference
        self.insist({"INIT:CONT": "OFF", "BWID:VID:TYPE": "LIN", "AVER:TYPE": "POW"})
        self._may_use_fft = not self.inquiry.takes({"SWE:TYPE": "SWE"})
        self._has_timing_register = self.inquiry.answer(_TIMING) is not None

    def recognize(self) -> None:
        if re.match(r"FSVA?3\d{3}", self.identity.model):  # it gates only FFTs, which step over bursts
            self.spec = replace(self.spec, can_gate=False)
        if self.identity.model.startswith("FPL"):  # its coupling is fixed
            self.dc_coupled_below_hz = 0.0
            self.spec = replace(self.spec, range_hz=(5e3, self.spec.range_hz[1]))

    def widest_capture_hz(self) -> float:
        if self.inquiry.answer("INST:LIST?") is None:  # the first FSV has no channels
            return 0.0
        self._select(_IQ)
        rates_hz = (hz / USABLE_IQ_SHARE for hz in _IQ_BANDWIDTHS_HZ)
        widest_hz = self.inquiry.greatest("TRAC:IQ:SRAT", rates_hz, "TRAC:IQ:BWID?")
        self._select(_SPECTRUM)
        return widest_hz

    @step
    def reference_in_use(self) -> Literal["internal", "external"] | None:
        source = self.inquiry.answer("ROSC:SOUR?")
        if source and is_same(source, "EAUT"):
            source = self.inquiry.answer("ROSC:SOUR:EAUT?")
        if source and source.upper().startswith("INT"):
            return "internal"
        return "external" if source and re.match(r"(?i)EXT|E\d|SYNC", source) else None

    def select_swept_mode(self) -> None:
        self._select(_SPECTRUM)

    def _select(self, channel: str) -> None:
        """Each channel has its own input stage, which comes back with it. So a channel is left parked."""
        if channel == self._channel:
            return
        self._set_input(self._parked)
        if channel == _IQ and not self._has_iq_channel:
            self.wait_until_done(f"INST:CRE:NEW IQ,'{_IQ}'", 30.0)
            self.send("INIT:CONT OFF", "FORM REAL,32", "TRAC:IQ:DATA:FORM IQP")
            self._has_iq_channel = True
        else:
            self.wait_until_done(f"INST:SEL '{channel}'", 30.0)
        self._channel = channel
        self.forget()
        self._reference_dbm = number(self.link.query(f"{_REFERENCE}?"))

    def configure(self, sweep: Sweep, front_end: FrontEnd) -> dict[str, Value]:
        settings = super().configure(sweep, front_end)
        if self._may_use_fft and sweep.span_hz and sweep.time_s and self.inquiry.answer("SWE:TYPE:USED?") != "SWE":
            raise NotMeasuredError(msg("the analyser would make this sweep by FFT, which steps over bursts"))
        if sweep.trigger:
            below_db = number(self.link.query(f"{_REFERENCE}?")) - sweep.trigger.level_dbm
            if not 0 <= below_db <= _DISPLAY_RANGE_DB:
                raise NotMeasuredError(
                    msg("a trigger at {level:.1f} dBm is off the analyser's diagram", level=sweep.trigger.level_dbm)
                )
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
        queries = ["STAT:QUES:POW?", "STAT:QUES:POW:COND?", "STAT:QUES:COND?", "STAT:QUES:FREQ:COND?"]
        if self._has_timing_register:
            queries.append(_TIMING)
        latched, present, questionable, frequency, *timing = map(int, self.numbers(*queries))
        falls_back = is_same(self._source or "", "EAUT")
        trouble = ""
        if frequency & _LO_UNLOCKED_BIT or (frequency & _NO_REFERENCE_BIT and not falls_back):
            trouble = msg("the analyser is not locked to its frequency reference; check the reference's cable")
        elif frequency & _OVEN_COLD_BIT:
            trouble = msg("the analyser's reference oven is cold; let it warm up")
        uncalibrated = bool(questionable & _UNALIGNED_BIT) or any(timing)
        return Status(bool((latched | present) & _OVERLOAD_BITS), uncalibrated, trouble)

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
        self.check_capture(request)
        self._select(_IQ)
        self._set_input(front_end, request.center_hz - request.bandwidth_hz / 2)
        rate_hz = request.bandwidth_hz / USABLE_IQ_SHARE
        count = round(request.length_s * rate_hz)
        trigger: dict[str, Value] = {"TRIG:SOUR": "IMM"}
        if request.trigger_delay_s is not None:
            trigger = {"TRIG:SOUR": "EXT", "TRIG:HOLD": request.trigger_delay_s}
        capture: dict[str, Value] = {"FREQ:CENT": request.center_hz, "TRAC:IQ:SRAT": rate_hz, "TRAC:IQ:RLEN": count}
        self.apply(capture | trigger)
        center_hz, got_hz, bandwidth_hz = self.numbers("FREQ:CENT?", "TRAC:IQ:SRAT?", "TRAC:IQ:BWID?")
        self.confirm_capture(request, center_hz, bandwidth_hz, "TRAC:IQ:SRAT", *trigger)
        volts, status = self.run_capture(request, "TRAC:IQ:DATA:MEM?")
        if len(volts) != 2 * count:
            raise LinkError(msg("the capture is cut short or holds garbage"))
        samples = volts.view(np.complex64) * np.float32(np.sqrt(1e3 / _OHMS))
        return Capture(samples, center_hz, got_hz, status.overloaded)
