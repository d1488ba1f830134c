"""The filter's exact output for a waveform that repeats, from its spectral lines."""

import math
from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np
import scipy.fft

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.simulator import quasi_peak
from pytest_radiocert.simulator.scan import Scan, rise_s

_REACH_SIGMAS = 10.0
_MOMENTS_PER_RISE = 6
_TABLE_CELLS = 400_000
_FINEST_SIGMAS = 1 / 16


class PeriodicResponse(ABC):
    """Power against the filter's offset and against time, for a waveform of unit power.

    The lines are those of a `cycle_s`, which is the period less any time in which nothing happens.
    """

    features_hz: tuple[float, ...] = (0.0,)
    """Offsets near which the response changes fastest."""

    def __init__(self, period_s: float, cycle_s: float, sigma_hz: float) -> None:
        self.period_s, self.cycle_s, self.sigma_hz = period_s, cycle_s, sigma_hz
        either_side = math.ceil(_REACH_SIGMAS * sigma_hz * cycle_s)
        self.around = np.arange(-either_side, either_side + 1)
        """The lines that the filter passes, counted from the nearest."""
        count = scipy.fft.next_fast_len(max(math.ceil(_MOMENTS_PER_RISE * cycle_s / rise_s(sigma_hz)), 8))
        self.moments_s: Floats = np.arange(count + 1.0) * (cycle_s / count)
        """The time of each sample of one period, and of the first of the next."""

    @abstractmethod
    def lines(self, nearest: np.ndarray) -> np.ndarray:
        """A row of the Fourier coefficients `around` each of these."""

    def power(self, offsets_hz: Floats) -> Floats:
        """A row for each offset, with a column for each of `moments_s`."""
        nearest = np.rint(offsets_hz * self.cycle_s).astype(int)
        apart_hz = (nearest[:, None] + self.around) / self.cycle_s - offsets_hz[:, None]
        passed = self.lines(nearest) * np.exp(-0.25 * (apart_hz / self.sigma_hz) ** 2)
        power = np.abs(scipy.fft.ifft(passed, len(self.moments_s) - 1, norm="forward")) ** 2
        return np.concatenate((power, power[:, :1]), axis=1)

    def quasi_peak_weight(self, band: quasi_peak.Band, offset_hz: float) -> float:
        """The quasi-peak reading over the peak one, as powers."""
        return _weight(self, band, offset_hz)

    def swept(self, scan: Scan, part: slice, center_hz: float) -> Floats:
        """What the detector reads at the points of `part`."""
        ends_hz = scan.x[[part.start, part.stop - 1]] - center_hz + np.array([-0.5, 0.5]) * scan.bucket_hz
        offsets_hz, power, energy = _table(self, *map(float, ends_hz))
        cuts_hz = center_hz + (offsets_hz[1:] + offsets_hz[:-1]) / 2
        gate = scan.gate(self.period_s)
        if scan.detector is Detector.SAMPLE:
            times_s = scan.times(part)[:-1]
            _, columns = self._located(gate.real_s(times_s) if gate else times_s)
            return _between(power, np.searchsorted(cuts_hz, scan.x[part]), columns)
        pieces = scan.pieces(part, cuts_hz, gate)
        rows, starts_s, lengths_s = np.searchsorted(cuts_hz, pieces.at_hz), pieces.times_s[:-1], np.diff(pieces.times_s)
        if gate:
            starts_s = gate.real_s(starts_s + lengths_s / 2) - lengths_s / 2
        (first_turns, firsts), (last_turns, lasts) = self._located(starts_s), self._located(starts_s + lengths_s)
        turns = last_turns - first_turns
        if scan.detector is Detector.RMS:
            gained = turns * energy[rows, -1] + _between(energy, rows, lasts) - _between(energy, rows, firsts)
            return np.asarray(np.maximum(pieces.total(gained), 0.0) / scan.dwell_s)
        at_ends = np.maximum(_between(power, rows, firsts), _between(power, rows, lasts))
        inside = _highest(power, rows, firsts, lasts + np.minimum(turns, 2) * (len(self.moments_s) - 1))
        return pieces.highest(np.maximum(at_ends, inside))

    def _located(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Whole periods, and the column with its fraction."""
        turns, phase_s = np.divmod(times_s - self.moments_s[0], self.period_s)
        return turns, np.interp(phase_s + self.moments_s[0], self.moments_s, np.arange(len(self.moments_s)))


@lru_cache(maxsize=4)
def _table(response: PeriodicResponse, low_hz: float, high_hz: float) -> tuple[Floats, Floats, Floats]:
    """Offsets over this range, close together where that matters most; the power at each, and its running sum."""
    sigma_hz, most_rows = response.sigma_hz, max(_TABLE_CELLS // len(response.moments_s), 16)
    evenly = np.linspace(
        low_hz, high_hz, min(math.ceil((high_hz - low_hz) / (_FINEST_SIGMAS * sigma_hz)) + 1, most_rows)
    )
    step = max(_FINEST_SIGMAS / 2, 8 / most_rows)
    spread_hz = sigma_hz * np.sinh(step * np.arange(-round(12 / step), round(12 / step) + 1))
    closely = np.add.outer(response.features_hz, spread_hz).ravel()
    offsets_hz = np.union1d(evenly, closely[(closely > low_hz) & (closely < high_hz)])
    power = response.power(offsets_hz)
    energy = np.zeros_like(power)
    np.cumsum((power[:, 1:] + power[:, :-1]) * (np.diff(response.moments_s) / 2), axis=1, out=energy[:, 1:])
    return offsets_hz, power, energy


@lru_cache(maxsize=256)
def _weight(response: PeriodicResponse, band: quasi_peak.Band, offset_hz: float) -> float:
    envelope = np.sqrt(response.power(np.array([offset_hz]))[0, :-1]) + 1e-30
    return quasi_peak.envelope_reading(band, np.diff(response.moments_s), envelope / np.max(envelope)) ** 2


def _between(table: Floats, rows: np.ndarray, columns: Floats) -> Floats:
    left = np.minimum(columns.astype(int), table.shape[1] - 2)
    return np.asarray(table[rows, left] + (table[rows, left + 1] - table[rows, left]) * (columns - left))


def _highest(power: Floats, rows: np.ndarray, firsts: Floats, lasts: Floats) -> Floats:
    """The greatest sample between two columns, of which the last may lie in a later period; 0 where there is none."""
    count = power.shape[1] - 1
    first = np.ceil(firsts).astype(int)
    after = np.minimum(lasts.astype(int) + 1, first + count)
    twice = np.concatenate((power[:, :-1], power), axis=1)
    bounds = np.column_stack((first, after)) + (rows * twice.shape[1])[:, None]
    return np.where(after > first, np.maximum.reduceat(twice.ravel(), bounds.ravel())[::2], 0.0)
