"""The dialect of the Anritsu MS2830A, MS2840A and MS2692A."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.instruments.sweep import steps
from pytest_radiocert.simulator import clock
from pytest_radiocert.simulator.analyzer_state import Model
from pytest_radiocert.simulator.scpi import Handler, ScpiError, in_range, to_choice, to_flag, to_number
from pytest_radiocert.simulator.scpi_analyzer import SimulatedAnalyzer

_DETECTORS = {"POSitive": Detector.PEAK, "SAMPle": Detector.SAMPLE, "RMS": Detector.RMS, "QPEak": Detector.QUASI_PEAK}
_POINTS = (11, 21, 41, 51, 101, 201, 251, 401, 501, 1001, 2001, 5001, 10_001, 30_001)
_VBWS_HZ = steps((1, 3), 1, 10e6)
_UNMEASURED_DBM = -999.0
_REFERENCE = "DISPlay:WINDow#:TRACe:Y[:SCALe]:RLEVel"
_MS2830A = Model(
    identity="ANRITSU,MS2830A,{serial},7.03.00",
    top_hz=26.5e9,
    rbws_hz=tuple(sorted((*_VBWS_HZ, 50e3, 5e6))),
    noise_dbm_hz=-151.0,
    longest_sweep_s=1000.0,
    safe_dbm=(20.0, 10.0),
    attenuator_db=(2.0, 60.0),
    most_points=10_001,
    options="044,016,068",
)


class Ms2830a(SimulatedAnalyzer):
    """An MS2830A to 26.5 GHz, found as units often are: in Native language, and in another application."""

    name: ClassVar[str] = "anritsu_ms28xx"
    ending = b"\r\n"
    models: ClassVar[Mapping[str, Model]] = {
        "MS2830A": _MS2830A,
        "MS2840A": replace(_MS2830A, identity="ANRITSU,MS2840A,{serial},14.00.00", most_points=30_001),
        "MS2692A": replace(_MS2830A, identity="ANRITSU,MS2692A,{serial},7.03.00"),
    }
    impedance_ohm = 50.0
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
        self.setting("INSTrument[:SELect]", self, "application", self._switched_application)
        self.on("SYSTem:HARDware:OPTion:CATalog?", lambda _: self.model.options)
        self._define_lasting()
        self.setting("[SENSe]:SWEep:POINts", self, "points", self._listed_points)
        self.keyword("[SENSe]:SWEep:RULes", "sweep_rule", "DRANge", "SPEed", "OSWeep", "PSWeep", "PFFT")
        self.choice("FORMat:BORDer", "little_endian", {"NORMal": False, "SWAPped": True})
        self.on("INITiate:MODE:SINGle", lambda _: self._measure())
        self.on("TRACe[:DATA]?", self._trace)
        self.on("STATus:ERRor?", lambda _: (self.trace is None) + 2 * self.overloaded)

    def _switched_application(self, text: str) -> str:
        application = to_choice(text, ("SPECT", "SIGANA", "CONFIG"))
        if application != self.application:
            self.world.clock.sleep(clock.MODE_SWITCH_S)
        return application

    def _listed_points(self, text: str) -> int:
        if to_number(text) not in _POINTS:
            raise ScpiError(-222, "Data out of range")
        return int(in_range(to_number(text), 0, self.model.most_points))

    def _define_lasting(self) -> None:
        lasting, offset_hz = self.lasting, self.lasting.frequency_offset_hz

        def switch_offset(text: str) -> None:
            lasting.frequency_offset_hz = offset_hz if to_flag(text) else 0.0

        lasting.unit = "DBM"  # its traces are in dBm, whatever the screen shows
        self.setting("[SENSe]:CORRection[:STATe]", lasting, "applies_tables", to_flag)
        self.setting(f"{_REFERENCE}:OFFSet:STATe", lasting, "applies_level_offset", to_flag)
        self.on("[SENSe]:FREQuency:OFFSet:STATe", switch_offset)
        self.on("[SENSe]:FREQuency:OFFSet:STATe?", lambda _: bool(lasting.frequency_offset_hz))
        self.ranged("[SENSe]:CORRection:IMPedance", "impedance_ohm", 50, 75)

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
        self.setting("[SENSe]:POWer[:RF]:GAIN[:STATe]", self, "preamp", self.switch_for("preamp"))
        self.setting(_REFERENCE, self, "reference_dbm", reference)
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
        self.setting("[SENSe]:SWEep:EGATe[:STATe]", self, "gated", self.switch_for("gate"))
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
