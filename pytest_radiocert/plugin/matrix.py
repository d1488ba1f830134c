"""The cases of a clause: test frequencies x spacings x supply voltages x ports x environments."""

from dataclasses import replace
from itertools import product

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.errors import InputError
from pytest_radiocert.plugin.clauses import Carriers, Clause, Ports
from pytest_radiocert.procedures.environment import Skipped
from pytest_radiocert.station.case import AMBIENT, Case, Drive, Exposure
from pytest_radiocert.station.recorded.cases import only_recorded, recorded_singles

MAX_CASES = 20_000
"""Per clause."""

_PortGroup = tuple[tuple[str, ...], Drive | None]


def chosen_carriers(carriers: list[Carrier]) -> list[Carrier]:
    """Up to three: all. More: the lowest, the highest, and the one nearest the middle, the lower on a tie."""
    if len(carriers) <= 3:
        return carriers
    middle_hz = (carriers[0].frequency_hz + carriers[-1].frequency_hz) / 2
    return [carriers[0], min(carriers[1:-1], key=lambda c: round(abs(c.frequency_hz - middle_hz), 3)), carriers[-1]]


def _port_groups(dut: Dut, ports: Ports) -> list[_PortGroup]:
    antenna = dut.antenna
    everyone = tuple(antenna.ports)
    if ports is Ports.NONE:
        return [((), None)]
    if ports is Ports.ALL:
        return [(everyone, None)]
    if antenna.system == "adaptive_array" and len(everyone) > 1 and ports is Ports.TOGETHER:
        if not dut.has_drive_states:
            return [(everyone, None)]
        alone: list[_PortGroup] = [((port,), "one_port") for port in everyone]
        return [*alone, (everyone, "total")]
    if antenna.simultaneous and ports is Ports.TOGETHER:
        return [(tuple(antenna.simultaneous), None)]
    return [((port,), None) for port in antenna.simultaneous or everyone]


def _carrier_groups(dut: Dut, carriers: Carriers) -> list[tuple[Carrier, ...]]:
    singles: list[tuple[Carrier, ...]] = sorted(
        (carrier,) for channels in dut.channels() for carrier in chosen_carriers(channels)
    )
    sets = list(dict.fromkeys(dut.carrier_sets()))
    return {Carriers.SINGLE: singles, Carriers.SETS: sets, Carriers.BOTH: singles + sets}[carriers]


def method_cases(dut: Dut, clause: Clause) -> list[Case]:
    """Every case that the method asks for, in its own order."""
    return _cases(dut, clause, None)


def _cases(dut: Dut, clause: Clause, carrier_groups: list[tuple[Carrier, ...]] | None) -> list[Case]:
    if waiver := clause.waiver and clause.waiver(dut):
        return [Case(waiver=waiver)]
    if clause.carriers is Carriers.NONE:
        return [Case()]
    groups = _port_groups(dut, clause.ports if isinstance(clause.ports, Ports) else clause.ports(dut))
    axes = (carrier_groups or _carrier_groups(dut, clause.carriers), list(dut.supply_voltages().items()), groups)
    exposures = clause.exposures(dut) if clause.exposures else [AMBIENT]
    if (count := len(exposures) * len(axes[0]) * len(axes[1]) * len(groups)) > MAX_CASES:
        raise InputError(f"`{clause.title}` would have {count} cases, and the limit is {MAX_CASES} per clause")
    plain = [
        Case(carriers, level, volts, ports, dut.antenna.ports.index(ports[0]) + 1 if ports else 1, drive)
        for carriers, (level, volts), (ports, drive) in product(*axes)
    ]
    cases: list[Case] = []
    for exposure in exposures:
        if isinstance(exposure, Skipped):
            cases.append(Case(exposure=Exposure(exposure.name), waiver=exposure.waiver, lacks=exposure.lacks))
        else:
            cases += [replace(case, exposure=exposure) for case in plain]
    return cases


def bench_cases(dut: Dut, bench: BenchConfig, clause: Clause) -> list[Case]:
    """The cases to run: the method's, or with recordings, those that the recordings were made in."""
    if not bench.recordings:
        return method_cases(dut, clause)
    singles, sets = recorded_singles(dut, bench.recordings), _carrier_groups(dut, Carriers.SETS)
    groups = {Carriers.SINGLE: singles, Carriers.BOTH: singles + sets}.get(clause.carriers)
    return only_recorded(_cases(dut, clause, groups), dut, bench.recordings)


def bench_order(case: Case, order: int) -> tuple[object, ...]:
    """For `fast`: each soak once, room cases first; then few supply changes, port changes and retunes."""
    exposure = case.exposure
    soak = (exposure is not AMBIENT, not exposure.shaken, exposure.measured_in_room, exposure.temperature_c or 0.0)
    return (*soak, case.supply_v or 0.0, len(case.ports), case.port_number, case.carriers, order)


def waivers_of(dut: Dut) -> list[str]:
    """How the common conditions were cut down for this device."""
    voltages, notes = dut.supply_voltages(), dut.left_out()
    rule = f"Supply ({dut.supply_rule})"
    if dut.approval == "unit":
        notes.append(f"{rule}: rated voltage only, as unit certification allows.")
    elif dut.supply.regulated:
        notes.append(f"{rule}: rated voltage only; the maker declares that the radio's own supply moves 1 % or less.")
    elif dut.supply.range_v:
        notes.append(f"{rule}: {', '.join(f'{v:g} V' for v in voltages.values())}, within the declared working range.")
    if dut.antenna.simultaneous:
        notes.append(
            f"Diversity: only the ports that transmit together are measured ({', '.join(dut.antenna.simultaneous)})."
        )
    return notes
