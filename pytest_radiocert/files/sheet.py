"""Rows and cells of a delimited text file, and the numbers in them, however a spreadsheet or a person wrote them."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.refusals import line_refusal, refusal
from pytest_radiocert.messages import msg
from pytest_radiocert.text import normalize

MOST_LINES = 1_000_000
LONGEST_LINE = 20_000
MOST_COLUMNS = 256
_LARGEST = 1e30

_QUANTITY = re.compile(r"([+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?) ?([^\W\d_][\w/()]{0,11})?")
_UNIT = re.compile(r"[kmg]?hz|[mun]?s|db[\w/()]{0,8}", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_SPACED_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}([ ']\d{3})+([.,]\d+)?")
# A Western code page's micro sign, read as CP932, is the katakana O.
_MICRO = re.compile(r"\u03bc|\u30aa(?=[VAWs])")
_CELL_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_COMMENT_MARKS = ("#", "!", "//", "%", "*")


class Row(NamedTuple):
    """The cells of one line, trimmed, without the empty ones at its end."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        """One cell; empty past the end of the row."""
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        """Whether the line starts with a comment mark. A spreadsheet's #DIV/0! or #N/A is a damaged value instead."""
        return self.cells[0].startswith(_COMMENT_MARKS) and not _CELL_ERROR.fullmatch(self.cells[0])

    @property
    def is_data(self) -> bool:
        """Whether the row starts with a number."""
        return is_quantity(self.cells[0])

    @property
    def text(self) -> str:
        """The cells, joined by spaces."""
        return " ".join(self.cells)


def split_quantity(cell: str) -> tuple[str, str] | None:
    """The digits and the unit, which may be empty, of a cell like "-53.4 dBm". None for any other cell."""
    match = _QUANTITY.fullmatch(cell)
    return (match[1], match[2] or "") if match else None


def is_quantity(cell: str) -> bool:
    """Whether the cell is a number, alone or with a unit of frequency, time or level."""
    match = _QUANTITY.fullmatch(cell)
    return match is not None and (match[2] is None or is_unit(match[2]))


def is_unit(cell: str) -> bool:
    """Whether the cell is a unit of frequency, time or level and nothing else."""
    return _UNIT.fullmatch(cell) is not None


def key_of(cell: str) -> str:
    """A setting's name without case, spaces or punctuation, so that spellings compare equal."""
    return re.sub(r"[\W_]", "", cell.lower())


@dataclass(frozen=True)
class Sheet:
    """The rows of a file that are not empty."""

    path: Path
    rows: list[Row]
    delimiter: str = ","

    @classmethod
    def from_text(cls, text: str, path: Path) -> "Sheet":
        """Split decoded text at the delimiter that its rows of numbers use."""
        if text.count("\n") > MOST_LINES:
            raise refusal(path, msg("has more than the limit of {most:,} lines", most=MOST_LINES))
        # Several instruments end fields with NUL, and DOS tools end files with Ctrl-Z.
        lines = text.replace("\0", "").replace("\x1a", "").split("\n")
        if max(map(len, lines)) > LONGEST_LINE:
            raise refusal(path, msg("has a line longer than the limit of {most:,} characters", most=LONGEST_LINE))
        sample = lines[:80] + lines[80 :: len(lines) // 120 + 1]
        delimiter = _delimiter([line[:1000] for line in sample])
        if any(sum(map(is_quantity, _split(line, delimiter))) > MOST_COLUMNS for line in sample):
            raise refusal(
                path, msg("has more than the limit of {most} columns; write a row per frequency", most=MOST_COLUMNS)
            )
        rows = (Row(number, _split(line, delimiter)) for number, line in enumerate(lines, 1))
        return cls(path, [row for row in rows if row.cells and not row.cells[0].lower().startswith("sep=")], delimiter)

    def error(self, message: str, row: Row | None = None) -> InputError:
        """An error that names the file and, with `row`, the line."""
        return line_refusal(self.path, row.line, message) if row else refusal(self.path, message)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        cells = (cell for row in self.rows[:2000] if row.is_data or not row.cells[0] for cell in row.cells)
        return _decimal_marks([parts[0] for cell in cells if (parts := split_quantity(cell))])

    def number(self, digits: str, row: Row) -> float:
        """One number, read with the file's decimal mark."""
        return float(self._numbers([digits], [row])[0])

    def column(self, rows: Sequence[Row], index: int) -> tuple[Floats, list[str]]:
        """The numbers in one column, and the unit that follows each in its cell or the next ("" for none)."""
        digits, units = [], []
        for row in rows:
            cell = row.cell(index)
            parts = split_quantity(cell)
            if parts is None:
                if not cell:
                    raise self.error(msg("column {column} is empty", column=index + 1), row)
                raise self.error(
                    msg("column {column} holds {cell!r}, which is not a number", column=index + 1, cell=cell[:40]), row
                )
            after = row.cell(index + 1)
            digits.append(parts[0])
            units.append(parts[1] or (after if after and is_unit(after) else ""))
        return self._numbers(digits, rows), units

    def _numbers(self, digits: list[str], rows: Sequence[Row]) -> Floats:
        own = _decimal_marks(digits)
        marks = own or self._decimal_marks
        # Semicolons come from places where the point may separate thousands.
        points = marks == {"."} or (not marks and self.delimiter != ";")
        values = np.empty(len(digits))
        for index, text in enumerate(digits):
            try:
                plain = text if points and "," not in text else _plain(text, marks, settled=bool(own))
                values[index] = float(plain)
            except _AmbiguousError:
                problem = msg(
                    "{text!r} may hold a decimal mark or a thousands separator; "
                    "write it with no separator, or one more decimal place",
                    text=text[:40],
                )
                raise self.error(problem, rows[index]) from None
            except ValueError:
                raise self.error(msg("{text!r} is not a number", text=text[:40]), rows[index]) from None
        for index in np.flatnonzero(~(np.abs(values) < _LARGEST))[:1].tolist():
            raise self.error(
                msg("{text!r} is too large; instruments write it for no result", text=digits[index][:40]), rows[index]
            )
        return values


class _AmbiguousError(ValueError):
    pass


def _decimal_marks(numbers: list[str]) -> set[str]:
    """The marks that some number proves to be decimal. "1,000" and "1.000" prove nothing."""
    marks: set[str] = set()
    for mark, other in (".,", ",."):
        proofs = (text.rfind(mark) > text.rfind(other) and not _GROUPED[mark].fullmatch(text) for text in numbers)
        if any(proofs):
            marks.add(mark)
    return marks


def _plain(text: str, marks: set[str], *, settled: bool) -> str:
    """`text` as `float` reads it. `settled` says that its own column, not only another, shows the decimal mark."""
    if "," not in text and "." not in text:
        return text
    alone = _decimal_marks([text])
    if alone:
        decimal = alone.pop()
    elif text.count(",") + text.count(".") > 1:
        decimal = "." if "," in text else ","
    elif len(marks) == 1 and (settled or "," in text):
        decimal = next(iter(marks))
    else:
        raise _AmbiguousError
    grouping = "," if decimal == "." else "."
    whole = text.partition(decimal)[0]
    if grouping in text and not _GROUPED[grouping].fullmatch(whole):
        raise ValueError(text)
    return text.replace(grouping, "").replace(decimal, ".")


def clean_cells(cells: list[str]) -> list[str]:
    """Cells trimmed and folded to ASCII, without the empty ones at the end."""
    cells = [cell.strip() if cell.isascii() else _MICRO.sub("u", normalize(cell)) for cell in cells]
    cells = [cell.removeprefix("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [re.sub("[ ']", "", cell) if _SPACED_GROUPS.fullmatch(cell) else cell for cell in cells]


def _split(line: str, delimiter: str) -> list[str]:
    if not line.isascii():
        line = line.replace("\uff0c", ",").replace("\uff1b", ";")
    if delimiter == " ":
        return clean_cells(line.split())
    if '"' in line:
        return clean_cells(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))
    return clean_cells(line.split(delimiter))


def _delimiter(sample: list[str]) -> str:
    """The delimiter that turns the most lines into two or more numbers. A tie goes to the one no number holds."""

    def score(delimiter: str) -> int:
        total = 0
        for line in sample:
            cells = [cell for cell in _split(line, delimiter) if cell and not is_unit(cell)]
            numbers = sum(map(is_quantity, cells))
            total += (numbers >= 2) + (numbers >= 2 and numbers == len(cells))
        return total

    scores = {delimiter: score(delimiter) for delimiter in "\t;|, "}
    if not any(scores.values()):
        return max(",;\t", key=lambda delimiter: sum(delimiter in line for line in sample))
    return max(scores, key=lambda delimiter: scores[delimiter])
