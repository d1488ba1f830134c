"""The test site of a real or simulated bench."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.config.site import AIR, TABLE
from pytest_radiocert.dsp.bursts import burst_mean
from pytest_radiocert.dsp.site import DBUV_PER_DBM
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.errors import BenchError
from pytest_radiocert.instruments.roles import Mast, Request, Turntable
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.station.bench import Injection
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.site import prompts
from pytest_radiocert.station.site.aiming import is_in_chamber
from pytest_radiocert.station.site.air_paths import AirPath, DeviceGain, reach_for
from pytest_radiocert.station.site.protocol import FIELD_UNIT, Aerial, Gap, Link, Position, Reach, Sender, Site, Stand
from pytest_radiocert.units import hertz_text

if TYPE_CHECKING:
    from pytest_radiocert.station.live.bench import LiveBench

_PROOF_DBM, _PROOF_RISE_DB = (-30.0, -15.0, 0.0), 15.0


class LiveSite(Site):
    """It remembers how things stand, so that nobody is asked for what is already so."""

    def __init__(self, bench: "LiveBench") -> None:
        self._bench = bench
        self.config = bench.config.site
        self.position = Position(height_m=self.config.device_height_m)
        self._known: dict[str, object] = {}
        self._on_table: Request | None = None
        self._is_off = False
        self._device_gain = DeviceGain(bench.dut.declared)
        self.is_started = False

    def start(self) -> None:
        """Bring the site to the state in which every case finds it."""
        for role in () if is_in_chamber(self._bench) else ("turntable", "mast"):
            self._bench.instrument(role)
        self.is_started, self.facing, self.substituted = True, None, {}
        if not is_in_chamber(self._bench):
            self.move(Position(height_m=self.config.device_height_m))

    def _changes(self, key: str, value: object) -> bool:
        """Whether `key` has to be set. Until `_known` is told that it was, it counts as unknown."""
        if self._known.get(key) == value:
            return False
        self._known.pop(key, None)
        return True

    def move(self, position: Position) -> None:
        table: Turntable = self._bench.instrument("turntable")
        mast: Mast = self._bench.instrument("mast")
        if self._changes("polarization", position.polarization):
            mast.polarize(position.polarization)
            self._known.pop("height_m", None)  # turning a boom can shift its height
        if self._changes("height_m", position.height_m):
            mast.raise_to(position.height_m)
        if self._changes("angle_deg", position.angle_deg):
            table.turn_to(position.angle_deg)
        if position.loop_deg is not None and self._changes("loop_deg", position.loop_deg):
            self._bench.operator.ask(prompts.turn_loop(position.loop_deg))
        self._known |= {key: value for key, value in vars(position).items() if value is not None}
        if position != self.position:
            self._bench.changed()
        self.position = position

    def aerials(self, low_hz: float, high_hz: float) -> list[Aerial | Gap]:
        paths, reach_hz = self._bench.paths.between(AIR, "analyzer"), self._bench.analyzer.range_hz
        ends = {hz for path in paths for hz in path.range_hz} | {*reach_hz}
        found: list[Aerial | Gap] = []
        for low, high in pairwise([low_hz, *sorted(hz for hz in ends if low_hz < hz < high_hz), high_hz]):
            path = next((path for path in paths if path.reaches(low, high)), None)
            where = f"above {hertz_text(low)}" if math.isinf(high) else f"{hertz_text(low)} to {hertz_text(high)}"
            if not reach_hz[0] <= low <= high <= reach_hz[1]:
                found.append(Gap(low, high, f"the analyser does not reach {where}"))
            elif path is None:
                found.append(Gap(low, high, f"the bench has no antenna for {where}"))
            elif found and isinstance(found[-1], Aerial) and found[-1].name == path.config.name:
                found[-1] = replace(found[-1], high_hz=high)
            else:
                found.append(Aerial(path.config.name, low, high, path.distance_m, path.factor))
        return found

    def _path(self, name: str) -> RfPath:
        return next(path for path in self._bench.paths.all if path.config.name == name)

    def _prover(self, aerial: Aerial) -> tuple[RfPath, float] | None:
        """An antenna in the room that shares some frequencies with `aerial`, and one of those."""
        receiving = self._path(aerial.name).range_hz
        for path in self._bench.paths.between(GENERATOR, AIR):
            ranges = (receiving, path.range_hz, self._bench.range_of(GENERATOR), self._bench.analyzer.range_hz)
            low_hz, high_hz = max(low for low, _ in ranges), min(high for _, high in ranges)
            if low_hz < high_hz:
                return path, round(math.sqrt(low_hz * high_hz))
        return None

    def _connect(self, *paths: RfPath) -> None:
        bench = self._bench
        if bench.is_over_the_air:
            bench.connect(*paths)
        elif not bench.paths.are_connected(paths):
            # A weak radio harms nothing, and it must stay on: restarting it would hide that it had stopped.
            bench.generator_off()
            bench.paths.connect(paths, bench.remote_switch, bench.operator, is_quiet=False)

    def _ready(self, aerial: Aerial) -> RfPath:
        bench, path = self._bench, self._path(aerial.name)
        if bench.feed is None or bench.feed.config.target != TABLE:
            prover = self._prover(aerial)
            self._connect(path, *(prover[:1] if prover else ()))
        if bench.dut.wanted is not None:
            self.wake_device()
            bench.prepare()
            bench.dut.obey(bench.port)
        return path

    def sweep(self, sweep: Sweep, aerial: Aerial) -> Trace:
        trace = self._bench.analyzer.take(self._ready(aerial), sweep)
        factor_db = aerial.factor.along(trace.x if sweep.span_hz else np.array([sweep.center_hz]))
        settings = {"antenna_factor_db": round(float(np.median(factor_db)), 2), "distance_m": aerial.distance_m}
        return replace(trace.with_level(trace.level + factor_db + DBUV_PER_DBM, **settings), unit=FIELD_UNIT)

    def prove(self, aerial: Aerial) -> bool:
        if (prover := self._prover(aerial)) is None:
            return False
        path, frequency_hz = prover
        # About 3 ppm or more, so that the two instruments need not share a reference.
        rbw_hz = max(10.0 ** round(math.log10(frequency_hz) - 5), 100.0)
        sweep = Sweep(frequency_hz, frequency_hz, rbw_hz, Detector.RMS, 0.2, 101, vbw_ratio=3)
        without_db = burst_mean(self.sweep(sweep, aerial), None)
        for level_dbm in _PROOF_DBM:  # no more is radiated than it takes
            most_dbm = self._bench.most_dbm(path) - path.loss.at(frequency_hz)
            self._bench.generate(path, Injection(frequency_hz, min(level_dbm, most_dbm)))
            rise_db = burst_mean(self.sweep(sweep, aerial), None) - without_db
            self._bench.generator_off()
            if rise_db >= _PROOF_RISE_DB:
                return True
        raise BenchError(
            f"the path {aerial.name} does not pick up the generator at {hertz_text(frequency_hz)} through "
            f"{path.config.name}; check both antennas, their cables and the amplifier's supply"
        )

    def _put(self, request: Request) -> None:
        if request != self._on_table:
            self._bench.analyzer.confirm(may_switch=False)
            self._bench.dut.silence()
            self.stop_sending()
            self._on_table = self._bench.feed = None
            self._bench.operator.ask(request)
            self._on_table = request

    def place_device(self, orientation: str = "") -> None:
        self._put(prompts.place_device(orientation))

    def face_chamber(self) -> None:
        """Have the measuring antenna pointed at a device that stands in the climate chamber."""
        self._put(prompts.FACE_CHAMBER)
        self._known.clear()

    def bring_device_back(self) -> None:
        """Undo a substitution."""
        if self._on_table is not None and self._on_table.values["what"] != "device":
            self.place_device()
            self.move(self.facing or self.position)

    def switch_device_off(self) -> None:
        bench = self._bench
        bench.dut.stop()
        if bench.supply is not None:
            bench.power_off()
        elif not self._is_off:
            bench.dut.silence()
            bench.operator.ask(prompts.DEVICE_OFF)
            self._is_off, bench.is_prepared, bench.dut.volts = True, False, None

    def wake_device(self) -> None:
        """Undo `switch_device_off`, where it took the operator."""
        if self._is_off:
            self._bench.operator.ask(prompts.DEVICE_ON)
            self._is_off = False

    def sender_name(self, frequency_hz: float) -> str:
        return self._bench.path_between(GENERATOR, TABLE, frequency_hz).config.name

    def sender_gain_dbi(self, frequency_hz: float) -> float:
        return self._bench.path_between(GENERATOR, TABLE, frequency_hz).gain.at(frequency_hz)

    def send(
        self, frequency_hz: float, level_dbm: float, stand: Stand | None, path: str, *, at_most: bool = False
    ) -> Sender:
        bench = self._bench
        feed = bench.path_between(GENERATOR, TABLE, frequency_hz)
        name, loss_db = feed.config.name, feed.loss.at(frequency_hz)
        self._put(prompts.place_antenna(name, stand) if stand else prompts.join_cables(name, path))
        self._connect(self._path(path), feed)
        bench.feed, most_dbm = feed, bench.most_dbm(feed) - loss_db if at_most else math.inf
        bench.generate(feed, Injection(frequency_hz, fed_dbm := min(level_dbm, most_dbm)))
        gain_dbi, factor_db = feed.gain.at(frequency_hz), feed.factor.at(frequency_hz)
        return Sender(name, fed_dbm + loss_db, loss_db, gain_dbi, factor_db, level_dbm >= most_dbm)

    def read(self, sweep: Sweep, path: str) -> Trace:
        return self._bench.analyzer.take(self._path(path), sweep)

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
        self._bench.generator_off()
