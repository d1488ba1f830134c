"""Frequency, environment, emissions and power of wireless power stations."""

import math

import numpy as np
import pytest
from support import ROOT, changed, write_yaml

from pytest_radiocert.config.load import load_dut
from pytest_radiocert.config.yaml_file import read_yaml
from pytest_radiocert.limits.book import LimitBook

EXAMPLE = read_yaml(ROOT / "examples/wireless-power.yaml").data
KINDS = {
    "5.7": {},
    "2.4": {"frequencies": ["2437 MHz"], "rated_power": "15 W"},
    "device": {"station": "receiving_device", "rated_power": "0.32 mW", "antenna": {"gain": "5 dBi"}},
}
OVER = pytest.mark.parametrize(("over_db", "verdict"), [(1, "FAIL"), (-0.6, "PASS")])
TYPE = {"approval": "type", "supply": {"rated": "100 V", "regulated": True}}


def device(truth=None, kind="5.7", **changes):
    single = {"approval": "unit", "antenna": {"gain": "24 dBi"}, "simulation": truth or {}}
    return changed(EXAMPLE, **single | KINDS[kind] | changes)


def spurs(levels_dbm, **more):
    """From offsets in MHz."""
    return {"spurs": [{"offset": f"{mhz} MHz", "level": f"{dbm:.2f} dBm", **more} for mhz, dbm in levels_dbm.items()]}


def at(outcome, frequency_hz):
    rows = [row for row in outcome.judged(quantity="emission") if abs(row["at_hz"] - frequency_hz) < 0.2e6]
    return min(rows, key=lambda row: row["margin"])


@pytest.mark.campaign
def test_the_example_passes(run):
    outcome = run(ROOT / "examples/wireless-power.yaml")
    assert (outcome.exit_code, outcome.verdicts(), outcome.run["complete"]) == (0, {"PASS"}, True)
    assert not {"switched under power", "shaken under power", "analyser damaged"} & set(outcome.events)
    assert outcome.events.count("shaken") == 2 * 3


@pytest.mark.parametrize(("kind", "ppm", "verdict"), [("5.7", -21, "FAIL"), ("5.7", 19, "PASS"), ("2.4", 51, "FAIL")])
@pytest.mark.sampled
def test_frequency_deviation(run, kind, ppm, verdict):
    row = run(device({"frequency_error": f"{ppm} ppm"}, kind), "-k", "frequency_deviation").worst()
    assert (row["verdict"], row["details"]["error_ppm"]) == (verdict, pytest.approx(ppm, abs=0.01))


@pytest.mark.parametrize(("ppm", "verdict"), [(21, "FAIL"), (19, "PASS")])
@pytest.mark.sampled
def test_vibration(run, ppm, verdict):
    row = run(device({"vibration_shift": f"{ppm} ppm"}, **TYPE), "-k", "vibration").worst()
    assert (row["environment"], row["verdict"]) == ("vibrated", verdict)
    assert row["value"] == pytest.approx(5752 * ppm, abs=5)


@pytest.mark.parametrize(("ppm", "verdict"), [(21, "FAIL"), (19, "PASS")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_temperature(run, ppm, verdict):
    outcome = run(device({"frequency_drift": f"{ppm / 25} ppm/K"}, **TYPE), "-k", "temperature")
    assert outcome.worst(environment="cold")["details"]["error_ppm"] == pytest.approx(-ppm, abs=0.5)
    assert [outcome.verdicts(environment=name) for name in ("cold", "hot", "damp")] == [{verdict}, {"PASS"}, {"PASS"}]


@pytest.mark.parametrize(
    ("changes", "sections"),
    [
        ({}, {"1.4.1", "2.4.1"}),
        (
            TYPE | {"environment": {"temperature": ["5 C", "35 C"], "max_humidity": "85 %", "fixed_mounting": True}},
            {"1.4.2", "2.4.2"},
        ),
    ],
)
@pytest.mark.sampled
def test_waivers_cite_their_sections(run, changes, sections):
    outcome = run(device(**changes), "-k", "vibration or temperature")
    assert outcome.verdicts() == {"NOT_APPLICABLE"}
    assert {row["note"].partition(":")[0] for row in outcome.rows()} == sections


@pytest.mark.parametrize(
    ("kind", "edges"),
    [
        ("5.7", {-350: (-48, -46), -200: (-46, -38), -80: (-38, -24), -10: (-24, -14), -2: (-14, 8)}),
        ("5.7", {0.05: (None, 8), 2: (8, -14), 10: (-14, -24), 80: (-24, -38), 900: (-38, -48)}),
        ("device", {-80: (-66, -62), -10: (-62, -48), -2: (-48, -36), -0.05: (None, None)}),
        ("device", {2: (-36, -48), 10: (-48, -62), 80: (-62, -66)}),
        ("2.4", {-10: (-34.2, -34.2), 1: (None, 15.8), 5.464: (-9, -9), 10: (-34.2, -34.2)}),
    ],
)
def test_the_limit_on_each_edge_and_just_above_it(tmp_path, kind, edges):
    model, document = load_dut(write_yaml(tmp_path / "dut.yaml", device(kind=kind)))
    mask = LimitBook(model, document).for_carriers(model.channels()[0]).mask("spurious")
    for offset_mhz, wanted in edges.items():
        limits = [mask.at(model.frequencies_hz[0] + offset_mhz * 1e6 + step_hz) for step_hz in (0, 1)]
        assert tuple(limit and round(limit.high, 3) for limit in limits) == wanted


@OVER
@pytest.mark.parametrize(
    ("kind", "limits_dbm"),
    [
        ("5.7", {-5000: -48, -250: -46, -150: -38, -12: -24, -5: -14, -0.06: 8, 1: 8, 50: -24, 5752: -48, 20000: -48}),
        ("device", {-100: -66, -12: -62, 0.1: -36, 5: -48, 17256: -66}),
        # On the slope, the worst band that holds a tone is centred 0.5 MHz further out.
        ("2.4", {-2000: -34.2, -12: -34.2, 4.964: -9, 4 * 2437: -34.2}),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_spurious(run, kind, limits_dbm, over_db, verdict):
    dut = device(spurs({mhz: dbm + over_db for mhz, dbm in limits_dbm.items()}), kind)
    outcome = run(dut, "-k", "spurious")
    for offset_mhz, limit_dbm in limits_dbm.items():
        row = at(outcome, ((2437 if kind == "2.4" else 5752) + offset_mhz) * 1e6)
        assert (row["verdict"], row["high"]) == (verdict, pytest.approx(limit_dbm, abs=0.3))
        assert row["value"] == pytest.approx(limit_dbm + over_db, abs=0.5)
    assert outcome.run["verdict"] == verdict


@pytest.mark.campaign
def test_one_level_passes_150_mhz_below_the_carrier_and_fails_250_mhz_below(run):
    outcome = run(device(spurs({-150: -45, -250: -45})), "-k", "spurious")
    assert [at(outcome, hz)["verdict"] for hz in (5602e6, 5502e6)] == ["PASS", "FAIL"]


@pytest.mark.campaign
def test_a_carrier_at_the_end_of_its_tolerance_is_not_an_emission(run):
    assert run(device({"frequency_error": "19 ppm"}), "-k", "spurious").verdicts() == {"PASS"}


@pytest.mark.campaign
def test_ports_and_bursts(run):
    antenna = {"system": "mimo", "ports": ["a", "b"], "gain": "24 dBi"}
    dut = device(spurs({-250: -48, 5: -16}), antenna=antenna, rated_power="16 W", scan=["5 GHz", "6 GHz"])
    outcome = run(dut | {"burst": {"period": "10 ms", "length": "4 ms"}}, "-k", "spurious or antenna_power")
    for frequency_hz, level_dbm in ((5502e6, -45), (5757e6, -13)):
        row = at(outcome, frequency_hz)
        assert (row["verdict"], row["port"], row["value"]) == ("FAIL", "sum", pytest.approx(level_dbm, abs=0.5))
    assert outcome.rows(quantity="power", port="sum")[0]["value"] == pytest.approx(45.05, abs=0.1)
    assert outcome.verdicts(clause="antenna_power") == {"PASS"}


@pytest.mark.campaign
def test_without_a_notch_the_bench_cannot_tell(run):
    paths = [{"from": "ant1", "to": "analyzer", "loss": "43 dB"}]
    outcome = run(
        device(), "-k", "spurious", bench={"instruments": {"analyzer": {"simulate": "rs_fsw"}}, "paths": paths}
    )
    assert (outcome.run["verdict"], outcome.verdicts()) == ("INCONCLUSIVE", {"PASS", "INCONCLUSIVE"})
    assert "notch" in outcome.rows(verdict="INCONCLUSIVE")[0]["note"]


@pytest.mark.parametrize(("percent", "verdict"), [(23, "FAIL"), (18, "PASS"), (-52, "FAIL")])
@pytest.mark.sampled
def test_antenna_power(run, percent, verdict):
    truth = {"power_error": f"{10 * math.log10(1 + percent / 100):.4f} dB"}
    outcome = run(device(truth, antenna={"gain": "25 dBi"}), "-k", "antenna_power")
    assert outcome.worst(quantity="power_deviation")["value"] == pytest.approx(percent, abs=1)
    assert outcome.run["verdict"] == verdict


@pytest.mark.parametrize(
    ("rated_dbm", "error_db", "failing"),
    [(42, 0, set()), (42, 0.5, set()), (43, -2, {"eirp", "antenna_gain"})],
)
@pytest.mark.sampled
def test_more_gain_needs_less_power(run, rated_dbm, error_db, failing):
    dut = device({"power_error": f"{error_db} dB"}, rated_power=f"{rated_dbm} dBm", antenna={"gain": "28 dBi"})
    outcome = run(dut, "-k", "antenna_power")
    assert outcome.worst(quantity="eirp")["value"] == pytest.approx(rated_dbm + 28, abs=0.05)
    assert {row["quantity"] for row in outcome.rows(verdict="FAIL")} == failing


@pytest.mark.parametrize(("nanowatts", "verdict"), [(25, "FAIL"), (17.5, "PASS")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_secondary_emissions_over_a_tenth_are_averaged_listed_and_added(run, nanowatts, verdict):
    levels_dbm = {-5252: -60, 100: 10 * math.log10(nanowatts) - 60, 5752: -55}
    outcome = run(device(spurs(levels_dbm, state="receive")), "-k", "secondary")
    rows = sorted(outcome.rows(quantity="emission"), key=lambda row: row["at_hz"])
    assert [row["value"] for row in rows] == pytest.approx(list(levels_dbm.values()), abs=0.3)
    assert all(row["technique"].startswith("zero span") for row in rows)
    total_dbm = 10 * math.log10(1 + nanowatts + 3.16) - 60
    assert outcome.rows(quantity="emission_total")[0]["value"] == pytest.approx(total_dbm, abs=0.3)
    assert outcome.run["verdict"] == verdict


@pytest.mark.campaign
def test_under_a_tenth_only_the_greatest_search_value_is_listed(run):
    (row,) = run(device(spurs({100: -60, 300: -63}, state="receive")), "-k", "secondary").rows()
    assert (row["verdict"], row["technique"], row["at_hz"]) == ("PASS", "peak search", pytest.approx(5852e6, abs=1e6))


@pytest.mark.campaign
def test_recordings(run, tmp_path):
    time_s = np.arange(2**17) / 25e6
    samples = np.exp(2j * np.pi * 80e3 * time_s) + 10 ** (-58 / 20) * np.exp(2j * np.pi * 5e6 * time_s)
    samples.astype(np.complex64).tofile(tmp_path / "tx.bin")
    rows = "".join(f"{mhz}e6,{-50 if mhz == 11504 else -80}\n" for mhz in range(11000, 12001))
    (tmp_path / "trace.csv").write_text(f"Frequency (Hz),Level (dBm)\n{rows}", encoding="utf-8")
    files = [
        {"file": str(tmp_path / "tx.bin"), "format": "cf32", "sample_rate": "25 MHz", "full_scale": "45 dBm"},
        {"file": str(tmp_path / "trace.csv"), "rbw": "1 MHz", "detector": "peak"},
    ]
    outcome = run(device(), bench={"recordings": [file | {"frequency": "5752 MHz"} for file in files]})
    assert outcome.worst(quantity="frequency_error")["value"] == pytest.approx(80e3, abs=2e3)
    near, far = (
        min((r for r in outcome.judged(quantity="emission") if r["at_hz"]), key=lambda r: abs(r["at_hz"] - hz))
        for hz in (5757e6, 11504e6)
    )
    assert (near["verdict"], near["value"]) == ("FAIL", pytest.approx(-13, abs=0.2))
    assert (far["verdict"], far["value"], len(outcome.rows(verdict="FAIL"))) == ("PASS", -50, 1)
    assert outcome.verdicts(clause="antenna_power") == {"PASS"}
    assert outcome.verdicts(clause="carrier_sense") == outcome.verdicts(clause="transmit_time") == {"NOT_MEASURED"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"frequencies": ["2437 MHz", "5752 MHz"]}, "must all lie in"),
        ({"frequencies": ["2437 MHz"], "station": "receiving_device"}, "only the 5.7 GHz band"),
        ({"antenna": {}}, "limits on gain"),
        ({"limits": {"spurious": {"ratio": "-60 dBc"}}}, "cannot be relative"),
    ],
)
def test_bad_input(run, changes, words):
    outcome = run(device(**changes))
    assert outcome.exit_code == 4
    assert words in outcome.output
