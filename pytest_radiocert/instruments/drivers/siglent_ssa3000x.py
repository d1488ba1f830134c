"""Siglent SSA3000X and SSA3000X Plus spectrum analysers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.errors import LinkError, NotMeasuredError
from pytest_radiocert.instruments.driver import Value, number
from pytest_radiocert.instruments.sweep import AnalyzerSpec, Sweep, Trigger, steps
from pytest_radiocert.instruments.swept_analyzer import Headers, Status, SweptAnalyzer

_FEWEST_POINTS = 201
_SPARE_SHARE, _SPARE_S = 1.2, 0.1


class SiglentSsa3000x(SweptAnalyzer):
    """It clamps and ignores without a word, so every setting is read back; and its *OPC? is not relied on."""

    name = "siglent_ssa3000x"
    identifies: ClassVar[str] = r"(?i)^Siglent[^,]*,\s*SSA30\d\dX"
    unverified = (
        "all commands: they follow users' programs and notes",
        "no overload indicator: an overload shows only where the trace tops the reference level",
        "ABOR",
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
    confirmed: ClassVar[tuple[str, ...]] = ("AVER:TYPE", "SWE:MODE", "TRAC1:MODE", "INIT:CONT", "TRIG:SOUR")

    def prepare(self) -> None:
        self.reset()
        self.send("FORM ASC")
        points = len(self.levels())  # some firmware ignores SWE:POIN, so the reply's length is the only witness
        if points < _FEWEST_POINTS:
            raise LinkError(f"{self.link.resource}: a trace of {points} points is cut short")
        self.spec = replace(self.spec, max_points=points, point_counts=(points,))

    def detection(self, detector: Detector) -> dict[str, Value]:
        common: dict[str, Value] = {"INIT:CONT": "OFF", "TRAC1:MODE": "WRIT", "AVER:TYPE": "POW"}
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
            raise NotMeasuredError("the analyser's video trigger has no falling slope, and shows nothing before it")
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
