"""A device with a known fault, and the parts of its DUT file."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pytest_radiocert import units
from pytest_radiocert.faults.dice import Dice
from pytest_radiocert.faults.reference import Part

Data = dict[str, Any]


@dataclass(frozen=True)
class Take:
    """An IQ recording of the device, which the reference makes."""

    parts: tuple[Part, ...]
    center_hz: float
    rate_hz: float
    length_s: float
    state: str = "transmit"
    ramp_s: float = 0.0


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
    bias: float = 0.0
    """How far over the true value the method's own detector may read. A FAIL that this explains is counted apart."""
    takes: tuple[Take, ...] = ()
    """With these, the device is judged on recordings and not on a bench."""
    shape: str = ""
    """A few words on what was drawn."""
    within_hz: float | None = None
    """How far from `at_hz` its row may lie. Default: five times the row's bandwidth."""


Fault = Callable[[Dice], Planted]


def with_simulation(dice: Dice, dut: Data, **simulation: Any) -> Data:
    """A whole DUT file for the simulated bench."""
    common = {"name": "Validation device", "supply": {"rated": "12 V"}, "bench": "simulated"}
    return common | dut | {"simulation": {"seed": dice.seed_value, **dut.get("simulation", {}), **simulation}}


def spur(frequency_hz: float, level_dbm: float, **more: Any) -> Data:
    """One item of `simulation.spurs`."""
    return {"frequency": f"{frequency_hz:.0f} Hz", "level": f"{level_dbm:.2f} dBm", **more}


def dbm(watts: float) -> float:
    """Watts in dBm."""
    return 10 * math.log10(watts * 1e3)


def seconds(time_s: float) -> str:
    """A time as a DUT file has it."""
    return f"{time_s:.7f} s"


def bursts(dice: Dice, shortest_period_s: float, longest_period_s: float) -> Data:
    """The key `burst`, with a duty of 10 to 90 %."""
    period_s = round(dice.spread(shortest_period_s, longest_period_s), 4)
    return {"burst": {"period": seconds(period_s), "length": seconds(period_s * dice.uniform(0.1, 0.9))}}


def burst_of(dut: Data) -> tuple[float, float] | None:
    """The declared period and length in s."""
    if "burst" not in dut:
        return None
    return units.parse(dut["burst"]["period"], units.TIME), units.parse(dut["burst"]["length"], units.TIME)


def carrier_of(dut: Data) -> tuple[float, float]:
    """The first frequency in Hz, and the rated power in mW."""
    first = dut["frequencies"][0] if isinstance(dut["frequencies"], list) else dut["frequencies"]
    return units.parse(first, units.FREQUENCY), units.milliwatts(units.parse(dut["rated_power"], units.POWER))
