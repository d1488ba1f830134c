"""What the last user left on in a power sensor, a generator or a counter: it is recorded, kept out, and put back."""

import pytest
from rig import GENERATORS, simulated

from pytest_radiocert import BenchError, Driver, InconclusiveError, NotMeasuredError
from pytest_radiocert.procedures.waveforms import ofdm_interferer

SENSORS = ["rs_nrp", "keysight_u2000"]
LEFT_IN_SENSOR = {"level_offset": "-3 dB", "correction": "-1.5 dB", "duty_correction": "50 %"}
LEFT_IN_GENERATOR = {"level_offset": "10 dB", "correction": "-4 dB", "frequency_offset": "70 MHz"}


def switches(sensor):
    return sensor.adds_offset, sensor.uses_table, sensor.corrects_duty


@pytest.mark.parametrize("name", SENSORS)
def test_a_sensor_reads_true_whatever_was_left_on(name):
    with simulated(name, options=LEFT_IN_SENSOR) as rig:
        rig.tone(1e9, -10)
        assert rig.driver.power_dbm(1e9, 0.02) == pytest.approx(-10, abs=0.05)
        assert len(rig.driver.found) == 3
        assert "Found the level offset set to ON" in rig.driver.found[0]
        rig.driver.close()
        assert switches(rig.instrument) == (True, True, True)


@pytest.mark.parametrize("name", [*SENSORS, *GENERATORS, "keysight_53230a", "scpi_supply", "espec"])
def test_a_clean_instrument_has_nothing_to_report(name):
    with simulated(name) as rig:
        assert rig.driver.found == []


def test_a_setting_that_comes_back_with_a_restart_is_switched_off_again():
    with simulated("rs_nrp", options={"correction": "20 dB"}) as rig:
        rig.tone(1e9, -10)
        rig.instrument.uses_table = True
        rig.server.hang_up()
        assert rig.driver.power_dbm(1e9, 0.02) == pytest.approx(-10, abs=0.05)
        assert len(rig.driver.found) == 1


def test_settings_are_put_back_over_a_link_that_has_dropped():
    with simulated("rs_nrp", options=LEFT_IN_SENSOR) as rig:
        rig.server.hang_up()
        rig.driver.close()
        assert switches(rig.instrument) == (True, True, True)


def test_an_offset_that_will_not_go_off_stops_the_run():
    with simulated("rs_nrp", connect=False, options={"level_offset": "-3 dB"}) as rig:
        rig.instrument._found[":SENS:CORR:OFFS:STAT"] = lambda _: None
        with pytest.raises(BenchError, match="it keeps the level offset set to ON"):
            rig.connect()


@pytest.mark.parametrize("garbled", [b"1\n", b"1;*RST\n"])
def test_a_garbled_reply_never_becomes_the_labs_setting(garbled):
    with simulated("rs_nrp", connect=False) as rig:
        rig.spoil("OFFS:STAT?", lambda *_: garbled)
        rig.connect().close()
        assert (rig.instrument.adds_offset, rig.driver.found) == (False, [])


def test_a_model_that_lacks_a_query_is_not_asked_again_and_the_results_say_so():
    with simulated("keysight_u2000", connect=False, timeout="0.2 s") as rig:
        rig.instrument._found[":SENS:CORR:CSET2:STAT?"] = None
        rig.connect()
        asked = rig.sent.count("SENS:CORR:CSET2:STAT?")
        rig.server.hang_up()
        rig.driver.zero()
        assert rig.sent.count("SENS:CORR:CSET2:STAT?") == asked == 2
        assert rig.driver.found == ["The instrument does not tell this setting: the correction table."]


def test_a_base_unit_resets_to_dbm():
    with simulated("rs_nrp", options={"model": "NRP2"}) as rig:
        rig.tone(1e9, 0.5)  # read as watts, that would be +27 dBm
        assert rig.driver.power_dbm(1e9, 0.02) == pytest.approx(0.5, abs=0.05)


def test_a_sensor_may_put_its_unit_in_the_reply():
    with simulated("rs_nrp") as rig:
        rig.spoil("FETC?", lambda *_: b"0.5 dBm\n")
        assert rig.driver.power_dbm(1e9, 0.02) == pytest.approx(0.5)


def test_a_high_power_sensor_keeps_the_correction_for_its_own_attenuator():
    with simulated("rs_nrp", options={"model": "NRP18S-20"}) as rig:
        rig.tone(1e9, 10)
        assert rig.driver.power_dbm(1e9, 0.02) == pytest.approx(10, abs=0.05)
        assert "stays on" in rig.driver.found[0]


@pytest.mark.parametrize(("sensor", "stays_on"), [("NRP-Z21", False), ("NRP-Z23", True)])
def test_a_base_unit_is_asked_which_sensor_the_s_parameters_belong_to(sensor, stays_on):
    with simulated("rs_nrp", connect=False, options={"model": "NRP2", "correction": "20 dB"}) as rig:
        rig.spoil("INFO?", lambda *_: f'"Type:{sensor}"\n'.encode())
        assert (len(rig.connect().found), rig.instrument.uses_table) == (1, stays_on)


@pytest.mark.parametrize("name", GENERATORS)
def test_a_generator_gives_what_is_asked_whatever_was_left_on(name):
    with simulated(name, connect=False, options=LEFT_IN_GENERATOR) as rig:
        generator = rig.instrument
        generator.unit, generator.multiplier = "DBUV", 2.0
        rig.connect().output(1e9, -10)
        assert (rig.world.generated.center_hz, rig.world.generated.power_mw) == (1e9, pytest.approx(0.1))
        assert len(rig.driver.found) == 4
        rig.driver.off()
        rig.driver.close()
        assert (generator.offset_db, generator.offset_hz, generator.uses_table) == (10, 70e6, True)
        assert (generator.unit, generator.multiplier, generator.output) == ("DBUV", 2, False)


def test_a_level_limit_is_obeyed_and_never_hides_a_weak_stimulus():
    with simulated("rs_smw", options={"level_limit": "-5 dBm"}) as rig:
        rig.driver.output(1e9, -6)
        assert rig.world.generated.power_mw == pytest.approx(10**-0.6)
        for level_dbm, waveform in ((0, None), (-6, ofdm_interferer())):  # the second by its peaks
            with pytest.raises(NotMeasuredError, match=r"level limit of -5\.0 dBm"):
                rig.driver.output(1e9, level_dbm, waveform)
        assert (rig.instrument.limit_dbm, rig.driver.max_output_dbm, len(rig.driver.found)) == (-5, -5, 1)


def test_a_channel_that_the_driver_does_not_use_is_reported():
    with simulated("rs_smw", channel="2") as rig:
        assert rig.driver.found == ["This driver uses the first channel, not `channel: 2`."]


def test_the_counter_says_which_reference_it_runs_on():
    with simulated("keysight_53230a") as rig:
        assert rig.driver.reference_in_use() == "external"
        rig.instrument.reference = "INT"
        assert rig.driver.reference_in_use() == "internal"
    with simulated("keysight_53230a", options={"reference_error": "0.8 ppm"}) as rig:
        rig.tone(1e9, 0)
        assert rig.driver.frequency_hz(1e9) == pytest.approx(1e9 - 800, abs=1)
        assert rig.driver.reference_in_use() == "internal"


def test_the_counter_judges_its_reference_by_the_condition_not_by_old_events():
    with simulated("keysight_53230a") as rig:
        rig.tone(1e9, 0)
        rig.instrument.questionable = 1 << 10 | 1 << 5
        assert rig.driver.frequency_hz(1e9) == pytest.approx(1e9, abs=1)
        rig.instrument.lacks_reference = True
        assert rig.driver.reference_in_use() == "internal"
        with pytest.raises(InconclusiveError, match="reference is missing"):
            rig.driver.frequency_hz(1e9)


@pytest.mark.parametrize("timeout_s", [float("inf"), 0.5])
def test_the_counter_gets_its_own_timeout_back(timeout_s):
    with simulated("keysight_53230a", connect=False) as rig:
        rig.instrument.timeout_s = timeout_s
        rig.connect()
        assert rig.instrument.timeout_s == 3
        rig.driver.close()
        assert (rig.instrument.timeout_s, rig.driver.found) == (timeout_s, [])


def test_the_kikusui_gets_its_front_panel_back():
    with simulated("kikusui_pwr") as rig:
        rig.driver.close()
        assert rig.instrument.control == "LOC"


def test_a_chamber_that_was_running_is_reported():
    with simulated("espec", connect=False) as rig:
        rig.instrument.mode = "RUN"
        assert rig.connect().found == ["The chamber was running (RUN). A soak takes its place."]


def test_a_restore_that_fails_does_not_stop_the_closing(monkeypatch):
    monkeypatch.setattr(Driver, "restore", lambda _: 1 / 0)
    with simulated("espec") as rig:
        rig.driver.close()
        assert not rig.driver.link.is_open
        assert rig.driver.found == ["Its settings could not be put back: division by zero"]
