"""Anritsu handheld analysers: the .spa file, and its CSV twin."""

import re

from pytest_radiocert.files.sheet import Sheet
from pytest_radiocert.files.traces.draft import Draft, Header, sections
from pytest_radiocert.messages import msg

_BEGIN = r"# ?Begin TRACE ([A-F]) "


def as_rows(text: str) -> str:
    """Turn a .spa file's `KEY=value` and `P_0=level , frequency` into comma-separated rows. Others stay as they are."""
    if not re.search(_BEGIN + "(Setup|Data)", text):
        return text
    return re.sub(r"(?m)^(\w+)=", r"\1,", text)


def read(sheet: Sheet) -> list[Draft] | None:
    """The traces, or None for another vendor's file."""
    above, parts = sections(sheet.rows, _BEGIN + "(Setup|Data)")
    if not parts:
        return None
    model = Header(sheet, above).text("model")
    setups: dict[str, Header] = {}
    drafts = []
    for title, *rest in parts:
        *_, letter, kind = title.text.upper().split("TRACE")[1].split()[:2]
        end = next((place for place, row in enumerate(rest) if row.cells[0].startswith("#")), None)
        if end is None:
            raise sheet.error(
                msg("the section of trace {letter} has no end; the file is cut short", letter=letter), title
            )
        if kind.startswith("SETUP"):
            setups[letter] = Header(sheet, rest[:end])
            continue
        header = setups.get(letter) or Header(sheet, [])
        # Units and detector are codes. Only the unit code 0 is known for certain, so the rest are the user's to give.
        draft = Draft("ABCDEF".index(letter) + 1, rest[:end], 1, 2, unit="dBm" if header.number("units") == 0 else "")
        draft.rbws_hz, draft.points = header.all_hertz("rbw", unit="MHz"), header.number("uidatapoints")
        draft.settings = header.settings(model, "MHz")
        draft.settings |= {"detector_code": header.number("detection"), "trace_mode_code": header.number("tracemode")}
        center_hz = header.hertz("centerfreq", unit="MHz")
        if header.number("span") == 0 and center_hz is not None:
            draft.range_hz = center_hz, center_hz
        drafts.append(draft)
    return drafts
