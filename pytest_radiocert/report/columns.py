"""The cells of a table: the conditions, the columns that its layout declares, then the limit and the margin."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from pytest_radiocert.messages import msg
from pytest_radiocert.report import headings, scales
from pytest_radiocert.report.digest import band_of, field_of, has_field, is_yes_or_no, number_in
from pytest_radiocert.report.overview import port_text, state_text
from pytest_radiocert.report.scales import Cell, Scale, figure, megahertz
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Row, Verdict
from pytest_radiocert.results.presentation import DETAILS, Column
from pytest_radiocert.units import number_text

_UNIT_TWICE = re.compile(r" ([kM]?Hz)(?=(?: to |～)[-+\d.]+ \1)")
_KEY_UNITS = {"_dbm": "dBm", "_hz": "Hz", "_s": "s", "_dbuv_m": "dBuV/m"}
_GOOD_OR_NOT: dict[Verdict | None, str] = {Verdict.PASS: headings.GOOD, Verdict.FAIL: headings.NOT_GOOD}

Entry = tuple[Cell, str]
"""A cell and its unit."""


@dataclass(frozen=True)
class Filler:
    """A column's heading, and what it has for each row."""

    heading: str
    entry: Callable[[Row, Words], Entry]
    is_text: bool = False


def _several(values: list[float], separator: str) -> Cell:
    cells = [Cell(number_text(value, 6), value) for value in values]
    return cells[0] if len(cells) == 1 else Cell(separator.join(cell.text for cell in cells))


def _carriers(row: Row, words: Words) -> Entry:
    return _several([carrier_hz / 1e6 for carrier_hz in row.conditions.carriers_hz], " + "), "MHz"


def _spacing(row: Row, words: Words) -> Entry:
    spacings_hz = list(dict.fromkeys(row.conditions.spacings_hz))
    unit, size_hz = ("kHz", 1e3) if max(spacings_hz, default=0) < 1e6 else ("MHz", 1e6)
    return _several([spacing_hz / size_hz for spacing_hz in spacings_hz], "/"), unit


def _supply(row: Row, words: Words) -> Entry:
    supply_v = row.conditions.supply_v
    return Cell() if supply_v is None else Cell(number_text(supply_v, 2), supply_v), "V"


def _unit(row: Row, words: Words) -> str:
    return "" if is_yes_or_no(row) else scales.scale_of(row, words).unit


SIGNAL = (
    Filler(msg("Test frequency"), _carriers),
    Filler(msg("Spacing"), _spacing),
    Filler(msg("Condition"), lambda row, words: (Cell(state_text(row.conditions, words)), ""), is_text=True),
)
CONDITIONS = (
    Filler(msg("Supply"), _supply),
    Filler(msg("Port"), lambda row, words: (Cell(port_text(row.conditions, words)), ""), is_text=True),
    Filler(msg("Interferer"), lambda row, _: (megahertz(number_in(row, "interferer_hz")), "MHz")),
)
LIMIT = Filler(headings.LIMIT, lambda row, words: (scales.limit_cell(row, words), _unit(row, words)))
MARGINS = (
    Filler(headings.MARGIN, lambda row, w: (scales.margin_cell(row, w), scales.margin_scale(row, w).unit)),
    Filler(headings.UNCERTAINTY, lambda row, w: (scales.uncertainty_cell(row, w), scales.margin_scale(row, w).unit)),
)


def _label(column: Column, row: Row, words: Words) -> Entry:
    text = msg("Total") if row.quantity == "emission_total" else band_of(row)
    return Cell(_UNIT_TWICE.sub("", words(text))), ""


def _in_unit(column: Column, scale: Scale, value: float | None) -> Entry:
    scale = scale if column.places is None else replace(scale, places=column.places)
    return scale.cell(value), scale.unit


def _frequency_scale(column: Column, row: Row) -> Scale:
    in_megahertz = Scale("MHz", lambda hz: hz / 1e6, 3 if (row.at_hz or 0) >= 1e9 else 4)
    return scales.converted("Hz", column.unit, row) or in_megahertz


def _frequency(column: Column, row: Row, words: Words) -> Entry:
    return _in_unit(column, _frequency_scale(column, row), row.at_hz)


def _offset(column: Column, row: Row, words: Words) -> Entry:
    offsets_hz = [] if row.at_hz is None else [row.at_hz - carrier_hz for carrier_hz in row.conditions.carriers_hz]
    return _in_unit(column, replace(_frequency_scale(column, row), signed=True), min(offsets_hz, key=abs, default=None))


def _value_or_bound(column: Column, row: Row, words: Words) -> Entry:
    if is_yes_or_no(row):
        return scales.value_cell(row, words) if column.shows == "value" else Cell(), ""
    scale = scales.converted(row.unit, column.unit, row) or scales.scale_of(row, words)
    return _in_unit(column, scale, getattr(row, column.shows))


def _also_in_dbm(column: Column, row: Row, words: Words) -> Entry:
    is_in_watts = row.unit == "dBm" and not scales.scale_of(row, words).unit.startswith("dB")
    return figure(row.value if is_in_watts else None), "dBm"


def _good_or_not(column: Column, row: Row, words: Words) -> Entry:
    return Cell(words(_GOOD_OR_NOT.get(row.verdict, ""))), ""


def _detail(column: Column, row: Row, words: Words) -> Entry:
    value = field_of(row, column.shows)
    if isinstance(value, str):
        return Cell(words.term(value)), column.unit
    if isinstance(value, bool):
        return Cell(words(msg("yes") if value else msg("no"))), ""
    stored = next((unit for ending, unit in _KEY_UNITS.items() if column.shows.endswith(ending)), "")
    return _in_unit(column, scales.converted(stored, column.unit, row) or Scale(column.unit), value)


_ENTRIES = {
    "label": _label,
    "at_hz": _frequency,
    "offset": _offset,
    "dbm": _also_in_dbm,
    "good_or_not": _good_or_not,
    **dict.fromkeys(("value", "low", "high"), _value_or_bound),
}


def filler_of(column: Column, rows: list[Row]) -> Filler:
    """For a declared column of the table that has these rows."""
    is_detail = column.shows.startswith(DETAILS)
    entry_of = _detail if is_detail else _ENTRIES[column.shows]

    def entry(row: Row, words: Words) -> Entry:
        is_lacking = column.only_with and not has_field(row, column.only_with)
        if is_lacking or (column.only_without and has_field(row, column.only_without)):
            return Cell(), ""
        return entry_of(column, row, words)

    has_words = is_detail and any(isinstance(field_of(row, column.shows), str | bool) for row in rows)
    return Filler(column.heading, entry, has_words or column.shows in ("label", "good_or_not"))
