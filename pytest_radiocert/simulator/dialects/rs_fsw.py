"""The dialect of the R&S FSW, FSV, FSV3000 and FPL1000."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.instruments.sweep import steps
from pytest_radiocert.simulator.analyzer_state import Model, Table, is_set
from pytest_radiocert.simulator.scpi import ScpiError, in_range, to_choice, to_flag, to_number
from pytest_radiocert.simulator.scpi_analyzer import SimulatedAnalyzer

_DETECTORS = {"POS": Detector.PEAK, "SAMP": Detector.SAMPLE, "RMS": Detector.RMS, "QPE": Detector.QUASI_PEAK}
_FSW = Model(
    identity="Rohde&Schwarz,FSW-26,{serial},6.20",
    top_hz=26.5e9,
    rbws_hz=steps((1, 2, 3, 5), 1, 10e6),
    noise_dbm_hz=-153.0,
    longest_sweep_s=16_000.0,
    safe_dbm=(20.0, 13.0),
    attenuator_db=(1.0, 79.0),
    most_points=100_001,
    iq_bandwidth_hz=320e6,
    options="B24,B320,K54,K544",
)
_FSV = replace(
    _FSW,
    identity="Rohde&Schwarz,FSV-30,{serial},3.70",
    top_hz=30e9,
    attenuator_db=(5.0, 75.0),
    most_points=32_001,
    options="B24,K54",
    lacks=frozenset({"iq", "timing_register", "response_correction"}),
)
_FSV3000 = replace(
    _FSW,
    identity="Rohde&Schwarz,FSV3030,{serial},1.90",
    top_hz=30e9,
    attenuator_db=(5.0, 75.0),
    iq_bandwidth_hz=40e6,
    options="B24,B40,K54",
    lacks=frozenset({"swept_gate", "response_correction"}),
)
_FPL1000 = replace(
    _FSW,
    identity="Rohde&Schwarz,FPL1007,{serial},1.90",
    top_hz=7.5e9,
    noise_dbm_hz=-149.0,
    attenuator_db=(5.0, 45.0),
    iq_bandwidth_hz=12.8e6,
    options="B22,K9,K14,K54",
    lacks=frozenset({"coupling", "response_correction"}),
)
_REFERENCE = "DISPlay[:WINDow#][:SUBWindow#]:TRACe#:Y[:SCALe]:RLEVel"
_MOST_IQ_RATE_HZ = 10e9


class Fsw(SimulatedAnalyzer):
    """An FSW-26 with the preamplifier, EMI and wide IQ options, unless `options` pick another model."""

    name: ClassVar[str] = "rs_fsw"
    models: ClassVar[Mapping[str, Model]] = {"FSW": _FSW, "FSV": _FSV, "FSV3000": _FSV3000, "FPL1000": _FPL1000}
    per_mode: ClassVar[tuple[str, ...]] = (
        "center_hz",
        "span_hz",
        "attenuation_db",
        "reference_dbm",
        "preamp",
        "ac_coupled",
        "trigger",
        "trigger_offset_s",
        "gated",
    )
    reference_source, selected_table = "EAUT", ""

    def reset(self) -> None:
        super().reset()
        self.log_video, self.ac_coupled = False, "coupling" not in self.model.lacks
        self.sweep_type = "AUTO"
        self.video_percent, self.counter_resolution_hz = 50.0, 1000.0
        self.iq_rate_hz, self.iq_count, self.iq_order = 32e6, 1001, "IQBL"
        self.mode, self.other_modes = "Spectrum", {}

    def define(self) -> None:
        self.define_frequency()
        self.define_sweep()
        self.define_format()
        self._define_input_and_filters()
        self._define_sweep()
        self._define_trigger()
        self._define_results()
        self._define_status()
        self._define_lasting()
        if "iq" not in self.model.lacks:
            self._define_iq()

    def _define_input_and_filters(self) -> None:
        def attenuation(text: str) -> float:
            value = self.attenuator_step(text)
            self.reference_dbm = min(self.reference_dbm, value + 10)
            return value

        def filter_type(text: str) -> None:
            is_cispr = to_choice(text, ("NORMal", "CISPr", "PULSe")) != "NORM"
            if self.detector is Detector.QUASI_PEAK and not is_cispr:
                raise ScpiError(-221, "Settings conflict")
            self.set_cispr(is_cispr)

        def detector(text: str) -> None:
            word = to_choice(text, ("POSitive", "SAMPle", "RMS", "QPEak"))
            if word == "QPE" and not self.cispr:
                raise ScpiError(-221, "Settings conflict")
            self.detector = _DETECTORS[word]

        self.setting("INPut#:ATTenuation", self, "attenuation_db", attenuation)
        if "coupling" not in self.model.lacks:
            self.choice("INPut#:COUPling", "ac_coupled", {"AC": True, "DC": False})
        self.setting("INPut#:GAIN:STATe", self, "preamp", self.switch_for("preamp"))
        self.setting(
            _REFERENCE,
            self,
            "reference_dbm",
            lambda text: min(in_range(to_number(text), -130, 80), self.attenuation_db + 10, 30),
        )
        self.setting("[SENSe]:BWIDth|BANDwidth[:RESolution]", self, "rbw_hz", self.rbw_step)
        self.on("[SENSe]:BWIDth|BANDwidth[:RESolution]:TYPE", filter_type)
        self.on("[SENSe]:BWIDth|BANDwidth[:RESolution]:TYPE?", lambda _: "PULS" if self.cispr else "NORM")
        self.setting("[SENSe]:BWIDth|BANDwidth:VIDeo", self, "vbw_hz", self.nearest_rbw)
        self.choice("[SENSe]:BWIDth:VIDeo:TYPE", "log_video", {"LINear": False, "LOGarithmic": True})
        self.choice("[SENSe][:WINDow#]:DETector#[:FUNCtion]", "detector", _DETECTORS)
        self.on("[SENSe][:WINDow#]:DETector#[:FUNCtion]", detector)

    def _define_sweep(self) -> None:
        def sweep_type(text: str) -> str:
            if (kind := to_choice(text, ("AUTO", "SWEep", "FFT"))) == "SWE":
                self.needs("swept_mode")
            return kind

        self.define_points(101)
        self.on(
            "[SENSe]:SWEep:TYPE:USED?", lambda _: "SWE" if self.sweep_type == "SWE" or self.rbw_hz >= 1e5 else "FFT"
        )
        self.on("[SENSe]:SWEep:DURation?", lambda _: self.time_s)
        self.setting("[SENSe]:SWEep:TYPE", self, "sweep_type", sweep_type)
        self.setting("[SENSe]:SWEep:COUNt", self, "sweep_count", lambda t: int(in_range(to_number(t), 0, 200_000)))
        self.choice("[SENSe]:AVERage#:TYPE", "log_average", {"LOGarithmic": True, "POWer": False})
        modes = {"WRITe": "write", "MAXHold": "max_hold", "AVERage": "average"}
        self.choice("DISPlay[:WINDow#][:SUBWindow#]:TRACe#:MODE", "trace_mode", modes)
        self.on("INITiate#[:IMMediate]", lambda _: self._measure())
        self.on("INITiate#:CONMeas", lambda _: self.initiate(keep=True))

    def _measure(self) -> None:
        if self.continuous:
            raise ScpiError(-213, "Init ignored")
        self.trigger_level_dbm = self.reference_dbm - (100 - self.video_percent)  # of a diagram 100 dB high
        if self.mode == "Spectrum":
            self.initiate()
        else:
            self.capture(self.iq_rate_hz, self.iq_count)

    def _define_trigger(self) -> None:
        def gate(text: str) -> bool:
            if to_flag(text) and "swept_gate" in self.model.lacks and self.sweep_type == "SWE":
                raise ScpiError(-221, "Settings conflict")
            return self.switch_for("gate")(text)

        def offset(text: str) -> float:
            """Time before the trigger needs zero span, and lies within the sweep."""
            return in_range(to_number(text), 0.0 if self.span_hz else -self.time_s, 30)

        sources = {"IMMediate": "free", "EXTernal": "external", "VIDeo": "video"}
        self.choice("TRIGger[:SEQuence]:SOURce", "trigger", sources)
        self.choice("TRIGger[:SEQuence]:SLOPe", "trigger_rising", {"POSitive": True, "NEGative": False})
        self.on("[SENSe]:SWEep:EGATe:SOURce", lambda text: to_choice(text, ("EXTernal",)))
        self.setting("TRIGger[:SEQuence]:LEVel:VIDeo", self, "video_percent", lambda t: in_range(to_number(t), 0, 100))
        self.setting("TRIGger[:SEQuence]:HOLDoff[:TIME]", self, "trigger_offset_s", offset)
        self.setting("[SENSe]:SWEep:EGATe[:STATe]", self, "gated", gate)
        self.on("[SENSe]:SWEep:EGATe:TYPE", lambda text: to_choice(text, ("EDGE",)))
        self.setting("[SENSe]:SWEep:EGATe:HOLDoff", self, "gate_delay_s", lambda t: in_range(to_number(t), 0, 30))
        self.setting("[SENSe]:SWEep:EGATe:LENGth", self, "gate_length_s", lambda t: in_range(to_number(t), 125e-9, 30))

    def _define_results(self) -> None:
        def trace(text: str) -> bytes:
            to_choice(text, ("TRACE1", "TRAC1"))
            return self.encode(self.levels())

        def counted(_: str) -> float:
            if not self.counter_on or self.counted_hz is None:
                raise ScpiError(-221, "Settings conflict")
            return round(self.counted_hz / self.counter_resolution_hz) * self.counter_resolution_hz

        self.on("TRACe#[:DATA]?", trace)
        self.on("TRACe#[:DATA]:X?", lambda _: self.encode(np.linspace(self.start_hz, self.stop_hz, self.points)))
        self.on("*OPT?", lambda _: self.model.options)
        self.setting("CALCulate#:MARKer#:COUNt", self, "counter_on", to_flag)
        self.setting(
            "CALCulate#:MARKer#:COUNt:RESolution",
            self,
            "counter_resolution_hz",
            lambda t: in_range(to_number(t), 1e-3, 1e4),
        )
        self.on("CALCulate#:MARKer#:COUNt:FREQuency?", counted)

    def _define_status(self) -> None:
        def questionable(_: str) -> int:
            """Bits 2, 3 and 5 sum up the events of the registers below. The first FSV shows haste in bit 8."""
            bits = {2: "timing", 3: "power", 5: "frequency"}
            summary = sum(1 << bit for bit, name in bits.items() if self.registers[name].event)
            return summary | self.registers["questionable"].condition

        self.define_register("STATus:QUEStionable:POWer", "power")
        self.define_register("STATus:QUEStionable:FREQuency", "frequency")
        if "timing_register" not in self.model.lacks:
            self.define_register("STATus:QUEStionable:TIME", "timing")
        self.on("STATus:QUEStionable:CONDition?", questionable)
        if is_set(self.config, "old_event"):
            self.registers["frequency"].event = 1  # the oven was cold

    def show_status(self) -> None:
        is_hasty = self.mode == "Spectrum" and self.is_too_fast
        if "timing_register" in self.model.lacks:
            self.registers["questionable"].set(8, is_hasty)
        else:
            self.registers["timing"].set(1, is_hasty)
        self.registers["power"].set(0, self.overloaded)
        self.registers["frequency"].set(8, self.reference_source != "INT" and not self.lasting.has_external_reference)

    def _define_lasting(self) -> None:
        lasting = self.lasting

        def select(text: str) -> None:
            """A name that is not known makes a new table."""
            self.selected_table = text.strip("'\" ")
            lasting.tables.setdefault(self.selected_table, Table((0.0,), (0.0,), is_on=False))

        def switch(text: str) -> None:
            if not self.selected_table:
                raise ScpiError(-200, "Execution error")
            lasting.tables[self.selected_table].is_on = to_flag(text)

        def active(_: str) -> str:
            return ",".join(f"'{name}'" for name, table in lasting.tables.items() if table.is_on) or "''"

        lasting.applies_tables = True
        if self.config.reference == "internal":
            self.reference_source = "INT"
        self.on("[SENSe]:CORRection:TRANsducer:SELect", select)
        self.on("[SENSe]:CORRection:TRANsducer[:STATe]", switch)
        self.on("[SENSe]:CORRection:TRANsducer:ACTive?", active)
        if "response_correction" not in self.model.lacks:
            self.setting("[SENSe]:CORRection:FRESponse:USER:STATe", lasting.second_table, "is_on", to_flag)
        self.define_offsets(_REFERENCE, "CALCulate#:UNIT:POWer")
        self.setting("[SENSe]:FREQuency:OFFSet", lasting, "frequency_offset_hz", to_number)
        self.keyword("[SENSe]:ROSCillator:SOURce", "reference_source", "INTernal", "EXTernal", "EAUTo")
        self.on("[SENSe]:ROSCillator:SOURce:EAUTo?", lambda _: "EXT" if lasting.has_external_reference else "INT")

    def _define_iq(self) -> None:
        def create(text: str) -> None:
            kind, _, name = text.partition(",")
            to_choice(kind, ("IQ",))
            if name.strip("'\" ") in (self.mode, *self.other_modes):
                raise ScpiError(-221, "Settings conflict")
            self.other_modes[name.strip("'\" ")] = {"trigger": "free", "gated": False}
            select(name)

        def select(text: str) -> None:
            name = text.strip("'\" ")
            if name not in (self.mode, *self.other_modes):
                raise ScpiError(-224, "Illegal parameter value")
            self.enter_mode(name)

        def memory(_: str) -> bytes:
            if self.samples is None or self.mode == "Spectrum":
                raise ScpiError(-230, "Data corrupt or stale")
            pairs = self.samples.view(np.float32)
            return self.encode(pairs if self.iq_order == "IQP" else pairs.reshape(-1, 2).T.ravel())

        self.on("INSTrument:CREate[:NEW]", create)
        self.on("INSTrument[:SELect]", select)
        self.on("INSTrument:LIST?", lambda _: ",".join(f"'{name}'" for name in (self.mode, *self.other_modes)))
        self.setting("TRACe:IQ:SRATe", self, "iq_rate_hz", lambda t: in_range(to_number(t), 100, _MOST_IQ_RATE_HZ))
        self.on("TRACe:IQ:BWIDth?", lambda _: min(0.8 * self.iq_rate_hz, self.model.iq_bandwidth_hz))
        self.setting("TRACe:IQ:RLENgth", self, "iq_count", lambda t: int(in_range(to_number(t), 1, 40e6)))
        self.setting("TRACe:IQ:DATA:FORMat", self, "iq_order", lambda t: to_choice(t, ("IQPair", "IQBLock")))
        self.on("TRACe:IQ:DATA:MEMory?", memory)
