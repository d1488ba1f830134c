"""A correction against frequency: a loss, a gain or an antenna factor."""

from dataclasses import dataclass

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.errors import InputError
from pytest_radiocert.units import hertz_text


@dataclass(frozen=True, eq=False)
class Table:
    """Decibels at rising frequencies, linear between them. A loss is positive, and so is a gain."""

    name: str
    frequency_hz: Floats
    value_db: Floats

    @classmethod
    def constant(cls, value_db: float) -> "Table":
        """One value at every frequency."""
        return cls(f"{value_db:g} dB", np.array([0.0, 1e15]), np.array([value_db, value_db]))

    @property
    def range_hz(self) -> tuple[float, float]:
        """The lowest and highest frequency that the table covers."""
        return float(self.frequency_hz[0]), float(self.frequency_hz[-1])

    def along(self, frequency_hz: Floats) -> Floats:
        """The values at many frequencies. One outside the table is an error, never an extrapolation."""
        low, high = self.range_hz
        for asked in (float(np.min(frequency_hz)), float(np.max(frequency_hz))):
            if not low * (1 - 1e-9) <= asked <= high * (1 + 1e-9):
                raise InputError(
                    f"{self.name} covers {hertz_text(low)} to {hertz_text(high)} and has no value at "
                    f"{hertz_text(asked)}; extend the table, or give the path a `range` that it covers"
                )
        return np.interp(frequency_hz, self.frequency_hz, self.value_db)

    def at(self, frequency_hz: float) -> float:
        """The value at one frequency."""
        return float(self.along(np.array([frequency_hz]))[0])
