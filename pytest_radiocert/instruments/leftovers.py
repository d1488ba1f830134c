"""What an analyser's last user left on, and a reset leaves on: read it, switch it off, and put it back at the end."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from pytest_radiocert.errors import LinkError
from pytest_radiocert.instruments.driver import Driver, format_value, is_same, number
from pytest_radiocert.instruments.inquiry import Inquiry
from pytest_radiocert.messages import msg

_FLAGS = ("ON", "OFF")


@dataclass(frozen=True)
class Lasting:
    """A setting that would change the readings, and the value at which it does not."""

    name: str
    header: str
    neutral: str = "OFF"
    needs_option: bool = False
    """An analyser that does not know the query cannot have the setting."""

    @property
    def query(self) -> str:
        """Asks for the setting."""
        return f"{self.header}?"

    def value_in(self, reply: str) -> str | None:
        """The reply in a form that can be sent back; None where it is no value of this setting."""
        word = reply.strip().upper()
        if self.neutral.isalpha() and self.neutral not in _FLAGS:
            return word if re.fullmatch(r"[A-Z]\w*", word, re.ASCII) else None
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
    """The names of those that the analyser does not tell."""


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
            before = None if reply is None else setting.value_in(reply)
            if before is not None and setting.is_neutral(before):
                continue
            if before is not None:
                self._labs_values.setdefault(setting, before)
                seen.were_on.append(_described(setting, before))
            self._driver.send(*setting.clearing(before))
            self._driver.errors()  # the read-back tells whether it was taken
            reply = self._inquiry.answer(setting.query)
            after = None if reply is None else setting.value_in(reply)
            if after is None:
                seen.unknown.append(setting.name)
                self._driver.note_found(msg("The analyser does not tell this setting: {name}.", name=setting.name))
            elif not setting.is_neutral(after):
                seen.still_on.append(_described(setting, after))
                self._driver.note_found(msg("Found {setting}. It could not be changed.", setting=seen.still_on[-1]))
            elif before is not None:
                self._driver.note_found(
                    msg(
                        "Found {setting}. It is {neutral} during the run, and is put back at the end.",
                        setting=seen.were_on[-1],
                        neutral=setting.neutral,
                    )
                )
        return seen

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
    return msg("{name} set to {value}", name=setting.name, value=value)


CORRECTIONS = msg("the amplitude corrections")
LEVEL_OFFSET = msg("the level offset in dB")
FREQUENCY_OFFSET = msg("the frequency offset in Hz")
LEVEL_UNIT = msg("the level unit")
