"""The Keysight 53230A counter's dialect."""

import math
import re
from typing import ClassVar

from pytest_radiocert.simulator.acquisition import counted_hz
from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, ScpiInstrument, in_range, to_choice, to_number
from pytest_radiocert.units import PPM, milliwatts

_INPUTS_HZ = {"1": (0.1, 350e6), "2": (0.1, 350e6), "3": (100e6, 6e9)}
_SENSITIVITY_DBM = -27.0
_GATE_S = 0.1
_TIMEOUT_BIT, _NO_REFERENCE_BIT = 1 << 5, 1 << 10


class Counter(ScpiInstrument):
    """A 53230A with the 6 GHz input. Its timeout starts out infinite, and survives a reset.

    With `options: {reference_error: 0.8 ppm}` it has fallen back to its internal reference, which is that far off.
    """

    name: ClassVar[str] = "keysight_53230a"
    role: ClassVar[str] = "counter"
    identity = f"Agilent Technologies,53230A,{SERIAL},02.05"
    no_error: ClassVar[str] = '+0,"No error"'
    timeout_s = math.inf
    questionable = 0
    lacks_reference = False
    """It is set to the external one, and there is none."""

    def define(self) -> None:
        self.on("*OPT?", lambda _: '"010,106"')
        self.on("SYSTem:TIMeout", self._set_timeout)
        self.on("SYSTem:TIMeout?", lambda _: f"{min(self.timeout_s, 9.9e37):+.8E}")
        error_ppm = self.stated("reference_error", PPM)
        self.reference_error_ppm = error_ppm or 0.0
        self.reference = "EXT" if error_ppm is None and self.config.reference != "internal" else "INT"
        self.keyword("[SENSe]:ROSCillator:SOURce", "reference", "INTernal", "EXTernal")
        self.on("STATus:QUEStionable:CONDition?", lambda _: _NO_REFERENCE_BIT if self.lacks_reference else 0)
        self.on("INPut1|INPut2|INPut:IMPedance", lambda text: to_choice(text, ("50", "1E6")))
        self.on("STATus:QUEStionable[:EVENt]?", lambda _: self._take_questionable())
        self.on("MEASure:FREQuency?", self._measure)

    def _set_timeout(self, text: str) -> None:
        self.timeout_s = math.inf if text.upper() in ("INF", "INFINITY") else in_range(to_number(text), 0.01, 2000)

    def _take_questionable(self) -> int:
        bits, self.questionable = self.questionable, 0
        return bits

    def _measure(self, text: str) -> str | None:
        match = re.fullmatch(r"([^,]+),([^,]+),\s*\(@([123])\)", text)
        if match is None:
            raise ScpiError(-102, "Syntax error")
        low_hz, high_hz = _INPUTS_HZ[match[3]]
        expected_hz = in_range(to_number(match[1]), low_hz, high_hz)
        resolution_hz = in_range(to_number(match[2]), 1e-15 * expected_hz, 1e-5 * expected_hz)
        heard = [(feed.arriving_mw(s), s) for feed in self.world.feeds(self.role) for s in feed.signals]
        heard = [(mw, s) for mw, s in heard if low_hz <= s.center_hz <= high_hz and mw > milliwatts(_SENSITIVITY_DBM)]
        if not heard:
            return self._time_out()
        signal = max(heard, key=lambda pair: pair[0])[1]
        cycles_hz = counted_hz(self.world, heard, _GATE_S)
        self.world.clock.sleep(_GATE_S)
        jitter_hz = self.world.random("counter").normal() * (resolution_hz + signal.bandwidth_hz / 1000)
        return f"{cycles_hz / (1 + 1e-6 * self.reference_error_ppm) + jitter_hz:+.14E}"

    def _time_out(self) -> str | None:
        if math.isinf(self.timeout_s):
            self.hangs = True
            return None
        self.world.clock.sleep(self.timeout_s)
        self.questionable |= _TIMEOUT_BIT
        return "+9.91000000000000E+037"
