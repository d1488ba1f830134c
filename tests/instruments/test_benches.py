"""Whole benches: the examples in bench/, the same verdicts through each maker, and `radiocert simulate`."""

import signal
import socket
import subprocess
import sys
from unittest import mock

import pytest
import yaml
from support import ROOT, run_suite, station, write_yaml
from typer.testing import CliRunner

from pytest_radiocert.cli import simulate
from pytest_radiocert.cli.bench_writing import as_written
from pytest_radiocert.cli.main import app
from pytest_radiocert.config.load import load_bench, load_dut
from pytest_radiocert.errors import BenchError, InputError
from pytest_radiocert.station.opening import preflight

MODELS = {
    "rohde-schwarz": {"analyzer": "rs_fsw", "power_meter": "rs_nrp", "generator": "rs_smw", "supply": "scpi_supply"},
    "keysight": {"analyzer": "keysight_x", "supply": "keysight_e36xx"},
    "anritsu": {"analyzer": "anritsu_ms28xx"},
    "siglent": {"analyzer": "siglent_ssa3000x"},
}
USUAL = {
    "power_meter": "keysight_u2000",
    "generator": "keysight_mxg",
    "supply": "kikusui_pwr",
    "switch": "keysight_11713",
}
PLANTED = {6980e6: -9.0, 2000e6: -15.0, 3570e6: -5.0, 122.88e6: -50.0}
DEVICE = station(
    simulation={
        "frequency_error": "400 Hz",
        "power_error": "0.5 dB",
        "adjacent_leakage": "-40 dBc",
        "intermodulation": "-55 dBc",
        "spurs": [
            {"frequency": f"{hz} Hz", "level": f"{dbm} dBm", "state": "receive" if dbm == -50 else "transmit"}
            for hz, dbm in PLANTED.items()
        ],
    }
)


def simulated_example(name):
    """The example file with its paths, and each address replaced by the simulated model."""
    text = (ROOT / "bench" / f"{name}.yaml").read_text(encoding="utf-8")
    bench = yaml.safe_load(text.replace("loss/", f"{(ROOT / 'bench' / 'loss').as_posix()}/"))
    for role, instrument in bench["instruments"].items():
        del instrument["resource"]
        instrument["simulate"] = instrument.get("driver") or (USUAL | MODELS[name])[role]
    return {key: bench[key] for key in ("instruments", "paths", "room")}


@pytest.mark.parametrize("name", [*MODELS, "simulated"])
def test_an_example_loads_and_is_safe_for_the_example_device(name):
    dut = load_dut(ROOT / "bs.yaml")[0]
    with mock.patch.object(socket.socket, "connect_ex", side_effect=AssertionError):
        bench = load_bench(ROOT / "bench" / f"{name}.yaml", dut)
        preflight(dut, bench)
    assert bench.is_simulated or {"ant1", "ant2"} <= {path.source for path in bench.paths}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("makers")
    benches = {name: simulated_example(name) for name in MODELS} | {"swept": simulated_example("rohde-schwarz")}
    benches["swept"]["instruments"]["analyzer"]["options"]["without"] = "iq"  # the FSW by the Anritsu's technique
    return {name: run_suite(folder / name, DEVICE, bench=bench) for name, bench in benches.items()}


def case_verdicts(outcome):
    return {(case["clause"], case["case_id"]): case["verdict"] for case in outcome.results["cases"]}


def measured(outcome):
    """Every judged value but the peaks of noise, which follow each model's own floor."""
    values = {}
    for row in outcome.judged():
        planted = next((hz for hz in PLANTED if abs((row["at_hz"] or 0) - hz) < 0.5e6), None)
        if row["value"] is not None and (planted or row["quantity"] != "emission"):
            values.setdefault((row["clause"], row["quantity"], row["label"], planted), []).append(row["value"])
    return {key: max(found) for key, found in values.items()}


@pytest.mark.parametrize(("name", "like"), [("keysight", "rohde-schwarz"), ("anritsu", "swept")])
@pytest.mark.campaign
def test_verdicts_and_values_are_the_same_through_each_maker(outcomes, name, like):
    assert case_verdicts(outcomes[name]) == case_verdicts(outcomes["rohde-schwarz"]) == case_verdicts(outcomes["swept"])
    assert set(case_verdicts(outcomes[name]).values()) == {"PASS", "FAIL", "NOT_APPLICABLE"}
    ours, theirs = measured(outcomes[name]), measured(outcomes[like])
    assert ours.keys() == theirs.keys() and len(ours) > 20
    tolerances = {"frequency_error": 3.0, "occupied_bandwidth": 0.1e6, "power_deviation": 2.0}
    for key, value in ours.items():
        assert value == pytest.approx(theirs[key], abs=tolerances.get(key[1], 0.5)), key


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.campaign
def test_each_example_finds_the_planted_emissions_and_ends_safe(outcomes, name):
    outcome = outcomes[name]
    found = {
        key[3]: value for key, value in measured(outcome).items() if key[1] == "emission" and "inter" not in key[0]
    }
    assert found == pytest.approx(PLANTED, abs=0.5)
    assert "ERROR" not in outcome.verdicts()
    assert (outcome.world.is_radiating, outcome.world.supply_v) == (False, 0)
    assert not [event for event in outcome.events if "under power" in event or "damaged" in event]


def test_the_siglent_says_what_it_cannot_reach_or_tell(outcomes):
    unmeasured = outcomes["siglent"].rows(clause="spurious", verdict="NOT_MEASURED")
    assert [(row["details"]["from_hz"], row["details"]["to_hz"]) for row in unmeasured][-1] == (7.5e9, 18e9)
    assert "no overload indicator" in (outcomes["siglent"].folder / "results.json").read_text(encoding="utf-8")


@pytest.mark.campaign
def test_another_process_runs_a_suite_through_the_simulate_command(run, tmp_path):
    dut = write_yaml(tmp_path / "dut.yaml", DEVICE)
    program = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    program += "from pytest_radiocert.cli.main import main; main()"
    command = [sys.executable, "-c", program, "simulate", f"--dut-config={dut}", f"--write-bench={tmp_path / 'b.yaml'}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            shown = ""
            while "Serving" not in shown and (line := server.stdout.readline()):
                shown += line
            assert "rs_fsw" in shown and "TCPIP::127.0.0.1::" in shown
            outcome = run(station(), "-k", "frequency_deviation or antenna_power", bench=tmp_path / "b.yaml")
            server.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
            assert server.wait(30) == 0 or sys.platform == "win32"
        finally:
            server.kill()
    assert (outcome.simulators, outcome.run["source"]) == ([], "simulated")
    assert outcome.worst(quantity="frequency_error")["value"] == pytest.approx(400, abs=3)  # the server's device


@pytest.mark.parametrize("name", MODELS)
def test_a_written_bench_means_what_it_was_written_from(tmp_path, name):
    dut = load_dut(ROOT / "bs.yaml")[0]
    text = (ROOT / "bench" / f"{name}.yaml").read_text(encoding="utf-8")
    text += "uncertainty: {contributions: [{name: mismatch, value: 0.3 dB}]}\n"
    (tmp_path / "a.yaml").write_text(
        text.replace("loss/", f"{(ROOT / 'bench' / 'loss').as_posix()}/"), encoding="utf-8"
    )
    bench = load_bench(tmp_path / "a.yaml", dut)
    assert load_bench(write_yaml(tmp_path / "b.yaml", as_written(bench)), dut).model_dump() == bench.model_dump()


def invoke(*arguments):
    with mock.patch.object(simulate, "_keep_time", side_effect=KeyboardInterrupt):
        return CliRunner().invoke(
            app, ["simulate", f"--dut-config={ROOT / 'bs.yaml'}", *arguments], catch_exceptions=False
        )


def test_simulate_refuses_a_real_bench_a_busy_port_and_a_file_of_the_users(tmp_path):
    with pytest.raises(InputError, match="nothing to simulate"):
        invoke(f"--bench-config={ROOT / 'bench' / 'keysight.yaml'}")
    with socket.create_server(("127.0.0.1", 0)) as busy, pytest.raises(BenchError, match="cannot listen"):
        invoke(f"--port={busy.getsockname()[1]}")
    mine = write_yaml(tmp_path / "mine.yaml", {"name": "mine"})
    with pytest.raises(InputError, match="did not write it"):
        invoke(f"--write-bench={mine}")
    assert mine.read_text(encoding="utf-8") == "name: mine\n"
    assert [invoke(f"--write-bench={tmp_path / 'b.yaml'}").exit_code for _ in range(2)] == [0, 0]
    by_hand = write_yaml(tmp_path / "hand.yaml", {"instruments": {"analyzer": {"simulate": "rs_fsw"}}})
    with pytest.raises(InputError, match="needs an operator"):
        invoke(f"--bench-config={by_hand}", f"--write-bench={tmp_path / 'c.yaml'}")
