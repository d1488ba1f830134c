"""The bench that `bench: simulated` stands for: what a well-equipped lab would put together for the device."""

import math
from itertools import count
from typing import Any

from pytest_radiocert.config.bench import GENERATOR, BenchConfig
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.site import AIR, TABLE
from pytest_radiocert.simulator.radiated_bench import radiated_instruments, radiated_paths
from pytest_radiocert.simulator.world import ROOM_C, ROOM_PERCENT

Data = dict[str, Any]

_TOP_HZ = 50e9
_NODES_HZ = (1.0, 1e6, 1e7, 1e8, 3e8, 6e8, 1e9, 2e9, 3e9, 4e9, 6e9, 9e9, 12e9, 18e9, 26.5e9, 40e9, _TOP_HZ)
_NOTCH_DEPTH_DB = 50.0
_NOTCH_ABOVE_DBM = 20.0
_MOST_NOTCHES = 8


def default_bench(dut: Dut) -> BenchConfig:
    """R&S instruments behind a switch, with attenuators sized for the device's power."""
    instruments = {
        "analyzer": {"simulate": "rs_fsw", "preamp": True, "reference_accuracy": "0.001 ppm", "iq_bandwidth": "320 MHz"}
        | ({"gate": "external"} if dut.burst else {}),
        "power_meter": {"simulate": "rs_nrp"},
        "generator": {"simulate": "rs_smw", "range": ["100 kHz", "40 GHz"]},
        "supply": {"simulate": "scpi_supply"},
        "switch": {"simulate": "keysight_11713"},
        "chamber": {"simulate": "espec"},
        "shaker": {"driver": "manual"},
    }
    instruments = radiated_instruments(dut, instruments) if dut.antenna.integral else instruments
    room = {"temperature": f"{ROOM_C} C", "humidity": f"{ROOM_PERCENT} %"}
    return BenchConfig.model_validate({"name": "simulated", "instruments": instruments, "room": room})


def default_paths(dut: Dut, bench: BenchConfig) -> list[Data]:
    """Paths for a simulated bench whose file gives none, to the instruments that it has."""
    present = bench.instruments.present()
    paths = [path for index, port in enumerate(dut.antenna.ports) for path in _port_paths(dut, port, index)]
    paths += [{"from": GENERATOR, "to": role, "loss": cable(0.0, 0.4)} for role in ("analyzer", "power_meter")]
    paths = radiated_paths(dut, paths) if dut.antenna.integral else paths
    ends = (*dut.antenna.ports, *present, AIR, TABLE)
    usable = [path for path in paths if path["from"] in ends and path["to"] in ends]
    if "switch" not in present:
        return usable
    return [path | {"switch": [str(channel)]} for path, channel in zip(usable, count(101), strict=False)]


def cable(pad_db: float, db_at_1ghz: float) -> dict[str, str]:
    """An attenuator, and a cable whose loss grows with the root of frequency."""
    return {f"{hz:.0f} Hz": f"{pad_db + 0.2 + db_at_1ghz * math.sqrt(hz / 1e9):.3f} dB" for hz in _NODES_HZ}


def pad_for(power_dbm: float, wanted_dbm: float) -> float:
    """The attenuator, in steps of 10 dB, that brings `power_dbm` to `wanted_dbm` or under."""
    return max(10.0 * math.ceil((power_dbm - wanted_dbm) / 10), 0.0)


def _port_paths(dut: Dut, port: str, index: int) -> list[Data]:
    power_dbm, length = dut.rated_power_dbm, 0.6 + 0.1 * (index % 4)
    amplifier = [f"{pad_for(power_dbm - 30 + 25, 10):g} dB"]  # lifts the generator to 30 dB under the rated power
    paths: list[Data] = [
        {"from": port, "to": "analyzer", "loss": cable(pad_for(power_dbm, 10), length)},
        {"from": port, "to": "power_meter", "loss": cable(pad_for(power_dbm, 10), length + 0.2)},
        {"from": port, "to": "counter", "loss": cable(pad_for(power_dbm, 5), length)},
        {"from": GENERATOR, "to": port, "loss": cable(20.0, length), "gain": amplifier},
    ]
    if dut.stays_in_receive:
        paths.append({"from": port, "to": "analyzer", "use": "receive", "loss": cable(0.0, length)})
    is_strong = power_dbm > _NOTCH_ABOVE_DBM
    needs_notch = is_strong or not dut.stays_in_receive or dut.habits().notch_half_width_hz or dut.antenna.integral
    for low_hz, high_hz in _stop_bands(dut) if needs_notch else ():
        paths.append(
            {
                "from": port,
                "to": "analyzer",
                "use": "notch",
                "stop_band": [f"{low_hz:.0f} Hz", f"{high_hz:.0f} Hz"],
                "loss": [cable(10.0 if is_strong and dut.stays_in_receive else 0.0, length), _notch(low_hz, high_hz)],
            }
        )
    return paths


def _stop_bands(dut: Dut) -> list[tuple[float, float]]:
    """One band-stop filter around all the channels; or, for narrow carriers, one for each cluster of them."""
    carriers = sorted({c for group in (*dut.channels(), *dut.carrier_sets()) for c in group})
    bands: list[tuple[float, float]] = []
    for carrier in (carrier for carrier in carriers if carrier.high_hz < 0.99 * _TOP_HZ):
        half_hz = carrier.spacing_hz / 2 + max(0.0025 * carrier.frequency_hz, 0.1 * dut.bandwidth_hz(carrier))
        half_hz = min(half_hz, dut.habits().notch_half_width_hz or half_hz)
        low_hz, high_hz = max(carrier.frequency_hz - half_hz, 2.0), min(carrier.frequency_hz + half_hz, _TOP_HZ - 1)
        if bands and (dut.is_noise_like or low_hz <= bands[-1][1] or len(bands) == _MOST_NOTCHES):
            bands[-1] = (min(bands[-1][0], low_hz), max(bands[-1][1], high_hz))
        else:
            bands.append((low_hz, high_hz))
    return bands


def _notch(low_hz: float, high_hz: float) -> dict[str, str]:
    skirt_hz = min(0.001 * low_hz, (high_hz - low_hz) / 4)
    corners = {1.0: 1.0, low_hz: 1.0, low_hz + skirt_hz: _NOTCH_DEPTH_DB, high_hz - skirt_hz: _NOTCH_DEPTH_DB}
    return {f"{hz:.1f} Hz": f"{db:g} dB" for hz, db in (corners | {high_hz: 1.0, _TOP_HZ: 1.0}).items()}
