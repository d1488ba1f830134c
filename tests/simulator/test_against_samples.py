"""The simulator's spectral model against waveforms in plain numpy, filtered and detected by definition."""

import numpy as np
import pytest

from pytest_radiocert import Detector
from pytest_radiocert.simulator import digitizer, quasi_peak, sweeper
from pytest_radiocert.simulator.front_end import InputStage
from pytest_radiocert.simulator.signals import Feed, Pattern, Signal
from pytest_radiocert.simulator.sweeper import Setup, Sweeper

AT, RATE, PERIOD = 1e9, 4e6, 10e-3
T = (np.arange(round(RATE * PERIOD)) + 0.5) / RATE
QUIET = InputStage(-200, 0)
BOTH = pytest.mark.parametrize("detector", [Detector.PEAK, Detector.RMS])


@pytest.fixture(autouse=True)
def without_phase_noise(monkeypatch):
    """The plain filter has no oscillator."""
    monkeypatch.setattr(sweeper, "phase_noise", np.zeros_like)


def db(power):
    return 10 * np.log10(power)


def filtered(wave, offset, rbw):
    hz = np.fft.fftfreq(len(wave), 1 / RATE)
    return np.abs(np.fft.ifft(np.fft.fft(wave) * 2 ** (-2 * ((hz - offset) / rbw) ** 2))) ** 2


def detected(power, detector, points=1):
    rows = power.reshape(points, -1)
    return {Detector.PEAK: rows.max(1), Detector.RMS: rows.mean(1), Detector.SAMPLE: rows[:, 0]}[detector]


def swept(signals, low, high, rbw, detector, points=1, time=PERIOD, **more):
    setup = Setup(AT + low, AT + high, rbw, 3 * rbw, detector, points, time, **more)
    return Sweeper(setup, 0.0, np.random.default_rng(1)).draw([Feed(signals, np.ones_like)], QUIET)


def captured(signals, offset=0.0, rate=RATE, time=PERIOD):
    feeds = [Feed(signals, np.ones_like)]
    return digitizer.record(feeds, QUIET, AT + offset, rate, round(rate * time), 0.0, np.random.default_rng(2))


def keyed(spans, ramp=1e-12):
    return sum(np.sin(np.pi / 2 * np.clip(np.minimum(T - a, b - T) / ramp + 5 / 8, 0, 1)) ** 2 for a, b in spans)


def triangle_fm(width, rate):
    return np.exp(2j * np.pi * np.cumsum(width * (0.5 - 2 * np.abs(T * rate % 1 - 0.5))) / RATE)


def tone(spans, ramp=None):
    return Signal(AT, 1.0, pattern=Pattern(PERIOD, spans), ramp_s=ramp)


SHORT, LONG = ((2e-3, 2.02e-3),), ((1e-3, 5e-3),)
CHIPS = tuple((1e-3 + n * 1e-4, 1.05e-3 + n * 1e-4) for n in range(30))
KINDS = {
    "short pulse": (tone(SHORT), keyed(SHORT), 10e3, (0, 12e3, 30e3)),
    "ramps": (tone(LONG, 10e-6), keyed(LONG, 10e-6), 30e3, (0, 20e3, 100e3, 300e3)),
    "slow OOK": (tone(CHIPS, 2e-6), keyed(CHIPS, 2e-6), 100e3, (0, 200e3)),
    "fast OOK": (tone(CHIPS, 2e-6), keyed(CHIPS, 2e-6), 2e3, (0, 10e3, 30e3)),
    "FM lines": (Signal(AT, 1.0, 400e3, fm_rate_hz=10e3), triangle_fm(400e3, 10e3), 3e3, (0, 50e3, 190e3)),
    "quick FM": (Signal(AT, 1.0, 1e6, fm_rate_hz=1e3), triangle_fm(1e6, 1e3), 20e3, (0, 480e3, 520e3)),
    "slow FM": (Signal(AT, 1.0, 1e6, fm_rate_hz=200), triangle_fm(1e6, 200), 100e3, (0, 480e3, 550e3)),
}


@BOTH
@pytest.mark.parametrize("kind", KINDS)
def test_zero_span_and_iq(kind, detector):
    signal, wave, rbw, offsets = KINDS[kind]
    samples = captured([signal])
    for offset in offsets:
        expected = db(detected(filtered(wave, offset, rbw), detector))
        assert db(swept([signal], offset, offset, rbw, detector)) == pytest.approx(expected, abs=0.3)
        assert db(detected(filtered(samples, offset, rbw), detector)) == pytest.approx(expected, abs=0.4)


@pytest.mark.parametrize("detector", [Detector.PEAK, Detector.RMS, Detector.SAMPLE])
@pytest.mark.parametrize("kind", ["short pulse", "fast OOK", "quick FM", "slow FM"])
def test_each_point_in_time(kind, detector):
    signal, wave, rbw, _ = KINDS[kind]
    expected = detected(filtered(wave, 0, rbw), detector, 500)
    assert swept([signal], 0, 0, rbw, detector, 500) == pytest.approx(expected, abs=0.03 * expected.max())


@BOTH
def test_a_sweep_across_a_short_pulse(detector):
    signal, wave, rbw, _ = KINDS["short pulse"]
    expected = [detected(filtered(wave, offset, rbw), detector)[0] for offset in np.linspace(-30e3, 30e3, 13)]
    read = swept([signal], -30e3, 30e3, rbw, detector, 121, 121 * 8 * PERIOD)[::10]
    assert db(read) == pytest.approx(db(expected), abs=0.3)


@BOTH
def test_a_gate_keeps_the_splatter_out(detector):
    signal, wave, rbw, _ = KINDS["ramps"]
    power = filtered(wave, 100e3, rbw)
    with_edge = swept([signal], 100e3, 100e3, rbw, detector, gate_s=(0.5e-3, 2e-3))
    assert db(with_edge) == pytest.approx(db(detected(power[(T > 0.5e-3) & (T < 2.5e-3)], detector)), abs=0.3)
    assert db(swept([signal], 100e3, 100e3, rbw, detector, gate_s=(2e-3, 2e-3))) < -90


def test_a_gate_whose_period_is_not_the_signals():
    time = (np.arange(30_000) + 0.5) * 1e-6
    expected = (time % 3e-3 < 1e-3)[(time % 10e-3 > 0.5e-3) & (time % 10e-3 < 4.5e-3)].reshape(24, -1).mean(1)
    signal, trigger = Signal(AT, 1.0, pattern=Pattern.bursts(3e-3, 1e-3)), Pattern.bursts(10e-3, 5e-3)
    read = swept([signal], 0, 0, 1e6, Detector.RMS, 24, 12e-3, gate_s=(0.5e-3, 4e-3), trigger=trigger)
    assert read == pytest.approx(expected, abs=1e-3)


@BOTH
@pytest.mark.parametrize("apart", [30e3, 115e3, 500e3])
def test_two_tones(apart, detector):
    wave = 1 + 0.7 * np.exp(2j * np.pi * apart * T)
    signals = [Signal(AT, 1.0), Signal(AT + apart, 0.49)]
    expected = [detected(filtered(wave, offset, 100e3), detector)[0] for offset in np.linspace(0, 60e3, 13)]
    assert db(swept(signals, 60e3, 60e3, 100e3, detector)) == pytest.approx(db(expected[-1]), abs=0.05)
    if detector is Detector.PEAK:
        assert db(swept(signals, -2e6, 2e6, 100e3, detector, 3).max()) == pytest.approx(db(max(expected)), abs=0.05)


def test_samples_of_two_tones_show_their_beat():
    read = swept([Signal(AT - 500, 1.0), Signal(AT + 500, 0.25)], 0, 0, 1e6, Detector.SAMPLE, 2000)
    assert (read.min(), read.max()) == pytest.approx((0.25, 2.25), abs=0.01)


@BOTH
def test_hops_in_turn_do_not_add_at_the_peak(detector):
    first, second = ((1e-3, 4e-3),), ((5e-3, 8e-3),)
    wave = keyed(first) + keyed(second) * np.exp(2j * np.pi * 20e3 * T)
    signals = [tone(first), Signal(AT + 20e3, 1.0, pattern=Pattern(PERIOD, second))]
    expected = db(detected(filtered(wave, 0, 300e3), detector))
    assert db(swept(signals, 0, 0, 300e3, detector)) == pytest.approx(expected, abs=0.05)


def ofdm(count, subcarriers, size):
    rng = np.random.default_rng(3)
    bins = np.zeros((count // size, size), complex)
    values = rng.integers(0, 8, (2, len(bins), subcarriers)) * 2 - 7
    bins[:, np.arange(subcarriers) - subcarriers // 2] = values[0] + 1j * values[1]
    spectrum = np.fft.fft(np.fft.ifft(bins).ravel())
    wave = np.fft.ifft(spectrum * (np.abs(np.fft.fftfreq(count)) < subcarriers / size / 2))
    return wave / np.sqrt(np.mean(np.abs(wave) ** 2))


@BOTH
@pytest.mark.parametrize(("length", "offset", "rbw"), [(250e-6, 300e3, 30e3), (10e-6, 0, 10e3)])
@pytest.mark.sampled
def test_edges_and_short_bursts_of_noise(length, offset, rbw, detector):
    spans = tuple((n * 5e-4 + 1e-4, n * 5e-4 + 1e-4 + length) for n in range(20))
    wave = ofdm(16 * len(T), 160, 1600) * np.tile(keyed(spans, 2e-6), 16)
    signal = Signal(AT, 1.0, 400e3, Pattern(PERIOD, spans), ramp_s=2e-6)
    expected = db(detected(filtered(wave, offset, rbw), detector, 16).mean())
    read = db(swept([signal], offset, offset, rbw, detector, 200, 200 * PERIOD).mean())
    assert read == pytest.approx(expected, abs=1.0 if detector is Detector.PEAK else 0.6)


def test_splatter_reaches_a_capture_beside_the_carrier():
    signal, wave, _, _ = KINDS["ramps"]
    expected = np.sum(np.abs(np.fft.fft(wave, norm="forward")[800:1800]) ** 2)
    spectrum = np.fft.fft(captured([signal], 130e3, 200e3), norm="forward")
    assert db(np.sum(np.abs(np.roll(spectrum, 500)[:1000]) ** 2)) == pytest.approx(db(expected), abs=0.3)


@pytest.mark.campaign
def test_regrowth_peaks_2_to_3_db_over_noise():
    width, rbw, count = RATE / 8, 2e3, 2**20
    carrier = ofdm(count, 256, 2048)
    limited = carrier / (1 + (np.abs(carrier) / 10 ** (11 / 20)) ** 4) ** 0.25

    def crest_db(wave, offsets):
        spectrum, near = np.fft.fft(wave), np.arange(-2048, 2048)
        shape = 2 ** (-2 * (near * RATE / count / rbw) ** 2)
        power = np.abs(np.fft.ifft([spectrum[round(at * width / RATE * count) + near] * shape for at in offsets])) ** 2
        return np.mean(db(power.reshape(len(offsets), 4, -1).max(2) / power.mean(1, keepdims=True)))

    beside = np.linspace(0.65, 1.55, 20)
    noise_db = crest_db(limited, np.linspace(-0.4, 0.4, 20))
    expected = crest_db(limited, beside) - noise_db
    signals = [Signal(AT, 1.0, 5 * width, regrown_from_hz=source) for source in (width, 0.0)]
    regrown, noise = (swept([s], width, width, rbw, Detector.PEAK, 400, 100 * count / RATE) for s in signals)
    assert 2 < expected < 3
    assert np.mean(db(regrown / noise)) == pytest.approx(expected, abs=0.4)
    samples = captured(signals[:1], time=count / RATE)
    assert crest_db(samples, beside) - noise_db == pytest.approx(expected, abs=0.5)
    assert db(np.mean(np.abs(samples) ** 2)) == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize("kind", ["short pulse", "fast OOK", "quick FM"])
def test_quasi_peak(kind):
    signal, wave, _, _ = KINDS[kind]
    band = quasi_peak.band_for(9e3)
    (rc_s, full), held, voltages = quasi_peak._circuit(band), 0.0, []
    for amplitude in np.tile(np.sqrt(filtered(wave, 0, 9e3 / 2**0.5))[::40], 80).tolist():
        held += (quasi_peak._current(amplitude, held) / rc_s - held / band.discharge_s) * 40 / RATE
        voltages.append(held)
    expected = 2 * db(np.mean(voltages[-1000:]) / full)
    assert db(swept([signal], 0, 0, 9e3, Detector.QUASI_PEAK, time=10.0)) == pytest.approx(expected, abs=0.3)
