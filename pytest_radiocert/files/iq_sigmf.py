"""SigMF. Recorders stray from its schema, so only the fields that are used are checked."""

import hashlib
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pytest_radiocert.files.archives import MOST_METADATA_BYTES, Member, member_text, members_of, only_member
from pytest_radiocert.files.kinds import refuse_foreign
from pytest_radiocert.files.refusals import refusal, stated_number
from pytest_radiocert.files.samples import Contents, Store, around_center, numbers_in, size_of
from pytest_radiocert.messages import msg
from pytest_radiocert.text import read_text

Fields = dict[str, Any]

# The core has no field for the recorder's bandwidth, so each extension has its own.
_BANDWIDTH = re.compile(r"(?!signal:)[\w-]+:((usable|if|rf|rx|analog|capture|acquisition)_)?bandwidth(_hz)?")


def files_of(path: Path) -> list[Path]:
    """Both files of a SigMF pair that is named by either; any other file alone."""
    if path.suffix.lower() not in (".sigmf-meta", ".sigmf-data"):
        return [path]
    meta_path = path.with_suffix(".sigmf-meta") if path.suffix.lower() == ".sigmf-data" else path
    if not meta_path.exists():
        return [path]
    header, _ = _metadata(meta_path, read_text(meta_path, MOST_METADATA_BYTES))
    return [meta_path, _data_path(meta_path, header)]


def _data_path(meta_path: Path, header: Fields) -> Path:
    name = str(header.get("core:dataset") or meta_path.with_suffix(".sigmf-data").name)
    if re.search(r"[/\\:\0]", name):
        raise refusal(meta_path, msg("core:dataset must be the name of a file in the same folder"))
    return meta_path.parent / name


def read_sigmf(path: Path) -> Contents:
    """A .sigmf-meta and .sigmf-data pair, named by either, or an uncompressed .sigmf archive."""
    is_pair = path.suffix.lower() in (".sigmf-meta", ".sigmf-data")
    if is_pair:
        meta_path = path.with_suffix(".sigmf-meta") if path.suffix.lower() == ".sigmf-data" else path
        header, captures = _metadata(meta_path, read_text(meta_path, MOST_METADATA_BYTES))
        data_path = _data_path(meta_path, header)
        data = Member(data_path.name, 0, size_of(data_path))
    else:
        members = members_of(path)
        header, captures = _metadata(path, member_text(path, only_member(path, members, ".sigmf-meta")))
        data_path, data = path, only_member(path, members, ".sigmf-data")
    if any(capture.get("core:header_bytes") for capture in captures[1:]):
        raise refusal(path, msg("its SigMF captures have headers of their own; save one capture"))
    skipped = _whole(path, captures[0], "core:header_bytes") if captures else 0
    if is_pair and not skipped:
        refuse_foreign(data_path)
    size = max(data.size - skipped - _whole(path, header, "core:trailing_bytes"), 0)
    store = Store.of_bytes(data_path, _sample_type(path, header), data.start + skipped, size)
    if header.get("sdrangel:rx_bits") == 24 and store.dtype.itemsize == 4:
        store = replace(store, full_scale=2.0**23)  # in the low bits of 32
    contents = Contents(
        store,
        _sample_rate_hz(path, header, captures),
        _center_hz(path, captures),
        usable_offsets_hz=around_center(_bandwidth_hz([header, *captures])),
        joins=_joins(path, header, captures, store.count),
    )
    _check_digest(data_path, data, str(header.get("core:sha512", "")).lower())
    return contents


def _metadata(path: Path, text: str) -> tuple[Fields, list[Fields]]:
    """The global object and the captures."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise refusal(path, msg("is not valid JSON: {reason}", reason=error)) from error
    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise refusal(path, msg('is not SigMF metadata: it has no "global" object'))
    captures = document.get("captures") or []
    if not isinstance(captures, list) or not all(isinstance(capture, dict) for capture in captures):
        raise refusal(path, msg('is not SigMF metadata: "captures" is not a list of objects'))
    return document["global"], captures


def _whole(path: Path, fields: Fields, key: str) -> int:
    """A count or an index. SDRangel leaves out a field that is zero."""
    value = fields.get(key, 0)
    number = stated_number(path, key, value)
    if number < 0 or not number.is_integer():
        raise refusal(path, msg("{name} is {value:g}; it must be a whole number, zero or more", name=key, value=number))
    return value if isinstance(value, int) else int(number)


def _sample_type(path: Path, header: Fields) -> np.dtype[Any]:
    datatype, channels = str(header.get("core:datatype")), header.get("core:num_channels", 1)
    match = re.fullmatch(r"c(f32|f64|[iu]32|[iu]16|[iu]8)(_le|_be)?", datatype)
    if match is None or channels != 1:
        raise refusal(
            path,
            msg(
                "this SigMF file holds {channels:.20} channel(s) of {datatype:.20}; "
                "one channel of complex samples is needed",
                channels=str(channels),
                datatype=datatype,
            ),
        )
    return np.dtype(f"{'>' if match[2] == '_be' else '<'}{match[1][0]}{int(match[1][1:]) // 8}")


def _stated(path: Path, captures: list[Fields], key: str) -> set[float]:
    return {stated_number(path, key, capture[key]) for capture in captures if capture.get(key) is not None}


def _sample_rate_hz(path: Path, header: Fields, captures: list[Fields]) -> float | None:
    """SDRangel's global rate is the one at which it began; each capture has the rate that it was made at."""
    rates_hz = _stated(path, captures, "sdrangel:sample_rate") or _stated(path, [header], "core:sample_rate")
    if len(rates_hz) > 1:
        raise refusal(path, msg("its SigMF captures differ in sample rate; save each as a recording of its own"))
    return rates_hz.pop() if rates_hz else None


def _center_hz(path: Path, captures: list[Fields]) -> float | None:
    centers_hz = _stated(path, captures, "core:frequency")
    if len(centers_hz) > 1:
        raise refusal(path, msg("its SigMF captures differ in frequency; save each as a recording of its own"))
    return centers_hz.pop() if centers_hz else None


def _bandwidth_hz(objects: list[Fields]) -> float | None:
    stated = (value for fields in objects for key, value in fields.items() if _BANDWIDTH.fullmatch(key))
    return min((value for value in stated if isinstance(value, int | float) and 1 < value < 1e13), default=None)


def _joins(path: Path, header: Fields, captures: list[Fields], count: int) -> tuple[int, ...]:
    """Each later capture is a join, unless the recorder's own count of samples runs on across it."""
    starts = [_whole(path, capture, "core:sample_start") for capture in captures]
    if starts != sorted(starts) or any("core:sample_start" not in capture for capture in captures[1:]):
        raise refusal(path, msg("its SigMF captures need a core:sample_start each, in rising order"))
    # Indices should count from core:offset, but some recorders count from the file's start.
    offset = _whole(path, header, "core:offset")
    first = offset if starts and starts[0] >= offset else 0
    if starts and starts[-1] - first + _whole(path, captures[-1], "core:length") > count:
        raise refusal(path, msg("its SigMF captures go beyond its {count} samples; the data is cut short", count=count))
    lost = [
        _whole(path, capture, "core:global_index") - start if "core:global_index" in capture else None
        for capture, start in zip(captures, starts, strict=True)
    ]
    joins = {starts[n] - first for n in range(1, len(starts)) if lost[n] is None or lost[n] != (lost[n - 1] or 0)}
    return tuple(sorted(joins - {0, count}))


def _check_digest(path: Path, data: Member, stated: str) -> None:
    if not re.fullmatch(r"[0-9a-f]{128}", stated):
        return  # absent, or a recorder's placeholder
    digest = hashlib.sha512()
    for block in numbers_in(path, np.dtype("u1"), data.start, data.size, 1 << 20):
        digest.update(block.data)
    if digest.hexdigest() != stated:
        raise refusal(path, msg("does not match core:sha512; the data was cut short or changed after recording"))
