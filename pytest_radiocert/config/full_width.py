"""A Japanese input method types full-width punctuation where YAML needs ASCII. Mend that, and leave free text alone.

No line is added or removed, so errors still name the line that the user sees.
"""

import math
import re

SPACES = " \u3000\u00a0"

_FREE_TEXT_KEYS = {"name", "notes", "serial", "sample", "source", "python", "options", "send", "run", "expect"}
_FREE_TEXT_KEYS |= {"transmit", "receive", "stop"}
_LINE = re.compile(
    rf"(?P<lead>[{SPACES}]*(?:[-－][{SPACES}]+)*)"
    rf"(?:(?P<key>[\w.]+)[{SPACES}]*(?:：|:(?=[{SPACES}\t]|$))[{SPACES}\t]*)?(?P<rest>.*)"
)
_BLOCK_TEXT = re.compile(r"[|>][-+\d]*\s*(#.*)?")
_BEFORE_COMMENT = re.compile(r"(?<![\u3000\u00a0\t])[\u3000\u00a0\t]+(?= ?#|$)")
_COMMENT = re.compile(rf"(?:^|(?<=[{SPACES}\t]))＃")
_AFTER_QUANTITY = re.compile(r"^([-+▲]?\d[\d.,]* ?[A-Za-z%秒]+)＃(?!\d|.*\.\w+$|.*[、､，,]\s*\d)")
_OPENING = {"[": "]", "［": "]", "{": "}", "｛": "}"}
_CLOSING = {"]": "]", "］": "]", "}": "}", "｝": "}"}
_QUOTED = re.compile(r"'(?:[^']|'')*'|\"(?:[^\"\\]|\\.)*\"")
_NEXT_KEY = re.compile(r"\s*(?:[^\s、，,:：{}｛｝\[\]［］][^\n、，,:：{}｛｝\[\]［］]*[:：]|[}｝#＃]|$)")
_CLOSES = re.compile(r"\s*[\]］}｝]")
_DEEPEST, _LONGEST_WORD = 30, 100
_THOUSANDS = re.compile(r"(?<=\d)，\d{3}(?!\d)")


def as_ascii_yaml(text: str) -> str:
    """The same text, with the punctuation that has a meaning in YAML in ASCII."""
    lines, done = text.split("\n"), list[str]()
    free_depth, is_block_text = math.inf, False
    while len(done) < len(lines):
        parts = _LINE.match(lines[len(done)])
        assert parts is not None
        lead = parts["lead"].replace("\u3000", "  ").replace("\u00a0", " ").replace("－", "-")
        key, rest = parts["key"] or "", parts["rest"]
        is_under_free_text = len(lead) > free_depth or not parts[0].strip()
        if is_under_free_text and is_block_text:
            done.append(lead + parts[0][len(parts["lead"]) :])
            continue
        start, is_block_text = f"{lead}{key}: " if key else lead, bool(key and _BLOCK_TEXT.fullmatch(rest))
        if is_block_text or not is_under_free_text:
            free_depth = len(lead) if is_block_text or key.lower() in _FREE_TEXT_KEYS else math.inf
        is_free_text = free_depth < math.inf and not (rest[:1] == "＃" and not key and "-" not in lead)
        if rest[:1] in _OPENING and not is_free_text and (flow := _flow(rest, lines, len(done) + 1)):
            done += (start + flow).split("\n")
        else:
            done.append(start + _plain(rest, is_free_text=is_free_text))
    return "\n".join(done)


def _plain(rest: str, *, is_free_text: bool) -> str:
    if not is_free_text and not _QUOTED.match(rest):
        rest = _COMMENT.sub(" #", _AFTER_QUANTITY.sub(r"\1 #", rest), count=1)
    return _BEFORE_COMMENT.sub(" ", rest)


def _flow(first: str, lines: list[str], next_line: int) -> str | None:
    """A list or mapping in brackets, to the end of the line on which they close. None where they never do."""
    scanner, taken = _FlowScanner(), list[str]()
    for number in range(next_line - 1, len(lines)):
        taken.append(scanner.line(first if not taken else lines[number]))
        if not scanner.open:
            return "\n".join(taken)
        goes_on = scanner.is_between_items or _CLOSES.match("".join(lines[number + 1 : number + 2]))
        if not goes_on or len(scanner.open) > _DEEPEST:
            break
    return None


class _FlowScanner:
    """A mark counts only where YAML would look for one, so `{file: 測定［1］：a.csv}` keeps its name."""

    def __init__(self) -> None:
        self.open: list[str] = []
        """The closing marks that are awaited."""
        self._keys: list[str | None] = []
        """For each of those, the key whose value is being read."""
        self._word = ""

    def line(self, text: str) -> str:
        """The next line, mended."""
        mended, at = list[str](), 0
        while at < len(text):
            if text[at] in "#＃" and (at == 0 or text[at - 1] in f"{SPACES}\t、，") and not self._is_in_free_text:
                return "".join([*mended, " #", text[at + 1 :]])
            if not self._word and (quoted := _QUOTED.match(text, at)):
                mended.append(quoted[0])
                self._word, at = quoted[0], quoted.end()
                continue
            mended.append(self._mark(text, at))
            at += 1
            if not self.open:
                return "".join(mended) + _plain(text[at:], is_free_text=False)
        return "".join(mended)

    @property
    def is_between_items(self) -> bool:
        """Whether the last thing read was a mark."""
        return not self._word

    @property
    def _is_in_free_text(self) -> bool:
        return bool(self._word) and any(key in _FREE_TEXT_KEYS for key in self._keys)

    def _mark(self, text: str, at: int) -> str:
        mark = text[at]
        if mark in _OPENING and (mark.isascii() or not self._word):
            self.open.append(_OPENING[mark])
            self._keys.append(None)
            self._word = ""
            return "[" if _OPENING[mark] == "]" else "{"
        is_part_of_word = mark == "］" and self._word.count("［") > self._word.count("］")
        if mark in _CLOSING and (mark.isascii() or (_CLOSING[mark] == self.open[-1] and not is_part_of_word)):
            del self.open[-1], self._keys[-1]
            self._word = ""
            return _CLOSING[mark]
        if _THOUSANDS.match(text, at):
            return ","
        if mark == "," or (mark in "、，" and self._separates(text, at)):
            self._keys[-1], self._word = None, ""
            return mark if mark == "," else ", "
        if mark in ":：" and self.open[-1] == "}" and self._keys[-1] is None:
            self._keys[-1], self._word = self._word.strip(SPACES).lower(), ""
            return ": " if mark == "：" or text[at + 1 : at + 2] == "\u3000" else mark
        if mark in SPACES and not self._word:
            return " "
        self._word = (self._word + mark)[-_LONGEST_WORD:]
        return mark

    def _separates(self, text: str, at: int) -> bool:
        if self.open[-1] == "}":
            return bool(_NEXT_KEY.match(text, at + 1))
        return not self._is_in_free_text
