"""A run that is killed loses only its current case."""

import json
import threading

import pytest
from benches import finish, pytest_command, served, start
from support import run_suite, station, write_yaml

FAULTY = station(approval="type", simulation={"spurs": [{"harmonic": 2, "level": "-9 dBm", "supply": "low"}]})
SELECTED = ("-k", "bandwidth or spurious or power")


def commands_sent(outcome):
    return outcome.events.count("transmit") if outcome.simulators else 0


@pytest.mark.parametrize("share", [0.0, 0.01, 0.3, 0.62, 0.999, 1.0])
@pytest.mark.campaign
def test_a_journal_cut_at_any_byte_resumes_to_the_unbroken_results(tmp_path, share):
    whole = run_suite(tmp_path, FAULTY, *SELECTED)
    expected, journal = whole.rows(), whole.folder / "journal.jsonl"
    kept = journal.read_bytes()[: int(share * journal.stat().st_size)]
    journal.write_bytes(kept)
    (whole.folder / "results.json").unlink()
    finished = sum(line.startswith(b'{"case"') for line in kept.split(b"\n")[:-1])

    resumed = run_suite(tmp_path, FAULTY, *SELECTED, "--radiocert-resume")
    assert resumed.rows() == expected
    assert (resumed.exit_code, resumed.run["interrupted"]) == (1, False)
    assert "1 failed, 8 passed" in resumed.output
    assert sum("case" in json.loads(line) for line in journal.read_bytes().splitlines()) == 9
    assert (commands_sent(resumed) < commands_sent(whole)) == (finished > 0)
    assert (commands_sent(resumed) == 0) == (finished == 9)


@pytest.mark.campaign
def test_after_kill_9_the_transmitter_is_found_on_and_the_run_is_finished(tmp_path):
    with served(tmp_path, FAULTY) as (simulator, bench):
        unbroken = run_suite(tmp_path / "unbroken", FAULTY, *SELECTED, bench=bench)
        reached = threading.Event()

        def stall(message, reply, connection):
            if "INIT" in message and simulator.world.supply_v == 48:
                reached.set()
                return None
            return reply

        simulator.servers["analyzer"].tamper = stall
        command = pytest_command(tmp_path, *SELECTED, "--bench-config", write_yaml(tmp_path / "bench.yaml", bench))
        process = start(command)
        assert reached.wait(60)
        process.kill()
        finish(process)
        assert simulator.world.is_radiating
        simulator.servers["analyzer"].tamper = None
        resumed = run_suite(tmp_path, FAULTY, *SELECTED, "--radiocert-resume", bench=bench)
        assert not simulator.world.is_radiating
        assert "switched under power" not in [event for _, event in simulator.world.events]
    assert resumed.rows() == unbroken.rows()


@pytest.mark.parametrize(
    ("changes", "bench", "named"),
    [
        ({"rated_power": "4 W"}, None, "DUT file"),
        ({"limits": {"spurious": "-5 dBm"}}, None, "limits"),
        ({}, {"instruments": {"analyzer": {"simulate": "rs_fsw"}}}, "bench"),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_it_refuses_where_something_changed(tmp_path, changes, bench, named):
    first = run_suite(tmp_path, FAULTY, "-k", "bandwidth")
    before = (first.folder / "journal.jsonl").read_bytes()
    second = run_suite(tmp_path, FAULTY | changes, "--radiocert-resume", bench=bench)
    assert second.exit_code == 4
    assert f"changed since: {named}" in second.output
    assert (first.folder / "journal.jsonl").read_bytes() == before


@pytest.mark.campaign
def test_it_refuses_another_strategy(tmp_path):
    run_suite(tmp_path, station(), "-k", "bandwidth", "--radiocert-strategy=as-written")
    outcome = run_suite(tmp_path, station(), "--radiocert-resume")
    assert (outcome.exit_code, "--radiocert-strategy as-written" in outcome.output) == (4, True)


@pytest.mark.campaign
def test_a_changed_loss_table_refuses_and_a_respelt_file_does_not(tmp_path):
    def table(loss_db):
        (tmp_path / "loss.csv").write_text(f"frequency (MHz),loss (dB)\n0.001,30\n20000,{loss_db}\n", encoding="utf-8")

    bench = {
        "instruments": {"analyzer": {"simulate": "rs_fsw"}},
        "paths": [{"from": "ant1", "to": "analyzer", "loss": "loss.csv"}],
    }
    table(33)
    run_suite(tmp_path, station(), "-k", "bandwidth", bench=bench)
    assert (
        run_suite(
            tmp_path, station(frequencies=["3.49 GHz"]), "-k", "power", "--radiocert-resume", bench=bench
        ).exit_code
        == 0
    )
    table(34)
    assert run_suite(tmp_path, station(), "--radiocert-resume", bench=bench).exit_code == 4


@pytest.mark.campaign
def test_a_failure_outside_the_new_selection_still_fails_the_run(tmp_path):
    run_suite(tmp_path, FAULTY, "-k", "spurious")
    resumed = run_suite(tmp_path, FAULTY, "-k", "power", "--radiocert-resume")
    assert (resumed.exit_code, resumed.run["verdict"]) == (1, "FAIL")


@pytest.mark.campaign
def test_a_case_that_ended_in_error_runs_again(tmp_path):
    def unplug(simulator):
        simulator.world.feeds = lambda target: []

    assert run_suite(tmp_path, station(), "-k", "bandwidth", on_start=unplug).verdicts() == {"ERROR"}
    assert run_suite(tmp_path, station(), "-k", "bandwidth", "--radiocert-resume").verdicts() == {"PASS"}
