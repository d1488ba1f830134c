"""A clause's rows as tables of cells, which the pages and the spreadsheets all draw."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pytest_radiocert.messages import msg
from pytest_radiocert.report.columns import CONDITIONS, LIMIT, MARGINS, SIGNAL, Filler, filler_of
from pytest_radiocert.report.digest import DOCUMENTS, TROUBLE, band_of, pair_of, urgency
from pytest_radiocert.report.headings import UNIT
from pytest_radiocert.report.layouts import ENDED_EARLY, layout_of
from pytest_radiocert.report.overview import signal_text
from pytest_radiocert.report.scales import Cell, is_listed
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Row, Verdict
from pytest_radiocert.results.presentation import Tables

_SHORT_TABLE = 20
_MOST_TROUBLE = 30


class Heading(NamedTuple):
    """The top of a column."""

    text: str
    unit: str = ""
    is_text: bool = False
    is_limit: bool = False

    def __str__(self) -> str:
        return f"{self.text} [{self.unit}]" if self.unit else self.text


class Line(NamedTuple):
    """One row of results. Its verdict, note and the status of its limit are for each view to add."""

    row: Row
    cells: tuple[Cell, ...]
    is_key: bool
    """It stays when the table is cut down."""
    is_worst_port: bool
    group: str
    """On a page, the heading under which it stands."""


@dataclass(frozen=True)
class Table:
    """The rows of one quantity."""

    title: str
    headings: list[Heading]
    lines: list[Line]

    @cached_property
    def common_note(self) -> str:
        """A note that all of several rows have. A page gives it once."""
        notes = {line.row.note for line in self.lines}
        return notes.pop() if len(notes) == 1 < len(self.lines) else ""

    @property
    def key_lines(self) -> list[Line]:
        """The worst of each band or channel, and what did not pass."""
        return [line for line in self.lines if line.is_key]


def grouped(rows: Iterable[Row], key: Callable[[Row], Hashable]) -> list[list[Row]]:
    """Groups in the order in which they first appear."""
    groups: dict[Hashable, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return list(groups.values())


def tables_of(rows: list[Row], words: Words, *, on_page: bool = False) -> list[Table]:
    """A table for each quantity among the rows of one clause."""
    with_deviation = {(row.case_id, row.conditions.port) for row in rows if "power_dbm" in row.details}

    def is_shown_elsewhere(row: Row) -> bool:
        is_plain_power = row.quantity == "power" and row.verdict is None and not row.label
        return row.quantity == DOCUMENTS or (is_plain_power and (row.case_id, row.conditions.port) in with_deviation)

    rows = [row for row in rows if not is_shown_elsewhere(row)]
    groups = grouped(rows, lambda row: id(layout_of(row, words.tables)))
    key_rows = _key_rows(groups, words.tables)
    return [_table(group, key_rows, words, on_page) for group in groups]


def _signal(row: Row) -> Hashable:
    conditions = row.conditions
    return *conditions.carriers_hz, *conditions.spacings_hz, conditions.environment, conditions.drive


def _band(row: Row) -> Hashable:
    return _signal(row), band_of(row), row.bandwidth_hz


def _all_but_port(row: Row) -> Hashable:
    return _signal(row), row.conditions.supply_v, row.label


def _worst(rows: list[Row]) -> Row:
    return min(rows, key=lambda row: (urgency(row), -(row.value or 0.0)))


def _worst_of_each(rows: list[Row], group: Callable[[Row], Hashable], beside: Callable[[Row], Hashable]) -> list[Row]:
    """The worst row of each group, with the rows that belong beside it."""
    groups = [(each, beside(_worst(each))) for each in grouped(rows, group)]
    return [row for each, worst in groups for row in each if beside(row) == worst]


def _cut_down(table: list[Row], tables: Tables) -> list[Row]:
    layout = layout_of(table[0], tables)
    if len(table) <= _SHORT_TABLE or layout.worst_of is None:
        return table
    measured = [row for row in table if row.value is not None]
    if layout.worst_of == "port":
        kept = _worst_of_each(measured, _band, _all_but_port)
    elif layout.worst_of == "item":
        kept = _worst_of_each(measured, _band, id)
    elif is_listed(table[0], tables):  # a listing rule concerns a whole case
        kept = _worst_of_each(measured, _signal, lambda row: row.case_id)
    else:
        kept = _worst_of_each(measured, lambda row: (_band(row), row.conditions.port, row.verdict is None), id)
    gaps = _worst_of_each([row for row in table if row.value is None], lambda row: (_band(row), row.note), id)
    return kept + gaps + sorted((row for row in table if row.verdict in TROUBLE), key=urgency)[:_MOST_TROUBLE]


def _key_rows(groups: list[list[Row]], tables: Tables) -> set[int]:
    """The ids of the rows that stay when long tables are cut down."""
    kept = [row for table in groups for row in _cut_down(table, tables)]
    pairs = {pair_of(row) for row in kept if row.either and (row.margin or 0) < 0}
    return set(map(id, kept)) | {id(row) for rows in groups for row in rows if row.either and pair_of(row) in pairs}


def _ordered(rows: list[Row], tables: Tables) -> list[Row]:
    layout = layout_of(rows[0], tables)
    if layout.worst_of != "band" or layout is ENDED_EARLY:
        return [row for group in grouped(rows, _signal) for row in group]
    if is_listed(rows[0], tables):
        return [row for case in grouped(rows, lambda row: row.case_id) for row in sorted(case, key=_falling)]
    bands = [band for signal in grouped(rows, _signal) for band in sorted(grouped(signal, _band), key=_lowest_hz)]
    return [row for band in bands for row in sorted(band, key=_falling)]


def _lowest_hz(band: list[Row]) -> float:
    return min((row.at_hz for row in band if row.at_hz is not None), default=float("inf"))


def _falling(row: Row) -> tuple[bool, bool, bool, float]:
    return row.quantity == "emission_total", row.verdict is None, row.value is None, -(row.value or 0.0)


def _table(rows: list[Row], key_rows: set[int], words: Words, on_page: bool) -> Table:
    layout = layout_of(rows[0], words.tables)
    rows = _ordered(rows, words.tables)
    signal = () if on_page and layout.is_wide else SIGNAL
    wanted = (*signal, *CONDITIONS, *(filler_of(column, rows) for column in layout.columns), LIMIT, *MARGINS)
    columns = [filled for column in wanted for filled in _filled(column, rows, words)]
    groups = {} if signal else {_signal(row): row.conditions for row in rows}
    headings = {key: signal_text(conditions, words) for key, conditions in groups.items()}
    ports = grouped((row for row in rows if row.margin is not None), _all_but_port) if layout.worst_of == "port" else []
    worst_ports = {id(min(group, key=urgency)) for group in ports if len(group) > 1}
    lines = [
        Line(
            row,
            tuple(cells[n] for _, cells in columns),
            id(row) in key_rows,
            id(row) in worst_ports,
            headings.get(_signal(row), ""),
        )
        for n, row in enumerate(rows)
    ]
    is_waived = all(row.verdict is Verdict.NOT_APPLICABLE for row in rows)
    title = words(msg("Waived cases") if layout is ENDED_EARLY and is_waived else layout.title)
    return Table(title, [heading for heading, _ in columns], lines)


def _filled(column: Filler, rows: list[Row], words: Words) -> list[tuple[Heading, list[Cell]]]:
    """The column, unless it is empty. Where its rows differ in unit, a column of units follows it."""
    entries = [column.entry(row, words) for row in rows]
    cells = [cell for cell, _ in entries]
    if not any(cell.text for cell in cells):
        return []
    used = {unit for cell, unit in entries if cell.text}
    heading = Heading(words(column.heading), min(used) if len(used) == 1 else "", column.is_text, column is LIMIT)
    if len(used) == 1 or column is LIMIT:  # the limit has the unit of the result before it
        return [(heading, cells)]
    return [(heading, cells), (Heading(words(UNIT), is_text=True), [Cell(unit) for _, unit in entries])]
