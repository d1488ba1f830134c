"""Antennas and test sites in theory."""

import numpy as np

from pytest_radiocert.dsp.trace import Floats

LIGHT_M_PER_S = 299_792_458.0
DBUV_PER_DBM = 106.99
"""Across 50 ohms."""

_HEIGHT_STEP_M = 0.002


def factor_plus_gain_db(frequency_hz: Floats) -> Floats:
    """An antenna's factor in dB/m plus its gain in dBi, which is the same for every antenna on 50 ohms."""
    return np.asarray(20 * np.log10(frequency_hz / 1e6) - 29.78)


def free_space_loss_db(frequency_hz: Floats, distance_m: float) -> Floats:
    """Between two isotropic antennas."""
    return np.asarray(20 * np.log10(4 * np.pi * distance_m * frequency_hz / LIGHT_M_PER_S))


def normalised_site_attenuation_db(
    frequency_hz: float,
    *,
    vertical: bool,
    transmit_height_m: float,
    heights_m: tuple[float, float] = (1.0, 4.0),
    distance_m: float = 3.0,
) -> float:
    """Of two short dipoles over a perfect ground plane, the receiving one at its best height within `heights_m`."""
    height_m = np.append(np.arange(*heights_m, _HEIGHT_STEP_M), heights_m[1])
    direct, reflected = (np.hypot(distance_m, height_m + side * transmit_height_m) for side in (-1, 1))
    cosine = np.cos(2 * np.pi * (reflected - direct) * frequency_hz / LIGHT_M_PER_S)
    if vertical:
        cubes = (direct * reflected) ** 3
        field = distance_m**2 * np.sqrt(direct**6 + reflected**6 + 2 * cubes * cosine) / cubes
    else:
        field = np.sqrt(direct**2 + reflected**2 - 2 * direct * reflected * cosine) / (direct * reflected)
    # 49.2 is 30 ohms times a half-wave dipole's gain: the field in uV/m is that of 1 pW.
    return float(48.92 - 20 * np.log10(frequency_hz / 1e6 * np.sqrt(49.2) * np.max(field)))
