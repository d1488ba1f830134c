"""A swept analyser behind the bench's paths: choosing a path, ranging, splitting sweeps, taking out loss."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from pytest_radiocert.config.bench import AnalyzerConfig
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.errors import InconclusiveError, NotMeasuredError
from pytest_radiocert.instruments.roles import SpectrumAnalyzer
from pytest_radiocert.instruments.sweep import FrontEnd, Gate, Sweep
from pytest_radiocert.station.bench import Analyzer, Piece, Snapshot
from pytest_radiocert.station.live import gates_and_captures, metering
from pytest_radiocert.station.live.carrier_check import look_at_carriers, probe
from pytest_radiocert.station.live.input_stage import first_front_end, noise_floor_dbm
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.site.aiming import CHAMBER_DOUBT_DB, aim, facing_carrier, is_in_chamber
from pytest_radiocert.units import hertz_text

if TYPE_CHECKING:
    from pytest_radiocert.station.live.bench import LiveBench

_AC_COUPLED_FROM_HZ = 10e6
_OVERLOAD_STEP_DB = 10.0
_SHORTEST_SWEEP_S = 1e-3  # across a span, however few RBWs wide it is
_NOTCH_DOUBT_DB = 10.0  # a notch's depth is known only roughly


class LiveAnalyzer(Analyzer):
    """Each case starts from the same attenuation, so that its results do not depend on the cases before it."""

    def __init__(self, bench: "LiveBench", driver: SpectrumAnalyzer | None) -> None:
        self._bench = bench
        self._driver = driver
        self.forget_case()

    def forget_case(self) -> None:
        """Drop what was learnt in the last case."""
        self._front_ends: dict[tuple[RfPath, bool], FrontEnd] = {}
        self._too_low_db: dict[tuple[RfPath, bool], float] = {}
        self._gates: dict[bool, Gate | None] = {}
        self._is_unseen = True
        self.reading_low: dict[str, RfPath] = {}
        """Ports whose carrier was seen well under its rated power, and on which path."""
        self.unconfirmed: RfPath | None = None
        """The path that has been measured on since the carrier was last seen."""
        self.forget_state()

    def forget_state(self) -> None:
        """Drop captures of a signal that has changed."""
        self.snapshots: dict[str, gates_and_captures.CapturedSnapshot | None] = {}

    @property
    def driver(self) -> SpectrumAnalyzer:
        """The instrument."""
        if self._driver is None:
            raise NotMeasuredError("the bench has no analyser")
        return self._driver

    @property
    def config(self) -> AnalyzerConfig:
        """Its part of the bench file."""
        assert self.driver and self._bench.config.instruments.analyzer is not None
        return self._bench.config.instruments.analyzer

    @property
    def range_hz(self) -> tuple[float, float]:
        """What it can tune to."""
        own_hz = self.driver.spec.range_hz
        stated_hz = self.config.range_hz or own_hz
        return max(stated_hz[0], own_hz[0]), stated_hz[1]

    def _usable(self, port: str) -> list[RfPath]:
        """The port's paths that may be used in the device's present state, the usual one first."""
        bench = self._bench
        uses = ("transmit", "notch") if bench.dut.radiates else ("receive", "transmit")
        paths = bench.paths.between(port, "analyzer", *uses)
        return [path for path in paths if path.config.use != "notch" or path.suppresses(bench.case.carriers)]

    def path_for(self, low_hz: float, high_hz: float, via: str | None = None) -> RfPath:
        """The path on which to measure this range."""
        where = hertz_text(low_hz) + (f" to {hertz_text(high_hz)}" if high_hz > low_hz else "")
        if not self.range_hz[0] <= low_hz <= high_hz <= self.range_hz[1]:
            is_ac = low_hz < self.range_hz[0] == _AC_COUPLED_FROM_HZ
            mend = "; where no DC can reach its input, give it `options: {coupling: dc}`" if is_ac else ""
            raise NotMeasuredError(f"the analyser does not reach {where}{mend}")
        paths = [path for path in self._usable(self._bench.port) if path.reaches(low_hz, high_hz)]
        if not paths:
            raise NotMeasuredError(f"the bench has no path from {self._bench.port} to the analyser for {where}")
        return next((path for path in paths if path.config.use == via), paths[0])

    def pieces(self, sweep: Sweep, floor_dbm: float) -> list[Piece]:
        paths = [path for port in self._bench.case.ports for path in self._usable(port)]
        ends = {hz for path in paths for hz in (*path.range_hz, *(path.config.stop_band_hz or ()))} | {*self.range_hz}
        cuts = [sweep.start_hz, *sorted(hz for hz in ends if sweep.start_hz < hz < sweep.stop_hz), sweep.stop_hz]
        found: list[Piece] = []
        last: RfPath | None = None
        for low_hz, high_hz in pairwise(cuts):
            try:
                path = self._quiet_enough(low_hz, high_hz, sweep.rbw_hz, floor_dbm)
                piece = Piece(low_hz, high_hz, path.config.use)
            except NotMeasuredError as reason:
                path, piece = None, Piece(low_hz, high_hz, lacks=str(reason))
            if path is not None and path is last:
                piece = replace(piece, low_hz=found.pop().low_hz)
            found.append(piece)
            last = path
        return found

    def _quiet_enough(self, low_hz: float, high_hz: float, rbw_hz: float, floor_dbm: float) -> RfPath:
        """The usual path if its noise should stay under `floor_dbm`; else the quieter of it and the notch."""
        usual, notch = self.path_for(low_hz, high_hz), self.path_for(low_hz, high_hz, "notch")

        def floor(path: RfPath) -> float:
            return noise_floor_dbm(self.config, self.driver.spec, path, self.front_end(path), low_hz, high_hz, rbw_hz)

        band_hz = notch.config.stop_band_hz
        if band_hz and band_hz[0] < high_hz and low_hz < band_hz[1]:  # its steep skirts would bend the reading
            return usual
        return usual if floor(usual) <= floor_dbm else min((usual, notch), key=floor)

    def _key(self, path: RfPath) -> tuple[RfPath, bool]:
        return path, self._bench.dut.radiates

    def front_end(self, path: RfPath) -> FrontEnd:
        """The input stage in use on `path`."""
        key, bench = self._key(path), self._bench
        if key not in self._front_ends:
            carrier_dbm = bench.carrier_dbm(path) if bench.dut.radiates else None
            self._front_ends[key] = first_front_end(self.config, self.driver.spec, carrier_dbm)
        return self._front_ends[key]

    def attenuate(self, by_db: float) -> float:
        path = self._bench.path
        return self._attenuate(path, by_db) if path and path.config.target == "analyzer" else 0.0

    def _attenuate(self, path: RfPath, by_db: float) -> float:
        spec, was = self.driver.spec, self.front_end(path)
        least_db = self._too_low_db.get(self._key(path), -math.inf) + spec.attenuation_step_db
        if not spec.reports_overload and self._bench.dut.radiates:  # nothing would tell us that it was too little
            least_db = first_front_end(self.config, spec, self._bench.carrier_dbm(path)).attenuation_db
        wanted_db = round((was.attenuation_db + by_db) / spec.attenuation_step_db) * spec.attenuation_step_db
        now_db = min(max(wanted_db, least_db, 0.0), spec.max_attenuation_db)
        self._front_ends[self._key(path)] = replace(was, attenuation_db=now_db)
        return now_db - was.attenuation_db

    def back_off(self, path: RfPath) -> None:
        """Answer an overload with more attenuation, or give up."""
        was = self.front_end(path)
        self._too_low_db[self._key(path)] = was.attenuation_db
        if was.preamp:
            self._front_ends[self._key(path)] = replace(was, preamp=False)
        elif not self._attenuate(path, _OVERLOAD_STEP_DB):
            raise InconclusiveError(f"the analyser is overloaded even at {was.attenuation_db:g} dB of attenuation")

    def ready(self, path: RfPath) -> None:
        """Connect `path`, have the device in its state, and see its carrier before anything is measured."""
        aim(self._bench)
        self._is_unseen |= self._bench.use(path)
        if self._is_unseen and self._can_see_carrier(path):
            self._look(path)
        self._is_unseen, self.unconfirmed = False, path

    def sweep(self, sweep: Sweep, via: str | None = None) -> Trace:
        path = self.path_for(sweep.start_hz, sweep.stop_hz, via)
        self.ready(path)
        return self._bench.log.keep(self.take(path, sweep))

    def count(self, sweep: Sweep) -> float:
        path = self.path_for(sweep.start_hz, sweep.stop_hz)
        self.ready(path)
        return self.driver.count(self._parts(sweep)[0], self.front_end(path))

    def take(self, path: RfPath, sweep: Sweep) -> Trace:
        """Sweep on a path that is connected, and refer the levels to its far end."""
        if sweep.trigger:
            level_dbm = sweep.trigger.level_dbm - path.loss.at(sweep.center_hz)
            sweep = replace(sweep, trigger=replace(sweep.trigger, level_dbm=level_dbm))
        parts = [self._take_part(path, part) for part in self._parts(sweep)]
        trace = _joined(parts)
        loss_db = path.loss.along(trace.x if sweep.span_hz else np.array([sweep.center_hz]))
        middle_db = round(float(loss_db[len(loss_db) // 2]), 2)
        distance = {"distance_m": path.distance_m} if path.config.antenna else {}
        return trace.with_level(trace.level + loss_db, path=path.config.name, path_loss_db=middle_db, **distance)

    def _take_part(self, path: RfPath, sweep: Sweep) -> Trace:
        while (trace := self.driver.sweep(sweep, self.front_end(path))).settings["overloaded"]:
            self.back_off(path)
        return trace

    def _parts(self, sweep: Sweep) -> list[Sweep]:
        """Equal parts that each fit the analyser's points and its longest sweep."""
        spec = self.driver.spec
        if not sweep.span_hz:
            return [replace(sweep, points=spec.points_for(sweep.points))]
        count = max(
            math.ceil((sweep.points - 1) / (spec.max_points - 1)),
            math.ceil(max(sweep.time_s, sweep.dwell_s * sweep.points) / spec.max_sweep_s),
        )
        while True:
            points = spec.points_for(max(math.ceil((sweep.points - 1) / count) + 1, min(sweep.points, 401)))
            time_s = max(sweep.time_s / count, sweep.dwell_s * points)
            time_s = time_s and max(time_s, _SHORTEST_SWEEP_S)
            if time_s <= spec.max_sweep_s or sweep.dwell_s * spec.points_for(401) > spec.max_sweep_s:
                break
            count += 1
        ends = np.linspace(sweep.start_hz, sweep.stop_hz, count + 1).tolist()
        return [replace(sweep, start_hz=a, stop_hz=b, points=points, time_s=time_s) for a, b in pairwise(ends)]

    def _can_see_carrier(self, path: RfPath) -> bool:
        state = self._bench.dut.wanted
        if state is None or not self._bench.dut.radiates or state.carrier_sense:
            return False
        low_hz, high_hz = state.carriers[0].low_hz, state.carriers[-1].high_hz
        if not (path.reaches(low_hz, high_hz) and path.loss.range_hz[0] <= low_hz <= high_hz <= path.loss.range_hz[1]):
            return False
        sweep, expected_dbm = probe(self._bench.dut.declared, state, state.carriers[0])
        floor_dbm = noise_floor_dbm(
            self.config, self.driver.spec, path, self.front_end(path), low_hz, high_hz, sweep.rbw_hz
        )
        return path.config.use != "notch" or floor_dbm < expected_dbm - 30

    def _look(self, path: RfPath) -> None:
        device = self._bench.dut
        assert device.given is not None and device.wanted is not None
        is_notch = path.config.use == "notch"
        is_timed = not is_notch and device.wanted not in device.timings
        weakest_db = device.weakest_db + _NOTCH_DOUBT_DB * is_notch
        weakest_db += CHAMBER_DOUBT_DB * (self._bench.is_over_the_air and is_in_chamber(self._bench))

        def take(sweep: Sweep) -> Trace:
            trace = self.take(path, sweep)
            return self._bench.log.keep(trace) if is_timed else trace

        with facing_carrier(self._bench):
            timing, short_db = look_at_carriers(device.declared, device.given, take, weakest_db, timed=is_timed)
        if short_db > metering.AGREEMENT_DB and not is_notch and not self._bench.is_over_the_air:
            self.reading_low[device.given.port] = path
        if is_timed:
            device.timings[device.wanted] = timing

    def look_at_carrier(self) -> None:
        """See the carrier now, on the usual path."""
        carriers = self._bench.case.carriers
        path = self.path_for(carriers[0].frequency_hz, carriers[-1].frequency_hz)
        aim(self._bench)
        self._bench.use(path)
        self._is_unseen = True
        self._look(path)
        self._is_unseen = False

    def confirm(self, *, may_switch: bool) -> None:
        """See the carrier again after measuring: a transmitter that died half way would pass every search."""
        path, device = self.unconfirmed, self._bench.dut
        if path is None or not device.radiates or device.wanted is None or device.wanted.carrier_sense:
            self.unconfirmed = None
        elif device.given is not None and path is self._bench.path and self._can_see_carrier(path):
            self.unconfirmed = None
            self._look(path)
        elif may_switch:
            self.unconfirmed = None
            self.look_at_carrier()

    def gate(self, *, between_bursts: bool = False) -> Gate | None:
        if between_bursts not in self._gates:
            self._gates[between_bursts] = gates_and_captures.proven_gate(self._bench, between_bursts=between_bursts)
        return self._gates[between_bursts]

    def snapshot(self, low_hz: float, high_hz: float, *, whole_burst: bool) -> Snapshot | None:
        held = self.snapshots.get(self._bench.port)
        if held is None or not held.covers(low_hz, high_hz):
            held = self.snapshots[self._bench.port] = gates_and_captures.capture(
                self._bench, low_hz, high_hz, whole_burst
            )
        return held


def _joined(parts: list[Trace]) -> Trace:
    """Neighbouring parts share an end point, which keeps the higher of its two readings."""
    if len(parts) == 1:
        return parts[0]
    levels = [np.array(part.level) for part in parts]
    for before, after in pairwise(levels):
        before[-1] = max(before[-1], after[0]) if parts[0].detector is Detector.PEAK else before[-1]
    x = np.concatenate([parts[0].x, *(part.x[1:] for part in parts[1:])])
    level = np.concatenate([levels[0], *(level[1:] for level in levels[1:])])
    time_s = sum(float(part.settings["sweep_time_s"] or 0) for part in parts)
    settings = {
        **parts[0].settings,
        "stop_hz": float(x[-1]),
        "points": len(x),
        "sweep_time_s": time_s,
        "parts": len(parts),
    }
    return replace(parts[0], x=x, level=level, settings=settings)
