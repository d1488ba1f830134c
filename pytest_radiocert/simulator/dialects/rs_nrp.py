"""The R&S NRP sensor's dialect."""

from typing import ClassVar

from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, in_range, to_choice, to_flag, to_number
from pytest_radiocert.simulator.sensor import SimulatedSensor
from pytest_radiocert.units import milliwatts


class Nrp(SimulatedSensor):
    """An NRP18S, which resets to watts. With `options: {model: NRP2}` it is behind a base unit, which resets to dBm."""

    name: ClassVar[str] = "rs_nrp"

    def reset(self) -> None:
        self.frequency_hz, self.aperture_s, self.averages, self.automatic = 50e6, 0.02, 4, True
        self.unit = "DBM" if self._is_base_unit else "W"
        self.reading_mw: float | None = None
        self._busy_polls = 0

    def define(self) -> None:
        model = str(self.config.options.get("model", "NRP18S")).upper()
        self.identity, self._is_base_unit = f"ROHDE&SCHWARZ,{model},{SERIAL},02.50", model == "NRP2"
        self.define_corrections(*(f"[SENSe#]:CORRection:{node}:STATe" for node in ("OFFSet", "SPDevice", "DCYCle")))
        self._attenuator_db = float(model.partition("S-")[2] or 0)  # an NRP18S-20 has one, and corrects for it
        if self._attenuator_db:
            self.uses_table, self.table_db = True, self._attenuator_db
        if self._is_base_unit:
            self.uses_base_table = False
            self.setting("[SENSe#]:CORRection:FDOTable:STATe", self, "uses_base_table", to_flag)
            self.on("SYSTem:SENSor#:INFO?", lambda _: '"Type:NRP-Z21"')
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
        self.reading_mw = self.measure_mw(2 * self.aperture_s * self.averages) / milliwatts(self._attenuator_db)
        self._busy_polls = 1

    def _poll(self) -> int:
        busy, self._busy_polls = self._busy_polls, 0
        return 16 * busy

    def _fetch(self) -> str:
        if self.reading_mw is None:
            raise ScpiError(-230, "Data corrupt or stale")
        return f"{self.shown(self.reading_mw):.6E}"
