"""A clause of your own. Its limit, `flatness`, is in dut.yaml beside it.

pytest examples/own_clause --dut-config examples/own_clause/dut.yaml
"""

import numpy as np

from pytest_radiocert import Analyzer, Case, Check, Detector, Device, Limits, Sweep, clause


@clause("A.1", "Spectrum flatness", ja="スペクトル平坦度")
def test_flatness(case: Case, dut: Device, analyzer: Analyzer, limits: Limits, check: Check) -> None:
    dut.transmit()
    period_s = dut.timing.period_s if dut.timing else 0.01
    span_hz = 0.8 * case.carrier.spacing_hz
    trace = analyzer.sweep(Sweep.around(case.frequency_hz, span_hz, 300e3, detector=Detector.RMS, dwell_s=period_s))
    weakest_hz = float(trace.x[np.argmin(trace.level)])
    check(float(np.ptp(trace.level)), limits["flatness"], at_hz=weakest_hz, evidence=trace)
