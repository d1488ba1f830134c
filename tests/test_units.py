"""Quantities and text as people write them."""

import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_radiocert import text, units
from pytest_radiocert.errors import InputError

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)
DIMENSIONS = [value for value in vars(units).values() if isinstance(value, units.Dimension)]


@pytest.mark.parametrize(
    ("written", "dimension", "expected"),
    [
        ("3.5GHz", units.FREQUENCY, 3.5e9),
        ("3,490 MHz", units.FREQUENCY, 3.49e9),
        ("3 490 MHz", units.FREQUENCY, 3.49e9),
        ("3,5 GHz", units.FREQUENCY, 3.5e9),
        ("0,125 MHz", units.FREQUENCY, 125e3),
        ("3.5e9 Hz", units.FREQUENCY, 3.5e9),
        ("420.05 mhz", units.FREQUENCY, 420_050_000),
        ("３４９０\u3000ＭＨｚ", units.FREQUENCY, 3.49e9),
        ("3490㎒", units.FREQUENCY, 3.49e9),
        ("3490\u00a0MHZ", units.FREQUENCY, 3.49e9),
        ("61.44 MS/s", units.RATE, 61.44e6),
        ("−10 ℃", units.TEMPERATURE, -10),
        ("ー10 °C", units.TEMPERATURE, -10),
        ("25 ºC", units.TEMPERATURE, 25),
        ("1 µW", units.POWER, -30),
        ("1 μW", units.POWER, -30),
        ("1 uW", units.POWER, -30),
        ("100 mW", units.POWER, 20),
        ("-3 dBW", units.POWER, 27),
        ("1 mV/m", units.FIELD_STRENGTH, 60),
        ("54 dB(μV/m)", units.FIELD_STRENGTH, 54),
        ("0 dBd", units.GAIN, 2.15),
        ("10 msec", units.TIME, 0.01),
    ],
)
def test_spellings(written, dimension, expected):
    assert units.parse(written, dimension) == expected


@pytest.mark.parametrize(
    ("written", "dimension", "cause"),
    [
        ("5 MW", units.POWER, "ambiguous"),
        ("5 Mw", units.POWER, "ambiguous"),
        ("5 mHz", units.FREQUENCY, "ambiguous"),
        ("1,250 GHz", units.FREQUENCY, "ambiguous"),
        ("2,140 dBi", units.GAIN, "ambiguous"),
        ("1,500 W", units.POWER, "ambiguous"),
        ("10³ Hz", units.FREQUENCY, "not a frequency"),
        (3490, units.FREQUENCY, "no unit"),
        ("5 W", units.FREQUENCY, "not a frequency"),
        ("0 W", units.POWER, "greater than zero"),
        ("1,2,3 Hz", units.FREQUENCY, "not a number"),
        ("1e999 Hz", units.FREQUENCY, "too large"),
        (True, units.FREQUENCY, "not a frequency"),
        (None, units.TIME, "not a time"),
    ],
)
def test_refusals_name_the_cause(written, dimension, cause):
    with pytest.raises(units.UnitError, match=cause):
        units.parse(written, dimension)


@SEEDED
@given(st.integers(0, 10**11), st.sampled_from([(0, "Hz"), (3, "kHz"), (6, "MHz"), (9, "GHz")]), st.booleans())
def test_whole_hertz_are_exact_in_every_unit_and_width(hertz, unit, wide):
    places, name = unit
    written = f"{hertz // 10**places}.{hertz % 10**places:0{places}} {name}"
    if wide:
        written = "".join("\u3000" if letter == " " else chr(ord(letter) + 0xFEE0) for letter in written)
    assert units.parse(written, units.FREQUENCY) == hertz


@SEEDED
@given(st.text("0123456789.,eE+-− ３²", max_size=12) | st.text(max_size=6), st.sampled_from(DIMENSIONS), st.data())
@pytest.mark.campaign
def test_any_text_gives_a_finite_number_or_a_unit_error(digits, dimension, data):
    written = digits + data.draw(st.sampled_from(sorted(dimension.units)))
    try:
        assert math.isfinite(units.parse(written, dimension))
    except units.UnitError as error:
        assert repr(written) in str(error)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp932"])
@pytest.mark.parametrize("written", ["name: 基地局\r\nband: 3490 MHz\r\n", "# 一次試験用の基地局の設定\r\na: 1\r\n"])
def test_every_encoding_gives_the_same_text(encoding, written):
    assert text.decode(written.encode(encoding), Path("bs.yaml")) == written.replace("\r", "")


def test_a_missing_or_oversized_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        text.read_text(tmp_path / "absent", 10)
    (tmp_path / "large").write_bytes(b"x" * 11)
    with pytest.raises(InputError, match="larger than the limit"):
        text.read_text(tmp_path / "large", 10)


def test_quantities_are_written_back_plainly():
    assert [units.hertz_text(hz) for hz in (420.05e6, 12.5e3, 0)] == ["420.05 MHz", "12.5 kHz", "0 Hz"]
    assert [units.seconds_text(s) for s in (5400, 0.01, 2e-6)] == ["1.5 h", "10 ms", "2 us"]
