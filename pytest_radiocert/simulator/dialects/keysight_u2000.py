"""The Keysight U2000 sensor's dialect."""

from typing import ClassVar

from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, in_range, to_flag, to_number
from pytest_radiocert.simulator.sensor import SimulatedSensor
from pytest_radiocert.units import decibels

_READING_S = 0.05
_PRESET_DUTY = 0.01


class U2000(SimulatedSensor):
    """A U2000A. It answers in dBm unless told otherwise."""

    name: ClassVar[str] = "keysight_u2000"
    identity = f"Agilent Technologies,U2000A,{SERIAL},A1.03.09"
    no_error: ClassVar[str] = '+0,"No error"'

    def reset(self) -> None:
        self.frequency_hz, self.averages, self.unit, self.rate = 50e6, 4, "DBM", "NORM"
        self.automatic = self.step_detection = True
        self.continuous = self.corrects_duty = False
        self.reading_mw: float | None = None

    def define(self) -> None:
        self.ranged("[SENSe#]:FREQuency", "frequency_hz", 1e3, 1e12)
        self.keyword("UNIT#:POWer", "unit", "DBM", "W")
        self.keyword("[SENSe#]:MRATe", "rate", "NORMal", "DOUBle", "FAST")
        self.setting("[SENSe#]:AVERage:COUNt", self, "averages", lambda t: int(in_range(to_number(t), 1, 1024)))
        self.setting("[SENSe#]:AVERage:COUNt:AUTO", self, "automatic", to_flag)
        self.setting("[SENSe#]:AVERage:SDETect", self, "step_detection", to_flag)
        self.setting("[SENSe#]:CORRection:DCYCle:STATe", self, "corrects_duty", to_flag)
        self.setting("INITiate#:CONTinuous", self, "continuous", to_flag)
        self.on("CALibration#:ZERO:AUTO", self.zero_once)
        self.on("INITiate#[:IMMediate]", lambda _: self._start())
        self.on("FETCh#?", lambda _: self._fetch())

    def _start(self) -> None:
        if self.continuous:
            raise ScpiError(-213, "Init ignored")
        self.reading_mw = self.measure_mw(self.averages * _READING_S) / (_PRESET_DUTY if self.corrects_duty else 1)

    def _fetch(self) -> str:
        if self.reading_mw is None:
            raise ScpiError(-230, "Data corrupt or stale")
        if self.unit == "W":
            return f"{self.reading_mw / 1e3:+.8E}"
        return f"{decibels(self.reading_mw) if self.reading_mw > 0 else 9.91e37:+.8E}"
