"""Keysight and Agilent E36xx power supplies."""

import re
from typing import ClassVar

from pytest_radiocert.instruments.drivers.scpi_supply import ScpiSupply
from pytest_radiocert.messages import msg


class KeysightE36xx(ScpiSupply):
    """The E36200 to E36400 series name the output in each command; the others select it first."""

    name = "keysight_e36xx"
    identifies: ClassVar[str] = r"(?i)^(Keysight|Agilent|Hewlett)[^,]*,\s*E36\d{2,3}[AB]"
    unverified = (msg("all commands: they follow users' programs"), "SYST:ERR?")

    @property
    def _channel_list(self) -> str | None:
        has_lists = re.match(r"E36[2-4]\d\d", self.identity.model.upper())
        channel = self.numbered_channel()
        return f"(@{1 if channel is None else channel})" if has_lists else None

    def selection(self) -> list[str]:
        return [] if self._channel_list else super().selection()

    def command(self, header: str, value: str) -> str:
        return ",".join(filter(None, (f"{header} {value}", self._channel_list)))

    def question(self, header: str) -> str:
        return " ".join(filter(None, (f"{header}?", self._channel_list)))
