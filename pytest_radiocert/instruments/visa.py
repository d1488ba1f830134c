"""From an address to an open VISA session: which name, which library, and the repairs that pyvisa-py needs."""

import contextlib
import math
import socket
import time
from collections.abc import Mapping
from typing import Any

import pyvisa
from pyvisa import constants

from pytest_radiocert.config.address import bare_host, is_serial, lan_resource, visa_spelling
from pytest_radiocert.config.bench import InstrumentConfig
from pytest_radiocert.errors import BenchError, LinkError
from pytest_radiocert.messages import joined, msg

PYVISA_PY, VENDORS = "@py", "@ivi"

_BUS_PACKAGES = {"USB": "pyusb libusb-package", "GPIB": "gpib-ctypes"}
_STOP_BITS = {"1": constants.StopBits.one, "2": constants.StopBits.two}


def resource_name(config: InstrumentConfig, library: str, usual_port: int) -> str:
    """The VISA name. A bare host means the instrument's usual socket if that is open, and else VXI-11."""
    assert config.resource is not None
    place = bare_host(config.resource)
    may_be_alias = library != PYVISA_PY and not {".", ":"} & set(config.resource) and config.transport is None
    if place is None or may_be_alias:
        return visa_spelling(config.resource)
    host, port = place
    transport = config.transport or ("socket" if port or _listens(host, usual_port, config.timeout_s) else "vxi11")
    return lan_resource(host, port or (usual_port if transport == "socket" else None), transport)


def _listens(host: str, port: int, timeout_s: float) -> bool:
    try:
        socket.create_connection((host, port), timeout_s).close()
    except (OSError, UnicodeError):
        return False
    return True


def serial_settings(config: InstrumentConfig) -> dict[str, object]:
    """What the bench file says about a serial port, as a session's attributes. The rest stays as the port has it."""
    if not is_serial(config.resource or ""):
        return {}
    settings = {
        "baud_rate": config.baud_rate,
        "data_bits": config.data_bits and int(config.data_bits),
        "parity": config.parity and constants.Parity[config.parity],
        "stop_bits": config.stop_bits and _STOP_BITS[config.stop_bits],
        "flow_control": config.flow_control and constants.ControlFlow[config.flow_control],
    }
    return {name: value for name, value in settings.items() if value is not None}


def open_session(resource: str, library: str, timeout_s: float, settings: Mapping[str, object]) -> Any:
    """Open it, and set these attributes. Where the library is the default, USB and GPIB try a vendor's VISA first."""
    bus = next((bus for bus in _BUS_PACKAGES if resource.upper().startswith(bus)), None)
    if bus and library == PYVISA_PY:
        session = _open_on_bus(resource, bus, timeout_s)
    else:
        session = _manager(library).open_resource(resource, open_timeout=int(timeout_s * 1000))
    try:
        for name, value in settings.items():
            setattr(session, name, value)
    except BaseException:
        session.close()  # or a serial port would stay taken
        raise
    return session


def _manager(library: str) -> pyvisa.ResourceManager:
    try:
        return pyvisa.ResourceManager(library)
    except (OSError, ValueError) as error:
        raise BenchError(
            msg("the VISA library {library!r} cannot be loaded: {error}", library=library, error=error)
        ) from error


def _open_on_bus(resource: str, bus: str, timeout_s: float) -> Any:
    faults = []
    for library in (VENDORS, PYVISA_PY):
        try:
            return _manager(library).open_resource(resource, open_timeout=int(timeout_s * 1000))
        except (BenchError, ValueError):  # no such library; or pyvisa-py without the bus's package, or the device
            continue
        except Exception as error:
            faults.append(f"{type(error).__name__}: {error}")
    if faults:
        raise LinkError(joined(faults))
    raise BenchError(
        msg(
            "{resource}: no VISA library on this computer reaches this {bus} instrument; install NI-VISA, "
            "Keysight IO Libraries Suite or R&S VISA, with as many bits as Python has. "
            "Or run `pip install {packages}`, and check the cable and the address",
            resource=resource,
            bus=bus,
            packages=_BUS_PACKAGES[bus],
        )
    )


def is_pyvisa_py(session: Any) -> bool:
    """Whether the session runs on pyvisa-py, not on a vendor's library."""
    return type(session.visalib).__module__.startswith("pyvisa_py")


class _SocketError(LinkError, OSError):
    """pyvisa-py can close a session only after the errors that it expects of a socket."""


class WatchedSocket(socket.socket):
    """pyvisa-py takes a closed peer for a slow one and spins until the timeout, and reads a babbling one for ever."""

    deadline_s = math.inf

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        self._check_deadline()
        if data := super().recv(size, flags):
            return data
        raise _SocketError(msg("the instrument closed the connection"))

    def recv_into(self, buffer: Any, nbytes: int = 0, flags: int = 0) -> int:
        self._check_deadline()
        if count := super().recv_into(buffer, nbytes, flags):
            return count
        raise _SocketError(msg("the instrument closed the connection"))

    def _check_deadline(self) -> None:
        if time.monotonic() > self.deadline_s:
            raise _SocketError(msg("the reply does not end"))

    def close_both_ways(self) -> None:
        """Make every later use fail at once."""
        with contextlib.suppress(OSError):
            self.shutdown(socket.SHUT_RDWR)


def watch_socket(session: Any) -> WatchedSocket | None:
    """Put a watched socket under a pyvisa-py LAN session, with Nagle's algorithm off. There is no public way.

    Nagle's algorithm costs 44 ms for each write that a query follows.
    """
    with contextlib.suppress(AttributeError, KeyError, TypeError, OSError):
        inner = session.visalib.sessions[session.session]
        for holder, name in ((inner, "interface"), (inner.interface, "sock"), (inner.interface, "_sync")):
            if isinstance(plain := getattr(holder, name, None), socket.socket):  # raw, VXI-11 and HiSLIP, in turn
                plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                watched = WatchedSocket(fileno=plain.detach())
                setattr(holder, name, watched)
                if holder is inner:
                    inner.max_recv_size = 2**20
                return watched
    return None
