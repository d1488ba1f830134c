"""Running cases on this process's bench, and telling pytest their verdicts."""

import contextlib
import inspect
import sys
from collections.abc import Generator, Iterator
from typing import Any

import pytest

from pytest_radiocert.errors import BenchError, InconclusiveError, InputError, RadiocertError
from pytest_radiocert.limits.book import Limits
from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.messages import english, joined, msg, translate
from pytest_radiocert.plugin import envelope, guarding
from pytest_radiocert.plugin.attempt import Attempt
from pytest_radiocert.plugin.collecting import Collecting, planned_of
from pytest_radiocert.plugin.inputs import Inputs
from pytest_radiocert.plugin.signals import uninterrupted
from pytest_radiocert.plugin.workers import Assignment
from pytest_radiocert.report.sentences import explanation
from pytest_radiocert.report.words import Words
from pytest_radiocert.results import model
from pytest_radiocert.results.attempts import standing_of
from pytest_radiocert.results.model import CaseRecord, Verdict
from pytest_radiocert.results.stored_text import from_json
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.station.case_log import Progress
from pytest_radiocert.station.control.operator import TerminalOperator
from pytest_radiocert.station.opening import open_bench, source_of
from pytest_radiocert.units import decibels

ATTEMPT = pytest.StashKey[Attempt]()
"""On an item, from its setup until its teardown has been reported."""

_RAISED = {Verdict.FAIL: AssertionError, Verdict.INCONCLUSIVE: InconclusiveError, Verdict.ERROR: BenchError}


class Running:
    """The bench is opened for the first case that needs it, and closed however the session ends."""

    current: Attempt

    def __init__(self, config: pytest.Config, inputs: Inputs, collecting: Collecting, assignment: Assignment) -> None:
        self.inputs = inputs
        self.bench: Bench | None = None
        self.progress: Progress | None = None
        self.unsafe: list[str] = []
        """What could not be switched off."""
        self._config, self._collecting, self._assignment = config, collecting, assignment
        self._bench_config = inputs.benches[assignment.bench_index].model_copy(update={"name": assignment.bench_name})
        self._words = Words(method=model.MethodRecord(title=inputs.method.title, tables=inputs.method.tables))
        self._failure: RadiocertError | None = None
        self._unpassed: dict[str, CaseRecord] = {}
        """By key. Another plugin may run a case again, and pytest must not then see it pass."""
        self._told_plan = False
        self._told_bench: model.Bench | None = None
        config.add_cleanup(self.close)

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        guarding.tell_worker_the_folder(self._config, node)

    @contextlib.contextmanager
    def _uncaptured(self) -> Iterator[None]:
        capture = self._config.pluginmanager.get_plugin("capturemanager")
        if capture is None or hasattr(self._config, "workerinput"):
            yield
            return
        was_capturing = capture.is_globally_capturing()
        capture.suspend(in_=True)
        try:
            yield
        finally:
            if was_capturing:
                capture.resume()

    def _open(self) -> Bench:
        """One failure to connect stands for all the cases, so that each does not wait for its own timeouts."""
        if self.bench is None and self._failure is None:
            operator = TerminalOperator(self._config.getoption("radiocert_lang"), self._uncaptured)
            is_fast, folder = self.inputs.strategy == "fast", guarding.run_folder(self._config)
            if source_of(self._bench_config) == "instruments":
                guarding.end_with_controller(self._config, lambda: self.bench is not None)
            try:
                self.bench = open_bench(
                    self.inputs.dut,
                    self._bench_config,
                    operator,
                    is_fast=is_fast,
                    progress=self.progress,
                    folder=folder,
                )
            except InputError as error:
                pytest.exit(english(str(error)), returncode=pytest.ExitCode.USAGE_ERROR)
            except RadiocertError as error:
                self._failure = error
        if self.bench is None:
            raise BenchError(str(self._failure))
        return self.bench

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Generator[None, None, None]:
        planned = planned_of(item)
        if planned is None:
            return (yield)
        attempt = self.current = item.stash[ATTEMPT] = Attempt(planned)
        limits = attempt.limits = self.inputs.limits.for_carriers(planned.case.carriers)
        stored, case = self._assignment.finished.get(planned.key), planned.case
        if stored:
            attempt.record, attempt.is_replayed = from_json(CaseRecord, stored), True
        elif case.waiver or case.lacks:
            attempt.add(Verdict.NOT_APPLICABLE if case.waiver else Verdict.NOT_MEASURED, str(case.waiver or case.lacks))
        else:
            try:
                attempt.bench = self._open()
                attempt.bench.power_tolerance_db = _power_tolerance_db(limits)
                attempt.bench.begin(case)
            except (BenchError, pytest.fail.Exception) as error:
                attempt.stopped_by(error)
                attempt.bench = None
        try:
            return (yield)
        except (Exception, pytest.skip.Exception, pytest.fail.Exception) as error:  # from a mark or a user's fixture
            if not attempt.is_replayed:
                attempt.stopped_by(error)
                self._conclude(item, attempt)
            raise

    @pytest.hookimpl(tryfirst=True)
    def pytest_pyfunc_call(self, pyfuncitem: pytest.Function) -> bool | None:
        attempt = pyfuncitem.stash.get(ATTEMPT, None)
        if attempt is None:
            return None
        if attempt.bench is not None:
            arguments = {name: pyfuncitem.funcargs[name] for name in _argument_names(pyfuncitem)}
            try:
                pyfuncitem.obj(**arguments)
            except pytest.exit.Exception:
                raise
            except (Exception, pytest.skip.Exception, pytest.fail.Exception) as error:
                attempt.stopped_by(error, in_users_code=True)
        record = attempt.record or self._conclude(pyfuncitem, attempt)
        if attempt.crash:
            raise attempt.crash
        record = attempt.standing = standing_of([self._unpassed.get(record.key, record), record])
        if record.verdict in (Verdict.FAIL, Verdict.INCONCLUSIVE):
            self._unpassed[record.key] = record
        if record.verdict in _RAISED:
            raise _RAISED[record.verdict](self._explain(record))
        if record.verdict is not Verdict.PASS:
            pytest.skip(self._explain(record))
        return True

    def _conclude(self, item: pytest.Item, attempt: Attempt) -> CaseRecord:
        if attempt.bench is not None:
            try:
                if any(finding.verdict is None for finding in attempt.check.findings):
                    attempt.bench.conclude()
            except (RadiocertError, pytest.fail.Exception) as error:
                attempt.add(Verdict.ERROR, msg("the measurement could not be confirmed: {error}", error=error))
            if faults := _end(attempt.bench):
                attempt.add(Verdict.ERROR, joined(faults))
                item.session.shouldstop = english(msg("the bench could not be made quiet: {fault}", fault=faults[0]))
        config, is_strict = self._bench_config, self._config.getoption("radiocert_strict")
        sample = config.sample or self.inputs.dut.serial
        return attempt.finish(str(config.name), sample, config.uncertainty, is_strict=is_strict)

    def _explain(self, record: CaseRecord) -> str:
        source = self.bench.describe().source if self.bench else source_of(self._bench_config)
        first, *rest = explanation(record.rows, record.verdict, self._words).split("\n")
        return "\n".join([first + (" (SIMULATED)" if source == "simulated" else ""), *rest])

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        attempt = item.stash.get(ATTEMPT, None)
        if attempt is None:
            return report
        if not self._told_plan:
            envelope.put_plan(report, self._collecting.plan)
            self._told_plan = True
        if self.bench and (described := self.bench.describe()) != self._told_bench:  # drivers find more as they go
            envelope.put_bench(report, described)
            self._told_bench = described
        if attempt.record and (call.when == "call" or (call.when == "setup" and not report.passed)):
            envelope.put_case(report, attempt.record, attempt.points, is_new=not attempt.is_replayed)
            if report.failed and attempt.crash is None:
                report.longrepr = self._explain(attempt.standing or attempt.record)
            elif report.skipped and isinstance(report.longrepr, tuple):
                report.longrepr = (str(item.path), (item.location[1] or 0) + 1, report.longrepr[2])
        return report

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        try:
            return (yield)
        finally:
            if ATTEMPT in item.stash:  # items live to the end of the session, and traces must not
                del item.stash[ATTEMPT]

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        self.close()
        if hasattr(self._config, "workeroutput"):
            self._config.workeroutput[envelope.UNSAFE] = list(map(english, self.unsafe))

    def close(self) -> None:
        """Make the bench safe."""
        bench, self.bench, self._failure = self.bench, None, BenchError(msg("the bench was closed"))
        if bench is not None:
            with uninterrupted():
                self.unsafe = bench.close()
            for fault in self.unsafe:
                warning = translate(msg("DANGER: {fault}", fault=fault), self._config.getoption("radiocert_lang"))
                print(f"\n{warning}", file=sys.stderr)


def _end(bench: Bench) -> list[str]:
    try:
        return bench.end()
    except pytest.fail.Exception:  # pytest-timeout strikes once, wherever the case has got to
        return bench.end()


def _power_tolerance_db(limits: Limits) -> tuple[float, float]:
    """The class's own tolerance; 3 dB on a side for which it has none."""
    limit = limits["power_deviation"] if "power_deviation" in limits else Limit("power_deviation", "%")
    low_db = -3.0 if limit.low is None else decibels(1 + limit.low / 100)
    return low_db, 3.0 if limit.high is None else decibels(1 + limit.high / 100)


def _argument_names(function: pytest.Function) -> list[str]:
    parameters = inspect.signature(function.obj).parameters.values()
    return [parameter.name for parameter in parameters if parameter.name in function.funcargs]
