"""The modulation conditions that chapters 3 and 6 share."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from pytest_radiocert import Bench, Finding, msg

from .method import Telemeter

_DRIVE = msg("10 dB over the input that gives 70 % modulation at the highest modulating frequency")
TEST_SIGNALS = {
    "fm_fm": msg("{drive}, on the highest subcarrier alone", drive=_DRIVE),
    "pwm_fm": msg("{drive}, on the input of widest dynamic range alone", drive=_DRIVE),
    "digital": msg("the PN9 sequence of ITU-T O.150, at the device's own bit rate"),
}
"""3.3.2 and 6.3.2"""


def telemeter(bench: Bench) -> Telemeter:
    """The DUT file, with this suite's own keys."""
    declared = bench.dut.declared
    assert isinstance(declared, Telemeter)
    return declared


def signal_text(bench: Bench) -> str:
    """What `modulated` has to mean for this device."""
    return TEST_SIGNALS[telemeter(bench).modulation]


def under_test_signal(bench: Bench, findings: Iterable[Finding]) -> Iterator[Finding]:
    """The findings, each with the modulation condition on record."""
    return (replace(found, details={**found.details, "test_signal": signal_text(bench)}) for found in findings)
