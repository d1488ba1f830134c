"""6 送信相互変調特性(一の搬送波を発射する送信装置)"""

from pytest_radiocert import Bench, Carrier, Check, Limits, Ports, clause, msg
from pytest_radiocert.procedures import check_level_scale

from .channels import FROM_EDGE_HZ, outer_window
from .intermodulation import Position, measure_intermodulation

RATIO_CHANNELS = {
    5e6: ((1,), (2,), ()),
    10e6: ((1,), (1,), (2,)),
    15e6: ((1,), (1,), (1, 2)),
    20e6: ((1,), (1,), (1, 2)),
}
"""Note 10: by spacing, the adjacent channels measured at each of the interferer's three distances."""


def positions(carrier: Carrier, limits: Limits) -> list[Position]:
    """The interferer goes on one side of the carrier, and its product is looked for on the other."""
    mask = limits.mask("out_of_band") + limits.mask("spurious")  # near the band's ends, note 15 reaches into both
    found = []
    for side in (1, -1):
        for from_edge_hz, channels in zip(FROM_EDGE_HZ, RATIO_CHANNELS[carrier.spacing_hz], strict=True):
            offset_hz = carrier.spacing_hz / 2 + from_edge_hz
            nearest_hz = 7.5e6 if (carrier.spacing_hz, offset_hz) == (5e6, 15e6) else 0.0  # note 15
            ends_hz = sorted(
                carrier.frequency_hz + side * hz for hz in (nearest_hz, offset_hz + carrier.spacing_hz + 2.5e6)
            )
            found.append(
                Position(
                    carrier.frequency_hz - side * offset_hz,
                    ratios=[outer_window(carrier, side * n) for n in channels],
                    densities=[outer_window(carrier, side * n) for n in (1, 2)],  # note 11
                    out_of_band=mask.within(*ends_hz).without_slivers(),
                )
            )
    return found


@clause(
    "6",
    msg("Transmit intermodulation, one carrier"),
    ja="送信相互変調特性(一の搬送波を発射する送信装置)",
    ports=Ports.TOGETHER,
    documents=[msg("6.8.2: describe the isolator or amplifier that keeps the generator's own products out.")],
)
def test_intermodulation_single(bench: Bench, limits: Limits, check: Check) -> None:
    check.all(measure_intermodulation(bench, limits, "6", positions(bench.case.carrier, limits)))
    check_level_scale(bench, check)  # 6.8.5
