"""What the last user left on, and a reset leaves on: read it, switch it off, and put it back at the end."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from pytest_radiocert.errors import LinkError
from pytest_radiocert.instruments.driver import Context, Driver, format_value, is_same, number, step
from pytest_radiocert.instruments.inquiry import Inquiry
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.messages import joined, msg

_FLAGS = ("ON", "OFF")
_INFINITY = re.compile(r"\+?9\.90*E\+?0*37")


@dataclass(frozen=True)
class Lasting:
    """A setting that would change the readings, and the value at which it does not."""

    name: str
    """For the results. With an empty one, it is changed and put back with no remark."""
    header: str
    neutral: str = "OFF"
    needs_option: bool = False
    """An instrument that does not know the query cannot have the setting."""

    @property
    def query(self) -> str:
        """Asks for the setting."""
        return f"{self.header}?"

    def value_in(self, reply: str) -> str | None:
        """The reply in a form that can be sent back; None where it is no value of this setting."""
        word = reply.strip().upper()
        if self.neutral.isalpha() and self.neutral not in _FLAGS:
            return word if re.fullmatch(r"[A-Z]\w*", word, re.ASCII) else None
        if _INFINITY.fullmatch(word):
            return "INF"
        try:
            value = word if word in _FLAGS else format_value(number(word))
        except LinkError:
            return None
        return {"0": "OFF", "1": "ON"}.get(value, value) if self.neutral in _FLAGS else value

    def is_neutral(self, value: str) -> bool:
        """Whether it leaves the readings alone."""
        return is_same(value, self.neutral)

    def clearing(self, value: str | None) -> list[str]:
        """The commands that make it neutral."""
        return [f"{self.header} {self.neutral}"]

    def restoring(self, value: str) -> list[str]:
        """The commands that bring `value` back."""
        return [f"{self.header} {value}"]


@dataclass
class Inspection:
    """One look at the lasting settings. Each entry is a message."""

    were_on: list[str] = field(default_factory=list)
    still_on: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    """The names of those that the instrument does not tell."""


class Leftovers:
    """The lab's values are kept from the first time that each is seen. No table is ever erased."""

    def __init__(self, driver: Driver, inquiry: Inquiry) -> None:
        self._driver, self._inquiry = driver, inquiry
        self._labs_values: dict[Lasting, str] = {}

    def switch_off(self, settings: Iterable[Lasting]) -> Inspection:
        """Make each setting neutral, confirm it, and note what was found."""
        seen = Inspection()
        for setting in settings:
            reply = self._inquiry.answer(setting.query)
            if reply is None and setting.needs_option:
                continue
            before = self._value(setting, reply)
            if before is not None and setting.is_neutral(before):
                continue
            if before is not None:
                self._labs_values.setdefault(setting, before)
                seen.were_on.append(_described(setting, before))
            self._driver.send(*setting.clearing(before))
            self._driver.errors()  # the read-back tells whether it was taken
            after = self._value(setting, self._inquiry.answer(setting.query))
            if after is None:
                seen.unknown.append(setting.name)
                self._note(setting, msg("The instrument does not tell this setting: {name}.", name=setting.name))
            elif not setting.is_neutral(after):
                seen.still_on.append(_described(setting, after))
                self._note(setting, msg("Found {setting}. It could not be changed.", setting=seen.still_on[-1]))
            elif before is not None:
                found = msg(
                    "Found {setting}. It is {neutral} during the run, and is put back at the end.",
                    setting=seen.were_on[-1],
                    neutral=setting.neutral,
                )
                self._note(setting, found)
        return seen

    def _value(self, setting: Lasting, reply: str | None) -> str | None:
        """Any reply but the neutral one is asked for again: a garbled one must not replace the lab's value."""
        if reply is None:
            return None
        value = setting.value_in(reply)
        if (value is None or not setting.is_neutral(value)) and self._inquiry.answer(setting.query) != reply:
            raise self._driver.link.no_answer(reply, setting.query)
        return value

    def _note(self, setting: Lasting, message: str) -> None:
        if setting.name:
            self._driver.note_found(message)

    @property
    def has_changed(self) -> bool:
        """Whether there is anything to put back."""
        return bool(self._labs_values)

    def put_back(self) -> None:
        """Give each setting the lab's value again, the last first."""
        for setting, value in reversed(self._labs_values.items()):
            self._driver.send(*setting.restoring(value))
            reply = self._inquiry.answer(setting.query)
            self._driver.raise_errors()
            if reply is None or not is_same(setting.value_in(reply) or "", value):
                raise LinkError(msg("{setting} was not taken", setting=_described(setting, value)))
        self._labs_values.clear()


def _described(setting: Lasting, value: str) -> str:
    return msg("{name} set to {value}", name=setting.name or setting.header, value=value)


class Borrowed(Driver):
    """An instrument that the lab uses for other work too, and gets back as it was."""

    def __init__(self, link: Link, context: Context) -> None:
        super().__init__(link, context)
        self.inquiry = Inquiry(self)
        self.leftovers = Leftovers(self, self.inquiry)

    def note_other_channel(self) -> None:
        """For a driver that works only the first of an instrument's inputs or outputs."""
        if (channel := self.context.config.channel or "1") not in ("1", "a"):
            self.note_found(msg("This driver uses the first channel, not `channel: {channel}`.", channel=channel))

    def neutralize(self, *settings: Lasting) -> None:
        """Call it in every set-up, since an instrument that has restarted may have them on again."""
        if still_on := self.leftovers.switch_off(settings).still_on:
            raise self.link.fault(msg("it keeps {settings}", settings=joined(still_on)))

    def restore(self) -> None:
        """Nothing is sent, and a broken link is not opened again, where nothing was changed."""
        if self.leftovers.has_changed:
            self._put_back()

    @step
    def _put_back(self) -> None:
        self.leftovers.put_back()


CORRECTIONS = msg("the amplitude corrections")
LEVEL_OFFSET = msg("the level offset in dB")
FREQUENCY_OFFSET = msg("the frequency offset in Hz")
LEVEL_UNIT = msg("the level unit")
