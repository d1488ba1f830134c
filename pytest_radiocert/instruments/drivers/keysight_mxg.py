"""Keysight and Agilent MXG and EXG signal generators."""

import math
import re
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from pytest_radiocert.instruments.driver import Value
from pytest_radiocert.instruments.generator import SignalGenerator, sixteen_bits
from pytest_radiocert.instruments.leftovers import Lasting
from pytest_radiocert.instruments.roles import Waveform
from pytest_radiocert.messages import msg

_FEWEST_SAMPLES = 60
_SCALE_PERCENT = 70  # room for the interpolator's overshoot; the level stays the mean
_TOPS_HZ = {"501": 1e9, "503": 3e9, "506": 6e9, "513": 13e9, "520": 20e9, "532": 31.8e9, "540": 40e9}  # by option
_RELATIVE = (
    Lasting(msg("the relative level"), "SOUR:POW:REF:STAT"),
    Lasting(msg("the relative frequency"), "SOUR:FREQ:REF:STAT"),
)


class KeysightMxg(SignalGenerator):
    """Waveforms need a vector model, and pulses the pulse option."""

    name = "keysight_mxg"
    identifies: ClassVar[str] = r"(?i)^(Keysight|Agilent)[^,]*,\s*N51[78][123][AB]"
    unverified = (
        msg("the prefix of SOUR:FREQ and SOUR:POW"),
        msg("the offsets, references, correction and unit"),
        msg("the range, taken from *OPT?"),
        "PULM:SOUR INT",
        "PULM:SOUR:INT FRUN",
        "PULM:INT:PER",
        "PULM:INT:PWID",
        "PULM:STAT",
        "SYST:ERR?",
    )
    range_hz = (100e3, 6e9)
    longest_period_s: ClassVar[float] = 42.0
    period_header: ClassVar[str] = "PULM:INT:PER"
    width_header: ClassVar[str] = "PULM:INT:PWID"
    player_header: ClassVar[str] = "RAD:ARB:STAT"
    optional: ClassVar[Mapping[str, Value]] = {"RAD:ARB:STAT": "OFF", "PULM:STAT": "OFF"}

    def set_up(self) -> None:
        self.neutralize(*_RELATIVE)
        super().set_up()

    def ask_ranges(self) -> None:
        options = re.findall(r"\w+", self.inquiry.answer("*OPT?") or "")
        top_hz = max((_TOPS_HZ[option] for option in options if option in _TOPS_HZ), default=type(self).range_hz[1])
        self.range_hz = (9e3 if self.identity.model.upper().endswith("B") else 100e3, top_hz)

    def load(self, name: str, waveform: Waveform) -> None:
        # It takes only an even count of 60 or more. Whole repeats loop as the original does.
        count = len(waveform.samples)
        repeats = math.ceil(_FEWEST_SAMPLES / count)
        samples = np.tile(waveform.samples, repeats + repeats * count % 2)
        # Keysight's own code stops the player first. The output goes off too, or a bare carrier would come out.
        self.send("OUTP OFF", "OUTP:MOD OFF", "RAD:ARB:STAT OFF")
        self.forget("OUTP:MOD", "RAD:ARB:STAT")
        self.link.write_block(f'MMEM:DATA "WFM1:{name}",', sixteen_bits(samples, ">"))
        self.wait_until_done(f'RAD:ARB:WAV "WFM1:{name}"', 10.0)
        self.send(f"RAD:ARB:SCL:RATE {waveform.sample_rate_hz:.12g}", f"RAD:ARB:RSC {_SCALE_PERCENT}")
        self.confirm(
            msg("the sample rate"), self.numbers("RAD:ARB:SCL:RATE?", unit="Hz")[0], waveform.sample_rate_hz, 1.0
        )

    def modulation(self, *, plays: bool, pulses: bool) -> dict[str, Value]:
        pulse = {"PULM:SOUR": "INT", "PULM:SOUR:INT": "FRUN", "PULM:STAT": "ON"} if pulses else {"PULM:STAT": "OFF"}
        return {"RAD:ARB:STAT": "ON" if plays else "OFF", **pulse, "OUTP:MOD": "ON" if plays or pulses else "OFF"}
