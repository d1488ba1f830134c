"""An instrument's end of a raw socket, of VXI-11's core channel, and of HiSLIP.

On the last two, END closes a message: what the client sends in two messages is never read as one.
"""

import contextlib
import io
import queue
import socket
import struct
import threading
from collections.abc import Callable
from typing import BinaryIO

from pytest_radiocert.config.address import Transport

LARGEST_PIECE = 64 * 1024
"""What VXI-11 and HiSLIP clients are told to send at most at once."""

Obey = Callable[[BinaryIO, "Client"], None]
"""Carries out the messages in a stream, and replies through the client."""


class Client:
    """One connection to a raw socket. Other transports frame what is sent."""

    marks_the_end = False
    """A message needs no line feed."""

    def __init__(self, connection: socket.socket, stream: BinaryIO, obey: Obey) -> None:
        self._connection, self._stream, self._obey = connection, stream, obey

    def serve(self) -> None:
        """Return when the client has gone."""
        self._obey(self._stream, self)

    def sendall(self, data: bytes) -> None:
        """Send part of a reply."""
        self._connection.sendall(data)

    def finish(self, data: bytes) -> None:
        """Send the rest of a reply, which may be nothing."""
        if data:
            self.sendall(data)

    def shutdown(self, how: int) -> None:
        """Drop the connection."""
        self._connection.shutdown(how)

    def _take(self, count: int) -> bytes:
        if len(data := self._stream.read(count)) < count:
            raise ConnectionResetError
        return data


class _Framed(Client):
    """As IEEE 488.2 has it, END goes with the line feed that closes a reply."""

    marks_the_end = True
    _incoming = b""
    _last_sent = b""

    def _put(self, data: bytes, *, is_end: bool) -> None:
        raise NotImplementedError

    def sendall(self, data: bytes) -> None:
        self._last_sent = data[-1:] or self._last_sent
        self._put(data, is_end=False)

    def finish(self, data: bytes) -> None:
        is_end, self._last_sent = (data[-1:] or self._last_sent) == b"\n", b""
        if data or is_end:
            self._put(data, is_end=is_end)


class Vxi11Client(_Framed):
    """ONC RPC calls. A write returns at once, and a read waits for the instrument, or for its own timeout."""

    _CREATE_LINK, _WRITE, _READ, _CLEAR, _DESTROY_LINK = 10, 11, 12, 15, 23
    _BAD_PARAMETER, _NOT_SUPPORTED, _TIMEOUT = 5, 8, 15
    _END_FLAG, _TERMINATOR_FLAG = 8, 128
    _COUNT_REACHED, _TERMINATOR_READ, _END_READ = 1, 2, 4
    _LAST_FRAGMENT = 1 << 31

    def serve(self) -> None:
        self._messages: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._output, self._output_ends, self._has_gone = bytearray(), False, False
        self._changed = threading.Condition()
        threading.Thread(target=self._work, daemon=True).start()
        try:
            while True:
                self._answer(self._record())
        finally:
            self._has_gone = True
            self._messages.put(None)

    def _work(self) -> None:
        try:
            while (message := self._messages.get()) is not None:
                self._obey(io.BytesIO(message), self)
        except OSError:
            with contextlib.suppress(OSError):
                self.shutdown(socket.SHUT_RDWR)

    def _record(self) -> bytes:
        record, mark = b"", 0
        while not mark & self._LAST_FRAGMENT:
            mark = int.from_bytes(self._take(4), "big")
            record += self._take(mark & ~self._LAST_FRAGMENT)
        return record

    def _answer(self, call: bytes) -> None:
        number, procedure = struct.unpack_from(">I16xI", call)
        start = 24
        for _ in ("credentials", "verifier"):
            start += 8 + -(-int.from_bytes(call[start + 4 : start + 8], "big") // 4) * 4
        reply = struct.pack(">6I", number, 1, 0, 0, 0, 0) + self._carry_out(procedure, call[start:])  # accepted, done
        self._connection.sendall(struct.pack(">I", self._LAST_FRAGMENT | len(reply)) + reply)

    def _carry_out(self, procedure: int, arguments: bytes) -> bytes:
        if procedure == self._CREATE_LINK:
            return struct.pack(">4I", 0, 1, 0, LARGEST_PIECE)
        if procedure == self._WRITE:
            flags, length = struct.unpack_from(">12x2I", arguments)
            return self._write(arguments[20 : 20 + length], flags)
        if procedure == self._READ:
            return self._read(*struct.unpack_from(">4x2I4x2I", arguments))
        if procedure in (self._CLEAR, self._DESTROY_LINK):
            self._incoming = b""
            self._discard_output()
            return bytes(4)
        return struct.pack(">3I", self._NOT_SUPPORTED, 0, 0)

    def _write(self, data: bytes, flags: int) -> bytes:
        if len(data) > LARGEST_PIECE:
            return struct.pack(">2I", self._BAD_PARAMETER, 0)
        self._incoming += data
        if flags & self._END_FLAG:
            self._discard_output()  # a new message interrupts a reply that was not read
            self._messages.put(self._incoming)
            self._incoming = b""
        return struct.pack(">2I", 0, len(data))

    def _read(self, most: int, timeout_ms: int, flags: int, terminator: int) -> bytes:
        with self._changed:
            if not self._changed.wait_for(
                lambda: self._output or self._output_ends or self._has_gone, timeout_ms / 1e3
            ):
                return struct.pack(">3I", self._TIMEOUT, 0, 0)
            count, reason = min(most, len(self._output)), 0
            if flags & self._TERMINATOR_FLAG and (at := self._output.find(terminator & 0xFF, 0, count)) >= 0:
                count, reason = at + 1, self._TERMINATOR_READ
            data = bytes(self._output[:count])
            del self._output[:count]
            if count == most:
                reason |= self._COUNT_REACHED
            if self._output_ends and not self._output:
                reason, self._output_ends = reason | self._END_READ, False
        return struct.pack(">3I", 0, reason, count) + data + bytes(-count % 4)

    def _discard_output(self) -> None:
        with self._changed:
            self._output, self._output_ends = bytearray(), False

    def _put(self, data: bytes, *, is_end: bool) -> None:
        if self._has_gone:
            raise BrokenPipeError
        with self._changed:
            self._output += data
            self._output_ends = is_end
            self._changed.notify()

    def shutdown(self, how: int) -> None:
        with self._changed:
            self._has_gone = True
            self._changed.notify()
            super().shutdown(how)


class HislipClient(_Framed):
    """Either channel of a session in synchronised mode. Each has a connection of its own."""

    _HEADER = struct.Struct(">2sBBIQ")
    _ERROR, _DATA, _DATA_END, _CLEAR_COMPLETE = 3, 6, 7, 8
    _UNKNOWN_TYPE, _TOO_LARGE = 1, 4
    _HANDSHAKES = {  # by a request's type: the answer's type, parameter and payload
        0: (1, 0x0100_0001, b""),  # Initialize: version 1.0, session 1
        8: (9, 0, b""),  # DeviceClearComplete
        10: (11, 0, b""),  # AsyncRemoteLocalControl
        15: (16, 0, LARGEST_PIECE.to_bytes(8, "big")),  # AsyncMaximumMessageSize
        17: (18, int.from_bytes(b"xx", "big"), b""),  # AsyncInitialize: a vendor's two letters
        19: (23, 0, b""),  # AsyncDeviceClear
        24: (25, 0, b""),  # AsyncLockInfo: nobody holds one
    }
    _message_id = 0

    def serve(self) -> None:
        while True:
            prologue, kind, _, parameter, length = self._HEADER.unpack(self._take(self._HEADER.size))
            if prologue != b"HS":
                return
            if length > LARGEST_PIECE:
                self._send(self._ERROR, control=self._TOO_LARGE)
                return
            payload = self._take(length)
            if kind in (self._DATA, self._DATA_END):
                self._incoming, self._message_id = self._incoming + payload, parameter
                if kind == self._DATA_END:
                    message, self._incoming = self._incoming, b""
                    self._obey(io.BytesIO(message), self)
            elif kind in self._HANDSHAKES:
                self._incoming = b"" if kind == self._CLEAR_COMPLETE else self._incoming
                self._send(*self._HANDSHAKES[kind])
            else:
                self._send(self._ERROR, control=self._UNKNOWN_TYPE)

    def _send(self, kind: int, parameter: int = 0, payload: bytes = b"", *, control: int = 0) -> None:
        self._connection.sendall(self._HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload)

    def _put(self, data: bytes, *, is_end: bool) -> None:
        *first, last = [data[start : start + LARGEST_PIECE] for start in range(0, len(data) or 1, LARGEST_PIECE)]
        for piece in first:
            self._send(self._DATA, self._message_id, piece)
        self._send(self._DATA_END if is_end else self._DATA, self._message_id, last)


CLIENTS: dict[Transport, type[Client]] = {"socket": Client, "vxi11": Vxi11Client, "hislip": HislipClient}
