"""Generators, sensors, the counter, supplies, switches and the chamber against their strict dialects."""

from dataclasses import replace

import pytest
from rig import GENERATORS, SUPPLIES, simulated

from pytest_radiocert.errors import BenchError, InconclusiveError, InputError, NoCarrierError, NotMeasuredError
from pytest_radiocert.instruments.roles import Pulse
from pytest_radiocert.procedures.waveforms import ofdm_interferer
from pytest_radiocert.simulator.signals import Pattern

EACH_GENERATOR = pytest.mark.parametrize("name", GENERATORS)
EACH_SUPPLY = pytest.mark.parametrize("name", SUPPLIES)


def garbage(reply, _):
    return reply and b"\x07??\n"


@EACH_GENERATOR
def test_a_waveform_plays_at_its_width_and_a_plain_carrier_follows(name):
    with simulated(name) as rig:
        rig.driver.output(3.5e9, -10, ofdm_interferer())
        signal = rig.world.generated
        assert (signal.center_hz, signal.power_mw) == (3.5e9, pytest.approx(0.1))
        assert signal.bandwidth_hz == pytest.approx(300 * 15e3, rel=0.02)
        rig.driver.output(3.5e9, -10)
        assert rig.world.generated.bandwidth_hz == 0
        rig.driver.off()
        assert (rig.world.generated, rig.driver.recoveries) == (None, 0)


@EACH_GENERATOR
def test_pulses_from_13_ms_to_15_s_in_either_order(name):
    with simulated(name) as rig:
        for on_s, off_s in ((0.003, 0.01), (10, 5), (0.003, 0.01)):
            rig.driver.output(920e6, -40, pulse=Pulse(on_s, off_s))
            pattern = rig.world.generated.pattern
            assert (pattern.period_s, pattern.spans) == (pytest.approx(on_s + off_s), ((0, on_s),))
        with pytest.raises(NotMeasuredError, match="cannot pulse"):
            rig.driver.output(920e6, -40, pulse=Pulse(100, 100))
        rig.driver.output(920e6, -40)
        assert (rig.world.generated.pattern, rig.driver.recoveries) == (None, 0)


@EACH_GENERATOR
def test_a_level_that_the_generator_refuses_leaves_it_off(name):
    with simulated(name) as rig:
        with pytest.raises(BenchError, match="-222"):
            rig.driver.output(1e9, 40)
        assert rig.world.generated is None


@pytest.mark.parametrize("name", GENERATORS + SUPPLIES)
def test_a_link_that_drops_between_steps_does_not_blink_the_output(name):
    setting = (1e9, -10) if name in GENERATORS else (48, 2)
    with simulated(name) as rig:
        rig.driver.output(*setting)
        rig.server.hang_up()
        states = []
        rig.server.intercept = lambda _: states.append(rig.world.generated or rig.world.supply_v)
        rig.driver.output(*setting)
        assert rig.driver.recoveries == 1
        assert len(states) > 3 and all(states)


@pytest.mark.parametrize("name", GENERATORS + SUPPLIES)
def test_off_gets_through_when_no_reply_can_be_trusted(name):
    with simulated(name) as rig:
        rig.driver.output(*((1e9, -10) if name in GENERATORS else (48, 2)))
        rig.driver.close()
        rig.spoil("", garbage, times=1000)
        with pytest.raises(BenchError):
            rig.driver.off()
        assert (rig.world.generated, rig.world.supply_v if name in SUPPLIES else 0) == (None, 0)


@EACH_SUPPLY
def test_a_supply_refuses_a_voltage_without_switching_on(name):
    with simulated(name, max_voltage="30 V") as rig:
        with pytest.raises(BenchError, match="voltage"):
            rig.driver.output(48, None)
        assert "OUTP ON" not in "".join(rig.sent)
        rig.driver.output(24, 1.5)
        assert rig.world.supply_v == 24


def test_the_e36xx_drives_only_its_channel():
    with simulated("keysight_e36xx", channel="2") as rig:
        rig.driver.output(12, None)
        assert (rig.world.supply_v, rig.instrument.outputs["1"]["OUTPut"]) == (12, 0)


def test_a_channel_that_the_supply_lacks_never_powers_another():
    with simulated("scpi_supply", channel="7") as rig, pytest.raises(BenchError, match="-222"):
        try:
            rig.driver.output(12, None)
        finally:
            assert not any(message.startswith("VOLT") for message in rig.sent)


@EACH_SUPPLY
def test_a_supply_sends_no_channel_but_a_number(name):
    with simulated(name, connect=False, channel="all") as rig:
        with pytest.raises(InputError, match=r"supply\.channel: 'all' is not a number"):
            rig.connect()
        assert "all" not in "".join(rig.sent)


@EACH_SUPPLY
def test_a_supply_names_the_protection_that_holds_it_back(name):
    with simulated(name, options={"protection": "30 V"}) as rig:
        with pytest.raises(BenchError, match="protection is set to 30 V, so it cannot give 48 V"):
            rig.driver.output(48, None)
        assert (rig.instrument.protection_v, rig.world.supply_v) == (30, 0)


def test_a_supply_may_answer_with_units():
    units = {"CURR?": b"1500mA\n", "VOLT?": b"24.00V\n", "MEAS:VOLT?": b"23.99 V\n"}
    with simulated("scpi_supply") as rig:
        rig.server.tamper = lambda message, reply, _: units.get(message, reply)
        rig.driver.output(24, 1.5)
        assert (rig.world.supply_v, rig.driver.recoveries) == (24, 0)


def test_a_supply_in_current_limit_is_an_error():
    with simulated("scpi_supply") as rig, pytest.raises(BenchError, match=r"gives 31\.5 V, not 48 V"):
        rig.spoil("MEAS", lambda *_: b"31.5\n", times=1000)
        rig.driver.output(48, 1)


def test_the_kikusui_watchdog_is_refused():
    with simulated("kikusui_pwr") as rig, pytest.raises(BenchError, match="watchdog would cut the power after 30 s"):
        rig.instrument.watchdog_s = 30
        rig.driver.output(48, 1)


@pytest.mark.parametrize("name", ["rs_nrp", "keysight_u2000"])
def test_a_sensor_reads_the_mean_over_time_and_keeps_its_zero_over_a_fault(name):
    with simulated(name) as rig:
        rig.driver.zero()
        rig.server.hang_up()
        rig.tone(1e9, -40, pattern=Pattern.bursts(0.01, 0.005))
        assert rig.driver.power_dbm(1e9, 0.02) == pytest.approx(-43.01, abs=0.05)
        assert rig.sent.count("*RST") == 1


def test_the_u2000_refuses_bursts_too_far_apart():
    with simulated("keysight_u2000") as rig, pytest.raises(NotMeasuredError, match="bursts 5 s apart"):
        rig.driver.power_dbm(1e9, 5.0)


@pytest.mark.parametrize("frequency_hz", [13_560_123.0, 3_490_000_040.0])
def test_the_counter_picks_its_input(frequency_hz):
    with simulated("keysight_53230a") as rig:
        rig.tone(frequency_hz, 0)
        assert rig.driver.frequency_hz(round(frequency_hz, -4)) == pytest.approx(frequency_hz, rel=1e-9)


def test_the_counter_without_signal_reference_or_input():
    with simulated("keysight_53230a") as rig:
        with pytest.raises(NoCarrierError, match="no signal"):
            rig.driver.frequency_hz(1e9)
        rig.tone(1e9, 0)
        rig.spoil("STAT:QUES?", lambda *_: b"+1024\n", times=2)
        with pytest.raises(InconclusiveError, match="reference"):
            rig.driver.frequency_hz(1e9)
    with pytest.raises(InputError, match="inputs 1, 2, 3"), simulated("keysight_53230a", channel="4"):
        pass


def test_the_switch_box_leaves_the_positions_of_other_paths():
    with simulated("mini_circuits_rc") as rig:
        rig.driver.route({"A=1", "B=1"}, {"C=0"})
        rig.driver.route({"B=1"}, {"A=1", "C=0"})
        assert {"A=0", "B=1", "C=1"} <= rig.world.closed


@pytest.mark.parametrize(
    ("name", "close", "words"),
    [
        ("mini_circuits_rc", {"A=2"}, "not a position"),
        ("mini_circuits_rc", {"101"}, "not a position"),
        ("mini_circuits_rc", {"A=0", "A=1"}, "two positions"),
        ("keysight_11713", {"101);*RST"}, "not a channel"),
    ],
)
def test_a_bad_channel_is_refused_before_anything_moves(name, close, words):
    with simulated(name) as rig:
        with pytest.raises(BenchError, match=words):
            rig.driver.route(close, ())
        assert rig.world.events == []


@pytest.mark.parametrize(("name", "channel"), [("mini_circuits_rc", "A=1"), ("keysight_11713", "101")])
def test_a_switch_that_sticks_is_an_error(name, channel):
    with simulated(name) as rig, pytest.raises(BenchError, match="did not"):
        rig.world.set_switch = lambda _: None
        rig.driver.route({channel}, ())


def test_the_chamber_goes_below_zero_and_says_what_it_refuses():
    with simulated("espec") as rig:
        rig.driver.aim(-20, None)
        rig.world.clock.sleep(3600)
        assert rig.driver.conditions()[0] == -20
        rig.spoil("MODE,", lambda *_: b"NA:PROTECT ON\r\n", times=3)
        with pytest.raises(BenchError, match="refuses 'MODE,CONSTANT': PROTECT ON"):
            rig.driver.aim(-10, None)


def test_the_chambers_alarm_limits_are_named_before_anything_is_set():
    with simulated("espec") as rig:
        rig.instrument.alarm_limits_c = (0, 50)
        with pytest.raises(BenchError, match="55 C is outside the chamber's alarm limits of 0 to 50 C"):
            rig.driver.aim(55, None)
        assert all(message.endswith("?") for message in rig.sent)


def test_a_chamber_on_rs_485_is_called_by_its_address():
    with simulated("espec", options={"address": "3"}) as rig:
        rig.driver.aim(35, 95)
        assert (rig.instrument.set_c, rig.instrument.set_percent, rig.sent[0]) == (35, 95, "3,TYPE?")
    with pytest.raises(InputError, match="like 1"), simulated("espec", options={"address": "1,MODE,OFF"}):
        pass


@pytest.mark.parametrize(
    ("name", "stated", "range_hz"),
    [("keysight_mxg", ["9 kHz", "3 GHz"], (9e3, 3e9)), ("rs_smw", ["8 kHz", "20 GHz"], (8e3, 20e9))],
)
def test_a_generator_is_asked_for_its_range(name, stated, range_hz):
    with simulated(name, range=stated) as rig:
        assert rig.driver.range_hz == range_hz


@EACH_GENERATOR
@pytest.mark.parametrize(
    ("lacks", "wanted"), [("pulse", {"pulse": Pulse(1, 1)}), ("waveforms", {"waveform": ofdm_interferer()})]
)
def test_an_option_that_a_generator_lacks_is_not_measured(name, lacks, wanted):
    with simulated(name, timeout="0.2 s", options={"lacks": lacks}) as rig:
        with pytest.raises(NotMeasuredError, match=f"has no.* {lacks}"):
            rig.driver.output(1e9, -10, **wanted)
        assert rig.world.generated is None
        rig.driver.output(1e9, -10)
        assert rig.world.generated.power_mw == pytest.approx(0.1)


@EACH_GENERATOR
def test_a_generator_never_gives_the_higher_level_at_the_frequency_of_the_lower(name):
    with simulated(name) as rig:
        states, respond = set(), rig.instrument.respond

        def one_by_one(message, data=None):
            replies = []
            for unit in message.split(";"):
                replies.append(respond(unit, data))
                if signal := rig.world.generated:
                    states.add((signal.center_hz, round(signal.power_mw, 3)))
            return b";".join(filter(None, replies)) or None

        rig.instrument.respond = one_by_one
        for setting in ((1e9, 10), (2e9, -20), (1e9, 10)):
            rig.driver.output(*setting)
        assert states == {(1e9, 10), (1e9, 0.01), (2e9, 0.01)}


def test_the_mxg_stops_playing_before_it_takes_another_waveform():
    with simulated("keysight_mxg") as rig:
        rig.driver.output(3.5e9, -10, ofdm_interferer())
        during = []
        rig.server.intercept = lambda message: "MMEM" in message and during.append(rig.world.generated)
        rig.driver.output(3.5e9, -10, replace(ofdm_interferer(), name="other"))
        assert (during, rig.driver.recoveries) == ([None], 0)
        assert rig.world.generated.bandwidth_hz == pytest.approx(300 * 15e3, rel=0.02)


@pytest.mark.parametrize(("model", "most_dbm"), [("U2001A", 20), ("U2000H", 30), ("U2001B", 44), ("U2004A", 20)])
def test_a_u2000_is_rated_and_zeroed_by_its_model(model, most_dbm):
    with simulated("keysight_u2000", connect=False) as rig:
        rig.instrument.identity = f"Agilent Technologies,{model},1,A1.03"
        assert rig.connect().max_input_dbm == most_dbm
        assert rig.instrument.zero_type == ("EXT" if model == "U2004A" else "INT")
