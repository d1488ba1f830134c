"""Control by the bench file's command templates: lines over a port, or programs."""

import subprocess
import time
from abc import ABC, abstractmethod
from pathlib import Path

from pytest_radiocert.config.control import Command, Control, placeholders_in
from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.errors import BenchError, NotMeasuredError
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.station.control.channels import Channel, as_text
from pytest_radiocert.station.control.programs import run_program
from pytest_radiocert.station.dut_state import DutState

_ENDINGS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}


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
                msg("the bench file's `dut.transmit` commands cannot ask for this state; use {name}", name=missing[0])
            )
        self.take_values(state)
        self._run(self.config.transmit)

    def receive(self, state: DutState) -> None:
        """Run the `receive` commands."""
        if not self.config.receive:
            raise NotMeasuredError(msg("the bench file has no `dut.receive` commands"))
        self.take_values(state)
        self._run(self.config.receive)

    def stop(self) -> None:
        """Run every `stop` command, even after one has failed."""
        faults = []
        for command in self.config.stop:
            try:
                self._run([command])
            except BenchError as fault:
                faults.append(str(fault))
        if faults:
            raise BenchError(joined(faults))

    def take_values(self, state: DutState) -> None:
        """Fill the placeholders from this state from now on, those of `stop` too."""
        self._values |= state.placeholders()

    def _run(self, commands: list[Command]) -> None:
        for command in commands:
            pieces = [template.format_map(self._values) for template in command.templates]
            reply = self.carry_out(pieces, command.expect)
            if command.expect is not None and command.expect not in reply:
                raise BenchError(_wrong_reply(" ".join(pieces), reply.strip(), command.expect))


def _wrong_reply(command: str, reply: str, expected: str) -> str:
    if not reply:
        return msg(
            "the device did not answer to {command!r}; {expected!r} was expected", command=command, expected=expected
        )
    return msg(
        "the device answered {reply!r} to {command!r}; {expected!r} was expected",
        reply=reply[-200:],
        command=command,
        expected=expected,
    )


class LineControl(TemplateControl):
    """Lines of text over a serial port or TCP."""

    def __init__(self, config: Control, serial: str, channel: Channel) -> None:
        super().__init__(config, serial)
        self._channel = channel

    def carry_out(self, pieces: list[str], expect: str | None) -> str:
        line = pieces[0]
        if "\n" in line or "\r" in line:
            raise BenchError(
                msg("the command {line!r} holds a line break, which would make it two commands", line=line)
            )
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
            raise BenchError(
                msg("the device at {address} cannot be reached: {error}", address=self.config.address, error=error)
            ) from error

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
            done = run_program(pieces, self._folder, self.config.timeout_s)
        except (OSError, ValueError, subprocess.TimeoutExpired) as error:
            raise BenchError(
                msg("the device's command {program!r} did not run to its end: {error}", program=pieces[0], error=error)
            ) from error
        if done.returncode:
            output = as_text(done.stderr or done.stdout).strip()[-200:]
            raise BenchError(
                msg(
                    "the device's command {command!r} exited with {code}: {output}",
                    command=" ".join(pieces),
                    code=done.returncode,
                    output=output,
                )
            )
        return as_text(done.stdout)
