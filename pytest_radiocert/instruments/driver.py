"""The base of every driver: identity, settings, the error queue, and steps that survive a dropped link."""

import contextlib
import functools
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, Concatenate, Literal, ParamSpec, TypeVar

from pytest_radiocert.config.bench import InstrumentConfig
from pytest_radiocert.errors import BenchError, InputError, LinkError
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.instruments.replies import is_same as is_same
from pytest_radiocert.instruments.replies import number as number
from pytest_radiocert.instruments.roles import Clock, Identity
from pytest_radiocert.instruments.transcript import Transcript
from pytest_radiocert.messages import joined, msg

ATTEMPTS = 3
_MOST_QUEUED_ERRORS = 50
_MOST_LATE_REPLIES = 2
_RESET_S = 30.0
_FIRST_POLL_S, _LONGEST_POLL_S = 0.01, 0.25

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
    transcript: Transcript | None = None
    """Where the exchanges are kept."""


def step(method: Callable[Concatenate[D, P], R]) -> Callable[Concatenate[D, P], R]:
    """Mark a driver's method as safe to repeat. On a link fault the link is reopened and the method runs again."""

    @functools.wraps(method)
    def repeated(self: D, /, *args: P.args, **kwargs: P.kwargs) -> R:
        faults = []
        self.stale_errors = []
        for _ in range(ATTEMPTS):
            try:
                if not self.link.is_open:
                    self.connect()
                return method(self, *args, **kwargs)
            except LinkError as fault:
                self.link.close()
                self.recoveries += 1
                faults.append(str(fault))
        # An unknown query only times out; the reason is in the queue that the reconnection emptied.
        reasons = joined(dict.fromkeys(faults + self.stale_errors[-1:]))
        raise BenchError(
            msg("the {role} failed {count} times: {reasons}", role=self.context.role, count=ATTEMPTS, reasons=reasons)
        )

    return repeated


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
    socket_port: ClassVar[int] = 5025
    """For an address that is only a host."""
    unverified: tuple[str, ...] = ()
    max_input_dbm: float = math.inf
    range_hz: tuple[float, float] = (0.0, math.inf)
    error_query: ClassVar[str | None] = "SYST:ERR?"
    joins_messages: ClassVar[bool] = False
    """Several commands may share one message."""
    moves: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """For a header, the settings that the instrument may change along with it."""
    optional: ClassVar[Mapping[str, Value]] = {}
    """Headers that need an option, with their values after a reset. Each is left alone until another is wanted."""

    def __init__(self, link: Link, context: Context) -> None:
        self.link = link
        self.context = context
        self.identity = Identity()
        self.recoveries = 0
        self.stale_errors: list[str] = []
        self.found: list[str] = []
        """Messages for the results: what lasting state was found, and what was done about it."""
        self._sent: dict[str, str] = {}
        self._options_used: set[str] = set()
        self._has_started = False

    def connect(self) -> None:
        """Open the link and set the instrument up. It runs again after each fault, so it must not reset outputs."""
        self._sent.clear()
        self.link.open()
        identity = self.identify()
        if self.identity.model and identity != self.identity:
            raise self.link.fault(
                msg("answered as {model}, not as {first}", model=identity.model, first=self.identity.model)
            )
        self.stale_errors = self.errors()
        self.identity = identity
        if not self._has_started:
            self.first_set_up()
        self.set_up()
        self.raise_errors()
        self._has_started = True

    @step
    def start(self) -> None:
        """Connect for the first time."""

    def identify(self) -> Identity:
        """Ask who is there. Opening a refused socket succeeds, so this is also the proof of a link."""
        reply = self.link.query("*IDN?")
        for _ in range(_MOST_LATE_REPLIES if self.identity.model else 0):
            if not re.match(r"[+-]?\d", reply) or parse_identity(reply) == self.identity:
                break
            reply = self.link.read()  # a serial line keeps a late reply even across a reopening
        if reply.count(",") < 2 or not reply.isprintable():
            raise self.link.no_answer(reply, "*IDN?")
        return parse_identity(reply)

    def reference_in_use(self) -> Literal["internal", "external"] | None:
        """The frequency reference that it runs on now. None where it cannot tell."""
        return None

    def numbered_channel(self) -> int | None:
        """The bench file's `channel`, where that is to go into a command."""
        channel = self.context.config.channel
        if channel and not (channel.isascii() and channel.isdecimal()):
            raise InputError(
                msg(
                    "instruments.{role}.channel: {channel!r} is not a number; write one like 2",
                    role=self.context.role,
                    channel=channel,
                )
            )
        return int(channel) if channel else None

    def first_set_up(self) -> None:
        """What is done once and never after a fault, such as a reset that switches an output off."""

    def reset(self) -> None:
        """Send *RST, and wait for it."""
        self.wait_until_done("*RST", _RESET_S)
        self._sent.clear()
        self._options_used.clear()

    def set_up(self) -> None:
        """Put the instrument in the state that the other methods assume."""

    def note_found(self, message: str) -> None:
        """Add to `found`, but only once: the set-up runs again after each fault."""
        if message not in self.found:
            self.found.append(message)

    def restore(self) -> None:
        """Put back the lab's settings that the set-up changed. Mark it `@step`, since the link may be closed."""

    def close(self) -> None:
        """Restore what can be restored, and let go of the instrument in any case."""
        try:
            if self._has_started:
                self.restore()
        except Exception as error:  # a user's driver may raise anything
            self.note_found(msg("Its settings could not be put back: {error}", error=error))
        finally:
            self.link.close()

    def errors(self) -> list[str]:
        """Empty the error queue."""
        found: list[str] = []
        while self.error_query and len(found) < _MOST_QUEUED_ERRORS:
            reply = self.link.query(self.error_query)
            code = re.fullmatch(r'([+-]?\d+)\s*,\s*"?.*', reply)
            if code is None:
                raise self.link.no_answer(reply, self.error_query)
            if int(code[1]) == 0:
                break
            found.append(reply)
        return found

    def raise_errors(self) -> None:
        """Treat anything in the error queue as a fault of the step."""
        if found := self.errors():
            raise self.link.fault(msg("the instrument reports {errors}", errors=joined(found[:3])))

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
            raise self.link.fault(
                msg("{replies} replies came to {queries} queries", replies=len(replies), queries=len(queries))
            )
        return replies

    @staticmethod
    def _joined(commands: tuple[str, ...]) -> str:
        return commands[0] + "".join(f";{c}" if c.startswith("*") else f";:{c}" for c in commands[1:])

    def apply(self, settings: Mapping[str, Value]) -> None:
        """Send settings, header by header and in order."""
        commands = []
        for header, value in settings.items():
            if header not in self._options_used and header in self.optional:
                if value == self.optional[header]:
                    continue
                self._options_used.add(header)
            text = format_value(value)
            if not self.context.only_changes or self._sent.get(header) != text:
                commands.append(f"{header} {text}")
                for moved in self.moves.get(header, ()):
                    self._sent.pop(moved, None)
                self._sent[header] = text
        self.send(*commands)

    def differences(self, *headers: str) -> list[str]:
        """Ask for those of these settings that `apply` has sent, and describe each that the instrument did not take."""
        asked = [header for header in headers if header in self._sent]
        replies = self.ask(*(f"{header}?" for header in asked)) if asked else []
        return [
            msg("{header} is {reply!r}, not {wanted}", header=header, reply=reply[:30], wanted=self._sent[header])
            for header, reply in zip(asked, replies, strict=True)
            if not is_same(reply, self._sent[header])
        ]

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
            raise self.link.fault(msg("*OPC? answered {reply!r}", reply=reply[:60]))

    def numbers(self, *queries: str, unit: str | None = None) -> list[float]:
        """One number per query."""
        return [number(reply, unit) for reply in self.ask(*queries)]

    def comes_true(self, condition: Callable[[], object], within_s: float) -> bool:
        """Poll `condition`, ever more slowly, until it holds or the time is up."""
        clock, pause_s = self.context.clock, _FIRST_POLL_S
        give_up_s = clock.now() + within_s
        while not condition():
            if clock.now() > give_up_s:
                return False
            clock.sleep(pause_s)
            pause_s = min(1.5 * pause_s, _LONGEST_POLL_S)
        return True

    @contextlib.contextmanager
    def as_last_resort(self, *commands: str) -> Iterator[None]:
        """Where the block fails, send these unchecked: an instrument whose replies are broken may still obey."""
        try:
            yield
        except BenchError:
            with contextlib.suppress(BenchError):
                self.link.open()
                self.send(*commands)
                self.link.query("*OPC?")
            self.link.close()
            raise

    def confirm(self, what: str, got: float, wanted: float, tolerance: float) -> None:
        """A setting that reads back as something else is a fault."""
        if abs(got - wanted) > tolerance:
            raise self.link.fault(
                msg("{what} was set to {wanted:.12g} and reads back as {got:.12g}", what=what, wanted=wanted, got=got)
            )
