"""二 帯域外領域におけるスプリアス発射の強度"""

from pytest_radiocert import Bench, Check, Limits, Ports, clause, msg
from pytest_radiocert.procedures import measure_out_of_band_domain

from .settings import measures_peak, which_limits


@clause(
    "II",
    msg("Spurious emissions in the out-of-band domain"),
    ja="帯域外領域におけるスプリアス発射の強度",
    ports=Ports.TOGETHER,
    documents=which_limits,
    allows_scan=True,  # Annex 1, I-1(2)
)
def test_out_of_band(bench: Bench, limits: Limits, check: Check) -> None:
    check.all(measure_out_of_band_domain(bench, limits, peak_power=measures_peak(bench)))
