"""Analyser settings that several chapters share."""

from pytest_radiocert import Bench, Detector
from pytest_radiocert.method import load_correction
from pytest_radiocert.procedures import Filter, SearchRules

from .method import BaseStation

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


def detector(bench: Bench) -> Detector:
    """Positive peak and max hold; or an RMS average while all subcarriers are sent (3.6.4, 6.8.6, 7.9.6, 8.7.3)."""
    return Detector.RMS if station(bench).all_subcarriers else Detector.PEAK


def leakage_filter(bench: Bench) -> Filter:
    """6.2.1, 7.2.1 and 8.2.1: RBW 30 kHz, VBW 100 kHz."""
    return Filter(rbw_hz=30e3, detector=detector(bench), vbw_ratio=100 / 30)
