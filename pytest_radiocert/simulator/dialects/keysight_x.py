"""The Keysight X-series' dialect."""

from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.instruments.drivers.keysight_x import RBWS_HZ
from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, in_range, to_choice, to_flag, to_number
from pytest_radiocert.simulator.scpi_analyzer import Model, SimulatedAnalyzer

_DETECTORS = {
    "POSitive": Detector.PEAK,
    "SAMPle": Detector.SAMPLE,
    "AVERage": Detector.RMS,
    "QPEak": Detector.QUASI_PEAK,
}
_GREATEST_MIXER_DBM = -10.0
_NOISE_BIAS_DB = {"RMS": 0.0, "SCAL": 1.05, "LOG": 2.51}


class Mxa(SimulatedAnalyzer):
    """An N9020B to 26.5 GHz, with the preamplifier and EMC options. It resets to big-endian and log averaging."""

    name: ClassVar[str] = "keysight_x"
    identity = f"Keysight Technologies,N9020B,{SERIAL},A.33.03"
    no_error: ClassVar[str] = '+0,"No error"'
    model: ClassVar[Model] = Model(26.5e9, RBWS_HZ, -152.0, 4000.0)

    def reset(self) -> None:
        super().reset()
        self.little_endian, self.ac_coupled = False, True
        self.average_type, self.sweep_type, self.time_rule = "LOG", "SWE", "NORM"
        self.delay_s, self.delay_on = 0.0, False

    def define(self) -> None:
        self.define_frequency()
        self.define_sweep()
        self.define_format()
        self.define_counter()
        self._define_input_and_filters()
        self._define_trigger()
        self.on("INSTrument[:SELect]", lambda text: to_choice(text, ("SA",)))
        self.on("INSTrument[:SELect]?", lambda _: "SA")
        self.on("*OPT?", lambda _: '"526,P26,EMC"')
        self.setting("[SENSe]:SWEep:POINts", self, "points", lambda t: int(in_range(to_number(t), 1, 100_001)))
        self.keyword("[SENSe]:SWEep:TYPE", "sweep_type", "SWEep", "FFT")
        self.keyword("[SENSe]:SWEep:TIME:AUTO:RULes", "time_rule", "NORMal", "ACCuracy")
        self.choice("TRACe#:TYPE", "trace_mode", {"WRITe": "write", "MAXHold": "max_hold", "AVERage": "average"})
        self.choice("FORMat:BORDer", "little_endian", {"NORMal": False, "SWAPped": True})
        self.on("INITiate[:IMMediate]", lambda _: self._measure())
        self.on("TRACe[:DATA]?", self._trace)
        integrity = "STATus:QUEStionable:INTegrity"
        self.on(f"{integrity}[:EVENt]?", lambda _: 16 * self.take_overload())
        self.on(f"{integrity}:CONDition?", lambda _: 8 * self.is_too_fast + 16 * self.overloaded + 4096 * self.is_busy)
        self.on(f"{integrity}:UNCalibrated:CONDition?", lambda _: self.is_too_fast)

    def _define_input_and_filters(self) -> None:
        def attenuation(text: str) -> float:
            value = 2.0 * round(in_range(to_number(text), 0, 70) / 2)
            self.reference_dbm = min(self.reference_dbm, value + _GREATEST_MIXER_DBM)
            return value

        self.setting("[SENSe]:POWer[:RF]:ATTenuation", self, "attenuation_db", attenuation)
        self.setting("[SENSe]:POWer[:RF]:GAIN[:STATe]", self, "preamp", to_flag)
        self.choice("INPut:COUPling", "ac_coupled", {"AC": True, "DC": False})
        self.setting(
            "DISPlay:WINDow#:TRACe:Y[:SCALe]:RLEVel",
            self,
            "reference_dbm",
            lambda text: in_range(to_number(text), -170, min(self.attenuation_db + _GREATEST_MIXER_DBM, 30)),
        )
        self.setting("[SENSe]:BANDwidth|BWIDth[:RESolution]", self, "rbw_hz", self.rbw_step)
        self.setting("[SENSe]:BANDwidth|BWIDth:VIDeo", self, "vbw_hz", self.nearest_rbw)
        self.on("[SENSe]:EMC:STANdard[:SELect]", lambda t: self.set_cispr(to_choice(t, ("NONE", "CISPr")) == "CISP"))
        self.on("[SENSe]:EMC:STANdard[:SELect]?", lambda _: "CISP" if self.cispr else "NONE")
        self.choice("[SENSe]:DETector:TRACe#", "detector", _DETECTORS)
        self.keyword("[SENSe]:AVERage:TYPE", "average_type", "RMS", "LOG", "SCALar")

    def _define_trigger(self) -> None:
        sources = {"IMMediate": "free", "EXTernal1": "external", "VIDeo": "video"}
        self.choice("TRIGger[:SEQuence]:SOURce", "trigger", sources)
        self.ranged("TRIGger[:SEQuence]:VIDeo:LEVel", "trigger_level_dbm", -170, 30)
        self.choice("TRIGger[:SEQuence]:VIDeo:SLOPe", "trigger_rising", {"POSitive": True, "NEGative": False})
        self.ranged("TRIGger[:SEQuence]:VIDeo:DELay", "delay_s", -10, 0.5)
        self.setting("TRIGger[:SEQuence]:VIDeo:DELay:STATe", self, "delay_on", to_flag)
        self.setting("[SENSe]:SWEep:EGATe[:STATe]", self, "gated", to_flag)
        self.on("[SENSe]:SWEep:EGATe:SOURce", lambda text: to_choice(text, ("EXTernal1",)))
        self.ranged("[SENSe]:SWEep:EGATe:DELay", "gate_delay_s", 0, 100)
        self.ranged("[SENSe]:SWEep:EGATe:LENGth", "gate_length_s", 100e-9, 5)

    def _measure(self) -> None:
        if self.detector is Detector.QUASI_PEAK and not self.cispr:
            raise ScpiError(-221, "Settings conflict")
        self.log_video = self.log_average = self.average_type == "LOG"
        self.trigger_offset_s = self.delay_s if self.delay_on and self.trigger == "video" else 0.0
        self.initiate()

    def _trace(self, text: str) -> bytes:
        to_choice(text, ("TRACE1",))
        # The average detector is RMS only on the power scale. The bias is that of noise, taken for every signal.
        bias_db = _NOISE_BIAS_DB[self.average_type] if self.detector is Detector.RMS else 0.0
        return self.encode(np.asarray(self.levels() - bias_db))
