"""The frequency of an LTE downlink, against signals that are built by TS 36.211."""

import numpy as np
import pytest
from recorded_support import clock, hiss, line, low_passed, lte
from scipy.signal import resample
from support import SHARED, needs_shared

from pytest_radiocert.dsp.lte import lte_frequency
from pytest_radiocert.errors import InconclusiveError


def shifted(samples, rate_hz, error_hz, noise_dbm=-35):
    time_s = np.arange(len(samples)) / rate_hz
    return samples * line(time_s, error_hz, 0) + hiss(time_s, noise_dbm)


@pytest.mark.parametrize(("spacing_mhz", "error_hz"), [(5, 7500), (10, -22_499), (15, 100_003), (20, -12)])
def test_every_spacing_within_10_hz(spacing_mhz, error_hz):
    samples, rate_hz = lte(spacing_mhz, subframes=5)
    found = lte_frequency(shifted(samples, rate_hz, error_hz), rate_hz, spacing_mhz * 1e6)
    assert abs(found.offset_hz - error_hz) < 2 * found.doubt_hz < 10


def one_side(subframe, symbol):
    return np.arange(300) < 100


@pytest.mark.parametrize(
    "signal", [{"sync": False}, {"loading": one_side}, {"prefixes": 6 * [512]}], ids=["edges", "sync", "extended"]
)
@pytest.mark.sampled
def test_either_the_sync_signal_or_the_edges_give_the_whole_subcarriers(signal):
    samples, _ = lte(5, **signal)
    samples = resample(samples, 100_000)  # to a rate that LTE does not have
    assert lte_frequency(shifted(samples, 10e6, -46_321), 10e6, 5e6).offset_hz == pytest.approx(-46_321, abs=10)


def test_without_either_only_the_fraction_is_told():
    samples, rate_hz = lte(5, sync=False, loading=one_side)
    with pytest.raises(InconclusiveError, match=r"error is \+1.[23]\d* kHz and an unknown number"):
        lte_frequency(shifted(samples, rate_hz, 31_300), rate_hz, 5e6)


@pytest.mark.campaign
def test_the_doubt_covers_the_error_in_noise():
    for seed in range(4):
        samples, rate_hz = lte(5, subframes=5, seed=seed)
        found = lte_frequency(shifted(samples, rate_hz, 500, noise_dbm=-8), rate_hz, 5e6)
        assert abs(found.offset_hz - 500) < 1.5 * found.doubt_hz < 150


TIME = clock(7.68e6, 5e-3)
NOT_LTE = {
    "noise": lambda: low_passed(hiss(TIME, 0), 7.68e6, 2.25e6),
    "a tone": lambda: line(TIME, 1e3, 0),
    "one symbol over and over": lambda: np.tile(lte(5)[0][3000:3512], 75),
    "30 kHz subcarriers": lambda: lte(5)[0],
    "silence": lambda: 0 * line(TIME, 0, 0),
    "half a subframe": lambda: lte(5)[0][2000:6000],
}


@pytest.mark.parametrize("name", NOT_LTE)
def test_what_is_not_lte_gives_no_answer(name):
    samples = NOT_LTE[name]()
    with pytest.raises(InconclusiveError):
        lte_frequency(samples, 15.36e6 if name == "30 kHz subcarriers" else 7.68e6, 5e6)


@needs_shared
def test_a_real_test_model():
    pairs = np.loadtxt(SHARED / "data/iq/lte-etm1.1-20MHz-61.44Msps.txt", skiprows=1)
    samples = shifted(pairs[:, 0] + 1j * pairs[:, 1], 61.44e6, 47_123)
    assert lte_frequency(samples, 61.44e6, 20e6).offset_hz == pytest.approx(47_123, abs=10)
