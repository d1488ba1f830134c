"""The software analyser against closed forms."""

import math

import numpy as np
import pytest
from scipy import signal

from pytest_radiocert.dsp.frames import stretches
from pytest_radiocert.dsp.spectrum import Envelope, gaussian_spectra, periodogram, zero_span
from pytest_radiocert.dsp.trace import to_level
from pytest_radiocert.errors import NotMeasuredError

RATE_HZ = 1e6
RBW_HZ = 10e3


def tone(offset_hz, count=20_000, power=1.0):
    return (math.sqrt(power) * np.exp(2j * np.pi * offset_hz / RATE_HZ * np.arange(count))).astype(np.complex64)


def noise(count):
    """Complex noise of power 2."""
    return np.random.default_rng(1).standard_normal(2 * count, dtype=np.float32).view(np.complex64)


def in_blocks(samples, size):
    return (samples[first : first + size] for first in range(0, len(samples), size))


@pytest.mark.parametrize("rbw_hz", [1e3, 10e3, 77e3, 250e3])
def test_a_tone_reads_its_power_wherever_it_falls_between_bins(rbw_hz):
    for offset_hz in -123e3 + rbw_hz * np.linspace(0, 0.4, 9):
        spectra = gaussian_spectra([tone(offset_hz, power=0.01)], RATE_HZ, rbw_hz)
        for power in (spectra.peak, spectra.mean, spectra.sample):
            assert -20.12 < to_level(power).max() < -19.99
            assert spectra.offset_hz[power.argmax()] == pytest.approx(offset_hz, abs=rbw_hz / 10)


def test_the_filter_is_gaussian_down_to_60_db_and_stays_under_105_db_beyond():
    spectra = gaussian_spectra([tone(31_234)], RATE_HZ, RBW_HZ)
    ideal_db = -10 * math.log10(2) * (2 * (spectra.offset_hz - 31_234) / RBW_HZ) ** 2
    assert to_level(spectra.mean)[ideal_db > -60] == pytest.approx(ideal_db[ideal_db > -60], abs=0.1)
    assert to_level(spectra.peak)[ideal_db < -130].max() < -105
    assert spectra.offset_hz[[0, -1]] == pytest.approx([-RATE_HZ / 2, RATE_HZ / 2])


def test_noise_reads_its_density_in_the_noise_bandwidth_and_peaks_higher():
    spectra = gaussian_spectra([noise(400_000)], RATE_HZ, RBW_HZ)
    assert spectra.mean.mean() == pytest.approx(2 / RATE_HZ * 1.0645 * RBW_HZ, rel=0.01)
    # The greatest of n exponential values is near ln(n), and n is a few per 1/RBW.
    assert np.mean(spectra.peak / spectra.mean) == pytest.approx(math.log(2 * 0.4 * RBW_HZ) + 0.58, rel=0.1)


@pytest.mark.parametrize(("hop_sigmas", "loss_db"), [(1.5, 2.45), (0.5, 0.28)])
def test_an_impulse_is_seen_whenever_it_comes(hop_sigmas, loss_db):
    ideal_db = 20 * math.log10(1.5054 * RBW_HZ / RATE_HZ)  # the impulse bandwidth of a Gaussian filter
    for at in range(1000, 1045):
        samples = np.zeros(3000, np.complex64)
        samples[at] = 1
        peak = gaussian_spectra([samples], RATE_HZ, RBW_HZ, hop_sigmas=hop_sigmas).peak
        assert ideal_db - loss_db < to_level(peak).min() < ideal_db + 0.01


@pytest.mark.parametrize("size", [7, 253, 5000, 70_001])
def test_block_size_changes_nothing(size):
    samples = noise(150_000 if size > 1000 else 6000)
    whole, parts = (gaussian_spectra(blocks, RATE_HZ, RBW_HZ) for blocks in ([samples], in_blocks(samples, size)))
    np.testing.assert_allclose([parts.peak, parts.mean], [whole.peak, whole.mean], rtol=1e-4)
    whole, parts = (zero_span(blocks, RATE_HZ, 5e3, RBW_HZ)[1] for blocks in ([samples], in_blocks(samples, size)))
    np.testing.assert_allclose(parts, whole, rtol=1e-3, atol=1e-8)


@pytest.mark.parametrize("size", [1, 9, 10, 159, 160, 163, 1000])
def test_every_frame_is_in_exactly_one_stretch(size):
    found = stretches(in_blocks(np.arange(1000).astype(np.complex64), size), 10, 4)
    frames = [list(part[start : start + 10].real) for part in found for start in range(0, len(part) - 9, 4)]
    assert frames == [list(range(start, start + 10)) for start in range(0, 991, 4)]


@pytest.mark.parametrize(
    ("count", "rbw_hz", "reason"),
    [(200, RBW_HZ, "too short"), (0, RBW_HZ, "too short"), (9999, 300e3, "too wide"), (9999, 0.01, "too narrow")],
)
def test_what_the_samples_cannot_show_is_not_measured(count, rbw_hz, reason):
    with pytest.raises(NotMeasuredError, match=reason):
        gaussian_spectra([tone(0, count)], RATE_HZ, rbw_hz)
    with pytest.raises(NotMeasuredError, match=reason):
        zero_span([tone(0, count)], RATE_HZ, 0, rbw_hz)


@pytest.mark.parametrize(("tuned_hz", "level_db"), [(100e3, 0), (105e3, -3.01), (90e3, -12.04)])
def test_zero_span_follows_the_filter(tuned_hz, level_db):
    _, power = zero_span([tone(100e3)], RATE_HZ, tuned_hz, RBW_HZ)
    assert to_level(power) == pytest.approx(level_db, abs=0.01)


def test_zero_span_outside_the_recording_is_not_measured():
    with pytest.raises(NotMeasuredError, match="outside"):
        zero_span([tone(0)], RATE_HZ, 600e3, RBW_HZ)


def test_zero_span_times_a_burst_within_its_bound_on_points():
    samples = tone(-50e3, 400_000)
    samples[:100_000] = samples[250_000:] = 0
    step_s, power = zero_span(in_blocks(samples, 33_333), RATE_HZ, -50e3, 100e3, most_points=1000)
    assert 500 < len(power) <= 1000
    assert np.sum(power) * step_s == pytest.approx(0.15, rel=1e-3)
    assert np.argmax(power > 0.5) * step_s == pytest.approx(0.1, abs=step_s)


@pytest.mark.parametrize(("peak", "expected"), [(False, [1.5, 5.5, 8.5]), (True, [3, 7, 9])])
def test_merged_points_keep_the_mean_or_the_peak(peak, expected):
    points = Envelope(4, peak=peak)
    for block in in_blocks(np.arange(10.0), 3):
        points.add(block)
    assert (points.merged, list(points.values())) == (4, expected)


def test_the_periodogram_agrees_with_scipy():
    samples = noise(700_000) + tone(200e3, 700_000)
    found = periodogram(in_blocks(samples, 100_001), RATE_HZ, 256)
    frequency_hz, density = signal.welch(samples, RATE_HZ, "hann", 256, detrend=False, return_onesided=False)
    np.testing.assert_allclose(found.offset_hz, np.fft.fftshift(frequency_hz))
    np.testing.assert_allclose(found.density, np.fft.fftshift(density), rtol=1e-3)
