"""The `Machine Module` layout: Siglent SSA and SVA, Teledyne T3SA, and Keysight N9342C to N9344C."""

import re

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.files.sheet import Sheet, key_of
from pytest_radiocert.files.traces.draft import Draft, Header, detector_named, first_keys, mode_named, split_at
from pytest_radiocert.messages import msg


def read(sheet: Sheet) -> list[Draft] | None:
    """The traces, or None for another vendor's file."""
    # A file fetched over SCPI keeps the block's length in front of its first word.
    keys = [key.lstrip("0123456789") for key in first_keys(sheet, 4)]
    if "machinemodule" not in keys:
        return None
    above, data = split_at(sheet, "tracedata")  # marker and peak tables above this line also start with numbers
    header = Header(sheet, above)
    range_hz = header.range_hz()
    averaging = header.text("averagetype")
    drafts = []
    for column in range(len(data[0].cells) - 1 if data else 0):
        detector = header.text("tracedetector", index=column)
        name = re.fullmatch(r"trace(?:([a-f])|(\d))", key_of(header.text("tracename", index=column)))
        draft = Draft(
            column + 1 if name is None else int(name[2]) if name[2] else "abcdef".index(name[1]) + 1,
            data,
            column + 1,
            axis_unit="s" if range_hz and range_hz[0] == range_hz[1] else header.text("xaxisunits") or "Hz",
            unit=header.text("yaxisunit", "yaxisunits"),
            rbws_hz=header.all_hertz("rbw"),
            detector=detector_named(detector),
            mode=mode_named(header.text("tracetype", index=column)),
            points=header.number("numberofpoints"),
            range_hz=range_hz,
            settings=header.settings(sheet.rows[keys.index("machinemodule")].cell(1)),
        )
        draft.settings["average_type"] = averaging or None
        if key_of(detector) == "average" and re.match("power|pwr|rms", key_of(averaging)):
            draft.detector = Detector.RMS
        if "math" in key_of(header.text("tracetype", index=column)):
            draft.unusable = msg("is the result of trace math")
        drafts.append(draft)
    return drafts
