"""`radiocert analyze`, on signals whose figures are known."""

import json
import sys

import numpy as np
import pytest

from pytest_radiocert.cli.main import main

IQ = ("--format", "cf32", "--sample-rate", "1MHz")


@pytest.fixture
def analyze(tmp_path, monkeypatch, capsys):
    time_s = np.arange(100_000) / 1e6
    gate = np.convolve((np.arange(100_000) - 2000) % 10_000 < 4000, np.hanning(41) / 20, "same")
    samples = gate * (0.1 * np.exp(2j * np.pi * 10e3 * time_s) + 0.001 * np.exp(2j * np.pi * 210e3 * time_s))
    samples.astype(np.complex64).tofile(tmp_path / "bursts.bin")
    rows = "".join(f"{100 + n / 100},{0 if 40 <= n < 60 else -100}\n" for n in range(101))
    (tmp_path / "flat.csv").write_text("frequency (MHz),level (dBm)\n" + rows, encoding="utf-8")
    (tmp_path / "bare.csv").write_text(rows, encoding="utf-8")
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["radiocert", "analyze", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_a_trace_as_json(analyze):
    code, out, _ = analyze("flat.csv", "--json")
    expected = {"points": 101, "start_hz": 100e6, "stop_hz": 101e6, "rbw_hz": None, "unit": "dBm", "peak_hz": 100.4e6}
    expected |= {"peak_level": 0, "occupied_bandwidth_hz": 0.99 * 200e3}
    assert (code, {key: json.loads(out)[key] for key in expected}) == (0, pytest.approx(expected))


@pytest.mark.parametrize("more", [(), ("--rbw", "3kHz")])
def test_channel_power_and_timing_of_iq(analyze, more):
    options = (
        "--center",
        "920e6",
        "--full-scale",
        "30 dBm",
        "--channel-spacing",
        "200kHz",
        "--channel-width",
        "150kHz",
    )
    found = json.loads(analyze("bursts.bin", *IQ, *options, *more, "--json")[1])
    assert found["peak_hz"] == pytest.approx(920.01e6, abs=500)
    assert found["channel"]["power"] == pytest.approx(30 - 20 + 10 * np.log10(0.4), abs=0.1)
    ratios = {side["offset_hz"]: side["ratio_dbc"] for side in found["channel"]["adjacent"]}
    assert ratios[200e3] == pytest.approx(-40, abs=0.1)
    assert ratios[-200e3] < -80
    timing = [found["bursts"][key] for key in ("count", "first_start_s", "length_s", "period_s", "mean_power")]
    assert timing == pytest.approx([10, 0.002, 0.004, 0.01, 10], rel=0.01)


def test_a_channel_outside_the_spectrum_has_no_power(analyze):
    found = json.loads(analyze("bursts.bin", *IQ, "--channel-spacing", "300kHz", "--json")[1])
    assert [side["power"] is None for side in found["channel"]["adjacent"]] == [True, False, False, True]


@pytest.mark.campaign
def test_the_summary_is_ascii_and_the_plot_is_written(analyze, tmp_path):
    code, out, _ = analyze("bursts.bin", *IQ, "--channel-spacing", "300kHz", "--plot", "plot.svg")
    assert (code, out.isascii()) == (0, True)
    assert "100000 samples at 1 MHz (100 ms)" in out
    assert "Time (ms)" in (tmp_path / "plot.svg").read_text(encoding="utf-8")


def test_an_sdr_s_sweep_is_not_taken_for_dbm(analyze, tmp_path):
    (tmp_path / "scan.csv").write_text("2026-01-02, 03:04:05, 1000, 2000, 500.00, 8, -9, -3, -3\n", encoding="utf-8")
    found = json.loads(analyze("scan.csv", "--json")[1])
    assert (found["unit"], found["peak_level"], "not dBm" in found["notes"][0]) == ("dB", -3, True)
    found = json.loads(analyze("scan.csv", "--json", "--full-scale", "-20dBm")[1])
    assert (found["unit"], found["peak_level"], "--full-scale" in found["notes"][0]) == ("dBm", -23, True)


def test_what_a_recording_says_of_itself_is_shown(analyze, tmp_path):
    header = {"core:datatype": "cf32_le", "core:sample_rate": 1e6, "core:dataset": "bursts.bin", "uhd:bandwidth": 8e5}
    captures = [{"core:sample_start": start, "core:frequency": 920e6} for start in (0, 500)]
    (tmp_path / "a.sigmf-meta").write_text(json.dumps({"global": header, "captures": captures}), encoding="utf-8")
    found = json.loads(analyze("a.sigmf-meta", "--json")[1])
    assert (found["format"], found["usable_band_hz"], found["joins"]) == ("sigmf", [919.6e6, 920.4e6], [500])
    assert "joins 2 captures" in " ".join(found["notes"])


def test_an_error_in_japanese_names_the_option_too(analyze):
    assert "サンプルレートの記載がありません。--sample-rate" in analyze("bursts.bin", *IQ[:2], "--lang", "ja")[2]


def test_clipping_is_reported(analyze, tmp_path):
    (tmp_path / "loud.cu8").write_bytes(bytes([255, 90, 100, 110] * 100))
    assert "Clipped: 25 %" in analyze("loud.cu8", "--sample-rate", "1e6")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.csv"], "cannot be read"),
        (["bursts.bin"], "give --format"),
        (["bursts.bin", "--format", "cf32"], "give --sample-rate"),
        (["bursts.bin", *IQ, "--rbw", "1MHz"], "too wide"),
        (["bursts.bin", *IQ, "--trace", "2"], "--trace does not apply"),
        (["bare.csv", "--unit", "dBm"], "give --frequency-unit"),
        (["flat.csv", "--channel-width", "200kHz"], "give --rbw"),
        (["flat.csv", "--rbw", "10kHz", "--channel-width", "5MHz"], "does not lie inside"),
        (["flat.csv", "--rbw", "wide"], "--rbw: 'wide' is not a frequency"),
        (["flat.csv", "--plot", "absent/plot.png"], "cannot be written"),
    ],
)
def test_bad_input_exits_with_4_and_names_the_option(analyze, arguments, cause):
    code, out, err = analyze(*arguments)
    assert (code, out) == (4, "")
    assert cause in err
