"""A telemeter from `plan` to its verdict, on saved tinySA traces, on a live tinySA and on an SDR."""

import json

import pytest
from pocket_support import CARRIER_HZ, PAD_DB, TELEMETER, Radio, Telemeter, TinySa, bench_with, on_the_bench
from support import changed, run_suite, write_yaml
from typer.testing import CliRunner

from pytest_radiocert.cli.main import app

HARMONIC_HZ, BAD_DBM, GOOD_DBM = 2 * CARRIER_HZ, -18.0, -40.0  # the limit is 2.5 uW, or -26.02 dBm
SPURIOUS = ("-k", "test_spurious")
TINYSA = {"driver": "tinysa", "resource": "COM3"}
SDR = {"sdr": {"preset": "rtl_sdr", "gain": "20 dB"}}
CALIBRATED_SDR = {"sdr": SDR["sdr"] | {"full_scale": {"400 MHz": "-20 dBm", "900 MHz": "-20 dBm"}}}
DEVICE = changed(TELEMETER, scan=["839 MHz", "841 MHz"])


def radiocert(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def run_on(folder, front_end, analyzer, arguments=SPURIOUS, **changes):
    with on_the_bench(front_end):
        outcome = run_suite(folder, changed(DEVICE, **changes), *arguments, bench=bench_with(analyzer))
    assert not front_end.device.is_on
    return outcome


def on_saved_traces(folder, dut_path, device):
    sheet = json.loads(radiocert("plan", dut_path, "--json", *SPURIOUS).output)["captures"]
    recordings, device.is_on = [], True
    for index, line in enumerate(line for line in sheet if (line["kind"], line["detector"]) == ("trace", "peak")):
        rbw_hz = TinySa(device).save(folder / f"{index}.csv", line["start_hz"], line["stop_hz"], line["rbw_hz"])
        keys = {"unit": "dBm", "rbw": f"{rbw_hz} Hz", "detector": "peak", "path_loss": f"{PAD_DB} dB"}
        recordings.append({"file": f"{index}.csv", "frequency": f"{line['carriers_hz'][0]} Hz", **keys})
    return run_suite(folder, dut_path, *SPURIOUS, bench={"recordings": recordings})


def from_plan_to_verdict(folder, road, harmonic_dbm, dut=DEVICE):
    dut_path, device = write_yaml(folder / "dut.yaml", dut), Telemeter({2: harmonic_dbm})
    if road == "saved":
        return on_saved_traces(folder, dut_path, device)
    analyzer = {"tinysa": TINYSA, "sdr": SDR, "calibrated sdr": CALIBRATED_SDR}[road]
    front_end = TinySa(device, error_ppm=3) if road == "tinysa" else Radio(device, error_ppm=30)
    bench_path = write_yaml(folder / "bench.yaml", bench_with(analyzer))
    with on_the_bench(front_end):
        assert (
            "A tinySA or an SDR takes longer"
            in radiocert("plan", dut_path, "--bench-config", bench_path, *SPURIOUS).output
        )
        assert device.now_s == 0
        return run_suite(folder, dut_path, *SPURIOUS, bench=bench_path)


WIDE = ["410 MHz", "850 MHz"]


def roads(sdr):
    quick = [
        pytest.param(road, WIDE if road == "saved" else DEVICE["scan"], id=road) for road in ("saved", "tinysa", sdr)
    ]
    long = [pytest.param(road, WIDE, id=f"{road}, wide", marks=pytest.mark.campaign) for road in ("tinysa", "sdr")]
    return pytest.mark.parametrize(("road", "scan"), quick + long)


@roads("sdr")
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_bad_harmonic_is_shown_and_ends_the_run_non_zero(tmp_path, road, scan):
    outcome = from_plan_to_verdict(tmp_path, road, BAD_DBM, changed(DEVICE, scan=scan))
    worst = outcome.worst()
    assert (outcome.exit_code, worst["verdict"]) == (1, "FAIL" if road == "tinysa" else "INCONCLUSIVE")
    assert worst["at_hz"] == pytest.approx(HARMONIC_HZ, abs=1e6 if road == "saved" else 50e3)
    assert worst["value"] == pytest.approx(BAD_DBM, abs=1.5)


@roads("calibrated sdr")  # relative levels judge nothing so far from the carrier, and such a run does not end with 0
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_good_telemeter_is_not_failed_and_no_pass_is_silent(tmp_path, road, scan):
    outcome = from_plan_to_verdict(tmp_path, road, GOOD_DBM, changed(DEVICE, scan=scan))
    assert outcome.verdicts() <= {"PASS", "NOT_MEASURED"}
    assert outcome.exit_code == 0
    assert all(row["unproved"] for row in outcome.rows(verdict="PASS"))


@pytest.mark.campaign
def test_a_coarse_traces_point_that_holds_the_carrier_is_no_spur(tmp_path):
    TinySa(Telemeter(is_on=True)).save(tmp_path / "all.csv", 100e6, 900e6, 100e3)
    entry = {"file": "all.csv", "frequency": "420.05 MHz", "unit": "dBm", "rbw": "100 kHz", "detector": "peak"}
    bench = {"recordings": [entry | {"path_loss": f"{PAD_DB} dB"}]}
    outcome = run_suite(tmp_path, changed(DEVICE, scan=WIDE), *SPURIOUS, bench=bench)
    assert outcome.verdicts() == {"PASS", "NOT_MEASURED"}
    assert outcome.worst()["value"] < GOOD_DBM + 0.5


@pytest.mark.campaign
def test_a_tinysa_passes_what_it_can_show_and_says_what_it_cannot(tmp_path):
    front_end = TinySa(Telemeter(), error_ppm=12, error_db=1.8, reading_s=5e-3)
    outcome = run_on(tmp_path, front_end, TINYSA, (), scan=["419 MHz", "421 MHz"])
    assert outcome.exit_code == 0
    for clause in ("occupied_bandwidth", "spurious", "out_of_band", "adjacent_leakage", "secondary_emissions"):
        assert outcome.verdicts(clause=clause) == {"PASS"}
    assert "reference_accuracy" in outcome.rows(clause="frequency_deviation", verdict="NOT_MEASURED")[0]["note"]
    assert "power_meter" in outcome.rows(clause="antenna_power", verdict="NOT_MEASURED")[0]["note"]
    proved = {p["claim"] for case in outcome.results["cases"] for p in case["premises"] if p["state"] == "proved"}
    assert not proved & {"watched", "level_scale"}


@pytest.mark.campaign
def test_with_a_known_clock_a_tinysa_fails_a_carrier_that_is_off_frequency(tmp_path):
    analyzer = TINYSA | {"reference_accuracy": "0.2 ppm"}
    worst = run_on(tmp_path, TinySa(Telemeter(), error_ppm=10), analyzer, ("-k", "frequency_deviation")).worst()
    assert (worst["verdict"], worst["value"]) == ("FAIL", pytest.approx(4200.5, abs=110))


@pytest.mark.parametrize(("true_dbm", "error_db"), [(-25.0, -2.0), (-27.0, 2.0)])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_tinysas_own_error_decides_no_verdict(tmp_path, true_dbm, error_db):
    assert run_on(tmp_path, TinySa(Telemeter({2: true_dbm}), error_db=error_db), TINYSA).verdicts() == {"INCONCLUSIVE"}


@pytest.mark.campaign
def test_a_tinysa_finds_a_harmonic_that_comes_in_bursts(tmp_path):
    front_end = TinySa(Telemeter({2: BAD_DBM}, burst_s=(0.1, 0.01)))
    worst = run_on(tmp_path, front_end, TINYSA, burst={"period": "100 ms", "length": "10 ms"}).worst()
    assert (worst["verdict"], worst["value"]) == ("FAIL", pytest.approx(BAD_DBM, abs=0.5))


@pytest.mark.campaign
def test_bursts_that_a_tinysa_can_step_over_give_no_pass(tmp_path):
    front_end = TinySa(Telemeter(burst_s=(0.1, 0.002)))
    outcome = run_on(tmp_path, front_end, TINYSA, burst={"period": "100 ms", "length": "2 ms"})
    assert outcome.verdicts() == {"INCONCLUSIVE"}
    assert "too few to meet every burst" in outcome.worst()["note"]


def test_a_tinysas_mirror_fails_no_device(tmp_path):
    worst = run_on(tmp_path, TinySa(Telemeter(), mirrors_dbm={839.5e6: -45.0}), TINYSA).worst()
    assert (worst["verdict"], "it is a mirror" in worst["note"]) == ("INCONCLUSIVE", True)


@pytest.mark.campaign
def test_a_tinysas_own_harmonic_is_attenuated_away(tmp_path):
    front_end = TinySa(Telemeter())
    front_end.second_intercept_dbm = -12.0  # it then reads -18 dBm
    assert "FAIL" not in run_on(tmp_path, front_end, TINYSA).verdicts()


@pytest.mark.campaign
def test_the_basic_models_high_input_shows_the_harmonic_and_cannot_fail_it(tmp_path):
    front_end = TinySa(Telemeter({2: BAD_DBM}), is_ultra=False)
    worst = run_on(tmp_path, front_end, TINYSA | {"options": {"input": "high"}}).worst()
    assert (worst["verdict"], worst["value"]) == ("INCONCLUSIVE", pytest.approx(BAD_DBM, abs=0.5))


@pytest.mark.campaign
def test_an_sdr_that_is_deaf_at_the_harmonic_does_not_pass_it(tmp_path):
    outcome = run_on(tmp_path, Radio(Telemeter({2: BAD_DBM}), loss_db=15), SDR)
    assert outcome.verdicts() == {"NOT_MEASURED"}
    for text in (outcome.output, (outcome.folder / "report.html").read_text(encoding="utf-8")):
        assert "levels are relative" in text


@pytest.mark.campaign
def test_a_calibration_table_lets_an_sdr_pass_as_far_as_it_reaches(tmp_path):
    analyzer = {"sdr": SDR["sdr"] | {"full_scale": {"400 MHz": "-20 dBm", "840.5 MHz": "-20 dBm"}}}
    outcome = run_on(tmp_path, Radio(Telemeter()), analyzer)
    assert all(row["at_hz"] < 840.5e6 and "level_scale" in row["unproved"] for row in outcome.rows(verdict="PASS"))
    assert outcome.verdicts() == {"PASS", "NOT_MEASURED"}


@pytest.mark.parametrize(("front_end", "analyzer"), [(TinySa, TINYSA), (Radio, SDR)], ids=["tinysa", "sdr"])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_dead_transmitter_is_an_error(tmp_path, front_end, analyzer):
    outcome = run_on(tmp_path, front_end(Telemeter({}, power_dbm=-200.0)), analyzer)
    assert (outcome.verdicts(), "no carrier" in outcome.output) == ({"ERROR"}, True)


@pytest.mark.parametrize(("front_end", "analyzer"), [(TinySa, TINYSA), (Radio, SDR)], ids=["tinysa", "sdr"])
@pytest.mark.campaign
def test_check_connects_and_nothing_transmits(tmp_path, front_end, analyzer):
    files = write_yaml(tmp_path / "dut.yaml", DEVICE), write_yaml(tmp_path / "bench.yaml", bench_with(analyzer))
    with on_the_bench(front_end(Telemeter())):
        result = radiocert("check", files[0], "--bench-config", files[1])
    assert (result.exit_code, "The bench is ready" in result.output) == (0, True)
