"""radiocert init: a suite, a DUT file, a bench file and a CI job, in the current folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg

if TYPE_CHECKING:
    from pytest_radiocert.config.methods import Method

_PACKAGE = Path(__file__).parent.parent
_RUNS_INSTALLED = '''\
"""Runs the installed suite, so that an upgrade brings its mends. To edit the suite, use `radiocert init --copy`."""

from pytest_radiocert.method import clauses_of

globals().update(clauses_of("{name}"))
'''


def init(
    suite: Annotated[str, typer.Argument(help="The name of an installed method.")],
    folder: Annotated[Path, typer.Option("--folder", help="Where to write.")] = Path(),
    copy: Annotated[bool, typer.Option("--copy", help="Copy the suite to edit it. Upgrades then miss it.")] = False,
) -> None:
    """Write suites/SUITE, a commented DUT file, a bench file and a CI job. Files that exist are kept."""
    from pytest_radiocert.config.methods import find_method

    method = find_method(suite)
    command = f"pytest suites/{suite} --dut-config {method.example_name}"
    files = _project_files(method, command)
    if not any((folder / "suites" / suite).glob("*.py")):
        files = _suite_files(method, copy) | files
    elif copy:
        raise InputError(msg("{folder} exists; move it aside to get a new copy", folder=folder / "suites" / suite))
    else:  # a file added to it would run each clause twice
        print(f"kept   suites/{suite}")
    for name, text in files.items():
        print(f"{'wrote' if _write(folder / name, text) else 'kept':<6} {name}")
    print(f"\nRun it on the simulated bench:\n  {command}")


def _write(path: Path, text: str) -> bool:
    """False where the file exists."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            return False
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(msg("{file}: cannot be written: {why}", file=path, why=error.strerror)) from error
    return True


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _suite_files(method: "Method", copy: bool) -> dict[str, str]:
    own = {"__init__.py": "", "test_method.py": _RUNS_INSTALLED.format(name=method.name)}
    if copy:
        own = {path.name: _read(path) for path in sorted(method.folder.iterdir()) if path.is_file()}
    return {"suites/__init__.py": ""} | {f"suites/{method.name}/{name}": text for name, text in own.items()}


def _project_files(method: "Method", command: str) -> dict[str, str]:
    from pytest_radiocert.config.schema import bench_schema, dut_schema

    def with_schema(name: str, text: str, up: str = "") -> str:
        return f"# yaml-language-server: $schema={up}.radiocert/{name}.schema.json\n{text}"

    name, bench = method.name, _PACKAGE / "templates" / "bench.yaml"
    if method.device.is_judged_by_field:  # bench/ is inside the package in a wheel, and beside it in a checkout
        bench = (_PACKAGE / "project" if (_PACKAGE / "project").is_dir() else _PACKAGE.parent) / "bench/radiated.yaml"
    job = _read(_PACKAGE / "templates" / "ci.yml").replace("SUITE", name).replace("COMMAND", command)
    return {
        f".radiocert/{name}.schema.json": dut_schema(method),
        ".radiocert/bench.schema.json": bench_schema(),
        method.example_name: with_schema(name, _read(method.folder / "example.yaml")),
        "bench/lab.yaml": with_schema("bench", _read(bench), "../"),
        f".github/workflows/radiocert-{name}.yml": job,
    }
