"""pytest-html, Allure and JUnit, with and without xdist; and the pages in a browser."""

import html
import json
import os
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from made_up import HOSTILE
from support import ROOT, station, write_yaml

DUT = station(name=HOSTILE, simulation={"frequency_error": "40 Hz", "spurs": [{"harmonic": 2, "level": "-9 dBm"}]})
VERDICTS = {"frequency_deviation": "PASS", "spurious": "FAIL", "intermodulation_multi": "NOT_APPLICABLE"}
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
ALLURE = os.environ.get("ALLURE") or shutil.which("allure")


def run_with_views(folder, *arguments):
    command = [sys.executable, "-m", "pytest", str(ROOT / "suites" / "sc_fdma_tdd"), "-k", " or ".join(VERDICTS)]
    command += [f"--dut-config={write_yaml(folder / 'dut.yaml', DUT)}", "--radiocert-out=out", "-p", "no:cacheprovider"]
    command += ["--html=pytest.html", "--self-contained-html", "--alluredir=allure", "--junitxml=junit.xml", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace", timeout=300)
    assert (done.returncode, "ERROR" in done.stdout) == (1, False), done.stdout + done.stderr
    return folder


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return run_with_views(tmp_path_factory.mktemp("serial"))


@pytest.fixture(scope="module")
def distributed(tmp_path_factory):
    return run_with_views(tmp_path_factory.mktemp("distributed"), "-n", "2")


@pytest.fixture(params=["serial", "distributed"])
def folder(request):
    return request.getfixturevalue(request.param)


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def entries(folder):
    return {entry["name"].partition("[")[0]: entry for entry in map(read_json, folder.glob("allure/*-result.json"))}


@pytest.mark.campaign
def test_junit(folder):
    cases = [
        {each.get("name"): each.get("value") for each in case.iter("property")}
        for case in ElementTree.parse(folder / "junit.xml").iter("testcase")
    ]
    assert {case["clause"]: case["verdict"] for case in cases} == VERDICTS
    assert {case["source"] for case in cases} == {"SIMULATED"}
    (failed,) = (case for case in cases if case["verdict"] == "FAIL")
    figures = [float(failed[name]) for name in ("value", "high", "margin")]
    assert figures == pytest.approx([-9, -13, -4], abs=0.5)
    assert (failed["unit"], failed["port"], failed["limit_status"]) == ("dBm", "ant1", "unconfirmed")


@pytest.mark.campaign
def test_pytest_html(folder):
    page = (folder / "pytest.html").read_text(encoding="utf-8")
    tests = json.loads(html.unescape(re.search(r'data-jsonblob="([^"]*)"', page)[1]))["tests"]
    assert len(tests) == len(VERDICTS)
    ((failed,),) = (rows for name, rows in tests.items() if "spurious" in name)
    cells = dict(re.findall(r"col-(\w+)[^>]*>([^<]*)", "".join(failed["resultsTableRow"])))
    assert (cells["verdict"], cells["limit"], cells["remarks"]) == (
        "FAIL (SIMULATED)",
        "≤ -13 dBm",
        "unconfirmed limit",
    )
    assert cells["conditions"] == "3490 MHz, 20 MHz, 48 V, ant1"
    assert [float(cells[name].split()[0]) for name in ("value", "margin")] == pytest.approx([-9, -4], abs=0.5)
    assert re.search("SIMULATED.*<table.*<svg", failed["extras"][0]["content"], re.DOTALL)
    assert f"FAIL (incomplete): {html.escape(HOSTILE)}" in page


def test_allure_entries(folder):
    found = entries(folder)
    assert [found[clause]["status"] for clause in VERDICTS] == ["passed", "failed", "skipped"]
    failed = found["spurious"]
    labels = {(label["name"], label["value"]) for label in failed["labels"]}
    assert {("suite", "5 Unwanted emissions in the spurious domain"), ("tag", "unconfirmed limit")} <= labels
    assert all("SIMULATED" in entry["name"] for entry in found.values())
    parameters = {each["name"]: each["value"] for each in failed["parameters"]}
    assert list(parameters.values()) == ["3490 MHz", "20 MHz", "48 V", "ant1", "ambient"]
    assert any(step["name"].startswith("5.4 Search") for step in failed["steps"])
    assert failed["steps"][-1]["status"] == "failed"
    files = [folder / "allure" / each["source"] for each in failed["attachments"]]
    assert {path.suffix for path in files if path.stat().st_size} >= {".html", ".svg", ".npz"}
    assert "=SIMULATED\n" in (folder / "allure" / "environment.properties").read_text(encoding="ascii")


def test_history_ids_are_stable_and_distinct(serial, distributed):
    first, second = ({name: entry["historyId"] for name, entry in entries(f).items()} for f in (serial, distributed))
    assert first == second
    assert len(set(first.values())) == len(VERDICTS)
    assert all(entry["fullName"].startswith("sc_fdma_tdd/") for entry in entries(serial).values())


OWN_CLAUSE = """
from pytest_radiocert import Carriers, Limit, Ports, clause

@clause("A", "Ripple", ports=Ports.NONE, carriers=Carriers.NONE)
def test_ripple(check):
    check(0.01, Limit("ripple", "V", high=0.05))
"""


DOUBTING_CLAUSE = """
from pytest_radiocert import Carriers, Limit, Ports, clause
from pytest_radiocert.results.premises import Claim, unproved

@clause("A", "Ripple", ports=Ports.NONE, carriers=Carriers.NONE)
def test_ripple(bench, check):
    bench.log.rest_on(unproved(Claim.PATH, "nothing came back", "add a generator"))
    check(0.01, Limit("ripple", "V", high=0.05))
"""


@pytest.mark.campaign
def test_an_unproved_premise_reaches_the_other_plugins(run, tmp_path):
    (clause := tmp_path / "test_doubting_clause.py").write_text(DOUBTING_CLAUSE, encoding="utf-8")
    views = f"--alluredir={tmp_path / 'allure'}", f"--junitxml={tmp_path / 'j.xml'}", f"--html={tmp_path / 'p.html'}"
    outcome = run(station(), *views, "--radiocert-lang=ja", tests=clause)
    assert outcome.exit_code == 0, outcome.output
    assert "Why: nothing came back. Mend: add a generator" in outcome.output
    properties = {
        each.get("name"): each.get("value") for each in ElementTree.parse(tmp_path / "j.xml").iter("property")
    }
    assert "path" in properties["unproved"].split(", ")
    assert "nothing came back. Mend: add a generator" in properties["unproved_why"]
    (entry,) = entries(tmp_path).values()
    assert {"name": "tag", "value": "unproved premise"} in entry["labels"]
    assert {"name": "epic", "value": "SC-FDMA（TDD）基地局、3.5GHz帯"} in entry["labels"]
    blob = re.search(r'data-jsonblob="([^"]*)"', (tmp_path / "p.html").read_text(encoding="utf-8"))[1]
    ((shown,),) = json.loads(html.unescape(blob))["tests"].values()
    assert "適合（前提未確認）" in "".join(shown["resultsTableRow"])
    assert "対処：add a generator" in shown["extras"][0]["content"]


@pytest.mark.campaign
def test_one_node_id_in_two_suites_has_two_histories(run, tmp_path):
    (tmp_path / "test_ripple_clause.py").write_text(OWN_CLAUSE, encoding="utf-8")
    for dut in (station(), ROOT / "examples" / "generic.yaml"):
        outcome = run(dut, f"--alluredir={tmp_path / 'allure'}", tests=tmp_path / "test_ripple_clause.py")
        assert outcome.exit_code == 0, outcome.output
    first, second = map(read_json, tmp_path.glob("allure/*-result.json"))
    assert (first["name"], first["parameters"]) == (second["name"], second["parameters"])
    assert first["historyId"] != second["historyId"]


@pytest.mark.skipif(ALLURE is None, reason="Allure's generator is not installed")
def test_allures_generator_accepts_the_results(distributed, tmp_path):
    command = [ALLURE, "generate", str(distributed / "allure"), "-o", str(tmp_path / "site")]
    subprocess.run(command, check=True, env=os.environ | {"ALLURE_NO_ANALYTICS": "true"}, timeout=300)
    widgets = tmp_path / "site" / "widgets"
    counts = read_json(widgets / "summary.json")["statistic"]
    assert [counts[status] for status in ("total", "passed", "failed", "skipped")] == [3, 1, 1, 1]
    categories = {item["name"] for item in read_json(widgets / "categories.json")["items"]}
    assert categories == {"Outside the limit", "Waived by the method"}
    assert {item["name"]: item["values"] for item in read_json(widgets / "environment.json")}["Device"] == [HOSTILE]


def browse(page, scratch):
    """The document after loading, the console's messages, and the addresses that the page asked for."""
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync enable-logging=stderr dump-dom"
    flags += " no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    command = [BROWSER, *(f"--{flag}" for flag in flags.split()), "--host-resolver-rules=MAP * ~NOTFOUND"]
    command += [f"--user-data-dir={scratch / 'profile'}", f"--log-net-log={scratch / 'net.json'}", page.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=True, timeout=120)
    events = re.findall(
        r'^{"params":({.*"initiator".*}),"phase"', (scratch / "net.json").read_text("utf-8"), re.MULTILINE
    )
    # The browser's own requests have no origin; those of a file have the origin null.
    requests = [event["url"] for event in map(json.loads, events) if event["initiator"] in ("null", "file://")]
    return done.stdout, [line for line in done.stderr.splitlines() if ":CONSOLE" in line], requests


needs_browser = pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")


@needs_browser
@pytest.mark.parametrize("name", ["out/report.html", "pytest.html"])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_page_opens_without_error_or_network(serial, tmp_path, name):
    document, console, requests = browse(serial / name, tmp_path)
    assert (console, requests) == ([], [])
    assert "<polyline" in re.sub(r'data-jsonblob="[^"]*"', "", document)


@needs_browser
@pytest.mark.campaign
def test_the_browser_would_tell(tmp_path):
    page = tmp_path / "bad.html"
    page.write_text('<img src="http://127.0.0.1:1/a.png"><script>missing()</script>', encoding="utf-8")
    _, console, requests = browse(page, tmp_path)
    assert any("missing is not defined" in line for line in console)
    assert requests == ["http://127.0.0.1:1/a.png"]
