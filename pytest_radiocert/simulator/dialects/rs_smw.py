"""The R&S SMW200A's dialect."""

import re
from typing import ClassVar

import numpy as np

from pytest_radiocert.simulator.generator import SimulatedGenerator, waveform_bandwidth_hz
from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, in_range, to_choice, to_flag, to_number


class Smw(SimulatedGenerator):
    """An SMW200A with one path, a baseband generator and the pulse modulator."""

    name: ClassVar[str] = "rs_smw"
    identity = f"Rohde&Schwarz,SMW200A,{SERIAL},5.30"

    def define(self) -> None:
        self._files: dict[str, bytes] = {}

        def period(text: str) -> float:
            value = in_range(to_number(text), 20e-9, 100)
            self.pulse_width_s = min(self.pulse_width_s, value)
            return value

        def arb(text: str) -> bool:
            if to_flag(text) and not self.arb_bandwidth_hz:
                raise ScpiError(-221, "Settings conflict")
            return to_flag(text)

        self.setting(
            "[SOURce#]:FREQuency[:CW]", self, "frequency_hz", lambda t: in_range(to_number(t), 100e3, self.top_hz)
        )
        self.setting(
            "[SOURce#]:POWer[:LEVel][:IMMediate][:AMPLitude]",
            self,
            "level_dbm",
            lambda t: in_range(to_number(t), -145, 30),
        )
        self.setting("OUTPut#[:STATe]", self, "output", to_flag)
        self.on("MMEMory:DATA", lambda name: self._files.update({name.strip("'\", "): self.data}))
        self.on("[SOURce#]:BB:ARBitrary:WAVeform:SELect", self._select)
        self.setting("[SOURce#]:BB:ARBitrary:STATe", self, "arb", arb)
        self.on("[SOURce#]:PULM:SOURce", lambda text: to_choice(text, ("INTernal",)))
        self.setting("[SOURce#]:PULM:PERiod", self, "pulse_period_s", period)
        self.setting(
            "[SOURce#]:PULM:WIDTh", self, "pulse_width_s", lambda t: in_range(to_number(t), 20e-9, self.pulse_period_s)
        )
        self.setting("[SOURce#]:PULM:STATe", self, "pulsed", to_flag)

    def _select(self, name: str) -> None:
        content = self._files.get(name.strip("'\""))
        if content is None:
            raise ScpiError(-256, "File name not found")
        clock, wave = re.search(rb"\{CLOCK: ?([^}]+)\}", content), re.search(rb"\{WAVEFORM-(\d+): ?#", content)
        is_whole = wave and len(content) == wave.end() + int(wave[1]) and int(wave[1]) % 4 == 1
        if not (content.startswith(b"{TYPE: SMU-WV") and b"{LEVEL OFFS:" in content and clock and wave and is_whole):
            raise ScpiError(-250, "Mass storage error")
        pairs = np.frombuffer(content[wave.end() : -1], "<i2").astype(float)
        self.arb_bandwidth_hz = waveform_bandwidth_hz(pairs, float(clock[1]))
