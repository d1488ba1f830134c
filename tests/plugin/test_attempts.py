"""A measured FAIL is never replaced in silence: reruns, repeats, timeouts and retests."""

import errno
import json
import shutil
from unittest import mock

import pytest
from benches import finish, pytest_command, start
from support import ROOT, changed, run_suite, station, write_yaml

from pytest_radiocert.results import journal

GOOD = station(scan=["6.9 GHz", "7.1 GHz"])
BAD = changed(GOOD, simulation={"spurs": [{"harmonic": 2, "level": "-9 dBm"}]})
THREE = ("-k", "test_spurious or test_frequency or test_antenna_power")
RETEST = ("--radiocert-retest", "-k", "test_spurious")

CLAUSE = """
import time

import pytest
from pytest_radiocert import InconclusiveError, Limit, clause

VALUES = iter({values})

@clause("9", "Own")
{mark}
def test_own(bench, check{fixture}):
    value = next(VALUES)
    if value == "slow":
        time.sleep(20)
    if value == "unclear":
        raise InconclusiveError("overload")
    if value == "error":
        raise OSError("cable")
    check(value, Limit("own", "dBm", high=10.0))

@pytest.fixture
def unready():
    pytest.fail("the jig is open")
"""


def own(folder, values, *arguments, mark="", fixture="", dut=GOOD):
    tests = folder / f"test_own_{len(list(folder.glob('*.py')))}_{abs(hash(folder))}.py"
    tests.write_text(CLAUSE.format(values=values, mark=mark, fixture=fixture), encoding="utf-8")
    return run_suite(folder, dut, *arguments, tests=tests)


def others(outcome):
    return [case["verdict"] for case in outcome.results["other_attempts"]]


def verdicts(outcome):
    return {case["clause"]: case["verdict"] for case in outcome.results["cases"]}


def page(outcome):
    return (outcome.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.campaign
def test_a_rerun_does_not_turn_a_fail_into_a_pass(tmp_path):
    outcome = own(tmp_path, [11, 9], "--reruns=1")
    assert (outcome.exit_code, outcome.run["verdict"], outcome.worst()["value"]) == (1, "FAIL", 11)
    assert others(outcome) == ["PASS"]
    assert "1 failed" in outcome.output


@pytest.mark.campaign
def test_a_rerun_may_mend_an_error_and_the_error_stays_on_record(tmp_path):
    outcome = own(tmp_path, ["error", 9], "--reruns=1")
    assert (outcome.exit_code, outcome.run["verdict"], others(outcome)) == (0, "PASS", ["ERROR"])


@pytest.mark.parametrize(("values", "stands"), [([9, 12, 11], 12), ([5, 9, 7], 9)])
@pytest.mark.sampled
@pytest.mark.campaign
def test_of_repeats_the_worst_stands(tmp_path, values, stands):
    outcome = own(tmp_path, values, "--count=3")
    assert [row["value"] for row in outcome.judged()] == [stands]
    assert len(others(outcome)) == 2


@pytest.mark.campaign
def test_a_timeout_is_an_error_that_resume_measures_again(tmp_path):
    assert own(tmp_path, ["slow"], "--timeout=3").run["verdict"] == "ERROR"
    assert own(tmp_path, [9], "--radiocert-resume").run["verdict"] == "PASS"


@pytest.mark.parametrize("how", [{"fixture": ", unready"}, {"mark": "@pytest.mark.xfail(run=False)"}])
@pytest.mark.campaign
def test_a_case_that_never_ran_is_an_error(tmp_path, how):
    outcome = own(tmp_path, [9], **how)
    assert (outcome.exit_code, outcome.run["verdict"]) == (1, "ERROR")


@pytest.mark.campaign
def test_forking_is_refused(tmp_path):
    for outcome in (own(tmp_path, [9], "--forked"), own(tmp_path, [9], mark="@pytest.mark.forked")):
        assert (outcome.exit_code, "--forked" in outcome.output) == (4, True)


@pytest.mark.campaign
def test_what_is_measured_beside_a_collection_error_is_recorded(tmp_path):
    (tmp_path / "test_spurious_broken.py").write_text("import no_such_module\n", encoding="utf-8")
    more = (str(tmp_path / "test_spurious_broken.py"), "--continue-on-collection-errors")
    outcome = run_suite(tmp_path, BAD, "-k", "test_spurious", *more)
    assert (outcome.exit_code, verdicts(outcome)) == (1, {"spurious": "FAIL"})


@pytest.mark.campaign
def test_a_retest_after_a_fix_is_folded_in_and_the_report_shows_what_went_before(tmp_path):
    first = run_suite(tmp_path, BAD, *THREE)
    power = first.rows(clause="antenna_power")
    fixed = run_suite(tmp_path, changed(GOOD, serial="T-2"), *RETEST)
    assert (fixed.exit_code, set(verdicts(fixed).values()), len(verdicts(fixed))) == (0, {"PASS"}, 3)
    assert fixed.rows(clause="antenna_power") == power
    (earlier,) = fixed.results["other_attempts"]
    assert max(row["value"] or -999 for row in earlier["rows"]) == pytest.approx(-9, abs=0.3)
    assert len({case["trace_file"] for case in [earlier, *fixed.results["cases"]]}) == 4
    assert "DUT file: serial: T-1 → T-2" in page(fixed)
    assert "Other attempts at the same cases" in page(fixed)
    assert "failed before a retest and not since: 1" in fixed.output


@pytest.mark.campaign
def test_a_retest_that_measures_less_leaves_the_fail(tmp_path):
    run_suite(tmp_path, BAD, "-k", "test_spurious")
    assert run_suite(tmp_path, changed(BAD, scan=["5 GHz", "5.1 GHz"]), *RETEST).run["verdict"] == "FAIL"


@pytest.mark.campaign
def test_a_retest_that_breaks_leaves_the_fail_and_a_resume_finishes_it(tmp_path):
    def unplug(simulator):
        simulator.world.feeds = lambda target: []

    run_suite(tmp_path, BAD, "-k", "test_spurious")
    broken = run_suite(tmp_path, GOOD, *RETEST, on_start=unplug)
    assert (broken.run["verdict"], broken.run["interrupted"]) == ("FAIL", True)
    finished = run_suite(tmp_path, GOOD, "--radiocert-resume", "-k", "test_spurious")
    assert (finished.run["verdict"], others(finished)) == ("PASS", ["FAIL", "ERROR"])


@pytest.mark.campaign
def test_a_retest_that_measures_more_replaces_the_fail(tmp_path):
    run_suite(tmp_path, BAD, "-k", "test_spurious")
    assert run_suite(tmp_path, changed(GOOD, scan=["6.8 GHz", "7.2 GHz"]), *RETEST).run["verdict"] == "PASS"


@pytest.mark.campaign
def test_a_narrower_retest_that_fails_elsewhere_leaves_the_fail(tmp_path):
    low, high = ({"frequency": hz, "level": "-9 dBm"} for hz in ("6.92 GHz", "7.08 GHz"))
    run_suite(tmp_path, changed(GOOD, simulation={"spurs": [low, high]}), "-k", "test_spurious")
    for spurs in ([low, high], [high]):
        outcome = run_suite(tmp_path, changed(GOOD, scan=["6.9 GHz", "7 GHz"], simulation={"spurs": spurs}), *RETEST)
    assert outcome.run["verdict"] == "FAIL"


def test_of_the_reruns_of_a_retest_with_changed_files_the_worst_stands(tmp_path):
    own(tmp_path, [11])
    again = own(tmp_path, ["unclear", 9], "--radiocert-retest", "--reruns=1", dut=changed(GOOD, rated_power="4 W"))
    assert again.run["verdict"] == "INCONCLUSIVE"


@pytest.mark.campaign
def test_an_inconclusive_retest_leaves_the_fail(tmp_path):
    own(tmp_path, [11])
    assert own(tmp_path, ["unclear"], "--radiocert-retest").run["verdict"] == "FAIL"


@pytest.mark.campaign
def test_an_error_between_two_reruns_does_not_wipe_out_the_first(tmp_path):
    assert own(tmp_path, ["unclear", "error", 9], "--reruns=2").run["verdict"] == "INCONCLUSIVE"


@pytest.mark.campaign
def test_a_new_frequency_is_missed_by_a_retest_of_one_file(tmp_path):
    module = changed(GOOD, suite="unwanted_emissions", channel_spacing=None, burst=None, necessary_bandwidth="200 kHz")
    module |= {"frequencies": ["920.6 MHz"], "rated_power": "20 mW", "scan": ["920 MHz", "926 MHz"]}
    assert run_suite(tmp_path, module).run["complete"]
    module["frequencies"].append("925 MHz")
    one_file = ROOT / "suites/unwanted_emissions/test_out_of_band.py"
    assert not run_suite(tmp_path, module, "--radiocert-retest", tests=one_file).run["complete"]


@pytest.mark.campaign
def test_a_stale_case_of_a_frequency_that_was_removed_no_longer_counts(tmp_path):
    run_suite(tmp_path, changed(GOOD, frequencies=["3490 MHz", "3510 MHz"]), "-k", "test_frequency")
    outcome = run_suite(tmp_path, changed(GOOD, rated_power="4 W"), "--radiocert-retest", "-k", "test_frequency")
    assert (outcome.exit_code, len(outcome.results["cases"]), len(others(outcome))) == (0, 1, 2)


@pytest.mark.parametrize("lost", [0, 1])
@pytest.mark.campaign
def test_a_lost_plan_revives_no_stale_pass(tmp_path, lost):
    run_suite(tmp_path, GOOD, "-k", "test_frequency or test_antenna")
    tighter = changed(GOOD, limits={"frequency_error": "1 Hz"})
    path = run_suite(tmp_path, tighter, "--radiocert-retest", "-k", "test_antenna").folder / "journal.jsonl"
    lines = path.read_bytes().splitlines(True)
    lines.remove([line for line in lines if "plan" in json.loads(line)][lost])
    path.write_bytes(b"".join(lines))
    assert [case.verdict for case in journal.load(path.parent).cases if "freq" in case.clause] == ["INCONCLUSIVE"]


@pytest.mark.campaign
def test_a_retest_that_selects_nothing_still_notices_the_change(tmp_path):
    run_suite(tmp_path, GOOD, "-k", "test_frequency")
    tighter = changed(GOOD, limits={"frequency_error": "1 Hz"})
    assert run_suite(tmp_path, tighter, "--radiocert-retest", "-k", "nothing").run["verdict"] == "INCONCLUSIVE"


@pytest.mark.campaign
def test_what_was_not_measured_is_measured_once_the_bench_has_the_path(tmp_path):
    narrow = bench()
    narrow["paths"][0]["range"] = ["1 GHz", "5 GHz"]
    run_suite(tmp_path, BAD, "-k", "test_spurious", bench=narrow)
    run_suite(tmp_path, BAD, "--radiocert-retest", "-k", "test_frequency", bench=bench())
    assert run_suite(tmp_path, BAD, "--radiocert-resume", *THREE, bench=bench()).run["verdict"] == "FAIL"


def bench(meter_loss="40 dB", **room):
    return {
        "instruments": {"analyzer": {"simulate": "rs_fsw"}, "power_meter": {"simulate": "rs_nrp"}},
        "paths": [
            {"from": "ant1", "to": "analyzer", "loss": "30 dB", "fixed": True},
            {"from": "ant1", "to": "power_meter", "loss": meter_loss, "fixed": True},
        ],
        "room": room,
    }


@pytest.mark.parametrize(
    ("dut", "changed_bench", "stale", "named"),
    [
        (changed(GOOD, limits={"frequency_error": "100 Hz"}), bench(), {"frequency_deviation"}, "frequency_error"),
        (GOOD, bench("41 dB"), {"antenna_power"}, "paths[ant1 to power_meter].loss"),
        (
            changed(GOOD, limits={"power_deviation": "40 %"}),
            bench(),
            {"frequency_deviation", "antenna_power"},
            "power_dev",
        ),
        (changed(GOOD, rated_power="4 W"), bench(), {"frequency_deviation", "antenna_power"}, "rated_power"),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_change_makes_the_other_cases_that_it_touches_stale(tmp_path, dut, changed_bench, stale, named):
    run_suite(tmp_path, BAD, *THREE, bench=bench())
    retested = run_suite(tmp_path, dut, *RETEST, bench=changed_bench)
    assert {clause for clause, verdict in verdicts(retested).items() if verdict == "INCONCLUSIVE"} == stale
    assert (retested.exit_code, retested.run["complete"]) == (1, False)
    assert named in next(line for line in retested.output.splitlines() if line.startswith("STALE"))
    resumed = run_suite(tmp_path, dut, "--radiocert-resume", *THREE, bench=changed_bench)
    assert (resumed.exit_code, len(others(resumed))) == (0, 1 + len(stale))


@pytest.mark.campaign
def test_a_retest_needs_an_earlier_run_from_the_same_source(tmp_path):
    assert "needs an earlier run" in run_suite(tmp_path, GOOD, *RETEST).output
    run_suite(tmp_path, ROOT / "bs.yaml", "-k", "occupied", bench=ROOT / "examples/recording/bench.yaml")
    outcome = run_suite(tmp_path, ROOT / "bs.yaml", *RETEST)
    assert (outcome.exit_code, "cannot join" in outcome.output) == (4, True)


@pytest.mark.campaign
def test_resume_keeps_each_days_room(tmp_path):
    run_suite(tmp_path, GOOD, "-k", "test_frequency", bench=bench(temperature="40 C"))
    resumed = run_suite(tmp_path, GOOD, "--radiocert-resume", *THREE, bench=bench(temperature="22 C"))
    rooms = [(each["sitting"], each["room"]["temperature_c"]) for each in resumed.run["benches"]]
    assert rooms == [(0, 40), (1, 22)]
    assert {case["clause"] for case in resumed.results["cases"] if case["sitting"] == 0} == {"frequency_deviation"}
    assert "The room is outside" in resumed.output


@pytest.mark.campaign
def test_resume_notices_the_last_byte_of_a_long_recording(tmp_path):
    shutil.copytree(ROOT / "examples/recording", tmp_path / "made")
    recorded, samples = tmp_path / "made/bench.yaml", tmp_path / "made/tx.ci16"
    with mock.patch("pytest_radiocert.plugin.facts._SAMPLED_BYTES", 1000):
        run_suite(tmp_path, ROOT / "bs.yaml", "-k", "occupied", bench=recorded)
        stored = samples.read_bytes()
        samples.write_bytes(stored[:-2] + bytes([stored[-2] ^ 1, stored[-1]]))
        outcome = run_suite(tmp_path, ROOT / "bs.yaml", "--radiocert-resume", bench=recorded)
    assert (outcome.exit_code, "recordings[" in outcome.output) == (4, True)


@pytest.mark.campaign
def test_no_earlier_pass_is_on_show_while_a_resume_runs(tmp_path):
    folder, seen = run_suite(tmp_path, GOOD, "-k", "test_frequency").folder, []
    run_suite(tmp_path, GOOD, "--radiocert-resume", *THREE, on_start=lambda _: seen.extend(folder.iterdir()))
    assert "journal.jsonl" in {path.name for path in seen}
    assert not {"results.json", "report.html"} & {path.name for path in seen}


@pytest.mark.campaign
def test_a_journal_without_its_plan_is_never_complete(tmp_path):
    path = run_suite(tmp_path, GOOD, "-k", "test_frequency").folder / "journal.jsonl"
    path.write_bytes(b"".join(line for line in path.read_bytes().splitlines(True) if "plan" not in json.loads(line)))
    run = journal.load(path.parent).run
    assert (run.verdict, run.complete) == ("INCONCLUSIVE", False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_journal_that_an_editor_saved_again_loses_nothing(tmp_path, encoding):
    path = run_suite(tmp_path, BAD, "-k", "test_spurious").folder / "journal.jsonl"
    path.write_text(path.read_text("utf-8").rstrip("\n"), encoding=encoding, newline="\r\n")
    resumed = run_suite(tmp_path, BAD, "--radiocert-resume", *THREE)
    assert (verdicts(resumed)["spurious"], len(verdicts(resumed)), others(resumed)) == ("FAIL", 3, [])
    assert [case["sitting"] for case in resumed.results["cases"] if case["clause"] == "spurious"] == [0]


@pytest.mark.campaign
def test_a_full_disk_gives_one_line_and_the_run_resumes(tmp_path):
    write, cases = journal._write, []

    def fills_up(path, data, *arguments, **options):
        cases.extend([data] if data.startswith(b'{"case"') else [])
        if len(cases) > 1:
            write(path, data[:10], *arguments)
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, data, *arguments, **options)

    with mock.patch.object(journal, "_write", fills_up):
        full = run_suite(tmp_path, GOOD, *THREE)
    assert (full.exit_code, full.output.count("free some space"), "Traceback" in full.output) == (1, 1, False)
    assert not full.world.is_radiating
    assert list(verdicts(run_suite(tmp_path, GOOD, "--radiocert-resume", *THREE)).values()) == ["PASS"] * 3


@pytest.mark.campaign
def test_reruns_under_workers(tmp_path):
    write_yaml(tmp_path / "dut.yaml", BAD)
    code, output = finish(start(pytest_command(tmp_path, *THREE, "-n", 2, "--reruns=1")))
    results = journal.load(tmp_path / "out")
    assert (code, [case.verdict for case in results.other_attempts]) == (1, ["FAIL"]), output
