"""Replies that carry a unit."""

import pytest

from pytest_radiocert import LinkError, number
from pytest_radiocert.instruments.replies import is_same


@pytest.mark.parametrize(
    ("reply", "unit", "value"),
    [
        ("+1.5E+03", "Hz", 1500),
        ("1.5 GHz", "Hz", 1.5e9),
        ("426.25MHZ", None, 426.25e6),
        ("20 ms", "s", 0.02),
        ("12.00V", "V", 12),
        ("350mA", "A", 0.35),
        ("-1.0E+01 DBM", "dBm", -10),
        ("-10 dBm", "W", 1e-4),
        ("100 uW", "dBm", -10),
        ("2 MW", "W", 0.002),
    ],
)
def test_a_unit_in_a_reply_is_converted(reply, unit, value):
    assert number(reply, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("reply", "unit"),
    [("97 dBuV", "dBm"), ("97 dBuV", None), ("3 dB", "dBm"), ("1 V", "A"), ("1 V", ""), ("0 W", "dBm"), ("1E", None)],
)
def test_another_unit_is_refused(reply, unit):
    with pytest.raises(LinkError, match=f"'{reply}' is not a"):
        number(reply, unit)


@pytest.mark.parametrize("reply", ["9.91E37 Hz", "-999.0 dBm", "9.9E37 pW"])
def test_a_placeholder_with_a_unit_is_no_value(reply):
    with pytest.raises(LinkError, match="no value"):
        number(reply)


def test_a_setting_reads_back_with_its_unit():
    assert is_same("1.000 MHz", "1000000")
    assert not is_same("1.000 kHz", "1000000")
