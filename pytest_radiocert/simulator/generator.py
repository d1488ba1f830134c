"""What the simulated generators share: from their settings to the signal at their output."""

import math
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.simulator.scpi import ScpiError, ScpiInstrument, in_range, to_flag, to_number
from pytest_radiocert.simulator.signals import Pattern, Signal
from pytest_radiocert.units import DECIBELS, FREQUENCY, milliwatts

_DBUV_OVER_DBM = 106.99


def waveform_bandwidth_hz(pairs: Floats, sample_rate_hz: float) -> float:
    """The width of the flat band that has the same 99 % bandwidth as these interleaved I and Q values."""
    power = np.abs(np.fft.fftshift(np.fft.fft(pairs[0::2] + 1j * pairs[1::2]))) ** 2
    low, high = np.searchsorted(np.cumsum(power), np.sum(power) * np.array([0.005, 0.995]))
    return float(high - low) * sample_rate_hz / len(power) / 0.99


class SimulatedGenerator(ScpiInstrument):
    """A dialect maps its commands onto these attributes."""

    role: ClassVar[str] = "generator"
    limit_dbm = math.inf

    def reset(self) -> None:
        self.frequency_hz, self.level_dbm, self.output = 1e9, -30.0, False
        self.arb = self.pulsed = False
        self.arb_bandwidth_hz = 0.0
        self.pulse_period_s, self.pulse_width_s = 10e-6, 2e-6

    def define_output(self, lowest_hz: float) -> None:
        """The commands for the carrier, which all dialects share."""
        carrier = "[SOURce#]:FREQuency[:CW]"
        ends_hz = {"MIN": self.config.range_hz[0] if self.config.range_hz else lowest_hz, "MAX": self.top_hz}
        self.setting(carrier, self, "frequency_hz", lambda text: in_range(to_number(text), *ends_hz.values()))
        self.on(f"{carrier}?", lambda text: ends_hz.get(text.upper(), self.frequency_hz))
        self.ranged("[SOURce#]:POWer[:LEVel][:IMMediate][:AMPLitude]", "level_dbm", -145, 30)
        self.setting("OUTPut#[:STATe]", self, "output", to_flag)
        if self.has_option("pulse"):
            self.setting("[SOURce#]:PULM:STATe", self, "pulsed", to_flag)
        self._define_lasting()

    def _define_lasting(self) -> None:
        """What `options` gives a value was left on by the last user, and a reset leaves it so."""
        self.offset_db = self.stated("level_offset", DECIBELS) or 0.0
        self.offset_hz = self.stated("frequency_offset", FREQUENCY) or 0.0
        self.table_db = self.stated("correction", DECIBELS) or 0.0
        self.uses_table, self.multiplier, self.unit = bool(self.table_db), 1.0, "DBM"
        self.ranged("[SOURce#]:POWer[:LEVel][:IMMediate]:OFFSet", "offset_db", -100, 100)
        self.ranged("[SOURce#]:FREQuency:OFFSet", "offset_hz", -67e9, 67e9)
        self.ranged("[SOURce#]:FREQuency:MULTiplier", "multiplier", 0.001, 1000)
        self.setting("[SOURce#]:CORRection[:STATe]", self, "uses_table", to_flag)
        self.keyword("UNIT:POWer", "unit", "DBM", "DBUV")

    def has_option(self, name: str) -> bool:
        """Whether it has `pulse` or `waveforms`. `options: {lacks: pulse}` takes one away."""
        return name not in str(self.config.options.get("lacks", ""))

    def define_pulse(self, period: str, width: str, longest_s: float) -> None:
        """The pulse generator, whose width must stay inside its period."""
        if not self.has_option("pulse"):
            return
        self.setting(period, self, "pulse_period_s", lambda t: in_range(to_number(t), self.pulse_width_s, longest_s))
        self.setting(width, self, "pulse_width_s", lambda t: in_range(to_number(t), 20e-9, self.pulse_period_s))

    def arb_state(self, text: str) -> bool:
        """The player starts only once a waveform is selected."""
        if to_flag(text) and not self.arb_bandwidth_hz:
            raise ScpiError(-221, "Settings conflict")
        return to_flag(text)

    @property
    def top_hz(self) -> float:
        """The highest frequency."""
        return self.config.range_hz[1] if self.config.range_hz else 6e9

    @property
    def modulates(self) -> bool:
        """Whether modulation reaches the output; some families have a master switch."""
        return True

    def respond(self, message: str, data: bytes | None = None) -> bytes | None:
        reply = super().respond(message, data)
        pattern = Pattern.bursts(self.pulse_period_s, self.pulse_width_s) if self.pulsed and self.modulates else None
        bandwidth_hz = self.arb_bandwidth_hz if self.arb and self.modulates else 0.0
        frequency_hz = (self.frequency_hz - self.offset_hz) / self.multiplier
        level_dbm = self.level_dbm - self.offset_db + (self.table_db if self.uses_table else 0.0)
        level_dbm -= _DBUV_OVER_DBM if self.unit == "DBUV" else 0.0
        signal = Signal(frequency_hz, milliwatts(min(level_dbm, self.limit_dbm)), bandwidth_hz, pattern)
        self.world.generated = signal if self.output else None
        return reply
