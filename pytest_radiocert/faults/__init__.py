"""Public: what a planted fault is, and the dice that place it. A method's faults.py is written with these."""

from pytest_radiocert.faults.carriers import bandwidth_fault, frequency_fault, leakage_fault, power_fault
from pytest_radiocert.faults.dice import Dice
from pytest_radiocert.faults.emissions import Stretch, emission_fault, emissions_fault, receiver_fault
from pytest_radiocert.faults.planted import Data, Fault, Planted, bursts, dbm, spur, with_simulation

__all__ = [
    "Data",
    "Dice",
    "Fault",
    "Planted",
    "Stretch",
    "bandwidth_fault",
    "bursts",
    "dbm",
    "emission_fault",
    "emissions_fault",
    "frequency_fault",
    "leakage_fault",
    "power_fault",
    "receiver_fault",
    "spur",
    "with_simulation",
]
