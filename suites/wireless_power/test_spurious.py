"""スプリアス発射又は不要発射の強度"""

from pytest_radiocert import Bench, Check, Interval, Limits, clause, msg, search_emissions
from pytest_radiocert.procedures import SearchRules, locate_carrier, search_near, within_scan

from .method import PowerStation
from .settings import added_ports

NEAR_HZ = 10e6
"""Notes 1 and 3"""
CLOSEST_RBW_HZ, NEAR_RBW_HZ = 3e3, 10e3
"""4.2.4 allows 1 kHz to 1 MHz. The first keeps the carrier's skirt out at 50 kHz."""
SKIRT_RBW_HZ = 100e3
"""The limits are per 1 MHz band, and a 1 MHz filter also shows a tone that lies just outside its band."""


@clause(
    "4",
    msg("Unwanted emissions"),
    ja="スプリアス発射又は不要発射の強度",
    ports=added_ports,
    documents=PowerStation.site_check,
)
def test_spurious(bench: Bench, limits: Limits, check: Check) -> None:
    bench.dut.transmit()
    # The tolerance is wider than the 50 kHz that the mask leaves to the carrier, so the mask goes where the carrier is.
    bench.step(msg("Find the carrier"))
    center_hz = locate_carrier(bench, CLOSEST_RBW_HZ)
    mask, outside = within_scan(bench, limits.centered_on(center_hz).mask("spurious"))
    check.all(outside)
    near = Interval(center_hz - NEAR_HZ, center_hz + NEAR_HZ)

    bench.step(msg("4.4.1 to 4.4.3 Search away from the carrier, and average what comes near the limit"))
    check.all(search_emissions(bench, mask.without(near), SearchRules(integrate_rbw_hz=SKIRT_RBW_HZ)))

    bench.step(msg("4.4.4 to 4.4.6 Search near the carrier, and sum over 1 MHz what comes near the limit"))
    for segment in mask.within(near.low, near.high):
        is_closest = min(abs(segment.span.low - center_hz), abs(segment.span.high - center_hz)) < 20 * NEAR_RBW_HZ
        check.all(search_near(bench, segment, CLOSEST_RBW_HZ if is_closest else NEAR_RBW_HZ))
