"""Chapter 1: soaks, their waivers, warm-up and the room."""

import pytest
from support import station

OUTDOOR = {"temperature": ["-20 C", "55 C"], "max_humidity": "95 %"}
ONE_VOLTAGE = {"rated": "48 V", "regulated": True}


def outdoor(**changes):
    return station(**{"approval": "type", "environment": OUTDOOR, "supply": ONE_VOLTAGE} | changes)


# The tolerance is 361 Hz. Cold is 45 K from 25 C, and hot 25 K.
@pytest.mark.parametrize(
    ("error_hz", "drift", "failing"), [(0, 0.003, {"cold": -471}), (200, 0.003, {"hot": 462}), (0, 0.002, {})]
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_drift_fails_only_when_cold_or_hot(run, error_hz, drift, failing):
    simulation = {"frequency_error": f"{error_hz} Hz", "frequency_drift": f"{drift} ppm/K"}
    outcome = run(outdoor(simulation=simulation), "-k", "temperature or frequency_deviation")
    assert {row["environment"]: row["value"] for row in outcome.judged(verdict="FAIL")} == pytest.approx(failing, abs=5)
    assert {row["environment"] for row in outcome.rows()} == {"ambient", "cold", "hot", "damp"}


@pytest.mark.parametrize("strategy", ["fast", "as-written"])
@pytest.mark.sampled
@pytest.mark.campaign
def test_each_soak_is_done_once_with_the_device_off(run, strategy):
    dut = outdoor(
        supply={"rated": "48 V"}, frequencies=["3450 MHz", "3490 MHz"], simulation={"frequency_drift": "0.001 ppm/K"}
    )
    outcome = run(dut, "-k", "temperature or frequency_deviation", f"--radiocert-strategy={strategy}")
    assert len(outcome.judged(verdict="PASS")) == 24
    events = [(at_s, event) for at_s, event in outcome.world.events if event.startswith(("supply", "chamber"))]
    for temperature_c, from_c, soak_s in ((-20, 25, 3600), (50, -20, 3600), (35, 50, 4 * 3600)):
        start = max(i for i, (_, event) in enumerate(events) if event == f"chamber {temperature_c} C")
        supply = [(i, at_s, event) for i, (at_s, event) in enumerate(events) if event.startswith("supply")]
        assert [event for i, _, event in supply if i < start][-1:] in ([], ["supply 0 V"])
        switched_on_s = next(at_s for i, at_s, _ in supply if i > start)
        assert switched_on_s - events[start][0] >= 60 * (abs(temperature_c - from_c) - 1) + soak_s
    assert outcome.run["bench_seconds"] < 6 * 3600 + (45 + 70 + 15 + 10) * 60 + 900
    assert {row["details"]["chamber_c"] for row in outcome.rows(environment="hot")} == {50}
    # Damp is measured back at room temperature, and so are the ambient cases.
    assert [
        row["value"] for row in outcome.rows(environment="damp") + outcome.rows(environment="ambient")
    ] == pytest.approx([0] * 12, abs=5)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"approval": "unit"}, dict.fromkeys(("cold", "hot", "damp"), "1.4.1")),
        (
            {"environment": {"temperature": ["5 C", "35 C"], "max_humidity": "85 %"}},
            dict.fromkeys(("cold", "hot", "damp"), "1.4.2"),
        ),
        (
            {"environment": {"temperature": ["-15 C", "45 C"], "max_humidity": "80 %"}},
            {"cold": -10, "hot": 40, "damp": "1.4.3"},
        ),
        (
            {"environment": {"temperature": ["2 C", "39 C"], "max_humidity": "90 %"}},
            {"cold": "1.4.4", "hot": "1.4.4", "damp": 35},
        ),
        (
            {"environment": {"temperature": ["10 C", "30 C"], "max_humidity": "95 %"}},
            {"cold": "1.4.4", "hot": "1.4.4", "damp": 30},
        ),
        ({"environment": {"temperature": ["-40 C", "70 C"]}}, {"cold": -20, "hot": 60, "damp": 35}),
    ],
)
@pytest.mark.sampled
def test_waivers_and_steps(run, changes, expected):
    outcome = run(outdoor(**changes), "-k", "temperature")
    for name, wanted in expected.items():
        (row,) = outcome.rows(environment=name)
        if isinstance(wanted, str):
            assert (row["verdict"], row["note"][:5]) == ("NOT_APPLICABLE", wanted)
        else:
            assert row["verdict"] == "PASS"
            assert f"chamber {wanted} C" in outcome.events


@pytest.mark.campaign
def test_an_undeclared_range_or_a_missing_chamber_waives_nothing(run):
    assert run(outdoor(environment=None), "-k", "temperature").verdicts() == {"NOT_MEASURED"}
    bench = {"instruments": {"analyzer": {"simulate": "rs_fsw"}, "supply": {"simulate": "scpi_supply"}}}
    assert run(outdoor(), "-k", "temperature", bench=bench).verdicts() == {"NOT_MEASURED"}


def test_an_operator_can_be_the_chamber_and_the_supply(run):
    bench = {
        "instruments": {
            "analyzer": {"simulate": "rs_fsw"},
            "supply": {"driver": "manual"},
            "chamber": {"driver": "manual"},
        }
    }
    outcome = run(outdoor(simulation={"frequency_drift": "0.003 ppm/K"}), "-k", "cold", bench=bench)
    assert outcome.worst()["value"] == pytest.approx(-471, abs=5)


@pytest.mark.campaign
def test_warm_up_is_waited_only_where_declared(run):
    without, with_it = (
        run(station(warm_up=time), "-k", "frequency_deviation or power").run for time in (None, "10 min")
    )
    assert with_it["bench_seconds"] - without["bench_seconds"] == pytest.approx(600, abs=1)


@pytest.mark.parametrize(
    ("temperature", "humidity", "in_range"), [("23 C", "50 %", True), ("36 C", "50 %", False), ("23 C", "40 %", False)]
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_the_room_is_recorded_and_checked(run, temperature, humidity, in_range):
    bench = {
        "instruments": {"analyzer": {"simulate": "rs_fsw"}},
        "room": {"temperature": temperature, "humidity": humidity},
    }
    (record,) = run(station(), "-k", "frequency_deviation", bench=bench).run["benches"]
    assert (record["room"]["in_range"], bool(record["warnings"])) == (in_range, not in_range)
