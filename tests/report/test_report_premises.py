"""A PASS that rests on something unproved says so everywhere, and briefly."""

import re

import pytest
from made_up import HOSTILE, book, cells, csv_lines, page, results, row

from pytest_radiocert.messages import joined, msg
from pytest_radiocert.report.markdown import markdown_summary
from pytest_radiocert.report.terminal import summary_lines
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Bench, Instrument
from pytest_radiocert.results.premises import Claim, proved, refuted, unproved

SUMMARIES = {
    "terminal": lambda made: "\n".join(summary_lines(made)),
    "html": lambda made: page(made).first_screen,
    "markdown": lambda made: markdown_summary(made, Words()),
    "xlsx": lambda made: " ".join(str(cell.value) for cell in cells(book(made).worksheets[0])),
}
each_summary = pytest.mark.parametrize("output", SUMMARIES.values(), ids=SUMMARIES)


def resting_on(*premises_of_cases, value=-20.0):
    """A run with a case for each list of premises."""
    claims = [[premise.claim for premise in each if premise.state == "unproved"] for each in premises_of_cases]
    rows = [row(value=value, port=f"p{n}", unproved=each) for n, each in enumerate(claims)]
    made = results(*rows, unproved=sorted({claim for it in rows if it.verdict == "PASS" for claim in it.unproved}))
    for case, premises in zip(made.cases, premises_of_cases, strict=True):
        case.premises = premises
    return made


def dead_path(number=1):
    return unproved(Claim.PATH, msg("no echo above {n} GHz", n=number), msg("add a generator"))


def listed(made):
    section = page(made).html.partition("Premises of the results")[2].partition("</table>")[0]
    return [line.strip().split('<td class="t">')[1:] for line in section.split("<tr>")[2:]]


@each_summary
def test_the_run_and_the_clause_are_marked_and_the_reason_is_given_once(output):
    text = output(resting_on([dead_path()], [dead_path()], []))
    assert re.findall(r"PASS(?: \(\w+\))?", text).count("PASS (unproved)") >= 2
    assert not re.search(r"PASS(?! \(unproved\))", text)
    assert "unproved: the RF path" in text
    assert text.count("Why: no echo above 1 GHz. Mend: add a generator") == 1
    assert f'UNPROVED in 2 cases: "{Claim.PATH.text}"' in text


@each_summary
def test_neither_a_proved_pass_nor_a_failure_is_marked(output):
    assert "unproved" not in output(resting_on([proved(Claim.PATH, "the carrier")])).lower()
    assert "unproved" not in output(resting_on([dead_path()], value=0.0)).lower()


@each_summary
def test_a_pass_beside_a_failure_is_still_marked(output):
    assert "UNPROVED in 1 case" in output(results(row(value=0), row(port="b", unproved=[Claim.PATH])))


def test_only_the_row_that_rests_on_it_has_the_remark():
    made = results(row(unproved=[Claim.PATH, Claim.POWER]), row(value=-30), unproved=[Claim.PATH, Claim.POWER])
    remark = "unproved: the carrier's power, the RF path"
    assert [(line["unproved"], line["remarks"]) for line in csv_lines(made)] == [("power path", remark), ("", "")]
    lines = [[cell.value for cell in line] for line in book(made)["5 spurious"].iter_rows()]
    assert [remark in line for line in lines if -13 in line] == [True, False]
    assert [remark in part for part in page(made).text.rpartition("-20.00")[2].split("-30.00")] == [True, False]
    assert csv_lines(made, "ja")[0]["remarks"] == "未確認の前提：搬送波の電力、高周波経路"


def test_premises_that_differ_in_their_figures_are_one_line():
    made = resting_on(
        *(
            [
                proved(Claim.POWER, msg("read {n} dBm", n=n)),
                proved(Claim.CARRIER, f"a user's {n} MHz"),
                dead_path(n % 3),
            ]
            for n in range(237)
        ),
        [refuted(Claim.RANGE, "clipped", "attenuate"), proved(Claim.POWER, msg("declared"))],
    )
    assert [(state, how, count) for _, state, how, count in listed(made)] == [
        ("refuted", "clipped. Mend: attenuate", "1"),
        ("unproved", "no echo above 0 GHz (and 2 more like it). Mend: add a generator", "237"),
        ("proved", "a user&#39;s 0 MHz (and 236 more like it)", "237"),
        ("proved", "read 0 dBm (and 236 more like it)", "237"),
        ("proved", "declared", "1"),
    ]
    assert sum("UNPROVED" in line for line in summary_lines(made)) == 1


def test_joined_reasons_are_told_apart_by_their_parts():
    first, second = (joined((msg("no echo"), last)) for last in (msg("no meter"), msg("no carrier")))
    assert len(listed(resting_on([unproved(Claim.PATH, first)], [unproved(Claim.PATH, second)]))) == 2


def test_a_reason_stays_text():
    shown = page(resting_on([unproved(Claim.PATH, HOSTILE, HOSTILE)]))
    assert "script" not in shown.tags
    assert HOSTILE in shown.first_screen


def test_settings_as_found_are_listed_with_the_instruments():
    analyzer = Instrument(role="analyzer", found=["offset 3 dB", "external reference"])
    made = results(row(), benches=[Bench(name="lab", source="instruments", instruments=[analyzer])])
    assert "as they were found Role Settings analyzer offset 3 dB; external reference" in page(made).text
