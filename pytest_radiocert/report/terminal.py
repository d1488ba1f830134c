"""The summary at the end of a run. In English it is ASCII apart from users' text, so that any console can show it."""

from collections.abc import Sequence

from pytest_radiocert.messages import Language, msg
from pytest_radiocert.report import overview
from pytest_radiocert.report.digest import clauses_of
from pytest_radiocert.report.words import Words, one_line
from pytest_radiocert.results.model import Results
from pytest_radiocert.units import seconds_text

_ASCII = str.maketrans({"≤": "<=", "≥": ">=", "±": "+/-", "µ": "u", "°": ""})
_LONGEST_REMARKS = 160
_HEADINGS = (msg("clause"), msg("verdict"), msg("worst value"), msg("limit"), msg("margin"), msg("where"))


def plain(text: str) -> str:
    """One line, with the signs of units and limits spelt in ASCII."""
    return one_line(text).translate(_ASCII)


def aligned(lines: Sequence[Sequence[str]]) -> list[str]:
    """Columns of plain text."""
    cells = [[plain(text) for text in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]


def summary_lines(results: Results, language: Language = "en") -> list[str]:
    """One line per clause, what qualifies them, and last the run's verdict."""
    words, run, clauses = Words(language).for_run(results.run), results.run, clauses_of(results)
    table = [[words(heading) for heading in _HEADINGS]]
    for clause in clauses:
        summary = overview.summary_of(clause, words)
        remarks = "; ".join(summary.remarks)
        remarks = remarks if len(remarks) <= _LONGEST_REMARKS else remarks[:_LONGEST_REMARKS] + "..."
        where = f"{summary.where} ({remarks})".lstrip() if remarks else summary.where
        table.append([clause.name, summary.verdict, *(text or "-" for text in summary.reading.cells), where])
    rest = [words(msg("Test frequencies: {it}.", it=chosen)) for chosen in run.frequencies_chosen]
    rest += overview.notices(results, clauses, words)
    took = seconds_text(run.bench_seconds)
    if run.source == "simulated":
        rest.append(words(overview.SIMULATED))
        took = msg("{time} of modelled bench time", time=took)
    else:
        took = msg("{time} of bench time", time=took)
    count = msg("{n} of {all} cases", n=run.cases_finished, all=run.cases_planned)
    facts = (run.device.name, words(count), overview.source_text(run.source, words), words(took))
    rest.append(f"{overview.verdict_text(run, words)}: {'; '.join(facts)}")
    return (aligned(table) if clauses else []) + [plain(line) for line in rest]
