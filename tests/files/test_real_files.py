"""Files that real instruments saved, against answers from the instruments or worked out apart from this project."""

import json
import sys

import numpy as np
import pytest
from support import SHARED, needs_shared

from pytest_radiocert.cli import analysis
from pytest_radiocert.cli.main import main
from pytest_radiocert.dsp import measure
from pytest_radiocert.dsp.spectrum import gaussian_spectra
from pytest_radiocert.dsp.trace import Trace, to_level
from pytest_radiocert.files.iq import open_iq
from pytest_radiocert.files.tables import read_table
from pytest_radiocert.files.traces import read_trace

DATA = SHARED / "data"
pytestmark = needs_shared

TRACES = {
    "anritsu-ms2724c.spa": (551, 1, 1000000001, 3e3, "dBm", -75.608, 1),
    "keysight-e4402b-esa.csv": (401, 9e3, 59e3, 1e3, "dBuV", 69.591, 41875),
    "keysight-fieldfox-n9914a.csv": (1001, 4.1e9, 4.5e9, None, "dBm", -58.934, 4285.6e6),
    "keysight-n9000a-obw-result.csv": (1001, 2193.65e6, 2206.35e6, 300e3, "dBm", -13.295, 2200368300),
    "keysight-n9038a-alltraces.csv": (1001, 30e6, 300e6, 120e3, "dBuV", 21.146, 215.76e6),
    "keysight-n9340b.csv": (461, 0, 3e9, 1e6, "dBm", 3.54, 0),
    "keysight-n9343c.csv": (461, 325e6, 329e6, 300, "dBm", -84.104, 326991304.3),
    "rigol-dsa815-harmonics.csv": (601, 0, 1.5e9, None, "dBm", -15.66, 0),
    "rs-fsva3044-bom.DAT": (501, 1419905499.5, 1420904500.5, 3e3, "dBm", 7.556, 1420454950.05),
    "rs-fsva3044-two-tone.DAT": (1001, 1419905499.5, 1420904500.5, 3e3, "dBm", 7.556, 1420454950.05),
    "rs-fswp26-sep-line.CSV": (1001, 9990009.99, 19990009990.01, 300e3, "dBm", -16.832, 9990009.99),
    "siglent-t3sa3200-peaktable.csv": (751, 50e6, 150e6, 1e6, "dBm", -53.4, 110133333),
    "tek-rsa-emc-results.csv": (2401, 1e6, 11e6, 9e3, "dBuV", 67.396, 1341666.667),
    "tek-rsa-spectrum-field.csv": (801, 1e6, 11e6, 9e3, "dBuV/m", 57.427, 1e6),
    "tti-psa2702.csv": (271, 54e6, 88e6, 15e3, "dBm", -94.5, 63.067e6),
}


def test_the_tektronix_s_own_marker_and_noise_bandwidth():
    trace = read_trace(DATA / "traces/tek-rsa-spectrum-monopole.csv")
    assert trace.level[np.argmin(abs(trace.x - 336_583))] == pytest.approx(97.80, abs=0.005)
    assert (trace.rbw_hz, trace.rbw_hz * trace.noise_bandwidth) == pytest.approx((10e3, 7499.48))
    assert (trace.settings["rbw_width_db"], "vbw_hz" in trace.settings) == (6, False)


def test_the_keysight_s_own_bandwidth_and_power_come_out_of_its_trace():
    trace = read_trace(DATA / "traces/keysight-n9000a-obw-result.csv")
    assert measure.occupied_bandwidth(trace) == pytest.approx(2_785_361, abs=2)
    assert measure.band_power(trace) == pytest.approx(-6.4669, abs=0.02)


@pytest.mark.parametrize(
    ("name", "kind", "given", "count", "at_hz", "value_db"),
    [
        ("corrections/af-applyaf.csv", "antenna_factor", {}, 40, 426e6, 15.932),
        ("corrections/af-rs-hf906.dat", "antenna_factor", {}, 35, 2.4e9, 28.36),
        ("corrections/cable-anritsu.cbl", "loss", {}, 282, 426e6, 0.32),
        ("corrections/cable-applyaf.csv", "loss", {}, 4, 426e6, 0.4055),
        ("corrections/fieldfox-n9918a-il-rl.csv", "loss", {}, 1001, 426e6, 0.0363),
        ("corrections/path-10db-mpylab.dat", "loss", {"sign": "negative"}, 1601, 426e6, 12.3861),
        ("corrections/preamp-gain.csv", "gain", {"frequency_unit": "Hz"}, 461, 426e6, 20.387),
        ("touchstone/attenuator-6db.s2p", "loss", {}, 1601, 2.4e9, 6.2073),
        ("touchstone/minicircuits-lfcn-2352.s2p", "loss", {}, 2006, 426e6, 0.0281),
    ],
)
def test_tables(name, kind, given, count, at_hz, value_db):
    table = read_table(DATA / name, kind, **given)
    assert (len(table.value_db), table.at(at_hz)) == pytest.approx((count, value_db), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "rate_hz", "count", "mean_db", "bandwidth_hz", "clipped", "bursts"),
    [
        ("fsk-ec3k_868.3M_250k.cu8", 250e3, 131072, -9.16, 84706, 0.03, 2),
        ("lte-etm1.1-20MHz-61.44Msps.txt", 61.44e6, 122880, -10.53, 17833898, 0, None),
        ("lte-tdd-2585M-19.2Msps.cs8", 19.2e6, 1536000, -14.18, 18521498, 0, None),
        ("nbiot-uplink.sigmf-meta", None, 512000, -40.49, 185440, 0, None),
        ("ook-nexus_433.92M_250k.cu8", 250e3, 262144, -5.43, 212783, 0.106, 444),
    ],
)
def test_recordings(name, rate_hz, count, mean_db, bandwidth_hz, clipped, bursts):
    recording = open_iq(DATA / "iq" / name, sample_rate_hz=rate_hz)
    found = analysis.figures(analysis.of_iq(recording, None, None, None), None, 5)
    assert (found["samples"], found["mean_power"]) == pytest.approx((count, mean_db), abs=0.006)
    assert found["occupied_bandwidth_hz"] == pytest.approx(bandwidth_hz, rel=0.015)
    assert found["clipped_share"] == pytest.approx(clipped, abs=0.0005)
    assert bursts is None or found["bursts"]["count"] == bursts


def test_an_iq_tar_file_has_a_level_in_dbm():
    recording = open_iq(DATA / "iq/rs-fsw26.iq.tar")
    assert (recording.count, recording.sample_rate_hz, recording.center_hz) == (1001, 32e6, 13.25e9)
    assert to_level(recording.statistics().mean_power) + recording.full_scale_dbm == pytest.approx(-66.65, abs=0.005)


@pytest.mark.parametrize(("detector", "adjacent_dbc"), [("mean", -92.9), ("peak", -91.7)])
def test_the_lte_test_model_through_a_30_khz_filter(detector, adjacent_dbc):
    recording = open_iq(DATA / "iq/lte-etm1.1-20MHz-61.44Msps.txt", sample_rate_hz=61.44e6)
    spectra = gaussian_spectra(recording.blocks(), 61.44e6, 30e3)
    power = getattr(spectra, detector)
    sums = np.array([power[abs(spectra.offset_hz - hz) <= 9e6].sum() for hz in (0, -20e6, 20e6)])
    assert to_level(sums[1:] / sums[0]) == pytest.approx(adjacent_dbc, abs=0.15)
    assert measure.occupied_bandwidth(Trace(spectra.offset_hz, to_level(power))) == pytest.approx(17.84e6, abs=0.1e6)


def trace_figures(name):
    keys = ("points", "start_hz", "stop_hz", "rbw_hz", "unit", "peak_level", "peak_hz")
    return {key: near(value, 1e-3) for key, value in zip(keys, TRACES[name], strict=True)}


def near(value, within):
    return pytest.approx(value, abs=within)


# What `radiocert analyze` says of each file: with these options, these figures; or a refusal with these words.
ANSWERS = {
    **{f"traces/{name}": ([], trace_figures(name)) for name in TRACES},
    "traces/tek-rsa-spectrum-monopole.csv": ([], {"points": 2401, "unit": "dBuV", "peak_level": near(97.80, 0.005)}),
    "traces/rtl_power.csv": ([], {"unit": "dB", "peak_level": -11.78, "peak_hz": near(892.734e6, 500)}),
    "traces/rs-fsp-logger-binary.sft": "R&S trace header, but its sweeps are binary",
    "corrections/af-applyaf.csv": "correction table (CSV of antenna factor)",
    "corrections/af-rs-hf906.dat": "correction table (mpylab)",
    "corrections/cable-anritsu.cbl": "correction table (Anritsu .cbl)",
    "corrections/cable-applyaf.csv": "correction table (CSV of loss)",
    "corrections/fieldfox-n9918a-il-rl.csv": "FieldFox network measurement",
    "corrections/path-10db-mpylab.dat": "correction table (mpylab)",
    "corrections/preamp-gain.csv": "CSV file does not state the unit",
    "touchstone/attenuator-6db.s2p": "Touchstone",
    "touchstone/minicircuits-lfcn-2352.s2p": "Touchstone",
    "lazurite-920j-production.csv": "plain CSV",
    "iq/matlab-v7.mat": "MATLAB .mat file holds 2 channel(s) of real data",
    "iq/fsk-ec3k_868.3M_250k.cu8": (["--sample-rate=250e3"], {"mean_power": near(-9.16, 0.006)}),
    "iq/ook-nexus_433.92M_250k.cu8": (["--sample-rate=250e3"], {"clipped_share": near(0.106, 0.0005)}),
    "iq/lte-etm1.1-20MHz-61.44Msps.txt": (["--sample-rate=61.44e6"], {"peak_to_average_db": near(7.55, 0.01)}),
    "iq/lte-tdd-2585M-19.2Msps.cs8": (["--sample-rate=19.2e6"], {"samples": 1536000, "peak_hz": 0}),
    "iq/nbiot-uplink.sigmf-meta": ([], {"samples": 512000, "center_hz": near(832_344_126, 1), "joins": []}),
    "iq/nbiot-uplink.sigmf-data": ([], {"samples": 512000, "sample_rate_hz": 640e3}),
    "iq/rs-fsw26.iq.tar": ([], {"unit": "dBm", "mean_power": near(-66.65, 0.005)}),
    "iq/rs-sine.iq.tar": ([], {"mean_power": near(13.010, 0.001), "usable_band_hz": [-12e6, 12e6], "clipped_share": 0}),
    "iq/rs-fsw.iqw": (["--sample-rate=32e6"], {"occupied_bandwidth_hz": near(29.95e6, 5e3), "peak_hz": 1e6}),
    "iq/rs-sine.wv": ([], {"samples": 100, "sample_rate_hz": 35e6, "clipped_share": 0}),
    "iq/ble-1m_10Msps.cf32": (
        ["--sample-rate=10e6"],
        {"occupied_bandwidth_hz": near(1.067e6, 15e3), "clipped_share": 0},
    ),
    "iq/wifi-11a-6mbps_20Msps.cs16": (["--sample-rate=20e6"], {"occupied_bandwidth_hz": near(15.52e6, 0.1e6)}),
}


@pytest.mark.parametrize(
    "name", sorted(path.relative_to(DATA).as_posix() for path in DATA.rglob("*.*") if path.suffix != ".md")
)
def test_every_file_gives_its_answer_or_a_refusal_that_names_its_format(name, monkeypatch, capsys):
    answer = ANSWERS[name]
    options = [] if isinstance(answer, str) else answer[0]
    monkeypatch.setattr(sys, "argv", ["radiocert", "analyze", str(DATA / name), "--json", *options])
    with pytest.raises(SystemExit) as stop:
        main()
    out, err = capsys.readouterr()
    if isinstance(answer, str):
        assert (stop.value.code, answer in err) == (4, True), err
    else:
        assert {key: json.loads(out)[key] for key in answer[1]} == answer[1]


def test_the_waveform_file_holds_the_sine_that_its_name_says():
    recording = open_iq(DATA / "iq/rs-sine.wv")
    (samples,) = recording.blocks()
    sine = np.sin(2 * np.pi * 0.35e6 * np.arange(100) / recording.sample_rate_hz)
    np.testing.assert_allclose(samples, sine * (1 + 1j), atol=1e-4)
