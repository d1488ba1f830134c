"""The Mini-Circuits RC switch box's dialect. It is not SCPI: it greets, and answers every command."""

import re
from typing import ClassVar

from pytest_radiocert.config.bench import InstrumentConfig
from pytest_radiocert.simulator.scpi import SERIAL, Simulated
from pytest_radiocert.simulator.world import World

_SWITCHES = "ABCDEFGH"


class SwitchBox(Simulated):
    """An RC-8SPDT-A18. Each switch is always in one position or the other."""

    name: ClassVar[str] = "mini_circuits_rc"
    role: ClassVar[str] = "switch"
    has_identity: ClassVar[bool] = False
    greeting = b"\n"
    ending = b"\r\n"

    def __init__(self, world: World, config: InstrumentConfig) -> None:
        super().__init__(world, config)
        world.closed = {f"{switch}=0" for switch in _SWITCHES}

    def respond(self, message: str, data: bytes | None = None) -> bytes | None:
        command, closed = message.upper(), self.world.closed
        if match := re.fullmatch(r"SET([A-H])=([01])", command):
            self.world.set_switch({place for place in closed if place[0] != match[1]} | {f"{match[1]}={match[2]}"})
            return b"1"
        state = sum(1 << index for index, switch in enumerate(_SWITCHES) if f"{switch}=1" in closed)
        replies = {"MN?": "MN=RC-8SPDT-A18", "SN?": f"SN={SERIAL}", "FIRMWARE?": "E3", "SWPORT?": str(state)}
        return replies.get(command, "0").encode()
