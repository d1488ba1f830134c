"""The cases of a clause: test frequencies x spacings x supply voltages x ports x environments."""

from dataclasses import replace
from itertools import product

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.plugin.clauses import Carriers, Clause, Ports
from pytest_radiocert.procedures.environment import Skipped
from pytest_radiocert.station.case import AMBIENT, Case, Drive, Exposure
from pytest_radiocert.station.recorded.cases import only_recorded, recorded_singles
from pytest_radiocert.units import hertz_text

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
    together = tuple(dict.fromkeys(antenna.simultaneous)) if ports is Ports.TOGETHER else ()
    others: list[_PortGroup] = [((port,), None) for port in everyone if port not in together]
    return [(together, None), *others] if together else others


def _tested(dut: Dut, channels: list[Carrier]) -> list[Carrier]:
    return channels if dut.tests_every_frequency else chosen_carriers(channels)


def _carrier_groups(dut: Dut, carriers: Carriers) -> list[tuple[Carrier, ...]]:
    singles: list[tuple[Carrier, ...]] = sorted(
        (carrier,) for channels in dut.channels() for carrier in _tested(dut, channels)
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
        raise InputError(
            msg(
                "`{title}` would have {count} cases, and the limit is {most} per clause",
                title=clause.title,
                count=count,
                most=MAX_CASES,
            )
        )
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


def tested_carriers(dut: Dut, bench: BenchConfig) -> list[tuple[Carrier, ...]]:
    """The carriers, alone or in sets, that some case on this bench sends."""
    if not bench.recordings:
        return _carrier_groups(dut, Carriers.BOTH)
    return recorded_singles(dut, bench.recordings) + _carrier_groups(dut, Carriers.SETS)


def frequencies_chosen(dut: Dut) -> list[str]:
    """For each channel spacing at which some frequencies stand for the others: which ones."""
    found: list[str] = []
    spacings = dut.channels()
    for channels in spacings:
        tested = _tested(dut, channels)
        if len(tested) < len(channels):
            chosen = msg(
                "{frequencies}: the lowest, middle and highest of {count}",
                frequencies=joined((hertz_text(carrier.frequency_hz) for carrier in tested), ", "),
                count=len(channels),
            )
            spacing = hertz_text(channels[0].spacing_hz)
            found.append(
                msg("{chosen}, at {spacing} spacing", chosen=chosen, spacing=spacing) if spacings[1:] else chosen
            )
    return found


def waivers_of(dut: Dut) -> list[str]:
    """How the common conditions were cut down for this device."""
    notes, rule = dut.left_out(), dut.supply_rule
    if dut.approval == "unit":
        notes.append(msg("Supply ({rule}): rated voltage only, as unit certification allows.", rule=rule))
    elif dut.supply.regulated:
        notes.append(
            msg(
                "Supply ({rule}): rated voltage only; the maker declares that the radio's own supply moves "
                "1 % or less.",
                rule=rule,
            )
        )
    elif dut.supply.range_v:
        volts = joined((f"{volts:g} V" for volts in dut.supply_voltages().values()), ", ")
        notes.append(msg("Supply ({rule}): {volts}, within the declared working range.", rule=rule, volts=volts))
    if dut.antenna.simultaneous:
        notes.append(
            msg(
                "Diversity: the ports that transmit together are added ({ports}). Any other port is measured alone.",
                ports=joined(dut.antenna.simultaneous, ", "),
            )
        )
    return notes
