"""YAML as people save it, read into plain data that remembers its lines.

Every scalar stays text, so `serial: 0012` and `no` mean what they say; the models give them their types.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import yaml

from pytest_radiocert.config.full_width import SPACES, as_ascii_yaml
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg
from pytest_radiocert.text import normalize, read_text

MAX_BYTES = 2**20
MAX_DEPTH = 20
MAX_VALUES = 100_000

Location = tuple[str | int, ...]

_WITH_COMMA = re.compile(r"[+-]?\d+,[\d.]+\s*[^\d\s.]")
_WITH_THOUSANDS = re.compile(r"\d,\d{3}(\.\d+)?\s*[^\d\s.]")  # in a list, `315,433 MHz` may be two frequencies


@dataclass(frozen=True)
class Document:
    """A file's content, and the line of each key and list item."""

    path: Path
    data: dict[str, object]
    lines: dict[Location, int]

    def problem(self, location: Location, message: str) -> str:
        """`message`, led by the file, the line and the key."""
        known = max((location[:n] for n in range(len(location) + 1) if location[:n] in self.lines), key=len)
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
        return _at(self.path, self.lines[known], msg("{key}: {problem}", key=key, problem=message) if key else message)


def _at(path: Path, line: int, message: str) -> str:
    return msg("{path}:{line}: {problem}", path=path, line=line, problem=message)


def _too_deep(path: Path, line: int) -> str:
    return _at(path, line, msg("is nested deeper than the limit of {depth}", depth=MAX_DEPTH))


def read_yaml(path: Path) -> Document:
    """Read a file whose top level is a mapping."""
    text = as_ascii_yaml(read_text(path, MAX_BYTES).rstrip("\x1a\x00"))
    try:
        _check_depth(path, text)
        root = yaml.compose(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_problem(path, text, error)) from None
    except yaml.YAMLError as error:
        raise InputError(msg("{path}: is not YAML: {cause}", path=path, cause=" ".join(str(error).split()))) from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(_at(path, 1, msg("is empty") if root is None else msg("must hold lines like `key: value`")))
    builder = _Builder(path)
    return Document(path, builder.mapping(root, ()), builder.lines)


def _check_depth(path: Path, text: str) -> None:
    """Look at the events first: composing recurses, and deep nesting would overflow the stack."""
    depth = 0
    for event in yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(_too_deep(path, line))


def _syntax_problem(path: Path, text: str, error: yaml.MarkedYAMLError) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    source = "".join(text.split("\n")[line : line + 1])
    if "nesting" in str(error.problem):
        return _too_deep(path, line + 1)
    if "\t" in source[: len(source) - len(source.lstrip())]:
        mend = msg("indent with spaces, not tabs")
    elif "\\" in source and '"' in source:
        mend = msg("write a Windows path without quotes, or in single quotes")
    else:
        mend = msg("check the indentation and brackets, and put text that holds `:` or `#` in quotes")
    return _at(path, line + 1, msg("is not valid YAML ({cause}); {mend}", cause=error.problem, mend=mend))


def _joined(first: yaml.Node, second: yaml.Node, quantity: re.Pattern[str]) -> yaml.ScalarNode | None:
    """Inside brackets YAML cuts `3,490 MHz` at its comma. Put it together again where no space follows the comma."""
    if not (isinstance(first, yaml.ScalarNode) and isinstance(second, yaml.ScalarNode)) or first.style or second.style:
        return None
    touch = first.end_mark.line == second.start_mark.line and first.end_mark.column + 1 == second.start_mark.column
    text = f"{first.value},{second.value}"
    is_one = touch and quantity.match(normalize(text))
    return yaml.ScalarNode(first.tag, text, first.start_mark, second.end_mark) if is_one else None


def _rejoined(items: list[yaml.Node]) -> list[yaml.Node]:
    result: list[yaml.Node] = []
    for item in items:
        whole = _joined(result[-1], item, _WITH_THOUSANDS) if result else None
        if whole:
            result.pop()
        result.append(whole or item)
    return result


def _rejoined_pairs(pairs: list[tuple[yaml.Node, yaml.Node]]) -> list[tuple[yaml.Node, yaml.Node]]:
    result: list[tuple[yaml.Node, yaml.Node]] = []
    for key, value in pairs:
        whole = _joined(result[-1][1], key, _WITH_COMMA) if result and not value.value else None
        result.append((result.pop()[0], whole) if whole else (key, value))
    return result


class _Builder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines: dict[Location, int] = {(): 1}
        self.count = 0

    def refuse(self, node: yaml.Node, message: str) -> InputError:
        return InputError(_at(self.path, node.start_mark.line + 1, message))

    def value(self, node: yaml.Node, location: Location) -> object:
        self.count += 1
        if self.count > MAX_VALUES:
            raise self.refuse(node, msg("holds more than the limit of {n} values, aliases expanded", n=MAX_VALUES))
        if len(location) > MAX_DEPTH:
            raise self.refuse(
                node, msg("is nested deeper than the limit of {depth}, aliases expanded", depth=MAX_DEPTH)
            )
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, location)
        if isinstance(node, yaml.SequenceNode):
            items = _rejoined(node.value)
            for index, item in enumerate(items):
                self.lines[(*location, index)] = item.start_mark.line + 1
            return [self.value(item, (*location, index)) for index, item in enumerate(items)]
        assert isinstance(node, yaml.ScalarNode)
        return node.value if node.style else self.plain(node.value.strip(SPACES))

    @staticmethod
    def plain(text: str) -> str | None:
        return None if text in ("", "~", "null") else text

    def mapping(self, node: yaml.MappingNode, location: Location) -> dict[str, object]:
        own: dict[str, object] = {}
        merged: dict[str, object] = {}
        seen: set[str] = set()
        for key_node, value_node in _rejoined_pairs(node.value):
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.refuse(key_node, msg("a key must be plain text; put text that starts with `{{` in quotes"))
            key = key_node.value.strip(SPACES)
            if key == "<<" and isinstance(shared := self.value(value_node, (*location, key)), dict):
                merged |= shared
                continue
            if (folded := normalize(key).lower()) in seen:
                raise self.refuse(key_node, msg("{key}: is given twice; keep one of the two", key=key))
            seen.add(folded)
            self.lines[(*location, key)] = key_node.start_mark.line + 1
            own[key] = self.value(value_node, (*location, key))
        return merged | own
