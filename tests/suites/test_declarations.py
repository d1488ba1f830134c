"""What the methods ask to be reported, or warned of, beside their verdicts."""

import math

import pytest
from support import changed, write_yaml

from pytest_radiocert.config.load import load_dut
from pytest_radiocert.config.methods import find_method
from pytest_radiocert.simulator import carrier_sense
from pytest_radiocert.simulator.signals import Pattern

COMMON = {"name": "Sample", "approval": "unit", "supply": {"rated": "12 V"}, "bench": "simulated"}
MODULE = COMMON | {
    "suite": "unwanted_emissions",
    "frequencies": ["429.25 MHz"],
    "necessary_bandwidth": "8.5 kHz",
    "rated_power": "10 mW",
    "scan": ["429 MHz", "430 MHz"],
}
TELEMETER = COMMON | {
    "suite": "medical_telemetry",
    "telemetry_type": "A",
    "frequencies": ["420.05 MHz"],
    "rated_power": "1 mW",
}
CHARGER = COMMON | {
    "suite": "wireless_power",
    "frequencies": ["5752 MHz"],
    "rated_power": "32 W",
    "antenna": {"gain": "25 dBi"},
}


@pytest.fixture
def warnings(tmp_path):
    return lambda dut, **changes: load_dut(write_yaml(tmp_path / "dut.yaml", changed(dut, **changes)))[0].warnings()


def documents(outcome):
    return " ".join(text for case in outcome.results["cases"] for text in case["documents"])


@pytest.mark.campaign
def test_annex_1_reports_the_carrier_and_names_the_class(run):
    outcome = run(changed(MODULE, simulation={"power_error": "-1 dB"}))
    rows = outcome.rows(quantity="carrier")
    assert [(row["clause"], row["verdict"]) for row in rows] == [("spurious", None), ("out_of_band", None)]
    assert [row["value"] for row in rows] == pytest.approx([9, 9], abs=0.3)
    (warning,) = outcome.run["warnings"]
    assert all(words in warning for words in ("429.25 MHz", "specified low-power", "Annex 3, 22", "2.5 uW"))
    assert warning in documents(outcome)
    assert "A limit of that class's own replaces the general table" in documents(outcome)
    assert (outcome.run["verdict"], outcome.run["complete"]) == ("PASS", True)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"frequencies": ["315 MHz"]}, "250 nW"),
        ({"frequencies": ["920.6 MHz"]}, "24, 25"),
        ({"frequencies": ["5.2 GHz"]}, "Annex 3, 29"),
        ({"frequencies": ["150 MHz"], "station": "ship"}, "`station` has no effect"),
        ({"frequencies": ["150 MHz"]}, None),
        ({"rated_power": "5 W"}, None),
        ({"limits": {"spurious": "2.5 uW", "out_of_band": "2.5 uW"}}, None),
    ],
)
def test_classes_are_known_by_band_and_power(warnings, changes, words):
    assert [words in warning for warning in warnings(MODULE, **changes)] == ([True] if words else [])


@pytest.mark.campaign
def test_bursts_too_short_for_the_rbw_refute_a_narrow_pass(run):
    # 300 Hz x 1 ms is a fifth of what the filter needs, so the spur may read up to 14 dB low.
    spur = {"offset": "30 kHz", "level": "-18 dBm"}
    dut = changed(
        MODULE, burst={"period": "4 ms", "length": "1 ms"}, continuous_carrier=False, simulation={"spurs": [spur]}
    )
    outcome = run(dut, "-k", "out_of_band")
    (premise,) = [p for p in outcome.results["cases"][0]["premises"] if p["state"] == "refuted"]
    assert (premise["claim"], premise["hides_db"]) == ("level_scale", pytest.approx(13.98, abs=0.5))
    assert outcome.run["verdict"] == "INCONCLUSIVE"


@pytest.mark.parametrize(
    ("dut", "changes", "first"),
    [
        (TELEMETER, {"frequencies": {"first": "448.675 MHz", "last": "449.6625 MHz", "step": "12.5 kHz"}}, None),
        (TELEMETER, {"frequencies": ["420.05 MHz", "420.055 MHz"]}, "420.055 MHz"),
        (TELEMETER, {"frequencies": ["420.075 MHz", "460 MHz"], "telemetry_type": "C"}, "460 MHz"),
        (CHARGER, {"frequencies": ["5740 MHz", "5764 MHz"]}, None),
        (CHARGER, {"frequencies": ["5752 MHz", "5760 MHz"]}, "5760 MHz"),
    ],
)
def test_frequencies_off_the_channel_plan_are_warned_of(warnings, dut, changes, first):
    found = [warning.partition(". That plan is unconfirmed")[0] for warning in warnings(dut, **changes)]
    assert found == ([f"Frequencies off the known channel plan: 1, first {first}"] if first else [])


@pytest.mark.campaign
def test_a_telemeter_without_a_test_port_is_measured_but_never_complete(run):
    dut = changed(TELEMETER, frequencies=["421.5 MHz"], antenna={"integral": True, "gain": "0 dBi"})
    outcome = run(dut, "-k", "antenna_power or frequency_deviation")
    port, plan = outcome.run["warnings"]
    assert (port[:4], port in documents(outcome), plan in documents(outcome)) == ("1.6:", True, True)
    assert [row["note"][:4] for row in outcome.rows(verdict="NOT_MEASURED")] == ["1.6:"]
    assert outcome.worst(quantity="power_deviation")["value"] == pytest.approx(0, abs=10)


@pytest.mark.campaign
def test_wireless_power_through_the_air_needs_its_site_check(run):
    dut = changed(CHARGER, frequencies=["5760 MHz"], antenna={"integral": True, "gain": "25 dBi"})
    outcome = run(dut, "-k", "antenna_power or frequency_deviation")
    plan, site = outcome.run["warnings"]
    assert ("1 dB" in site, site in documents(outcome), plan in documents(outcome)) == (True, True, True)


@pytest.mark.parametrize(
    ("rated_w", "percent", "failing"),
    [(16, 10, set()), (16, 25, {"power_deviation"}), (17, -30, {"eirp", "antenna_gain"})],
)
@pytest.mark.sampled
def test_wireless_eirp_is_that_of_the_rated_power(run, rated_w, percent, failing):
    """32 W into 25 dBi is 16.04 W into 28 dBi."""
    error_db, rated_dbm = 10 * math.log10(1 + percent / 100), 10 * math.log10(rated_w * 1e3)
    dut = changed(
        CHARGER,
        rated_power=f"{rated_w} W",
        antenna={"gain": "28 dBi"},
        simulation={"power_error": f"{error_db:.3f} dB"},
    )
    outcome = run(dut, "-k", "antenna_power")
    assert {row["quantity"] for row in outcome.rows(verdict="FAIL")} == failing
    assert outcome.worst(quantity="eirp")["value"] == pytest.approx(rated_dbm + 28)
    (measured,) = outcome.rows(quantity="eirp", verdict=None)
    assert measured["value"] == pytest.approx(rated_dbm + error_db + 28, abs=0.05)


@pytest.mark.campaign
def test_silence_from_a_device_that_no_longer_transmits_is_refuted(run, monkeypatch):
    sensing = find_method("wireless_power").module("sensing").Sensing
    held_off_by = sensing.held_off_by

    def die_first(self, stimulus):
        monkeypatch.setattr(carrier_sense.Listener, "pattern", lambda *_: Pattern(1.0, ()))
        return held_off_by(self, stimulus)

    monkeypatch.setattr(sensing, "held_off_by", die_first)
    outcome = run(changed(CHARGER, frequencies=["2437 MHz"], rated_power="15 W"), "-k", "carrier_sense")
    assert {row["verdict"] for row in outcome.rows() if row["label"].endswith("must not transmit")} == {"INCONCLUSIVE"}
    assert {p["claim"] for p in outcome.results["cases"][0]["premises"] if p["state"] == "refuted"} == {"carrier"}
