"""The numeric and text variables of a MATLAB file of version 4 to 7, streamed. SciPy would load each one whole."""

import math
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pytest_radiocert.errors import InputError
from pytest_radiocert.files.kinds import MAT_4_START
from pytest_radiocert.files.refusals import refusal
from pytest_radiocert.files.samples import BLOCK_SAMPLES, Parts, numbers_in, opened, size_of
from pytest_radiocert.messages import msg
from pytest_radiocert.text import read_head

MOST_VARIABLES = 1000
_MATRIX, _COMPRESSED, _TEXT_CLASS, _COMPLEX_FLAG = 14, 15, 4, 0x800
_STORED = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    16: "u1",
    17: "u2",
}
_CLASSES = {4: "u2", 6: "f8", 7: "f4", 8: "i1", 9: "u1", 10: "i2", 11: "u2", 12: "i4", 13: "u4", 14: "i8", 15: "u8"}
_VERSION_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_PIECE_BYTES = 1 << 20


class _Inflated:
    """Reads forward through a zlib stream."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._inflater = stream, zlib.decompressobj()

    def read(self, count: int) -> bytes:
        pieces = []
        while count and not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._stream.read(1 << 16)
            pieces.append(self._inflater.decompress(packed, count))
            if not packed and not pieces[-1]:
                break
            count -= len(pieces[-1])
        return b"".join(pieces)

    def skip(self, count: int) -> None:
        for done in range(0, count, _PIECE_BYTES):
            self.read(min(_PIECE_BYTES, count - done))


@dataclass(frozen=True)
class Plane:
    """Real numbers from byte `start`: of the file, or of the zlib stream that begins at `packed_at`."""

    path: Path
    stored: np.dtype[Any]
    start: int
    packed_at: int | None = None

    def after(self, count: int) -> "Plane":
        """The numbers that follow the first `count`."""
        return replace(self, start=self.start + count * self.stored.itemsize)

    def blocks(self, total: int, step: int = BLOCK_SAMPLES) -> Iterator[Parts]:
        """The first `total` numbers, `step` at a time."""
        if self.packed_at is None:
            yield from numbers_in(self.path, self.stored, self.start, total, step)
            return
        try:
            with opened(self.path, self.packed_at) as stream:
                inflated = _Inflated(stream)
                inflated.skip(self.start)
                for first in range(0, total, step):
                    count = min(step, total - first)
                    block = np.frombuffer(inflated.read(count * self.stored.itemsize), self.stored, count)
                    if first + count == total:
                        inflated.read(8)  # past any padding to the checksum, where these numbers are the last
                    yield block.copy()
        except (zlib.error, ValueError) as error:
            raise _damaged(self.path) from error


@dataclass(frozen=True)
class Variable:
    """An array, stored column by column. MATLAB may store it in a narrower type than its own `dtype`."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    is_text: bool
    is_complex: bool
    real: Plane
    order: str = ""
    """The byte order of the tag before the imaginary part; "" in version 4, which has no tags."""

    @property
    def size(self) -> int:
        """The number of elements."""
        return math.prod(self.shape)

    def imaginary(self) -> Plane:
        """The imaginary part. To find it, a compressed real part must be unpacked."""
        behind = self.real.after(self.size)
        if not self.order:
            return behind
        tag = replace(behind, stored=np.dtype("u1"), start=behind.start + -(behind.start - self._origin) % 8)
        kind, length, start = _tag(next(tag.blocks(8)).tobytes(), 0, self.order)
        if kind not in _STORED or length != self.size * int(_STORED[kind][1]):
            raise _damaged(self.real.path)
        return replace(tag, stored=np.dtype(self.order + _STORED[kind]), start=tag.start + start)

    @property
    def _origin(self) -> int:
        """Parts are padded to 8 bytes from their tag. One of 4 bytes or fewer shares those 8 with its tag."""
        return self.real.start - (4 if self.size * self.real.stored.itemsize <= 4 else 0)

    def value(self) -> float | str:
        """A scalar's number, or the start of a text."""
        numbers = next(self.real.blocks(min(self.size, 200)), np.zeros(0))
        if self.is_text:
            return "".join(chr(int(code)) for code in numbers.tolist() if 32 <= code < 127).strip()
        return float(numbers[0]) if self.size == 1 else math.nan


def variables_in(path: Path) -> dict[str, Variable]:
    """Every numeric or text variable. Cells, structures and objects are passed over."""
    head = read_head(path, 128)
    if head.startswith(b"MATLAB 7.3"):
        raise refusal(path, msg("is a MATLAB 7.3 (HDF5) file, which cannot be read here; save it with the option -v7"))
    order = {b"IM": "<", b"MI": ">"}.get(head[126:])
    is_version_4 = re.match(MAT_4_START, head, re.DOTALL)
    if not order and not is_version_4:
        raise refusal(path, msg("is not a binary MATLAB .mat file"))
    try:
        with opened(path) as stream:
            walk = _version_5(path, stream, order) if order and not is_version_4 else _version_4(path, stream)
            found = list(islice(walk, MOST_VARIABLES + 1))
    except (struct.error, zlib.error, ValueError, LookupError) as error:
        raise _damaged(path) from error
    if len(found) > MOST_VARIABLES:
        raise refusal(path, msg("has more than the limit of {most} MATLAB variables", most=MOST_VARIABLES))
    return {variable.name: variable for variable in found if variable}


def _damaged(path: Path) -> InputError:
    return refusal(path, msg("is a MATLAB .mat file that is cut short or damaged"))


def _version_4(path: Path, stream: BinaryIO) -> Iterator[Variable]:
    at, end = 0, size_of(path)
    while at < end:
        stream.seek(at)
        kind, rows, columns, is_complex, name_bytes = struct.unpack("<5I", stream.read(20))
        dtype, start = np.dtype("<" + _VERSION_4_TYPES[kind // 10]), at + 20 + name_bytes
        at = start + rows * columns * dtype.itemsize * (2 if is_complex else 1)
        if at > end:
            raise _damaged(path)
        name = stream.read(min(name_bytes, 64)).rstrip(b"\0").decode("latin-1")
        yield Variable(name, (rows, columns), dtype, kind % 10 == 1, bool(is_complex), Plane(path, dtype, start))


def _version_5(path: Path, stream: BinaryIO, order: str) -> Iterator[Variable | None]:
    at, end = 128, size_of(path)
    while at + 8 <= end:
        stream.seek(at)
        kind, length = struct.unpack(order + "II", stream.read(8))
        if at + 8 + length > end or kind not in (_MATRIX, _COMPRESSED):
            raise _damaged(path)
        if kind == _COMPRESSED:
            yield _matrix(_Inflated(stream).read(512)[8:], Plane(path, np.dtype("u1"), 8, at + 8), order)
        else:
            yield _matrix(stream.read(min(length, 504)), Plane(path, np.dtype("u1"), at + 8), order)
        at += 8 + length


def _tag(data: bytes, at: int, order: str) -> tuple[int, int, int]:
    """An element's type, its length, and where its bytes start. A short one has both numbers in one word."""
    kind, length = struct.unpack_from(order + "II", data, at)
    return (kind & 0xFFFF, kind >> 16, at + 4) if kind >> 16 else (kind, length, at + 8)


def _matrix(head: bytes, place: Plane, order: str) -> Variable | None:
    """From a matrix's first elements: flags, dimensions, name, and the tag of its real part."""
    flags = struct.unpack_from(order + "I", head, 8)[0] if head else 0
    if flags & 0xFF not in _CLASSES:
        return None
    at, elements = 16, []
    for _ in range(2):
        _, length, start = _tag(head, at, order)
        elements.append(head[start : start + length])
        at = start + length + -(start + length) % 8
    kind, length, start = _tag(head, at, order)
    real = replace(place, stored=np.dtype(order + _STORED[kind]), start=place.start + start)
    shape, is_text = tuple(np.frombuffer(elements[0], order + "u4").tolist()), flags & 0xFF == _TEXT_CLASS
    if not is_text and length != math.prod(shape) * real.stored.itemsize:
        raise _damaged(place.path)
    dtype = np.dtype(_CLASSES[flags & 0xFF])
    return Variable(elements[1].decode("latin-1"), shape, dtype, is_text, bool(flags & _COMPLEX_FLAG), real, order)
