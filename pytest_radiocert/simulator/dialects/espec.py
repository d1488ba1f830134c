"""The ESPEC chamber's dialect. It is not SCPI: every command is answered."""

import re
from typing import ClassVar

from pytest_radiocert.simulator.scpi import SERIAL, Simulated
from pytest_radiocert.simulator.world import ROOM_C, ROOM_PERCENT
from pytest_radiocert.text import normalize

_RANGE_C = (-40.0, 100.0)


class Chamber(Simulated):
    """A chamber that moves only in constant mode. With `options.address` it hears only what starts with that."""

    name: ClassVar[str] = "espec"
    role: ClassVar[str] = "chamber"
    has_identity: ClassVar[bool] = False
    ending = b"\r\n"
    set_c: float = ROOM_C
    set_percent: float | None = ROOM_PERCENT
    mode = "STANDBY"
    alarm_limits_c = _RANGE_C

    def respond(self, message: str, data: bytes | None = None) -> bytes | None:
        command = message.replace(" ", "").upper()
        if "address" in self.config.options:
            address, _, command = command.partition(",")
            if address != normalize(str(self.config.options["address"])).lstrip("0"):
                return None
        reply = self._answer(command) if command.endswith("?") else self._obey(command) or f"OK:{message}"
        return reply.encode("latin-1")

    def _answer(self, query: str) -> str:
        temperature = f"{self.world.temperature_c:.1f}"
        humidity = f"{self.world.climate.humidity_percent or 30:.0f}"
        return {
            "TYPE?": f"T,T,P-310,{SERIAL}",
            "ROM?": "P3ARCCN 30.00",
            "TEMP?": f"{temperature},{self.set_c:.1f},{self.alarm_limits_c[1]:.1f},{self.alarm_limits_c[0]:.1f}",
            "HUMI?": f"{humidity},{'OFF' if self.set_percent is None else f'{self.set_percent:.0f}'},100,0",
            "MON?": f"{temperature},{humidity},{self.mode},0",
            "MODE?": self.mode,
            "ALARM?": "0",
        }.get(query, "NA:CMD ERR")

    def _obey(self, command: str) -> str | None:
        if match := re.fullmatch(r"TEMP,S(-?\d+\.?\d*)", command):
            if not self.alarm_limits_c[0] <= float(match[1]) <= self.alarm_limits_c[1]:
                return "NA:DATA OUT OF RANGE"
            self.set_c = float(match[1])
        elif match := re.fullmatch(r"HUMI,S(OFF|\d{1,2}|100)", command):
            self.set_percent = None if match[1] == "OFF" else float(match[1])
        elif match := re.fullmatch(r"MODE,(CONSTANT|STANDBY|OFF)", command):
            self.mode = match[1]
        else:
            return "NA:CMD ERR"
        running = self.mode == "CONSTANT"
        self.world.set_climate(self.set_c if running else ROOM_C, self.set_percent if running else ROOM_PERCENT)
        return None
