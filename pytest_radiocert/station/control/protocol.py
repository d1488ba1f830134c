"""What every way of controlling the device offers."""

import contextlib
from typing import Protocol

from pytest_radiocert.station.dut_state import DutState


class DutControl(Protocol):
    """What a user's own control class needs. It may also have `close()`. Any exception makes the case an ERROR."""

    def transmit(self, state: DutState) -> None:
        """Return once the device transmits."""

    def receive(self, state: DutState) -> None:
        """Return once the device receives."""

    def stop(self) -> None:
        """Return once the transmitter is off. It is also called when the transmitter is off already."""


def close_control(control: DutControl) -> None:
    """Call `close` where the control has one."""
    with contextlib.suppress(Exception):
        getattr(control, "close", lambda: None)()
