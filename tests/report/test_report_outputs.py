"""What every output must say, and that users' text stays text in each."""

import re
from pathlib import Path

import pytest
from made_up import HOSTILE, Page, book, cells, csv_lines, page, radiocert, results, row, stored

import pytest_radiocert.report
from pytest_radiocert.catalogues import untranslated
from pytest_radiocert.errors import InputError
from pytest_radiocert.report import sheets
from pytest_radiocert.report.markdown import markdown_summary
from pytest_radiocert.report.sentences import explanation
from pytest_radiocert.report.terminal import summary_lines
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Bench, Instrument, Room, Verdict

SUMMARIES = {
    "terminal": lambda made: "\n".join(summary_lines(made)),
    "html": lambda made: page(made).first_screen,
    "markdown": lambda made: markdown_summary(made, Words()),
    "xlsx": lambda made: " ".join(str(cell.value) for cell in cells(book(made).worksheets[0])),
}
OUTPUTS = SUMMARIES | {"csv": lambda made: " ".join(csv_lines(made)[0].values())}
each_summary = pytest.mark.parametrize("output", SUMMARIES.values(), ids=SUMMARIES)
each_output = pytest.mark.parametrize("output", OUTPUTS.values(), ids=OUTPUTS)


@each_output
def test_simulated_is_said_only_where_it_is_so(output):
    assert "SIMULATED" in output(results(row(), source="simulated"))
    assert "SIMULATED" not in output(results(row()))


@each_output
@pytest.mark.parametrize("status", ["unconfirmed", "secondary", "user"])
def test_a_doubtful_limit_is_named_even_where_it_is_not_the_worst_rows(output, status):
    assert status in output(results(row(value=-40, limit_status=status), row()))
    assert status not in output(results(row()))


@each_summary
def test_a_pass_with_gaps_is_no_plain_pass(output):
    text = output(results(row(), row(value=None, verdict="NOT_MEASURED", note="no path")))
    assert set(re.findall(r"PASS(?: \(\w+\))?", text)) == {"PASS (partial)", "PASS (incomplete)"}
    assert "1 not measured" in text


@each_output
def test_an_interrupted_run_says_so(output):
    assert "interrupted" in output(results(row(), interrupted=True, complete=False, verdict="INCONCLUSIVE"))


@each_summary
def test_ranges_left_to_documents_and_warnings_are_on_top(output):
    left = row("documents", None, "", high=None, label="12 GHz to 18 GHz")
    text = output(results(row(), left, benches=[Bench(name="lab", source="instruments", warnings=["Too warm."])]))
    assert "documents: 12 GHz to 18 GHz" in text
    assert "Too warm." in text


def test_the_terminal_has_one_ascii_line_per_clause():
    made = results(row(at_hz=7e9), row(value=-30), row("field_strength", 40, "dBuV/m", high=54, clause="field"))
    lines = [" ".join(line.split()) for line in summary_lines(made)]
    assert lines[1:-1] == [
        "spurious PASS -20.00 dBm <= -13 dBm +7.00 dB 7000 MHz [3490 MHz, 48 V, ant1]",
        "field PASS 40.00 dBuV/m <= 54 dBuV/m +14.00 dB 3490 MHz, 48 V, ant1",
    ]


def test_the_cause_of_an_error_comes_before_what_it_voided():
    voided, cause = row(verdict="ERROR", note="void: cable"), row(value=None, verdict="ERROR", note="no carrier")
    assert "no carrier" in summary_lines(results(voided, cause))[1]


def test_an_error_without_a_row_for_its_cause_is_still_explained():
    voided = row(verdict="ERROR", note="the cable came off")
    assert "the cable came off" in explanation([voided], Verdict.ERROR)
    assert "cable" not in explanation([voided, row(value=None, verdict="ERROR", note="no carrier")], Verdict.ERROR)


def test_the_end_of_the_page():
    meter = Instrument(
        role="power_meter",
        serial="S-77",
        calibration_due="2020-01-31",
        out_of_calibration=True,
        unverified_commands=["ZERO!"],
    )
    room = Room(temperature_c=38, humidity_percent=50, in_range=False)
    made = results(
        row(limit_name="spurious", limit_source="Notice X", limit_status="secondary"),
        benches=[Bench(name="lab", source="instruments", instruments=[meter], room=room, decision_rule="guard_band")],
        waivers=["Rated voltage only."],
        software_version="9.8.7",
        case={"documents": ["5.3.2: state the signal."]},
    )
    text = page(made).text
    for expected in (
        *("S-77 2020-01-31 OUT OF CALIBRATION", "ZERO!", "38 °C, 50 %, outside the method's range", "guard band"),
        *(
            "≤ -13 dBm Notice X limit from a secondary source",
            "Rated voltage only.",
            "5.3.2: state the signal.",
            "9.8.7",
        ),
    ):
        assert expected in text


def hostile():
    bad = row(value=-5, port=HOSTILE, label=HOSTILE, note=HOSTILE + "\n\x07", technique=HOSTILE, details={"a": HOSTILE})
    return results(bad, row(HOSTILE, 1, HOSTILE, high=2, clause="a/b[c]:'"), name=HOSTILE, waivers=[HOSTILE])


def test_text_stays_text_in_html():
    made = page(hostile())
    assert "script" not in made.tags
    assert HOSTILE in made.first_screen


def test_text_stays_text_in_markdown():
    text = markdown_summary(hostile(), Words())
    active = re.sub(r"\\.", "", text)
    assert not re.search(r"<|\[|\*b|&|://", active)
    assert {line.count("|") for line in active.splitlines() if "|" in line} == {8}
    assert HOSTILE in re.sub(r"\\(.)", r"\1", text)


def test_text_stays_text_in_spreadsheets():
    found = [cell for sheet in book(hostile()) for cell in cells(sheet)]
    assert {cell.data_type for cell in found} == {"s", "n"}
    assert HOSTILE in [cell.value for cell in found]
    line = csv_lines(hostile())[0]
    assert (line["device"], line["port"], line["value"]) == (f"'{HOSTILE}", f"'{HOSTILE}", "-5.0")


def test_the_terminal_obeys_no_control_character():
    assert all(line.isprintable() for line in summary_lines(results(row(port="a\nb"), name="\x1b[2J")))


def test_a_workbook_has_a_sheet_per_clause_and_real_numbers():
    error = row("frequency_error", 40, "Hz", low=-361, high=361, clause="frequency_deviation", section="2")
    made = book(results(error, row(value=-20.125, at_hz=6980e6), source="simulated"))
    assert made.sheetnames == ["Summary", "2 frequency_deviation", "5 spurious", "Bench and limits"]
    assert all("SIMULATED" in sheet["A1"].value for sheet in made)
    assert [c.value for c in cells(made["5 spurious"]) if c.data_type == "n"] == [3490, 48, 6980, -20.125, -13, 7.125]
    assert {c.number_format for c in cells(made.worksheets[1]) if c.value == 40} == {"+0.0;-0.0"}


def test_csv_is_marked_for_japanese_excel():
    data = sheets.csv_file(results(row(), name="基地局"), Words())
    assert data.startswith(b"\xef\xbb\xbf")
    assert data.count(b"\r\n") == 2
    assert "基地局".encode() in data


def test_every_message_has_its_japanese():
    folder = Path(pytest_radiocert.report.__file__).parent
    assert untranslated(folder) + untranslated(folder.with_name("results")) == []
    templates = "".join(path.read_text("utf-8") for path in folder.glob("templates/*.j2"))
    assert not re.search(r"""\bw\(["']""", templates), "a template's own text reaches no catalogue"


@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [
        ((), "report.html", b"<!DOCTYPE"),
        (("-f", "xlsx"), "report.xlsx", b"PK"),
        (("-f", "markdown"), "report.md", b"## FAIL"),
    ],
)
def test_the_command_writes_beside_the_run(tmp_path, arguments, name, start):
    assert radiocert("report", stored(tmp_path, results(row(value=0))), *arguments).exit_code == 0
    assert (tmp_path / name).read_bytes().lstrip().startswith(start)


def test_the_command_keeps_the_runs_language(tmp_path):
    stored(tmp_path, results(row(), language="ja"))
    assert "許容値" in Page(radiocert("report", tmp_path / "results.json", "-o", "-").stdout).text
    assert "許容値" not in radiocert("report", tmp_path, "-o", "-", "--lang", "en").stdout


def test_the_command_refuses_bad_input(tmp_path):
    folder = stored(tmp_path / "run", results(row()))
    for arguments, cause in (
        ((tmp_path,), "holds no journal"),
        ((folder, "-f", "pdf"), "'pdf' is unknown"),
        ((folder, "-o", tmp_path / "a.doc"), "does not tell the format"),
        ((folder, "--lang", "fr"), "en or ja"),
        ((folder, "-f", "csv", "-o", folder / "results.json"), "the record of a run"),
        ((folder, "-o", folder / "results.json" / "a.csv"), "cannot be written"),
    ):
        with pytest.raises(InputError, match=cause):
            radiocert("report", *arguments)
