"""IQ files that hold nothing but samples: raw binary, NumPy arrays and text."""

import io
import re
import warnings
from pathlib import Path
from tokenize import TokenError

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.files.kinds import refuse_foreign
from pytest_radiocert.files.refusals import refusal
from pytest_radiocert.files.samples import Contents, Store, size_of
from pytest_radiocert.files.sheet import Sheet, is_quantity, key_of
from pytest_radiocert.messages import msg
from pytest_radiocert.text import read_head, read_text

MOST_TEXT_BYTES = 64 * 2**20
RAW_TYPES = {"cf32": "<f4", "ci16": "<i2", "ci8": "i1", "cu8": "u1"}
_TEXT_MARK = re.compile(r"\s*TEXTU?\b.*\n")


def read_raw(path: Path, name: str) -> Contents:
    """Alternating I and Q, little-endian, with no header."""
    refuse_foreign(path)
    head = read_head(path, 512)
    if len(head) > 64 and b"\n" in head and re.fullmatch(rb"[\t\r\n -~]*", head) and re.search(rb"\d[\t ,;]", head):
        raise refusal(path, msg("is text, not {name}; give `format` as text, or leave it out for a trace", name=name))
    return Contents(Store.of_bytes(path, np.dtype(RAW_TYPES[name]), 0, size_of(path)))


def read_npy(path: Path) -> Contents:
    """A complex vector, or a real array with a column each for I and Q. Only the header is parsed: no pickle."""
    stream = io.BytesIO(read_head(path, 1 << 14))
    try:
        with warnings.catch_warnings(action="ignore"):
            old = np.lib.format.read_magic(stream) == (1, 0)
            read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
            shape, by_column, dtype = read(stream)
    except (ValueError, SyntaxError, TypeError, TokenError, RecursionError) as error:
        raise refusal(path, msg("is not a NumPy .npy file, or its header is damaged")) from error
    if dtype.kind == "c" and dtype.itemsize <= 16 and sum(length != 1 for length in shape) <= 1:
        count, dtype = max(shape, default=1) if all(shape) else 0, np.dtype(f"{dtype.str[0]}f{dtype.itemsize // 2}")
    elif dtype.kind in "iuf" and dtype.itemsize <= 8 and shape[1:] == (2,) and not by_column:
        count = shape[0]
    else:
        raise refusal(
            path,
            msg(
                "holds {dtype} in shape {shape}; IQ is a complex vector, or a C-ordered real array of shape (n, 2)",
                dtype=dtype,
                shape=shape,
            ),
        )
    if min(shape, default=1) < 0 or size_of(path) != stream.tell() + 2 * count * dtype.itemsize:
        raise refusal(path, msg("is cut short or damaged; its header promises {count} samples", count=count))
    return Contents(Store.of_bytes(path, dtype, stream.tell(), 2 * count * dtype.itemsize))


def read_text_samples(path: Path) -> Contents:
    """I and Q on each line. Whole numbers that fit 16 bits are scaled as ci16; any others are taken as written."""
    text = read_text(path, MOST_TEXT_BYTES)
    if mark := _TEXT_MARK.match(text):
        text = "\n" * mark[0].count("\n") + text[mark.end() :]
    values = _tidy_columns(text)
    if values is None:
        values = _untidy_columns(Sheet.from_text(text, path))
    parts = values.ravel()
    whole = len(parts) and parts.min() >= -32768 and parts.max() <= 32767 and np.array_equal(parts, np.rint(parts))
    held = parts.astype(np.int16) if whole and np.max(np.abs(parts)) > 1 else parts
    return Contents(Store.of_array(path, held))


def _tidy_columns(text: str) -> Floats | None:
    """The quick way, for a file that is two columns of plain numbers and nothing else."""
    if not text.strip():
        return np.zeros((0, 2))
    try:
        values = np.loadtxt(io.StringIO(text), delimiter="," if "," in text else None, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if values.shape[1] == 2 else None


def _untidy_columns(sheet: Sheet) -> Floats:
    rows = [row for row in sheet.rows if not row.is_comment]
    # One number is enough to start the samples, so that a damaged first row cannot pass for a title.
    first = next((index for index, row in enumerate(rows) if any(map(is_quantity, row.cells))), len(rows))
    names = [key_of(cell) for cell in rows[first - 1].cells] if first else []
    named = "i" in names and "q" in names
    if first == len(rows):
        raise sheet.error(msg("has no line with two numbers, I and Q"))
    for row in rows[first:]:
        if len(row.cells) > (len(names) if named else 2):
            raise sheet.error(
                msg("has {count} columns; keep two, or head two of them I and Q", count=len(row.cells)), row
            )
    places = (names.index("i"), names.index("q")) if named else (0, 1)
    return np.column_stack([sheet.column(rows[first:], index)[0] for index in places])
