"""radiocert init: a suite, a DUT file, a bench file and a CI job, in the current folder."""

from pathlib import Path
from typing import Annotated

import typer

_DUT_FILES = {
    "sc_fdma_tdd": "bs.yaml",
    "unwanted_emissions": "examples/generic.yaml",
    "medical_telemetry": "examples/telemetry.yaml",
    "wireless_power": "examples/wireless-power.yaml",
    "weak_radio": "examples/weak-radio.yaml",
}
_TEMPLATES = Path(__file__).parent.parent / "templates"


def init(
    suite: Annotated[str, typer.Argument(help=f"One of {', '.join(_DUT_FILES)}.")],
    folder: Annotated[Path, typer.Option("--folder", help="Where to write.")] = Path(),
) -> None:
    """Write suites/SUITE, a commented DUT file, a bench file and a CI job. Files that exist are kept."""
    from pytest_radiocert.config.validate import suggestion
    from pytest_radiocert.errors import InputError

    if suite not in _DUT_FILES:
        raise InputError(f"{suite!r} is not a suite; {suggestion(suite, _DUT_FILES)}")
    dut_name = Path(_DUT_FILES[suite]).name
    command = f"pytest suites/{suite} --dut-config {dut_name}"
    for name, text in _files(suite, dut_name, command).items():
        path = folder / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists():
                print(f"kept   {name}")
                continue
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from error
        print(f"wrote  {name}")
    print(f"\nRun it on the simulated bench:\n  {command}")


def _files(suite: str, dut_name: str, command: str) -> dict[str, str]:
    from pytest_radiocert.config.schema import FOLDER
    from pytest_radiocert.validation.running import project_folder, suites_folder

    def read(path: Path) -> str:
        return path.read_text(encoding="utf-8")

    def with_schema(name: str, text: str, up: str = "") -> str:
        return f"# yaml-language-server: $schema={up}.radiocert/{name}.schema.json\n{text}"

    modules = [suites_folder() / "__init__.py", *sorted((suites_folder() / suite).glob("*.py"))]
    files = {f"suites/{path.relative_to(suites_folder()).as_posix()}": read(path) for path in modules}
    files |= {f".radiocert/{name}.schema.json": read(FOLDER / f"{name}.schema.json") for name in (suite, "bench")}
    files[dut_name] = with_schema(suite, read(project_folder() / _DUT_FILES[suite]))
    if suite == "weak_radio":
        bench = project_folder() / "bench"
        text = read(bench / "radiated.yaml")
        tables = [path.relative_to(bench).as_posix() for path in sorted(bench.rglob("*.csv"))]
        files |= {f"bench/{table}": read(bench / table) for table in tables if table in text}
    else:
        text = read(_TEMPLATES / "bench.yaml")
    files["bench/lab.yaml"] = with_schema("bench", text, "../")
    job = read(_TEMPLATES / "ci.yml").replace("SUITE", suite).replace("COMMAND", command)
    return files | {f".github/workflows/radiocert-{suite}.yml": job}
