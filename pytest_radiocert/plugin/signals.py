"""Signals: being told to end must leave the bench as safe as Ctrl-C does."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

import pytest

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt(signal.Signals(number).name)


def _replace(numbers: list[signal.Signals], handler: Any) -> Callable[[], None]:
    """Install a handler, and return what undoes that. Only the main thread can."""
    is_main = threading.current_thread() is threading.main_thread()
    wanted = [number for number in numbers if is_main and signal.getsignal(number) not in (None, signal.SIG_IGN)]
    before = {number: signal.signal(number, handler) for number in wanted}

    def restore() -> None:
        for number, previous in before.items():
            signal.signal(number, previous)

    return restore


def stop_on_signals(config: pytest.Config) -> None:
    """For the rest of the session, take SIGTERM and its like as Ctrl-C."""
    config.add_cleanup(_replace(_ENDING, _interrupt))


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Ignore a second Ctrl-C while the bench is being made safe or the results are being written."""
    restore = _replace([signal.SIGINT, *_ENDING], signal.SIG_IGN)  # programs that start meanwhile inherit this
    try:
        yield
    finally:
        restore()
