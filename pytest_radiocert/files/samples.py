"""Where an IQ file keeps its samples, and how they become complex64."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytest_radiocert.dsp.trace import Samples
from pytest_radiocert.errors import InputError

BLOCK_SAMPLES = 1 << 18
_LARGEST = 1e12  # keeps sums of squares inside float32

Parts = NDArray[Any]


def unreadable(path: Path, error: OSError) -> InputError:
    """The error for a file that the system would not give."""
    return InputError(f"{path}: cannot be read: {error.strerror or error}")


def size_of(path: Path) -> int:
    """The size of a file in bytes."""
    try:
        return path.stat().st_size
    except OSError as error:
        raise unreadable(path, error) from error


@dataclass(frozen=True, eq=False)
class Store:
    """`count` samples as alternating I and Q of type `dtype`: in `held`, or else in the file from byte `start`."""

    path: Path
    dtype: np.dtype[Any]
    count: int
    start: int = 0
    scale: float | None = None
    """Multiplies the stored numbers. None makes an integer type's full scale 1.0, and leaves floats alone."""
    held: Parts | None = None

    @classmethod
    def of_bytes(cls, path: Path, dtype: np.dtype[Any], start: int, size: int) -> "Store":
        """The samples in `size` bytes, which must hold a whole number of them."""
        count, left = divmod(size, 2 * dtype.itemsize)
        if left:
            raise InputError(
                f"{path}: {size} bytes are not a whole number of {2 * dtype.itemsize}-byte samples; "
                "the file is cut short, or its format is another"
            )
        return cls(path, dtype, count, start)

    def parts(self) -> Iterator[Parts]:
        """The stored numbers, a block at a time."""
        total, step = 2 * self.count, 2 * BLOCK_SAMPLES
        if self.held is not None:
            yield from (self.held[first : first + step].copy() for first in range(0, total, step))
            return
        try:
            with self.path.open("rb") as stream:
                stream.seek(self.start)
                for first in range(0, total, step):
                    block = np.empty(min(step, total - first), self.dtype)
                    if stream.readinto(block.view(np.uint8).data) != block.nbytes:
                        raise InputError(f"{self.path}: is cut short; it should hold {self.count} samples")
                    yield block
        except OSError as error:
            raise unreadable(self.path, error) from error

    def to_samples(self, parts: Parts, first: int) -> Samples:
        """One block of `parts` as samples. `first` is the index of its first sample, for messages."""
        scale = self.scale or 1.0
        if self.dtype.kind == "f":
            self._check(parts, first, scale)
        values = parts.astype(np.float32, copy=False)
        if self.dtype.kind != "f":
            half = 2.0 ** (8 * self.dtype.itemsize - 1)
            if self.dtype.kind == "u":
                half -= 0.5
                values -= np.float32(half)
            scale = self.scale or 1 / half
        if scale != 1:
            values *= np.float32(scale)
        return values.view(np.complex64)

    def _check(self, parts: Parts, first: int, scale: float) -> None:
        largest = _LARGEST / max(scale, 1.0)
        with np.errstate(invalid="ignore"):
            if -largest < float(parts.min()) and float(parts.max()) < largest:
                return
            index = int(np.argmin(np.abs(parts.astype(np.float64)) < largest))
        raise InputError(
            f"{self.path}: sample {first + index // 2} is {parts[index]}, which is no signal level; "
            "the file is damaged, or its format is another"
        )

    def is_rail(self, value: float) -> bool:
        """Whether a stored number is the end of a converter's range. Floats have no such end."""
        if self.dtype.kind == "f":
            return False
        limits = np.iinfo(self.dtype)
        if self.dtype.kind == "u":
            return value in (0, limits.max)
        # 12- and 14-bit converters fill either the low or the high bits of a 16-bit word.
        narrow = (2047, -2047, -2048, 8191, -8191, -8192, 32752, 32764) if limits.bits == 16 else ()
        return abs(value) >= limits.max or value in narrow


@dataclass(frozen=True)
class Contents:
    """An IQ file's samples, and what the file says about them."""

    store: Store
    sample_rate_hz: float | None = None
    center_hz: float | None = None
    full_scale_dbm: float | None = None
