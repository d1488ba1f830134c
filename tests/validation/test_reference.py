"""The reference against closed forms."""

import ast
import math
from pathlib import Path

import pytest

from pytest_radiocert.faults import reference
from pytest_radiocert.faults.reference import Part

GAUSSIAN_NOISE_BANDWIDTH = math.sqrt(math.pi / (4 * math.log(2)))


def test_it_imports_nothing_of_the_project():
    tree = ast.parse(Path(reference.__file__).read_text(encoding="utf-8"))
    names = [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    names += [alias.name for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names]
    assert {name.partition(".")[0] for name in names} == {"math", "collections", "dataclasses", "numpy"}


@pytest.mark.parametrize(
    ("parts", "flat_mw", "gaussian_mw"),
    [
        ([Part(0, 2.0)], 2, 2),
        ([Part(0, 10.0, on_s=(1e-3, 1.4e-3))], 1, 1),
        ([Part(0, 8.0, 4e6)], 2, 2 * GAUSSIAN_NOISE_BANDWIDTH),
        ([Part(0, 16.0, 4e6, on_s=(0, 2e-3))], 2, 2 * GAUSSIAN_NOISE_BANDWIDTH),
        ([Part(-0.3e6, 1.0), Part(0.3e6, 1.0)], 2, 2 * 0.5**0.36),
        ([Part(-1.5e6, 1.0), Part(1.5e6, 0.5)], 1, 1),
    ],
    ids=["tone", "a tenth of the burst", "noise", "noise for half of the burst", "close tones", "far tones"],
)
def test_the_mean_in_the_burst(parts, flat_mw, gaussian_mw):
    assert reference.band_mw(parts, 1e6, 4e-3) == pytest.approx((flat_mw, gaussian_mw), rel=0.03)


def test_a_burst_too_short_for_the_filter_spreads_beyond_it():
    # The integral of sinc squared over plus and minus one half.
    parts = [Part(0, 1.0, on_s=(0, 1e-3)), Part(50e3, 1e-6)]
    assert reference.band_mw(parts, 1e3, 20e-3)[0] == pytest.approx(0.7737 / 20, rel=0.03)


def test_the_peak_of_a_pulse_is_its_level():
    assert reference.peak_mw([Part(0, 3.0, on_s=(1e-3, 1.1e-3))], 1e6, 4e-3) == pytest.approx(3, rel=0.01)


def test_the_quantities_of_a_carrier():
    assert reference.frequency_hz(reference.samples([Part(-123.4, 1.0)], 1e3, 1), 1e3) == pytest.approx(-123.4)
    band = reference.samples([Part(50, 5.0, 400)], 1e3, 20)
    assert reference.mean_mw(band) == pytest.approx(5)
    assert reference.occupied_hz(band, 1e3) == pytest.approx(396, abs=0.2)
    assert reference.channel_mw(band, 1e3, 250, 200) == pytest.approx(1.25, rel=0.002)


def test_ramps_keep_the_energy_of_a_burst():
    burst = reference.samples([Part(10, 1.0, on_s=(0.1, 0.35), period_s=0.5)], 1e4, 1, ramp_s=0.05)
    assert reference.mean_mw(burst) == pytest.approx(0.5, rel=0.001)
