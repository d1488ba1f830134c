"""Figures from traces and tables, against closed forms."""

import math

import numpy as np
import pytest

from pytest_radiocert.dsp import bursts, measure
from pytest_radiocert.dsp.table import Table
from pytest_radiocert.dsp.trace import Trace, to_level
from pytest_radiocert.errors import InputError

X_HZ = np.linspace(99e6, 101e6, 2001)
RBW_HZ = 10e3


def tones(*found, floor_dbm=-120):
    """Tones, as (frequency, dBm), seen through a Gaussian filter."""
    power = 10 ** (floor_dbm / 10) + sum(
        10 ** (dbm / 10) * 0.5 ** ((2 * (X_HZ - hz) / RBW_HZ) ** 2) for hz, dbm in found
    )
    return Trace(X_HZ, to_level(power), rbw_hz=RBW_HZ)


def pulsed(length_s, delay_s, on_dbm=10, off_dbm=-60):
    """Five periods of 10 ms as an RMS detector draws them in 1000 points."""
    fine_s = (np.arange(100_000) + 0.5) * 5e-7
    power = np.where((fine_s - delay_s) % 0.01 < length_s, 10 ** (on_dbm / 10), 10 ** (off_dbm / 10))
    return Trace(fine_s.reshape(1000, -1).mean(1), to_level(power.reshape(1000, -1).mean(1)), zero_span_hz=1e9)


def test_a_gaussian_spectrum_holds_99_percent_within_2_576_sigma():
    trace = Trace(X_HZ, to_level(np.exp(-0.5 * ((X_HZ - 100.1e6) / 100e3) ** 2)))
    assert measure.occupied_band(trace) == pytest.approx((100.1e6 - 257_583, 100.1e6 + 257_583), abs=20)


def test_a_flat_spectrum_occupies_99_percent_of_its_width():
    trace = Trace(X_HZ, np.where(np.abs(X_HZ - 100e6) < 500.5e3, 0.0, -200.0))
    assert measure.occupied_bandwidth(trace) == pytest.approx(0.99 * 1001e3)


def test_band_power_is_a_tone_s_power_or_density_times_span():
    assert measure.band_power(tones((100e6, -7))) == pytest.approx(-7, abs=0.001)
    flat = Trace(X_HZ, np.full(len(X_HZ), -100 + 10 * math.log10(1.0645 * RBW_HZ)), rbw_hz=RBW_HZ)
    assert measure.band_power(flat) == pytest.approx(-100 + 10 * math.log10(2e6))
    with pytest.raises(InputError, match="resolution bandwidth"):
        measure.band_power(Trace(X_HZ, flat.level))


def test_sliding_power_adds_the_tones_that_share_a_window():
    summed = measure.sliding_band_power(tones((99.9e6, -10), (100.1e6, -10)), 300e3)
    assert np.interp([100e6, 99.8e6], summed.x, summed.level) == pytest.approx([-6.99, -10], abs=0.01)


def test_ports_add_in_linear_power():
    assert measure.power_sum([tones((100e6, 0))] * 4).level.max() == pytest.approx(6.0206, abs=1e-3)


def test_peaks_come_highest_first_and_once_each():
    trace = tones((99.5e6, -40), (100e6, -10), (100.7e6, -25), (100.9e6, -119))
    assert list(trace.x[measure.distinct_peaks(trace, most=9)]) == pytest.approx([100e6, 100.7e6, 99.5e6])
    assert len(measure.distinct_peaks(trace, most=2)) == 2


def test_runs_include_those_at_the_ends():
    assert measure.runs(np.array([1, 1, 0, 1, 0, 0, 1], bool)) == [(0, 1), (3, 3), (6, 6)]


@pytest.mark.parametrize("delay_s", [0, 0.00123, 0.00871])
@pytest.mark.parametrize("length_s", [0.001, 0.00372, 0.009])
def test_duty_and_burst_mean_do_not_depend_on_where_the_sweep_began(length_s, delay_s):
    trace = pulsed(length_s, delay_s)
    assert bursts.duty(trace) == pytest.approx(length_s / 0.01, rel=0.002)
    assert bursts.burst_mean(trace, bursts.Timing(0.01, length_s)) == pytest.approx(10, abs=0.25)
    assert bursts.own_burst_mean(trace) == pytest.approx(10, abs=0.25)


def test_burst_edges_are_found_within_a_point():
    trace = pulsed(0.003, 0.002)
    expected = [(0.002 + n / 100, 0.005 + n / 100) for n in range(5)]
    np.testing.assert_allclose(bursts.bursts(trace, bursts.on_threshold(trace)), expected, atol=trace.step)


def test_a_steady_trace_has_no_bursts():
    trace = pulsed(0.005, 0, on_dbm=0, off_dbm=-3)
    assert (bursts.on_threshold(trace), bursts.duty(trace)) == (None, 1)
    assert bursts.burst_mean(trace, None) == pytest.approx(10 * math.log10((1 + 10**-0.3) / 2))


def test_a_table_is_linear_in_decibels_and_never_extrapolates():
    table = Table("cable", np.array([1e8, 2e8, 4e8]), np.array([1.0, 2.0, 6.0]))
    assert [table.at(hz) for hz in (1e8, 1.5e8, 3e8, 4e8)] == [1, 1.5, 4, 6]
    for outside_hz in (99.9e6, 400.1e6):
        with pytest.raises(InputError, match="cable covers 100 MHz to 400 MHz"):
            table.at(outside_hz)
    assert Table.constant(3).at(26e9) == 3
