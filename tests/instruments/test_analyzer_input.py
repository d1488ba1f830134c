"""The analyser's input stage: set safely, parked, rated; and the simulator's record of an input that was overdriven."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from rig import ANALYZERS, simulated

from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.errors import BenchError, NotMeasuredError
from pytest_radiocert.instruments.analyzer_defaults import with_defaults
from pytest_radiocert.instruments.driver import Driver
from pytest_radiocert.instruments.drivers import anritsu_ms28xx
from pytest_radiocert.instruments.sweep import AnalyzerSpec, FrontEnd, IqRequest, Sweep

EACH = pytest.mark.parametrize("name", ANALYZERS)
WITH_MODES = pytest.mark.parametrize(("name", "model"), [("rs_fsw", "FSW"), ("keysight_x", "CXA")])
AROUND = Sweep.around(1e9, 1e6, 30e3)
CAPTURE = IqRequest(1e9, 1e6, 1e-4)
OPEN = FrontEnd(0, preamp=True)


def stage(rig):
    return FrontEnd(rig.instrument.attenuation_db, rig.instrument.preamp)


def overdrives(rig):
    return [event for _, event in rig.world.events].count("input overdriven")


@EACH
def test_it_is_parked_on_opening_on_request_after_a_fault_and_on_closing(name):
    with simulated(name, preamp=True) as rig:
        stages = [stage(rig)]
        for leave in (rig.driver.park, lambda: (rig.driver.link.close(), rig.driver.start()), rig.driver.close):
            rig.driver.set_input(OPEN)
            assert stage(rig) == OPEN
            leave()
            stages.append(stage(rig))
        assert stages == [FrontEnd(40)] * 4
        assert rig.instrument.trace is None  # none of it took a sweep


@pytest.mark.parametrize(
    ("name", "model"),
    [(ANALYZERS[0], "FSW"), (ANALYZERS[1], "CXA"), (ANALYZERS[2], "MS2830A"), (ANALYZERS[3], "SSA3075X")],
)
def test_no_stage_on_the_way_is_more_delicate_than_both_ends(name, model):
    stages = [OPEN, FrontEnd(0), FrontEnd(10), FrontEnd(20, preamp=True), FrontEnd(40)]
    with simulated(name, options={"model": model}) as rig:
        for before, after in itertools.permutations(stages, 2):
            rig.world.generated = None
            rig.driver.set_input(before)
            rig.tone(1e9, min(map(rig.driver.spec.safe_input_dbm, (before, after))) - 0.1)
            rig.driver.set_input(after)
            assert stage(rig) == after
            assert rig.instrument.reference_dbm == rig.driver.reference_for(after)  # it was not clamped
        assert (overdrives(rig), rig.driver.recoveries) == (0, 0)


@pytest.mark.parametrize(
    ("name", "model", "safe_dbm"),
    [
        ("rs_fsw", "FSW", (30, 20, 13)),
        ("keysight_x", "MXA", (30, 30, 30)),
        ("keysight_x", "CXA", (20, 10, -10)),
        ("anritsu_ms28xx", "MS2830A", (30, 20, 10)),
        ("siglent_ssa3000x", "SSA3075X", (20, 10, -10)),
    ],
)
def test_the_driver_and_the_simulator_have_the_same_ratings(name, model, safe_dbm):
    with simulated(name, options={"model": model}) as rig:
        for count, (front_end, dbm) in enumerate(zip((FrontEnd(10), FrontEnd(0), OPEN), safe_dbm, strict=True)):
            assert rig.driver.spec.safe_input_dbm(front_end) == dbm
            rig.world.generated = None
            rig.driver.set_input(front_end)
            rig.tone(1e9, dbm - 0.1)
            assert overdrives(rig) == count
            rig.tone(1e9, dbm + 0.1)  # with no sweep
            assert overdrives(rig) == count + 1
        assert not rig.driver.spec.input_rating.is_confirmed


def test_the_peaks_of_a_noise_like_signal_overdrive_at_a_change_of_stage():
    with simulated("rs_fsw") as rig:
        rig.tone(1e9, 15, bandwidth_hz=20e6)  # its peaks are 8 dB higher, and 0 dB takes +20 dBm
        rig.driver.set_input(FrontEnd(5))
        assert overdrives(rig) == 0
        rig.driver.set_input(FrontEnd(0))
        assert overdrives(rig) == 1


@WITH_MODES
@pytest.mark.parametrize("is_broken_off", [False, True])
def test_a_mode_does_not_bring_back_an_open_input(name, model, is_broken_off):
    with simulated(name, options={"model": model}) as rig:
        rig.driver.sweep(AROUND, OPEN)
        rig.driver.capture(CAPTURE, OPEN)
        if is_broken_off:
            rig.driver.link.close()
        rig.driver.park()
        rig.tone(1e9, 19)
        rig.driver.sweep(AROUND, FrontEnd(30))
        rig.driver.capture(CAPTURE, FrontEnd(30))
        assert overdrives(rig) == 0


@EACH
def test_an_attenuator_that_does_not_move_is_a_fault_before_keying(name):
    with simulated(name) as rig, pytest.raises(BenchError, match="did not take its input stage"):
        rig.driver.set_input(FrontEnd(20))
        rig.instrument._found[f":{rig.driver.headers.attenuation}"] = lambda _: None
        rig.instrument._found[f":{rig.driver.headers.reference}"] = lambda _: None
        rig.driver.park()


@EACH
def test_a_stage_moved_at_the_front_panel_is_set_again(name):
    with simulated(name, preamp=True) as rig:
        rig.instrument.attenuation_db, rig.instrument.preamp = 0.0, True
        rig.driver.park()
        assert stage(rig) == FrontEnd(40)


@WITH_MODES
def test_a_relay_and_a_mode_switch_take_time(name, model):
    def seconds(message):
        started_s = rig.world.clock.now()
        rig.instrument.respond(message)
        return rig.world.clock.now() - started_s

    with simulated(name, options={"model": model}) as rig:
        attenuation = f"{rig.driver.headers.attenuation} 50"
        switch = "INST:SEL BASIC" if name == "keysight_x" else "INST:SEL 'radiocert IQ'"
        assert [seconds(switch), seconds(switch)] == pytest.approx([1, 0], abs=0.021)
        assert [seconds(attenuation), seconds(attenuation)] == pytest.approx([0.02, 0])


class Homemade(Driver):
    """An analyser's driver with no more than its three methods."""

    name, role = "homemade", "analyzer"
    spec = AnalyzerSpec((1e6, 3e9), (1e3, 1e4, 1e6), 401, 100.0, 30.0, 10.0)

    def sweep(self, sweep, front_end):
        if sweep.gate:
            raise NotMeasuredError("no gate")
        self.front_end = front_end
        return Trace(np.arange(3.0), np.zeros(3), "dBm")

    def count(self, sweep, front_end):
        return sweep.center_hz

    def capture(self, request, front_end):
        raise NotMeasuredError("no IQ")


def test_a_users_driver_gets_the_defaults():
    driver = with_defaults(Homemade)(None, None)
    driver.set_input(OPEN)
    assert driver.front_end == OPEN
    driver.park()
    assert (driver.front_end, driver.spec.safe_input_dbm(driver.front_end)) == (FrontEnd(30), 30)
    assert (driver.adds_nothing().state, driver.reference_in_use(), driver.found) == ("unproved", None, [])
    assert [str(refusal) for refusal in driver.try_commands()] == ["a gated sweep: no gate", "IQ capture: no IQ"]


def test_a_copied_driver_finds_its_base_class_where_release_0_1_0_had_it(tmp_path):
    source = Path(anritsu_ms28xx.__file__).read_text(encoding="utf-8").replace("swept_analyzer", "analyzer")
    (tmp_path / "copy.py").write_text(source, encoding="utf-8")
    with simulated("anritsu_ms28xx", driver=f"{tmp_path / 'copy.py'}:AnritsuMs28xx") as rig:
        assert rig.driver.sweep(AROUND, FrontEnd()).rbw_hz == 30e3
