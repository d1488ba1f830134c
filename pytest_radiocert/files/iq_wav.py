"""WAV and RF64 as SDR programs write them: I on the left and Q on the right."""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from pytest_radiocert.files.archives import Member
from pytest_radiocert.files.axes import HERTZ
from pytest_radiocert.files.refusals import refusal
from pytest_radiocert.files.samples import BLOCK_SAMPLES, Contents, Parts, Store, numbers_in, opened, size_of
from pytest_radiocert.messages import msg
from pytest_radiocert.text import normalize

MOST_CHUNKS = 1000
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 8): "u1",
    (_PCM, 16): "<i2",
    (_PCM, 24): "V3",
    (_PCM, 32): "<i4",
    (_FLOAT, 32): "<f4",
    (_FLOAT, 64): "<f8",
}
_WRAP = 1 << 32
_LONGEST_FIELDS = 1 << 16
_NAMED_FREQUENCY = re.compile(r"(?<![\d.])(\d{1,12}(?:\.\d{1,9})?) ?([kmg]?hz)(?![a-z])", re.IGNORECASE)
_RECORDER_NAME = re.compile(r"SDRSharp_|HDSDR_|SDRuno_|baseband_", re.IGNORECASE)


def read_wav(path: Path) -> Contents:
    """The rate comes from the header, and the centre from the `auxi` chunk or else the name."""
    with opened(path) as stream:
        fields, data, notes = _chunks(path, stream)
    form = fields.get(b"fmt ", b"")
    if data is None or len(form) < 16:
        raise refusal(path, msg("is not a whole WAV file: it lacks the fmt or the data chunk"))
    coding, channels, rate_hz, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", form)
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(form[24:26], "little")
    if channels != 2:
        raise refusal(
            path,
            msg(
                "this WAV file has {count} channel(s); IQ needs two. Record the baseband, not the audio", count=channels
            ),
        )
    width = -(-bits // 8)
    if (coding, 8 * width) not in _TYPES or frame_bytes != 2 * width:
        raise refusal(
            path,
            msg(
                "this WAV file has {bits}-bit samples in coding {coding}; save it as PCM or floating point",
                bits=bits,
                coding=coding,
            ),
        )
    size = data.size - data.size % frame_bytes if notes else data.size
    store = Store.of_bytes(path, np.dtype(_TYPES[coding, 8 * width]), data.start, size)
    if width == 1:
        store = replace(store, full_scale=128.0)
    elif width == 3:
        store = Store(path, np.dtype("<i4"), store.count, partial(_widened, path, data.start, store.count), 2.0**23)
    center_hz, named_hz = _auxi_center_hz(fields.get(b"auxi", b"")), _named_center_hz(path, rate_hz)
    if center_hz and named_hz and named_hz >= _WRAP and abs(named_hz % _WRAP - center_hz) <= 1e3:
        center_hz += named_hz // _WRAP * _WRAP  # the chunk's field ends at 4.29 GHz
    return Contents(store, float(rate_hz), center_hz, notes=notes, named_center_hz=named_hz)


def _chunks(path: Path, stream: BinaryIO) -> tuple[dict[bytes, bytes], Member | None, tuple[str, ...]]:
    """The chunks that describe the samples, where the samples lie, and what was inferred about their length."""
    fields: dict[bytes, bytes] = {}
    data: Member | None = None
    notes: tuple[str, ...] = ()
    if stream.read(12)[8:] != b"WAVE":
        return fields, data, notes
    end = size_of(path)
    for _ in range(MOST_CHUNKS):
        head, start = stream.read(8), stream.tell()
        if not _is_chunk(head):
            return fields, data, notes
        name, size = struct.unpack("<4sI", head)
        if name == b"data" and data is None:
            if size == _WRAP - 1 and b"ds64" in fields:
                size = int.from_bytes(fields[b"ds64"][8:16], "little")
            size, notes = _data_size(path, stream, size, end - start)
            data = Member("data", start, size)
        elif name in (b"fmt ", b"ds64", b"auxi"):
            fields[name] = stream.read(min(size, _LONGEST_FIELDS))
        stream.seek(start + size + size % 2)
    raise refusal(path, msg("has more than the limit of {most} chunks", most=MOST_CHUNKS))


def _is_chunk(head: bytes) -> bool:
    return re.fullmatch(rb"[\w ]{4}.{4}", head, re.DOTALL) is not None


def _data_size(path: Path, stream: BinaryIO, stated: int, left: int) -> tuple[int, tuple[str, ...]]:
    """The bytes of samples. A recorder that was stopped never wrote the size, and a plain WAV's wraps at 4 GiB."""
    if stated not in (0, _WRAP - 1):
        if stated > left:
            raise refusal(
                path,
                msg(
                    "its WAV header promises {stated} bytes of samples, and {left} follow; the file is cut short",
                    stated=stated,
                    left=left,
                ),
            )
        size = stated + (left - stated) // _WRAP * _WRAP
        stream.seek(size + size % 2, 1)
        after = stream.read(8)
        is_chunk = _is_chunk(after) and int.from_bytes(after[4:], "little") <= left - size
        if is_chunk or left - size <= 128:  # padding, or a music player's tag
            return size, ()
    return left, (msg("The WAV header does not give the true length, so the samples are read to the file's end."),)


def _widened(path: Path, start: int, count: int) -> Iterator[Parts]:
    """24-bit numbers as int32."""
    for block in numbers_in(path, np.dtype("u1"), start, 6 * count, 6 * BLOCK_SAMPLES):
        words = np.zeros((len(block) // 3, 4), np.uint8)
        words[:, 1:] = block.reshape(-1, 3)
        yield words.view("<i4").ravel() >> 8


def _auxi_center_hz(chunk: bytes) -> float | None:
    """After two 16-byte times; or, from SDR Console, in XML."""
    text = chunk.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if re.match(rb"<[?A-Za-z]{4}", text):
        stated = re.search(rb'RadioCenterFreq="(\d{1,13})"', text)
        return float(stated[1]) if stated else None
    return float(int.from_bytes(chunk[32:36], "little")) if len(chunk) >= 36 else None


def _named_center_hz(path: Path, rate_hz: float) -> float | None:
    """The one frequency in the name. In a name that a person gave, one under the rate is more likely a width."""
    name = normalize(path.stem)
    found = {round(float(digits) * HERTZ[unit.lower()], 3) for digits, unit in _NAMED_FREQUENCY.findall(name)}
    found = {hz for hz in found if hz > rate_hz or (hz and _RECORDER_NAME.match(name))}
    return found.pop() if len(found) == 1 else None
