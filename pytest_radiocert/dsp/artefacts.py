"""What a recorder adds to a signal: a start-up step, clicks, dropped samples, a DC offset and an IQ image."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pytest_radiocert.dsp.carrier_bursts import Burst, Rhythm, find_bursts, held_level
from pytest_radiocert.dsp.profile import Flags, Profile, spans
from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.messages import msg

_CHUNKS = 200
_LOUD = 30.0  # times the carrier's power: more than its amplifier can give
_LONGEST_CLICK = 64  # samples
_ROUGHEST_STEP = 1.9  # its roughness over its jump squared: a step has 1.5, and the shortest pulse 2.2
_MOST_EVENTS = 10_000  # more are never rare
_LEAST_JUMP = 0.2  # of the carrier's amplitude
_JUMP_OVER_USUAL = 4.0
_SLOW_S = 20e-3
_TONE_SHARE, _LEAST_TURN = 0.8, 0.05  # a tone of five samples has this share; the angle is in radians a sample
_SAME_PLACE = 2.0  # points


@dataclass(frozen=True, eq=False)
class Tidied:
    """A profile with the recorder's doings told apart from the signal. Times are counted in points."""

    offset: complex
    """The DC offset that is taken off."""
    power: Floats
    is_kept: Flags
    bursts: list[Burst]
    settling: int
    """The points that are left out at the start."""
    glitches: int
    """The clicks and breaks that are left out."""

    @property
    def is_on(self) -> Flags:
        """The points in which the signal is sent."""
        return self.is_kept & _in_bursts(self.bursts, len(self.power)) if self.bursts else self.is_kept

    @property
    def on_points(self) -> float:
        """How long it is sent for."""
        return sum(burst.length for burst in self.bursts) or float(np.count_nonzero(self.is_kept))

    def burst_power(self, most: float = math.inf) -> float:
        """The mean power in the bursts, where no point counts for more than `most`."""
        return float(np.sum(np.minimum(self.power[self.is_on], most))) / self.on_points


def tidy(profile: Profile, rhythm: Rhythm, joins: Sequence[int], offset: complex, *, has_carrier: bool) -> Tidied:
    """Find the bursts, and what to leave out. `joins` are samples that do not follow on from the one before.

    Without a carrier to compare with, a click cannot be told from an emission, and counts as one.
    """
    power = profile.power_without(offset)
    is_kept = np.ones(len(power), dtype=bool)
    is_kept[[sample // profile.size for sample in joins if sample // profile.size < len(power)]] = False
    settling = _settling_points(power, rhythm)
    if not has_carrier and settling > 3 + len(power) / 1000:
        settling = 0
    is_kept[:settling] = False
    if not is_kept.any():
        raise NotMeasuredError(msg("it is joined from pieces that are too short to measure"))
    is_glitch = np.zeros(len(power), dtype=bool)
    if has_carrier:
        is_glitch = _clicks(profile, power, is_kept, rhythm)
        is_clear = is_kept & ~is_glitch if (is_kept & ~is_glitch).any() else is_kept
        bursts = find_bursts(power, is_clear, rhythm)
        is_glitch |= _breaks(profile, power, is_clear, bursts, rhythm)
        for first, after in _habits(spans(is_glitch), bursts, rhythm):
            is_glitch[first:after] = False
    if np.count_nonzero(is_kept & ~is_glitch) < np.count_nonzero(is_kept) / 2:
        is_glitch[:] = False
    is_kept &= ~is_glitch
    return Tidied(offset, power, is_kept, find_bursts(power, is_kept, rhythm), settling, len(spans(is_glitch)))


def dc_offset(profile: Profile, tidied: Tidied) -> complex:
    """The mean between the bursts; or, without any, over all. It is tapered, so that no tone leaks into it."""
    is_quiet = tidied.is_kept & ~tidied.is_on
    weights = np.hanning(len(is_quiet) + 2)[1:-1] * (is_quiet if is_quiet.any() else tidied.is_kept)
    return complex(np.average(profile.mean, weights=weights))


def _settling_points(power: Floats, rhythm: Rhythm) -> int:
    """How many points at the start lie before the level has settled."""
    size = max(len(power) // _CHUNKS, 1)
    chunks = power[: len(power) // size * size].reshape(-1, size).mean(axis=1)
    if len(chunks) < 16:
        return 0
    tenth, half = len(chunks) // 10, len(chunks) // 2
    # Anything may be louder than all that follows, but not for as long as a burst.
    loud = np.flatnonzero(chunks[:tenth] > 2 * np.max(chunks[tenth:]))
    if len(loud) and loud[0] == 0:
        end = int(np.flatnonzero(power[: (loud[-1] + 1) * size] > 2 * np.max(chunks[tenth:]))[-1]) + 1
        if rhythm.period and end > rhythm.shortest / 2:
            return 0
        return end + 1 if rhythm.period else max(end + 1, _unsettled(chunks, tenth) * size)
    if rhythm.period:
        return 0
    return _unsettled(chunks, half if chunks[0] < np.median(chunks[half:]) else tenth) * size


def _unsettled(chunks: Floats, most: int) -> int:
    """The chunks at the start, up to `most`, that lie outside the range that the second half keeps to."""
    late = chunks[len(chunks) // 2 :]
    low, high = float(np.min(late)), float(np.max(late))
    if not low or high > 4 * low:
        return 0
    room = 1.15 * math.sqrt(high / low)
    is_off = (chunks < low / room) | (chunks > high * room)
    count = int(np.argmin(is_off))
    return count + 1 if 0 < count <= most else 0


def _clicks(profile: Profile, power: Floats, is_kept: Flags, rhythm: Rhythm) -> Flags:
    """Rare steps of a few samples, far above the carrier."""
    level = held_level(power[is_kept], rhythm)
    found = spans(is_kept & (power > _LOUD * level / min(profile.size, _LONGEST_CLICK) + 2 * level))
    longest = math.ceil(_LONGEST_CLICK / profile.size) + 1
    events = [
        (first, after)
        for first, after in found[found[:, 1] - found[:, 0] <= longest][:_MOST_EVENTS]
        if (peak := np.max(profile.peak[first:after])) > _LOUD * level
        and np.max(profile.jump[first : after + 1]) ** 2 > peak
        and not _is_tone(profile, first, after)
    ]
    return _marked(events, len(power), rhythm)


def _is_tone(profile: Profile, first: int, after: int) -> bool:
    """A recorder's click is a stuck value, a swing from rail to rail, or garbage. None of them turns evenly."""
    turning = complex(np.sum(profile.turning[first:after]))
    is_even = abs(turning) > _TONE_SHARE * float(np.sum(profile.power[first:after]))
    return is_even and _LEAST_TURN < abs(cmath.phase(turning)) < math.pi - _LEAST_TURN


def _habits(events: NDArray[np.intp], bursts: Sequence[Burst], rhythm: Rhythm) -> NDArray[np.intp]:
    """The events that come again as long after another burst's start. A recorder knows nothing of the bursts."""
    starts = np.array([burst.start for burst in bursts if burst.is_whole])
    if not rhythm.period or not len(starts):
        return events[:0]
    events = events[events[:, 0] >= starts[0]]
    delays = events[:, 0] - starts[np.searchsorted(starts, events[:, 0], side="right") - 1]
    ranked = np.sort(delays)
    alike = np.searchsorted(ranked, delays + _SAME_PLACE, side="right") - np.searchsorted(ranked, delays - _SAME_PLACE)
    by_chance = len(events) * (2 * _SAME_PLACE + 1) / rhythm.longest
    return np.asarray(events[alike - 1 > 10 * by_chance])


def _breaks(profile: Profile, power: Floats, is_kept: Flags, bursts: Sequence[Burst], rhythm: Rhythm) -> Flags:
    """Rare places where the waveform does not go on from the sample before, or where zeros stand in for samples.

    A step at a burst's edge is the device's own.
    """
    level = held_level(power[is_kept], rhythm)
    is_on = is_kept & (power >= level / 10)
    usual = float(np.percentile(profile.jump[is_on], 90))
    is_step = is_kept & (profile.jump > max(_JUMP_OVER_USUAL * usual, _LEAST_JUMP * math.sqrt(level)))
    for burst in bursts:
        reach = 2 + 0.01 * burst.length
        is_step[max(int(burst.first - reach), 0) : math.ceil(burst.start + reach)] = False
        is_step[max(int(burst.stop - reach), 0) : math.ceil(burst.after + reach)] = False
    usual_roughness = float(np.percentile(profile.roughness[is_on], 90))
    for first, after in spans(is_step)[:_MOST_EVENTS]:
        added = np.sum(np.maximum(profile.roughness[max(first - 1, 0) : after + 1] - usual_roughness, 0.0))
        low = max(first - 1, 0)
        is_pulse = np.max(profile.peak[low:after]) > _LOUD * level and _is_tone(profile, low, after)
        is_step[first:after] = not is_pulse and added < _ROUGHEST_STEP * np.max(profile.jump[first:after]) ** 2
    holes = spans(is_kept & (profile.power == 0))
    longest = (rhythm.period - rhythm.longest) / 5 if rhythm.period else len(power) / 10
    is_inside = (holes[:, 0] >= 2) & (holes[:, 1] <= len(power) - 2) & (holes[:, 1] - holes[:, 0] < longest)
    for first, after in holes[is_inside]:
        is_step[first - 1 : after + 1] |= is_on[first - 2] and is_on[after + 1]
    return _marked([(first, after) for first, after in spans(is_step)], len(power), rhythm)


def _marked(events: Sequence[tuple[int, int]], points: int, rhythm: Rhythm) -> Flags:
    flags = np.zeros(points, dtype=bool)
    if rhythm.is_rare(len(events), points):
        for first, after in events:
            flags[max(first - 1, 0) : after + 1] = True
    return flags


def _in_bursts(bursts: Sequence[Burst], points: int) -> Flags:
    flags = np.zeros(points, dtype=bool)
    for burst in bursts:
        flags[int(burst.first) : math.ceil(burst.after)] = True
    return flags


def slow_power(profile: Profile, tidied: Tidied, point_s: float) -> float:
    """The power that is left within about 20 Hz of the centre, as it is by a DC offset that drifts."""
    mean = profile.mean[tidied.is_kept].astype(np.complex128) - tidied.offset
    size = min(max(round(_SLOW_S / point_s), 1), max(len(mean) // 8, 1))
    return float(np.mean(np.abs(mean[: len(mean) // size * size].reshape(-1, size).mean(axis=1)) ** 2))


def image_weight(profile: Profile, tidied: Tidied) -> complex:
    """The w for which a recorder made z + w conj(z) of z. It holds for a signal whose own mean square is zero."""
    offset, is_on = tidied.offset, tidied.is_on
    mean = complex(np.mean(profile.mean[is_on], dtype=np.complex128))
    square = complex(np.mean(profile.square[is_on], dtype=np.complex128)) - 2 * offset * mean + offset**2
    power = float(np.mean(tidied.power[is_on]))
    return square / (power + math.sqrt(max(power**2 - abs(square) ** 2, 0.0))) if power else 0j
