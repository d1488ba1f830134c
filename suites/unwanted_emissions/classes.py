"""Classes of equipment for which ORE Annex 3 replaces its general table, where their bands are known."""

import math
from dataclasses import dataclass

from pytest_radiocert import msg

_LICENCE_FREE_DBM = 30.0
"""No specified low-power radio has more than 1 W."""


@dataclass(frozen=True)
class EquipmentClass:
    """A class, the item of Annex 3 that has its limits, and what those are."""

    name: str
    item: str
    limits: str
    bands_mhz: tuple[tuple[float, float], ...]
    most_dbm: float = math.inf

    def may_hold(self, frequency_hz: float, rated_dbm: float) -> bool:
        """Whether a device of this frequency and power could belong to it."""
        return rated_dbm <= self.most_dbm and any(low <= frequency_hz / 1e6 <= high for low, high in self.bands_mhz)


_LOW_POWER = msg("specified low-power radio")
_FLAT = msg("2.5 uW in both domains")
_MASK = msg("a mask of its own")

CLASSES = (
    EquipmentClass(
        _LOW_POWER,
        "22",
        _FLAT,
        (
            *((142.93, 142.99), (146.93, 146.99), (401, 406), (410, 430), (440, 470), (1215, 1260)),
            *((10_500, 10_550), (24_050, 24_250)),
        ),
        _LICENCE_FREE_DBM,
    ),
    EquipmentClass(
        _LOW_POWER,
        "23",
        msg("an EIRP of 250 nW per 100 kHz up to 1 GHz, and of 1 uW per MHz above"),
        ((312, 315.25), (433.67, 434.17)),
        _LICENCE_FREE_DBM,
    ),
    EquipmentClass(msg("920 MHz low-power radio and RFID"), "24, 25", _MASK, ((915.9, 929.7),)),
    EquipmentClass(
        msg("low-power data communication"),
        "26, 28",
        msg("2.5 uW per MHz, and 25 uW per MHz next to the band"),
        ((2400, 2497),),
        _LICENCE_FREE_DBM,
    ),
    EquipmentClass(
        msg("low-power data communication"), "29", _MASK, ((5150, 5350), (5470, 5730), (5925, 6425)), _LICENCE_FREE_DBM
    ),
    EquipmentClass(msg("wireless power transfer"), "24", _MASK, ((2400, 2500), (5725, 5775))),
    EquipmentClass(msg("mobile telephone stations"), "17", _MASK, ((3400, 3600),)),
)
