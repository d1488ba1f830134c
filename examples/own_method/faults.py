"""Devices with known faults, for `radiocert validate --suite examples/own_method`."""

from pytest_radiocert.faults import Fault, emission_fault, frequency_fault

BEACON = {"suite": "beacon_inspection", "approval": "unit", "frequencies": "426.1 MHz", "rated_power": "10 mW"}

FAULTS: dict[str, Fault] = {
    "frequency error": lambda dice: frequency_fault(dice, BEACON, 20e-6 * 426.1e6),
    "harmonic": lambda dice: emission_fault(dice, BEACON, "harmonics", dice.choice((2, 3, 4)) * 426.1e6, -36),
}
