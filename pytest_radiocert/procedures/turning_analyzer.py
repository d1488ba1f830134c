"""An analyser for an integral antenna: it turns the table and the mast itself, so that procedures need not."""

import math
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from pytest_radiocert.dsp.bursts import burst_mean
from pytest_radiocert.dsp.measure import distinct_peaks, highest_of, power_sum, runs
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.instruments.sweep import Gate, Sweep
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.station.bench import Analyzer, Bench, Piece
from pytest_radiocert.station.site.maximise import Climb, Held, tour
from pytest_radiocert.station.site.protocol import POLARIZATIONS, Position, Reach
from pytest_radiocert.units import decibels

POINTING_DB = 5.0
"""The most that a beam loses between the steps of a tour."""

_MOST_MAXIMISED = 12
_CIRCULAR_DB = 3.0  # a tour sees one polarisation at a time, which is half of a circular wave's power
_OUT_OF_NOISE_DB = 3.0
_OTHER_BEAM_DB = 3.0
_WINDOW_RBWS = 3.0
_TURNING_S = 0.02


class Look(Enum):
    """Where a procedure's signals can point."""

    CARRIER = "carrier"
    """It reads the carrier itself."""
    NEAR = "near"
    """Mostly with the carrier, whose skirt they lie on. Each sweep is taken there, and toward whatever does not."""
    FAR = "far"
    """Each its own way."""


@dataclass(frozen=True)
class _Beam:
    """An emission, and where it reads highest."""

    at_hz: float
    low_hz: float
    high_hz: float
    position: Position


class AirAnalyzer(Analyzer):
    """Each trace is as if every emission pointed at the mast. Levels rest on the path's calculated or stored loss."""

    def __init__(self, bench: Bench, look: Look) -> None:
        self._bench, self._inner, self._look = bench, bench.analyzer, look
        self._is_circular = bench.dut.declared.antenna.polarization == "circular"
        self._beams: list[_Beam] = []
        self._shared: set[_Beam] = set()
        """Beams whose window also holds an emission that points elsewhere."""
        self._tours: list[Held] = []
        self.traces: list[Trace] = []

    def pieces(self, sweep: Sweep, floor_dbm: float) -> list[Piece]:
        # The quietest path, always: an emission is maximised only if it stands out of the noise.
        return self._inner.pieces(sweep, -math.inf if self._look is Look.FAR else floor_dbm)

    def attenuate(self, by_db: float) -> float:
        return self._inner.attenuate(by_db)

    def gate(self, *, between_bursts: bool = False) -> Gate | None:
        self._face(None)
        return self._inner.gate(between_bursts=between_bursts)

    def sweep(self, sweep: Sweep, via: str | None = None) -> Trace:
        slack_hz = 2 * _WINDOW_RBWS * sweep.rbw_hz if sweep.span_hz else 0.0
        known = [
            b for b in self._beams if b.low_hz - slack_hz <= sweep.start_hz and sweep.stop_hz <= b.high_hz + slack_hz
        ]
        if self._look is Look.CARRIER:
            trace = self._sweep_from(None, sweep, via)
        elif self._look is Look.NEAR:
            trace = self._beside_carrier(sweep, via)
        elif len(known) == 1 and sweep.span_hz and known[0] not in self._shared:
            trace = self._sweep_from(known[0].position, sweep, via)
        elif not sweep.span_hz and (beam := self._beam_at(sweep.center_hz, sweep.rbw_hz)):
            trace = self._sweep_from(beam.position, sweep, via)
        elif sweep.span_hz:
            trace = self._all_round(sweep, via)
        else:
            half_hz = sweep.rbw_hz / 2
            beam = self._maximise_beam(
                sweep.center_hz, sweep.center_hz - half_hz, sweep.center_hz + half_hz, sweep, via
            )
            trace = self._sweep_from(beam.position, sweep, via)
        self.traces.append(self._bench.log.keep(trace))
        return trace

    def position_at(self, frequency_hz: float) -> Position | None:
        """Where the emission at a frequency was found to be greatest."""
        beam = self._beam_at(frequency_hz, math.inf)
        return beam.position if beam else None if self._look is Look.FAR else self._bench.site.facing

    def _beam_at(self, frequency_hz: float, rbw_hz: float) -> _Beam | None:
        """The windows of neighbours overlap, so it is the nearest one's. A shared window counts only at its peak."""
        found = [
            beam
            for beam in reversed(self._beams)
            if beam.low_hz <= frequency_hz <= beam.high_hz
            and (beam not in self._shared or abs(beam.at_hz - frequency_hz) <= rbw_hz)
        ]
        return min(found, key=lambda beam: abs(beam.at_hz - frequency_hz), default=None)

    def _face(self, position: Position | None) -> None:
        site = self._bench.site
        if position := position or site.facing:
            site.move(position)

    def _sweep_unlogged(self, sweep: Sweep, via: str | None) -> Trace:
        """A sweep on the way to a result, which is not worth storing."""
        trace = self._inner.sweep(sweep, via)
        self._bench.log.traces.pop()
        return trace

    def _sweep_from(self, position: Position | None, sweep: Sweep, via: str | None) -> Trace:
        """From one direction; for circular polarisation, V and H added."""
        self._face(position)
        first = self._sweep_unlogged(sweep, via)
        if not self._is_circular:
            return first
        site = self._bench.site
        position = site.position
        site.move(replace(position, polarization=next(p for p in POLARIZATIONS if p != position.polarization)))
        second = self._sweep_unlogged(sweep, via)
        site.move(position)
        if sweep.span_hz:
            return first.with_level(power_sum([first, second]).level, polarizations_added=2)
        # Bursts lie at other times in the second trace, so only its power is carried over.
        size = np.max if sweep.detector is Detector.PEAK else np.mean
        first, second = sorted((first, second), key=lambda trace: -float(size(trace.power)))
        more_db = decibels(1 + float(size(second.power) / size(first.power)))
        return first.with_level(first.level + more_db, polarizations_added=2)

    def _reach(self, sweep: Sweep, trace: Trace) -> Reach:
        return self._bench.site.reach(sweep.start_hz, sweep.stop_hz, float(trace.settings["distance_m"] or 0))

    def _tour(self, sweep: Sweep, via: str | None, first: Trace) -> Trace:
        """Max hold over every direction and both polarisations, beginning with `first`."""
        site = self._bench.site
        reach, held = self._reach(sweep, first), Held(first, self._bench.site.position)
        for polarization in sorted(POLARIZATIONS, key=lambda p: p != site.position.polarization):
            for position in tour(site, Position(polarization=polarization), reach.angles, reach.middles):
                held.add(self._sweep_unlogged(sweep, via), position)
        self._tours.append(held)
        return held.trace

    def _beside_carrier(self, sweep: Sweep, via: str | None) -> Trace:
        trace = self._sweep_from(None, sweep, via)
        if sweep.span_hz and not self._tours:
            seen = self._tour(sweep, via, trace)
            for index in distinct_peaks(seen, most=_MOST_MAXIMISED):
                if seen.level[index] > trace.level[index]:
                    window = self._window(seen, index, float(np.median(seen.level)), sweep)
                    self._maximise_beam(float(seen.x[index]), *window, sweep, via)
        beams = [beam for beam in self._beams if beam.low_hz <= sweep.stop_hz and sweep.start_hz <= beam.high_hz]
        traces = [trace, *(self._sweep_from(beam.position, sweep, via) for beam in beams)]
        return highest_of(traces) if sweep.span_hz and beams else max(traces, key=lambda one: float(np.mean(one.power)))

    def _all_round(self, sweep: Sweep, via: str | None) -> Trace:
        """Max hold over a tour; then each emission that stands out is swept again at its own maximum."""
        seen = self._tour(sweep, via, self._sweep_from(None, sweep, via))
        # What was not maximised may point between the steps. A search allows for that; a mean is a result, and cannot.
        is_search = sweep.detector is Detector.PEAK
        floor_dbm, doubt_db = float(np.median(seen.level)), 0.0
        if is_search:
            doubt_db = POINTING_DB + _CIRCULAR_DB if self._is_circular else POINTING_DB
        level, best = seen.level + doubt_db, np.full(len(seen.x), floor_dbm + doubt_db)
        peaks = distinct_peaks(seen, most=_MOST_MAXIMISED) or ([] if is_search else [int(np.argmax(seen.level))])
        for index in peaks:
            low_hz, high_hz = self._window(seen, index, floor_dbm, sweep)
            inside = (seen.x >= low_hz) & (seen.x <= high_hz)
            beam = self._maximise_beam(float(seen.x[index]), low_hz, high_hz, sweep, via)
            share = (high_hz - low_hz) / sweep.span_hz
            part = replace(sweep, start_hz=low_hz, stop_hz=high_hz, time_s=sweep.time_s * share)
            again = self._sweep_from(
                beam.position, replace(part, points=max(round(sweep.points * share) * 4, 101)), via
            )
            own = np.full(len(seen.x), floor_dbm + doubt_db)
            np.maximum.at(own, np.rint((again.x - seen.x[0]) / seen.step).astype(int), again.level)
            best = np.maximum(best, own)
            # What reads much less from here than on the tour is another emission, and keeps its allowance.
            is_own = inside & (own > seen.level - _OTHER_BEAM_DB)
            level[is_own] = np.maximum(best, seen.level)[is_own]
            if np.any(inside & ~is_own):
                self._shared.add(beam)
        return seen.with_level(level, pointing_allowance_db=doubt_db, maximised=len(peaks))

    @staticmethod
    def _window(seen: Trace, index: int, floor_dbm: float, sweep: Sweep) -> tuple[float, float]:
        over = seen.level >= min(max(floor_dbm + _OUT_OF_NOISE_DB, seen.level[index] - 20), seen.level[index])
        first, last = next(run for run in runs(over) if run[1] >= index)
        reach_hz = max(_WINDOW_RBWS * sweep.rbw_hz, seen.step)
        return max(float(seen.x[first]) - reach_hz, sweep.start_hz), min(float(seen.x[last]) + reach_hz, sweep.stop_hz)

    def _maximise_beam(self, at_hz: float, low_hz: float, high_hz: float, like: Sweep, via: str | None) -> _Beam:
        """Turn and raise on one frequency, starting where a tour read it highest."""
        site, sweeps = self._bench.site, SweepSettings.of(self._bench)
        sweep = sweeps.zero_span(at_hz, like.rbw_hz)
        if sweeps.timing is None and not sweeps.keeps_own_time:
            sweep = replace(sweep, time_s=max(_TURNING_S, 200 / like.rbw_hz), points=101)
        toured = [held for held in self._tours if held.trace.x[0] <= at_hz <= held.trace.x[-1]]
        if toured:
            starts = [toured[-1].position_at(int(np.argmin(np.abs(toured[-1].trace.x - at_hz))))]
        else:
            starts = [Position(0.0, site.config.device_height_m, polarization) for polarization in POLARIZATIONS]
        reach = self._reach(sweep, self._sweep_unlogged(sweep, via))
        climbs = [
            Climb(site, lambda: burst_mean(self._sweep_unlogged(sweep, via), None), reach, start) for start in starts
        ]
        for climb in climbs:
            climb.settle()
        self._beams.append(_Beam(at_hz, low_hz, high_hz, max(climbs, key=lambda climb: climb.level).best))
        return self._beams[-1]
