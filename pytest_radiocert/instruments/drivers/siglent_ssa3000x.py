"""Siglent SSA3000X and SSA3000X Plus spectrum analysers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.errors import LinkError, NotMeasuredError
from pytest_radiocert.instruments.driver import Value, number
from pytest_radiocert.instruments.leftovers import CORRECTIONS, LEVEL_OFFSET, LEVEL_UNIT, Lasting
from pytest_radiocert.instruments.sweep import AnalyzerSpec, FrontEnd, Sweep, Trigger, steps
from pytest_radiocert.instruments.swept_analyzer import Headers, Status, SweptAnalyzer
from pytest_radiocert.messages import msg

_FEWEST_POINTS = 201
_SPARE_SHARE, _SPARE_S = 1.2, 0.1
_GREATEST_MIXER_DBM, _PREAMP_GAIN_DB, _HIGHEST_REFERENCE_DBM = -20.0, 20.0, 30.0
_WIDEST_RBW_HZ = 3e6  # of the 7.5 GHz Plus
_PRESET = Lasting(msg("the kind of preset"), "SYST:PRES:TYPE", "DFT")


class SiglentSsa3000x(SweptAnalyzer):
    """It clamps and ignores without a word, so every setting is read back; and its *OPC? is not relied on."""

    name = "siglent_ssa3000x"
    identifies: ClassVar[str] = r"(?i)^Siglent[^,]*,\s*SSA30\d\dX"
    unverified = (
        "all commands: they follow users' programs and notes",
        "no overload indicator: an overload shows only where the trace tops the reference level",
        "ABOR",
        "the safe input levels",
    )
    error_query: ClassVar[str | None] = None
    spec = AnalyzerSpec(
        range_hz=(9e3, 7.5e9),
        rbws_hz=steps((1, 3), 30, 1e6),  # narrower ones exist only by FFT, which steps over bursts
        vbws_hz=steps((1, 3), 1, 3e6),
        max_points=751,
        point_counts=(751,),
        max_sweep_s=1000.0,
        max_attenuation_db=50.0,
        attenuation_step_db=1.0,
        noise_dbm_hz=-140.0,
        reports_overload=False,
    )
    headers: ClassVar[Headers] = Headers(
        "BWID:RES", "BWID:VID", "DET:TRAC1", "POW:ATT", "POW:GAIN", "DISP:WIND:TRAC:Y:RLEV", points=None
    )
    detectors: ClassVar[Mapping[Detector, str]] = {
        Detector.PEAK: "POS",
        Detector.SAMPLE: "SAMP",
        Detector.RMS: "AVER",  # with AVER:TYPE POW
        Detector.QUASI_PEAK: "QUAS",
    }
    optional: ClassVar[Mapping[str, Value]] = {"POW:GAIN": "OFF", "FILT:TYPE": "GAUSS"}
    moves: ClassVar[Mapping[str, tuple[str, ...]]] = {"FILT:TYPE": ("BWID:RES",)}
    confirmed: ClassVar[tuple[str, ...]] = ("AVER:TYPE", "SWE:MODE", "SWE:SPE", "TRAC1:MODE", "INIT:CONT", "TRIG:SOUR")
    lasting = (
        Lasting(CORRECTIONS, "CORR:CSET:ALL"),
        Lasting(LEVEL_OFFSET, "DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS", "0"),
        Lasting(LEVEL_UNIT, "UNIT:POW", "DBM"),
    )

    def prepare(self) -> None:
        self.wait_until_done("INST SA", 30.0)  # each mode has its own preset and commands
        self.leftovers.switch_off([_PRESET])  # or the reset may load the last user's state
        self.reset()
        self.send("FORM ASC")

    def recognize(self) -> None:
        points = len(self.levels())  # some firmware ignores SWE:POIN, so the reply's length is the only witness
        if points < _FEWEST_POINTS:
            raise LinkError(msg("a trace of {count} points is cut short", count=points))
        self.spec = replace(self.spec, max_points=points, point_counts=(points,))
        if self.inquiry.takes({self.headers.rbw: _WIDEST_RBW_HZ}):
            self.spec = replace(self.spec, rbws_hz=(*type(self).spec.rbws_hz, _WIDEST_RBW_HZ))

    def reference_for(self, front_end: FrontEnd) -> float:
        gain_db = _PREAMP_GAIN_DB if front_end.preamp else 0.0
        return min(front_end.attenuation_db - gain_db + _GREATEST_MIXER_DBM, _HIGHEST_REFERENCE_DBM)

    def detection(self, detector: Detector) -> dict[str, Value]:
        common: dict[str, Value] = {"INIT:CONT": "OFF", "TRAC1:MODE": "WRIT", "AVER:TYPE": "POW", "SWE:SPE": "ACCU"}
        if detector is Detector.QUASI_PEAK:
            return common | {"FILT:TYPE": "EMI", "DET:TRAC1": "QUAS"}
        return common | {"DET:TRAC1": self.detectors[detector], "FILT:TYPE": "GAUSS"}

    def triggering(self, sweep: Sweep) -> dict[str, Value]:
        settings: dict[str, Value] = {"SWE:MODE": "SWE"}  # after the RBW, which decides whether it is allowed
        if sweep.detector is Detector.QUASI_PEAK:
            settings["QPD:DWEL:TIME"] = sweep.time_s / sweep.points
        if sweep.trigger is None:
            return settings | {"TRIG:SOUR": "IMM"}
        if sweep.trigger.slope != "rising" or sweep.trigger.before_s:
            raise NotMeasuredError(
                msg("the analyser's video trigger has no falling slope, and shows nothing before it")
            )
        return settings | {"TRIG:SOUR": "VID", "TRIG:VID:LEV": round(sweep.trigger.level_dbm, 2)}

    def run(self, time_s: float) -> None:
        started_s = self.context.clock.now()
        super().run(time_s)
        self._sit_out(started_s, time_s)

    def run_triggered(self, time_s: float, trigger: Trigger | None) -> None:
        before = self._text()
        self.send(self.start_command)
        if not self.comes_true(lambda: self._text() != before, 2 * time_s + 1 + (trigger.wait_s if trigger else 0)):
            self.abort(trigger)
        self._sit_out(self.context.clock.now(), time_s)

    def _sit_out(self, started_s: float, time_s: float) -> None:
        clock = self.context.clock
        clock.sleep(max(started_s + _SPARE_SHARE * time_s + _SPARE_S - clock.now(), 0.0))

    def status(self) -> Status:
        return Status()

    def _text(self) -> str:
        return self.link.query("TRAC:DATA? 1")

    def levels(self) -> Floats:
        return np.array([number(field) for field in self._text().removesuffix(",").split(",")])
