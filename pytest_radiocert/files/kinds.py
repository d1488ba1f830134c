"""Tells IQ files from traces, and one IQ format from another."""

from pathlib import Path

from pytest_radiocert.errors import InputError
from pytest_radiocert.text import normalize, read_head

FORMATS = ("cf32", "ci16", "ci8", "cu8", "text", "npy", "sigmf", "iq.tar")
_ALIASES = {"fc32": "cf32", "cfile": "cf32", "cs16": "ci16", "sc16": "ci16", "cs8": "ci8", "sc8": "ci8"}
_ALIASES |= {"cf32_le": "cf32", "ci16_le": "ci16", "sigmf-meta": "sigmf", "sigmf-data": "sigmf", "iqtar": "iq.tar"}
_RAW_SUFFIXES = (".bin", ".iq", ".raw")


def iq_format(path: Path, format: str | None = None) -> str | None:
    """The IQ format that the user, the file's content or its suffix states; None where none does."""
    found = _by_content(path)
    if format is None:
        suffix = path.suffix.lower().removeprefix(".")
        suffix = _ALIASES.get(suffix, suffix)
        return found or (suffix if suffix in FORMATS and suffix != "text" else None)
    name = normalize(format).lower()
    name = _ALIASES.get(name, name)
    if name not in FORMATS:
        raise InputError(f"{path}: `format` is {format!r}; write one of {', '.join(FORMATS)}")
    # The data half of a SigMF pair is also a valid raw file.
    if found not in (None, name) and path.suffix.lower() != ".sigmf-data":
        raise InputError(f"{path}: `format` is {name}, but the file is {found}; leave `format` out")
    return name


def is_iq(path: Path, format: str | None = None) -> bool:
    """Whether `path` is to be opened as IQ samples and not as a trace."""
    return iq_format(path, format) is not None or path.suffix.lower() in _RAW_SUFFIXES


def _by_content(path: Path) -> str | None:
    head = read_head(path, 512)
    name = path.name.lower()
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if name.endswith((".sigmf", ".sigmf-meta", ".sigmf-data", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")):
        return "sigmf"
    if head[257:262] == b"ustar" or name.endswith(".iq.tar"):
        return "iq.tar"
    first_word = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").split()[:1]
    return "text" if first_word in ([b"TEXT"], [b"TEXTU"]) else None
