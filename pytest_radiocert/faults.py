"""Public: what a planted fault is, and the dice that place it. A method's faults.py is written with these."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Data = dict[str, Any]


@dataclass(frozen=True)
class Planted:
    """A simulated device with one known fault, which lies just inside or outside one limit."""

    dut: Data
    clause: str
    quantity: str
    true_value: float
    at_hz: float | None = None
    select: str = ""
    """Narrows the clause's cases, as -k does."""


class Dice(random.Random):
    """Seeded choices for one device. Half of all devices get a fault that must fail."""

    def __init__(self, seed: int, number: int) -> None:
        super().__init__(f"{seed}/{number}")
        self.fails = self.random() < 0.5
        self.seed_value = self.randrange(10**6)

    def over_db(self) -> float:
        """1 to 6 dB over a limit, or 1 to 2.5 dB under it."""
        return round(self.uniform(1, 6) if self.fails else -self.uniform(1, 2.5), 2)

    def share(self) -> float:
        """Of a tolerance: 10 % or more outside it, or 10 % or more inside it."""
        return self.uniform(1.1, 1.5) if self.fails else self.uniform(0.6, 0.9)

    def sign(self) -> int:
        """Above or below."""
        return self.choice((-1, 1))

    def between(self, low: float, high: float) -> float:
        """A frequency, evenly spread on a log scale."""
        return round(math.exp(self.uniform(math.log(low), math.log(high))))


Fault = Callable[[Dice], Planted]


def with_simulation(dice: Dice, dut: Data, **simulation: Any) -> Data:
    """A whole DUT file for the simulated bench."""
    common = {"name": "Validation device", "supply": {"rated": "12 V"}, "bench": "simulated"}
    return common | dut | {"simulation": {"seed": dice.seed_value, **simulation}}


def spur(frequency_hz: float, level_dbm: float, **more: Any) -> Data:
    """One item of `simulation.spurs`."""
    return {"frequency": f"{frequency_hz:.0f} Hz", "level": f"{level_dbm:.2f} dBm", **more}


def power_fault(dice: Dice, dut: Data, low_percent: float, high_percent: float) -> Planted:
    """A power error near one end of its tolerance."""
    percent = dice.share() * dice.choice((low_percent, high_percent))
    error = f"{10 * math.log10(1 + percent / 100):.4f} dB"
    return Planted(with_simulation(dice, dut, power_error=error), "antenna_power", "power_deviation", percent)


def frequency_fault(dice: Dice, dut: Data, tolerance_hz: float) -> Planted:
    """A frequency error near its tolerance."""
    error_hz = round(dice.sign() * dice.share() * tolerance_hz, 1)
    return Planted(
        with_simulation(dice, dut, frequency_error=f"{error_hz} Hz"), "frequency_deviation", "frequency_error", error_hz
    )


def dbm(watts: float) -> float:
    """Watts in dBm."""
    return 10 * math.log10(watts * 1e3)


def emission_fault(dice: Dice, dut: Data, clause: str, at_hz: float, limit_dbm: float, **more: str) -> Planted:
    """A tone near its limit."""
    level_dbm = limit_dbm + dice.over_db()
    return Planted(
        with_simulation(dice, dut, spurs=[spur(at_hz, level_dbm, **more)]), clause, "emission", level_dbm, at_hz
    )


def receiver_fault(dice: Dice, dut: Data, low_hz: float, high_hz: float, watts: float) -> Planted:
    """A tone in receive, near a limit of `watts`."""
    return emission_fault(dice, dut, "secondary_emissions", dice.between(low_hz, high_hz), dbm(watts), state="receive")
