"""5 スプリアス領域における不要発射の強度"""

from pytest_radiocert import Bench, Carriers, Check, Limits, Ports, clause, msg, search_emissions
from pytest_radiocert.procedures import check_level_scale

from .settings import spurious_rules


@clause(
    "5",
    msg("Unwanted emissions in the spurious domain"),
    ja="スプリアス領域における不要発射の強度",
    ports=Ports.TOGETHER,
    carriers=Carriers.BOTH,
    documents=[
        msg("5.3.2: state that the test signal is the one that gives the most spurious emission."),
        msg(
            "5.6.4 to 5.6.6: where an output filter is declared, attach its measured attenuation and "
            "insertion loss, taking the least of all filter types and allowing for coupling between feeders."
        ),
    ],
)
def test_spurious(bench: Bench, limits: Limits, check: Check) -> None:
    bench.dut.transmit(burst="longest")
    bench.step(msg("5.4 Search 9 kHz to 18 GHz, and average what comes near the limit"))
    check.all(search_emissions(bench, limits.mask("spurious"), spurious_rules(bench)))
    check_level_scale(bench, check, every_final=True)  # 5.6.1
