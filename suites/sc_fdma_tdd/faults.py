"""Faults for TD-LTE base stations. The limits are written out again here, so that the limit files are checked too."""

import math
from dataclasses import dataclass

from pytest_radiocert.faults import (
    Data,
    Dice,
    Fault,
    Planted,
    frequency_fault,
    power_fault,
    spur,
    with_simulation,
)

_SPURIOUS = (
    (12e3, 140e3, 1e3, -13),
    (200e3, 29e6, 1e4, -13),
    (31e6, 990e6, 1e5, -13),
    (1886e6, 1914e6, 3e5, -41),
    (1930e6, 3300e6, 1e6, -13),
    (3700e6, 17.9e9, 1e6, -13),
)
_RECEIVER = ((31e6, 990e6, -57), (1010e6, 3380e6, -47), (3620e6, 17.9e9, -47))


@dataclass(frozen=True)
class _Station:
    dut: Data
    frequency_hz: float
    spacing_hz: float
    power_dbm: float

    @property
    def tolerance_hz(self) -> float:
        ppm = 0.05 if self.power_dbm > 38 else 0.1 if self.power_dbm > 20 else 0.25
        return ppm * 1e-6 * self.frequency_hz + 12


def _station(dice: Dice, power_dbm: float | None = None, **more: object) -> _Station:
    frequency_hz, spacing_hz = dice.randrange(3450, 3551) * 1e6, dice.choice((5e6, 10e6, 15e6, 20e6))
    power_dbm = power_dbm or dice.choice((20, 30, 37, 43))
    dut = {
        "suite": "sc_fdma_tdd",
        "approval": "unit",
        "frequencies": f"{frequency_hz:.0f} Hz",
        "channel_spacing": f"{spacing_hz:.0f} Hz",
        "rated_power": f"{power_dbm} dBm",
        "burst": dice.choice(({"period": "10 ms", "length": "7.4 ms"}, {"period": "5 ms", "length": "1.2 ms"})),
    }
    return _Station(dut | more, frequency_hz, spacing_hz, power_dbm)


def _frequency(dice: Dice) -> Planted:
    station = _station(dice, continuous_carrier=dice.random() < 0.7)
    return frequency_fault(dice, station.dut, station.tolerance_hz)


def _drift(dice: Dice) -> Planted:
    environment = {"temperature": ["-20 C", "30 C"], "max_humidity": "80 %"}
    station = _station(dice, approval="type", environment=environment, supply={"rated": "48 V", "regulated": True})
    error_hz = dice.sign() * dice.share() * station.tolerance_hz
    drift = f"{error_hz / station.frequency_hz * 1e6 / (-20 - 25):.8f} ppm/K"
    return Planted(
        with_simulation(dice, station.dut, frequency_drift=drift), "temperature_humidity", "frequency_error", error_hz
    )


def _bandwidth(dice: Dice) -> Planted:
    station = _station(dice)
    width_hz = round(dice.share() * station.spacing_hz)
    dut = with_simulation(dice, station.dut, occupied_bandwidth=f"{width_hz} Hz")
    return Planted(dut, "occupied_bandwidth", "occupied_bandwidth", width_hz)


def _out_of_band(dice: Dice) -> Planted:
    station = _station(dice)
    from_edge_mhz = dice.uniform(*dice.choice(((0.3, 4.9), (5.3, 9.4), (12, 40))))
    limit_dbm = -5.2 - 1.4 * (from_edge_mhz - 0.05) if from_edge_mhz < 5.05 else -12.2 if from_edge_mhz < 10.05 else -13
    at_hz = station.frequency_hz + dice.sign() * (station.spacing_hz / 2 + from_edge_mhz * 1e6)
    level_dbm = limit_dbm + dice.over_db()
    return Planted(
        with_simulation(dice, station.dut, spurs=[spur(at_hz, level_dbm)]), "out_of_band", "emission", level_dbm, at_hz
    )


def _spurious(dice: Dice, *, noise_like: bool = False, array: bool = False) -> Planted:
    station = _station(dice, antenna={"system": "adaptive_array", "ports": ["a", "b"]} if array else {})
    low_hz, high_hz, bandwidth_hz, limit_dbm = dice.choice(_SPURIOUS[2:] if noise_like else _SPURIOUS)
    at_hz, level_dbm = dice.between(low_hz, high_hz), limit_dbm + dice.over_db()
    item = spur(at_hz, level_dbm - 10 * math.log10(2) if array else level_dbm)
    if noise_like:
        widths = dice.choice((0.1, 4, 8))
        item = spur(at_hz, level_dbm + 10 * math.log10(max(widths, 1)), bandwidth=f"{widths * bandwidth_hz:.0f} Hz")
    return Planted(
        with_simulation(dice, station.dut, spurs=[item]),
        "spurious",
        "emission",
        level_dbm,
        at_hz,
        "sum" if array else "",
    )


def _leakage_ratio(dice: Dice) -> Planted:
    ratio_dbc = -44.2 + dice.over_db()  # at 49 dBm the level per MHz is over its limit, so the ratio decides
    dut = with_simulation(dice, _station(dice, 49).dut, adjacent_leakage=f"{ratio_dbc:.2f} dBc")
    return Planted(dut, "adjacent_leakage", "adjacent_ratio", ratio_dbc)


def _leakage_per_mhz(dice: Dice) -> Planted:
    station, level_dbm = _station(dice, 30), -13 + dice.over_db()
    ratio_dbc = level_dbm + 10 * math.log10(0.9 * station.spacing_hz / 1e6) - 30  # far over the ratio's limit
    dut = with_simulation(dice, station.dut, adjacent_leakage=f"{ratio_dbc:.2f} dBc")
    return Planted(dut, "adjacent_leakage", "adjacent_density", level_dbm)


def _intermodulation(dice: Dice) -> Planted:
    # Three limits watch the same product. The other two are moved aside, so that the ratio alone decides.
    ratio_dbc = -44.2 + dice.over_db()
    station = _station(
        dice, 45, channel_spacing="20 MHz", limits={"out_of_band": "0 dBm", "adjacent_density": "-30 dBm"}
    )
    dut = with_simulation(dice, station.dut, adjacent_leakage="-70 dBc", intermodulation=f"{ratio_dbc:.2f} dBc")
    return Planted(dut, "intermodulation_single", "adjacent_ratio", ratio_dbc)


def _under_the_interferer(dice: Dice) -> Planted:
    """A spur in the stretch of the spurious domain that chapter 7 searches."""
    carriers = [{"frequency": f"{mhz} MHz", "spacing": "10 MHz"} for mhz in (3480, dice.choice((3490, 3500)))]
    at_hz, level_dbm = dice.between(*dice.choice(((3190e6, 3380e6), (3620e6, 3810e6)))), -13 + dice.over_db()
    dut = with_simulation(dice, _station(dice, carrier_sets=[carriers]).dut, spurs=[spur(at_hz, level_dbm)])
    return Planted(dut, "intermodulation_multi", "emission", level_dbm, at_hz)


def _receiver(dice: Dice) -> Planted:
    ports = ["a", "b"][: dice.choice((1, 2))]
    station = _station(dice, antenna={"system": "mimo", "ports": ports})
    low_hz, high_hz, limit_dbm = dice.choice(_RECEIVER)
    at_hz, level_dbm = dice.between(low_hz, high_hz), limit_dbm + dice.over_db()
    item = spur(at_hz, level_dbm - 10 * math.log10(len(ports)), state="receive")
    return Planted(
        with_simulation(dice, station.dut, spurs=[item]), "secondary_emissions", "emission", level_dbm, at_hz
    )


FAULTS: dict[str, Fault] = {
    "drift when cold": _drift,
    "frequency error": _frequency,
    "wide carrier": _bandwidth,
    "tone on the mask": _out_of_band,
    "tone": _spurious,
    "noise-like spur": lambda dice: _spurious(dice, noise_like=True),
    "tone on two array ports": lambda dice: _spurious(dice, array=True),
    "third-order product": _intermodulation,
    "tone beside the band": _under_the_interferer,
    "leakage ratio": _leakage_ratio,
    "leakage per MHz": _leakage_per_mhz,
    "power error": lambda dice: power_fault(dice, _station(dice).dut, -50, 100),
    "receiver tone": _receiver,
}
