"""Nothing transmits into a part that cannot take it, and nothing is left on."""

import os
import signal
import threading

import pytest
from benches import finish, pytest_command, served, start
from support import station, write_yaml

from pytest_radiocert.simulator.default_bench import cable

posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
ANALYZER = {"analyzer": {"simulate": "rs_fsw"}}


def is_quiet(world):
    return not world.is_radiating and world.supply_v == 0 and world.climate.to_c == 25


@pytest.mark.parametrize(
    ("path", "instruments", "dut", "message"),
    [
        ({"loss": "6 dB"}, {}, {}, "peaks of +41.0 dBm would reach the analyzer, whose greatest input is +30.0 dBm"),
        ({"loss": "30 dB", "max_input": "2 W"}, {}, {}, "+37.0 dBm would reach the path"),
        ({"loss": "30 dB"}, {"analyzer": {"simulate": "rs_fsw", "max_input": "0 dBm"}}, {}, "greatest input is +0.0"),
        ({"loss": "30 dB", "gain": "25 dB"}, {}, {}, "would reach the analyzer"),
        ({"loss": "0 dB", "use": "receive"}, {}, {}, "would reach the analyzer"),  # the only path is always connected
        (
            {"loss": "30 dB"},
            {},
            {"approval": "type", "supply": {"rated": "48 V", "maximum": "50 V"}},
            "asks for 52.8 V",
        ),
        ({"loss": "30 dB"}, {"supply": {"simulate": "scpi_supply", "max_voltage": "40 V"}}, {}, "max_voltage"),
    ],
)
def test_a_bench_that_would_be_harmed_is_refused_before_it_is_touched(run, path, instruments, dut, message):
    bench = {"instruments": ANALYZER | instruments, "paths": [{"from": "ant1", "to": "analyzer", **path}]}
    outcome = run(station(**dut), bench=bench)
    assert (outcome.exit_code, outcome.simulators) == (4, [])
    assert message in outcome.output


@pytest.mark.campaign
def test_no_path_is_switched_under_power_and_all_is_off_afterwards(run):
    dut = station(
        antenna={"system": "mimo", "ports": ["a", "b"]}, simulation={"spurs": [{"harmonic": 2, "level": "-9 dBm"}]}
    )
    outcome = run(dut)
    assert outcome.exit_code == 1
    assert outcome.events.count("switched") > 10
    assert not [event for event in outcome.events if "under power" in event or "damaged" in event]
    assert is_quiet(outcome.world)


def test_without_a_switch_the_operator_moves_cables_with_rf_off(run):
    bench = {"instruments": ANALYZER | {"power_meter": {"simulate": "rs_nrp"}}}
    outcome = run(station(), "-k", "power or secondary", bench=bench)
    assert outcome.exit_code == 0
    assert ("switched" in outcome.events, "switched under power" in outcome.events) == (True, False)


@pytest.mark.campaign
def test_a_generator_level_beyond_its_reach_is_not_measured(run):
    paths = [
        {"from": "ant1", "to": "analyzer", "loss": cable(30, 0.5)},
        {"from": "generator", "to": "ant1", "loss": "20 dB"},
    ]
    bench = {"instruments": ANALYZER | {"generator": {"simulate": "rs_smw"}}, "paths": paths}
    outcome = run(station(), "-k", "intermodulation_single", bench=bench)
    assert outcome.verdicts() == {"NOT_MEASURED"}
    assert "+27.0 dBm" in outcome.rows()[0]["note"]


@pytest.mark.parametrize("raised", ["RuntimeError('a slip')", "KeyboardInterrupt()", "SystemExit(0)"])
@pytest.mark.sampled
@pytest.mark.campaign
def test_an_exception_in_a_clause_leaves_all_off(run, tmp_path, raised):
    (tmp_path / "own").mkdir()
    name = raised[:4].lower()
    (tmp_path / "own" / f"test_{name}.py").write_text(
        "from pytest_radiocert import *\n"
        "@clause('A', 'Own')\n"
        "def test_own(bench, check, limits):\n"
        "    bench.dut.transmit()\n"
        "    bench.inject(3470e6, 0)\n"
        "    bench.analyzer.sweep(Sweep.around(3490e6, 50e6, 1e6))\n"
        "    check(1e6, limits['occupied_bandwidth'])\n"
        f"    raise {raised}\n",
        encoding="utf-8",
    )
    outcome = run(station(), tests=tmp_path / "own")
    assert "transmit" in outcome.events
    assert is_quiet(outcome.world)
    assert outcome.exit_code != 0
    assert "PASS" not in outcome.verdicts() | {outcome.run["verdict"]}


@pytest.mark.campaign
def test_when_the_device_will_not_stop_the_supply_is_cut_and_the_run_ends(run):
    def deafen(simulator):
        console = simulator.servers["dut"].instrument
        obey = console.respond

        def respond(message, data=None):
            return b"ERR busy" if message == "stop" and simulator.world.is_radiating else obey(message, data)

        console.respond = respond
        simulator.config = simulator.config.model_copy(
            update={"dut": simulator.config.dut.model_copy(update={"timeout_s": 0.1})}
        )

    outcome = run(station(), "-k", "bandwidth or spurious", on_start=deafen)
    assert is_quiet(outcome.world)
    assert (outcome.verdicts(), len(outcome.results["cases"])) == ({"ERROR"}, 1)
    assert outcome.exit_code != 0


@pytest.mark.campaign
def test_each_part_is_tried_even_when_another_fails(run):
    def break_supply(simulator):
        def tamper(message, reply, connection):
            return (
                b"1\n" if message == "OUTP?" and "transmit" in [event for _, event in simulator.world.events] else reply
            )

        simulator.servers["supply"].tamper = tamper

    environment = {"temperature": ["-20 C", "30 C"], "max_humidity": "80 %"}
    dut = station(approval="type", supply={"rated": "48 V", "regulated": True}, environment=environment)
    outcome = run(dut, "-k", "cold", on_start=break_supply)
    assert outcome.verdicts() == {"PASS"}
    assert outcome.world.climate.to_c == 25
    assert outcome.exit_code == 1
    assert "DANGER: the supply may still be on" in outcome.output


def hold_mid_sweep(simulator):
    """An event that is set, and the reply withheld, once the device and the generator are both on."""
    reached = threading.Event()

    def tamper(message, reply, connection):
        if "INIT" in message and simulator.world.generated and simulator.world.device.orders.mode == "transmit":
            reached.set()
            return None
        return reply

    simulator.servers["analyzer"].tamper = tamper
    return reached


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
@pytest.mark.campaign
def test_a_signal_leaves_all_off_and_a_second_run_is_kept_out_meanwhile(tmp_path, run, name):
    with served(tmp_path, station()) as (simulator, bench):
        reached = hold_mid_sweep(simulator)
        bench["instruments"]["analyzer"]["timeout"] = "60 s"
        command = pytest_command(
            tmp_path, "-k", "frequency_dev or single", "--bench-config", write_yaml(tmp_path / "b.yaml", bench)
        )
        process = start(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler))
        assert reached.wait(60)
        second = run(station(), "-k", "bandwidth", bench=bench)
        assert (second.verdicts(), simulator.world.is_radiating) == ({"ERROR"}, True)
        assert "another run on this computer is using" in second.output
        process.send_signal(getattr(signal, name))
        code, output = finish(process)
        assert is_quiet(simulator.world), output
    assert code == 2
    assert '"interrupted": true' in (tmp_path / "out" / "results.json").read_text(encoding="utf-8")


@pytest.mark.campaign
def test_an_instrument_out_of_calibration_is_flagged(run):
    instruments = {
        "analyzer": {"simulate": "rs_fsw", "calibration_due": "2020/3/31"},
        "supply": {"simulate": "scpi_supply", "calibration_due": "2999-01-01"},
    }
    (bench,) = run(station(), "-k", "bandwidth", bench={"instruments": instruments}).run["benches"]
    assert [item["out_of_calibration"] for item in bench["instruments"]] == [True, False]
    assert bench["warnings"] == ["The analyzer was due for calibration on 2020-03-31."]


@pytest.mark.campaign
def test_a_bench_that_is_not_there_is_an_error_in_every_case(tmp_path, run):
    with served(tmp_path, station()) as (_, bench):
        pass  # its loopback ports are closed again
    outcome = run(station(), bench=bench)
    assert (outcome.verdicts(), outcome.exit_code) == ({"ERROR", "NOT_APPLICABLE"}, 1)
