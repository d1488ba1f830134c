from pytest_radiocert import Bench, Check, Limits, clause, msg, search_emissions


@clause("2", msg("Harmonics"))
def test_harmonics(bench: Bench, limits: Limits, check: Check) -> None:
    bench.dut.transmit()
    bench.step(msg("Search for harmonics up to 2 GHz"))
    check.all(search_emissions(bench, limits.mask("harmonics")))
