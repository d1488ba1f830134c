"""Reports of real runs on the simulated bench."""

import json
import re
from pathlib import Path

import jsonschema
import pytest
from made_up import Page, radiocert
from support import station

from pytest_radiocert.plugin import junit_view, recording
from pytest_radiocert.results import journal, schema

STORED = Path(__file__).parent.parent / "data" / "release-0.1.0" / "runs" / "sc_fdma_tdd-failing"
QUICK = ("-k", "frequency_deviation")


def report_of(folder):
    return Page((folder / "report.html").read_text(encoding="utf-8"))


def validate(results):
    jsonschema.validate(results, json.loads(schema.PUBLISHED.read_text(encoding="utf-8")))


@pytest.mark.campaign
def test_a_failure_in_japanese(run):
    dut = station(simulation={"spurs": [{"harmonic": 2, "level": "-9 dBm"}]})
    outcome = run(dut, "-k", "spurious or antenna_power", "--radiocert-lang=ja")
    page = report_of(outcome.folder)
    assert re.search(r"スプリアス領域における不要発射の強度 不適合 -(8\.[5-9]|9\.[0-4])\d dBm/1MHz", page.first_screen)
    assert page.text.index("5 スプリアス領域") < page.text.index("9 空中線電力の偏差")
    for expected in ("分解能帯域幅 1 MHz", "経路損失", "ゼロスパン、バースト内平均"):
        assert expected in page.text
    assert page.tags.count("svg") == 1
    assert "未実施の試験項目：adjacent_leakage" in page.first_screen
    assert outcome.output.isascii()
    assert "Traceback" not in outcome.output
    validate(outcome.results)


@pytest.mark.campaign
def test_a_run_that_was_killed_can_be_rendered(run):
    folder = run(station(), "-k", "frequency_deviation or antenna_power").folder
    path = folder / journal.JOURNAL
    path.write_bytes(path.read_bytes()[:-50])  # the last case was being written
    (folder / journal.RESULTS).unlink()
    assert radiocert("report", folder).exit_code == 0
    assert re.search(r"INCONCLUSIVE \(interrupted\).*INTERRUPTED: .* 1 of", report_of(folder).first_screen)


@pytest.mark.campaign
def test_a_clause_with_cases_left_out_is_no_plain_pass(run):
    outcome = run(station(frequencies=["3450 MHz", "3490 MHz"]), "-k", "frequency_deviation and 3490MHz")
    assert re.search(r"frequency_deviation +PASS \(partial\) .*1 of 2 cases run", outcome.output)


def broken(*arguments):
    raise ZeroDivisionError("planted")


@pytest.mark.parametrize(
    ("module", "name"), [(recording, "report_page"), (recording, "summary_lines"), (junit_view, "add_properties")]
)
@pytest.mark.parametrize(("error", "verdict"), [("0 Hz", "PASS"), ("900 Hz", "FAIL")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_broken_view_keeps_the_results_and_fails_the_run(run, monkeypatch, tmp_path, module, name, error, verdict):
    monkeypatch.setattr(module, name, broken)
    outcome = run(station(simulation={"frequency_error": error}), *QUICK, f"--junitxml={tmp_path / 'j.xml'}")
    assert (outcome.exit_code, outcome.run["verdict"]) == (1, verdict)
    assert "planted" in outcome.output


def test_the_published_schema_is_current():
    published = json.loads(schema.PUBLISHED.read_text(encoding="utf-8"))
    assert published == json.loads(schema.schema_text()), "run: python -m pytest_radiocert.results.schema"


def test_the_schema_holds_version_1_and_refuses_a_strange_verdict():
    results = json.loads((STORED / "results.json").read_text(encoding="utf-8"))
    validate(results)
    results["results"][0]["verdict"] = "FINE"
    with pytest.raises(jsonschema.ValidationError):
        validate(results)


@pytest.mark.parametrize("location", [STORED, STORED / "results.json"], ids=["journal", "results.json"])
def test_a_stored_version_1_run_opens(tmp_path, location):
    """This run must never be made again. Its device has +40 Hz of error, and 22 MHz of bandwidth."""
    for suffix in ("html", "xlsx", "csv", "md"):
        assert radiocert("report", location, "-o", tmp_path / f"report.{suffix}").exit_code == 0
    page = report_of(tmp_path)
    error, width = re.search(r"PASS (\S+) Hz ±361 Hz.* FAIL (\S+) MHz ≤ 20 MHz", page.first_screen).groups()
    assert (float(error), float(width)) == (pytest.approx(40, abs=5), pytest.approx(22, rel=0.01))
    assert "svg" in page.tags
    assert radiocert("compare", STORED, location).exit_code == 0
