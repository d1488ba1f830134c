"""Rows in words, for the terminal and for failure messages."""

from pytest_radiocert.results.model import Conditions, Row, Verdict
from pytest_radiocert.units import hertz_text, number_text, seconds_text


def amount(value: float, unit: str, *, signed: bool = False) -> str:
    """A number with its unit, scaled for reading."""
    if unit == "Hz":
        return hertz_text(round(value, 1), signed=signed)
    if unit == "s":
        return seconds_text(value)
    return f"{value:{'+' if signed else ''}.2f} {unit}".rstrip() if unit else number_text(value)


def value_text(row: Row) -> str:
    """The measured value, with its reference bandwidth."""
    if row.value is None:
        return "-"
    per = f"/{hertz_text(row.bandwidth_hz)}" if row.bandwidth_hz and row.unit == "dBm" else ""
    return amount(row.value, row.unit, signed=row.low is not None and row.high is not None) + per


def limit_text(row: Row) -> str:
    """The limit, and a warning where it is not confirmed."""
    if row.low is not None and row.high is not None:
        text = f"{amount(row.low, row.unit, signed=True)} to {amount(row.high, row.unit, signed=True)}"
    elif row.high is not None:
        text = f"at most {amount(row.high, row.unit)}"
    elif row.low is not None:
        text = f"at least {amount(row.low, row.unit)}"
    else:
        return "-"
    return text if row.limit_status in ("confirmed", None) else f"{text} ({row.limit_status})"


def margin_text(row: Row) -> str:
    """The margin, in dB for levels."""
    return (
        "-" if row.margin is None else amount(row.margin, "dB" if row.unit.startswith("dB") else row.unit, signed=True)
    )


def conditions_text(conditions: Conditions) -> str:
    """Carriers, spacing, supply, port and environment."""
    parts = [
        " + ".join(map(hertz_text, conditions.carriers_hz)),
        "/".join(map(hertz_text, dict.fromkeys(conditions.spacings_hz))),
        f"{conditions.supply_v:g} V" if conditions.supply_v else "",
        conditions.port or "",
        "" if conditions.environment == "ambient" else conditions.environment,
    ]
    return ", ".join(filter(None, parts))


def sentence(row: Row) -> str:
    """One row, as a failure message gives it."""
    what = " ".join(filter(None, (row.quantity.replace("_", " "), f"({row.label})" if row.label else "")))
    if row.value is None:
        return f"{row.verdict}: {what + ': ' if row.label else ''}{row.note} [{conditions_text(row.conditions)}]"
    where = f" at {hertz_text(row.at_hz)}" if row.at_hz else ""
    judged = f"; the limit is {limit_text(row)}, margin {margin_text(row)}" if row.margin is not None else ""
    note = f"; {row.note}" if row.note else ""
    return f"{row.verdict}: {what} is {value_text(row)}{where}{judged}{note} [{conditions_text(row.conditions)}]"


def explanation(rows: list[Row], verdict: Verdict, most: int = 12) -> str:
    """Why a case has its verdict: the rows that have it first, then others that did not pass."""
    bad = [row for row in rows if row.verdict not in (None, Verdict.PASS) and not row.note.startswith("void:")]
    bad.sort(key=lambda row: (row.verdict is not verdict, row.margin or 0))
    lines = list(dict.fromkeys(map(sentence, bad)))
    return "\n".join(lines[:most] + [f"and {len(lines) - most} more; see the report"] * (len(lines) > most))
