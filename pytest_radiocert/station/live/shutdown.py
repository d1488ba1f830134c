"""Make the bench safe. Every step is tried, whatever becomes of the others."""

from collections.abc import Callable

from pytest_radiocert.messages import msg
from pytest_radiocert.station.live.climate import Climate
from pytest_radiocert.station.live.generator import SignalGenerator
from pytest_radiocert.station.live.transmitter import Transmitter

PARTS = {
    "dut": msg("the transmitter"),
    "generator": msg("the generator"),
    "supply": msg("the supply"),
    "chamber": msg("the chamber"),
}


class Shutdown:
    """Each method returns what could not be done."""

    def __init__(self, transmitter: Transmitter, generator: SignalGenerator, climate: Climate) -> None:
        self._transmitter = transmitter
        self._generator = generator
        self._climate = climate

    def after_case(self) -> list[str]:
        """Switch all RF off, and the supply too if that fails."""
        faults = self._switch_rf_off()
        return faults + self._cut_power() if faults else []

    def after_run(self) -> list[str]:
        """Switch all RF and the supply off, and release the chamber."""
        return self._switch_rf_off() + self._cut_power() + attempt("chamber", self._climate.release)

    def _switch_rf_off(self) -> list[str]:
        faults = attempt("dut", self._transmitter.silence)
        return faults + attempt("generator", self._generator.switch_off)

    def _cut_power(self) -> list[str]:
        return attempt("supply", self._transmitter.power_off) if self._transmitter.has_supply else []


def attempt(role: str, switch_off: Callable[[], None]) -> list[str]:
    """Nothing where it worked, and else the warning."""
    try:
        switch_off()
    except Exception as error:
        return [msg("{part} may still be on: {error}", part=PARTS[role], error=error)]
    return []
