"""Keysight and Agilent 53220A and 53230A frequency counters."""

import re
from typing import ClassVar, Literal

from pytest_radiocert.errors import InconclusiveError, InputError, NoCarrierError
from pytest_radiocert.instruments.driver import number, step
from pytest_radiocert.instruments.leftovers import Borrowed, Lasting
from pytest_radiocert.messages import msg

_BASEBAND_HZ = (1.0, 350e6)
_MICROWAVE_HZ = {"106": (100e6, 6e9), "115": (300e6, 15e9)}  # input 3, by its option
_RESOLUTION = 1e-10
_GIVE_UP_S = 3.0
_TIMEOUT_BIT, _NO_REFERENCE_BIT = 1 << 5, 1 << 10
_TIMEOUT = Lasting("", "SYST:TIM", f"{_GIVE_UP_S:g}")  # it may be infinite
_REFERENCES: dict[str, Literal["internal", "external"]] = {"INT": "internal", "EXT": "external"}


class Keysight53230a(Borrowed):
    """`channel` is the input that is cabled. Without it, input 1 counts to 350 MHz and input 3 above."""

    name = "keysight_53230a"
    role: ClassVar[str] = "counter"
    identifies: ClassVar[str] = r"(?i)^(Keysight|Agilent)[^,]*,\s*532[23]0A"
    unverified = (
        msg("*OPT? and the range of input 3"),
        "INP1:IMP 50",
        "SYST:ERR?",
        "STAT:QUES:COND?",
        msg("ROSC:SOUR? as the reference in use"),
    )
    max_input_dbm = 13.0
    range_hz = (1.0, 6e9)

    def set_up(self) -> None:
        self.reset()
        self.send("*CLS")
        options = re.findall(r"\d+", self.link.query("*OPT?"))
        inputs = {"1": _BASEBAND_HZ, "2": _BASEBAND_HZ}
        for option in _MICROWAVE_HZ.keys() & options:
            inputs["3"] = _MICROWAVE_HZ[option]
        channel = self.context.config.channel
        if channel and channel not in inputs:
            raise InputError(
                msg("instruments.counter.channel: this counter has the inputs {inputs}", inputs=", ".join(inputs))
            )
        self.range_hz = inputs[channel] if channel else (_BASEBAND_HZ[0], inputs.get("3", _BASEBAND_HZ)[1])
        self.neutralize(_TIMEOUT)
        self.send(f"INP{'2' if channel == '2' else '1'}:IMP 50")  # the low inputs reset to 1 MΩ

    @step
    def reference_in_use(self) -> Literal["internal", "external"] | None:
        """Asked each time: the counter may choose by itself, and falls back when the external one goes."""
        if (reply := self.inquiry.answer("ROSC:SOUR?")) is None:
            return None
        if reply[:3].upper() not in _REFERENCES:
            raise self.link.no_answer(reply, "ROSC:SOUR?")
        return "internal" if self._lacks_reference() else _REFERENCES[reply[:3].upper()]

    def _lacks_reference(self) -> bool:
        """By the condition: the event of a loss long ago has been read away."""
        reply = self.inquiry.answer("STAT:QUES:COND?")
        return reply is not None and bool(int(number(reply, "")) & _NO_REFERENCE_BIT)

    @step
    def frequency_hz(self, expected_hz: float) -> float:
        """Count a continuous carrier."""
        channel = self.context.config.channel or ("1" if expected_hz <= _BASEBAND_HZ[1] else "3")
        self.ask("STAT:QUES?")
        query = f"MEAS:FREQ? {expected_hz:.12g},{_RESOLUTION * expected_hz:.3g},(@{channel})"
        reply = self.link.query(query, 2 * _GIVE_UP_S)
        bits = int(number(self.link.query("STAT:QUES?")))
        if bits & _TIMEOUT_BIT:
            self.errors()
            raise NoCarrierError(msg("the counter finds no signal on its input {channel}", channel=channel))
        self.raise_errors()
        if bits & _NO_REFERENCE_BIT or self._lacks_reference():
            raise InconclusiveError(msg("the counter's external reference is missing"))
        return number(reply, "Hz")
