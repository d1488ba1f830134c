"""Gated sweeps and IQ captures. Each is tried on the carrier first, and is refused unless the carrier shows."""

import math
from dataclasses import replace

import numpy as np

from pytest_radiocert.dsp.bursts import own_burst_mean
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.software_analyzer import SoftwareAnalyzer
from pytest_radiocert.instruments.sweep import Capture, Gate, IqRequest, Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import Claim, proved
from pytest_radiocert.station.bench import Snapshot
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.live.carrier_check import carrier_sweep
from pytest_radiocert.station.live.carrier_watch import CarrierWatch
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.connection import Instruments
from pytest_radiocert.station.live.input_stage import InputStage
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.live.sweeper import Sweeper
from pytest_radiocert.station.live.transmitter import Transmitter
from pytest_radiocert.units import hertz_text, seconds_text

_EDGE_SHARE = 0.03  # of the gate, left out at each end for trigger jitter and ramps
_SHORTEST_CAPTURE_S = 10e-3
_MOST_SAMPLES = 8e6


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


class GatesAndCaptures:
    """A gate is proved once in a case, and a capture serves until the signal changes."""

    def __init__(
        self,
        state: CaseState,
        instruments: Instruments,
        transmitter: Transmitter,
        carrier: CarrierWatch,
        sweeper: Sweeper,
        input_stage: InputStage,
        log: Log,
    ) -> None:
        self._state = state
        self._instruments = instruments
        self._transmitter = transmitter
        self._carrier = carrier
        self._sweeper = sweeper
        self._input_stage = input_stage
        self._log = log
        self.forget_case()

    def forget_case(self) -> None:
        """Drop the last case's gates and captures."""
        self._gates: dict[bool, Gate | None] = {}
        self.forget_captures()

    def forget_captures(self) -> None:
        """Drop captures of a signal that has changed."""
        self._snapshots: dict[str, CapturedSnapshot | None] = {}

    def gate(self, *, between_bursts: bool = False) -> Gate | None:
        """A gate that was seen to line up with the bursts."""
        if between_bursts not in self._gates:
            self._gates[between_bursts] = self._prove_gate(between_bursts=between_bursts)
        return self._gates[between_bursts]

    def snapshot(self, low_hz: float, high_hz: float) -> Snapshot | None:
        """A capture of this range on the present port."""
        held = self._snapshots.get(self._state.port)
        if held is None or not held.covers(low_hz, high_hz):
            held = self._snapshots[self._state.port] = self._snapshot(low_hz, high_hz)
        return held

    def _sweep(self, sweep: Sweep) -> Trace:
        path = self._sweeper.path_for(sweep.start_hz, sweep.stop_hz)
        self._carrier.key_and_check(path)
        return self._log.keep(self._sweeper.sweep(path, sweep))

    def _prove_gate(self, *, between_bursts: bool) -> Gate | None:
        """A gate inside the bursts, or between them. A trigger that comes at the wrong moment gives None."""
        config, wanted = self._instruments.analyzer_config, self._transmitter.wanted
        timing = self._carrier.timing() if config.gate and self._instruments.analyzer.spec.can_gate else None
        if timing is None or wanted is None:
            return None
        start_s, length_s = config.gate_delay_s, timing.length_s
        if between_bursts:
            start_s, length_s = start_s + length_s, timing.period_s - length_s
        gate = Gate(
            round(start_s + _EDGE_SHARE * length_s, 6), round((1 - 2 * _EDGE_SHARE) * length_s, 6), timing.period_s
        )
        if gate.length_s <= 0:
            return None
        sweep, _ = carrier_sweep(self._transmitter.declared, wanted, wanted.carriers[0])
        burst_dbm = own_burst_mean(self._sweep(sweep))
        level = self._sweep(replace(sweep, time_s=2 * gate.length_s, points=101, gate=gate)).level
        return gate if (np.max(level) < burst_dbm - 20 if between_bursts else np.min(level) > burst_dbm - 10) else None

    def _widest_hz(self) -> float:
        """What the analyser says of itself; or, where its driver does not ask, what the bench file says."""
        spec = self._instruments.analyzer.spec
        return (
            (spec.iq_bandwidth_hz or self._instruments.analyzer_config.iq_bandwidth_hz or 0.0)
            if spec.can_capture
            else 0.0
        )

    def _snapshot(self, low_hz: float, high_hz: float) -> CapturedSnapshot | None:
        """Whole periods, so that nothing is assumed of when an emission comes."""
        bandwidth_hz = 1e6 * math.ceil((high_hz - low_hz) / 1e6 + 0.5)
        if bandwidth_hz > self._widest_hz():
            return None
        timing = self._carrier.timing()
        period_s = timing.period_s if timing else _SHORTEST_CAPTURE_S
        length_s = math.ceil(_SHORTEST_CAPTURE_S / period_s - 1e-9) * period_s
        request = IqRequest((low_hz + high_hz) / 2, bandwidth_hz, length_s)
        if length_s * bandwidth_hz > _MOST_SAMPLES or not self._instruments.analyzer.spec.can_record(request):
            return None
        path = self._sweeper.path_for(low_hz, high_hz)
        taken = self._capture(path, request)
        self._log.rest_on(
            proved(Claim.WATCHED, msg("each IQ capture was {time} long: whole periods", time=seconds_text(length_s)))
        )
        return CapturedSnapshot(taken, request, timing.duty if timing else 1.0, path, self._log)

    def samples(self, request: IqRequest) -> Capture:
        """One capture, as the analyser gives it."""
        if request.bandwidth_hz > self._widest_hz():
            raise NotMeasuredError(
                msg("the analyser cannot capture {width} of IQ", width=hertz_text(request.bandwidth_hz))
            )
        return self._capture(self._sweeper.path_for(request.center_hz, request.center_hz), request)

    def _capture(self, path: RfPath, request: IqRequest) -> Capture:
        self._carrier.key_and_check(path)
        while (taken := self._instruments.analyzer.capture(request, self._input_stage.front_end(path))).overloaded:
            self._input_stage.back_off(path)
        return taken
