"""Rohde & Schwarz FSW and FSV signal analysers."""

import re
from dataclasses import replace
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.errors import LinkError
from pytest_radiocert.instruments.analyzer import Readback, Status, SweptAnalyzer
from pytest_radiocert.instruments.driver import Value, number, step
from pytest_radiocert.instruments.sweep import AnalyzerSpec, Capture, FrontEnd, IqRequest, Sweep, steps

_DETECTORS = {Detector.PEAK: "POS", Detector.SAMPLE: "SAMP", Detector.RMS: "RMS", Detector.QUASI_PEAK: "QPE"}
_SPECTRUM, _IQ = "Spectrum", "radiocert IQ"
_OVERLOAD_BITS = 0b1101  # RF, IF, and input disconnected by its protection
_UNALIGNED_BITS = 0b1_0010_0100  # sweep time, LO or reference, alignment
_DISPLAY_RANGE_DB = 100.0
_USABLE_SHARE = 0.8  # of the IQ sample rate
_OHMS = 50.0


class RsFsw(SweptAnalyzer):
    """The spectrum channel for sweeps, and an I/Q analyser channel of its own for captures."""

    name = "rs_fsw"
    identifies: ClassVar[str] = r"(?i)^Rohde\s*&\s*Schwarz,\s*FS[WV]"
    unverified = ("SYST:ERR?", "FREQ:SPAN 0", "TRIG:LEV:VID as percent of the diagram's height")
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

    def set_up(self) -> None:
        top_ghz = re.search(r"(?:FSW|FSVA?)-?(?:30(?=\d\d))?(\d+)", self.identity.model.upper())
        if top_ghz:  # FSW-26 reaches 26.5 GHz, and FSV3007 7.5 GHz: the whole number is the safe part
            self.range_hz = (2.0, 26.5e9 if top_ghz[1] == "26" else float(top_ghz[1]) * 1e9)
            self.spec = replace(self.spec, range_hz=self.range_hz)
        self._channel, self._has_iq_channel = _SPECTRUM, False
        self.wait_until_done("*RST", 30.0)
        self.send("INIT:CONT OFF", "FORM REAL,32", "SWE:TYPE SWE", "BWID:VID:TYPE LIN", "AVER:TYPE POW")

    def _select(self, channel: str) -> None:
        if channel == _IQ and not self._has_iq_channel:
            self.send(f"INST:CRE:NEW IQ,'{_IQ}'", "INIT:CONT OFF", "FORM REAL,32", "TRAC:IQ:DATA:FORM IQP")
            self._has_iq_channel = True
        elif channel != self._channel:
            self.send(f"INST:SEL '{channel}'")
        if channel != self._channel:
            self.forget()
        self._channel = channel

    def _input(self, front_end: FrontEnd) -> dict[str, Value]:
        self._preamp_used = front_end.preamp or getattr(self, "_preamp_used", False)
        preamp: dict[str, Value] = {"INP:GAIN:STAT": "ON" if front_end.preamp else "OFF"} if self._preamp_used else {}
        return {"INP:ATT": front_end.attenuation_db, **preamp, "DISP:TRAC:Y:RLEV": front_end.reference_dbm}

    def configure(self, sweep: Sweep, front_end: FrontEnd) -> None:
        self._select(_SPECTRUM)
        quasi_peak = sweep.detector is Detector.QUASI_PEAK
        # The centre can narrow the span near the band's ends, and a filter change can move the RBW.
        self.forget("FREQ:SPAN", *(("BWID:RES",) if quasi_peak else ()))
        settings = self._input(front_end) | {
            "FREQ:CENT": sweep.center_hz,
            "FREQ:SPAN": sweep.span_hz,
            **({} if quasi_peak else {"DET": _DETECTORS[sweep.detector]}),
            "BWID:TYPE": "CISP" if quasi_peak else "NORM",
            **({"DET": "QPE"} if quasi_peak else {}),
            "BWID:RES": sweep.rbw_hz,
            "BWID:VID": min(sweep.vbw_ratio * sweep.rbw_hz, 10e6),
            "SWE:POIN": sweep.points,
        }
        self.forget("SWE:TIME", "SWE:TIME:AUTO")
        timed = sweep.time_s or not sweep.span_hz
        settings |= {"SWE:TIME": sweep.time_s or 1e-3} if timed else {"SWE:TIME:AUTO": "ON"}
        self.apply(settings | self._triggering(sweep, front_end))

    @staticmethod
    def _triggering(sweep: Sweep, front_end: FrontEnd) -> dict[str, Value]:
        if sweep.gate:
            return {
                "TRIG:SOUR": "EXT",
                "TRIG:HOLD": 0,
                "SWE:EGAT:TYPE": "EDGE",
                "SWE:EGAT:HOLD": sweep.gate.delay_s,
                "SWE:EGAT:LENG": sweep.gate.length_s,
                "SWE:EGAT": "ON",
            }
        if sweep.trigger:
            below_db = front_end.reference_dbm - sweep.trigger.level_dbm
            return {
                "SWE:EGAT": "OFF",
                "TRIG:SOUR": "VID",
                "TRIG:LEV:VID": round(min(max(100 - 100 * below_db / _DISPLAY_RANGE_DB, 0), 100), 1),
                "TRIG:SLOP": "POS" if sweep.trigger.slope == "rising" else "NEG",
                "TRIG:HOLD": -sweep.trigger.before_s,
            }
        return {"SWE:EGAT": "OFF", "TRIG:SOUR": "IMM", "TRIG:HOLD": 0}

    def read_back(self) -> Readback:
        *replies, detector = self.ask(
            "FREQ:STAR?",
            "FREQ:STOP?",
            "BWID:RES?",
            "BWID:VID?",
            "SWE:POIN?",
            "SWE:TIME?",
            "INP:ATT?",
            "DISP:TRAC:Y:RLEV?",
            "DET?",
        )
        start, stop, rbw, vbw, points, time, attenuation, reference = map(number, replies)
        kind = next((kind for kind, word in _DETECTORS.items() if word == detector), Detector.OTHER)
        return Readback(start, stop, rbw, vbw, int(points), time, attenuation, reference, kind)

    def run(self, busy_s: float) -> Status:
        # The event register is read first to clear it: it then holds an overload from any moment of this sweep.
        self.ask("STAT:QUES:POW?")
        self.wait_until_done("INIT", busy_s)
        latched, present, summary, timing = self.numbers(
            "STAT:QUES:POW?", "STAT:QUES:POW:COND?", "STAT:QUES:COND?", "STAT:QUES:TIME:COND?"
        )
        overloaded = bool((int(latched) | int(present)) & _OVERLOAD_BITS)
        return Status(overloaded, uncalibrated=bool(int(summary) & _UNALIGNED_BITS or timing))

    def levels(self) -> Floats:
        return self.floats(self.link.query_block("TRAC:DATA? TRACE1"))

    def marker_count(self, frequency_hz: float, busy_s: float) -> float:
        self.send(
            "CALC:MARK1:STAT ON", f"CALC:MARK1:X {frequency_hz:.12g}", "CALC:MARK1:COUN ON", "CALC:MARK1:COUN:RES 0.1"
        )
        self.wait_until_done("INIT", busy_s + 10)  # 0.1 Hz can take the counter 10 s
        counted_hz = number(self.link.query("CALC:MARK1:COUN:FREQ?"))
        self.send("CALC:MARK1:COUN OFF")
        return counted_hz

    @step
    def capture(self, request: IqRequest, front_end: FrontEnd) -> Capture:
        """Record IQ."""
        self._select(_IQ)
        rate_hz = request.bandwidth_hz / _USABLE_SHARE
        count = round(request.length_s * rate_hz)
        trigger: dict[str, Value] = {"TRIG:SOUR": "IMM"}
        if request.trigger_delay_s is not None:
            trigger = {"TRIG:SOUR": "EXT", "TRIG:HOLD": request.trigger_delay_s}
        capture: dict[str, Value] = {"FREQ:CENT": request.center_hz, "TRAC:IQ:SRAT": rate_hz, "TRAC:IQ:RLEN": count}
        self.apply(self._input(front_end) | capture | trigger)
        center_hz, got_hz, bandwidth_hz = self.numbers("FREQ:CENT?", "TRAC:IQ:SRAT?", "TRAC:IQ:BWID?")
        self.raise_errors()
        self.confirm("the IQ centre", center_hz, request.center_hz, 1.0)
        self.confirm("the IQ bandwidth", min(bandwidth_hz, request.bandwidth_hz), request.bandwidth_hz, 1e3)
        status = self.run(2 * request.length_s + 1)
        volts = self.floats(self.link.query_block("TRAC:IQ:DATA:MEM?", extra_s=count / 1e5))
        self.raise_errors()
        if len(volts) != 2 * count or not np.max(np.abs(volts)) < 100:
            raise LinkError(f"{self.link.resource}: the capture is cut short or holds garbage")
        samples = volts.view(np.complex64) * np.float32(np.sqrt(1e3 / _OHMS))
        return Capture(samples, center_hz, got_hz, status.overloaded)
