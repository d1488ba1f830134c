"""report.html, and the fragment of it that stands for one case in pytest-html and Allure."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from pytest_radiocert.messages import msg
from pytest_radiocert.report import headings, overview
from pytest_radiocert.report.appendix import appendix, ranges_left
from pytest_radiocert.report.digest import Clause, clauses_of, doubtful_limits, is_marginal
from pytest_radiocert.report.particulars import Particulars
from pytest_radiocert.report.plots import Plot, plots_of
from pytest_radiocert.report.premises import unproved_notices, unproved_remark
from pytest_radiocert.report.tables import Table, tables_of
from pytest_radiocert.report.words import Words
from pytest_radiocert.results import traces
from pytest_radiocert.results.model import CaseRecord, Results, Source
from pytest_radiocert.results.traces import Points

_TEMPLATES = Path(__file__).with_name("templates")
_MARKS = {"unconfirmed": "†", "secondary": "‡", "user": "§"}
_TEXTS = {
    "kind": msg("Radio equipment test report"),
    "complete": msg("complete run"),
    "incomplete": msg("not the whole method"),
    "summary": msg("Worst result of each clause"),
    "footer": msg(
        "Measured and judged by pytest-radiocert. This report is not a certificate: only a registered certification "
        "body can issue one."
    ),
}


class Section(NamedTuple):
    """All that a page shows of one clause."""

    summary: overview.Summary
    tables: list[Table]
    plots: list[Plot]
    particulars: Particulars
    footnotes: list[str]


def section_of(clause: Clause, load: Callable[[CaseRecord], list[Points]], words: Words, source: Source) -> Section:
    """`load` gives a case's traces, and is called only for those that are plotted."""
    footnotes = [f"{_MARKS[s]} {words(overview.LIMIT_STATUSES[s])}" for s in doubtful_limits(clause.rows)]
    if any(row.either for row in clause.rows):
        footnotes.append(words(msg("Where two limits are alternatives, one pass is enough and both rows carry it.")))
    if any(row.uncertainty is not None for row in clause.rows):
        footnotes.append(words(msg("Uncertainty is expanded, with k = 2.")))
    return Section(
        overview.summary_of(clause, words),
        tables_of(clause.rows, words, on_page=True),
        plots_of(clause, load, words, "SIMULATED" if source == "simulated" else ""),
        Particulars({case.case_id: case for case in clause.cases}, words),
        footnotes + ranges_left(clause, words),
    )


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES, encoding="utf-8"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(marks=_MARKS, texts=_TEXTS, headings=headings, stylesheet=stylesheet)
    environment.globals.update(is_marginal=is_marginal, unproved_remark=unproved_remark)
    environment.globals.update(pass_qualifiers=overview.pass_qualifiers, common_note=_common_note, cut_down=_cut_down)
    return environment


def _common_note(table: Table) -> str:
    return msg("All rows: {it}", it=table.common_note)


def _cut_down(table: Table) -> str:
    return msg(
        "The worst {n} of {all} rows are shown. The electronic report opens to all of them here.",
        n=len(table.key_lines),
        all=len(table.lines),
    )


def stylesheet(name: str) -> str:
    """`tables` styles what is inside an element of the class `radiocert`; `page` is for report.html alone."""
    return (_TEMPLATES / f"{name}.css").read_text(encoding="utf-8")


def _render(template: str, words: Words, source: Source, **values: Any) -> str:
    simulated = words(overview.SIMULATED) if source == "simulated" else ""
    return _environment().get_template(template).render(w=words, simulated=simulated, **values)


def report_page(results: Results, folder: Path, words: Words) -> str:
    """One self-contained page without scripts. `folder` holds the traces; where they are gone, so are the plots."""
    clauses, run, words = clauses_of(results), results.run, words.for_run(results.run)
    return _render(
        "report.html.j2",
        words,
        run.source,
        run=run,
        verdict=overview.verdict_text(run, words),
        facts=overview.facts(results, words),
        notices=overview.notices(results, clauses, words),
        sections=[section_of(clause, lambda case: traces.load(folder, case), words, run.source) for clause in clauses],
        appendix=appendix(results, clauses, words),
    )


def case_fragment(section: Section, words: Words, source: Source) -> str:
    """The tables and plots of a section, for a page that has the stylesheet `tables`."""
    return _render(
        "case.html.j2", words, source, section=section, notices=unproved_notices(section.summary.clause.cases)
    )
