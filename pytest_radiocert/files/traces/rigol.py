"""Rigol DSA: no settings, and a unit in a cell of its own after every number."""

import re

from pytest_radiocert.files.sheet import Sheet
from pytest_radiocert.files.traces.draft import Draft, first_keys, sections, split_at_numbers


def read(sheet: Sheet) -> list[Draft] | None:
    """The traces, side by side or one under another, or None for another vendor's file."""
    if not re.search(r"\btrace\d (freq|time)\b", " ".join(first_keys(sheet, 5))):
        return None
    drafts = []
    for title, *rest in sections(sheet.rows, r"trace ?\d")[1]:
        data = split_at_numbers(rest)[1]
        if data and len(data[0].cells) < 4:
            return None  # a plain table under a title that happens to be the same
        places = [index for index, cell in enumerate(data[0].cells if data else []) if re.match(r"[+-]?\d", cell)]
        numbers = re.findall(r"(?i)trace ?(\d)", title.text)
        for number, axis, level in zip(numbers, places[0::2], places[1::2], strict=False):
            drafts.append(Draft(int(number), data, level, axis))
    return drafts
