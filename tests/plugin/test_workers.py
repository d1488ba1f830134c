"""Several benches through pytest-xdist."""

import os
import socket
import sys

import pytest
from benches import finish, pytest_command, served, start
from support import ROOT, Outcome, run_suite, station, write_yaml

DEVICE = station(
    approval="type",
    antenna={"system": "mimo", "ports": ["a", "b"]},
    environment={"temperature": ["-10 C", "40 C"], "max_humidity": "80 %"},
    simulation={"seed": 3, "spurs": [{"harmonic": 2, "level": "-9 dBm", "ports": ["b"], "supply": "high"}]},
)
SELECTED = ("-k", "temperature or spurious or bandwidth")


def in_processes(folder, *arguments):
    return Outcome(*finish(start(pytest_command(folder, *arguments))), folder / "out")


def without_bench(rows):
    return [{key: value for key, value in row.items() if key not in ("bench", "sample", "details")} for row in rows]


@pytest.mark.campaign
def test_workers_give_the_results_of_one_process_and_keep_soaks_together(tmp_path):
    alone = run_suite(tmp_path / "alone", DEVICE, *SELECTED)
    write_yaml(tmp_path / "dut.yaml", DEVICE)
    shared = in_processes(tmp_path, *SELECTED, "-n", "2")
    assert shared.exit_code == 1, shared.output
    assert without_bench(shared.rows()) == without_bench(alone.rows())
    assert {row["bench"] for row in shared.rows()} == {"simulated 1", "simulated 2"}
    assert [len({row["bench"] for row in shared.rows(environment=name)}) for name in ("cold", "hot")] == [1, 1]
    assert all((shared.folder / case["trace_file"]).exists() for case in shared.results["cases"] if case["traces"])


@pytest.mark.parametrize(("benches", "workers", "message"), [(1, 2, "need as many real benches"), (2, 0, "add -n 2")])
def test_workers_and_real_benches_must_pair_up(tmp_path, benches, workers, message):
    with served(tmp_path, DEVICE) as (simulator, bench):
        option = f"--bench-config={write_yaml(tmp_path / 'real.yaml', bench)}"
        outcome = run_suite(tmp_path, DEVICE, *[option] * benches, "-n", str(workers))
    assert (outcome.exit_code, simulator.world.events) == (4, [])
    assert message in outcome.output


KILLER = """
import os, pathlib, pytest

@pytest.hookimpl(tryfirst=True)
def pytest_runtest_call(item):
    mark = pathlib.Path(__file__).with_name("killed")
    if "bandwidth" in item.name and "Vrated-b" in item.name and not mark.exists():
        mark.touch()
        bench = item.funcargs["bench"]
        bench.dut.transmit()
        bench.dut.timing
        os._exit(1)
"""


@pytest.mark.campaign
def test_each_real_bench_has_one_worker_and_one_that_dies_loses_only_its_case(tmp_path, monkeypatch):
    (tmp_path / "killer.py").write_text(KILLER, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with served(tmp_path, DEVICE) as (first, one), served(tmp_path, DEVICE) as (second, two):
        files = [
            write_yaml(tmp_path / f"{name}.yaml", bench | {"sample": f"S-{name}"})
            for name, bench in (("one", one), ("two", two))
        ]
        options = [
            "-k",
            "bandwidth or frequency_deviation",
            "-n",
            "2",
            "-p",
            "killer",
            *[f"--bench-config={file}" for file in files],
        ]
        broken = in_processes(tmp_path, *options)
        assert (broken.exit_code, len(broken.results["cases"]) >= 11) == (1, True)
        assert (first.world.is_radiating, second.world.is_radiating) == (False, False)
        assert {(row["bench"], row["sample"]) for row in broken.rows()} == {("one", "S-one"), ("two", "S-two")}
        resumed = in_processes(tmp_path, *options, "--radiocert-resume")
    assert (resumed.exit_code, len(resumed.results["cases"])) == (0, 12)


@pytest.mark.campaign
def test_a_remote_worker_needs_no_shared_results_folder(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    far = tmp_path / "far"
    far.mkdir()
    server = start(
        [sys.executable, "-u", "-m", "execnet.script.socketserver", f"127.0.0.1:{port}"],
        cwd=far,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
    )
    try:
        assert any("Accept" in line for line in iter(server.stdout.readline, ""))
        write_yaml(tmp_path / "dut.yaml", station())
        command = pytest_command(
            tmp_path, "-k", "bandwidth", "--dist=load", f"--tx=socket=127.0.0.1:{port}//chdir={far}"
        )
        command[3:4] = ["--pyargs", "suites.sc_fdma_tdd"]  # a path would have to be copied to the worker
        code, output = finish(start([*command, "--radiocert-out=near"], cwd=tmp_path))
    finally:
        server.kill()
        finish(server)
    assert code == 0, output
    assert Outcome(code, output, tmp_path / "near").verdicts() == {"PASS"}
    assert list((tmp_path / "near/traces").iterdir())
    assert not list(far.rglob("near"))
