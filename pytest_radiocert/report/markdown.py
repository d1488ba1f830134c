"""A summary in Markdown, short enough for a CI job's page."""

import re
from collections.abc import Iterable, Sequence

from pytest_radiocert.report import overview
from pytest_radiocert.report.digest import TROUBLE, clauses_of, deciding, is_void, urgency
from pytest_radiocert.report.scales import reading
from pytest_radiocert.report.words import Words, one_line
from pytest_radiocert.results.model import Results

_MOST_LISTED = 20
# Also what would make a link of bare text, a mention, a reference, an emoji or a formula on a forge.
_ACTIVE = re.compile(r"[\\`*_\[\]<>|&~#@$!]|:(?=[^\s\d])|(?<=www)\.")


def escaped(text: str) -> str:
    """Text that stays text, in a table cell or a heading."""
    return _ACTIVE.sub(r"\\\g<0>", one_line(text))


def _table(headings: Sequence[str], lines: Iterable[Iterable[str]], words: Words) -> list[str]:
    rows = [map(words, headings), ["---"] * len(headings), *(map(escaped, line) for line in lines)]
    return [*(f"| {' | '.join(row)} |" for row in rows), ""]


def markdown_summary(results: Results, words: Words) -> str:
    """The verdict, what qualifies it, each clause's worst result, and the worst of what did not pass."""
    run, clauses = results.run, clauses_of(results)
    lines = [f"## {escaped(f'{overview.verdict_text(run, words)}: {run.device.name}')}", ""]
    lines += [f"> **{words(overview.SIMULATED)}**", ""] * (run.source == "simulated")
    lines += [escaped(" · ".join(f"{name}: {value}" for name, value in overview.facts(results, words)[1:])), ""]
    lines += [*(f"- **{escaped(notice)}**" for notice in overview.notices(results, clauses, words)), ""]
    summaries = [overview.summary_of(clause, words) for clause in clauses]
    lines += _table(
        ("Clause", "Verdict", "Result", "Limit", "Margin", "Where", "Remarks"),
        [
            (f"{it.clause.section} {it.title}", it.verdict, *it.reading.cells, it.where, "; ".join(it.remarks))
            for it in summaries
        ],
        words,
    )
    bad = sorted((row for row in deciding(results.results) if row.verdict in TROUBLE and not is_void(row)), key=urgency)
    if bad:
        title = words("Not passed: the worst {n} of {all}", n=min(len(bad), _MOST_LISTED), all=len(bad))
        lines += [f"### {title}", ""]
        lines += _table(
            ("Clause", "Verdict", "Result", "Limit", "Margin", "Where", "Remarks"),
            [
                (
                    row.section,
                    words.verdict(row.verdict),
                    *reading(row, words).cells,
                    overview.where_text(row, words),
                    "; ".join(filter(None, (*overview.limit_remarks([row], words), row.note))),
                )
                for row in bad[:_MOST_LISTED]
            ],
            words,
        )
    return "\n".join(lines)
