"""Faults for `radiocert validate`. The limits are written out again here, so that the limit files are checked too."""

from pytest_radiocert.faults import (
    Dice,
    Fault,
    Planted,
    Stretch,
    bursts,
    dbm,
    emissions_fault,
    frequency_fault,
    power_fault,
    with_simulation,
)

_POWER_HZ = 5752e6
_POWER = {
    "suite": "wireless_power",
    "approval": "unit",
    "station": "transmitter",
    "frequencies": "5752 MHz",
    "rated_power": "10 W",
    "antenna": {"gain": "20 dBi"},
    "limits": {"transmit_time": "5 ms", "pause_time": "4 ms"},
}
# From and to, in MHz from the carrier, and the 5.7 GHz mask there.
_POWER_MASK = (
    (-3000, -360, -48),
    (-340, -210, -46),
    (-190, -90, -38),
    (15, 70, -24),
    (3.5, 8.5, -14),
    (100, 880, -38),
    (920, 15000, -48),
)
_SECONDARY = (Stretch(31e6, 990e6, 100e3, dbm(4e-9)), Stretch(1.1e9, 25e9, 1e6, dbm(20e-9)))


def _power_spurs(dice: Dice) -> Planted:
    low_mhz, high_mhz, limit_dbm = dice.choice(_POWER_MASK)
    stretch = Stretch(_POWER_HZ + low_mhz * 1e6, _POWER_HZ + high_mhz * 1e6, 1e6, limit_dbm)
    timing = bursts(dice, 5e-3, 20e-3)
    return emissions_fault(dice, _POWER | timing if dice.chance(0.5) else _POWER, "spurious", stretch)


def _secondary(dice: Dice) -> Planted:
    return emissions_fault(dice, _POWER, "secondary_emissions", dice.choice(_SECONDARY), state="receive")


def _power_exposure(dice: Dice, clause: str) -> Planted:
    environment = {"temperature": ["0 C", "30 C"], "max_humidity": "80 %"}
    dut = _POWER | {"approval": "type", "environment": environment, "supply": {"rated": "100 V", "regulated": True}}
    ppm = dice.sign() * dice.share() * 20
    fault = (
        {"vibration_shift": f"{ppm:.5f} ppm"}
        if clause == "vibration"
        else {"frequency_drift": f"{ppm / -25:.7f} ppm/K"}
    )
    return Planted(with_simulation(dice, dut, **fault), clause, "frequency_error", ppm * 1e-6 * _POWER_HZ)


def _deafness(dice: Dice) -> Planted:
    dut = with_simulation(dice, _POWER, carrier_sense={"threshold_error": f"{dice.over_db()} dB"})
    return Planted(dut, "carrier_sense", "carrier_sense", float(not dice.fails))


def _long_bursts(dice: Dice) -> Planted:
    longest_s = round(dice.share() * 5e-3, 6)
    dut = with_simulation(dice, _POWER, transmit_time={"longest": f"{longest_s} s", "pause": "6 ms"})
    return Planted(dut, "transmit_time", "transmit_time", longest_s)


FAULTS: dict[str, Fault] = {
    "shift after vibration": lambda dice: _power_exposure(dice, "vibration"),
    "drift when cold": lambda dice: _power_exposure(dice, "temperature_humidity"),
    "frequency error": lambda dice: frequency_fault(dice, _POWER, 20e-6 * _POWER_HZ),
    "emissions": _power_spurs,
    "power error": lambda dice: power_fault(dice, _POWER, -50, 20),
    "receiver emissions": _secondary,
    "deafness": _deafness,
    "long bursts": _long_bursts,
}
TURNS = dict.fromkeys(FAULTS, 5) | {"emissions": 32, "receiver emissions": 20, "deafness": 2}
