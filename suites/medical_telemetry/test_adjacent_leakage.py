"""六 隣接チャネル漏洩電力"""

from dataclasses import replace

from pytest_radiocert import Bench, Check, Detector, Limits, Ports, clause, msg
from pytest_radiocert.procedures import Filter, Leakage, Window
from pytest_radiocert.units import hertz_text

from .settings import signal_text, under_test_signal


@clause(
    "6",
    msg("Adjacent channel leakage"),
    ja="隣接チャネル漏洩電力",
    ports=Ports.TOGETHER,
    documents=[msg("6.2.1: show that the analyser's phase noise in the window is 3 dB or more under the leakage.")],
)
def test_adjacent_leakage(bench: Bench, limits: Limits, check: Check) -> None:
    limit, carrier = limits["adjacent_ratio"], bench.case.carrier
    assert limit.bandwidth_hz and limit.offset_hz
    width_hz = limit.bandwidth_hz
    settings = Filter(  # 6.2.1
        0.025 * width_hz, Detector.RMS, narrowest_rbw_hz=0.005 * width_hz, carrier_width_hz=width_hz, may_capture=False
    )
    leakage = Leakage(bench, settings)

    bench.dut.transmit(modulated=not bench.dut.declared.stops_modulation)
    bench.step(msg("6.4.1 Sum the carrier's power, with modulation off"))
    leakage.measure_carriers([carrier])

    bench.dut.transmit()
    bench.step(msg("6.4.2, 6.4.3 Sum each adjacent channel, modulated by {signal}", signal=signal_text(bench)))
    windows = [
        Window(hertz_text(offset_hz, signed=True), carrier.frequency_hz + offset_hz, width_hz, (carrier,))
        for offset_hz in (limit.offset_hz, -limit.offset_hz)
    ]
    # No second limit would do instead, as one does for TD-LTE.
    check.all(under_test_signal(bench, (replace(found, either=None) for found in leakage.ratios(windows, limit))))
