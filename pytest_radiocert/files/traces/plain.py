"""Columns of frequency and level under optional headings, with any settings on lines above them."""

from pytest_radiocert.files.columns import find_columns
from pytest_radiocert.files.sheet import Row, Sheet
from pytest_radiocert.files.traces.draft import Draft, Header, detector_named, mode_named


def read(sheet: Sheet) -> list[Draft]:
    """A trace for each column of levels."""
    columns = find_columns(sheet)
    # The word that a comment mark stands apart from, in a file parted by spaces, is the key.
    rows = [Row(row.line, row.cells[1:]) if row.cells[0] in "#!" and row.cells[1:] else row for row in columns.preamble]
    header = Header(sheet, rows)
    center_hz = header.hertz("centerfrequency", "centerfreq", "center", unit="")
    timed = columns.frequency.unit.lower().endswith(("s", "sec"))
    return [
        Draft(
            number,
            columns.rows,
            column.index,
            columns.frequency.index,
            axis_unit=columns.frequency.unit,
            unit="" if column.unit == "dB" else column.unit,  # people write dB for any level
            rbws_hz=header.all_hertz("rbw", "resolutionbandwidth", unit="") + header.all_hertz("rbwhz"),
            detector=detector_named(header.text("detector", "tracedetector")),
            mode=mode_named(header.text("tracemode", "tracetype")),
            range_hz=(center_hz, center_hz) if timed and center_hz is not None else None,
            settings=header.settings(header.text("model", "instrument"), ""),
        )
        for number, column in enumerate(columns.values, 1)
    ]
