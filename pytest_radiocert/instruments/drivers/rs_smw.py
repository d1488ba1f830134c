"""Rohde & Schwarz SMW and SMBV vector signal generators."""

from typing import ClassVar

import numpy as np

from pytest_radiocert.errors import LinkError
from pytest_radiocert.instruments.driver import Driver, Value, number, step
from pytest_radiocert.instruments.roles import Pulse, Waveform
from pytest_radiocert.units import decibels

_FULL_SCALE = 32767


def waveform_file(waveform: Waveform) -> bytes:
    """The generator's .wv format: tags in braces, then little-endian 16-bit I and Q."""
    power = np.abs(waveform.samples) ** 2
    pairs = np.round(waveform.samples.astype(np.complex64).view(np.float32) * _FULL_SCALE).astype("<i2")
    tags = (
        "{TYPE: SMU-WV,0}"
        f"{{CLOCK: {waveform.sample_rate_hz:.12g}}}"
        f"{{LEVEL OFFS: {-decibels(float(np.mean(power))):.5f},{-decibels(float(np.max(power))) + 0.0:.5f}}}"
        f"{{SAMPLES: {len(power)}}}"
        f"{{WAVEFORM-{pairs.nbytes + 1}: #"
    )
    return tags.encode("ascii") + pairs.tobytes() + b"}"


class RsSmw(Driver):
    """Path A of the generator."""

    name = "rs_smw"
    role: ClassVar[str] = "generator"
    identifies: ClassVar[str] = r"(?i)^Rohde\s*&\s*Schwarz,\s*SM(W|BV)"
    unverified = ("SYST:ERR?", "the folder /var/user")
    joins_messages: ClassVar[bool] = True
    range_hz = (100e3, 6e9)
    max_output_dbm = 18.0

    def set_up(self) -> None:
        self._loaded: Waveform | None = None
        self._pulse_used = self._arb_used = False
        self.wait_until_done("*RST", 30.0)  # `output` sets everything again, and `off` wants the output off

    @step
    def output(
        self, frequency_hz: float, level_dbm: float, waveform: Waveform | None = None, pulse: Pulse | None = None
    ) -> None:
        """Switch the output on."""
        if waveform is not None and waveform is not self._loaded:
            path = f"/var/user/{waveform.name}.wv"
            self.link.write_block(f"MMEM:DATA '{path}',", waveform_file(waveform))
            self.wait_until_done(f"SOUR:BB:ARB:WAV:SEL '{path}'", 10.0)
            self._loaded = waveform
        # Baseband and pulse modulator are options, so they are left alone until something needs them.
        self._arb_used |= waveform is not None
        self._pulse_used |= pulse is not None
        settings: dict[str, Value] = {"SOUR:FREQ": frequency_hz, "SOUR:POW": round(level_dbm, 2)}
        if self._arb_used:
            settings["SOUR:BB:ARB:STAT"] = "ON" if waveform else "OFF"
        if pulse:
            self.forget("SOUR:PULM:WIDT")  # a shorter period can cut the width
            settings |= {
                "SOUR:PULM:SOUR": "INT",
                "SOUR:PULM:PER": pulse.on_s + pulse.off_s,
                "SOUR:PULM:WIDT": pulse.on_s,
            }
        if self._pulse_used:
            settings["SOUR:PULM:STAT"] = "ON" if pulse else "OFF"
        self.apply(settings)
        got_hz, got_dbm = map(number, self.ask("SOUR:FREQ?", "SOUR:POW?"))
        self.raise_errors()
        self.confirm("the frequency", got_hz, frequency_hz, 1.0)
        self.confirm("the level", got_dbm, level_dbm, 0.05)
        if pulse:
            period_s, width_s = map(number, self.ask("SOUR:PULM:PER?", "SOUR:PULM:WIDT?"))
            self.confirm("the pulse's off time", period_s - width_s, pulse.off_s, 1e-3 * pulse.off_s)
        self._switch(on=True)

    @step
    def off(self) -> None:
        """Switch the output off."""
        self._switch(on=False)

    def _switch(self, *, on: bool) -> None:
        self.wait_until_done(f"OUTP {'ON' if on else 'OFF'}", 5.0)
        if number(self.link.query("OUTP?")) != on:
            raise LinkError(f"{self.link.resource}: the output did not switch {'on' if on else 'off'}")
        self.raise_errors()
