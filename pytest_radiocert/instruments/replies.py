"""Replies as values. Some instruments put the unit after a number, as in `1.5 GHz` or `12.00V`."""

import math
import re

from pytest_radiocert.errors import LinkError
from pytest_radiocert.messages import msg

_FLAGS = {"ON": "1", "OFF": "0"}
_UNMEASURED = (-999.0, -999999999999.0)  # Anritsu's levels and frequencies
_NOT_A_NUMBER = 9e37  # SCPI writes infinity as 9.9E37 and not-a-number as 9.91E37
_WITH_UNIT = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z%]+)\s*", re.ASCII)
# As in SCPI, letter case means nothing: M is mega in MHZ, and milli everywhere else.
_POWERS_OF_TEN = {
    "Hz": {"HZ": 0, "KHZ": 3, "MHZ": 6, "GHZ": 9},
    "s": {"S": 0, "MS": -3, "US": -6, "NS": -9},
    "V": {"V": 0, "MV": -3},
    "A": {"A": 0, "MA": -3},
    "W": {"W": 0, "MW": -3, "UW": -6, "NW": -9, "PW": -12},
    "dBm": {"DBM": 0},
    "dB": {"DB": 0},
    "%": {"%": 0, "PCT": 0},
    "C": {"C": 0, "CEL": 0},
    "cm": {"CM": 0},
    "deg": {"DEG": 0, "DEGREES": 0},
}
_SUFFIXES = {suffix: (unit, power) for unit, powers in _POWERS_OF_TEN.items() for suffix, power in powers.items()}


def number(reply: str, unit: str | None = None) -> float:
    """A reply as a number. Garbage and SCPI's placeholders are faults, never values.

    A prefix is taken off, so `1.5 GHz` gives 1.5e9. `unit` is the one expected: Hz, s, V, A, W, dBm, dB, %, C, cm,
    deg, or "" for none. W and dBm are converted into each other, and a reply in any other unit is a fault.
    """
    match = _WITH_UNIT.fullmatch(reply.upper())
    if match is None or match[2] not in _SUFFIXES:
        return _plain_number(reply, reply)
    given, power = _SUFFIXES[match[2]]
    value = _plain_number(match[1], reply)
    value = value * 10.0**power if power >= 0 else value / 10.0**-power
    if unit is None or unit.lower() == given.lower():
        return value
    if (given, unit.lower()) == ("dBm", "w") and value < 300:
        return math.pow(10, value / 10 - 3)
    if (given, unit.lower()) == ("W", "dbm") and value > 0:
        return 10 * math.log10(value) + 30
    if not unit:
        raise LinkError(msg("the reply {reply!r} is not a number", reply=reply[:60]))
    raise LinkError(msg("the reply {reply!r} is not a value in {unit}", reply=reply[:60], unit=unit))


def _plain_number(digits: str, reply: str) -> float:
    try:
        value = float(digits)
    except ValueError:
        raise LinkError(msg("the reply {reply!r} is not a number", reply=reply[:60])) from None
    if not math.isfinite(value) or abs(value) >= _NOT_A_NUMBER or value in _UNMEASURED:
        raise LinkError(msg("the reply {reply!r} means that there is no value", reply=reply[:60]))
    return value


def is_same(reply: str, sent: str) -> bool:
    """Whether a query's reply is the value that was sent: a keyword, a flag, or a number to a thousandth."""
    got, wanted = (_FLAGS.get(text, text) for text in (reply.strip().upper(), sent.upper()))
    try:
        return math.isclose(number(got), number(wanted), rel_tol=1e-3, abs_tol=1e-9)
    except LinkError:
        is_long_form = wanted.isalpha() and got.isalpha() and got.startswith(wanted) and not wanted.startswith("DB")
        return got == wanted or is_long_form  # DBMV is another unit than DBM
