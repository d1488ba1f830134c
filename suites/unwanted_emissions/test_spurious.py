"""一 スプリアス領域における不要発射の強度"""

from pytest_radiocert import Bench, Check, Limits, Ports, clause, msg
from pytest_radiocert.procedures import measure_spurious_domain

from .settings import measures_peak, which_limits


@clause(
    "I",
    msg("Unwanted emissions in the spurious domain"),
    ja="スプリアス領域における不要発射の強度",
    ports=Ports.TOGETHER,
    documents=lambda dut: [
        msg("I-4: state that the modulation is that of the occupied bandwidth test for this class of equipment."),
        *which_limits(dut),
    ],
    allows_scan=True,  # Annex 1, I-1(2)
)
def test_spurious(bench: Bench, limits: Limits, check: Check) -> None:
    check.all(measure_spurious_domain(bench, limits, peak_power=measures_peak(bench)))
