"""The blocks of a Keysight FieldFox CSV file, which holds spectra or network measurements alike."""

import re
from dataclasses import dataclass

from pytest_radiocert.files.sheet import Row, Sheet
from pytest_radiocert.messages import msg


@dataclass(frozen=True)
class Block:
    """One BEGIN to END stretch, with the names of its columns (the first is the axis) and their units."""

    names: list[str]
    axis_unit: str
    unit: str
    rows: list[Row]


def is_fieldfox(sheet: Sheet) -> bool:
    """Whether the file starts as a FieldFox's does."""
    return any(re.match(r"!\s*FILETYPE CSV", row.text, re.IGNORECASE) for row in sheet.rows[:5])


def remark(rows: list[Row], name: str) -> str:
    """What follows `name` in the last "!" line that starts with it."""
    found = (re.match(rf"!\s*{name}\b:?\s*(.*)", ",".join(row.cells), re.IGNORECASE) for row in reversed(rows))
    return next((match[1] for match in found if match), "")


def blocks(sheet: Sheet) -> list[Block]:
    """Every block. One that is not closed means that the file was cut short."""
    found: list[Block] = []
    remarks: list[Row] = []
    rows: list[Row] | None = None
    for row in sheet.rows:
        word = row.cells[0].upper()
        if rows is None:
            rows = [] if word == "BEGIN" else None
            remarks.append(row)
        elif word == "END" and rows:
            names = remark(remarks, "DATA(?! UNIT)").split(",")
            found.append(Block(names, remark(remarks, r"(?!DATA)\w+ UNIT"), remark(remarks, "DATA UNIT"), rows))
            rows = None
        else:
            rows.append(row)
    if rows is not None or not found:
        raise sheet.error(msg("has no complete BEGIN to END block; the file is cut short"))
    return found
