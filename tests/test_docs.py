"""The docs' commands, files, links and names hold."""

import ast
import json
import re
import shlex
import shutil
from unittest import mock

import pytest
import yaml
from support import ROOT, station, write_yaml
from typer.testing import CliRunner

import pytest_radiocert
from pytest_radiocert import method, procedures, radiated
from pytest_radiocert.cli.main import app
from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.config.control import PLACEHOLDERS
from pytest_radiocert.config.methods import find_method, installed_names
from pytest_radiocert.config.schema import bench_schema, dut_schema
from pytest_radiocert.station.loading import load_files

PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md")])


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(language):
    found = [
        (page, block) for page in PAGES for block in re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)
    ]
    return [pytest.param(block, id=f"{page.stem}-{n}") for n, (page, block) in enumerate(found)]


@pytest.mark.parametrize("block", blocks("yaml"))
def test_yaml_loads(block, tmp_path):
    content = yaml.load(block, yaml.BaseLoader)
    path = tmp_path / "file.yaml"
    path.write_text(block, encoding="utf-8")
    if block.startswith("# dut.yaml"):
        assert load_files(path, ["simulated"], tmp_path).dut.suite == content["suite"]
    elif block.startswith("# bench.yaml"):
        shutil.copytree(ROOT / "bench", tmp_path, dirs_exist_ok=True)
        dut = (
            ROOT / "examples/weak-radio.yaml" if "from: air" in block else write_yaml(tmp_path / "dut.yaml", station())
        )
        assert load_files(dut, [path.name], tmp_path).benches[0].name
    else:
        known = set(BenchConfig.keys()).union(*(find_method(suite).device.keys() for suite in installed_names()))
        assert set(content) <= known


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A copy of the project's inputs, with the results folders that the docs' commands name."""
    folder = tmp_path_factory.mktemp("checkout")
    for name in ("examples", "bench"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "bs.yaml", folder)
    return folder


def run_line(line, folder):
    """A suite runs only its quickest case here, where the line does not narrow it; .ci/run runs the whole ones."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "radiocert":
        return CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code
    if arguments[0].startswith(("suites/", "examples/")):
        arguments[0] = str(ROOT / arguments[0])  # one process cannot import two copies of a test file
    is_whole = (
        "-k" not in arguments and "--bench-config" not in arguments and "/suites/" in arguments[0].replace("\\", "/")
    )
    return pytest.main(
        [
            *arguments,
            *["--collect-only"] * is_whole,
            "-q",
            "--capture=no",
            "-p",
            "no:cacheprovider",
            "-p",
            "no:hypothesispytest",
        ]
    )


@pytest.mark.parametrize("block", blocks("sh"))
@pytest.mark.sampled
def test_commands_run(block, checkout, monkeypatch):
    monkeypatch.chdir(checkout)
    lines = block.replace("\\\n", " ").splitlines()
    assert all(line.startswith(("pytest ", "radiocert ", "python", "py ")) for line in lines)
    for line in lines:
        if line.startswith(("pytest ", "radiocert ")):
            with mock.patch("time.sleep", side_effect=KeyboardInterrupt) if " simulate " in line else mock.MagicMock():
                assert run_line(line, checkout) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text_of(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    assert [
        page.name
        for page in ROOT.glob("docs/**/*.md")
        if page.relative_to(ROOT).as_posix() not in text_of(ROOT / "README.md")
    ] == []


def test_the_suites_import_only_documented_names():
    trees = [ast.parse(text_of(path)) for path in ROOT.glob("suites/*/*.py")]
    imports = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    names = {it.name for node in imports if str(node.module).startswith("pytest_radiocert.") for it in node.names}
    assert sorted(name for name in names if not re.search(rf"`{name}\b", text_of(ROOT / "docs/api.md"))) == []


def test_every_public_name_key_and_placeholder_is_documented():
    api, manual = text_of(ROOT / "docs/api.md"), "\n".join(map(text_of, PAGES))
    public = [name for module in (pytest_radiocert, method, procedures, radiated) for name in module.__all__]
    assert [name for name in public if not re.search(rf"`{name}\b", api)] == []
    assert [name for name in PLACEHOLDERS if f"{{{name}}}" not in manual] == []
    published = [json.loads(text) for text in (bench_schema(), *map(dut_schema, map(find_method, installed_names())))]
    keys = {
        key
        for schema in published
        for part in (schema, *schema["$defs"].values())
        for key in part.get("properties", ())
    }
    assert sorted(key for key in keys if not re.search(rf"[`.{{ ]{key}[`:,}}]", manual)) == []
