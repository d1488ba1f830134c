"""Rohde & Schwarz SMW and SMBV vector signal generators."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from pytest_radiocert.instruments.driver import Value
from pytest_radiocert.instruments.generator import SignalGenerator, sixteen_bits
from pytest_radiocert.instruments.roles import Waveform
from pytest_radiocert.units import decibels


def waveform_file(waveform: Waveform) -> bytes:
    """The generator's .wv format: tags in braces, then little-endian 16-bit I and Q."""
    power = np.abs(waveform.samples) ** 2
    pairs = sixteen_bits(waveform.samples, "<")
    tags = (
        "{TYPE: SMU-WV,0}"
        f"{{CLOCK: {waveform.sample_rate_hz:.12g}}}"
        f"{{LEVEL OFFS: {-decibels(float(np.mean(power))):.5f},{-decibels(float(np.max(power))) + 0.0:.5f}}}"
        f"{{SAMPLES: {len(power)}}}"
        f"{{WAVEFORM-{len(pairs) + 1}: #"
    )
    return tags.encode("ascii") + pairs + b"}"


class RsSmw(SignalGenerator):
    """Path A of the generator."""

    name = "rs_smw"
    identifies: ClassVar[str] = r"(?i)^Rohde\s*&\s*Schwarz,\s*SM(W|BV)"
    unverified = ("SYST:ERR?", "the folder /var/user")
    range_hz = (100e3, 6e9)
    longest_period_s: ClassVar[float] = 100.0
    period_header: ClassVar[str] = "SOUR:PULM:PER"
    width_header: ClassVar[str] = "SOUR:PULM:WIDT"
    optional: ClassVar[Mapping[str, Value]] = dict.fromkeys(
        ("SOUR:BB:ARB:STAT", "SOUR:IQ:STAT", "SOUR:PULM:STAT"), "OFF"
    )

    def load(self, name: str, waveform: Waveform) -> None:
        path = f"/var/user/{name}.wv"
        self.link.write_block(f"MMEM:DATA '{path}',", waveform_file(waveform))
        self.wait_until_done(f"SOUR:BB:ARB:WAV:SEL '{path}'", 10.0)

    def modulation(self, *, plays: bool, pulses: bool) -> dict[str, Value]:
        # An I/Q modulator that is left on without a baseband signal suppresses the carrier.
        baseband = dict.fromkeys(("SOUR:BB:ARB:STAT", "SOUR:IQ:STAT"), "ON" if plays else "OFF")
        pulse = {"SOUR:PULM:SOUR": "INT", "SOUR:PULM:STAT": "ON"} if pulses else {"SOUR:PULM:STAT": "OFF"}
        return {**baseband, **pulse}
