"""Faults for `radiocert validate`. The limits are written out again here, so that the limit files are checked too."""

from pytest_radiocert.faults import (
    Dice,
    Fault,
    Planted,
    dbm,
    emission_fault,
    frequency_fault,
    power_fault,
    receiver_fault,
    with_simulation,
)

_TELEMETRY_HZ = 429.25e6
_TELEMETRY = {
    "suite": "medical_telemetry",
    "approval": "unit",
    "telemetry_type": "A",
    "modulation": "digital",
    "frequencies": "429.25 MHz",
    "channel_spacing": "12.5 kHz",
    "rated_power": "1 mW",
    "scan": ["9 kHz", "4.3 GHz"],
}


def _telemetry_bandwidth(dice: Dice) -> Planted:
    width_hz = round(dice.share() * 8500)
    dut = with_simulation(dice, _TELEMETRY, occupied_bandwidth=f"{width_hz} Hz")
    return Planted(dut, "occupied_bandwidth", "occupied_bandwidth", width_hz)


def _telemetry_leakage(dice: Dice) -> Planted:
    ratio_dbc = -40 + dice.over_db()
    dut = with_simulation(dice, _TELEMETRY, adjacent_leakage=f"{ratio_dbc:.2f} dBc")
    return Planted(dut, "adjacent_leakage", "adjacent_ratio", ratio_dbc)


def _telemetry_spur(dice: Dice, clause: str, low_hz: float, high_hz: float) -> Planted:
    return emission_fault(dice, _TELEMETRY, clause, _TELEMETRY_HZ + dice.between(low_hz, high_hz), dbm(2.5e-6))


FAULTS: dict[str, Fault] = {
    "frequency error": lambda dice: frequency_fault(dice, _TELEMETRY, 4e-6 * _TELEMETRY_HZ),
    "wide carrier": _telemetry_bandwidth,
    "tone": lambda dice: _telemetry_spur(dice, "spurious", 1e5, 3e9),
    "tone beside the carrier": lambda dice: _telemetry_spur(dice, "out_of_band", 15e3, 55e3),
    "power error": lambda dice: power_fault(dice, _TELEMETRY, -50, 20),
    "leakage ratio": _telemetry_leakage,
    "receiver tone": lambda dice: receiver_fault(dice, _TELEMETRY, 1e6, 1.2e9, 4e-9),
}
