"""Byte streams to the device's console. They open on first use, and again after a close."""

import contextlib
import socket
from typing import Any, Protocol

from pytest_radiocert.messages import msg


class Channel(Protocol):
    """Every fault is an OSError."""

    def send(self, data: bytes) -> None:
        """Discard what has come in so far, then send."""

    def receive(self, timeout_s: float) -> bytes:
        """Whatever comes within the time; perhaps nothing."""

    def close(self) -> None:
        """Let go of the stream."""


def as_text(data: bytes) -> str:
    """A device's output, which may be in UTF-8 or Shift_JIS."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp932", "replace")


class TcpChannel:
    """A TCP connection to host:port."""

    def __init__(self, address: str, timeout_s: float) -> None:
        host, _, port = address.rpartition(":")
        self._address = (host.strip("[]"), int(port))
        self._timeout_s = timeout_s
        self._socket: socket.socket | None = None

    def send(self, data: bytes) -> None:
        if self._socket is None:
            self._socket = socket.create_connection(self._address, self._timeout_s)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for _ in range(100):
            if not self.receive(0.0):
                break
        self._socket.settimeout(self._timeout_s)
        self._socket.sendall(data)

    def receive(self, timeout_s: float) -> bytes:
        assert self._socket is not None
        self._socket.settimeout(timeout_s)
        try:
            data = self._socket.recv(65536)
        except (TimeoutError, BlockingIOError):
            return b""
        if not data:
            raise ConnectionResetError(msg("the device closed the connection"))
        return data

    def close(self) -> None:
        connection, self._socket = self._socket, None
        if connection is not None:
            connection.close()


class SerialChannel:
    """A serial port, or any URL that pyserial takes."""

    def __init__(self, address: str, baud_rate: int) -> None:
        self._address, self._baud_rate = address, baud_rate
        self._port: Any = None

    def send(self, data: bytes) -> None:
        if self._port is None:
            import serial

            try:
                self._port = serial.serial_for_url(self._address, self._baud_rate, write_timeout=5)
            except ValueError as error:
                raise OSError(str(error)) from error
        self._port.reset_input_buffer()
        self._port.write(data)

    def receive(self, timeout_s: float) -> bytes:
        self._port.timeout = timeout_s
        return bytes(self._port.read(max(self._port.in_waiting, 1)))

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(OSError):
                port.close()
