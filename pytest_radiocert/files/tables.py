"""Correction tables: a loss, a gain or an antenna factor against frequency."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from pytest_radiocert.dsp.table import Table
from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.files import fieldfox
from pytest_radiocert.files.axes import frequencies_hz, levels, rising_order
from pytest_radiocert.files.columns import Column, find_columns
from pytest_radiocert.files.quantities import Kind, name_of
from pytest_radiocert.files.refusals import contradiction, refusal
from pytest_radiocert.files.sheet import Row, Sheet, key_of
from pytest_radiocert.files.source import read_source
from pytest_radiocert.files.touchstone import is_touchstone, read_s21
from pytest_radiocert.messages import msg
from pytest_radiocert.text import normalize
from pytest_radiocert.units import hertz_text

Sign = Literal["positive", "negative"]

_RIPPLE_DB = 0.5  # how far under zero the measured loss of a short cable may dip
_LARGEST_DB = 200.0
_HEADINGS = {
    "reflection": r"s11|s22|return|vswr|反射",
    "transmission": r"s21|s12",
    "antenna_factor": r"antenna.?factor|(?<![a-z])a\.?c?f(?![a-z])|アンテナ(係数|ファクタ)",
    "loss": r"loss|atten|(?<![a-z])(il|att)(?![a-z])|損失|減衰|ロス",
    "gain": r"gain|利得|ゲイン",
}
_UNITS = {"loss": ("", "dB"), "gain": ("", "dB", "dBi", "dBd"), "antenna_factor": ("", "dB", "dB/m")}


@dataclass(frozen=True, eq=False)
class _Written:
    """A table as its file has it. `meaning` is a key of `_HEADINGS`, or "" where the file does not say."""

    frequency_hz: Floats
    value_db: Floats
    unit: str
    meaning: str


def read_table(path: Path, kind: Kind, *, frequency_unit: str | None = None, sign: Sign | None = None) -> Table:
    """Read a table so that a loss is positive, and so is a gain. `sign` says how the file writes `kind`."""
    source = read_source(path)
    if isinstance(source, str) and is_touchstone(path, source):
        frequency_hz, s21_db, unit = read_s21(path, source)
        if frequency_unit is not None and normalize(frequency_unit).lower() != unit.lower():
            raise contradiction(path, "frequency_unit", frequency_unit, unit)
        written = _Written(frequency_hz, s21_db, "dB", "transmission")
    else:
        sheet = source if isinstance(source, Sheet) else Sheet.from_text(source, path)
        written = _from_sheet(sheet, kind, frequency_unit)
    name = name_of(kind)
    if written.unit not in _UNITS[kind]:
        wanted = ", ".join(_UNITS[kind][1:])
        raise refusal(
            path,
            msg(
                "its values are in {unit}; a table of {name} is in {wanted}",
                unit=written.unit,
                name=name,
                wanted=wanted,
            ),
        )
    if written.frequency_hz[0] < 0:
        raise refusal(path, msg("has a negative frequency; are its columns in the order frequency, {name}?", name=name))
    if np.max(np.abs(written.value_db)) > _LARGEST_DB:
        raise refusal(
            path,
            msg("has a value beyond {most:g} dB; are its columns frequency, then {name}?", most=_LARGEST_DB, name=name),
        )
    value_db = _direction(path, written, kind, sign) * written.value_db + (2.15 if written.unit == "dBd" else 0.0)
    return Table(path.name, written.frequency_hz, value_db)


def _direction(path: Path, written: _Written, kind: Kind, sign: Sign | None) -> int:
    """1 if the file's values are `kind` as they stand, -1 if they are its negative."""
    name, meaning, values = name_of(kind), written.meaning, written.value_db
    if meaning == "reflection" or (meaning and (meaning == "antenna_factor") != (kind == "antenna_factor")):
        raise refusal(path, msg("holds {found}, not {name}", found=name_of(meaning), name=name))
    if meaning == "transmission":
        fixed = "negative" if kind == "loss" else "positive"
        if sign not in (None, fixed):
            raise refusal(
                path,
                msg(
                    "`sign` is {sign}, but S21 writes a {name} as {fixed}; leave `sign` out",
                    sign=sign,
                    name=name,
                    fixed=fixed,
                ),
            )
        return -1 if kind == "loss" else 1
    if sign is not None:
        return -1 if sign == "negative" else 1
    mend = msg(
        "give `sign`: negative if the file writes a {name} as a negative number, positive to take it as it stands",
        name=name,
    )
    if meaning and meaning != kind:
        raise refusal(
            path,
            msg(
                "is headed as a {found}, but is used as a {name}; {mend}", found=name_of(meaning), name=name, mend=mend
            ),
        )
    # An antenna's gain or factor, and an amplifier's gain outside its band, can truly be negative.
    named = kind != "loss" and (meaning == kind or written.unit in ("dBi", "dBd", "dB/m"))
    if not named and (np.mean(values) < 0 or (kind == "loss" and np.min(values) < -_RIPPLE_DB)):
        raise refusal(
            path,
            msg(
                "its values run from {low:g} to {high:g} dB; {mend}", low=np.min(values), high=np.max(values), mend=mend
            ),
        )
    return 1


def _meaning(heading: str) -> str:
    return next((meaning for meaning, words in _HEADINGS.items() if re.search(words, heading, re.IGNORECASE)), "")


def table_layout(sheet: Sheet) -> str:
    """What shows that a file is a correction table, and so no spectrum; "" where nothing does."""
    if _has_unit_lines(sheet):
        return "mpylab"
    if any(row.text.lower() in ("[tx]", "[rx]") for row in sheet.rows[:200]):
        return "Anritsu .cbl"
    values = find_columns(replace(sheet, rows=sheet.rows[:2000])).values
    if all(_meaning(column.heading) and column.unit in ("", "dB", "dBi", "dBd", "dB/m") for column in values):
        return msg("CSV of {quantity}", quantity=name_of(_meaning(values[0].heading)))
    return ""


def _has_unit_lines(sheet: Sheet) -> bool:
    return any(key_of(row.cells[0]) == "funit" or row.text.upper().startswith("FUNIT:") for row in sheet.rows[:200])


def _from_sheet(sheet: Sheet, kind: Kind, given: str | None) -> _Written:
    if fieldfox.is_fieldfox(sheet):
        return _fieldfox(sheet, given)
    if _has_unit_lines(sheet):
        return _with_unit_lines(sheet, given)
    starts = [place for place, row in enumerate(sheet.rows) if row.text.lower() in ("[tx]", "[rx]")]
    parts = [sheet.rows[start + 1 : end] for start, end in zip(starts, [*starts[1:], None], strict=False)]
    first, *others = [_plain(replace(sheet, rows=rows), kind, given) for rows in parts or [sheet.rows]]
    for other in others:
        if not np.array_equal([first.frequency_hz, first.value_db], [other.frequency_hz, other.value_db]):
            raise sheet.error(msg("its [Tx] and [Rx] tables differ; keep only the one that applies to this path"))
    return first


def _plain(sheet: Sheet, kind: Kind, given: str | None) -> _Written:
    columns = find_columns(sheet)
    values = columns.values
    for wanted in (kind, "transmission"):
        values = [column for column in values if _meaning(column.heading) == wanted] or values
    if len(values) > 1:
        names = ", ".join(column.heading or f"#{column.index + 1}" for column in values)
        raise sheet.error(
            msg("has several columns that could be the {name} ({columns}); keep one", name=name_of(kind), columns=names)
        )
    return _read(sheet, columns.rows, columns.axis_of(values[0]), values[0], given)


def _fieldfox(sheet: Sheet, given: str | None) -> _Written:
    blocks = fieldfox.blocks(sheet)
    found = [(block, Column(index, name, block.unit)) for block in blocks for index, name in enumerate(block.names)]
    for wanted in ("s21", "s12", "insertionloss"):
        for block, column in found:
            if key_of(column.heading) == wanted:
                if len(block.rows[0].cells) != len(block.names):
                    raise sheet.error(
                        msg("{name} is saved as pairs of numbers; save it as log magnitude", name=column.heading)
                    )
                return _read(sheet, block.rows, Column(0, "", block.axis_unit), column, given)
    names = ", ".join(column.heading for _, column in found if column.index)
    raise sheet.error(msg("holds {names}, and no S21 or insertion loss", names=names or msg("no named trace")))


def _with_unit_lines(sheet: Sheet, given: str | None) -> _Written:
    """mpylab's layout: FUNIT and UNIT lines, then frequency, value, and the value's lower and upper bounds."""
    units: dict[str, str] = {}
    rows = []
    for row in (row for row in sheet.rows if not row.is_comment):
        key, colon, value = row.text.partition(":")
        if not colon:
            rows.append(row)
        elif units.setdefault(key_of(key), value.strip()) != value.strip():
            raise sheet.error(msg("the unit changes within the table"), row)
    if not rows:
        raise sheet.error(msg("has no rows with a frequency and a value"))
    return _read(sheet, rows, Column(0, "", units.get("funit", "")), Column(1, "", units.get("unit", "")), given)


def _read(sheet: Sheet, rows: list[Row], axis: Column, column: Column, given: str | None) -> _Written:
    frequency_hz = frequencies_hz(sheet, rows, axis.index, axis.unit, given)
    value_db, unit = levels(sheet, rows, column.index, column.unit)
    order = rising_order(sheet, rows, frequency_hz)
    frequency_hz, value_db, rows = frequency_hz[order], value_db[order], rows[order]
    repeated = np.diff(frequency_hz) == 0
    for place in np.flatnonzero(repeated & (np.diff(value_db) != 0))[:1].tolist():
        raise sheet.error(
            msg("{frequency} is listed twice with different values", frequency=hertz_text(frequency_hz[place])),
            rows[place + 1],
        )
    keep = np.append(True, ~repeated)
    return _Written(frequency_hz[keep], value_db[keep], unit, _meaning(column.heading))
