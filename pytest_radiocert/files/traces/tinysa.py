"""tinySA's CSV: no header and no units. A frequency, a comma, and the level of each trace, parted by spaces."""

import re

import numpy as np

from pytest_radiocert.files.sheet import Sheet
from pytest_radiocert.files.traces.draft import Draft

_LEVEL = r"-?[\d:]+(?:\.\d+)?(?:e[+-]\d+)?"
_ROW = re.compile(rf"\d+(?:\.\d{{6}})?, *{_LEVEL}(?: +{_LEVEL}){{0,3}} *")
_POINTS = (51, 101, 145, 256, 290, 450)
_HIGHEST_HZ = 20e9


def as_rows(text: str) -> str | None:
    """The text with commas between all its cells, or None for a file that is not from a tinySA."""
    lines = text.strip().split("\n", max(_POINTS))
    if len(lines) > max(_POINTS) or not all(map(_ROW.fullmatch, lines)):
        return None
    rows = [re.split(r"[, ]+", line.strip()) for line in lines]
    if len({len(row) for row in rows}) > 1 or (len(rows[0]) == 2 and len(rows) not in _POINTS):
        return None
    # Some firmware prints ten as the character after "9".
    return "\n" * text[: text.index(lines[0])].count("\n") + "\n".join(map(",".join, rows)).replace(":", "10")


def read(sheet: Sheet, frequency_unit: str | None) -> list[Draft]:
    """A trace for each column of levels."""
    settings = {"model": "tinySA", "levels": "unit_not_stored"}
    axis_unit = "" if frequency_unit else _axis_unit(sheet)
    return [
        Draft(column, sheet.rows, column, axis_unit=axis_unit, heading="", settings={**settings})
        for column in range(1, len(sheet.rows[0].cells))
    ]


def _axis_unit(sheet: Sheet) -> str:
    """Whole numbers are Hz, and six decimals MHz; but only where kHz or GHz would be beyond any such instrument."""
    decimals = {"." in row.cells[0] for row in sheet.rows}
    unit, scale = ("MHz", 1e6) if decimals == {True} else ("Hz", 1.0)
    highest_hz = scale * np.max(sheet.column(sheet.rows, 0)[0])
    return unit if len(decimals) == 1 and _HIGHEST_HZ / 1000 <= highest_hz <= _HIGHEST_HZ else ""
