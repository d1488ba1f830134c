"""What the simulated generators share: from their settings to the signal at their output."""

from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.simulator.scpi import ScpiInstrument
from pytest_radiocert.simulator.signals import Pattern, Signal
from pytest_radiocert.units import milliwatts


def waveform_bandwidth_hz(pairs: Floats, sample_rate_hz: float) -> float:
    """The width of the flat band that has the same 99 % bandwidth as these interleaved I and Q values."""
    power = np.abs(np.fft.fftshift(np.fft.fft(pairs[0::2] + 1j * pairs[1::2]))) ** 2
    low, high = np.searchsorted(np.cumsum(power), np.sum(power) * np.array([0.005, 0.995]))
    return float(high - low) * sample_rate_hz / len(power) / 0.99


class SimulatedGenerator(ScpiInstrument):
    """A dialect maps its commands onto these attributes."""

    role: ClassVar[str] = "generator"

    def reset(self) -> None:
        self.frequency_hz, self.level_dbm, self.output = 1e9, -30.0, False
        self.arb = self.pulsed = False
        self.arb_bandwidth_hz = 0.0
        self.pulse_period_s, self.pulse_width_s = 10e-6, 2e-6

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
        signal = Signal(self.frequency_hz, milliwatts(self.level_dbm), bandwidth_hz, pattern)
        self.world.generated = signal if self.output else None
        return reply
