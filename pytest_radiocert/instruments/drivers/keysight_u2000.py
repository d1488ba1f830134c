"""Keysight and Agilent U2000 USB power sensors."""

import math
from typing import ClassVar

from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.driver import step
from pytest_radiocert.instruments.sensor import PowerSensor
from pytest_radiocert.units import seconds_text

_READING_S = 0.05
_APERTURES = 50  # its window cannot be fitted to the bursts; one part of a period in 50 is under 0.1 dB
_FEWEST_READINGS, _MOST_READINGS = 16, 1024
_RANGES_HZ = {"U2001": (10e6, 6e9), "U2002": (50e6, 24e9), "U2004": (9e3, 6e9)}


class KeysightU2000(PowerSensor):
    """A sensor in average mode."""

    name = "keysight_u2000"
    identifies: ClassVar[str] = r"(?i)^(Keysight|Agilent)[^,]*,\s*U200[0-4][ABH]"
    unverified = ("all commands: they follow users' programs", "SENS:AVER:SDET OFF", "SYST:ERR?")
    range_hz = (10e6, 18e9)

    def set_up(self) -> None:
        self.range_hz = _RANGES_HZ.get(self.identity.model[:5].upper(), self.range_hz)
        self.send(
            "INIT:CONT OFF",
            "UNIT:POW W",
            "SENS:MRAT NORM",
            "SENS:CORR:DCYC:STAT OFF",  # the procedure divides by the duty itself
            "SENS:AVER:COUN:AUTO OFF",
            "SENS:AVER:SDET OFF",  # or each burst would restart the average
        )

    @step
    def power_dbm(self, frequency_hz: float, aperture_s: float) -> float:
        """Mean power over time."""
        readings = max(math.ceil(round(_APERTURES * aperture_s / _READING_S, 6)), _FEWEST_READINGS)
        if readings > _MOST_READINGS:
            raise NotMeasuredError(f"the sensor cannot average over enough bursts {seconds_text(aperture_s)} apart")
        self.apply({"SENS:FREQ": frequency_hz, "SENS:AVER:COUN": readings})
        self.confirm_settings("SENS:FREQ", "SENS:AVER:COUN")
        self.wait_until_done("INIT:IMM", 2 * readings * _READING_S + 1)
        return self.fetch_dbm()
