"""YAML as people save it, read into plain data that remembers its lines.

Every scalar stays text, so `serial: 0012` and `no` mean what they say; the models give them their types.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import yaml

from pytest_radiocert.errors import InputError
from pytest_radiocert.text import normalize, read_text

MAX_BYTES = 2**20
MAX_DEPTH = 20
MAX_VALUES = 100_000

Location = tuple[str | int, ...]

_SPACES = " \u3000\u00a0"
_LEADING = re.compile(rf"^[{_SPACES}]*(?:-[{_SPACES}]+)*", re.MULTILINE)
_AFTER_KEY = re.compile(rf"^([ -]*[\w.]+)[{_SPACES}]*(?:：[{_SPACES}]*|:[\u3000\u00a0\t][{_SPACES}\t]*)", re.MULTILINE)
_BEFORE_COMMENT = re.compile(r"[\u3000\u00a0\t]+(?=#|$)", re.MULTILINE)
_WITH_COMMA = re.compile(r"[+-]?\d+,[\d.]+\s*[^\d\s.]")
_WITH_THOUSANDS = re.compile(r"\d,\d{3}(\.\d+)?\s*[^\d\s.]")  # in a list, `315,433 MHz` may be two frequencies
_BRACKETS = str.maketrans({"［": "[", "］": "]", "，": ", ", "、": ", "})
_LIST_OF_NUMBERS = re.compile(r"^([ -]*\w+: +)([\[［][\d\s+\-−＋－][^\]］\n]*[\]］])(?= *(?:#|$))", re.MULTILINE)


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
        return f"{self.path}:{self.lines[known]}: {key + ': ' if key else ''}{message}"


def read_yaml(path: Path) -> Document:
    """Read a file whose top level is a mapping."""
    text = _mend_spaces(read_text(path, MAX_BYTES))
    try:
        _check_depth(path, text)
        root = yaml.compose(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_problem(path, text, error)) from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: is not YAML: {' '.join(str(error).split())}") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}:1: {'is empty' if root is None else 'must hold lines like `key: value`'}")
    builder = _Builder(path)
    return Document(path, builder.mapping(root, ()), builder.lines)


def _mend_spaces(text: str) -> str:
    """Japanese input methods put full-width spaces and colons where YAML needs ASCII ones."""
    text = _LEADING.sub(lambda match: match[0].replace("\u3000", "  ").replace("\u00a0", " "), text)
    text = _BEFORE_COMMENT.sub(" ", _AFTER_KEY.sub(r"\1: ", text)).rstrip("\x1a\x00")
    return _LIST_OF_NUMBERS.sub(lambda match: match[1] + match[2].translate(_BRACKETS), text)


def _check_depth(path: Path, text: str) -> None:
    """Look at the events first: composing recurses, and deep nesting would overflow the stack."""
    depth = 0
    for event in yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(f"{path}:{line}: is nested deeper than the limit of {MAX_DEPTH}")


def _syntax_problem(path: Path, text: str, error: yaml.MarkedYAMLError) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    source = "".join(text.split("\n")[line : line + 1])
    if "nesting" in str(error.problem):
        return f"{path}:{line + 1}: is nested deeper than the limit of {MAX_DEPTH}"
    if "\t" in source[: len(source) - len(source.lstrip())]:
        mend = "indent with spaces, not tabs"
    elif "\\" in source and '"' in source:
        mend = "write a Windows path without quotes, or in single quotes"
    else:
        mend = "check the indentation and brackets, and put text that holds `:` or `#` in quotes"
    return f"{path}:{line + 1}: is not valid YAML ({error.problem}); {mend}"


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
        result[len(result) - bool(whole) :] = [whole or item]
    return result


def _rejoined_pairs(pairs: list[tuple[yaml.Node, yaml.Node]]) -> list[tuple[yaml.Node, yaml.Node]]:
    result: list[tuple[yaml.Node, yaml.Node]] = []
    for key, value in pairs:
        whole = _joined(result[-1][1], key, _WITH_COMMA) if result and not value.value else None
        result[len(result) - bool(whole) :] = [(result[-1][0], whole) if whole else (key, value)]
    return result


class _Builder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines: dict[Location, int] = {(): 1}
        self.count = 0

    def refuse(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self.path}:{node.start_mark.line + 1}: {message}")

    def value(self, node: yaml.Node, location: Location) -> object:
        self.count += 1
        if self.count > MAX_VALUES:
            raise self.refuse(node, f"holds more than the limit of {MAX_VALUES} values, aliases expanded")
        if len(location) > MAX_DEPTH:
            raise self.refuse(node, f"is nested deeper than the limit of {MAX_DEPTH}, aliases expanded")
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, location)
        if isinstance(node, yaml.SequenceNode):
            items = _rejoined(node.value)
            for index, item in enumerate(items):
                self.lines[(*location, index)] = item.start_mark.line + 1
            return [self.value(item, (*location, index)) for index, item in enumerate(items)]
        assert isinstance(node, yaml.ScalarNode)
        return node.value if node.style else self.plain(node.value.strip(_SPACES))

    @staticmethod
    def plain(text: str) -> str | None:
        return None if text in ("", "~", "null") else text

    def mapping(self, node: yaml.MappingNode, location: Location) -> dict[str, object]:
        own: dict[str, object] = {}
        merged: dict[str, object] = {}
        for key_node, value_node in _rejoined_pairs(node.value):
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.refuse(key_node, "a key must be plain text; put text that starts with `{` in quotes")
            key = key_node.value.strip(_SPACES)
            if key == "<<" and isinstance(shared := self.value(value_node, (*location, key)), dict):
                merged |= shared
                continue
            if normalize(key).lower() in {normalize(other).lower() for other in own}:
                raise self.refuse(key_node, f"{key}: is given twice; keep one of the two")
            self.lines[(*location, key)] = key_node.start_mark.line + 1
            own[key] = self.value(value_node, (*location, key))
        return merged | own
