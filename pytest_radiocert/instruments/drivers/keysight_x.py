"""Keysight and Agilent X-series signal analysers."""

from collections.abc import Mapping
from typing import ClassVar

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.errors import LinkError
from pytest_radiocert.instruments.driver import Value
from pytest_radiocert.instruments.sweep import AnalyzerSpec, Sweep, steps
from pytest_radiocert.instruments.swept_analyzer import Headers, Status, SweptAnalyzer

_E24 = (
    1,
    1.1,
    1.2,
    1.3,
    1.5,
    1.6,
    1.8,
    2,
    2.2,
    2.4,
    2.7,
    3,
    3.3,
    3.6,
    3.9,
    4.3,
    4.7,
    5.1,
    5.6,
    6.2,
    6.8,
    7.5,
    8.2,
    9.1,
)
RBWS_HZ = (*steps(_E24, 1, 3e6), 4e6, 5e6, 6e6, 8e6)

_UNCALIBRATED_BIT, _OVERLOAD_BITS, _STALE_BIT = 1 << 3, 0b11 << 4, 1 << 12
_REFERENCE = "DISP:WIND:TRAC:Y:RLEV"


class KeysightX(SweptAnalyzer):
    """The swept measurement of the spectrum analyser mode."""

    name = "keysight_x"
    identifies: ClassVar[str] = r"(?i)^(Keysight|Agilent)[^,]*,\s*N90[0-4]\d[AB]"
    unverified = (
        "INST:SEL SA",
        "FREQ, DISP, FORM and SWE:TIME settings",
        "INIT:IMM",
        "AVER:TYPE",
        "POW:ATT",
        "POW:GAIN:STAT",
        "INP:COUP",
        "BAND:VID",
        "STAT:QUES:INT?",
        "SWE:TYPE SWE",
        "SWE:TIME:AUTO:RUL ACC",
        "EMC:STAN",
        "TRIG:SOUR",
        "TRIG:VID:SLOP",
        "TRIG:VID:DEL",
        "SWE:EGAT",
        "TRAC? TRACE1",
        "CALC:MARK1:STAT",
        "CALC:MARK1:FCO:X?",
        "STAT:QUES:INT:UNC:COND?",
        "ABOR",
        "SYST:ERR?",
    )
    joins_messages: ClassVar[bool] = True
    noise_bandwidth: ClassVar[float] = 1.057
    spec = AnalyzerSpec(
        range_hz=(10.0, 26.5e9),
        rbws_hz=RBWS_HZ,
        max_points=20_001,  # what every firmware takes
        max_sweep_s=4000.0,
        max_attenuation_db=60.0,
        attenuation_step_db=2.0,
        noise_dbm_hz=-151.0,
        can_gate=True,
    )
    headers: ClassVar[Headers] = Headers("BAND:RES", "BAND:VID", "DET:TRAC1", "POW:ATT", "POW:GAIN:STAT", _REFERENCE)
    detectors: ClassVar[Mapping[Detector, str]] = {
        Detector.PEAK: "POS",
        Detector.SAMPLE: "SAMP",
        Detector.RMS: "AVER",  # with AVER:TYPE RMS; RAV is the CISPR RMS-average
        Detector.QUASI_PEAK: "QPE",
    }
    optional: ClassVar[Mapping[str, Value]] = {"POW:GAIN:STAT": "OFF", "INP:COUP": "AC", "EMC:STAN": "NONE"}
    moves: ClassVar[Mapping[str, tuple[str, ...]]] = {"POW:ATT": (_REFERENCE,), "EMC:STAN": ("BAND:RES",)}
    confirmed: ClassVar[tuple[str, ...]] = (
        "AVER:TYPE",
        "EMC:STAN",
        "TRIG:SOUR",
        "TRIG:VID:DEL",
        "SWE:EGAT",
        "SWE:EGAT:DEL",
        "SWE:EGAT:LENG",
    )
    reference_offset_db: ClassVar[float] = -10.0  # the preset greatest mixer level
    dc_coupled_below_hz: ClassVar[float] = 10e6

    def prepare(self) -> None:
        self.wait_until_done("INST:SEL SA", 30.0)  # *RST presets only the mode that is selected
        self.reset()
        self.send("INIT:CONT OFF", "FORM REAL,32", "FORM:BORD SWAP", "SWE:TYPE SWE", "SWE:TIME:AUTO:RUL ACC")

    def detection(self, detector: Detector) -> dict[str, Value]:
        if detector is Detector.QUASI_PEAK:  # CISPR 16 wants the voltage scale
            return {"EMC:STAN": "CISP", "DET:TRAC1": "QPE", "AVER:TYPE": "SCAL"}
        return {"DET:TRAC1": self.detectors[detector], "EMC:STAN": "NONE", "AVER:TYPE": "RMS"}

    def triggering(self, sweep: Sweep) -> dict[str, Value]:
        if sweep.gate:
            return {
                "TRIG:SOUR": "IMM",
                "SWE:EGAT:SOUR": "EXT1",
                "SWE:EGAT:DEL": sweep.gate.delay_s,
                "SWE:EGAT:LENG": sweep.gate.length_s,
                "SWE:EGAT": "ON",
            }
        if sweep.trigger:
            return {
                "SWE:EGAT": "OFF",
                "TRIG:SOUR": "VID",
                "TRIG:VID:LEV": round(sweep.trigger.level_dbm, 2),
                "TRIG:VID:SLOP": "POS" if sweep.trigger.slope == "rising" else "NEG",
                "TRIG:VID:DEL": 0 - sweep.trigger.before_s,
                "TRIG:VID:DEL:STAT": "ON",
            }
        return {"SWE:EGAT": "OFF", "TRIG:SOUR": "IMM"}

    def clear_status(self) -> None:
        self.ask("STAT:QUES:INT?")

    def status(self) -> Status:
        latched, present, uncalibrated = map(
            int, self.numbers("STAT:QUES:INT?", "STAT:QUES:INT:COND?", "STAT:QUES:INT:UNC:COND?")
        )
        if present & _STALE_BIT:
            raise LinkError(f"{self.link.resource}: the analyser marks its trace as stale")
        return Status(bool((latched | present) & _OVERLOAD_BITS), bool(present & _UNCALIBRATED_BIT or uncalibrated & 1))

    def levels(self) -> Floats:
        return self.floats(self.link.query_block("TRAC? TRACE1"))
