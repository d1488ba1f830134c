"""Correction tables: layouts, signs and refusals."""

import io
import pickle
import sys
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_radiocert.errors import InputError
from pytest_radiocert.files.tables import read_table

CLEAN = "frequency (MHz),loss (dB)\n30,0.25\n420.05,1.5\n3490,6\n"
NEGATIVE = "frequency (MHz),level (dB)\n30,-0.25\n420.05,-1.5\n3490,-6\n"
S2P = "! a cable\n# MHZ S DB R 50\n" + "".join(
    f"{mhz} -40 0 {db} 10 -55 0 -41 0\n" for mhz, db in ((30, -0.25), (420.05, -1.5), (3490, -6))
)
FIELDFOX = "! FILETYPE CSV\n" + "".join(
    f"! DATA Freq,{name}\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN\n3e7,{a}\n420050000,{b}\n3.49e9,{c}\nEND\n"
    for name, a, b, c in (("S11", -30, -31, -32), ("S21", -0.25, -1.5, -6))
)
CABLE = "[Header]\nVersion,1.1\n" + "".join(
    f"[{name}]\nFrequency[MHz],Level[dB]\n30,0.25\n420.05,1.5\n3490,6\n" for name in ("Tx", "Rx")
)


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


CELLS = [["Cable 7"], [], [None, "周波数 (MHz)", "損失 (dB)"], [None, 30, 0.25], [None, 420.05, "1.5"], [None, 3490, 6]]
LAYOUTS = {
    "clean": CLEAN.encode(),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "cp932": "ケーブル１\n\n周波数（ＭＨｚ），損失（ｄＢ）\n３０，０．２５\n４２０．０５，1.5\n3490，6\n".encode(
        "cp932"
    ),
    "cp1252": ("# câble à 25 °C\n" + CLEAN).encode("cp1252"),
    "decimal-comma": b"sep=;\nFreq [MHz];Att [dB]\n30;0,25\n;\n420,05;1,5\n3.490,0;6\n",
    "thousands": b'Freq (MHz),Loss\n30,0.25\n420.05,1.5\n"3,490",6\nEnd of table\n',
    "cell-units": b"30MHz,0.25 dB\n420.05 MHz,1.5dB\n3.49 GHz,6 dB\n",
    "unit-row": b"Frequency\tLoss\nMHz\tdB\n30\t0.25\n420.05\t1.5\n3490\t6\n",
    "commented-heading": b"# frequency (GHz)  loss (dB)\n0.03 0.25\n0.42005 1.5\n3.49 6\n",
    "falling-and-repeated": b"f (MHz),dB\n3490,6\n420.05,1.5\n420.05,1.5\n30,0.25\n",
    "more-columns": b"No,Freq (MHz),Return loss (dB),Loss (dB),Note\n1,30,20,0.25,ok\n2,420.05,21,1.5\n3,3490,22,6\n",
    "unit-lines": b"FUNIT: MHz\nUNIT: dB\n30 0.25 0 1\n420.05 1.5 1 2\n3490 6 5 7\n",
    "s21-heading": NEGATIVE.replace("level", "S21").replace("-", "\u2212").encode(),
    "anritsu": CABLE.encode(),
    "fieldfox": FIELDFOX.encode(),
    "touchstone": S2P.encode(),
    "touchstone-remarks": ("! Time: 12:00\n! Power: -10 dBm for S11\n! Sweep type: linear\n" + S2P).encode(),
    "touchstone-reordered": S2P.replace("MHZ S DB R 50", "db r 50 MHz").encode("utf-16"),
    "xlsx": workbook([["notes"]], CELLS),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def write_and_read(content, kind="loss", name="table.dat", **given):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(folder / name, kind, **given)

    return write_and_read


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_clean_table(read, name):
    table = read(LAYOUTS[name])
    assert list(table.frequency_hz) == [30e6, 420.05e6, 3490e6]
    assert table.value_db == pytest.approx([0.25, 1.5, 6])


@pytest.mark.parametrize(
    ("content", "kind", "sign", "expected"),
    [
        (NEGATIVE, "loss", "negative", 6),
        (NEGATIVE, "loss", "positive", -6),
        (CLEAN, "gain", "negative", -6),
        (S2P, "gain", None, -6),
        (NEGATIVE.replace("dB", "dBi"), "gain", None, -6),
        (NEGATIVE.replace("dB", "dBd"), "gain", None, -3.85),
        (CLEAN.replace("loss (dB)", "AF (dB/m)"), "antenna_factor", None, 6),
        (CLEAN.replace("0.25", "-0.02"), "loss", None, 6),
    ],
    ids=range(8),
)
def test_signs(read, content, kind, sign, expected):
    assert read(content, kind, sign=sign).at(3490e6) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("content", "given", "cause"),
    [
        (NEGATIVE, {}, "give `sign`"),
        (NEGATIVE, {"kind": "gain"}, "give `sign`"),
        (CLEAN.replace("0.25", "-3"), {}, "give `sign`"),
        (CLEAN, {"kind": "gain"}, "headed as a loss"),
        (S2P, {"sign": "positive"}, "leave `sign` out"),
        (CLEAN, {"kind": "antenna_factor"}, "holds loss, not antenna factor"),
        (CLEAN.replace("loss", "return loss"), {}, "holds reflection"),
        (CLEAN.replace("dB", "dBm"), {}, "values are in dBm"),
        ("30,1\n40,2\n", {}, "give `frequency_unit`"),
        (CLEAN, {"frequency_unit": "GHz"}, "the file says MHz"),
        (CLEAN.replace("0.25", "0,25"), {}, "head each one"),
        (CLEAN.replace("1.5", "1,5"), {}, "line 3: has more numbers"),
        ("f (MHz);dB\n1.000;1\n2.000;2\n", {}, "decimal mark or a thousands separator"),
        ("f (MHz);dB\n500;0,5\n1.000;1,5\n", {}, "decimal mark or a thousands separator"),
        (CLEAN.replace("\n30,", "\n#DIV/0!,"), {}, "line 2: column 1 holds '#DIV/0!'"),
        (CLEAN + "3490,7\n", {}, "listed twice"),
        (CLEAN + "349,7\n", {}, "out of order"),
        ("f (MHz),A (dB),B (dB)\n1,2,3\n2,3,4\n", {}, "several columns"),
        (CABLE + "4000,7\n", {}, "tables differ"),
        (FIELDFOX.replace("S21", "S22"), {}, "no S21"),
        (S2P, {"name": "a.s1p"}, "two-port"),
        (S2P.replace("R 50", "R 75"), {}, "not 50 ohms"),
        (S2P.replace("# MHZ", "# dBm"), {}, r"not frequency \(dBm\)"),
        (S2P.replace("# MHZ", "# S"), {"name": "a.s2p"}, r"not frequency \(S\)"),
        ("! power[dBm]  db:S11  ang:S11\n" + S2P, {}, r"not frequency \(power\)"),
        ("! Sweep type: CW Time\n" + S2P, {}, r"not frequency \(CW\)"),
        ("# HZ S DB R 50\n0 0 0 -6 0 -6 0 0 0\n0.5 0 0 -6 0 -6 0 0 0\n", {}, "not frequency"),
        ("# MHZ S DB R 50\n-20 0 0 -6 0 -6 0 0 0\n5 0 0 -6 0 -6 0 0 0\n", {}, "not frequency"),
        (S2P[:-9], {}, "not a valid two-port"),
        (S2P.replace("3490", "349"), {}, "do not rise|not a valid"),
        (S2P.replace("# MHZ S DB R 50", ""), {"name": "a.s2p"}, "option line"),
        (workbook(CELLS, CELLS), {}, "all have them"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals_name_the_cause(read, content, given, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **given)


def test_a_pickle_named_as_touchstone_is_not_loaded(read, monkeypatch):
    content = pickle.dumps([1.5, 2.5], protocol=0)
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("the file was unpickled"))
    with pytest.raises(InputError, match="option line"):
        read(content, name="a.s2p")


def test_touchstone_without_its_extra_says_what_to_install(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    with pytest.raises(InputError, match=r"pytest-radiocert\[touchstone\]"):
        read(S2P)


def test_a_workbook_that_unpacks_too_far_is_refused(read, monkeypatch):
    monkeypatch.setattr("pytest_radiocert.files.source.MOST_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2**21))
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read(stream.getvalue())


@pytest.mark.parametrize("name", LAYOUTS)
@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(at=st.floats(0, 1), cut=st.sampled_from([0, 1, 3, 30, 9999]), put=st.text('09-.,;e"\n\0 #µ', max_size=3))
def test_a_damaged_file_gives_a_table_or_a_clear_error(read, name, at, cut, put):
    content = LAYOUTS[name]
    start = int(at * len(content))
    try:
        table = read(content[:start] + put.encode() + content[start + cut :])
    except InputError as error:
        assert "table.dat: " in str(error)
    else:
        assert all(table.frequency_hz[1:] > table.frequency_hz[:-1]) and all(abs(table.value_db) <= 200)
