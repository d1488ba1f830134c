"""Which cases there are, how they are selected, and what ends a run green."""

import re
import subprocess
import sys

import pytest
import yaml
from support import ROOT, SHARED, needs_shared, station

from pytest_radiocert import Carrier
from pytest_radiocert.plugin.matrix import chosen_carriers


def collected(run, dut, expression):
    return re.findall(r"::(test_\w+)\[(.*)\]", run(dut, "--collect-only", "-q", "-k", expression).output)


def ids(run, dut, clause="frequency_deviation"):
    return sorted(case_id for _, case_id in collected(run, dut, clause))


@pytest.mark.parametrize(
    ("declared", "tested"),
    [
        ([1], [1]),
        ([1, 2, 9], [1, 2, 9]),
        ([1, 2, 3, 4], [1, 2, 4]),
        ([1, 2, 3, 7, 10], [1, 7, 10]),
        ([1, 2, 3, 4, 5], [1, 3, 5]),
    ],
)
def test_low_middle_and_high(declared, tested):
    assert chosen_carriers([Carrier(mhz * 1e6) for mhz in declared]) == [Carrier(mhz * 1e6) for mhz in tested]


@pytest.mark.campaign
def test_a_channel_that_does_not_fit_is_left_out_for_that_spacing(run):
    dut = station(
        frequencies={"first": "3402.5 MHz", "last": "3597.5 MHz", "step": "2.5 MHz"},
        channel_spacing=["5 MHz", "20 MHz"],
    )
    channels = ["3402.5MHz-5MHz", "3410MHz-20MHz", "3500MHz-20MHz", "3500MHz-5MHz", "3590MHz-20MHz", "3597.5MHz-5MHz"]
    assert ids(run, dut) == [f"{channel}-Vrated-ant1" for channel in channels]


@pytest.mark.parametrize(
    ("approval", "supply", "volts", "is_waived"),
    [
        ("unit", {}, [48], True),
        ("type", {}, [43.2, 48, 52.8], False),
        ("type", {"regulated": True}, [48], True),
        ("type", {"range": ["45 V", "51 V"]}, [45, 48, 51], True),
        ("type", {"range": ["36 V", "50 V"]}, [43.2, 48, 50], True),
        ("type", {"range": ["48 V", "60 V"]}, [48, 52.8], True),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_supply_voltages(run, approval, supply, volts, is_waived):
    outcome = run(station(approval=approval, supply={"rated": "48 V", **supply}), "-k", "frequency_deviation")
    assert [row["supply_v"] for row in outcome.rows()] == volts
    assert [event for event in outcome.events if event.startswith("supply")] == [f"supply {v:g} V" for v in [*volts, 0]]
    assert bool(outcome.run["waivers"]) == is_waived


@pytest.mark.campaign
def test_without_a_supply_only_the_rated_voltage_is_measured(run):
    outcome = run(
        station(approval="type"),
        "-k",
        "frequency_deviation",
        bench={"instruments": {"analyzer": {"simulate": "rs_fsw"}}},
    )
    assert [row["verdict"] for row in outcome.rows()] == ["NOT_MEASURED", "PASS", "NOT_MEASURED"]


def test_k_selects_what_it_says(run):
    found = collected(run, ROOT / "bs.yaml", "spurious and 3490MHz")
    assert {name for name, _ in found} == {"test_spurious"}
    assert sorted(case_id for _, case_id in found) == sorted(
        f"{carriers}-V{level}-{port}"
        for carriers in ("3490MHz-20MHz", "3490MHz-20MHz+3525MHz-20MHz")
        for level in ("low", "rated", "high")
        for port in ("ant1", "ant2")
    )


@needs_shared
def test_the_shipped_example_is_the_agreed_one():
    ours, agreed = (
        yaml.safe_load(path.read_text(encoding="utf-8")) for path in (ROOT / "bs.yaml", SHARED / "examples/bs.yaml")
    )
    assert ours == agreed


@pytest.mark.campaign
def test_ports_with_any_name_get_ascii_ids_and_keep_their_names(run):
    ports = ["アンテナ①", "<b>=1, 2</b>"]
    outcome = run(station(antenna={"system": "mimo", "ports": ports}), "-k", "frequency_deviation")
    assert [(row["case_id"], row["port"]) for row in outcome.rows()] == [
        (f"3490MHz-20MHz-Vrated-port.{n}", port) for n, port in enumerate(ports, 1)
    ]


@pytest.mark.campaign
def test_a_case_gives_the_same_result_whatever_else_is_selected(run):
    dut = station(approval="type", antenna={"system": "mimo", "ports": ["a", "b"]}, simulation={"seed": 7})
    everything = run(dut, "-k", "not intermodulation")
    alone = run(dut, "-k", "Vhigh-b and not intermodulation")
    assert alone.rows() == everything.rows(case_id="3490MHz-20MHz-Vhigh-b")
    assert (alone.run["verdict"], alone.run["complete"]) == ("PASS", False)
    other_seed = run(dut | {"simulation": {"seed": 8}}, "-k", "Vhigh-b and spurious")
    assert other_seed.worst()["value"] != alone.worst(clause="spurious")["value"]


@pytest.mark.campaign
def test_only_a_whole_run_is_complete(run):
    assert run(station()).run["complete"]
    assert not run(station(scan=["30 MHz", "4 GHz"])).run["complete"]  # this method has no provision for documents
    assert not run(station(), tests=ROOT / "suites/sc_fdma_tdd/test_spurious.py").run["complete"]


@pytest.mark.parametrize("expression", ["no_such_clause", "temperature"])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_run_that_measured_nothing_exits_non_zero(run, expression):
    outcome = run(station(), "-k", expression)
    assert outcome.exit_code == 5
    assert outcome.run["verdict"] != "PASS"


@pytest.mark.campaign
def test_stopping_early_is_not_a_pass(run):
    outcome = run(station(simulation={"frequency_error": "1 kHz"}), "-x")
    assert (outcome.run["verdict"], outcome.run["interrupted"], outcome.run["complete"]) == ("FAIL", True, False)


@pytest.mark.campaign
def test_an_earlier_run_is_moved_aside(run, tmp_path):
    first = run(station(), "-k", "bandwidth")
    kept = (first.folder / "results.json").read_bytes()
    (first.folder / "notes.txt").write_text("mine", encoding="utf-8")
    run(station(), "-k", "power", f"--radiocert-out={first.folder}")
    (aside,) = first.folder.glob("earlier-*")
    assert (aside / "results.json").read_bytes() == kept
    assert list((aside / "traces").iterdir())
    assert {row["clause"] for row in first.rows()} == {"antenna_power"}
    assert (first.folder / "notes.txt").exists()


OWN = """
import pytest
from pytest_radiocert import *

@clause("A", "Nothing")
def test_nothing(dut):
    dut.transmit()

@clause("B", "Unknown limit")
def test_unknown(check):
    check(1.0, Limit("ripple", "dB"))

@clause("C", "Not a number")
def test_nan(check):
    check(float("nan"), Limit("ripple", "dB", high=1.0))

@clause("D", "Goes on after a failure")
@pytest.mark.parametrize("first", [2.0, 0.5])
def test_goes_on(check, first):
    check(first, Limit("ripple", "dB", high=1.0))
    check(1.0, Limit("ripple", "dB", high=1.0))

@clause("E", "Plain assertion")
def test_asserts():
    assert 1 == 2

@pytest.fixture
def broken():
    raise OSError("no jig")

@clause("F", "Broken fixture")
def test_fixture(broken):
    pass

def test_ordinary():
    pass
"""


@pytest.mark.campaign
def test_users_own_clauses(run, tmp_path):
    (tmp_path / "test_own_clauses.py").write_text(OWN, encoding="utf-8")
    outcome = run(station(), tests=tmp_path / "test_own_clauses.py")
    verdicts = {}
    for row in outcome.rows():
        verdicts.setdefault(row["clause"], []).append(row["verdict"])
    assert {clause: sorted(found) for clause, found in verdicts.items()} == {
        "nothing": ["ERROR"],
        "unknown": ["INCONCLUSIVE"],
        "nan": ["ERROR"],
        "goes_on": ["FAIL", "PASS", "PASS", "PASS"],
        "asserts": ["FAIL"],
        "fixture": ["ERROR"],
    }
    assert "set `limits.ripple`" in outcome.output
    assert "5 failed, 2 passed, 1 error" in outcome.output


@pytest.mark.campaign
def test_a_suite_without_a_dut_file_is_a_usage_error():
    command = [sys.executable, "-m", "pytest", "suites/sc_fdma_tdd", "-p", "no:cacheprovider"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, "--dut-config" in done.stderr) == (4, True)


@pytest.mark.campaign
def test_an_idle_plugin_imports_nothing_heavy_and_adds_no_fixtures(pytester):
    pytester.makepyfile(
        """
        import sys
        import pytest

        def test_idle(request):
            assert "pytest_radiocert.plugin" in sys.modules
            assert not {"numpy", "pyvisa", "pydantic", "yaml", "scipy"} & set(sys.modules)
            with pytest.raises(pytest.FixtureLookupError):
                request.getfixturevalue("dut")
        """
    )
    pytester.runpytest_subprocess("-p", "no:hypothesispytest").assert_outcomes(passed=1)
    assert not (pytester.path / "radiocert-results").exists()
