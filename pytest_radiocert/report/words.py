"""Fixed text in the language of the report. English is the key, and Japanese is looked up."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from pytest_radiocert.report.japanese import TERMS
from pytest_radiocert.report.japanese_phrases import PHRASES
from pytest_radiocert.results.model import CaseSummary, Verdict

Language = Literal["en", "ja"]

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+")
_PATTERNS = [
    (re.compile(r"(.*Hz) to ([-+\d].*Hz)"), r"\1～\2"),
    (re.compile(r"(.*): must transmit"), r"\1：送信すること"),
    (re.compile(r"(.*): must not transmit"), r"\1：送信しないこと"),
    (re.compile(r"above (.*Hz)"), r"\1超"),
    (re.compile(r"loop at (\d+) deg"), r"ループ \1°"),
    (re.compile(r"(.*): quasi-peak"), r"\1：準尖頭値"),
    (re.compile(r"interferer at (.*)"), r"妨害波 \1"),
    (re.compile(r"(?:MIC )?Notice (\d+) \((\d{4})\)"), r"告示第\1号（\2年）"),
]


@dataclass(frozen=True)
class Words:
    """`words("Margin")`, or `words("{n} cases", n=3)`."""

    language: Language = "en"

    def __call__(self, text: str, **values: object) -> str:
        text = TERMS.get(text, text) if self.language == "ja" else text
        return text.format(**values) if values else text

    def phrase(self, text: str) -> str:
        """A label or technique that a procedure wrote. The parts that are not known stay as they are."""
        return _in_japanese(text) if self.language == "ja" else text

    def verdict(self, verdict: Verdict | None, *, is_partial: bool = False) -> str:
        """A row without a verdict is shown for reference."""
        if is_partial:
            return self("PASS (partial)")
        return self(verdict.value.replace("_", " ") if verdict else "reference")

    def title(self, case: CaseSummary) -> str:
        """The title of the case's clause."""
        return (self.language == "ja" and case.title_ja) or case.title


@lru_cache(maxsize=4096)
def _in_japanese(text: str) -> str:
    if text in PHRASES:
        return PHRASES[text]
    if ", " in text:
        parts = text.split(", ")
        translated = [_in_japanese(part) for part in parts]
        return text if translated == parts else "、".join(translated)
    return next((found.expand(into) for pattern, into in _PATTERNS if (found := pattern.fullmatch(text))), text)


def one_line(text: str) -> str:
    """Users' text without line breaks and control characters, which terminals obey and XML forbids."""
    return _CONTROLS.sub(" ", text)
