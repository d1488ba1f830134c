"""The simulated analyser's input stage: its noise, its own distortion, and overload."""

from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.dsp.trace import Floats, to_power
from pytest_radiocert.simulator.signals import Feed, Signal, greatest_sum_mw
from pytest_radiocert.units import decibels, milliwatts

_NOISE_RISE = ((0.0, 1e5, 1e7, 3e9, 8e9, 18e9, 26.5e9, 50e9), (15.0, 8.0, 0.0, 0.0, 2.0, 4.0, 7.0, 14.0))
"""dB above the mid-band noise floor against frequency."""
_PREAMP_GAIN_DB, _PREAMP_NOISE_DB = 20.0, -12.0
_OVERLOAD_DBM = 5.0
ATTENUATOR_RATING_DBM = 30.0
_NOISE_CREST_DB = 8.0
_THIRD_ORDER_INTERCEPT_DBM = 25.0
_PRESELECTED_ABOVE_HZ = 3.6e9
_SECOND_HARMONIC_INTERCEPT_DBM = (60.0, 90.0)  # without and with the preselector
_PHASE_NOISE = (np.log10([1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 3e7]), (-100.0, -118.0, -126.0, -128.0, -142.0, -152.0, -170.0))
PHASE_NOISE_REACH_HZ = 3e7


@dataclass(frozen=True, eq=False)
class Hiss(Signal):
    """An amplifier's own noise at every frequency, referred to the start of its path. It overloads nothing."""

    density_mw_hz: float = 0.0


@dataclass(frozen=True)
class InputStage:
    """The attenuator and preamplifier in front of a mixer with a given noise floor."""

    noise_dbm_hz: float
    attenuation_db: float
    preamp: bool = False

    def noise_density(self, frequency_hz: Floats) -> Floats:
        """The analyser's own noise in mW/Hz, referred to its connector."""
        base_db = self.noise_dbm_hz + self.attenuation_db + (_PREAMP_NOISE_DB if self.preamp else 0.0)
        return to_power(base_db + np.interp(frequency_hz, *_NOISE_RISE))

    def is_overdriven(self, feeds: list[Feed], safe_dbm: tuple[float, float]) -> bool:
        """Whether the peaks harm an input that takes `safe_dbm` at 0 dB, without and with the preamplifier."""
        without_dbm, with_dbm = safe_dbm
        most_dbm = min((with_dbm if self.preamp else without_dbm) + self.attenuation_db, ATTENUATOR_RATING_DBM)
        return _peak_dbm(_arriving(feeds)) > most_dbm

    def through(self, feeds: list[Feed]) -> tuple[list[Feed], bool]:
        """The feeds as the mixer passes them on, compressed and with its products; and whether it is overloaded."""
        to_mixer_db = (_PREAMP_GAIN_DB if self.preamp else 0.0) - self.attenuation_db
        arriving = _arriving(feeds)
        over_db = _peak_dbm(arriving) + to_mixer_db - _OVERLOAD_DBM
        made = [product for s in arriving for product in _distortion(s, decibels(s.power_mw) + to_mixer_db)]
        result = [*feeds, Feed(made, np.ones_like)] if made else feeds
        if over_db <= 0:
            return result, False
        squeeze = milliwatts(-0.8 * over_db)
        return [Feed([s.scaled(squeeze) for s in feed.signals], feed.gain) for feed in result], True


def _arriving(feeds: list[Feed]) -> list[Signal]:
    return [replace(s, power_mw=feed.arriving_mw(s)) for feed in feeds for s in feed.signals]


def _peak_dbm(signals: list[Signal]) -> float:
    crest = milliwatts(_NOISE_CREST_DB)
    return decibels(greatest_sum_mw(signals, crest))


def _distortion(signal: Signal, mixer_dbm: float) -> list[Signal]:
    if mixer_dbm < -45:
        return []
    intercept_dbm = _SECOND_HARMONIC_INTERCEPT_DBM[2 * signal.center_hz > _PRESELECTED_ABOVE_HZ]
    harmonic_mw = signal.power_mw * milliwatts(min(mixer_dbm - intercept_dbm, -10))
    products = [
        Signal(2 * signal.center_hz, harmonic_mw, 2 * signal.bandwidth_hz, signal.pattern, steady=signal.steady)
    ]
    if signal.bandwidth_hz and not signal.steady:
        regrowth_mw = 2 * signal.power_mw * milliwatts(min(2 * (mixer_dbm - _THIRD_ORDER_INTERCEPT_DBM), -15))
        products.append(Signal(signal.center_hz, regrowth_mw, 3 * signal.bandwidth_hz, signal.pattern, (1.0, 4.0, 1.0)))
    return products


def phase_noise(offset_hz: Floats) -> Floats:
    """The local oscillator's noise per Hz, relative to a tone, at each offset from it."""
    return to_power(np.interp(np.log10(np.maximum(np.abs(offset_hz), 1.0)), *_PHASE_NOISE))
