"""The tinySA driver against the strict stand-in of its shell."""

import contextlib
import os
import select
import threading
from pathlib import Path

import numpy as np
import pytest
from pocket_support import CARRIER_HZ, PAD_DB, Telemeter, TinySa, on_the_bench

from pytest_radiocert.config.bench import AnalyzerConfig
from pytest_radiocert.dsp.measure import band_power
from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import BenchError, InputError, NotMeasuredError
from pytest_radiocert.instruments.driver import Context
from pytest_radiocert.instruments.registry import open_driver
from pytest_radiocert.instruments.replay import replay
from pytest_radiocert.instruments.sweep import FrontEnd, Sweep, Trigger
from pytest_radiocert.instruments.transcript import Transcript

OPEN = FrontEnd(0.0)
AROUND_CARRIER = Sweep.around(CARRIER_HZ, 2e6, 100e3)


def opened(clock, transcript=None, **keys):
    config = AnalyzerConfig.model_validate({"driver": "tinysa", "resource": "COM3"} | keys)
    return open_driver(Context("analyzer", config, clock, transcript=transcript), "@py", Path())


@contextlib.contextmanager
def connected(device=None, keys=None, **traits):
    with on_the_bench(TinySa(device or Telemeter(is_on=True, is_modulated=False), **traits)) as instrument:
        yield opened(instrument.device, **keys or {}), instrument


def test_it_undoes_what_the_last_user_left_and_reads_the_zero():
    with connected() as (driver, instrument):
        trace = driver.sweep(AROUND_CARRIER, FrontEnd(7.0))
    assert np.max(trace.level) == pytest.approx(-PAD_DB, abs=0.25)
    assert trace.x[np.argmax(trace.level)] == pytest.approx(CARRIER_HZ, abs=15e3)
    assert (instrument.removes_spurs, instrument.has_lna_on, instrument.attenuation_db) == (False, False, 7)
    assert (driver.identity.model, instrument.is_in_ultra_mode) == ("Ultra", False)


@pytest.mark.parametrize("end_hz", [800e6, 900e6])
def test_a_tone_on_either_end_of_the_span_is_read(end_hz):
    with connected(Telemeter(spurs_dbm={end_hz: -20.0}, is_on=True)) as (driver, _):
        trace = driver.sweep(Sweep(800e6, 900e6, 100e3), OPEN)
    assert np.interp(end_hz, trace.x, trace.level) == pytest.approx(-20 - PAD_DB, abs=0.8)


def test_a_search_meets_the_bursts_at_every_frequency():
    spurs_hz = 500e6 + 0.5e6 * np.arange(1, 40)
    device = Telemeter(spurs_dbm=dict.fromkeys(spurs_hz, -20.0), burst_s=(0.1, 0.005), is_on=True)
    with connected(device) as (driver, _):
        trace = driver.sweep(Sweep(500e6, 520e6, 100e3, time_s=200 * 0.1), OPEN)
    assert min(np.max(trace.between(hz - 1e5, hz + 1e5).level) for hz in spurs_hz) > -20 - PAD_DB - 3.2
    assert trace.settings["sweep_time_s"] >= 20


def test_the_mean_of_bursts_is_taken_in_power_over_whole_periods():
    with connected(Telemeter(burst_s=(0.1, 0.02), is_on=True, is_modulated=False)) as (driver, _):
        trace = driver.sweep(Sweep.around(CARRIER_HZ, 5e5, 1e5, detector=Detector.RMS, points=101, dwell_s=0.1), OPEN)
    assert np.max(trace.level) == pytest.approx(-PAD_DB + 10 * np.log10(0.2), abs=0.5)


def test_a_missing_rbw_is_scaled_up_so_that_nothing_reads_low():
    with connected() as (driver, _):
        trace = driver.sweep(Sweep.around(CARRIER_HZ, 10e6, 1e6, detector=Detector.RMS), OPEN)
    assert (trace.rbw_hz, trace.settings["filter_hz"]) == (1e6, 850e3)
    assert np.max(trace.level) == pytest.approx(-PAD_DB + 10 * np.log10(1 / 0.85), abs=0.15)
    assert band_power(trace) == pytest.approx(-PAD_DB, abs=0.15)


@pytest.mark.parametrize(
    "sweep",
    [
        Sweep.around(CARRIER_HZ, 1e3, 100.0),
        Sweep.around(CARRIER_HZ, 1e7, 3e6),
        Sweep.around(CARRIER_HZ, 0.0, 1e5, trigger=Trigger(-40.0)),
        Sweep.around(CARRIER_HZ, 0.0, 1e5, detector=Detector.QUASI_PEAK),
    ],
)
def test_what_it_has_not_got_is_not_measured(sweep):
    with connected() as (driver, _), pytest.raises(NotMeasuredError, match="tinysa driver has no"):
        driver.sweep(sweep, OPEN)


def test_a_strong_signal_counts_as_an_overload():
    with connected(Telemeter(power_dbm=25.0, is_on=True)) as (driver, _):
        assert [driver.sweep(AROUND_CARRIER, FrontEnd(db)).settings["overloaded"] for db in (0, 20)] == [True, False]


def test_an_aborted_scan_is_taken_again_and_never_stretched():
    with connected() as (driver, instrument):
        instrument.aborts = 1
        assert np.max(driver.sweep(AROUND_CARRIER, OPEN).level) == pytest.approx(-PAD_DB, abs=0.25)
        instrument.aborts = 3
        with pytest.raises(BenchError, match="the scan stopped after"):
            driver.sweep(AROUND_CARRIER, OPEN)


def test_an_attenuator_that_does_not_move_is_an_error():
    with connected() as (driver, instrument):
        instrument.has_lna_on = True
        driver.set_input(FrontEnd(12.0))  # the second attempt switches the LNA off
    assert (driver.recoveries, instrument.attenuation_db) == (1, 12)


@pytest.mark.parametrize(("connector", "range_hz"), [("low", (100e3, 350e6)), ("High", (240e6, 959e6))])
def test_the_basic_model_keeps_to_one_connector(connector, range_hz):
    with connected(keys={"options": {"input": connector}}, is_ultra=False) as (driver, instrument):
        trace = driver.sweep(Sweep(250e6, 251e6, 10e3), OPEN)
    assert (driver.spec.range_hz, instrument.connector) == (range_hz, connector.lower())
    assert trace.settings["filter_hz"] == pytest.approx(10.6e3)


@pytest.mark.parametrize("options", [{"input": "high"}, {"input": "low output"}, {"lna": "on"}])
def test_other_options_are_refused(options):
    with pytest.raises(InputError, match="the only one is `input`"), connected(keys={"options": options}):
        pass


def test_a_transcript_replays(tmp_path):
    transcript = Transcript(tmp_path, "pocket")
    with on_the_bench(TinySa(Telemeter(is_on=True))) as instrument:
        trace = opened(instrument.device, transcript).sweep(AROUND_CARRIER, OPEN)
    transcript.close()
    assert np.array_equal(replay(transcript.path, "analyzer")[-1].result.level, trace.level)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="there are no pseudo-terminals")
def test_it_works_through_a_serial_port():
    instrument, (ours, theirs), is_over = TinySa(Telemeter(is_on=True)), os.openpty(), threading.Event()

    def serve():
        while not is_over.is_set():
            if select.select([ours], [], [], 0.02)[0]:
                instrument.write(os.read(ours, 100))
                while instrument.in_waiting:
                    os.write(ours, instrument.read(61))

    server = threading.Thread(target=serve)
    server.start()
    try:
        driver = opened(instrument.device, resource=os.ttyname(theirs))
        assert np.max(driver.sweep(AROUND_CARRIER, OPEN).level) == pytest.approx(-PAD_DB, abs=0.25)
        driver.close()
    finally:
        is_over.set()
        server.join()
        os.close(ours)
        os.close(theirs)
    assert instrument.attenuation_db == 31
