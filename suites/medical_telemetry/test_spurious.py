"""四 スプリアス発射又は不要発射の強度(スプリアス領域)"""

from pytest_radiocert import Bench, Check, Limits, Ports, clause, msg
from pytest_radiocert.procedures import measure_spurious_domain


@clause(
    "4",
    msg("Unwanted emissions in the spurious domain"),
    ja="スプリアス領域における不要発射の強度",
    ports=Ports.TOGETHER,
    documents=[msg("4: state that the modulating signal was the PN9 sequence of ITU-T O.150.")],
    allows_scan=True,  # Annex 1, I-1(2)
)
def test_spurious(bench: Bench, limits: Limits, check: Check) -> None:
    check.all(measure_spurious_domain(bench, limits))
