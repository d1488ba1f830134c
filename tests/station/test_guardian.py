"""The guardian: what it switches off when a run dies, and what it leaves alone."""

import contextlib
import os
import signal
import sys
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import pytest
from benches import finish, served, start
from dut_controls import CONTROLS, control_of
from support import station, write_yaml

from pytest_radiocert import BenchError, Carrier, DutState
from pytest_radiocert.config.load import load_bench, load_dut
from pytest_radiocert.plugin import guarding
from pytest_radiocert.simulator.device import Orders
from pytest_radiocert.station import opening
from pytest_radiocert.station.control.operator import RealClock, TerminalOperator
from pytest_radiocert.station.guardian import guard, rescue
from pytest_radiocert.station.guardian.duty import Duty, RunFolder
from pytest_radiocert.station.switching_off import _opened

STATE = DutState((Carrier(3490e6, 20e6),), port="ant2")


class Lab:
    """A bench as a dead run leaves it: everything is on."""

    def __init__(self, folder, simulator, bench):
        self.folder, self.simulator, self.world, self.bench = folder, simulator, simulator.world, bench
        self.dut, _ = load_dut(folder / "dut.yaml")
        self.world.set_supply(48.0)
        self.world.set_climate(-20.0, None)
        self.key()
        with _opened(self.config, "generator") as generator:
            generator.output(3470e6, -10)

    def key(self):
        self.world.command(Orders("transmit", STATE.carriers))

    @property
    def config(self):
        return load_bench(write_yaml(self.folder / "bench.yaml", self.bench), self.dut)

    def duty(self, **changes):
        return replace(Duty(self.config, "T-1", RunFolder(self.folder), state=STATE, is_keyed=True), **changes)

    def without_supply(self):
        del self.bench["instruments"]["supply"]
        return self

    def break_link(self, *roles):
        def hang_up(message):
            raise OSError

        for role in roles:
            self.simulator.servers[role].intercept = hang_up

    @property
    def on(self):
        world = self.world
        states = {
            "device": world.device.orders.mode == "transmit",
            "generator": world.generated,
            "supply": world.supply_v and "supply" in self.bench["instruments"],
        }
        return {name for name, is_on in states.items() if is_on}

    @property
    def log(self):
        return (self.folder / "guardian.log").read_text(encoding="utf-8")


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.setattr(RealClock, "sleep", lambda clock, seconds: None)
    monkeypatch.setattr(rescue, "_PAUSE_S", 0.01)
    with served(tmp_path, station()) as (simulator, bench):
        yield Lab(tmp_path, simulator, bench)


def test_the_device_stops_before_its_supply_is_cut_and_the_log_says_so(lab):
    rescue.rescue(lab.duty(has_moved_chamber=True))
    assert (lab.on, lab.world.climate.to_c) == (set(), 25)
    events = [event for _, event in lab.world.events]
    assert events.index("stop") < events.index("supply 0 V")
    for line in (f"process {os.getpid()}", "told to stop", "generator is off", "supply is off", "room conditions"):
        assert line in lab.log
    assert "DANGER" not in lab.log


def test_a_chamber_that_the_run_never_moved_is_left_alone(lab):
    rescue.rescue(lab.duty(folder=RunFolder(lab.folder, "ja")))
    assert (lab.on, lab.world.climate.to_c) == (set(), -20)
    assert "監視プロセスが引き継ぎます" in lab.log


@pytest.mark.parametrize("kind", CONTROLS)
def test_every_control_that_needs_no_person_stops_the_device(lab, kind):
    lab.without_supply().bench["dut"] = control_of(kind, lab.simulator, lab.folder)
    rescue.rescue(lab.duty(folder=RunFolder(lab.folder / "deleted")))
    assert lab.on == set()


def test_the_stop_has_the_values_of_the_last_order(lab):
    heard = []
    lab.simulator.servers["dut"].intercept = heard.append
    lab.bench["dut"]["stop"] = {"send": "off {port} {frequency_mhz} {serial}", "expect": "ERR"}
    rescue.rescue(lab.duty())
    assert heard == ["off ant2 3490 T-1"]


def test_a_dead_part_is_named_and_keeps_nothing_else_on(lab, monkeypatch):
    monkeypatch.setattr(rescue, "TRYING_S", 0.1)
    lab.break_link("generator", "analyzer")
    rescue.rescue(lab.duty())
    assert lab.on == {"generator"}
    assert "DANGER: the generator may still be on" in lab.log


def test_what_only_the_operator_can_do_is_named(lab):
    del lab.bench["dut"]
    lab.bench["instruments"]["supply"] = {"driver": "manual"}
    rescue.rescue(lab.duty())
    assert lab.on == {"device", "supply"}
    assert all(f"DANGER: the {part} may still be on: only the" in lab.log for part in ("transmitter", "supply"))


def test_an_instrument_that_still_holds_the_dead_connection_is_tried_again(lab):
    refusals = iter(range(8))

    def refuse(message):
        if next(refusals, None) is not None:
            raise OSError

    lab.simulator.servers["supply"].intercept = refuse
    rescue.rescue(lab.duty())
    assert (lab.on, "DANGER" in lab.log) == (set(), False)


def test_an_order_that_lands_after_the_first_stop_is_stopped_too(lab):
    late = iter([lab.key])
    lab.simulator.servers["dut"].tamper = lambda message, reply, client: next(late, lambda: None)() or reply
    lab.without_supply().bench["dut"]["timeout"] = "1 s"
    rescue.rescue(lab.duty(is_order_under_way=True))
    assert (lab.on, next(late, None)) == (set(), None)


def test_after_a_goodbye_nothing_is_touched(lab):
    guardian = guard.Guard(lab.duty())
    guardian.say_goodbye()
    guard.wait_for_guardian(lab.config)
    assert (guardian.warnings, lab.on) == ([], {"device", "generator", "supply"})
    assert not (lab.folder / "guardian.log").exists()


def test_a_guardian_that_cannot_start_is_a_warning(lab, monkeypatch):
    monkeypatch.setattr(guard, "_GUARDIAN", "import sys; sys.stdin.buffer.read(1); sys.exit('no room')")
    guardian = guard.Guard(lab.duty())
    guardian.tell(is_keyed=False)
    assert guardian.warnings == ["The guardian did not start, so a killed run leaves the bench on: no room"]


DOOMED = """
import os, sys, time
from pathlib import Path
from pytest_radiocert.config.load import load_bench, load_dut
from pytest_radiocert.station.case import Case
from pytest_radiocert.station.control.operator import TerminalOperator
from pytest_radiocert.station.guardian.duty import RunFolder
from pytest_radiocert.station.opening import open_bench

dut, _ = load_dut(Path("dut.yaml"))
bench = open_bench(dut, load_bench(Path("bench.yaml"), dut), TerminalOperator(), folder=RunFolder(Path.cwd()))
bench.begin(Case(tuple(dut.channels()[0]), "rated", 48.0, ("ant1",)))
bench.dut.transmit()
bench.dut.timing
if hasattr(os, "fork") and not os.fork():
    os.setsid()
    sys.stdin.read()  # a child that outlives the run
    os._exit(0)
print("on", flush=True)
time.sleep(100)
"""


@pytest.mark.campaign
def test_a_killed_run_is_switched_off_before_the_next_one_gets_the_bench(lab):
    del lab.without_supply().bench["instruments"]["chamber"]
    lab.bench["dut"] = control_of("python", lab.simulator, lab.folder)
    with (lab.folder / "radio.py").open("a", encoding="utf-8") as radio:
        radio.write("print('\\U00020bb7', flush=True) if 'guardian' in __import__('sys').argv else None\n")
    config = lab.config
    process = start([sys.executable, "-c", DOOMED], cwd=lab.folder, stdin=-1, start_new_session=os.name == "posix")
    assert process.stdout.readline() == "on\n", process.stdout.read()
    assert lab.on == {"device"}
    if os.name == "posix":
        os.killpg(process.pid, signal.SIGKILL)
    else:
        process.kill()
    guard.wait_for_guardian(config)
    assert lab.on == set()
    assert f"process {process.pid}" in lab.log or os.name != "posix"
    finish(process)


@pytest.mark.campaign
def test_a_simulated_bench_has_no_guardian_and_no_transcript(run):
    with mock.patch.object(opening, "Guard") as made:
        outcome = run(station(), "-k", "frequency_dev")
    assert (outcome.exit_code, made.called, (outcome.folder / "transcripts").exists()) == (0, False, False)


@pytest.mark.campaign
def test_a_live_run_keeps_its_transcript_and_what_the_drivers_found(lab, run):
    with _opened(lab.config, "chamber") as chamber:
        chamber.aim(25.0, 60.0)
    outcome = run(station(), "-k", "frequency_dev", bench=lab.bench)
    assert (outcome.exit_code, lab.on) == (0, set())
    found = {item["role"]: item["found"] for item in outcome.run["benches"][0]["instruments"]}
    assert found["chamber"] == ["The chamber was running (CONSTANT). A soak takes its place."]
    assert '"role":"analyzer","send":"*IDN?"' in (outcome.folder / "transcripts/bench-1.jsonl").read_text("ascii")
    guard.wait_for_guardian(lab.config)
    assert not (outcome.folder / "guardian.log").exists()


@pytest.mark.parametrize("missing", ["analyzer", "generator", "supply", None])
def test_a_new_run_switches_off_what_it_can_reach(lab, missing):
    lab.bench["dut"]["timeout"] = "0.1 s"
    if missing is None:
        lab.without_supply()
    lab.break_link(missing or "analyzer")
    with pytest.raises(BenchError, match=missing or "analyzer"):
        opening.open_bench(lab.dut, lab.config, TerminalOperator())
    assert lab.on == {missing} & {"generator", "supply"}


def test_switching_a_bench_off_names_what_could_not_be_reached(lab):
    lab.break_link("analyzer", "supply")
    (fault,) = opening.switch_off_bench(lab.dut, lab.config)
    assert (fault.startswith("the supply may still be on"), lab.on) == (True, {"supply"})


def test_a_bench_that_is_in_use_is_not_switched_off(lab):
    with contextlib.ExitStack() as other_run:
        opening.safety.lock_bench(lab.config, other_run)
        with pytest.raises(BenchError, match="another run"):
            opening.switch_off_bench(lab.dut, lab.config)
    assert lab.on == {"device", "generator", "supply"}


@pytest.mark.parametrize("asked_while_measuring", range(4))
def test_a_worker_without_its_controller_says_so_is_interrupted_and_ends(monkeypatch, tmp_path, asked_while_measuring):
    worker = SimpleNamespace(channel=SimpleNamespace(waitclose=mock.Mock(side_effect=EOFError)))
    answers = [count < asked_while_measuring for count in range(3)]
    monkeypatch.setattr(guarding, "_GRACE_S", 0.0)
    with mock.patch.object(guarding, "_interrupt_main_thread") as interrupt, mock.patch("os._exit") as leave:
        guarding._watch(worker, iter(answers).__next__, RunFolder(tmp_path))
    assert [(tmp_path / "guardian.log").exists(), interrupt.called, leave.called] == answers
