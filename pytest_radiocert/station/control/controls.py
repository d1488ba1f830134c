"""Ways to tell the device what to do: command templates, the user's own class, or the operator."""

import contextlib
import subprocess
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol

from pytest_radiocert.config.control import Command, Control, placeholders_in
from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.errors import BenchError, InputError, NotMeasuredError
from pytest_radiocert.instruments.registry import load_class
from pytest_radiocert.instruments.roles import Operator, Request
from pytest_radiocert.station.control.channels import Channel, SerialChannel, TcpChannel, as_text
from pytest_radiocert.units import hertz_text, number_text

Burst = Literal["longest", "shortest", "continuous"]

_ENDINGS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}


@dataclass(frozen=True)
class DutState:
    """What the device is to transmit, at full power; or what it is to be tuned to in receive."""

    carriers: tuple[Carrier, ...]
    modulation: Literal["modulated", "unmodulated"] = "modulated"
    burst: Burst = "longest"
    drive: Literal["total", "one_port"] = "total"
    """`one_port`: an adaptive array puts `port` at full power."""
    port: str = ""
    """The port that is being measured."""
    port_number: int = 1
    carrier_sense: bool = False
    """Listen before transmitting, as in normal use."""

    @property
    def frequency_hz(self) -> float:
        """The carrier; the lowest, where there are several."""
        return self.carriers[0].frequency_hz

    def placeholders(self) -> dict[str, str]:
        """The values for command templates."""
        values = {
            "port": self.port,
            "port_number": str(self.port_number),
            "modulation": self.modulation,
            "burst": self.burst,
            "drive": self.drive,
            "carrier_sense": "on" if self.carrier_sense else "off",
        }
        for unit, scale in (("hz", 1.0), ("mhz", 1e6)):
            frequencies = [number_text(carrier.frequency_hz / scale) for carrier in self.carriers]
            spacings = [number_text(carrier.spacing_hz / scale) for carrier in self.carriers]
            values |= {f"frequency_{unit}": frequencies[0], f"carriers_{unit}": ",".join(frequencies)}
            values |= {f"spacing_{unit}": spacings[0], f"spacings_{unit}": ",".join(spacings)}
        return values


class DutControl(Protocol):
    """What a user's own control class needs. It may also have `close()`. Any exception makes the case an ERROR."""

    def transmit(self, state: DutState) -> None:
        """Return once the device transmits."""

    def receive(self, state: DutState) -> None:
        """Return once the device receives."""

    def stop(self) -> None:
        """Return once the transmitter is off. It is also called when the transmitter is off already."""


class TemplateControl(ABC):
    """Fills the bench file's templates and carries them out in order."""

    def __init__(self, config: Control, serial: str) -> None:
        self.config = config
        self._values = DutState((Carrier(0.0),)).placeholders() | {"serial": serial}

    @abstractmethod
    def carry_out(self, pieces: list[str], expect: str | None) -> str:
        """Send one command, and return its reply."""

    def transmit(self, state: DutState) -> None:
        """Run the `transmit` commands, unless they have no way to say what `state` asks for."""
        used = {
            name for command in self.config.transmit for text in command.templates for name in placeholders_in(text)
        }
        needs = {
            "{carriers_mhz}": len(state.carriers) > 1 and not used & {"carriers_hz", "carriers_mhz"},
            "{modulation}": state.modulation == "unmodulated" and "modulation" not in used,
            "{drive}": state.drive == "one_port" and "drive" not in used,
        }
        if missing := [name for name, is_missing in needs.items() if is_missing]:
            raise NotMeasuredError(
                f"the bench file's `dut.transmit` commands cannot ask for this state; use {missing[0]}"
            )
        self._run(self.config.transmit, state)

    def receive(self, state: DutState) -> None:
        """Run the `receive` commands."""
        if not self.config.receive:
            raise NotMeasuredError("the bench file has no `dut.receive` commands")
        self._run(self.config.receive, state)

    def stop(self) -> None:
        """Run every `stop` command, even after one has failed."""
        faults = []
        for command in self.config.stop:
            try:
                self._run([command], None)
            except BenchError as fault:
                faults.append(str(fault))
        if faults:
            raise BenchError("; ".join(faults))

    def _run(self, commands: list[Command], state: DutState | None) -> None:
        self._values |= state.placeholders() if state else {}
        for command in commands:
            pieces = [template.format_map(self._values) for template in command.templates]
            reply = self.carry_out(pieces, command.expect)
            if command.expect is not None and command.expect not in reply:
                got = f"answered {reply.strip()[-200:]!r}" if reply.strip() else "did not answer"
                raise BenchError(f"the device {got} to {' '.join(pieces)!r}; {command.expect!r} was expected")


class LineControl(TemplateControl):
    """Lines of text over a serial port or TCP."""

    def __init__(self, config: Control, serial: str, channel: Channel) -> None:
        super().__init__(config, serial)
        self._channel = channel

    def carry_out(self, pieces: list[str], expect: str | None) -> str:
        line = pieces[0]
        if "\n" in line or "\r" in line:
            raise BenchError(f"the command {line!r} holds a line break, which would make it two commands")
        try:
            reply = self._exchange(line, expect)
            if expect is None or expect in reply:
                return reply
        except OSError:
            self._channel.close()
        try:  # once more, since one dropped link or garbled reply should not cost the case
            return self._exchange(line, expect)
        except OSError as error:
            self._channel.close()
            raise BenchError(f"the device at {self.config.address} cannot be reached: {error}") from error

    def _exchange(self, line: str, expect: str | None) -> str:
        self._channel.send((line + _ENDINGS[self.config.line_ending]).encode())
        return "" if expect is None else self._reply(line, expect)

    def _reply(self, line: str, expect: str) -> str:
        """Read until the expected text comes. An echo of the command is not a reply."""
        received, reply = b"", ""
        deadline = time.monotonic() + self.config.timeout_s
        while expect not in reply and (left_s := deadline - time.monotonic()) > 0:
            received = (received + self._channel.receive(left_s))[-65536:]
            text = as_text(received)
            reply = "" if line.startswith(text) and line != expect else text.replace(line, "", 1)
        if expect not in reply:
            self._channel.close()  # a late reply must not answer the next command
        return reply

    def close(self) -> None:
        """Let go of the port."""
        self._channel.close()


class ProgramControl(TemplateControl):
    """Programs with argument lists and no shell, so that values stay text."""

    def __init__(self, config: Control, serial: str, folder: Path) -> None:
        super().__init__(config, serial)
        self._folder = folder

    def carry_out(self, pieces: list[str], expect: str | None) -> str:
        try:
            done = subprocess.run(
                pieces, cwd=self._folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=self.config.timeout_s
            )
        except (OSError, ValueError, subprocess.TimeoutExpired) as error:
            raise BenchError(f"the device's command {pieces[0]!r} did not run to its end: {error}") from error
        if done.returncode:
            output = as_text(done.stderr or done.stdout).strip()[-200:]
            raise BenchError(f"the device's command {' '.join(pieces)!r} exited with {done.returncode}: {output}")
        return as_text(done.stdout)


class OperatorControl:
    """The operator sets the device up by hand."""

    def __init__(self, operator: Operator) -> None:
        self._operator = operator

    def transmit(self, state: DutState) -> None:
        """Ask for a transmission."""
        english = {"longest": "longest burst", "shortest": "shortest burst", "continuous": "no bursts"}[state.burst]
        japanese = {"longest": "最長バースト", "shortest": "最短バースト", "continuous": "連続送信"}[state.burst]
        japanese = f"{'変調' if state.modulation == 'modulated' else '無変調'}、{japanese}"
        if state.drive == "one_port":
            english, japanese = f"{english}, {state.port} at full power", f"{japanese}、{state.port} を最大出力"
        if state.carrier_sense:
            english, japanese = f"{english}, carrier sense on", f"{japanese}、キャリアセンス有効"
        self._ask(
            f"Make the device transmit at full power on {_channels(state)}: {state.modulation}, {english}.",
            f"受験機器を {_channels(state)} で最大出力の送信状態にしてください({japanese})。",
        )

    def receive(self, state: DutState) -> None:
        """Ask for reception."""
        where = _channels(state)
        self._ask(f"Make the device receive on {where}.", f"受験機器を {where} の受信状態にしてください。")

    def stop(self) -> None:
        """Ask for silence."""
        self._ask("Switch the device's transmitter off.", "受験機器の送信を停止してください。")

    def _ask(self, english: str, japanese: str) -> None:
        self._operator.ask(Request(english, japanese, "dut"))


def _channels(state: DutState) -> str:
    return " + ".join(
        hertz_text(c.frequency_hz) + (f" / {hertz_text(c.spacing_hz)}" if c.spacing_hz else "") for c in state.carriers
    )


def make_control(config: Control, serial: str, folder: Path, operator: Operator) -> DutControl:
    """The control that a bench file describes. Nothing is sent yet."""
    if config.control == "operator":
        operator.require("the bench file has no `dut` control")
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
        raise InputError(f"{reference} has no method `{missing[0]}`")
    try:
        control: DutControl = kind(**options)
    except Exception as error:  # it is the user's code, and may raise anything
        raise BenchError(f"{reference} could not be started: {type(error).__name__}: {error}") from error
    return control


def close_control(control: DutControl) -> None:
    """Call `close` where the control has one."""
    with contextlib.suppress(Exception):
        getattr(control, "close", lambda: None)()
