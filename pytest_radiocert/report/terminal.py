"""The summary at the end of a run."""

from pytest_radiocert.report.sentences import conditions_text, limit_text, margin_text, value_text
from pytest_radiocert.results.model import Results, overall


def summary_lines(results: Results) -> list[str]:
    """One line per clause, then the run's verdict."""
    lines = []
    for clause in dict.fromkeys(row.clause for row in results.results):
        rows = [row for row in results.results if row.clause == clause and row.verdict]
        row = min(rows, key=lambda row: 1e18 if row.margin is None else row.margin)
        lines.append(
            f"{overall(r.verdict for r in rows)} {clause} {value_text(row)} {limit_text(row)} {margin_text(row)} "
            f"{conditions_text(row.conditions)}"
        )
    return [*lines, f"{results.run.verdict} {results.run.source.upper()} {results.run.bench_seconds}"]
