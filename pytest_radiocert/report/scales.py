"""From the stored unit of a row to the unit that its method asks for."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from pytest_radiocert.messages import msg
from pytest_radiocert.report.digest import is_level, is_yes_or_no, number_in
from pytest_radiocert.report.headings import GOOD, NOT_GOOD
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Row
from pytest_radiocert.results.presentation import Tables
from pytest_radiocert.units import hertz_text, milliwatts, number_text

EMISSIONS = ("emission", "emission_total")
_DEFAULT_UNITS = {"frequency_error": "ppm", "occupied_bandwidth": "kHz", "power": "W"}
_SHOWN_LIKE = {"carrier": "power", "rated_power": "power", "emission_total": "emission"}
_PER_MILLIWATT = {"W": 1e-3, "mW": 1.0, "µW": 1e3, "nW": 1e6, "pW": 1e9}
_SIZES_HZ = {"kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
_PER_SECOND = {"s": 1.0, "ms": 1e3, "µs": 1e6}
_PICOWATTS_BELOW_DBM = -70.0


class Cell(NamedTuple):
    """What a table shows; and for a spreadsheet, the number behind it."""

    text: str = ""
    number: float | None = None


def figure(number: float | None, places: int | None = 2, *, signed: bool = False) -> Cell:
    """A number to so many decimal places, or with None to four significant digits."""
    if number is None:
        return Cell()
    if places is None and 0 < abs(number) < 1e-3:
        return Cell(f"{number:{'+' if signed else ''}.2e}", number)
    if places is None:
        places = max(3 - math.floor(math.log10(abs(number))), 0) if number else 0
    return Cell(f"{number:{'+' if signed else ''}z.{places}f}", number)


def megahertz(frequency_hz: float | None, places: int = 4) -> Cell:
    """Without trailing zeros."""
    if frequency_hz is None:
        return Cell()
    return Cell(number_text(frequency_hz / 1e6, places), frequency_hz / 1e6)


@dataclass(frozen=True)
class Scale:
    """A unit, and how stored values are shown in it."""

    unit: str
    convert: Callable[[float], float] = float
    places: int | None = 2
    signed: bool = False

    def cell(self, value: float | None) -> Cell:
        """A stored value in this unit."""
        return Cell() if value is None else figure(self.convert(value), self.places, signed=self.signed)


def _level_scale(unit: str) -> Scale:
    """For values stored in dBm."""
    if unit not in _PER_MILLIWATT:
        return Scale("dBm")
    return Scale(unit, lambda level_dbm: milliwatts(level_dbm) * _PER_MILLIWATT[unit], None)


def converted(stored: str, shown: str, row: Row) -> Scale | None:
    """From one unit to the other; None where they do not fit. The row gives the frequency that ppm are parts of."""
    if stored == "dBm" and shown in _PER_MILLIWATT:
        return _level_scale(shown)
    if stored == "dBuV/m" and shown == "µV/m":
        return Scale(shown, lambda level: math.pow(10, level / 20), None)
    if stored == "s" and shown in _PER_SECOND:
        return Scale(shown, lambda seconds: seconds * _PER_SECOND[shown], 3)
    if stored == "Hz" and shown in _SIZES_HZ:
        return Scale(shown, lambda hz: hz / _SIZES_HZ[shown], 3)
    if stored == "Hz" and shown in ("Hz", "ppm"):
        assigned_hz = number_in(row, "assigned_hz") or next(iter(row.conditions.carriers_hz), None)
        if shown == "ppm" and assigned_hz:
            return Scale(shown, lambda hz: hz / assigned_hz * 1e6, 3)
        return Scale("Hz", places=1)
    return None


def _unit_of(quantity: str, tables: Tables) -> str:
    like = _SHOWN_LIKE.get(quantity, quantity)
    return tables.units.get(quantity) or tables.units.get(like) or _DEFAULT_UNITS.get(like, "")


def power_scale(tables: Tables) -> Scale:
    """The unit in which the method gives antenna power."""
    return _level_scale(_unit_of("power", tables))


def is_listed(row: Row, tables: Tables) -> bool:
    """Whether the row falls under a rule that lists a case's emissions in nanowatts."""
    return row.clause in tables.listing_clauses and row.quantity in EMISSIONS


def per_bandwidth(row: Row) -> str:
    """Like `/100kHz`."""
    return "/" + hertz_text(row.bandwidth_hz).replace(" ", "") if row.bandwidth_hz else ""


def scale_of(row: Row, words: Words) -> Scale:
    """The unit of the row's value and limit."""
    if row.unit == "dBm" and is_listed(row, words.tables):
        is_faint = row.quantity == "emission" and row.value is not None and row.value < _PICOWATTS_BELOW_DBM
        return _level_scale("pW" if is_faint else "nW")
    shown = _unit_of(row.quantity, words.tables)
    if row.unit == "dBm":
        scale = _level_scale(shown)
        return Scale(scale.unit + per_bandwidth(row), scale.convert, scale.places)
    if row.unit == "s" and not shown and 0 < abs(row.high or row.low or row.value or 0) < 1:
        shown = "ms"
    places = 2 if is_level(row) or row.unit == "%" else None
    scale = converted(row.unit, shown, row) or Scale(row.unit.replace("dBuV", "dBµV"), places=places)
    is_deviation = row.quantity in ("frequency_error", "power_deviation") or (row.low or 0) < 0 < (row.high or 0)
    return replace(scale, signed=True) if is_deviation else scale


def value_cell(row: Row, words: Words) -> Cell:
    """The result."""
    if is_yes_or_no(row) and row.value is not None:
        return Cell(words(GOOD if row.value else NOT_GOOD))
    return scale_of(row, words).cell(row.value)


def limit_cell(row: Row, words: Words) -> Cell:
    """The bounds. The number is the bound where there is one, or the half-width of a tolerance."""
    if is_yes_or_no(row) or (row.low is None and row.high is None):
        return Cell()
    scale = scale_of(row, words)
    low, high = (_trimmed(scale.cell(bound)) for bound in (row.low, row.high))
    if row.low is None:
        return Cell(f"≤ {high.text}", high.number)
    if row.high is None:
        return Cell(f"≥ {low.text}", low.number)
    if low.number == -(high.number or 0):
        return Cell(f"±{high.text.lstrip('+')}", high.number)
    return Cell(words(msg("{low} to {high}", low=low.text, high=high.text)))


def _trimmed(cell: Cell) -> Cell:
    return Cell(
        cell.text.rstrip("0").rstrip(".") if "." in cell.text and "e" not in cell.text else cell.text, cell.number
    )


def margin_scale(row: Row, words: Words) -> Scale:
    """The unit of the row's margin and uncertainty."""
    return Scale("dB") if is_level(row) else scale_of(row, words)


def margin_cell(row: Row, words: Words) -> Cell:
    """Signed, and with the digits that it takes for a narrow failure not to read as zero."""
    if row.margin is None or is_yes_or_no(row):
        return Cell()
    scale = margin_scale(row, words)
    cell = figure(scale.convert(row.margin), scale.places, signed=True)
    return Cell(f"{cell.number:+.1g}", cell.number) if row.margin < 0 == float(cell.text) else cell


def uncertainty_cell(row: Row, words: Words) -> Cell:
    """The expanded uncertainty, in the unit of the margin."""
    cell = margin_scale(row, words).cell(row.uncertainty)
    return Cell(cell.text and f"±{cell.text.lstrip('+')}", cell.number)


class Reading(NamedTuple):
    """A row in a few words, each figure with its unit."""

    value: str = ""
    limit: str = ""
    margin: str = ""
    uncertainty: str = ""

    @property
    def cells(self) -> tuple[str, str, str]:
        """Value with its uncertainty, limit and margin."""
        return f"{self.value} {self.uncertainty}".rstrip(), self.limit, self.margin


def reading(row: Row | None, words: Words) -> Reading:
    """For summaries, where rows of all kinds share the columns."""
    if row is None:
        return Reading()
    unit, margin_unit = "" if is_yes_or_no(row) else scale_of(row, words).unit, margin_scale(row, words).unit
    cells = value_cell(row, words), limit_cell(row, words), margin_cell(row, words), uncertainty_cell(row, words)
    units = unit, unit.partition("/")[0] if row.unit == "dBm" else unit, margin_unit, margin_unit
    return Reading(*(cell.text and f"{cell.text} {unit}".rstrip() for cell, unit in zip(cells, units, strict=True)))
