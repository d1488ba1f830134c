"""The guardian itself. It listens on a pipe, and acts if that closes without a goodbye.

The run waits for it to start, so it imports the drivers only afterwards.
"""

import contextlib
import importlib
import os
import pickle
import signal
import sys
import threading

from filelock import FileLock

READY = b"the guardian is ready\n"
_RESCUE = "pytest_radiocert.station.guardian.rescue"
_IMPORT_AFTER_S = 5.0  # a short run is spared the cost, and a long one does not depend on the disk when it dies


def watch(lock_paths: list[str]) -> None:
    """Each message is the run's latest pickled `Duty`. An empty one is the goodbye."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):  # what ends every process must end it last
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, frame: None)
    with contextlib.ExitStack() as locks:
        for path in lock_paths:
            locks.enter_context(FileLock(path, mode=0o666))
        _report_ready()
        importing = threading.Timer(_IMPORT_AFTER_S, importlib.import_module, [_RESCUE])
        importing.daemon = True
        importing.start()
        if duty := _last_message():
            importing.cancel()
            importlib.import_module(_RESCUE).rescue(pickle.loads(duty))
    os._exit(0)  # a thread of a user's driver must not keep it alive


def _report_ready() -> None:
    """Then let go of the output, so that a `print` in a user's class cannot fail on a pipe with no reader."""
    os.write(sys.stdout.fileno(), READY)
    nowhere = open(os.devnull, "w", encoding="utf-8", errors="replace")  # noqa: PTH123, SIM115
    for stream in (sys.stdout, sys.stderr):
        os.dup2(nowhere.fileno(), stream.fileno())
    sys.stdout = sys.stderr = nowhere


def _last_message() -> bytes:
    last = b""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while message := pickle.load(sys.stdin.buffer):
            last = message
        return b""
    return last
