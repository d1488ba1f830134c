"""One VISA session. Every way in which an exchange can go wrong leaves here as a LinkError."""

import contextlib
import math
import socket
import time
from collections.abc import Iterator
from typing import Any

import pyvisa
from pyvisa import constants

from pytest_radiocert.errors import BenchError, LinkError

_CHUNK_BYTES = 32 * 1024  # some VISA libraries fail on writes above about 46 kB
_MAX_BLOCK_BYTES = 2**30
_SLOWEST_BYTES_PER_S = 1e5


class _WatchedSocket(socket.socket):
    """pyvisa-py takes a closed peer for a slow one and spins until the timeout, and reads a babbling one for ever."""

    deadline_s = math.inf

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if time.monotonic() > self.deadline_s:
            raise TimeoutError("the reply does not end")
        if data := super().recv(size, flags):
            return data
        raise ConnectionResetError("the instrument closed the connection")


class Link:
    """Text and block exchanges with one instrument. After a LinkError it must be reopened."""

    def __init__(self, resource: str, library: str = "@py", timeout_s: float = 5.0) -> None:
        self.resource = resource
        self.timeout_s = timeout_s
        self.write_ending = "\n"
        self.read_ending = "\n"
        self._library = library
        self._session: Any = None
        self._socket: _WatchedSocket | None = None
        self._waiting_s: float | None = None

    def open(self) -> None:
        """Open a new session. That also discards a reply which is still on its way to the old one."""
        self.close()
        try:
            manager = pyvisa.ResourceManager(self._library)
        except (OSError, ValueError) as error:
            raise BenchError(f"the VISA library {self._library!r} cannot be loaded: {error}") from error
        with self._translated("opening"):
            self._session = manager.open_resource(self.resource, open_timeout=int(self.timeout_s * 1000))
            self._session.read_termination = self.read_ending
            self._session.encoding = "latin-1"
            self._session.chunk_size = 2**20
        self._waiting_s = None
        if self.resource.upper().endswith("::SOCKET"):
            self._take_over_socket()  # never clear(): in pyvisa-py it does not return once the peer has closed
        else:
            with contextlib.suppress(Exception):  # a device clear ends a pending *OPC?; not every bus has one
                self._session.clear()

    def _take_over_socket(self) -> None:
        """Turn off Nagle's algorithm, which costs 44 ms per write and query. pyvisa-py has no public way."""
        with contextlib.suppress(AttributeError, KeyError, TypeError, OSError):
            inner = self._session.visalib.sessions[self._session.session]
            inner.interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            inner.interface = self._socket = _WatchedSocket(fileno=inner.interface.detach())
            inner.max_recv_size = 2**20

    def close(self) -> None:
        """Close the session, whatever state it is in."""
        session, self._session, self._socket = self._session, None, None
        if session is not None:
            with contextlib.suppress(Exception):
                session.close()

    @property
    def is_open(self) -> bool:
        """Whether the last exchange ended cleanly."""
        return self._session is not None

    @contextlib.contextmanager
    def _translated(self, doing: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # backends raise OSError, VisaIOError, their own RPC errors and bare Exception
            self.close()
            cause = error if isinstance(error, LinkError) else f"{type(error).__name__}: {error}"
            raise LinkError(f"{self.resource}: {doing[:120]}: {cause}") from error
        except BaseException:  # Ctrl-C leaves a reply unread, and the next query would take it for its own
            self.close()
            raise

    def _wait(self, extra_s: float) -> None:
        if self._session is None:
            raise LinkError("the link is closed")
        if self._waiting_s != self.timeout_s + extra_s:
            self._waiting_s = self.timeout_s + extra_s
            self._session.timeout = self._waiting_s * 1000
            if self._socket:
                self._socket.settimeout(self._waiting_s)
        if self._socket:
            self._socket.deadline_s = time.monotonic() + 2 * self._waiting_s

    def _send(self, data: bytes) -> None:
        if self._socket:
            self._socket.sendall(data)  # pyvisa-py's own write has no timeout
        else:
            self._session.write_raw(data)

    def _send_line(self, message: str, extra_s: float) -> None:
        self._wait(extra_s)
        self._send((message + self.write_ending).encode("ascii"))

    def _line(self) -> str:
        return str(self._session.read_raw().decode("latin-1").strip("\r\n\0 "))

    def write(self, message: str) -> None:
        """Send a message that has no reply."""
        with self._translated(message):
            self._send_line(message, 0.0)

    def read(self, extra_s: float = 0.0) -> str:
        """Read one reply, without its ending."""
        with self._translated("reading"):
            self._wait(extra_s)
            return self._line()

    def query(self, message: str, extra_s: float = 0.0) -> str:
        """Send a message and read its reply. `extra_s` is how long the instrument will be busy."""
        with self._translated(message):
            self._send_line(message, extra_s)
            return self._line()

    def query_block(self, message: str, *, trailer: bool = True, extra_s: float = 0.0) -> bytes:
        """Read a definite-length block by its header, since its data may hold the ending's byte."""
        with self._translated(message):
            self._send_line(message, extra_s)
            head = self._session.read_bytes(2)
            if head[:1] != b"#" or head[1:] not in b"123456789":
                raise LinkError(f"the reply starts with {head!r}, not with a block header")
            length = int(self._session.read_bytes(int(head[1:])))
            if not 0 <= length <= _MAX_BLOCK_BYTES:
                raise LinkError(f"the block header announces {length} bytes")
            self._wait(length // _SLOWEST_BYTES_PER_S)
            self._session.set_visa_attribute(constants.VI_ATTR_TERMCHAR_EN, False)
            data = bytes(self._session.read_bytes(length))
            self._session.set_visa_attribute(constants.VI_ATTR_TERMCHAR_EN, True)
            if trailer and self._session.read_raw().strip(b"\r\n"):
                raise LinkError("the block is longer than its header says")
            return data

    def write_block(self, prefix: str, data: bytes) -> None:
        """Send `prefix` and a definite-length block, in pieces."""
        length = str(len(data))
        with self._translated(prefix):
            message = f"{prefix}#{len(length)}{length}".encode("ascii") + data + self.write_ending.encode("ascii")
            self._wait(_CHUNK_BYTES / _SLOWEST_BYTES_PER_S)
            for start in range(0, len(message), _CHUNK_BYTES):
                if not self._socket:  # pyvisa-py's raw socket has no END to hold back, and logs a traceback
                    with contextlib.suppress(Exception):
                        self._session.send_end = start + _CHUNK_BYTES >= len(message)
                self._send(message[start : start + _CHUNK_BYTES])
