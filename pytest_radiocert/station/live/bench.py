"""A bench of instruments, real or simulated: what is connected, what is on, and how it is made safe."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from pytest_radiocert.config.bench import GENERATOR, BenchConfig
from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.config.site import AIR, TABLE
from pytest_radiocert.errors import BenchError, NotMeasuredError
from pytest_radiocert.instruments.roles import Generator, Operator, Pulse, Supply, Switch, Waveform
from pytest_radiocert.results.model import Bench as BenchRecord
from pytest_radiocert.results.model import Detail
from pytest_radiocert.station.bench import Bench, Injection
from pytest_radiocert.station.case import Case
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.control.controls import DutControl
from pytest_radiocert.station.live import metering
from pytest_radiocert.station.live.climate import Climate
from pytest_radiocert.station.live.paths import Paths, RfPath
from pytest_radiocert.station.live.port_analyzer import LiveAnalyzer
from pytest_radiocert.station.live.transmitter import LiveDevice
from pytest_radiocert.station.site.air_paths import through_the_air
from pytest_radiocert.station.site.live_site import LiveSite
from pytest_radiocert.units import hertz_text


@dataclass(frozen=True)
class Connection:
    """A bench file with its instruments opened."""

    config: BenchConfig
    paths: Paths
    drivers: Mapping[str, Any]
    operator: Operator
    record: BenchRecord
    resources: ExitStack
    """Closed last: drivers, locks and the simulator."""


class LiveBench(Bench):
    """Everything that moves RF goes through `connect` and `use`, which switch it off first."""

    dut: LiveDevice
    analyzer: LiveAnalyzer

    def __init__(self, dut: Dut, connection: Connection, control: DutControl, log: Log, is_fast: bool) -> None:
        self.connection = connection
        self.config, self.paths, self.drivers = connection.config, connection.paths, connection.drivers
        through_the_air(self.paths, dut)
        self.is_over_the_air = bool(self.paths.air_port)
        self.operator, self.log, self.is_fast = connection.operator, log, is_fast
        self.supply: Supply | None = self.drivers.get("supply")
        self.dut = LiveDevice(self, dut, control)
        self.analyzer = LiveAnalyzer(self, self.drivers.get("analyzer"))
        self.climate = Climate(self.drivers.get("chamber"), self.drivers.get("shaker"), self.operator, log)
        self.path: RfPath | None = None
        """The path to the instrument that measured last."""
        self._generating: tuple[RfPath, Injection] | None = None
        self._generator_may_be_on = GENERATOR in self.drivers
        self.agreeing: set[tuple[RfPath, tuple[Carrier, ...]]] = set()
        """Paths on which the analyser has been seen to agree with the power meter, and at which carriers."""
        self._site, self._is_unpowered = LiveSite(self), False
        self.begin(Case())

    def begin(self, case: Case) -> None:
        self.case = case
        self.port = case.ports[0] if case.ports else self.dut.declared.antenna.ports[0]
        self._injection: Injection | None = None
        self.feed: RfPath | None = None
        """The path from the generator that is kept connected."""
        self.is_prepared = self.is_aimed = self.meter_is_zeroed = self._site.is_started = False
        self._details: dict[str, Detail] = {}
        self.dut.forget_case()
        self.analyzer.forget_case()
        self.log.restart()

    @property
    def details(self) -> dict[str, Detail]:
        return self._details

    @property
    def site(self) -> LiveSite:
        if not self._site.is_started:
            self._site.start()
        return self._site

    @property
    def remote_switch(self) -> Switch | None:
        """The switch, unless the operator works it."""
        return self.drivers.get("switch") if self.config.has_remote_switch else None

    def range_of(self, role: str) -> tuple[float, float]:
        """What an instrument can tune to."""
        driver = self.instrument(role)
        return self.config.instruments.present()[role].range_hz or driver.range_hz

    def instrument(self, role: str) -> Any:
        """The driver in a role."""
        if role not in self.drivers:
            raise NotMeasuredError(f"the bench has no `{role}`")
        return self.drivers[role]

    def path_between(self, source: str, target: str, frequency_hz: float) -> RfPath:
        """The path to use at one frequency, where the instruments at its ends reach that."""
        for role in {source, target} - {*self.dut.declared.antenna.ports, AIR, TABLE}:
            low_hz, high_hz = self.range_of(role)
            if not low_hz <= frequency_hz <= high_hz:
                raise NotMeasuredError(f"the {role} does not reach {hertz_text(frequency_hz)}")
        for path in self.paths.between(source, target):
            if path.reaches(frequency_hz, frequency_hz):
                return path
        raise NotMeasuredError(f"the bench has no path from {source} to {target} for {hertz_text(frequency_hz)}")

    def carrier_dbm(self, path: RfPath) -> float | None:
        """The carrier to expect at the end of `path`; None where the DUT file does not say."""
        declared = self.dut.declared
        if "power" not in declared.facts():
            return None
        power_dbm = declared.rated_power_dbm if self.case.drive == "one_port" else declared.port_power_dbm
        return power_dbm - path.least_loss_db(self.case.carriers)

    def changed(self) -> None:
        """The signals are no longer what they were."""
        self.analyzer.forget_state()

    def connect(self, *paths: RfPath) -> bool:
        """Connect these paths, with all RF off while anything moves. Returns whether anything did."""
        if self.paths.are_connected(paths):
            return False
        self.analyzer.confirm(may_switch=False)
        self.dut.silence()
        self.generator_off()
        self.path = None
        self.paths.connect(paths, self.remote_switch, self.operator)
        return True

    def use(self, path: RfPath) -> bool:
        """Make `path` live: connected, the device in its state and the generator on as asked.

        Returns whether the path or the device's orders are new, so that the carrier has yet to be seen.
        """
        if path.config.use == "receive" and self.dut.radiates:
            raise BenchError(f"the path {path.config.name} must never see the carrier")
        self.prepare()
        if self.is_over_the_air:
            self.site.bring_device_back()
        if path is not self.path:
            self.analyzer.confirm(may_switch=False)
        if self._injection:
            self.feed = self.path_between(GENERATOR, self.port, self._injection.frequency_hz)
        elif self.feed and self.feed.config.target not in (self.port, AIR):
            self.feed = None
        self.connect(*filter(None, (path, self.feed)))
        is_new, self.path = path is not self.path, path
        if self._injection and self.feed:
            self.generate(self.feed, self._injection)
        return self.dut.obey(self.port) or is_new

    def prepare(self) -> None:
        """Bring the device to the case's climate and supply, unless it is there."""
        if self.is_prepared:
            return
        self.climate.expose(self.case.exposure, self.dut.power_off)
        self.dut.power_on()
        if air := self.climate.conditions():
            self._details |= {"chamber_c": air[0], "chamber_percent": air[1]}
        self.is_prepared = True

    def power_off(self) -> None:
        """Switch the supply off until the device is next needed."""
        self.is_prepared = False
        if self.dut.volts is not None or not self._is_unpowered:
            self.dut.power_off()
            self._is_unpowered = True

    def most_dbm(self, path: RfPath) -> float:
        """The most that the generator may put into `path`."""
        generator: Generator = self.instrument(GENERATOR)
        return min(dbm for dbm in (generator.max_output_dbm, path.config.max_input_dbm) if dbm is not None)

    def generate(self, path: RfPath, injection: Injection) -> None:
        """Have the generator put `injection` at the far end of `path`, which is connected."""
        if (path, injection) == self._generating:
            return
        generator: Generator = self.instrument(GENERATOR)
        level_dbm, most_dbm = injection.level_dbm + path.loss.at(injection.frequency_hz), self.most_dbm(path)
        if level_dbm > most_dbm + 1e-9:
            raise NotMeasuredError(
                f"the generator would need {level_dbm:+.1f} dBm, over the {most_dbm:+.1f} dBm that it and its path "
                f"allow; put an amplifier in the path {path.config.name} and give its `gain`"
            )
        self._generating, self._generator_may_be_on = None, True
        generator.output(injection.frequency_hz, min(level_dbm, most_dbm), injection.waveform, injection.pulse)
        self._generating = (path, injection)

    def generator_off(self) -> None:
        """Switch the generator off, keeping what was asked of it for the next measurement."""
        self._generating = None
        if self._generator_may_be_on:
            self.drivers[GENERATOR].off()
            self._generator_may_be_on = False

    def inject(
        self, frequency_hz: float, level_dbm: float, waveform: Waveform | None = None, pulse: Pulse | None = None
    ) -> None:
        self._confirm_generator()
        self.feed = self.path_between(GENERATOR, self.port, frequency_hz)
        self._injection = Injection(frequency_hz, level_dbm, waveform, pulse)
        self.changed()

    def stop_injecting(self) -> None:
        self._confirm_generator()
        self._injection = None
        self.generator_off()
        self.changed()

    def mean_power_dbm(self) -> float:
        return metering.mean_power_dbm(self)

    def counted_frequency_hz(self) -> float:
        return metering.counted_frequency_hz(self)

    def level_error_db(self, frequency_hz: float, rbw_hz: float) -> float:
        return metering.level_error_db(self, frequency_hz, rbw_hz)

    def reference_accuracy_ppm(self, role: str) -> float | None:
        return self.config.instruments.present()[role].reference_accuracy_ppm

    def confirm(self) -> None:
        self._confirm_generator()
        self.analyzer.confirm(may_switch=True)
        metering.explain_low_carriers(self)

    def _confirm_generator(self) -> None:
        """A generator that restarted has its output off, and what was measured meanwhile would pass for that."""
        if self._generating:
            self.drivers[GENERATOR].confirm_output(self._generating[1].frequency_hz)

    def end(self) -> list[str]:
        faults = _each_of({"transmitter": self.dut.silence, "generator": self.generator_off})
        return faults + (self._cut_power() if faults else [])

    def _cut_power(self) -> list[str]:
        return _each_of({"supply": self.dut.power_off}) if self.supply else []

    def close(self) -> list[str]:
        self.operator.stop_waiting()
        faults = _each_of({"transmitter": self.dut.silence, "generator": self.generator_off}) + self._cut_power()
        faults += _each_of({"chamber": self.climate.release})
        self.connection.resources.close()
        return faults

    def describe(self) -> BenchRecord:
        return self.connection.record


def _each_of(actions: dict[str, Callable[[], None]]) -> list[str]:
    """Try every action, whatever becomes of the others."""
    faults = []
    for name, action in actions.items():
        try:
            action()
        except Exception as error:
            faults.append(f"the {name} may still be on: {error}")
    return faults
