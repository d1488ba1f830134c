"""Limits as data: their edges, and users' overrides."""

import pytest
from support import station, write_yaml

from pytest_radiocert import Carrier, InputError
from pytest_radiocert.config.load import load_dut
from pytest_radiocert.limits.book import LimitBook


@pytest.fixture
def limits(tmp_path):
    def load(**changes):
        return LimitBook(*load_dut(write_yaml(tmp_path / "dut.yaml", station(**changes)))).for_carriers(
            [Carrier(3490e6, 20e6)]
        )

    return load


@pytest.mark.parametrize(
    ("name", "frequency_hz", "expected"),
    [
        ("spurious", 9e3, (-13, 1e3)),
        ("spurious", 150e3, (-13, 1e4)),
        ("spurious", 30e6, (-13, 1e5)),
        ("spurious", 1e9, (-13, 1e6)),
        ("spurious", 1884.5e6 - 1, (-13, 1e6)),
        ("spurious", 1884.5e6, (-41, 3e5)),
        ("spurious", 1915.7e6, (-41, 3e5)),
        ("spurious", 1915.7e6 + 1, (-13, 1e6)),
        ("spurious", 3390e6, None),
        ("out_of_band", 3390e6, (-13, 1e6)),
        ("out_of_band", 3500.04e6, None),
        ("out_of_band", 3500.05e6, (-5.2, 1e5)),
        ("out_of_band", 3477.45e6, (-8.7, 1e5)),
        ("out_of_band", 3505.05e6, (-12.2, 1e5)),
        ("out_of_band", 3510.2e6, None),
        ("out_of_band", 3469.5e6, (-13, 1e6)),
        ("secondary_emissions", 1e9 - 1, (-57, 1e5)),
        ("secondary_emissions", 1e9, (-47, 1e6)),
        ("secondary_emissions", 3390e6, None),
        ("secondary_emissions", 3610e6, (-47, 1e6)),
    ],
)
def test_edges(limits, name, frequency_hz, expected):
    limit = limits().mask(name).at(frequency_hz)
    assert (limit and (limit.high, limit.bandwidth_hz)) == expected


def test_a_limit_passes_on_equality_and_knows_what_is_marginal(limits):
    ratio, power = limits()["adjacent_ratio"], limits()["power_deviation"]
    assert [(ratio.margin(v), ratio.is_marginal(v)) for v in (-44.2, -47.2, -47.3, -44.1)] == [
        (0, True),
        (3, True),
        (3.1, False),
        (-0.1, False),
    ]
    assert [power.is_marginal(v) for v in (79, 81, -39, -41)] == [False, True, False, True]


def test_overrides(limits):
    changed = limits(
        limits={
            "frequency_error": "0.01 ppm",
            "power_deviation": {"high": "20 %"},
            "spurious.phs": "10 nW",
            "out_of_band": "-20 dBm",
            "adjacent_ratio": {"status": "confirmed", "source": "our copy of the notice"},
            "secondary_emissions": [{"range": "[1 GHz, 2 GHz]", "high": "-60 dBm", "bandwidth": "100 kHz"}],
            "ripple": {"within": "1.5 dB", "source": "our own specification"},
        }
    )
    assert (changed["frequency_error"].low, changed["frequency_error"].status) == (pytest.approx(-34.9), "user")
    assert (changed["power_deviation"].low, changed["power_deviation"].high) == (-50, 20)
    spurious = changed.mask("spurious")
    assert [(limit.high, limit.status) for limit in map(spurious.at, (1.9e9, 2e9))] == [
        (-50, "user"),
        (-13, "unconfirmed"),
    ]
    assert changed.mask("out_of_band").at(3503e6).high == -20
    assert (changed["adjacent_ratio"].high, changed["adjacent_ratio"].status) == (-44.2, "confirmed")
    assert [(s.span.low, s.span.high) for s in changed.mask("secondary_emissions")] == [(1e9, 2e9)]
    assert (changed["ripple"].low, changed["ripple"].high) == (-1.5, 1.5)


@pytest.mark.campaign
def test_overrides_from_a_file_reach_the_results(tmp_path, run):
    path = tmp_path / "ours.yaml"
    path.write_bytes("# 社内規格\r\noccupied_bandwidth: １７ MHz\r\n".encode("cp932"))
    row = run(station(limits=str(path)), "-k", "bandwidth").worst()
    assert (row["verdict"], row["high"], row["limit_status"]) == ("FAIL", 17e6, "user")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"spurius": "-20 dBm"}, "did you mean `spurious`"),
        ({"spurious.psh": "-20 dBm"}, "did you mean `spurious.phs`"),
        ({"spurious": "-20 dBc"}, "must be in dBm"),
        ({"spurious": "-20"}, "has no unit"),
        ({"spurious": [{"high": "-20 dBm"}]}, "each row needs a `range`"),
        ({"frequency_error": {"high": "10 Hz"}}, "stands in place of"),
        ({"adjacent_ratio": {"hihg": "-50 dBc"}}, "did you mean `high`"),
        ("absent.yaml", "cannot be read"),
    ],
)
def test_bad_overrides(limits, overrides, message):
    with pytest.raises(InputError, match=message):
        limits(limits=overrides)
