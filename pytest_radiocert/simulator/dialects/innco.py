"""The Innco CO3000's dialect."""

import re
from typing import ClassVar

from pytest_radiocert.simulator.scpi import SERIAL, Simulated

_UNITS = {"MA1": ("CM", 100.0), "DT1": ("DG", 1.0)}


class Co3000(Simulated):
    """A controller with one mast and one table. It answers every command."""

    has_identity: ClassVar[bool] = False
    selected: str | None = None
    loaded: float | None = None

    def respond(self, message: str, data: bytes | None = None) -> bytes | None:
        command = message.upper()
        fixed = {"*IDN?": f"inncoCO3000/{SERIAL}/1.02.62", "*OPT?": ",".join([*_UNITS, *"0" * 14])}
        if match := re.fullmatch(r"STATUS (\w+) \?", command):
            reply = self._status(match[1]) if match[1] in _UNITS else "E - D"
        elif match := re.fullmatch(r"LD (\w+) DV", command):
            self.selected, self.loaded = match[1] if match[1] in _UNITS else None, None
            reply = str(list(_UNITS).index(self.selected)) if self.selected else "E - D"
        else:
            reply = fixed.get(command) or self._obey(command)
        return reply.encode()

    def _status(self, device: str) -> str:
        room, (unit, scale) = self.world.room, _UNITS[device]
        axis = room.mast if device == "MA1" else room.table
        status = f"{device}, {int(axis.is_moving)}, {axis.position * scale:.1f} {unit}"
        polarization = "P-" if room.boom.is_moving else "PV" if room.boom.target else "PH"
        return f"{status}, {polarization}" if device == "MA1" else status

    def _obey(self, command: str) -> str:
        target = re.fullmatch(r"LD ([+-]?\d+\.?\d*) (CM|DG) NP", command)
        if not target and command not in ("GO", "ST", "PH", "PV"):
            return "E - S"
        if self.selected is None:
            return "E - D"
        room, (unit, scale) = self.world.room, _UNITS[self.selected]
        axis = room.mast if self.selected == "MA1" else room.table
        if target:
            if target[2] != unit or not axis.ends[0] <= float(target[1]) / scale <= axis.ends[1]:
                return "E - V"
            self.loaded = float(target[1]) / scale
        elif command in ("PH", "PV"):
            if self.selected != "MA1":
                return "E - S"
            room.boom.seek(0.0 if command == "PH" else 90.0)
        else:
            axis.seek(axis.position if command == "ST" or self.loaded is None else self.loaded)
        return "1"


class Turntable(Co3000):
    """The controller, as the turntable's driver reaches it."""

    name: ClassVar[str] = "innco_turntable"
    role: ClassVar[str] = "turntable"


class Mast(Co3000):
    """The controller, as the mast's driver reaches it."""

    name: ClassVar[str] = "innco_mast"
    role: ClassVar[str] = "mast"
