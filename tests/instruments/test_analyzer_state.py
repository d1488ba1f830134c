"""Analysers as a lab has them: with something left on, of another model, without an option, or aligning."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from rig import ANALYZERS, simulated

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import InconclusiveError, InputError, NotMeasuredError
from pytest_radiocert.instruments.sweep import FrontEnd, IqRequest, Sweep, Trigger
from pytest_radiocert.simulator.analyzer_state import Table
from pytest_radiocert.simulator.signals import Pattern

EACH = pytest.mark.parametrize("name", ANALYZERS)
WITH_REGISTERS = pytest.mark.parametrize("name", ANALYZERS[:2])
AROUND = Sweep.around(1e9, 1e6, 30e3)
TRIGGERED = Sweep(1e9, 1e9, 1e6, Detector.RMS, 0.1, 501, trigger=Trigger(-40, wait_s=1))
LEFT_ON = [
    *((name, {"correction": "-20 dB"}) for name in ANALYZERS),
    *((name, {"level_offset": "-3 dB"}) for name in ANALYZERS),
    *((name, {"frequency_offset": "200 kHz"}) for name in ANALYZERS[:3]),
    *((name, {"unit": "dBuV"}) for name in ("rs_fsw", "keysight_x", "siglent_ssa3000x")),
    ("keysight_x", {"external_gain": "1.8 dB"}),
]


def reads_true(rig):
    rig.tone(1e9, -30)
    trace = rig.driver.sweep(AROUND, FrontEnd())
    peak = (trace.x[np.argmax(trace.level)], np.max(trace.level))
    return peak == (pytest.approx(1e9, abs=3e3), pytest.approx(-30, abs=0.1))


def distortion(state):
    return float(state.added_db(np.array([1e9]))[0]), state.frequency_offset_hz, state.unit


@pytest.mark.parametrize(("name", "options"), LEFT_ON, ids=str)
def test_what_was_left_on_is_recorded_switched_off_and_put_back(name, options):
    with simulated(name, connect=False, options=options) as rig:
        state = rig.instrument.lasting
        before, tables = distortion(state), set(state.tables)
        assert before != (0, 0, "DBM")
        rig.connect()
        rig.driver.link.close()  # a fault on the way must not make it forget the lab's values
        assert reads_true(rig)
        assert rig.driver.adds_nothing().state == "proved"
        assert len(rig.driver.found) == 1 and "put back" in rig.driver.found[0]
        rig.driver.close()
        assert (distortion(state), set(state.tables), len(rig.driver.found)) == (before, tables, 1)


@EACH
def test_a_clean_analyser_has_nothing_to_tell(name):
    with simulated(name, preamp=True) as rig:
        assert (rig.driver.adds_nothing().state, rig.driver.found, rig.driver.recoveries) == ("proved", [], 0)


@WITH_REGISTERS
def test_a_correction_with_its_own_switch_is_off_for_captures_too(name):
    with simulated(name, connect=False) as rig:
        table = rig.instrument.lasting.second_table
        table.value_db, table.is_on = (-6.0, -6.0), True
        rig.tone(1e9, -20)
        capture = rig.connect().capture(IqRequest(1e9, 1e6, 1e-3), FrontEnd())
        assert np.mean(np.abs(capture.samples) ** 2) == pytest.approx(0.01, rel=0.02)
        assert rig.driver.adds_nothing().state == "proved"
    assert table.is_on


def test_each_transducer_is_switched_by_name_and_none_is_made():
    with simulated("rs_fsw", connect=False) as rig:
        tables = rig.instrument.lasting.tables
        tables |= {"Horn 3 m": Table((0,), (30,)), "LNA": Table((0,), (-25,)), "Old": Table((0,), (9,), is_on=False)}
        rig.connect()
        assert reads_true(rig)
    assert {name: table.is_on for name, table in tables.items()} == {"Horn 3 m": True, "LNA": True, "Old": False}


@pytest.mark.parametrize("table_name", ["caf\xe9", "a;*RST"])
def test_a_transducer_whose_name_cannot_be_sent_stops_the_measuring(table_name):
    with simulated("rs_fsw", connect=False) as rig, pytest.raises(InconclusiveError, match="transducer"):
        rig.instrument.lasting.tables[table_name] = Table((0,), (-10,))
        assert rig.connect().adds_nothing().state == "refuted"
        assert not [message for message in rig.sent if "TRAN:SEL" in message]
        rig.driver.sweep(AROUND, FrontEnd())


def test_a_gain_that_stays_on_stops_the_measuring():
    with simulated("keysight_x", connect=False, options={"external_gain": "2 dB"}) as rig:
        rig.instrument._found[":CORR:SA:GAIN"] = lambda _: None
        assert "could not be changed" in rig.connect().found[0]
        with pytest.raises(InconclusiveError, match="external gain in dB set to 2"):
            rig.driver.sweep(AROUND, FrontEnd())
        with pytest.raises(InconclusiveError, match="external gain"):
            rig.driver.capture(IqRequest(1e9, 1e6, 1e-3), FrontEnd())


@EACH
@pytest.mark.parametrize("has_fault", [False, True])
def test_an_offset_that_comes_on_during_a_run_refutes_once(name, has_fault):
    with simulated(name) as rig:
        state = rig.instrument.lasting
        state.level_offset_db, state.applies_level_offset = -3.0, True
        if has_fault:
            rig.driver.link.close()
        premise = rig.driver.adds_nothing()
        assert (premise.state, premise.explains_db > 100) == ("refuted", True)
        assert (rig.driver.adds_nothing().state, reads_true(rig)) == ("proved", True)


@pytest.mark.parametrize(
    ("name", "query"),
    [("keysight_x", ":CORR:CSET:ALL:STAT?"), ("anritsu_ms28xx", ":CORR?"), ("siglent_ssa3000x", ":CORR:CSET:ALL?")],
)
def test_a_correction_that_cannot_be_read_is_switched_off_and_unproved(name, query):
    with simulated(name, connect=False, timeout="0.3 s", options={"correction": "-20 dB"}) as rig:
        rig.instrument._found[query] = None
        assert (rig.connect().adds_nothing().state, reads_true(rig)) == ("unproved", True)


def test_one_lost_reply_does_not_pass_for_a_missing_register():
    with simulated("rs_fsw", connect=False, timeout="0.3 s") as rig, pytest.raises(InconclusiveError, match="uncal"):
        rig.spoil("STAT:QUES:TIME", lambda *_: None)
        rig.connect()
        rig.instrument.show_status = lambda: rig.instrument.registers["timing"].set(1, True)
        rig.driver.sweep(AROUND, FrontEnd())


def test_the_siglents_reset_does_not_load_the_last_users_state():
    with simulated("siglent_ssa3000x", connect=False) as rig:
        rig.instrument.preset_type = "USER"
        rig.connect()
        assert not rig.instrument.preamp
    assert rig.instrument.preset_type == "USER"


@WITH_REGISTERS
def test_an_event_that_is_over_does_not_count(name):
    with simulated(name, options={"old_event": True}) as rig:
        assert reads_true(rig)
        rig.instrument.registers["uncalibrated" if name == "keysight_x" else "timing"].event = 0b11
        assert reads_true(rig)


@pytest.mark.parametrize(
    ("name", "register", "bit", "words"),
    [
        ("rs_fsw", "frequency", 1, "not locked"),
        ("rs_fsw", "frequency", 0, "oven is cold"),
        ("rs_fsw", "questionable", 8, "uncalibrated"),
        ("keysight_x", "frequency", 1, "not locked"),
        ("keysight_x", "integrity", 14, "other settings"),
    ],
)
def test_a_condition_that_holds_is_inconclusive(name, register, bit, words):
    with simulated(name) as rig, pytest.raises(InconclusiveError, match=words):
        rig.instrument.registers[register].set(bit, True)
        rig.driver.sweep(AROUND, FrontEnd())


def test_conditions_in_the_error_queue_are_no_faults():
    with simulated("keysight_x") as rig:
        rig.tone(1e9, 20)
        assert [rig.driver.sweep(AROUND, FrontEnd(db)).settings["overloaded"] for db in (10, 30)] == [True, False]
        rig.instrument.errors.extend(['+6,"Align RF Skipped;DETECTED"', '+1006,"Align RF Skipped;CLEARED"'])
        assert reads_true(rig)
        assert (rig.driver.recoveries, len(rig.driver.found)) == (0, 1) and "Skipped" in rig.driver.found[0]


@pytest.mark.parametrize("sweep", [AROUND, TRIGGERED], ids=["free", "triggered"])
def test_an_alignment_is_waited_out(sweep):
    with simulated("keysight_x", options={"alignment": "90 s"}) as rig:
        rig.tone(1e9, -30, pattern=Pattern.bursts(0.2, 0.05) if sweep.trigger else None)
        assert np.max(rig.driver.sweep(sweep, FrontEnd()).level) == pytest.approx(-30, abs=0.1)
        assert (rig.driver.recoveries, 90 < rig.world.clock.now() < 100) == (0, True)


@pytest.mark.parametrize(("message", "recoveries"), [("INIT:IMM;", 0), ("DET:TRAC1?", 1)])
def test_an_alignment_may_hold_back_any_reply_for_several_timeouts(message, recoveries):
    aligned, timer = threading.Event(), []

    def hold(heard):
        if message in heard and not timer:
            timer.append(threading.Timer(1.2, aligned.set))
            timer[0].start()
        if timer:
            aligned.wait(10)

    with simulated("keysight_x", timeout="0.3 s") as rig:
        rig.server.intercept = hold
        assert (reads_true(rig), rig.driver.recoveries) == (True, recoveries)


def test_an_alignment_that_is_due_is_made_and_one_that_fails_is_inconclusive():
    with simulated("keysight_x", options={"alignment_due": True}) as rig:
        assert (rig.instrument.lasting.is_alignment_due, rig.driver.found) == (
            False,
            ["An alignment was due, and it was made."],
        )
        rig.instrument.lasting.is_alignment_due, rig.instrument._found[":*CAL?"] = True, lambda _: "1"
        with pytest.raises(InconclusiveError, match="alignment has failed"):
            rig.driver.sweep(AROUND, FrontEnd())


@WITH_REGISTERS
def test_the_reference_in_use_is_asked_each_time(name):
    with simulated(name) as rig:
        rig.tone(1e9, -20)
        assert rig.driver.reference_in_use() == "external"
        rig.instrument.lasting.has_external_reference, rig.instrument.lasting.internal_error_ppm = False, 0.8
        assert rig.driver.reference_in_use() == "internal"
        assert rig.driver.count(AROUND, FrontEnd()) == pytest.approx(1e9 - 800, abs=2)


@pytest.mark.parametrize(("name", "told"), list(zip(ANALYZERS, ["internal", "internal", None, None], strict=True)))
def test_a_lost_reference_is_told_where_it_can_be_asked(name, told):
    with simulated(name, options={"reference_lost": "0.8 ppm"}) as rig:
        assert rig.driver.reference_in_use() == told


def test_a_reset_does_not_take_the_analyser_off_the_labs_reference():
    with simulated("rs_fsw", connect=False) as rig:
        instrument = rig.instrument
        instrument.reference_source, reset = "EXT", instrument.reset
        instrument.reset = lambda: (reset(), setattr(instrument, "reference_source", "INT"))
        assert rig.connect().reference_in_use() == "external"
        instrument.lasting.has_external_reference = False  # and this source does not fall back
        with pytest.raises(InconclusiveError, match="not locked"):
            rig.driver.sweep(AROUND, FrontEnd())


@pytest.mark.parametrize(
    ("name", "model", "range_hz", "attenuator_db", "points", "iq_hz", "refused"),
    [
        ("rs_fsw", "FSW", (10e6, 26.5e9), (5, 70), 100_001, 320e6, []),
        ("rs_fsw", "FSV", (10e6, 30e9), (5, 70), 32_001, 0, ["iq"]),
        ("rs_fsw", "FSV3000", (10e6, 30e9), (5, 70), 100_001, 40e6, ["gate"]),
        ("rs_fsw", "FPL1000", (5e3, 7.5e9), (5, 45), 100_001, 12.8e6, []),
        ("keysight_x", "MXA", (10e6, 26.5e9), (2, 70), 100_001, 160e6, []),
        ("keysight_x", "EXA", (10e6, 26.5e9), (10, 60), 40_001, 25e6, []),
        ("keysight_x", "CXA", (9e3, 7.5e9), (10, 50), 40_001, 10e6, []),
        ("anritsu_ms28xx", "MS2830A", (9e3, 26.5e9), (2, 60), 10_001, 0, ["iq"]),
        ("anritsu_ms28xx", "MS2840A", (9e3, 26.5e9), (2, 60), 30_001, 0, ["iq"]),
        ("anritsu_ms28xx", "MS2692A", (9e3, 26.5e9), (2, 60), 10_001, 0, ["iq"]),
        ("siglent_ssa3000x", "SSA3075X", (9e3, 7.5e9), (1, 50), 751, 0, ["gate", "iq"]),
        ("siglent_ssa3000x", "SSA3032X", (9e3, 3.2e9), (1, 50), 751, 0, ["gate", "iq"]),
    ],
)
def test_each_model_says_what_it_is(name, model, range_hz, attenuator_db, points, iq_hz, refused):
    with simulated(name, options={"model": model, "coupling": "ac"}) as rig:
        spec = rig.driver.spec
        assert (spec.range_hz, spec.max_points, spec.iq_bandwidth_hz) == (range_hz, points, iq_hz)
        assert (spec.attenuation_step_db, spec.max_attenuation_db) == attenuator_db
        assert ",".join(spec.options) == rig.instrument.model.options
        assert spec.rbws_hz[-1] == rig.instrument.model.rbws_hz[-1]
        assert [refusal.command for refusal in rig.driver.try_commands()] == refused
        assert (rig.instrument.attenuation_db, rig.instrument.is_busy) == (40, False)
        assert (reads_true(rig), rig.driver.found, rig.driver.recoveries) == (True, [], 0)


@EACH
def test_keys_for_parts_that_the_analyser_lacks_are_set_aside(name):
    keys = {"preamp": True, "gate": "external", "iq_bandwidth": "40 MHz"}
    with simulated(name, options={"without": ["preamp", "gate", "iq", "emi"]}, **keys) as rig:
        driver = rig.driver
        assert (driver.spec.has_preamp, driver.spec.can_gate, driver.spec.can_capture) == (False, False, False)
        assert [[key for key in keys if f"`{key}`" in text] for text in driver.found] == [[key] for key in keys]
        rig.tone(1e9, -50)
        trace = driver.sweep(AROUND, FrontEnd(0, preamp=True))
        assert (trace.settings["preamp"], np.max(trace.level)) == (False, pytest.approx(-50, abs=0.1))
        assert [refusal.command for refusal in driver.try_commands()] == ["quasi_peak", "gate", "iq"]


def test_a_refused_command_is_listed_with_the_analysers_own_words():
    with simulated("keysight_x") as rig:
        rig.instrument._found[":CALC:MARK1:FCO"] = None
        assert [str(refusal)[:18] for refusal in rig.driver.try_commands() if "-113" in refusal.reason] == [
            "the marker counter"
        ]


def test_a_counter_with_nothing_to_count_is_not_refused():
    with simulated("keysight_x") as rig:
        rig.instrument._found[":CALC:MARK1:FCO:X?"] = lambda _: "9.91E37"
        assert rig.driver.try_commands() == []


@pytest.mark.parametrize(("stated", "usable_hz"), [("20 MHz", 20e6), ("25 MHz", 25e6), ("40 MHz", 0)])
def test_the_stated_iq_bandwidth_only_narrows(stated, usable_hz):
    with simulated("keysight_x", iq_bandwidth=stated, options={"model": "EXA"}) as rig:
        assert rig.driver.spec.iq_bandwidth_hz == usable_hz
        with pytest.raises(NotMeasuredError, match="cannot capture 30 MHz"):
            rig.driver.capture(IqRequest(1e9, 30e6, 1e-3), FrontEnd())


@pytest.mark.parametrize(("name", "model"), [("keysight_x", "CXA"), ("siglent_ssa3000x", "SSA3075X")])
def test_a_stated_range_beyond_the_analysers_is_not_measured(name, model):
    with simulated(name, range=["10 MHz", "18 GHz"], options={"model": model}) as rig:
        assert "ends at 7500 MHz" in rig.driver.found[0]
        with pytest.raises(NotMeasuredError, match="above 7500 MHz"):
            rig.driver.sweep(Sweep(7e9, 8e9, 1e6), FrontEnd())


def test_a_stated_range_holds_where_the_analyser_tunes_beyond_its_preset():
    with simulated("keysight_x", connect=False, range=["10 MHz", "26.5 GHz"]) as rig:
        rig.spoil("FREQ:STOP?", lambda *_: b"3.6E+09\n")
        assert (rig.connect().spec.range_hz[1], rig.driver.found) == (26.5e9, [])


def test_a_stated_attenuator_step_that_is_too_fine_gives_way():
    with simulated("keysight_x", options={"model": "EXA", "attenuation_step": "2 dB"}) as rig:
        assert rig.driver.spec.attenuation_step_db == 10
    with simulated("rs_fsw", options={"attenuation_step": "1 dB"}) as rig:
        assert rig.driver.spec.attenuation_step_db == 1


def test_a_sweep_that_must_dwell_is_not_made_by_fft():
    with simulated("rs_fsw", options={"without": "swept_mode"}) as rig:
        assert reads_true(rig)
        assert rig.driver.sweep(replace(AROUND, rbw_hz=100e3, dwell_s=0.01), FrontEnd()).rbw_hz == 100e3
        with pytest.raises(NotMeasuredError, match="FFT"):
            rig.driver.sweep(replace(AROUND, dwell_s=0.01), FrontEnd())


def test_an_anritsu_without_its_status_query_goes_by_the_reference_level():
    with simulated("anritsu_ms28xx", connect=False, timeout="0.3 s") as rig:
        rig.instrument._found[":STAT:ERR?"] = None
        rig.tone(1e9, 15)
        assert rig.connect().sweep(AROUND, FrontEnd(10)).settings["overloaded"]


@pytest.mark.parametrize(
    "options", [{"model": "PSA"}, {"without": ["preamps"]}, {"external_gain": "2"}, {"old_event": "perhaps"}], ids=str
)
def test_a_bad_option_of_a_simulated_analyser_is_named(options):
    with pytest.raises(InputError, match=f"options.{next(iter(options))}"), simulated("keysight_x", options=options):
        pass
