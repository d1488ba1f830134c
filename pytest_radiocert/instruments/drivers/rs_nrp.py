"""Rohde & Schwarz NRP power sensors."""

import math
from typing import ClassVar

from pytest_radiocert.errors import LinkError
from pytest_radiocert.instruments.driver import Driver, number, step
from pytest_radiocert.units import decibels

_MEASURING_BIT = 0b1_0000
_AVERAGES = 16
_LONGEST_APERTURE_S = 0.3
_POLL_S = 0.05


class RsNrp(Driver):
    """A sensor in continuous average mode."""

    name = "rs_nrp"
    role: ClassVar[str] = "power_meter"
    identifies: ClassVar[str] = r"(?i)^Rohde\s*&\s*Schwarz,\s*NRP"
    unverified = ("SYST:ERR?", "CAL:ZERO:AUTO ONCE")
    max_input_dbm = 20.0
    range_hz = (10e6, 18e9)

    def set_up(self) -> None:
        self.wait_until_done("*RST", 10.0)
        self.send('SENS:FUNC "POW:AVG"', "SENS:AVER:COUN:AUTO OFF", "SENS:AVER:TCON REP")

    @step
    def zero(self) -> None:
        """Zero the sensor."""
        self.wait_until_done("CAL:ZERO:AUTO ONCE", 20.0)
        self.raise_errors()

    @step
    def power_dbm(self, frequency_hz: float, aperture_s: float) -> float:
        """Mean power over time."""
        windows = math.ceil(aperture_s / _LONGEST_APERTURE_S)
        self.apply(
            {
                "SENS:FREQ": frequency_hz,
                "SENS:POW:AVG:APER": aperture_s / windows,
                "SENS:AVER:COUN": _AVERAGES * windows,
            }
        )
        self.confirm("the frequency", number(self.link.query("SENS:FREQ?")), frequency_hz, 1e3)
        self.send("INIT:IMM")
        for _ in range(math.ceil((4 * _AVERAGES * aperture_s + self.link.timeout_s) / _POLL_S)):
            if not int(number(self.link.query("STAT:OPER:COND?"))) & _MEASURING_BIT:
                break
            self.context.clock.sleep(_POLL_S)
        else:
            raise LinkError(f"{self.link.resource}: the measurement never finished")
        watts = number(self.link.query("FETC?").split(",")[0])
        self.raise_errors()
        return decibels(watts * 1e3)  # near its floor the sensor can read below zero watts
