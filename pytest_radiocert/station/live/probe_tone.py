"""A tone from the generator, read on the analyser while the device is stopped."""

import contextlib
from dataclasses import dataclass

import numpy as np

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.station.bench import Injection
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.connection import Instruments
from pytest_radiocert.station.live.generator import SignalGenerator
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.live.sweeper import Sweeper
from pytest_radiocert.station.live.switchboard import Switchboard
from pytest_radiocert.units import decibels, milliwatts

_SEEN_OVER_NOISE_DB = 10.0
_RBW_SHARE, _RBWS = 2e-6, 20  # 20 ppm either way, so that the two instruments need not share a reference
_CLEAR_OF_STOP_BAND = 0.05


@dataclass(frozen=True)
class Tone:
    """What was sent, and what came back. Where nothing was seen, `level_dbm` is the least that would have been."""

    frequency_hz: float
    sent_dbm: float
    level_dbm: float
    is_seen: bool

    @property
    def return_loss_db(self) -> float:
        """How much weaker it came back."""
        return self.sent_dbm - self.level_dbm


class ProbeTone:
    """Only `fed_back` may trouble the operator. A proof of any other path is not worth moving cables for."""

    def __init__(
        self,
        state: CaseState,
        instruments: Instruments,
        generator: SignalGenerator,
        switchboard: Switchboard,
        sweeper: Sweeper,
    ) -> None:
        self._state, self._instruments, self._generator = state, instruments, generator
        self._switchboard, self._sweeper = switchboard, sweeper

    def _feed(self, target: str, frequency_hz: float, path: RfPath | None = None) -> RfPath | None:
        """The generator's path to `target`, where that and `path` can be connected without the operator."""
        with contextlib.suppress(NotMeasuredError):
            feed = self._switchboard.path_between(GENERATOR, target, frequency_hz)
            paths = [feed, path] if path else [feed]
            if all(each.is_known_at(frequency_hz) for each in paths) and not self._switchboard.paths.by_hand(paths):
                return feed
        return None

    def reflecting_hz(self, path: RfPath, low_hz: float, high_hz: float) -> list[float]:
        """Up to three frequencies across a range, at which the port's reflection can be read through `path`."""
        if not self._instruments.has(GENERATOR):
            return []
        stop_low_hz, stop_high_hz = path.config.stop_band_hz or (0.0, 0.0)
        usable = [
            hz
            for hz in dict.fromkeys(np.linspace(low_hz, high_hz, 23)[1:-1].round(-3).tolist())
            if not (1 - _CLEAR_OF_STOP_BAND) * stop_low_hz <= hz <= (1 + _CLEAR_OF_STOP_BAND) * stop_high_hz
            and self._feed(self._state.port, hz, path)
        ]
        return list(dict.fromkeys(usable[index] for index in (0, len(usable) // 2, -1))) if usable else []

    def reflected(self, path: RfPath, frequency_hz: float, level_dbm: float) -> Tone:
        """At one of `reflecting_hz`."""
        return self._read(
            self._switchboard.path_between(GENERATOR, self._state.port, frequency_hz), path, frequency_hz, level_dbm
        )

    def reflected_on_usual_path(self, other: RfPath, frequency_hz: float, level_dbm: float) -> Tone | None:
        """None where no path but `other` reaches the frequency."""
        for path in self._switchboard.paths.between(self._state.port, "analyzer"):
            if path is not other and self._feed(self._state.port, frequency_hz, path):
                return self.reflected(path, frequency_hz, level_dbm)
        return None

    def fed_back(self, feed: RfPath, frequency_hz: float, level_dbm: float) -> Tone:
        """The reflection of what `feed` puts on the port."""
        return self._read(feed, self._sweeper.path_for(frequency_hz, frequency_hz, "transmit"), frequency_hz, level_dbm)

    def direct(self, frequency_hz: float, level_dbm: float) -> Tone | None:
        """Straight into the analyser; None where the bench has no such path."""
        path = self._feed("analyzer", frequency_hz)
        if path is None:
            return None
        loss_db = path.loss.at(frequency_hz)  # the sweeper refers its readings to the generator's end
        tone = self._read(path, path, frequency_hz, level_dbm)
        return Tone(frequency_hz, tone.sent_dbm + loss_db, tone.level_dbm, tone.is_seen)

    def _read(self, feed: RfPath, path: RfPath, frequency_hz: float, level_dbm: float) -> Tone:
        level_dbm = min(level_dbm, self._generator.most_dbm(feed) - feed.loss.at(frequency_hz))
        self._switchboard.connect(*dict.fromkeys((path, feed)))
        self._generator.send(feed, Injection(frequency_hz, level_dbm))
        trace = self._sweeper.sweep(path, tone_sweep(frequency_hz))
        self._generator.confirm()
        return tone_in(trace, frequency_hz, level_dbm)


def tone_sweep(frequency_hz: float) -> Sweep:
    """The sweep that finds a tone, and the noise beside it."""
    rbw_hz = min(max(_RBW_SHARE * frequency_hz, 1e3), 1e5)
    return Sweep.around(
        frequency_hz,
        _RBWS * rbw_hz,
        rbw_hz,
        detector=Detector.RMS,
        points=201,
        dwell_s=10 / rbw_hz,
        vbw_ratio=3,
        narrowest_rbw_hz=rbw_hz / 4,
    )


def tone_in(trace: Trace, frequency_hz: float, sent_dbm: float, over_noise_db: float = _SEEN_OVER_NOISE_DB) -> Tone:
    """What that sweep shows, less the noise."""
    top_dbm, noise_dbm = float(np.max(trace.level)), float(np.median(trace.level))
    if top_dbm < noise_dbm + over_noise_db:
        return Tone(frequency_hz, sent_dbm, noise_dbm + over_noise_db, False)
    return Tone(frequency_hz, sent_dbm, decibels(milliwatts(top_dbm) - milliwatts(noise_dbm)), True)
