"""Text for people. A message is its English, and it remembers its template, so that it is translated when shown."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Literal

Language = Literal["en", "ja"]
Catalogue = Mapping[str, str]
"""Japanese templates by their English ones."""

CATALOGUE = "ja.po"
"""Each folder that has messages has this file."""


class Message(str):
    """Make one with `msg`. Adding or slicing gives plain text again, which is never translated."""

    template: str
    arguments: Mapping[str, str]
    """Already formatted. They may be messages themselves."""

    def __str__(self) -> "Message":
        """So that `str(error)` is still the message that the error was raised with."""
        return self


@cache
def _pieces(template: str) -> list[tuple[str, str | None, str, str | None]]:
    return [(text, name, spec or "", conversion) for text, name, spec, conversion in Formatter().parse(template)]


def _filled(template: str, arguments: Mapping[str, str]) -> str:
    return "".join(text + (arguments[name] if name else "") for text, name, _, _ in _pieces(template))


def message_of(template: str, arguments: Mapping[str, str]) -> Message:
    """A message from arguments that are formatted already."""
    message = Message(_filled(template, arguments))
    message.template, message.arguments = template, arguments
    return message


def msg(template: str, /, **values: object) -> Message:
    """`msg("{count} cases at {level:.1f} dBm", count=3, level=-13)`. The template must be a literal."""
    arguments: dict[str, str] = {}
    for _, name, spec, conversion in _pieces(template):
        if name:
            value = repr(values[name]) if conversion == "r" else values[name]
            arguments[name] = format(value, spec) if spec else str(value)
    return message_of(template, arguments)


def joined(parts: Iterable[str], separator: Literal["; ", ", ", "\n"] = "; ") -> str:
    """The parts that are not empty, as one message."""
    kept = [part for part in parts if part]
    if len(kept) < 2:
        return kept[0] if kept else ""
    first, second = joined(kept[: len(kept) // 2], separator), joined(kept[len(kept) // 2 :], separator)
    if separator == "; ":
        return msg("{first}; {second}", first=first, second=second)
    if separator == ", ":
        return msg("{first}, {second}", first=first, second=second)
    return message_of("{first}\n{second}", {"first": first, "second": second})


def english(text: str) -> str:
    """Plain text, for libraries that refuse a subclass of str, as YAML and xdist's channel do."""
    return str.__str__(text)


def placeholders(template: str) -> set[str]:
    """The names in braces."""
    return {name for _, name, _, _ in _pieces(template) if name}


def translate(text: str, language: Language, of_method: Catalogue | None = None) -> str:
    """`text` as it is to be shown. What is no message, or has no translation, stays as it is."""
    if language == "en" or not isinstance(text, Message):
        return english(text)
    arguments = {name: translate(value, language, of_method) for name, value in text.arguments.items()}
    template = (of_method or {}).get(text.template) or own_catalogue().get(text.template, text.template)
    try:
        return _filled(template, arguments)
    except (KeyError, ValueError):  # a translation with a wrong brace must not cost a report
        return english(text)


def read_catalogue(folder: Path) -> dict[str, str]:
    """The translations in one folder."""
    if not (folder / CATALOGUE).is_file():
        return {}
    from babel.messages.pofile import read_po

    with (folder / CATALOGUE).open("rb") as stream:
        return {str(entry.id): str(entry.string) for entry in read_po(stream) if entry.id and entry.string}


@cache
def own_catalogue() -> Catalogue:
    """The package's translations, without any method's."""
    package = Path(__file__).parent
    files = [path for path in sorted(package.rglob(CATALOGUE)) if "suites" not in path.relative_to(package).parts]
    return {key: text for path in files for key, text in read_catalogue(path.parent).items()}
