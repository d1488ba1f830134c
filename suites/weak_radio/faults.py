"""Faults for `radiocert validate`. The limits are written out again here, so that the limit files are checked too."""

import math

from pytest_radiocert.faults import (
    Dice,
    Fault,
    Planted,
    with_simulation,
)


def _radiator(dice: Dice) -> Planted:
    at_hz, limit_uv_m = dice.choice(((dice.between(40e6, 300e6), 500), (dice.between(340e6, 950e6), 35)))
    level = 20 * math.log10(limit_uv_m) + dice.over_db()
    radiators = [{"frequency": f"{at_hz:.0f} Hz", "field_strength": f"{level:.2f} dBuV/m"}]
    dut = {"suite": "weak_radio", "frequencies": f"{at_hz:.0f} Hz", "scan": ["30 MHz", "1 GHz"]}
    return Planted(with_simulation(dice, dut, radiators=radiators), "field_strength", "field_strength", level, at_hz)


FAULTS: dict[str, Fault] = {"radiated tone": _radiator}
