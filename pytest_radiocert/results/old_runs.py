"""Runs of release 0.1.0 stored finished English and no more. Only this file knows those texts."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Literal

from pytest_radiocert.messages import Message, joined, message_of, msg, own_catalogue
from pytest_radiocert.results.model import Detail, Results, Row

_SEPARATORS: tuple[Literal["; ", ", "], ...] = ("; ", ", ")
_WITH_FIGURES: dict[str, Callable[..., str]] = {
    r"([-+\d.]+ \w?Hz) to ([-+\d.]+ \w?Hz)": lambda low, high: msg("{low} to {high}", low=low, high=high),
    r"above ([\d.]+ \w?Hz)": lambda low: msg("above {low}", low=low),
    r"interferer at ([\d.]+ \w?Hz)": lambda at: msg("interferer at {frequency}", frequency=at),
    r"loop at (\d+) deg": lambda angle: msg("loop at {angle} deg", angle=angle),
    r"(.*): must transmit": lambda it: msg("{stimulus}: must transmit", stimulus=_restored(it)),
    r"(.*): must not transmit": lambda it: msg("{stimulus}: must not transmit", stimulus=_restored(it)),
    r"([\d.]+ \w?s) off": lambda time: msg("{time} off", time=time),
    r"([\d.]+ \w?s) on": lambda time: msg("{time} on", time=time),
    r"(\w+): quasi-peak": lambda section: msg("{section}: quasi-peak", section=section),
    r"MIC Notice (\d+) \((\d+)\)": lambda number, year: msg("MIC Notice {number} ({year})", number=number, year=year),
    r"void: (.*)": lambda reason: msg("void: {reason}", reason=_restored(reason)),
}
PHRASES = (
    *(msg("gap"), msg("cap"), msg("ceiling of the class"), msg("generator off"), msg("noise floor")),
    *(msg("declared frequency"), msg("other emission"), msg("computer part"), msg("upper"), msg("lower")),
    *(msg("peak search"), msg("zero span"), msg("mean in the burst"), msg("single sweep"), msg("IQ capture")),
    *(msg("peak detector"), msg("sample detector"), msg("rms detector"), msg("RMS average"), msg("RMS sweep")),
    *(msg("RMS sweep at a narrow RBW"), msg("summed over the reference bandwidth"), msg("peak pre-scan")),
    *(msg("RMS summed over the reference bandwidth"), msg("converted to the reference bandwidth")),
    *(msg("frequency counter"), msg("analyser's marker counter"), msg("spectral line"), msg("declared")),
    *(msg("by narrowing the span"), msg("mean of the IQ samples"), msg("zero span on the carrier")),
    msg("measured power and declared gain"),
)
"""Parts of its labels and techniques. They stay in this folder's catalogue however today's are worded."""


def bring_up_to_date(results: Results) -> Results:
    """Give the rows the details that reports now go by, and make messages of the texts. The English stays as it is."""
    if results.run.method is not None:
        return results
    results.run.waivers = list(map(_restored, results.run.waivers))
    for bench in results.run.benches:
        bench.warnings = list(map(_restored, bench.warnings))
    for case in results.cases:
        case.documents = list(map(_restored, case.documents))
        for step in case.steps:
            step.title = _restored(step.title)
        for trace in case.traces:
            trace.label, trace.settings = _restored(trace.label), _all_restored(trace.settings)
    for row in results.results:
        row.details = _all_restored(_implied_details(row) | row.details)
        row.label, row.note, row.technique = map(_restored, (row.label, row.note, row.technique))
        row.limit_source = row.limit_source and _restored(row.limit_source)
    return results


def _implied_details(row: Row) -> dict[str, Detail]:
    found: dict[str, Detail] = {}
    if "interferer_hz" in row.details:
        found["band"] = row.label.partition(", interferer at ")[0]
    if row.quantity == "field_strength" and row.verdict is None and "computer" in row.label.lower():
        found["computer_part"] = True
    if row.label.startswith("noise floor"):
        found["is_floor"] = True
    if partner := re.search(r"passes by (\w+)", row.note):
        found["passes_by"] = partner[1]
    return found


def _all_restored(details: dict[str, Detail]) -> dict[str, Detail]:
    return {key: _restored(value) if isinstance(value, str) else value for key, value in details.items()}


def _restored(text: str) -> str:
    """A resumed run has today's messages beside the old texts."""
    if not text or isinstance(text, Message):
        return text
    return _known(text) or message_of(text.replace("{", "{{").replace("}", "}}"), {})  # its method may know it


@lru_cache(maxsize=4096)
def _known(text: str) -> str | None:
    """The message, where the text or a part of it is one that the package can translate."""
    if "{" not in text and "}" not in text and text in own_catalogue():
        return message_of(text, {})
    for pattern, make in _WITH_FIGURES.items():
        if found := re.fullmatch(pattern, text):
            return make(*found.groups())
    for separator in _SEPARATORS:
        parts = text.split(separator)
        if len(parts) > 1 and all(parts) and any(map(_known, parts)):
            return joined(map(_restored, parts), separator)
    return None
