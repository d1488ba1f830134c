"""The mean in the burst of an emission that goes on between the bursts."""

import numpy as np
import pytest

from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.procedures.sweep_settings import SweepSettings

SWEEPS = SweepSettings(Timing(0.2, 0.02), is_live=True)
POINTS = np.arange(2000)


def mean_dbm(power_mw):
    return SWEEPS.mean_dbm(Trace(POINTS * 1e-3, 10 * np.log10(power_mw)))


def test_steady_noise_is_not_read_by_its_luckiest_points():
    # With 30 samples on a point, the highest tenth lies 1.75 / sqrt(30) over the mean, which is 1.2 dB.
    assert 0 < mean_dbm(np.random.default_rng(1).gamma(30, 1 / 30, len(POINTS))) < 0.7


@pytest.mark.parametrize("between_mw", [0.001, 0.3, 0.41, 0.8])
def test_an_emission_that_is_stronger_in_the_burst_keeps_its_level(between_mw):
    assert mean_dbm(np.where(POINTS % 200 < 20, 1.0, between_mw)) == pytest.approx(0, abs=0.2)
