"""IQ and trace files in place of instruments."""

import numpy as np
import pytest
from support import SHARED, needs_shared
from support import station as bursting_station

RATE_HZ = 61.44e6
ETM = {"file": str(SHARED / "data/iq/lte-etm1.1-20MHz-61.44Msps.txt"), "format": "text", "sample_rate": "61.44 MHz"}


def station(**changes):
    """One that sends without a break, as these short recordings do."""
    return bursting_station(**{"burst": None} | changes)


def ofdm_like(leakage_dbc=-60.0, count=2**16, tone=None):
    """Unit power in 18 MHz, flat leakage on both sides, and perhaps a tone: (offset in Hz, dBc)."""
    rng = np.random.default_rng(1)
    offset_hz = np.fft.fftfreq(count, 1 / RATE_HZ)
    density = np.where(np.abs(offset_hz) <= 9e6, 1.0, 10 ** (leakage_dbc / 10)) * RATE_HZ / 18e6
    samples = np.fft.ifft(np.sqrt(density) * np.exp(2j * np.pi * rng.random(count)), norm="ortho")
    if tone:
        samples += 10 ** (tone[1] / 20) * np.exp(2j * np.pi * tone[0] / RATE_HZ * np.arange(count))
    return samples.astype(np.complex64)


@pytest.fixture
def iq(tmp_path):
    def write(samples, name="tx.bin", **keys):
        samples.tofile(tmp_path / name)
        return {
            "file": str(tmp_path / name),
            "format": "cf32",
            "sample_rate": "61.44 MHz",
            "frequency": "3490 MHz",
            **keys,
        }

    return write


@pytest.fixture
def saved(tmp_path):
    def write(start_hz, stop_hz, floor_dbm=-80.0, peaks=(), points=1001, name="trace.csv", **keys):
        x = np.linspace(start_hz, stop_hz, points)
        level = np.full(points, floor_dbm)
        for frequency_hz, level_dbm in peaks:
            level[np.argmin(np.abs(x - frequency_hz))] = level_dbm
        rows = "".join(f"{a:.1f},{b:.2f}\n" for a, b in zip(x, level, strict=True))
        (tmp_path / name).write_text(f"Frequency (Hz),Level (dBm)\n{rows}", encoding="utf-8")
        return {"file": str(tmp_path / name), "frequency": "3490 MHz", "rbw": "1 MHz", "detector": "peak", **keys}

    return write


@needs_shared
@pytest.mark.parametrize("level", [{"mean_power": "37 dBm"}, {}])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_real_lte_waveform(run, level):
    outcome = run(station(), bench={"recordings": [{**ETM, "frequency": "3490 MHz", **level}]})
    assert outcome.worst(quantity="occupied_bandwidth")["value"] == pytest.approx(17.84e6, abs=0.1e6)
    ratios = {row["label"]: row for row in outcome.judged(clause="adjacent_leakage", quantity="adjacent_ratio")}
    assert [ratios[label]["verdict"] for label in ("+20 MHz", "-20 MHz", "+40 MHz", "-40 MHz")] == ["PASS"] * 2 + [
        "NOT_MEASURED"
    ] * 2
    assert max(ratios["+20 MHz"]["value"], ratios["-20 MHz"]["value"]) == pytest.approx(-91.7, abs=1)
    assert outcome.verdicts(clause="antenna_power") == {"NOT_MEASURED"}
    assert ("PASS" in outcome.verdicts(clause="out_of_band")) == bool(level)
    assert (outcome.exit_code, outcome.run["source"], outcome.run["complete"]) == (0, "recordings", False)


@needs_shared
@pytest.mark.campaign
def test_the_simulated_device_can_play_it(run):
    outcome = run(station(simulation={"recording": ETM}), "-k", "bandwidth or power or adjacent")
    assert outcome.worst(quantity="occupied_bandwidth")["value"] == pytest.approx(17.84e6, abs=0.1e6)
    assert outcome.worst(quantity="power_deviation")["value"] == pytest.approx(0, abs=2)
    assert (outcome.exit_code, outcome.run["source"]) == (0, "simulated")


@pytest.mark.parametrize("strategy", ["fast", "as-written"])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_leaky_recording_fails_on_the_simulated_bench(run, iq, strategy):
    recording = {key: value for key, value in iq(ofdm_like(-33)).items() if key != "frequency"}
    outcome = run(station(simulation={"recording": recording}), "-k", "adjacent", f"--radiocert-strategy={strategy}")
    row = outcome.worst(quantity="adjacent_ratio")
    assert (row["verdict"], row["value"]) == ("FAIL", pytest.approx(-33, abs=0.5))


@pytest.mark.parametrize(("leakage_dbc", "verdict"), [(-35, "FAIL"), (-46, "PASS")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_leakage_in_iq(run, iq, leakage_dbc, verdict):
    outcome = run(station(), "-k", "adjacent", bench={"recordings": [iq(ofdm_like(leakage_dbc), mean_power="37 dBm")]})
    row = outcome.worst(quantity="adjacent_ratio")
    assert (row["verdict"], row["value"]) == (verdict, pytest.approx(leakage_dbc, abs=0.5))


def test_a_failing_ratio_without_a_level_is_inconclusive(run, iq):
    assert run(station(), "-k", "adjacent", bench={"recordings": [iq(ofdm_like(-35))]}).run["verdict"] == "INCONCLUSIVE"


@pytest.mark.parametrize("level", [{"mean_power": "37 dBm"}, {"full_scale": "7 dBm", "path_loss": "30 dB"}])
@pytest.mark.parametrize("duty", [1.0, 0.4])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_spur_in_iq_is_averaged_in_the_burst(run, iq, level, duty):
    samples = ofdm_like(-70, 2**17, tone=(17e6, -48))
    phase = np.arange(len(samples)) / len(samples) / duty
    samples *= np.sin(np.pi / 2 * np.clip(30 * np.minimum(phase, 1 - phase), 0, 1)) ** 2 if duty < 1 else 1
    outcome = run(station(), "-k", "out_of_band or power", bench={"recordings": [iq(samples, **level)]})
    row = outcome.worst(clause="out_of_band")
    assert (row["verdict"], row["value"]) == ("FAIL", pytest.approx(-11, abs=0.5))
    assert row["at_hz"] == pytest.approx(3507e6, abs=20e3)
    if "full_scale" in level:
        assert outcome.rows(quantity="power")[0]["value"] == pytest.approx(37, abs=0.2)
    else:
        assert "declared, not measured" in outcome.rows(clause="antenna_power")[0]["note"]


def test_an_off_centre_recording(run, iq):
    samples = ofdm_like() * np.exp(-2j * np.pi * 5e6 / RATE_HZ * np.arange(2**16)).astype(np.complex64)
    row = run(station(), "-k", "bandwidth", bench={"recordings": [iq(samples, center="3495 MHz")]}).worst()
    assert (row["details"]["lower_hz"], row["details"]["upper_hz"]) == pytest.approx((3481.09e6, 3498.91e6), abs=0.1e6)


@pytest.mark.parametrize("kind", ["zeros", "noise", "weak"])
@pytest.mark.sampled
def test_a_recording_without_its_carrier_is_an_error(run, iq, kind):
    samples = {"zeros": 0 * ofdm_like(), "noise": ofdm_like(0), "weak": ofdm_like()}[kind]
    level = {"full_scale": "0 dBm"} if kind == "weak" else {"mean_power": "37 dBm"}
    outcome = run(station(), "-k", "out_of_band", bench={"recordings": [iq(samples, **level)]})
    assert (outcome.run["verdict"], "PASS" in outcome.verdicts()) == ("ERROR", False)


def test_a_clipped_recording_is_inconclusive(run, iq):
    pairs = np.clip(ofdm_like().view(np.float32) * 20000, -32768, 32767).astype("<i2")
    outcome = run(station(), "-k", "bandwidth", bench={"recordings": [iq(pairs, format="ci16")]})
    assert outcome.verdicts() == {"INCONCLUSIVE"}
    assert "clipped" in outcome.output


def test_an_unmodulated_recording_gives_the_frequency(run, iq):
    tone = np.exp(2j * np.pi * 500 / 100e3 * np.arange(20_000)).astype(np.complex64)
    recording = iq(tone, sample_rate="100 kHz", state="unmodulated")
    row = run(station(), "-k", "frequency_deviation", bench={"recordings": [recording]}).worst()
    assert (row["verdict"], row["value"]) == ("FAIL", pytest.approx(500, abs=5))


def test_the_recordings_conditions_are_the_cases(run, iq):
    dut = station(
        approval="type",
        frequencies=[f"{mhz} MHz" for mhz in range(3410, 3600, 20)],
        antenna={"system": "mimo", "ports": ["a", "b"]},
    )
    recordings = [iq(ofdm_like(), frequency="3430 MHz", port="b", supply="43.2 V"), iq(ofdm_like())]
    outcome = run(dut, "-k", "bandwidth", bench={"recordings": recordings})
    assert [case["case_id"] for case in outcome.results["cases"]] == ["3430MHz-20MHz-Vlow-b", "3490MHz-20MHz-Vrated-a"]


@pytest.mark.parametrize(("level_dbm", "verdict"), [(-50, "PASS"), (-44, "PASS"), (-42, "INCONCLUSIVE")])
@pytest.mark.sampled
def test_a_peak_trace_passes_under_the_limit_and_settles_nothing_over_it(run, saved, level_dbm, verdict):
    recording = saved(4e9, 12e9, peaks=[(6980e6, level_dbm)], path_loss="30 dB")
    outcome = run(station(), "-k", "spurious", bench={"recordings": [recording]})
    assert (outcome.worst()["verdict"], outcome.worst()["value"]) == (verdict, level_dbm + 30)
    missing = [(row["details"]["from_hz"], row["details"]["to_hz"]) for row in outcome.judged(verdict="NOT_MEASURED")]
    assert sum(high - low for low, high in missing) == pytest.approx(18e9 - 220e6 - 8e9, rel=0.002)


@pytest.mark.campaign
def test_of_two_traces_of_one_range_the_worse_counts(run, saved):
    recordings = [saved(4e9, 12e9, name="a.csv", points=2001), saved(4e9, 12e9, peaks=[(7e9, -5)], name="b.csv")]
    assert run(station(), "-k", "spurious", bench={"recordings": recordings}).worst()["value"] == -5


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"rbw": "100 kHz"}, "its RBW is 100 kHz, and the method asks for 1 MHz"),
        ({"detector": "sample"}, "its detector is sample"),
        ({"rbw": None}, "does not state its RBW"),
        ({"detector": None}, "does not state its detector"),
    ],
)
@pytest.mark.sampled
def test_a_trace_that_does_not_fit_gives_no_pass(run, saved, keys, reason):
    outcome = run(station(), "-k", "spurious", bench={"recordings": [saved(4e9, 12e9, **keys)]})
    assert (outcome.verdicts(), outcome.exit_code) == ({"NOT_MEASURED"}, 5)
    assert any(reason in row["note"] for row in outcome.rows())


@pytest.mark.parametrize(("span_mhz", "verdict"), [(40, "PASS"), (70, "PASS"), (30, "NOT_MEASURED")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_occupied_bandwidth_from_a_trace_needs_the_methods_span(run, saved, span_mhz, verdict):
    carrier = [(3490e6 + offset_hz, 15) for offset_hz in np.arange(-9e6, 9e6, 10e3)]
    recording = saved(3490e6 - span_mhz * 5e5, 3490e6 + span_mhz * 5e5, peaks=carrier, rbw="200 kHz")
    (row,) = run(station(), "-k", "bandwidth", bench={"recordings": [recording]}).rows()
    assert row["verdict"] == verdict
    assert row["value"] == (pytest.approx(17.82e6, rel=0.01) if verdict == "PASS" else None)


@pytest.mark.campaign
def test_a_trace_over_the_carrier_must_show_it(run, saved):
    outcome = run(station(), "-k", "spurious", bench={"recordings": [saved(1e9, 12e9)]})
    assert outcome.verdicts() == {"ERROR"}


@pytest.mark.campaign
def test_a_receive_trace_serves_only_the_receiver_clause(run, saved):
    recording = saved(30e6, 1e9, peaks=[(500e6, -70)], rbw="100 kHz", state="receive")
    outcome = run(station(), "-k", "secondary or spurious", bench={"recordings": [recording]})
    assert outcome.worst(clause="secondary_emissions")["value"] == -70
    assert outcome.verdicts(clause="spurious") == {"NOT_MEASURED"}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_good_recording_does_not_hide_a_bad_one(run, iq, order):
    good, bad = iq(ofdm_like(), "good.bin", full_scale="37 dBm"), iq(ofdm_like(-30), "bad.bin", full_scale="43 dBm")
    outcome = run(station(), "-k", "bandwidth or adjacent or power", bench={"recordings": [good, bad][::order]})
    assert outcome.verdicts() == {"INCONCLUSIVE", "NOT_MEASURED"}


def test_a_bare_tone_is_not_taken_for_the_modulated_signal(run, iq):
    outcome = run(station(), bench={"recordings": [iq(np.ones(2**15, np.complex64), full_scale="37 dBm")]})
    assert ("PASS" in outcome.verdicts(), outcome.run["verdict"]) == (False, "INCONCLUSIVE")


@pytest.mark.campaign
def test_another_files_duty_does_not_change_a_level(run, iq, saved):
    recordings = [iq(ofdm_like(-38), mean_power="37 dBm"), saved(4e9, 12e9)]
    row = run(bursting_station(), "-k", "adjacent", bench={"recordings": recordings}).worst(quantity="adjacent_density")
    assert row["value"] == pytest.approx(37 - 38 - 12.55, abs=0.3)
