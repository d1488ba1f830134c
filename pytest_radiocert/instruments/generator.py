"""What all signal generators share: everything is set and confirmed before the output goes on."""

import math
import re
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.trace import Samples
from pytest_radiocert.errors import BenchError, NotMeasuredError
from pytest_radiocert.instruments.driver import Value, number, step
from pytest_radiocert.instruments.leftovers import FREQUENCY_OFFSET, LEVEL_OFFSET, Borrowed, Lasting
from pytest_radiocert.instruments.roles import Pulse, Waveform
from pytest_radiocert.messages import msg
from pytest_radiocert.units import decibels, seconds_text

_FULL_SCALE = 32767
_LONGEST_NAME = 23
_NARROW_PULSE_S = 1e-6
_LASTING = (
    Lasting("", "UNIT:POW", "DBM"),
    Lasting(LEVEL_OFFSET, "SOUR:POW:OFFS", "0"),
    Lasting(msg("the correction table"), "SOUR:CORR:STAT"),
    Lasting(FREQUENCY_OFFSET, "SOUR:FREQ:OFFS", "0"),
    Lasting(msg("the frequency multiplier"), "SOUR:FREQ:MULT", "1"),
)
"""With any of these, a setting reads back as it was sent, and the output is something else."""


def sixteen_bits(samples: Samples, byte_order: str) -> bytes:
    """I and Q in turn, as integers. `byte_order` is < or >."""
    return np.round(samples.astype(np.complex64).view(np.float32) * _FULL_SCALE).astype(f"{byte_order}i2").tobytes()


def _is_same_waveform(one: Waveform, other: Waveform | None) -> bool:
    if other is None or one.sample_rate_hz != other.sample_rate_hz:
        return False
    return one is other or (one.name == other.name and np.array_equal(one.samples, other.samples))


def _crest_db(waveform: Waveform) -> float:
    power = np.abs(waveform.samples) ** 2
    return decibels(float(np.max(power) / np.mean(power)))


class SignalGenerator(Borrowed, ABC):
    """A family's driver supplies its commands."""

    role: ClassVar[str] = "generator"
    joins_messages: ClassVar[bool] = True
    max_output_dbm = 18.0
    longest_period_s: ClassVar[float]
    period_header: ClassVar[str]
    width_header: ClassVar[str]
    player_header: ClassVar[str]
    """A generator without the option to play waveforms does not know this one."""

    @abstractmethod
    def load(self, name: str, waveform: Waveform) -> None:
        """Upload the waveform and select it."""

    @abstractmethod
    def modulation(self, *, plays: bool, pulses: bool) -> dict[str, Value]:
        """The settings that switch the waveform and the pulse modulator."""

    @abstractmethod
    def ask_ranges(self) -> None:
        """Find out what this instrument can reach."""

    def check_level(self, peak_dbm: float) -> None:
        """Raise where the instrument would take this level, but not give it."""

    def first_set_up(self) -> None:
        self.note_other_channel()
        self.reset()
        self.send("*CLS")

    def set_up(self) -> None:
        self.neutralize(*_LASTING)
        self.ask_ranges()
        self._level_dbm = math.inf  # unknown, so the level is sent first
        self._loaded: Waveform | None = None  # the fault may have been a restart
        self._pulse: Pulse | None = None

    @step
    def output(
        self, frequency_hz: float, level_dbm: float, waveform: Waveform | None = None, pulse: Pulse | None = None
    ) -> None:
        """Switch the output on."""
        self.check_level(level_dbm + (_crest_db(waveform) if waveform else 0.0))
        if pulse is not None and pulse != self._pulse:
            self._time_pulse(pulse)
        if waveform is not None and not _is_same_waveform(waveform, self._loaded):
            if self.inquiry.answer(f"{self.player_header}?") is None:
                raise NotMeasuredError(msg("the generator has no option to play waveforms"))
            self.load(re.sub(r"[^A-Za-z0-9]", "_", waveform.name)[:_LONGEST_NAME], waveform)
            self._loaded = waveform
        modulation = self.modulation(plays=waveform is not None, pulses=pulse is not None)
        level, others = {"SOUR:POW": round(level_dbm, 2)}, {"SOUR:FREQ": frequency_hz} | modulation
        # The output may be on, and the new signal must not pass through the old level if that was higher.
        self.apply(level | others if level_dbm < self._level_dbm else others | level)
        self._level_dbm = level_dbm
        got_hz, got_dbm = map(number, self.ask("SOUR:FREQ?", "SOUR:POW?"), ("Hz", "dBm"))
        ignored = self.differences(*modulation)
        self.raise_errors()
        self.confirm(msg("the frequency"), got_hz, frequency_hz, 1.0)
        self.confirm(msg("the level"), got_dbm, level_dbm, 0.05)
        if ignored:
            raise self.link.fault(ignored[0])
        self._switch(on=True)

    def _time_pulse(self, pulse: Pulse) -> None:
        period, width, period_s = self.period_header, self.width_header, pulse.on_s + pulse.off_s
        if period_s > self.longest_period_s:
            raise NotMeasuredError(
                msg("the generator cannot pulse with a period of {period}", period=seconds_text(period_s))
            )
        if self.inquiry.answer(f"{period}?") is None:
            raise NotMeasuredError(msg("the generator has no pulse option"))
        # A narrow pulse fits in the old period and the new, so neither setting can conflict with the other.
        self.send(f"{width} {_NARROW_PULSE_S:.12g}", f"{period} {period_s:.12g}", f"{width} {pulse.on_s:.12g}")
        got_period_s, got_width_s = self.numbers(f"{period}?", f"{width}?", unit="s")
        self.confirm(msg("the pulse's on time"), got_width_s, pulse.on_s, 1e-3 * pulse.on_s)
        self.confirm(msg("the pulse's off time"), got_period_s - got_width_s, pulse.off_s, 1e-3 * pulse.off_s)
        self._pulse = pulse

    @step
    def confirm_output(self, frequency_hz: float) -> None:
        """Raise unless the output is still on, at this frequency."""
        is_on, got_hz = self.numbers("OUTP?", "SOUR:FREQ?")
        if not is_on or abs(got_hz - frequency_hz) > 1.0:
            raise BenchError(msg("the generator's output went off or moved during the measurement"))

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
            raise self.link.fault(msg("the output did not switch on") if on else msg("the output did not switch off"))
        self.raise_errors()
