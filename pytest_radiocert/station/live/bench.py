"""A bench of instruments, real or simulated: its parts, put together."""

import contextlib

from pytest_radiocert.config.bench import GENERATOR, MANUAL
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.errors import NotMeasuredError, RadiocertError
from pytest_radiocert.instruments.pocket import PocketDriver
from pytest_radiocert.instruments.roles import Pulse, Waveform
from pytest_radiocert.results.model import Bench as BenchRecord
from pytest_radiocert.results.model import Detail
from pytest_radiocert.results.premises import Premise
from pytest_radiocert.station.bench import Bench, Injection
from pytest_radiocert.station.case import Case
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.control.protocol import DutControl
from pytest_radiocert.station.live.aiming import Aiming
from pytest_radiocert.station.live.air_paths import add_air_to_paths
from pytest_radiocert.station.live.analyzer import LiveAnalyzer
from pytest_radiocert.station.live.carrier_study import CarrierStudy
from pytest_radiocert.station.live.carrier_watch import CarrierWatch
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.climate import Climate
from pytest_radiocert.station.live.conditions import Conditions
from pytest_radiocert.station.live.connection import Connection, Instruments
from pytest_radiocert.station.live.device import LiveDevice
from pytest_radiocert.station.live.gates_and_captures import GatesAndCaptures
from pytest_radiocert.station.live.generator import SignalGenerator
from pytest_radiocert.station.live.input_stage import InputStage
from pytest_radiocert.station.live.keying import Keying
from pytest_radiocert.station.live.metering import Metering
from pytest_radiocert.station.live.path_proof import PathProof
from pytest_radiocert.station.live.pocket import PocketAnalyzer, PocketSweeper
from pytest_radiocert.station.live.probe_tone import ProbeTone
from pytest_radiocert.station.live.reference import reference_premise
from pytest_radiocert.station.live.room import Room
from pytest_radiocert.station.live.shutdown import Shutdown
from pytest_radiocert.station.live.site import LiveSite
from pytest_radiocert.station.live.sweeper import Sweeper
from pytest_radiocert.station.live.switchboard import Switchboard
from pytest_radiocert.station.live.transmitter import Transmitter
from pytest_radiocert.station.site.protocol import Site


class LiveBench(Bench):
    """Each part is built from those before it. What it needs of a later one, it gets as a callable."""

    def __init__(self, dut: Dut, connection: Connection, control: DutControl, log: Log, is_fast: bool) -> None:
        config, paths, drivers, operator = connection.config, connection.paths, connection.drivers, connection.operator
        add_air_to_paths(paths, dut)
        self.log, self.is_fast, self.is_over_the_air = log, is_fast, bool(paths.air_port)
        self._connection, self.drivers = connection, drivers
        state = self._state = CaseState()
        instruments = self._instruments = Instruments(config, drivers)

        # What is on, and what is connected.
        transmitter = self._transmitter = Transmitter(dut, control, config.dut, drivers.get("supply"), log)
        generator = self._generator = SignalGenerator(instruments)
        climate = self._climate = Climate(drivers.get("chamber"), drivers.get("shaker"), operator, log)
        conditions = Conditions(state, climate, transmitter, operator)
        switchboard = self._switchboard = Switchboard(
            paths, instruments, operator, transmitter, generator, self._confirm_carrier_in_place
        )
        room = self._room = Room(config.site, state, instruments, operator, switchboard, self._forget_captures)
        input_stage = self._input_stage = InputStage(state, instruments, transmitter)
        keying = Keying(state, conditions, room, switchboard, transmitter, input_stage)
        self._shutdown = Shutdown(transmitter, generator, climate)

        # What measures.
        pocket = analyzer if isinstance(analyzer := drivers.get("analyzer"), PocketDriver) else None
        sweeper = (PocketSweeper if pocket else Sweeper)(state, instruments, paths, input_stage, transmitter)
        aiming = Aiming(state, transmitter, room, keying, sweeper, self.is_over_the_air)
        study = CarrierStudy(state, log, self.is_over_the_air, pocket.calibration_doubt_db if pocket else 0.0)
        carrier = self._carrier = CarrierWatch(
            state, transmitter, switchboard, keying, aiming, sweeper, input_stage, study, log
        )
        captures = self._captures = GatesAndCaptures(
            state, instruments, transmitter, carrier, sweeper, input_stage, log
        )
        self._metering = Metering(
            state,
            instruments,
            transmitter,
            generator,
            switchboard,
            keying,
            aiming,
            sweeper,
            study,
            log,
            self.confirm,
            self._stop_signals,
        )
        tone = ProbeTone(state, instruments, generator, switchboard, sweeper)
        self._path_proof = PathProof(state, tone, log, paths)

        # What procedures see.
        self.dut = LiveDevice(state, transmitter, carrier, self.confirm, self._forget_captures)
        self.analyzer = LiveAnalyzer(switchboard, sweeper, input_stage, carrier, captures, self._path_proof, log)
        if pocket:
            self.analyzer = PocketAnalyzer(self.analyzer, pocket, sweeper, self.dut, state, log)
        self._site = LiveSite(
            room, instruments, self.dut, transmitter, conditions, generator, switchboard, keying, sweeper
        )

        self._with_case_memory = (
            transmitter,
            generator,
            conditions,
            switchboard,
            room,
            input_stage,
            aiming,
            study,
            carrier,
            self._path_proof,
            captures,
            self._metering,
            self._site,
        )
        self.begin(Case())

    def start_quiet(self) -> None:
        """Undo what an earlier run may have left on, as far as that needs no operator."""
        self._generator.switch_off()
        supply = self._connection.config.instruments.supply
        if supply is not None and supply.driver != MANUAL:
            self._transmitter.power_off()
        self._input_stage.park()  # a device may start up transmitting
        self._climate.start_in_room()

    def begin(self, case: Case) -> None:
        self.case = case
        self._state.begin(case, self.power_tolerance_db)
        self.port = case.ports[0] if case.ports else self.dut.declared.antenna.ports[0]
        for part in self._with_case_memory:
            part.forget_case()
        if isinstance(self.analyzer, PocketAnalyzer):
            self.analyzer.forget_case()
        self.log.restart()

    @property
    def port(self) -> str:
        return self._state.port

    @port.setter
    def port(self, port: str) -> None:
        self._state.port = port

    @property
    def details(self) -> dict[str, Detail]:
        return self._state.details

    @property
    def paths_used(self) -> list[str]:
        return [path.config.name for path in self._switchboard.used]

    @property
    def site(self) -> Site:
        self._room.start_case()
        return self._site

    def inject(
        self, frequency_hz: float, level_dbm: float, waveform: Waveform | None = None, pulse: Pulse | None = None
    ) -> None:
        self._generator.confirm()
        self._switchboard.feed = self._switchboard.path_between(GENERATOR, self.port, frequency_hz)
        for port in self.case.ports:  # it moves with the measurement from port to port
            with contextlib.suppress(NotMeasuredError):
                feed = self._switchboard.path_between(GENERATOR, port, frequency_hz)
                self._path_proof.note(feed, port, frequency_hz, frequency_hz, level_dbm)
        self._generator.wanted = Injection(frequency_hz, level_dbm, waveform, pulse)
        self._forget_captures()

    def stop_injecting(self) -> None:
        self._generator.confirm()
        self._generator.wanted = None
        self._generator.switch_off()
        self._forget_captures()

    def mean_power_dbm(self) -> float:
        return self._metering.mean_power_dbm()

    def counted_frequency_hz(self) -> float:
        return self._metering.counted_frequency_hz()

    def level_error_db(self, frequency_hz: float, rbw_hz: float) -> float:
        return self._metering.level_error_db(frequency_hz, rbw_hz)

    def reference_accuracy_ppm(self, role: str) -> float | None:
        return self._connection.config.instruments.present()[role].reference_accuracy_ppm

    def reference_premise(self, role: str) -> Premise:
        return reference_premise(self._connection.config.instruments.present()[role], self._instruments.driver(role))

    def confirm(self) -> None:
        self._generator.confirm()
        self._carrier.confirm(may_switch=True)
        self._metering.check_path_losses()

    def conclude(self) -> None:
        self.confirm()
        self._stop_signals()
        self._path_proof.prove(
            self._carrier.paths_with_carrier, [name for name, done in self._site.substituted.items() if done]
        )
        if self._input_stage.was_used:
            self.log.rest_on(self._instruments.analyzer.adds_nothing())
        if isinstance(self.analyzer, PocketAnalyzer):
            self.analyzer.conclude()

    def end(self) -> list[str]:
        faults = self._shutdown.after_case()
        with contextlib.suppress(RadiocertError):  # nothing is keyed before the input stage has been set again
            self._input_stage.park()
        return faults

    def close(self) -> list[str]:
        self._connection.operator.stop_waiting()
        faults = self._shutdown.after_run()
        self._connection.resources.close()
        return faults

    def describe(self) -> BenchRecord:
        return self._connection.record

    def _confirm_carrier_in_place(self) -> None:
        self._carrier.confirm(may_switch=False)

    def _forget_captures(self) -> None:
        self._captures.forget_captures()

    def _stop_signals(self) -> None:
        self.dut.stop()
        self.stop_injecting()
