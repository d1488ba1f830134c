"""4 帯域外領域における不要発射の強度"""

from pytest_radiocert import Bench, Carriers, Check, Limits, Ports, clause, msg, search_emissions
from pytest_radiocert.procedures import check_level_scale

from .settings import OUT_OF_BAND


@clause(
    "4",
    msg("Unwanted emissions in the out-of-band domain"),
    ja="帯域外領域における不要発射の強度",
    ports=Ports.TOGETHER,
    carriers=Carriers.BOTH,
    documents=[msg("4.3.2: state that the test signal is the one that gives the most out-of-band emission.")],
)
def test_out_of_band(bench: Bench, limits: Limits, check: Check) -> None:
    bench.dut.transmit(burst="shortest")
    bench.step(msg("4.4 Search the mask, and average what comes near it"))
    check.all(search_emissions(bench, limits.mask("out_of_band"), OUT_OF_BAND))
    check_level_scale(bench, check)  # 4.6.1
