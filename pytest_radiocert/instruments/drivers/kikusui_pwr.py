"""Kikusui PWR-01 power supplies."""

from typing import ClassVar

from pytest_radiocert.errors import BenchError
from pytest_radiocert.instruments.driver import number, step
from pytest_radiocert.instruments.drivers.scpi_supply import ScpiSupply
from pytest_radiocert.messages import msg


class KikusuiPwr(ScpiSupply):
    """One output. Its readings lag by 50 ms, which the wait for the voltage covers."""

    name = "kikusui_pwr"
    identifies: ClassVar[str] = r"(?i)^Kikusui[^,]*,\s*PWR\d+1"
    unverified = (msg("all commands: they follow users' programs"), "SYST:ERR?")

    def set_up(self) -> None:
        self.send("SYST:COMM:RLST REM")

    def restore(self) -> None:
        """Give the front panel back."""
        if self.link.is_open:
            self.send("SYST:COMM:RLST LOC")
            self.raise_errors()

    def output(self, volts: float, current_limit_a: float | None) -> None:
        """Switch on, unless the supply would switch itself off again in the first long sweep."""
        if watchdog_s := self._watchdog_s():
            raise BenchError(
                msg("the supply's watchdog would cut the power after {time:g} s; switch it off", time=watchdog_s)
            )
        super().output(volts, current_limit_a)

    @step
    def _watchdog_s(self) -> float:
        return number(self.link.query("OUTP:PROT:WDOG?"), "s")
