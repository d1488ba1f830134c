"""Faults for the other four suites. The limits are written out again here, so that the limit files are checked too."""

import math

from pytest_radiocert.validation.planting import (
    Data,
    Dice,
    Fault,
    Planted,
    frequency_fault,
    power_fault,
    spur,
    with_simulation,
)


def _dbm(watts: float) -> float:
    return 10 * math.log10(watts * 1e3)


def _emission(dice: Dice, dut: Data, clause: str, at_hz: float, limit_dbm: float, **more: str) -> Planted:
    level_dbm = limit_dbm + dice.over_db()
    return Planted(
        with_simulation(dice, dut, spurs=[spur(at_hz, level_dbm, **more)]), clause, "emission", level_dbm, at_hz
    )


# Carrier, power, and the general table's limits for them in the out-of-band and the spurious domain.
_TRANSMITTERS = (
    (426.25e6, 0.5, _dbm(25e-6), _dbm(25e-6)),
    (450e6, 5.0, _dbm(2.5e-6), _dbm(2.5e-6)),
    (150e6, 0.1, _dbm(100e-6), _dbm(50e-6)),
    (1200e6, 1.0, _dbm(100e-6), _dbm(50e-6)),
)


def _general(dice: Dice, clause: str) -> Planted:
    carrier_hz, watts, out_of_band_dbm, spurious_dbm = dice.choice(_TRANSMITTERS)
    dut = {
        "suite": "unwanted_emissions",
        "approval": "unit",
        "frequencies": f"{carrier_hz:.0f} Hz",
        "necessary_bandwidth": "8.5 kHz",
        "rated_power": f"{watts} W",
        "scan": ["9 kHz", "4.3 GHz"],
    }
    if clause == "out_of_band":
        return _emission(dice, dut, clause, carrier_hz + dice.sign() * dice.between(15e3, 55e3), out_of_band_dbm)
    at_hz = dice.choice(
        (dice.between(20e3, 100e6), 2 * carrier_hz, 3 * carrier_hz, carrier_hz + dice.between(3e5, 5e6))
    )
    return _emission(dice, dut, clause, at_hz, spurious_dbm)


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
    return _emission(dice, _TELEMETRY, clause, _TELEMETRY_HZ + dice.between(low_hz, high_hz), _dbm(2.5e-6))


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


def _power_spur(dice: Dice, **changes: object) -> Planted:
    low_mhz, high_mhz, limit_dbm = dice.choice(_POWER_MASK)
    return _emission(
        dice, _POWER | changes, "spurious", _POWER_HZ + round(dice.uniform(low_mhz, high_mhz), 2) * 1e6, limit_dbm
    )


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


def _radiator(dice: Dice) -> Planted:
    at_hz, limit_uv_m = dice.choice(((dice.between(40e6, 300e6), 500), (dice.between(340e6, 950e6), 35)))
    level = 20 * math.log10(limit_uv_m) + dice.over_db()
    radiators = [{"frequency": f"{at_hz:.0f} Hz", "field_strength": f"{level:.2f} dBuV/m"}]
    dut = {"suite": "weak_radio", "frequencies": f"{at_hz:.0f} Hz", "scan": ["30 MHz", "1 GHz"]}
    return Planted(with_simulation(dice, dut, radiators=radiators), "field_strength", "field_strength", level, at_hz)


def _receiver(dice: Dice, dut: Data, low_hz: float, high_hz: float, watts: float) -> Planted:
    return _emission(dice, dut, "secondary_emissions", dice.between(low_hz, high_hz), _dbm(watts), state="receive")


FAULTS: dict[str, dict[str, Fault]] = {
    "unwanted_emissions": {
        "tone": lambda dice: _general(dice, "spurious"),
        "tone beside the carrier": lambda dice: _general(dice, "out_of_band"),
    },
    "medical_telemetry": {
        "frequency error": lambda dice: frequency_fault(dice, _TELEMETRY, 4e-6 * _TELEMETRY_HZ),
        "wide carrier": _telemetry_bandwidth,
        "tone": lambda dice: _telemetry_spur(dice, "spurious", 1e5, 3e9),
        "tone beside the carrier": lambda dice: _telemetry_spur(dice, "out_of_band", 15e3, 55e3),
        "power error": lambda dice: power_fault(dice, _TELEMETRY, -50, 20),
        "leakage ratio": _telemetry_leakage,
        "receiver tone": lambda dice: _receiver(dice, _TELEMETRY, 1e6, 1.2e9, 4e-9),
    },
    "wireless_power": {
        "shift after vibration": lambda dice: _power_exposure(dice, "vibration"),
        "drift when cold": lambda dice: _power_exposure(dice, "temperature_humidity"),
        "frequency error": lambda dice: frequency_fault(dice, _POWER, 20e-6 * _POWER_HZ),
        "tone": _power_spur,
        "power error": lambda dice: power_fault(dice, _POWER, -50, 20),
        "receiver tone": lambda dice: _receiver(
            dice, _POWER, *dice.choice(((31e6, 990e6, 4e-9), (1.1e9, 25e9, 20e-9)))
        ),
        "deafness": _deafness,
        "long bursts": _long_bursts,
    },
    "weak_radio": {"radiated tone": _radiator},
}
