"""Results written by hand, and ways to read the reports made of them."""

import csv
import io
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
from typer.testing import CliRunner

from pytest_radiocert.cli.main import app
from pytest_radiocert.report import sheets
from pytest_radiocert.report.page import report_page
from pytest_radiocert.report.tables import tables_of
from pytest_radiocert.report.words import Words, installed_method
from pytest_radiocert.results import journal
from pytest_radiocert.results.model import CaseSummary, Conditions, Device, Results, Row, Run, overall, worst

HOSTILE = '=1+1 <script>alert(1)</script> | [x](http://a.invalid) *b* "q" &amp; 基地局'


def row(quantity="emission", value=-20.0, unit="dBm", *, low=None, high=-13.0, port="ant1", carrier=3490e6, **more):
    """Margin and verdict follow from the value and its bounds, unless they are given."""
    inside = [] if value is None else [sign * (b - value) for sign, b in ((-1, low), (1, high)) if b is not None]
    margin, volts = min(inside, default=None), more.pop("volts", 48.0)
    fields = {
        "suite": "sc_fdma_tdd",
        "clause": "spurious",
        "section": "5",
        "case_id": f"{carrier:g}-{volts:g}-{port}",
        "conditions": Conditions(carriers_hz=[carrier], supply_v=volts, port=port),
        "margin": margin,
        "verdict": None if margin is None else "PASS" if margin >= 0 else "FAIL",
        "limit_status": "confirmed" if inside else None,
    }
    return Row(quantity=quantity, value=value, unit=unit, low=low, high=high, **fields | more)


def results(*rows, name="Device", source="instruments", case=None, **run):
    cases = {}
    for each in rows:
        cases.setdefault((each.clause, each.case_id), []).append(each)
    summaries = [
        CaseSummary(
            **first.model_dump(include={"suite", "clause", "section", "case_id", "conditions"}),
            title=first.clause,
            verdict=worst(each.verdict for each in (first, *rest)) or "NOT_MEASURED",
            **case or {},
        )
        for first, *rest in cases.values()
    ]
    verdicts = {each.verdict for each in rows}
    fields = {
        "suite": rows[0].suite,
        "verdict": overall(verdicts),
        "complete": not verdicts & {"NOT_MEASURED", "ERROR"},
        "cases_planned": len(cases),
        "cases_finished": len(cases),
        "device": Device(name=name),
    }
    return Results(run=Run(source=source, **fields | run), cases=summaries, results=list(rows))


def stored(folder, made):
    folder.mkdir(parents=True, exist_ok=True)
    journal.write_results(folder, made)
    return folder


def radiocert(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def words_for(rows, language="en"):
    return Words(language, installed_method(rows[0].suite))


def shown(*rows, language="en", table=0, words=None):
    """A table's lines, each as {heading: text}."""
    found = tables_of(list(rows), words or words_for(rows, language))[table]
    return [{str(h): cell.text for h, cell in zip(found.headings, line.cells, strict=True)} for line in found.lines]


class Page(HTMLParser):
    """The tags of a page, and the text that is on show before anything is opened."""

    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.classes, self._parts, self._hidden = html, [], [], [], []
        self.feed(html)
        self.text = " ".join(" ".join(self._parts).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.classes.append(dict(attrs).get("class"))
        if tag in ("style", "details"):
            self._hidden.append(tag)

    def handle_endtag(self, tag):
        if tag in ("style", "details"):
            self._hidden.pop()

    def handle_data(self, data):
        if not self._hidden:
            self._parts.append(data)

    @property
    def first_screen(self):
        return Page(self.html.partition("<section")[0]).text


def page(made, language="en", folder=Path("nowhere")):
    return Page(report_page(made, folder, Words(language)))


def book(made, language="en"):
    return openpyxl.load_workbook(io.BytesIO(sheets.workbook(made, Words(language))))


def cells(sheet):
    return [cell for line in sheet.iter_rows() for cell in line if cell.value is not None]


def csv_lines(made, language="en"):
    return list(csv.DictReader(io.StringIO(sheets.csv_file(made, Words(language)).decode("utf-8-sig"))))
