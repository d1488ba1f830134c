"""Generators, sensors, the counter, supplies, switches and the chamber against their strict dialects."""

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
        with pytest.raises(BenchError, match="DATA OUT OF RANGE"):
            rig.driver.aim(-70, None)
