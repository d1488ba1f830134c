"""What `bench: simulated` has for a device without a port: a turntable, a mast, antennas and preamplifiers."""

import math
from typing import Any

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.site import AIR, TABLE

Data = dict[str, Any]

_CABLE = {"1 Hz": "0.2 dB", "30 MHz": "0.4 dB", "1 GHz": "1.8 dB", "6 GHz": "4.5 dB", "50 GHz": "13 dB"}
_MAST_HEAD = {"gain": "45 dB", "noise_figure": "1.2 dB"}
_BICONICAL = {"name": "biconical", "factor": {"30 MHz": "13 dB/m", "80 MHz": "8 dB/m", "300 MHz": "16 dB/m"}}
_LOG_PERIODIC = {"name": "log-periodic", "gain": {"300 MHz": "8 dBi", "1 GHz": "11 dBi"}}
_LOOP = {"name": "loop", "factor": {"9 kHz": "20 dB/m", "1 MHz": "12 dB/m", "30 MHz": "10 dB/m"}}
_LARGE_HORN = {"name": "large horn", "gain": {"1 GHz": "11 dBi", "2 GHz": "16.5 dBi", "4 GHz": "21 dBi"}}
_SMALL_HORN = {"name": "small horn", "gain": {"4 GHz": "16 dBi", "10 GHz": "23 dBi", "26.5 GHz": "26 dBi"}}
_WIDE_LOOP = {"name": "loop", "factor": {"9 kHz": "20 dB/m", "1 MHz": "12 dB/m", "40 MHz": "10 dB/m"}}
_HYBRID = {"name": "hybrid", "gain": {"20 MHz": "-18 dBi", "100 MHz": "1 dBi", "300 MHz": "6 dBi", "1.3 GHz": "7 dBi"}}
_WIDE_HORN = {"name": "horn", "gain": {"800 MHz": "6 dBi", "6 GHz": "13 dBi", "18 GHz": "20 dBi", "40 GHz": "22 dBi"}}
_WIDE_PREAMPLIFIER = {"gain": "35 dB", "noise_figure": "2.5 dB"}
_DIRECTIONAL_DBI = 10.0  # a device with less gain is small, and weak: the antennas come closer
_BEST_DBI = 13.0


def radiated_instruments(dut: Dut, conducted: Data) -> Data:
    """The instruments, from those that a device with ports would get."""
    positioners = {"turntable": {"simulate": "ets_lindgren_turntable"}, "mast": {"simulate": "ets_lindgren_mast"}}
    if dut.is_judged_by_field:
        kept = {role: conducted[role] for role in (GENERATOR, "supply", "switch")}
        return {"analyzer": {"simulate": conducted["analyzer"]["simulate"]}} | kept | positioners
    return {role: keys for role, keys in conducted.items() if role != "power_meter"} | positioners


def _path(source: str, target: str, antenna: Data, distance: str = "3 m", **more: Any) -> Data:
    """A path over the whole range of its antenna's table."""
    nodes = list(antenna.get("factor") or antenna["gain"])
    ends = {"from": source, "to": target, "range": [nodes[0], nodes[-1]]}
    return ends | {"antenna": antenna | {"distance": distance}, "loss": _CABLE} | more


def radiated_paths(dut: Dut, conducted: list[Data]) -> list[Data]:
    """The paths, from those that a device with ports would get."""
    return _field_strength_paths() if dut.is_judged_by_field else _substitution_paths(dut, conducted)


def _substitution_paths(dut: Dut, conducted: list[Data]) -> list[Data]:
    """Each antenna has an attenuator for the carrier, and a preamplifier for when a notch or silence keeps that out."""
    gain_dbi = dut.antenna.gain_of(dut.antenna.ports[0]) or 0.0
    distance_m = 3.0 if gain_dbi >= _DIRECTIONAL_DBI else 1.0
    spread_db = 20 * math.log10(dut.frequencies_hz[0] / 1e6 * distance_m) - 27.55
    arriving_dbm = dut.rated_power_dbm + gain_dbi - max(spread_db - _BEST_DBI, 0.0)
    pad = f"{max(10 * math.ceil((arriving_dbm - 15) / 10), 0)} dB"
    paths = []
    for antenna in (_WIDE_LOOP, _HYBRID, _WIDE_HORN):
        for path in conducted:
            if (path["from"], path["to"]) == (dut.antenna.ports[0], "analyzer"):
                keys: Data = {key: path[key] for key in ("use", "stop_band") if key in path}
                if "stop_band" in path:  # two filters in a row, since the preamplifier comes after them
                    keys |= {"loss": [_CABLE, path["loss"][1], path["loss"][1]]}
                keys |= _WIDE_PREAMPLIFIER if keys else {"loss": [_CABLE, pad]}
                paths.append(_path(AIR, "analyzer", antenna, f"{distance_m} m", **keys))
    for antenna in (_HYBRID, _WIDE_HORN):
        paths.append(_path(GENERATOR, TABLE, antenna | {"name": f"substitution {antenna['name']}"}))
    return [*paths, _path(GENERATOR, AIR, _WIDE_HORN | {"name": "carrier sense horn"}, f"{distance_m} m")]


def _field_strength_paths() -> list[Data]:
    """Above 1 GHz the limit is near the receiver's noise, so the horns have a high gain and stand close."""
    probe = {"name": "check antenna", "gain": {"100 kHz": "-15 dBi", "26.5 GHz": "0 dBi"}}
    return [
        _path(AIR, "analyzer", _LOOP),
        _path(AIR, "analyzer", _BICONICAL, **_MAST_HEAD),
        _path(AIR, "analyzer", _LOG_PERIODIC, **_MAST_HEAD),
        _path(AIR, "analyzer", _LARGE_HORN, "1 m", **_MAST_HEAD),
        _path(AIR, "analyzer", _SMALL_HORN, "0.5 m", **_MAST_HEAD),
        _path(GENERATOR, TABLE, _BICONICAL | {"name": "second biconical"}),
        _path(GENERATOR, TABLE, _LOG_PERIODIC | {"name": "second log-periodic"}),
        _path(GENERATOR, AIR, probe),
    ]
