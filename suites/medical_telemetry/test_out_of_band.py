"""四 スプリアス発射又は不要発射の強度(帯域外領域)"""

from pytest_radiocert import Bench, Check, Limits, Ports, clause, msg
from pytest_radiocert.procedures import measure_out_of_band_domain

BY_LEAKAGE = msg(
    "chapter 4: the adjacent channel leakage test stands in for this one, as `out_of_band_by_leakage` asks"
)


@clause(
    "4",
    msg("Spurious emissions in the out-of-band domain"),
    ja="帯域外領域におけるスプリアス発射の強度",
    ports=Ports.TOGETHER,
    waiver=lambda dut: BY_LEAKAGE if dut.out_of_band_by_leakage else None,
    allows_scan=True,  # Annex 1, I-1(2)
)
def test_out_of_band(bench: Bench, limits: Limits, check: Check) -> None:
    check.all(measure_out_of_band_domain(bench, limits))
