"""IQ files that describe themselves: SigMF and R&S .iq.tar. Archives are read in place, never extracted."""

import hashlib
import json
import math
import re
import tarfile
import warnings
from dataclasses import replace
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from pytest_radiocert.errors import InputError
from pytest_radiocert.files.samples import Contents, Store, size_of, unreadable
from pytest_radiocert.text import decode, read_text

MOST_METADATA_BYTES = 16 * 2**20
MOST_MEMBERS = 1000
_ONE_VOLT_DBM = 10 * math.log10(1000 / 50)
_TAR_TYPES = {"int8": "i1", "int16": "<i2", "int32": "<i4", "float32": "<f4", "float64": "<f8"}


class _Member(NamedTuple):
    name: str
    start: int
    size: int


def _members(path: Path) -> list[_Member]:
    try:
        with tarfile.open(path, "r:") as archive:
            found = list(islice(archive, MOST_MEMBERS + 1))
    except (tarfile.TarError, OSError, ValueError, OverflowError, MemoryError, RecursionError) as error:
        raise InputError(f"{path}: is not a whole, uncompressed tar archive ({error})") from error
    if len(found) > MOST_MEMBERS:
        raise InputError(f"{path}: has more than the limit of {MOST_MEMBERS} members")
    files = [entry for entry in found if entry.isreg() and not entry.issparse()]
    members = [_Member(PurePosixPath(entry.name).name, entry.offset_data, entry.size) for entry in files]
    return [member for member in members if not member.name.startswith("._")]  # macOS adds these


def _one(path: Path, members: list[_Member], ending: str) -> _Member:
    found = [member for member in members if member.name.lower().endswith(ending.lower())]
    if len(found) != 1:
        raise InputError(f"{path}: should hold one member named *{ending}, and holds {len(found)}")
    return found[0]


def _metadata(path: Path, member: _Member) -> str:
    if member.size > MOST_METADATA_BYTES:
        raise InputError(f"{path}: {member.name} is larger than the limit of {MOST_METADATA_BYTES >> 20} MiB")
    try:
        with path.open("rb") as stream:
            stream.seek(member.start)
            return decode(stream.read(member.size), path)
    except OSError as error:
        raise unreadable(path, error) from error


def _number(path: Path, name: str, value: object) -> float:
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{path}: {name} is {'missing' if value is None else f'{value!r:.40}, not a number'}")
    return number


def read_iq_tar(path: Path) -> Contents:
    """An R&S archive. Its samples are volts across 50 ohms, so the file fixes the level."""
    members = _members(path)
    text = _metadata(path, _one(path, members, ".xml"))
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError(f"{path}: its XML declares a document type or entities, which an .iq.tar file never does")
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{path}: its XML is damaged: {error}") from error

    def field(name: str, default: str | None = None) -> str | None:
        value = root.findtext("{*}" + name)
        return default if value is None else value.strip()

    if field("Format") != "complex" or field("NumberOfChannels", "1") != "1":
        raise InputError(
            f"{path}: holds {field('NumberOfChannels', '1')} channel(s) of {field('Format')} data; "
            "save one channel as complex I/Q"
        )
    data_type = field("DataType") or ""
    if data_type not in _TAR_TYPES:
        raise InputError(f"{path}: DataType is {data_type!r}, not one of {', '.join(_TAR_TYPES)}")
    data = _one(path, members, field("DataFilename") or f".{data_type}")
    store = Store.of_bytes(path, np.dtype(_TAR_TYPES[data_type]), data.start, data.size)
    if store.count != _number(path, "Samples", field("Samples")):
        raise InputError(f"{path}: holds {store.count} samples, but its XML says {field('Samples')}")
    volts = _number(path, "ScalingFactor", field("ScalingFactor", "1"))
    if not 1e-30 < volts < 1e6:
        raise InputError(f"{path}: ScalingFactor is {volts:g}; it must be a positive number of volts")
    if store.dtype.kind == "i":
        volts *= 2 ** (8 * store.dtype.itemsize - 1)
    center = root.findtext(".//{*}CenterFrequency")
    return Contents(
        store,
        _number(path, "Clock", field("Clock")),
        None if center is None else _number(path, "CenterFrequency", center),
        _ONE_VOLT_DBM + 20 * math.log10(volts),
    )


def read_sigmf(path: Path) -> Contents:
    """A .sigmf-meta and .sigmf-data pair, named by either, or an uncompressed .sigmf archive."""
    if path.suffix.lower() in (".sigmf-meta", ".sigmf-data"):
        meta_path = path.with_suffix(".sigmf-meta") if path.suffix.lower() == ".sigmf-data" else path
        header, captures = _sigmf_metadata(meta_path, read_text(meta_path, MOST_METADATA_BYTES))
        name = header.get("core:dataset") or path.with_suffix(".sigmf-data").name
        if re.search(r"[/\\:\0]", name):
            raise InputError(f"{meta_path}: core:dataset must be the name of a file in the same folder")
        data_path = path.parent / name
        data = _Member(name, 0, size_of(data_path))
    else:
        members = _members(path)
        header, captures = _sigmf_metadata(path, _metadata(path, _one(path, members, ".sigmf-meta")))
        data_path, data = path, _one(path, members, ".sigmf-data")
    match = re.fullmatch(r"c(f32|f64|[iu]32|[iu]16|[iu]8)(_le|_be)?", header["core:datatype"])
    if match is None or header.get("core:num_channels", 1) != 1:
        raise InputError(
            f"{path}: holds {header.get('core:num_channels', 1)} channel(s) of {header['core:datatype']}; "
            "one channel of complex samples is needed"
        )
    centers = {capture.get("core:frequency") for capture in captures} - {None}
    if len(centers) > 1 or any(capture.get("core:header_bytes") for capture in captures[1:]):
        raise InputError(f"{path}: its captures differ in frequency or have headers of their own; save one capture")
    skipped = int(captures[0].get("core:header_bytes", 0)) if captures else 0
    dtype = np.dtype(f"{'>' if match[2] == '_be' else '<'}{match[1][0]}{int(match[1][1:]) // 8}")
    size = max(data.size - skipped - int(header.get("core:trailing_bytes", 0)), 0)
    contents = Contents(Store.of_bytes(data_path, dtype, data.start + skipped, size))
    if "core:sha512" in header and _sha512(data_path, data) != header["core:sha512"].lower():
        raise InputError(f"{data_path}: does not match core:sha512; the data was cut short or changed after recording")
    rate = header.get("core:sample_rate")
    return replace(
        contents,
        sample_rate_hz=None if rate is None else _number(path, "core:sample_rate", rate),
        center_hz=_number(path, "core:frequency", centers.pop()) if centers else None,
    )


def _sigmf_metadata(path: Path, text: str) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The global object and the captures, checked against the SigMF schema."""
    from sigmf import SigMFFile

    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from error
    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise InputError(f'{path}: is not SigMF metadata: it has no "global" object')
    # Annotations are not used, and recorders are careless with them.
    used = {"global": document["global"], "captures": document.get("captures", []), "annotations": []}
    try:
        with warnings.catch_warnings(action="ignore"):
            recording = SigMFFile(metadata=used, skip_checksum=True)
            recording.validate()
    except Exception as error:  # the package raises many kinds on metadata of the wrong shape
        where = "".join(f"{step}: " for step in getattr(error, "absolute_path", ()))
        raise InputError(f"{path}: is not valid SigMF: {where}{getattr(error, 'message', error)!s:.200}") from error
    return recording.get_global_info(), recording.get_captures()


def _sha512(path: Path, member: _Member) -> str:
    digest = hashlib.sha512()
    try:
        with path.open("rb") as stream:
            stream.seek(member.start)
            for done in range(0, member.size, 1 << 20):
                digest.update(stream.read(min(1 << 20, member.size - done)))
    except OSError as error:
        raise unreadable(path, error) from error
    return digest.hexdigest()
