"""The results as a workbook, and as one flat CSV table."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

from pytest_radiocert.messages import msg
from pytest_radiocert.report import overview, scales
from pytest_radiocert.report.appendix import appendix, ranges_left
from pytest_radiocert.report.digest import Clause, clauses_of
from pytest_radiocert.report.headings import CLAUSE, LIMIT, MARGIN, REMARKS, RESULT, UNIT, VERDICT, WHERE
from pytest_radiocert.report.premises import unproved_claims
from pytest_radiocert.report.scales import Cell
from pytest_radiocert.report.tables import Table, tables_of
from pytest_radiocert.report.words import Words, one_line
from pytest_radiocert.results.model import Results, Row

_LONGEST_TEXT, _LONGEST_NAME, _WIDEST_COLUMN = 32_767, 31, 48
_CSV_CONDITIONS = ("carriers_hz", "spacings_hz", "supply_v", "port", "environment", "drive")
_CSV_FIELDS = (
    *("quantity", "label", "value", "unit", "at_hz", "bandwidth_hz", "low", "high", "margin", "uncertainty"),
    *("verdict", "marginal", "either", "limit_status", "limit_source", "technique", "note", "bench", "sample"),
)


def csv_file(results: Results, words: Words) -> bytes:
    """A line per row, with the names and units of results.json. Excel needs the byte-order mark to take it as UTF-8."""
    run, stream, words = results.run, io.StringIO(), words.for_run(results.run)
    titles = {case.clause: words.title(case) for case in results.cases}
    about_run = ("source", "run_verdict", "device", "suite", "section", "clause", "title", "case_id")
    writer = csv.writer(stream)
    writer.writerow([*about_run, *_CSV_CONDITIONS, *_CSV_FIELDS, "shown_value", "shown_limit", "unproved", "remarks"])
    start = [overview.source_text(run.source, Words()), overview.verdict_text(run, Words()), run.device.name]
    for row in results.results:
        values = [
            *(*start, row.suite, row.section, row.clause, titles.get(row.clause), row.case_id),
            *(getattr(row.conditions, name) for name in _CSV_CONDITIONS),
            *(getattr(row, name) for name in _CSV_FIELDS),
            *scales.reading(row, words)[:2],
            " ".join(unproved_claims([row])),
            "; ".join(overview.row_remarks(row, words)),
        ]
        writer.writerow(_csv_value(value, words) for value in values)
    return stream.getvalue().encode("utf-8-sig", "replace")


def _csv_value(value: object, words: Words) -> object:
    """Excel takes text that starts like a formula as one, whatever the quotes, unless an apostrophe comes first."""
    if isinstance(value, list):
        return " ".join(f"{number:.15g}" for number in value)
    if isinstance(value, str):
        text = one_line(words(value))
        return f"'{text}" if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text
    return value


class _Sheet:
    """Writes lines of text and numbers."""

    def __init__(self, book: Any, name: str, banner: str) -> None:
        self._sheet = book.create_sheet(
            re.sub(r"[\\/*?:\[\]']", " ", one_line(name))[: _LONGEST_NAME - 2].strip() or "-"
        )
        self._sheet.page_setup.orientation, self._sheet.page_setup.paperSize = "landscape", 9  # A4
        self._sheet.page_setup.fitToHeight, self._sheet.sheet_properties.pageSetUpPr.fitToPage = 0, True
        self._widths: dict[str, int] = {}
        self._number = 0
        if banner:
            self.text(banner, colour="7B1FA2")
            self._sheet.freeze_panes, self._sheet.oddHeader.center.text = "A2", "SIMULATED"

    def text(self, text: str = "", colour: str | None = None) -> None:
        """A line of its own, which may run over the columns. With a colour it is bold."""
        from openpyxl.styles import Font

        cell = self._put([text])[0]
        if colour:
            cell.font = Font(bold=True, color=colour)

    def table(self, headings: Iterable[str], lines: Iterable[Iterable[str | Cell]]) -> None:
        """Headings, lines, and an empty line after them."""
        from openpyxl.styles import Font, PatternFill

        for cell in self._put(headings, sets_width=True):
            cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="EEF1F5")
        for line in lines:
            self._put(line, sets_width=True)
        for letter, width in self._widths.items():
            self._sheet.column_dimensions[letter].width = min(width + 2, _WIDEST_COLUMN)
        self.text()

    def _put(self, line: Iterable[str | Cell], *, sets_width: bool = False) -> list[Any]:
        self._number += 1
        cells = []
        for column, value in enumerate(line, 1):
            text, number = value if isinstance(value, Cell) else Cell(value)
            cell = self._sheet.cell(self._number, column)
            if number is not None:
                cell.value, cell.number_format = number, _number_format(text)
            elif text:
                cell.value = one_line(text)[:_LONGEST_TEXT]
                cell.data_type = "s"  # or text that starts with = would be stored as a formula
            if sets_width:
                width = len(text) + sum(character > "\u2e7f" for character in text)
                self._widths[cell.column_letter] = max(self._widths.get(cell.column_letter, 0), width)
            cells.append(cell)
        return cells


def _number_format(text: str) -> str:
    """Shows the number as the other reports do, with its digits and signs."""
    match = re.fullmatch(r"([≤≥] |±|)([+-]?)\d+(\.\d+|)", text)
    if match is None:
        return "General"
    before = f'"{match[1]}"' if match[1] else ""
    plus, digits = match[2].replace("-", ""), "0" + re.sub(r"\d", "0", match[3])
    return f"{before}{plus}{digits};{before}-{digits}"


def workbook(results: Results, words: Words) -> bytes:
    """The summary, a sheet per clause with all of its rows, and the listings."""
    from openpyxl import Workbook

    book, clauses, run = Workbook(), clauses_of(results), results.run
    book.remove(book.active)
    words = words.for_run(run)
    banner = words(overview.SIMULATED) if run.source == "simulated" else ""
    _summary_sheet(_Sheet(book, words(msg("Summary")), banner), results, clauses, words)
    for clause in clauses:
        summary = overview.summary_of(clause, words)
        sheet = _Sheet(book, f"{clause.section} {summary.title if words.language == 'ja' else clause.name}", banner)
        sheet.text(f"{clause.section} {summary.title}: {summary.verdict}", "000000")
        for text in (*summary.remarks, *ranges_left(clause, words), ""):
            sheet.text(text)
        for table in tables_of(clause.rows, words):
            _results_table(sheet, table, words)
    sheet = _Sheet(book, words(msg("Bench and limits")), banner)
    for listing in appendix(results, clauses, words):
        sheet.text(listing.title, "000000")
        sheet.table(listing.headings, listing.lines)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _summary_sheet(sheet: _Sheet, results: Results, clauses: list[Clause], words: Words) -> None:
    sheet.table([words(VERDICT), overview.verdict_text(results.run, words)], overview.facts(results, words))
    for notice in overview.notices(results, clauses, words):
        sheet.text(notice, "8A5300")
    sheet.text()
    summaries = [overview.summary_of(clause, words) for clause in clauses]
    sheet.table(
        map(words, (CLAUSE, VERDICT, RESULT, LIMIT, UNIT, MARGIN, UNIT, WHERE, REMARKS)),
        [
            [
                f"{it.clause.section} {it.title}",
                it.verdict,
                *_figures(it.clause.worst, words),
                it.where,
                "; ".join(it.remarks),
            ]
            for it in summaries
        ],
    )


def _figures(row: Row | None, words: Words) -> list[str | Cell]:
    if row is None or row.value is None:
        return [""] * 5
    unit, margin_unit = scales.scale_of(row, words).unit, scales.margin_scale(row, words).unit
    value, limit = scales.value_cell(row, words), scales.limit_cell(row, words)
    return [value, limit, unit, scales.margin_cell(row, words), margin_unit]


def _results_table(sheet: _Sheet, table: Table, words: Words) -> None:
    sheet.text(table.title, "000000")
    sheet.table(
        [*map(str, table.headings), *map(words, (VERDICT, msg("Status"), msg("Technique"), REMARKS))],
        (
            [
                *cells,
                words.verdict(row.verdict),
                overview.status_text(row, words),
                words(row.technique),
                "; ".join(overview.row_remarks(row, words, is_worst_port=is_worst)),
            ]
            for row, cells, _, is_worst, _ in table.lines
        ),
    )
