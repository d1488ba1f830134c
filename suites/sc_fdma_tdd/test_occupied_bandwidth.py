"""3 占有周波数帯幅"""

from pytest_radiocert import Bench, Check, Limits, clause, msg
from pytest_radiocert.procedures import measure_bandwidth

from .settings import detector


@clause(
    "3",
    msg("Occupied bandwidth"),
    ja="占有周波数帯幅",
    documents=[msg("3.6.2: state that the test signal uses the most subcarriers, at full power.")],
)
def test_occupied_bandwidth(bench: Bench, limits: Limits, check: Check) -> None:
    bench.dut.transmit(burst="shortest")
    bench.step(msg("3.4 Hold the spectrum, and take 0.5 % off each side"))
    limit = limits["occupied_bandwidth"]
    check.all(
        [measure_bandwidth(bench, limit, rbw_share=0.01, over_noise_db=40, vbw_ratio=3, detector=detector(bench))]
    )
