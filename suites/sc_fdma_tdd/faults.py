"""Faults for TD-LTE base stations. The limits are written out again here, so that the limit files are checked too."""

import math
from dataclasses import dataclass

from pytest_radiocert.faults import (
    Data,
    Dice,
    Fault,
    Planted,
    Stretch,
    bandwidth_fault,
    emissions_fault,
    frequency_fault,
    leakage_fault,
    power_fault,
    spur,
    with_simulation,
)

_SPURIOUS = (
    Stretch(20e3, 140e3, 1e3, -13),
    Stretch(200e3, 29e6, 1e4, -13),
    Stretch(31e6, 990e6, 1e5, -13),
    Stretch(1886e6, 1914e6, 3e5, -41),
    Stretch(1930e6, 3300e6, 1e6, -13),
    Stretch(3700e6, 17.9e9, 1e6, -13),
)
_RECEIVER = (Stretch(31e6, 990e6, 1e5, -57), Stretch(1010e6, 3380e6, 1e6, -47), Stretch(3620e6, 17.9e9, 1e6, -47))
_LONG_BURST = {"period": "10 ms", "length": "7.4 ms"}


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
        "burst": dice.choice((_LONG_BURST, {"period": "5 ms", "length": "1.2 ms"})),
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
    station = _station(dice, all_subcarriers=dice.chance(0.5))
    return bandwidth_fault(dice, station.dut, station.spacing_hz)


def _out_of_band(dice: Dice) -> Planted:
    station, side = _station(dice), dice.sign()
    near_mhz, far_mhz = dice.choice(((0.3, 4.9), (5.3, 9.4), (12, 40)))
    edge_hz = station.frequency_hz + side * station.spacing_hz / 2
    low_hz, high_hz = sorted(edge_hz + side * mhz * 1e6 for mhz in (near_mhz, far_mhz))
    if far_mhz < 5.05:
        limit_dbm = -5.2 - 1.4 * (abs(low_hz - edge_hz) / 1e6 - 0.05)
        stretch = Stretch(low_hz, high_hz, 1e5, limit_dbm, -1.4e-6 * side, tones_only=True)
    else:
        stretch = Stretch(low_hz, high_hz, 1e5, -12.2) if far_mhz < 10.05 else Stretch(low_hz, high_hz, 1e6, -13)
    return emissions_fault(dice, station.dut, "out_of_band", stretch)


def _spurious(dice: Dice, ports: int = 1) -> Planted:
    station = _station(dice, antenna={"system": "adaptive_array", "ports": ["a", "b"]} if ports > 1 else {})
    stretch = dice.choice(_SPURIOUS)
    # The short burst ends before a filter of 1 kHz has risen.
    dut = station.dut | {"burst": _LONG_BURST} if stretch.bandwidth_hz < 1e4 else station.dut
    return emissions_fault(dice, dut, "spurious", stretch, ports=ports)


def _leakage_ratio(dice: Dice) -> Planted:
    """At 49 dBm the level per MHz is over its limit, so the ratio decides."""
    by_rms = dice.chance(0.5)
    station = _station(dice, 49, all_subcarriers=by_rms)
    spacing_hz = station.spacing_hz
    return leakage_fault(dice, station.dut, -44.2, spacing_hz, 0.9 * spacing_hz, by_peak_hold=not by_rms)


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
    station = _station(dice, carrier_sets=[carriers], scan=[f"{at_hz - 20e6:.0f} Hz", f"{at_hz + 20e6:.0f} Hz"])
    dut = with_simulation(dice, station.dut, spurs=[spur(at_hz, level_dbm)])
    return Planted(dut, "intermodulation_multi", "emission", level_dbm, at_hz)


def _receiver(dice: Dice) -> Planted:
    ports, stays = ["a", "b"][: dice.choice((1, 1, 2))], dice.chance(0.8)
    antenna = {"system": "mimo" if len(ports) > 1 else "single", "ports": ports}
    dut = _station(dice, antenna=antenna, continuous_receive=stays).dut
    stretch = dice.choice(_RECEIVER)
    return emissions_fault(dice, dut, "secondary_emissions", stretch, state="receive", ports=len(ports), timed=stays)


FAULTS: dict[str, Fault] = {
    "drift when cold": _drift,
    "frequency error": _frequency,
    "wide carrier": _bandwidth,
    "emissions on the mask": _out_of_band,
    "emissions": _spurious,
    "emissions on two array ports": lambda dice: _spurious(dice, ports=2),
    "third-order product": _intermodulation,
    "tone beside the band": _under_the_interferer,
    "leakage ratio": _leakage_ratio,
    "leakage per MHz": _leakage_per_mhz,
    "power error": lambda dice: power_fault(dice, _station(dice).dut, -50, 100),
    "receiver emissions": _receiver,
}
TURNS = dict.fromkeys(FAULTS, 6) | {
    "emissions": 36,
    "emissions on the mask": 24,
    "receiver emissions": 24,
    "leakage per MHz": 3,
    "third-order product": 2,
    "tone beside the band": 2,
}
