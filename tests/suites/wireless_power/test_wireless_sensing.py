"""Carrier sense and the transmit time limit."""

from dataclasses import replace

import pytest
from pytest_radiocert.suites.wireless_power import method
from support import ROOT, changed

from pytest_radiocert.config.yaml_file import read_yaml
from pytest_radiocert.simulator import carrier_sense
from pytest_radiocert.simulator.signals import Pattern

EXAMPLE = read_yaml(ROOT / "examples/wireless-power.yaml").data
LOW, HIGH = "2437 MHz", "5752 MHz"


def device(frequency=HIGH, truth=None, **changes):
    single = {"approval": "unit", "antenna": {"gain": "20 dBi"}, "rated_power": "15 W", "frequencies": [frequency]}
    return changed(EXAMPLE, **single | {"simulation": truth or {}} | changes)


@pytest.fixture
def sense(run):
    def sensed(frequency, bench=None, **truth):
        return run(device(frequency, {"carrier_sense": truth}), "-k", "carrier_sense", bench=bench)

    return sensed


def failing(outcome):
    return [row["label"] for row in outcome.rows(verdict="FAIL")]


@pytest.mark.parametrize(
    ("frequency", "listen", "levels", "rows"),
    [(LOW, "0.2 ms", {2437: -72, 2462: -62, 2484: -62}, 16), (HIGH, "4.1 ms", {5705: -75, 5625: -72, 5520: -60}, 22)],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_device_that_only_just_complies(sense, frequency, listen, levels, rows):
    outcome = sense(frequency, threshold_error="-0.5 dB", listen=listen)
    assert [(row["value"], row["low"], row["verdict"]) for row in outcome.rows()] == [(1, 1, "PASS")] * rows
    steady = {f"{mhz + by} MHz, {dbm} dBm: must not transmit" for mhz, dbm in levels.items() for by in (-10, 0, 10)}
    assert steady <= {row["label"] for row in outcome.rows()}


@pytest.mark.parametrize(("frequency", "deaf_db"), [(LOW, 6), (HIGH, 6), (HIGH, 0.5)])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_deaf_device_fails_wherever_it_must_hold_off(sense, frequency, deaf_db):
    outcome = sense(frequency, threshold_error=f"{deaf_db} dB")
    assert all((row["verdict"] == "FAIL") == ("must not" in row["label"]) for row in outcome.rows())
    assert outcome.run["verdict"] == "FAIL"


@pytest.mark.parametrize(
    ("frequency", "listen", "gaps"),
    [
        (LOW, "0.1 ms", {"170 us off"}),
        (LOW, "30 ms", {"26 ms off"}),
        (HIGH, "3.9 ms", {"4 ms off", "1.004 s off"}),
        (HIGH, "13 ms", {"12 ms off"}),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_listening_too_briefly_or_too_long_fails_those_gaps_alone(sense, frequency, listen, gaps):
    assert {label.split(", ")[2] for label in failing(sense(frequency, listen=listen))} == gaps


@pytest.mark.campaign
def test_a_device_that_listens_too_narrowly_fails_10_mhz_away(sense, monkeypatch):
    monkeypatch.setitem(method._LISTENING, "2.4ghz", replace(method._LISTENING["2.4ghz"], own_channel=(5e6, -72.0)))
    assert [label.split(",")[0] for label in failing(sense(LOW))] == ["2427 MHz", "2447 MHz"]


@pytest.mark.parametrize("frequency", [LOW, HIGH])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_device_that_never_transmits_does_not_pass(run, monkeypatch, frequency):
    dead = run(device(frequency, {"power_error": "-200 dB"}), "-k", "carrier_sense or transmit_time")
    assert dead.verdicts() == {"ERROR"}
    monkeypatch.setattr(carrier_sense.Listener, "pattern", lambda *_: Pattern(1.0, ()))
    shy = run(device(frequency), "-k", "carrier_sense or transmit_time")
    assert (shy.verdicts(), failing(shy)) == ({"FAIL"}, ["generator off: must transmit"] * 2)


@pytest.mark.campaign
def test_one_short_burst_in_six_seconds_is_caught(run):
    truth = {"carrier_sense": {"threshold_error": "6 dB"}, "transmit_time": {"longest": "1 ms", "pause": "6 s"}}
    rows = run(device(LOW, truth), "-k", "carrier_sense").rows()
    held_off = [row["verdict"] for row in rows if "must not" in row["label"]]
    assert held_off == ["FAIL"] * 12
    assert {row["verdict"] for row in rows if "must not" not in row["label"]} == {"PASS"}


@pytest.mark.parametrize(("feed_loss", "verdicts"), [("40 dB", {"PASS"}), ("70 dB", {"INCONCLUSIVE"})])
@pytest.mark.sampled
@pytest.mark.campaign
def test_the_generators_own_signal_is_not_taken_for_the_device(sense, feed_loss, verdicts):
    # It also reaches the analyser directly, where it reads as 8 dBm at the port; or 38 dBm, which is like the carrier.
    paths = [
        {"from": "ant1", "to": "analyzer", "loss": "40 dB", "fixed": True},
        {"from": "generator", "to": "ant1", "loss": feed_loss, "fixed": True},
        {"from": "generator", "to": "analyzer", "loss": "0 dB", "fixed": True},
    ]
    instruments = {"analyzer": {"simulate": "rs_fsw"}, "generator": {"simulate": "rs_smw"}}
    assert sense(LOW, bench={"instruments": instruments, "paths": paths}).verdicts() == verdicts


def test_the_receiving_device_has_neither_test(run):
    dut = device(station="receiving_device", rated_power="0.3 mW")
    assert run(dut, "-k", "carrier_sense or transmit_time").verdicts() == {"NOT_APPLICABLE"}


@pytest.mark.parametrize(
    ("frequency", "longest_s", "pause_s", "verdicts"),
    [
        (HIGH, 4.98e-3, 4.02e-3, ["PASS", "PASS"]),
        (HIGH, 5.05e-3, 6e-3, ["FAIL", "PASS"]),
        (LOW, 4e-3, 3.95e-3, ["PASS", "FAIL"]),
        (LOW, 0.2e-3, 0.9, ["PASS", "PASS"]),
        (HIGH, 4.0, 50e-3, ["FAIL", "PASS"]),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_transmit_time(run, frequency, longest_s, pause_s, verdicts):
    truth = {"transmit_time": {"longest": f"{longest_s} s", "pause": f"{pause_s} s"}}
    rows = run(device(frequency, truth), "-k", "transmit_time").rows()[:2]
    assert [row["quantity"] for row in rows] == ["transmit_time", "pause_time"]
    assert [row["value"] for row in rows] == pytest.approx([longest_s, pause_s], rel=0.002)
    assert [row["verdict"] for row in rows] == verdicts


@pytest.mark.campaign
def test_a_device_that_never_pauses_fails(run):
    outcome = run(device(truth={"transmit_time": {"longest": "100 h"}}), "-k", "transmit_time")
    assert [row["verdict"] for row in outcome.rows()] == ["FAIL", "INCONCLUSIVE", "FAIL"]


@pytest.mark.campaign
def test_without_limits_the_times_are_reported(run):
    rows = run(device(limits=None), "-k", "transmit_time").rows()[:2]
    assert [row["value"] for row in rows] == pytest.approx([4e-3, 6e-3], rel=0.002)
    assert all(row["verdict"] == "INCONCLUSIVE" and f"`limits.{row['quantity']}`" in row["note"] for row in rows)


@pytest.mark.parametrize(("window_s", "verdict"), [(5.5, "FAIL"), (4.95, "PASS")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_train_of_bursts_must_end_within_five_seconds(run, window_s, verdict):
    outcome = run(device(truth={"transmit_time": {"window": f"{window_s} s"}}), "-k", "transmit_time")
    row = outcome.worst(quantity="transmit_window")
    assert (row["verdict"], row["value"]) == (verdict, pytest.approx(window_s, abs=0.015))


@pytest.mark.campaign
def test_bursts_that_end_exactly_with_the_pulse_leave_no_phantom(run):
    dut = device(
        LOW,
        {"transmit_time": {"longest": "5 ms", "pause": "4 ms"}},
        limits={"transmit_time": "6 ms", "pause_time": "3 ms"},
    )
    assert run(dut, "-k", "transmit_time").worst(quantity="pause_time")["value"] == pytest.approx(4e-3, abs=5e-5)


@pytest.mark.parametrize(("offset_mhz", "verdict"), [(9.2, "PASS"), (9.8, "FAIL")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_tone_meets_the_outer_limit_only_where_a_1_mhz_band_beyond_the_edge_holds_it(run, offset_mhz, verdict):
    outcome = run(device(truth={"spurs": [{"offset": f"{offset_mhz} MHz", "level": "-15 dBm"}]}), "-k", "spurious")
    assert outcome.run["verdict"] == verdict
