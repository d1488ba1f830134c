"""What all power sensors share."""

from typing import ClassVar

from pytest_radiocert.instruments.driver import number, step
from pytest_radiocert.instruments.leftovers import Borrowed, Lasting
from pytest_radiocert.messages import msg
from pytest_radiocert.units import decibels

IN_WATTS = Lasting("", "UNIT:POW", "W")
DUTY_CORRECTION = Lasting(msg("the duty-cycle correction"), "SENS:CORR:DCYC:STAT")
"""The procedure divides by the duty itself."""

_PLAUSIBLE_W = (-1e-5, 100.0)  # near its floor a sensor can read below zero
_ZEROING_S = 40.0


class PowerSensor(Borrowed):
    """It reads in watts. It is reset only once, so that a fault cannot cost it its zero."""

    role: ClassVar[str] = "power_meter"
    max_input_dbm = 20.0

    def first_set_up(self) -> None:
        self.note_other_channel()
        self.reset()
        self.send("*CLS")

    @step
    def zero(self) -> None:
        """Zero the sensor."""
        self.wait_until_done("CAL:ZERO:AUTO ONCE", _ZEROING_S)
        self.raise_errors()

    def confirm_settings(self, *headers: str) -> None:
        """A setting that the sensor did not take is a fault."""
        if ignored := self.differences(*headers):
            raise self.link.fault(ignored[0])

    def fetch_dbm(self) -> float:
        """The finished measurement."""
        watts = number(self.link.query("FETC?").split(",")[0], "W")
        self.raise_errors()
        if not _PLAUSIBLE_W[0] < watts < _PLAUSIBLE_W[1]:
            raise self.link.fault(msg("{value:g} is not a power in watts", value=watts))
        return decibels(watts * 1e3)
