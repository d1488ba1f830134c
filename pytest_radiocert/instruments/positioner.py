"""What turntables and masts share: start a move, wait until it has really ended, and stop it if anything goes wrong."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from pytest_radiocert.errors import BenchError
from pytest_radiocert.instruments.driver import Driver
from pytest_radiocert.messages import msg

TOLERANCE = 1.0
"""Degrees or centimetres."""

Poll = Callable[[], tuple[bool, bool]]

_POLL_S = 0.25
_START_S = 3.0  # a controller may still say "idle" this long after it took the order
_PATIENCE_S = 400.0  # a whole turn at the slowest usual speed, 0.2 rpm


class Positioner(Driver, ABC):
    """Neither family has a SCPI error queue."""

    error_query: ClassVar[str | None] = None
    _stands_at: float | None = None
    _speed = 0.0

    @property
    @abstractmethod
    def stop_commands(self) -> tuple[str, ...]:
        """What stops the motor."""

    def halt(self) -> None:
        """Stop the motor. A controller whose replies are broken may still obey."""
        # A link that drops at each reply takes only one command, so the last gets a connection of its own too.
        with self.as_last_resort(self.stop_commands[-1]), self.as_last_resort(*self.stop_commands):
            if not self.link.is_open:
                self.connect()
            self._stop()

    def _stop(self) -> None:
        self.send(*self.stop_commands)

    def travel_to(self, target: float, start: Callable[[], object], position: Callable[[], float | None]) -> None:
        """A move along the axis. `position` gives None while it moves.

        Earlier moves tell about how long it takes, and it is polled just once before then.
        """
        clock, is_table = self.context.clock, self.role == "turntable"
        distance = 0.0 if self._stands_at is None else abs(target - self._stands_at)
        self._stands_at, began_s = None, clock.now()

        def poll() -> tuple[bool, bool]:
            if (now := position()) is None:
                return True, False
            error = now - target
            # A table that turns without end reads 359.9 for 0. So does one with ends, until it starts to go round.
            if is_table and clock.now() - began_s > _START_S - 2 * _POLL_S:
                error = (error + 180) % 360 - 180
            return False, abs(error) <= TOLERANCE

        what = msg("{angle:g} degrees", angle=target) if is_table else f"{target:g} cm"
        self.travel(what, start, poll, 0.9 * distance / self._speed if self._speed else 0.0)
        self._stands_at = target
        self._speed = max(self._speed, distance / max(clock.now() - began_s, _POLL_S))

    def travel(self, what: str, start: Callable[[], object], poll: Poll, least_s: float = 0.0) -> None:
        """`poll` tells whether it is busy, and whether it is at its target. Being idle alone proves nothing."""
        clock = self.context.clock
        try:
            start()
            began_s = moving_s = clock.now()
            while (state := poll()) != (False, True):
                moving_s = clock.now() if state[0] else moving_s
                if clock.now() - moving_s > _START_S or clock.now() - began_s > _PATIENCE_S:
                    raise BenchError(
                        msg(
                            "the {role} did not reach {target}; check its limits and its motor",
                            role=self.role,
                            target=what,
                        )
                    )
                clock.sleep(max(began_s + least_s - clock.now(), _POLL_S))
        except BaseException:  # Ctrl-C too must not leave it winding up a cable
            with contextlib.suppress(BenchError):
                self.halt()
            raise
