"""Measure a path's loss by substitution: the generator is read without the path, and then through it."""

import math
from dataclasses import dataclass

import numpy as np

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.dsp.table import Table
from pytest_radiocert.errors import BenchError, InputError
from pytest_radiocert.files.corrections import load_correction
from pytest_radiocert.instruments.roles import Request
from pytest_radiocert.messages import msg
from pytest_radiocert.station.live.connection import Connection, Instruments
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.live.probe_tone import Tone, tone_sweep
from pytest_radiocert.station.through import Through
from pytest_radiocert.units import hertz_text

_NAMES = {"analyzer": msg("the analyzer"), "power_meter": msg("the power meter")}
_LEVEL_DOUBT_DB = 3.0  # of the two instruments' levels, with their mismatch
_CABLE_DB_AT_1GHZ = 1.5
_RIPPLE_DB, _NO_CHANGE_DB = 0.5, 0.05
_HEADROOM_DB = 6.0
_POINTS_PER_DECADE, _POINTS_IN_STOP_BAND = 5, 21


@dataclass(frozen=True)
class Calibration:
    """What to measure. Without a `path` it is any cable or attenuator."""

    connection: Connection
    receiver: str
    level_dbm: float
    path: RfPath | None = None

    def frequencies_hz(self, wanted_hz: tuple[float, float] | None, points: int) -> list[float]:
        """Even steps, with more at the low end and across a stop band. The default range is all that can be reached."""
        low_hz, high_hz = self._reach_hz()
        if wanted_hz and not low_hz <= wanted_hz[0] < wanted_hz[1] <= high_hz:
            raise InputError(
                msg(
                    "--range must rise, and lie within {low} to {high}, which the instruments and the path reach",
                    low=hertz_text(low_hz),
                    high=hertz_text(high_hz),
                )
            )
        low_hz, high_hz = wanted_hz or (low_hz, high_hz)
        even_hz = np.linspace(low_hz, high_hz, points)
        parts = [even_hz, np.geomspace(low_hz, even_hz[1], int(_POINTS_PER_DECADE * math.log10(even_hz[1] / low_hz)))]
        if self.path and self.path.config.stop_band_hz:
            parts.append(np.linspace(*self.path.config.stop_band_hz, _POINTS_IN_STOP_BAND))
        return [float(hz) for hz in np.unique(np.clip(np.concatenate(parts), low_hz, high_hz).round())]

    def _reach_hz(self) -> tuple[float, float]:
        instruments = Instruments(self.connection.config, self.connection.drivers)
        low_hz, high_hz = instruments.range_hz(self.receiver)
        if self.receiver == "analyzer":  # the whole of the tone's sweep must fit
            low_hz, high_hz = instruments.analyzer_range_hz
            low_hz, high_hz = low_hz + tone_sweep(low_hz).span_hz, high_hz - tone_sweep(high_hz).span_hz
        ranges = [
            (low_hz, high_hz),
            instruments.range_hz(GENERATOR),
            self.path.range_hz if self.path else (1, math.inf),
        ]
        low_hz, high_hz = max(1.0, *(low for low, _ in ranges)), min(high for _, high in ranges)
        if not low_hz < high_hz < math.inf:
            raise InputError(msg("the instruments and the path have no known range in common; give each its `range`"))
        return low_hz, high_hz

    def measure(self, frequencies_hz: list[float]) -> tuple[Table, list[float]]:
        """The table for the path's `loss`; and the frequencies in its stop band at which the loss is more than that."""
        gain = load_correction(self.path.config.gain if self.path else [], "gain")
        gain_db = gain.along(np.array(frequencies_hz))
        through = self._through(max(float(np.max(gain_db)), 0.0))
        receiver = _NAMES[self.receiver]
        self._ask(
            msg(
                "Take the device off the bench. Join the generator to {receiver} with one short cable.",
                receiver=receiver,
            ),
            "through",
        )
        without = through.read(frequencies_hz, _plausible)
        self._insert_path()
        tones = through.read(frequencies_hz, self._seen)
        net_db = np.array([before.level_dbm - after.level_dbm for before, after in zip(without, tones, strict=True)])
        if np.max(np.abs(net_db)) < _NO_CHANGE_DB:
            raise BenchError(msg("the path reads just as the cable alone did; was it put in?"))
        loss_db = net_db + gain_db
        if np.min(loss_db) < -_RIPPLE_DB:
            raise BenchError(
                msg(
                    "the path has {gain:.1f} dB more gain than is stated; name it with --path, and correct its `gain`",
                    gain=-np.min(loss_db),
                )
            )
        table = Table("", np.array(frequencies_hz), np.maximum(loss_db, 0.0).round(3))
        return table, [tone.frequency_hz for tone in tones if not tone.is_seen]

    def _through(self, gain_db: float) -> Through:
        """`level_dbm` is the most that the receiver gets. An amplifier in the path is driven that much lower."""
        drivers, level_dbm = self.connection.drivers, self.level_dbm - gain_db
        stated_dbm = self.connection.config.instruments.present()[self.receiver].max_input_dbm
        bounds_dbm = [
            (drivers[self.receiver].max_input_dbm if stated_dbm is None else stated_dbm) - _HEADROOM_DB,
            drivers[GENERATOR].max_output_dbm + gain_db,
        ]
        if self.path and self.path.config.max_input_dbm is not None:
            bounds_dbm.append(self.path.config.max_input_dbm + gain_db)
        if self.level_dbm > min(bounds_dbm):
            raise InputError(msg("--level may be {most:+.1f} dBm at most on this bench", most=min(bounds_dbm)))
        return Through(drivers, self.receiver, level_dbm, self.level_dbm)

    def _insert_path(self) -> None:
        connection, path, receiver = self.connection, self.path, _NAMES[self.receiver]
        name = path.config.name if path else msg("the part to be measured")
        if path and path.config.source == GENERATOR:
            text = msg(
                "Put {path} between the generator and that cable. Leave the cable on {receiver}.",
                path=name,
                receiver=receiver,
            )
        else:
            text = msg(
                "Put {path} between that cable and {receiver}. Leave the cable on the generator.",
                path=name,
                receiver=receiver,
            )
        self._ask(text, "insert")
        if path and connection.config.is_switched(path.config):
            connection.paths.connect([path], connection.drivers["switch"], connection.operator)

    def _ask(self, text: str, action: str) -> None:
        self.connection.operator.ask(Request(msg("RF is off. {request}", request=text), action))

    def _seen(self, tone: Tone) -> Tone:
        """Only in a stop band, where nothing is measured, will a least loss do."""
        band_hz = self.path.config.stop_band_hz if self.path else None
        if tone.is_seen or (band_hz and band_hz[0] <= tone.frequency_hz <= band_hz[1]):
            return tone
        raise BenchError(
            msg(
                "at {frequency} the tone is too weak; check the cables, raise --level or narrow --range",
                frequency=hertz_text(tone.frequency_hz),
            )
        )


def _plausible(tone: Tone) -> Tone:
    most_db = _LEVEL_DOUBT_DB + _CABLE_DB_AT_1GHZ * math.sqrt(tone.frequency_hz / 1e9)
    where = hertz_text(tone.frequency_hz)
    if not tone.is_seen:
        raise BenchError(msg("at {frequency} the tone does not come through the cable", frequency=where))
    if not -_LEVEL_DOUBT_DB <= tone.return_loss_db <= most_db:
        raise BenchError(
            msg(
                "at {frequency} the cable alone loses {loss:.1f} dB, where {least:.1f} to {most:.1f} dB is plausible; "
                "take out any attenuator or amplifier, and check the connectors",
                frequency=where,
                loss=tone.return_loss_db,
                least=-_LEVEL_DOUBT_DB,
                most=most_db,
            )
        )
    return tone
