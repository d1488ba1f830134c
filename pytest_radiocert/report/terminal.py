"""The summary at the end of a run. It is ASCII apart from users' text, so that any console can show it."""

from collections.abc import Sequence

from pytest_radiocert.report import overview
from pytest_radiocert.report.digest import clauses_of
from pytest_radiocert.report.words import Words, one_line
from pytest_radiocert.results.model import Results
from pytest_radiocert.units import seconds_text

_ASCII = str.maketrans({"≤": "<=", "≥": ">=", "±": "+/-", "µ": "u", "°": ""})
_LONGEST_REMARKS = 160


def plain(text: str) -> str:
    """One line, with the signs of units and limits spelt in ASCII."""
    return one_line(text).translate(_ASCII)


def aligned(lines: Sequence[Sequence[str]]) -> list[str]:
    """Columns of plain text."""
    cells = [[plain(text) for text in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]


def summary_lines(results: Results) -> list[str]:
    """One line per clause, what qualifies them, and last the run's verdict."""
    words, run, clauses = Words(), results.run, clauses_of(results)
    table = [["clause", "verdict", "worst value", "limit", "margin", "where"]]
    for clause in clauses:
        summary = overview.summary_of(clause, words)
        remarks = "; ".join(summary.remarks)
        remarks = remarks if len(remarks) <= _LONGEST_REMARKS else remarks[:_LONGEST_REMARKS] + "..."
        where = f"{summary.where} ({remarks})".lstrip() if remarks else summary.where
        table.append([clause.name, summary.verdict, *(text or "-" for text in summary.reading.cells), where])
    is_simulated = run.source == "simulated"
    last = (
        f"{overview.verdict_text(run, words)}: {run.device.name}; {run.cases_finished} of {run.cases_planned} cases; "
        f"{overview.source_text(run.source, words)}; {seconds_text(run.bench_seconds)} of "
        f"{'modelled ' * is_simulated}bench time"
    )
    rest = [*overview.notices(results, clauses, words), *[overview.SIMULATED] * is_simulated, last]
    return aligned(table) * bool(clauses) + [plain(line) for line in rest]
