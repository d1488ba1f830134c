"""Opens a trace or table, saved as text or as a workbook, within the size limits."""

import io
import re
import warnings
import zipfile
from itertools import islice
from pathlib import Path

from pytest_radiocert.errors import InputError
from pytest_radiocert.files.sheet import MOST_COLUMNS, Row, Sheet, clean_cells, is_quantity
from pytest_radiocert.text import decode, read_bytes

MOST_BYTES = 32 * 2**20
MOST_UNPACKED_BYTES = 64 * 2**20
MOST_WORKBOOK_ROWS = 200_000
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f]")


def read_source(path: Path) -> str | Sheet:
    """The text of a text file, or the rows of a workbook."""
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or encrypted Excel workbook; save it as .xlsx or CSV")
    try:
        text = decode(data, path)
    except InputError:
        # Numbers and units read the same in every code page, so only a comment can come out wrong.
        text = data.decode("latin-1").replace("\r\n", "\n").replace("\r", "\n")
    if len(list(islice(_CONTROL.finditer(text), 9))) > 8:
        raise InputError(
            f"{path}: holds binary data, not rows of numbers. Export a trace or table as ASCII or CSV; "
            "for raw IQ samples, give `format`"
        )
    if not text.strip():
        raise InputError(f"{path}: is empty")
    return text


def _workbook(data: bytes, path: Path) -> Sheet:
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _worksheets(data, path)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook surfaces as any error of the zip, XML or openpyxl layers
        raise InputError(f"{path}: is not a readable .xlsx workbook ({error!s:.100})") from error
    filled = [name for name, rows in sheets.items() if any(sum(map(is_quantity, row.cells)) > 1 for row in rows)]
    if len(filled) != 1:
        found = f"the sheets {', '.join(filled)} all have them" if filled else "none has them (formulas need values)"
        raise InputError(f"{path}: one visible sheet must have rows of numbers, but {found}")
    return Sheet(path, sheets[filled[0]])


def _worksheets(data: bytes, path: Path) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MiB")
    sheets: dict[str, list[Row]] = {}
    left = MOST_WORKBOOK_ROWS
    for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False).worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some writers state a wrong size, which would hide rows
        rows = sheets[sheet.title] = []
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if (left := left - 1) < 0:
                raise InputError(f"{path}: has more than the limit of {MOST_WORKBOOK_ROWS:,} rows")
            if cells := clean_cells(["" if value is None else str(value) for value in values[:MOST_COLUMNS]]):
                rows.append(Row(line, cells))
    return sheets
