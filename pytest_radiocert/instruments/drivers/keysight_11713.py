"""Keysight 11713B and 11713C switch drivers."""

from collections.abc import Collection
from typing import ClassVar

from pytest_radiocert.errors import BenchError
from pytest_radiocert.instruments.driver import Driver, number, step
from pytest_radiocert.messages import msg

_SETTLING_S = 0.03  # the read-back tells of the coil's drive, not of the contacts


class Keysight11713(Driver):
    """Channels are numbers such as 109: bank 1, line 9."""

    name = "keysight_11713"
    role: ClassVar[str] = "switch"
    identifies: ClassVar[str] = r"(?i)^(Keysight|Agilent)[^,]*,\s*11713[B-E]"
    unverified = ("ROUT:OPEN", "ROUT:CLOS", "ROUT:CLOS?", "SYST:ERR?")

    @step
    def route(self, close: Collection[str], others: Collection[str]) -> None:
        """Open first, so that two paths are never joined."""
        wanted = dict.fromkeys(sorted(others), False) | dict.fromkeys(sorted(close), True)
        if strange := [channel for channel in wanted if not (channel.isascii() and channel.isdecimal())]:
            raise BenchError(
                msg("{channel!r} is not a channel of the 11713; write a number such as 101", channel=strange[0])
            )
        for header, channels in (("ROUT:OPEN", others), ("ROUT:CLOS", close)):
            if channels:
                self.send(f"{header} (@{','.join(sorted(channels))})")
        for channel, is_closed in wanted.items():
            if number(self.link.query(f"ROUT:CLOS? (@{channel})")) != is_closed:
                raise self.link.fault(
                    msg("channel {channel} did not close", channel=channel)
                    if is_closed
                    else msg("channel {channel} did not open", channel=channel)
                )
        self.raise_errors()
        self.context.clock.sleep(_SETTLING_S)
