"""A strict SCPI instrument: an unknown command goes into the error queue, and gets no reply."""

import re
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import ClassVar

from pytest_radiocert.config.bench import InstrumentConfig
from pytest_radiocert.simulator.world import World
from pytest_radiocert.units import Dimension, parse

SERIAL = "SIMULATED"
"""Every simulated instrument gives this as its serial number, so that no report can hide what it was."""

Reply = str | bytes | None
Handler = Callable[[str], Reply]

_QUEUE_LENGTH = 32
_UNIT = re.compile(r"""(?:[^;'"]|'[^']*'|"[^"]*")+""")
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z%]*)")
_SCALES = {"GHZ": 1e9, "MHZ": 1e6, "KHZ": 1e3, "MS": 1e-3, "US": 1e-6, "NS": 1e-9, "MV": 1e-3, "MA": 1e-3}
_PLAIN_UNITS = ("", "HZ", "S", "DB", "DBM", "V", "A", "PCT")


class ScpiError(Exception):
    """An entry for the error queue."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(f'{code},"{text}"')


def short_form(mnemonic: str) -> str:
    """FREQ for FREQuency."""
    return re.sub("[a-z]", "", mnemonic)


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    """Manual notation as an expression: capitals are the short form, [ ] is optional, and # is the suffix 1."""
    parts = []
    for optional, names, suffix in re.findall(r"(\[?):?([A-Za-z0-9*|]+)(#?):?\]?", pattern.rstrip("?")):
        forms = {re.escape(form) for name in names.split("|") for form in (name.upper(), short_form(name))}
        parts.append(f"(?::(?:{'|'.join(forms)}){'1?' if suffix else ''}){'?' if optional else ''}")
    return re.compile("".join(parts) + (r"\?" if pattern.endswith("?") else ""))


def to_number(text: str) -> float:
    """A numeric parameter, with or without a unit."""
    match = _NUMBER.fullmatch(text.strip().upper())
    if match is None or match[2] not in (*_SCALES, *_PLAIN_UNITS):
        raise ScpiError(-104, "Data type error")
    return float(match[1]) * _SCALES.get(match[2], 1.0)


def to_flag(text: str) -> bool:
    """ON, OFF, 1 or 0."""
    return to_choice(text, ("ON", "OFF", "1", "0")) in ("ON", "1")


def to_choice(text: str, choices: Sequence[str]) -> str:
    """The short form of the keyword that `text` spells."""
    for choice in choices:
        if text.strip().upper() in (choice.upper(), short_form(choice)):
            return short_form(choice)
    raise ScpiError(-141, "Invalid character data")


def in_range(value: float, low: float, high: float) -> float:
    """`value`, or the error that an instrument gives for it."""
    if not low <= value <= high:
        raise ScpiError(-222, "Data out of range")
    return value


def block(data: bytes) -> bytes:
    """A definite-length block."""
    length = str(len(data))
    return f"#{len(length)}{length}".encode() + data


class Simulated:
    """Anything that a server can serve: a message in, and perhaps a reply out."""

    name: ClassVar[str]
    """The driver that speaks to it, and what `simulate` calls it."""
    role: ClassVar[str]
    ending: bytes = b"\n"
    greeting: bytes = b""
    has_identity: ClassVar[bool] = True
    """It answers *IDN? in a way that selects its driver."""

    def __init__(self, world: World, config: InstrumentConfig) -> None:
        self.world = world
        self.config = config

    def stated(self, option: str, dimension: Dimension) -> float | None:
        """A quantity under the bench file's `options`, such as what the last user left switched on."""
        return parse(self.config.options[option], dimension) if option in self.config.options else None

    def respond(self, message: str, data: bytes | None = None) -> bytes | None:
        """Handle one message. `data` is the block that ended it, if any."""
        raise NotImplementedError


class ScpiInstrument(Simulated):
    """Subclasses give `identity`, set their state in `reset`, and add their commands in `define`."""

    identity: str
    no_error: ClassVar[str] = '0,"No error"'

    def __init__(self, world: World, config: InstrumentConfig) -> None:
        super().__init__(world, config)
        self.errors: deque[str] = deque()
        self.data = b""
        self.hangs = False
        """Set by a command that never finishes; later replies on that message are withheld."""
        self.is_busy = False
        """An operation is pending, such as a sweep that waits for its trigger."""
        self._commands: list[tuple[re.Pattern[str], Handler]] = []
        self._found: dict[str, Handler | None] = {}
        self._event_status = 0
        self._enables = {"*ESE": 0, "*SRE": 0}
        self._define_common()
        self.define()
        self.reset()

    def define(self) -> None:
        """Add the instrument's own commands."""

    def reset(self) -> None:
        """*RST."""

    def on(self, pattern: str, handler: Callable[[str], object]) -> None:
        """Add a command or, where the pattern ends in ?, a query. The handler gets the parameters as text."""
        is_query = pattern.endswith("?")

        def handle(parameters: str) -> Reply:
            result = handler(parameters)
            return _as_reply(result) if is_query else None

        self._commands.insert(0, (_compiled(pattern), handle))

    def setting(self, pattern: str, holder: object, attribute: str, convert: Callable[[str], object]) -> None:
        """Add a command and its query, for an attribute of `holder`."""
        self.on(pattern, lambda text: setattr(holder, attribute, convert(text)))
        self.on(f"{pattern}?", lambda _: getattr(holder, attribute))

    def choice(self, pattern: str, attribute: str, meanings: Mapping[str, object]) -> None:
        """Add a keyword setting and its query. `meanings` gives the attribute's value for each long form."""
        by_word = {short_form(word): meaning for word, meaning in meanings.items()}
        self.on(pattern, lambda text: setattr(self, attribute, by_word[to_choice(text, list(meanings))]))
        self.on(
            f"{pattern}?", lambda _: next(w for w, meaning in by_word.items() if meaning == getattr(self, attribute))
        )

    def keyword(self, pattern: str, attribute: str, *long_forms: str) -> None:
        """Add a keyword setting and its query, kept in its short form."""
        self.setting(pattern, self, attribute, lambda text: to_choice(text, long_forms))

    def ranged(self, pattern: str, attribute: str, low: float, high: float) -> None:
        """Add a numeric setting and its query."""
        self.setting(pattern, self, attribute, lambda text: in_range(to_number(text), low, high))

    def _wait(self) -> int:
        self.hangs = self.is_busy
        return 1

    def _define_common(self) -> None:
        self.on("*IDN?", lambda _: self.identity)
        self.on("*RST", lambda _: self.reset())
        self.on("*CLS", lambda _: self._clear_status())
        self.on("*WAI", lambda _: self._wait())
        self.on("*OPC?", lambda _: self._wait())
        self.on("*OPC", lambda _: setattr(self, "_event_status", self._event_status | (not self.is_busy)))
        self.on("*ESR?", lambda _: self._read_event_status())
        self.on("*STB?", lambda _: 4 * bool(self.errors) + 32 * bool(self._event_status & self._enables["*ESE"]))
        for register in self._enables:
            self.on(register, lambda text, key=register: self._enables.update({key: int(to_number(text))}))  # type: ignore[misc]
            self.on(f"{register}?", lambda _, key=register: self._enables[key])  # type: ignore[misc]
        self.on("SYSTem:ERRor[:NEXT]?", lambda _: self.errors.popleft() if self.errors else self.no_error)

    def _clear_status(self) -> None:
        self.errors.clear()
        self._event_status = 0

    def _read_event_status(self) -> int:
        status, self._event_status = self._event_status, 0
        return status

    def report(self, error: ScpiError) -> None:
        """Put an error in the queue."""
        self._event_status |= 32
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append(str(error))
        else:
            self.errors[-1] = '-350,"Queue overflow"'

    def _handler(self, header: str) -> Handler:
        if header not in self._found:
            self._found[header] = next((h for pattern, h in self._commands if pattern.fullmatch(header)), None)
        if (handler := self._found[header]) is None:
            raise ScpiError(-113, "Undefined header")
        return handler

    def respond(self, message: str, data: bytes | None = None) -> bytes | None:
        self.data, self.hangs = data or b"", False
        replies: list[bytes] = []
        branch = ""
        for unit in _UNIT.findall(message):
            header, _, parameters = unit.strip().partition(" ")
            header = header.upper()
            if header.startswith("*"):
                header = f":{header}"
            else:  # without a leading colon, a header continues in the branch of the one before
                header = header if header.startswith(":") else f"{branch}:{header}"
                branch = header.rpartition(":")[0]
            try:
                reply = self._handler(header)(parameters.strip())
            except ScpiError as error:
                self.report(error)
                continue
            if self.hangs:
                return None
            if reply is not None:
                replies.append(reply if isinstance(reply, bytes) else reply.encode("latin-1"))
        return b";".join(replies) if replies else None


def _as_reply(value: object) -> Reply:
    if value is None or isinstance(value, str | bytes):
        return value
    return f"{float(value):.13g}" if isinstance(value, int | float) else str(value)
