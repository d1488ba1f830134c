"""The mean in the burst, and the bursts against the declared ones."""

import numpy as np
import pytest
from recorded_support import clock, fm, hiss, keyed, line, low_passed, lte, radio, slow
from support import station

from pytest_radiocert.errors import InputError

RATE_HZ = 1e6
TIME = clock(RATE_HZ, 0.06)
BURSTY = radio("20 ms", "2 ms")
ON = keyed(TIME, 0.02, 2e-3)
CARRIER = fm(TIME, 10) * ON + hiss(TIME, -60)


def spurious(files, dut, samples, **keys):
    return files.judge(dut, "spurious", files.iq(samples, RATE_HZ, **keys))


def near(value, within=0.25):
    return pytest.approx(value, abs=within)


@pytest.fixture(params=[(1e6, 200e3), (2e6, 800e3)], ids=["summed", "zero span"])
def spur(request, files):
    """Judges a spur of the given envelope, beside the carrier and well away from it."""
    rate_hz, offset_hz = request.param
    time_s = clock(rate_hz, 0.06)

    def judge(level_dbm, envelope, dut=BURSTY, carrier=None):
        carrier = carrier(time_s) if carrier else fm(time_s, 10) * keyed(time_s, 0.02, 2e-3)
        samples = carrier + line(time_s, offset_hz, level_dbm) * envelope(time_s) + hiss(time_s, -60)
        return files.judge(dut | {"scan": ["400.1 MHz", "400.9 MHz"]}, "spurious", files.iq(samples, rate_hz))

    return judge


@pytest.mark.parametrize(
    ("level_dbm", "envelope", "expected"),
    [
        pytest.param(-18, lambda t: 1, ("PASS", -18), id="steady"),
        pytest.param(-15, lambda t: keyed(t, 0.02, 2e-3), ("FAIL", -15), id="with the burst"),
        pytest.param(-9, lambda t: keyed(t, 0.02, 0.5e-3, ramp_s=10e-6), ("FAIL", -15), id="in its first quarter"),
        pytest.param(-15, lambda t: keyed(t, 1, 2e-3, 0.021), ("FAIL", -15), id="in one burst of three"),
        pytest.param(-14, lambda t: 1 - keyed(t, 0.02, 2e-3), ("FAIL", -14), id="between the bursts"),
    ],
)
@pytest.mark.sampled
def test_a_spur_reads_its_mean_in_the_burst(spur, level_dbm, envelope, expected):
    assert spur(level_dbm, envelope).worst == (expected[0], near(expected[1]))


@pytest.mark.parametrize(("level_dbm", "verdict"), [(-14.5, "FAIL"), (-17.5, "PASS")])
@pytest.mark.sampled
def test_an_emission_before_the_burst_is_not_spread_over_the_gap(spur, level_dbm, verdict):
    assert spur(level_dbm, lambda t: keyed(t, 0.02, 3e-3, 0.015)).worst == (verdict, near(level_dbm))


@pytest.mark.campaign
def test_the_luckiest_noise_between_short_bursts_is_no_emission(files):
    time_s = clock(RATE_HZ, 0.2)
    samples = fm(time_s, 10) * keyed(time_s, 0.01, 0.2e-3) + hiss(time_s, -9.5)  # -19.5 dBm in 100 kHz
    assert spurious(files, radio("10 ms", "0.2 ms"), samples).verdicts == {"PASS"}


def hopping(time_s):
    """Ten channels 4 kHz apart, for 2 ms each, without a gap."""
    hz = np.convolve((time_s // 2e-3 * 3 % 10 - 4.5) * 4e3, np.hanning(201) / 100, "same")
    return np.sqrt(10) * np.exp(2j * np.pi * np.cumsum(hz) * time_s[1])


@pytest.mark.parametrize(
    ("level_dbm", "envelope", "verdict"),
    [(-15, lambda t: keyed(t, 1, 2e-3, 0.024), "FAIL"), (-17, lambda t: 1, "PASS")],
    ids=["on one hop", "on every hop"],
)
@pytest.mark.sampled
def test_the_worst_hop_counts(spur, level_dbm, envelope, verdict):
    dut = radio("20 ms", "2 ms", hopping=True, necessary_bandwidth="40 kHz")
    assert spur(level_dbm, envelope, dut, hopping).worst == (verdict, near(level_dbm, 0.3))


def test_a_ratio_is_against_one_hop_and_not_against_all_the_channels(files):
    dut = radio("20 ms", "2 ms", hopping=True, necessary_bandwidth="60 kHz", rated_power="30 W")
    samples = (hopping(TIME) * np.sqrt(0.1) + line(TIME, 300e3, -69)) * np.sqrt(30e3)
    judged = spurious(files, dut, samples)
    (ratio,) = [row.value for row in judged.record.rows if row.quantity == "emission_ratio" and row.verdict == "FAIL"]
    assert ratio == near(-69, 0.4)


@pytest.mark.parametrize("dut", [BURSTY, radio()], ids=["bursts", "continuous"])
def test_a_strong_pulse_is_not_taken_for_the_burst(files, dut):
    on = ON if "burst" in dut else 1
    pulse = 10 ** (24 / 20) * np.exp(-0.5 * ((TIME - 1.1e-3) / 10e-6) ** 2)
    samples = (fm(TIME, 10) + line(TIME, 300e3, -15)) * on + pulse + hiss(TIME, -60)
    assert spurious(files, dut, samples, mean_power="10 dBm").worst == ("FAIL", near(-15))


@pytest.mark.parametrize(("level_dbm", "verdict"), [(-14, "FAIL"), (-18, "PASS")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_the_peak_of_a_short_burst_is_not_lost_in_a_narrow_filter(files, level_dbm, verdict):
    samples = (line(TIME, 0, 10) + line(TIME, 350e3, level_dbm)) * keyed(TIME, 0.01, 100e-6, ramp_s=25e-6)
    dut = radio("10 ms", "0.1 ms", peak_power=True, scan=["400.25 MHz", "400.45 MHz"])
    assert spurious(files, dut, samples + hiss(TIME, -70)).worst == (verdict, near(level_dbm, 0.5))


def test_a_good_recording_proves_what_it_rests_on(files):
    judged = spurious(files, BURSTY, CARRIER)
    assert judged.verdicts == {"PASS"}
    assert {(premise.claim, premise.state) for premise in judged.record.premises} >= {
        (claim, "proved") for claim in ("carrier", "power", "signal", "watched", "range", "level_scale")
    }
    assert not any(row.unproved for row in judged.record.rows)


def test_a_declared_level_leaves_power_and_scale_unproved(files):
    judged = spurious(files, BURSTY, CARRIER, mean_power="10 dBm")
    assert (judged.verdicts, judged.states("power"), judged.states("level_scale")) == ({"PASS"}, *[{"unproved"}] * 2)


@pytest.mark.parametrize("level", [{"full_scale": "-5 dBm"}, {"full_scale": "5 dBm"}, {"mean_power": "5 dBm"}])
def test_a_carrier_away_from_its_rated_power_passes_nothing(files, level):
    judged = spurious(files, BURSTY, CARRIER, **level)
    assert (judged.verdicts, judged.states("power")) == ({"INCONCLUSIVE"}, {"refuted"})


@pytest.mark.parametrize(
    ("period", "length", "seen"),
    [("20 ms", "6 ms", "bursts last 1.9"), ("20 ms", "1 ms", "bursts last 1.9"), ("10 ms", "2 ms", "20 ms or more")],
)
@pytest.mark.sampled
def test_other_bursts_than_the_declared_ones_pass_nothing_and_hide_no_failure(files, period, length, seen):
    judged = spurious(files, radio(period, length), CARRIER)
    assert (judged.verdicts, seen in judged.notes) == ({"INCONCLUSIVE"}, True)
    assert spurious(files, radio(period, length), CARRIER + line(TIME, 200e3, -15) * ON).worst == ("FAIL", near(-15))


def test_a_carrier_that_never_pauses_is_not_the_declared_signal(files):
    judged = spurious(files, BURSTY, fm(TIME, 10) + hiss(TIME, -60))
    assert (judged.verdicts, judged.states("signal")) == ({"INCONCLUSIVE"}, {"refuted"})


def test_bursts_that_were_not_declared_are_found(files):
    judged = spurious(files, radio(), CARRIER + line(TIME, 200e3, -15) * ON)
    assert (judged.worst, judged.states("signal")) == (("FAIL", near(-15)), {"unproved"})


def test_the_zeros_of_on_off_keying_belong_to_the_burst(files):
    on = keyed(TIME, 0.02, 9e-3) * keyed(TIME, 2e-3, 1e-3)  # five marks in nine
    judged = spurious(
        files, radio("20 ms", "9 ms"), (line(TIME, 900, 12) + line(TIME, 200e3, -15)) * on + hiss(TIME, -60)
    )
    assert judged.worst == ("PASS", near(-15 + 10 * np.log10(5 / 9)))


@pytest.mark.parametrize(
    ("first_s", "last_s", "verdict", "watched"),
    [
        (1.2e-3, 2.8e-3, "INCONCLUSIVE", "refuted"),
        (2e-3, 18e-3, "INCONCLUSIVE", "refuted"),
        (0, 6e-3, "PASS", "unproved"),
    ],
    ids=["inside a burst", "the end of a burst", "one whole burst"],
)
def test_a_file_shorter_than_a_period(files, first_s, last_s, verdict, watched):
    judged = spurious(files, BURSTY | {"necessary_bandwidth": "60 kHz"}, CARRIER[(first_s <= TIME) & (last_s > TIME)])
    assert (judged.verdicts, judged.states("watched")) == ({verdict}, {watched})


def test_a_file_that_is_tuned_away_from_the_carrier_is_read_in_its_worst_stretch(files):
    samples = line(TIME, 100e3, -15) * ON + hiss(TIME, -32)
    dut = BURSTY | {"scan": ["799.7 MHz", "800.3 MHz"]}
    judged = spurious(files, dut, samples, center="800 MHz")
    assert (judged.worst, judged.states("carrier")) == (("FAIL", near(-15, 0.3)), {"unproved"})


@pytest.mark.parametrize(("level_dbm", "verdict"), [(-14, "INCONCLUSIVE"), (-25, "PASS")])
def test_one_period_of_a_harmonic_may_cut_its_burst_in_two(files, level_dbm, verdict):
    time_s = clock(RATE_HZ, 0.02)
    samples = line(time_s, 100e3, level_dbm) * keyed(time_s, 0.02, 2e-3, 0.019) + hiss(time_s, -60)
    assert spurious(files, BURSTY | {"scan": ["799.7 MHz", "800.3 MHz"]}, samples, center="800 MHz").verdicts == {
        verdict
    }


def test_the_part_of_a_burst_that_a_settling_filter_sees_fails_no_device(files):
    time_s = clock(RATE_HZ, 0.02)
    spur = line(time_s, 300e3, -11.2) * keyed(time_s, 0.02, 0.5e-3, 0.0182)  # -17.2 dBm over the burst
    samples = fm(time_s, 10) * keyed(time_s, 0.02, 2e-3, 0.01799) + spur + hiss(time_s, -60)
    assert spurious(files, BURSTY, samples).verdicts == {"INCONCLUSIVE"}


def test_a_partly_loaded_frame_is_averaged_over_the_whole_burst(files):
    pilots = np.arange(300) % 6 == 0
    samples, rate_hz = lte(
        5, 40, sync=False, loading=lambda _, symbol: 1 if symbol == 0 else pilots * (symbol % 7 in (0, 4))
    )
    dut = station(channel_spacing="5 MHz", rated_power="40 dBm", burst={"period": "5 ms", "length": "3.714 ms"})
    judged = files.judge(dut, "antenna_power", files.iq(samples + hiss(samples, -30), rate_hz))
    share = (4 + (3 * 3 + 2) / 6) / 52  # full symbols and those with pilots alone, of all in the burst
    assert judged.worst == ("FAIL", near(100 * (share - 1), 0.5))


def test_two_bursts_in_a_frame_make_up_its_declared_length(files):
    samples, rate_hz = lte(5, 37, size=1024)
    entry = files.iq(low_passed(samples, rate_hz, 2.25e6) + hiss(samples, -40), rate_hz)
    judged = files.judge(station(channel_spacing="5 MHz"), "occupied_bandwidth", entry)
    assert (judged.worst, judged.states("signal")) == (("PASS", near(4.48e6, 0.05e6)), {"proved"})


PAIR = [{"frequency": f"{mhz} MHz", "spacing": "5 MHz"} for mhz in (3480, 3490)]
IN_SETS = station(channel_spacing="5 MHz", burst=None, carrier_sets=[PAIR])
OF_PAIR = {"carrier_set": ["3480 MHz", "3490 MHz"], "center": "3485 MHz"}


@pytest.mark.parametrize(
    ("lower_dbm", "spur_dbm", "verdict"),
    [(34, -4, "FAIL"), slow(34, -20, "PASS"), (28, -20, "INCONCLUSIVE"), slow(0, -20, "ERROR")],
)
def test_a_recording_of_a_carrier_set(files, lower_dbm, spur_dbm, verdict):
    time_s = clock(30.72e6, 1e-3)
    one, other = (low_passed(hiss(time_s, 8.2, seed), 30.72e6, 2.15e6) for seed in (1, 2))
    samples = one * line(time_s, -5e6, lower_dbm) + other * line(time_s, 5e6, 34) + line(time_s, 12e6, spur_dbm)
    judged = files.judge(IN_SETS, "out_of_band", files.iq(samples, 30.72e6, **OF_PAIR))
    assert (judged.verdicts - {"PASS"} or judged.verdicts) == {verdict}
    assert judged.record.conditions.carriers_hz == [3480e6, 3490e6]


@pytest.mark.parametrize(
    ("keys", "problem"),
    [({"carrier_set": ["3490 MHz", "3500 MHz"]}, "none of the DUT file's"), ({"frequency": "3485 MHz"}, "as `center`")],
)
def test_a_carrier_set_that_the_device_lacks_is_refused(files, keys, problem):
    with pytest.raises(InputError, match=problem):
        files.load(IN_SETS, files.iq(CARRIER, RATE_HZ, **OF_PAIR | keys))
