"""10 副次的に発する電波等の限度"""

from pytest_radiocert import Bench, Check, Limits, Ports, clause, msg, search_emissions
from pytest_radiocert.procedures import check_level_scale


# The ports are added whatever the antenna system (10.5.2).
@clause("10", msg("Secondary emissions"), ja="副次的に発する電波等の限度", ports=Ports.ALL)
def test_secondary_emissions(bench: Bench, limits: Limits, check: Check) -> None:
    bench.dut.receive()
    bench.step(msg("10.4 Search 30 MHz to 18 GHz in receive, and average what comes near the limit"))
    check.all(search_emissions(bench, limits.mask("secondary_emissions")))
    check_level_scale(bench, check, every_final=True, every_band=True)  # 10.6.3
