"""Errors that name the file."""

import math
from pathlib import Path

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg


def refusal(path: Path | str, problem: str) -> InputError:
    """The error for a file that cannot be used."""
    return InputError(msg("{path}: {problem}", path=path, problem=problem))


def unreadable(path: Path, error: OSError) -> InputError:
    """The error for a file that the system would not give."""
    return refusal(path, msg("cannot be read: {reason}", reason=error.strerror or error))


def contradiction(path: Path, key: str, given: object, stated: object) -> InputError:
    """The error for a key that says one thing where the file says another."""
    return refusal(
        path,
        msg("`{key}` is {given}, but the file says {stated}; leave `{key}` out", key=key, given=given, stated=stated),
    )


def stated_number(path: Path, name: str, value: object) -> float:
    """A header's field, which must be a finite number."""
    if value is None:
        raise refusal(path, msg("{name} is missing", name=name))
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise refusal(path, msg("{name} is {value!r:.40}, not a number", name=name, value=value))
    return number


def line_refusal(path: Path, line: int, problem: str) -> InputError:
    """The error for one line of a file."""
    return refusal(path, msg("line {line}: {problem}", line=line, problem=problem))
