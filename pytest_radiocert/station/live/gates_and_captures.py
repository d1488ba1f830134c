"""Gated sweeps and IQ captures. Each is tried on the carrier first, and is refused unless the carrier shows."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pytest_radiocert.dsp.bursts import own_burst_mean
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.instruments.software_analyzer import SoftwareAnalyzer
from pytest_radiocert.instruments.sweep import Capture, Gate, IqRequest, Sweep
from pytest_radiocert.station.bench import Snapshot
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.live.carrier_check import probe
from pytest_radiocert.station.live.paths import RfPath

if TYPE_CHECKING:
    from pytest_radiocert.station.live.bench import LiveBench

_EDGE_SHARE = 0.03  # of the gate, left out at each end for trigger jitter and ramps
_SHORT_CAPTURE_S = 0.5e-3  # one LTE slot, which holds every kind of symbol
_CONTINUOUS_CAPTURE_S = 5e-3
_MOST_SAMPLES = 8e6


def proven_gate(bench: "LiveBench", *, between_bursts: bool) -> Gate | None:
    """A gate inside the bursts, or between them. A trigger that comes at the wrong moment gives None."""
    analyzer, device = bench.analyzer, bench.dut
    timing = device.timing if analyzer.config.gate and analyzer.driver.spec.can_gate else None
    if timing is None or device.wanted is None:
        return None
    start_s, length_s = analyzer.config.gate_delay_s, timing.length_s
    if between_bursts:
        start_s, length_s = start_s + length_s, timing.period_s - length_s
    gate = Gate(round(start_s + _EDGE_SHARE * length_s, 6), round((1 - 2 * _EDGE_SHARE) * length_s, 6), timing.period_s)
    if gate.length_s <= 0:
        return None
    sweep, _ = probe(device.declared, device.wanted, device.wanted.carriers[0])
    burst_dbm = own_burst_mean(analyzer.sweep(sweep))
    level = analyzer.sweep(replace(sweep, time_s=2 * gate.length_s, points=101, gate=gate)).level
    return gate if (np.max(level) < burst_dbm - 20 if between_bursts else np.min(level) > burst_dbm - 10) else None


class CapturedSnapshot(Snapshot):
    """A capture, with the loss of the path that it came through."""

    def __init__(self, capture: Capture, request: IqRequest, duty: float, path: RfPath, log: Log) -> None:
        self.duty = duty
        self._request, self._path, self._log = request, path, log
        self._software = SoftwareAnalyzer(lambda: [capture.samples], capture.sample_rate_hz)

    def covers(self, low_hz: float, high_hz: float) -> bool:
        """Whether the range lies in the flat part of the capture."""
        return (
            max(self._request.center_hz - low_hz, high_hz - self._request.center_hz) <= self._request.bandwidth_hz / 2
        )

    def sweep(self, sweep: Sweep) -> Trace:
        trace = self._software.trace(sweep, self._request.center_hz)
        loss_db = self._path.loss.along(trace.x)
        return self._log.keep(
            trace.with_level(
                trace.level + loss_db,
                capture_s=self._request.length_s,
                path=self._path.config.name,
                path_loss_db=round(float(loss_db[len(loss_db) // 2]), 2),
            )
        )


def capture(bench: "LiveBench", low_hz: float, high_hz: float, whole_burst: bool) -> CapturedSnapshot | None:
    """Capture one burst period; or, where a proven trigger allows it and that is enough, a slot inside the burst."""
    analyzer = bench.analyzer
    bandwidth_hz = 1e6 * np.ceil((high_hz - low_hz) / 1e6 + 0.5)
    if not analyzer.driver.spec.can_capture or bandwidth_hz > (analyzer.config.iq_bandwidth_hz or 0):
        return None
    timing = bench.dut.timing
    gate = None if whole_burst else analyzer.gate()
    request = IqRequest(
        (low_hz + high_hz) / 2, float(bandwidth_hz), timing.period_s if timing else _CONTINUOUS_CAPTURE_S
    )
    duty = timing.duty if timing else 1.0
    if gate and gate.length_s >= _SHORT_CAPTURE_S:
        request, duty = replace(request, length_s=_SHORT_CAPTURE_S, trigger_delay_s=gate.delay_s), 1.0
    elif timing is None and not whole_burst:
        request = replace(request, length_s=_SHORT_CAPTURE_S)
    if request.length_s * bandwidth_hz > _MOST_SAMPLES:
        return None
    path = analyzer.path_for(low_hz, high_hz)
    analyzer.ready(path)
    while (taken := analyzer.driver.capture(request, analyzer.front_end(path))).overloaded:
        analyzer.back_off(path)
    return CapturedSnapshot(taken, request, duty, path, bench.log)
