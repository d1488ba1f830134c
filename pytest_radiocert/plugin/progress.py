"""A status line under pytest's own output: the step, a wait's countdown, and the time left. Only on a terminal."""

import contextlib
import os
import sys
import time
from collections import Counter
from collections.abc import Generator
from contextlib import AbstractContextManager
from statistics import fmean

import pytest

from pytest_radiocert.plugin.collecting import Planned, planned_of
from pytest_radiocert.plugin.running import Running
from pytest_radiocert.report.terminal import plain
from pytest_radiocert.station.case import Exposure
from pytest_radiocert.station.opening import source_of

_REDRAW_S = 0.2


def is_watched(config: pytest.Config) -> bool:
    """Whether a person looks at the output. Logs stay plain."""
    is_terminal = sys.stdout.isatty() and os.environ.get("TERM") != "dumb" and not os.environ.get("CI")
    return is_terminal and not config.getoption("collectonly") and config.pluginmanager.has_plugin("terminal")


def clock_text(seconds: float) -> str:
    """Like 1:05:09."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"


class Forecast:
    """A case takes as long as the others of its clause did, without their waits; each soak to come is added."""

    def __init__(self, clauses: list[str], soaks_s: dict[str, float]) -> None:
        self._to_do, self._soaks_s = Counter(clauses), dict(soaks_s)
        self._took_s: dict[str, list[float]] = {}

    def begin(self, exposure: str) -> None:
        """From now on this exposure's soak is a wait, with a countdown of its own."""
        self._soaks_s.pop(exposure, None)

    def finish(self, clause: str, working_s: float) -> None:
        """One case is done."""
        self._to_do[clause] -= 1
        self._took_s.setdefault(clause, []).append(working_s)

    def left_s(self, waiting_s: float = 0.0) -> float | None:
        """None until a case has finished."""
        if not self._took_s:
            return None
        usual_s = [seconds for took_s in self._took_s.values() for seconds in took_s]
        work_s = sum(count * fmean(self._took_s.get(clause, usual_s)) for clause, count in (+self._to_do).items())
        return work_s + waiting_s + sum(self._soaks_s.values())


class StatusLine:
    """Shown below the line that pytest is writing, and taken away before pytest goes on."""

    def __init__(self, config: pytest.Config) -> None:
        from rich.console import Console  # it also drives consoles of Windows that know no escape codes

        self._config, self._console = config, Console(force_terminal=True, color_system=None)
        self._is_shown = False

    def _uncaptured(self) -> AbstractContextManager[None]:
        capture = self._config.pluginmanager.get_plugin("capturemanager")
        return capture.global_and_fixture_disabled() if capture else contextlib.nullcontext()

    def show(self, text: str) -> None:
        """The cursor stays at its end, so that a prompt for the operator starts on a clean line."""
        from rich.cells import set_cell_size

        with self._uncaptured():
            if self._is_shown:
                self._erase()
            else:
                self._console.line()
            self._console.out(set_cell_size(text, self._console.width - 1).rstrip(), end="", highlight=False)
        self._is_shown = True

    def hide(self) -> None:
        """Put the cursor back where pytest left it."""
        from rich.control import Control

        if self._is_shown:
            column = self._config.get_terminal_writer().width_of_current_line % self._console.width
            with self._uncaptured():
                self._erase()
                self._console.control(Control.move(y=-1), Control.move_to_column(column))
        self._is_shown = False

    def _erase(self) -> None:
        from rich.control import Control
        from rich.segment import ControlType

        self._console.control(Control(ControlType.CARRIAGE_RETURN, (ControlType.ERASE_IN_LINE, 2)))


class Progress:
    """The controller's hooks. Under xdist the steps happen elsewhere, so it shows cases and time only."""

    def __init__(self, config: pytest.Config, running: Running, finished: set[str]) -> None:
        self._line, self._finished = StatusLine(config), finished
        self._is_simulated = source_of(running.inputs.benches[0]) == "simulated"
        self._forecast = Forecast([], {})
        self._cases: dict[str, Planned] = {}
        self._done = self._count = 0
        self._is_distributed = self._is_over = False
        self._case, self._step = "", ""
        self._exposure: Exposure | None = None
        self._waiting_s: float | None = None
        self._working_s, self._drawn_at = 0.0, -_REDRAW_S
        self._event_at = self._started_at = time.monotonic()
        running.progress = self.step

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        planned = {item.nodeid: planned_of(item) for item in session.items}
        self._count = len(planned)
        self._cases = {
            nodeid: each
            for nodeid, each in planned.items()
            if each and each.key not in self._finished and not (each.case.waiver or each.case.lacks)
        }
        soaks_s = {each.case.exposure.name: each.case.exposure.soak_s for each in self._cases.values()}
        self._forecast = Forecast([each.name for each in self._cases.values()], {} if self._is_simulated else soaks_s)

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: list[str]) -> None:
        self._count, self._is_distributed = len(ids), True

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_logstart(self, nodeid: str) -> Generator[None, None, None]:
        self._line.hide()
        yield
        if planned := self._cases.get(nodeid):
            self._case, self._working_s, self._event_at = planned.name, 0.0, time.monotonic()
            self._exposure = planned.case.exposure
        self._step, self._waiting_s = "", None
        self._line.show(self._text())

    def step(self, title: str, left_s: float | None) -> None:
        """What the bench calls."""
        self._account()
        if left_s is not None and self._exposure and left_s > self._exposure.soak_s / 2:
            self._forecast.begin(self._exposure.name)
        # A new step is drawn at once, since the next call may be minutes away. Simulated steps go by in a blur.
        is_due = (title != self._step or left_s is None) and not self._is_simulated
        self._step, self._waiting_s = title, left_s
        if not self._is_over and (is_due or time.monotonic() - self._drawn_at >= _REDRAW_S):
            self._drawn_at = time.monotonic()
            self._line.show(self._text())

    def _account(self) -> None:
        self._working_s += (time.monotonic() - self._event_at) * (self._waiting_s is None)
        self._event_at = time.monotonic()

    def _text(self) -> str:
        if self._is_distributed:
            left_s = (time.monotonic() - self._started_at) * (self._count / self._done - 1) if self._done else None
        else:
            left_s = self._forecast.left_s(0.0 if self._is_simulated else self._waiting_s or 0.0)
        parts = [
            "SIMULATED" * self._is_simulated,
            f"{self._done}/{self._count} done",
            "" if left_s is None else f"about {clock_text(left_s)} left",
            "" if self._waiting_s is None else f"waiting {clock_text(self._waiting_s)}",
            ": ".join(filter(None, (self._case, self._step))),
        ]
        return plain(" | ".join(filter(None, parts))).encode("ascii", "replace").decode()

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> Generator[None, None, None]:
        self._line.hide()
        yield
        if report.when == "teardown":
            self._done += 1
            self._account()
            if planned := self._cases.pop(report.nodeid, None):
                self._forecast.begin(planned.case.exposure.name)
                self._forecast.finish(planned.name, self._working_s)
        if self._is_distributed or report.when == "setup":
            self._line.show(self._text())

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtestloop(self) -> Generator[None, object, object]:
        try:
            return (yield)
        finally:
            self._is_over = True  # making the bench safe has steps too, and its warnings must stay on show
            self._line.hide()
