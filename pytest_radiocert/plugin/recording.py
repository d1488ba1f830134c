"""The controller's side: the journal, results.json, the report, the summary and the exit status."""

import contextlib
from collections.abc import Iterator

import pytest

from pytest_radiocert.errors import InputError
from pytest_radiocert.plugin import envelope
from pytest_radiocert.plugin.folder import REPORT, choose_folder, hold_folder, move_aside
from pytest_radiocert.plugin.inputs import Inputs
from pytest_radiocert.plugin.signals import uninterrupted
from pytest_radiocert.plugin.views import VIEW_FAULT
from pytest_radiocert.report.output import save
from pytest_radiocert.report.page import report_page
from pytest_radiocert.report.terminal import summary_lines
from pytest_radiocert.report.words import Words
from pytest_radiocert.results import journal
from pytest_radiocert.results.journal import Entry, Journal
from pytest_radiocert.results.model import Results, Run, Verdict
from pytest_radiocert.results.stored_text import to_json
from pytest_radiocert.station.opening import source_of

_WORDED_APART = {Verdict.INCONCLUSIVE: "I", Verdict.ERROR: "E", Verdict.NOT_MEASURED: "s", Verdict.NOT_APPLICABLE: "s"}


class Recording:
    """Writes each finished case to the journal as it arrives."""

    def __init__(self, config: pytest.Config, inputs: Inputs) -> None:
        self._config, self._inputs = config, inputs
        self._is_strict = bool(config.getoption("radiocert_strict"))
        self._resumes = bool(config.getoption("radiocert_resume"))
        self.folder = choose_folder(
            config.getoption("radiocert_out"), config.invocation_params.dir, inputs.dut.suite, resume=self._resumes
        )
        self.results: Results | None = None
        self._journal: Journal | None = None
        self._has_plan = False
        self._session: pytest.Session | None = None
        self._summary: list[str] = []
        self._view_faults: list[str] = []
        self.finished = self._finished_before() if self._resumes and journal.has_run(self.folder) else {}
        """The cases that a resumed run keeps, as JSON by key."""

    def _finished_before(self) -> dict[str, str]:
        earlier = journal.load(self.folder)
        now = self._inputs.fingerprints()
        if changed := [name for name, digest in now.items() if earlier.run.fingerprints.get(name) != digest]:
            raise InputError(
                f"the run in {self.folder} cannot be resumed: its {' and '.join(changed)} changed since. "
                "Put that back, or leave out --radiocert-resume to start again; the earlier run is kept"
            )
        if earlier.run.strategy != self._inputs.strategy:
            raise InputError(
                f"the run in {self.folder} was begun with --radiocert-strategy {earlier.run.strategy}; resume it so too"
            )
        # An ERROR says nothing about the device, so that case runs again. No other verdict is ever retried.
        kept = [case for case in earlier.records() if case.verdict is not Verdict.ERROR]
        return {case.key: to_json(case) for case in kept}

    def _open_journal(self) -> Journal:
        if self._journal is None:
            self._config.add_cleanup(hold_folder(self.folder).release)
            goes_on = self._resumes and journal.has_run(self.folder)
            if not goes_on:
                move_aside(self.folder)
            self._journal = Journal(self.folder)
            if not goes_on:
                options = {"language": self._config.getoption("radiocert_lang"), "strict": self._is_strict}
                self._journal.start(self._inputs.run_record().model_copy(update=options))
        return self._journal

    @property
    def _only_looks(self) -> bool:
        return any(self._config.getoption(name, False) for name in ("collectonly", "showfixtures", "setuponly"))

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> None:
        if not (self._only_looks or session.testsfailed):
            try:
                self._open_journal()
            except InputError as error:
                raise pytest.UsageError(str(error)) from None

    def pytest_report_header(self) -> str:
        dut, benches = self._inputs.dut, self._inputs.benches
        source = source_of(benches[0])
        where = "SIMULATED bench: this shows the tool, not your device" if source == "simulated" else source
        return f"radiocert: {dut.suite}, {self._inputs.strategy}; {where}"

    @pytest.hookimpl(trylast=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        plan, bench, case = envelope.take_plan(report), envelope.take_bench(report), envelope.take_case(report)
        if fault := getattr(report, VIEW_FAULT, None):
            self._view_faults.append(fault)
        if self._journal is None:
            return
        if plan and not self._has_plan:
            self._journal.add(Entry(plan=plan))
            self._has_plan = True
        if bench:
            self._journal.add(Entry(bench=bench))
        if case:
            self._journal.add_case(*case)

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self, report: pytest.TestReport) -> tuple[str, str, str] | None:
        verdict = envelope.verdict_of(report)
        if verdict not in _WORDED_APART or report.when != "call" or report.passed or hasattr(report, "wasxfail"):
            return None
        return report.outcome, _WORDED_APART[verdict], verdict.value

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self._journal is None:
            return
        with uninterrupted():
            self.results = results = journal.load(self.folder)
            journal.write_results(self.folder, results)
        if session.exitstatus == pytest.ExitCode.OK:
            is_unsafe = any(getattr(plugin, "unsafe", None) for plugin in self._radiocert_plugins())
            if self._is_strict and (results.run.unproved or not results.run.complete):
                session.exitstatus = pytest.ExitCode.TESTS_FAILED
            elif results.run.verdict in (Verdict.NOT_MEASURED, Verdict.NOT_APPLICABLE):
                session.exitstatus = pytest.ExitCode.NO_TESTS_COLLECTED
            elif is_unsafe or self._view_faults or results.run.verdict is not Verdict.PASS:
                session.exitstatus = pytest.ExitCode.TESTS_FAILED
        self._session = session
        with uninterrupted():
            self._render(results)

    def _render(self, results: Results) -> None:
        with self.showing("the summary could not be made"):
            self._summary = summary_lines(results)
        with self.showing(f"{REPORT} could not be written"):
            (self.folder / REPORT).unlink(missing_ok=True)  # a resumed run must not keep its earlier verdict on show
            words = Words(self._config.getoption("radiocert_lang"))
            save(self.folder / REPORT, report_page(results, self.folder, words))

    @contextlib.contextmanager
    def showing(self, otherwise: str) -> Iterator[None]:
        """Around the making of a view. Its failure is reported and fails the run, and all else goes on."""
        try:
            yield
        except Exception as error:
            self._view_faults.append(f"{otherwise}: {error!r}")
            if self._session and self._session.exitstatus == pytest.ExitCode.OK:
                self._session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def _radiocert_plugins(self) -> list[object]:
        return [
            plugin for name, plugin in self._config.pluginmanager.list_name_plugin() if name.startswith("radiocert-")
        ]

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if self.results is None:
            return
        terminalreporter.section("radiocert")
        for notice in self._inputs.notices:
            terminalreporter.line(notice, yellow=True)
        for line in self._summary:
            is_verdict = line is self._summary[-1]
            terminalreporter.line(line, **({"bold": True, _colour(self.results.run): True} if is_verdict else {}))
        for plugin in self._radiocert_plugins():
            for fault in getattr(plugin, "unsafe", ()):
                terminalreporter.line(f"DANGER: {fault}", red=True, bold=True)
        for fault in dict.fromkeys(self._view_faults):
            terminalreporter.line(f"ERROR: {fault}", red=True, bold=True)
        if self._view_faults:
            terminalreporter.line(f"results are kept in {self.folder / journal.RESULTS}; try `radiocert report`")
        else:
            terminalreporter.line(f"report: {self.folder / REPORT}")


def _colour(run: Run) -> str:
    if run.verdict in (Verdict.FAIL, Verdict.ERROR):
        return "red"
    return "green" if run.verdict is Verdict.PASS and run.complete and not run.unproved else "yellow"
