"""Faults for `radiocert validate`. The limits are written out again here, so that the limit files are checked too."""

from pytest_radiocert.faults import Dice, Fault, Planted, dbm, emission_fault

# Carrier, power, and the general table's limits for them in the out-of-band and the spurious domain.
_TRANSMITTERS = (
    (426.25e6, 0.5, dbm(25e-6), dbm(25e-6)),
    (450e6, 5.0, dbm(2.5e-6), dbm(2.5e-6)),
    (150e6, 0.1, dbm(100e-6), dbm(50e-6)),
    (1200e6, 1.0, dbm(100e-6), dbm(50e-6)),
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
        return emission_fault(dice, dut, clause, carrier_hz + dice.sign() * dice.between(15e3, 55e3), out_of_band_dbm)
    at_hz = dice.choice(
        (dice.between(20e3, 100e6), 2 * carrier_hz, 3 * carrier_hz, carrier_hz + dice.between(3e5, 5e6))
    )
    return emission_fault(dice, dut, clause, at_hz, spurious_dbm)


FAULTS: dict[str, Fault] = {
    "tone": lambda dice: _general(dice, "spurious"),
    "tone beside the carrier": lambda dice: _general(dice, "out_of_band"),
}
