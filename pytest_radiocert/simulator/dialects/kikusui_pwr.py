"""The Kikusui PWR-01 supply's dialect."""

import math
from typing import ClassVar

from pytest_radiocert.simulator.dialects.scpi_supply import Supply
from pytest_radiocert.simulator.scpi import SERIAL, ScpiError

_REFRESH_S = 0.05


class Pwr(Supply):
    """A PWR801ML. Its readings refresh every 50 ms, and MEAS:ALL? gives the current first."""

    name: ClassVar[str] = "kikusui_pwr"
    has_identity: ClassVar[bool] = True
    identity = f"KIKUSUI,PWR801ML,{SERIAL},VER01.25 BLD0057"
    no_error: ClassVar[str] = '+0,"No error"'
    watchdog_s, control = 0.0, "LOC"
    _shown_v, _changed_s = 0.0, -math.inf

    def define(self) -> None:
        super().define()
        self.on("INSTrument:NSELect", self._no_such_header)
        self.keyword("SYSTem:COMMunicate:RLSTate", "control", "REMote", "LOCal")
        self.ranged("OUTPut:PROTection:WDOG", "watchdog_s", 0, 3000)
        self.on("MEASure[:SCALar]:VOLTage[:DC]?", lambda _: f"{self._reading_v():+.5E}")
        self.on("MEASure[:SCALar]:ALL?", lambda _: f"{0:+.5E},{self._reading_v():+.5E}")

    def _no_such_header(self, _: str) -> None:
        raise ScpiError(-113, "Undefined header")

    def _reading_v(self) -> float:
        return self.world.supply_v if self.world.clock.now() >= self._changed_s + _REFRESH_S else self._shown_v

    def respond(self, message: str, data: bytes | None = None) -> bytes | None:
        before_v = self.world.supply_v
        reply = super().respond(message, data)
        if self.world.supply_v != before_v:
            self._shown_v, self._changed_s = before_v, self.world.clock.now()
        return reply
