"""An instrument's address as people write it, and as VISA wants it."""

import ipaddress
import re
from typing import Literal

from pytest_radiocert.messages import msg
from pytest_radiocert.text import normalize

Transport = Literal["socket", "vxi11", "hislip"]

_NAME = r"[^\s:,/\\@]+"
_HOST = re.compile(rf"({_NAME})(?::(\d+))?")
_SERIAL_PORT = re.compile(r"COM(\d+):?|(/dev/\S+)", re.IGNORECASE)
_LAN = re.compile(
    rf"TCPIP\d*::({_NAME}|\[[^\]]+\])(?:,\d+)?(?:::(\d+)::SOCKET|(?:::(?!SOCKET)[A-Z][^:]*)?(?:::INSTR)?)"
)
_ON_A_BUS = re.compile(
    r"(?:ASRL|GPIB)\d+|ASRL.+::INSTR|ASRL/\S+|GPIB\d*(?:::\d+){1,2}(?:::INSTR)?|USB\d*(?:::[^:]+){3,5}"
)
_FOR_OTHER_LIBRARIES = re.compile(r"(?:VISA://|(?:GPIB-VXI|VXI|PXI|RSNRP|VICP|PRLGX-\w+?)\d*::).+")
_EXAMPLES = {
    "GPIB": "GPIB0::18::INSTR",
    "USB": "USB0::0x0957::0x2A18::MY00000000::INSTR",
    "ASRL": "COM3, /dev/ttyUSB0, ASRL3::INSTR",
    "COM": "COM3, /dev/ttyUSB0, ASRL3::INSTR",
}
_LAN_EXAMPLES = "192.0.2.10, 192.0.2.10:5025, TCPIP::192.0.2.10::5025::SOCKET, TCPIP::192.0.2.10::hislip0::INSTR"


def checked_address(value: object) -> str:
    """The address in ASCII. One that no VISA library could open is refused, with examples."""
    address = normalize(value) if isinstance(value, str) else ""
    upper = address.upper()
    if lan := _LAN.fullmatch(upper):
        is_sound = _is_host(lan[1], lan[2])
    elif host := bare_host(address):
        is_sound = _is_host(*host) and not re.fullmatch(r"(TCPIP|GPIB|USB|ASRL|COM)\d*", host[0].upper())
    else:
        is_sound = any(form.fullmatch(upper) for form in (_SERIAL_PORT, _ON_A_BUS, _FOR_OTHER_LIBRARIES))
    if not (is_sound and address.isprintable()):
        raise ValueError(msg("{value!r} is not an address; {forms}", value=value, forms=right_forms(address)))
    return address


def _is_host(name: str, port: str | int | None) -> bool:
    if port is not None and not 0 < int(port) < 2**16:
        return False
    if re.fullmatch(r"[\d.]+", name):
        try:
            ipaddress.IPv4Address(re.sub(r"\b0+(?=\d)", "", name))
        except ValueError:
            return False
    return True


def right_forms(address: str) -> str:
    """Examples of the kind of address that this one is, or was meant to be."""
    examples = next((text for start, text in _EXAMPLES.items() if address.upper().startswith(start)), _LAN_EXAMPLES)
    return msg("write it like one of these: {examples}", examples=examples)


def bare_host(address: str) -> tuple[str, int | None] | None:
    """The host and the port, where the address is no more than that."""
    match = _HOST.fullmatch(address)
    if match is None or is_serial(address) or _ON_A_BUS.fullmatch(address.upper()):
        return None
    host = match[1]
    if re.fullmatch(r"[\d.]+", host):  # front panels show 192.168.001.010, which the system would read as octal
        host = re.sub(r"\b0+(?=\d)", "", host)
    return host, int(match[2]) if match[2] else None


def is_serial(address: str) -> bool:
    """Whether it names a serial port."""
    return bool(_SERIAL_PORT.fullmatch(address) or re.match(r"ASRL(\d+$|/|.+::)", address.upper()))


def lan_resource(host: str, port: int | None, transport: Transport) -> str:
    """A VISA resource name. Without a port, VXI-11 and HiSLIP use their standard ones."""
    on_port = f",{port}" if port else ""
    return {
        "socket": f"TCPIP::{host}::{port}::SOCKET",
        "vxi11": f"TCPIP::{host}{on_port}::inst0::INSTR",
        "hislip": f"TCPIP::{host}::hislip0{on_port}::INSTR",
    }[transport]


def visa_spelling(address: str) -> str:
    """A serial port's VISA name; or a VISA name with its last word in capitals, as pyvisa needs it."""
    if "::" not in address and (port := _SERIAL_PORT.fullmatch(address)):
        return f"ASRL{port[1] or port[2]}::INSTR"
    return re.sub(r"(?i)::(socket|instr)$", lambda last: last[0].upper(), address)
