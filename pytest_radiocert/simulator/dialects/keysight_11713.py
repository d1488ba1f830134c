"""The Keysight 11713C switch driver's dialect."""

import re
from typing import ClassVar

from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, ScpiInstrument


def _channels(text: str) -> list[str]:
    if not re.fullmatch(r"\(@\d{3,4}(,\s*\d{3,4})*\)", text):
        raise ScpiError(-171, "Invalid expression")
    return re.findall(r"\d+", text)


class SwitchDriver(ScpiInstrument):
    """An 11713C with as many lines as the bench needs."""

    name: ClassVar[str] = "keysight_11713"
    role: ClassVar[str] = "switch"
    identity = f"Keysight Technologies,11713C,{SERIAL},1.07"
    no_error: ClassVar[str] = '+0,"No error"'

    def define(self) -> None:
        world = self.world
        self.on("[ROUTe]:CLOSe", lambda text: world.set_switch(world.closed | set(_channels(text))))
        self.on("[ROUTe]:OPEN", lambda text: world.set_switch(world.closed - set(_channels(text))))
        self.on("[ROUTe]:CLOSe?", lambda text: ",".join(str(int(c in world.closed)) for c in _channels(text)))
