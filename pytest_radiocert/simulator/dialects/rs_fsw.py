"""The R&S FSW's dialect."""

from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.instruments.sweep import steps
from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, in_range, to_choice, to_flag, to_number
from pytest_radiocert.simulator.scpi_analyzer import Model, SimulatedAnalyzer

_DETECTORS = {"POS": Detector.PEAK, "SAMP": Detector.SAMPLE, "RMS": Detector.RMS, "QPE": Detector.QUASI_PEAK}
_PER_CHANNEL = (
    "center_hz",
    "span_hz",
    "attenuation_db",
    "reference_dbm",
    "preamp",
    "trigger",
    "trigger_offset_s",
    "gated",
)
_MOST_IQ_RATE_HZ = 400e6


class Fsw(SimulatedAnalyzer):
    """An FSW-26 with the preamplifier, EMI and wide IQ options."""

    name: ClassVar[str] = "rs_fsw"
    identity = f"Rohde&Schwarz,FSW-26,{SERIAL},6.20"
    model: ClassVar[Model] = Model(26.5e9, steps((1, 2, 3, 5), 1, 10e6), -153.0, 16_000.0)

    def reset(self) -> None:
        super().reset()
        self.log_video, self.ac_coupled = False, True
        self.sweep_type = "AUTO"
        self.video_percent, self.counter_resolution_hz = 50.0, 1000.0
        self.iq_rate_hz, self.iq_count, self.iq_order = 32e6, 1001, "IQBL"
        self.channel = "Spectrum"
        self._channels: dict[str, dict[str, object]] = {"Spectrum": {}}

    def define(self) -> None:
        self.define_frequency()
        self.define_sweep()
        self.define_format()
        self._define_input_and_filters()
        self._define_sweep()
        self._define_trigger()
        self._define_results()
        self._define_iq()

    def _define_input_and_filters(self) -> None:
        def attenuation(text: str) -> float:
            value = float(round(in_range(to_number(text), 0, 79)))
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
        self.choice("INPut#:COUPling", "ac_coupled", {"AC": True, "DC": False})
        self.setting("INPut#:GAIN:STATe", self, "preamp", to_flag)
        self.setting(
            "DISPlay[:WINDow#][:SUBWindow#]:TRACe#:Y[:SCALe]:RLEVel",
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
        self.setting(
            "[SENSe]:SWEep[:WINDow#]:POINts", self, "points", lambda t: int(in_range(to_number(t), 101, 100_001))
        )
        self.on("[SENSe]:SWEep:DURation?", lambda _: self.time_s)
        self.setting("[SENSe]:SWEep:TYPE", self, "sweep_type", lambda t: to_choice(t, ("AUTO", "SWEep", "FFT")))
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
        if self.channel == "Spectrum":
            self.initiate()
        else:
            self.capture(self.iq_rate_hz, self.iq_count)

    def _define_trigger(self) -> None:
        sources = {"IMMediate": "free", "EXTernal": "external", "VIDeo": "video"}
        self.choice("TRIGger[:SEQuence]:SOURce", "trigger", sources)
        self.choice("TRIGger[:SEQuence]:SLOPe", "trigger_rising", {"POSitive": True, "NEGative": False})
        self.on("[SENSe]:SWEep:EGATe:SOURce", lambda text: to_choice(text, ("EXTernal",)))
        self.setting("TRIGger[:SEQuence]:LEVel:VIDeo", self, "video_percent", lambda t: in_range(to_number(t), 0, 100))
        self.setting("TRIGger[:SEQuence]:HOLDoff[:TIME]", self, "trigger_offset_s", to_number)
        self.setting("[SENSe]:SWEep:EGATe[:STATe]", self, "gated", to_flag)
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
        self.on("STATus:QUEStionable:POWer[:EVENt]?", lambda _: self.take_overload())
        self.on("*OPT?", lambda _: "B24,B320,K54")
        self.on("STATus:QUEStionable:POWer:CONDition?", lambda _: self.overloaded)
        self.on("STATus:QUEStionable:TIME:CONDition?", lambda _: 2 * self._is_uncalibrated)
        self.on("STATus:QUEStionable:CONDition?", lambda _: 4 * self._is_uncalibrated + 8 * self.overloaded)
        self.setting("CALCulate#:MARKer#:COUNt", self, "counter_on", to_flag)
        self.setting(
            "CALCulate#:MARKer#:COUNt:RESolution",
            self,
            "counter_resolution_hz",
            lambda t: in_range(to_number(t), 1e-3, 1e4),
        )
        self.on("CALCulate#:MARKer#:COUNt:FREQuency?", counted)

    @property
    def _is_uncalibrated(self) -> bool:
        return self.channel == "Spectrum" and self.is_too_fast

    def _define_iq(self) -> None:
        def create(text: str) -> None:
            kind, _, name = text.partition(",")
            to_choice(kind, ("IQ",))
            if name.strip("'\" ") in self._channels:
                raise ScpiError(-221, "Settings conflict")
            self._channels[name.strip("'\" ")] = {"trigger": "free", "gated": False}
            select(name)

        def select(text: str) -> None:
            name = text.strip("'\" ")
            if name not in self._channels:
                raise ScpiError(-224, "Illegal parameter value")
            self._channels[self.channel] = {attribute: getattr(self, attribute) for attribute in _PER_CHANNEL}
            self.channel = name
            for attribute, value in self._channels[name].items():
                setattr(self, attribute, value)

        def memory(_: str) -> bytes:
            if self.samples is None or self.channel == "Spectrum":
                raise ScpiError(-230, "Data corrupt or stale")
            pairs = self.samples.view(np.float32)
            return self.encode(pairs if self.iq_order == "IQP" else pairs.reshape(-1, 2).T.ravel())

        self.on("INSTrument:CREate[:NEW]", create)
        self.on("INSTrument[:SELect]", select)
        self.setting("TRACe:IQ:SRATe", self, "iq_rate_hz", lambda t: in_range(to_number(t), 100, _MOST_IQ_RATE_HZ))
        self.on("TRACe:IQ:BWIDth?", lambda _: 0.8 * self.iq_rate_hz)
        self.setting("TRACe:IQ:RLENgth", self, "iq_count", lambda t: int(in_range(to_number(t), 1, 40e6)))
        self.setting("TRACe:IQ:DATA:FORMat", self, "iq_order", lambda t: to_choice(t, ("IQPair", "IQBLock")))
        self.on("TRACe:IQ:DATA:MEMory?", memory)
