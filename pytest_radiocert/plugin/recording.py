"""The controller's side: the journal, results.json, the report, the summary and the exit status."""

import contextlib
import errno
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import pytest

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import english, msg
from pytest_radiocert.plugin import envelope
from pytest_radiocert.plugin.earlier_run import kept_cases
from pytest_radiocert.plugin.facts import facts_of
from pytest_radiocert.plugin.folder import REPORT, choose_folder, hold_folder, move_aside, withdraw_verdict
from pytest_radiocert.plugin.inputs import Inputs
from pytest_radiocert.plugin.signals import uninterrupted
from pytest_radiocert.plugin.views import VIEW_FAULT
from pytest_radiocert.report.output import save
from pytest_radiocert.report.page import report_page
from pytest_radiocert.report.terminal import summary_lines
from pytest_radiocert.report.words import Words
from pytest_radiocert.results import journal
from pytest_radiocert.results.assembly import Entry, Plan
from pytest_radiocert.results.journal import Journal
from pytest_radiocert.results.model import Results, Run, Sitting, Verdict
from pytest_radiocert.station.opening import source_of

_WORDED_APART = {Verdict.INCONCLUSIVE: "I", Verdict.ERROR: "E", Verdict.NOT_MEASURED: "s", Verdict.NOT_APPLICABLE: "s"}


class Recording:
    """Writes each finished case to the journal as it arrives."""

    def __init__(self, config: pytest.Config, inputs: Inputs) -> None:
        self._config, self._inputs = config, inputs
        self._is_strict = bool(config.getoption("radiocert_strict"))
        kind = _kind_of_sitting(config)
        self.folder = choose_folder(
            config.getoption("radiocert_out"), config.invocation_params.dir, inputs.dut.suite, resume=kind != "run"
        )
        self.results: Results | None = None
        self._journal: Journal | None = None
        self._has_plan = False
        self._session: pytest.Session | None = None
        self._summary: list[str] = []
        self._view_faults: list[str] = []
        self._write_fault = ""
        options = {"language": config.getoption("radiocert_lang"), "strict": self._is_strict}
        self._run = inputs.run_record().model_copy(update=options)
        self._goes_on = kind != "run" and journal.has_run(self.folder)
        self._sitting = Sitting(
            kind="run" if kind == "resume" and not self._goes_on else kind,
            started=self._run.started,
            software_version=self._run.software_version,
            source=self._run.source,
            fingerprints=self._run.fingerprints,
            facts={} if self._only_looks else facts_of(inputs.dut, inputs.limits, inputs.benches),
        )
        self._files_digest = self._sitting.files_digest
        is_new = kind == "run" or self._only_looks
        self.finished = {} if is_new else kept_cases(self.folder, self._run, self._sitting)
        """The cases that a resumed run keeps, as JSON by key."""

    def _open_journal(self) -> None:
        self._config.add_cleanup(hold_folder(self.folder).release)
        self._run.warnings = list(self._inputs.warnings)  # the command line has added its own by now
        if self._goes_on:
            withdraw_verdict(self.folder)
        else:
            move_aside(self.folder)
        with self._writing():
            opened = Journal(self.folder)
            if not self._goes_on:
                opened.start(self._run)
            self._journal = opened

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        """Measuring on would spend bench time on results that are lost."""
        try:
            yield
        except OSError as error:
            self._journal = None
            pytest.exit(english(_cannot_write(self.folder, error)), returncode=pytest.ExitCode.TESTS_FAILED)

    @property
    def _only_looks(self) -> bool:
        return any(self._config.getoption(name, False) for name in ("collectonly", "showfixtures", "setuponly"))

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> None:
        is_stopped = session.testsfailed and not self._config.getoption("continue_on_collection_errors")
        if not (self._only_looks or is_stopped):
            try:
                self._open_journal()
            except InputError as error:
                raise pytest.UsageError(english(str(error))) from None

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
        with self._writing():
            if plan and not self._has_plan:
                plan.sitting, self._has_plan = self._sitting, True
                self._journal.add(Entry(plan=plan, run=self._run if self._goes_on else None))
            if bench:
                self._journal.add(Entry(bench=bench))
            if case:
                case[0].files_digest = self._files_digest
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
        if self._sitting.kind == "retest" and not self._has_plan:  # no case ran, and the files may have changed
            plan = Plan(missing_clauses=list(self._inputs.method.clauses), sitting=self._sitting)
            with contextlib.suppress(OSError):  # writing the results reports that
                self._journal.add(Entry(plan=plan, run=self._run))
        with uninterrupted():
            self.results = results = journal.load(self.folder)
            try:
                journal.write_results(self.folder, results)
            except OSError as error:
                self._write_fault = _cannot_write(self.folder, error)
        if session.exitstatus == pytest.ExitCode.OK:
            is_unsafe = any(getattr(plugin, "unsafe", None) for plugin in self._radiocert_plugins())
            if self._is_strict and (results.run.unproved or not results.run.complete):
                session.exitstatus = pytest.ExitCode.TESTS_FAILED
            elif results.run.verdict in (Verdict.NOT_MEASURED, Verdict.NOT_APPLICABLE):
                session.exitstatus = pytest.ExitCode.NO_TESTS_COLLECTED
            elif is_unsafe or self._view_faults or self._write_fault or results.run.verdict is not Verdict.PASS:
                session.exitstatus = pytest.ExitCode.TESTS_FAILED
        self._session = session
        with uninterrupted():
            self._render(results)

    def _render(self, results: Results) -> None:
        with self.showing(msg("the summary could not be made")):
            self._summary = summary_lines(results)
        if self._write_fault:
            return
        with self.showing(msg("{name} could not be written", name=REPORT)):
            words = Words(self._config.getoption("radiocert_lang"))
            save(self.folder / REPORT, report_page(results, self.folder, words))

    @contextlib.contextmanager
    def showing(self, otherwise: str) -> Iterator[None]:
        """Around the making of a view. Its failure is reported and fails the run, and all else goes on."""
        try:
            yield
        except Exception as error:
            self._view_faults.append(f"{otherwise}: {error if isinstance(error, InputError) else repr(error)}")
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
        if self._write_fault:
            terminalreporter.line(f"ERROR: {self._write_fault}", red=True, bold=True)
        elif self._view_faults:
            terminalreporter.line(f"results are kept in {self.folder / journal.RESULTS}; try `radiocert report`")
        else:
            terminalreporter.line(f"report: {self.folder / REPORT}")


def _kind_of_sitting(config: pytest.Config) -> Literal["run", "resume", "retest"]:
    if config.getoption("radiocert_resume") and config.getoption("radiocert_retest"):
        raise InputError(msg("give --radiocert-retest or --radiocert-resume, not both; a resume finishes a retest"))
    return (
        "retest"
        if config.getoption("radiocert_retest")
        else "resume"
        if config.getoption("radiocert_resume")
        else "run"
    )


def _cannot_write(folder: Path, error: OSError) -> str:
    if isinstance(error, PermissionError):
        return msg(
            "{path} cannot be written; close the program that has it open, then add --radiocert-resume",
            path=error.filename2 or error.filename or folder,
        )
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return msg("the disk that holds {folder} is full; free some space, then add --radiocert-resume", folder=folder)
    return msg(
        "results cannot be written to {folder} ({cause}); mend that, then add --radiocert-resume",
        folder=folder,
        cause=error.strerror or error,
    )


def _colour(run: Run) -> str:
    if run.verdict in (Verdict.FAIL, Verdict.ERROR):
        return "red"
    return "green" if run.verdict is Verdict.PASS and run.complete and not run.unproved else "yellow"
