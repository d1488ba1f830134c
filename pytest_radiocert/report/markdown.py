"""A summary in Markdown, short enough for a CI job's page."""

import re
from collections.abc import Iterable

from pytest_radiocert.messages import msg
from pytest_radiocert.report import overview
from pytest_radiocert.report.digest import TROUBLE, clauses_of, deciding, urgency, without_voided
from pytest_radiocert.report.headings import CLAUSE, LIMIT, MARGIN, REMARKS, RESULT, VERDICT, WHERE
from pytest_radiocert.report.scales import reading
from pytest_radiocert.report.words import Words, one_line
from pytest_radiocert.results.model import Results

_MOST_LISTED = 20
# Also what would make a link of bare text, a mention, a reference, an emoji or a formula on a forge.
_ACTIVE = re.compile(r"[\\`*_\[\]<>|&~#@$!]|:(?=[^\s\d])|(?<=www)\.")


def escaped(text: str) -> str:
    """Text that stays text, in a table cell or a heading."""
    return _ACTIVE.sub(r"\\\g<0>", one_line(text))


def _table(lines: Iterable[Iterable[str]], words: Words) -> list[str]:
    headings = (CLAUSE, VERDICT, RESULT, LIMIT, MARGIN, WHERE, REMARKS)
    rows = [map(words, headings), ["---"] * len(headings), *(map(escaped, line) for line in lines)]
    return [*(f"| {' | '.join(row)} |" for row in rows), ""]


def markdown_summary(results: Results, words: Words) -> str:
    """The verdict, what qualifies it, each clause's worst result, and the worst of what did not pass."""
    run, clauses, words = results.run, clauses_of(results), words.for_run(results.run)
    lines = [f"## {escaped(f'{overview.verdict_text(run, words)}: {run.device.name}')}", ""]
    if run.source == "simulated":
        lines += [f"> **{words(overview.SIMULATED)}**", ""]
    lines += [escaped(" · ".join(f"{name}: {value}" for name, value in overview.facts(results, words)[1:])), ""]
    lines += [*(f"- **{escaped(notice)}**" for notice in overview.notices(results, clauses, words)), ""]
    summaries = [overview.summary_of(clause, words) for clause in clauses]
    lines += _table(
        [
            (f"{it.clause.section} {it.title}", it.verdict, *it.reading.cells, it.where, "; ".join(it.remarks))
            for it in summaries
        ],
        words,
    )
    bad = sorted((row for row in deciding(without_voided(results.results)) if row.verdict in TROUBLE), key=urgency)
    if bad:
        title = words(msg("Not passed: the worst {n} of {all}", n=min(len(bad), _MOST_LISTED), all=len(bad)))
        lines += [f"### {title}", ""]
        lines += _table(
            [
                (
                    row.section,
                    words.verdict(row.verdict),
                    *reading(row, words).cells,
                    overview.where_text(row, words),
                    "; ".join(filter(None, (*overview.limit_remarks([row], words), words(row.note)))),
                )
                for row in bad[:_MOST_LISTED]
            ],
            words,
        )
    return "\n".join(lines)
