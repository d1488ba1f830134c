"""The dialect of ETS-Lindgren's 2090 and, with a `channel`, of an EMControl card."""

import math
import re
from typing import ClassVar

from pytest_radiocert.simulator.room import Axis
from pytest_radiocert.simulator.scpi import SERIAL, Simulated

_HARD_LIMIT = 1 << 5
_SHORT_DEG = 0.1


class Controller(Simulated):
    """Settings get no reply. An unknown command gets none from a 2090, and `ERROR` from a card."""

    has_identity: ClassVar[bool] = False
    per_unit: ClassVar[float]
    """Degrees or centimetres per unit of the axis."""
    faults, decimals, relabelled = 0, 0, 0.0

    @property
    def axis(self) -> Axis:
        """What it moves."""
        return self.world.room.table if self.role == "turntable" else self.world.room.mast

    def respond(self, message: str, data: bytes | None = None) -> bytes | None:
        prefix, message = (self.config.channel or "").upper(), message.upper()
        if not message.startswith(prefix):
            return b"ETS-Lindgren EMCenter version 4.3.3" if message == "*IDN?" else b"ERROR 1"
        try:
            reply = self.obey(message[len(prefix) :])
        except KeyError:
            reply = "ERROR 1" if prefix else None
        return None if reply is None else reply.encode()

    def obey(self, command: str) -> str | None:
        """Carry out one command. An unknown one raises KeyError."""
        position = self.axis.position * self.per_unit + self.relabelled
        if match := re.fullmatch(r"(SK|CP) ([+-]?\d+\.?\d*)", command):
            value = float(match[2]) if self.decimals else float(int(float(match[2])))
            if match[1] == "CP":
                self.relabelled += value - position
            elif not self.faults and not self.axis.seek((value - self.relabelled) / self.per_unit):
                self.faults |= _HARD_LIMIT
        elif command in ("N1", "N2"):
            self.decimals = int(command[1]) - 1
        elif command == "ST":
            self.axis.seek(self.axis.position)
        elif command == "ERR?":
            faults, self.faults = self.faults, 0
            return str(faults)
        else:
            card = f"ETS-Lindgren, EMControl 7006-001 {SERIAL}, 1.5.0"
            return {
                "*IDN?": card if self.config.channel else f"EMCO,2090,{SERIAL},REV 3.11",
                "*OPC?": "0" if self.axis.is_moving else "1",
                "CP?": f"{position:.{self.decimals}f}",
            }[command]
        return None


class Turntable(Controller):
    """With `options: {continuous: true}` it has no ends, takes the shorter way, and stops a little short."""

    name: ClassVar[str] = "ets_lindgren_turntable"
    role: ClassVar[str] = "turntable"
    per_unit: ClassVar[float] = 1.0

    def obey(self, command: str) -> str | None:
        if str(self.config.options.get("continuous")).lower() != "true":
            return super().obey(command)
        self.axis.ends = (-math.inf, math.inf)
        if command.startswith("SK "):
            turn_deg = (float(command[3:]) - self.axis.position + 180) % 360 - 180
            command = f"SK {self.axis.position + turn_deg - math.copysign(_SHORT_DEG, turn_deg):.1f}"
        reply = super().obey(command)
        return f"{float(reply) % 360:.{self.decimals}f}" if reply and command == "CP?" else reply


class Tower(Controller):
    """A tower whose boom is turned by air: P? tells the valve's state, not the boom's."""

    name: ClassVar[str] = "ets_lindgren_mast"
    role: ClassVar[str] = "mast"
    per_unit: ClassVar[float] = 100.0

    def obey(self, command: str) -> str | None:
        boom = self.world.room.boom
        if command in ("PH", "PV"):
            boom.seek(0.0 if command == "PH" else 90.0)
            return None
        return ("0" if boom.target else "1") if command == "P?" else super().obey(command)
