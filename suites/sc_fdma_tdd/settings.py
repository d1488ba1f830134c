"""Analyser settings that several chapters share."""

from pytest_radiocert import Bench
from pytest_radiocert.method import load_correction
from pytest_radiocert.procedures import Filter, SearchRules

from .method import BaseStation

ADJACENT = Filter(rbw_hz=30e3, vbw_ratio=100 / 30)
"""6.2.1, 7.2.1 and 8.2.1: RBW 30 kHz, VBW 100 kHz, positive peak, max hold."""

OUT_OF_BAND = SearchRules(integrate_rbw_hz=30e3)
"""4.6.5, 6.8.12 and 7.9.12: sum at 30 kHz where the reference filter's skirt inflates a reading."""


def station(bench: Bench) -> BaseStation:
    """The DUT file, with this suite's own keys."""
    declared = bench.dut.declared
    assert isinstance(declared, BaseStation)
    return declared


def spurious_rules(bench: Bench) -> SearchRules:
    """5.5.3: the declared output filter's attenuation is taken off."""
    terms = station(bench).output_filter
    return SearchRules(output_filter=load_correction(terms, "loss") if terms else None)
