"""The run that the kill campaign ends. As a plugin, it skips the waits of a soak and offers a way to `os._exit`."""

import os
import signal
import time
from pathlib import Path

import pytest

from pytest_radiocert.station.control.operator import RealClock
from pytest_radiocert.station.guardian.guard import Guard

_skipped_s = 0.0


def _skip(clock, seconds):
    global _skipped_s
    _skipped_s += seconds


def pytest_addoption(parser):
    parser.addoption("--no-guardian", action="store_true", help="to show that the campaign would notice")


def pytest_configure(config):
    if config.getoption("no_guardian"):
        Guard._start = lambda guard: None
    RealClock.sleep, RealClock.now = _skip, lambda clock: time.monotonic() + _skipped_s
    signal.signal(signal.SIGUSR1, lambda number, frame: os._exit(1))
    if hasattr(config, "workerinput"):
        Path("worker.pid").write_text(str(os.getpid()), encoding="ascii")


def run(folder, arguments):
    """pytest, as the leader of a process group, which is how a shell starts it."""
    import resource

    os.setsid()
    os.chdir(folder)
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(Path(__file__).parent), os.getenv("PYTHONPATH")]))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for number in (signal.SIGQUIT, signal.SIGHUP):  # a campaign in the background has them ignored
        signal.signal(number, signal.SIG_DFL)
    with Path("output.txt").open("ab") as output:
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
    status = pytest.main([*arguments, "-p", Path(__file__).stem])
    Path("status.txt").write_text(str(int(status)), encoding="ascii")
