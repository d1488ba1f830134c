"""Annex 1 on the simulated bench and on recordings: planted emissions come out at their own level."""

import numpy as np
import pytest
from support import ROOT, changed

from pytest_radiocert.config.yaml_file import read_yaml

EXAMPLE = read_yaml(ROOT / "examples/generic.yaml").data
LIMIT_DBM = -16.02  # 25 uW
BURST = {"period": "20 ms", "length": "5 ms"}
OVER = pytest.mark.parametrize(("over_db", "verdict"), [(1, "FAIL"), (-0.6, "PASS")])


def device(*spurs, **changes):
    return changed(EXAMPLE, **{"simulation": {"spurs": list(spurs)}} | changes)


def spur(level_dbm, **place):
    return {"level": f"{level_dbm:.2f} dBm", **place}


def nearest(outcome, frequency_hz, quantity="emission"):
    rows = [row for row in outcome.judged(quantity=quantity) if row["at_hz"]]
    return min(rows, key=lambda row: abs(row["at_hz"] - frequency_hz))


@pytest.mark.campaign
def test_the_example_passes_and_leaves_the_rest_to_documents(run):
    outcome = run(ROOT / "examples/generic.yaml")
    assert (outcome.exit_code, outcome.verdicts()) == (0, {"PASS"})
    assert outcome.worst()["at_hz"] == pytest.approx(3 * 426.25e6, abs=1e6)
    assert [row["label"] for row in outcome.rows(quantity="documents")] == ["4300 MHz to 110000 MHz"]


@OVER
@pytest.mark.parametrize("burst", [None, BURST])
@pytest.mark.sampled
@pytest.mark.campaign
def test_spurious_in_every_band_and_on_the_boundary(run, burst, over_db, verdict):
    places = {100e3: 1e3, 12e6: 1e4, 426.25e6 - 200e3: 1e5, 426.25e6 + 62.5e3: 1e5, 852.5e6: 1e5, 4e9: 1e6}
    planted = [spur(LIMIT_DBM + over_db, frequency=f"{hz} Hz") for hz in places]
    outcome = run(device(*planted, burst=burst), "-k", "spurious")
    for frequency_hz, bandwidth_hz in places.items():
        row = nearest(outcome, frequency_hz)
        assert (row["verdict"], row["bandwidth_hz"]) == (verdict, bandwidth_hz)
        assert row["value"] == pytest.approx(LIMIT_DBM + over_db, abs=0.5)
        assert row["at_hz"] == pytest.approx(frequency_hz, abs=bandwidth_hz / 10)


@pytest.mark.campaign
def test_near_the_carrier_a_weak_tone_keeps_its_level_and_noise_is_converted(run):
    planted = spur(-45, offset="100 kHz"), spur(-10, offset="-300 kHz", bandwidth="200 kHz")
    outcome = run(device(*planted), "-k", "spurious")
    assert nearest(outcome, 426.35e6)["value"] == pytest.approx(-45, abs=0.5)
    assert (outcome.worst()["verdict"], outcome.worst()["value"]) == ("FAIL", pytest.approx(-13, abs=0.5))


@OVER
@pytest.mark.sampled
@pytest.mark.campaign
def test_out_of_band(run, over_db, verdict):
    outcome = run(device(spur(LIMIT_DBM + over_db, offset="-6 kHz"), spur(LIMIT_DBM + over_db, offset="59 kHz")))
    for frequency_hz in (426.244e6, 426.309e6):
        row = nearest(outcome, frequency_hz)
        assert (row["clause"], row["verdict"]) == ("out_of_band", verdict)
        assert row["value"] == pytest.approx(LIMIT_DBM + over_db, abs=0.5)
    assert outcome.verdicts(clause="spurious") == {"PASS"}


@pytest.mark.parametrize(("state", "verdict"), [("modulated", "PASS"), ("unmodulated", "FAIL")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_each_domain_is_measured_in_its_own_state(run, state, verdict):
    outcome = run(device(spur(-10, offset="30 kHz", modulation=state), spur(-10, harmonic=2, modulation=state)))
    assert outcome.worst(clause="out_of_band")["verdict"] == verdict
    assert outcome.worst(clause="spurious")["verdict"] == {"PASS": "FAIL", "FAIL": "PASS"}[verdict]


@pytest.mark.campaign
def test_a_carrier_that_is_off_frequency_is_not_its_own_spur(run):
    assert run(device(simulation={"frequency_error": "20 ppm"}), "-k", "out_of_band").verdicts() == {"PASS"}


# 1 kW at 150 MHz: 50 uW (-13 dBm) or 70 dB under the carrier (-10 dBm). At 60 W the ratio comes to -22.2 dBm.
@pytest.mark.parametrize(
    ("power_dbm", "level_dbm", "verdict"),
    [(60, -10.6, "PASS"), (60, -9, "FAIL"), (47.8, -13.6, "PASS"), (47.8, -12, "FAIL")],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_either_limit_is_enough(run, power_dbm, level_dbm, verdict):
    dut = device(spur(level_dbm, harmonic=3), frequencies=["150 MHz"], rated_power=f"{power_dbm} dBm")
    outcome = run(dut, "-k", "spurious")
    level, ratio = nearest(outcome, 450e6), nearest(outcome, 450e6, "emission_ratio")
    assert (level["verdict"], ratio["verdict"], outcome.run["verdict"]) == (verdict,) * 3
    assert level["either"] == ratio["either"] is not None
    assert (level["value"], ratio["value"]) == pytest.approx((level_dbm, level_dbm - power_dbm), abs=0.5)
    assert (level["high"], ratio["high"], ratio["unit"]) == (pytest.approx(-13.01, abs=0.01), -70, "dBc")


# At 100 MHz: 1 mW, and 60 dB under the carrier.
@pytest.mark.parametrize(("power_dbm", "level_dbm", "verdicts"), [(40, -19, "PASS FAIL"), (63, 1, "FAIL PASS")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_both_limits_must_hold(run, power_dbm, level_dbm, verdicts):
    dut = device(spur(level_dbm, offset="20 kHz"), frequencies=["100 MHz"], rated_power=f"{power_dbm} dBm")
    outcome = run(dut, "-k", "out_of_band")
    level, ratio = nearest(outcome, 100.02e6), nearest(outcome, 100.02e6, "emission_ratio")
    assert (f"{level['verdict']} {ratio['verdict']}", outcome.run["verdict"]) == (verdicts, "FAIL")
    assert ratio["value"] == pytest.approx(level_dbm - power_dbm, abs=0.5)


@OVER
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_ratio_is_against_the_measured_carrier(run, over_db, verdict):
    truth = {"power_error": "-3 dB", "spurs": [spur(37 - 60 + over_db, harmonic=2)]}
    outcome = run(device(frequencies=["150 MHz"], rated_power="10 W", simulation=truth), "-k", "spurious")
    ratio = outcome.worst(quantity="emission_ratio")
    assert (ratio["verdict"], ratio["value"]) == (verdict, pytest.approx(-60 + over_db, abs=0.3))
    assert nearest(outcome, 300e6)["value"] == pytest.approx(-23 + over_db, abs=0.5)


@pytest.mark.campaign
def test_a_users_limit_replaces_the_table(run):
    row = run(device(spur(-35, harmonic=3), limits={"spurious": "-36 dBm"}), "-k", "spurious").worst()
    assert (row["verdict"], row["high"], row["limit_status"]) == ("FAIL", -36, "user")


@pytest.mark.campaign
def test_without_scan_the_rest_of_the_range_is_not_measured(run):
    outcome = run(device(scan=None), "-k", "spurious")
    gaps = outcome.rows(verdict="NOT_MEASURED")
    assert (gaps[0]["details"]["from_hz"], gaps[-1]["details"]["to_hz"]) == (26.5e9, 110e9)
    assert outcome.run["complete"] is False


@pytest.mark.parametrize(("peak_power", "verdict"), [(False, "PASS"), (True, "FAIL")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_noise_that_passes_by_its_mean_fails_by_its_peak(run, peak_power, verdict):
    planted = [spur(LIMIT_DBM - 2, frequency=at, bandwidth="20 kHz") for at in ("700 MHz", "426.5 MHz")]
    outcome = run(device(*planted, spur(-25, offset="-150 kHz"), peak_power=peak_power), "-k", "spurious")
    assert [nearest(outcome, hz)["verdict"] for hz in (700e6, 426.5e6)] == [verdict] * 2
    assert nearest(outcome, 426.1e6)["value"] == pytest.approx(-25, abs=0.5)


@pytest.mark.campaign
def test_a_hopping_device_gets_a_whole_round_on_every_point(run):
    planted = spur(LIMIT_DBM + 1, harmonic=2), spur(LIMIT_DBM + 1, offset="30 kHz")
    outcome = run(
        device(*planted, hopping=True, burst={"period": "100 ms", "length": "10 ms"}, scan=["30 MHz", "1 GHz"])
    )
    for clause, technique in (("spurious", "zero span, mean in the burst"), ("out_of_band", "zero span, peak")):
        row = outcome.worst(clause=clause)
        assert (row["technique"], row["value"]) == (technique, pytest.approx(LIMIT_DBM + 1, abs=0.5))
    searches = [t for t in outcome.traces() if t["detector"] == "peak" and t["stop_hz"] > t["start_hz"]]
    assert searches
    assert all(t["sweep_time_s"] >= 0.0999 * t["points"] and not t["gated"] for t in searches)


@pytest.mark.campaign
def test_bursts_too_short_for_the_filter_cannot_pass_narrowly(run):
    dut = device(spur(LIMIT_DBM - 4, offset="30 kHz"), continuous_carrier=False, burst={**BURST, "length": "1 ms"})
    assert run(dut, "-k", "out_of_band").worst()["verdict"] == "INCONCLUSIVE"


@pytest.mark.campaign
def test_a_device_that_cannot_stop_its_modulation(run):
    outcome = run(device(unmodulated_carrier=False))
    assert (outcome.verdicts(clause="out_of_band"), outcome.verdicts(clause="spurious")) == ({"NOT_MEASURED"}, {"PASS"})


@pytest.mark.parametrize(
    ("frequency", "width"), [("125 kHz", "200 Hz"), ("13.56 MHz", "14 kHz"), ("2.45 GHz", "20 MHz")]
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_clean_device_passes_in_any_band(run, frequency, width):
    outcome = run(device(frequencies=[frequency], necessary_bandwidth=width, rated_power="20 W"))
    assert outcome.verdicts() == {"PASS"}


@pytest.mark.campaign
def test_an_iq_recording(run, tmp_path):
    time_s = np.arange(2**17) / 2e6
    samples = 1 + 10 ** (-59 / 20) * np.exp(2j * np.pi * 200e3 * time_s)
    samples.astype(np.complex64).tofile(tmp_path / "tx.bin")
    keys = {"format": "cf32", "sample_rate": "2 MHz", "frequency": "150 MHz", "full_scale": "40 dBm"}
    bench = {"recordings": [{"file": str(tmp_path / "tx.bin"), **keys}]}
    outcome = run(device(frequencies=["150 MHz"], rated_power="10 W"), bench=bench)
    row = outcome.worst(quantity="emission_ratio")
    assert (row["verdict"], row["value"]) == ("FAIL", pytest.approx(-59, abs=0.2))
    assert row["at_hz"] == pytest.approx(150.2e6, abs=2e3)
    assert outcome.verdicts(clause="out_of_band") == {"NOT_MEASURED"}


@pytest.mark.parametrize(("power", "verdicts"), [("500 mW", {"PASS", "NOT_MEASURED"}), ("30 W", {"NOT_MEASURED"})])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_saved_trace_judges_a_level_but_not_a_ratio_to_a_carrier_that_it_lacks(run, tmp_path, power, verdicts):
    rows = "".join(f"{mhz}e6,{-40 if mhz == 1279 else -80}\n" for mhz in range(1000, 2001))
    (tmp_path / "trace.csv").write_text(f"Frequency (Hz),Level (dBm)\n{rows}", encoding="utf-8")
    saved = {"file": str(tmp_path / "trace.csv"), "frequency": "426.25 MHz", "rbw": "1 MHz", "detector": "peak"}
    outcome = run(device(rated_power=power), "-k", "spurious", bench={"recordings": [saved]})
    assert outcome.verdicts() == verdicts
    assert [row["value"] for row in outcome.rows(quantity="emission", at_hz=1279e6)] == [-40]


@pytest.mark.campaign
def test_a_ratio_is_against_the_whole_power_of_a_wide_signal(run):
    wide = {"frequencies": ["200 MHz"], "rated_power": "10 W", "necessary_bandwidth": "6 MHz"}
    row = nearest(run(device(spur(-22, harmonic=2), **wide), "-k", "spurious"), 400e6, "emission_ratio")
    assert (row["verdict"], row["value"], row["high"]) == ("PASS", pytest.approx(-62, abs=0.5), -60)


@pytest.mark.campaign
def test_a_carrier_beyond_the_analyser_is_not_measured(run):
    outcome = run(device(frequencies=["60 GHz"], scan=None))
    assert (outcome.verdicts(), outcome.exit_code) == ({"NOT_MEASURED"}, 5)
