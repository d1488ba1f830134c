"""SDR sweeps, tinySA and Tektronix files; which column is the measurement; and what a file says of its filters."""

import tracemalloc

import numpy as np
import pytest
from test_trace_files import LEVELS, PLAIN, RS_NEW, RS_OLD, RS_RECEIVER, SIGLENT, TEK, X_SERIES, rows

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.traces import read_trace


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, encoding="utf-8", **given):
        (tmp_path / "a.csv").write_bytes(content.encode(encoding))
        return read_trace(tmp_path / "a.csv", **given)

    return write_and_read


RTL_POWER = (
    "2026-01-02, 03:04:05, 420000000, 421000000, 500000.00, 64, -30.5, -20.0, -20.0\n"
    "2026-01-02, 03:04:05, 421000000, 422000000, 500000.00, 64, -1.#J, -31.0, -31.0\n"
    "2026-01-02, 03:04:15, 420000000, 421000000, 500000.00, 64, -33.0, -9.25, -9.25\n"
    "2026-01-02, 03:04:15, 421000000, 422000000, 500000.00, 64, -32.0, -inf, -inf\n"
)
HACKRF_SWEEP = "".join(
    f"2026-01-02, 03:04:05.123456, {mhz}000000, {mhz + 5}000000, 2500000.00, 20, {levels}\n"
    for mhz, levels in ((2400, "-70, -71"), (2410, "-74, -74"), (2405, "-12, -73"))
)


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (RTL_POWER, "utf-8"),
        ("".join('"' + row.replace(",", '","') + '"\n' for row in RTL_POWER.splitlines()), "utf-8"),
        (RTL_POWER.replace(",", ";").replace(".0", ",0").replace("\n", "\r\n"), "utf-16"),
    ],
    ids=range(3),
)
def test_rtl_power_is_held_at_its_maximum_and_stays_uncalibrated(read, content, encoding):
    trace = read(content, encoding)
    assert (list(trace.x), list(trace.level)) == ([420e6, 420.5e6, 421e6, 421.5e6], [-30.5, -9.25, -32, -31])
    assert (trace.unit, trace.settings["model"], trace.settings["levels"]) == ("dB", "rtl_power", "uncalibrated")


def test_hackrf_sweep_is_put_in_order(read):
    trace = read(HACKRF_SWEEP, full_scale_dbm=-10)
    assert list(trace.x) == [2401.25e6 + 2.5e6 * n for n in range(6)]
    assert (list(trace.level), trace.unit) == ([-80, -81, -22, -83, -84, -84], "dBm")
    assert (trace.settings["model"], trace.settings["levels"]) == ("hackrf_sweep", "declared")


def test_a_long_log_takes_no_more_memory(tmp_path):
    def peak_bytes(sweeps):
        row = "2026-01-02, 03:04:05, 420000000, 421000000, 1000.00, 64" + ", -30.25" * 1001 + "\n"
        (tmp_path / "a.csv").write_text(row * sweeps, encoding="utf-8")
        tracemalloc.start()
        try:
            assert read_trace(tmp_path / "a.csv").settings["sweeps"] == sweeps
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(100) < 1.2 * peak_bytes(10)


def tinysa(pattern, points=290):
    return "".join(
        pattern.format(hz=30_000_000 + n * 10**6, mhz=30 + n, db=-80 + n / 10) + "\r\n" for n in range(points)
    )


@pytest.mark.parametrize("pattern", ["{hz},{db:.6f}", "{mhz:.6f}, {db:e} "])
def test_a_tinysa_s_levels_have_no_unit_until_it_is_given(read, pattern):
    trace = read(tinysa(pattern))
    assert (trace.x[0], trace.x[-1], trace.level[10]) == (30e6, 319e6, -79)
    assert (trace.unit, trace.settings["levels"]) == ("dB", "unit_not_stored")
    assert read(tinysa(pattern), unit="dBm").unit == "dBm"


def test_a_tinysa_s_further_traces(read):
    assert list(read(tinysa("{hz}, {db} -:.000000e+01 ", 3), trace=2, unit="dBm").level) == [-100] * 3


def two_columns(heading):
    return heading + "\n" + rows("{mhz},-9{n},{db}")


@pytest.mark.parametrize(
    "names",
    [
        ("Amplitude Min (dBm)", "Amplitude Max (dBm)"),
        ("AmpMin_dBm", "Amp_dBm"),
        ("Noise floor (dBm)", "Trace 2 (dBm)"),
        ("Ambient peak (dBm)", "EUT (dBm)"),
        ("Average (dBm)", "Peak (dBm)"),
        ("Quasi-Peak (dBm)", "PK+ (dBm)"),
        ("Clear write (dBm)", "MaxHold (dBm)"),
        ("-Peak (dBm)", "+Peak (dBm)"),
        ("Cable loss (dB)", "Level (dBm)"),
        ("Noise (dBm)", "Signal + noise (dBm)"),
        ("Temperature", "Level (dBm)"),
        ("暗雑音(dBm)", "測定値(dBm)"),
        ("最小値（ｄＢｍ）", "最大値（ｄＢｍ）"),
        ("準尖頭値(dBm)", "尖頭値(dBm)"),
        ("規格値(dBm)", "レベル(dBm)"),
    ],
    ids=range(15),
)
def test_the_headings_choose_the_column_in_either_order(read, names):
    assert list(read(two_columns("周波数(MHz),{},{}".format(*names)), "cp932").level) == LEVELS
    assert list(read("f (MHz),{1},{0}\n".format(*names) + rows("{mhz},{db},-9{n}")).level) == LEVELS


def test_a_key_chooses_the_column(read):
    content = two_columns("f (MHz),Peak (dBm),RMS (dBm)")
    assert list(read(content, detector=Detector.RMS).level) == list(read(content, trace=2).level) == LEVELS


def test_sweeps_side_by_side_keep_their_own_frequencies(read):
    content = "Freq (MHz),A (dBm),Freq (GHz),B (dBm)\n" + rows("{mhz},-9{n},1.{n},{db}")
    assert list(read(content, trace=2).x) == [1e9, 1.1e9, 1.2e9, 1.3e9]


def test_an_instrument_s_hold_goes_before_its_sweep_and_its_minima(read):
    content = SIGLENT.replace(",,-", ",-99,-").replace("100000000,-99", "100000000,-98").replace("Sample", "Pos Peak")
    for first in ("Clear Write", "Min Hold"):
        assert list(read(content.replace("Blank", first)).level) == LEVELS
    assert read(RS_NEW, detector=Detector.SAMPLE).settings["trace"] == 3


@pytest.mark.parametrize(
    ("content", "given", "cause"),
    [
        (two_columns("f (MHz),Trace 1 (dBm),Trace 2 (dBm)"), {}, r"give `trace`: 1 for Trace 1 \(dBm\), 2 for Trace 2"),
        (two_columns("周波数(MHz),水平ピーク(dBm),垂直ピーク(dBm)"), {}, "give `trace`"),
        (two_columns("f (MHz),Max (dBm),Level (dBm)"), {}, "give `trace`"),
        (two_columns("f (MHz),Min (dBm),Noise (dBm)"), {}, "give `trace`"),
        (two_columns("f (MHz),Raw (dBm),Level after loss (dBm)"), {}, "give `trace`"),
        ("周波数(MHz),暗雑音(dBm),測定値(dBm)\n" + rows("{mhz},{db},"), {}, "line 2: the column '測定値.*is empty"),
        (PLAIN.replace("Level", "Min"), {"detector": Detector.PEAK}, "hold that the methods do not use"),
        (tinysa("{hz},{db} {db}"), {}, "give `trace`: 1, 2"),
        (tinysa("{hz},0.001"), {}, "tinySA file does not state the unit"),
        (tinysa("{mhz},{db}"), {"unit": "dBm"}, "give `frequency_unit`"),
        (RTL_POWER, {"unit": "dBm"}, "rtl_power writes uncalibrated dB"),
        (RTL_POWER, {"frequency_unit": "MHz"}, "the file says Hz"),
        (RTL_POWER[:-14], {}, "line 4: is not a whole row"),
        (RTL_POWER.replace("-33.0", "x"), {}, "line 3: is not a whole row"),
        (RTL_POWER + HACKRF_SWEEP, {}, "different bin widths"),
        (PLAIN, {"full_scale_dbm": 0}, "`full_scale` applies only"),
        (TEK.replace("Trace 1,,", "Math,,") + rows("{db},{hz}"), {}, "trace math"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals_name_the_cause(read, content, given, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **given)


def tek(settings):
    return TEK.replace("[Trace Parameters]", settings + "\n[Trace Parameters]") + rows("{db},{hz}")


@pytest.mark.parametrize(
    "content",
    [
        X_SERIES.replace("3dB", "6dB"),
        SIGLENT.replace("RBW,", "RBW Filter,EMI\nRBW,"),
        RS_OLD.replace("SWT", "Filter Type;CISPR (6dB);\nSWT"),
        RS_RECEIVER.replace("QUASI", "MAX"),
        tek("RBW Window Type,CISPR,"),
        tek("RBW Window Type,MIL6dB,"),
        "# RBW: 120 kHz (6 dB)\n" + PLAIN,
        "RBW (CISPR),120,kHz\n" + PLAIN,
        "Detector,QP\n" + PLAIN,
    ],
    ids=range(9),
)
def test_an_emi_filter_is_known(read, content):
    trace = read(content)
    assert (trace.settings["rbw_width_db"], trace.noise_bandwidth) == (6, pytest.approx(1.06 / np.sqrt(2), rel=0.005))


def test_other_filters_are_not_emi_ones(read):
    for content in (X_SERIES, tek("RBW Window Type,Kaiser,"), "Filter,HPF with 16 dB gain\n" + PLAIN):
        assert "rbw_width_db" not in read(content).settings


@pytest.mark.parametrize(
    ("settings", "vbw_hz"),
    [
        ("Video Bandwidth Enable,false,\nVideo Bandwidth,1000,Hz", None),
        ("Video Bandwidth Enable,true,\nVideo Bandwidth,1000,Hz", 1000),
        ("VBW,Off", None),
        ("VBW,0,Hz", None),
        ("Enabled,,true,true,false\nVBW Enable,,false,true,true\nVideo Bandwidth,,10,30000,10,Hz", 30e3),
    ],
    ids=range(5),
)
def test_a_video_filter_counts_only_while_it_is_on(read, settings, vbw_hz):
    assert read(tek(settings)).settings.get("vbw_hz") == vbw_hz


def test_tektronix_spectrum(read):
    trace = read(tek("Actual RBW,30000.7,Hz,-0.0001,0.0002").replace(",dBm,", ",dBuVPerMeter,"))
    assert (trace.rbw_hz, trace.unit) == (30e3, "dBuV/m")
    assert read(tek("Actual RBW,50000,Hz,-0.0001,0.0002")).rbw_hz == 50e3
    assert read(tek("").replace("PlusPeak", "-Peak")).detector is Detector.OTHER
