"""The Keysight MXG's dialect."""

from typing import ClassVar

import numpy as np

from pytest_radiocert.simulator.generator import SimulatedGenerator, waveform_bandwidth_hz
from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, in_range, to_flag, to_number

_FEWEST_BYTES = 60 * 4


class Mxg(SimulatedGenerator):
    """An N5182B with the pulse option. Its waveforms are big-endian, and carry no sample rate."""

    name: ClassVar[str] = "keysight_mxg"
    identity = f"Agilent Technologies, N5182B, {SERIAL}, B.01.86"
    no_error: ClassVar[str] = '+0,"No error"'

    def reset(self) -> None:
        super().reset()
        self.master, self.pulse_source, self.pulse_kind = True, "INT", "FRUN"
        self.rate_hz, self.scale_percent, self._share_of_rate = 200e6, 70.0, 0.0

    @property
    def modulates(self) -> bool:
        return self.master

    def define(self) -> None:
        self._files: dict[str, bytes] = {}
        self.define_output(9e3)
        self.define_pulse("[SOURce]:PULM:INTernal#:PERiod", "[SOURce]:PULM:INTernal#:PWIDth", 42.0)
        self.setting("OUTPut:MODulation[:STATe]", self, "master", to_flag)
        self.keyword("[SOURce]:PULM:SOURce", "pulse_source", "INTernal")
        self.keyword("[SOURce]:PULM:SOURce:INTernal", "pulse_kind", "FRUN")
        self.on("*OPT?", lambda _: f"5{self.top_hz / 1e9:02.0f},656,UNW")
        self.level_is_relative = self.frequency_is_relative = False
        self.setting("[SOURce]:POWer:REFerence:STATe", self, "level_is_relative", to_flag)
        self.setting("[SOURce]:FREQuency:REFerence:STATe", self, "frequency_is_relative", to_flag)
        if not self.has_option("waveforms"):
            return
        self.on("MMEMory:DATA", self._store)
        self.on("[SOURce]:RADio:ARB:WAVeform", self._select)
        self.setting("[SOURce]:RADio:ARB:SCLock:RATE", self, "rate_hz", self._rate)
        self.ranged("[SOURce]:RADio:ARB:RSCaling", "scale_percent", 1, 100)
        self.setting("[SOURce]:RADio:ARB[:STATe]", self, "arb", self.arb_state)

    def _store(self, name: str) -> None:
        if self.arb:  # assumed: Keysight's own code never uploads while the player runs
            raise ScpiError(-221, "Settings conflict")
        if not name.startswith('"WFM1:') or len(self.data) < _FEWEST_BYTES or len(self.data) % 8:
            raise ScpiError(-161, "Invalid block data")
        self._files[name.strip('", ')] = self.data

    def _select(self, name: str) -> None:
        content = self._files.get(name.strip('"'))
        if content is None:
            raise ScpiError(-256, "File name not found")
        self._share_of_rate = waveform_bandwidth_hz(np.frombuffer(content, ">i2").astype(float), 1.0)
        self.arb_bandwidth_hz = self._share_of_rate * self.rate_hz

    def _rate(self, text: str) -> float:
        rate_hz = in_range(to_number(text), 1e3, 200e6)
        self.arb_bandwidth_hz = self._share_of_rate * rate_hz
        return rate_hz
