"""Integral antennas in the simulated anechoic room: planted faults must come out within 1 dB."""

import math

import pytest
from support import ROOT, changed

from pytest_radiocert.config.methods import find_method
from pytest_radiocert.simulator.default_bench import default_bench, default_paths

RADIO = {
    "suite": "unwanted_emissions",
    "name": "Radio",
    "approval": "unit",
    "frequencies": ["426.25 MHz"],
    "necessary_bandwidth": "8.5 kHz",
    "rated_power": "500 mW",
    "antenna": {"integral": True, "gain": "2.14 dBi"},
    "supply": {"rated": "12 V"},
    "scan": ["400 MHz", "1.8 GHz"],
    "bench": "simulated",
}
CHARGER = changed(
    RADIO,
    suite="wireless_power",
    frequencies=["5752 MHz"],
    necessary_bandwidth=None,
    rated_power="32 W",
    antenna={"integral": True, "gain": "24 dBi"},
    scan=["5.45 GHz", "5.66 GHz"],
    limits={"transmit_time": "5 ms", "pause_time": "4 ms"},
)
SMALL_CHARGER = changed(
    CHARGER, frequencies=["2437 MHz"], rated_power="15 W", antenna={"integral": True, "gain": "6 dBi"}
)
RATED_DBM = 10 * math.log10(32_000)
HARMONIC = {"spurs": [{"harmonic": 4, "level": "-14 dBm"}]}  # the limit is 25 uW, which is -16.02 dBm


def room_for(dut, edit=lambda path: path, **more):
    """The default bench as a file's content. `edit` changes a path, or returns None to leave it out."""
    model = find_method(dut["suite"]).device.model_validate(dut)
    bench = default_bench(model)
    instruments = {role: {"simulate": c.simulate} for role, c in bench.instruments.present().items() if c.simulate}
    instruments["generator"]["range"] = ["100 kHz", "40 GHz"]
    for role, keys in more.items():
        instruments[role] |= keys
    return {"instruments": instruments, "paths": list(filter(None, map(edit, default_paths(model, bench))))}


def near(outcome, frequency_hz):
    rows = [row for row in outcome.judged(quantity="emission") if abs((row["at_hz"] or 0) - frequency_hz) < 1e6]
    assert rows, outcome.output
    return max(rows, key=lambda row: row["value"])


@pytest.mark.campaign
def test_annex_1_spurious_by_the_formula(run):
    spurs = [{"harmonic": 3, "level": "-17 dBm"}, *HARMONIC["spurs"], {"frequency": "600 MHz", "level": "-30 dBm"}]
    outcome = run(changed(RADIO, simulation={"spurs": spurs}), "-k", "test_spurious")
    rows = [near(outcome, hz) for hz in (1278.75e6, 1705e6, 600e6)]
    assert [row["verdict"] for row in rows] == ["PASS", "FAIL", "PASS"]
    assert [row["value"] for row in rows] == pytest.approx([-17, -14, -30], abs=1.0)
    terms = rows[1]["details"]
    assert rows[1]["value"] == pytest.approx(terms["ps_dbm"] + terms["gs_dbi"] - 2.14 - terms["lf_db"], abs=0.02)
    assert abs(terms["unmatched_db"]) <= 1 and "substitution" in rows[1]["technique"]
    assert not {"entered under power", "switched under power"} & set(outcome.events)


@pytest.mark.campaign
def test_a_spur_is_not_read_in_the_beam_of_its_neighbour(run):
    spurs = [{"frequency": "1204 MHz", "level": "-14 dBm"}, {"frequency": "1207 MHz", "level": "-19 dBm"}]
    dut = changed(RADIO, scan=["1.19 GHz", "1.22 GHz"], simulation={"seed": 1, "spurs": spurs})
    row = near(run(dut, "-k", "test_spurious"), 1204e6)
    assert (row["verdict"], row["value"]) == ("FAIL", pytest.approx(-14, abs=1.0))


@pytest.mark.campaign
def test_annex_1_out_of_band(run):
    outcome = run(changed(RADIO, simulation={"spurs": [{"offset": "30 kHz", "level": "-14 dBm"}]}), "-k", "out_of_band")
    assert (outcome.worst()["verdict"], outcome.worst()["value"]) == ("FAIL", pytest.approx(-14, abs=1.0))


@pytest.mark.campaign
def test_substitution_cancels_an_analyser_that_reads_low(run):
    bench = room_for(RADIO, analyzer={"options": {"level_error": "-4 dB"}})
    row = near(run(changed(RADIO, simulation=HARMONIC), "-k", "test_spurious", bench=bench), 1705e6)
    assert (row["verdict"], row["value"]) == ("FAIL", pytest.approx(-14, abs=1.0))


@pytest.mark.campaign
def test_an_error_too_great_for_the_search_is_no_pass(run):
    bench = room_for(RADIO, analyzer={"options": {"level_error": "-8 dB"}})
    row = near(run(changed(RADIO, simulation=HARMONIC), "-k", "test_spurious", bench=bench), 1705e6)
    assert row["verdict"] == "INCONCLUSIVE" and "did not go on to average" in row["note"]


@pytest.mark.campaign
def test_without_a_substitution_antenna_only_clear_levels_decide(run):
    bench = room_for(RADIO, lambda path: None if path["to"] == "table" else path)
    truth = {"spurs": [{"harmonic": 4, "level": "-18 dBm"}, {"harmonic": 3, "level": "0 dBm"}]}
    outcome = run(changed(RADIO, simulation=truth), "-k", "test_spurious", bench=bench)
    assert [near(outcome, hz)["verdict"] for hz in (1705e6, 1278.75e6)] == ["INCONCLUSIVE", "FAIL"]


@pytest.mark.campaign
def test_an_unplugged_antenna_is_an_error(run):
    dut = changed(RADIO, simulation=HARMONIC)
    outcome = run(dut, "-k", "test_spurious", on_start=lambda simulator: simulator.world.room.unplugged.add("horn"))
    assert outcome.run["verdict"] == "ERROR" and "hardly picks up" in outcome.output


@pytest.mark.campaign
def test_narrow_beams_that_point_elsewhere_are_found(run):
    spurs = [{"offset": f"-{mhz} MHz", "level": "-45 dBm"} for mhz in (150, 250)]
    outcome = run(changed(CHARGER, simulation={"seed": 3, "spurs": spurs}), "-k", "test_spurious")
    rows = [near(outcome, hz) for hz in (5602e6, 5502e6)]
    assert [row["verdict"] for row in rows] == ["PASS", "FAIL"]
    assert [row["value"] for row in rows] == pytest.approx([-45, -45], abs=1.0)
    for details in (row["details"] for row in rows):
        assert 20 < abs(details["angle_deg"] - details["carrier_angle_deg"]) < 340


@pytest.mark.campaign
def test_near_the_carrier(run):
    truth = {"spurs": [{"offset": "5 MHz", "level": "-12 dBm"}]}
    outcome = run(changed(CHARGER, scan=["5755 MHz", "5761 MHz"], simulation=truth), "-k", "test_spurious")
    assert (outcome.worst()["verdict"], outcome.worst()["value"]) == ("FAIL", pytest.approx(-12, abs=1.0))
    details = outcome.worst()["details"]
    assert 20 < abs(details["angle_deg"] - details["carrier_angle_deg"]) < 340


@pytest.mark.parametrize(
    ("polarization", "burst", "error_db", "verdict"),
    [
        ("linear", None, 2, "FAIL"),
        ("circular", None, 0, "PASS"),
        ("circular", {"period": "10 ms", "length": "3 ms"}, 2, "FAIL"),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_power(run, polarization, burst, error_db, verdict):
    antenna = CHARGER["antenna"] | {"polarization": polarization}
    outcome = run(
        changed(CHARGER, antenna=antenna, burst=burst, simulation={"power_error": f"{error_db} dB"}),
        "-k",
        "antenna_power",
    )
    assert outcome.rows(quantity="power")[0]["value"] == pytest.approx(RATED_DBM + error_db, abs=0.5)
    assert outcome.verdicts(quantity="power_deviation") == {verdict}


@pytest.mark.campaign
def test_a_circular_bursting_emission_with_its_own_gain(run):
    table = {"1.6 GHz": "8 dBi", "1.8 GHz": "8 dBi"}
    antenna = RADIO["antenna"] | {"polarization": "circular", "gain_table": table}
    dut = changed(RADIO, antenna=antenna, burst={"period": "10 ms", "length": "3 ms"}, simulation=HARMONIC)
    row = near(run(dut, "-k", "test_spurious"), 1705e6)
    assert (row["value"], row["details"]["gt_dbi"]) == (pytest.approx(-14, abs=1.0), 8)


@pytest.mark.campaign
def test_receiver_emissions(run):
    spurs = [
        {"frequency": f"{mhz} MHz", "level": f"{dbm} dBm", "state": "receive"}
        for mhz, dbm in ((1500, -45), (1700, -49))
    ]
    outcome = run(changed(SMALL_CHARGER, scan=["1.4 GHz", "1.8 GHz"], simulation={"spurs": spurs}), "-k", "secondary")
    rows = [near(outcome, hz) for hz in (1500e6, 1700e6)]
    assert [(row["verdict"], round(row["value"])) for row in rows] == [("FAIL", -45), ("PASS", -49)]
    total_dbm = 10 * math.log10(10**-4.5 + 10**-4.9)
    assert outcome.rows(quantity="emission_total")[0]["value"] == pytest.approx(total_dbm, abs=1.0)


@pytest.mark.campaign
def test_frequency_in_the_room_and_in_the_chamber(run):
    keys = {
        "approval": "type",
        "environment": {"temperature": ["0 C", "35 C"]},
        "supply": {"rated": "12 V", "regulated": True},
    }
    dut = changed(CHARGER, simulation={"frequency_error": "3 ppm", "frequency_drift": "-1 ppm/K"}, **keys)
    outcome = run(dut, "-k", "frequency_deviation or cold")
    rows = [outcome.judged(quantity="frequency_error", environment=name)[0] for name in ("ambient", "cold")]
    assert [(row["verdict"], round(row["details"]["error_ppm"])) for row in rows] == [("PASS", 3), ("FAIL", 28)]


@pytest.mark.parametrize(
    ("polarization", "error_db", "verdict"), [("linear", -1, "PASS"), ("circular", -1, "PASS"), ("linear", 1, "FAIL")]
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_carrier_sense_over_the_air(run, polarization, error_db, verdict):
    antenna = SMALL_CHARGER["antenna"] | {"polarization": polarization}
    dut = changed(SMALL_CHARGER, antenna=antenna, simulation={"carrier_sense": {"threshold_error": f"{error_db} dB"}})
    assert run(dut, "-k", "carrier_sense").run["verdict"] == verdict


@pytest.mark.campaign
def test_transmit_time_over_the_air(run):
    outcome = run(changed(CHARGER, simulation={"transmit_time": {"longest": "6 ms"}}), "-k", "transmit_time")
    (row,) = outcome.judged(quantity="transmit_time")
    assert (row["verdict"], row["value"]) == ("FAIL", pytest.approx(6e-3, rel=0.01))


@pytest.mark.campaign
def test_a_dead_device_is_an_error(run):
    outcome = run(changed(RADIO, simulation={"power_error": "-200 dB"}), "-k", "test_spurious")
    assert outcome.verdicts() == {"ERROR"}


@pytest.mark.campaign
def test_stored_conversion_factors_take_the_place_of_substitution(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    faulty = {"options": {"level_error": "-3 dB"}}
    dut = changed(SMALL_CHARGER, scan=["2.3 GHz", "2.6 GHz"])
    made = run(dut, bench=room_for(dut, analyzer=faulty), tests=ROOT / "examples" / "conversion_factors")
    assert made.worst()["value"] == pytest.approx(3, abs=0.2)

    def stored(path):
        if path["from"] != "air" or path["antenna"]["name"] != "horn":
            return None
        return path | {
            "range": dut["scan"],
            "antenna": path["antenna"] | {"conversion": str(tmp_path / "conversion-1.csv")},
        }

    outcome = run(dut, "-k", "antenna_power", bench=room_for(dut, stored, analyzer=faulty))
    (row,) = outcome.rows(quantity="power")
    assert row["value"] == pytest.approx(10 * math.log10(15_000), abs=0.5) and "stored" in row["technique"]


def test_a_beam_that_would_harm_the_analyser_is_refused(run):
    def bare_and_close(path):
        is_usual = path["from"] == "air" and "use" not in path
        return path | {"loss": "1 dB", "antenna": path["antenna"] | {"distance": "0.5 m"}} if is_usual else path

    outcome = run(CHARGER, bench=room_for(CHARGER, bare_and_close))
    assert outcome.exit_code == 4 and "would reach the analyzer" in outcome.output


@pytest.mark.parametrize(
    ("antenna", "words"),
    [
        ({"integral": True}, "is needed with `integral: true`"),
        (RADIO["antenna"] | {"system": "mimo", "ports": ["a", "b"]}, "has no ports"),
    ],
)
def test_a_bad_integral_antenna_is_refused(run, antenna, words):
    outcome = run(changed(RADIO, antenna=antenna))
    assert outcome.exit_code == 4 and words in outcome.output
