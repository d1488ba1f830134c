"""7 送信相互変調特性(複数の搬送波を同時に発射する送信装置)"""

from collections.abc import Sequence

from pytest_radiocert import Bench, Carrier, Carriers, Check, Interval, Limits, Mask, Ports, clause, msg
from pytest_radiocert.procedures import check_level_scale

from .channels import all_windows, interferer_positions, interferer_span
from .intermodulation import Position, measure_intermodulation

SPURIOUS_RANGE_HZ = (3185e6, 3815e6)
"""7.2.7"""


def clear_of(mask: Mask, interferer: Interval) -> Mask:
    """The mask less the interferer's channel, and less the reach of each segment's filter on either side of it."""
    clear = Mask(())
    for segment in mask:
        reach_hz = 1.5 * (segment.limit.bandwidth_hz or 0.0)
        clear += Mask((segment,)).without(Interval(interferer.low - reach_hz, interferer.high + reach_hz))
    return clear.without_slivers()


def positions(carriers: Sequence[Carrier], limits: Limits) -> list[Position]:
    """At every position, every window and range that does not hold the interferer (7.4.6.1 and following)."""
    out_of_band, spurious = limits.mask("out_of_band"), limits.mask("spurious").within(*SPURIOUS_RANGE_HZ)
    found = []
    for frequency_hz in interferer_positions(carriers):
        interferer = interferer_span(frequency_hz)
        windows = [window for window in all_windows(carriers) if not window.span.overlap(interferer)]
        found.append(
            Position(frequency_hz, windows, windows, clear_of(out_of_band, interferer), clear_of(spurious, interferer))
        )
    return found


@clause(
    "7",
    msg("Transmit intermodulation, several carriers"),
    ja="送信相互変調特性(複数の搬送波を同時に発射する送信装置)",
    ports=Ports.TOGETHER,
    carriers=Carriers.SETS,
    waiver=lambda dut: None if dut.carrier_sets() else msg("chapter one, 2.2.3: the device declares no `carrier_sets`"),
    documents=[msg("7.9.2: describe the isolator or amplifier that keeps the generator's own products out.")],
)
def test_intermodulation_multi(bench: Bench, limits: Limits, check: Check) -> None:
    check.all(measure_intermodulation(bench, limits, "7", positions(bench.case.carriers, limits)))
    check_level_scale(bench, check)  # 7.9.5
