"""Findings and premises become verdicts in one function. Each line of its rule has a case here."""

import pytest

from pytest_radiocert.config.bench import Uncertainty
from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.procedures.finding import Finding
from pytest_radiocert.procedures.verdicts import judge
from pytest_radiocert.results.model import Conditions, Row
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, proved, refuted, unproved

BLANK = Row(suite="s", clause="c", section="1", conditions=Conditions(), quantity="")
LIMIT = Limit("spurious", "dBm", high=-13.0)


def emission(level_dbm, at_hz=5e9, **more):
    return Finding("emission", level_dbm, LIMIT, at_hz=at_hz, **more)


def rows(findings, *premises, is_strict=False):
    return judge(findings, premises, [], BLANK, Uncertainty(), is_strict=is_strict).rows


def verdicts(*arguments, **options):
    return [row.verdict for row in rows(*arguments, **options)]


@pytest.mark.parametrize(
    ("premise", "of_a_pass", "of_a_fail"),
    [
        (proved(Claim.PATH, "seen"), "PASS", "FAIL"),
        (unproved(Claim.PATH, "not seen"), "PASS", "FAIL"),
        (refuted(Claim.PATH, "open"), "INCONCLUSIVE", "FAIL"),
        (refuted(Claim.PATH, "open", broke=True), "ERROR", "FAIL"),
        (refuted(Claim.PATH, "high", explains_db=2.9), "INCONCLUSIVE", "FAIL"),
        (refuted(Claim.PATH, "high", explains_db=3.1), "INCONCLUSIVE", "INCONCLUSIVE"),
        (refuted(Claim.PATH, "high", explains_db=ANY_EXCESS, broke=True), "ERROR", "ERROR"),
        (refuted(Claim.PATH, "low").hiding(6.9), "PASS", "FAIL"),
        (refuted(Claim.PATH, "low").hiding(7.1), "INCONCLUSIVE", "FAIL"),
        (refuted(Claim.PATH, "open").about("power"), "PASS", "FAIL"),
    ],
)
def test_a_pass_by_7_db_and_a_fail_by_3_db(premise, of_a_pass, of_a_fail):
    assert verdicts([emission(-20), emission(-10)], premise) == [of_a_pass, of_a_fail]


def test_an_unproved_premise_marks_a_pass_and_strict_withholds_it():
    premise = unproved(Claim.PATH, "nothing shows it", "give it `verified`")
    findings = [emission(-20), emission(-10)]
    assert [row.unproved for row in rows(findings, premise)] == [[Claim.PATH], []]
    withheld, failed = rows(findings, premise, is_strict=True)
    assert (withheld.verdict, failed.verdict) == ("INCONCLUSIVE", "FAIL")
    assert "nothing shows it" in withheld.note
    assert "give it `verified`" in withheld.note


def test_a_premise_over_a_range_leaves_the_other_rows_alone():
    premise = refuted(Claim.PATH, "open").over(4e9, 6e9)
    assert verdicts([emission(-20, 1e9), emission(-20, 5e9)], premise) == ["PASS", "INCONCLUSIVE"]


def test_a_range_without_a_row_of_its_own_falls_on_the_row_that_stands_for_the_search():
    assert verdicts([emission(-20, 1e9)], refuted(Claim.PATH, "open").over(4e9, 6e9)) == ["INCONCLUSIVE"]


def test_the_premise_of_one_finding_concerns_no_other():
    findings = [emission(-20).resting_on(refuted(Claim.FINAL, "it was gone")), emission(-20)]
    judged = judge(findings, [], [], BLANK, Uncertainty())
    assert [row.verdict for row in judged.rows] == ["INCONCLUSIVE", "PASS"]
    assert [premise.claim for premise in judged.premises] == [Claim.FINAL]


def test_a_broken_bench_outranks_a_doubt_in_either_order():
    premises = [refuted(Claim.POWER, "low"), refuted(Claim.BENCH, "lost", broke=True)]
    assert verdicts([emission(-20)], *premises) == verdicts([emission(-20)], *reversed(premises)) == ["ERROR"]


def test_a_withheld_pass_carries_no_alternative():
    ratio = Finding("adjacent_ratio", -40.0, Limit("ratio", "dBc", high=-44.2), either="window")
    findings = [ratio, emission(-20, either="window")]
    assert verdicts(findings) == ["PASS", "PASS"]
    assert verdicts(findings, refuted(Claim.PATH, "open").about("emission")) == ["INCONCLUSIVE", "INCONCLUSIVE"]
    assert [row.unproved for row in rows(findings, unproved(Claim.PATH, "?").about("emission"))] == [[Claim.PATH]] * 2


def test_a_power_in_percent_is_held_against_a_doubt_in_db():
    power = Finding("power_deviation", 0.0, Limit("power", "%", low=-50.0, high=20.0))  # 0.79 dB under +20 %
    assert verdicts([power], refuted(Claim.LEVEL_SCALE, "off").hiding(0.7)) == ["PASS"]
    assert verdicts([power], refuted(Claim.LEVEL_SCALE, "off").hiding(0.9)) == ["INCONCLUSIVE"]
