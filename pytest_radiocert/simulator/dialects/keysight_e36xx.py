"""The Keysight E36234A supply's dialect."""

import re
from typing import ClassVar

from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, ScpiInstrument, in_range, to_flag, to_number
from pytest_radiocert.units import VOLTAGE

_CHANNELS = ("1", "2")


def _split(text: str) -> tuple[str, str]:
    """The value, and the output that the channel list names. Without a list it is the first."""
    match = re.fullmatch(r"(.*?)(?:,?\s*\(@(\d)\))?", text)
    if match is None or (match[2] or "1") not in _CHANNELS:
        raise ScpiError(-222, "Data out of range")
    return match[1], match[2] or "1"


class E36234a(ScpiInstrument):
    """Two outputs of 60 V, named by channel lists. The device hangs on the one that the bench file names."""

    name: ClassVar[str] = "keysight_e36xx"
    role: ClassVar[str] = "supply"
    identity = f"Keysight Technologies,E36234A,{SERIAL},1.0.4"
    no_error: ClassVar[str] = '+0,"No error"'

    def reset(self) -> None:
        self.outputs = {channel: {"VOLTage": 0.0, "CURRent": 1.0, "OUTPut": 0.0} for channel in _CHANNELS}

    def define(self) -> None:
        self._per_output("[SOURce]:VOLTage[:LEVel]", "VOLTage", self.config.max_voltage_v or 61.8)
        self._per_output("[SOURce]:CURRent[:LEVel]", "CURRent", 10.3)
        self._per_output("OUTPut[:STATe]", "OUTPut", None)
        self.protection_v = self.stated("protection", VOLTAGE) or 66.0
        self.on("[SOURce]:VOLTage:PROTection[:LEVel]?", lambda _: f"{self.protection_v:+.8E}")
        self.on("MEASure[:SCALar]:VOLTage[:DC]?", lambda text: f"{self._volts(_split(text)[1]):+.8E}")

    def _per_output(self, pattern: str, key: str, most: float | None) -> None:
        def change(text: str) -> None:
            value, channel = _split(text)
            self.outputs[channel][key] = to_flag(value) if most is None else in_range(to_number(value), 0, most)

        self.on(pattern, change)
        self.on(f"{pattern}?", lambda text: self.outputs[_split(text)[1]][key])

    def _volts(self, channel: str) -> float:
        output = self.outputs.get(channel)
        return output["VOLTage"] if output and output["OUTPut"] and output["VOLTage"] < self.protection_v else 0.0

    def respond(self, message: str, data: bytes | None = None) -> bytes | None:
        reply = super().respond(message, data)
        self.world.set_supply(self._volts(self.config.channel or "1"))
        return reply
