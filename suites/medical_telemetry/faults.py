"""Faults for `radiocert validate`. The limits are written out again here, so that the limit files are checked too."""

from pytest_radiocert.faults import (
    Data,
    Dice,
    Fault,
    Planted,
    Stretch,
    bandwidth_fault,
    bursts,
    dbm,
    emissions_fault,
    frequency_fault,
    leakage_fault,
    power_fault,
)

_CARRIER_HZ, _UNWANTED_DBM, _SECONDARY_DBM = 429.25e6, dbm(2.5e-6), dbm(4e-9)
_TELEMETRY = {
    "suite": "medical_telemetry",
    "approval": "unit",
    "telemetry_type": "A",
    "modulation": "digital",
    "frequencies": "429.25 MHz",
    "channel_spacing": "12.5 kHz",
    "rated_power": "1 mW",
}
_SPURIOUS = (
    Stretch(200e3, 29e6, 10e3, _UNWANTED_DBM),
    Stretch(31e6, 428e6, 100e3, _UNWANTED_DBM),
    Stretch(_CARRIER_HZ + 170e3, _CARRIER_HZ + 1e6, 100e3, _UNWANTED_DBM),
    Stretch(431e6, 995e6, 100e3, _UNWANTED_DBM),
    Stretch(1005e6, 4.3e9, 1e6, _UNWANTED_DBM),
)
_OUT_OF_BAND = (
    Stretch(_CARRIER_HZ - 60e3, _CARRIER_HZ - 8e3, 300, _UNWANTED_DBM, tones_only=True),
    Stretch(_CARRIER_HZ + 8e3, _CARRIER_HZ + 60e3, 300, _UNWANTED_DBM, tones_only=True),
)
_SECONDARY = (
    Stretch(200e3, 29e6, 10e3, _SECONDARY_DBM),
    Stretch(31e6, 995e6, 100e3, _SECONDARY_DBM),
    Stretch(1005e6, 1495e6, 1e6, _SECONDARY_DBM),
)


def _telemeter(dice: Dice) -> Data:
    timing = bursts(dice, 20e-3, 0.2)
    return _TELEMETRY | timing if dice.chance(0.5) else _TELEMETRY


def _out_of_band(dice: Dice) -> Planted:
    return emissions_fault(dice, _telemeter(dice), "out_of_band", dice.choice(_OUT_OF_BAND), state="unmodulated")


def _secondary(dice: Dice) -> Planted:
    return emissions_fault(dice, _telemeter(dice), "secondary_emissions", dice.choice(_SECONDARY), state="receive")


FAULTS: dict[str, Fault] = {
    "frequency error": lambda dice: frequency_fault(dice, _telemeter(dice), 4e-6 * _CARRIER_HZ, recordable=True),
    "wide carrier": lambda dice: bandwidth_fault(dice, _TELEMETRY, 8500),
    "emissions": lambda dice: emissions_fault(dice, _telemeter(dice), "spurious", dice.choice(_SPURIOUS)),
    "tones beside the carrier": _out_of_band,
    "power error": lambda dice: power_fault(dice, _telemeter(dice), -50, 20, recordable=True),
    "leakage ratio": lambda dice: leakage_fault(dice, _TELEMETRY, -40, 12.5e3, 8.5e3),
    "receiver emissions": _secondary,
}
TURNS = dict.fromkeys(FAULTS, 8) | {"emissions": 32, "receiver emissions": 24}
