"""A power supply with the common SCPI commands."""

from typing import ClassVar

from pytest_radiocert.simulator.scpi import SERIAL, ScpiInstrument, in_range, to_flag, to_number
from pytest_radiocert.units import VOLTAGE


class Supply(ScpiInstrument):
    """One output, wired to the device. `options: {protection: 30 V}` is where its over-voltage protection trips."""

    name: ClassVar[str] = "scpi_supply"
    role: ClassVar[str] = "supply"
    has_identity: ClassVar[bool] = False
    identity = f"pytest-radiocert,SCPI supply,{SERIAL},1.0"

    def reset(self) -> None:
        self.volts, self.amperes, self.output = 0.0, 1.0, False

    def define(self) -> None:
        most_v = self.config.max_voltage_v or 1000.0
        level = "[:LEVel][:IMMediate][:AMPLitude]"
        self.setting(f"[SOURce]:VOLTage{level}", self, "volts", lambda text: in_range(to_number(text), 0, most_v))
        self.setting(f"[SOURce]:CURRent{level}", self, "amperes", lambda text: in_range(to_number(text), 0, 100))
        self.setting("OUTPut[:STATe]", self, "output", to_flag)
        self.protection_v = self.stated("protection", VOLTAGE) or 1.1 * most_v
        self.ranged("[SOURce]:VOLTage:PROTection[:LEVel]", "protection_v", 0, 1.1 * most_v)
        self.on("INSTrument:NSELect", lambda text: in_range(to_number(text), 1, 3))
        self.on("MEASure[:SCALar]:VOLTage[:DC]?", lambda _: self.volts * self.output)

    def respond(self, message: str, data: bytes | None = None) -> bytes | None:
        reply = super().respond(message, data)
        self.output = self.output and self.volts < self.protection_v
        self.world.set_supply(self.volts * self.output)
        return reply
