"""A simulated instrument behind a TCP socket on loopback."""

import contextlib
import re
import socket
import threading
from collections.abc import Callable
from io import BufferedReader

from pytest_radiocert.simulator import clock
from pytest_radiocert.simulator.scpi import Simulated

HOST = "127.0.0.1"
_BLOCK_START = re.compile(rb"[ ,]#([1-9])")

Tamper = Callable[[str, bytes | None, socket.socket], bytes | None]
"""Gets a message, the reply with its ending, and the connection; returns what is really sent."""
Intercept = Callable[[str], None]
"""Gets a message before the instrument does. An OSError from it ends the connection, and the message is lost."""


class Server:
    """Serves any number of connections, one message at a time across the whole bench."""

    def __init__(self, instrument: Simulated, port: int = 0) -> None:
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
        """The VISA resource name."""
        return f"TCPIP::{HOST}::{self.port}::SOCKET"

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
            connection.sendall(self.instrument.greeting)
            while received := _next_message(stream):
                message, data = received
                if self.intercept:
                    self.intercept(message)
                reply = self._handle(message, data)
                if self.tamper:
                    reply = self.tamper(message, reply, connection)
                if reply:
                    connection.sendall(reply)
        self._connections.discard(connection)

    def _handle(self, message: str, data: bytes | None) -> bytes | None:
        world = self.instrument.world
        with world.lock:
            reply = self.instrument.respond(message, data)
            world.clock.sleep(clock.MESSAGE_S + (len(data or b"") + len(reply or b"")) / clock.BYTES_PER_S)
        return None if reply is None else reply + self.instrument.ending


def _next_message(stream: BufferedReader) -> tuple[str, bytes | None] | None:
    """One line; or, where it ends in a definite-length block, the text before the block and the block's data."""
    line = stream.readline()
    if not line.endswith(b"\n"):
        return None
    match = _BLOCK_START.search(line)
    digits = line[match.end() : match.end() + int(match[1])] if match else b""
    if not match or not digits.isdigit():
        return line.decode("latin-1").strip(), None
    start, length = match.end() + len(digits), int(digits)
    data = line[start:]
    if len(data) <= length:
        data += stream.read(length - len(data))
        stream.readline()
    return line[: match.start()].decode("latin-1"), data[:length]
