"""空中線電力の偏差"""

from typing import Any

from pytest_radiocert import Bench, Check, Limits, NotMeasuredError, clause, msg
from pytest_radiocert.procedures import deviation_findings, measure_power, rated_finding
from pytest_radiocert.units import decibels, milliwatts

from .method import PowerStation
from .settings import added_ports


def documents(dut: PowerStation) -> list[str]:
    """What the ordinance and the method ask of the antenna and the site."""
    directional = msg("ORE Art. 49-9: show that the antenna is directional, and has the declared gain.")
    return [directional, *dut.site_check()] if dut.station == "transmitter" else dut.site_check()


@clause("5", msg("Antenna power"), ja="空中線電力の偏差", ports=added_ports, documents=documents)
def test_antenna_power(bench: Bench, limits: Limits, check: Check) -> None:
    dut = bench.dut.declared
    bench.step(msg("5.4 Measure the mean power, and divide by the share of time in bursts"))
    powers = measure_power(bench)
    rated_dbm = dut.port_power_dbm + decibels(len(powers))
    check.all(deviation_findings(powers, rated_dbm, limits["power_deviation"]))

    if not dut.antenna.gain_dbi:
        raise NotMeasuredError(msg("the limits on gain and EIRP need `antenna.gain` in the DUT file"))
    gains_dbi = {port: dut.antenna.gain_of(port) or 0.0 for port in powers}
    measured_dbm = decibels(sum(milliwatts(power.level_dbm + gains_dbi[port]) for port, power in powers.items()))
    rated_eirp_dbm = dut.port_power_dbm + decibels(sum(map(milliwatts, gains_dbi.values())))
    # ORE Art. 49-9 allows more gain while the EIRP keeps to that of the class's antenna power in the class's antenna.
    # Antenna power is the rated figure, about which Art. 14 gives the sample its tolerance.
    declared: dict[str, Any] = {"technique": msg("declared"), "details": {"declared": True}, "either": "gain or EIRP"}
    check(max(gains_dbi.values()), limits["antenna_gain"], **declared)
    check(rated_eirp_dbm, limits["eirp"], label=msg("at the rated power"), **declared)
    technique = msg("measured power and declared gain")
    check.reference("eirp", measured_dbm, "dBm", label=msg("at the measured power"), technique=technique)
    check.all([rated_finding(rated_dbm, limits["rated_power"])])
