"""Turntable and mast drivers: the exact exchange, and the controllers' traps."""

import contextlib
from pathlib import Path

import pytest
from pytest_radiocert.suites.weak_radio.method import WeakRadio
from radiated_support import FOB, site_bench

from pytest_radiocert import BenchError
from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.instruments.driver import Context
from pytest_radiocert.instruments.registry import open_driver
from pytest_radiocert.simulator.bench import SimulatedBench


@pytest.fixture
def opened():
    """`opened(name)` gives the driver, the room, and the messages sent. `change` may replace a reply."""
    with contextlib.ExitStack() as stack:

        def open_one(name, change=lambda message, reply: reply, driver=None, **keys):
            role = name.rpartition("_")[2]
            config = BenchConfig.model_validate(site_bench(**{role: {"simulate": name, **keys}}))
            simulator, sent = SimulatedBench(WeakRadio.model_validate(FOB), config), []
            stack.callback(simulator.stop)

            def record(message, reply, connection):
                sent.extend([message] * (sent[-1:] != [message]))  # polls are listed once
                return change(message, reply)

            simulator.servers[role].tamper = record
            reached = simulator.config.instruments.present()[role]
            reached = reached.model_copy(update={"driver": driver or reached.driver})
            found = open_driver(Context(role, reached, simulator.world.clock), "@py", Path())
            stack.callback(found.close)
            return found, simulator.world, sent

        yield open_one


def test_ets_lindgren_2090_turntable(opened):
    table, world, sent = opened("ets_lindgren_turntable")
    table.turn_to(120.5)
    assert sent == ["*IDN?", "ERR?", "N2", "SK 120.5", "*OPC?", "ERR?", "CP?"]
    assert world.room.table.position == 120.5
    assert world.clock.now() == pytest.approx(120.5 / 12, abs=0.4)


def test_a_2090_is_found_by_its_identity(opened):
    assert opened("ets_lindgren_mast", driver="auto")[0].name == "ets_lindgren_mast"


def test_emcenter_mast(opened):
    mast, world, sent = opened("ets_lindgren_mast", channel="1A")
    mast.raise_to(3.5)
    assert world.clock.now() == pytest.approx(2.0 / 0.2, abs=0.4)
    mast.polarize("horizontal")
    assert sent == [
        f"1A{text}" for text in ("*IDN?", "ERR?", "N2", "SK 350.0", "*OPC?", "ERR?", "CP?", "PH", "ERR?", "P?")
    ]
    assert (world.room.mast.position, world.room.boom.position) == (3.5, 0.0)


def test_innco_turntable_and_mast(opened):
    table, world, sent = opened("innco_turntable")
    table.turn_to(90)
    assert sent == ["*IDN?", "*OPT?", "LD DT1 DV", "LD 90 DG NP", "GO", "STATUS DT1 ?"]
    assert (world.room.table.position, table.identity.model) == (90, "CO3000")
    mast, world, sent = opened("innco_mast")
    mast.raise_to(2.25)
    mast.polarize("horizontal")
    assert sent[2:] == ["LD MA1 DV", "LD 225 CM NP", "GO", "STATUS MA1 ?", "LD MA1 DV", "PH", "STATUS MA1 ?"]
    assert (world.room.mast.position, world.room.boom.position) == (2.25, 0.0)


def test_a_controller_that_is_slow_to_say_busy_is_waited_for(opened):
    lies = iter([b"DT1, 0, 0.0 DG\n"] * 2)
    table, world, _ = opened("innco_turntable", lambda m, reply: next(lies, reply) if "STATUS" in m else reply)
    table.turn_to(90)
    assert world.room.table.position == 90


def test_a_hard_limit_is_an_error_and_the_next_move_works(opened):
    mast, world, _ = opened("ets_lindgren_mast")
    with pytest.raises(BenchError, match="hard limit"):
        mast.raise_to(6.0)
    mast.raise_to(2.0)
    assert world.room.mast.position == 2.0


@pytest.mark.parametrize(
    ("name", "query", "reply"),
    [("ets_lindgren_turntable", "CP?", b"0.0\n"), ("innco_turntable", "STATUS DT1 ?", b"DT1, 0, 0.0 DG\n")],
)
def test_a_table_that_does_not_arrive_is_an_error(opened, name, query, reply):
    table, _, _ = opened(name, lambda message, real: reply if message == query else real)
    with pytest.raises(BenchError, match="did not reach 300"):
        table.turn_to(300)


def test_ctrl_c_stops_the_motor(opened, monkeypatch):
    table, world, _ = opened("innco_turntable")
    polls = iter(range(8))

    def status():
        if next(polls, None) is None:
            raise KeyboardInterrupt
        return True, 0.0, None

    monkeypatch.setattr(table, "_status", status)
    with pytest.raises(KeyboardInterrupt):
        table.turn_to(300)
    world.clock.sleep(60)
    assert 0 < world.room.table.position < 40


def test_innco_refusals_are_errors(opened):
    with pytest.raises(BenchError, match="no MA2; set `channel` to one of MA1, DT1"):
        opened("innco_mast", channel="MA2")
    with pytest.raises(BenchError, match="E - V"):
        opened("innco_mast")[0].raise_to(6.0)


def test_an_innco_order_must_be_answered_with_1(opened):
    table, _, _ = opened("innco_turntable", lambda message, reply: b"0\n" if message == "GO" else reply)
    with pytest.raises(BenchError, match="'0' is not an answer to GO"):
        table.turn_to(90)


def test_a_table_without_ends_has_reached_0_when_it_reads_just_under_360(opened):
    table, world, _ = opened("ets_lindgren_turntable", options={"continuous": "true"})
    table.turn_to(350)
    table.turn_to(0)
    assert world.room.table.position % 360 == pytest.approx(359.9)


def test_a_table_that_is_slow_to_start_on_a_whole_turn_is_waited_for(opened):
    lies = iter([b"DT1, 0, 0.0 DG\n"] * 4)
    table, world, _ = opened("innco_turntable", lambda m, reply: next(lies, reply) if "STATUS" in m else reply)
    table.turn_to(359.5)
    assert world.room.table.position == 359.5


@pytest.mark.parametrize(
    ("bits", "words"), [(8, "does not stop"), (16 + 512, "wrong way, the encoder"), (1024, "1024")]
)
def test_a_fault_during_a_move_is_named(opened, bits, words):
    replies = iter([b"0\n", b"%d\n" % bits])
    mast, _, _ = opened("ets_lindgren_mast", lambda m, reply: next(replies, reply) if m == "ERR?" else reply)
    with pytest.raises(BenchError, match=words):
        mast.raise_to(2.0)


def test_an_old_fault_is_recorded_and_cleared(opened):
    replies = iter([b"32\n"])
    mast, world, _ = opened("ets_lindgren_mast", lambda m, reply: next(replies, reply) if m == "ERR?" else reply)
    mast.raise_to(2.0)
    assert (world.room.mast.position, mast.found) == (
        2.0,
        ["An old fault was cleared: fault 32: it has hit a hard limit."],
    )


def test_a_controller_that_has_lost_its_settings_moves_nothing(opened):
    replies = iter([b"2\n"])
    mast, _, sent = opened("ets_lindgren_mast", lambda m, reply: next(replies, reply) if m == "ERR?" else reply)
    for _ in range(2):  # reading the fault has cleared it, but not mended it
        with pytest.raises(BenchError, match="lost its settings"):
            mast.raise_to(2.0)
    assert not any(message.startswith("SK") for message in sent)
