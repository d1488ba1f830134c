"""Points of the method's text and the ordinance, each with a planted value."""

import pytest
from support import station

from pytest_radiocert import Carrier, Check, Claim, Finding, Limit, NotMeasuredError
from pytest_radiocert.config.methods import find_method
from pytest_radiocert.procedures import check_level_scale


def carriers(*pairs):
    return [[{"frequency": f"{mhz} MHz", "spacing": f"{spacing} MHz"} for mhz, spacing in pairs]]


@pytest.mark.campaign
def test_only_chapter_5_gives_credit_for_the_output_filter(run):
    dut = station(
        carrier_sets=carriers((3480, 5), (3485, 5)),
        output_filter={"3.65 GHz": "10 dB", "3.8 GHz": "10 dB"},
        simulation={"spurs": [{"frequency": "3700 MHz", "level": "-5 dBm"}]},
        scan=["3690 MHz", "3710 MHz"],
    )
    outcome = run(dut, "-k", "3480MHz and (test_spurious or multi)")
    rows = [outcome.worst(clause=clause, quantity="emission") for clause in ("spurious", "intermodulation_multi")]
    assert [row["verdict"] for row in rows] == ["PASS", "FAIL"]
    assert [row["value"] for row in rows] == pytest.approx([-15, -5], abs=0.3)


def test_each_carrier_of_a_set_has_its_own_adjacent_channels():
    all_windows = find_method("sc_fdma_tdd").module("channels").all_windows
    wide, narrow = Carrier(3470e6, 20e6), Carrier(3482.5e6, 5e6)
    windows = all_windows([wide, narrow])
    assert {(w.center_hz / 1e6, w.width_hz / 1e6, *w.references) for w in windows} == {
        (3430, 18, wide), (3450, 18, wide), (3510, 18, wide), (3487.5, 4.5, narrow), (3492.5, 4.5, narrow),
    }  # fmt: skip
    equal = all_windows([wide, Carrier(3490e6, 20e6)])
    assert len({window.label for window in equal}) == len(equal) == 6


@pytest.mark.campaign
def test_leakage_in_the_inner_carriers_second_channel_fails(run):
    # 3510 MHz is 40 MHz above the wide carrier, and beyond both channels of the narrow one. Each carrier has 34 dBm.
    spur = {"frequency": "3510 MHz", "level": "0 dBm", "bandwidth": "10 MHz"}
    dut = station(carrier_sets=carriers((3470, 20), (3482.5, 5)), all_subcarriers=True, simulation={"spurs": [spur]})
    outcome = run(dut, "-k", "adjacent and 3470MHz")
    (failed,) = outcome.rows(quantity="adjacent_ratio", verdict="FAIL")
    assert (failed["at_hz"], failed["value"]) == (3510e6, pytest.approx(-33.98, abs=0.5))


@pytest.mark.campaign
def test_each_carrier_of_a_set_has_its_power_on_record(run):
    dut = station(carrier_sets=carriers((3470, 20), (3500, 10)), simulation={"power_error": "1 dB"})
    rows = run(dut, "-k", "adjacent and 3470MHz").rows(quantity="carrier")
    assert [(row["at_hz"], row["verdict"]) for row in rows] == [(3470e6, None), (3500e6, None)]
    assert [row["value"] for row in rows] == pytest.approx([34.98, 34.98], abs=0.2)  # 2.5 W and 1 dB


@pytest.mark.parametrize(
    ("system", "verdict", "tolerance_hz"), [("adaptive_array", "PASS", 361), ("mimo", "FAIL", 186.5)]
)
@pytest.mark.sampled
def test_the_frequency_tolerance_goes_by_the_power_at_each_port(run, system, verdict, tolerance_hz):
    antenna = {"system": system, "ports": ["a", "b"]}
    dut = station(rated_power="40 dBm", antenna=antenna, simulation={"frequency_error": "250 Hz"})
    row = run(dut, "-k", "frequency_deviation").worst()
    assert (row["verdict"], row["high"]) == (verdict, pytest.approx(tolerance_hz))


@pytest.mark.parametrize("strategy", ["fast", "as-written"])
@pytest.mark.sampled
@pytest.mark.campaign
def test_all_subcarriers_measures_leakage_and_bandwidth_by_rms(run, strategy):
    dut = station(all_subcarriers=True, simulation={"adjacent_leakage": "-46 dBc", "occupied_bandwidth": "17.5 MHz"})
    outcome = run(dut, "-k", "adjacent or occupied", f"--radiocert-strategy={strategy}")
    traces = {case["clause"]: case["traces"] for case in outcome.results["cases"]}
    ratio, width = outcome.worst(quantity="adjacent_ratio"), outcome.worst(quantity="occupied_bandwidth")
    assert {traces[row["clause"]][n]["settings"]["detector"] for row in (ratio, width) for n in row["evidence"]} == {
        "rms"
    }
    assert (ratio["value"], width["value"]) == (pytest.approx(-46, abs=0.2), pytest.approx(17.5e6, rel=0.01))


def test_an_eirp_limit_of_the_users_is_not_passed_over_for_a_general_station(run):
    outcome = run(station(limits={"eirp": [{"high": "1 W"}]}), "-k", "antenna_power")
    assert (outcome.run["verdict"], "set `limits.power`" in outcome.output) == ("INCONCLUSIVE", True)


def level_bench(error_db):
    models = {"power_meter": "rs_nrp", "generator": "rs_smw", "switch": "keysight_11713"}
    analyzer = {"simulate": "rs_fsw", "options": {"level_error": f"{error_db} dB"}}
    return {"instruments": {"analyzer": analyzer} | {role: {"simulate": model} for role, model in models.items()}}


@pytest.mark.parametrize(
    ("error_db", "level_dbm", "verdict", "state"),
    [
        (0, -14, "PASS", "proved"),
        (-1, -14.5, "PASS", "refuted"),
        (-1.5, -12, "INCONCLUSIVE", "refuted"),
        (1.5, -14, "INCONCLUSIVE", "refuted"),
        (1, -11.5, "FAIL", "refuted"),
    ],
)
@pytest.mark.campaign
def test_a_level_error_takes_only_the_verdicts_that_it_could_turn(run, error_db, level_dbm, verdict, state):
    dut = station(
        scan=["3520 MHz", "3540 MHz"], simulation={"spurs": [{"offset": "40 MHz", "level": f"{level_dbm} dBm"}]}
    )
    outcome = run(dut, "-k", "out_of_band", bench=level_bench(error_db))
    premises = [p for p in outcome.results["cases"][0]["premises"] if "power" not in p["quantities"]]
    assert (outcome.worst()["verdict"], {p["state"] for p in premises if p["claim"] == "level_scale"}) == (
        verdict,
        {state},
    )


@pytest.mark.campaign
def test_the_receiver_test_always_needs_its_level_check(run):
    dut = station(scan=["900 MHz", "1100 MHz"])
    checked = run(dut, "-k", "secondary", bench=level_bench(0)).judged()
    assert [row["details"]["level_check"] for row in checked] == ["done", "done"]
    unchecked = run(dut, "-k", "secondary", bench={"instruments": {"analyzer": {"simulate": "rs_fsw"}}}).judged()
    assert [(row["verdict"], "level_scale" in row["unproved"]) for row in unchecked] == [("PASS", True)] * 2


class Meter:
    """A bench whose analyser is off by `error_db`, or that cannot tell."""

    def __init__(self, error_db):
        self.error_db, self.checked_hz = error_db, []

    def step(self, title):
        pass

    def level_error_db(self, frequency_hz, rbw_hz):
        if self.error_db is None:
            raise NotMeasuredError("no meter")
        self.checked_hz.append(frequency_hz)
        return self.error_db


def checked(bench, levels_dbm):
    check = Check()
    check.all(Finding("emission", dbm, Limit("spurious", "dBm", high=-13), at_hz=hz) for hz, dbm in levels_dbm.items())
    check_level_scale(bench, check)
    return [[(premise.claim, premise.state) for premise in found.premises] for found in check.findings]


def test_every_level_near_its_limit_is_checked_however_many():
    bench, levels_dbm = Meter(0.0), dict.fromkeys([1e5, 4e6, *(n * 1e9 for n in range(1, 13))], -14)
    assert checked(bench, levels_dbm) == [[(Claim.LEVEL_SCALE, "proved")]] * 14
    assert bench.checked_hz == list(levels_dbm)


def test_an_error_that_is_found_brings_in_the_levels_that_it_could_turn():
    levels_dbm = {1e9: -14, 2e9: -18, 3e9: -20}
    refuted, unproved = [(Claim.LEVEL_SCALE, "refuted")], [(Claim.LEVEL_SCALE, "unproved")]
    assert checked(Meter(-6.0), levels_dbm) == [refuted, refuted, []]
    assert checked(Meter(None), levels_dbm) == [unproved, [], []]
