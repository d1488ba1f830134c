"""What lies behind a row: its technique, the analyser's settings and the corrections."""

import re
from collections.abc import Mapping

from pytest_radiocert.messages import msg
from pytest_radiocert.report.headings import DETAILS, LIMIT
from pytest_radiocert.report.overview import status_text
from pytest_radiocert.report.terms import name_of
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import CaseSummary, Detail, Row
from pytest_radiocert.units import hertz_text, number_text, seconds_text

_MOST_TRACES = 3
_UNITS = {"db": "dB", "dbm": "dBm", "dbi": "dBi", "ppm": "ppm", "deg": "°", "m": "m", "c": "°C", "v": "V"}
_UNITS |= {"dbuvm": "dBµV/m", "perm": "/m", "percent": "%"}
_TWO_WORD_UNITS = re.compile(r"_(?:(dbuv)|(per))_m$")
_SHOWN_OTHERWISE = ("band", "passes_by")
_TECHNIQUE, _ANALYSER, _CASE = msg("Technique"), msg("Analyser"), msg("Case")


def settings_text(settings: Mapping[str, Detail], words: Words) -> str:
    """Names and values. A name's ending gives the unit; a switch is named only where it is on."""
    parts = []
    for key, value in settings.items():
        stem, _, ending = _TWO_WORD_UNITS.sub(r"_\1\2m", key).rpartition("_")
        if value is None or value is False or key in _SHOWN_OTHERWISE:
            continue
        if isinstance(value, str | bool):
            stem, text = key, words.term(value) if isinstance(value, str) else ""
        elif stem and ending in ("hz", "s"):
            text = hertz_text(value) if ending == "hz" else seconds_text(value)
        elif stem and ending in _UNITS:
            text = f"{number_text(value, 4 if ending == 'ppm' else 2)} {_UNITS[ending]}"
        else:
            stem, text = key, f"{value:.6g}"
        parts.append(f"{words(words.tables.names.get(key) or name_of(stem))} {text}".rstrip())
    return "; ".join(parts)


class Particulars:
    """For the rows of some cases of one clause. Many rows share a trace, so each is worded once."""

    def __init__(self, cases: Mapping[str, CaseSummary], words: Words) -> None:
        self._cases, self._words = cases, words
        self._worded: dict[tuple[str, int], str] = {}

    def __call__(self, row: Row) -> list[tuple[str, str]]:
        words, traces = self._words, self._cases[row.case_id].traces
        indices = [index for index in row.evidence if 0 <= index < len(traces)][:_MOST_TRACES]
        for index in indices:
            if (row.case_id, index) not in self._worded:
                self._worded[row.case_id, index] = settings_text(traces[index].settings, words)
        found = [
            (_TECHNIQUE, words(row.technique)),
            *((_ANALYSER, self._worded[row.case_id, index]) for index in indices),
            (DETAILS, settings_text(row.details, words)),
            (LIMIT, row.limit_source and f"{words.term(row.limit_source)} ({status_text(row, words)})"),
            (_CASE, " / ".join(filter(None, (row.case_id, row.sample, row.bench)))),
        ]
        return [(words(name), text) for name, text in found if text]
