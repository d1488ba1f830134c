"""Opens a trace or table, saved as text or as a workbook, within the size limits."""

import io
import re
import warnings
import zipfile
from itertools import islice
from pathlib import Path

from pytest_radiocert.errors import InputError
from pytest_radiocert.files.kinds import refuse_foreign
from pytest_radiocert.files.refusals import refusal
from pytest_radiocert.files.sheet import MOST_COLUMNS, Row, Sheet, clean_cells, is_quantity
from pytest_radiocert.messages import msg
from pytest_radiocert.text import decode, read_bytes, read_head

MOST_BYTES = 32 * 2**20
MOST_UNPACKED_BYTES = 64 * 2**20
MOST_WORKBOOK_ROWS = 200_000
_ZIP = b"PK\x03\x04"
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1c-\x1f]")


def read_source(path: Path) -> str | Sheet:
    """The text of a text file, or the rows of a workbook."""
    if read_head(path, 4) != _ZIP:
        refuse_foreign(path)
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(_ZIP):
        return _workbook(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal(path, msg("is an old or encrypted Excel workbook; save it as .xlsx or CSV"))
    try:
        text = decode(data, path)
    except InputError:
        # Numbers and units read the same in every code page, so only a comment can come out wrong.
        text = data.decode("latin-1").replace("\r\n", "\n").replace("\r", "\n")
    if len(list(islice(_CONTROL.finditer(text), 9))) > 8:
        if re.search(r"(?m)^Type;", text[:2000]):
            raise refusal(
                path, msg("has an R&S trace header, but its sweeps are binary data; export one trace as ASCII")
            )
        raise refusal(
            path,
            msg(
                "holds binary data, not rows of numbers. Export a trace or table as ASCII or CSV; "
                "for raw IQ samples, give `format`"
            ),
        )
    if not text.strip():
        raise refusal(path, msg("is empty"))
    return text


def _workbook(data: bytes, path: Path) -> Sheet:
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _worksheets(data, path)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook surfaces as any error of the zip, XML or openpyxl layers
        raise refusal(
            path, msg("is a ZIP file, but not a readable .xlsx workbook ({reason:.100})", reason=str(error))
        ) from error
    filled = [name for name, rows in sheets.items() if any(sum(map(is_quantity, row.cells)) > 1 for row in rows)]
    if not filled:
        raise refusal(
            path, msg("one visible sheet must have rows of numbers, but none has them (formulas need values)")
        )
    if len(filled) > 1:
        raise refusal(
            path,
            msg(
                "one visible sheet must have rows of numbers, but the sheets {names} all have them",
                names=", ".join(filled),
            ),
        )
    return Sheet(path, sheets[filled[0]])


def _too_many_rows(path: Path) -> InputError:
    return refusal(path, msg("has more than the limit of {most:,} rows", most=MOST_WORKBOOK_ROWS))


def _rows_in_sight(archive: zipfile.ZipFile) -> int:
    """A quick count, before the slow parse. Rows of hidden sheets do not count, so with any of those it gives 0."""
    names = archive.namelist()
    if "xl/workbook.xml" not in names or re.search(rb'state="(veryH|h)idden"', archive.read("xl/workbook.xml")):
        return 0
    return sum(archive.read(name).count(b"<row ") for name in names if name.startswith("xl/worksheets/"))


def _worksheets(data: bytes, path: Path) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise refusal(path, msg("unpacks to more than the limit of {most} MiB", most=MOST_UNPACKED_BYTES >> 20))
        if _rows_in_sight(archive) > MOST_WORKBOOK_ROWS:
            raise _too_many_rows(path)
    sheets: dict[str, list[Row]] = {}
    left = MOST_WORKBOOK_ROWS
    for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False).worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some writers state a wrong size, which would hide rows
        rows = sheets[sheet.title] = []
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if (left := left - 1) < 0:
                raise _too_many_rows(path)
            if cells := clean_cells(["" if value is None else str(value) for value in values[:MOST_COLUMNS]]):
                rows.append(Row(line, cells))
    return sheets
