"""What all signal generators share: everything is set and confirmed before the output goes on."""

import re
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Samples
from pytest_radiocert.errors import BenchError, LinkError, NotMeasuredError
from pytest_radiocert.instruments.driver import Driver, Value, step
from pytest_radiocert.instruments.roles import Pulse, Waveform
from pytest_radiocert.units import seconds_text

_FULL_SCALE = 32767
_LONGEST_NAME = 23
_NARROW_PULSE_S = 1e-6


def sixteen_bits(samples: Samples, byte_order: str) -> bytes:
    """I and Q in turn, as integers. `byte_order` is < or >."""
    return np.round(samples.astype(np.complex64).view(np.float32) * _FULL_SCALE).astype(f"{byte_order}i2").tobytes()


class SignalGenerator(Driver, ABC):
    """A family's driver supplies its commands."""

    role: ClassVar[str] = "generator"
    joins_messages: ClassVar[bool] = True
    max_output_dbm = 18.0
    longest_period_s: ClassVar[float]
    period_header: ClassVar[str]
    width_header: ClassVar[str]

    @abstractmethod
    def load(self, name: str, waveform: Waveform) -> None:
        """Upload the waveform and select it."""

    @abstractmethod
    def modulation(self, *, plays: bool, pulses: bool) -> dict[str, Value]:
        """The settings that switch the waveform and the pulse modulator."""

    def first_set_up(self) -> None:
        self.reset()

    def set_up(self) -> None:
        self._loaded: Waveform | None = None  # the fault may have been a restart
        self._pulse: Pulse | None = None

    @step
    def output(
        self, frequency_hz: float, level_dbm: float, waveform: Waveform | None = None, pulse: Pulse | None = None
    ) -> None:
        """Switch the output on."""
        if pulse is not None and pulse != self._pulse:
            self._time_pulse(pulse)
        if waveform is not None and waveform is not self._loaded:
            self.load(re.sub(r"[^A-Za-z0-9]", "_", waveform.name)[:_LONGEST_NAME], waveform)
            self._loaded = waveform
        modulation = self.modulation(plays=waveform is not None, pulses=pulse is not None)
        self.apply({"SOUR:FREQ": frequency_hz, "SOUR:POW": round(level_dbm, 2)} | modulation)
        got_hz, got_dbm = self.numbers("SOUR:FREQ?", "SOUR:POW?")
        ignored = self.differences(*modulation)
        self.raise_errors()
        self.confirm("the frequency", got_hz, frequency_hz, 1.0)
        self.confirm("the level", got_dbm, level_dbm, 0.05)
        if ignored:
            raise LinkError(f"{self.link.resource}: {ignored[0]}")
        self._switch(on=True)

    def _time_pulse(self, pulse: Pulse) -> None:
        period, width, period_s = self.period_header, self.width_header, pulse.on_s + pulse.off_s
        if period_s > self.longest_period_s:
            raise NotMeasuredError(f"the generator cannot pulse with a period of {seconds_text(period_s)}")
        # A narrow pulse fits in the old period and the new, so neither setting can conflict with the other.
        self.send(f"{width} {_NARROW_PULSE_S:.12g}", f"{period} {period_s:.12g}", f"{width} {pulse.on_s:.12g}")
        got_period_s, got_width_s = self.numbers(f"{period}?", f"{width}?")
        self.confirm("the pulse's on time", got_width_s, pulse.on_s, 1e-3 * pulse.on_s)
        self.confirm("the pulse's off time", got_period_s - got_width_s, pulse.off_s, 1e-3 * pulse.off_s)
        self._pulse = pulse

    @step
    def confirm_output(self, frequency_hz: float) -> None:
        """Raise unless the output is still on, at this frequency."""
        is_on, got_hz = self.numbers("OUTP?", "SOUR:FREQ?")
        if not is_on or abs(got_hz - frequency_hz) > 1.0:
            raise BenchError("the generator's output went off or moved during the measurement")

    def off(self) -> None:
        """Switch the output off."""
        with self.as_last_resort("OUTP OFF"):
            self._off()

    @step
    def _off(self) -> None:
        self._switch(on=False)

    def _switch(self, *, on: bool) -> None:
        self.wait_until_done(f"OUTP {'ON' if on else 'OFF'}", 5.0)
        if self.numbers("OUTP?") != [on]:
            raise LinkError(f"{self.link.resource}: the output did not switch {'on' if on else 'off'}")
        self.raise_errors()
