"""What is connected. Every path is moved here, and RF is switched off first."""

from collections.abc import Callable

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.config.site import AIR, TABLE
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.roles import Operator
from pytest_radiocert.messages import msg
from pytest_radiocert.station.live.connection import Instruments
from pytest_radiocert.station.live.generator import SignalGenerator
from pytest_radiocert.station.live.paths import Paths, RfPath
from pytest_radiocert.station.live.transmitter import Transmitter
from pytest_radiocert.units import hertz_text


class Switchboard:
    """`before_moving` is the last chance to look at a signal on the path that is about to be left."""

    def __init__(
        self,
        paths: Paths,
        instruments: Instruments,
        operator: Operator,
        transmitter: Transmitter,
        generator: SignalGenerator,
        before_moving: Callable[[], None],
    ) -> None:
        self.paths = paths
        self._instruments = instruments
        self._operator = operator
        self._transmitter = transmitter
        self._generator = generator
        self._before_moving = before_moving
        self.used: set[RfPath] = set()
        """Every path that was connected for this case."""
        self.path: RfPath | None = None
        """The path to the instrument that measured last."""
        self.feed: RfPath | None = None
        """The path from the generator that is kept connected."""

    def forget_case(self) -> None:
        """The next case keeps no feed connected."""
        self.feed, self.used = None, set()

    def path_between(self, source: str, target: str, frequency_hz: float) -> RfPath:
        """The path to use at one frequency, where the instruments at its ends reach that."""
        for role in {source, target} - {*self._transmitter.declared.antenna.ports, AIR, TABLE}:
            low_hz, high_hz = self._instruments.range_hz(role)
            if not low_hz <= frequency_hz <= high_hz:
                raise NotMeasuredError(
                    msg("the {role} does not reach {frequency}", role=role, frequency=hertz_text(frequency_hz))
                )
        for path in self.paths.between(source, target):
            if path.reaches(frequency_hz, frequency_hz):
                return path
        raise NotMeasuredError(
            msg(
                "the bench has no path from {source} to {target} for {frequency}",
                source=source,
                target=target,
                frequency=hertz_text(frequency_hz),
            )
        )

    def switch_rf_off(self) -> None:
        """Silence the device and the generator. Both keep what was asked of them."""
        self._before_moving()
        self._transmitter.silence()
        self._generator.switch_off()

    def connect(self, *paths: RfPath) -> None:
        """Connect these paths and no others, with all RF off while anything moves."""
        self.used.update(paths)
        if not self.paths.are_connected(paths):
            self.switch_rf_off()
            self.path = None
            self.paths.connect(paths, self._instruments.remote_switch, self._operator)

    def connect_with_device_on(self, *paths: RfPath) -> None:
        """For a device judged by its field: it harms nothing, and restarting it would hide that it had stopped."""
        self.used.update(paths)
        if not self.paths.are_connected(paths):
            self._generator.switch_off()
            self.paths.connect(paths, self._instruments.remote_switch, self._operator, is_quiet=False)

    def measure_on(self, path: RfPath, port: str) -> bool:
        """Connect `path`, and feed `port` with what the generator was asked for. Returns whether the path is new."""
        if path is not self.path:
            self._before_moving()
        injection = self._generator.wanted
        if injection:
            self.feed = self.path_between(GENERATOR, port, injection.frequency_hz)
        elif self.feed and self.feed.config.target not in (port, AIR):
            self.feed = None
        self.connect(*filter(None, (path, self.feed)))
        is_new, self.path = path is not self.path, path
        if injection and self.feed:
            self._generator.send(self.feed, injection)
        return is_new
