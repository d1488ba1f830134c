"""How one report speaks: in its language, and with its method's own words and units."""

import re
from dataclasses import dataclass, replace
from functools import cache

from pytest_radiocert.config.methods import Method, find_method
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import Language, joined, msg, read_catalogue, translate
from pytest_radiocert.report.terms import term
from pytest_radiocert.results.model import CaseSummary, MethodRecord, Run, Verdict
from pytest_radiocert.results.presentation import Tables

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+")
_NO_METHOD = MethodRecord(title="")
_VERDICTS = {
    Verdict.PASS: msg("PASS"),
    Verdict.FAIL: msg("FAIL"),
    Verdict.INCONCLUSIVE: msg("INCONCLUSIVE"),
    Verdict.ERROR: msg("ERROR"),
    Verdict.NOT_MEASURED: msg("NOT MEASURED"),
    Verdict.NOT_APPLICABLE: msg("NOT APPLICABLE"),
    None: msg("reference"),
}


@dataclass(frozen=True)
class Words:
    """`words(msg("Margin"))`, or `words(row.note)`, is the text to show."""

    language: Language = "en"
    method: MethodRecord | None = None

    def __call__(self, text: str) -> str:
        return translate(text, self.language, (self.method or _NO_METHOD).japanese)

    def for_run(self, run: Run) -> "Words":
        """With the method that the run has stored. One of release 0.1.0 has none."""
        return replace(self, method=run.method or installed_method(run.suite))

    @property
    def tables(self) -> Tables:
        """The method's units and columns."""
        return (self.method or _NO_METHOD).tables

    @property
    def method_title(self) -> str:
        """What the method calls itself."""
        return self((self.method or _NO_METHOD).title)

    def term(self, stored: str) -> str:
        """A stored value that may be a keyword, such as `max_hold`, as well as a message."""
        return self(term(stored))

    def verdict(self, verdict: Verdict | None, *qualifiers: str) -> str:
        """Like `PASS (partial)`. A row without a verdict is shown for reference."""
        if qualifier := joined(qualifiers, ", "):
            return self(msg("{verdict} ({qualifier})", verdict=_VERDICTS[verdict], qualifier=qualifier))
        return self(_VERDICTS[verdict])

    def title(self, case: CaseSummary) -> str:
        """The title of the case's clause."""
        return case.title_ja if self.language == "ja" and case.title_ja else self(case.title)


def record_of(method: Method) -> MethodRecord:
    """What reports need of a method."""
    return MethodRecord(title=method.title, tables=method.tables, japanese=read_catalogue(method.folder))


@cache
def installed_method(name: str) -> MethodRecord:
    """The installed method of that name, or else plain defaults."""
    try:
        return record_of(find_method(name))
    except (InputError, ImportError):
        return MethodRecord(title=name)


def one_line(text: str) -> str:
    """Users' text without line breaks and control characters, which terminals obey and XML forbids."""
    return _CONTROLS.sub(" ", text)
