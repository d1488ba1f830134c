"""What Windows needs beyond the standard library: long paths, and output in a code page."""

import codecs
import contextlib
import io
import os
import sys
import unicodedata
from pathlib import Path

_MAX_PATH = 259
_LONGEST_IN_A_RUN = 140  # earlier-<time>/traces/<case>.npz
_EXTENDED = "\\\\?\\"
_NEAREST = "radiocert-nearest"
_LOOKALIKES = {
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"),
    **{"\u03bc": "u", "\u00b7": ".", "\u2264": "<=", "\u2265": ">=", "\u00a5": "\uffe5", "\u2044": "/"},
    **{"\U00020bb7": "吉", "\U0002123d": "土", "\u9ad9": "高", "\ufa11": "崎", "\u9dd7": "鴎"},  # in family names
}


def long_path(path: Path) -> Path:
    """On Windows, a spelling under which this path and a run's files below it may exceed 260 characters."""
    if sys.platform != "win32":
        return path
    full = os.path.abspath(path)  # noqa: PTH100 - that spelling takes no `..`
    return Path(extended_spelling(full)) if len(full) + _LONGEST_IN_A_RUN > _MAX_PATH else path


def extended_spelling(full: str) -> str:
    """An absolute Windows path in the form that has no limit."""
    if full.startswith((_EXTENDED, "\\\\.\\")):
        return full
    return f"{_EXTENDED}UNC{full[1:]}" if full.startswith("\\\\") else _EXTENDED + full


def fit_console() -> None:
    """From now on, print the nearest character where the output's code page lacks one.

    Otherwise one such character makes pytest print its whole line, Japanese and all, as escapes.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors != _NEAREST:
            codecs.register_error(_NEAREST, _nearest)
            stream.reconfigure(errors=_NEAREST)


def _nearest(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    parts = unicodedata.normalize("NFKD", error.object[error.start])
    bare = "".join(part for part in parts if not unicodedata.category(part).startswith("M"))
    encoding = "ascii" if error.encoding == "charmap" else error.encoding  # no single-byte code page tells its name
    for text in (bare, bare.translate(str.maketrans(_LOOKALIKES))):
        with contextlib.suppress(UnicodeEncodeError):
            text.encode(encoding)
            return text, error.start + 1
    return "?", error.start + 1
