"""radiocert plan: cases, instruments and bench time; or the files to record. It connects to nothing."""

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pytest_radiocert.cli.options import BenchOption, DutArgument, DutOption, MethodOption, dut_file, method_folders
from pytest_radiocert.messages import joined, msg

if TYPE_CHECKING:
    from pytest_radiocert.validation.rehearsal import Estimate


def plan(
    file: DutArgument = None,
    dut_config: DutOption = None,
    bench_config: BenchOption = None,
    strategy: Annotated[str, typer.Option("--radiocert-strategy", "--strategy", help="fast or as-written.")] = "fast",
    keyword: Annotated[str, typer.Option("-k", help="Only these cases, as pytest's -k.")] = "",
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    as_sheet: Annotated[bool, typer.Option("--capture-sheet", help="List the files to record, on any bench.")] = False,
    method: MethodOption = None,
) -> None:
    """List the cases, instruments and bench time; with recordings or no bench, the files to make."""
    from pytest_radiocert.cli.sheet_output import sheet_as_json, sheet_as_text
    from pytest_radiocert.config.load import load_dut
    from pytest_radiocert.station.loading import SIMULATED, load_files
    from pytest_radiocert.validation.capture_sheet import capture_sheet
    from pytest_radiocert.validation.rehearsal import rehearse

    path = dut_file(file, dut_config)
    methods = method_folders(method, path)
    named = bench_config or load_dut(path, methods)[0].bench
    names = [bench_config] if bench_config else [] if named else [SIMULATED]
    files = load_files(path, names, Path.cwd(), methods=methods)
    bench_path = (Path.cwd() if bench_config else path.parent) / (named or "").replace("\\", "/")
    has_recordings = bool(files.benches[0].recordings)
    if as_sheet or has_recordings or not named:
        sheet = capture_sheet(files, path, bench_path if has_recordings else None, keyword)
        print(json.dumps(sheet_as_json(sheet)) if as_json else "\n".join(sheet_as_text(sheet)))
        return
    estimate = rehearse(path, bench_config, strategy, keyword, Path.cwd(), methods)
    if as_json:
        print(json.dumps({"cases": estimate.cases, "bench_seconds": estimate.seconds, **dataclasses.asdict(estimate)}))
    else:
        _print_estimate(estimate, strategy)


def _print_estimate(estimate: "Estimate", strategy: str) -> None:
    from pytest_radiocert.units import seconds_text

    print(f"{msg('clause'):<26}{msg('cases'):>6}  {msg('bench time'):>10}")
    for line in estimate.clauses:
        print(f"{line.clause:<26}{line.cases:>6}  {seconds_text(round(line.seconds)):>10}  {line.remark}".rstrip())
    total = seconds_text(round(estimate.seconds))
    print(f"{msg('total'):<26}{estimate.cases:>6}  {total:>10}  ({estimate.seconds:.0f} s, {strategy})")
    print()
    print(msg("Instruments needed: {roles}", roles=joined(estimate.instruments, ", ")))
    if lacking := [role for role in estimate.instruments if role not in estimate.present]:
        print(msg("Not on this bench: {roles}", roles=joined(lacking, ", ")))
    print(msg("Times are for a device that passes, and rest on assumed, typical instrument speeds."))
    if estimate.is_pocket:
        print(msg("They are a bench analyser's. A tinySA or an SDR takes longer, and leaves more not measured."))
