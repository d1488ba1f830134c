"""The run's side: start the guardian, keep it informed, and say goodbye."""

import contextlib
import hashlib
import os
import pickle
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from filelock import FileLock, Timeout

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.errors import BenchError
from pytest_radiocert.messages import msg
from pytest_radiocert.station.control.protocol import DutControl
from pytest_radiocert.station.dut_state import DutState
from pytest_radiocert.station.guardian import process
from pytest_radiocert.station.guardian.duty import Duty
from pytest_radiocert.station.live.safety import _canonical

_PATIENCE_S = 90.0

# A go-between starts it and ends, so that killing the run's tree of processes does not reach it.
_GO_BETWEEN = "import subprocess, sys; subprocess.Popen(sys.argv[1:], stdin=0, stdout=1, stderr=1)"
# Its code is named on the pipe, so that `pkill -f pytest` does not find it by its command line.
_GUARDIAN = "import pickle, sys; i = sys.stdin.buffer; sys.path[:] = pickle.load(i); pickle.load(i)(pickle.load(i))"

_PIPES: weakref.WeakSet[IO[bytes]] = weakref.WeakSet()


def _close_pipes() -> None:
    """A forked child that outlives the run would keep them open."""
    for pipe in _PIPES:
        pipe.close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_pipes)


def _lock_paths(bench: BenchConfig) -> list[str]:
    """A guardian holds these for as long as it lives."""
    addresses = {config.resource for config in bench.instruments.present().values()} | {bench.dut.address}
    names = {hashlib.sha256(_canonical(address).encode()).hexdigest()[:16] for address in addresses if address}
    return [str(Path(tempfile.gettempdir()) / f"radiocert-{name}.guardian.lock") for name in sorted(names)]


def wait_for_guardian(bench: BenchConfig) -> None:
    """The guardian of a run that has just died must not switch off what the next run switches on."""
    for path in _lock_paths(bench):
        try:
            with FileLock(path, mode=0o666).acquire(timeout=_PATIENCE_S + bench.dut.timeout_s):
                pass
        except (Timeout, PermissionError):
            raise BenchError(msg("the guardian of an earlier run is still switching this bench off")) from None


class Guard:
    """A guardian for one bench, which the caller has locked."""

    def __init__(self, duty: Duty) -> None:
        self.warnings: list[str] = []
        """Why it may not be there when it is needed."""
        self._duty = duty
        self._pipe: IO[bytes] | None = None
        self._start()

    def _start(self) -> None:
        try:
            go_between = self._spawn()
            assert go_between.stdin is not None and go_between.stdout is not None
            self._pipe = go_between.stdin
            _PIPES.add(self._pipe)
            with go_between.stdout as output:
                go_between.wait()
                self._send(sys.path, process.watch, _lock_paths(self._duty.bench))
                _wait_until_ready(output)
            self._send(pickle.dumps(self._duty))
        except OSError as error:
            self._close()
            self.warnings.append(
                msg("The guardian did not start, so a killed run leaves the bench on: {error}", error=error)
            )

    def _spawn(self) -> "subprocess.Popen[bytes]":
        """Out of reach of what ends the run: its process group, its terminal or console, and its job."""
        command = [sys.executable, "-I", "-S", "-c", _GO_BETWEEN, sys.executable, "-P", "-c", _GUARDIAN, "guardian"]
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        if sys.platform == "win32":
            apart = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
            with contextlib.suppress(PermissionError):
                return subprocess.Popen(command, creationflags=apart | subprocess.CREATE_BREAKAWAY_FROM_JOB, **pipes)
            self.warnings.append(
                msg("The guardian cannot leave this run's Windows job. Ending the whole job leaves the bench on.")
            )
            return subprocess.Popen(command, creationflags=apart, **pipes)
        return subprocess.Popen(command, start_new_session=True, **pipes)

    def _send(self, *messages: object) -> None:
        if self._pipe is not None and not self._pipe.closed:
            self._pipe.write(b"".join(map(pickle.dumps, messages)))
            self._pipe.flush()

    def _close(self) -> None:
        if self._pipe is not None:
            with contextlib.suppress(OSError):
                self._pipe.close()

    def tell(self, **changes: Any) -> None:
        """Change fields of the duty. A guardian that has been killed is replaced."""
        self._duty = replace(self._duty, **changes)
        try:
            self._send(pickle.dumps(self._duty))
        except OSError:
            self._close()
            self._start()

    def follow_chamber(self, chamber: Any) -> None:
        """A chamber that this run has never moved may be at other work, and is left alone."""
        aim: Callable[..., None] = chamber.aim

        def tell_and_aim(*args: object, **kwargs: object) -> None:
            self.tell(has_moved_chamber=True)
            aim(*args, **kwargs)

        chamber.aim = tell_and_aim

    def say_goodbye(self) -> None:
        """The run has shut the bench down by itself."""
        with contextlib.suppress(OSError):
            self._send(b"")
        self._close()


def _wait_until_ready(output: IO[bytes]) -> None:
    last = b""
    for line in output:
        if line.endswith(process.READY):
            return
        last = line
    raise OSError(last.decode("ascii", "replace").strip())


class GuardedControl:
    """A device's control, whose orders the guardian hears of first."""

    def __init__(self, control: DutControl, guard: Guard) -> None:
        self._control, self._guard = control, guard

    @contextlib.contextmanager
    def _ordering(self, state: DutState) -> Iterator[None]:
        self._guard.tell(state=state, is_keyed=True, is_order_under_way=True)
        yield
        self._guard.tell(is_order_under_way=False)

    def transmit(self, state: DutState) -> None:
        """Return once the device transmits."""
        with self._ordering(state):
            self._control.transmit(state)

    def receive(self, state: DutState) -> None:
        """Return once the device receives."""
        with self._ordering(state):
            self._control.receive(state)

    def stop(self) -> None:
        """Return once the transmitter is off."""
        self._control.stop()
        self._guard.tell(is_keyed=False, is_order_under_way=False)
