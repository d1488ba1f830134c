"""The R&S SMW200A's dialect."""

import re
from typing import ClassVar

import numpy as np

from pytest_radiocert.simulator.generator import SimulatedGenerator, waveform_bandwidth_hz
from pytest_radiocert.simulator.scpi import SERIAL, ScpiError, to_flag
from pytest_radiocert.units import POWER

_HIGHEST_LIMIT_DBM = 30.0


class Smw(SimulatedGenerator):
    """An SMW200A with one path, a baseband generator and the pulse modulator."""

    name: ClassVar[str] = "rs_smw"
    identity = f"Rohde&Schwarz,SMW200A,{SERIAL},5.30"

    def reset(self) -> None:
        super().reset()
        self.iq_modulator, self.pulse_source = False, "INT"

    @property
    def modulates(self) -> bool:
        return self.iq_modulator or not self.arb

    def define(self) -> None:
        self._files: dict[str, bytes] = {}
        self.define_output(100e3)
        self.define_pulse("[SOURce#]:PULM:PERiod", "[SOURce#]:PULM:WIDTh", 100.0)
        self.keyword("[SOURce#]:PULM:SOURce", "pulse_source", "INTernal")
        limit_dbm = self.stated("level_limit", POWER)
        self.limit_dbm = _HIGHEST_LIMIT_DBM if limit_dbm is None else limit_dbm
        self.on(
            "[SOURce#]:POWer:LIMit[:AMPLitude]?",
            lambda text: _HIGHEST_LIMIT_DBM if text.upper() == "MAX" else self.limit_dbm,
        )
        if not self.has_option("waveforms"):
            return
        self.on("MMEMory:DATA", lambda name: self._files.update({name.strip("'\", "): self.data}))
        self.on("[SOURce#]:BB:ARBitrary:WAVeform:SELect", self._select)
        self.setting("[SOURce#]:BB:ARBitrary:STATe", self, "arb", self.arb_state)
        self.setting("[SOURce#]:IQ:STATe", self, "iq_modulator", to_flag)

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
