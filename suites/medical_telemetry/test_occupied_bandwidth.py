"""三 占有周波数帯幅"""

from pytest_radiocert import Bench, Check, Limits, clause, msg
from pytest_radiocert.procedures import measure_bandwidth

from .settings import signal_text, under_test_signal


@clause(
    "3",
    msg("Occupied bandwidth"),
    ja="占有周波数帯幅",
    documents=[msg("3.3.2, 3.6: state the modulating signal, and that any modulation input control was at full gain.")],
)
def test_occupied_bandwidth(bench: Bench, limits: Limits, check: Check) -> None:
    bench.dut.transmit()
    bench.step(msg("3.4 Take 0.5 % off each side of the spectrum, modulated by {signal}", signal=signal_text(bench)))
    found = measure_bandwidth(bench, limits["occupied_bandwidth"], rbw_share=0.03, over_noise_db=50, hold=False)
    check.all(under_test_signal(bench, [found]))
