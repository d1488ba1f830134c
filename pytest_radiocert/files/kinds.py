"""Tells IQ files from traces, and one IQ format from another. Content counts before the name."""

import re
import zlib
from pathlib import Path

from pytest_radiocert.errors import InputError
from pytest_radiocert.files.refusals import refusal
from pytest_radiocert.messages import msg
from pytest_radiocert.text import normalize, read_head

_RAW = ("cf32", "ci16", "ci8", "cu8")
_BY_SUFFIX = (*_RAW, "npy", "sigmf", "iq.tar", "wav", "mat", "wv", "iqw")
FORMATS = (*_BY_SUFFIX, "iqw-pairs", "iqw-blocks", "text")
_ALIASES = {"fc32": "cf32", "cfile": "cf32", "cs16": "ci16", "sc16": "ci16", "cs8": "ci8", "sc8": "ci8", "rf64": "wav"}
_ALIASES |= {"cf32_le": "cf32", "ci16_le": "ci16", "sigmf-meta": "sigmf", "sigmf-data": "sigmf", "iqtar": "iq.tar"}
_RAW_SUFFIXES = (".bin", ".iq", ".raw")
_HEAD_BYTES = 512

MAT_4_START = rb"(?:[\x00\x01\x0a\x0b\x14\x1e\x28\x32\x33]\0{3}.{8}[\0\1]\0{3}[\x02-\x40]\0{3}[A-Za-z]\w*\0)"
"""MATLAB's version 4 has no signature: it starts with a variable's type, rows, columns, complex flag and name."""
_SIGNATURES = {
    "npy": rb"\x93NUMPY",
    "wav": rb"(RIFF|RF64|BW64).{4}WAVE",
    "mat": rb"MATLAB \d\.\d MAT-file|[ -~]{20}.{104}\x00\x01IM|" + MAT_4_START,
    "wv": rb"\{TYPE: ?[\w-]*WV",
}
_FOREIGN = {
    "HDF5": rb"\x89HDF\r\n",
    "gzip": rb"\x1f\x8b\x08[\x00-\x1f].{4}[\x00\x02\x04]",
    "ZIP": rb"PK\x03\x04",
    "xz": rb"\xfd7zXZ\0",
    "bzip2": rb"BZh\d1AY&SY",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "7-Zip": rb"7z\xbc\xaf\x27\x1c",
    "FLAC": rb"fLaC[\x00\x80]",
    "Ogg": rb"OggS\0",
    "AIFF": rb"FORM.{4}AIF",
    "Wave64": rb"riff\x2e\x91\xcf\x11",
    "RIFX": rb"RIFX.{4}WAVE",
    "MIDAS BLUE": rb"BLUE(IEEE|EEEI)",
    "GNU Radio File Meta Sink": rb"\x09\x07\x02\0.*rx_rate",
    "NI TDMS": rb"TDSm.\0\0\0",
    "Tektronix TIQ": rb"(<\?xml[^>]*>\s*)?<DataFile",
    "Tektronix SIQ": rb"RSASIQHT",
    "Tektronix R3F": rb"Tektronix RSA\d+ Data",
    "PNG": rb"\x89PNG\r\n",
    "JPEG": rb"\xff\xd8\xff.{3}(JFIF|Exif)",
    "PDF": rb"%PDF-\d",
}


def format_named(path: Path, format: str | None) -> str | None:
    """The usual name of the format that the user wrote."""
    if format is None:
        return None
    name = normalize(format).lower()
    name = _ALIASES.get(name, name)
    if name not in FORMATS:
        raise refusal(
            path, msg("`format` is {format!r}; write one of {names}", format=format, names=", ".join(FORMATS))
        )
    return name


def iq_format(path: Path, format: str | None = None) -> str | None:
    """The IQ format that the file's content, the user or the suffix states; None where none does."""
    found, given = _by_content(path), format_named(path, format)
    suffix = path.suffix.lower().removeprefix(".")
    if given is None:
        suffix = _ALIASES.get(suffix, suffix)
        return found or (suffix if suffix in _BY_SUFFIX else None)
    if found is None:
        return "iqw" if (suffix, given) == ("iqw", "cf32") else given
    if suffix == "sigmf-data" and found == "sigmf" and not path.with_suffix(".sigmf-meta").exists():
        return given  # without its other half, it is a raw file
    if given != found and (given not in _RAW or found == "text"):
        raise wrong_format(path, given, found)
    return found


def wrong_format(path: Path, given: str, found: str) -> InputError:
    """The error for a `format` that the file contradicts."""
    return refusal(
        path, msg("`format` is {given}, but the file is {found}; leave `format` out", given=given, found=found)
    )


def is_iq(path: Path, format: str | None = None) -> bool:
    """Whether `path` is to be opened as IQ samples and not as a trace."""
    return iq_format(path, format) is not None or path.suffix.lower() in _RAW_SUFFIXES


def container_of(head: bytes) -> str | None:
    """The name of the container that starts so, whether or not it can be read."""
    # SDRangel's own format has no signature, but a checksum ends its header.
    if len(head) >= 32 and zlib.crc32(head[:28]) == int.from_bytes(head[28:32], "little"):
        return "SDRangel .sdriq"
    return _matching(_SIGNATURES | _FOREIGN, head)


def refuse_foreign(path: Path) -> None:
    """Raise for a container, where bare numbers are expected."""
    if name := container_of(read_head(path, _HEAD_BYTES)):
        raise refusal(
            path,
            msg(
                "its format is {name}, which cannot be read here. Unpack or convert it: "
                "IQ to SigMF or WAV, and a trace or table to CSV",
                name=name,
            ),
        )


def _matching(signatures: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, start in signatures.items() if re.match(start, head, re.DOTALL)), None)


def _by_content(path: Path) -> str | None:
    head, name = read_head(path, _HEAD_BYTES), path.name.lower()
    if found := _matching(_SIGNATURES, head):
        return found
    if name.endswith((".sigmf", ".sigmf-meta", ".sigmf-data", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")):
        return "sigmf"
    if head[257:262] == b"ustar":
        return "sigmf" if re.search(rb"\.sigmf-(meta|data)\0", read_head(path, 8192)) else "iq.tar"
    if name.endswith(".iq.tar"):
        return "iq.tar"
    first_word = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").split()[:1]
    return "text" if first_word in ([b"TEXT"], [b"TEXTU"]) else None
