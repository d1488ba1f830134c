"""Devices that break the limit where a pre-scan easily overlooks it. None may pass."""

import pytest
from radiated_support import db, emission, fob, radiator, site_bench


def measure(run, *radiators, bench=None, seed=0, **changes):
    dut = fob(*radiators, simulation={"seed": seed}, orientations=["X"], **changes)
    return run(dut, "-k", "field_strength", bench=bench)


@pytest.mark.campaign
def test_a_spur_beside_the_computer_part_is_judged(run):
    devices = radiator("2400 MHz", 15), radiator("2410 MHz", 2000), radiator("2411.3 MHz", 200)
    outcome = measure(run, *devices, computer_part=[["2409.5 MHz", "2410.5 MHz"]], scan=["2395 MHz", "2415 MHz"])
    assert [emission(outcome, hz, 2e-4)["verdict"] for hz in (2410e6, 2411.3e6)] == [None, "FAIL"]


@pytest.mark.campaign
def test_the_computer_part_does_not_stand_in_for_a_dead_radio(run):
    keys = {"frequencies": ["2400 MHz"], "computer_part": ["2405 MHz"], "scan": ["2390 MHz", "2410 MHz"]}
    assert measure(run, radiator("2405 MHz", 20), **keys).verdicts() == {"ERROR"}


@pytest.mark.campaign
def test_pulses_just_over_the_step_get_their_5_db(run):
    pulses = radiator("323.5 MHz", 50, pulses={"period": "100 us", "length": "1 us"})
    row = measure(run, radiator("315 MHz", 100), pulses, scan=["314 MHz", "326 MHz"]).worst()
    assert (row["verdict"], row["details"]["rule"]) == ("FAIL", "V-3: E10 + 5 dB")


@pytest.mark.campaign
def test_a_spur_is_found_across_the_step_from_a_carrier_that_is_on_its_brink(run):
    outcome = measure(run, radiator("321.95 MHz", 450), radiator("322.13 MHz", 60), scan=["321 MHz", "323 MHz"])
    assert [emission(outcome, hz, 1e-4)["verdict"] for hz in (321.95e6, 322.13e6)] == ["PASS", "FAIL"]


@pytest.mark.campaign
def test_an_emission_that_keeps_its_own_time_is_timed_and_measured(run):
    rare = radiator("2420 MHz", 300, pulses={"period": "870 ms", "length": "30 ms"})
    row = emission(measure(run, radiator("2400 MHz", 15), rare, scan=["2390 MHz", "2430 MHz"]), 2420e6)
    assert row["verdict"] == "FAIL" and row["value"] < db(300) + 1


@pytest.mark.campaign
def test_pulses_that_only_a_wide_rbw_shows_are_measured(run):
    # A 10 MHz filter keeps 0.6 of such a pulse, and a 10 kHz one less than a thousandth.
    pulses = radiator("20 MHz", 1100, pulses={"period": "100 us", "length": "0.05 us"})
    outcome = measure(run, radiator("27 MHz", 100), pulses, scan=["18 MHz", "28 MHz"])
    (row,) = outcome.judged(verdict="FAIL")
    assert (row["details"]["rule"], row["bandwidth_hz"]) == ("V-2: peak at a widened RBW", 10e6)


@pytest.mark.campaign
@pytest.mark.parametrize(("height", "verdict"), [("1 m", "INCONCLUSIVE"), ("1.55 m", "PASS")])
def test_a_near_horn_must_be_level_with_the_device(run, height, verdict):
    bench = site_bench() | {"site": {"device_height": height}}
    assert measure(run, radiator("5 GHz", 20), bench=bench, scan=["4.99 GHz", "5.01 GHz"]).run["verdict"] == verdict


@pytest.mark.campaign
def test_a_noise_like_emission_under_the_peaks_of_the_floor_does_not_pass(run):
    # 20 dBuV/m in 3 MHz is 15.5 in E10's filter; its peaks add over 10.5 dB and the rule 5, against a limit of 30.9.
    devices = radiator("950 MHz", 20), radiator("990 MHz", 10, bandwidth="3 MHz")
    outcome = run(fob(*devices, scan=["940 MHz", "1 GHz"]), "-k", "field_strength")
    assert [row["at_hz"] for row in outcome.rows() if row["verdict"] in ("FAIL", "INCONCLUSIVE")] == [
        pytest.approx(990e6, abs=1e6)
    ]
