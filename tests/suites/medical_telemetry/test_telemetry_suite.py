"""Each clause fails a bad telemeter with the planted value, and passes the same fault just inside the limit."""

import math

import numpy as np
import pytest
from support import ROOT, changed

from pytest_radiocert import pn9
from pytest_radiocert.config.yaml_file import read_yaml

EXAMPLE = read_yaml(ROOT / "examples/telemetry.yaml").data
LIMIT_DBM = -26.02  # 2.5 uW
OVER = pytest.mark.parametrize(("over_db", "verdict"), [(1, "FAIL"), (-0.6, "PASS")])


def device(truth=None, **changes):
    single = {"approval": "unit", "frequencies": ["425 MHz"], "channel_spacing": None, "simulation": truth or {}}
    return changed(EXAMPLE, **single | changes)


def in_receive(**nanowatts_at_mhz):
    spurs = [
        {"frequency": f"{at[1:]} MHz", "level": f"{nw} nW", "state": "receive"} for at, nw in nanowatts_at_mhz.items()
    ]
    return device({"spurs": spurs})


@pytest.mark.campaign
def test_the_example_passes(run):
    outcome = run(ROOT / "examples/telemetry.yaml")
    assert (outcome.exit_code, outcome.verdicts(), outcome.run["cases_finished"]) == (0, {"PASS"}, 7 * 3 * 3)
    assert {row["limit_status"] for row in outcome.judged()} == {"confirmed"}
    assert outcome.worst(quantity="occupied_bandwidth")["value"] == pytest.approx(6.4e3, rel=0.02)
    assert outcome.worst(quantity="adjacent_ratio")["value"] == pytest.approx(-48, abs=0.5)


@pytest.mark.parametrize(("ppm", "verdict"), [(-4.2, "FAIL"), (3.8, "PASS")])
@pytest.mark.parametrize("unmodulated", [True, False])
@pytest.mark.sampled
def test_frequency_deviation(run, unmodulated, ppm, verdict):
    dut = device({"frequency_error": f"{ppm} ppm"}, unmodulated_carrier=unmodulated)
    row = run(dut, "-k", "frequency_deviation").worst()
    assert (row["verdict"], row["high"], row["value"]) == (verdict, 1700, pytest.approx(425 * ppm, abs=40))


@pytest.mark.parametrize(("kind", "width_khz", "spacing_khz"), [("A", 8.5, 12.5), ("C", 32, 50), ("E", 320, 500)])
@pytest.mark.parametrize(("share", "dbc", "verdict"), [(1.03, -39, "FAIL"), (0.97, -40.6, "PASS")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_bandwidth_and_leakage(run, kind, width_khz, spacing_khz, share, dbc, verdict):
    truth = {"occupied_bandwidth": f"{share * width_khz:.3f} kHz", "adjacent_leakage": f"{dbc} dBc"}
    outcome = run(device(truth, telemetry_type=kind), "-k", "bandwidth or leakage")
    width = outcome.worst(quantity="occupied_bandwidth")
    assert (width["verdict"], width["value"]) == (verdict, pytest.approx(share * width_khz * 1e3, rel=0.015))
    ratios = outcome.judged(quantity="adjacent_ratio")
    assert [row["at_hz"] - 425e6 for row in ratios] == [spacing_khz * 1e3, -spacing_khz * 1e3]
    for row in ratios:
        assert (row["verdict"], row["bandwidth_hz"]) == (verdict, width_khz * 1e3)
        assert row["value"] == pytest.approx(dbc, abs=0.5)
    assert {row["limit_status"] for row in outcome.judged()} == {"confirmed" if kind == "A" else "unconfirmed"}


@pytest.mark.parametrize("kind", "BD")
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_clean_device_of_another_type_passes(run, kind):
    outcome = run(device(telemetry_type=kind, modulation="fm_fm", burst={"period": "50 ms", "length": "10 ms"}))
    assert outcome.verdicts() == {"PASS"}
    assert "highest subcarrier" in outcome.worst(quantity="occupied_bandwidth")["details"]["test_signal"]


@pytest.mark.campaign
def test_leakage_is_against_the_unmodulated_carrier(run):
    # Modulated, only 8.5 of its 15 kHz would lie in the span, and the ratio would read 2.5 dB worse.
    truth = {"occupied_bandwidth": "15 kHz", "spurs": [{"offset": "-12.5 kHz", "level": "-41 dBm"}]}
    row = run(device(truth), "-k", "leakage").judged(label="-12.5 kHz")[0]
    assert (row["verdict"], row["value"]) == ("PASS", pytest.approx(-41, abs=0.3))


@OVER
@pytest.mark.parametrize(("clause", "offset_hz"), [("spurious", 200e3), ("spurious", 425e6), ("out_of_band", -30e3)])
@pytest.mark.sampled
@pytest.mark.campaign
def test_unwanted_emissions(run, clause, offset_hz, over_db, verdict):
    planted = {"offset": f"{offset_hz} Hz", "level": f"{LIMIT_DBM + over_db:.2f} dBm"}
    row = run(device({"spurs": [planted]}), "-k", clause).worst()
    assert (row["verdict"], row["value"]) == (verdict, pytest.approx(LIMIT_DBM + over_db, abs=0.5))
    assert row["at_hz"] == pytest.approx(425e6 + offset_hz, abs=5e3)


def test_leakage_may_stand_in_for_the_out_of_band_test(run):
    (row,) = run(device(out_of_band_by_leakage=True), "-k", "out_of_band").rows()
    assert row["verdict"] == "NOT_APPLICABLE"
    assert "chapter 4" in row["note"]


@pytest.mark.parametrize(("percent", "verdict"), [(23, "FAIL"), (18, "PASS"), (-48, "PASS"), (-52, "FAIL")])
@pytest.mark.sampled
def test_antenna_power(run, percent, verdict):
    outcome = run(device({"power_error": f"{10 * math.log10(1 + percent / 100):.4f} dB"}), "-k", "antenna_power")
    assert outcome.worst(quantity="power_deviation")["value"] == pytest.approx(percent, abs=1)
    assert outcome.run["verdict"] == verdict


@pytest.mark.parametrize(
    ("changes", "quantity"),
    [({"rated_power": "2 mW"}, "rated_power"), ({"antenna": {"gain": "3 dBi"}}, "antenna_gain")],
)
@pytest.mark.sampled
def test_a_design_outside_its_class_fails(run, changes, quantity):
    assert [row["quantity"] for row in run(device(**changes), "-k", "antenna_power").rows(verdict="FAIL")] == [quantity]


@pytest.mark.parametrize(("nanowatts", "verdict"), [(5, "FAIL"), (3.5, "PASS")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_secondary_emissions_over_the_threshold_are_all_listed_and_added(run, nanowatts, verdict):
    outcome = run(in_receive(_10=0.2, _403=nanowatts, _1275=1), "-k", "secondary")
    listed = {round(row["at_hz"] / 1e6): 10 ** (row["value"] / 10 + 6) for row in outcome.rows(quantity="emission")}
    assert listed == pytest.approx({10: 0.2, 403: nanowatts, 1275: 1}, rel=0.12)
    (total,) = outcome.rows(quantity="emission_total")
    assert total["value"] == pytest.approx(10 * math.log10(nanowatts + 1.2) - 60, abs=0.3)
    assert (outcome.run["verdict"], total["verdict"]) == (verdict, None)


@pytest.mark.campaign
def test_under_the_threshold_only_the_greatest_is_listed(run):
    (row,) = run(in_receive(_403=0.3, _806=0.2), "-k", "secondary").rows()
    assert (row["verdict"], row["at_hz"]) == ("PASS", pytest.approx(403e6, abs=1e5))


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"channel_spacing": "25 kHz"}, "12.5 kHz for type A"), ({"frequencies": ["435 MHz"]}, "outside")],
)
def test_bad_input(run, changes, words):
    outcome = run(device(**changes))
    assert outcome.exit_code == 4
    assert words in outcome.output


def test_pn9_is_the_maximal_sequence():
    bits = "".join(map(str, pn9(2 * 511)))
    assert bits[:511] == bits[511:]
    assert len({bits[start : start + 9] for start in range(511)}) == 511
    assert bits.startswith("11111111100000111101")


@pytest.mark.campaign
def test_iq_recordings(run, tmp_path):
    rate_hz, count = 200e3, 2**16
    offset_hz = np.fft.fftfreq(count, 1 / rate_hz)
    density = np.where(np.abs(offset_hz) <= 3e3, 1 / 6e3, 10 ** (-38 / 10) / 8.5e3) * rate_hz
    phases = np.exp(2j * np.pi * np.random.default_rng(1).random(count))
    signals = {
        "transmit": np.fft.ifft(np.sqrt(density) * phases, norm="ortho"),
        "unmodulated": np.exp(2j * np.pi * 850 / rate_hz * np.arange(count)),
    }
    keys = {"format": "cf32", "sample_rate": "200 kHz", "frequency": "425 MHz", "full_scale": "0 dBm"}
    for state, samples in signals.items():
        samples.astype(np.complex64).tofile(tmp_path / f"{state}.bin")
    files = [{"file": str(tmp_path / f"{state}.bin"), "state": state, **keys} for state in signals]
    outcome = run(device(), bench={"recordings": files})
    assert outcome.worst(quantity="frequency_error")["value"] == pytest.approx(850, abs=20)
    assert outcome.worst(quantity="occupied_bandwidth")["value"] == pytest.approx(0.99 * 6e3, rel=0.02)
    assert outcome.worst(quantity="power_deviation")["value"] == pytest.approx(0, abs=1)
    assert outcome.worst(quantity="adjacent_ratio")["value"] == pytest.approx(-38, abs=0.5)
    assert (outcome.verdicts(clause="adjacent_leakage"), outcome.verdicts(clause="out_of_band")) == ({"FAIL"}, {"PASS"})


@pytest.mark.campaign
def test_a_saved_trace_of_the_receiver(run, tmp_path):
    rows = "".join(f"{mhz}e6,{-60 if mhz == 1200 else -90}\n" for mhz in range(1000, 1501))
    (tmp_path / "rx.csv").write_text(f"Frequency (Hz),Level (dBm)\n{rows}", encoding="utf-8")
    keys = {"frequency": "425 MHz", "rbw": "1 MHz", "detector": "peak", "state": "receive"}
    outcome = run(device(), "-k", "secondary", bench={"recordings": [{"file": str(tmp_path / "rx.csv"), **keys}]})
    assert (outcome.worst()["value"], outcome.verdicts()) == (-60, {"PASS", "NOT_MEASURED"})
    assert outcome.rows(quantity="emission_total")[0]["value"] == pytest.approx(-60)
