"""Expanded uncertainty from the bench file's contributions."""

import math

from pytest_radiocert.config.bench import Uncertainty
from pytest_radiocert.units import milliwatts

_COVERAGE_FACTOR = 2.0
_DIVISORS = {"standard": 1.0, "normal": 2.0, "rectangular": math.sqrt(3), "u_shaped": math.sqrt(2)}


def expanded_uncertainty(
    budget: Uncertainty, quantity: str, unit: str, value: float, carrier_hz: float
) -> float | None:
    """Root sum of squares x 2, in the unit of the row's margin. None where no contribution concerns the row."""
    is_level = unit.startswith("dB") or quantity == "power_deviation"
    scales = {"dB": 1.0} if is_level else {"Hz": 1.0, "ppm": carrier_hz * 1e-6} if unit == "Hz" else {unit: 1.0}
    standard = [
        part.value[0] * scales[part.value[1]] / _DIVISORS[part.distribution]
        for part in budget.contributions
        if part.value[1] in scales and (not part.quantities or quantity in part.quantities)
    ]
    if not standard:
        return None
    expanded = _COVERAGE_FACTOR * math.hypot(*standard)
    return (100 + value) * (milliwatts(expanded) - 1) if quantity == "power_deviation" else expanded
