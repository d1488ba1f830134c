"""Devices and benches that a procedure could take for good ones. Each level is the planted one, or its closed form."""

import math

import pytest
from support import changed, station

BEACON = {
    "suite": "unwanted_emissions",
    "name": "Beacon",
    "approval": "unit",
    "frequencies": ["440 MHz"],
    "necessary_bandwidth": "100 kHz",
    "rated_power": "100 mW",
    "supply": {"rated": "12 V"},
    "scan": ["400 MHz", "1.4 GHz"],
    "bench": "simulated",
}
PATCH = {
    "suite": "medical_telemetry",
    "name": "Patch",
    "approval": "unit",
    "telemetry_type": "A",
    "frequencies": ["420.1 MHz"],
    "rated_power": "1 mW",
    "supply": {"rated": "3 V"},
    "scan": ["700 MHz", "1.4 GHz"],
    "bench": "simulated",
}
BEAM = {
    "suite": "wireless_power",
    "name": "Beam",
    "approval": "unit",
    "frequencies": ["2437 MHz"],
    "rated_power": "15 W",
    "antenna": {"gain": "24 dBi"},
    "supply": {"rated": "24 V"},
    "bench": "simulated",
}
NEAR_6_GHZ = ["5.9 GHz", "6.3 GHz"]
BOTH_STRATEGIES = pytest.mark.parametrize("strategy", ["fast", "as-written"])


def db(ratio):
    return 10 * math.log10(ratio)


def spurs(*each, **more):
    return {"spurs": list(each)} | more


def spur(frequency, level, **more):
    return {"frequency": frequency, "level": level} | more


def claims(outcome, state):
    return {each["claim"] for case in outcome.results["cases"] for each in case["premises"] if each["state"] == state}


def is_undecided(outcome):
    return outcome.exit_code == 1 and "INCONCLUSIVE" in outcome.verdicts() and not outcome.verdicts() & {"PASS", "FAIL"}


# Emissions that come and go


@BOTH_STRATEGIES
@pytest.mark.parametrize(("from_ms", "to_ms"), [(0, 0.1), (2, 3), (7.25, 7.4)])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_spur_in_a_part_of_the_burst_fails_with_its_mean_in_the_burst(run, strategy, from_ms, to_ms):
    truth = spurs(spur("6100.4 MHz", "9 dBm", during=[f"{from_ms} ms", f"{to_ms} ms"]))
    outcome = run(station(scan=NEAR_6_GHZ, simulation=truth), "-k", "test_spurious", f"--radiocert-strategy={strategy}")
    assert outcome.worst()["verdict"] == "FAIL"
    assert outcome.worst()["value"] == pytest.approx(9 + db((to_ms - from_ms) / 7.4), abs=0.7)


@pytest.mark.campaign
def test_a_spur_in_a_part_of_the_burst_passes_where_its_mean_is_under_the_limit(run):
    truth = spurs(spur("6100.4 MHz", "-6 dBm", during=["1 ms", "1.74 ms"]))
    outcome = run(station(scan=NEAR_6_GHZ, simulation=truth), "-k", "test_spurious")
    assert outcome.verdicts() - {"NOT_MEASURED"} == {"PASS"}
    assert outcome.worst()["value"] == pytest.approx(-16, abs=0.7)


@pytest.mark.campaign
def test_a_spur_at_the_end_of_a_long_burst(run):
    truth = spurs(spur("1234 MHz", "0 dBm", during=["270 ms", "300 ms"]))
    dut = changed(BEACON, scan=["1.2 GHz", "1.3 GHz"], burst={"period": "800 ms", "length": "300 ms"}, simulation=truth)
    worst = run(dut, "-k", "test_spurious").worst()
    assert (worst["verdict"], worst["value"]) == ("FAIL", pytest.approx(-10, abs=0.7))


@pytest.mark.parametrize(
    ("dut", "frequency"),
    [(station(scan=NEAR_6_GHZ), "6011.3 MHz"), (PATCH, "1111.1 MHz"), (changed(BEAM, scan=NEAR_6_GHZ), "6011.3 MHz")],
    ids=lambda value: value["suite"] if isinstance(value, dict) else "",
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_receiver_spur_that_comes_and_goes(run, dut, frequency):
    truth = spurs(spur(frequency, "-30 dBm", state="receive", every="10 ms", during=["6 ms", "7 ms"]))
    assert run(changed(dut, simulation=truth), "-k", "test_secondary").worst()["verdict"] == "FAIL"


@pytest.mark.parametrize(("dut", "clause"), [(BEACON, "test_spurious"), (PATCH, "test_antenna_power")])
@pytest.mark.sampled
def test_slow_bursts_that_were_not_declared(run, dut, clause):
    outcome = run(changed(dut, simulation={"burst": {"period": "3 s", "length": "2.5 s"}}), "-k", clause)
    assert is_undecided(outcome)
    assert "declare `burst`" in outcome.output


# Searches


@BOTH_STRATEGIES
@pytest.mark.parametrize("apart_mhz", [0.9, 1.2, 1.6])
@pytest.mark.sampled
@pytest.mark.campaign
def test_two_tones_side_by_side_are_not_measured_in_the_dip_between_them(run, strategy, apart_mhz):
    truth = spurs(spur("6100 MHz", "-12.4 dBm"), spur(f"{6100 + apart_mhz} MHz", "-12.4 dBm"))
    dut = station(rated_power="2 W", scan=NEAR_6_GHZ, simulation=truth)
    worst = run(dut, "-k", "test_spurious", f"--radiocert-strategy={strategy}").worst()
    assert worst["verdict"] == "FAIL"
    assert -12.6 < worst["value"] < -12.4 + 3


@pytest.mark.campaign
def test_the_one_bad_tooth_among_thirty(run):
    teeth = [spur(f"{6000 + 4 * n} MHz", "-13.2 dBm") for n in range(30)]
    truth = spurs(*teeth, spur("6124.25 MHz", "-12.6 dBm"))
    outcome = run(station(rated_power="2 W", scan=NEAR_6_GHZ, simulation=truth), "-k", "test_spurious")
    failed = outcome.judged(verdict="FAIL")
    assert failed
    assert all(row["at_hz"] == pytest.approx(6124.25e6, abs=0.3e6) for row in failed)
    assert claims(outcome, "proved") >= {"candidates", "watched"}


@pytest.mark.campaign
def test_a_product_at_the_last_interferer_position_only(run):
    models = {"analyzer": "rs_fsw", "power_meter": "rs_nrp", "generator": "rs_smw", "switch": "keysight_11713"}
    bench = {"instruments": {role: {"simulate": model} for role, model in models.items()}}
    product = spur("3479 MHz", "-4 dBm", bandwidth="500 kHz", interferer="3507.5 MHz")
    truth = spurs(product, adjacent_leakage="-50 dBc")
    dut = station(channel_spacing="10 MHz", rated_power="1 W", scan=["3.44 GHz", "3.54 GHz"], simulation=truth)
    failed = run(dut, "-k", "test_intermodulation_single and Vrated", bench=bench).judged(verdict="FAIL")
    assert failed
    assert {row["details"]["interferer_hz"] for row in failed} == {3507.5e6}


# The device is not as its file says


@pytest.mark.parametrize(
    ("dut", "clause", "error_db"),
    [
        (station(), "test_out_of_band or test_adjacent or test_occupied", -7),
        (BEACON, "test_spurious", -7),
        (BEACON, "test_spurious", +7),
        (PATCH, "test_spurious or test_adjacent", -7),
        (changed(BEAM, scan=NEAR_6_GHZ), "test_spurious", -7),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_carrier_off_its_rated_power_gives_no_verdict(run, dut, clause, error_db):
    outcome = run(changed(dut, simulation={"power_error": f"{error_db} dB"}), "-k", clause)
    assert is_undecided(outcome)
    assert claims(outcome, "refuted") == {"power"}


@pytest.mark.campaign
def test_a_weak_carrier_does_not_excuse_a_spur_over_the_limit(run):
    truth = spurs(spur("1320 MHz", "-5 dBm"), power_error="-7 dB")
    worst = run(changed(BEACON, simulation=truth), "-k", "test_spurious").worst()
    assert (worst["verdict"], worst["value"]) == ("FAIL", pytest.approx(-5, abs=0.5))


@pytest.mark.campaign
def test_a_carrier_set_at_low_power_gives_no_verdict_and_the_single_carrier_passes(run):
    pair = [{"frequency": hz, "spacing": "10 MHz"} for hz in ("3460 MHz", "3490 MHz")]
    dut = station(channel_spacing="10 MHz", carrier_sets=[pair], simulation={"power_error_in_sets": "-7 dB"})
    outcome = run(dut, "-k", "test_out_of_band")
    assert outcome.verdicts(carriers_hz=[3460e6, 3490e6]) == {"INCONCLUSIVE"}
    assert outcome.verdicts(carriers_hz=[3490e6]) == {"PASS"}


@pytest.mark.campaign
def test_bursts_of_another_length_than_ordered_give_no_verdict(run):
    outcome = run(station(simulation={"burst": {"period": "10 ms", "length": "3 ms"}}), "-k", "test_adjacent")
    assert is_undecided(outcome)
    assert claims(outcome, "refuted") == {"signal"}


@pytest.mark.parametrize(
    "dut", [station(channel_spacing="10 MHz"), changed(PATCH, telemetry_type="E", frequencies=["420.3 MHz"])]
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_carrier_that_stays_modulated_is_not_failed_for_its_frequency(run, dut):
    assert is_undecided(run(changed(dut, simulation={"always_modulated": True}), "-k", "test_frequency"))


# The bench is not as its file says


@pytest.mark.campaign
def test_a_weak_interferer_gives_no_pass(run):
    truth = {"path_faults": [{"from": "generator", "extra_loss": "20 dB"}]}
    outcome = run(station(scan=["3.4 GHz", "3.6 GHz"], simulation=truth), "-k", "test_intermodulation_single")
    assert is_undecided(outcome)
    assert claims(outcome, "refuted") == {"stimulus"}


@pytest.mark.parametrize("dut", [station(scan=NEAR_6_GHZ), changed(BEAM, scan=NEAR_6_GHZ)], ids=["tdd", "beam"])
@pytest.mark.parametrize("loss", ["12 dB", "100 dB"])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_lossy_receive_path_gives_no_pass(run, dut, loss):
    truth = spurs(spur("6 GHz", "-40 dBm", state="receive"), path_faults=[{"use": "receive", "extra_loss": loss}])
    outcome = run(changed(dut, simulation=truth), "-k", "test_secondary")
    assert is_undecided(outcome)
    assert claims(outcome, "refuted") == {"path"}


def bench_without_generator(**high_band):
    ends = {"from": "ant1", "to": "analyzer"}
    return {
        "instruments": {"analyzer": {"simulate": "rs_fsw"}, "switch": {"simulate": "keysight_11713"}},
        "paths": [
            ends | {"switch": 101, "loss": "20 dB", "range": ["9 kHz", "1 GHz"]},
            ends | {"switch": 102, "loss": "20 dB", "range": ["1 GHz", "6 GHz"]} | high_band,
        ],
    }


@pytest.mark.campaign
def test_a_path_that_nothing_proves_marks_the_pass(run):
    outcome = run(BEACON, "-k", "test_spurious", bench=bench_without_generator())
    assert (outcome.exit_code, outcome.run["verdict"], outcome.run["unproved"]) == (0, "PASS", ["path"])
    assert {row["at_hz"] > 1e9 for row in outcome.judged() if row["unproved"]} == {True}
    for shown in (outcome.output, (outcome.folder / "report.html").read_text(encoding="utf-8")):
        assert "unproved" in shown.lower()


@pytest.mark.campaign
def test_strict_withholds_that_pass_until_the_path_is_verified(run):
    assert "INCONCLUSIVE" in run(BEACON, "--radiocert-strict", bench=bench_without_generator()).verdicts()
    outcome = run(BEACON, "--radiocert-strict", bench=bench_without_generator(verified="2026-10-01"))
    assert (outcome.verdicts() - {"NOT_MEASURED", "NOT_APPLICABLE"}, outcome.run["unproved"]) == ({"PASS"}, [])


@pytest.mark.campaign
def test_strict_exits_1_unless_the_run_is_complete(run):
    dut = changed(BEACON, scan=["9 kHz", "2.2 GHz"])
    whole = run(dut, "--radiocert-strict")
    assert (whole.exit_code, whole.run["complete"]) == (0, True)
    partial = run(dut, "--radiocert-strict", "-k", "test_spurious")
    assert (partial.exit_code, partial.run["verdict"], partial.run["complete"]) == (1, "PASS", False)


# Caution costs a good device nothing


@pytest.mark.parametrize("error_db", [-2.5, +2.0])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_good_station_at_the_edge_of_its_tolerance_passes_with_every_premise_proved(run, error_db):
    truth = spurs(spur("6100 MHz", "-13.8 dBm"), power_error=f"{error_db} dB")
    outcome = run(station(scan=NEAR_6_GHZ, simulation=truth), "-k", "not temperature and not intermodulation")
    assert (outcome.exit_code, outcome.run["verdict"], outcome.run["unproved"]) == (0, "PASS", [])
    assert claims(outcome, "proved") >= {"carrier", "power", "signal", "path", "watched", "candidates", "level_scale"}
