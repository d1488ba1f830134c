"""五 空中線電力の偏差"""

from pytest_radiocert import Bench, Check, Finding, Limits, Ports, Verdict, clause, msg
from pytest_radiocert.procedures import deviation_findings, measure_power, rated_finding
from pytest_radiocert.units import decibels

from .method import NO_TEST_PORT, Telemeter


@clause("5", msg("Antenna power"), ja="空中線電力の偏差", ports=Ports.TOGETHER, documents=Telemeter.without_test_port)
def test_antenna_power(bench: Bench, limits: Limits, check: Check) -> None:
    dut = bench.dut.declared
    if dut.antenna.integral:
        check.all([Finding("antenna_power", verdict=Verdict.NOT_MEASURED, note=NO_TEST_PORT)])
    bench.step(msg("5.4 Zero the meter, and measure the unmodulated carrier"))
    powers = measure_power(bench, modulated=not dut.stops_modulation)
    rated_dbm = dut.port_power_dbm + decibels(len(powers))
    check.all(deviation_findings(powers, rated_dbm, limits["power_deviation"]))
    check.all([rated_finding(rated_dbm, limits["rated_power"])])
    for port in powers:
        if (gain_dbi := dut.antenna.gain_of(port)) is not None:
            check(gain_dbi, limits["antenna_gain"], port=port, technique=msg("declared"), details={"declared": True})
        else:
            note = msg("the DUT file gives no `antenna.gain`, so its limit is a matter for documents")
            check.all([Finding("antenna_gain", None, limits["antenna_gain"], port=port, note=note, for_reference=True)])
