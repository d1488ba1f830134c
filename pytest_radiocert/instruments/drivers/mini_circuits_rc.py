"""Mini-Circuits RC switch boxes, over their telnet port."""

import re
from collections.abc import Collection
from typing import ClassVar

from pytest_radiocert.errors import BenchError
from pytest_radiocert.instruments.driver import Driver, number, step
from pytest_radiocert.instruments.roles import Identity
from pytest_radiocert.messages import msg

_MOST_GREETING_LINES = 3
_SETTLING_S = 0.03


class MiniCircuitsRc(Driver):
    """A channel is a switch and its position: A=0 or A=1 on an SPDT box, and A=1 to A=4 on an SP4T box."""

    name = "mini_circuits_rc"
    role: ClassVar[str] = "switch"
    socket_port: ClassVar[int] = 23
    unverified = (msg("all commands: they follow users' programs"),)
    error_query: ClassVar[str | None] = None

    def identify(self) -> Identity:
        self.link.write_ending = "\r\n"
        reply = self.link.query("MN?")
        for _ in range(_MOST_GREETING_LINES):
            reply = reply if reply.startswith("MN=") else self.link.read()
        model, serial = re.fullmatch(r"MN=(\w+-(\d)(SPDT|MTS|SP4T)[\w-]*)", reply), self.link.query("SN?")
        if model is None or not serial.startswith("SN="):
            raise self.link.fault(msg("{reply!r} is not an SPDT, transfer or SP4T switch box", reply=reply[:60]))
        self._switches, self._is_sp4t = "ABCDEFGH"[: int(model[2])], model[3] == "SP4T"
        return Identity("Mini-Circuits", model[1], serial[3:], self.link.query("FIRMWARE?"))

    def _place(self, channel: str) -> tuple[str, int]:
        match = re.fullmatch(rf"([{self._switches}])\s*=\s*([{'0-4' if self._is_sp4t else '01'}])", channel.upper())
        if match is None:
            raise BenchError(
                msg(
                    "{channel!r} is not a position of the {model}; write one like A=1",
                    channel=channel,
                    model=self.identity.model,
                )
            )
        return match[1], int(match[2])

    def _positions(self, close: Collection[str], others: Collection[str]) -> dict[str, int]:
        """A switch that only other paths use goes to a position that none of them does, where there is one."""
        taken, needed = {*map(self._place, others)}, sorted({*map(self._place, close)})
        if len(dict(needed)) < len(needed):
            raise BenchError(
                msg(
                    "the paths that are needed together ask one switch for two positions: {channels}",
                    channels=sorted(close),
                )
            )
        idle = [(switch, place) for switch, _ in sorted(taken) for place in (1, 0) if (switch, place) not in taken]
        return dict(idle + needed)

    @step
    def route(self, close: Collection[str], others: Collection[str]) -> None:
        """Move the switches, and confirm them."""
        positions = self._positions(close, others)
        mask = bits = 0
        for switch, place in positions.items():
            index = self._switches.index(switch)
            # An SPDT has one bit, and an SP4T four, of which one or none is set.
            mask |= 0b1111 << 4 * index if self._is_sp4t else 1 << index
            bits |= (1 << place >> 1) << 4 * index if self._is_sp4t else place << index
        if self._is_sp4t:
            commands = [f"SETP={self._state() & ~mask | bits}"]
        else:
            commands = [f"SET{switch}={place}" for switch, place in positions.items()]
        for command in commands:
            if (reply := self.link.query(command)) != "1":
                raise self.link.no_answer(reply, command)
        if self._state() & mask != bits:
            raise self.link.fault(msg("the switches did not move to {channels}", channels=", ".join(sorted(close))))
        self.context.clock.sleep(_SETTLING_S)

    def _state(self) -> int:
        return int(number(self.link.query("SWPORT?")))
