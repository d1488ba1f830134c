"""Faults for `radiocert validate`. The limits are written out again here, so that the limit files are checked too."""

import math

from pytest_radiocert.faults import Data, Dice, Fault, Planted, bursts, with_simulation

_QUASI_PEAK = ((40e6, 290e6, 500), (340e6, 950e6, 35))
"""From and to in Hz, and the limit in µV/m."""
_PEAK = (1.1e9, 3e9, 35)


def _radiator(at_hz: float, level: float) -> Data:
    return {"frequency": f"{at_hz:.0f} Hz", "field_strength": f"{level:.2f} dBuV/m"}


def _planted(dice: Dice, band: tuple[float, float, float], *, has_neighbour: bool = False, **keys: Data) -> Planted:
    """The fault lies in the carrier; or in a neighbour, beside a carrier that is just under the limit."""
    low_hz, high_hz, limit_uv_m = band
    carrier_hz, limit = dice.between(low_hz, high_hz), 20 * math.log10(limit_uv_m)
    at_hz, level = carrier_hz, limit + dice.over_db()
    radiators = []
    if has_neighbour:
        at_hz += dice.sign() * dice.between(3e6, 6e6)
        radiators.append(_radiator(carrier_hz, limit - dice.uniform(0.6, 4)))
    scan = [f"{carrier_hz - 8e6:.0f} Hz", f"{carrier_hz + 8e6:.0f} Hz"]
    dut = {"suite": "weak_radio", "frequencies": f"{carrier_hz:.0f} Hz", "scan": scan, **keys}
    device = with_simulation(dice, dut, radiators=[*radiators, _radiator(at_hz, level)])
    return Planted(device, "field_strength", "field_strength", level, at_hz, within_hz=1e6)


def _in_bursts(dice: Dice) -> Planted:
    """Above 1 GHz the limit is on the peak, whatever the bursts are."""
    return _planted(dice, _PEAK, **bursts(dice, 10e-3, 0.1))


FAULTS: dict[str, Fault] = {
    "radiated tone": lambda dice: _planted(dice, dice.choice(_QUASI_PEAK), has_neighbour=dice.chance(0.4)),
    "bursts above 1 GHz": _in_bursts,
}
