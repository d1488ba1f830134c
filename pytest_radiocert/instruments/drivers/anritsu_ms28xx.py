"""Anritsu MS2830A, MS2840A, MS2850A and MS269xA signal analysers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.errors import LinkError
from pytest_radiocert.instruments.driver import Value, number
from pytest_radiocert.instruments.leftovers import CORRECTIONS, Lasting
from pytest_radiocert.instruments.roles import Identity
from pytest_radiocert.instruments.sweep import AnalyzerSpec, InputRating, Sweep, steps
from pytest_radiocert.instruments.swept_analyzer import Headers, Status, SweptAnalyzer, on_off
from pytest_radiocert.messages import msg

_NOT_MEASURED_BIT, _LEVEL_OVER_BIT = 0b01, 0b10
_REFERENCE = "DISP:WIND:TRAC:Y:RLEV"


class AnritsuMs28xx(SweptAnalyzer):
    """The spectrum analyser application. It is never sent *OPT?, to which some firmware gives no reply."""

    name = "anritsu_ms28xx"
    identifies: ClassVar[str] = r"(?i)^Anritsu[^,]*,\s*MS2(8[345]0|69[012])A"
    socket_port: ClassVar[int] = 49153
    unverified = (
        "all commands but the trace's block format: they follow users' programs",
        "STAT:ERR? as the only sign of an overload",
        "TRIG:VID:DEL",
        "CALC:MARK1:STAT",
        "ABOR",
        "CORR",
        "the safe input levels",
    )
    spec = AnalyzerSpec(
        range_hz=(9e3, 26.5e9),
        rbws_hz=tuple(sorted((*steps((1, 3), 1, 10e6), 50e3, 5e6))),
        vbws_hz=steps((1, 3), 1, 10e6),
        max_points=30_001,
        point_counts=(101, 201, 251, 401, 501, 1001, 2001, 5001, 10_001, 30_001),
        max_sweep_s=1000.0,
        max_attenuation_db=60.0,
        attenuation_step_db=2.0,
        noise_dbm_hz=-150.0,
        can_gate=True,
        input_rating=InputRating(unattenuated_dbm=20.0, preamp_dbm=10.0),
    )
    headers: ClassVar[Headers] = Headers("BAND", "BAND:VID", "DET", "POW:ATT", "POW:GAIN", _REFERENCE)
    detectors: ClassVar[Mapping[Detector, str]] = {
        Detector.PEAK: "POS",
        Detector.SAMPLE: "SAMP",
        Detector.RMS: "RMS",
        Detector.QUASI_PEAK: "QPE",
    }
    optional: ClassVar[Mapping[str, Value]] = {"POW:GAIN": "OFF", "BAND:MODE": "NORM", "TRIG:VID:DEL": 0}
    moves: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "POW:ATT": (_REFERENCE,),
        "BAND:MODE": ("BAND",),
        "DET": ("BAND",),
    }
    confirmed: ClassVar[tuple[str, ...]] = (
        "BAND:MODE",
        "TRIG",
        "TRIG:VID:SLOP",
        "TRIG:VID:DEL",
        "SWE:EGAT",
        "SWE:EGAT:DEL",
        "SWE:EGAT:LENG",
    )
    lasting = (
        Lasting(CORRECTIONS, "CORR"),
        Lasting(msg("the level offset's switch"), f"{_REFERENCE}:OFFS:STAT"),
        Lasting(msg("the frequency offset's switch"), "FREQ:OFFS:STAT"),
        Lasting(msg("the input impedance in ohms"), "CORR:IMP", "50", needs_option=True),
    )
    options_query: ClassVar[str | None] = "SYST:HARD:OPT:CAT?"
    point_limits: ClassVar[tuple[int, ...]] = (30_001, 10_001)
    start_command: ClassVar[str] = "INIT:MODE:SING"

    def identify(self) -> Identity:
        identity = super().identify()
        self.send("SYST:LANG SCPI")  # units get left in Native, where headers mean other things
        return identity

    def prepare(self) -> None:
        self.wait_until_done("INST SPECT", 30.0)
        self.reset()
        self.send("*CLS", "FORM REAL,32", "FORM:BORD SWAP")
        self.insist({"INIT:CONT": "OFF", "SWE:RUL": "OSW"})

    def recognize(self) -> None:
        if self.inquiry.answer("STAT:ERR?") is None:
            self.spec = replace(self.spec, reports_overload=False)
            self.note_found(msg("The analyser does not tell of overloads. Give it a low `mixer_level`."))

    def detection(self, detector: Detector) -> dict[str, Value]:
        if detector is Detector.QUASI_PEAK:
            return {"BAND:MODE": "CISP", "DET": "QPE"}
        return {"DET": self.detectors[detector], "BAND:MODE": "NORM"}

    def triggering(self, sweep: Sweep) -> dict[str, Value]:
        if sweep.trigger and not sweep.gate:
            return {
                "SWE:EGAT": "OFF",
                "TRIG:SOUR": "VID",
                "TRIG:VID:LEV": round(sweep.trigger.level_dbm),  # whole decibels only
                "TRIG:VID:SLOP": "POS" if sweep.trigger.slope == "rising" else "NEG",
                "TRIG:VID:DEL": 0 - sweep.trigger.before_s,
                "TRIG": "ON",
            }
        settings: dict[str, Value] = {"TRIG": "OFF"}
        if gate := sweep.gate:
            settings |= {"SWE:EGAT:SOUR": "EXT", "SWE:EGAT:DEL": gate.delay_s, "SWE:EGAT:LENG": gate.length_s}
        return settings | {"SWE:EGAT": on_off(gate)}

    def status(self) -> Status:
        if not self.spec.reports_overload:
            return Status()
        bits = int(number(self.link.query("STAT:ERR?")))
        if bits & _NOT_MEASURED_BIT:
            raise LinkError(msg("the analyser says that it has not measured"))
        return Status(overloaded=bool(bits & _LEVEL_OVER_BIT))

    def levels(self) -> Floats:
        return self.floats(self.link.query_block("TRAC? TRAC1"))
