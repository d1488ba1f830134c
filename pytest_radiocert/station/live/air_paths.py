"""An integral antenna as if it had a port: the air between it and a bench antenna is one more loss in the path."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.config.site import AIR
from pytest_radiocert.dsp.site import free_space_loss_db
from pytest_radiocert.dsp.table import Table
from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.files.corrections import load_correction
from pytest_radiocert.station.live.paths import Paths, RfPath
from pytest_radiocert.station.site.protocol import Reach

MAST_TRAVEL_M = 0.5
"""Either side of the device's height."""

_CIRCULAR_DB = 3.01
_SQUARE_DEGREES = 30_000.0  # gain times the two beamwidths, for an antenna of usual efficiency
_WIDEST_STEP_DEG, _FINEST_STEP_DEG = 20.0, 2.0
_STEP_SHARE = 0.9


class DeviceGain:
    """GT: the DUT file's `gain_table` where that reaches, and its `gain` elsewhere."""

    def __init__(self, dut: Dut) -> None:
        self._dbi = dut.antenna.gain_of(dut.antenna.ports[0]) or 0.0
        terms = dut.antenna.gain_table
        self._table = load_correction(terms, "gain") if terms else Table.constant(self._dbi)
        self.nodes_hz = np.outer(self._table.frequency_hz, (1 - 1e-9, 1.0, 1 + 1e-9)).ravel()

    def along(self, frequency_hz: Floats) -> Floats:
        """In dBi."""
        return np.interp(frequency_hz, self._table.frequency_hz, self._table.value_db, self._dbi, self._dbi)

    def at(self, frequency_hz: float) -> float:
        """In dBi."""
        return float(self.along(np.array([frequency_hz]))[0])

    def greatest(self, low_hz: float, high_hz: float) -> float:
        """Between two frequencies."""
        return float(np.max(self.along(np.clip([low_hz, high_hz, *self.nodes_hz], low_hz, high_hz))))


def reach_for(gain_dbi: float, height_m: float, distance_m: float) -> Reach:
    """Steps between which a beam of this gain loses under 2.5 dB, on either axis."""
    step_deg = max(_STEP_SHARE * math.sqrt(_SQUARE_DEGREES / 10 ** (gain_dbi / 10)), _FINEST_STEP_DEG)
    step_m = min(2 * distance_m * math.tan(math.radians(min(step_deg, 90.0) / 2)), 2 * MAST_TRAVEL_M)
    heights_m = (round(height_m - MAST_TRAVEL_M, 2), round(height_m + MAST_TRAVEL_M, 2))
    return Reach(min(step_deg, _WIDEST_STEP_DEG), heights_m, step_m)


@dataclass(frozen=True, eq=False)
class AirPath(RfPath):
    """Its `loss` runs to the feed of the device's antenna, along the main beam."""

    cable: RfPath
    conversion: Table
    """EIRP less the level at the bench antenna's connector: stored, or else calculated."""
    device_gain: DeviceGain

    def ahead_db(self, frequency_hz: Floats) -> Floats:
        table = self.conversion
        return np.interp(frequency_hz, table.frequency_hz, table.value_db) - self.device_gain.along(frequency_hz)

    def least_ahead_db(self, carriers: Sequence[Carrier]) -> float:
        at_hz = np.array([carrier.frequency_hz for carrier in carriers])
        # Outside its range an antenna's gain is not known, and is taken as that of an isotropic one.
        isotropic_db = free_space_loss_db(at_hz, self.distance_m) - self.device_gain.along(at_hz)
        inside = (at_hz >= self.range_hz[0]) & (at_hz <= self.range_hz[1])
        return max(float(np.min(np.where(inside, self.ahead_db(at_hz), isotropic_db))), 0.0)

    def least_loss_db(self, carriers: Sequence[Carrier]) -> float:
        return self.least_ahead_db(carriers) + self.cable.least_loss_db(carriers)


def has_hidden_port(dut: Dut) -> bool:
    """Whether its limits are powers at the feed of an integral antenna."""
    return dut.antenna.integral and "power" in dut.facts()


def add_air_to_paths(paths: Paths, dut: Dut) -> None:
    """Have the paths from and to `air` stand for paths from and to the device's port."""
    if has_hidden_port(dut) and not paths.air_port:
        gain = DeviceGain(dut)
        paths.air_port = dut.antenna.ports[0]
        paths.all = [_with_air(p, dut, gain) if AIR in (p.config.source, p.config.target) else p for p in paths.all]


def _with_air(cable: RfPath, dut: Dut, gain: DeviceGain) -> AirPath:
    assert cable.config.antenna is not None
    stored = cable.config.antenna.conversion
    table = load_correction(stored, "gain") if stored else None
    nodes = (cable.factor.frequency_hz, cable.gain.frequency_hz, cable.loss.frequency_hz, gain.nodes_hz)
    at_hz = np.unique(np.clip(np.concatenate([*nodes, table.frequency_hz if table else []]), *cable.range_hz))
    conversion_db = (
        table.along(at_hz) if table else free_space_loss_db(at_hz, cable.distance_m) - cable.gain.along(at_hz)
    )
    # Toward the device there is only one linear antenna, of whose power a circular one takes up half.
    half_db = _CIRCULAR_DB if cable.config.target == AIR and dut.antenna.polarization == "circular" else 0.0
    loss = Table(cable.config.name, at_hz, cable.loss.along(at_hz) + conversion_db - gain.along(at_hz) + half_db)
    return AirPath(cable.config, loss, cable, Table(cable.config.name, at_hz, conversion_db), gain)
