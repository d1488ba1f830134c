"""Tektronix RSA and SignalVu results export. Spectrum writes the level first, and EMC-EMI the frequency."""

import math
import re

import numpy as np

from pytest_radiocert.files.axes import level_unit
from pytest_radiocert.files.sheet import Row, Sheet, key_of
from pytest_radiocert.files.traces.draft import (
    Draft,
    Header,
    detector_named,
    mode_named,
    sections,
    split_at_numbers,
)
from pytest_radiocert.messages import msg


def read(sheet: Sheet) -> list[Draft] | None:
    """The traces, or None for another vendor's file."""
    above, traces = sections(sheet.rows, r"\[trace\]")
    if not traces:
        if any(row.text.lower() == "[global parameters]" for row in sheet.rows[:6]):
            raise sheet.error(msg("has no [Trace] section; the file is cut short, or was saved without its traces"))
        return None
    header = Header(sheet, _enabled_ranges(above))
    described = sections(above, r"\[trace parameters\]")[1]
    drafts = []
    for number, (_, *rest) in enumerate(traces, 1):
        rest = rest[: next((place for place, row in enumerate(rest) if row.cells[0].startswith("[")), None)]
        titles, data = split_at_numbers(rest)
        if not titles or not data:
            continue
        own, name = Header(sheet, titles), key_of(titles[0].cells[0])
        setup = Header(sheet, next((rows for rows in described if _names(rows, name)), []))
        start, stop = own.hertz("xstart"), own.hertz("xstop")
        draft = Draft(
            number,
            data,
            axis_unit=own.text("xunits") or own.text("xstart", index=1),
            unit=next((cell for cell in titles[0].cells[1:] if level_unit(cell)), ""),
            rbws_hz=_rbws_hz(header),
            stated_noise_bandwidth=_noise_bandwidth(header),
            is_ambient=name.startswith("ambient"),
            detector=detector_named(setup.text("detection", "detectortype", "tracedetection")),
            mode=mode_named(setup.text("traceprocessingfunction", "function", "tracefunction")),
            points=own.number("numberpoints"),
            range_hz=None if start is None or stop is None else (start, stop),
            settings=header.settings(""),
        )
        # An EMC scan lists all its detectors, used or not; the description names this trace's.
        if scan := re.search(r"(?i)(\+pk)|(qp|quasi)|avg|average", setup.text("tracedescription")):
            draft.detector = detector_named("peak" if scan[1] else "quasi" if scan[2] else scan[0])
        elif setup.text("scandetector1enabled"):
            draft.detector = None
        if "cispr" in (setup.text("tracedescription") + setup.text("detection")).lower():
            draft.settings["rbw_width_db"] = 6
        if name.startswith("math"):
            draft.unusable = msg("is the result of trace math")
        if len(data[0].cells) == 1:
            draft.axis_index, draft.level_index = None, 0
        elif _level_comes_first(sheet, data):
            draft.axis_index, draft.level_index = 1, 0
        drafts.append(draft)
    return drafts


def _names(rows: list[Row], name: str) -> bool:
    return len(rows) > 1 and key_of(rows[1].cells[0]) == name


def _enabled_ranges(above: list[Row]) -> list[Row]:
    """The settings, without the ranges and video filters that a table with a column per range switches off."""
    table = {key_of(row.cells[0]): row for row in above if len(row.cells) > 2 and not row.cells[1]}
    switches = {"rbw": ["enabled"], "videobandwidth": ["enabled", "vbwenable"]}

    def kept(row: Row) -> Row:
        keys = [key for key in switches.get(key_of(row.cells[0]), []) if key in table]
        cells = [
            "" if any(table[key].cell(index).lower() == "false" for key in keys) else cell
            for index, cell in enumerate(row.cells)
        ]
        return Row(row.line, cells)

    return [kept(row) for row in above]


def _rbws_hz(header: Header) -> list[float]:
    """The RBW that was set, unless the one that the instrument reached is another."""
    chosen, actual = header.all_hertz("resolutionbandwidth", "rbw"), header.hertz("actualrbw")
    if actual is None or (chosen and math.isclose(chosen[0], actual, rel_tol=0.005)):
        return chosen
    return [actual]


def _noise_bandwidth(header: Header) -> float | None:
    noise_hz, rbw_hz = header.hertz("markerpowerenbw"), header.hertz("actualrbw")
    return noise_hz / rbw_hz if noise_hz and rbw_hz and 0.5 < noise_hz / rbw_hz < 2 else None


def _level_comes_first(sheet: Sheet, data: list[Row]) -> bool:
    """Frequencies are in Hz and rise; no level both rises throughout and ends over 1000."""
    second = sheet.column(data, 1)[0]
    return bool(np.all(np.diff(second) >= 0) and second[-1] > 1000)
