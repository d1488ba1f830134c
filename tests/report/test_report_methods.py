"""A run carries its method's tables and words, and renders from them where the method is not installed."""

import pytest
from made_up import book, cells, csv_lines, page, results, row, shown, stored

from pytest_radiocert import msg
from pytest_radiocert.errors import InputError
from pytest_radiocert.method import Column, Layout, Tables
from pytest_radiocert.report.markdown import markdown_summary
from pytest_radiocert.report.words import Words
from pytest_radiocert.results import journal
from pytest_radiocert.results.model import Bench, MethodRecord

DWELL = Layout(
    "dwell",
    msg("Dwell time"),
    (
        Column(msg("Hop"), "label"),
        Column(msg("Carrier"), "details.hop_hz", "GHz", places=2),
        Column(msg("Peak"), "details.peak_dbm", "mW"),
        Column(msg("Dwell"), "value"),
    ),
)
JAPANESE = {
    "Hoppers": "ホッピング機器",
    "Hop": "ホップ",
    "hop {n}": "第{n}ホップ",
    "{n} dB too near": "あと{n} dBです",
    "by counting": "計数による",
    "no heat test": "温度試験は省略します",
    "show the table": "表を提出します",
    "too warm": "室温が高すぎます",
    "hop frequency": "ホップ周波数",
}
METHOD = MethodRecord(
    title=msg("Hoppers"),
    tables=Tables(units={"dwell": "µs", "power": "mW"}, layouts=(DWELL,), names={"hop_hz": msg("hop frequency")}),
    japanese=JAPANESE,
)
HOP = row(
    *("dwell", 0.0005, "s"),
    high=0.0004,
    suite="not_installed",
    label=msg("hop {n}", n=3),
    note=msg("{n} dB too near", n=2),
    technique=msg("by counting"),
    details={"hop_hz": 2.44e9, "peak_dbm": 10.0},
)


@pytest.fixture
def reopened(tmp_path):
    bench = Bench(name="lab", source="instruments", warnings=[msg("too warm")])
    papers = {"documents": [msg("show the table")]}
    made = results(HOP, method=METHOD, waivers=[msg("no heat test")], benches=[bench], case=papers)
    return journal.load(stored(tmp_path, made))


def test_the_stored_layout_gives_the_columns_and_units(reopened):
    (line,) = shown(*reopened.results, words=Words().for_run(reopened.run))
    expected = {"Hop": "hop 3", "Carrier [GHz]": "2.44", "Peak [mW]": "10.00", "Dwell [µs]": "500.000"}
    assert expected.items() <= line.items()
    assert line["Limit [µs]"] == "≤ 400"


def test_stored_text_is_translated_in_every_format(reopened):
    of_the_row = {"第3ホップ", "あと2 dBです"}
    of_the_run = {"ホッピング機器", "室温が高すぎます"}
    rest = {"計数による", "温度試験は省略します", "表を提出します"}
    for text, expected in (
        (page(reopened, "ja").html, of_the_row | of_the_run | rest | {"ホップ周波数 2440 MHz"}),
        (str([cell.value for sheet in book(reopened, "ja") for cell in cells(sheet)]), of_the_row | of_the_run | rest),
        (markdown_summary(reopened, Words("ja")), of_the_row | of_the_run),
        (str(csv_lines(reopened, "ja")), of_the_row | {"計数による"}),
    ):
        assert {each for each in expected if each not in text} == set()
        assert "too near" not in text


def test_the_stored_tables_outrank_the_installed_methods():
    width = row("occupied_bandwidth", 18e6, "Hz", high=20e6)
    in_kilohertz = MethodRecord(title="Earlier", tables=Tables(units={"occupied_bandwidth": "kHz"}))
    assert "18.000 MHz" in page(results(width)).first_screen
    assert "18000.000 kHz" in page(results(width, method=in_kilohertz)).first_screen


def test_a_run_without_any_method_gets_plain_tables():
    text = page(results(HOP)).text
    assert "Test method not_installed" in text
    assert "0.500 ms" in text


def test_a_unit_that_does_not_fit_leaves_the_stored_one():
    words = Words(method=MethodRecord(title="", tables=Tables(units={"emission": "kHz", "ripple": "mW"})))
    assert shown(row(), words=words)[0]["Result [dBm]"] == "-20.00"
    assert shown(row("ripple", 0.5, "V", high=1), words=words)[0]["Result [V]"] == "0.5000"


@pytest.mark.parametrize(
    ("declare", "cause"),
    [
        (lambda: Tables(units={"power": "watt"}), "'watt' is not one of dBm, W"),
        (lambda: Tables(offset_clauses="mask"), "must be a tuple"),
        (lambda: Column("Angle", "angle_deg"), "details.KEY"),
        (lambda: Column("Angle", "value", only_with="colour"), "only_with: 'colour'"),
        (lambda: Layout("a", "A", (), worst_of="case"), "band, item, port"),
        (lambda: Layout("a", "A", (), compare_by=("offset",)), "compare_by: 'offset'"),
    ],
)
def test_a_wrong_declaration_is_refused_before_anything_is_measured(declare, cause):
    with pytest.raises(InputError, match=cause):
        declare()
