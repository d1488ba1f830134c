"""The SDR driver against strict stand-ins of the capture programs."""

import contextlib
import sys
from pathlib import Path

import numpy as np
import pytest
from pocket_support import CARRIER_HZ, PAD_DB, Radio, Telemeter, bench_with, on_the_bench
from support import write_yaml

from pytest_radiocert.config.bench import AnalyzerConfig, BenchConfig
from pytest_radiocert.config.validate import validate
from pytest_radiocert.config.yaml_file import read_yaml
from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import BenchError, InconclusiveError, InputError, NoCarrierError, NotMeasuredError
from pytest_radiocert.instruments.driver import Context
from pytest_radiocert.instruments.pocket import KnownCarrier
from pytest_radiocert.instruments.registry import open_driver
from pytest_radiocert.instruments.retuning import tiles, without_own_spurs
from pytest_radiocert.instruments.sweep import FrontEnd, Sweep

OPEN = FrontEnd(0.0)
TABLE = {"400 MHz": "-20 dBm", "900 MHz": "-20 dBm"}
RTL = {"preset": "rtl_sdr", "gain": "20 dB", "full_scale": TABLE}
RELATIVE = {"preset": "rtl_sdr", "gain": "20 dB"}
AROUND_CARRIER = Sweep.around(CARRIER_HZ, 3e5, 30e3, detector=Detector.RMS)
CARRIER = KnownCarrier(CARRIER_HZ, 8.5e3, -PAD_DB)


def opened(sdr, clock, folder=Path()):
    config = AnalyzerConfig.model_validate({"sdr": sdr, "range": ["30 MHz", "1.7 GHz"]})
    return open_driver(Context("analyzer", config, clock), "@py", folder)


@contextlib.contextmanager
def connected(sdr=RTL, device=None, **traits):
    radio = Radio(device or Telemeter(is_on=True), **traits)
    with on_the_bench(radio), contextlib.closing(opened(sdr, radio.device)) as driver:
        yield driver, radio


@pytest.mark.parametrize(
    "sdr",
    [
        {"preset": "rtl_sdr"},
        {"preset": "hackrf_transfer"},
        {"preset": "airspy_rx", "sample_rate": "2.5 MHz"},
        {"preset": "UHD", "sample_rate": "4 MHz"},
    ],
    ids=lambda sdr: sdr["preset"],
)
def test_each_preset_reads_the_carrier_and_is_never_tuned_to_it(sdr):
    with connected(RTL | sdr) as (driver, radio):
        trace = driver.sweep(AROUND_CARRIER, OPEN)
    assert np.max(trace.level) == pytest.approx(-PAD_DB, abs=0.2)
    assert trace.x[np.argmax(trace.level)] == pytest.approx(CARRIER_HZ, abs=2e3)
    assert min(abs(hz - CARRIER_HZ) for hz in radio.tunings_hz) > 400e3


def test_retuning_drops_the_spike_the_image_and_its_own_spur_and_keeps_the_devices():
    device = Telemeter(spurs_dbm={421.65e6: -22.0}, is_on=True)
    with connected(device=device, spur_dbfs=-25.0) as (driver, _):
        trace = driver.sweep(Sweep(418.5e6, 422e6, 100e3, Detector.RMS), OPEN)
    is_free = (np.abs(trace.x - CARRIER_HZ) > 250e3) & (np.abs(trace.x - 421.65e6) > 200e3)
    assert np.max(trace.level[is_free]) < np.median(trace.level) + 9  # the image is 25 dB up, and the spur 32
    assert np.interp(421.65e6, trace.x, trace.level) == pytest.approx(-22 - PAD_DB, abs=0.3)


@pytest.mark.parametrize(
    ("first", "others", "kept"),
    [
        ([100, 100], [1, 1], 1),  # the radio's own
        ([100, 1], [1, 1], 100),  # it came once
        ([100, 100], [1, 100], 100),  # it comes and goes
        ([100, 100], [100, 100], 100),
    ],
)
def test_only_a_line_that_keeps_to_one_tuning_is_dropped(first, others, kept):
    def look(levels):
        left = list(levels)
        return lambda: np.array([1.0, left.pop(0), 1.0])

    looks = [look(first), look(others), look(others)]
    assert without_own_spurs(looks[0](), 1.0, looks)[0][1] == kept


@pytest.mark.parametrize("span_hz", [(24e6, 40e6), (420e6, 420.01e6), (1.69e9, 1.7e9)])
def test_tiles_leave_no_gap_and_keep_clear_of_centre_and_edges(span_hz):
    found = sorted(tiles(*span_hz, 1.92e6, (24e6, 1.7e9)), key=lambda tile: tile.low_hz)
    assert found[0].low_hz <= span_hz[0] and found[-1].high_hz >= span_hz[1]
    assert [tile.low_hz for tile in found[1:]] == pytest.approx([tile.high_hz for tile in found[:-1]], abs=1e-3)
    offsets_hz = [abs(hz - end) for tile in found for hz in tile.tunings_hz for end in (tile.low_hz, tile.high_hz)]
    assert min(offsets_hz) > 260e3 and max(offsets_hz) < 0.96e6
    assert all(24e6 <= hz <= 1.7e9 for tile in found for hz in tile.tunings_hz)


def test_an_rbw_wider_than_a_capture_allows_is_summed():
    with connected(device=Telemeter(spurs_dbm={600e6: -10.0}, is_on=True)) as (driver, _):
        trace = driver.sweep(Sweep.around(600e6, 2e6, 1e6, detector=Detector.RMS), OPEN)
    assert np.interp([600e6, 600.5e6], trace.x, trace.level) + PAD_DB == pytest.approx([-10, -13], abs=0.25)


def test_the_carrier_fixes_the_level_and_the_clock():
    with connected(RELATIVE | {"gain": "14 dB"}, error_ppm=40.0) as (driver, _):
        with pytest.raises(NotMeasuredError, match="no level scale"):
            driver.sweep(AROUND_CARRIER, OPEN)
        driver.take_bearings(CARRIER, OPEN)
        trace = driver.sweep(AROUND_CARRIER, OPEN)
    assert np.max(trace.level) == pytest.approx(-PAD_DB, abs=0.2)
    assert trace.settings["clock_error_ppm"] == pytest.approx(40, abs=1)
    assert trace.settings["is_uncalibrated"]


def test_neither_noise_nor_its_own_lines_are_taken_for_the_carrier():
    with connected(RELATIVE, Telemeter(), spur_dbfs=-25.0) as (driver, _), pytest.raises(NoCarrierError):
        driver.take_bearings(CARRIER, OPEN)


def test_clipping_is_inconclusive():
    with connected(RTL | {"gain": "32 dB"}) as (driver, _), pytest.raises(InconclusiveError, match="lower its `gain`"):
        driver.sweep(AROUND_CARRIER, OPEN)


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        ({"output": b"Got an overflow indication."}, "lost samples"),
        ({"code": 1, "output": b"No supported devices found."}, "code 1: No supported devices"),
        ({"share_written": 0.5}, "samples were written, not"),
        ({"share_written": 0.0}, "capture.bin"),
    ],
)
def test_a_broken_capture_is_an_error(fault, told):
    with connected() as (driver, radio):
        vars(radio).update(fault)
        with pytest.raises(BenchError, match=told):
            driver.sweep(AROUND_CARRIER, OPEN)


def test_a_users_own_program_runs_beside_the_bench_file_without_a_shell(tmp_path):
    (tmp_path / "my radio.py").write_text(
        "import array, cmath, sys\n"
        "file, center, count, word = sys.argv[1:]\n"
        "assert word == '$HOME; %PATH%'\n"
        f"turn = 2j * cmath.pi * ({CARRIER_HZ} - float(center)) / 2e6\n"
        "tone = [0.1 * cmath.exp(turn * n) for n in range(int(count))]\n"
        "open(file, 'wb').write(array.array('f', [part for z in tone for part in (z.real, z.imag)]))\n",
        encoding="utf-8",
    )
    run = [sys.executable, "-S", "my radio.py", "{file}", "{frequency_hz}", "{samples}", "$HOME; %PATH%"]
    sdr = {"run": run, "format": "cf32", "sample_rate": "2 MHz", "full_scale": TABLE}
    with contextlib.closing(opened(sdr, Telemeter(), tmp_path)) as driver:
        trace = driver.sweep(Sweep(CARRIER_HZ, CARRIER_HZ, 100e3, Detector.RMS, 0.01), OPEN)
    assert trace.level == pytest.approx(-40.0, abs=0.05)


def test_a_missing_program_is_named(tmp_path):
    with pytest.raises(BenchError, match=r"'tools/absent' is not found"):
        opened(RTL | {"program": "tools/absent"}, Telemeter(), tmp_path)


OWN = {"run": ["grab", "{file}", "{frequency_hz}", "{samples}"], "format": "ci16", "sample_rate": "2 MHz"}


@pytest.mark.parametrize(
    ("analyzer", "told"),
    [
        ({"sdr": RTL | {"gain": "0 dB"}}, r"bench.yaml:\d+: instruments.analyzer.sdr.gain: must be a fixed gain"),
        ({"sdr": {"preset": "rtl_sdr"}}, "gain: must be a fixed gain"),
        ({"sdr": RTL | {"sample_rate": "3.2 MHz"}}, "sample_rate: must be 2 MHz to 2.4 MHz"),
        ({"sdr": RTL | {"preset": "hackrf_transfer", "gain": "21 dB"}}, "multiple of 2 dB"),
        ({"sdr": RTL | {"preset": "airspy_rx"}}, "sample_rate: is missing"),
        ({"sdr": RTL | {"preset": "uhd", "sample_rate": "4 MHz"}}, "range: is missing"),
        ({"sdr": RTL | {"bandwidth": "1 MHz"}}, "at least 1.6 MHz"),
        ({"sdr": RTL | {"full_scale": "-20 dBm"}}, "two or more points"),
        ({"sdr": RTL | OWN}, "one of `preset` and `run`"),
        ({"sdr": OWN | {"run": ["grab", "{file}", "{samples}"]}}, "must hold {frequency_hz}"),
        ({"sdr": OWN | {"run": ["grab", "{fiel}"]}}, "did you mean `file`"),
        ({"sdr": RTL, "resource": "COM3"}, "goes without `resource`"),
        ({"driver": "sdr", "resource": "COM3"}, "sdr: is missing"),
    ],
)
def test_a_bad_setting_is_refused_with_its_key(tmp_path, analyzer, told):
    with pytest.raises(InputError, match=told):
        validate(BenchConfig, read_yaml(write_yaml(tmp_path / "bench.yaml", bench_with(analyzer))))
