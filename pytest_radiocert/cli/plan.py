"""radiocert plan: cases, instruments and bench time, without connecting."""

from pathlib import Path
from typing import Annotated

import typer

from pytest_radiocert.cli.options import BenchOption, DutArgument, DutOption, MethodOption, dut_file, method_folders


def plan(
    file: DutArgument = None,
    dut_config: DutOption = None,
    bench_config: BenchOption = None,
    strategy: Annotated[str, typer.Option("--radiocert-strategy", "--strategy", help="fast or as-written.")] = "fast",
    keyword: Annotated[str, typer.Option("-k", help="Only these cases, as pytest's -k.")] = "",
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    method: MethodOption = None,
) -> None:
    """List the cases and the instruments needed, and estimate bench time. Nothing is connected to."""
    import dataclasses
    import json

    from pytest_radiocert.units import seconds_text
    from pytest_radiocert.validation.rehearsal import rehearse

    path = dut_file(file, dut_config)
    estimate = rehearse(path, bench_config, strategy, keyword, Path.cwd(), method_folders(method, path))
    if as_json:
        print(json.dumps({"cases": estimate.cases, "bench_seconds": estimate.seconds, **dataclasses.asdict(estimate)}))
        return
    print(f"{'clause':<26}{'cases':>6}  {'bench time':>10}")
    for line in estimate.clauses:
        print(f"{line.clause:<26}{line.cases:>6}  {seconds_text(round(line.seconds)):>10}  {line.remark}".rstrip())
    total = seconds_text(round(estimate.seconds))
    print(f"{'total':<26}{estimate.cases:>6}  {total:>10}  ({estimate.seconds:.0f} s, {strategy})")
    lacking = [role for role in estimate.instruments if role not in estimate.present]
    print(f"\nInstruments needed: {', '.join(estimate.instruments)}")
    if lacking:
        print(f"Not on this bench: {', '.join(lacking)}")
    print("Times are for a device that passes, and rest on assumed, typical instrument speeds.")
