"""Keysight and Agilent U2000 USB power sensors."""

import math
from typing import ClassVar

from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.driver import step
from pytest_radiocert.instruments.leftovers import Lasting
from pytest_radiocert.instruments.sensor import DUTY_CORRECTION, IN_WATTS, PowerSensor
from pytest_radiocert.messages import msg
from pytest_radiocert.units import seconds_text

_READING_S = 0.05
_APERTURES = 50  # its window cannot be fitted to the bursts; one part of a period in 50 is under 0.1 dB
_FEWEST_READINGS, _MOST_READINGS = 16, 1024
_RANGES_HZ = {"U2001": (10e6, 6e9), "U2002": (50e6, 24e9), "U2004": (9e3, 6e9)}
_MOST_DBM = {"A": 20.0, "H": 30.0, "B": 44.0}  # the top of the measuring range, by the model's last letter
_OFFSET = Lasting(msg("the level offset"), "SENS:CORR:GAIN2:STAT")
_TABLE = Lasting(msg("the correction table"), "SENS:CORR:CSET2:STAT")
_INTERNAL_ZERO = Lasting("", "CAL:ZERO:TYPE", "INT")


class KeysightU2000(PowerSensor):
    """A sensor in average mode."""

    name = "keysight_u2000"
    identifies: ClassVar[str] = r"(?i)^(Keysight|Agilent)[^,]*,\s*U200[0-4][ABH]"
    unverified = (
        msg("all commands: they follow users' programs"),
        "SENS:AVER:SDET OFF",
        "SYST:ERR?",
        msg("the greatest input of the B and H models"),
    )
    range_hz = (10e6, 18e9)

    def set_up(self) -> None:
        model = self.identity.model.upper()
        self.range_hz = _RANGES_HZ.get(model[:5], self.range_hz)
        self.max_input_dbm = _MOST_DBM.get(model[5:6], self.max_input_dbm)
        self.neutralize(IN_WATTS, _OFFSET, _TABLE, DUTY_CORRECTION)
        if not model.startswith("U2004"):  # which has only the external zero
            self.neutralize(_INTERNAL_ZERO)
        self.send(
            "INIT:CONT OFF",
            "SENS:MRAT NORM",
            "SENS:AVER:COUN:AUTO OFF",
            "SENS:AVER:SDET OFF",  # or each burst would restart the average
        )

    @step
    def power_dbm(self, frequency_hz: float, aperture_s: float) -> float:
        """Mean power over time."""
        readings = max(math.ceil(round(_APERTURES * aperture_s / _READING_S, 6)), _FEWEST_READINGS)
        if readings > _MOST_READINGS:
            raise NotMeasuredError(
                msg("the sensor cannot average over enough bursts {period} apart", period=seconds_text(aperture_s))
            )
        self.apply({"SENS:FREQ": frequency_hz, "SENS:AVER:COUN": readings})
        self.confirm_settings("SENS:FREQ", "SENS:AVER:COUN")
        self.wait_until_done("INIT:IMM", 2 * readings * _READING_S + 1)
        return self.fetch_dbm()
