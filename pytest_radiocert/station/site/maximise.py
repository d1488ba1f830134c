"""Turn the table and move the mast until a reading is at its greatest."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from pytest_radiocert.dsp.measure import highest_apart
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.station.site.protocol import Position, Positioner, Reach

_SETTLED_DB = 0.2
_RIVAL_DB = 1.5  # a lobe sampled this far under the best may still be the higher one
_MOST_RIVALS = 3
_MOST_ROUNDS = 4
_HALVINGS = 2


def from_nearer_end(stops: list[float], now: float) -> list[float]:
    """The stops, in the order that saves a run back to the start."""
    return stops if abs(stops[0] - now) <= abs(stops[-1] - now) else stops[::-1]


def tour(site: Positioner, setup: Position, angles_deg: list[float], heights_m: list[float]) -> Iterator[Position]:
    """Visit each angle at each height."""
    for height_m in from_nearer_end(heights_m, site.position.height_m):
        for angle_deg in from_nearer_end(angles_deg, site.position.angle_deg):
            site.move(replace(setup, angle_deg=angle_deg, height_m=height_m))
            yield site.position


class Held:
    """Max hold over a tour, and the position at which each point was reached."""

    def __init__(self, trace: Trace, position: Position) -> None:
        self.trace, self.where = trace, [position]
        self._which = np.zeros(len(trace.x), dtype=np.intp)

    def add(self, trace: Trace, position: Position) -> None:
        """Hold one more trace of the same sweep."""
        self._which[trace.level > self.trace.level] = len(self.where)
        self.where.append(position)
        self.trace = self.trace.with_level(np.maximum(trace.level, self.trace.level), positions=len(self.where))

    def position_at(self, index: int) -> Position:
        """Where that point read highest."""
        return self.where[int(self._which[index])]


class Climb:
    """One search for a maximum. `read` gives the level as things stand; no position is read twice."""

    def __init__(self, site: Positioner, read: Callable[[], float], reach: Reach, start: Position) -> None:
        self._site, self._read, self._reach = site, read, reach
        self.levels: dict[Position, float] = {}
        self.best = start
        self._turned = start

    @property
    def level(self) -> float:
        """The greatest reading so far."""
        return self._at(self.best)

    def _at(self, position: Position) -> float:
        if position not in self.levels:
            self._site.move(position)
            self.levels[position] = self._read()
        return self.levels[position]

    def _top(self, positions: Iterable[Position]) -> Position:
        return max(positions, key=self._at)

    def _at_angle(self, angle_deg: float) -> Position:
        return replace(self.best, angle_deg=round(angle_deg % 360, 1))

    def _at_height(self, height_m: float) -> Position:
        low_m, high_m = self._reach.heights_m or (self.best.height_m,) * 2
        return replace(self.best, height_m=round(min(max(height_m, low_m), high_m), 2))

    def _refined(self, place: Callable[[float], Position], at: float, step: float) -> Position:
        for _ in range(_HALVINGS):
            step /= 2
            at = max((at, at - step, at + step), key=lambda value: self._at(place(value)))
        return place(at)

    def _scan(self, place: Callable[[float], Position], stops: list[float], now: float, step: float) -> None:
        self._top(map(place, from_nearer_end(stops, now)))
        levels = np.array([self._at(place(stop)) for stop in stops])
        above = float(np.max(levels)) - _RIVAL_DB
        rivals = highest_apart(np.array(stops), levels, above=above, apart=2.5 * step, most=_MOST_RIVALS)
        tops = [self._refined(place, stops[index], step) for index in sorted(rivals)]
        self.best = self._top([*tops, *([self.best] if self.best in self.levels else [])])

    def turn(self) -> None:
        """A whole turn of the table, then finer steps around its lobes."""
        self._turned = self.best
        self._scan(self._at_angle, self._reach.angles, self._site.position.angle_deg, self._reach.angle_step_deg)

    def lift(self) -> None:
        """The whole travel of the mast, then finer steps around its lobes."""
        if stops := self._reach.heights:
            self._scan(self._at_height, stops, self._site.position.height_m, self._reach.height_step_m)

    def settle(self) -> None:
        """Turn and lift by turns until that gains no more, and end at the maximum."""
        self.turn()
        for index in range(2 * _MOST_ROUNDS if self._reach.heights_m else 0):
            before = self.level
            (self.turn if index % 2 else self.lift)()
            if self.level - before < _SETTLED_DB:
                break
        self._site.move(self.best)

    def pattern(self, unit: str) -> Trace:
        """The last whole turn: level against angle."""
        levels = [self.levels[replace(self._turned, angle_deg=angle)] for angle in self._reach.angles]
        settings = {key: value for key, value in self._turned.details.items() if key != "angle_deg"}
        return Trace(np.array(self._reach.angles), np.array(levels), unit, settings=settings)
