"""A tinySA's command shell. It echoes each line, answers, and ends with a prompt."""

import re

import serial

from pytest_radiocert.errors import LinkError
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.messages import msg

_PROMPT = b"ch> "
_LONGEST_COMMAND = 47  # the shell drops the rest without a word
_MOST_BYTES = 2**23
_READINGS = re.compile(rb"(?:x..)*", re.DOTALL)


class ShellLink(Link):
    """It uses pyserial itself, because pyvisa-py reads a serial port one byte at a time."""

    _echo = b""

    def _connect(self) -> None:
        self._session = serial.serial_for_url(
            _port(self.resource), baudrate=self.serial_settings.get("baud_rate", 115200), timeout=self.timeout_s
        )
        self._session.write_timeout = self.timeout_s
        self._session.write(b"\r")  # ends a line that another program left unfinished

    def _send_message(self, text: str, data: bytes | None, extra_s: float) -> None:
        if len(text) > _LONGEST_COMMAND:
            raise LinkError(msg("the command is longer than the shell takes"))
        self._echo = text.encode("ascii") + b"\r\n"
        self._session.write(text.encode("ascii") + b"\r")

    def _more(self, received: bytearray) -> None:
        if len(received) > _MOST_BYTES:
            raise LinkError(msg("the reply does not end"))
        if not (piece := self._session.read(max(self._session.in_waiting, 1))):
            raise LinkError(msg("no reply came in time"))
        received += piece

    def _after_echo(self) -> bytearray:
        """What comes before the echo is left over from an earlier command."""
        received = bytearray()
        while (at := received.find(self._echo)) < 0:
            del received[: -len(self._echo)]
            self._more(received)
        return received[at + len(self._echo) :]

    def _until_prompt(self, received: bytearray) -> str:
        while not received.endswith(_PROMPT):
            self._more(received)
        return received[: -len(_PROMPT)].decode("latin-1").strip()

    def _receive_line(self, extra_s: float) -> str:
        return self._until_prompt(self._after_echo())

    def _receive_block(self, trailer: bool, extra_s: float) -> bytes:
        """The readings between the braces. They are counted off in threes, since their bytes can spell anything."""
        received, end = self._after_echo(), 1
        if not received:
            self._more(received)
        if not received.startswith(b"{"):
            raise LinkError(msg("the reply is {reply!r}, not a scan", reply=self._until_prompt(received)[:60]))
        while True:
            whole = _READINGS.match(received, end)
            end = whole.end() if whole else end
            if len(received) > end and not received.startswith(b"x", end):
                break
            self._more(received)
        if received[end : end + 1] != b"}" or self._until_prompt(received[end + 1 :]):
            raise LinkError(msg("the scan holds garbage"))
        return bytes(received[1:end])


def _port(resource: str) -> str:
    """pyserial's name for a VISA serial port, or for a serial server's socket."""
    if server := re.fullmatch(r"TCPIP\d*::(.+)::(\d+)::SOCKET", resource, re.IGNORECASE):
        return f"socket://{server[1]}:{server[2]}"
    if port := re.fullmatch(r"ASRL(.+?)(?:::INSTR)?", resource, re.IGNORECASE):
        return f"COM{port[1]}" if port[1].isdecimal() else port[1]
    raise LinkError(msg("this instrument needs a serial port, like `resource: COM3`"))
