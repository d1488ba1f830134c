"""What the simulated power sensors share."""

from typing import ClassVar

from pytest_radiocert.simulator.acquisition import average_mw
from pytest_radiocert.simulator.scpi import ScpiInstrument, to_choice, to_flag
from pytest_radiocert.simulator.signals import mean_power_mw
from pytest_radiocert.units import DECIBELS, PERCENT, decibels, milliwatts

_NOISE_MW = 1e-7
_UNZEROED_MW = 1e-5
_ZEROING_S = 4.0
_DAMAGE_MW = 400.0


class SimulatedSensor(ScpiInstrument):
    """It reads everything that arrives, averaged over time, plus its zero error and its noise."""

    role: ClassVar[str] = "power_meter"
    unit: str
    _zero_error_mw = _UNZEROED_MW

    def define_corrections(self, offset: str, table: str, duty: str) -> None:
        """Their switches. One that `options` gives a value was left on by the last user, and a reset leaves it so."""
        offset_db, table_db = self.stated("level_offset", DECIBELS), self.stated("correction", DECIBELS)
        duty_percent = self.stated("duty_correction", PERCENT)
        self.offset_db, self.table_db, self.duty_percent = offset_db or 0.0, table_db or 0.0, duty_percent or 1.0
        self.adds_offset, self.uses_table, self.corrects_duty = bool(offset_db), bool(table_db), bool(duty_percent)
        for pattern, attribute in ((offset, "adds_offset"), (table, "uses_table"), (duty, "corrects_duty")):
            self.setting(pattern, self, attribute, to_flag)
        self.keyword("UNIT#:POWer", "unit", "DBM", "W")

    def shown(self, power_mw: float) -> float:
        """A reading with the corrections that are on, in the unit that is set."""
        if self.adds_offset:
            power_mw *= milliwatts(self.offset_db)
        if self.uses_table:
            power_mw *= milliwatts(self.table_db)
        if self.corrects_duty:
            power_mw /= self.duty_percent / 100
        if self.unit == "W":
            return power_mw / 1e3
        return decibels(power_mw) if power_mw > 0 else 9.91e37

    def zero_once(self, parameter: str) -> None:
        """Whatever is present now becomes the zero."""
        to_choice(parameter, ("ONCE",))
        self._zero_error_mw = -mean_power_mw(self.world.feeds(self.role))
        self.world.clock.sleep(_ZEROING_S)

    def measure_mw(self, seconds: float) -> float:
        """One reading."""
        arriving_mw = average_mw(self.world, self.role, seconds)
        if arriving_mw > _DAMAGE_MW:
            self.world.note("power sensor damaged")
        self.world.clock.sleep(seconds)
        scale, offset = self.world.random("power").standard_normal(2)
        return float(arriving_mw * (1 + 1e-3 * scale) + self._zero_error_mw + _NOISE_MW * offset)
