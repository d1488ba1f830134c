"""One VISA session. Every way in which an exchange can go wrong leaves here as a LinkError."""

import contextlib
import time
from collections.abc import Iterator
from typing import Any

from pyvisa import constants

from pytest_radiocert.errors import BenchError, LinkError
from pytest_radiocert.instruments import visa
from pytest_radiocert.instruments.transcript import Scribe
from pytest_radiocert.messages import msg

_CHUNK_BYTES = 32 * 1024  # some vendors' libraries fail on writes above about 46 kB
_MAX_BLOCK_BYTES = 2**30
_SLOWEST_BYTES_PER_S = 1e5
_MOST_BITS_PER_BYTE = 12  # on a serial line


class Link:
    """Text and block exchanges with one instrument. After a LinkError it must be reopened."""

    def __init__(self, resource: str, library: str = visa.PYVISA_PY, timeout_s: float = 5.0) -> None:
        self.resource = resource
        self.timeout_s = timeout_s
        self.write_ending = "\n"
        self.read_ending = "\n"
        self.stated_ending: str | None = None
        """From the bench file. It holds both ways, whatever the driver has set."""
        self.serial_settings: dict[str, Any] = {}
        self.scribe: Scribe | None = None
        self.has_answered = False
        self._library = library
        self._session: Any = None
        self._socket: visa.WatchedSocket | None = None
        self._waiting_s: float | None = None

    def open(self) -> None:
        """Open a new session. That also discards a reply which is still on its way to the old one."""
        self.close()
        with self._translated(msg("opening"), "open"):
            if self.scribe:
                self.scribe.opening()
            self._connect()

    def _connect(self) -> None:
        ending = (self.stated_ending or "")[-1:] or self.read_ending
        settings = {"read_termination": ending, "encoding": "latin-1", "chunk_size": 2**20, **self.serial_settings}
        self._session = visa.open_session(self.resource, self._library, self.timeout_s, settings)
        self._socket, self._waiting_s = visa.watch_socket(self._session), None
        if not self._is_raw_socket:  # in pyvisa-py, a socket's clear() does not return once the peer has closed
            self._wait(0.0)
            with contextlib.suppress(Exception):  # a device clear ends a pending *OPC?; not every bus has one
                self._session.clear()

    @property
    def _is_raw_socket(self) -> bool:
        return self.resource.upper().endswith("::SOCKET")

    def close(self) -> None:
        """Close the session, whatever state it is in."""
        session, watched, self._session, self._socket = self._session, self._socket, None, None
        if watched:
            watched.deadline_s = time.monotonic() + self.timeout_s  # VXI-11 says goodbye, and waits for the answer
        if session is not None:
            with contextlib.suppress(Exception):
                session.close()

    def _abandon(self) -> None:
        """Close without a goodbye, which would wait for an instrument that is stuck."""
        if self._socket:
            self._socket.close_both_ways()
        self.close()

    @property
    def is_open(self) -> bool:
        """Whether the last exchange ended cleanly."""
        return self._session is not None

    @contextlib.contextmanager
    def _translated(self, doing: str, stage: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # backends raise OSError, VisaIOError, their own RPC errors and bare Exception
            self._abandon()
            if isinstance(error, BenchError) and not isinstance(error, LinkError):
                raise
            cause = str(error) if isinstance(error, LinkError) else f"{type(error).__name__}: {error}"
            if self.scribe:
                self.scribe.failed(stage, cause)
            shown = doing if len(doing) <= 120 else doing[:120]  # a slice of a message is no longer translated
            raise LinkError(
                msg("{resource}: {doing}: {cause}", resource=self.resource, doing=shown, cause=cause)
            ) from error
        except BaseException:  # Ctrl-C leaves a reply unread, and the next query would take it for its own
            self._abandon()
            raise

    def _wait(self, extra_s: float) -> None:
        if self._session is None:
            raise LinkError(msg("the link is closed"))
        if self._waiting_s != self.timeout_s + extra_s:
            self._waiting_s = self.timeout_s + extra_s
            self._session.timeout = self._waiting_s * 1000
            if self._socket:
                self._socket.settimeout(self._waiting_s)
        if self._socket:
            self._socket.deadline_s = time.monotonic() + 2 * self._waiting_s

    def _transfer_s(self, byte_count: int) -> float:
        if self.resource.upper().startswith("ASRL"):
            return float(byte_count * _MOST_BITS_PER_BYTE // self._session.baud_rate)
        return byte_count // _SLOWEST_BYTES_PER_S

    def _send(self, data: bytes) -> None:
        if self._socket and self._is_raw_socket:
            self._socket.sendall(data)  # pyvisa-py's own write has no timeout
        else:
            self._session.write_raw(data)

    def _send_message(self, text: str, data: bytes | None, extra_s: float) -> None:
        self._wait(extra_s)
        ending = (self.stated_ending or self.write_ending).encode("ascii")
        if data is None:
            self._send(text.encode("ascii") + ending)
            return
        message = f"{text}#{len(str(len(data)))}{len(data)}".encode("ascii") + data + ending
        holds_end = len(message) > _CHUNK_BYTES and not self._is_raw_socket and self._hold_end_back()
        size = _CHUNK_BYTES if holds_end or self._is_raw_socket else len(message)
        for start in range(0, len(message), size):
            self._wait(self._transfer_s(size))
            if holds_end and start + size >= len(message):
                self._session.send_end = True
            self._send(message[start : start + size])

    def _hold_end_back(self) -> bool:
        """Have writes leave the message open. Returns whether the library will."""
        if visa.is_pyvisa_py(self._session):  # it ends the message whatever is set, but cuts a long write up by itself
            return False
        with contextlib.suppress(Exception):
            self._session.send_end = False
            return not self._session.send_end
        return False

    def _receive_line(self, extra_s: float) -> str:
        self._wait(extra_s)
        return str(self._session.read_raw().decode("latin-1").strip("\r\n\0 "))

    def _receive_block(self, trailer: bool, extra_s: float) -> bytes:
        self._wait(extra_s)
        head = self._receive_exactly(2)
        if head[:1] != b"#" or head[1:] not in b"123456789":
            raise LinkError(msg("the reply starts with {head!r}, not with a block header", head=head))
        length = int(self._receive_exactly(int(head[1:])))
        if not 0 <= length <= _MAX_BLOCK_BYTES:
            raise LinkError(msg("the block header announces {length} bytes", length=length))
        self._wait(self._transfer_s(length))
        self._session.set_visa_attribute(constants.VI_ATTR_TERMCHAR_EN, False)
        data = self._receive_exactly(length)
        self._session.set_visa_attribute(constants.VI_ATTR_TERMCHAR_EN, True)
        if trailer and self._session.read_raw().strip(b"\r\n"):
            raise LinkError(msg("the block is longer than its header says"))
        return data

    def _receive_exactly(self, count: int) -> bytes:
        """A plain read_bytes spins for ever on a HiSLIP message that has ended too soon."""
        data = bytearray()
        while len(data) < count:
            if not (piece := self._session.read_bytes(count - len(data), break_on_termchar=True)):
                raise LinkError(msg("the block is shorter than its header says"))
            data += piece
        return bytes(data)

    def _say(self, message: str, data: bytes | None = None, extra_s: float = 0.0) -> None:
        with self._translated(message, "send"):
            if self.scribe:
                self.scribe.sent(message, data)
            self._send_message(message, data, extra_s)

    def _hear(self, doing: str, extra_s: float) -> str:
        with self._translated(doing, "read"):
            reply = self._receive_line(extra_s)
        self.has_answered = True
        if self.scribe:
            self.scribe.heard(reply)
        return reply

    def write(self, message: str) -> None:
        """Send a message that has no reply."""
        self._say(message)

    def write_block(self, prefix: str, data: bytes) -> None:
        """Send `prefix` and a definite-length block, as one message."""
        self._say(prefix, data)

    def read(self, extra_s: float = 0.0) -> str:
        """Read one reply, without its ending."""
        return self._hear(msg("reading"), extra_s)

    def query(self, message: str, extra_s: float = 0.0) -> str:
        """Send a message and read its reply. `extra_s` is how long the instrument will be busy."""
        self._say(message, extra_s=extra_s)
        return self._hear(message, extra_s)

    def query_block(self, message: str, *, trailer: bool = True, extra_s: float = 0.0) -> bytes:
        """Read a definite-length block by its header, since its data may hold the ending's byte."""
        self._say(message, extra_s=extra_s)
        with self._translated(message, "read"):
            data = self._receive_block(trailer, extra_s)
        if self.scribe:
            self.scribe.heard(data)
        return data

    def fault(self, problem: str) -> LinkError:
        """The error to raise for a problem that a new attempt may not have."""
        return LinkError(msg("{resource}: {problem}", resource=self.resource, problem=problem))

    def no_answer(self, reply: str, query: str) -> LinkError:
        """The error to raise for a reply that makes no sense."""
        return self.fault(msg("{reply!r} is not an answer to {query}", reply=reply[:60], query=query))
