"""radiocert check and calibrate, on simulated instruments that are reached as real ones."""

from unittest import mock

import numpy as np
import pytest
import yaml
from benches import served
from support import ROOT, station, write_yaml
from typer.testing import CliRunner

from pytest_radiocert import BenchError, InputError
from pytest_radiocert.cli.main import app
from pytest_radiocert.files.tables import read_table
from pytest_radiocert.instruments.sweep import Refusal
from pytest_radiocert.simulator.signals import Feed, Signal
from pytest_radiocert.station import probing
from pytest_radiocert.station.control.operator import TerminalOperator

DEVICE = station(scan=["3.4 GHz", "3.7 GHz"])
slow = pytest.mark.campaign


def radiocert(command, folder, bench, *arguments):
    files = [folder / "dut.yaml", "--bench-config", write_yaml(folder / "lab.yaml", bench)]
    return CliRunner().invoke(app, [command, *map(str, (*files, *arguments))], catch_exceptions=False)


@pytest.fixture(autouse=True)
def guard():
    """The guardian's process has tests of its own."""
    with mock.patch.object(probing, "Guard") as guard:
        yield guard


def lines(result, mark):
    return [line for line in result.output.splitlines() if line.split()[:1] == [mark]]


@slow
def test_check_finds_a_loose_cable_a_refused_command_and_what_would_be_left_out(tmp_path):
    dut = station(scan=["3.4 GHz", "3.7 GHz"], simulation={"path_faults": [{"use": "receive", "extra_loss": "40 dB"}]})
    with served(tmp_path, dut) as (simulator, bench):
        write_yaml(tmp_path / "dut.yaml", DEVICE)  # the rehearsal does not know of the fault
        del bench["instruments"]["power_meter"]
        bench["paths"] = [path for path in bench["paths"] if path["to"] != "power_meter"]
        bench["instruments"]["analyzer"]["range"] = ["9 kHz", "3.6 GHz"]
        analyzer = simulator.servers["analyzer"].instrument
        analyzer.lasting.level_offset_db, analyzer.lasting.applies_level_offset = -3.0, True
        with mock.patch(
            "pytest_radiocert.instruments.drivers.rs_fsw.RsFsw.try_commands", return_value=_refused("rms", "quasi_peak")
        ):
            result = radiocert("check", tmp_path, bench, "-k", "test_spurious or test_secondary or test_antenna")
        events = {event for _, event in simulator.world.events}
        assert (events, simulator.world.is_radiating, analyzer.lasting.level_offset_db) == ({"switched"}, False, -3)
        assert simulator.world.closed == set(bench["paths"][0]["switch"])
    assert result.exit_code == 1
    assert ["ant1 to analyzer (receive)" in line for line in lines(result, "WRONG")] == [True], result.output
    assert ["RMS" in line for line in lines(result, "REFUSED")] == [True]
    assert "quasi-peak detector: no (this run does without)" in result.output
    assert "Found the level offset in dB set to -3" in result.output
    assert any("does not reach 3610 MHz to 3700 MHz" in line for line in lines(result, "NOT_MEASURED")), result.output


def _refused(*commands):
    return [Refusal(command, "no") for command in commands]


@slow
def test_check_holds_the_floor_against_limits_that_are_placed_by_domain(tmp_path):
    write_yaml(tmp_path / "dut.yaml", yaml.safe_load((ROOT / "examples/telemetry.yaml").read_text("utf-8")))
    paths = [{"from": "ant1", "to": "analyzer", "loss": "80 dB"}]
    bench = {"instruments": {"analyzer": {"simulate": "rs_fsw"}}, "paths": paths}
    result = radiocert("check", tmp_path, bench, "-k", "test_occupied")
    (line,) = [line for line in lines(result, "NOISY") if "spurious, 30 MHz" in line]
    assert line.endswith("limit -26.0 dBm")  # 2.5 uW
    assert float(line.split()[-5]) == pytest.approx(-153 + 50.3 + 80, abs=1)  # dBm/Hz, in 100 kHz, behind the path


@slow
def test_a_rehearsal_of_nothing_is_not_a_ready_bench(tmp_path):
    write_yaml(tmp_path / "dut.yaml", DEVICE)
    result = radiocert("check", tmp_path, {"instruments": {"analyzer": {"simulate": "rs_fsw"}}}, "-k", "nothing")
    assert (result.exit_code, len(lines(result, "FAILED"))) == (1, 1), result.output


def test_check_switches_off_what_it_can_reach_though_the_analyser_is_missing(tmp_path):
    with served(tmp_path, DEVICE) as (simulator, bench):
        simulator.servers["analyzer"].intercept = mock.Mock(side_effect=ConnectionResetError)
        bench["instruments"]["analyzer"]["timeout"] = "0.05 s"
        simulator.world.set_supply(48)
        simulator.world.generated = Signal(1e9, 1.0)
        with pytest.raises(BenchError, match="analyzer"):
            radiocert("check", tmp_path, bench)
        assert (simulator.world.supply_v, simulator.world.is_radiating) == (0, False)


@slow
@pytest.mark.parametrize(("model", "is_refused"), [("U2000B", False), ("U2000A", True)])
def test_a_power_meter_is_held_to_its_own_greatest_input(run, model, is_refused):
    meter = {"simulate": "keysight_u2000", "options": {"model": model}}
    paths = [{"from": "ant1", "to": "power_meter", "loss": "10 dB"}]  # 37 dBm, 3 dB of headroom: +30 dBm
    outcome = run(DEVICE, "-k", "test_antenna_power", bench={"instruments": {"power_meter": meter}, "paths": paths})
    assert (outcome.exit_code == 4, "transmit" not in outcome.events) == (is_refused, is_refused), outcome.output


def cable_db(frequency_hz):
    return 0.3 + 0.8 * np.sqrt(frequency_hz / 1e9)


def pad_db(frequency_hz):
    return 20 + frequency_hz / 2e9


@pytest.fixture
def calibrate(tmp_path):
    """The operator puts `first` between the generator and the instruments, and then adds `second`."""
    with served(tmp_path, DEVICE) as (simulator, bench):
        world, losses, prompts = simulator.world, [], []
        world.feeds = lambda _: [
            Feed(
                [world.generated] if world.generated else [],
                lambda hz: 10 ** (-sum((f(hz) for f in losses), 0 * hz) / 10),
            )
        ]

        def run(*arguments, first=cable_db, second=pad_db, at_prompt=lambda: None, span=("1 GHz", "5GHz")):
            def ask(_, request):
                assert not world.is_radiating
                prompts.append(request.text)
                losses.append(second if losses else first)
                at_prompt()

            options = ["--out", tmp_path / "pad.csv", *(["--range", *span] if span else []), "--points", 3, *arguments]
            with mock.patch.object(TerminalOperator, "ask", ask), mock.patch.object(TerminalOperator, "require"):
                return radiocert("calibrate", tmp_path, bench, *options)

        run.prompts, run.simulator, run.bench = prompts, simulator, bench
        yield run
        assert not world.is_radiating
        assert not {event for _, event in world.events} & {"transmit", "switched under power", "input overdriven"}


@pytest.mark.parametrize("path", ["ant1 to analyzer", "ANT1 to power_meter"])
def test_calibrate_writes_the_loss_without_the_cable(tmp_path, calibrate, guard, path):
    assert calibrate("--path", path).exit_code == 0
    table, rows = read_table(tmp_path / "pad.csv", "loss"), (tmp_path / "pad.csv").read_text("utf-8").splitlines()[2:]
    assert [tuple(map(float, row.split(","))) for row in rows] == list(
        zip(table.frequency_hz, table.value_db, strict=True)
    )
    assert table.along(np.array([1e9, 3e9, 5e9])) == pytest.approx([20.5, 21.5, 22.5], abs=0.1)
    assert (len(calibrate.prompts), guard.return_value.say_goodbye.call_count) == (2, 1)
    assert calibrate.simulator.world.closed == {"101" if "analyzer" in path else "102"}


@slow
def test_calibrate_covers_all_that_is_reached_and_gives_a_least_loss_in_a_stop_band(tmp_path, calibrate):
    number = [path.get("use") for path in calibrate.bench["paths"]].index("notch") + 1
    result = calibrate("--path", number, span=None, second=lambda hz: np.where(abs(hz - 3490e6) < 15e6, 150.0, 2.0))
    table = read_table(tmp_path / "pad.csv", "loss")
    assert table.range_hz[0] <= 100e3 < 6e9 <= table.range_hz[1]
    assert table.along(np.array([100e3, 1e9, 6e9])) == pytest.approx(2, abs=0.1)
    assert (50 < table.at(3490e6) < 150, "the loss is more than the table says" in result.output) == (True, True)


def test_calibrate_allows_for_the_stated_gain_of_an_amplifier(tmp_path, calibrate):
    (feed,) = [path for path in calibrate.bench["paths"] if path["to"] == "ant1"]
    feed["gain"] = "30 dB"
    calibrate("--path", "generator to ant1", second=lambda hz: -27.0)
    assert read_table(tmp_path / "pad.csv", "loss").value_db == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize(
    ("cabling", "message"),
    [
        ({"first": pad_db}, r"the cable alone loses 20\.\d dB"),
        ({"first": lambda hz: 150.0}, "does not come through"),
        ({"first": lambda hz: -5.0}, r"loses -5\.\d dB|loses -4\.9 dB"),
        ({"second": lambda hz: 150.0}, "too weak"),
        ({"second": lambda hz: 0.0}, "was it put in"),
        ({"second": lambda hz: -4.0}, "more gain than is stated"),
    ],
)
def test_calibrate_refuses_what_cannot_be_true(tmp_path, calibrate, cabling, message):
    with pytest.raises(BenchError, match=message):
        calibrate(**cabling)
    assert not (tmp_path / "pad.csv").exists()


def test_ctrl_c_leaves_the_generator_off(tmp_path, calibrate):
    with mock.patch("pytest_radiocert.station.through.tone_in", side_effect=KeyboardInterrupt):
        assert calibrate().exit_code != 0
    assert not (tmp_path / "pad.csv").exists()


def test_calibrate_never_overwrites(tmp_path, calibrate):
    calibrate(at_prompt=lambda: (tmp_path / "pad.csv").write_text("mine", encoding="utf-8"))
    assert read_table(tmp_path / "pad-2.csv", "loss").at(1e9) == pytest.approx(20.5, abs=0.1)
    with pytest.raises(InputError, match="never overwritten"):
        calibrate()
    assert (tmp_path / "pad.csv").read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--path", "nowhere"), "1: ant1 to analyzer"),
        (("--level", "loud"), "--level"),
        (("--level", "25 dBm"), "at most"),
        (("--range", "1 GHz", "90 GHz"), "must rise, and lie within"),
    ],
)
def test_calibrate_refuses_bad_options_before_any_prompt(calibrate, arguments, message):
    with pytest.raises(InputError, match=message):
        calibrate(*arguments)
    assert calibrate.prompts == []
