"""radiocert validate: a slice of the campaign, and proof that it can fail."""

import csv
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from pytest_radiocert.cli.main import app
from pytest_radiocert.config.methods import installed_names
from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.validation import campaign, physics

KINDS = campaign.kinds_of(installed_names())


@pytest.mark.parametrize("comparison", physics.closed_forms() + physics.against_iq(), ids=lambda item: item.name)
def test_the_simulated_analyser(comparison):
    assert comparison.read_dbm == pytest.approx(comparison.expected_dbm, abs=comparison.tolerance_db)
    assert not replace(comparison, read_dbm=comparison.expected_dbm + 1.5).holds


@pytest.mark.parametrize("number", range(len(KINDS)), ids=[f"{suite}: {fault}" for suite, fault in KINDS])
def test_each_kind_of_fault_gets_the_right_verdict_and_value(number):
    trial = campaign.run_trial(number, seed=1, suites=installed_names(), strategy="fast")
    assert trial.is_right
    tolerance = (
        {"abs": 1.0} if trial.unit.startswith("dB") else {"abs": 5} if "frequency" in trial.fault else {"rel": 0.025}
    )
    assert trial.measured == pytest.approx(trial.true_value, **tolerance)


def test_a_product_that_passes_everything_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr(Limit, "margin", lambda self, value: 10.0)
    options = ["--devices", "5", "--suite", "sc_fdma_tdd", "--jobs", "1", "--csv", str(tmp_path / "all.csv")]
    result = CliRunner().invoke(app, ["validate", *options], catch_exceptions=False)
    with (tmp_path / "all.csv").open(encoding="utf-8-sig", newline="") as stream:
        bad = sum(row["should_fail"] == "True" for row in csv.DictReader(stream))
    assert bad > 0
    assert f"5 devices: {bad} false passes, 0 false fails" in result.output
    assert result.exit_code == 1
