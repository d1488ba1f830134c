"""Field strength on the simulated site. Expected values are worked out from Notice 127."""

import math

import pytest
import yaml
from radiated_support import db, emission, fob, radiator, site_bench
from support import ROOT, SHARED, changed, needs_shared

from pytest_radiocert import Detector, NotMeasuredError
from pytest_radiocert.instruments.drivers.rs_fsw import RsFsw

FIELD = ("-k", "field_strength")
ONE_WAY_UP = {"orientations": ["X"]}


def one_way(run, *radiators, bench=None, on_start=None, strategy="fast", **changes):
    """A third of the work, for tests that do not need the planted level."""
    dut = fob(*radiators, **ONE_WAY_UP | changes)
    return run(dut, *FIELD, f"--radiocert-strategy={strategy}", bench=bench, on_start=on_start)


@pytest.mark.campaign
def test_the_example_passes_with_its_planted_levels(run):
    outcome = run(ROOT / "examples" / "weak-radio.yaml")
    assert (outcome.exit_code, outcome.run["verdict"], outcome.run["complete"]) == (0, "PASS", True)
    carrier = emission(outcome, 315e6)
    assert carrier["value"] == pytest.approx(db(250), abs=0.3)
    assert emission(outcome, 630e6)["value"] == pytest.approx(db(15), abs=0.5)
    assert carrier["details"].keys() >= {"orientation", "polarization", "angle_deg", "height_m", "rule"}
    assert carrier["details"]["microvolts_per_m"] == pytest.approx(250, rel=0.04)
    assert {trace["kind"] for case in outcome.results["cases"] for trace in case["traces"]} >= {"pattern", "curve"}
    assert not any(row["unproved"] for row in outcome.rows())
    assert "entered under power" not in outcome.events
    # The room's rays and the product's theory are written apart, so a perfect room checks both.
    site = outcome.judged(quantity="site_attenuation")
    assert len(site) == 48 and max(abs(row["value"]) for row in site) < 0.3
    assert {row["limit_status"] for row in site} == {"secondary"} and "notice's own table" in site[0]["note"]
    # Nothing depends on the clauses that ran before.
    alone = run(ROOT / "examples" / "weak-radio.yaml", "-k", "ambient")
    assert [row["value"] for row in alone.rows()] == [row["value"] for row in outcome.rows(clause="ambient_noise")]


@needs_shared
def test_the_example_has_the_given_keys_and_values():
    ours, given = (folder / "examples" / "weak-radio.yaml" for folder in (ROOT, SHARED))
    assert yaml.safe_load(ours.read_text(encoding="utf-8")) == yaml.safe_load(given.read_text(encoding="utf-8"))


@pytest.mark.campaign
@pytest.mark.parametrize(("mhz", "verdict"), [(321, "PASS"), (323, "FAIL")])
def test_100_microvolts_on_either_side_of_322_mhz(run, mhz, verdict):
    outcome = run(fob(radiator(f"{mhz} MHz", 100), scan=["310 MHz", "335 MHz"]), *FIELD)
    assert outcome.run["verdict"] == verdict
    assert emission(outcome, mhz * 1e6)["value"] == pytest.approx(40.0, abs=0.3)


@pytest.mark.campaign
def test_a_carrier_just_under_the_step_is_not_failed_by_its_skirt(run):
    assert one_way(run, radiator("321.85 MHz", 480), scan=["310 MHz", "335 MHz"]).run["verdict"] == "PASS"


@pytest.mark.campaign
def test_an_emission_in_that_skirt_is_found(run):
    outcome = one_way(run, radiator("321.5 MHz", 480), radiator("322.4 MHz", 200), scan=["310 MHz", "335 MHz"])
    assert (emission(outcome, 321.5e6, 1e-3)["verdict"], emission(outcome, 322.4e6, 1e-3)["verdict"]) == (
        "PASS",
        "FAIL",
    )


@pytest.mark.campaign
def test_a_wide_carrier_that_spills_over_the_step_does_not_pass(run):
    outcome = one_way(run, radiator("321.7 MHz", 60, bandwidth="1 MHz"), scan=["310 MHz", "335 MHz"])
    assert outcome.verdicts() & {"FAIL", "INCONCLUSIVE"}
    assert all(row["at_hz"] > 322e6 for row in outcome.judged() if row["verdict"] != "PASS")


def through(rbw_hz, length_s):
    """A Gaussian pulse's peak after a Gaussian filter, in dB."""
    own_s, filter_s = length_s / math.sqrt(2 * math.pi), math.sqrt(math.log(2)) / (math.pi * rbw_hz)
    return 20 * math.log10(own_s / math.hypot(own_s, filter_s))


@pytest.mark.campaign
def test_each_branch_of_the_rule_from_30_mhz_to_1_ghz(run):
    def pulsed(frequency, length):
        return radiator(frequency, 300, pulses={"period": "100 us", "length": length})

    devices = (radiator("200 MHz", 300), pulsed("240 MHz", "4 us"), pulsed("280 MHz", "1 us"))
    outcome = run(fob(*devices, scan=["190 MHz", "290 MHz"]), *FIELD)
    narrow, middle, wide = (emission(outcome, hz) for hz in (200e6, 240e6, 280e6))
    assert 3 < through(1e6, 4e-6) - through(1e5, 4e-6) <= 7 < through(1e6, 1e-6) - through(1e5, 1e-6)
    assert [row["details"]["rule"] for row in (narrow, middle, wide)] == [
        "V-3: quasi-peak",
        "V-3: E10",
        "V-3: E10 + 5 dB",
    ]
    expected = [db(300), db(300) + through(1e6, 4e-6), db(300) + through(1e6, 1e-6) + 5]
    assert [row["value"] for row in (narrow, middle, wide)] == pytest.approx(expected, abs=0.7)


@pytest.mark.campaign
def test_the_rules_below_30_mhz(run):
    pulses = radiator("20 MHz", 2000, pulses={"period": "100 us", "length": "3 us"})
    devices = (radiator("125 kHz", 50_000), radiator("13.56 MHz", 550), radiator("16 MHz", 550), pulses)
    outcome = run(fob(*devices, scan=["100 kHz", "22 MHz"]), *FIELD)
    rows = [emission(outcome, hz) for hz in (125e3, 13.56e6, 16e6, 20e6)]
    # 24 - 20 log F is 42.06 dB at 125 kHz and 1.35 dB at 13.56 MHz, and ends at 15 MHz.
    assert [row["value"] for row in rows] == pytest.approx(
        [db(50_000) - 42.06, db(550) - 1.35, db(550), db(2000)], abs=0.7
    )
    assert [row["verdict"] for row in rows] == ["PASS", "PASS", "FAIL", "FAIL"]
    assert [row["bandwidth_hz"] for row in rows[:3]] == [200, 9e3, 9e3]
    assert rows[3]["details"]["rule"] == "V-2: peak at a widened RBW"


@pytest.mark.campaign
def test_above_1_ghz_the_peak_is_converted_to_3_m(run):
    outcome = run(fob(radiator("2.4 GHz", 100), scan=["2.3 GHz", "2.5 GHz"]), *FIELD)
    row = emission(outcome, 2.4e9)
    assert (row["verdict"], row["details"]["rule"]) == ("FAIL", "V-4: peak, converted from 1 m")
    assert row["value"] == pytest.approx(40.0, abs=1.0)
    assert row["details"]["reading_dbuv_m"] - row["value"] == pytest.approx(20 * math.log10(3), abs=0.01)


@pytest.mark.campaign
def test_a_weak_carrier_is_not_taken_for_broadband_and_a_weak_band_is(run):
    outcome = run(
        fob(radiator("950 MHz", 20), radiator("920 MHz", 25, bandwidth="3 MHz"), scan=["900 MHz", "1 GHz"]), *FIELD
    )
    tone, band = emission(outcome, 950e6), emission(outcome, 920e6)
    assert tone["details"]["e10_dbuv_m"] - tone["details"]["e1_dbuv_m"] > 3
    assert (tone["details"]["rule"], tone["verdict"]) == ("V-3: quasi-peak", "PASS")
    assert tone["value"] == pytest.approx(db(20), abs=1.0)
    assert (band["details"]["rule"], band["verdict"]) == ("V-3: E10 + 5 dB", "FAIL")


@pytest.mark.campaign
def test_a_device_that_sends_now_and_then_is_caught_only_by_its_declared_interval(run):
    burst = {"period": "2 s", "length": "20 ms"}
    outcome = one_way(run, radiator("315 MHz", 400), radiator("630 MHz", 400), burst=burst)
    spur = emission(outcome, 630e6)
    assert spur["verdict"] == "FAIL"
    assert 3 < spur["details"]["e1_dbuv_m"] - spur["value"] < 6  # the quasi-peak meter does not get all the way up
    undeclared = one_way(run, radiator("315 MHz", 400), simulation={"burst": burst})
    assert undeclared.run["verdict"] != "PASS"


@pytest.mark.campaign
def test_a_carrier_too_faint_for_the_pre_scan_is_still_found(run):
    outcome = one_way(run, radiator("433.92 MHz", 2.5), scan=["420 MHz", "450 MHz"])
    assert (outcome.run["verdict"], emission(outcome, 433.92e6)["label"]) == ("PASS", "declared frequency")


@pytest.mark.campaign
def test_without_a_quasi_peak_detector_the_peak_can_only_pass(run, monkeypatch):
    real = RsFsw.configure

    def configure(self, sweep, front_end):
        if sweep.detector is Detector.QUASI_PEAK:
            raise NotMeasuredError("it has no such detector")
        return real(self, sweep, front_end)

    monkeypatch.setattr(RsFsw, "configure", configure)
    outcome = one_way(run, radiator("315 MHz", 250), radiator("330 MHz", 250), scan=["310 MHz", "335 MHz"])
    assert [emission(outcome, hz)["verdict"] for hz in (315e6, 330e6)] == ["PASS", "INCONCLUSIVE"]


@pytest.mark.campaign
def test_the_computer_part_is_listed_apart(run):
    outcome = one_way(run, radiator("315 MHz", 250), radiator("480 MHz", 300), computer_part=["480 MHz"])
    row = emission(outcome, 480e6)
    assert (row["label"], row["verdict"], outcome.run["verdict"]) == ("computer part", None, "PASS")
    assert row["value"] > row["high"]


def at_distance(distance):
    return site_bench(edit=lambda path: path | {"antenna": path["antenna"] | {"distance": distance}})


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("keys", "distance", "conversion_db", "most"),
    [
        ({"installation": "implanted"}, "1 m", -9.54, 500),
        ({"installation": "shielded_facility"}, "10 m", 10.46, 500),
        ({"station": "at_500m"}, "3 m", -44.44, 200),
    ],
)
def test_other_distances_are_converted(run, keys, distance, conversion_db, most):
    outcome = one_way(run, radiator("315 MHz", 250), bench=at_distance(distance), scan=["310 MHz", "320 MHz"], **keys)
    row = emission(outcome, 315e6)
    assert row["value"] - row["details"]["reading_dbuv_m"] == pytest.approx(conversion_db, abs=0.02)
    assert row["high"] == pytest.approx(db(most))


def test_an_ordinary_device_must_be_at_3_m_up_to_1_ghz(run):
    outcome = run(fob(), bench=at_distance("1 m"))
    assert outcome.exit_code == 4 and "must be 3 m" in outcome.output


def unplug(name):
    return lambda simulator: simulator.world.room.unplugged.add(name)


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("truth", "on_start", "words"),
    [
        ({"radiators": []}, None, "nothing stands out"),
        ({"radiators": [], "site": {"ambient": [radiator("315 MHz", 100)]}}, None, "no weaker with the device off"),
        ({"stops_after": "5 min"}, None, "no carrier"),
        ({}, unplug("log-periodic"), "nothing stands out"),
        ({}, unplug("large horn"), "does not pick up the generator"),
    ],
    ids=["dead", "ambient_in_its_place", "dies", "antenna_off", "another_antenna_off"],
)
def test_silence_never_passes(run, truth, on_start, words):
    outcome = one_way(run, simulation=truth, on_start=on_start, scan=["300 MHz", "1.1 GHz"])
    assert outcome.verdicts() == {"ERROR"}
    assert any(words in row["note"] for row in outcome.judged())


@pytest.mark.campaign
def test_a_bench_without_a_preamplifier_cannot_tell_above_1_ghz(run):
    def bare(path):
        return changed(path, gain=None, noise_figure=None) | {"antenna": path["antenna"] | {"distance": "3 m"}}

    outcome = run(fob(scan=["300 MHz", "2 GHz"], **ONE_WAY_UP), "-k", "not site", bench=site_bench(edit=bare))
    for clause in ("field_strength", "ambient_noise"):
        assert outcome.verdicts(clause=clause, label="noise floor, 1000 MHz to 2000 MHz") == {"INCONCLUSIVE"}
    assert outcome.run["verdict"] == "INCONCLUSIVE"


@pytest.mark.campaign
def test_an_ambient_signal_is_warned_of_and_never_blamed_on_the_device(run):
    ambient = [radiator("500 MHz", 100), radiator("630 MHz", 12)]
    outcome = one_way(run, radiator("315 MHz", 250), radiator("630 MHz", 12), simulation={"site": {"ambient": ambient}})
    assert emission(outcome, 500e6)["verdict"] == "INCONCLUSIVE"
    shared = emission(outcome, 630e6)
    assert shared["verdict"] == "PASS" and "within 6 dB" in shared["note"]
    assert "within 6 dB" not in emission(outcome, 315e6)["note"]


@pytest.mark.campaign
def test_what_no_antenna_reaches_is_not_measured(run):
    outcome = one_way(run, bench=site_bench(without=["large horn"]), scan=["300 MHz", "2 GHz"])
    assert [row["note"] for row in outcome.rows(verdict="NOT_MEASURED")] == [
        "the bench has no antenna for 1000 MHz to 2000 MHz"
    ]
    assert not outcome.run["complete"]


@pytest.mark.campaign
def test_a_site_worked_by_hand_and_as_written_reads_the_same(run):
    by_hand = site_bench(turntable={"driver": "manual"}, mast={"driver": "manual"}, switch=None, supply=None)
    innco = site_bench(turntable={"simulate": "innco_turntable"}, mast={"simulate": "innco_mast"})
    keys = {"scan": ["290 MHz", "320 MHz"]}
    first, second = one_way(run, bench=by_hand, strategy="as-written", **keys), one_way(run, bench=innco, **keys)
    assert (first.run["verdict"], second.run["verdict"]) == ("PASS", "PASS")
    assert emission(first, 315e6)["value"] == pytest.approx(emission(second, 315e6)["value"], abs=0.2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rated_power": "1 mW"}, "rated_power: is not a known key"),
        ({"scan": ["400 MHz", "1 GHz"]}, "must hold the declared frequency"),
        ({"computer_part": [["300 MHz", "400 MHz"]]}, "must not hold the declared frequency"),
    ],
)
def test_a_bad_dut_file_is_refused(run, changes, words):
    outcome = run(fob(**changes))
    assert outcome.exit_code == 4 and words in outcome.output
