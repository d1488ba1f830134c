"""What the user declared or asked for is either done, or the run says that it was not."""

from types import SimpleNamespace

import pytest
from support import ROOT, station, write_yaml

from pytest_radiocert.config.load import load_dut
from pytest_radiocert.config.methods import find_method
from pytest_radiocert.plugin.clauses import Carriers, Ports
from pytest_radiocert.plugin.idle_keys import idle_key_warnings
from pytest_radiocert.plugin.matrix import frequencies_chosen, method_cases

FIVE = ["3410 MHz", "3450 MHz", "3490 MHz", "3550 MHz", "3590 MHz"]
SUITES = ROOT / "suites"
QUICK = ("-k", "test_occupied_bandwidth")


@pytest.fixture
def load(tmp_path):
    return lambda dut: load_dut(write_yaml(tmp_path / "dut.yaml", dut))[0]


def cases(dut, ports):
    return method_cases(dut, SimpleNamespace(waiver=None, exposures=None, carriers=Carriers.SINGLE, ports=ports))


def page(outcome):
    """The report down to its first table."""
    return (outcome.folder / "report.html").read_text(encoding="utf-8").partition('id="summary"')[0]


@pytest.mark.campaign
def test_ports_outside_simultaneous_are_measured_each_alone(run, load):
    antenna = {"system": "diversity", "ports": ["a", "b", "c", "d"], "simultaneous": ["a", "b", "a"]}
    dut = load(station(antenna=antenna))
    assert [case.ports for case in cases(dut, Ports.TOGETHER)] == [("a", "b"), ("c",), ("d",)]
    assert [case.ports for case in cases(dut, Ports.EACH)] == [("a",), ("b",), ("c",), ("d",)]
    outcome = run(station(antenna=antenna, simulation={"power_error": {"c": "4 dB"}}), "-k", "antenna_power")
    (failed,) = outcome.rows(verdict="FAIL")
    assert (failed["port"], failed["value"]) == ("c", pytest.approx(151.2, abs=5))


def test_a_method_without_the_three_frequency_rule_tests_them_all(load, monkeypatch):
    dut = load(station(frequencies=FIVE))
    monkeypatch.setattr(type(dut), "tests_every_frequency", True)
    assert [case.frequency_hz / 1e6 for case in cases(dut, Ports.EACH)] == [3410, 3450, 3490, 3550, 3590]
    assert frequencies_chosen(dut) == []


@pytest.mark.campaign
def test_the_run_says_which_frequencies_stand_for_the_others(run):
    outcome = run(station(frequencies=FIVE), *QUICK)
    chosen = "3410 MHz, 3490 MHz, 3590 MHz: the lowest, middle and highest of 5"
    assert outcome.run["frequencies_chosen"] == [chosen]
    assert f"Test frequencies: {chosen}." in outcome.output
    assert chosen in page(outcome)


@pytest.mark.campaign
def test_warnings_are_stored_and_shown_before_and_after_the_run(run):
    outcome = run(station(frequencies=["3401 MHz", "3490 MHz"]), *QUICK, "--radiocert-lang=ja")
    (warning,) = outcome.run["warnings"]
    assert "first 3401 MHz" in warning
    before, _, after = outcome.output.partition("collected")
    assert f"WARNING: {warning}" in before
    assert "3401 MHz" in after
    assert "警告：`frequencies`：1 個の値（最初は 3401 MHz）" in page(outcome)
    assert outcome.exit_code == 0


@pytest.mark.campaign
def test_a_limit_of_the_users_that_no_test_asks_for_is_warned_of(run):
    outcome = run(station(limits={"ocupied_bandwidth": {"high": "1 MHz", "source": "ours"}}), *QUICK)
    assert "WARNING: No result was judged by `limits.ocupied_bandwidth`" in outcome.output


@pytest.mark.campaign
def test_suites_in_a_folder_that_was_given_are_named_in_one_line(run):
    outcome = run(station(), *QUICK, tests=SUITES)
    (warning,) = outcome.run["warnings"]
    assert warning.startswith("Suites left out: ")
    assert all(name in warning.partition(".")[0] for name in ("medical_telemetry", "weak_radio", "wireless_power"))
    assert f"\nWARNING: {warning}\n" in outcome.output
    assert (outcome.exit_code, [name for name in outcome.run["clauses_not_run"] if "/" in name]) == (0, [])


@pytest.mark.parametrize("second", ["unwanted_emissions", "unwanted_emissions/test_spurious.py"])
@pytest.mark.campaign
def test_a_run_without_a_suite_that_was_named_is_not_complete(run, second):
    dut = {key: station()[key] for key in ("name", "approval", "supply", "bench")}
    dut |= {"suite": "medical_telemetry", "telemetry_type": "A", "frequencies": ["420.05 MHz"], "rated_power": "1 mW"}
    outcome = run(dut | {"scan": ["419 MHz", "421 MHz"], "receiver": False}, str(SUITES / second))
    assert (outcome.exit_code, outcome.run["verdict"], outcome.run["complete"]) == (0, "PASS", False)
    assert outcome.run["clauses_not_run"] == ["unwanted_emissions/*"]
    assert outcome.run["cases_finished"] == outcome.run["cases_planned"]
    assert "WARNING: Suites left out: unwanted_emissions. The DUT file is for medical_telemetry" in outcome.output


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({"environment": {"temperature": ["0 C", "40 C"], "max_humidity": "90 %"}}, []),
        ({"environment": {"fixed_mounting": True}}, ["environment.fixed_mounting"]),
        ({"antenna": {"polarization": "circular"}}, ["antenna.polarization"]),
        ({"antenna": {"gain_table": {"1 GHz": "0 dBi", "2 GHz": "1 dBi"}}}, ["antenna.gain_table"]),
        ({"simulation": {"spurs": [{"harmonic": 2, "level": "0 dBm", "supply": "low"}]}}, ["simulation.spurs[1]"]),
        ({"simulation": {"radiators": [{"frequency": "1 GHz", "field_strength": "1 uV/m"}]}}, ["simulation.radiators"]),
    ],
)
def test_keys_that_the_method_cannot_use_are_warned_of(load, changes, keys):
    found = idle_key_warnings(load(station(**changes)), find_method("sc_fdma_tdd"), is_simulated=True)
    assert [warning.split("`")[1] for warning in found] == keys
