"""What `bench: simulated` has for a device without a port: a turntable, a mast, antennas and preamplifiers."""

from typing import Any

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.equipment.weak_radio import WeakRadio
from pytest_radiocert.config.site import AIR, TABLE

Data = dict[str, Any]

_CABLE = {"1 Hz": "0.2 dB", "30 MHz": "0.4 dB", "1 GHz": "1.8 dB", "6 GHz": "4.5 dB", "50 GHz": "13 dB"}
_MAST_HEAD = {"gain": "45 dB", "noise_figure": "1.2 dB"}
_BICONICAL = {"name": "biconical", "factor": {"30 MHz": "13 dB/m", "80 MHz": "8 dB/m", "300 MHz": "16 dB/m"}}
_LOG_PERIODIC = {"name": "log-periodic", "gain": {"300 MHz": "8 dBi", "1 GHz": "11 dBi"}}
_LOOP = {"name": "loop", "factor": {"9 kHz": "20 dB/m", "1 MHz": "12 dB/m", "30 MHz": "10 dB/m"}}
_LARGE_HORN = {"name": "large horn", "gain": {"1 GHz": "11 dBi", "2 GHz": "16.5 dBi", "4 GHz": "21 dBi"}}
_SMALL_HORN = {"name": "small horn", "gain": {"4 GHz": "16 dBi", "10 GHz": "23 dBi", "26.5 GHz": "26 dBi"}}


def radiated_instruments(dut: Dut, conducted: Data) -> Data:
    """The instruments, from those that a device with ports would get."""
    positioners = {"turntable": {"simulate": "ets_lindgren_turntable"}, "mast": {"simulate": "ets_lindgren_mast"}}
    if isinstance(dut, WeakRadio):
        kept = {role: conducted[role] for role in (GENERATOR, "supply", "switch")}
        return {"analyzer": {"simulate": conducted["analyzer"]["simulate"]}} | kept | positioners
    return conducted | positioners


def _path(source: str, target: str, antenna: Data, distance: str = "3 m", **more: Any) -> Data:
    """A path over the whole range of its antenna's table."""
    nodes = list(antenna.get("factor") or antenna["gain"])
    ends = {"from": source, "to": target, "range": [nodes[0], nodes[-1]]}
    return ends | {"antenna": antenna | {"distance": distance}, "loss": _CABLE} | more


def radiated_paths(dut: Dut) -> list[Data]:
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
