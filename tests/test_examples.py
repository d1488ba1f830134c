"""The examples work as they stand."""

import ast
import runpy

import numpy as np
import pytest
from benches import served
from support import ROOT, station, write_yaml

import pytest_radiocert

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("name", ["own_clause/test_flatness.py", "own_control/radio.py"])
def test_they_are_short_and_use_only_the_public_api(name):
    text = (EXAMPLES / name).read_text(encoding="utf-8")
    imports = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.ImportFrom)]
    assert len(text.splitlines()) < 40
    assert {node.module for node in imports} == {"pytest_radiocert"}
    assert {alias.name for node in imports for alias in node.names} <= set(pytest_radiocert.__all__)


@pytest.mark.campaign
def test_an_own_clause_with_its_own_limit(run):
    good = run(EXAMPLES / "own_clause/dut.yaml", tests=EXAMPLES / "own_clause")
    assert (good.exit_code, good.worst()["high"], good.worst()["limit_status"]) == (0, 4, "user")
    limits = {"flatness": {"high": "4 dB", "source": "ours"}}
    narrow = run(station(limits=limits, simulation={"occupied_bandwidth": "12 MHz"}), tests=EXAMPLES / "own_clause")
    assert narrow.verdicts() == {"FAIL"}


@pytest.mark.campaign
def test_an_own_control(tmp_path, run):
    dut = station(simulation={"frequency_error": "400 Hz"})
    with served(tmp_path, dut) as (simulator, bench):
        options = {"host": "127.0.0.1", "port": simulator.servers["dut"].port}
        bench["dut"] = {"control": "python", "python": f"{EXAMPLES / 'own_control/radio.py'}:Radio", "options": options}
        outcome = run(dut, "-k", "frequency_deviation or secondary", bench=write_yaml(tmp_path / "bench.yaml", bench))
    assert outcome.worst(clause="frequency_deviation")["value"] == pytest.approx(400, abs=5)
    assert outcome.verdicts(clause="secondary_emissions") == {"PASS"}


@pytest.mark.campaign
def test_the_shipped_recording_is_what_its_script_makes_and_passes(run):
    made = runpy.run_path(str(EXAMPLES / "recording/make_recording.py"))["recording"]()
    np.testing.assert_allclose(np.fromfile(EXAMPLES / "recording/tx.ci16", "<i2"), made, atol=1)
    outcome = run(ROOT / "bs.yaml", bench=EXAMPLES / "recording/bench.yaml")
    assert outcome.worst(quantity="occupied_bandwidth")["value"] == pytest.approx(0.99 * 18e6, rel=0.005)
    assert (outcome.exit_code, outcome.verdicts(clause="adjacent_leakage")) == (0, {"PASS"})
