"""The capture sheet, as text and as JSON."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

from pytest_radiocert.messages import joined, msg
from pytest_radiocert.units import hertz_text, seconds_text
from pytest_radiocert.validation.capture_sheet import CaptureSheet, Conditions, SheetLine, Shot

_HEADINGS = (msg("state"), msg("span"), msg("RBW"), msg("detector"), msg("points"), msg("length"), msg("clauses"))
_ADVICE = (
    msg("Points and length are the least that will do. Keep the VBW no narrower than the RBW, and averaging off."),
    msg(
        "Several traces may share a search's span. An IQ file can replace every line of its state whose span it holds."
    ),
    msg("`IQ, level` needs `full_scale`. Tune an SDR away from the carrier."),
    msg("A peak over the limit needs one more file: a zero-span trace at its frequency."),
    msg("A tinySA: spur removal off, 450 points, max hold. Give `unit`, `rbw` and `detector: peak` with each file."),
)


def sheet_as_json(sheet: CaptureSheet) -> dict[str, Any]:
    """`captures` holds every file, and `missing` says which are still to make."""
    to_make = {id(line) for line in sheet.to_make}
    captures = [
        dataclasses.asdict(line.conditions)
        | dataclasses.asdict(line.shot)
        | {"clauses": line.clauses, "missing": id(line) in to_make, "missing_because": line.missing_because}
        | {"is_in_iq": line.is_in_iq}
        for line in sheet.lines
    ]
    return {"captures": captures, "files_given": sheet.files_given, "left_out": sheet.left_out}


def sheet_as_text(sheet: CaptureSheet) -> Iterator[str]:
    """Conditions that need the same files share a table."""
    counts = {"count": len(sheet.to_make), "all": len(sheet.lines)}
    if sheet.files_given:
        yield msg("Capture sheet: {count} of {all} captures are still missing.", **counts)
    else:
        yield msg("Capture sheet: {count} captures to make.", count=len(sheet.lines))
    by_conditions: dict[Conditions, list[SheetLine]] = {}
    for line in sheet.to_make:
        by_conditions.setdefault(line.conditions, []).append(line)
    tables: dict[tuple[str, ...], list[Conditions]] = {}
    for conditions, lines in by_conditions.items():
        tables.setdefault(tuple(_table(lines, conditions in sheet.recorded)), []).append(conditions)
    for table, shared_by in tables.items():
        yield from ("", *map(_keys, shared_by), *table)
    if sheet.left_out:
        yield from ("", msg("Not on this sheet:"))
        yield from (f"  {clause}: {why}" for clause, why in sheet.left_out.items())
    if sheet.to_make:
        yield from ("", *_ADVICE)


def _keys(conditions: Conditions) -> str:
    """As a bench file's entry writes them."""
    keys = [f"frequency: {hertz_text(conditions.carriers_hz[0])}"]
    if len(conditions.carriers_hz) > 1:
        keys.append(f"carrier_set: [{', '.join(map(hertz_text, conditions.carriers_hz))}]")
    if conditions.spacing_hz:
        keys.append(f"spacing: {hertz_text(conditions.spacing_hz)}")
    if conditions.supply_v:
        keys.append(f"supply: {conditions.supply_v:g} V")
    return ", ".join([*keys, f"port: {conditions.port}"])


def _table(lines: list[SheetLine], with_reasons: bool) -> Iterable[str]:
    lines = sorted(lines, key=lambda line: (line.shot.state == "receive", line.shot.state, line.shot.start_hz))
    rows = [_HEADINGS, *((*_cells(line.shot), _clauses(line)) for line in lines)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row, line in zip(rows, (None, *lines), strict=True):
        yield "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        if line and line.missing_because and with_reasons:
            yield f"    {line.missing_because}"


def _clauses(line: SheetLine) -> str:
    clauses = joined(line.clauses, ", ")
    return msg("{clauses} (only without the IQ file)", clauses=clauses) if line.is_in_iq else clauses


def _cells(shot: Shot) -> tuple[str, ...]:
    span = msg("{low} to {high}", low=hertz_text(round(shot.start_hz)), high=hertz_text(round(shot.stop_hz)))
    if shot.kind == "zero_span":
        span = msg("zero span at {frequency}", frequency=hertz_text(shot.start_hz))
    length = seconds_text(shot.length_s) if shot.length_s else msg("automatic")
    if shot.rbw_hz is None:
        return shot.state, span, "-", msg("IQ, level") if shot.needs_level else "IQ", "-", length
    return shot.state, span, hertz_text(float(f"{shot.rbw_hz:.3g}")), str(shot.detector), str(shot.points), length
