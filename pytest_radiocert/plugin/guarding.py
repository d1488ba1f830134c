"""What the guardian needs of pytest: the results folder on workers, and workers that end with their controller."""

import _thread
import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

from pytest_radiocert.messages import msg
from pytest_radiocert.station.guardian.duty import RunFolder

_FOLDER_KEY = "radiocert_folder"
_GRACE_S = 1.5


def run_folder(config: pytest.Config) -> RunFolder | None:
    """None on a worker that runs on another computer."""
    recording: Any = config.pluginmanager.get_plugin("radiocert-recording")
    path = recording.folder if recording else getattr(config, "workerinput", {}).get(_FOLDER_KEY)
    return RunFolder(Path(path).absolute(), config.getoption("radiocert_lang")) if path else None


def tell_worker_the_folder(config: pytest.Config, node: Any) -> None:
    """In the controller, for each new worker."""
    if node.gateway.spec.popen and (folder := run_folder(config)):
        node.workerinput[_FOLDER_KEY] = str(folder.path)


def end_with_controller(config: pytest.Config, is_measuring: Callable[[], bool]) -> None:
    """xdist lets a worker go on for up to 15 s after its controller has gone, with the transmitter on."""
    for plugin in config.pluginmanager.get_plugins():
        if type(plugin).__name__ == "WorkerInteractor":
            threading.Thread(target=_watch, args=(plugin, is_measuring, run_folder(config)), daemon=True).start()


def _watch(worker: Any, is_measuring: Callable[[], bool], folder: RunFolder | None) -> None:
    with contextlib.suppress(Exception):  # how the channel ended does not matter
        worker.channel.waitclose()
    if folder and is_measuring():
        folder.note(msg("The run's main process has ended. Its worker shuts the bench down."))
    time.sleep(_GRACE_S)  # a Ctrl-C reaches the worker too
    if is_measuring():
        _interrupt_main_thread()
        time.sleep(_GRACE_S)
    if is_measuring():  # it is stuck in a call that takes no signal, so the guardian must do it
        os._exit(pytest.ExitCode.INTERRUPTED)


def _interrupt_main_thread() -> None:
    if sys.platform == "win32":
        _thread.interrupt_main()
    else:  # a real signal also ends a wait for an instrument
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
