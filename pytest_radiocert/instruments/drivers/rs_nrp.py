"""Rohde & Schwarz NRP power sensors."""

import math
import re
from typing import ClassVar

from pytest_radiocert.errors import LinkError
from pytest_radiocert.instruments.driver import number, step
from pytest_radiocert.instruments.sensor import PowerSensor

_MEASURING_BIT = 0b1_0000
_AVERAGES = 16
_LONGEST_APERTURE_S = 0.3


class RsNrp(PowerSensor):
    """A sensor in continuous average mode."""

    name = "rs_nrp"
    identifies: ClassVar[str] = r"(?i)^Rohde\s*&\s*Schwarz,\s*NRP"
    unverified = ("SYST:ERR?", "CAL:ZERO:AUTO ONCE")
    range_hz = (10e6, 18e9)

    def set_up(self) -> None:
        if top_ghz := re.match(r"NRP(\d+)[A-Z]", self.identity.model.upper()):  # an NRP8S reaches 8 GHz
            self.range_hz = (10e6, float(top_ghz[1]) * 1e9)
        self.send('SENS:FUNC "POW:AVG"', "SENS:AVER:COUN:AUTO OFF", "SENS:AVER:TCON REP")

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
        self.confirm_settings("SENS:FREQ", "SENS:POW:AVG:APER")
        self.send("INIT:IMM")
        wait_s = 4 * _AVERAGES * aperture_s + self.link.timeout_s
        if not self.comes_true(lambda: not int(number(self.link.query("STAT:OPER:COND?"))) & _MEASURING_BIT, wait_s):
            raise LinkError(f"{self.link.resource}: the measurement never finished")
        return self.fetch_dbm()
