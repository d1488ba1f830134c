"""Headings and marks that several reports share, those of pytest-html and Allure included."""

from pytest_radiocert.messages import msg
from pytest_radiocert.results.model import Verdict

CLAUSE = msg("Clause")
CONDITIONS = msg("Conditions")
VERDICT = msg("Verdict")
RESULT = msg("Result")
RESULTS = msg("Results")
VALUE = msg("Value")
LIMIT = msg("Limit")
MARGIN = msg("Margin")
UNCERTAINTY = msg("Uncertainty")
UNIT = msg("Unit")
WHERE = msg("Where")
REMARKS = msg("Remarks")
DETAILS = msg("Details")
BENCH_TIME = msg("Bench time")

MARGINAL = msg("marginal")
WORST_PORT = msg("worst port")
GOOD, NOT_GOOD = msg("good"), msg("not good")

CATEGORIES = {
    Verdict.FAIL: msg("Outside the limit"),
    Verdict.INCONCLUSIVE: msg("The bench cannot tell"),
    Verdict.ERROR: msg("Fault of the bench or the device's control"),
    Verdict.NOT_MEASURED: msg("Not covered by this bench"),
    Verdict.NOT_APPLICABLE: msg("Waived by the method"),
}
