"""Each clause fails a bad device with the planted value, and passes the same fault just inside the limit."""

import math

import pytest
from support import station

STRATEGIES = pytest.mark.parametrize("strategy", ["fast", "as-written"])


def spurs(*items):
    return {"spurs": list(items)}


# 0.1 ppm of 3490 MHz + 12 Hz = 361 Hz
@pytest.mark.parametrize(("error_hz", "verdict"), [(380, "FAIL"), (-380, "FAIL"), (350, "PASS"), (-90_000, "FAIL")])
@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.sampled
@pytest.mark.campaign
def test_frequency_deviation(run, error_hz, verdict, continuous):
    dut = station(continuous_carrier=continuous, simulation={"frequency_error": f"{error_hz} Hz"})
    row = run(dut, "-k", "frequency_deviation").worst()
    assert (row["verdict"], row["high"]) == (verdict, 361)
    assert row["value"] == pytest.approx(error_hz, abs=5)
    assert row["marginal"] == (verdict == "PASS")


@pytest.mark.parametrize(("power", "tolerance_hz"), [("38.1 dBm", 186.5), ("38 dBm", 361), ("20 dBm", 884.5)])
@pytest.mark.sampled
@pytest.mark.campaign
def test_frequency_tolerance_follows_the_power_class(run, power, tolerance_hz):
    assert run(station(rated_power=power), "-k", "frequency_deviation").worst()["high"] == pytest.approx(tolerance_hz)


@pytest.mark.parametrize("spacing", [5, 10, 15, 20])
@pytest.mark.parametrize(("share", "verdict"), [(1.02, "FAIL"), (0.99, "PASS")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_occupied_bandwidth(run, spacing, share, verdict):
    dut = station(channel_spacing=f"{spacing} MHz", simulation={"occupied_bandwidth": f"{share * spacing:.3f} MHz"})
    row = run(dut, "-k", "occupied_bandwidth").worst()
    assert (row["verdict"], row["high"]) == (verdict, spacing * 1e6)
    assert row["value"] == pytest.approx(share * spacing * 1e6, rel=0.01)


@STRATEGIES
@pytest.mark.parametrize(("over_db", "verdict"), [(1, "FAIL"), (-0.6, "PASS")])
@pytest.mark.parametrize(
    ("spacing", "from_edge_mhz", "limit_dbm"), [(5, 3.05, -9.4), (10, -7, -12.2), (15, 30, -13), (20, -1.05, -6.6)]
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_out_of_band(run, strategy, spacing, from_edge_mhz, limit_dbm, over_db, verdict):
    offset_mhz = math.copysign(spacing / 2, from_edge_mhz) + from_edge_mhz
    spur = {"offset": f"{offset_mhz} MHz", "level": f"{limit_dbm + over_db:.2f} dBm"}
    dut = station(channel_spacing=f"{spacing} MHz", simulation=spurs(spur))
    row = run(dut, "-k", "out_of_band", f"--radiocert-strategy={strategy}").worst()
    assert row["verdict"] == verdict
    assert row["value"] == pytest.approx(limit_dbm + over_db, abs=0.5)
    assert row["high"] == pytest.approx(limit_dbm, abs=0.05)
    assert row["at_hz"] == pytest.approx(3490e6 + offset_mhz * 1e6, abs=row["bandwidth_hz"] / 5)


@STRATEGIES
@pytest.mark.parametrize(("over_db", "verdict"), [(1, "FAIL"), (-0.6, "PASS")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_spurious_in_every_band(run, strategy, over_db, verdict):
    bands = {
        1e5: (1e3, -13),
        12e6: (1e4, -13),
        700e6: (1e5, -13),
        1900e6: (3e5, -41),
        3380e6: (1e6, -13),
        17.9e9: (1e6, -13),
    }
    planted = [{"frequency": f"{hz} Hz", "level": f"{limit + over_db} dBm"} for hz, (_, limit) in bands.items()]
    outcome = run(station(simulation=spurs(*planted)), "-k", "spurious", f"--radiocert-strategy={strategy}")
    assert outcome.exit_code == (verdict == "FAIL")
    for frequency_hz, (bandwidth_hz, limit_dbm) in bands.items():
        (row,) = [row for row in outcome.judged() if abs(row["at_hz"] - frequency_hz) < bandwidth_hz / 4]
        assert (row["verdict"], row["bandwidth_hz"], row["high"]) == (verdict, bandwidth_hz, limit_dbm)
        assert row["value"] == pytest.approx(limit_dbm + over_db, abs=0.5)
        assert row["limit_status"] == "unconfirmed"
    assert len(outcome.judged(verdict="FAIL")) == len(bands) * (verdict == "FAIL")


@STRATEGIES
@pytest.mark.parametrize("spacing", [5, 10, 15, 20])
@pytest.mark.parametrize(("leakage_dbc", "verdict"), [(-43.4, "FAIL"), (-44.8, "PASS")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_adjacent_leakage(run, strategy, spacing, leakage_dbc, verdict):
    # At 46 dBm the level per MHz is over -13 dBm at every spacing, so the ratio decides.
    dut = station(
        channel_spacing=f"{spacing} MHz", rated_power="46 dBm", simulation={"adjacent_leakage": f"{leakage_dbc} dBc"}
    )
    outcome = run(dut, "-k", "adjacent_leakage", f"--radiocert-strategy={strategy}")
    for side in (1, -1):
        (first,) = outcome.judged(quantity="adjacent_ratio", at_hz=3490e6 + side * spacing * 1e6)
        (second,) = outcome.judged(quantity="adjacent_ratio", at_hz=3490e6 + side * spacing * 2e6)
        (density,) = outcome.judged(quantity="adjacent_density", either=first["either"])
        assert (first["verdict"], density["verdict"], second["verdict"]) == (verdict, verdict, "PASS")
        assert first["bandwidth_hz"] == 0.9e6 * spacing
        assert first["value"] == pytest.approx(leakage_dbc, abs=0.5)
        assert second["value"] == pytest.approx(leakage_dbc - 10, abs=0.5)
        assert density["value"] == pytest.approx(46 + leakage_dbc - 10 * math.log10(0.9 * spacing), abs=0.5)


@pytest.mark.campaign
def test_adjacent_leakage_passes_on_the_level_alone(run):
    # 20 dBm - 35 dB over 18 MHz is -27.6 dBm/MHz.
    outcome = run(station(rated_power="100 mW", simulation={"adjacent_leakage": "-35 dBc"}), "-k", "adjacent_leakage")
    ratio = outcome.worst(quantity="adjacent_ratio")
    assert ratio["margin"] == pytest.approx(-9.2, abs=0.5)
    assert outcome.verdicts() == {"PASS"}
    assert "passes by adjacent_density" in ratio["note"]


@pytest.mark.parametrize(
    ("error_db", "verdict"), [(3.2, "FAIL"), (2.9, "PASS"), (-3.2, "FAIL"), (-2.9, "PASS"), (-20, "FAIL")]
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_antenna_power(run, error_db, verdict):
    outcome = run(station(simulation={"power_error": f"{error_db} dB"}), "-k", "antenna_power")
    assert outcome.worst()["verdict"] == verdict
    assert outcome.worst()["value"] == pytest.approx(100 * (10 ** (error_db / 10) - 1), abs=2)
    assert outcome.rows(quantity="power")[0]["value"] == pytest.approx(36.99 + error_db, abs=0.1)


@pytest.mark.parametrize(("over_db", "verdict"), [(1, "FAIL"), (-0.6, "PASS")])
@pytest.mark.parametrize(("frequency_hz", "limit_dbm"), [(122.88e6, -57), (2e9, -47), (15e9, -47)])
@pytest.mark.sampled
@pytest.mark.campaign
def test_secondary_emissions(run, frequency_hz, limit_dbm, over_db, verdict):
    spur = {"frequency": f"{frequency_hz} Hz", "level": f"{limit_dbm + over_db} dBm", "state": "receive"}
    outcome = run(station(simulation=spurs(spur)), "-k", "secondary or spurious")
    row = outcome.worst(clause="secondary_emissions")
    assert (row["verdict"], row["high"], row["limit_status"]) == (verdict, limit_dbm, "confirmed")
    assert row["value"] == pytest.approx(limit_dbm + over_db, abs=0.5)
    assert outcome.verdicts(clause="spurious") == {"PASS"}


PAIR = [[{"frequency": "3480 MHz", "spacing": "20 MHz"}, {"frequency": "3500 MHz", "spacing": "20 MHz"}]]


@STRATEGIES
@pytest.mark.campaign
def test_intermodulation_fails_only_chapters_6_and_7(run, strategy):
    dut = station(carrier_sets=PAIR, simulation={"intermodulation": "-32 dBc"})
    outcome = run(dut, f"--radiocert-strategy={strategy}")
    assert {row["clause"] for row in outcome.judged(verdict="FAIL")} == {
        "intermodulation_single",
        "intermodulation_multi",
    }
    row = outcome.worst(clause="intermodulation_single", quantity="adjacent_ratio")
    assert row["value"] == pytest.approx(-32, abs=0.5)
    # The product lies at twice the carrier less the interferer.
    assert row["at_hz"] == pytest.approx(2 * 3490e6 - row["details"]["interferer_hz"], abs=2.5e6)


@pytest.mark.campaign
def test_intermodulation_just_inside_passes(run):
    outcome = run(
        station(rated_power="44 dBm", simulation={"intermodulation": "-46 dBc"}), "-k", "intermodulation_single"
    )
    assert outcome.verdicts() == {"PASS"}
    assert outcome.worst(quantity="adjacent_ratio")["value"] == pytest.approx(-46, abs=0.5)


@pytest.mark.campaign
def test_a_fault_at_one_voltage_on_one_port_fails_only_there(run):
    spur = {"harmonic": 2, "level": "-9 dBm", "ports": ["ant2"], "supply": "low"}
    dut = station(approval="type", antenna={"system": "mimo", "ports": ["ant1", "ant2"]}, simulation=spurs(spur))
    outcome = run(dut, "-k", "spurious")
    assert [(row["supply_v"], row["port"]) for row in outcome.judged(verdict="FAIL")] == [(43.2, "ant2")]
    assert "FAIL: emission" in outcome.output
    assert "Traceback" not in outcome.output
