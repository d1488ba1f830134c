"""The Keysight U2000 sensor's dialect."""

from typing import ClassVar

from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, in_range, to_flag, to_number
from pytest_radiocert.simulator.sensor import SimulatedSensor

_READING_S = 0.05


class U2000(SimulatedSensor):
    """A U2000A, or the `model` under `options`. It answers in dBm unless told otherwise."""

    name: ClassVar[str] = "keysight_u2000"
    identity = f"Agilent Technologies,U2000A,{SERIAL},A1.03.09"
    no_error: ClassVar[str] = '+0,"No error"'
    zero_type = "EXT"

    def reset(self) -> None:
        self.frequency_hz, self.averages, self.unit, self.rate = 50e6, 4, "DBM", "NORM"
        self.automatic = self.step_detection = True
        self.continuous = False
        self.reading_mw: float | None = None

    def define(self) -> None:
        self.identity = f"Agilent Technologies,{self.config.options.get('model', 'U2000A')},{SERIAL},A1.03.09"
        self.ranged("[SENSe#]:FREQuency", "frequency_hz", 1e3, 1e12)
        self.keyword("[SENSe#]:MRATe", "rate", "NORMal", "DOUBle", "FAST")
        self.setting("[SENSe#]:AVERage:COUNt", self, "averages", lambda t: int(in_range(to_number(t), 1, 1024)))
        self.setting("[SENSe#]:AVERage:COUNt:AUTO", self, "automatic", to_flag)
        self.setting("[SENSe#]:AVERage:SDETect", self, "step_detection", to_flag)
        self.define_corrections(*(f"[SENSe#]:CORRection:{node}:STATe" for node in ("GAIN2", "CSET2", "DCYCle")))
        self.keyword("CALibration#:ZERO:TYPE", "zero_type", "INTernal", "EXTernal")
        self.setting("INITiate#:CONTinuous", self, "continuous", to_flag)
        self.on("CALibration#:ZERO:AUTO", self.zero_once)
        self.on("INITiate#[:IMMediate]", lambda _: self._start())
        self.on("FETCh#?", lambda _: self._fetch())

    def _start(self) -> None:
        if self.continuous:
            raise ScpiError(-213, "Init ignored")
        self.reading_mw = self.measure_mw(self.averages * _READING_S)

    def _fetch(self) -> str:
        if self.reading_mw is None:
            raise ScpiError(-230, "Data corrupt or stale")
        return f"{self.shown(self.reading_mw):+.8E}"
