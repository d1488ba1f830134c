"""Rows in words, for failure messages. In English they are ASCII apart from users' text."""

from pytest_radiocert.messages import joined, msg
from pytest_radiocert.report.digest import is_yes_or_no, urgency, without_voided
from pytest_radiocert.report.overview import conditions_text
from pytest_radiocert.report.scales import reading
from pytest_radiocert.report.terminal import plain
from pytest_radiocert.report.terms import name_of
from pytest_radiocert.report.words import Words, installed_method
from pytest_radiocert.results.model import Row, Verdict
from pytest_radiocert.units import hertz_text

_STATUSES = {"secondary": msg("secondary"), "unconfirmed": msg("unconfirmed"), "user": msg("user")}


def sentence(row: Row, words: Words | None = None) -> str:
    """One row, with its value, limit, margin, frequency and conditions. By default in its installed method's units."""
    words = words or Words(method=installed_method(row.suite))
    what = words.tables.names.get(row.quantity) or name_of(row.quantity)
    if row.label:
        what = msg("{quantity} ({label})", quantity=what, label=row.label)
    if row.value is not None:
        text = words(_measured(row, what, words))
    else:
        text = f"{words(what)}: {words(row.note)}" if row.label else words(row.note)
    conditions = conditions_text(row.conditions, words)
    return f"{row.verdict}: {text} [{conditions}]" if conditions else f"{row.verdict}: {text}"


def _measured(row: Row, what: str, words: Words) -> str:
    value, limit, margin, uncertainty = map(plain, reading(row, words))
    if row.unit == "dBm" and "dBm" not in value:
        value += f" ({row.value:.2f} dBm)"
    if row.at_hz:
        parts = [msg("{what} is {value} at {frequency}", what=what, value=value, frequency=hertz_text(row.at_hz))]
    else:
        parts = [msg("{what} is {value}", what=what, value=value)]
    status = _STATUSES.get(row.limit_status or "")
    if margin:
        if row.low is None:
            limit = msg("at most {bound}", bound=limit.removeprefix("<= "))
        elif row.high is None:
            limit = msg("at least {bound}", bound=limit.removeprefix(">= "))
        if status:
            limit = msg("{limit} ({status})", limit=limit, status=status)
        parts.append(msg("the limit is {limit}, margin {margin}", limit=limit, margin=margin))
    if status and is_yes_or_no(row):
        parts.append(msg("the requirement is {status}", status=status))
    if uncertainty:
        parts.append(msg("uncertainty {amount}", amount=uncertainty))
    return joined((*parts, row.note))


def explanation(rows: list[Row], verdict: Verdict, words: Words | None = None, most: int = 12) -> str:
    """Why a case has its verdict: the rows that have it first, then others that did not pass."""
    bad = [row for row in without_voided(rows) if row.verdict not in (None, Verdict.PASS)]
    bad.sort(key=lambda row: (row.verdict is not verdict, urgency(row)))
    lines = list(dict.fromkeys(sentence(row, words) for row in bad))
    if len(lines) > most:
        lines[most:] = [(words or Words())(msg("and {n} more; see the report", n=len(lines) - most))]
    return "\n".join(lines)
