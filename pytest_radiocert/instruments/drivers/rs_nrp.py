"""Rohde & Schwarz NRP power sensors."""

import math
import re
from typing import ClassVar

from pytest_radiocert.instruments.driver import is_same, number, step
from pytest_radiocert.instruments.leftovers import Lasting
from pytest_radiocert.instruments.sensor import DUTY_CORRECTION, IN_WATTS, PowerSensor
from pytest_radiocert.messages import msg

_MEASURING_BIT = 0b1_0000
_AVERAGES = 16
_LONGEST_APERTURE_S = 0.3
_OFFSET = Lasting(msg("the level offset"), "SENS:CORR:OFFS:STAT")
_TABLE = Lasting(msg("the correction table"), "SENS:CORR:FDOT:STAT")
_TWO_PORT = Lasting(msg("the S-parameter correction"), "SENS:CORR:SPD:STAT")
_BASE_UNIT = re.compile(r"NRP2?")
_WITH_ATTENUATOR = re.compile(r"NRP18S-\d\d|NRP-Z2[234]")


class RsNrp(PowerSensor):
    """A sensor in continuous average mode, on its own or behind a base unit."""

    name = "rs_nrp"
    identifies: ClassVar[str] = r"(?i)^Rohde\s*&\s*Schwarz,\s*NRP"
    unverified = ("SYST:ERR?", "CAL:ZERO:AUTO ONCE", "SYST:SENS:INFO?", msg("the range, taken from the model's name"))
    range_hz = (10e6, 18e9)

    def set_up(self) -> None:
        model = self.identity.model.upper()
        if named := re.match(r"NRP(\d+)([A-Z])", model):  # an NRP8S reaches 8 GHz
            self.range_hz = ({"A": 8e3, "T": 0.0}.get(named[2], 10e6), float(named[1]) * 1e9)
        self.send('SENS:FUNC "POW:AVG"', "SENS:AVER:COUN:AUTO OFF", "SENS:AVER:TCON REP")
        self.raise_errors()
        if model.startswith("NRP-Z"):  # it answers 1 for off, and knows no unit but watts
            two_port = [] if _WITH_ATTENUATOR.match(model) else [_TWO_PORT]
            self.send(*(f"{setting.header} OFF" for setting in (_OFFSET, DUTY_CORRECTION, *two_port)))
            return
        self.neutralize(IN_WATTS, _OFFSET, DUTY_CORRECTION)  # a base unit resets to dBm
        if _BASE_UNIT.fullmatch(model):
            self.neutralize(_TABLE)
        self._settle_two_port(model)

    def _settle_two_port(self, model: str) -> None:
        """A high-power sensor corrects for its own attenuator by S-parameters, and reads far too low without."""
        reply = self.inquiry.answer(f"{_TWO_PORT.header}?")
        is_on = reply is not None and not is_same(reply, "OFF")
        sensor = self.inquiry.answer("SYST:SENS:INFO?") if is_on and _BASE_UNIT.fullmatch(model) else model
        if sensor is not None and not _WITH_ATTENUATOR.search(sensor.upper()):
            self.neutralize(_TWO_PORT)
        elif is_on:
            self.note_found(msg("The correction for the sensor's own attenuator stays on. Leave that out of `loss`."))
        else:
            self.note_found(
                msg("The correction for the sensor's own attenuator is off. If that is fitted, add it to `loss`.")
            )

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
            raise self.link.fault(msg("the measurement never finished"))
        return self.fetch_dbm()
