"""The procedures that chapters 6 and 7 share: at each interferer position, leakage and the mask once more."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from pytest_radiocert import Bench, Finding, Limits, Mask, msg, search_emissions
from pytest_radiocert.procedures import Leakage, Window, ofdm_interferer
from pytest_radiocert.units import hertz_text

from .settings import OUT_OF_BAND, leakage_filter

INTERFERER_DBC = -30.0
"""6.4.3 and 7.4.3: against the rated power, at the antenna port."""

_TITLES = (msg("Adjacent channel ratio"), msg("Leakage per MHz"), msg("Out-of-band domain"), msg("Spurious domain"))


@dataclass(frozen=True)
class Position:
    """Where the interferer is, and what is measured while it is there."""

    frequency_hz: float
    ratios: Sequence[Window]
    densities: Sequence[Window]
    out_of_band: Mask
    spurious: Mask | None = None


def measure_intermodulation(
    bench: Bench, limits: Limits, chapter: str, positions: Sequence[Position]
) -> Iterator[Finding]:
    """As written, each procedure goes through every position. `fast` visits a position once, for all of them."""
    level_dbm = bench.dut.declared.rated_power_dbm + INTERFERER_DBC
    bench.dut.transmit(burst="shortest")
    leakage = Leakage(bench, leakage_filter(bench))
    procedures = range(4 if positions[0].spurious else 3)
    visits = (
        [(p, n) for p in positions for n in procedures]
        if bench.is_fast
        else [(p, n) for n in procedures for p in positions]
    )
    current = None
    for position, procedure in visits:
        if position is not current:
            bench.inject(position.frequency_hz, level_dbm, ofdm_interferer())
            if not leakage.prepare(position.densities) and current is None:
                bench.stop_injecting()
                leakage.measure_carriers(bench.case.carriers)  # 6.4.2 and 7.4.2: once, before the generator is on
                bench.inject(position.frequency_hz, level_dbm, ofdm_interferer())
            current = position
        where = msg("interferer at {frequency}", frequency=hertz_text(position.frequency_hz))
        section = f"{chapter}.{4 + procedure}"
        bench.step(msg("{section} {title}, {where}", section=section, title=_TITLES[procedure], where=where))
        for found in _run_procedure(bench, limits, leakage, position, procedure):
            yield replace(
                found,
                label=msg("{band}, {where}", band=found.label, where=where),
                either=found.either and f"{found.either}, {where}",
                details={**found.details, "interferer_hz": position.frequency_hz, "band": found.label},
            )
    bench.stop_injecting()


def _run_procedure(
    bench: Bench, limits: Limits, leakage: Leakage, position: Position, procedure: int
) -> Iterable[Finding]:
    if procedure == 0:
        return leakage.ratios(position.ratios, limits["adjacent_ratio"])
    if procedure == 1:
        found = list(leakage.densities(position.densities, limits["adjacent_density"]))
        # Chapter 6 lists fewer windows for the ratio. One that fails per MHz may still pass by it, so it gets one too.
        failing = {finding.label for finding in found if not finding.for_reference and finding.is_near_or_over(0.0)}
        unpaired = [
            window for window in position.densities if window.label in failing and window not in position.ratios
        ]
        return [*found, *leakage.ratios(unpaired, limits["adjacent_ratio"])]
    if procedure == 2:
        return search_emissions(bench, position.out_of_band, OUT_OF_BAND)
    return search_emissions(bench, position.spurious or Mask(()))  # only chapter 5 gives credit for an output filter
