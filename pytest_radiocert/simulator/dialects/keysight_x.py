"""The Keysight X-series' dialect."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.instruments.drivers.keysight_x import RBWS_HZ
from pytest_radiocert.simulator import clock
from pytest_radiocert.simulator.analyzer_state import Model, is_set
from pytest_radiocert.simulator.scpi import Handler, ScpiError, in_range, to_choice, to_flag, to_number
from pytest_radiocert.simulator.scpi_analyzer import SimulatedAnalyzer
from pytest_radiocert.units import decibels

_DETECTORS = {
    "POSitive": Detector.PEAK,
    "SAMPle": Detector.SAMPLE,
    "AVERage": Detector.RMS,
    "QPEak": Detector.QUASI_PEAK,
}
_GREATEST_MIXER_DBM = -10.0
_NOISE_BIAS_DB = {"RMS": 0.0, "SCAL": 1.05, "LOG": 2.51}
_MXA = Model(
    identity="Keysight Technologies,N9020B,{serial},A.33.03",
    top_hz=26.5e9,
    rbws_hz=RBWS_HZ,
    noise_dbm_hz=-152.0,
    longest_sweep_s=4000.0,
    safe_dbm=(30.0, 30.0),
    attenuator_db=(2.0, 70.0),
    most_points=100_001,
    iq_bandwidth_hz=160e6,
    options="526,P26,B1X,EMC",
)
_EXA = replace(
    _MXA,
    identity="Agilent Technologies,N9010A,{serial},A.14.62",
    noise_dbm_hz=-149.0,
    attenuator_db=(10.0, 60.0),
    most_points=40_001,
    iq_bandwidth_hz=25e6,
    options="526,P26,B25,EMC",
    lacks=frozenset({"complex_correction"}),
)
_CXA = replace(
    _EXA,
    identity="Keysight Technologies,N9000B,{serial},A.33.03",
    top_hz=7.5e9,
    safe_dbm=(10.0, -10.0),
    attenuator_db=(10.0, 50.0),
    iq_bandwidth_hz=10e6,
    options="507,P07,EMC",
    lacks=frozenset({"complex_correction", "coupling"}),
)
_REFERENCE = "DISPlay:WINDow#:TRACe:Y[:SCALe]:RLEVel"
_ONLY_IN = {"SA": (":DISP", ":BAND", ":SWE", ":DET", ":TRAC", ":UNIT", ":CALC"), "BASIC": (":WAV", ":FETC", ":CONF")}
_MOST_IQ_SAMPLES = 4_000_001
_OVERLOAD_CONDITION, _CLEARED = 141, 1000  # the overload's number is assumed; Keysight's rule is the 1000


class Mxa(SimulatedAnalyzer):
    """An N9020B to 26.5 GHz with the preamplifier, EMC and 160 MHz options, unless `options` pick another model.

    It resets to big-endian and log averaging, and a reset presets only the mode that is selected.
    """

    name: ClassVar[str] = "keysight_x"
    no_error: ClassVar[str] = '+0,"No error"'
    models: ClassVar[Mapping[str, Model]] = {"MXA": _MXA, "EXA": _EXA, "CXA": _CXA}
    per_mode: ClassVar[tuple[str, ...]] = (
        "center_hz",
        "attenuation_db",
        "preamp",
        "ac_coupled",
        "continuous",
        "trigger",
        "gated",
    )
    feed, auto_alignment, complex_set = "RF", "ON", 1

    def reset(self) -> None:
        if self.mode != "BASIC":
            super().reset()
            self.average_type, self.sweep_type, self.time_rule = "LOG", "SWE", "NORM"
            self.delay_s, self.delay_on = 0.0, False
        self.attenuation_db, self.preamp, self.ac_coupled = 10.0, False, "coupling" not in self.model.lacks
        self.trigger, self.continuous, self.data_format, self.little_endian = "free", True, "ASC", False
        if self.mode != "SA":
            self.iq_bandwidth_hz, self.iq_time_s, self.iq_filter, self.iq_averages = 100e3, 2e-3, "GAUS", False
            self.iq_delay_s, self.iq_delay_on = 0.0, False
        if not self.mode:
            self.mode, self.other_modes = "SA", {"BASIC": {name: getattr(self, name) for name in self.per_mode}}

    def _handler(self, header: str) -> Handler:
        if any(header.removeprefix(":SENS").startswith(own) for mode, own in _ONLY_IN.items() if mode != self.mode):
            raise ScpiError(-113, "Undefined header")
        return super()._handler(header)

    def define(self) -> None:
        self.define_frequency()
        self.define_sweep()
        self.define_format()
        self.define_counter()
        self._define_input_and_filters()
        self._define_trigger()
        self._define_status()
        self._define_lasting()
        self._define_iq()
        self.on("*OPT?", lambda _: f'"{self.model.options}"')
        self.define_points(1)
        self.keyword("[SENSe]:SWEep:TYPE", "sweep_type", "SWEep", "FFT")
        self.keyword("[SENSe]:SWEep:TIME:AUTO:RULes", "time_rule", "NORMal", "ACCuracy")
        self.choice("TRACe#:TYPE", "trace_mode", {"WRITe": "write", "MAXHold": "max_hold", "AVERage": "average"})
        self.choice("FORMat:BORDer", "little_endian", {"NORMal": False, "SWAPped": True})
        self.on("INITiate[:IMMediate]", lambda _: self._measure())
        self.on("TRACe[:DATA]?", self._trace)

    def _define_status(self) -> None:
        def integrity(_: str) -> int:
            """Bit 3 sums up the events of the register below, and bit 12 marks stale data."""
            self.registers["integrity"].set(3, bool(self.registers["uncalibrated"].event))
            self.registers["integrity"].set(12, self.is_busy)
            return self.registers["integrity"].condition

        def align_now(_: str) -> int:
            self.world.clock.sleep(clock.ALIGNMENT_S)
            self.lasting.is_alignment_due = False
            return 0

        questionable = "STATus:QUEStionable"
        self.define_register(f"{questionable}:INTegrity", "integrity")
        self.on(f"{questionable}:INTegrity:CONDition?", integrity)
        self.define_register(f"{questionable}:INTegrity:UNCalibrated", "uncalibrated")
        self.define_register(f"{questionable}:FREQuency", "frequency")
        self.on(f"{questionable}:CALibration:CONDition?", lambda _: 1 << 14 if self.lasting.is_alignment_due else 0)
        self.define_register("STATus:OPERation", "operation")
        self.on("STATus:OPERation:CONDition?", lambda _: self.is_aligning)
        self.on("*CAL?", align_now)
        self.keyword("CALibration:AUTO", "auto_alignment", "ON", "LIGHt", "PARTial", "OFF")
        if is_set(self.config, "old_event"):
            self.registers["uncalibrated"].event = 1

    def show_status(self) -> None:
        integrity = self.registers["integrity"]
        if self.overloaded != bool(integrity.condition & 1 << 4):
            code, change = (0, "DETECTED") if self.overloaded else (_CLEARED, "CLEARED")
            self.errors.append(f'+{_OVERLOAD_CONDITION + code},"Input Overload;{change}"')
        integrity.set(4, self.overloaded)
        self.registers["uncalibrated"].set(0, self.mode == "SA" and self.is_too_fast)
        if self.is_aligning:
            self.registers["operation"].event |= 1

    def _define_lasting(self) -> None:
        lasting = self.lasting

        def switch_complex(text: str) -> None:
            if self.complex_set == 1:
                lasting.second_table.is_on = to_flag(text)

        self.keyword("[SENSe]:FEED", "feed", "RF", "AREFerence")
        self.setting("[SENSe]:CORRection:SA[:RF]:GAIN", lasting, "external_gain_db", to_number)
        self.setting("[SENSe]:CORRection:CSET:ALL[:STATe]", lasting, "applies_tables", to_flag)
        self.on("[SENSe]:CORRection:CSET:ALL:DELete", lambda _: lasting.tables.clear())
        if "complex_correction" not in self.model.lacks:
            self.ranged("[SENSe]:CCORrection:CSET:SELect", "complex_set", 1, 2)
            self.on("[SENSe]:CCORrection:CSET[:STATe]", switch_complex)
            self.on("[SENSe]:CCORrection:CSET[:STATe]?", lambda _: self.complex_set == 1 and lasting.second_table.is_on)
        self.define_offsets(_REFERENCE, "UNIT:POWer")
        self.setting("[SENSe]:FREQuency:OFFSet", lasting, "frequency_offset_hz", to_number)
        self.on("[SENSe]:ROSCillator:SOURce?", lambda _: "EXT" if lasting.has_external_reference else "INT")

    def _define_iq(self) -> None:
        def bandwidth(text: str) -> float:
            self._check_memory(to_number(text), self.iq_time_s)
            return in_range(to_number(text), 10, self.model.iq_bandwidth_hz)

        def length(text: str) -> float:
            self._check_memory(self.iq_bandwidth_hz, to_number(text))
            return in_range(to_number(text), 1e-6, 100)

        modes = ("SA",) if "iq" in self.model.lacks else ("SA", "BASIC")
        self.on("INSTrument:CATalog?", lambda _: f'"{",".join(modes)}"')
        self.on("INSTrument[:SELect]", lambda text: self.enter_mode(to_choice(text, modes)))
        self.on("INSTrument[:SELect]?", lambda _: self.mode)
        self.on("CONFigure:WAVeform", lambda _: None)
        self.setting("[SENSe]:WAVeform:AVERage[:STATe]", self, "iq_averages", to_flag)
        self.keyword("[SENSe]:WAVeform:DIF:FILTer:TYPE", "iq_filter", "GAUSsian", "FLATtop")
        self.setting("[SENSe]:WAVeform:DIF:BANDwidth", self, "iq_bandwidth_hz", bandwidth)
        self.setting("[SENSe]:WAVeform:SWEep:TIME", self, "iq_time_s", length)
        self.choice("TRIGger:WAVeform[:SEQuence]:SOURce", "trigger", {"IMMediate": "free", "EXTernal1": "external"})
        self.ranged("TRIGger[:SEQuence]:EXTernal1:DELay", "iq_delay_s", -0.15, 0.5)
        self.setting("TRIGger[:SEQuence]:EXTernal1:DELay:STATe", self, "iq_delay_on", to_flag)
        self.on("FETCh:WAV0?", lambda _: self.encode(self._peak_volts()))
        self.on("FETCh:WAV1?", lambda _: self.encode(self._scalars()))

    @staticmethod
    def _check_memory(bandwidth_hz: float, time_s: float) -> None:
        in_range(1.25 * bandwidth_hz * time_s, 0, _MOST_IQ_SAMPLES)

    def _peak_volts(self) -> Floats:
        if self.samples is None:
            raise ScpiError(-230, "Data corrupt or stale")
        return self.samples.view(np.float32) * np.float32(math.sqrt(2))

    def _scalars(self) -> Floats:
        """The sample interval, the mean power, the same averaged, and the count."""
        volts = self._peak_volts()
        mean_dbm = decibels(1e3 * float(np.mean(np.square(volts), dtype=np.float64)) / 50)
        return np.array([0.8 / self.iq_bandwidth_hz, mean_dbm, mean_dbm, len(volts) // 2])

    def _define_input_and_filters(self) -> None:
        def attenuation(text: str) -> float:
            value = self.attenuator_step(text)
            if self.mode == "SA":
                self.reference_dbm = min(self.reference_dbm, value + _GREATEST_MIXER_DBM)
            return value

        self.setting("[SENSe]:POWer[:RF]:ATTenuation", self, "attenuation_db", attenuation)
        self.setting("[SENSe]:POWer[:RF]:GAIN[:STATe]", self, "preamp", self.switch_for("preamp"))
        if "coupling" not in self.model.lacks:
            self.choice("INPut:COUPling", "ac_coupled", {"AC": True, "DC": False})
        self.setting(
            _REFERENCE,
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
        self.setting("[SENSe]:SWEep:EGATe[:STATe]", self, "gated", self.switch_for("gate"))
        self.on("[SENSe]:SWEep:EGATe:SOURce", lambda text: to_choice(text, ("EXTernal1",)))
        self.ranged("[SENSe]:SWEep:EGATe:DELay", "gate_delay_s", 0, 100)
        self.ranged("[SENSe]:SWEep:EGATe:LENGth", "gate_length_s", 100e-9, 5)

    def _measure(self) -> None:
        if self.mode == "BASIC":
            self.trigger_offset_s = self.iq_delay_s if self.iq_delay_on else 0.0
            self.capture(1.25 * self.iq_bandwidth_hz, round(1.25 * self.iq_bandwidth_hz * self.iq_time_s) + 1)
            return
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
