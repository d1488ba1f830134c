"""radiocert plan with recordings, or with no bench."""

import json

import numpy as np
import pytest
from pocket_support import CARRIER_HZ, TELEMETER, Telemeter, TinySa
from support import ROOT, changed, run_suite, station, write_yaml
from typer.testing import CliRunner

from pytest_radiocert.cli.main import app
from pytest_radiocert.errors import InputError

DEVICE = changed(TELEMETER, scan=["30 MHz", "1.3 GHz"])


def plan(folder, dut, *options, recordings=None):
    if recordings:
        dut = dut | {"bench": write_yaml(folder / "files.yaml", {"recordings": recordings}).name}
    path = write_yaml(folder / "dut.yaml", dut)
    output = CliRunner().invoke(app, ["plan", str(path), *options], catch_exceptions=False).output
    return json.loads(output) if "--json" in options else output


@pytest.mark.campaign
def test_without_a_bench_it_gives_the_methods_settings_for_each_file(tmp_path):
    sheet = plan(tmp_path, DEVICE, "--json")["captures"]
    receive = [(c["start_hz"], c["stop_hz"], c["rbw_hz"], c["detector"]) for c in sheet if c["state"] == "receive"]
    assert receive == [(30e6, 1e9, 100e3, "peak"), (1e9, 1.3e9, 1e6, "peak")]
    (width,) = [line for line in sheet if line["clauses"] == ["occupied_bandwidth"]]
    assert width["state"] == "transmit" and width["rbw_hz"] <= 0.03 * 8.5e3 and width["points"] >= 400
    assert 2 <= (width["stop_hz"] - width["start_hz"]) / 8.5e3 <= 3.5
    (power,) = [line for line in sheet if "antenna_power" in line["clauses"]]
    assert (power["state"], power["kind"], power["needs_level"]) == ("unmodulated", "iq", True)


@pytest.mark.campaign
def test_bursts_make_each_rbw_last_a_period(tmp_path):
    dut = changed(DEVICE, burst={"period": "200 ms", "length": "20 ms"}, scan=["1 GHz", "1.3 GHz"])
    text = plan(tmp_path, dut, "-k", "test_spurious")
    assert "frequency: 420.05 MHz, spacing: 12.5 kHz, supply: 3 V, port: ant1" in text
    assert "transmit 1000 MHz to 1300 MHz 1 MHz peak 401 1 min spurious" in " ".join(text.split())


@pytest.mark.campaign
def test_with_files_it_lists_only_what_is_missing_and_why(tmp_path):
    keys = {"frequency": "420.05 MHz", "unit": "dBm", "detector": "peak", "state": "receive"}
    TinySa(Telemeter()).save(tmp_path / "low.csv", 30e6, 500e6, 100e3)
    TinySa(Telemeter()).save(tmp_path / "high.csv", 1e9, 1.3e9, 850e3)
    recordings = [{"file": "low.csv", "rbw": "100 kHz", **keys}, {"file": "high.csv", "rbw": "850 kHz", **keys}]
    sheet = plan(tmp_path, DEVICE, "--json", "-k", "secondary", recordings=recordings)["captures"]
    ends_hz = [hz for line in sheet if line["missing"] for hz in (line["start_hz"], line["stop_hz"])]
    assert ends_hz == pytest.approx([500e6, 1e9, 1e9, 1.3e9], abs=0.6e6)
    text = plan(tmp_path, DEVICE, "-k", "secondary", recordings=recordings)
    assert "2 of 3 captures are still missing" in text
    assert "high.csv: its RBW is 850 kHz, and the method asks for 1 MHz" in text


def made_as_told(folder, index, line):
    """An ideal 1 mW carrier, 4 kHz wide where it is modulated."""
    entry = {"file": f"{index}.csv", "frequency": f"{CARRIER_HZ} Hz", "state": line["state"]}
    if line["kind"] == "iq":
        rate_hz = 4 * (line["stop_hz"] - line["start_hz"])
        np.exp(0.25j * np.pi * 0.987 * np.arange(round(rate_hz * line["length_s"]))).astype("<c8").tofile(folder / "iq")
        (folder / "iq").rename(folder / f"{index}.bin")
        keys = {"format": "cf32", "sample_rate": f"{rate_hz} Hz", "center": f"{CARRIER_HZ - 0.987 * rate_hz / 8} Hz"}
        return entry | keys | {"file": f"{index}.bin", "full_scale": "0 dBm"}
    at_hz = np.linspace(line["start_hz"], line["stop_hz"], line["points"])
    width_hz = np.hypot(line["rbw_hz"], 3e3 if line["state"] == "transmit" else 0.0)
    power = line["rbw_hz"] / width_hz * 0.5 ** ((2 * (at_hz - CARRIER_HZ) / width_hz) ** 2)
    if line["state"] == "receive":
        power[:] = 0
    heading, x = "Frequency [Hz]", at_hz
    if line["kind"] == "zero_span":
        heading, x = f"Center Frequency,{CARRIER_HZ:.0f} Hz\nTime [s]", np.linspace(0, line["length_s"], len(x))
    rows = np.column_stack((x, 10 * np.log10(power + 1e-11) + 0.05 * np.sin(np.arange(len(x)))))
    np.savetxt(folder / entry["file"], rows, "%.6f", ",", header=f"{heading},Level [dBm]", comments="")
    return entry | {"rbw": f"{line['rbw_hz']} Hz", "detector": line["detector"]}


@pytest.mark.campaign
def test_the_files_of_the_sheet_are_enough_for_every_clause(tmp_path):
    sheet = plan(tmp_path, DEVICE, "--json")["captures"]
    lines = [line for line in sheet if not line["is_in_iq"]]
    recordings = [made_as_told(tmp_path, *each) for each in enumerate(lines)]
    left = [line for line in plan(tmp_path, DEVICE, "--json", recordings=recordings)["captures"] if line["missing"]]
    assert [line["missing_because"] for line in left] == []
    outcome = run_suite(tmp_path, tmp_path / "dut.yaml")
    assert [(row["clause"], row["note"]) for row in outcome.judged() if row["verdict"] != "PASS"] == []


@pytest.mark.campaign
def test_what_files_cannot_show_is_named(tmp_path):
    sheet = plan(tmp_path, station(), "--json", "--capture-sheet")
    assert "generator" in sheet["left_out"]["intermodulation_single"]
    assert {"spurious", "adjacent_leakage"} <= {clause for line in sheet["captures"] for clause in line["clauses"]}


@pytest.mark.campaign
@pytest.mark.parametrize("example", sorted(ROOT.glob("suites/*/example.yaml")), ids=lambda path: path.parent.name)
def test_every_method_has_a_sheet_or_says_why_not(example):
    sheet = json.loads(CliRunner().invoke(app, ["plan", str(example), "--json", "--capture-sheet"]).output)
    assert sheet["captures"] or sheet["left_out"]


@pytest.mark.campaign
def test_a_keyword_that_selects_nothing_is_refused(tmp_path):
    with pytest.raises(InputError, match="no case matches"):
        plan(tmp_path, DEVICE, "-k", "harmonic")
