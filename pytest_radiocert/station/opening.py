"""From a bench file to a bench that is connected, checked and quiet."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

from pytest_radiocert.config.bench import MANUAL, BenchConfig, InstrumentConfig
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.errors import InputError, RadiocertError
from pytest_radiocert.instruments.driver import Context
from pytest_radiocert.instruments.manual import MANUAL_DRIVERS
from pytest_radiocert.instruments.registry import named_driver, open_driver
from pytest_radiocert.instruments.roles import Clock, Operator
from pytest_radiocert.instruments.transcript import Transcript
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.results import model
from pytest_radiocert.simulator.bench import SimulatedBench, dialect_for, with_paths
from pytest_radiocert.simulator.clock import VirtualClock
from pytest_radiocert.simulator.scpi import SERIAL
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.station.case_log import Log, Progress
from pytest_radiocert.station.control.choosing import make_control
from pytest_radiocert.station.control.operator import RealClock
from pytest_radiocert.station.control.protocol import DutControl, close_control
from pytest_radiocert.station.guardian.duty import Duty, RunFolder
from pytest_radiocert.station.guardian.guard import Guard, GuardedControl, wait_for_guardian
from pytest_radiocert.station.live import safety
from pytest_radiocert.station.live.bench import LiveBench
from pytest_radiocert.station.live.connection import Connection
from pytest_radiocert.station.live.paths import Paths
from pytest_radiocert.station.live.shutdown import attempt
from pytest_radiocert.station.recorded.bench import RecordedBench, open_recording
from pytest_radiocert.station.switching_off import is_remote, switch_outputs_off, try_stopping_device


@dataclass(frozen=True)
class Opened:
    """A connection, and what came with it."""

    connection: Connection
    clock: Clock
    simulator: SimulatedBench | None
    control: Callable[[], DutControl]
    """The device's control, which is made when it is first asked for."""
    folder: RunFolder | None


def source_of(config: BenchConfig) -> model.Source:
    """What the results will rest on, as far as the file tells."""
    return "recordings" if config.recordings else "simulated" if config.is_simulated else "instruments"


def preflight(dut: Dut, config: BenchConfig) -> None:
    """Find what is wrong with a bench without connecting: files, names, and power that would do harm."""
    for recording in config.recordings:
        open_recording(recording, dut)
    for role, instrument in config.instruments.present().items():
        if instrument.simulate:
            dialect_for(role, instrument.simulate)
        if instrument.driver == MANUAL and role not in MANUAL_DRIVERS:
            raise InputError(
                msg(
                    "instruments.{role}: only {roles} can have `driver: manual`",
                    role=role,
                    roles=joined(MANUAL_DRIVERS, ", "),
                )
            )
        if instrument.driver not in ("auto", MANUAL):
            named_driver(role, instrument.driver, config.folder)
    if not config.recordings:
        config = with_paths(dut, config) if config.is_simulated else config
        _refuse_hazards(dut, config, Paths(config), {})


def _refuse_hazards(dut: Dut, config: BenchConfig, paths: Paths, drivers: dict[str, Any]) -> None:
    budget = safety.power_budget(dut, config, paths, {role: driver.max_input_dbm for role, driver in drivers.items()})
    if found := safety.hazards(dut, config, budget):
        raise InputError(
            msg(
                "bench {name}: nothing was switched on, because\n{reasons}",
                name=config.name,
                reasons=joined(found, "\n"),
            )
        )


def switch_off_bench(dut: Dut, config: BenchConfig) -> list[str]:
    """Switch off the supply, the generator and the device, as far as each can be reached without a person.

    Returns what may still be on. Raises BenchError, and touches nothing, while another run is using the bench.
    """
    if source_of(config) != "instruments":
        return []
    with ExitStack() as stack:
        _take(config, stack)
        faults = switch_outputs_off(config)
        faults["dut"] = try_stopping_device(
            config, config.sample or dut.serial, is_unpowered=faults.get("supply") == []
        )
    return [fault for found in faults.values() for fault in found]


def _take(config: BenchConfig, stack: ExitStack) -> None:
    safety.lock_bench(config, stack)
    wait_for_guardian(config)


@contextmanager
def _switched_off_first(dut: Dut, config: BenchConfig, control: Callable[[], DutControl]) -> Iterator[None]:
    """Around the opening of the instruments, any of which may be missing. Their faults show when they are used."""
    has_supply = config.instruments.supply is not None  # then the device may have no power, and is stopped at power-up
    if is_remote(config, "dut") and not has_supply:
        attempt("dut", lambda: control().stop())
    faults = switch_outputs_off(config)
    try:
        yield
    except RadiocertError:
        if has_supply:
            try_stopping_device(config, config.sample or dut.serial, is_unpowered=faults.get("supply") == [])
        raise


def connect(
    dut: Dut,
    config: BenchConfig,
    operator: Operator,
    *,
    is_fast: bool,
    switches_off: bool = False,
    folder: RunFolder | None = None,
) -> Opened:
    """Start the simulator where the file asks for it, lock the bench, and open every instrument."""
    with ExitStack() as stack:
        clock: Clock = RealClock()
        transcript = None
        simulator = SimulatedBench(dut, config) if config.is_simulated else None
        if simulator:
            stack.callback(simulator.stop)
            config, clock, operator = simulator.config, simulator.world.clock, simulator.operator
        else:
            _take(config, stack)
            if folder:
                transcript = stack.enter_context(closing(Transcript(folder.path, str(config.name))))
        resources = stack.enter_context(ExitStack())

        @cache
        def control() -> DutControl:
            made = make_control(config.dut, config.sample or dut.serial, config.folder, operator)
            resources.callback(close_control, made)
            return made

        drivers: dict[str, Any] = {}
        with _switched_off_first(dut, config, control) if switches_off and not simulator else nullcontext():
            for role, instrument in config.instruments.present().items():
                if instrument.driver == MANUAL:
                    drivers[role] = MANUAL_DRIVERS[role](operator)
                else:
                    context = Context(role, instrument, clock, is_fast, transcript)
                    drivers[role] = open_driver(context, config.visa_library, config.folder)
                    resources.callback(drivers[role].close)
        record = _describe(dut, config, drivers)
        connection = Connection(config, Paths(config), drivers, operator, record, stack.pop_all())
        return Opened(connection, clock, simulator, control, folder)


def open_bench(
    dut: Dut,
    config: BenchConfig,
    operator: Operator,
    *,
    is_fast: bool = True,
    progress: Progress | None = None,
    folder: RunFolder | None = None,
) -> Bench:
    """The bench that a file describes. The caller must close it. `folder` gets the transcript and guardian.log."""
    if config.recordings:  # files take no bench time
        return RecordedBench(dut, config, _describe(dut, config, {}), Log(VirtualClock(), progress))
    opened = connect(dut, config, operator, is_fast=is_fast, switches_off=True, folder=folder)
    return start_bench(dut, opened, is_fast=is_fast, progress=progress)


def start_bench(dut: Dut, opened: Opened, *, is_fast: bool, progress: Progress | None = None) -> LiveBench:
    """Check a connected bench, and put it in a known state with the device off."""
    connection = opened.connection
    config, operator = connection.config, connection.operator
    with ExitStack() as on_failure:
        on_failure.callback(connection.resources.close)
        _refuse_hazards(dut, config, connection.paths, dict(connection.drivers))
        manual = [role for role, item in config.instruments.present().items() if item.driver == MANUAL]
        if "supply" in manual or connection.paths.needs_operator():
            operator.require(msg("the supply is manual") if "supply" in manual else msg("some paths have no `switch`"))
        control = opened.control() if opened.simulator else _guarded_control(dut, opened)
        bench = LiveBench(dut, connection, control, Log(opened.clock, progress), is_fast)
        on_failure.callback(bench.close)
        bench.start_quiet()
        on_failure.pop_all()
        return bench


def _guarded_control(dut: Dut, opened: Opened) -> DutControl:
    connection, control = opened.connection, opened.control()
    config = connection.config.model_copy(update={"paths": []})  # their tables may be long, and it needs none
    guard = Guard(Duty(config, config.sample or dut.serial, opened.folder))
    connection.resources.callback(guard.say_goodbye)
    connection.as_opened.warnings += guard.warnings
    if "chamber" in connection.drivers:
        guard.follow_chamber(connection.drivers["chamber"])
    return GuardedControl(control, guard)


def _describe(dut: Dut, config: BenchConfig, drivers: dict[str, Any]) -> model.Bench:
    configs = config.instruments.present()
    instruments = [_instrument(role, driver, configs[role]) for role, driver in drivers.items()]
    is_simulated = any(SERIAL in f"{item.model} {item.serial}" for item in instruments)
    room = _room(dut, config)
    warnings: list[str] = [
        msg("The {role} was due for calibration on {due}.", role=item.role, due=item.calibration_due)
        for item in instruments
        if item.out_of_calibration
    ]
    if room.in_range is False:
        (low_c, high_c), (low_percent, high_percent) = dut.room_c, dut.room_percent
        warnings.append(
            msg(
                "The room is outside the method's {low_c:g} to {high_c:g} C and {low_percent:g} to {high_percent:g} %.",
                low_c=low_c,
                high_c=high_c,
                low_percent=low_percent,
                high_percent=high_percent,
            )
        )
    if drivers and not is_simulated:
        undated = [item.role for item in instruments if item.calibration_due is None and item.role in _CALIBRATED]
        if undated:
            warnings.append(msg("No `calibration_due` is given for: {roles}.", roles=joined(undated, ", ")))
        if room.in_range is None:
            warnings.append(msg("Room conditions were not recorded; give `room` in the bench file."))
    return model.Bench(
        name=str(config.name),
        source="simulated" if is_simulated else source_of(config),
        sample=config.sample or dut.serial,
        instruments=instruments,
        room=room,
        decision_rule=config.uncertainty.decision,
        warnings=warnings,
    )


_CALIBRATED = ("analyzer", "power_meter", "counter", "generator")


def _instrument(role: str, driver: Any, config: InstrumentConfig) -> model.Instrument:
    due = config.calibration_due
    return model.Instrument(
        role=role,
        **vars(driver.identity),
        driver=driver.name,
        calibration_due=due.isoformat() if due else None,
        out_of_calibration=due is not None and due < date.today(),
        unverified_commands=list(driver.unverified),
    )


def _room(dut: Dut, config: BenchConfig) -> model.Room:
    temperature_c, percent = config.room.temperature_c, config.room.humidity_percent
    checks = [
        low <= value <= high
        for value, (low, high) in ((temperature_c, dut.room_c), (percent, dut.room_percent))
        if value is not None
    ]
    in_range = False if not all(checks) else True if temperature_c is not None else None
    return model.Room(temperature_c=temperature_c, humidity_percent=percent, in_range=in_range)
