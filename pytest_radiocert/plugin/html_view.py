"""`--html`: columns for pytest-html's table, and each case's tables and plots in its details."""

from html import escape

import pytest
from pytest_html import extras

from pytest_radiocert.plugin.recording import Recording
from pytest_radiocert.plugin.views import Finished
from pytest_radiocert.report import headings, overview
from pytest_radiocert.report.digest import clauses_of
from pytest_radiocert.report.page import case_fragment, stylesheet
from pytest_radiocert.report.premises import UNPROVED, unproved_claims
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Verdict

_CELLS = "radiocert_cells"
_HEADINGS = {
    "clause": headings.CLAUSE,
    "conditions": headings.CONDITIONS,
    "verdict": headings.VERDICT,
    "value": headings.VALUE,
    "limit": headings.LIMIT,
    "margin": headings.MARGIN,
    "remarks": headings.REMARKS,
}
_SORTABLE = ("clause", "conditions", "verdict")
_AFTER_TEST = 2
_STYLE = """
.extraHTML { clear: both; margin-bottom: 8px; }
#results-table .radiocert :is(td, th) { border: 0; padding: 2px 7px; }
#results-table .results > * > tr:first-child > :not(.t, .v, [colspan]) { text-align: right; }
#results-table .simulated { padding: 2px; }
td.radiocert-cell { color: #1c232b; }
#results-table :is(.col-value, .col-limit, .col-margin) { text-align: right; white-space: nowrap; }
td.col-testId { overflow-wrap: anywhere; }
.radiocert li, .radiocert h2 { color: #1c232b; }
"""


def add_details(case: Finished, report: pytest.TestReport) -> None:
    """Both travel on the report, so that they reach the controller under xdist."""
    summary, words = case.section.summary, case.words
    is_unproved = case.record.verdict is Verdict.PASS and unproved_claims(case.record.rows)
    verdict = words.verdict(case.record.verdict, UNPROVED if is_unproved else "")
    vars(report)[_CELLS] = [
        f"{case.record.section} {summary.title}",
        overview.conditions_text(case.record.conditions, words),
        f"{verdict} (SIMULATED)" if case.source == "simulated" else verdict,
        *summary.reading.cells,
        "; ".join(summary.remarks),
    ]
    vars(report).setdefault("extras", []).append(extras.html(case_fragment(case.section, words, case.source)))


class HtmlColumns:
    """The controller's side."""

    def __init__(self, recording: Recording, words: Words) -> None:
        self._recording, self._words = recording, words
        self._latest: tuple[str, list[str]] = ("", [])

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        """pytest-html makes all of a test's rows when it gets the report of its teardown."""
        self._latest = report.nodeid, getattr(report, _CELLS, [])

    @pytest.hookimpl(optionalhook=True)
    def pytest_html_results_table_header(self, cells: list[str]) -> None:
        cells[_AFTER_TEST:_AFTER_TEST] = [
            f'<th class="{"sortable" if name in _SORTABLE else ""}" data-column-type="{name}">{self._words(text)}</th>'
            for name, text in _HEADINGS.items()
        ]

    @pytest.hookimpl(optionalhook=True)
    def pytest_html_results_table_row(self, report: pytest.TestReport, cells: list[str]) -> None:
        nodeid, texts = self._latest
        texts = texts if texts and nodeid == report.nodeid else [""] * len(_HEADINGS)
        if cells:  # another plugin empties them to leave the row out
            cells[_AFTER_TEST:_AFTER_TEST] = [
                f'<td class="col-{name} radiocert-cell">{escape(text)}</td>'
                for name, text in zip(_HEADINGS, texts, strict=True)
            ]

    @pytest.hookimpl(optionalhook=True)
    def pytest_html_results_summary(self, prefix: list[str]) -> None:
        prefix.append(f"<style>{stylesheet('tables')}{_STYLE}</style>")
        results = self._recording.results
        if results is None:
            return
        run, words = results.run, self._words.for_run(results.run)
        banner = f'<p class="simulated">{words(overview.SIMULATED)}</p>' if run.source == "simulated" else ""
        title = escape(f"{overview.verdict_text(run, words)}: {run.device.name}")
        items = "".join(f"<li>{escape(text)}</li>" for text in overview.notices(results, clauses_of(results), words))
        prefix.append(f'<div class="radiocert">{banner}<h2>{title}</h2><ul>{items}</ul></div>')
