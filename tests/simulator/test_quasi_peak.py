"""The simulated quasi-peak detector against the pulse response of CISPR 16-1-1."""

import math

import numpy as np
import pytest

from pytest_radiocert import Detector
from pytest_radiocert.simulator.front_end import InputStage
from pytest_radiocert.simulator.signals import Feed, Pattern, Signal
from pytest_radiocert.simulator.sweeper import Impulses, Setup, Sweeper

AT_HZ, LENGTH_S, ISOLATED = 10e6, 1e-9, 0.05
# By bandwidth: the reference rate, and for other rates the extra input for the same reading, with its tolerance.
RESPONSE = {
    200: (25, {100: (-4, 1), 60: (-3, 1), 10: (4, 1), 5: (7.5, 1.5), 2: (13, 2), 1: (17, 2), ISOLATED: (19, 2)}),
    9e3: (100, {1000: (-4.5, 1), 20: (6.5, 1), 10: (10, 1.5), 2: (20.5, 2), 1: (22.5, 2), ISOLATED: (23.5, 2)}),
    120e3: (100, {1000: (-8, 1), 20: (9, 1), 10: (14, 1.5), 2: (26, 2), 1: (28.5, 2), ISOLATED: (31.5, 2)}),
}


def reading_db(signal, bandwidth_hz, time_s=40.0, noise_dbm_hz=-290.0):
    setup = Setup(AT_HZ, AT_HZ, bandwidth_hz, 3 * bandwidth_hz, Detector.QUASI_PEAK, 101, time_s)
    trace = Sweeper(setup, 0.0, np.random.default_rng(1)).draw(
        [Feed([signal], np.ones_like)], InputStage(noise_dbm_hz, 0)
    )
    return 10 * math.log10(np.max(trace))


def pulses(rate_hz, power=1.0):
    return Impulses(AT_HZ, power, pattern=Pattern.bursts(1 / rate_hz, LENGTH_S))


@pytest.mark.parametrize("bandwidth_hz", RESPONSE)
def test_pulse_response(bandwidth_hz):
    reference_hz, table = RESPONSE[bandwidth_hz]
    reference_db = reading_db(pulses(reference_hz), bandwidth_hz)
    for rate_hz, (extra_db, tolerance_db) in table.items():
        assert reference_db - reading_db(pulses(rate_hz), bandwidth_hz) == pytest.approx(extra_db, abs=tolerance_db)


def test_the_calibration_pulse_of_band_b_reads_66_dbuv():
    # An impulse of area A has the spectrum of an RF pulse whose envelope has the area 2A: in RMS terms, A times root 2.
    microvolts = math.sqrt(2) * 0.316 / LENGTH_S
    assert reading_db(pulses(100, microvolts**2), 9e3) == pytest.approx(66, abs=1.5)


def test_a_sine_reads_its_rms_value_once_the_meter_has_settled():
    assert reading_db(Signal(AT_HZ, 1.0), 9e3) == pytest.approx(0, abs=0.01)
    # After one time constant a critically damped meter is at 1 - 2/e.
    assert reading_db(Signal(AT_HZ, 1.0), 9e3, 0.161) == pytest.approx(20 * math.log10(1 - 2 / math.e), abs=0.1)


def test_the_bandwidth_is_stated_at_6_db():
    assert reading_db(Signal(AT_HZ + 60e3, 1.0), 120e3) == pytest.approx(-6, abs=0.05)
