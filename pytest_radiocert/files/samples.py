"""Where an IQ file keeps its samples, and how they become complex64."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from pytest_radiocert.dsp.trace import Samples
from pytest_radiocert.files.refusals import refusal, unreadable
from pytest_radiocert.messages import msg

BLOCK_SAMPLES = 1 << 18
ONE_VOLT_DBM = 10 * math.log10(1000 / 50)
"""1 V RMS across 50 ohms."""
_LARGEST = 1e12  # keeps sums of squares inside float32

Parts = NDArray[Any]


@contextmanager
def opened(path: Path, start: int = 0) -> Iterator[BinaryIO]:
    """The file from byte `start`. The system's errors become refusals."""
    try:
        with path.open("rb") as stream:
            stream.seek(start)
            yield stream
    except OSError as error:
        raise unreadable(path, error) from error


def size_of(path: Path) -> int:
    """The size of a file in bytes."""
    try:
        return path.stat().st_size
    except OSError as error:
        raise unreadable(path, error) from error


def numbers_in(path: Path, dtype: np.dtype[Any], start: int, total: int, step: int) -> Iterator[Parts]:
    """`total` numbers from byte `start`, `step` at a time."""
    with opened(path, start) as stream:
        for first in range(0, total, step):
            block = np.empty(min(step, total - first), dtype)
            if stream.readinto(block.view(np.uint8).data) != block.nbytes:  # type: ignore[attr-defined]
                raise refusal(path, msg("ends before its last sample; the file is cut short"))
            yield block


def interleaved(i_blocks: Iterator[Parts], q_blocks: Iterator[Parts], dtype: np.dtype[Any]) -> Iterator[Parts]:
    """Alternating I and Q, for a file that stores them apart."""
    for i, q in zip(i_blocks, q_blocks, strict=True):
        parts = np.empty(2 * len(i), dtype)
        with np.errstate(all="ignore"):
            parts[0::2], parts[1::2] = i, q
        yield parts


@dataclass(frozen=True, eq=False)
class Store:
    """`count` samples, whose I and Q are numbers of type `dtype`."""

    path: Path
    dtype: np.dtype[Any]
    count: int
    parts: Callable[[], Iterator[Parts]]
    """Gives alternating I and Q, `BLOCK_SAMPLES` samples at a time, in arrays that the caller may change."""
    full_scale: float | None = None
    """The integer that stands for 1.0, where it is not the end of the type's range."""
    is_digitised: bool = True
    """False for a computed waveform, which is scaled to touch full scale and is not clipped by that."""

    @classmethod
    def of_bytes(cls, path: Path, dtype: np.dtype[Any], start: int, size: int) -> "Store":
        """Alternating I and Q in `size` bytes, which must hold a whole number of samples."""
        count, left = divmod(size, 2 * dtype.itemsize)
        if left:
            raise refusal(
                path,
                msg(
                    "{size} bytes are not a whole number of {each}-byte samples; "
                    "the file is cut short, or its format is another",
                    size=size,
                    each=2 * dtype.itemsize,
                ),
            )
        return cls(path, dtype, count, partial(numbers_in, path, dtype, start, 2 * count, 2 * BLOCK_SAMPLES))

    @classmethod
    def of_array(cls, path: Path, held: Parts) -> "Store":
        """Alternating I and Q that are in memory already."""
        step = 2 * BLOCK_SAMPLES
        return cls(
            path, held.dtype, len(held) // 2, lambda: (held[at : at + step].copy() for at in range(0, len(held), step))
        )

    def to_samples(self, parts: Parts, first: int) -> Samples:
        """One block of `parts` as samples. `first` is the index of its first sample, for messages."""
        if self.dtype.kind == "f":
            self._check(parts, first)
            return parts.astype(np.float32, copy=False).view(np.complex64)
        values = parts.astype(np.float32)
        is_unsigned = self.dtype.kind == "u"
        full_scale = self.full_scale or 2.0 ** (8 * self.dtype.itemsize - 1) - (0.5 if is_unsigned else 0)
        if is_unsigned:
            values -= np.float32(full_scale)
        values *= np.float32(1 / full_scale)
        return values.view(np.complex64)

    def _check(self, parts: Parts, first: int) -> None:
        with np.errstate(invalid="ignore"):
            if float(parts.min()) > -_LARGEST and float(parts.max()) < _LARGEST:
                return
            index = int(np.argmin(np.abs(parts.astype(np.float64)) < _LARGEST))
        raise refusal(
            self.path,
            msg(
                "sample {index} is {value}, which is no signal level; the file is damaged, or its format is another",
                index=first + index // 2,
                value=parts[index],
            ),
        )


@dataclass(frozen=True)
class Contents:
    """An IQ file's samples, and what the file says about them. `IqFile` describes the fields."""

    store: Store
    sample_rate_hz: float | None = None
    center_hz: float | None = None
    full_scale_dbm: float | None = None
    usable_offsets_hz: tuple[float, float] | None = None
    joins: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    level_doubt: str = ""
    named_center_hz: float | None = None
    """From the file's name. Names get changed, so the header and the user's key both come before it."""


def around_center(bandwidth_hz: float | None) -> tuple[float, float] | None:
    """The edges of a band that lies evenly around the centre. Writers put zero where they do not know the width."""
    return (-bandwidth_hz / 2, bandwidth_hz / 2) if bandwidth_hz and bandwidth_hz > 0 else None
