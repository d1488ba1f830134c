"""Aim-TTi PSA: `Key: value` lines, then MHz and level with no heading."""

from pytest_radiocert.files.axes import level_unit_in
from pytest_radiocert.files.sheet import Sheet, key_of
from pytest_radiocert.files.traces.draft import Draft, Header, first_keys, mode_named, split_at_numbers
from pytest_radiocert.messages import msg


def read(sheet: Sheet) -> list[Draft] | None:
    """The trace, or None for another vendor's file."""
    if "modeltype" not in first_keys(sheet, 4):
        return None
    above, data = split_at_numbers(sheet.rows)
    header = Header(sheet, above)
    draft = Draft(
        1,
        data,
        axis_unit="MHz",
        unit=level_unit_in(header.text("referencelevel")),
        rbws_hz=header.all_hertz("rbw", unit=""),
        mode=mode_named(header.text("tracetype")),
        range_hz=header.range_hz(),
        settings={"model": header.text("modeltype")},
    )
    if key_of(header.text("prefstracecsv")) not in ("", "absolute"):
        draft.unusable = msg("was not saved as absolute levels; set the trace CSV preference to Absolute")
    return [draft]
