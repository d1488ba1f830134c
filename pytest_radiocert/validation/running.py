"""Run a real suite in this process, for the commands that need its results and not its output."""

import contextlib
import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from unittest import mock

from pytest_radiocert.errors import InputError, RadiocertError
from pytest_radiocert.messages import msg
from pytest_radiocert.results import journal
from pytest_radiocert.results.model import CaseRecord, Results

_USAGE_ERROR = 4
_UNUSED_PLUGINS = (
    *("cacheprovider", "unraisableexception", "threadexception", "faulthandler", "logging", "warnings", "doctest"),
    *("junitxml", "pastebin", "stepwise", "unittest", "legacypath", "setuponly", "setupplan", "subtests"),
)


def _run(tests: Path, dut_path: Path, out: Path, arguments: Sequence[str], plugins: Sequence[object]) -> str:
    """pytest on `tests`, with none of the user's own pytest settings. Returns what it printed."""
    import pytest

    settings = out.with_suffix(".ini")
    settings.write_text("[pytest]\n", encoding="utf-8")
    command = [str(tests), f"--dut-config={dut_path}", f"--radiocert-out={out}", "-c", str(settings)]
    command += [f"--rootdir={tests.parent}", "--noconftest", "--capture=no", "--assert=plain", "--tb=short", "-q"]
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        code = pytest.main([*command, *arguments], list(plugins))
    if code == pytest.ExitCode.INTERRUPTED and "KeyboardInterrupt" in output.getvalue():
        raise KeyboardInterrupt
    if code == _USAGE_ERROR:
        raise InputError(output.getvalue().strip().removeprefix("ERROR: "))
    return output.getvalue()


def _did_not_run(output: str) -> RadiocertError:
    return RadiocertError(msg("the suite did not run:\n{output}", output=output[-2000:]))


def run_quietly(
    tests: Path, dut_path: Path, out: Path, arguments: Sequence[str] = (), plugins: Sequence[object] = ()
) -> Results:
    """A whole run, whose results are stored in `out`."""
    unused = ("cacheprovider", "hypothesispytest", "html", "html_fixtures", "allure_pytest")
    output = _run(tests, dut_path, out, [*(f"-pno:{name}" for name in unused), *arguments], plugins)
    if not journal.has_run(out):
        raise _did_not_run(output)
    return journal.load(out)


class _CaseKeeper:
    """A pytest plugin that takes the place of the one that stores and renders a run."""

    def __init__(self) -> None:
        self.cases: dict[str, CaseRecord] = {}

    def pytest_collection(self, session: Any) -> None:
        session.config.pluginmanager.unregister(name="radiocert-recording")

    def pytest_runtest_teardown(self, item: Any) -> None:
        attempt = getattr(item.config.pluginmanager.get_plugin("radiocert-running"), "current", None)
        if attempt and attempt.record:
            self.cases[attempt.record.key] = attempt.record


def run_cases(tests: Path, dut_path: Path, arguments: Sequence[str] = ()) -> list[CaseRecord]:
    """Only the cases' records. Nothing is stored or rendered and no other plugin is loaded, which is much faster."""
    keeper = _CaseKeeper()
    lean = [*(f"-pno:{name}" for name in _UNUSED_PLUGINS), f"--confcutdir={tests.parent}"]
    with mock.patch.dict(os.environ, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", PYTEST_ADDOPTS=""):
        command = [*lean, "-p", "pytest_radiocert.plugin", *arguments]
        output = _run(tests, dut_path, dut_path.with_name("out"), command, [keeper])
    if not keeper.cases:
        raise _did_not_run(output)
    return list(keeper.cases.values())
