"""A receiver's emission is judged inside its own bursts, however quick they are. Each level is the planted one."""

import numpy as np
import pytest

from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.procedures.own_bursts import quick_bursts

LIMIT_DBM = -53.98
PATCH = {
    "suite": "medical_telemetry",
    "name": "Patch",
    "approval": "unit",
    "telemetry_type": "A",
    "frequencies": ["420.1 MHz"],
    "rated_power": "1 mW",
    "supply": {"rated": "3 V"},
    "bench": "simulated",
}


def worst_row(run, mhz, level_dbm, bench=None, **keys):
    spur = {"frequency": f"{mhz} MHz", "level": f"{level_dbm:.2f} dBm", "state": "receive"} | keys
    dut = PATCH | {"scan": [f"{0.99 * mhz} MHz", f"{1.01 * mhz} MHz"], "simulation": {"spurs": [spur]}}
    return run(dut, "-k", "test_secondary", bench=bench).worst()


@pytest.mark.parametrize(("over_db", "verdict"), [(0.6, "FAIL"), (-0.6, "PASS")])
@pytest.mark.parametrize(("mhz", "on", "every"), [(20, "0.8 ms", "1.5 ms"), (1200, "30 us", "2 ms")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_bursts_that_repeat_within_a_point_or_two(run, mhz, on, every, over_db, verdict):
    row = worst_row(run, mhz, LIMIT_DBM + over_db, during=["0 s", on], every=every)
    assert (row["verdict"], row["value"]) == (verdict, pytest.approx(LIMIT_DBM + over_db, abs=0.3))


@pytest.mark.parametrize(("on", "every"), [("1 ms", "2.54 ms"), ("1.67 ms", "4.55 ms")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_quick_bursts_on_an_analyser_with_few_points(run, on, every):
    bench = {"instruments": {"analyzer": {"simulate": "siglent_ssa3000x"}, "switch": {"simulate": "keysight_11713"}}}
    row = worst_row(run, 3, LIMIT_DBM + 0.5, bench, during=["0 s", on], every=every)
    assert (row["verdict"], row["value"]) == ("FAIL", pytest.approx(LIMIT_DBM + 0.5, abs=0.3))


@pytest.mark.campaign
def test_noise_narrower_than_the_filter_is_not_taken_for_bursts(run):
    row = worst_row(run, 700, LIMIT_DBM - 0.6, bandwidth="22 kHz")
    assert (row["verdict"], row["value"]) == ("PASS", pytest.approx(LIMIT_DBM - 0.6, abs=0.3))


def noisy_trace(mean_mw, seed):
    power = mean_mw * np.random.default_rng(seed).exponential(size=len(mean_mw))
    return Trace(np.arange(len(power)) * 1e-5, 10 * np.log10(power))


@pytest.mark.parametrize("seed", range(5))
def test_noise_in_bursts_reads_its_mean_and_steady_noise_has_no_bursts(seed):
    assert quick_bursts(noisy_trace(np.ones(4000), seed)) is None
    found = quick_bursts(noisy_trace(np.where(np.arange(8000) % 173.3 < 60, 1.0, 0.1), seed))
    assert (found.on_dbm, found.off_dbm) == (pytest.approx(0, abs=0.6), pytest.approx(-10, abs=2))


def test_bursts_without_a_rhythm_are_read_where_they_stand_clear():
    power = np.full(200, 1e-3)
    power[[*range(10, 19), *range(61, 66), *range(150, 170)]] = 1.0
    assert quick_bursts(Trace(np.arange(200) * 1e-5, 10 * np.log10(power))).on_dbm == pytest.approx(0)
