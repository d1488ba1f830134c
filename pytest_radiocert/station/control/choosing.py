"""From a bench file's `dut` to the control that it describes."""

from pathlib import Path
from typing import Any

from pytest_radiocert.config.control import Control
from pytest_radiocert.errors import BenchError, InputError
from pytest_radiocert.instruments.registry import load_class
from pytest_radiocert.instruments.roles import Operator
from pytest_radiocert.messages import msg
from pytest_radiocert.station.control.by_hand import OperatorControl
from pytest_radiocert.station.control.channels import SerialChannel, TcpChannel
from pytest_radiocert.station.control.protocol import DutControl
from pytest_radiocert.station.control.templates import LineControl, ProgramControl


def make_control(config: Control, serial: str, folder: Path, operator: Operator) -> DutControl:
    """The control that a bench file describes. Nothing is sent yet."""
    if config.control == "operator":
        operator.require(msg("the bench file has no `dut` control"))
        return OperatorControl(operator)
    if config.control == "command":
        return ProgramControl(config, serial, folder)
    if config.control == "python":
        return _users_control(str(config.python), config.options, folder)
    address = str(config.address)
    channel = (
        TcpChannel(address, config.timeout_s) if config.control == "tcp" else SerialChannel(address, config.baud_rate)
    )
    return LineControl(config, serial, channel)


def _users_control(reference: str, options: dict[str, Any], folder: Path) -> DutControl:
    kind = load_class(reference, folder)
    if missing := [name for name in ("transmit", "receive", "stop") if not callable(getattr(kind, name, None))]:
        raise InputError(msg("{reference} has no method `{name}`", reference=reference, name=missing[0]))
    try:
        control: DutControl = kind(**options)
    except Exception as error:  # it is the user's code, and may raise anything
        raise BenchError(
            msg(
                "{reference} could not be started: {kind}: {error}",
                reference=reference,
                kind=type(error).__name__,
                error=error,
            )
        ) from error
    return control
