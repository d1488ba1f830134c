"""The limits, the site's theory, and the two clauses that judge the site."""

import re

import pytest
from radiated_support import FOB, db, fob, radiator, site_bench
from support import ROOT, SHARED, needs_shared, write_yaml

from pytest_radiocert import Carrier
from pytest_radiocert.config.load import load_dut
from pytest_radiocert.dsp.site import normalised_site_attenuation_db
from pytest_radiocert.limits.book import LimitBook
from pytest_radiocert.limits.masks import build_mask
from pytest_radiocert.station.loading import load_files

SITE = ("-k", "site_attenuation")
LOW_BAND = {"without": ["log-periodic"]}  # 30 to 250 MHz, where the mast needs few steps


def test_the_limit_and_its_edges(tmp_path):
    dut, document = load_dut(write_yaml(tmp_path / "dut.yaml", FOB))
    rules = LimitBook(dut, document).for_carriers([]).rules("field_strength")
    mask = build_mask("field_strength", rules, dut.facts(), [Carrier(0.0)])
    expected = {9e3: 500, 322e6: 500, 322e6 + 1: 35, 10e9: 35, 24e9: 84, 140e9: 490, 143e9: 500, 150e9: 500, 300e9: 500}
    assert {hz: mask.at(hz).high for hz in expected} == pytest.approx({hz: db(uv) for hz, uv in expected.items()})


@needs_shared
def test_theory_matches_the_standards_table():
    lines = re.findall(
        r"^\| (\d+) \| (.*\(.*) \| ([\d.]+) \|$", (SHARED / "limits.md").read_text(encoding="utf-8"), re.M
    )
    assert len(lines) == 24
    for mhz, cells, lowest in lines:
        setups = [(False, 1.0, 1.0), (False, 2.0, 1.0), (True, 1.0, 1.0), (True, 1.5, 1.0), (True, 2.75, float(lowest))]
        for cell, (vertical, transmit_m, lowest_m) in zip(cells.split("|"), setups, strict=True):
            theory = normalised_site_attenuation_db(
                float(mhz) * 1e6, vertical=vertical, transmit_height_m=transmit_m, heights_m=(lowest_m, 4.0)
            )
            assert theory == pytest.approx(float(cell.split()[0]), abs=0.15)


@pytest.mark.campaign
@pytest.mark.parametrize("defect", [{"wall": {"distance": "0.5 m"}}, {"floor_loss": "20 dB"}], ids=["wall", "floor"])
def test_a_defective_site_fails(run, defect):
    outcome = run(fob(simulation={"site": defect}), *SITE, bench=site_bench(**LOW_BAND))
    assert outcome.run["verdict"] == "FAIL" and abs(outcome.worst()["value"]) > 4
    assert outcome.rows(verdict="NOT_MEASURED")[0]["label"].startswith("300 MHz")


@pytest.mark.campaign
def test_tuned_dipoles_and_coupling_corrections(run):
    site = {"tuned_dipoles": True, "horizontal": {"coupling": "1.5 dB"}}
    outcome = run(fob(), *SITE, bench=site_bench(**LOW_BAND) | {"site": site})
    across, upright = (outcome.judged(at_hz=30e6, label=label)[0] for label in ("horizontal", "vertical"))
    assert (across["details"]["theory_db"], upright["details"]["theory_db"]) == pytest.approx((11.0, 12.4), abs=0.15)
    assert (across["value"], upright["value"]) == pytest.approx((-1.5, 0.0), abs=0.2)


@pytest.mark.campaign
def test_an_unplugged_antenna_is_not_a_verdict_on_the_site(run):
    outcome = run(
        fob(), *SITE, bench=site_bench(**LOW_BAND), on_start=lambda s: s.world.room.unplugged.add("biconical")
    )
    assert outcome.verdicts() == {"INCONCLUSIVE", "NOT_MEASURED"}


def test_a_scan_outside_30_mhz_to_1_ghz_waives_site_attenuation(run):
    outcome = run(fob(radiator("125 kHz", 100), scan=["9 kHz", "30 MHz"]), *SITE)
    assert outcome.verdicts() == {"NOT_APPLICABLE"}


@pytest.mark.campaign
def test_ambient_signals_are_judged_10_db_under_the_limit(run):
    # 10 dB under 35 uV/m is 11.07 uV/m, and under 500 uV/m it is 158 uV/m.
    levels = {310e6: 140, 500.03e6: 12.5, 600e6: 10, 2e9: 20}
    ambient = [radiator(f"{hz} Hz", level) for hz, level in levels.items()]
    outcome = run(fob(scan=["300 MHz", "3 GHz"], simulation={"site": {"ambient": ambient}}), "-k", "ambient")
    rows = outcome.judged(label="ambient signal")
    assert [row["verdict"] for row in rows] == ["PASS", "FAIL", "PASS", "FAIL"]
    assert [row["value"] for row in rows[:3]] == pytest.approx(
        [db(140), db(12.5), db(10)], abs=1.0
    )  # the receiver's noise adds
    assert "transmit" not in outcome.events


@pytest.mark.campaign
def test_a_room_outside_15_to_35_c_is_reported(run):
    outcome = run(fob(), "-k", "ambient", bench=site_bench() | {"room": {"temperature": "12 C"}})
    bench = outcome.run["benches"][0]
    assert bench["room"]["in_range"] is False and "15 to 35 C" in bench["warnings"][0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"range": None}, "range: is missing"),
        ({"range": ["1 MHz", "5 GHz"]}, "has no value at"),
        ({"antenna": {"name": "x"}}, "needs one of `factor` and `gain`"),
        ({"noise_figure": None}, "noise_figure: is missing"),
    ],
)
def test_a_bad_antenna_is_refused(run, change, words):
    bench = site_bench(edit=lambda path: path | change if path["antenna"]["name"] == "biconical" else path)
    outcome = run(fob(), bench=bench)
    assert outcome.exit_code == 4 and words in outcome.output


def saved(tmp_path, low_hz, high_hz, at_hz, level_dbm, **keys):
    """A bench of one trace: a flat floor with one peak."""
    points = [low_hz + (high_hz - low_hz) * index / 500 for index in range(501)]
    lines = [f"{hz:.0f},{level_dbm if hz == at_hz else -125}" for hz in points]
    (tmp_path / "trace.csv").write_text("\n".join(["Frequency (Hz),Level (dBm)", *lines]), encoding="utf-8")
    return {
        "recordings": [
            {"file": str(tmp_path / "trace.csv"), "frequency": "315 MHz", "antenna_factor": "20 dB/m", **keys}
        ]
    }


@pytest.mark.parametrize(
    ("place", "keys", "value", "verdict"),
    [
        ((600e6, 650e6, 630e6, -90), {"detector": "quasi_peak", "rbw": "120 kHz"}, 37.0, "FAIL"),
        ((600e6, 650e6, 630e6, -90), {"detector": "peak", "rbw": "100 kHz"}, 37.0, "INCONCLUSIVE"),
        ((600e6, 650e6, 630e6, -100), {"detector": "quasi_peak", "rbw": "120 kHz"}, 27.0, "NOT_MEASURED"),
        ((1e9, 1.5e9, 1.26e9, -80), {"detector": "peak", "rbw": "1 MHz", "distance": "1 m"}, 47.0 - 9.54, "FAIL"),
    ],
)
@pytest.mark.sampled
def test_a_saved_trace_can_fail_and_never_pass(run, tmp_path, place, keys, value, verdict):
    outcome = run(fob(scan=None), bench=saved(tmp_path, *place, **keys))
    assert outcome.run["verdict"] == verdict and outcome.exit_code != 0
    assert outcome.rows(at_hz=place[2])[0]["value"] == pytest.approx(value, abs=0.02)


def test_a_saved_trace_needs_its_antenna_factor(run, tmp_path):
    outcome = run(fob(), bench=saved(tmp_path, 600e6, 650e6, 630e6, -90, antenna_factor=None))
    assert outcome.exit_code == 4 and "give `antenna_factor`" in outcome.output


def test_the_example_bench_file_loads():
    files = load_files(ROOT / "examples" / "weak-radio.yaml", ["radiated.yaml"], ROOT / "bench")
    assert sum(path.source == "air" for path in files.benches[0].paths) == 4
