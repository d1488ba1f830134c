"""The signal generator, with its levels set at the far end of a path."""

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.roles import Generator
from pytest_radiocert.messages import msg
from pytest_radiocert.station.bench import Injection
from pytest_radiocert.station.live.connection import Instruments
from pytest_radiocert.station.live.paths import RfPath


class SignalGenerator:
    """Keeps what a procedure asked for apart from what is on the output."""

    def __init__(self, instruments: Instruments) -> None:
        self._instruments = instruments
        self.wanted: Injection | None = None
        """What is to be on the device's port whenever it is measured."""
        self._generating: tuple[RfPath, Injection] | None = None
        self._may_be_on = instruments.has(GENERATOR)

    def forget_case(self) -> None:
        """Drop what the last case asked for."""
        self.wanted = None

    @property
    def _driver(self) -> Generator:
        driver: Generator = self._instruments.driver(GENERATOR)
        return driver

    def most_dbm(self, path: RfPath) -> float:
        """The most that the generator may put into `path`."""
        return min(dbm for dbm in (self._driver.max_output_dbm, path.config.max_input_dbm) if dbm is not None)

    def send(self, path: RfPath, injection: Injection) -> None:
        """Have the generator put `injection` at the far end of `path`, which is connected."""
        if (path, injection) == self._generating:
            return
        level_dbm, most_dbm = injection.level_dbm + path.loss.at(injection.frequency_hz), self.most_dbm(path)
        if level_dbm > most_dbm + 1e-9:
            raise NotMeasuredError(
                msg(
                    "the generator would need {level:+.1f} dBm, over the {most:+.1f} dBm that it and its path "
                    "allow; put an amplifier in the path {path} and give its `gain`",
                    level=level_dbm,
                    most=most_dbm,
                    path=path.config.name,
                )
            )
        self._generating, self._may_be_on = None, True
        self._driver.output(injection.frequency_hz, min(level_dbm, most_dbm), injection.waveform, injection.pulse)
        self._generating = (path, injection)

    def switch_off(self) -> None:
        """Switch the generator off, keeping what was asked of it for the next measurement."""
        self._generating = None
        if self._may_be_on:
            self._driver.off()
            self._may_be_on = False

    def confirm(self) -> None:
        """A generator that restarted has its output off, and what was measured meanwhile would pass for that."""
        if self._generating:
            self._driver.confirm_output(self._generating[1].frequency_hz)
