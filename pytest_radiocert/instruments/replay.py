"""Play a transcript back to a driver: the recorded calls are made again, and get the recorded replies."""

import base64
import dataclasses
import enum
import json
import zlib
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pytest_radiocert.config.bench import AnalyzerConfig, InstrumentConfig
from pytest_radiocert.config.validate import suggestion
from pytest_radiocert.errors import InputError, LinkError
from pytest_radiocert.instruments import roles, sweep
from pytest_radiocert.instruments.analyzer import with_defaults
from pytest_radiocert.instruments.driver import Context, Driver
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.instruments.registry import known_drivers
from pytest_radiocert.instruments.transcript import FORMAT, Entry, digest
from pytest_radiocert.messages import msg

_EVENTS = (
    "driver config only_changes",
    "call args kwargs",
    "returned",
    "raised",
    "now",
    "open",
    "send",
    "reply",
    "long_reply",
    "block",
    "fault stage",
)
_LINES = [{"format"}, {"full"}, *({"t", "role", *keys.split()} for keys in _EVENTS)]
"""The keys that each kind of line must have."""


@dataclasses.dataclass(frozen=True)
class Call:
    """One call of a driver's method, made again."""

    name: str
    arguments: tuple[Any, ...]
    result: Any
    """What it returned this time."""
    error: Exception | None
    """What it raised, where the recorded call raised too."""


class _Stop(BaseException):
    """Not an Exception, so that no driver takes it for a fault of the link and tries again."""


class _Departure(_Stop):
    """The driver did something else than the transcript has."""


class _End(_Stop):
    """The transcript holds no more of this call."""


def replay(path: Path | str, role: str, driver: type[Driver] | None = None) -> list[Call]:
    """Make the recorded calls to one instrument again, and return them with their results.

    `driver` defaults to the one that was recorded. AssertionError says where it sent something else, or came to
    another end. The replay stops early at a block that was kept only by digest, and where the run was cut off.
    """
    entries = _entries_of(Path(path), role)
    about = entries.popleft()
    if driver is None and about["driver"] not in known_drivers():
        raise InputError(msg("the driver {name!r} is not installed; pass its class", name=about["driver"]))
    model = AnalyzerConfig if role == "analyzer" else InstrumentConfig
    settings: Entry = {key: tuple(item) if isinstance(item, list) else item for key, item in about["config"].items()}
    config = model.model_construct(**settings)
    link = _Playback(entries, str(config.resource), config.timeout_s)
    context = Context(role, config, link, about["only_changes"])
    instrument, calls = with_defaults(driver or known_drivers()[about["driver"]])(link, context), []
    try:
        while entry := link.next_call():
            calls.append(_call_again(instrument, entry, link))
    except _Stop as stop:
        while isinstance(stop.__context__, _Stop):  # a driver may try to stop a motor on its way out
            stop = stop.__context__
        if isinstance(stop, _Departure):
            raise AssertionError(f"{path}:{stop}") from None
    return calls


def _entries_of(path: Path, role: str) -> deque[Entry]:
    """One instrument's lines, from the one that names its driver."""
    entries = list(_read(path))
    if not entries or entries[0].get("format") != FORMAT:
        raise InputError(msg("{path} is not a transcript that this release can read", path=path))
    starts = {entry["role"]: entry["line"] for entry in reversed(entries) if "driver" in entry and "role" in entry}
    if role not in starts:
        raise InputError(msg("{path} holds no {role}; {hint}", path=path, role=role, hint=suggestion(role, starts)))
    return deque(entry for entry in entries if entry.get("role") == role and entry["line"] >= starts[role])


def _read(path: Path) -> Iterator[Entry]:
    try:
        lines = path.read_bytes().splitlines()
    except OSError as error:
        raise InputError(msg("{path} cannot be read: {reason}", path=path, reason=error.strerror)) from error
    for count, line in enumerate(lines, 1):
        try:
            if line.strip():
                yield _checked(json.loads(line)) | {"line": count}
        except ValueError:
            if count < len(lines):  # a run that was killed may have left half of the last one
                raise InputError(msg("{path}:{line}: this is not a transcript's line", path=path, line=count)) from None


def _checked(entry: Entry) -> Entry:
    if not isinstance(entry, dict) or not any(keys <= entry.keys() for keys in _LINES):
        raise ValueError
    return entry


def _call_again(driver: Driver, entry: Entry, link: "_Playback") -> Call:
    name, result, error = entry["call"], None, None
    if name.startswith("_") or not hasattr(type(driver), name):
        raise _Departure(f"{entry['line']}: the driver has no method {name!r}")
    arguments = link.rebuild(entry["args"])
    keywords = {key: link.rebuild(value) for key, value in entry["kwargs"].items()}
    try:
        result = getattr(driver, name)(*arguments, **keywords)
    except Exception as raised:
        error = raised
    if error is None:
        end = link.take(f"returned from {name}", "returned")
        if end["returned"] is not None and not _is_equal(result, end["returned"]):
            raise _Departure(f"{end['line']}: {name} returned {result!r}, and the transcript has {end['returned']!r}")
    elif (end := link.take(f"raised {error!r}", "raised"))["raised"] != type(error).__name__:
        raise _Departure(f"{end['line']}: {name} raised {error!r}, and the transcript has {end['raised']}")
    return Call(name, arguments, result, error)


def _is_equal(result: object, recorded: object) -> bool:
    if isinstance(result, float) and isinstance(recorded, float):  # logarithms differ in their last bit between systems
        return bool(np.isclose(result, recorded, rtol=1e-14, atol=1e-12))
    return result == recorded


def _unpack(packed: Entry) -> bytes:
    if "zlib" not in packed:
        raise _End
    return zlib.decompressobj().decompress(base64.b64decode(packed["zlib"]), max(packed["bytes"], 1))


class _Playback(Link):
    """The instrument's side of a transcript. It is also the clock, so that deadlines pass where they did."""

    def __init__(self, entries: deque[Entry], resource: str, timeout_s: float) -> None:
        super().__init__(resource, timeout_s=timeout_s)
        self._entries, self._now_s = entries, 0.0
        self._arrays: dict[str, bytes] = {}

    def now(self) -> float:
        if self._entries and "now" in self._entries[0]:
            self._now_s = self._entries.popleft()["now"]
        return self._now_s

    def sleep(self, seconds: float) -> None:
        self._now_s += seconds

    def next_call(self) -> Entry | None:
        """What was sent between calls did not come from the driver, and is passed over."""
        while self._entries and "call" not in self._entries[0]:
            self._entries.popleft()
        return self.take("", "call") if self._entries else None

    def take(self, doing: str, *kinds: str) -> Entry:
        """The next line, which must be of one of these kinds."""
        while self._entries and "now" in self._entries[0]:
            self.now()
        if not self._entries or self._entries[0].get("interrupted"):
            raise _End
        entry = self._entries.popleft()
        if not any(kind in entry for kind in kinds):
            shown = {key: value for key, value in entry.items() if key not in ("t", "role", "line")}
            raise _Departure(f"{entry['line']}: the driver {doing}, and the transcript has {str(shown)[:300]}")
        return entry

    def _fail_as_recorded(self, stage: str) -> None:
        if self._entries and self._entries[0].get("stage") == stage:
            raise LinkError(self.take("", "fault")["fault"])

    def _connect(self) -> None:
        self.take("opened the link", "open")
        self._fail_as_recorded("open")
        self._session = self

    def close(self) -> None:
        self._session = None

    def _send_message(self, text: str, data: bytes | None, extra_s: float) -> None:
        entry = self.take(f"sent {text!r}", "send")
        if entry["send"] != text:
            raise _Departure(f"{entry['line']}: the driver sent {text!r}, and the transcript has {entry['send']!r}")
        if entry.get("upload") != (None if data is None else digest(data)):
            raise _Departure(f"{entry['line']}: the driver sent other data with {text!r}")
        self._fail_as_recorded("send")

    def _receive_line(self, extra_s: float) -> str:
        self._fail_as_recorded("read")
        entry = self.take("waited for a reply", "reply", "long_reply")
        return str(entry["reply"]) if "reply" in entry else _unpack(entry["long_reply"]).decode("latin-1")

    def _receive_block(self, trailer: bool, extra_s: float) -> bytes:
        self._fail_as_recorded("read")
        return _unpack(self.take("waited for a block", "block")["block"])

    def rebuild(self, value: Any) -> Any:
        """An argument from its JSON. A transcript may come from anyone, so it can name only the roles' own types."""
        if isinstance(value, list):
            return tuple(map(self.rebuild, value))
        if not isinstance(value, dict):
            return value
        kind = value["kind"]
        if kind == "set":
            return frozenset(self.rebuild(value["items"]))
        if kind == "array":
            if (key := value["data"]["sha256"]) not in self._arrays:
                self._arrays[key] = _unpack(value["data"])
            return np.frombuffer(self._arrays[key], value["dtype"])
        known: Any = (vars(roles) | vars(sweep)).get(kind)
        if isinstance(known, enum.EnumMeta):
            return known(value["value"])
        if "fields" not in value or not (kind == "dict" or dataclasses.is_dataclass(known)):
            raise _End
        return (known or dict)(**{name: self.rebuild(item) for name, item in value["fields"].items()})
