"""Each analyser's driver against its strict dialect. Levels come from the signal that the test plants."""

from dataclasses import replace

import numpy as np
import pytest
from rig import ANALYZERS, simulated

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import BenchError, InputError, NoCarrierError, NotMeasuredError
from pytest_radiocert.instruments.sweep import FrontEnd, Gate, IqRequest, Sweep, Trigger
from pytest_radiocert.simulator.scpi import ScpiError
from pytest_radiocert.simulator.signals import Pattern

EACH = pytest.mark.parametrize("name", ANALYZERS)
WITH_STATUS = pytest.mark.parametrize("name", ANALYZERS[:3])
AROUND = Sweep.around(1e9, 1e6, 30e3)
ZERO_SPAN = Sweep(1e9, 1e9, 1e6, Detector.RMS, 0.1, 501)
BURSTS = Pattern.bursts(0.2, 0.05)


@EACH
@pytest.mark.parametrize("detector", [Detector.PEAK, Detector.SAMPLE, Detector.RMS])
def test_a_tone_reads_true(name, detector):
    with simulated(name) as rig:
        rig.tone(1000.1e6, -23)
        trace = rig.driver.sweep(replace(AROUND, detector=detector), FrontEnd())
        assert type(rig.driver).name == name  # found by *IDN?
        assert np.max(trace.level) == pytest.approx(-23, abs=0.1)
        assert trace.x[np.argmax(trace.level)] == pytest.approx(1000.1e6, abs=trace.rbw_hz / 10)
        assert rig.driver.recoveries == 0


@EACH
def test_rms_noise_is_averaged_as_power(name):
    with simulated(name) as rig:
        rig.tone(1e9, -20, bandwidth_hz=10e6)
        trace = rig.driver.sweep(ZERO_SPAN, FrontEnd())
    assert 10 * np.log10(np.mean(trace.power)) == pytest.approx(-20 + 10 * np.log10(1.0645 / 10), abs=0.1)


@EACH
@pytest.mark.parametrize(("frequency_hz", "rbw_hz"), [(100e3, 200), (6.78e6, 9e3), (315e6, 120e3)])
def test_quasi_peak_takes_the_cispr_filter_and_gives_it_back(name, frequency_hz, rbw_hz):
    usual = Sweep(frequency_hz, frequency_hz, 10e3, Detector.PEAK, 3.0)  # the meter needs over a second to settle
    with simulated(name) as rig:
        rig.tone(frequency_hz, -20)
        rig.driver.sweep(usual, FrontEnd())
        wanted = replace(usual, rbw_hz=rbw_hz, narrowest_rbw_hz=rbw_hz / 10, detector=Detector.QUASI_PEAK)
        trace = rig.driver.sweep(wanted, FrontEnd())
        assert (trace.rbw_hz, trace.detector, rig.instrument.cispr) == (rbw_hz, Detector.QUASI_PEAK, True)
        assert np.max(trace.level) == pytest.approx(-20, abs=0.1)
        assert rig.driver.sweep(usual, FrontEnd()).rbw_hz == 10e3
        assert (rig.instrument.cispr, rig.driver.recoveries) == (False, 0)


@EACH
def test_without_the_emi_option_quasi_peak_is_not_measured_and_the_rest_goes_on(name):
    def refuse(_):
        raise ScpiError(-241, "Hardware missing")

    with simulated(name) as rig:
        instrument, header = rig.instrument, rig.driver.headers.detector
        real = instrument._handler(f":{header}")
        instrument._found[f":{header}"] = lambda word: (refuse if word.startswith("Q") else real)(word)
        with pytest.raises(NotMeasuredError, match="EMI option"):
            rig.driver.sweep(Sweep(1e8, 1e8, 120e3, Detector.QUASI_PEAK, 1.0), FrontEnd())
        assert rig.driver.sweep(AROUND, FrontEnd()).rbw_hz == 30e3


@EACH
def test_the_video_trigger_starts_on_the_burst(name):
    with simulated(name) as rig:
        rig.tone(1e9, -20, pattern=BURSTS)
        trace = rig.driver.sweep(replace(ZERO_SPAN, trigger=Trigger(-30)), FrontEnd())
        assert trace.x[trace.level > -30][[0, -1]] == pytest.approx([0, 0.05], abs=1e-3)
        assert rig.driver.sweep(AROUND, FrontEnd()).zero_span_hz is None
        assert rig.instrument.trigger == "free"


@WITH_STATUS
def test_a_falling_trigger_shows_the_time_before_it(name):
    with simulated(name) as rig:
        rig.tone(1e9, -20, pattern=BURSTS)
        trace = rig.driver.sweep(replace(ZERO_SPAN, trigger=Trigger(-30, "falling", before_s=0.02)), FrontEnd())
    assert trace.x[trace.level > -30][[0, -1]] == pytest.approx([0, 0.02], abs=1e-3)


@EACH
def test_a_trigger_that_never_comes_is_aborted_at_its_deadline(name):
    with simulated(name) as rig:
        rig.tone(1e9, -32, pattern=BURSTS)  # 2 dB short, which also tests the level's conversion to percent
        started_s = rig.world.clock.now()
        with pytest.raises(NoCarrierError, match=r"did not cross -30\.0 dBm"):
            rig.driver.sweep(replace(ZERO_SPAN, trigger=Trigger(-30, wait_s=3)), FrontEnd())
        assert 3 < rig.world.clock.now() - started_s < 6
        assert not rig.instrument.is_busy
        assert rig.driver.sweep(AROUND, FrontEnd()).rbw_hz == 30e3
        assert rig.driver.recoveries == 0


@WITH_STATUS
def test_a_gate_that_is_not_wired_is_named(name):
    with simulated(name) as rig, pytest.raises(BenchError, match="external trigger never came"):
        rig.driver.sweep(replace(AROUND, gate=Gate(0, 1e-3, 1e-2)), FrontEnd())


@EACH
def test_the_marker_counter_counts_anew_each_time(name):
    with simulated(name) as rig:
        for frequency_hz in (1_000_012_345.0, 1_000_012_945.0):
            rig.tone(frequency_hz, -20)
            assert rig.driver.count(AROUND, FrontEnd()) == pytest.approx(frequency_hz, abs=2)


@EACH
def test_an_overload_is_reported(name):
    with simulated(name) as rig:
        rig.tone(1e9, 20)
        assert rig.driver.sweep(AROUND, FrontEnd(10)).settings["overloaded"]
        assert not rig.driver.sweep(AROUND, FrontEnd(50)).settings["overloaded"]


@EACH
def test_the_input_stage_goes_up_and_down_without_a_conflict(name):
    with simulated(name) as rig:
        rig.sent.clear()
        for front_end in (FrontEnd(50), FrontEnd(0, preamp=True), FrontEnd(20), FrontEnd(0), FrontEnd(40)):
            settings = rig.driver.sweep(AROUND, front_end).settings
            assert (settings["attenuation_db"], rig.instrument.preamp) == (front_end.attenuation_db, front_end.preamp)
        assert rig.driver.recoveries == 0
        assert sum("ATT " in message for message in rig.sent) == 5


@EACH
def test_a_setting_moved_at_the_front_panel_is_sent_again(name):
    with simulated(name) as rig:
        rig.driver.sweep(AROUND, FrontEnd())
        rig.instrument.rbw_hz = 1e3
        assert rig.driver.sweep(AROUND, FrontEnd()).rbw_hz == 30e3


@pytest.mark.parametrize(("name", "points"), list(zip(ANALYZERS, [601, 601, 1001, 751], strict=True)))
def test_each_point_gets_its_dwell_however_many_the_model_takes(name, points):
    with simulated(name) as rig:
        trace = rig.driver.sweep(replace(AROUND, points=601, dwell_s=0.01), FrontEnd())
    assert (len(trace.x), trace.settings["sweep_time_s"]) == (points, pytest.approx(points * 0.01))


@pytest.mark.parametrize(("name", "rbw_hz", "vbw_hz"), [("keysight_x", 8e6, 8e6), ("siglent_ssa3000x", 1e6, 3e6)])
def test_the_video_bandwidth_stops_at_the_models_widest(name, rbw_hz, vbw_hz):
    with simulated(name) as rig:
        trace = rig.driver.sweep(replace(ZERO_SPAN, rbw_hz=rbw_hz, vbw_ratio=10), FrontEnd())
    assert trace.settings["vbw_hz"] == vbw_hz


@pytest.mark.parametrize("name", ANALYZERS[:2])
def test_under_10_mhz_the_input_is_dc_coupled_or_not_measured(name):
    low = Sweep(9e3, 150e3, 1e3)
    with simulated(name) as rig:
        rig.tone(50e3, -30)
        assert np.max(rig.driver.sweep(low, FrontEnd()).level) == pytest.approx(-30, abs=0.1)
        rig.driver.sweep(AROUND, FrontEnd())
        assert rig.instrument.ac_coupled
    with simulated(name, options={"coupling": "ac"}) as rig, pytest.raises(NotMeasuredError, match="coupling: dc"):
        assert rig.driver.spec.range_hz[0] == 10e6
        rig.driver.sweep(low, FrontEnd())


@pytest.mark.parametrize("options", [{"coupling": "both"}, {"attenuation_step": "0 dB"}, {"attenuation_step": "x"}])
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"options.{next(iter(options))}"), simulated("keysight_x", options=options):
        pass


@pytest.mark.parametrize(
    "sweep",
    [
        replace(AROUND, rbw_hz=10e6),
        replace(AROUND, points=1001),
        replace(AROUND, time_s=5000),
        replace(AROUND, gate=Gate(0, 1e-3, 1e-2)),
        replace(ZERO_SPAN, trigger=Trigger(-30, "falling")),
        replace(ZERO_SPAN, trigger=Trigger(-30, before_s=0.01)),
    ],
)
def test_what_the_siglent_lacks_is_not_measured(sweep):
    with simulated("siglent_ssa3000x") as rig, pytest.raises(NotMeasuredError):
        rig.driver.sweep(sweep, FrontEnd())


@pytest.mark.parametrize("name", ANALYZERS[:2])
def test_iq_has_the_tones_power_and_offset_and_sweeps_go_on_afterwards(name):
    with simulated(name) as rig:
        rig.tone(1001e6, -20)
        capture = rig.driver.capture(IqRequest(1e9, 8e6, 1e-3), FrontEnd())
        assert np.max(rig.driver.sweep(Sweep.around(1001e6, 1e6, 30e3), FrontEnd()).level) == pytest.approx(
            -20, abs=0.1
        )
        assert rig.driver.recoveries == 0
    assert len(capture.samples) == pytest.approx(1e-3 * capture.sample_rate_hz)
    assert np.mean(np.abs(capture.samples) ** 2) == pytest.approx(0.01, rel=0.02)
    turn = np.angle(np.sum(capture.samples[1:] * capture.samples[:-1].conj()))
    assert turn / (2 * np.pi) * capture.sample_rate_hz == pytest.approx(1e6, rel=1e-3)


@pytest.mark.parametrize(("gain", "is_right"), [(2**-0.5, True), (0.9, False)], ids=["rms_volts", "1_db_low"])
def test_a_keysight_capture_must_agree_with_the_instruments_own_mean_power(gain, is_right):
    with simulated("keysight_x") as rig:
        rig.tone(1e9, -20)
        instrument = rig.instrument
        instrument._found[":FETC:WAV0?"] = lambda _: instrument.encode(instrument._peak_volts() * gain)
        if is_right:
            capture = rig.driver.capture(IqRequest(1e9, 1e6, 1e-3), FrontEnd())
            assert np.mean(np.abs(capture.samples) ** 2) == pytest.approx(0.01, rel=0.02)
        else:
            with pytest.raises(BenchError, match=r"come to -20\.9\d dBm.*mean as -(20\.0|19\.9)"):
                rig.driver.capture(IqRequest(1e9, 1e6, 1e-3), FrontEnd())


def test_a_keysight_capture_that_is_silently_shortened_is_refused():
    with simulated("keysight_x") as rig, pytest.raises(BenchError, match="cut short"):
        rig.instrument._found[":WAV:SWE:TIME"] = lambda _: None  # it stays at 2 ms
        rig.driver.capture(IqRequest(1e9, 1e6, 10e-3), FrontEnd())


def test_a_long_narrow_capture_and_a_short_wide_one_follow_each_other():
    with simulated("keysight_x") as rig:
        for request in (IqRequest(1e9, 1e5, 0.1), IqRequest(1e9, 160e6, 1e-4), IqRequest(1e9, 1e5, 0.1)):
            rig.driver.capture(request, FrontEnd())
        assert rig.driver.recoveries == 0
        with pytest.raises(NotMeasuredError, match="cannot capture 160 MHz for 100 ms"):
            rig.driver.capture(IqRequest(1e9, 160e6, 0.1), FrontEnd())


def test_time_before_the_trigger_is_set_after_the_sweep_time_that_must_hold_it():
    with simulated("rs_fsw") as rig:
        rig.tone(1e9, -20, pattern=BURSTS)
        rig.driver.sweep(replace(ZERO_SPAN, time_s=1e-3), FrontEnd())
        rig.driver.sweep(replace(ZERO_SPAN, trigger=Trigger(-30, before_s=0.02)), FrontEnd())
        rig.sent.clear()
        rig.driver.sweep(AROUND, FrontEnd())
        assert rig.driver.recoveries == 0
        sent = ";".join(rig.sent)
    assert sent.index("TRIG:HOLD 0") < sent.index("FREQ:SPAN")


@pytest.mark.parametrize(
    ("name", "foreign"),
    [
        ("rs_fsw", "FORM:BORD?"),
        ("keysight_x", "INP:ATT?"),
        ("anritsu_ms28xx", "*OPT?"),
        ("anritsu_ms28xx", "TRAC1:TYPE?"),
    ],
)
def test_a_dialect_refuses_another_makers_commands(name, foreign):
    with simulated(name) as rig:
        assert rig.instrument.respond(foreign) is None
        assert rig.driver.errors() == ['-113,"Undefined header"']
