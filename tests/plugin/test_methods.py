"""Methods outside the package, and the folders that `radiocert init` writes and wrote."""

import json
import re
import shutil
import sys
import zipfile

import pytest
import yaml
from benches import finish, start
from support import ROOT, changed, write_yaml
from typer.testing import CliRunner

from pytest_radiocert.cli.main import app
from pytest_radiocert.config import methods
from pytest_radiocert.errors import InputError

OWN = ROOT / "examples/own_method"
BEACON = yaml.safe_load((OWN / "example.yaml").read_text(encoding="utf-8"))
EXAMPLES = {
    "sc_fdma_tdd": "bs.yaml",
    "unwanted_emissions": "examples/generic.yaml",
    "medical_telemetry": "examples/telemetry.yaml",
    "wireless_power": "examples/wireless-power.yaml",
    "weak_radio": "examples/weak-radio.yaml",
}


def radiocert(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def pytest_in(folder, *arguments):
    return finish(start([sys.executable, "-m", "pytest", "-q", "--radiocert-out=out", *arguments], cwd=folder))


def rows_in(folder):
    return json.loads((folder / "out/results.json").read_text(encoding="utf-8"))["results"]


def test_the_core_names_no_method():
    names = re.compile(
        "|".join([*methods.installed_names(), "TD-LTE", "telemet", "wireless power", "weak radio"]), re.I
    )
    files = [path for path in (ROOT / "pytest_radiocert").rglob("*") if path.suffix in (".py", ".yaml", ".j2", ".json")]
    naming = {path.name for path in files if names.search(path.read_text(encoding="utf-8"))}
    assert naming <= {"old_copies.py", "old_runs.py"}


@pytest.mark.parametrize(("suite", "copy"), EXAMPLES.items())
def test_a_folder_holds_all_of_a_method(suite, copy):
    folder = methods.find_method(suite).folder
    assert {"method.py", "limits.yaml", "tables.py", "faults.py", "ja.po"} <= {path.name for path in folder.iterdir()}
    assert (folder / "example.yaml").read_bytes() == (ROOT / copy).read_bytes()
    assert {f"test_{name}" for name in methods.find_method(suite).clauses} == set(methods.clauses_of(suite))


@pytest.mark.campaign
def test_an_own_method_judges_by_its_own_key_and_limits(run):
    off = {"frequency_error": "5 ppm", "spurs": [{"harmonic": 3, "level": "-33 dBm"}]}
    precise = run(changed(BEACON, simulation=off), tests=OWN)
    assert precise.worst(clause="frequency_deviation")["high"] == pytest.approx(2e-6 * 426.1e6)
    assert precise.worst(clause="frequency_deviation")["verdict"] == "FAIL"
    assert precise.worst(clause="harmonics")["value"] == pytest.approx(-33, abs=0.3)
    standard = run(changed(BEACON, grade="standard", simulation={"frequency_error": "5 ppm"}), tests=OWN)
    assert (standard.exit_code, standard.run["complete"]) == (0, True)


@pytest.mark.campaign
def test_the_commands_handle_an_own_method(tmp_path):
    assert json.loads(radiocert("plan", OWN / "example.yaml", "--json").output)["cases"] == 2
    assert "harmonics" in radiocert("check", write_yaml(tmp_path / "dut.yaml", BEACON), "--method", OWN).output
    validated = radiocert("validate", "--suite", OWN, "--devices", 4, "--jobs", 1)
    assert (validated.exit_code, "beacon_inspection" in validated.output) == (0, True)
    with pytest.raises(InputError, match="'beacon_inspection' is not a suite"):
        radiocert("plan", tmp_path / "dut.yaml")


@pytest.mark.campaign
def test_a_stored_run_renders_in_japanese_without_its_method(tmp_path, run):
    shutil.copytree(OWN, tmp_path / "method")
    outcome = run(BEACON, tests=tmp_path / "method")
    shutil.rmtree(tmp_path / "method")
    command = "from pytest_radiocert.cli.main import main; main()"
    assert finish(start([sys.executable, "-c", command, "report", outcome.folder, "--lang", "ja"]))[0] == 0
    page = (outcome.folder / "report.html").read_text(encoding="utf-8")
    assert "ビーコンの出荷検査" in page and "高調波" in page


@pytest.mark.campaign
def test_a_method_is_found_by_its_entry_point(tmp_path, monkeypatch, request):
    shutil.copytree(OWN, tmp_path / "site/our_beacons")
    (tmp_path / "site/our_beacons/__init__.py").touch()
    info = tmp_path / "site/our_beacons-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: our_beacons\nVersion: 1.0\n", encoding="utf-8")
    (info / "entry_points.txt").write_text(f"[{methods.ENTRY_POINT}]\nbeacon_inspection = our_beacons\n", "utf-8")
    monkeypatch.syspath_prepend(tmp_path / "site")
    methods._installed.cache_clear()
    request.addfinalizer(methods._installed.cache_clear)
    radiocert("init", "beacon_inspection", "--folder", tmp_path / "project")
    assert json.loads(radiocert("plan", tmp_path / "project/dut.yaml", "--json").output)["cases"] == 2


def test_a_helper_named_method_is_not_taken_for_one(tmp_path):
    (tmp_path / "method.py").write_text("raise SystemExit\n", encoding="utf-8")
    assert methods.find_method("weak_radio", [tmp_path]).package == "pytest_radiocert.suites.weak_radio"


@pytest.mark.campaign
def test_a_copy_runs_with_its_edits_and_pyargs_runs_the_installed_suite(tmp_path):
    radiocert("init", "medical_telemetry", "--copy", "--folder", tmp_path)
    limits = tmp_path / "suites/medical_telemetry/limits.yaml"
    limits.write_text(limits.read_text(encoding="utf-8").replace("4 ppm", "1 ppm"), encoding="utf-8")
    options = ("--dut-config=telemetry.yaml", "-k", "frequency_deviation and 420.05MHz and Vrated")
    assert pytest_in(tmp_path, "suites/medical_telemetry", *options)[0] == 1  # the example is 1.2 ppm off
    assert pytest_in(tmp_path, "--pyargs", "pytest_radiocert.suites.medical_telemetry", *options)[0] == 0
    with pytest.raises(InputError, match="move it aside"):
        radiocert("init", "medical_telemetry", "--copy", "--folder", tmp_path)


@pytest.fixture
def old_project(tmp_path):
    """As `radiocert init` of release 0.1.0 wrote it, for every suite."""
    with zipfile.ZipFile(ROOT / "tests/data/release-0.1.0/init.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


@pytest.mark.campaign
def test_a_folder_of_release_0_1_0_runs_the_installed_suite(old_project):
    for path in (old_project / "suites/unwanted_emissions").glob("*.py"):  # as it was written on Windows
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    own = (ROOT / "examples/own_method/test_frequency_deviation.py").read_text(encoding="utf-8")
    own = own.replace('limits["frequency_error"]', 'Limit("frequency_error", "Hz", -99, 99)')
    (old_project / "suites/unwanted_emissions/test_mine.py").write_text(
        f"from pytest_radiocert import Limit\n{own}", encoding="utf-8"
    )
    assert "kept   suites/unwanted_emissions" in radiocert("init", "unwanted_emissions", "--folder", old_project).output
    code, output = pytest_in(old_project, "suites/unwanted_emissions", "--dut-config=generic.yaml")
    assert (code, output.count("the installed suite ran instead")) == (0, 1), output
    assert {row["clause"] for row in rows_in(old_project)} == {"spurious", "out_of_band", "frequency_deviation"}


@pytest.mark.parametrize(("suite", "example"), EXAMPLES.items())
@pytest.mark.sampled
@pytest.mark.campaign
def test_every_suite_of_release_0_1_0_is_collected_whole(old_project, run, suite, example):
    dut = old_project / example.rpartition("/")[2]
    outcome = run(dut, "--collect-only", "--import-mode=importlib", tests=old_project / "suites" / suite)
    assert outcome.exit_code == 0
    assert set(re.findall(r"<Function test_(\w+)", outcome.output)) == set(methods.find_method(suite).clauses)


def test_an_edited_folder_of_release_0_1_0_names_the_remedy(old_project, run):
    with (old_project / "suites/sc_fdma_tdd/settings.py").open("a", encoding="utf-8") as stream:
        stream.write("MINE = 1\n")
    outcome = run(old_project / "bs.yaml", tests=old_project / "suites/sc_fdma_tdd")
    assert outcome.exit_code == 4
    assert "settings.py" in outcome.output and "radiocert init sc_fdma_tdd --copy" in outcome.output
