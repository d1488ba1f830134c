"""Rohde & Schwarz SMW and SMBV vector signal generators."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.driver import Value, number
from pytest_radiocert.instruments.generator import SignalGenerator, sixteen_bits
from pytest_radiocert.instruments.roles import Waveform
from pytest_radiocert.messages import msg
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
    unverified = ("SYST:ERR?", msg("the folder /var/user"), msg("MIN and MAX in queries"))
    range_hz = (100e3, 6e9)
    longest_period_s: ClassVar[float] = 100.0
    period_header: ClassVar[str] = "SOUR:PULM:PER"
    width_header: ClassVar[str] = "SOUR:PULM:WIDT"
    player_header: ClassVar[str] = "SOUR:BB:ARB:STAT"
    optional: ClassVar[Mapping[str, Value]] = dict.fromkeys(
        ("SOUR:BB:ARB:STAT", "SOUR:IQ:STAT", "SOUR:PULM:STAT"), "OFF"
    )

    _limit_dbm = math.inf

    def ask_ranges(self) -> None:
        ends = [self.inquiry.answer(f"SOUR:FREQ? {end}") for end in ("MIN", "MAX")]
        low_hz, high_hz = (0.0 if end is None else number(end, "Hz") for end in ends)
        if 0 < low_hz < high_hz:
            self.range_hz = (low_hz, high_hz)
        # The limit outlives a reset, and holds the output down while the level reads back as it was set.
        # It protects something of the lab's, so it is obeyed and never lifted.
        limit, widest = (self.inquiry.answer(query) for query in ("SOUR:POW:LIM?", "SOUR:POW:LIM? MAX"))
        limit_dbm = math.inf if limit is None else number(limit, "dBm")
        self._limit_dbm = math.inf if widest and limit_dbm >= number(widest, "dBm") else limit_dbm
        self.max_output_dbm = min(type(self).max_output_dbm, self._limit_dbm)
        if self._limit_dbm < type(self).max_output_dbm:
            self.note_found(msg("Its level limit of {limit:+.1f} dBm stays on (SOUR:POW:LIM).", limit=self._limit_dbm))

    def check_level(self, peak_dbm: float) -> None:
        if peak_dbm > self._limit_dbm:
            raise NotMeasuredError(
                msg(
                    "the generator would need {peak:+.1f} dBm at its peaks, over the level limit of {limit:+.1f} dBm "
                    "that is set in it; raise that limit if the bench can take it",
                    peak=peak_dbm,
                    limit=self._limit_dbm,
                )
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
