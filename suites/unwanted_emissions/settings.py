"""What both parts share."""

from pytest_radiocert import Bench

from .method import Transmitter


def measures_peak(bench: Bench) -> bool:
    """I-1(3): whether emissions are judged by peak power."""
    declared = bench.dut.declared
    assert isinstance(declared, Transmitter)
    return declared.measures_peak(bench.case.carrier)
