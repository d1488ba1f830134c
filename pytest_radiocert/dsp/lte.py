"""The frequency of a modulated LTE downlink (3GPP TS 36.211), from IQ samples.

A symbol's cyclic prefix repeats its end, so the phase between the two gives the error within one subcarrier. The whole
subcarriers come from the primary synchronisation signal, or from the edges of the occupied ones.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pytest_radiocert.dsp.line import Estimate
from pytest_radiocert.dsp.trace import Floats, Samples
from pytest_radiocert.errors import InconclusiveError
from pytest_radiocert.messages import msg
from pytest_radiocert.units import hertz_text

SUBCARRIER_HZ = 15e3

_GRIDS = {5e6: (300, 512), 10e6: (600, 1024), 15e6: (900, 1536), 20e6: (1200, 2048)}
"""Subcarriers and FFT size, by channel spacing."""
_PREFIXES = ((160, 144, 144, 144, 144, 144, 144), (512,) * 6)
"""The normal and the extended prefixes of one slot, for an FFT of 2048."""
_SYNC_ROOTS = (25, 29, 34)
_SYNC_SLOTS, _SYNC_REPEATS, _SYNC_SIZE = 10, 4, 256
_SYNC_REACH = 40  # subcarriers either way
_LEAST_SYNC = 0.37  # the best match in random data reaches 0.27
_SYNC_LEAD, _SYNC_LEAD_WITH_HOLE = 1.1, 1.02
_LEAST_COHERENCE = 0.1
_LEAST_SYMBOLS = 12
_EDGE_STEP = 8.0  # from the last subcarrier to the first that is empty


@dataclass(frozen=True, eq=False)
class _Symbols:
    """A signal at the rate of its FFT, and where each of its symbols begins."""

    samples: Samples
    size: int
    starts: NDArray[np.intp]
    prefix: int
    """The shortest. A start lies that far before its symbol's body."""
    per_slot: int


def lte_frequency(samples: Samples, sample_rate_hz: float, spacing_hz: float, expected_hz: float = 0.0) -> Estimate:
    """The carrier's offset from the centre of the samples. It is InconclusiveError where they do not show it."""
    if spacing_hz not in _GRIDS:
        raise InconclusiveError(msg("LTE has no channel of {spacing}", spacing=hertz_text(spacing_hz)))
    subcarriers, size = _GRIDS[spacing_hz]
    if len(samples) < 1e-3 * sample_rate_hz:
        raise InconclusiveError(msg("the IQ data is shorter than one LTE subframe"))
    channel, middle_hz, rate_hz = _channel(samples, sample_rate_hz, subcarriers, size)
    symbols = _find_symbols(channel, size)
    turns, doubt_turns = _prefix_turns(symbols)
    power = _subcarrier_power(symbols, turns)
    bin_hz = rate_hz / size
    by_sync = _shift_by_sync(symbols, turns, power, round((expected_hz - middle_hz) / bin_hz))
    shifts = {by_sync, _shift_by_edges(power, subcarriers)} - {None}
    if len(shifts) != 1 or (shift := shifts.pop()) is None:
        fraction_hz = (middle_hz + turns * bin_hz - expected_hz + bin_hz / 2) % bin_hz - bin_hz / 2
        raise InconclusiveError(
            msg(
                "the error is {fraction} and an unknown number of 15 kHz subcarriers, which neither a synchronisation "
                "signal nor the edges of the channel settle",
                fraction=hertz_text(round(fraction_hz), signed=True),
            )
        )
    return Estimate(middle_hz + (shift + turns) * bin_hz, doubt_turns * bin_hz)


def _channel(samples: Samples, rate_hz: float, subcarriers: int, size: int) -> tuple[Samples, float, float]:
    """The band that holds the most power, at the FFT's rate: its samples, its middle, and the exact rate."""
    from scipy.fft import fft, fftshift, ifft, ifftshift, next_fast_len

    count = next_fast_len(len(samples))
    spectrum = fftshift(fft(samples.astype(np.complex64), count))
    bin_hz = rate_hz / count
    spectrum[count // 2] = 0
    running = np.concatenate(([0.0], np.cumsum(np.abs(spectrum) ** 2, dtype=np.float64)))
    width = min(round((subcarriers + 1) * SUBCARRIER_HZ / bin_hz), count)
    held = running[width:] - running[: len(running) - width]
    near_best = np.flatnonzero(held >= 0.999 * np.max(held))
    middle = int(near_best[len(near_best) // 2]) + width // 2

    points = round(size * SUBCARRIER_HZ / bin_hz)
    reach = round(0.55 * (subcarriers + 2 * _SYNC_REACH) * SUBCARRIER_HZ / bin_hz)
    low, high = max(middle - reach, 0), min(middle + reach, count)
    kept = np.zeros(points, np.complex64)
    kept[low - middle + points // 2 : high - middle + points // 2] = spectrum[low:high]
    return ifft(ifftshift(kept), overwrite_x=True), (middle - count // 2) * bin_hz, points * bin_hz


def _find_symbols(samples: Samples, size: int) -> _Symbols:
    """Fold the correlation at the distance of one symbol over the slots, and slide the prefixes along it."""
    from scipy.fft import fft, ifft

    slot = size * 15 // 2
    slots = (len(samples) - size) // slot
    early, late = samples[: slots * slot].reshape(slots, slot), samples[size : size + slots * slot].reshape(slots, slot)
    folded = np.sum(late * early.conj(), axis=0, dtype=np.complex128)
    folded -= np.mean(folded)  # a tone repeats at every distance
    found = []
    for prefixes in _PREFIXES:
        lengths = np.array(prefixes) * size // 2048
        starts, prefix = np.cumsum(lengths + size) - size - lengths[-1], int(lengths[-1])
        pattern = np.zeros(slot)
        pattern[(starts[:, None] + np.arange(prefix)).ravel()] = 1
        match = np.abs(ifft(fft(folded) * fft(pattern).conj())) / math.sqrt(np.sum(pattern))
        every = (int(np.argmax(match)) + starts + slot * np.arange(-1, slots + 1)[:, None]).ravel()
        inside = every[(every >= 0) & (every + prefix + size <= len(samples))]
        found.append((float(np.max(match)), _Symbols(samples, size, inside, prefix, len(prefixes))))
    return max(found, key=lambda each: each[0])[1]


def _prefix_turns(symbols: _Symbols) -> tuple[float, float]:
    """The error in subcarriers, between -0.5 and 0.5, and twice its standard error.

    Only the middle of each prefix counts: filters and echoes bring the neighbouring symbols into its ends.
    """

    def products(offset: int) -> tuple[Samples, Floats]:
        places = symbols.starts[:, None] + offset + np.arange(symbols.prefix // 4, 3 * symbols.prefix // 4)
        places = places[places[:, -1] + symbols.size < len(symbols.samples)]
        early, late = symbols.samples[places].astype(np.complex128), symbols.samples[places + symbols.size]
        return np.sum(late * early.conj(), axis=1), np.sum(np.abs(early) ** 2 + np.abs(late) ** 2, axis=1) / 2

    each, energy = products(0)
    total = complex(np.sum(each))
    # What repeats outside the prefixes as well is no LTE signal, and pulls the phase towards its own.
    others = [products(symbols.size * eighth // 8)[0] for eighth in range(2, 8)]
    steady = min(float(abs(np.sum(other))) for other in others)
    scatter = min(float(np.linalg.norm(other)) for other in others)
    active = np.sum(energy) ** 2 / max(float(np.sum(energy**2)), 1e-300)
    least = max(_LEAST_COHERENCE * float(np.sum(energy)), 3 * steady, 6 * scatter)
    if active < _LEAST_SYMBOLS or abs(total) < least:
        raise InconclusiveError(msg("the signal does not have the cyclic prefix of LTE"))
    across = np.imag(each * total.conjugate() / abs(total))
    pull = steady if steady > 1.5 * scatter else 0.0
    doubt = (2 * math.sqrt(np.sum(across**2)) + pull) / abs(total)
    return float(np.angle(total)) / (2 * np.pi), doubt / (2 * np.pi)


def _subcarrier_power(symbols: _Symbols, turns: float) -> Floats:
    """The mean power of each subcarrier, lowest first. Each FFT begins in the middle of the prefix."""
    from scipy.fft import fft, fftshift

    time = np.arange(symbols.size)
    bodies = symbols.samples[symbols.starts[:, None] + symbols.prefix // 2 + time]
    bodies *= np.exp(-2j * np.pi * turns * time / symbols.size).astype(np.complex64)
    return np.asarray(fftshift(np.mean(np.abs(fft(bodies, overwrite_x=True)) ** 2, axis=0)))


def _shift_by_edges(power: Floats, subcarriers: int) -> int | None:
    """The one place where the outermost subcarriers are in use, and those beyond them are not."""
    half = subcarriers // 2
    middles = np.arange(half + 1, len(power) - half - 1)
    edges = np.minimum(power[middles - half], power[middles + half])
    empty = np.maximum(power[middles - half - 1], power[middles + half + 1])
    fitting = middles[(edges > _EDGE_STEP * empty) & (edges > np.mean(power) / 30)]
    return int(fitting[0]) - len(power) // 2 if len(fitting) == 1 else None


def _shift_by_sync(symbols: _Symbols, turns: float, power: Floats, expected: int) -> int | None:
    """The shift at which the sync signal (TS 36.211, 6.11.1) correlates best, over a few of its 5 ms repeats.

    A Zadoff-Chu sequence that is moved by some subcarriers looks almost like one that is delayed. So the best shift
    has to lead the others clearly; or slightly, where it puts the unused subcarrier in the middle.
    """
    from scipy.fft import fft, ifft, ifftshift

    size, repeat = symbols.size, symbols.size * 15 // 2 * _SYNC_SLOTS
    repeats = min(max(len(symbols.samples) // repeat, 1), _SYNC_REPEATS)
    taken = symbols.samples[: repeats * repeat]
    spectrum = fft(taken * np.exp(-2j * np.pi * turns * np.arange(len(taken)) / size), repeats * repeat)
    bins, points = repeats * repeat // size, repeats * repeat * _SYNC_SIZE // size  # per subcarrier; per narrow signal
    around = ifftshift(np.arange(points) - points // 2)
    n = np.delete(np.arange(63), 31)
    carriers = np.zeros((len(_SYNC_ROOTS), _SYNC_SIZE), complex)
    carriers[:, n - 31] = np.exp(-1j * np.pi * np.outer(_SYNC_ROOTS, n * (n + 1)) / 63)
    matched = fft(ifft(carriers), points).conj().astype(np.complex64)

    near = np.arange(-_SYNC_REACH, _SYNC_REACH + 1)
    shifts = np.union1d(near, near + expected)
    shifts = shifts[np.abs(shifts) < (size - _SYNC_SIZE) // 2]
    scores, places = [], []
    for shift in shifts:
        narrow = spectrum[around + shift * bins].astype(np.complex64)
        match = np.sum(np.abs(ifft(narrow * matched)).reshape(len(_SYNC_ROOTS), repeats, -1) ** 2, axis=1)
        scores.append(float(np.max(match)))
        places.append(int(np.argmax(np.max(match, axis=0))))
    second, best = np.argsort(scores)[-2:]
    narrow = spectrum[around + shifts[best] * bins] * (np.abs(around) < 32 * bins)
    symbol = np.roll(ifft(narrow), -places[best]).reshape(repeats, -1)[:, :_SYNC_SIZE]
    coherence = scores[best] / max(float(np.sum(np.abs(symbol) ** 2)) * 62 / _SYNC_SIZE, 1e-300)
    middle = size // 2 + shifts[best]
    has_hole = power[middle] < 0.6 * min(power[middle - 1], power[middle + 1])
    lead = _SYNC_LEAD_WITH_HOLE if has_hole else _SYNC_LEAD
    is_clear = coherence > _LEAST_SYNC and scores[best] > lead * scores[second]
    return int(shifts[best]) if is_clear else None
