"""Overlapping frames over a stream of sample blocks, and their transforms."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import as_strided

from pytest_radiocert.dsp.trace import Floats, Samples

_BATCH_POINTS = 1 << 16  # a batch and its magnitudes stay in a core's own cache
_BATCH_ROWS = 4  # the FFT library works on this many rows at once


def stretches(blocks: Iterable[Samples], length: int, hop: int) -> Iterator[Samples]:
    """Regroup blocks into stretches that hold whole frames, so that every frame of the stream is in exactly one."""
    waiting: list[Samples] = []
    count = 0
    for block in blocks:
        waiting.append(np.ascontiguousarray(block, dtype=np.complex64))
        count += len(block)
        if count < length:
            waiting[-1] = waiting[-1].copy()  # the source may use its buffer again
            continue
        data = waiting[0] if len(waiting) == 1 else np.concatenate(waiting)
        frames = (count - length) // hop + 1
        yield data[: (frames - 1) * hop + length]
        waiting, count = [data[frames * hop :].copy()], count - frames * hop


class Transform:
    """Magnitude spectra of windowed frames, in FFT order, a batch at a time."""

    def __init__(self, window: Floats, hop: int, size: int) -> None:
        # I and Q are scaled as two real numbers, which is quicker than a complex product.
        self._window = np.repeat(window.astype(np.float32), 2)
        self._hop = hop
        rows = max(_BATCH_POINTS // size // _BATCH_ROWS, 1) * _BATCH_ROWS if size <= 8 * _BATCH_POINTS else 1
        self._work = np.empty((rows, size), np.complex64)
        self._magnitude = np.empty((rows, size), np.float32)

    def batches(self, stretch: Samples) -> Iterator[Floats]:
        """One row per frame of `stretch`. Each batch is overwritten by the next."""
        from scipy.fft import fft

        width = len(self._window)
        count = (len(stretch) - width // 2) // self._hop + 1
        frames = as_strided(stretch.view(np.float32), (count, width), (8 * self._hop, 4), writeable=False)
        for first in range(0, count, len(self._work)):
            batch = frames[first : first + len(self._work)]
            work = self._work[: len(batch)]
            parts = work.view(np.float32)
            np.multiply(batch, self._window, out=parts[:, :width])
            parts[:, width:] = 0
            yield np.abs(fft(work, overwrite_x=True), out=self._magnitude[: len(batch)])
