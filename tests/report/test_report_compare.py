import pytest
from made_up import radiocert, results, row, stored

from pytest_radiocert.errors import InputError

WEAK = {"suite": "weak_radio"}


@pytest.fixture
def compare(tmp_path):
    def compared(old, new, *options, **run):
        old, new = stored(tmp_path / "old", results(*old)), stored(tmp_path / "new", results(*new, **run))
        outcome = radiocert("compare", old, new, *options)
        return outcome.exit_code, " ".join(outcome.stdout.split())

    return compared


def hertz(value):
    return row("frequency_error", value, "Hz", low=-400, high=400)


def pair(ratio, density):
    fields = {"either": "+20 MHz", "verdict": "PASS"}
    return [row("adjacent_ratio", ratio, "dBc", high=-44, **fields), row("adjacent_density", density, **fields)]


def site(*values):
    return [
        row("site_attenuation", v, "dB", low=-4, high=4, at_hz=30e6 * (n + 1), **WEAK) for n, v in enumerate(values)
    ]


BROKE = row("spurious", None, "", high=None, verdict="ERROR", note="no carrier")
OUTCOMES = {
    "on the threshold": ([row(value=-23, at_hz=7e9)], [row(value=-20, at_hz=7.1e9)], (), 0, "+7.00 dB -3.00 dB"),
    "over it": ([row(value=-23.1)], [row(value=-20)], (), 1, "WORSE (margin lost: 1)"),
    "a tighter threshold": ([row(value=-21)], [row(value=-20)], ("--threshold", "0.5dB"), 1, "margin lost: 1"),
    "far from the limit": ([row(value=-60)], [row(value=-50)], ("--ignore-above", "20"), 0, "NO WORSE"),
    "no longer far": ([row(value=-60)], [row(value=-30)], ("--ignore-above", "20"), 1, "margin lost: 1"),
    "a tenth of a tolerance": ([hertz(10)], [hertz(-50)], (), 0, "-40.0 Hz"),
    "more than a tenth": ([hertz(10)], [hertz(-51)], (), 1, "margin lost: 1"),
    "a failure by a hair": ([row(value=-13.1)], [row(value=-12.9)], (), 1, "WORSE (new failure: 1)"),
    "a failure in a new band": ([row()], [row(), row(value=0, label="b")], (), 1, "WORSE (new failure: 1)"),
    "an old failure": ([row(value=0)], [row(value=0)], (), 0, "NO WORSE; the new run's verdict is FAIL"),
    "mended": ([row(value=0)], [row()], (), 0, "fixed: 1"),
    "the bench broke": ([row()], [row(verdict="ERROR"), BROKE], (), 1, "no longer decided: 2"),
    "the bench was mended": ([BROKE], [row()], (), 0, "NO WORSE"),
    "a failure left out": ([row(), row(value=0, port="b")], [row()], (), 1, "WORSE (missing: 1)"),
    "left out on purpose": ([row(), row(port="b")], [row()], ("--allow-missing",), 0, "missing: 1"),
    "the lesser alternative": (pair(-46, -25), pair(-40, -25), (), 0, "+12.00 dB +0.00 dB"),
    "a search value": ([row(value=-26, details={"final": True})], [row(value=-17)], (), 0, "against a final one: 1"),
    "one frequency of a site": (site(3.5, 0), site(3.5, 3.2), (), 1, "margin lost: 1"),
}


@pytest.mark.parametrize(("old", "new", "options", "exit_code", "text"), OUTCOMES.values(), ids=OUTCOMES)
def test_outcome(compare, old, new, options, exit_code, text):
    code, output = compare(old, new, *options)
    assert (code, text in output) == (exit_code, True), output


def test_it_says_what_the_results_rest_on(compare):
    _, output = compare([row()], [row(limit_status="user")], source="simulated", fingerprints={"limits": "1"})
    for expected in ("SIMULATED (new run)", "(user's limit)", "the limits changed"):
        assert expected in output


def test_an_interrupted_run_is_not_known_to_be_as_good(compare):
    assert compare([row()], [row()], "--allow-missing", interrupted=True)[0] == 1


@pytest.mark.parametrize(
    ("new", "options", "cause"),
    [
        (row(suite="weak_radio"), (), "different suites"),
        (row(port="b"), (), "no case in common"),
        (row(value=None, verdict="NOT_MEASURED"), (), "the new run measured nothing"),
        (row(), ("--threshold", "nan"), "zero or more"),
        (row(), ("--threshold", "3 MHz"), "--threshold"),
    ],
)
def test_bad_input(compare, new, options, cause):
    with pytest.raises(InputError, match=cause):
        compare([row()], [new], *options)
