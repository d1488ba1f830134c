"""The `analyzer` fixture on a bench of instruments."""

from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.instruments.sweep import Capture, Gate, IqRequest, Sweep
from pytest_radiocert.station.bench import Analyzer, Piece, Snapshot
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.live.carrier_watch import CarrierWatch
from pytest_radiocert.station.live.gates_and_captures import GatesAndCaptures
from pytest_radiocert.station.live.input_stage import InputStage
from pytest_radiocert.station.live.path_proof import PathProof
from pytest_radiocert.station.live.sweeper import Sweeper
from pytest_radiocert.station.live.switchboard import Switchboard


class LiveAnalyzer(Analyzer):
    """Every reading chooses its path, keys the device on it, and sees the carrier first."""

    def __init__(
        self,
        switchboard: Switchboard,
        sweeper: Sweeper,
        input_stage: InputStage,
        carrier: CarrierWatch,
        gates_and_captures: GatesAndCaptures,
        path_proof: PathProof,
        log: Log,
    ) -> None:
        self._switchboard = switchboard
        self._sweeper = sweeper
        self._input_stage = input_stage
        self._carrier = carrier
        self._gates_and_captures = gates_and_captures
        self._path_proof = path_proof
        self._log = log

    def sweep(self, sweep: Sweep, via: str | None = None) -> Trace:
        path = self._sweeper.path_for(sweep.start_hz, sweep.stop_hz, via)
        self._carrier.key_and_check(path)
        self._path_proof.note(path, None, sweep.start_hz, sweep.stop_hz)
        return self._log.keep(self._sweeper.sweep(path, sweep))

    def count(self, sweep: Sweep) -> float:
        path = self._sweeper.path_for(sweep.start_hz, sweep.stop_hz)
        self._carrier.key_and_check(path)
        return self._sweeper.count(path, sweep)

    def pieces(self, sweep: Sweep, floor_dbm: float) -> list[Piece]:
        return self._sweeper.pieces(sweep, floor_dbm)

    def attenuate(self, by_db: float) -> float:
        path = self._switchboard.path
        return self._input_stage.attenuate(path, by_db) if path and path.config.target == "analyzer" else 0.0

    def gate(self, *, between_bursts: bool = False) -> Gate | None:
        return self._gates_and_captures.gate(between_bursts=between_bursts)

    def snapshot(self, low_hz: float, high_hz: float) -> Snapshot | None:
        snapshot = self._gates_and_captures.snapshot(low_hz, high_hz)
        if snapshot:
            self._path_proof.note(self._sweeper.path_for(low_hz, high_hz), None, low_hz, high_hz)
        return snapshot

    def samples(self, center_hz: float, bandwidth_hz: float, length_s: float) -> Capture:
        return self._gates_and_captures.samples(IqRequest(center_hz, bandwidth_hz, length_s))
