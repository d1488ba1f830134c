"""The recorder's own noise fails no device, and excuses none."""

import pytest
from recorded_support import TELEMETER, clock, fm, hiss, keyed, line, radio

TIME = clock(1e6, 0.04)
ON = keyed(TIME, 0.02, 2e-3)
CARRIER = fm(TIME, 10, 900)
BURSTY = radio("20 ms", "2 ms")


@pytest.mark.parametrize(
    ("dut", "samples", "verdict"),
    [
        pytest.param(radio(), CARRIER + hiss(TIME, -4), "INCONCLUSIVE", id="a floor 2 dB over"),
        pytest.param(BURSTY, CARRIER * ON + hiss(TIME, -4), "INCONCLUSIVE", id="also between the bursts"),
        pytest.param(BURSTY, (CARRIER + hiss(TIME, -4)) * ON + hiss(TIME, -60), "FAIL", id="only in the bursts"),
        pytest.param(radio(), CARRIER + line(TIME, 3e5, -17) + hiss(TIME, -10), "INCONCLUSIVE", id="over by the floor"),
        pytest.param(radio(), CARRIER + line(TIME, 3e5, -14) + hiss(TIME, -10), "FAIL", id="over without it"),
        pytest.param(radio(), CARRIER + hiss(TIME, -8), "PASS", id="a floor 2 dB under"),
    ],
)
def test_an_emission(files, dut, samples, verdict):
    assert files.judge(dut, "spurious", files.iq(samples, 1e6)).worst[0] == verdict


def test_a_receivers_emission(files):
    entry = files.iq(hiss(TIME, -42), 1e6, state="receive")
    dut = TELEMETER | {"scan": ["424.6 MHz", "425.4 MHz"]}
    assert files.judge(dut, "secondary_emissions", entry).verdicts == {"INCONCLUSIVE"}


@pytest.mark.parametrize(("spur_dbm", "noise_dbm", "is_noted"), [(-90, -23, True), (-37, -35, False)])
def test_a_leakage_ratio_fails_and_says_where_the_floor_could_be_the_cause(files, spur_dbm, noise_dbm, is_noted):
    time_s = clock(200e3, 0.2)
    bare = line(time_s, 900, 0) + hiss(time_s, noise_dbm)
    entries = files.iq(bare + line(time_s, 12e3, spur_dbm), 200e3), files.iq(bare, 200e3, state="unmodulated")
    judged = files.judge(TELEMETER, "adjacent_leakage", *entries)
    assert (judged.worst[0], "the recorder's own noise" in judged.notes) == ("FAIL", is_noted)


@pytest.mark.parametrize(("side_dbm", "noise_dbm", "verdict"), [(-90, -13, "INCONCLUSIVE"), (-10, -25, "FAIL")])
def test_a_bandwidth(files, side_dbm, noise_dbm, verdict):
    time_s = clock(50e3, 0.4)
    samples = fm(time_s, 0, -1500) + line(time_s, 7e3, side_dbm) + hiss(time_s, noise_dbm)
    assert files.judge(TELEMETER, "occupied_bandwidth", files.iq(samples, 50e3)).verdicts == {verdict}
