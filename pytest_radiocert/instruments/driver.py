"""The base of every driver: identity, settings, the error queue, and steps that survive a dropped link."""

import functools
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Concatenate, ParamSpec, TypeVar

from pytest_radiocert.config.bench import InstrumentConfig
from pytest_radiocert.errors import BenchError, LinkError
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.instruments.roles import Clock, Identity

ATTEMPTS = 3
_MOST_QUEUED_ERRORS = 50
_NOT_A_NUMBER = 9e37  # SCPI writes infinity as 9.9E37 and not-a-number as 9.91E37

Value = str | float
D = TypeVar("D", bound="Driver")
P = ParamSpec("P")
R = TypeVar("R")


@dataclass(frozen=True)
class Context:
    """What a driver is given besides its link."""

    role: str
    config: InstrumentConfig
    clock: Clock
    only_changes: bool = False
    """Leave out settings that already have the value wanted."""


def step(method: Callable[Concatenate[D, P], R]) -> Callable[Concatenate[D, P], R]:
    """Mark a driver's method as safe to repeat. On a link fault the link is reopened and the method runs again."""

    @functools.wraps(method)
    def repeated(self: D, /, *args: P.args, **kwargs: P.kwargs) -> R:
        faults = []
        for _ in range(ATTEMPTS):
            try:
                if not self.link.is_open:
                    self.connect()
                return method(self, *args, **kwargs)
            except LinkError as fault:
                self.link.close()
                self.recoveries += 1
                faults.append(str(fault))
        reasons = "; ".join(dict.fromkeys(faults + self.stale_errors[-1:]))
        raise BenchError(f"the {self.context.role} failed {ATTEMPTS} times: {reasons}")

    return repeated


def number(reply: str) -> float:
    """A reply as a number. Garbage and SCPI's placeholders are faults, never values."""
    try:
        value = float(reply)
    except ValueError:
        raise LinkError(f"the reply {reply[:60]!r} is not a number") from None
    if not math.isfinite(value) or abs(value) >= _NOT_A_NUMBER or value == -999:
        raise LinkError(f"the reply {reply!r} means that there is no value")
    return value


def format_value(value: Value) -> str:
    """A setting as text. Twelve digits keep 0.01 Hz at 3.5 GHz; %g would lose 5 kHz."""
    return value if isinstance(value, str) else f"{value:.12g}"


def parse_identity(reply: str) -> Identity:
    """The four fields of an *IDN? reply."""
    return Identity(*[part.strip() for part in reply.split(",", 3)])


class Driver:
    """An instrument behind a link. Subclasses add the methods of one role, each marked `@step`."""

    name: str
    """How a bench file names the driver."""
    role: ClassVar[str]
    identifies: ClassVar[str] = ""
    """A pattern for the *IDN? replies that select this driver. Empty where it must be named."""
    unverified: tuple[str, ...] = ()
    max_input_dbm: float = math.inf
    range_hz: tuple[float, float] = (0.0, math.inf)
    error_query: ClassVar[str | None] = "SYST:ERR?"
    joins_messages: ClassVar[bool] = False
    """Several commands may share one message."""

    def __init__(self, link: Link, context: Context) -> None:
        self.link = link
        self.context = context
        self.identity = Identity()
        self.recoveries = 0
        self.stale_errors: list[str] = []
        self._sent: dict[str, str] = {}

    def connect(self) -> None:
        """Open the link and set the instrument up. It runs again after each fault, so it must not reset outputs."""
        self._sent.clear()
        self.link.open()
        identity = self.identify()
        if self.identity.model and identity != self.identity:
            raise LinkError(f"{self.link.resource}: answered as {identity.model}, not as {self.identity.model}")
        self.stale_errors = self.errors()
        self.identity = identity
        self.set_up()
        self.raise_errors()

    @step
    def start(self) -> None:
        """Connect for the first time."""

    def identify(self) -> Identity:
        """Ask who is there. Opening a refused socket succeeds, so this is also the proof of a link."""
        reply = self.link.query("*IDN?")
        if reply.count(",") < 2 or not reply.isprintable():
            raise LinkError(f"{self.link.resource}: {reply[:60]!r} is not an answer to *IDN?")
        return parse_identity(reply)

    def set_up(self) -> None:
        """Put the instrument in the state that the other methods assume."""

    def close(self) -> None:
        """Let go of the instrument."""
        self.link.close()

    def errors(self) -> list[str]:
        """Empty the error queue."""
        found: list[str] = []
        while self.error_query and len(found) < _MOST_QUEUED_ERRORS:
            reply = self.link.query(self.error_query)
            code = re.fullmatch(r'([+-]?\d+)\s*,\s*"?.*', reply)
            if code is None:
                raise LinkError(f"{self.link.resource}: {reply[:60]!r} is not an answer to {self.error_query}")
            if int(code[1]) == 0:
                break
            found.append(reply)
        return found

    def raise_errors(self) -> None:
        """Treat anything in the error queue as a fault of the step."""
        if found := self.errors():
            raise LinkError(f"{self.link.resource}: the instrument reports {'; '.join(found[:3])}")

    def send(self, *commands: str) -> None:
        """Send commands that have no reply."""
        for message in [self._joined(commands)] if self.joins_messages and commands else commands:
            self.link.write(message)

    def ask(self, *queries: str, extra_s: float = 0.0) -> list[str]:
        """One reply per query."""
        if not self.joins_messages:
            return [self.link.query(query, extra_s) for query in queries]
        replies = self.link.query(self._joined(queries), extra_s).split(";")
        if len(replies) != len(queries):
            raise LinkError(f"{self.link.resource}: {len(replies)} replies came to {len(queries)} queries")
        return replies

    @staticmethod
    def _joined(commands: tuple[str, ...]) -> str:
        return commands[0] + "".join(f";{c}" if c.startswith("*") else f";:{c}" for c in commands[1:])

    def apply(self, settings: Mapping[str, Value]) -> None:
        """Send settings, header by header and in order."""
        wanted = {header: format_value(value) for header, value in settings.items()}
        skip = self._sent if self.context.only_changes else {}
        self.send(*(f"{header} {value}" for header, value in wanted.items() if skip.get(header) != value))
        self._sent |= wanted

    def forget(self, *headers: str) -> None:
        """Have `apply` send these again, because the instrument may have moved them. No headers mean all."""
        self._sent = {header: value for header, value in self._sent.items() if headers and header not in headers}

    def wait_until_done(self, command: str, busy_s: float) -> None:
        """Send `command`, and wait for *OPC? to say that it has finished."""
        if self.joins_messages:
            reply = self.link.query(f"{command};*OPC?", busy_s)
        else:
            self.link.write(command)
            reply = self.link.query("*OPC?", busy_s)
        if reply.lstrip("+") != "1":
            raise LinkError(f"{self.link.resource}: *OPC? answered {reply[:60]!r}")

    def confirm(self, what: str, got: float, wanted: float, tolerance: float) -> None:
        """A setting that reads back as something else is a fault."""
        if abs(got - wanted) > tolerance:
            raise LinkError(f"{self.link.resource}: {what} was set to {wanted:.12g} and reads back as {got:.12g}")
