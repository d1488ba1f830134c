"""Antenna power: the mean in the burst, against the rated power."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.measure import band_power
from pytest_radiocert.dsp.trace import Detector, to_level
from pytest_radiocert.errors import NoCarrierError, NotMeasuredError
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.finding import UNDECIDED, Evidence, Finding
from pytest_radiocert.procedures.max_hold import hold_until_stable
from pytest_radiocert.procedures.substitution import level_over_the_air
from pytest_radiocert.results.model import Detail
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels, milliwatts

NO_CARRIER_DB = 30.0
"""Down to here a weak carrier is a device that fails; further down it is no carrier at all."""
_AVERAGES = 10


@dataclass(frozen=True)
class Power:
    """One port's mean power in the burst."""

    level_dbm: float
    technique: str
    details: Mapping[str, Detail]
    evidence: tuple[Evidence, ...] = ()


def measure_power(bench: Bench, *, modulated: bool = True) -> dict[str, Power]:
    """Each of the case's ports: the meter's mean x period / burst length, the burst being measured on the carrier."""
    bench.dut.transmit(modulated=modulated, burst="longest", weakest_db=NO_CARRIER_DB)
    timing, timing_from = _timing(bench)
    duty = timing.duty if timing else 1.0
    details: dict[str, Detail] = {"duty": duty, "burst_length_from": timing_from}
    powers = {}
    for port in bench.each_port():
        power = (_by_substitution if bench.is_over_the_air else _at_port)(bench, timing, details)
        powers[port] = power
        short_db = bench.dut.declared.port_power_dbm - powers[port].level_dbm
        if short_db > NO_CARRIER_DB:
            raise NoCarrierError(
                msg(
                    "no carrier on {port}: the power is {short:.0f} dB under the rated power", port=port, short=short_db
                )
            )
    return powers


def _at_port(bench: Bench, timing: Timing | None, details: Mapping[str, Detail]) -> Power:
    try:
        technique = msg("power meter") if bench.analyzer.repeats else msg("mean of the IQ samples")
        return Power(bench.mean_power_dbm() - decibels(timing.duty if timing else 1.0), technique, details)
    except NotMeasuredError:
        if not bench.analyzer.repeats:
            raise
        return _by_analyzer(bench, timing, details)


def _by_substitution(bench: Bench, timing: Timing | None, details: Mapping[str, Detail]) -> Power:
    """A bare carrier is read by its peak, which is its power in the burst."""

    def measure(view: Bench) -> Finding:
        if bench.dut.declared.is_modulated:
            power = _by_analyzer(view, timing, details)
            return Finding("power", power.level_dbm, technique=power.technique, evidence=power.evidence)
        sweep = Sweep.around(
            bench.case.frequency_hz, 10e6, 1e6, vbw_ratio=3, dwell_s=timing.period_s if timing else 0.0
        )
        trace = hold_until_stable(view.analyzer, sweep)
        return Finding(
            "power", float(np.max(trace.level)), technique=msg("analyser, peak"), evidence=(Evidence(trace),)
        )

    found = level_over_the_air(bench, bench.case.frequency_hz, measure)
    return Power(found.value or 0.0, found.technique, {**details, **found.details}, found.evidence)


def _timing(bench: Bench) -> tuple[Timing | None, str]:
    try:
        return bench.dut.timing, msg("measurement")
    except NotMeasuredError:
        burst = bench.dut.declared.burst
        return Timing(burst.period_s, burst.length_s) if burst else None, msg("the DUT file")


def _by_analyzer(bench: Bench, timing: Timing | None, details: Mapping[str, Detail]) -> Power:
    """RMS detector, one frame per point, and the mean of ten sweeps in linear power."""
    carrier = bench.case.carrier
    span_hz = max(1.2 * carrier.spacing_hz, 2 * bench.dut.declared.bandwidth_hz(carrier), 2e-4 * carrier.frequency_hz)
    sweep = Sweep.around(
        carrier.frequency_hz,
        span_hz,
        span_hz / 50,
        detector=Detector.RMS,
        vbw_ratio=3,
        dwell_s=timing.period_s if timing else 1e-3,
        narrowest_rbw_hz=span_hz / 200,
    )
    traces = [bench.analyzer.sweep(sweep) for _ in range(_AVERAGES)]
    mean = traces[0].with_level(to_level(np.mean([trace.power for trace in traces], axis=0)), sweeps=_AVERAGES)
    in_burst_dbm = band_power(mean) - decibels(timing.duty if timing else 1.0)
    return Power(in_burst_dbm, msg("analyser, RMS average"), details, (Evidence(mean),))


def carrier_powers(bench: Bench) -> Iterator[Finding]:
    """For reference, each carrier of a set: its channel's mean in the burst, ports added. A meter cannot part them."""
    carriers, timing = bench.case.carriers, bench.dut.timing
    share_dbm = bench.dut.declared.port_power_dbm + decibels(len(bench.case.ports) / len(carriers))
    powers_mw = dict.fromkeys(carriers, 0.0)
    row = Finding("carrier", unit="dBm", technique=msg("analyser, RMS average"), for_reference=True)
    try:
        for _ in bench.each_port():
            for carrier in carriers:
                sweep = Sweep.around(
                    carrier.frequency_hz,
                    carrier.spacing_hz,
                    carrier.spacing_hz / 50,
                    detector=Detector.RMS,
                    points=101,
                    vbw_ratio=3,
                    dwell_s=timing.period_s if timing else 1e-3,
                    narrowest_rbw_hz=carrier.spacing_hz / 200,
                )
                powers_mw[carrier] += milliwatts(band_power(bench.analyzer.sweep(sweep)))
    except UNDECIDED as reason:
        yield replace(row, technique="", note=str(reason))
        return
    for carrier, mean_mw in powers_mw.items():
        level_dbm = decibels(mean_mw / (timing.duty if timing else 1.0))
        note = msg(
            "{deviation:+.0f} % from an equal share of the rated power",
            deviation=100 * (milliwatts(level_dbm - share_dbm) - 1),
        )
        yield replace(row, value=level_dbm, at_hz=carrier.frequency_hz, note=note, details={"rated_dbm": share_dbm})


def total_dbm(powers: Mapping[str, Power]) -> float:
    """The ports added."""
    return decibels(sum(milliwatts(power.level_dbm) for power in powers.values()))


def deviation_findings(
    powers: Mapping[str, Power], rated_dbm: float, limit: Limit, port: str | None = None
) -> Iterator[Finding]:
    """The ports' total, and its deviation from `rated_dbm`; then, for a sum, each port for reference."""
    first, level_dbm = next(iter(powers.values())), total_dbm(powers)
    details = {**first.details, "power_dbm": level_dbm, "rated_dbm": rated_dbm}
    shown = Finding(
        "power", level_dbm, unit="dBm", port=port, technique=first.technique, for_reference=True, details=first.details
    )
    yield shown
    deviation = 100 * (milliwatts(level_dbm - rated_dbm) - 1)
    yield Finding(
        "power_deviation",
        deviation,
        limit,
        port=port,
        technique=first.technique,
        details=details,
        evidence=first.evidence,
    )
    if len(powers) > 1:
        yield from (replace(shown, value=power.level_dbm, port=name) for name, power in powers.items())


def rated_finding(rated_dbm: float, ceiling: Limit) -> Finding:
    """A class's ceiling binds the rated power. What is measured may lie above that, by the tolerance.

    Most devices are rated at the ceiling itself, which is no near miss; so only an excess is judged.
    """
    found = Finding("rated_power", rated_dbm, ceiling, label=msg("ceiling of the class"))
    return _as_declared(replace(found, for_reference=ceiling.margin(rated_dbm) >= 0))


def _as_declared(found: Finding) -> Finding:
    """Mark a value that comes from the DUT file, and was not measured."""
    return replace(found, technique=msg("declared"), details={**found.details, "declared": True})


def cap_findings(
    powers: Mapping[str, Power], gains_dbi: Mapping[str, float], power_cap: Limit, eirp_cap: Limit
) -> Iterator[Finding]:
    """The ports' total against its cap, which gain lowers so that the EIRP keeps to its own."""
    level_dbm = total_dbm(powers)
    eirp_dbm = decibels(sum(milliwatts(power.level_dbm + gains_dbi[port]) for port, power in powers.items()))
    by_eirp = replace(eirp_cap, name=power_cap.name, high=round(eirp_cap.maximum - (eirp_dbm - level_dbm), 9))
    technique = next(iter(powers.values())).technique
    yield Finding(
        "power", level_dbm, min(power_cap, by_eirp, key=lambda cap: cap.maximum), label=msg("cap"), technique=technique
    )
    yield Finding("eirp", eirp_dbm, eirp_cap, label=msg("cap"), technique=technique)
    for port, gain_dbi in gains_dbi.items():
        yield _as_declared(Finding("antenna_gain", gain_dbi, unit="dBi", port=port, for_reference=True))
        if len(powers) > 1:
            note = msg("the ordinance defines a base station's power at each port; the method's sum is stricter")
            yield Finding(
                "power", powers[port].level_dbm, power_cap, label=msg("cap"), port=port, note=note, for_reference=True
            )
