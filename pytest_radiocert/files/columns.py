"""Finds the numbers and their headings in a file that follows no vendor's layout."""

import re
from dataclasses import dataclass

from pytest_radiocert.files.axes import HERTZ, SECONDS, axis_unit_in, level_unit, level_unit_in
from pytest_radiocert.files.sheet import Row, Sheet, is_quantity, is_unit, split_quantity
from pytest_radiocert.messages import msg

_FREQUENCY = re.compile(r"freq|周波数|^f\b|^f_", re.IGNORECASE)
_NOT_A_VALUE = re.compile(
    r"^(no\.?|#|index|points?|番号)$|limit|margin|phase|\bdeg|uncert|\brbw\b.*hz\W*$|限度|許容|位相|不確か",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    """A column's place, its heading, and the unit that the heading states ("" for none)."""

    index: int
    heading: str
    unit: str


@dataclass(frozen=True)
class Columns:
    """The rows above the numbers, the rows of numbers, and what their columns hold."""

    preamble: list[Row]
    rows: list[Row]
    frequency: Column
    values: list[Column]
    axes: list[Column]
    """Every column of frequencies. Sweeps that stand side by side have one each."""
    unfilled: list[Column]
    """Headed with a unit of level, but without a number in the first row."""

    def axis_of(self, column: Column) -> Column:
        """The frequencies of a column of levels: the nearest on its left that a column of levels comes before."""
        later = [axis for axis in self.axes if self.values[0].index < axis.index < column.index]
        return later[-1] if later and self.frequency.index < self.values[0].index else self.frequency


def find_columns(sheet: Sheet) -> Columns:
    """Skip titles and comments, and read the headings. A stray row among the numbers is an error later on."""
    first = next((place for place, row in enumerate(sheet.rows) if _is_numbers(row)), None)
    if first is None:
        raise sheet.error(
            msg(
                "is read as a plain CSV or table, but has no rows with a frequency and a value, "
                "each written like 3490 or -12.5"
            )
        )
    # A damaged first row must not pass for a title.
    while first and is_quantity(_filled(sheet.rows[first - 1])[0]):
        first -= 1
    for place in range(first - 1, 0, -1):
        if not any(map(is_quantity, sheet.rows[place].cells)):
            break
        if _is_heading(sheet.rows[place - 1]) and not sheet.rows[place].is_comment:
            first = place
    preamble, rows = sheet.rows[:first], [row for row in sheet.rows[first:] if not row.is_comment]
    while not any(re.match(r"[+-]?[.,]?\d", cell) for cell in rows[-1].cells):
        rows.pop()
    model = next(row for row in rows if _is_numbers(row))
    places = [index for index, cell in enumerate(model.cells) if is_quantity(cell)]
    headings = _headings(preamble, model, places)
    for row in rows:
        extra = [cell for index, cell in enumerate(row.cells) if index not in places and not headings.get(index)]
        if any(map(is_quantity, extra)):
            raise sheet.error(msg("has more numbers than the first row; is a comma used inside a number?"), row)
    axis = next((index for index in places if _is_axis(headings.get(index, ""), model, index)), None)
    if len(places) > 2 and (
        axis is None or not all(headings.get(i) or _own_unit(model, i) for i in places if i > axis)
    ):
        raise sheet.error(
            msg("has {count} columns of numbers; head each one, like `frequency (MHz)`", count=len(places)), model
        )
    axis = places[0] if axis is None else axis
    values = [
        Column(index, headings.get(index, ""), level_unit_in(headings.get(index, "")))
        for index in places
        if index != axis
        and (index > axis or len(places) == 2 or headings.get(index))
        and not _NOT_A_VALUE.search(headings.get(index, ""))
        and not _is_axis(headings.get(index, ""), model, index)
    ]
    if not values:
        raise sheet.error(msg("has no column of levels beside the frequency"), model)
    axes = {
        index: Column(index, headings.get(index, ""), axis_unit_in(headings.get(index, "")))
        for index in places
        if index == axis or (_FREQUENCY.search(headings.get(index, "")) and _is_axis(headings[index], model, index))
    }
    unfilled = [
        Column(index, heading, level_unit_in(heading))
        for index, heading in headings.items()
        if not model.cell(index) and level_unit_in(heading) and not _NOT_A_VALUE.search(heading)
    ]
    return Columns(preamble, rows, axes[axis], values, list(axes.values()), unfilled)


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _is_numbers(row: Row) -> bool:
    cells = _filled(row)
    return is_quantity(cells[0]) and any(map(is_quantity, cells[1:]))


def _is_heading(row: Row) -> bool:
    named = any(map(axis_unit_in, row.cells)) and any(map(level_unit_in, row.cells))
    return named and not any(map(is_quantity, row.cells))


def _own_unit(row: Row, index: int) -> str:
    parts = split_quantity(row.cell(index))
    return (parts[1] if parts else "") or (row.cell(index + 1) if is_unit(row.cell(index + 1)) else "")


def _is_axis(heading: str, row: Row, index: int) -> bool:
    unit = (_own_unit(row, index) or axis_unit_in(heading)).lower()
    return unit in HERTZ or unit in SECONDS or (bool(_FREQUENCY.search(heading)) and not level_unit_in(heading))


def _headings(preamble: list[Row], model: Row, places: list[int]) -> dict[int, str]:
    """Each column's heading: from the row above the numbers, or two rows where the lower holds only units."""
    rows = [row for row in preamble if re.search(r"\w", row.text)]
    while rows and rows[-1].is_comment and not (_FREQUENCY.search(rows[-1].text) or axis_unit_in(rows[-1].cells[0])):
        rows.pop()
    if not rows:
        return {}
    headings = _aligned(rows[-1], model, places)
    units = {index: cell.strip("()[]- ") for index, cell in enumerate(rows[-1].cells) if cell.strip("()[]- ")}
    if len(rows) > 1 and all(is_unit(unit) or level_unit(unit) for unit in units.values()):
        names = _aligned(rows[-2], model, places)
        return names | {index: f"{names.get(index, '')} ({unit})".strip() for index, unit in units.items()}
    return headings


def _aligned(row: Row, model: Row, places: list[int]) -> dict[int, str]:
    cells = [row.cells[0].lstrip("#!/%* "), *row.cells[1:]] if row.is_comment and row.cells[0] != "#" else row.cells
    if row.cells[0] == "#" and len(cells) > len(model.cells):
        cells = cells[1:]
    if any(map(is_quantity, cells)):
        return {}  # a setting, such as "RBW,100,kHz"
    # Spaces may part the columns and also the words of a heading; then a unit ends each heading.
    named = [part.strip(" ,;") for part in re.findall(r".+?(?:[)\]]+|\b(?i:[kmg]?hz|db\S*)$|$)", " ".join(cells))]
    bare_unit = any(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in cells[1:])
    if len(named) == len(places) and (bare_unit or len(cells) <= places[-1]):
        return dict(zip(places, named, strict=True))
    return dict(enumerate(cells)) if len(cells) > 1 else {}
