"""What recorders add to a signal must neither hide an emission nor pass for one."""

import json

import numpy as np
import pytest
from recorded_support import TELEMETER, clock, fm, hiss, keyed, line, radio, slow

RATE_HZ = 1e6
TIME = clock(RATE_HZ, 0.04)
NOISE = hiss(TIME, -65)
DECLARED = {"mean_power": "10 dBm"}


def spurious(files, samples, dut=None, **keys):
    return files.judge(dut or radio(), "spurious", files.iq(samples, RATE_HZ, **keys))


def near(value, within=0.25):
    return pytest.approx(value, abs=within)


def with_click(samples, at):
    return np.insert(samples, at, np.full(10, 700 + 700j))


def with_zeros(samples):
    return np.where((TIME > 0.02) & (TIME < 0.022), 0, samples)


SPOILERS = {
    "a click at the start": lambda z: with_click(z, 0),
    "a click in the middle": lambda z: with_click(z, 20_003),
    "more gain at the start": lambda z: z * np.where(TIME < 2e-3, 8, 1),
    "silence at the start": lambda z: z * (TIME > 9e-3),
    "a DC step that settles": lambda z: z + 30 * np.exp(-TIME / 0.4e-3),
    "dropped samples": lambda z: np.delete(z, np.s_[20_003:20_353]),
    "zeros for lost samples": with_zeros,
}


@pytest.mark.parametrize("spoiler", SPOILERS)
def test_a_recorders_accident_is_left_out_and_is_on_record(files, spoiler):
    samples = SPOILERS[spoiler](fm(TIME, 10, 900) + line(TIME, 200e3, -45) + NOISE)
    judged = spurious(files, samples, **DECLARED)
    assert judged.worst == ("PASS", near(-45))
    assert any("left out" in premise.evidence and premise.state == "unproved" for premise in judged.record.premises)


def test_a_rare_short_pulse_is_no_break(files):
    samples = fm(TIME, 10, 900) + line(TIME, 400e3, -5) * keyed(TIME, 1, 5e-6, 0.02, 2e-6) + NOISE
    assert not any("left out" in premise.evidence for premise in spurious(files, samples).record.premises)


def test_a_click_of_garbage_is_left_out(files):
    samples = np.insert(fm(TIME, 10, 900) + line(TIME, 200e3, -45) + NOISE, 20_003, hiss(TIME[:20], 55))
    assert spurious(files, samples).worst == ("PASS", near(-45))


def test_one_loud_pulse_of_a_tone_is_no_click(files):
    pulse = line(TIME, 300e3, 27) * (abs(TIME - 0.0220105) < 10e-6)  # a hundredth of the burst
    samples = fm(TIME, 10, 900) * keyed(TIME, 0.02, 2e-3) + pulse + NOISE
    assert spurious(files, samples, radio("20 ms", "2 ms")).worst == ("FAIL", near(27 - 20, 0.7))


def test_steps_at_one_place_in_some_of_the_bursts_are_the_devices(files):
    flipped = np.where((TIME % 0.01 > 2e-3) & (TIME > 0.02), -1, 1)
    samples = line(TIME, 900, 30) * flipped * keyed(TIME, 0.01, 2e-3, ramp_s=100e-6) + NOISE
    judged = spurious(files, samples, radio("10 ms", "2 ms", rated_power="1 W"))
    share = (1 / 62.5e3 - 1 / 162.5e3) / np.pi**2 / 2e-3
    assert judged.worst == ("FAIL", near(30 + 10 * np.log10(share), 0.6))


@pytest.mark.parametrize(("count", "verdict"), [(2, "PASS"), (6, "INCONCLUSIVE")])
def test_more_breaks_than_a_working_recorder_makes_pass_nothing(files, count, verdict):
    flips = np.searchsorted(1.4e-3 + 4.2e-3 * np.arange(count), TIME)  # each 0.2 ms later in its burst
    samples = line(TIME, 900, 10) * (-1.0) ** flips * keyed(TIME, 4e-3, 2e-3, ramp_s=100e-6) + NOISE
    assert spurious(files, samples, radio("4 ms", "2 ms")).verdicts == {verdict}


def test_a_declared_power_gives_no_level_to_a_file_without_the_carrier(files):
    dut = radio(scan=["799.7 MHz", "800.3 MHz"])
    judged = spurious(files, line(TIME, 200e3, -40) + NOISE, dut, center="800 MHz", **DECLARED)
    assert (judged.verdicts, "give `full_scale`" in judged.notes) == (set(), True)


@pytest.mark.parametrize(("power_dbm", "noise_dbm", "verdict"), [(-4, -8, "FAIL"), (0, -5, "PASS")])
def test_the_recorders_noise_is_no_antenna_power(files, power_dbm, noise_dbm, verdict):
    entry = files.iq(line(TIME, 900, power_dbm) + hiss(TIME, noise_dbm), RATE_HZ, state="unmodulated")
    (row,) = [row for row in files.judge(TELEMETER, "antenna_power", entry).record.rows if row.unit == "%"]
    assert (row.verdict, row.value) == (verdict, near(100 * (10 ** (power_dbm / 10) - 1), 2))


def test_steps_that_come_in_every_burst_are_the_devices(files):
    flipped = np.where(TIME % 0.01 > 2e-3, -1, 1)  # 4 A^2 / (2 pi f)^2 of energy in each Hz, every 2 ms of burst
    samples = line(TIME, 900, 30) * flipped * keyed(TIME, 0.01, 2e-3, ramp_s=100e-6) + NOISE
    judged = spurious(files, samples, radio("10 ms", "2 ms", rated_power="1 W"))
    share = (1 / 62.5e3 - 1 / 162.5e3) / np.pi**2 / 2e-3
    assert judged.worst == ("FAIL", near(30 + 10 * np.log10(share), 0.6))


@pytest.mark.parametrize(("pieces", "verdict"), [(2, "PASS"), (8, "INCONCLUSIVE")])
def test_no_filter_reaches_over_a_join_and_no_period_is_pieced_together(files, tmp_path, pieces, verdict):
    samples = line(TIME, 900, 30) * keyed(TIME, 0.02, 15e-3, ramp_s=200e-6) + NOISE
    starts = np.arange(pieces) * len(TIME) // pieces + np.r_[0, [5000] * (pieces - 1)] * (pieces == 2)
    samples *= (-1.0) ** np.searchsorted(starts, np.arange(len(TIME)), side="right")
    samples.astype(np.complex64).tofile(tmp_path / "a.sigmf-data")
    captures = [{"core:sample_start": int(n), "core:global_index": 3 * int(n), "core:frequency": 400e6} for n in starts]
    header = {"core:datatype": "cf32_le", "core:sample_rate": RATE_HZ, "core:version": "1.0.0"}
    (tmp_path / "a.sigmf-meta").write_text(json.dumps({"global": header, "captures": captures}), encoding="utf-8")
    entry = {"file": str(tmp_path / "a.sigmf-meta"), "full_scale": "0 dBm"}
    judged = files.judge(radio("20 ms", "15 ms", rated_power="1 W"), "spurious", entry)
    assert (judged.verdicts, judged.worst[1] < -50) == ({verdict}, True)


@pytest.mark.parametrize("level", [slow({"mean_power": "0 dBm"}), {"full_scale": "0 dBm"}])
@pytest.mark.parametrize("drift", [0, slow(0.2)])
@pytest.mark.parametrize(
    ("clause", "state"),
    [("frequency_deviation", "unmodulated"), ("out_of_band", "unmodulated"), ("occupied_bandwidth", "transmit")],
)
def test_a_dc_spike_is_no_transmitter(files, clause, state, drift, level):
    time_s = clock(200e3, 0.1)
    samples = 0.8 + 0.6j + drift * (time_s / 0.1 - 0.5) + hiss(time_s, -45)
    assert files.judge(TELEMETER, clause, files.iq(samples, 200e3, state=state, **level)).verdicts == {"INCONCLUSIVE"}


@pytest.mark.parametrize(("offset_hz", "dc_dbm"), [(0, 15), slow(-150e3, 15), (-150e3, 40), slow(0, 0)])
@pytest.mark.parametrize("bursts", [(), ("10 ms", "2 ms")])
def test_a_dc_spike_is_neither_a_spur_nor_a_part_of_the_carrier(files, offset_hz, dc_dbm, bursts):
    on = keyed(TIME, 0.01, 2e-3) if bursts else 1
    samples = (fm(TIME, 10, offset_hz) + line(TIME, offset_hz + 400e3, -20)) * on + line(TIME, 0, dc_dbm) + NOISE
    judged = spurious(files, samples, radio(*bursts), center=f"{400e6 - offset_hz} Hz", **DECLARED)
    assert (judged.verdicts, judged.worst[1]) == ({"PASS"}, near(-20))


def test_a_line_at_the_centre_of_a_file_without_a_carrier_needs_a_second_tuning(files):
    dut, time_s = radio(scan=["799.7 MHz", "800.3 MHz"]), clock(2e6, 0.01)
    first = files.iq(line(TIME, 0, -10) + NOISE, RATE_HZ, center="800 MHz")
    alone = files.judge(dut, "spurious", first)
    assert (alone.worst, "500 kHz or more away" in alone.notes) == (("INCONCLUSIVE", near(-10)), True)
    for harmonic_dbm, verdict in ((-10, "FAIL"), (-30, "PASS")):
        second = files.iq(line(time_s, -550e3, harmonic_dbm) + hiss(time_s, -65), 2e6, center="800.55 MHz")
        assert files.judge(dut, "spurious", first, second).worst == (verdict, near(harmonic_dbm))


@pytest.mark.parametrize(("spur_dbm", "verdict"), [(-30, "PASS"), (-15, "FAIL")])
def test_the_image_of_a_modulated_carrier_is_taken_off_and_a_spur_under_it_stays(files, spur_dbm, verdict):
    true = fm(TIME, 10, 150e3) + line(TIME, -150.3e3, spur_dbm)
    judged = spurious(files, true + 0.07j * true.conj() + NOISE, center="399.85 MHz")
    assert (judged.worst, judged.states("instrument")) == ((verdict, near(spur_dbm, 0.5)), {"unproved"})


@pytest.mark.parametrize(("weight", "verdict"), [(0.07, "INCONCLUSIVE"), (0.3, "FAIL")])
def test_the_image_of_a_bare_carrier_may_be_a_spur(files, weight, verdict):
    true = line(TIME, 150.4e3, 10)
    judged = spurious(files, true + weight * true.conj() + NOISE, center="399.85 MHz")
    assert judged.worst == (verdict, near(10 + 20 * np.log10(weight)))


def test_clipping_counts_against_the_time_in_the_bursts(files):
    samples = (fm(TIME, 10) + hiss(TIME, -10)) * keyed(TIME, 0.02, 1e-3) + NOISE
    parts = samples.view(float)
    top = np.sort(parts)[-6]  # 6 of 80,000 values, and of 4,000 in the bursts
    judged = spurious(files, np.minimum(parts, top).view(complex), radio("20 ms", "1 ms"))
    assert (judged.verdicts, judged.states("range")) == ({"INCONCLUSIVE"}, {"refuted"})


def test_a_few_samples_pass_nothing(files):
    entry = files.iq(line(TIME[:9], 1234, 0), RATE_HZ, state="unmodulated")
    assert files.judge(TELEMETER, "antenna_power", entry).verdicts == {"INCONCLUSIVE"}


def test_only_the_band_that_is_stated_to_be_flat_is_judged(files):
    judged = spurious(files, fm(TIME, 10) + NOISE, bandwidth="600 kHz")
    missing = [row.details for row in judged.record.rows if row.verdict == "NOT_MEASURED"]
    assert [(each["from_hz"], each["to_hz"]) for each in missing] == [(399.55e6, 399.7e6), (400.3e6, 400.45e6)]
