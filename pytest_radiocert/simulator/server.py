"""A simulated instrument on loopback: behind a raw socket, VXI-11 or HiSLIP."""

import contextlib
import re
import socket
import threading
from collections.abc import Callable
from typing import BinaryIO

from pytest_radiocert.config.address import Transport, lan_resource
from pytest_radiocert.simulator import clock
from pytest_radiocert.simulator.scpi import ScpiError, ScpiInstrument, Simulated
from pytest_radiocert.simulator.transports import CLIENTS, Client

HOST = "127.0.0.1"
_BLOCK_START = re.compile(rb"[ ,]#([1-9])")

Tamper = Callable[[str, bytes | None, Client], bytes | None]
"""Gets a message, the reply with its ending, and the connection; returns what is really sent."""
Intercept = Callable[[str], None]
"""Gets a message before the instrument does. An OSError from it ends the connection, and the message is lost."""


class Server:
    """Serves any number of connections, one message at a time across the whole bench."""

    def __init__(self, instrument: Simulated, port: int = 0, transport: Transport = "socket") -> None:
        self.transport = transport
        self.instrument = instrument
        self.tamper: Tamper | None = None
        self.intercept: Intercept | None = None
        self._listener = socket.create_server((HOST, port))
        self.port: int = self._listener.getsockname()[1]
        self._connections: set[socket.socket] = set()
        self._stopping = False
        self._accepting = threading.Thread(target=self._accept, daemon=True)
        self._accepting.start()

    @property
    def resource(self) -> str:
        """The VISA resource name. VXI-11's names its port, as pyvisa-py allows, since there is no portmapper."""
        return lan_resource(HOST, self.port, self.transport)

    def stop(self) -> None:
        """Close the listener and every connection."""
        self._stopping = True
        with contextlib.suppress(OSError):
            socket.create_connection((HOST, self.port), timeout=1).close()  # the portable way to wake accept()
        self._accepting.join(2)
        self._listener.close()
        self.hang_up()

    def hang_up(self) -> None:
        """Close every connection, and go on listening."""
        for connection in list(self._connections):
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def _accept(self) -> None:
        while True:
            connection, _ = self._listener.accept()
            if self._stopping:
                connection.close()
                return
            self._connections.add(connection)
            threading.Thread(target=self._serve, args=(connection,), daemon=True).start()

    def _serve(self, connection: socket.socket) -> None:
        with contextlib.suppress(OSError), connection, connection.makefile("rb") as stream:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client = CLIENTS[self.transport](connection, stream, self._obey)
            if not client.marks_the_end:
                client.sendall(self.instrument.greeting)
            client.serve()
        self._connections.discard(connection)

    def _obey(self, stream: BinaryIO, client: Client) -> None:
        while (line := stream.readline()) and (line.endswith(b"\n") or client.marks_the_end):
            try:
                message, data = _message_from(line, stream)
            except ScpiError as error:
                if isinstance(self.instrument, ScpiInstrument):
                    self.instrument.report(error)
                return
            if self.intercept:
                self.intercept(message)
            reply = self._handle(message, data)
            if self.tamper:
                reply = self.tamper(message, reply, client)
            client.finish(reply or b"")

    def _handle(self, message: str, data: bytes | None) -> bytes | None:
        world = self.instrument.world
        with world.lock:
            reply = self.instrument.respond(message, data)
            world.clock.sleep(clock.MESSAGE_S + (len(data or b"") + len(reply or b"")) / clock.BYTES_PER_S)
        return None if reply is None else reply + self.instrument.ending


def _message_from(line: bytes, stream: BinaryIO) -> tuple[str, bytes | None]:
    """The line; or, where it ends in a definite-length block, the text before the block and the block's data."""
    match = _BLOCK_START.search(line)
    digits = line[match.end() : match.end() + int(match[1])] if match else b""
    if not match or not digits.isdigit():
        return line.decode("latin-1").strip(), None
    start, length = match.end() + len(digits), int(digits)
    data = line[start:]
    if len(data) <= length:
        data += stream.read(length - len(data))
        stream.readline()
    if len(data) < length:
        raise ScpiError(-161, "Invalid block data")
    return line[: match.start()].decode("latin-1"), data[:length]
