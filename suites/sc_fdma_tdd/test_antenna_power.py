"""9 空中線電力の偏差"""

from dataclasses import replace

from pytest_radiocert import Bench, Check, Limits, NotMeasuredError, Ports, clause, msg
from pytest_radiocert.procedures import cap_findings, deviation_findings, measure_power, rated_finding, total_dbm
from pytest_radiocert.units import decibels, milliwatts

from .method import BaseStation
from .settings import station


def ports(dut: BaseStation) -> Ports:
    """The 100 mW classes add their ports even for MIMO (9.6.11)."""
    return Ports.ALL if dut.station != "general" and dut.antenna.system == "mimo" else Ports.TOGETHER


@clause(
    "9",
    msg("Antenna power"),
    ja="空中線電力の偏差",
    ports=ports,
    documents=[
        msg("9.6.1: state the point at which the rated power is defined; the path loss must start there."),
        msg("9.6.7: where an analyser stood in for the power meter, show that the two agree."),
    ],
)
def test_antenna_power(bench: Bench, limits: Limits, check: Check) -> None:
    dut, tolerance = station(bench), limits["power_deviation"]
    bench.step(msg("9.4 Zero the meter, measure, and scale by period over burst length"))
    powers = measure_power(bench)

    if bench.case.drive == "one_port":  # 9.6.9. One port need not reach the array's total, but may not exceed it.
        check.all(deviation_findings(powers, dut.rated_power_dbm, replace(tolerance, low=None)))
    elif dut.antenna.system == "mimo":  # 9.5.4
        for port, power in powers.items():
            check.all(deviation_findings({port: power}, dut.rated_power_dbm, tolerance, port))
    else:  # 9.5.3
        check.all(deviation_findings(powers, dut.port_power_dbm + decibels(len(powers)), tolerance))

    if "power" in limits or "eirp" in limits:  # 9.6.10 to 9.6.14
        if not dut.antenna.gain_dbi:
            raise NotMeasuredError(msg("the limits on power and EIRP need `antenna.gain` in the DUT file"))
        gains_dbi = {port: dut.antenna.gain_of(port) or 0.0 for port in powers}
        if dut.antenna.system == "adaptive_array":  # the elements' gains add (9.6.13)
            gains_dbi = dict.fromkeys(powers, decibels(sum(map(milliwatts, gains_dbi.values()))))
        check.all(cap_findings(powers, gains_dbi, limits["power"], limits["eirp"]))
        # A weak sample must not pass a design that is rated over the caps.
        rated = {port: replace(power, level_dbm=dut.port_power_dbm) for port, power in powers.items()}
        cap = next(cap_findings(rated, gains_dbi, limits["power"], limits["eirp"])).limit
        check.all([rated_finding(round(total_dbm(rated), 3), cap or limits["power"])])
