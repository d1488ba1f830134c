"""Files that real instruments saved, against answers from the instruments or worked out apart from this project."""

from pathlib import Path

import numpy as np
import pytest

from pytest_radiocert.cli import analysis
from pytest_radiocert.dsp import measure
from pytest_radiocert.dsp.spectrum import gaussian_spectra
from pytest_radiocert.dsp.trace import Trace, to_level
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.iq import open_iq
from pytest_radiocert.files.tables import read_table
from pytest_radiocert.files.traces import read_trace

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the real instruments' files are not beside this checkout")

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
    "tti-psa2702.csv": (271, 54e6, 88e6, 15e3, "dBm", -94.5, 63.067e6),
}


@pytest.mark.parametrize("name", TRACES)
def test_traces(name):
    found = analysis.figures(analysis.of_trace(read_trace(DATA / "traces" / name)), None, 5)
    keys = ("points", "start_hz", "stop_hz", "rbw_hz", "unit", "peak_level", "peak_hz")
    assert tuple(found[key] for key in keys) == pytest.approx(TRACES[name], abs=1e-3)


def test_the_binary_logger_file_is_refused():
    with pytest.raises(InputError, match="binary data"):
        read_trace(DATA / "traces/rs-fsp-logger-binary.sft")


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
