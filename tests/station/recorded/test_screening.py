"""Traces that do not meet the method."""

import numpy as np
import pytest
from recorded_support import TELEMETER

DUT = TELEMETER | {"scan": ["30 MHz", "1 GHz"]}
CARRIER = (425e6, 0)


def emissions(judged):
    return [row for row in judged.record.rows if row.quantity == "emission" and row.value is not None]


def missing_hz(judged):
    return [(r.details["from_hz"], r.details["to_hz"]) for r in judged.record.rows if r.verdict == "NOT_MEASURED"]


def coarse(files, harmonic_dbm, **keys):
    return files.trace(30e6, 1000e6, 389, [CARRIER, (850e6, harmonic_dbm)], **keys)  # 2.5 MHz apart


def test_a_wider_peak_trace_under_the_limit_passes_all_but_the_carriers_surroundings(files):
    judged = files.judge(DUT, "spurious", coarse(files, -27))
    assert (judged.verdicts, judged.worst) == ({"PASS"}, ("PASS", -27))
    assert (min(missing_hz(judged))[0], max(missing_hz(judged))[1]) == pytest.approx((423.75e6, 426.25e6), abs=1e3)
    assert (judged.states("carrier"), judged.states("watched")) == ({"proved"}, {"unproved"})


def test_over_the_limit_it_names_the_measurements_that_then_settle_it(files):
    judged = files.judge(DUT, "spurious", coarse(files, -18))
    (row,) = (row for row in emissions(judged) if row.value > -26)
    assert (row.verdict, row.at_hz, row.value) == ("INCONCLUSIVE", 850e6, -18)
    assert "sweep 846.3 MHz to 853.7 MHz at an RBW of 100 kHz" in row.note
    assert judged.record.traces[row.evidence[0]].settings["rbw_hz"] == 600e3
    fine = files.trace(846.3e6, 853.7e6, 401, [(850e6, -28)], rbw="100 kHz")
    assert files.judge(DUT, "spurious", coarse(files, -18), fine).verdicts == {"PASS"}


@pytest.mark.parametrize("keys", [{"rbw": "30 kHz"}, {"rbw": None}, {"detector": "sample"}, {"detector": None}])
def test_a_trace_that_is_no_bound_lists_its_peaks_and_passes_nothing(files, keys):
    judged = files.judge(DUT, "spurious", coarse(files, -40, **keys))
    assert (judged.verdicts, (850e6, -40) in [(row.at_hz, row.value) for row in emissions(judged)]) == (set(), True)
    assert files.judge(DUT, "spurious", coarse(files, -18, **keys)).worst == ("INCONCLUSIVE", -18)


def test_neither_the_carriers_skirt_nor_the_analysers_0_hz_line_is_listed(files):
    skirts = [(425e6 + n * 0.5e6, -5.0 * abs(n)) for n in range(-9, 10)] + [(0, 5), (0.5e6, -5), (1e6, -20)]
    spur = (431e6, -20)
    judged = files.judge(TELEMETER, "spurious", files.trace(0, 500e6, 1001, [*skirts, spur]))
    assert [(row.at_hz, row.value) for row in emissions(judged) if row.value > -26] == [spur]


def test_no_stretch_over_the_limit_is_dropped(files):
    comb = [(hz, -20 - n / 10) for n, hz in enumerate(np.arange(500e6, 1000e6, 25e6))]
    judged = files.judge(DUT, "spurious", files.trace(30e6, 1000e6, 389, [CARRIER, *comb]))
    assert "sweep 721.3 MHz to 978.7 MHz" in judged.notes


@pytest.mark.parametrize(("level_dbm", "verdict"), [(-30, "PASS"), (-28, "INCONCLUSIVE")])
def test_the_ports_of_an_array_are_added(files, level_dbm, verdict):
    dut = DUT | {"antenna": {"system": "adaptive_array", "ports": ["a", "b"]}}
    entries = [
        files.trace(30e6, 1000e6, n, [(425e6, -3), (850e6, level_dbm)], port=p) for p, n in (("a", 389), ("b", 195))
    ]
    assert files.judge(dut, "spurious", *entries).worst == (verdict, pytest.approx(level_dbm + 3.01, abs=0.01))


def test_a_trace_of_a_weak_carrier_passes_nothing(files):
    entry = files.trace(30e6, 1000e6, 389, [(425e6, -6)])
    assert files.judge(DUT, "spurious", entry).verdicts == {"INCONCLUSIVE"}


@pytest.mark.parametrize(
    ("keys", "verdicts", "unit"), [({}, set(), "dB"), ({"mean_power": "0 dBm"}, {"INCONCLUSIVE"}, "dBm")]
)
def test_an_sdrs_sweep_is_relative_until_its_carrier_gives_it_a_scale(files, tmp_path, keys, verdicts, unit):
    levels = np.full(1001, -40.0)
    levels[[425, 850]] = 12, -6
    row = ", ".join(f"{level:.2f}" for level in [*levels[400:900], levels[899]])
    (tmp_path / "a.csv").write_text(
        f"2026-01-01, 10:00:00, 399500000, 899500000, 1000000.00, 10, {row}\n", encoding="utf-8"
    )
    judged = files.judge(DUT, "spurious", {"file": str(tmp_path / "a.csv")} | keys)
    top = max(emissions(judged), key=lambda row: row.value)
    assert (judged.verdicts, top.unit, top.at_hz) == (verdicts, unit, pytest.approx(850e6, abs=1e6))
    assert top.value == (-18 if keys else -6)
