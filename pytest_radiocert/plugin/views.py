"""Hands each finished case to the reports of other plugins: pytest-html, Allure and JUnit."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import cached_property

import pytest

from pytest_radiocert.plugin.running import ATTEMPT, Running
from pytest_radiocert.report.digest import Clause
from pytest_radiocert.report.page import Section, section_of
from pytest_radiocert.report.words import Words, record_of
from pytest_radiocert.results.model import CaseRecord, Source
from pytest_radiocert.results.traces import Points
from pytest_radiocert.station.opening import source_of

VIEW_FAULT = "radiocert_view_fault"
"""On a report, what went wrong while its case was shown."""


@dataclass(frozen=True)
class Finished:
    """A case as the views get it. One that a resumed run only replays has no points."""

    record: CaseRecord
    points: list[Points]
    source: Source
    words: Words

    @cached_property
    def clause(self) -> Clause:
        """The case, as a clause of one case."""
        return Clause([self.record])

    @cached_property
    def section(self) -> Section:
        """Its tables and plots."""
        return section_of(self.clause, lambda case: self.points, self.words, self.source)


View = Callable[[Finished, pytest.TestReport], None]
"""Gets the report of the case's teardown, which is the last word on it."""


class Views:
    """Registered only where a view was asked for. It works in the process that runs the case."""

    def __init__(self, running: Running, words: Words, views: list[View]) -> None:
        self._running, self._views = running, views
        self._words = replace(words, method=record_of(running.inputs.method))
        self._source = source_of(running.inputs.benches[0])

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        attempt = item.stash.get(ATTEMPT, None)
        if call.when != "teardown" or attempt is None or attempt.record is None:
            return report
        if self._running.bench:  # a bench file may lead to simulated instruments
            self._source = self._running.bench.describe().source
        finished = Finished(attempt.record, attempt.points, self._source, self._words)
        for view in self._views:
            try:
                view(finished, report)
            except Exception as error:  # it must not end a run that is still measuring
                vars(report)[VIEW_FAULT] = f"a case could not be shown in --html, --alluredir or --junitxml: {error!r}"
        return report
