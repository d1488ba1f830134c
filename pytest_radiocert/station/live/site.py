"""`bench.site` on a bench of instruments: field readings, and antennas fed by the generator."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.config.site import AIR, TABLE
from pytest_radiocert.dsp.bursts import burst_mean
from pytest_radiocert.dsp.site import DBUV_PER_DBM
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.errors import BenchError
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.station.bench import Device, Injection
from pytest_radiocert.station.live import site_prompts
from pytest_radiocert.station.live.air_paths import AirPath, DeviceGain, reach_for
from pytest_radiocert.station.live.conditions import Conditions
from pytest_radiocert.station.live.connection import Instruments
from pytest_radiocert.station.live.generator import SignalGenerator
from pytest_radiocert.station.live.keying import Keying
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.live.room import Room
from pytest_radiocert.station.live.sweeper import Sweeper
from pytest_radiocert.station.live.switchboard import Switchboard
from pytest_radiocert.station.live.transmitter import Transmitter
from pytest_radiocert.station.site.protocol import FIELD_UNIT, Aerial, Gap, Link, Position, Reach, Sender, Site, Stand
from pytest_radiocert.units import hertz_text

_PROOF_DBM, _PROOF_RISE_DB = (-30.0, -15.0, 0.0), 15.0


class LiveSite(Site):
    """The room, the antennas' paths and the generator, as procedures use them."""

    def __init__(
        self,
        room: Room,
        instruments: Instruments,
        device: Device,
        transmitter: Transmitter,
        conditions: Conditions,
        generator: SignalGenerator,
        switchboard: Switchboard,
        keying: Keying,
        sweeper: Sweeper,
    ) -> None:
        self._room = room
        self._instruments = instruments
        self._device = device
        self._transmitter = transmitter
        self._conditions = conditions
        self._generator = generator
        self._switchboard = switchboard
        self._keying = keying
        self._sweeper = sweeper
        self.config = room.config
        self._device_gain = DeviceGain(device.declared)
        self.forget_case()

    def forget_case(self) -> None:
        """Drop the last case's substitutions."""
        self.substituted = {}

    @property
    def position(self) -> Position:
        return self._room.position

    @property
    def facing(self) -> Position | None:
        return self._room.facing

    def move(self, position: Position) -> None:
        self._room.move(position)

    def place_device(self, orientation: str = "") -> None:
        self._room.place_device(orientation)

    def switch_device_off(self) -> None:
        self._device.stop()
        self._conditions.remove_power()

    def aerials(self, low_hz: float, high_hz: float) -> list[Aerial | Gap]:
        paths, reach_hz = self._switchboard.paths.between(AIR, "analyzer"), self._instruments.analyzer_range_hz
        ends = {hz for path in paths for hz in path.range_hz} | {*reach_hz}
        found: list[Aerial | Gap] = []
        for low, high in pairwise([low_hz, *sorted(hz for hz in ends if low_hz < hz < high_hz), high_hz]):
            path = next((path for path in paths if path.reaches(low, high)), None)
            where = (
                msg("above {low}", low=hertz_text(low))
                if math.isinf(high)
                else msg("{low} to {high}", low=hertz_text(low), high=hertz_text(high))
            )
            if not reach_hz[0] <= low <= high <= reach_hz[1]:
                found.append(Gap(low, high, msg("the analyser does not reach {where}", where=where)))
            elif path is None:
                found.append(Gap(low, high, msg("the bench has no antenna for {where}", where=where)))
            elif found and isinstance(found[-1], Aerial) and found[-1].name == path.config.name:
                found[-1] = replace(found[-1], high_hz=high)
            else:
                config = path.config
                amplifier_db = config.noise_figure_db if config.gain else None
                found.append(
                    Aerial(config.name, low, high, path.distance_m, path.factor, config.verified, amplifier_db)
                )
        return found

    def _path(self, name: str) -> RfPath:
        return next(path for path in self._switchboard.paths.all if path.config.name == name)

    def _proving_antenna(self, aerial: Aerial) -> tuple[RfPath, float] | None:
        """An antenna in the room that shares some frequencies with `aerial`, and one of those."""
        receiving = self._path(aerial.name).range_hz
        for path in self._switchboard.paths.between(GENERATOR, AIR):
            ranges = (
                receiving,
                path.range_hz,
                self._instruments.range_hz(GENERATOR),
                self._instruments.analyzer_range_hz,
            )
            low_hz, high_hz = max(low for low, _ in ranges), min(high for _, high in ranges)
            if low_hz < high_hz:
                return path, round(math.sqrt(low_hz * high_hz))
        return None

    def _connect(self, *paths: RfPath) -> None:
        if self._switchboard.paths.air_port:
            self._switchboard.connect(*paths)
        else:
            self._switchboard.connect_with_device_on(*paths)

    def _key_toward(self, aerial: Aerial) -> RfPath:
        path = self._path(aerial.name)
        if self._switchboard.feed is None or self._switchboard.feed.config.target != TABLE:
            prover = self._proving_antenna(aerial)
            self._connect(path, *(prover[:1] if prover else ()))
        if self._transmitter.wanted is not None:
            self._conditions.restore_power_by_hand()
            self._keying.key_as_connected()
        return path

    def sweep(self, sweep: Sweep, aerial: Aerial) -> Trace:
        trace = self._sweeper.sweep(self._key_toward(aerial), sweep)
        factor_db = aerial.factor.along(trace.x if sweep.span_hz else np.array([sweep.center_hz]))
        settings = {"antenna_factor_db": round(float(np.median(factor_db)), 2), "distance_m": aerial.distance_m}
        return replace(trace.with_level(trace.level + factor_db + DBUV_PER_DBM, **settings), unit=FIELD_UNIT)

    def prove(self, aerial: Aerial) -> bool:
        if (prover := self._proving_antenna(aerial)) is None:
            return False
        path, frequency_hz = prover
        # About 3 ppm or more, so that the two instruments need not share a reference.
        rbw_hz = max(10.0 ** round(math.log10(frequency_hz) - 5), 100.0)
        sweep = Sweep(frequency_hz, frequency_hz, rbw_hz, Detector.RMS, 0.2, 101, vbw_ratio=3)
        without_db = burst_mean(self.sweep(sweep, aerial), None)
        for level_dbm in _PROOF_DBM:  # no more is radiated than it takes
            most_dbm = self._generator.most_dbm(path) - path.loss.at(frequency_hz)
            self._generator.send(path, Injection(frequency_hz, min(level_dbm, most_dbm)))
            rise_db = burst_mean(self.sweep(sweep, aerial), None) - without_db
            self._generator.switch_off()
            if rise_db >= _PROOF_RISE_DB:
                return True
        raise BenchError(
            msg(
                "the path {path} does not pick up the generator at {frequency} through {sender}; "
                "check both antennas, their cables and the amplifier's supply",
                path=aerial.name,
                frequency=hertz_text(frequency_hz),
                sender=path.config.name,
            )
        )

    def sender_name(self, frequency_hz: float) -> str:
        return self._switchboard.path_between(GENERATOR, TABLE, frequency_hz).config.name

    def sender_gain_dbi(self, frequency_hz: float) -> float:
        return self._switchboard.path_between(GENERATOR, TABLE, frequency_hz).gain.at(frequency_hz)

    def send(
        self, frequency_hz: float, level_dbm: float, stand: Stand | None, path: str, *, at_most: bool = False
    ) -> Sender:
        feed = self._switchboard.path_between(GENERATOR, TABLE, frequency_hz)
        name, loss_db = feed.config.name, feed.loss.at(frequency_hz)
        self._room.set_up(site_prompts.place_antenna(name, stand) if stand else site_prompts.join_cables(name, path))
        self._connect(self._path(path), feed)
        self._switchboard.feed = feed
        most_dbm = self._generator.most_dbm(feed) - loss_db if at_most else math.inf
        self._generator.send(feed, Injection(frequency_hz, fed_dbm := min(level_dbm, most_dbm)))
        gain_dbi, factor_db = feed.gain.at(frequency_hz), feed.factor.at(frequency_hz)
        return Sender(name, fed_dbm + loss_db, loss_db, gain_dbi, factor_db, level_dbm >= most_dbm)

    def read(self, sweep: Sweep, path: str) -> Trace:
        return self._sweeper.sweep(self._path(path), sweep)

    def link(self, path: str, frequency_hz: float) -> Link:
        found = self._path(path)
        assert isinstance(found, AirPath) and found.config.antenna is not None
        conversion_db, gain_dbi = found.conversion.at(frequency_hz), found.device_gain.at(frequency_hz)
        return Link(conversion_db, bool(found.config.antenna.conversion), gain_dbi, found.distance_m)

    def reach(self, low_hz: float, high_hz: float, distance_m: float, gain_dbi: float | None = None) -> Reach:
        if gain_dbi is None:
            gain_dbi = self._device_gain.greatest(low_hz, high_hz)
        return reach_for(gain_dbi, self.config.device_height_m, distance_m)

    def stop_sending(self) -> None:
        self._generator.switch_off()
