"""The R&S NRP sensor's dialect."""

from typing import ClassVar

from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, in_range, to_choice, to_flag, to_number
from pytest_radiocert.simulator.sensor import SimulatedSensor


class Nrp(SimulatedSensor):
    """An NRP18S. It answers in watts."""

    name: ClassVar[str] = "rs_nrp"
    identity = f"ROHDE&SCHWARZ,NRP18S,{SERIAL},02.50"

    def reset(self) -> None:
        self.frequency_hz, self.aperture_s, self.averages, self.automatic = 50e6, 0.02, 4, True
        self.watts: float | None = None
        self._busy_polls = 0

    def define(self) -> None:
        self.on("[SENSe#]:FUNCtion", lambda text: to_choice(text.strip("'\""), ("POW:AVG",)))
        self.setting("[SENSe#]:FREQuency", self, "frequency_hz", lambda t: in_range(to_number(t), 0, 110e9))
        self.setting("[SENSe#][:POWer][:AVG]:APERture", self, "aperture_s", lambda t: in_range(to_number(t), 8e-6, 2))
        self.setting("[SENSe#]:AVERage:COUNt", self, "averages", lambda t: int(in_range(to_number(t), 1, 65536)))
        self.setting("[SENSe#]:AVERage:COUNt:AUTO", self, "automatic", to_flag)
        self.on("[SENSe#]:AVERage:TCONtrol", lambda text: to_choice(text, ("REPeat", "MOVing")))
        self.on("CALibration#:ZERO:AUTO", self.zero_once)
        self.on("INITiate[:IMMediate]", lambda _: self._start())
        self.on("STATus:OPERation:CONDition?", lambda _: self._poll())
        self.on("FETCh#?", lambda _: self._fetch())

    def _start(self) -> None:
        self.watts = self.measure_mw(2 * self.aperture_s * self.averages) / 1e3
        self._busy_polls = 1

    def _poll(self) -> int:
        busy, self._busy_polls = self._busy_polls, 0
        return 16 * busy

    def _fetch(self) -> str:
        if self.watts is None:
            raise ScpiError(-230, "Data corrupt or stale")
        return f"{self.watts:.6E}"
