"""radiocert init, plan and check."""

import json
import sys

import jsonschema
import pytest
import yaml
from benches import finish, served, start
from support import station, write_yaml
from typer.testing import CliRunner

from pytest_radiocert import InputError
from pytest_radiocert.cli.main import app
from pytest_radiocert.config.methods import installed_names
from pytest_radiocert.config.schema import FOLDER, bench_schema
from pytest_radiocert.simulator.default_bench import cable
from pytest_radiocert.station.loading import load_files


def radiocert(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


@pytest.mark.parametrize("suite", installed_names())
@pytest.mark.sampled
def test_init_writes_files_that_load_and_fit_their_schemas(tmp_path, suite):
    command = radiocert("init", suite, "--folder", tmp_path).output.splitlines()[-1].split()
    assert command[:3] == ["pytest", f"suites/{suite}", "--dut-config"]
    assert sorted(p.name for p in (tmp_path / "suites" / suite).iterdir()) == ["__init__.py", "test_method.py"]
    assert load_files(tmp_path / command[3], ["bench/lab.yaml"], tmp_path).dut.suite == suite
    for path in (tmp_path / command[3], tmp_path / "bench/lab.yaml"):
        text = path.read_text(encoding="utf-8")
        schema = json.loads((path.parent / text.splitlines()[0].partition("$schema=")[2]).read_text(encoding="utf-8"))
        content = json.loads(json.dumps(yaml.safe_load(text), default=str))
        jsonschema.validate(content, schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(content | {"nmae": "x"}, schema)
    job = yaml.safe_load((tmp_path / f".github/workflows/radiocert-{suite}.yml").read_text(encoding="utf-8"))
    assert any(" ".join(command) in step.get("run", "") for step in job["jobs"]["measure"]["steps"])


@pytest.mark.campaign
def test_the_command_that_init_prints_works_there_and_nothing_is_overwritten(tmp_path):
    command = radiocert("init", "sc_fdma_tdd", "--folder", tmp_path).output.splitlines()[-1].split()
    code, output = finish(start([sys.executable, "-m", *command, "-k", "bandwidth and 3490MHz"], cwd=tmp_path))
    assert (code, len(list(tmp_path.glob("radiocert-results/*/report.html")))) == (0, 1), output
    (tmp_path / "bs.yaml").write_text("mine", encoding="utf-8")
    assert "kept   bs.yaml" in radiocert("init", "sc_fdma_tdd", "--folder", tmp_path).output
    assert (tmp_path / "bs.yaml").read_text(encoding="utf-8") == "mine"
    with pytest.raises(InputError, match="did you mean `weak_radio`"):
        radiocert("init", "weak-radio", "--folder", tmp_path)


def test_the_published_schemas_are_current():
    """Rewrite them with: python -m pytest_radiocert.config.schema"""
    published, current = json.loads((FOLDER / "bench.schema.json").read_text("utf-8")), json.loads(bench_schema())
    assert set(published["properties"]) == set(current["properties"])
    assert {key: set(item.get("properties", ())) for key, item in published["$defs"].items()} == {
        key: set(item.get("properties", ())) for key, item in current["$defs"].items()
    }


DEVICE = station(
    approval="type",
    frequencies=["3450 MHz", "3490 MHz"],
    antenna={"system": "mimo", "ports": ["a", "b"]},
    warm_up="5 min",
)


@pytest.mark.parametrize("strategy", ["fast", "as-written"])
@pytest.mark.campaign
def test_plan_predicts_a_passing_run(tmp_path, run, strategy):
    options = ("-k", "not intermodulation", f"--radiocert-strategy={strategy}")
    plan = json.loads(
        radiocert("plan", "--dut-config", write_yaml(tmp_path / "dut.yaml", DEVICE), "--json", *options).output
    )
    actual = run(DEVICE, *options).run
    assert plan["cases"] == actual["cases_finished"]
    assert plan["bench_seconds"] == pytest.approx(actual["bench_seconds"], rel=0.1)
    assert {"analyzer", "power_meter", "supply"} <= set(plan["instruments"])


@pytest.mark.campaign
def test_plan_touches_no_instrument_and_names_what_is_missing(tmp_path):
    with served(tmp_path, station()) as (simulator, bench):
        del bench["instruments"]["generator"]
        bench["paths"] = [path for path in bench["paths"] if path["from"] != "generator"]
        output = radiocert(
            "plan", tmp_path / "dut.yaml", "--bench-config", write_yaml(tmp_path / "lab.yaml", bench)
        ).output
        assert simulator.world.clock.now() == 0
    assert "Not on this bench: generator" in output
    assert "not measured: the bench has no `generator`" in output


@pytest.mark.campaign
def test_check_identifies_and_never_transmits(tmp_path):
    with served(tmp_path, station()) as (simulator, bench):
        bench["instruments"]["analyzer"]["calibration_due"] = "2999-01-31"
        lab = write_yaml(tmp_path / "lab.yaml", bench)
        result = radiocert("check", tmp_path / "dut.yaml", "--bench-config", lab, "--listen-only", "-k", "occupied")
        assert (simulator.world.events, simulator.world.is_radiating) == ([], False)
    assert (result.exit_code, "The bench is ready" in result.output) == (0, True)
    assert "FSW-26 serial SIMULATED [rs_fsw]; calibration due 2999-01-31" in result.output


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("loss_db", "analyzer", "message"),
    [
        (56, {}, "NOISY  spurious, 1884.5 MHz to 1915.7 MHz: floor -41."),  # -153 dBm/Hz in 300 kHz, behind 56.9 dB
        (6, {}, "UNSAFE ant1 to analyzer: peaks of +39.9 dBm"),  # 37 dBm and 10 dB of crest, behind 7.1 dB
        (30, {"calibration_due": "2020-01-01"}, "OUT OF CALIBRATION"),
    ],
)
def test_check_reports_problems(tmp_path, loss_db, analyzer, message):
    paths = [{"from": "ant1", "to": "analyzer", "loss": cable(loss_db, 0.5)}]
    bench = write_yaml(
        tmp_path / "lab.yaml", {"instruments": {"analyzer": {"simulate": "rs_fsw", **analyzer}}, "paths": paths}
    )
    result = radiocert("check", write_yaml(tmp_path / "dut.yaml", station()), "--bench-config", bench, "-k", "occupied")
    assert result.exit_code == 1
    assert message in result.output
