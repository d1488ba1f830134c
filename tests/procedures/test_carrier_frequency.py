"""The frequency error on instruments: of a carrier that has strayed far, and of one that is always modulated."""

import numpy as np
import pytest
from recorded_support import TELEMETER, line, lte, slow
from scipy.signal import resample
from support import station

from pytest_radiocert.simulator import digitizer

SIMULATED = TELEMETER | {"bench": "simulated"}
IN_BURSTS = {"burst": {"period": "10 ms", "length": "5 ms"}, "continuous_carrier": False}


@pytest.mark.parametrize(
    ("dut", "error_hz", "within_hz"),
    [
        (SIMULATED, 3e6, 5),
        (SIMULATED | IN_BURSTS, -1.01e6, 50),
        slow(SIMULATED | IN_BURSTS | {"unmodulated_carrier": False}, 7e6, 170),
        slow(station(continuous_carrier=False), -41e6, 10),
        slow(station(unmodulated_carrier=False), 30e6, 100e3),
    ],
    ids=["counted", "in bursts", "modulated", "wide", "wide and modulated"],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_carrier_that_is_megahertz_off_fails_with_its_value(run, dut, error_hz, within_hz):
    row = run(dut | {"simulation": {"frequency_error": f"{error_hz} Hz"}}, "-k", "frequency_deviation").worst()
    assert (row["verdict"], row["value"]) == ("FAIL", pytest.approx(error_hz, abs=within_hz))


@pytest.mark.campaign
def test_without_the_structure_of_lte_the_reading_says_how_coarse_it_is(run):
    row = run(station(unmodulated_carrier=False, channel_spacing="5 MHz"), "-k", "frequency_deviation").worst()
    assert (row["verdict"], "cyclic prefix" in row["note"]) == ("INCONCLUSIVE", True)
    assert abs(row["value"]) < row["details"]["technique_doubt_hz"] < 0.05 * 5e6


@pytest.mark.campaign
def test_a_live_capture_of_lte_gives_the_frequency(run, monkeypatch):
    def record(feeds, stage, center_hz, rate_hz, count, start_s, rng):
        frame = resample(lte(5, -30)[0], round(10e-3 * rate_hz))
        return (np.resize(frame, count) * line(np.arange(count) / rate_hz, 3490e6 - 120 - center_hz, 0)).astype("c8")

    monkeypatch.setattr(digitizer, "record", record)
    row = run(station(unmodulated_carrier=False, channel_spacing="5 MHz"), "-k", "frequency_deviation").worst()
    assert (row["verdict"], row["value"]) == ("PASS", pytest.approx(-120, abs=10))
