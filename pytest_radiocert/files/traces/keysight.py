"""Keysight and Agilent: X-series traces and measurement results, ESA, FieldFox and N9340."""

import re

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.files import fieldfox
from pytest_radiocert.files.axes import axis_unit_in, level_unit_in
from pytest_radiocert.files.sheet import Row, Sheet, key_of
from pytest_radiocert.files.traces.draft import (
    Draft,
    Header,
    detector_named,
    first_keys,
    mode_named,
    split_at,
    split_at_numbers,
)
from pytest_radiocert.messages import msg

_X_SERIES_NOISE_BANDWIDTH = 1.056  # of its near-Gaussian digital filters, over their 3 dB width
_OTHER_WIDTHS = {"noise": 1.0, "impulse": 317 / 444}  # the same, where the RBW is stated as one of these


def read(sheet: Sheet) -> list[Draft] | None:
    """The traces, or None for another vendor's file."""
    keys = first_keys(sheet, 80)
    if fieldfox.is_fieldfox(sheet):
        return _fieldfox(sheet)
    if "measresult" in keys[:4]:
        return _measurement(sheet, keys.index("measresult"))
    if "numberofpoints" in keys and ("data" in keys or {"trace", "alltrace"} & set(keys[:4])):
        return _x_series(sheet)
    if "systemparameter" in keys[:6]:
        return _n9340(sheet)
    if "numpoints" in keys[:20] and "resolutionbandwidth" in keys[:20]:
        return _esa(sheet)
    return None


def _model(rows: list[Row]) -> str:
    return next((row.cell(1) for row in rows[:7] if re.fullmatch(r"[A-Z]\.\d+\.\d+\S*", row.cells[0])), "")


def _x_series(sheet: Sheet) -> list[Draft]:
    above, data = split_at(sheet, "data")
    header = Header(sheet, above)
    averaging = header.text("averagetype")
    range_hz = header.range_hz()
    drafts = []
    for column in range(len(data[0].cells) - 1 if data else 0):
        name = re.search(r"\d{1,3}", header.text("tracename", index=column))
        draft = Draft(
            int(name[0]) if name else column + 1,
            data,
            column + 1,
            axis_unit="s" if range_hz and range_hz[0] == range_hz[1] else header.text("xaxisunits", "xaxisunit"),
            unit=header.text("yaxisunits", "yaxisunit"),
            rbws_hz=header.all_hertz("rbw"),
            detector=detector_named(header.text("detector", index=column)),
            mode=mode_named(header.text("tracetype", index=column)),
            points=header.number("numberofpoints"),
            range_hz=range_hz,
            noise_bandwidth=_X_SERIES_NOISE_BANDWIDTH,
            stated_noise_bandwidth=_OTHER_WIDTHS.get(key_of(header.text("rbwfilterbw"))),
            settings=header.settings(_model(above)),
        )
        draft.settings["average_type"] = averaging or None
        if draft.detector is Detector.QUASI_PEAK:
            draft.settings["vbw_hz"] = None  # this detector bypasses the video filter
        # The average detector works on the scale that Average Type sets; only power makes it RMS.
        if key_of(header.text("detector", index=column)) == "average" and re.match("power|pwr|rms", key_of(averaging)):
            draft.detector = Detector.RMS
        if key_of(header.text("tracemath", index=column)) not in ("", "off"):
            draft.unusable = msg("is the result of trace math")
        drafts.append(draft)
    return drafts


def _measurement(sheet: Sheet, first: int) -> list[Draft]:
    """The first column holds the instrument's results and the second its trace, always in dBm, with no axis."""
    name = " ".join(row.text for row in sheet.rows[first + 1 : first + 2])
    if not name.upper().endswith(("OBW", "CHP")):
        raise sheet.error(
            msg("holds the results of {name!r}; only OBW and CHP results have a trace. Save the trace", name=name)
        )
    keys = first_keys(sheet, 500)
    if "measresult1" not in keys:
        raise sheet.error(msg("ends before its results; the file is cut short"))
    above, data = sheet.rows[: keys.index("measresult1")], sheet.rows[keys.index("measresult1") + 1 :]
    header = Header(sheet, above)
    detector = header.text("detector")
    averaged = "average" if key_of(header.text("averagestate")) in ("true", "on") else "write"
    draft = Draft(
        1,
        data,
        axis_index=None,
        unit="dBm",
        rbws_hz=header.all_hertz("resolutionbandwidth", "rbw"),
        detector=Detector.RMS if key_of(detector) == "average" else detector_named(detector),
        mode="max_hold" if key_of(header.text("maxhold")) in ("true", "on") else averaged,
        points=header.number("sweeppoints", "points"),
        range_hz=header.range_hz(),
        noise_bandwidth=_X_SERIES_NOISE_BANDWIDTH,
        settings=header.settings(_model(above)),
    )
    if draft.points is None:
        draft.unusable = msg("has neither frequencies nor a number of points")
    return [draft]


def _esa(sheet: Sheet) -> list[Draft]:
    above, data = split_at_numbers(sheet.rows)
    header, units = Header(sheet, above), above[-1] if above else Row(0, [])
    names = above[-2] if len(above) > 1 else units
    numbers = {column: re.search(r"(?i)trace ?(\d)", names.cell(column)) for column in range(1, len(units.cells))}
    return [
        Draft(
            int(number[1]) if number else column,
            data,
            column,
            axis_unit=units.cell(0),
            unit=units.cell(column),
            rbws_hz=header.all_hertz("resolutionbandwidth"),
            points=header.number("numpoints"),
            range_hz=header.range_hz(),
            settings=header.settings(header.text("model")),
        )
        for column, number in numbers.items()
    ]


def _fieldfox(sheet: Sheet) -> list[Draft]:
    remarks = [row for row in sheet.rows[:200] if row.is_comment]
    drafts: list[Draft] = []
    for block in fieldfox.blocks(sheet):
        for column, name in enumerate(block.names[1:], 1):
            draft = Draft(len(drafts) + 1, block.rows, column, axis_unit=block.axis_unit, unit=block.unit)
            draft.mode, draft.settings = mode_named(name), {"model": fieldfox.remark(remarks, "MODEL") or None}
            if re.match(r"s\d\d|return|insertion|vswr", name, re.IGNORECASE):
                draft.unusable = msg("is a FieldFox network measurement ({name}), not a spectrum", name=name)
            drafts.append(draft)
    return drafts


def _n9340(sheet: Sheet) -> list[Draft]:
    """Several settings share a row, and bare numbers are in Hz and s."""
    above, rest = split_at(sheet, "tracedata")
    pairs = [Row(row.line, row.cells[i : i + 2]) for row in above for i in range(len(row.cells) - 1) if row.cells[i]]
    header = Header(sheet, pairs)
    titles, data = split_at_numbers(rest)
    names = titles[-1].cells if titles else []
    unit = level_unit_in(sheet.rows[len(above)].text)
    drafts = []
    for column, name in enumerate(names[1:], 1):
        number = re.search(r"\d{1,3}", name)
        draft = Draft(int(number[0]) if number else column, data, column, axis_unit=axis_unit_in(names[0]), unit=unit)
        draft.rbws_hz, draft.mode, draft.range_hz = header.all_hertz("rbw"), mode_named(name), header.range_hz()
        draft.settings = header.settings("N9340")
        if key_of(header.text("psdmode")) == "on":
            draft.unusable = msg("is a power density (PSD mode)")
        drafts.append(draft)
    return drafts
