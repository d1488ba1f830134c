"""Which cases a bench of recordings runs: those that its files were made in."""

from collections.abc import Sequence

from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.config.recording_conditions import conditions_of
from pytest_radiocert.config.recordings import Recording
from pytest_radiocert.messages import msg
from pytest_radiocert.station.case import AMBIENT, Case


def recorded_singles(dut: Dut, recordings: Sequence[Recording]) -> list[tuple[Carrier, ...]]:
    """The carriers that were recorded alone, which need not be those that the method would choose."""
    groups = {conditions_of(recording, dut)[0] for recording in recordings}
    return sorted(carriers for carriers in groups if len(carriers) == 1)


def only_recorded(cases: list[Case], dut: Dut, recordings: Sequence[Recording]) -> list[Case]:
    """The cases that have a recording, and those that need none; or else one that says so."""
    recorded = {conditions_of(recording, dut) for recording in recordings}

    def is_recorded(case: Case) -> bool:
        is_plain = case.exposure is AMBIENT and case.drive != "one_port"
        ports = case.ports or dut.antenna.ports
        return is_plain and any((case.carriers, port, case.supply_v) in recorded for port in ports)

    kept = [case for case in cases if case.waiver or case.lacks or is_recorded(case)]
    if all(case.waiver for case in kept) and len(kept) < len(cases):
        kept.append(Case(lacks=msg("the recordings do not cover this clause")))
    return kept
