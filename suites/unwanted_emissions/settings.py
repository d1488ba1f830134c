"""What both parts share."""

from pytest_radiocert import Bench, msg

from .method import Transmitter


def measures_peak(bench: Bench) -> bool:
    """I-1(3): whether emissions are judged by peak power."""
    declared = bench.dut.declared
    assert isinstance(declared, Transmitter)
    return declared.measures_peak(bench.case.carrier)


def which_limits(dut: Transmitter) -> list[str]:
    """For documents: the general table is only the default."""
    general = msg(
        "ORE Annex 3: state the class of equipment. A limit of that class's own replaces the general table, and is "
        "often stricter."
    )
    return [general, *dut.class_remarks()]
