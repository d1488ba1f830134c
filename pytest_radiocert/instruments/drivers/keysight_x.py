"""Keysight and Agilent X-series signal analysers."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.errors import LinkError
from pytest_radiocert.instruments.driver import Value, is_same, number, step
from pytest_radiocert.instruments.leftovers import CORRECTIONS, FREQUENCY_OFFSET, LEVEL_OFFSET, LEVEL_UNIT, Lasting
from pytest_radiocert.instruments.sweep import AnalyzerSpec, Capture, FrontEnd, InputRating, IqRequest, Sweep, steps
from pytest_radiocert.instruments.swept_analyzer import Headers, Status, SweptAnalyzer
from pytest_radiocert.messages import msg
from pytest_radiocert.units import decibels

_E12 = (1, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2)
_E24 = tuple(sorted((*_E12, 1.1, 1.3, 1.6, 2, 2.4, 3, 3.6, 4.3, 5.1, 6.2, 7.5, 9.1)))
RBWS_HZ = (*steps(_E24, 1, 3e6), 4e6, 5e6, 6e6, 8e6)

_SWEPT, _IQ = "SA", "BASIC"
_OVERLOAD_BITS, _STALE_BIT, _SETTING_MODIFIED_BIT = 0b11 << 4, 1 << 12, 1 << 14
_ALIGNMENT_FAILED_BITS, _ALIGNMENT_DUE_BIT = 0b1111 << 3, 1 << 14
_UNLOCKED_BITS = 0b11_0110  # the reference, the two LOs and the IF synthesiser
_INTEGRITY_CONDITIONS = range(101, 400)
_CLEARED = 1000  # added to a condition's number when it ends
_REFERENCE = "DISP:WIND:TRAC:Y:RLEV"
_IQ_BANDWIDTHS_HZ = (510e6, 255e6, 160e6, 140e6, 125e6, 85e6, 40e6, 25e6, 10e6)
_MILLIWATTS_PER_SQUARE_VOLT = (10.0, 20.0)  # for peak volts and for RMS volts, across 50 ohms
_POWER_AGREEMENT_DB = 0.1
_COMPLEX_CORRECTIONS = tuple(
    Lasting(msg("complex correction {number}", number=n), f"CCOR:CSET:SEL {n};:CCOR:CSET") for n in range(1, 17)
)


class KeysightX(SweptAnalyzer):
    """The swept measurement of the spectrum analyser mode, and the waveform measurement of the IQ analyser mode."""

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
        "CORR:SA:GAIN, CORR:CSET:ALL:STAT, CCOR:CSET, FEED, UNIT:POW and the offsets",
        "the failure bits of STAT:QUES:CAL and STAT:QUES:FREQ",
        "the WAV settings, TRIG:WAV:SOUR and TRIG:EXT1:DEL",
        "4 million samples in a capture",
        "a CXA to 7.5 GHz reads true from 9 kHz",
        "the safe input levels",
    )
    joins_messages: ClassVar[bool] = True
    noise_bandwidth: ClassVar[float] = 1.057
    spec = AnalyzerSpec(
        range_hz=(10.0, 26.5e9),
        rbws_hz=RBWS_HZ,
        max_points=100_001,
        max_sweep_s=4000.0,
        max_attenuation_db=70.0,
        attenuation_step_db=2.0,
        noise_dbm_hz=-151.0,
        can_gate=True,
        can_capture=True,
        max_iq_samples=4e6,
        input_rating=InputRating(unattenuated_dbm=30.0, preamp_dbm=30.0),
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
        "TRIG:VID:SLOP",
        "TRIG:VID:DEL",
        "TRIG:VID:DEL:STAT",
        "SWE:EGAT",
        "SWE:EGAT:DEL",
        "SWE:EGAT:LENG",
    )
    lasting: tuple[Lasting, ...] = (
        Lasting(msg("the input port"), "FEED", "RF", needs_option=True),
        Lasting(msg("the external gain in dB"), "CORR:SA:GAIN", "0"),
        Lasting(CORRECTIONS, "CORR:CSET:ALL:STAT"),
        Lasting(LEVEL_OFFSET, f"{_REFERENCE}:OFFS", "0"),
        Lasting(FREQUENCY_OFFSET, "FREQ:OFFS", "0"),
        Lasting(LEVEL_UNIT, "UNIT:POW", "DBM"),
    )
    options_query: ClassVar[str | None] = "*OPT?"
    point_limits: ClassVar[tuple[int, ...]] = (100_001, 40_001, 20_001)
    alignment_s: ClassVar[float] = 120.0
    reference_offset_db: ClassVar[float] = -10.0  # the preset greatest mixer level
    dc_coupled_below_hz = 10e6
    _mode = _SWEPT
    _cannot_align = False

    def errors(self) -> list[str]:
        """The queue also tells, by a positive number, when a condition starts and ends. The registers judge those."""
        found = []
        for entry in super().errors():
            code = int(entry.partition(",")[0])
            if code < 0:
                found.append(entry)
            elif code < _CLEARED and code not in _INTEGRITY_CONDITIONS:
                self.note_found(msg("The analyser reported the condition {condition}.", condition=entry))
        return found

    def prepare(self) -> None:
        if self._mode == _IQ:  # a fault may have left it with any input stage
            self.wait_until_done(f"INST:SEL {_IQ}", 60.0)
            self._set_input(self._parked)
        self.wait_until_done(f"INST:SEL {_SWEPT}", 60.0)  # *RST presets only the mode that is selected
        self._mode, self._is_iq_mode_set_up = _SWEPT, False
        self.reset()
        self.send("*CLS", "FORM REAL,32", "FORM:BORD SWAP")
        self.insist({"INIT:CONT": "OFF", "SWE:TYPE": "SWE", "SWE:TIME:AUTO:RUL": "ACC"})
        complex_ones = itertools.takewhile(lambda one: self.inquiry.answer(one.query), _COMPLEX_CORRECTIONS)
        self.lasting = (*type(self).lasting, *complex_ones)

    def recognize(self) -> None:
        if self.identity.model.startswith("N9000"):  # the CXA
            self.spec = replace(self.spec, input_rating=InputRating(unattenuated_dbm=10.0, preamp_dbm=-10.0))
            self.max_input_dbm = self.spec.safe_input_dbm(FrontEnd(10.0))  # what a reset leaves, as after a fault
            if self.spec.range_hz[1] < 8e9:  # its coupling is fixed
                self.dc_coupled_below_hz = 0.0
                self.spec = replace(self.spec, range_hz=(9e3, self.spec.range_hz[1]))
        if self.inquiry.answer("CAL:AUTO?") == "OFF":
            self.note_found(msg("Automatic alignment is off, and was left so. Align the analyser before a run."))
        self.clear_status()  # a due alignment is best made before anything transmits

    def widest_capture_hz(self) -> float:
        if _IQ not in (self.inquiry.answer("INST:CAT?") or ""):
            return 0.0
        self._select(_IQ)
        widest_hz = self.inquiry.greatest("WAV:DIF:BAND", _IQ_BANDWIDTHS_HZ, "WAV:DIF:BAND?")
        self._select(_SWEPT)
        return widest_hz

    @step
    def reference_in_use(self) -> Literal["internal", "external"] | None:
        source = self.inquiry.answer("ROSC:SOUR?") or ""
        if is_same(source, "INT"):
            return "internal"
        return "external" if is_same(source, "EXT") or is_same(source, "PULS") else None

    def select_swept_mode(self) -> None:
        self._select(_SWEPT)

    def _select(self, mode: str) -> None:
        """Each mode has its own input stage, which comes back with it. So a mode is left parked."""
        if mode == self._mode:
            return
        self._set_input(self._parked)
        self._mode = mode
        self.wait_until_done(f"INST:SEL {mode}", 60.0)
        self.forget()
        if mode == _SWEPT:
            self._reference_dbm = number(self.link.query(f"{_REFERENCE}?"))
        elif not self._is_iq_mode_set_up:
            self.wait_until_done("*RST", 60.0)
            self.send("CONF:WAV", "FORM REAL,32", "FORM:BORD SWAP")
            self._set_input(self._parked)
            self.insist({"INIT:CONT": "OFF", "WAV:AVER:STAT": "OFF", "WAV:DIF:FILT:TYPE": "FLAT"})
            self._is_iq_mode_set_up = True

    def input_stage(self, front_end: FrontEnd, lowest_hz: float) -> dict[str, Value]:
        settings = super().input_stage(front_end, lowest_hz)
        if self._mode == _IQ:
            del settings[_REFERENCE]
        return settings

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
        *_, calibration = self.numbers("STAT:QUES:INT?", "STAT:OPER?", "STAT:QUES:CAL:COND?")
        if int(calibration) & _ALIGNMENT_DUE_BIT and not self._cannot_align:
            has_failed = number(self.link.query("*CAL?", 2 * self.alignment_s)) != 0
            _, calibration = self.numbers("STAT:QUES:INT?", "STAT:QUES:CAL:COND?")
            self._cannot_align = has_failed or bool(int(calibration) & _ALIGNMENT_DUE_BIT)
            self.note_found(
                msg("An alignment was due, and it failed.")
                if self._cannot_align
                else msg("An alignment was due, and it was made.")
            )

    def was_aligning(self) -> bool:
        return any(int(bits) & 1 for bits in self.numbers("STAT:OPER?", "STAT:OPER:COND?"))

    def status(self) -> Status:
        registers = ("INT", "INT:COND", "INT:UNC:COND", "CAL:COND", "FREQ:COND")
        latched, present, uncalibrated, calibration, frequency = map(
            int, self.numbers(*(f"STAT:QUES:{register}?" for register in registers))
        )
        if present & _STALE_BIT:
            raise LinkError(msg("the analyser marks its trace as stale"))
        trouble = ""
        if calibration & _ALIGNMENT_FAILED_BITS or (calibration & _ALIGNMENT_DUE_BIT and self._cannot_align):
            trouble = msg("the analyser's alignment has failed; align it with nothing at its input")
        elif frequency & _UNLOCKED_BITS:
            trouble = msg("the analyser is not locked to its frequency reference; check the reference's cable")
        elif present & _SETTING_MODIFIED_BIT:
            trouble = msg("the analyser says that it measured with other settings than it was given")
        return Status(bool((latched | present) & _OVERLOAD_BITS), bool(uncalibrated & 1), trouble)

    def levels(self) -> Floats:
        return self.floats(self.link.query_block("TRAC? TRACE1"))

    @step
    def capture(self, request: IqRequest, front_end: FrontEnd) -> Capture:
        """Record IQ. The rate, the count and the scale are held against the analyser's own figures for the capture."""
        self.check_capture(request)
        self._select(_IQ)
        self._set_input(front_end, request.center_hz - request.bandwidth_hz / 2)
        center_hz = self._set_capture(request)
        volts, status = self.run_capture(request, "FETC:WAV0?")
        scalars = self.floats(self.link.query_block("FETC:WAV1?")).tolist()
        if len(scalars) < 4 or not all(map(math.isfinite, scalars[:4])) or scalars[0] <= 0:
            raise LinkError(msg("the capture is cut short or holds garbage"))
        interval_s, mean_dbm, _, count = scalars[:4]
        wanted = round(request.length_s / interval_s)
        if len(volts) != 2 * count or count < wanted - 1 or interval_s * request.bandwidth_hz > 1:
            raise LinkError(msg("the capture is cut short or holds garbage"))
        samples = volts.view(np.complex64)[:wanted] * np.float32(math.sqrt(_scale(volts, mean_dbm)))
        return Capture(samples, center_hz, 1 / interval_s, status.overloaded)

    def _set_capture(self, request: IqRequest) -> float:
        """Returns the centre that the analyser has."""
        trigger: dict[str, Value] = {"TRIG:WAV:SOUR": "IMM"}
        if request.trigger_delay_s is not None:
            trigger = {"TRIG:WAV:SOUR": "EXT1", "TRIG:EXT1:DEL": request.trigger_delay_s, "TRIG:EXT1:DEL:STAT": "ON"}
        self.apply({"WAV:SWE:TIME": 1e-4})  # the last length may not fit the memory at a wider band
        self.apply({"FREQ:CENT": request.center_hz, "WAV:DIF:BAND": request.bandwidth_hz})
        self.apply({"WAV:SWE:TIME": request.length_s, **trigger})
        center_hz, bandwidth_hz = self.numbers("FREQ:CENT?", "WAV:DIF:BAND?")
        self.confirm_capture(request, center_hz, bandwidth_hz, *trigger)
        return center_hz


def _scale(volts: Floats, mean_dbm: float) -> float:
    """The mW per square volt at which the samples have the analyser's own mean power."""
    square_volts = 2 * float(np.mean(np.square(volts), dtype=np.float64))
    for scale in _MILLIWATTS_PER_SQUARE_VOLT:
        if abs(decibels(scale * square_volts) - mean_dbm) <= _POWER_AGREEMENT_DB:
            return scale
    raise LinkError(
        msg(
            "the capture's samples come to {own:.2f} dBm, but the analyser gives their mean as {its:.2f} dBm",
            own=decibels(_MILLIWATTS_PER_SQUARE_VOLT[0] * square_volts),
            its=mean_dbm,
        )
    )
