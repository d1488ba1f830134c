"""The Anritsu MS2830A's dialect."""

import math
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.instruments.sweep import steps
from pytest_radiocert.simulator.scpi import SERIAL, Handler, ScpiError, in_range, to_choice, to_flag, to_number
from pytest_radiocert.simulator.scpi_analyzer import Model, SimulatedAnalyzer

_DETECTORS = {"POSitive": Detector.PEAK, "SAMPle": Detector.SAMPLE, "RMS": Detector.RMS, "QPEak": Detector.QUASI_PEAK}
_POINTS = (11, 21, 41, 51, 101, 201, 251, 401, 501, 1001, 2001, 5001, 10_001)
_VBWS_HZ = steps((1, 3), 1, 10e6)
_UNMEASURED_DBM = -999.0


class Ms2830a(SimulatedAnalyzer):
    """An MS2830A to 26.5 GHz, found as units often are: in Native language, and in another application."""

    name: ClassVar[str] = "anritsu_ms28xx"
    identity = f"ANRITSU,MS2830A,{SERIAL},7.03.00"
    ending = b"\r\n"
    model: ClassVar[Model] = Model(26.5e9, tuple(sorted((*_VBWS_HZ, 50e3, 5e6))), -151.0, 1000.0)
    language, application = "NAT", "SIGANA"

    def reset(self) -> None:
        super().reset()
        self.points, self.little_endian, self.log_video = 10_001, False, False
        self.sweep_rule, self.source, self.trigger_on, self.delay_s = "DRAN", "video", False, 0.0

    def _handler(self, header: str) -> Handler:
        is_ready = self.language == "SCPI" and (self.application == "SPECT" or header.startswith((":SYST", ":INST")))
        if not is_ready and not header.startswith((":*", ":SYST:LANG", ":SYSTEM:LANG")):
            raise ScpiError(-113, "Undefined header")
        return super()._handler(header)

    def define(self) -> None:
        self.define_frequency()
        self.define_sweep()
        self.define_format()
        self.define_counter()
        self._define_input_and_filters()
        self._define_trigger()
        self.keyword("SYSTem:LANGuage", "language", "SCPI", "NATive")
        self.keyword("INSTrument[:SELect]", "application", "SPECT", "SIGANA", "CONFIG")
        self.setting("[SENSe]:SWEep:POINts", self, "points", _listed_points)
        self.keyword("[SENSe]:SWEep:RULes", "sweep_rule", "DRANge", "SPEed", "OSWeep", "PSWeep", "PFFT")
        self.choice("FORMat:BORDer", "little_endian", {"NORMal": False, "SWAPped": True})
        self.on("INITiate:MODE:SINGle", lambda _: self._measure())
        self.on("TRACe[:DATA]?", self._trace)
        self.on("STATus:ERRor?", lambda _: (self.trace is None) + 2 * self.overloaded)

    def _define_input_and_filters(self) -> None:
        def attenuation(text: str) -> float:
            """It never goes under what the reference level needs."""
            return 2.0 * math.ceil(max(in_range(to_number(text), 0, 60), self.reference_dbm) / 2)

        def reference(text: str) -> float:
            self.reference_dbm = in_range(to_number(text), -120, 50)
            self.attenuation_db = attenuation(repr(self.attenuation_db))
            return self.reference_dbm

        def vbw(text: str) -> float:
            wanted_hz = in_range(to_number(text), _VBWS_HZ[0], _VBWS_HZ[-1])
            return min(_VBWS_HZ, key=lambda hz: abs(math.log(hz / wanted_hz)))

        self.setting("[SENSe]:POWer[:RF]:ATTenuation", self, "attenuation_db", attenuation)
        self.setting("[SENSe]:POWer[:RF]:GAIN[:STATe]", self, "preamp", to_flag)
        self.setting("DISPlay:WINDow#:TRACe:Y[:SCALe]:RLEVel", self, "reference_dbm", reference)
        self.setting("[SENSe]:BANDwidth|BWIDth[:RESolution]", self, "rbw_hz", self.rbw_step)
        self.setting("[SENSe]:BANDwidth|BWIDth:VIDeo", self, "vbw_hz", vbw)
        self.on("[SENSe]:BANDwidth:MODE", lambda text: self.set_cispr(to_choice(text, ("NORMal", "CISPr")) == "CISP"))
        self.on("[SENSe]:BANDwidth:MODE?", lambda _: "CISP" if self.cispr else "NORM")
        self.choice("[SENSe]:DETector[:FUNCtion]", "detector", _DETECTORS)

    def _define_trigger(self) -> None:
        self.setting("TRIGger[:SEQuence][:STATe]", self, "trigger_on", to_flag)
        self.choice("TRIGger[:SEQuence]:SOURce", "source", {"VIDeo": "video", "EXTernal": "external"})
        self.setting(
            "TRIGger[:SEQuence]:VIDeo:LEVel",
            self,
            "trigger_level_dbm",
            lambda t: round(in_range(to_number(t), -150, 50)),
        )
        self.choice("TRIGger[:SEQuence]:VIDeo:SLOPe", "trigger_rising", {"POSitive": True, "NEGative": False})
        self.ranged("TRIGger[:SEQuence]:VIDeo:DELay", "delay_s", -1000, 1000)
        self.setting("[SENSe]:SWEep:EGATe[:STATe]", self, "gated", to_flag)
        self.on("[SENSe]:SWEep:EGATe:SOURce", lambda text: to_choice(text, ("EXTernal",)))
        self.ranged("[SENSe]:SWEep:EGATe:DELay", "gate_delay_s", 0, 1)
        self.ranged("[SENSe]:SWEep:EGATe:LENGth", "gate_length_s", 10e-6, 1)

    def _measure(self) -> None:
        if self.detector is Detector.QUASI_PEAK and not self.cispr:
            raise ScpiError(-221, "Settings conflict")
        self.continuous, self.trace = False, None
        self.trigger = self.source if self.trigger_on else "free"
        self.trigger_offset_s = self.delay_s if self.trigger == "video" else 0.0
        self.initiate()

    def _trace(self, text: str) -> bytes:
        to_choice(text, ("TRACe1",))
        return self.encode(np.full(self.points, _UNMEASURED_DBM) if self.trace is None else self.trace)


def _listed_points(text: str) -> int:
    if to_number(text) not in _POINTS:
        raise ScpiError(-222, "Data out of range")
    return int(to_number(text))
