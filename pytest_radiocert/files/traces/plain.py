"""Columns of frequency and level under optional headings, with any settings on lines above them."""

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.files.columns import find_columns
from pytest_radiocert.files.sheet import Row, Sheet
from pytest_radiocert.files.traces.choice import kind_of
from pytest_radiocert.files.traces.draft import EMI_RBW_KEYS, Draft, Header, detector_named, mode_named
from pytest_radiocert.messages import msg

# A heading may show that a column reads under the peak. That it is the peak detector's is left to the user to say.
_DETECTORS = {"quasi_peak": Detector.QUASI_PEAK, "rms": Detector.RMS}
_MODES = {"minimum": "min_hold", "average": "average"}


def read(sheet: Sheet) -> list[Draft]:
    """A trace for each column of levels."""
    columns = find_columns(sheet)
    if columns.unfilled and all(kind_of(column.heading) in ("reference", "minimum") for column in columns.values):
        heading = columns.unfilled[0].heading
        raise sheet.error(
            msg("the column {heading!r} is empty, and no other is a measurement", heading=heading), columns.rows[0]
        )
    # The word that a comment mark stands apart from, in a file parted by spaces, is the key.
    rows = [Row(row.line, row.cells[1:]) if row.cells[0] in "#!" and row.cells[1:] else row for row in columns.preamble]
    header = Header(sheet, rows)
    center_hz = header.hertz("centerfrequency", "centerfreq", "center", unit="")
    drafts = []
    for number, column in enumerate(columns.values, 1):
        axis, kind = columns.axis_of(column), kind_of(column.heading)
        timed = axis.unit.lower().endswith(("s", "sec"))
        draft = Draft(
            number,
            columns.rows,
            column.index,
            axis.index,
            axis_unit=axis.unit,
            unit="" if column.unit == "dB" else column.unit,  # people write dB for any level
            heading=column.heading,
            rbws_hz=header.all_hertz("rbw", "resolutionbandwidth", *EMI_RBW_KEYS, unit="") + header.all_hertz("rbwhz"),
            detector=_DETECTORS.get(kind)
            or detector_named(header.text("detector", "tracedetector", "検波", "検波方式")),
            mode=_MODES.get(kind) or mode_named(header.text("tracemode", "tracetype")),
            range_hz=(center_hz, center_hz) if timed and center_hz is not None else None,
            settings=header.settings(header.text("model", "instrument"), ""),
        )
        drafts.append(draft)
    return drafts
