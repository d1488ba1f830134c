"""What the simulated power sensors share."""

from typing import ClassVar

from pytest_radiocert.simulator.scpi import ScpiInstrument, to_choice
from pytest_radiocert.simulator.signals import mean_power_mw

_NOISE_MW = 1e-7
_UNZEROED_MW = 1e-5
_ZEROING_S = 4.0
_DAMAGE_MW = 400.0


class SimulatedSensor(ScpiInstrument):
    """It reads everything that arrives, averaged over time, plus its zero error and its noise."""

    role: ClassVar[str] = "power_meter"
    _zero_error_mw = _UNZEROED_MW

    def zero_once(self, parameter: str) -> None:
        """Whatever is present now becomes the zero."""
        to_choice(parameter, ("ONCE",))
        self._zero_error_mw = -mean_power_mw(self.world.feeds(self.role))
        self.world.clock.sleep(_ZEROING_S)

    def measure_mw(self, seconds: float) -> float:
        """One reading."""
        arriving_mw = mean_power_mw(self.world.feeds(self.role))
        if arriving_mw > _DAMAGE_MW:
            self.world.note("power sensor damaged")
        self.world.clock.sleep(seconds)
        scale, offset = self.world.random("power").standard_normal(2)
        return float(arriving_mw * (1 + 1e-3 * scale) + self._zero_error_mw + _NOISE_MW * offset)
