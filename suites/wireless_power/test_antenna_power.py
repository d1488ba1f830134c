"""空中線電力の偏差"""

from dataclasses import replace

from pytest_radiocert import Bench, Check, Limits, NotMeasuredError, clause, msg
from pytest_radiocert.procedures import deviation_findings, measure_power, rated_finding, total_dbm
from pytest_radiocert.units import decibels, milliwatts

from .settings import added_ports


@clause("5", msg("Antenna power"), ja="空中線電力の偏差", ports=added_ports)
def test_antenna_power(bench: Bench, limits: Limits, check: Check) -> None:
    dut = bench.dut.declared
    bench.step(msg("5.4 Measure the mean power, and divide by the share of time in bursts"))
    powers = measure_power(bench)
    rated_dbm = dut.port_power_dbm + decibels(len(powers))
    check.all(deviation_findings(powers, rated_dbm, limits["power_deviation"]))

    if not dut.antenna.gain_dbi:
        raise NotMeasuredError(msg("the limits on gain and EIRP need `antenna.gain` in the DUT file"))
    gains_dbi = {port: dut.antenna.gain_of(port) or 0.0 for port in powers}
    gain_dbi = max(gains_dbi.values())
    eirp_dbm = decibels(sum(milliwatts(power.level_dbm + gains_dbi[port]) for port, power in powers.items()))
    # More gain is allowed for as long as the EIRP keeps to its limit (ORE Art. 49-9).
    check(
        gain_dbi, limits["antenna_gain"], technique=msg("declared"), details={"declared": True}, either="gain or EIRP"
    )
    check(eirp_dbm, limits["eirp"], technique=msg("measured power and declared gain"), either="gain or EIRP")

    ceiling = limits["rated_power"]
    if gain_dbi > limits["antenna_gain"].maximum:  # a sample that happens to be weak must not hide such a design
        by_eirp_dbm = limits["eirp"].maximum - (eirp_dbm - total_dbm(powers))
        ceiling = min(ceiling, replace(limits["eirp"], high=by_eirp_dbm), key=lambda limit: limit.maximum)
    check.all([rated_finding(rated_dbm, ceiling)])
