"""radiocert validate: a slice of the campaign, and proof that it can fail."""

import csv
import json
from dataclasses import replace

import pytest
from support import ROOT
from typer.testing import CliRunner

from pytest_radiocert.cli.main import app
from pytest_radiocert.errors import InputError
from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.validation import physics

COMPARISONS = physics.closed_forms() + physics.against_iq()
OWN_METHOD = ["--suite", str(ROOT / "examples" / "own_method")]


@pytest.fixture
def validate(monkeypatch):
    monkeypatch.setattr(physics, "closed_forms", lambda: COMPARISONS)
    monkeypatch.setattr(physics, "against_iq", list)
    return lambda *options: CliRunner().invoke(
        app, ["validate", "--jobs", "1", *map(str, options)], catch_exceptions=False
    )


def logged(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()[1:]]


@pytest.mark.parametrize("comparison", COMPARISONS, ids=lambda item: item.name)
def test_the_simulated_analyser(comparison):
    assert comparison.read_dbm == pytest.approx(comparison.expected_dbm, abs=comparison.tolerance_db)
    assert not replace(comparison, read_dbm=comparison.expected_dbm + 1.5).holds


@pytest.mark.campaign
def test_a_slice_of_the_campaign_reads_the_true_levels(validate, tmp_path):
    result = validate("--devices", 7, "--suite", "medical_telemetry", "--log", tmp_path / "log")
    assert "7 devices: 0 false passes, 0 false fails, 0 undecided" in result.output
    assert result.exit_code == 0
    levels = [trial for trial in logged(tmp_path / "log") if trial["unit"].startswith("dB") and not trial["trouble"]]
    assert levels
    assert [trial["measured"] for trial in levels] == pytest.approx([trial["true_value"] for trial in levels], abs=1)


def test_a_product_that_passes_everything_is_caught(validate, tmp_path, monkeypatch):
    monkeypatch.setattr(Limit, "margin", lambda self, value: 10.0)
    result = validate("--devices", 4, *OWN_METHOD, "--csv", tmp_path / "all.csv", "--keep", tmp_path / "kept")
    with (tmp_path / "all.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    passed = [row["number"] for row in rows if (row["should_fail"], row["verdict"]) == ("True", "PASS")]
    assert passed
    assert f"4 devices: {len(passed)} false passes, 0 false fails" in result.output
    assert result.exit_code == 1
    assert all((tmp_path / "kept" / number / "bench.yaml").is_file() for number in passed)


def test_a_campaign_that_was_cut_short_goes_on_with_the_same_devices(validate, tmp_path):
    log = tmp_path / "log"
    validate("--devices", 2, *OWN_METHOD, "--log", log)
    whole = log.read_bytes()
    log.write_bytes(whole[:-40])
    assert "2 devices: " in validate("--devices", 2, *OWN_METHOD, "--log", log).output
    assert log.read_bytes() == whole
    with pytest.raises(InputError, match="another seed"):
        validate("--seed", 2, *OWN_METHOD, "--log", log)


def test_bad_options_are_refused_before_any_device_and_no_file_is_lost(validate, tmp_path):
    (notes := tmp_path / "notes.txt").write_text("my notes", encoding="utf-8")
    with pytest.raises(InputError, match="not the log of a campaign"):
        validate("--log", notes)
    assert notes.read_text(encoding="utf-8") == "my notes"
    with pytest.raises(InputError, match="cannot be written"):
        validate("--csv", tmp_path / "absent" / "all.csv")
    with pytest.raises(InputError, match="fast or as-written"):
        validate("--strategy", "quick")
