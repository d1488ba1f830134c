"""Overlapping frames over a stream of sample blocks, and their transforms."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, groupby, islice
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from pytest_radiocert.dsp.trace import Floats, Samples

_BATCH_POINTS = 1 << 17  # small enough for the cache, large enough that the threads seldom wait for each other
_BATCH_ROWS = 4  # the FFT library works on this many rows at once
_PIECE_BATCHES = 8
_THREADS = 2
_TASK_NUMBERS = 4 * _BATCH_POINTS


class _Piece(NamedTuple):
    slot: int
    frames: Floats


class _Sums(NamedTuple):
    slot: int
    total: Floats
    top: Floats
    frames: int


def stretches(blocks: Iterable[Samples], length: int, hop: int) -> Iterator[Samples]:
    """Regroup blocks into stretches that hold whole frames, so that every frame of the stream is in exactly one.

    Stretches are views of the blocks, which their source must therefore not overwrite.
    """
    waiting: list[Samples] = []
    count = 0
    for block in blocks:
        waiting.append(np.ascontiguousarray(block, dtype=np.complex64))
        count += len(block)
        if count < length:
            continue
        data, before = waiting[-1], count - len(block)
        if before and len(data) >= 16 * length:
            # Only the frames that straddle the join need a copy.
            after = -before % hop
            yield np.concatenate((*waiting[:-1], data[: after + length - hop]))
            data = data[after:]
        elif before:
            data = np.concatenate(waiting)
        frames = (len(data) - length) // hop + 1
        yield data[: (frames - 1) * hop + length]
        waiting, count = [data[frames * hop :]], len(data) - frames * hop


class FramePower(NamedTuple):
    """Power per bin, in FFT order, over all frames: its mean, and its greatest value (zeros unless asked for)."""

    mean: Floats
    peak: Floats
    frames: int


def frame_power(source: Iterable[Samples], window: Floats, hop: int, size: int, *, peak: bool) -> FramePower:
    """Transform every windowed frame of the stretches in `source`, padded to `size`, on two threads."""
    found = (power for _, power in frame_power_by_slot([(0, source)], window, hop, size, np.zeros(0), peak=peak))
    return next(found, FramePower(np.zeros(size), np.zeros(size), 0))


def frame_power_by_slot(
    parts: Iterable[tuple[int, Iterable[Samples]]], window: Floats, hop: int, size: int, cuts: Floats, *, peak: bool
) -> Iterator[tuple[int, FramePower]]:
    """As `frame_power`, for each slot of time that holds the middle of a frame.

    Each part is the number of its first sample, and its stretches. Slot n lies between `cuts` n - 1 and n.
    """
    transform = _Transform(window, hop, size, peak)
    pieces = (piece for first, source in parts for piece in transform.pieces(source, cuts - first))
    for slot, sums in groupby(_in_order(transform.sums, pieces), key=lambda each: each.slot):
        total, top, frames = np.zeros(size), np.zeros(size, np.float32), 0
        for each in sums:
            total += each.total
            np.maximum(top, each.top, out=top)
            frames += each.frames
        yield slot, FramePower(total / frames, top.astype(np.float64) ** 2, frames)


def _in_order(work: Callable[[_Piece], _Sums], pieces: Iterator[_Piece]) -> Iterator[_Sums]:
    """Like Executor.map, but it reads only a few pieces ahead, and hands no small piece to a thread."""
    first = list(islice(pieces, 2))
    if len(first) < 2:
        yield from map(work, first)
        return
    with ThreadPoolExecutor(_THREADS) as pool:
        running: deque[Future[list[_Sums]]] = deque()
        for task in _tasks(chain(first, pieces)):
            running.append(pool.submit(list, map(work, task)))
            if len(running) > 2 * _THREADS:
                yield from running.popleft().result()
        for future in running:
            yield from future.result()


def _tasks(pieces: Iterator[_Piece]) -> Iterator[list[_Piece]]:
    task: list[_Piece] = []
    numbers = 0
    for piece in pieces:
        task.append(piece)
        numbers += piece.frames.size
        if numbers >= _TASK_NUMBERS:
            yield task
            task, numbers = [], 0
    yield task


class _Transform:
    def __init__(self, window: Floats, hop: int, size: int, peak: bool) -> None:
        # I and Q are handled as two real numbers, which is quicker than complex arithmetic.
        self._window = np.repeat(window.astype(np.float32), 2)
        self._hop, self._size, self._peak = hop, size, peak
        self._rows = max(_BATCH_POINTS // size // _BATCH_ROWS, 1) * _BATCH_ROWS if size <= 4 * _BATCH_POINTS else 1
        self._own = threading.local()

    def pieces(self, source: Iterable[Samples], cuts: Floats) -> Iterator[_Piece]:
        """Views with a row per frame, each within one slot and at most a few milliseconds of work."""
        width, rows = len(self._window), self._rows * _PIECE_BATCHES
        cut_frames, done = np.ceil((cuts - width / 4) / self._hop), 0
        for stretch in source:
            count = (len(stretch) - width // 2) // self._hop + 1
            frames = as_strided(stretch.view(np.float32), (count, width), (8 * self._hop, 4), writeable=False)
            first = 0
            while first < count:
                slot = int(np.searchsorted(cut_frames, done + first, side="right"))
                slot_end = int(cut_frames[slot]) - done if slot < len(cut_frames) else count
                after = min(first + rows, slot_end, count)
                yield _Piece(slot, frames[first:after])
                first = after
            done += count

    def sums(self, piece: _Piece) -> _Sums:
        """Summed power and greatest magnitude per bin."""
        from scipy.fft import fft

        if not hasattr(self._own, "work"):
            self._own.work = np.empty((self._rows, self._size), np.complex64)
            self._own.magnitude = np.empty((self._rows, self._size), np.float32)
        width, frames = len(self._window), piece.frames
        total, top = np.zeros(self._size, np.float32), np.zeros(self._size, np.float32)
        for first in range(0, len(frames), self._rows):
            batch = frames[first : first + self._rows]
            work = self._own.work[: len(batch)]
            parts = work.view(np.float32)
            np.multiply(batch, self._window, out=parts[:, :width])
            parts[:, width:] = 0
            spectra = fft(work, overwrite_x=True)
            if self._peak:
                magnitude = np.abs(spectra, out=self._own.magnitude[: len(batch)])
                np.maximum(top, magnitude.max(axis=0), out=top)
                total += np.einsum("ij,ij->j", magnitude, magnitude)
            else:
                squares = np.einsum("ij,ij->j", spectra.view(np.float32), spectra.view(np.float32))
                total += squares[0::2] + squares[1::2]
        return _Sums(piece.slot, total, top, len(frames))
