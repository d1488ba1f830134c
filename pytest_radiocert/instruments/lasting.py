"""Settings that outlive a reset: read them, switch them off for the run, and put them back at its end."""

import re
from dataclasses import dataclass

from pytest_radiocert.errors import LinkError
from pytest_radiocert.instruments.driver import Context, Driver, is_same, step
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.messages import msg

_NOT_UNDERSTOOD = re.compile(r"-(1\d\d|221|224|241)\b")  # a command error, or one about a missing option
_INFINITY = re.compile(r"\+?9\.90*E\+?0*37", re.IGNORECASE)
_PLAIN_VALUE = re.compile(r"[+-]?\d*\.?\d+([eE][+-]?\d+)?( ?[A-Za-z]+)?|[A-Za-z]+")


@dataclass(frozen=True)
class Lasting:
    """A setting, and the value with which it adds nothing to a measurement. Of a table, only the switch is one."""

    header: str
    neutral: str
    name: str = ""
    """For the results. Without one it is changed and put back with no remark."""


class Borrowed(Driver):
    """An instrument that the lab uses for other work too, and gets back as it was."""

    def __init__(self, link: Link, context: Context) -> None:
        super().__init__(link, context)
        self._as_found: dict[str, str] = {}
        self._unknown_queries: set[str] = set()

    def ask_if_known(self, query: str) -> str | None:
        """The reply, or None from a model that lacks the query. Finding that out costs one timeout, once."""
        if query in self._unknown_queries:
            return None
        try:
            return self.link.query(query)
        except LinkError:
            self.link.open()
            self.identify()
            if not any(_NOT_UNDERSTOOD.match(error) for error in self.errors()):
                raise
        self._unknown_queries.add(query)
        return None

    def note_other_channel(self) -> None:
        """For a driver that works only the first of an instrument's inputs or outputs."""
        if (channel := self.context.config.channel or "1") not in ("1", "a"):
            self.note_found(msg("This driver uses the first channel, not `channel: {channel}`.", channel=channel))

    def neutralize(self, *settings: Lasting) -> None:
        """Call it in every set-up, since an instrument that has restarted may have them on again."""
        for setting in settings:
            reply = self.ask_if_known(f"{setting.header}?")
            if reply is None:
                if setting.name:
                    self.note_found(
                        msg(
                            "{name} could not be checked: the instrument does not know {header}.",
                            name=setting.name,
                            header=setting.header,
                        )
                    )
            elif not is_same(reply, setting.neutral):
                self._change(setting, reply)

    def _change(self, setting: Lasting, reply: str) -> None:
        header, neutral = setting.header, setting.neutral
        if not _PLAIN_VALUE.fullmatch(reply):  # it will be sent back
            raise self.link.no_answer(reply, f"{header}?")
        if (again := self.link.query(f"{header}?")) != reply:  # nor may one garbled reply become the lab's setting
            raise self.link.no_answer(again, f"{header}?")
        self._as_found.setdefault(header, reply)
        self._set(header, neutral)
        if setting.name:
            self.note_found(
                msg(
                    "{name} was left on ({header} {value}). It is set to {neutral} for the run, then put back.",
                    name=setting.name,
                    header=header,
                    value=self._as_found[header],
                    neutral=neutral,
                )
            )

    def _set(self, header: str, value: str) -> None:
        self.send(f"{header} {'INF' if _INFINITY.fullmatch(value) else value}")
        if not is_same(reply := self.link.query(f"{header}?"), value):
            raise self.link.fault(
                msg("{header} is {reply!r}, not {wanted}", header=header, reply=reply[:30], wanted=value)
            )

    def restore(self) -> None:
        """Nothing is sent, and a broken link is not opened again, where nothing was changed."""
        if self._as_found:
            self._put_back()

    @step
    def _put_back(self) -> None:
        for header, value in reversed(self._as_found.items()):
            self._set(header, value)
        self._as_found.clear()
