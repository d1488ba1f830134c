"""Run a real suite in this process, for the commands that need its results and not its output."""

import contextlib
import io
from collections.abc import Sequence
from pathlib import Path

from pytest_radiocert.errors import InputError, RadiocertError
from pytest_radiocert.results import journal
from pytest_radiocert.results.model import Results

_USAGE_ERROR = 4


def run_quietly(
    tests: Path, dut_path: Path, out: Path, arguments: Sequence[str] = (), plugins: Sequence[object] = ()
) -> Results:
    """pytest on `tests`, with none of the user's own pytest settings."""
    import pytest

    settings = out.with_suffix(".ini")
    settings.write_text("[pytest]\n", encoding="utf-8")
    command = [str(tests), f"--dut-config={dut_path}", f"--radiocert-out={out}", "-c", str(settings)]
    command += [f"--rootdir={tests.parent}", "--noconftest", "--capture=no", "--assert=plain", "--tb=short", "-q"]
    command += [
        f"-pno:{name}" for name in ("cacheprovider", "hypothesispytest", "html", "html_fixtures", "allure_pytest")
    ]
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        code = pytest.main([*command, *arguments], list(plugins))
    if code == pytest.ExitCode.INTERRUPTED and "KeyboardInterrupt" in output.getvalue():
        raise KeyboardInterrupt
    if code == _USAGE_ERROR:
        raise InputError(output.getvalue().strip().removeprefix("ERROR: "))
    if not journal.has_run(out):
        raise RadiocertError(f"the suite did not run:\n{output.getvalue()[-2000:]}")
    return journal.load(out)
