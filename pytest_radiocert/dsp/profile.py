"""One pass over IQ samples, reduced to a few figures for each short stretch of time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pytest_radiocert.dsp.frames import stretches
from pytest_radiocert.dsp.trace import Floats, Samples

Flags = NDArray[np.bool_]

_MOST_POINTS = 1 << 19
_DIFFERENCES = 3


@dataclass(frozen=True, eq=False)
class Profile:
    """Each point stands for `size` samples."""

    size: int
    mean: Samples
    """Of z, which shows a DC offset."""
    square: Samples
    """The mean of z^2, which shows an IQ image."""
    turning: Samples
    """The mean of each sample times the conjugate of the one before. A tone gives its power, at the angle it turns."""
    power: Floats
    """The mean of |z|^2."""
    peak: Floats
    """The greatest |z|^2."""
    jump: Floats
    """The greatest magnitude of the third difference about the carrier. A step of height h gives 2 h."""
    roughness: Floats
    """The sum of that difference's squares. A step gives 6 h^2, and a tone far from the carrier goes on adding."""

    def power_without(self, offset: complex) -> Floats:
        """The mean of |z - offset|^2."""
        mean = self.mean.astype(np.complex128)
        return np.asarray(np.maximum(self.power - np.abs(mean) ** 2, 0.0) + np.abs(mean - offset) ** 2)


def profile_of(blocks: Iterable[Samples], count: int, size: int, carrier_turns: float = 0.0) -> Profile:
    """Points hold `size` samples, or more where memory asks for it. The carrier makes `carrier_turns` a sample."""
    size = max(min(size, count // 8), math.ceil(count / _MOST_POINTS), 1)
    points, done = count // size, 0
    mean, square, turning = (np.empty(points, np.complex64) for _ in range(3))
    power, peak, jump, roughness = (np.empty(points, np.float32) for _ in range(4))
    turn = np.complex64(np.exp(2j * np.pi * carrier_turns))
    before: Samples | None = None
    for stretch in stretches(blocks, size, size):
        rows = stretch.reshape(-1, size)
        here = slice(done, done + len(rows))
        magnitude = np.abs(rows)
        mean[here], square[here] = rows.sum(axis=1) / size, np.einsum("ij,ij->i", rows, rows) / size
        power[here], peak[here] = np.einsum("ij,ij->i", magnitude, magnitude) / size, magnitude.max(axis=1) ** 2
        rough: Samples = np.concatenate((np.zeros(_DIFFERENCES, np.complex64) if before is None else before, stretch))
        earlier = rough[_DIFFERENCES - 1 : -1].reshape(-1, size)
        turning[here] = np.vecdot(earlier, rows) / size
        is_first, before = before is None, rough[-_DIFFERENCES:].copy()
        for _ in range(_DIFFERENCES):
            rough = rough[1:] - (turn * rough[:-1] if carrier_turns else rough[:-1])
        if is_first:
            rough[:_DIFFERENCES] = 0
        steps = np.abs(rough).reshape(-1, size)
        jump[here], roughness[here] = steps.max(axis=1), np.einsum("ij,ij->i", steps, steps)
        done += len(rows)
    return Profile(size, mean, square, turning, power.astype(np.float64), peak, jump, roughness)


def spans(flags: Flags) -> NDArray[np.intp]:
    """A row for each run of true values: its first index, and the index after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
