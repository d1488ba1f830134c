"""IQ recordings, streamed as complex64 whatever their format."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from pytest_radiocert.dsp.trace import Samples
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.iq_archives import read_iq_tar, read_sigmf
from pytest_radiocert.files.iq_plain import read_npy, read_raw, read_text_samples
from pytest_radiocert.files.kinds import iq_format
from pytest_radiocert.files.samples import BLOCK_SAMPLES, Store
from pytest_radiocert.units import hertz_text

_READERS = {"sigmf": read_sigmf, "iq.tar": read_iq_tar, "npy": read_npy, "text": read_text_samples}


@dataclass(frozen=True)
class Statistics:
    """Mean and greatest |z|^2, and the share of I and Q values that sit at the end of the converter's range."""

    mean_power: float
    peak_power: float
    clipped_share: float


@dataclass(frozen=True, eq=False)
class IqFile:
    """An open recording. It holds no file handle, and can be streamed any number of times."""

    path: Path
    sample_rate_hz: float
    center_hz: float | None
    full_scale_dbm: float | None
    """The level of |z| = 1, where the file itself fixes it."""
    _store: Store

    @property
    def count(self) -> int:
        """The number of samples."""
        return self._store.count

    @property
    def duration_s(self) -> float:
        """The length of the recording."""
        return self.count / self.sample_rate_hz

    def blocks(self) -> Iterator[Samples]:
        """The samples in order. Integers are scaled so that their full scale is 1.0."""
        for index, parts in enumerate(self._store.parts()):
            yield self._store.to_samples(parts, index * BLOCK_SAMPLES)

    def statistics(self) -> Statistics:
        """Power and clipping over the whole file, which is read for them once."""
        return self._statistics

    @cached_property
    def _statistics(self) -> Statistics:
        store, total, peak = self._store, 0.0, 0.0
        at_extreme: dict[float, int] = {}
        for index, parts in enumerate(store.parts()):
            if store.dtype.kind != "f":
                for value in {int(parts.min()), int(parts.max())}:
                    at_extreme[value] = at_extreme.get(value, 0) + int(np.count_nonzero(parts == value))
            power = np.square(np.abs(store.to_samples(parts, index * BLOCK_SAMPLES)))
            total += float(np.sum(power, dtype=np.float64))
            peak = max(peak, float(np.max(power)))
        ends = {min(at_extreme), max(at_extreme)} if at_extreme else set()
        # A narrow converter's rail counts only if nothing in the file goes beyond it.
        reach = max(map(abs, ends), default=0) if store.dtype.kind == "i" else 0
        clipped = sum(at_extreme[value] for value in ends if store.is_rail(value) and abs(value) >= reach - 16)
        return Statistics(total / self.count, peak, clipped / (2 * self.count))


def open_iq(
    path: Path, *, format: str | None = None, sample_rate_hz: float | None = None, center_hz: float | None = None
) -> IqFile:
    """Open a recording. The arguments supply what the file lacks; one that contradicts the file is an error."""
    name = iq_format(path, format)
    if name is None:
        raise InputError(
            f"{path}: does not say how its samples are stored; give `format`: cf32, ci16, ci8, cu8 or text"
        )
    contents = _READERS[name](path) if name in _READERS else read_raw(path, name)
    if contents.store.count <= 0:
        raise InputError(f"{path}: holds no samples")
    rate_hz = _agreed(path, "sample_rate", contents.sample_rate_hz, sample_rate_hz)
    if rate_hz is None:
        raise InputError(f"{path}: the file does not state its sample rate; give `sample_rate`, like 61.44 MHz")
    if not 1e-3 <= rate_hz <= 1e13:
        raise InputError(f"{path}: the sample rate is {rate_hz:g} Hz; it must be between 0.001 Hz and 10 THz")
    # Baseband files state a centre of zero, which leaves the radio frequency open.
    center_hz = _agreed(path, "center", contents.center_hz or None, center_hz)
    if center_hz is not None and not 0 <= center_hz <= 1e13:
        raise InputError(f"{path}: the centre frequency is {center_hz:g} Hz; it must be between 0 and 10 THz")
    return IqFile(path, rate_hz, center_hz, contents.full_scale_dbm, contents.store)


def _agreed(path: Path, key: str, stated_hz: float | None, given_hz: float | None) -> float | None:
    if stated_hz is None:
        return given_hz
    if given_hz is not None and not math.isclose(stated_hz, given_hz, rel_tol=1e-9, abs_tol=0.5):
        raise InputError(
            f"{path}: `{key}` is {hertz_text(given_hz)} ({given_hz:.12g} Hz), but the file says {stated_hz:.12g} Hz; "
            f"leave `{key}` out"
        )
    return stated_hz
