"""8 隣接チャネル漏洩電力"""

from pytest_radiocert import Bench, Carriers, Check, Limits, Ports, clause, msg
from pytest_radiocert.procedures import Leakage, carrier_powers

from .channels import all_windows
from .settings import leakage_filter


@clause("8", msg("Adjacent channel leakage"), ja="隣接チャネル漏洩電力", ports=Ports.TOGETHER, carriers=Carriers.BOTH)
def test_adjacent_leakage(bench: Bench, limits: Limits, check: Check) -> None:
    bench.dut.transmit(burst="shortest")
    windows, leakage = all_windows(bench.case.carriers), Leakage(bench, leakage_filter(bench))
    # A window passes on either of its two rows.
    bench.step(msg("8.4 Leakage in each adjacent channel, against the carrier"))
    check.all(leakage.ratios(windows, limits["adjacent_ratio"]))
    bench.step(msg("8.5 Leakage per MHz"))
    check.all(leakage.densities(windows, limits["adjacent_density"]))
    if len(bench.case.carriers) > 1:
        bench.step(msg("9.6.5 The power of each carrier of the set"))
        check.all(carrier_powers(bench))
