"""Prove a bench's paths with its generator, outside a run. The device is never keyed, nor given power."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.errors import BenchError, NotMeasuredError, RadiocertError
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.results.premises import Claim, Premise, proved, refuted, unproved
from pytest_radiocert.station.case import Case
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.guardian.duty import Duty
from pytest_radiocert.station.guardian.guard import Guard
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.connection import Instruments
from pytest_radiocert.station.live.generator import SignalGenerator
from pytest_radiocert.station.live.input_stage import InputStage
from pytest_radiocert.station.live.path_proof import PathProof
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.live.probe_tone import ProbeTone
from pytest_radiocert.station.live.shutdown import attempt
from pytest_radiocert.station.live.sweeper import Sweeper
from pytest_radiocert.station.live.switchboard import Switchboard
from pytest_radiocert.station.live.transmitter import Transmitter
from pytest_radiocert.station.opening import Opened
from pytest_radiocert.station.switching_off import is_remote
from pytest_radiocert.station.through import RECEIVERS, Through
from pytest_radiocert.units import hertz_text

_TONE_DBM = -10.0
_AGREEMENT_DB = 1.5  # what the levels of a generator and an analyser may differ by


@contextmanager
def generator_guarded(dut: Dut, opened: Opened) -> Iterator[None]:
    """The generator is off when the block ends. Should the process be killed, a guardian switches it off."""
    config = opened.connection.config
    with ExitStack() as stack:
        if not opened.simulator:
            guard = Guard(Duty(config.model_copy(update={"paths": []}), config.sample or dut.serial, None))
            stack.callback(guard.say_goodbye)
        try:
            yield
        finally:
            if faults := attempt(GENERATOR, opened.connection.drivers[GENERATOR].off):
                raise BenchError(msg("DANGER: {fault}", fault=joined(faults)))


class PathSurvey:
    """It judges a path as a run does, and asks nobody to move a cable. Use it under `generator_guarded`."""

    def __init__(self, dut: Dut, opened: Opened) -> None:
        connection = self._connection = opened.connection
        config, paths, drivers = connection.config, connection.paths, connection.drivers
        self._dut, self._log = dut, Log(opened.clock)
        state = self._state = CaseState(Case(), dut.antenna.ports[0])
        instruments = self._instruments = Instruments(config, drivers)
        supply = drivers["supply"] if is_remote(config, "supply") else None  # without one, it is told to stop
        transmitter = Transmitter(dut, opened.control(), config.dut, supply, self._log)
        generator = self._generator = SignalGenerator(instruments)
        self._switchboard = Switchboard(paths, instruments, connection.operator, transmitter, generator, lambda: None)
        sweeper = Sweeper(state, instruments, paths, InputStage(state, instruments, transmitter), transmitter)
        tone = ProbeTone(state, instruments, generator, self._switchboard, sweeper)
        self._proof = PathProof(state, tone, self._log, paths)

    def premises(self, span_hz: tuple[float, float]) -> list[Premise]:
        """One for each path. `span_hz` is what a run would sweep."""
        paths = self._connection.paths
        self._switchboard.switch_rf_off()
        try:
            return [self._premise(path, span_hz) for path in paths.all]
        finally:
            # A path with little loss must not stay connected: somebody may key the device by hand.
            usual = paths.between(self._dut.antenna.ports[0], "analyzer")[:1]
            with suppress(RadiocertError):
                self._switchboard.connect(*([] if paths.by_hand(usual) else usual))

    def _premise(self, path: RfPath, span_hz: tuple[float, float]) -> Premise:
        try:
            return self._prove(path, span_hz)
        except NotMeasuredError as reason:
            return unproved(Claim.PATH, msg("{path}: {what}", path=path.config.name, what=reason))

    def _prove(self, path: RfPath, span_hz: tuple[float, float]) -> Premise:
        source, target = path.config.source, path.config.target
        if path.config.antenna:
            raise NotMeasuredError(msg("only a run can prove a path through the air"))
        if source != GENERATOR and target != "analyzer":
            raise NotMeasuredError(msg("a run proves it with the carrier"))
        is_feed = source == GENERATOR and target not in RECEIVERS
        paths = self._connection.paths
        if paths.by_hand([path, *(paths.between(target, "analyzer")[:1] if is_feed else ())]):
            raise NotMeasuredError(msg("its cables are moved by hand"))
        if source == GENERATOR and not is_feed:
            return self._direct(path)
        if is_feed and target not in self._dut.antenna.ports:
            raise NotMeasuredError(msg("a run proves it with the carrier"))
        low_hz, high_hz = (self._carrier_hz(path),) * 2 if is_feed else self._reach_hz(path, span_hz)
        self._log.restart()
        self._proof.note(path, target if is_feed else source, low_hz, high_hz)
        self._proof.prove(with_carrier=(), substituted=())
        return self._log.premises[-1]

    def _reach_hz(self, path: RfPath, span_hz: tuple[float, float]) -> tuple[float, float]:
        role = path.config.target if path.config.target in RECEIVERS else "analyzer"
        ends = self._instruments.analyzer_range_hz if role == "analyzer" else self._instruments.range_hz(role)
        lows, highs = zip(
            span_hz, path.range_hz, path.loss.range_hz, ends, self._instruments.range_hz(GENERATOR), strict=True
        )
        if max(lows) > min(highs):
            raise NotMeasuredError(msg("the generator does not reach the frequencies at which a run uses it"))
        return max(lows), min(highs)

    def _carrier_hz(self, path: RfPath) -> float:
        """The first test frequency, or the nearest that the path and its instruments reach."""
        low_hz, high_hz = self._reach_hz(path, path.range_hz)
        return min(max(self._dut.channels()[0][0].frequency_hz, low_hz), high_hz)

    def _direct(self, path: RfPath) -> Premise:
        frequency_hz, name = self._carrier_hz(path), path.config.name
        self._generator.switch_off()
        self._switchboard.connect(path)
        loss_db = path.loss.at(frequency_hz)
        level_dbm = min(_TONE_DBM + min(loss_db, 0.0), self._generator.most_dbm(path))
        through = Through(self._connection.drivers, path.config.target, level_dbm, level_dbm - min(loss_db, 0.0))
        (tone,) = through.read([frequency_hz])
        error_db, where = loss_db - tone.return_loss_db, hertz_text(frequency_hz)
        mend = msg("check its cables and its `loss`")
        if not tone.is_seen:
            seen = msg("{path}: the generator's tone at {frequency} does not arrive", path=name, frequency=where)
            if error_db > -_AGREEMENT_DB:  # it would lie in the noise anyway
                return unproved(Claim.PATH, seen)
            return refuted(Claim.PATH, seen, mend)
        seen = msg(
            "{path}: the generator's tone at {frequency} reads {error:+.1f} dB off its level",
            path=name,
            frequency=where,
            error=error_db,
        )
        return proved(Claim.PATH, seen) if abs(error_db) <= _AGREEMENT_DB else refuted(Claim.PATH, seen, mend)
