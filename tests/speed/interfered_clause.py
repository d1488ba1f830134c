"""The quickest clause that has the device and the generator on together."""

from pytest_radiocert import Sweep, clause


@clause("A", "Interfered")
def test_interfered(bench, check, limits):
    bench.dut.transmit()
    bench.inject(3470e6, -10)
    trace = bench.analyzer.sweep(Sweep.around(3490e6, 60e6, 1e6))
    check(float(abs(trace.x[trace.level.argmax()] - 3470e6)), limits["occupied_bandwidth"])
