"""The general table, the domain boundary and the reference bandwidths, at their edges."""

import math

import pytest
from support import ROOT, changed, write_yaml

from pytest_radiocert import InputError
from pytest_radiocert.config.load import load_dut
from pytest_radiocert.config.yaml_file import read_yaml
from pytest_radiocert.limits.book import LimitBook

EXAMPLE = read_yaml(ROOT / "examples/generic.yaml").data


@pytest.fixture
def limits_of(tmp_path):
    def load(frequency="426.25 MHz", power="500 mW", width="8.5 kHz", **more):
        dut = changed(EXAMPLE, frequencies=[frequency], rated_power=power, necessary_bandwidth=width, **more)
        model, document = load_dut(write_yaml(tmp_path / "dut.yaml", dut))
        return LimitBook(model, document).for_carriers(model.channels()[0])

    return load


def cell(limits, name):
    """A cell as the ordinance words it: microwatts, AND or OR, dB under the carrier."""
    segment = limits.mask(name).segments[0]
    level_dbm, ratio = segment.strictest.high, segment.ratio
    level = [] if math.isinf(level_dbm) else [f"{1e3 * 10 ** (level_dbm / 10):.6g} uW"]
    return (" or " if ratio and ratio.is_enough else " and ").join(level + ([f"{-ratio.dbc:g} dB"] if ratio else []))


@pytest.mark.parametrize(
    ("mhz", "watts", "out_of_band", "spurious"),
    [
        (30, 50.1, "50000 uW and 40 dB", "60 dB"),
        (30, 50, "50000 uW and 40 dB", "50 uW"),
        (30, 1, "1000 uW", "50 uW"),
        (30.001, 1, "100 uW", "50 uW"),
        (54, 50.1, "1000 uW and 60 dB", "50 uW or 70 dB"),
        (54.001, 50, "1000 uW and 80 dB", "60 dB"),
        (70, 1.01, "1000 uW and 80 dB", "60 dB"),
        (142, 10, "1000 uW and 60 dB", "60 dB"),
        (144, 100, "1000 uW and 80 dB", "50 uW or 70 dB"),
        (146, 10, "1000 uW and 60 dB", "60 dB"),
        (162.0375, 10, "1000 uW and 80 dB", "60 dB"),
        (162.04, 10, "1000 uW and 60 dB", "60 dB"),
        (335.4, 1, "100 uW", "50 uW"),
        (335.41, 1, "25 uW", "25 uW"),
        (470, 25, "2.5 uW", "2.5 uW"),
        (470, 25.1, "1000 uW and 70 dB", "70 dB"),
        (470.01, 25, "25 uW", "25 uW"),
        (960, 1, "100 uW", "50 uW"),
        (960, 50, "20000 uW and 60 dB", "60 dB"),
        (960, 51, "20000 uW and 60 dB", "50 uW or 70 dB"),
        (960.01, 10, "100 uW", "50 uW"),
        (5800, 10.1, "100000 uW and 50 dB", "50 uW or 70 dB"),
    ],
)
def test_the_general_table(limits_of, mhz, watts, out_of_band, spurious):
    limits = limits_of(f"{mhz} MHz", f"{watts} W")
    assert (cell(limits, "out_of_band"), cell(limits, "spurious")) == (out_of_band, spurious)


def test_ships_and_single_sideband(limits_of):
    assert cell(limits_of("8 MHz", "100 W", station="ship"), "out_of_band") == "200000 uW and 40 dB"
    sideband = limits_of("8 MHz", "5 W", station="ssb_fixed_or_land")
    assert (cell(sideband, "out_of_band"), cell(sideband, "spurious")) == ("50000 uW and 50 dB", "50 dB")


@pytest.mark.parametrize(
    ("frequency_hz", "width_hz", "boundary_hz"),
    [
        (100e3, 200, 625),
        (100e3, 12e3, 28e3),
        (10e6, 3e3, 10e3),
        (29.999e6, 3e3, 62.5e3),  # it straddles 30 MHz
        (400e6, 8.5e3, 62.5e3),
        (400e6, 10e6, 25e6),
        (400e6, 20e6, 40e6),
        (2.4e9, 60e6, 140e6),
        (5e9, 60e6, 150e6),
        (12e9, 100e3, 750e3),
        (24e9, 100e3, 1.25e6),
        (60e9, 2e9, 3.5e9),
    ],
)
def test_the_boundary_belongs_to_the_spurious_domain(limits_of, frequency_hz, width_hz, boundary_hz):
    limits = limits_of(f"{frequency_hz:.0f} Hz", width=f"{width_hz:.0f} Hz")
    spurious, out_of_band = limits.mask("spurious"), limits.mask("out_of_band")
    for side in (-1, 1):
        on_hz, inside_hz = frequency_hz + side * boundary_hz, frequency_hz + side * (boundary_hz - 1)
        assert [mask.at(on_hz) is not None for mask in (spurious, out_of_band)] == [True, False]
        assert [mask.at(inside_hz) is not None for mask in (spurious, out_of_band)] == [False, True]
        assert out_of_band.at(frequency_hz + side * width_hz / 2) is None
    assert spurious.segments[-1].span.high == max(110e9, 2 * frequency_hz)


def test_reference_bandwidths(limits_of):
    mask = limits_of().mask("spurious")
    assert [mask.at(hz).bandwidth_hz for hz in (150e3, 150.1e3, 30e6, 1e9, 1.001e9)] == [1e3, 1e4, 1e4, 1e5, 1e6]


@pytest.mark.parametrize(
    ("override", "wanted"),
    [
        ("1 uW", "1 uW"),
        ({"high": "1 uW"}, "1 uW"),
        ("-80 dBc", "80 dB"),
        ({"high": "1 uW", "ratio": "-80 dBc", "join": "or"}, "1 uW or 80 dB"),
        ([{"high": "1 uW", "ratio": "-80 dBc"}], "1 uW and 80 dB"),
    ],
)
def test_a_users_limit_replaces_the_whole_cell(limits_of, override, wanted):
    limits = limits_of("150 MHz", "100 W", limits={"spurious": override})
    assert cell(limits, "spurious") == wanted
    assert limits.mask("spurious").at(1e6).status == "user"


def test_a_users_ranges_leave_the_table_in_force_elsewhere(limits_of):
    row = {"range": "[1884.5 MHz, 1915.7 MHz]", "high": "-41 dBm", "bandwidth": "300 kHz"}
    mask = limits_of(limits={"spurious": [row]}).mask("spurious")
    assert (mask.at(1900e6).high, mask.at(1900e6).bandwidth_hz) == (-41, 300e3)
    assert (mask.at(2000e6).high, mask.at(2000e6).bandwidth_hz) == (pytest.approx(-16.02, abs=0.01), 1e6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"limits": {"spurious": "5 kHz"}}, "must be in dBm"),
        ({"limits": {"domain_boundary": {"ratio": "-60 dBc"}}}, "cannot be relative"),
        ({"hopping": True}, "needs `burst`"),
        ({"frequency": "9 kHz", "width": "100 Hz"}, "above 9 kHz"),
        ({"width": "8.5 GHz"}, "less than the frequency"),
    ],
)
def test_bad_input(limits_of, changes, words):
    with pytest.raises(InputError, match=words):
        limits_of(**changes)
