"""IQ recordings, streamed as complex64 whatever their format."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from pytest_radiocert.dsp.trace import Samples
from pytest_radiocert.files.clipping import ClipCounter
from pytest_radiocert.files.iq_matlab import read_mat
from pytest_radiocert.files.iq_plain import RAW_TYPES, read_npy, read_raw, read_text_samples
from pytest_radiocert.files.iq_rohde_schwarz import read_iq_tar, read_iqw, read_wv
from pytest_radiocert.files.iq_sigmf import read_sigmf
from pytest_radiocert.files.iq_wav import read_wav
from pytest_radiocert.files.kinds import format_named, iq_format, refuse_foreign, wrong_format
from pytest_radiocert.files.refusals import contradiction, refusal
from pytest_radiocert.files.samples import BLOCK_SAMPLES, Contents, Store
from pytest_radiocert.messages import msg
from pytest_radiocert.units import hertz_text

_READERS: dict[str, Callable[[Path], Contents]] = {
    **{name: partial(read_raw, name=name) for name in RAW_TYPES},
    "text": read_text_samples,
    "npy": read_npy,
    "sigmf": read_sigmf,
    "iq.tar": read_iq_tar,
    "wav": read_wav,
    "mat": read_mat,
    "wv": read_wv,
    "iqw": read_iqw,
    "iqw-pairs": partial(read_iqw, order="pairs"),
    "iqw-blocks": partial(read_iqw, order="blocks"),
}


@dataclass(frozen=True)
class Statistics:
    """Mean and greatest |z|^2, and the share of I and Q values that are clipped, in integers and floats alike."""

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
    format: str = ""
    usable_offsets_hz: tuple[float, float] | None = None
    """The edges of the band that the file states to be flat, from its centre."""
    joins: tuple[int, ...] = ()
    """The samples, in rising order, that by the file's own word do not follow on in time from the one before."""
    notes: tuple[str, ...] = ()
    """What the reader inferred, and the user should be told."""
    level_doubt: str = ""
    """Why `full_scale_dbm` is unconfirmed, if it is. The user's own level may then replace it."""

    @property
    def count(self) -> int:
        """The number of samples."""
        return self._store.count

    @property
    def duration_s(self) -> float:
        """The length of the recording."""
        return self.count / self.sample_rate_hz

    @property
    def usable_bandwidth_hz(self) -> float | None:
        """The widest band around the centre that lies inside `usable_offsets_hz`."""
        if self.usable_offsets_hz is None:
            return None
        return 2 * max(min(-self.usable_offsets_hz[0], self.usable_offsets_hz[1]), 0.0)

    def blocks(self) -> Iterator[Samples]:
        """The samples in order. Integers are scaled so that their full scale is 1.0."""
        for index, parts in enumerate(self._store.parts()):
            yield self._store.to_samples(parts, index * BLOCK_SAMPLES)

    def statistics(self) -> Statistics:
        """Power and clipping over the whole file, which is read for them once."""
        return self._statistics

    @cached_property
    def _statistics(self) -> Statistics:
        total, peak, clipped = 0.0, 0.0, ClipCounter(self._store)
        for index, parts in enumerate(self._store.parts()):
            power = np.abs(self._store.to_samples(parts, index * BLOCK_SAMPLES))
            power *= power
            block_peak = float(np.max(power))
            total, peak = total + float(np.sum(power)), max(peak, block_peak)
            clipped.add(parts, power, block_peak)
        return Statistics(total / self.count, peak, clipped.values / (2 * self.count))


def open_iq(
    path: Path, *, format: str | None = None, sample_rate_hz: float | None = None, center_hz: float | None = None
) -> IqFile:
    """Open a recording. The arguments supply what the file lacks; one that contradicts the file is an error."""
    name = iq_format(path, format)
    if name is None:
        refuse_foreign(path)
        raise refusal(path, msg("does not say how its samples are stored; give `format`: cf32, ci16, ci8, cu8 or text"))
    contents = _READERS[name](path)
    # A sample type is no contradiction where it is the container's own.
    given = format_named(path, format)
    if given in RAW_TYPES and np.dtype(RAW_TYPES[given]) != contents.store.dtype:
        raise wrong_format(path, given, name)
    if contents.store.count <= 0:
        raise refusal(path, msg("holds no samples"))
    rate_hz = _agreed(path, "sample_rate", contents.sample_rate_hz, sample_rate_hz)
    if rate_hz is None:
        raise refusal(
            path,
            msg("this {format} file does not state its sample rate; give `sample_rate`, like 61.44 MHz", format=name),
        )
    if not 1e-3 <= rate_hz <= 1e13:
        raise refusal(path, msg("the sample rate is {rate:g} Hz; it must be between 0.001 Hz and 10 THz", rate=rate_hz))
    center_hz, center_notes = _center(path, contents, center_hz)
    return IqFile(
        path,
        rate_hz,
        center_hz,
        contents.full_scale_dbm,
        contents.store,
        name,
        _usable_offsets_hz(path, contents, rate_hz),
        contents.joins,
        contents.notes + center_notes,
        contents.level_doubt,
    )


def _agreed(path: Path, key: str, stated_hz: float | None, given_hz: float | None) -> float | None:
    if stated_hz is None:
        return given_hz
    if given_hz is not None and not math.isclose(stated_hz, given_hz, rel_tol=1e-9, abs_tol=0.5):
        raise contradiction(path, key, f"{hertz_text(given_hz)} ({given_hz:.12g} Hz)", f"{stated_hz:.12g} Hz")
    return stated_hz


def _center(path: Path, contents: Contents, given_hz: float | None) -> tuple[float | None, tuple[str, ...]]:
    """The centre frequency, and what is to be said about where it comes from."""
    # Baseband files state a centre of zero, which leaves the radio frequency open.
    center_hz = _agreed(path, "center", contents.center_hz or None, given_hz)
    named_hz, notes = contents.named_center_hz, []
    if named_hz is not None and center_hz is None:
        center_hz = named_hz
        notes.append(msg("The centre, {center}, is taken from the file's name.", center=hertz_text(named_hz)))
    elif named_hz is not None and center_hz is not None and abs(center_hz - named_hz) > 1e3:
        notes.append(
            msg(
                "The centre is taken as {center}, although the file's name says {named}.",
                center=hertz_text(center_hz),
                named=hertz_text(named_hz),
            )
        )
    if center_hz is not None and not 0 <= center_hz <= 1e13:
        raise refusal(
            path, msg("the centre frequency is {center:g} Hz; it must be between 0 and 10 THz", center=center_hz)
        )
    return center_hz, tuple(notes)


def _usable_offsets_hz(path: Path, contents: Contents, rate_hz: float) -> tuple[float, float] | None:
    if contents.usable_offsets_hz is None:
        return None
    low_hz, high_hz = contents.usable_offsets_hz
    if low_hz <= -rate_hz / 2 and high_hz >= rate_hz / 2:
        return None  # a filter wider than the rate says nothing about the edges
    low_hz, high_hz = max(low_hz, -rate_hz / 2), min(high_hz, rate_hz / 2)
    if low_hz >= high_hz:
        raise refusal(path, msg("the usable band that it states lies outside the band of its samples"))
    return low_hz, high_hz
