"""What happened during one case: its steps, every trace, and what its verdicts rest on."""

from collections.abc import Callable
from typing import NamedTuple

from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.instruments.roles import Clock
from pytest_radiocert.results.model import Step
from pytest_radiocert.results.premises import Premise

Progress = Callable[[str, float | None], None]
"""Gets the current step and, during a wait, the seconds left of it."""

_TICK_S = 1.0
_WATCH_S = 300.0


class _Mark(NamedTuple):
    title: str
    at_s: float
    one_off: bool


class Log:
    """Started anew for each case."""

    def __init__(self, clock: Clock, progress: Progress | None = None) -> None:
        self.clock = clock
        self._progress = progress or (lambda title, left_s: None)
        self.restart()

    def restart(self) -> None:
        """Forget the last case."""
        self.traces: list[Trace] = []
        self.premises: list[Premise] = []
        self._marks: list[_Mark] = []
        self._started_s = self.clock.now()

    def step(self, title: str, *, one_off: bool = False) -> None:
        """Name what happens from now on. With `one_off`, later cases in the same conditions do not repeat it."""
        if not self._marks or self._marks[-1].title != title:
            self._marks.append(_Mark(title, self.clock.now(), one_off))
            self._progress(title, None)

    def wait(
        self, seconds: float, title: str, watch: Callable[[], None] | None = None, *, one_off: bool = False
    ) -> None:
        """Let bench time pass, with a countdown. `watch` is called every few minutes."""
        if seconds > 0:
            self.step(title, one_off=one_off)
            end_s = self.clock.now() + seconds
            watch_s = self.clock.now() + _WATCH_S
            while (left_s := end_s - self.clock.now()) > 1e-6:
                self._progress(title, left_s)
                self.clock.sleep(min(left_s, _TICK_S))
                if watch and self.clock.now() >= watch_s:
                    watch()
                    watch_s += _WATCH_S

    def keep(self, trace: Trace) -> Trace:
        """Store a trace with the case."""
        self.traces.append(trace)
        return trace

    def rest_on(self, premise: Premise) -> None:
        """Make the case's verdicts depend on a premise."""
        if premise not in self.premises:
            self.premises.append(premise)

    @property
    def seconds(self) -> float:
        """Bench time since the case began."""
        return self.clock.now() - self._started_s

    @property
    def steps(self) -> list[Step]:
        """The steps so far, with their bench time."""
        ends = [mark.at_s for mark in self._marks[1:]] + [self.clock.now()]
        return [
            Step(title=mark.title, seconds=round(end - mark.at_s, 3), one_off=mark.one_off)
            for mark, end in zip(self._marks, ends, strict=False)
        ]
