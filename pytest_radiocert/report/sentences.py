"""Rows in words, for failure messages. They are ASCII apart from users' text."""

from pytest_radiocert.report.digest import is_void, is_yes_or_no, urgency
from pytest_radiocert.report.overview import conditions_text
from pytest_radiocert.report.scales import reading
from pytest_radiocert.report.terminal import plain
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Row, Verdict
from pytest_radiocert.units import hertz_text


def sentence(row: Row) -> str:
    """One row, with its value, limit, margin, frequency and conditions."""
    words = Words()
    what = " ".join(filter(None, (row.quantity.replace("_", " "), f"({row.label})" if row.label else "")))
    conditions = conditions_text(row.conditions, words)
    ending = f" [{conditions}]" if conditions else ""
    if row.value is None:
        return f"{row.verdict}: {what + ': ' if row.label else ''}{row.note}{ending}"
    value, limit, margin, uncertainty = map(plain, reading(row, words))
    value += f" ({row.value:.2f} dBm)" * (row.unit == "dBm" and "dBm" not in value)
    limit = limit.replace("<=", "at most").replace(">=", "at least")
    status = "" if row.limit_status in ("confirmed", None) else f" ({row.limit_status})"
    parts = [
        f"{what} is {value}" + (f" at {hertz_text(row.at_hz)}" if row.at_hz else ""),
        f"the limit is {limit}{status}, margin {margin}" if margin else "",
        f"the requirement is {row.limit_status}" if status and is_yes_or_no(row) else "",
        f"uncertainty {uncertainty}" if uncertainty else "",
        row.note,
    ]
    return f"{row.verdict}: {'; '.join(filter(None, parts))}{ending}"


def explanation(rows: list[Row], verdict: Verdict, most: int = 12) -> str:
    """Why a case has its verdict: the rows that have it first, then others that did not pass."""
    bad = [row for row in rows if row.verdict not in (None, Verdict.PASS) and not is_void(row)]
    bad.sort(key=lambda row: (row.verdict is not verdict, urgency(row)))
    lines = list(dict.fromkeys(map(sentence, bad)))
    return "\n".join(lines[:most] + [f"and {len(lines) - most} more; see the report"] * (len(lines) > most))
