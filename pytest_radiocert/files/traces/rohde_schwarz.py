"""R&S ASCII trace export: FSP, FSU and the receivers (`Trace 1:`), and FSV3000 and FSW (`Trace;1`, in windows)."""

import re

from pytest_radiocert.files.axes import SECONDS
from pytest_radiocert.files.sheet import Row, Sheet
from pytest_radiocert.files.traces.draft import (
    Draft,
    Header,
    detector_named,
    first_keys,
    mode_named,
    sections,
    split_at_numbers,
)
from pytest_radiocert.messages import msg


def read(sheet: Sheet) -> list[Draft] | None:
    """The traces, or None for another vendor's file."""
    keys = first_keys(sheet, 12)
    if "type" not in keys or not ("version" in keys or "mode" in keys):
        return None
    common, windows = sections(sheet.rows, r"window\b")
    drafts: list[Draft] = []
    for window in windows or [common]:
        shared, traces = sections(window, r"trace ?\d")
        for rows in traces or ([] if windows else [window]):
            draft = _draft(sheet, rows, [*shared, *common] if windows else shared)
            # Each window counts its traces from 1; later windows carry on from the earlier.
            if any(earlier.number == draft.number for earlier in drafts):
                draft.number = max(earlier.number for earlier in drafts) + 1
            drafts.append(draft)
    return drafts


def _draft(sheet: Sheet, rows: list[Row], inherited: list[Row]) -> Draft:
    own, data = split_at_numbers(rows)
    header = Header(sheet, own + [row for row in inherited if not row.is_data])
    number = re.match(r"trace ?(\d{1,3})", rows[0].text, re.IGNORECASE)
    draft = Draft(
        int(number[1]) if number else 1,
        data,  # with Auto Peak, a third column holds the minima
        axis_unit=header.text("xunit"),
        unit=header.text("yunit"),
        rbws_hz=header.all_hertz("rbw"),
        detector=detector_named(header.text("detector")),
        mode=mode_named(header.text("tracemode")),
        points=header.number("values"),
        range_hz=header.range_hz(),
        settings=header.settings(header.text("type")),
    )
    # A receiver's filters are EMI ones unless it says otherwise.
    if header.text("mode").lower().startswith("rec") and not header.text("filtertype"):
        draft.settings["rbw_width_db"] = 6
    if header.text("frames", "frame"):
        draft.unusable = msg("is a spectrogram; export a single trace")
    elif draft.axis_unit.lower() in SECONDS and header.hertz("span"):
        draft.unusable = msg("has a time axis although its span is not zero")
    elif draft.points is not None and 0 < draft.points < len(data) and not data[int(draft.points)].is_data:
        draft.rows = data[: int(draft.points)]  # a peak list or result table follows
    return draft
