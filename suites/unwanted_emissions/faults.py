"""Faults for `radiocert validate`. The limits are written out again here, so that the limit files are checked too."""

from dataclasses import dataclass

from pytest_radiocert.faults import Data, Dice, Fault, Planted, Stretch, bursts, dbm, emissions_fault


@dataclass(frozen=True)
class _Transmitter:
    """With the general table's limits for it."""

    carrier_hz: float
    watts: float
    out_of_band_dbm: float
    spurious_dbm: float

    def dut(self, dice: Dice) -> Data:
        timing = bursts(dice, 5e-3, 0.5)
        return {
            "suite": "unwanted_emissions",
            "approval": "unit",
            "frequencies": f"{self.carrier_hz:.0f} Hz",
            "necessary_bandwidth": "8.5 kHz",
            "rated_power": f"{self.watts} W",
        } | (timing if dice.chance(0.6) else {})

    def far(self, dice: Dice) -> Stretch:
        ranges = [(200e3, 29e6, 10e3), (31e6, min(self.carrier_hz - 8e6, 995e6), 100e3)]
        ranges.append((max(self.carrier_hz + 8e6, 1005e6), 4.3e9, 1e6))
        low_hz, high_hz, bandwidth_hz = dice.choice(ranges)
        return Stretch(low_hz, high_hz, bandwidth_hz, self.spurious_dbm)

    def near(self) -> Stretch:
        """Where the method narrows its RBW and sums, and across the end of that."""
        bandwidth_hz = 100e3 if self.carrier_hz < 1e9 else 1e6
        low_hz, high_hz = self.carrier_hz + 150e3 + bandwidth_hz, self.carrier_hz + 9 * bandwidth_hz
        return Stretch(low_hz, high_hz, bandwidth_hz, self.spurious_dbm)


_TRANSMITTERS = (
    _Transmitter(426.25e6, 0.5, dbm(25e-6), dbm(25e-6)),
    _Transmitter(450e6, 5.0, dbm(2.5e-6), dbm(2.5e-6)),
    _Transmitter(150e6, 0.1, dbm(100e-6), dbm(50e-6)),
    _Transmitter(1200e6, 1.0, dbm(100e-6), dbm(50e-6)),
)


def _far(dice: Dice) -> Planted:
    radio = dice.choice(_TRANSMITTERS)
    return emissions_fault(dice, radio.dut(dice), "spurious", radio.far(dice))


def _near(dice: Dice) -> Planted:
    radio = dice.choice(_TRANSMITTERS)
    return emissions_fault(dice, radio.dut(dice), "spurious", radio.near())


def _peaks(dice: Dice) -> Planted:
    radio = dice.choice(_TRANSMITTERS)
    return emissions_fault(dice, radio.dut(dice) | {"peak_power": True}, "spurious", radio.far(dice), by_peak=True)


def _one_hop(dice: Dice) -> Planted:
    radio, count, dwell_ms = dice.choice(_TRANSMITTERS), dice.choice((2, 4, 8)), dice.between(5, 50)
    hops = [f"{radio.carrier_hz + 12.5e3 * index:.0f} Hz" for index in range(count)]
    burst = {"period": f"{count * dwell_ms * 1.25} ms", "length": f"{dwell_ms} ms"}
    dut = radio.dut(dice) | {"hopping": True, "burst": burst, "simulation": {"hopping": {"frequencies": hops}}}
    return emissions_fault(dice, dut, "spurious", radio.far(dice), timed=False, hop=dice.choice(hops))


def _out_of_band(dice: Dice) -> Planted:
    radio = dice.choice(_TRANSMITTERS)
    low_hz = radio.carrier_hz + dice.choice((-55e3, 10e3))
    stretch = Stretch(low_hz, low_hz + 45e3, 300, radio.out_of_band_dbm, tones_only=True)
    return emissions_fault(dice, radio.dut(dice), "out_of_band", stretch, state="unmodulated")


FAULTS: dict[str, Fault] = {
    "emissions": _far,
    "emissions near the carrier": _near,
    "peak power": _peaks,
    "emissions on one hop": _one_hop,
    "tones beside the carrier": _out_of_band,
}
TURNS = dict.fromkeys(FAULTS, 12) | {"emissions": 32, "emissions near the carrier": 20}
