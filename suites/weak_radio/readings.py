"""The final readings at one frequency, and the rule of section V that makes a result of them."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from pytest_radiocert import Bench, Detector, Sweep, joined, msg
from pytest_radiocert.procedures import UNDECIDED
from pytest_radiocert.units import decibels, milliwatts

from .notice import Band, Stretch, band_of

NARROWBAND_DB, IMPULSIVE_DB, IMPULSIVE_EXTRA_DB = 3.0, 7.0, 5.0

_WIDER_HZ = (300e3, 1e6, 3e6, 10e6)
_UNCHANGED_DB = 1.0
_METER_S = 1.0  # the quasi-peak meter has settled
_PEAK_S = 0.1
_NOISE_SPREAD = 1.25  # one reading of the noise's peak against another, in amplitude

Key = tuple[Detector, float]


@dataclass
class Readings:
    """Greatest levels at zero span in dBuV/m, by detector and RBW."""

    levels: dict[Key, float] = field(default_factory=dict)
    lacks_quasi_peak: str | None = None
    is_tone: bool = False
    """E10 reads no more than E1, or else a tenth of E1's RBW reads as much."""

    def peak(self, rbw_hz: float) -> float:
        """The peak detector's reading."""
        return self.levels[Detector.PEAK, rbw_hz]

    @property
    def peak_rbws_hz(self) -> list[float]:
        """The RBWs at which it was read, the narrowest first."""
        return sorted(rbw_hz for detector, rbw_hz in self.levels if detector is Detector.PEAK)


def zero_span(stretch: Stretch, frequency_hz: float, key: Key, least_s: float = _PEAK_S) -> Sweep:
    """Long enough for the detector, and for a whole burst of a device that transmits now and then."""
    (detector, rbw_hz), burst = key, stretch.timing
    time_s = (_METER_S if detector is Detector.QUASI_PEAK else least_s) + (2 * burst.period_s if burst else 0.0)
    points = min(max(math.ceil(3 * time_s / burst.length_s), 101), 10_001) if burst else 101
    return Sweep(frequency_hz, frequency_hz, rbw_hz, detector, time_s, points, vbw_ratio=3)


def _level(bench: Bench, stretch: Stretch, frequency_hz: float, key: Key) -> float:
    trace = bench.site.sweep(zero_span(stretch, frequency_hz, key), stretch.aerial)
    return float(np.max(bench.log.keep(trace).level))


def read_meter(bench: Bench, stretch: Stretch, frequency_hz: float) -> Readings:
    """What the instrument of section III reads, and E1."""
    band, readings = band_of(frequency_hz), Readings()
    readings.levels[Detector.PEAK, band.narrow_hz] = _level(
        bench, stretch, frequency_hz, (Detector.PEAK, band.narrow_hz)
    )
    if band.quasi_peak_hz:
        key = (Detector.QUASI_PEAK, band.quasi_peak_hz)
        try:
            readings.levels[key] = _level(bench, stretch, frequency_hz, key)
        except UNDECIDED as reason:
            readings.lacks_quasi_peak = str(reason)
    return readings


def wider_rbws_hz(frequency_hz: float) -> list[float]:
    """What V-2(4) can widen to. A filter over half as wide as the frequency would read the analyser's oscillator."""
    return [rbw_hz for rbw_hz in _WIDER_HZ if rbw_hz <= frequency_hz / 2]


def read_all(bench: Bench, stretch: Stretch, frequency_hz: float, *, widen: bool = False) -> Readings:
    """Every reading that the band's rule can call for. `widen` is for what shows only at a wide RBW."""
    band, readings = band_of(frequency_hz), read_meter(bench, stretch, frequency_hz)
    if band.wide_hz is None:
        if band.has_loop and (rbw_hz := 10 * band.narrow_hz) <= frequency_hz / 2:
            # Not for V-1's rule: a keyed carrier shows its whole peak only so, and V-2's wide filters take that in.
            readings.levels[Detector.PEAK, rbw_hz] = _level(bench, stretch, frequency_hz, (Detector.PEAK, rbw_hz))
        return readings
    readings.levels[Detector.PEAK, band.wide_hz] = _level(bench, stretch, frequency_hz, (Detector.PEAK, band.wide_hz))
    readings.is_tone = readings.peak(band.wide_hz) - readings.peak(band.narrow_hz) <= NARROWBAND_DB
    if widen or not readings.is_tone:
        finer = _level(bench, stretch, frequency_hz, (Detector.PEAK, band.narrow_hz / 10))
        readings.is_tone = readings.peak(band.narrow_hz) - finer <= NARROWBAND_DB
        wider = [(Detector.PEAK, rbw_hz) for rbw_hz in wider_rbws_hz(frequency_hz) if band.has_loop]
        for key in [(Detector.RMS, band.narrow_hz), (Detector.RMS, band.wide_hz), *wider]:
            try:
                readings.levels[key] = _level(bench, stretch, frequency_hz, key)
            except UNDECIDED:
                break
    return readings


def read_again(bench: Bench, stretch: Stretch, frequency_hz: float, readings: Readings) -> Readings:
    """The same readings, as things stand now."""
    return Readings({key: _level(bench, stretch, frequency_hz, key) for key in readings.levels})


@dataclass(frozen=True)
class Result:
    """The reading that counts, before any conversion."""

    key: Key
    level: float
    rule: str
    extra_db: float = 0.0
    is_upper_bound: bool = False
    is_still_rising: bool = False
    note: str = ""


def meter_result(band: Band, on: Readings) -> Result:
    """The quasi-peak; or the peak, where the notice asks for that or the analyser has nothing else."""
    if band.quasi_peak_hz and not on.lacks_quasi_peak:
        key = (Detector.QUASI_PEAK, band.quasi_peak_hz)
        return Result(key, on.levels[key], msg("quasi-peak"))
    peak = Result((Detector.PEAK, band.narrow_hz), on.peak(band.narrow_hz), msg("peak"))
    if not band.quasi_peak_hz:
        return peak
    note = msg("the peak stands in for the quasi-peak, which is no higher: {reason}", reason=on.lacks_quasi_peak)
    return replace(peak, is_upper_bound=True, note=note)


def result(band: Band, on: Readings, off: Readings) -> Result:
    """V-1 to V-4. `off` was read with the device off."""
    if band.wide_hz is None or (rise_db := on.peak(band.wide_hz) - on.peak(band.narrow_hz)) <= NARROWBAND_DB:
        return meter_result(band, on)
    if _only_noise_rose(band.narrow_hz, band.wide_hz, on, off):
        plain = meter_result(band, on)
        note = msg(
            "E10 is {rise:.1f} dB over E1, but it is the site's noise that rises, not the emission", rise=rise_db
        )
        return replace(plain, note=joined((plain.note, note)))
    if band.has_loop:
        return widened([rbw_hz for rbw_hz in on.peak_rbws_hz if rbw_hz >= band.wide_hz], on, off)
    key = (Detector.PEAK, band.wide_hz)
    if rise_db <= IMPULSIVE_DB:
        return Result(key, on.levels[key], "E10")
    return Result(key, on.levels[key], "E10 + 5 dB", IMPULSIVE_EXTRA_DB)


def amplitude(level_db: float) -> float:
    """dBuV/m to uV/m."""
    return milliwatts(level_db / 2)


def _only_noise_rose(narrow_hz: float, wide_hz: float, on: Readings, off: Readings) -> bool:
    """Noise is 10 dB higher in E10 than in E1, and would make any weak carrier look broadband.

    The emission is narrow where its own mean power does not rise, and its peak rises by no more than the noise's.
    """
    keys = [(Detector.RMS, rbw_hz) for rbw_hz in (narrow_hz, wide_hz)]
    if keys[1] not in on.levels:
        return False
    narrow_mw, wide_mw = (milliwatts(on.levels[key]) - milliwatts(off.levels[key]) for key in keys)
    noise_mw = milliwatts(off.levels[keys[1]])
    is_steady = wide_mw < max(milliwatts(NARROWBAND_DB) * narrow_mw, 0.2 * noise_mw)
    explained = amplitude(on.peak(narrow_hz)) + _NOISE_SPREAD * amplitude(off.peak(wide_hz))
    return is_steady and amplitude(on.peak(wide_hz)) <= explained


def widened(rbws_hz: list[float], on: Readings, off: Readings) -> Result:
    """V-2(4): widen the RBW through these until the reading no longer changes."""
    rule = msg("peak at a widened RBW")
    for before_hz, rbw_hz in pairwise(rbws_hz):
        by_noise = amplitude(off.peak(rbw_hz)) - amplitude(off.peak(before_hz))
        if 2 * decibels(amplitude(on.peak(rbw_hz)) / (amplitude(on.peak(before_hz)) + by_noise)) <= _UNCHANGED_DB:
            return Result((Detector.PEAK, rbw_hz), on.peak(rbw_hz), rule)
    return Result((Detector.PEAK, rbws_hz[-1]), on.peak(rbws_hz[-1]), rule, is_still_rising=True)
