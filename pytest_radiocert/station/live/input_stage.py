"""How much attenuation a path needs, and what noise floor to expect on it. Predictions choose; they never judge."""

import math

import numpy as np

from pytest_radiocert.config.bench import AnalyzerConfig
from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH
from pytest_radiocert.instruments.sweep import AnalyzerSpec, FrontEnd
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.units import decibels, milliwatts

_THERMAL_DBM_HZ = -174.0
_PREAMP_GAIN_DB, _PREAMP_HELP_DB = 20.0, 10.0
_RISE_DB_PER_GHZ = 0.25


def first_front_end(config: AnalyzerConfig, spec: AnalyzerSpec, carrier_dbm: float | None) -> FrontEnd:
    """The least attenuation that keeps a carrier of this level under the bench file's mixer level."""
    excess_db = -math.inf if carrier_dbm is None else carrier_dbm - config.mixer_level_dbm
    attenuation_db = math.ceil(max(excess_db - 0.5, 0.0) / spec.attenuation_step_db) * spec.attenuation_step_db
    return FrontEnd(min(attenuation_db, spec.max_attenuation_db), config.preamp and excess_db < -_PREAMP_GAIN_DB - 10)


def noise_floor_dbm(
    config: AnalyzerConfig,
    spec: AnalyzerSpec,
    path: RfPath,
    front_end: FrontEnd,
    low_hz: float,
    high_hz: float,
    rbw_hz: float,
) -> float:
    """The mean noise to expect at the path's far end, where it is worst between two frequencies."""
    table = path.loss
    nodes_hz = np.clip(np.concatenate(([low_hz, high_hz], table.frequency_hz)), low_hz, high_hz)
    loss_db = np.interp(nodes_hz, table.frequency_hz, table.value_db)
    own_db = config.noise_floor or spec.noise_dbm_hz + _RISE_DB_PER_GHZ * nodes_hz / 1e9
    worst_db = float(np.max(own_db + loss_db)) + front_end.attenuation_db - _PREAMP_HELP_DB * front_end.preamp
    thermal_db = _THERMAL_DBM_HZ + (path.config.noise_figure_db or 0.0) + float(np.max(path.ahead_db(nodes_hz)))
    density_mw = milliwatts(worst_db) + milliwatts(thermal_db)
    return decibels(density_mw * rbw_hz * GAUSSIAN_NOISE_BANDWIDTH)
