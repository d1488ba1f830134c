"""The real world's clock, and the person at the terminal."""

import contextlib
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager

from pytest_radiocert.errors import BenchError
from pytest_radiocert.instruments.roles import Request
from pytest_radiocert.messages import Language, msg, translate


class RealClock:
    """Wall-clock time."""

    def now(self) -> float:
        """Seconds since some start."""
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        """Wait."""
        time.sleep(seconds)


class TerminalOperator:
    """Asks on the terminal. `uncaptured` gives back standard input and output for as long as a prompt lasts."""

    def __init__(
        self, language: str = "en", uncaptured: Callable[[], AbstractContextManager[object]] = contextlib.nullcontext
    ) -> None:
        self._language: Language = "ja" if language == "ja" else "en"
        self._uncaptured = uncaptured
        self._waits = True

    def require(self, why: str) -> None:
        """Fail at once where there is no terminal, as in CI or on an xdist worker."""
        with self._uncaptured():
            if sys.stdin is None or not sys.stdin.isatty():
                raise BenchError(msg("an operator is needed and there is no terminal to ask on: {why}", why=why))

    def ask(self, request: Request) -> None:
        """Show the request, and wait for Enter."""
        if self._waits:
            self.require(request.text)
        with self._uncaptured():
            text = translate(request.text, self._language)
            prompt = translate(msg("Press Enter when done: "), self._language)
            encoding = sys.stdout.encoding or "ascii"
            shown = f"\n>>> {text}\n{prompt if self._waits else ''}".encode(encoding, "replace").decode(encoding)
            print(shown, end="", flush=True)
            if self._waits and not sys.stdin.readline():
                raise BenchError(
                    msg("the terminal closed while waiting for the operator: {request}", request=request.text)
                )

    def stop_waiting(self) -> None:
        """From now on only show requests."""
        self._waits = False
