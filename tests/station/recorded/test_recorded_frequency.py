"""The frequency error of a bare carrier and of a modulated LTE signal, from files."""

import numpy as np
import pytest
from recorded_support import TELEMETER, clock, fm, hiss, keyed, line, low_passed, lte, slow
from support import SHARED, needs_shared, station

CELL = station(channel_spacing="5 MHz")
TIME = clock(500e3, 0.1)


def frequency(files, dut, samples, rate_hz, **keys):
    return files.judge(dut, "frequency_deviation", files.iq(samples, rate_hz, **keys))


@pytest.mark.parametrize(("error_hz", "verdict"), [(-300, "PASS"), (1800, "FAIL"), (190e3, "FAIL")])
def test_a_bare_carrier(files, error_hz, verdict):
    samples = line(TIME, error_hz, 0) + 0.1 + hiss(TIME, -30)
    judged = frequency(files, TELEMETER, samples, 500e3, state="unmodulated")
    assert (judged.worst, judged.states("reference")) == ((verdict, pytest.approx(error_hz, abs=1)), {"unproved"})


def test_bursts_whose_phases_are_unrelated(files):
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(11))[(TIME // 0.01).astype(int)]
    samples = line(TIME, 1234, 0) * phases * keyed(TIME, 0.01, 2e-3) + hiss(TIME, -40)
    dut = TELEMETER | {"burst": {"period": "10 ms", "length": "2 ms"}, "continuous_carrier": False}
    assert frequency(files, dut, samples, 500e3, state="unmodulated").worst == ("PASS", pytest.approx(1234, abs=5))


@pytest.mark.parametrize(("center", "verdict"), [("425 MHz", "INCONCLUSIVE"), ("424.9 MHz", "FAIL")])
def test_a_dc_spike_over_the_carrier_is_harmless_only_off_the_channel(files, center, verdict):
    samples = line(TIME, 4e3 if center == "425 MHz" else 104e3, -9) + 1 + hiss(TIME, -40)
    judged = frequency(files, TELEMETER, samples, 500e3, state="unmodulated", center=center, full_scale=None)
    assert judged.worst == (verdict, pytest.approx(4e3, abs=1))


def test_a_modulated_signal_is_not_counted_as_a_bare_carrier(files):
    judged = frequency(files, TELEMETER, fm(TIME, 0), 500e3, state="unmodulated")
    assert (judged.verdicts, "not a bare carrier" in judged.notes) == ({"INCONCLUSIVE"}, True)


def test_noise_alone_is_no_carrier(files):
    assert frequency(files, TELEMETER, hiss(TIME, 0), 500e3, state="unmodulated").verdicts == {"ERROR"}


@pytest.mark.parametrize(("accuracy", "verdict"), [("0.1 ppm", "PASS"), ("20 ppm", "INCONCLUSIVE")])
def test_the_recorders_clock_has_to_be_good_enough(files, accuracy, verdict):
    judged = frequency(files, TELEMETER, line(TIME, 500, 0), 500e3, state="unmodulated", reference_accuracy=accuracy)
    assert judged.verdicts == {verdict}


def test_a_saved_trace_fails_a_carrier_that_is_megahertz_off(files):
    entry = files.trace(420e6, 430e6, 2001, [(428e6, 0)], rbw="10 kHz", state="unmodulated")
    assert files.judge(TELEMETER, "frequency_deviation", entry).worst == ("FAIL", 3e6)


@pytest.mark.parametrize(("error_hz", "verdict"), [(150, "PASS"), slow(15_150, "FAIL"), slow(-3e6, "FAIL")])
def test_a_modulated_lte_signal_stands_in_for_the_bare_carrier(files, error_hz, verdict):
    samples, rate_hz = lte(5, 37, size=1024)
    time_s = clock(rate_hz, 0.01)
    judged = frequency(files, CELL, samples * line(time_s, error_hz, 0) + hiss(time_s, 0), rate_hz)
    assert judged.worst == (verdict, pytest.approx(error_hz, abs=10))


@pytest.mark.parametrize(
    ("changes", "verdict"), [({}, "NOT_MEASURED"), ({"unmodulated_carrier": False}, "INCONCLUSIVE")]
)
def test_a_signal_that_is_not_lte_gets_no_verdict(files, changes, verdict):
    time_s = clock(15.36e6, 5e-3)
    judged = frequency(files, CELL | changes, low_passed(hiss(time_s, 42), 15.36e6, 2.1e6), 15.36e6)
    assert (judged.record.verdict, "cyclic prefix" in judged.notes) == (verdict, True)


@pytest.mark.campaign
@needs_shared
def test_a_real_station_off_the_air(files):
    entry = {"file": str(SHARED / "data/iq/lte-tdd-2585M-19.2Msps.cs8"), "format": "ci8", "sample_rate": "19.2 MHz"}
    judged = files.judge(station(burst={"period": "5 ms", "length": "3.7 ms"}), "frequency_deviation", entry)
    assert judged.worst == ("FAIL", pytest.approx(34_820, abs=50))
