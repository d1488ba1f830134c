"""The analyser behind its paths: choosing a path, splitting sweeps, and taking out loss. It keys nothing."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.station.bench import Piece
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.connection import Instruments
from pytest_radiocert.station.live.input_stage import InputStage
from pytest_radiocert.station.live.paths import Paths, RfPath
from pytest_radiocert.station.live.transmitter import Transmitter
from pytest_radiocert.units import hertz_text

_AC_COUPLED_FROM_HZ = 10e6
_SHORTEST_SWEEP_S = 1e-3  # across a span, however few RBWs wide it is


class Sweeper:
    """Sweeps on whatever is connected. Its callers see to it that the right path is."""

    def __init__(
        self,
        state: CaseState,
        instruments: Instruments,
        paths: Paths,
        input_stage: InputStage,
        transmitter: Transmitter,
    ) -> None:
        self._state = state
        self._instruments = instruments
        self._paths = paths
        self._input_stage = input_stage
        self._transmitter = transmitter

    def _usable(self, port: str) -> list[RfPath]:
        """The port's paths that may be used in the device's present state, the usual one first."""
        uses = ("transmit", "notch") if self._transmitter.radiates else ("receive", "transmit")
        paths = self._paths.between(port, "analyzer", *uses)
        return [path for path in paths if path.config.use != "notch" or path.suppresses(self._state.case.carriers)]

    def path_for(self, low_hz: float, high_hz: float, via: str | None = None) -> RfPath:
        """The path on which to measure this range."""
        where: str = hertz_text(low_hz)
        if high_hz > low_hz:
            where = msg("{low} to {high}", low=where, high=hertz_text(high_hz))
        lowest_hz, highest_hz = self._instruments.analyzer_range_hz
        if not lowest_hz <= low_hz <= high_hz <= highest_hz:
            reasons = [msg("the analyser does not reach {where}", where=where)]
            if low_hz < lowest_hz == _AC_COUPLED_FROM_HZ:
                reasons.append(
                    msg("where no DC can reach its input, give it `{option}`", option="options: {coupling: dc}")
                )
            raise NotMeasuredError(joined(reasons))
        paths = [path for path in self._usable(self._state.port) if path.reaches(low_hz, high_hz)]
        if not paths:
            raise NotMeasuredError(
                msg("the bench has no path from {port} to the analyser for {where}", port=self._state.port, where=where)
            )
        return next((path for path in paths if path.config.use == via), paths[0])

    def pieces(self, sweep: Sweep, floor_dbm: float) -> list[Piece]:
        """Divide a sweep among the paths that can cover it."""
        paths = [path for port in self._state.case.ports for path in self._usable(port)]
        ends = {hz for path in paths for hz in (*path.range_hz, *(path.config.stop_band_hz or ()))} | {
            *self._instruments.analyzer_range_hz
        }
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
            return self._input_stage.floor_dbm(path, low_hz, high_hz, rbw_hz)

        band_hz = notch.config.stop_band_hz
        if band_hz and band_hz[0] < high_hz and low_hz < band_hz[1]:  # its steep skirts would bend the reading
            return usual
        return usual if floor(usual) <= floor_dbm else min((usual, notch), key=floor)

    def count(self, path: RfPath, sweep: Sweep) -> float:
        """The marker counter's reading on a path that is connected."""
        return self._instruments.analyzer.count(self._parts(sweep)[0], self._input_stage.front_end(path))

    def sweep(self, path: RfPath, sweep: Sweep) -> Trace:
        """Sweep on a path that is connected, and refer the levels to its far end."""
        if sweep.trigger:
            level_dbm = sweep.trigger.level_dbm - path.loss.at(sweep.center_hz)
            sweep = replace(sweep, trigger=replace(sweep.trigger, level_dbm=level_dbm))
        parts = [self._sweep_without_overload(path, part) for part in self._parts(sweep)]
        trace = _stitched(parts)
        loss_db = path.loss.along(trace.x if sweep.span_hz else np.array([sweep.center_hz]))
        middle_db = round(float(loss_db[len(loss_db) // 2]), 2)
        distance = {"distance_m": path.distance_m} if path.config.antenna else {}
        return trace.with_level(trace.level + loss_db, path=path.config.name, path_loss_db=middle_db, **distance)

    def _sweep_without_overload(self, path: RfPath, sweep: Sweep) -> Trace:
        while (trace := self._instruments.analyzer.sweep(sweep, self._input_stage.front_end(path))).settings[
            "overloaded"
        ]:
            self._input_stage.back_off(path)
        return trace

    def _parts(self, sweep: Sweep) -> list[Sweep]:
        """Equal parts that each fit the analyser's points and its longest sweep."""
        spec = self._instruments.analyzer.spec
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


def _stitched(parts: list[Trace]) -> Trace:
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
