"""Saved traces that seem to meet the method, and could still hide an emission."""

import numpy as np
import pytest
from recorded_support import TELEMETER

from pytest_radiocert.errors import InputError

STEADY = TELEMETER | {"scan": ["849 MHz", "851 MHz"]}
BURSTY = STEADY | {"burst": {"period": "100 ms", "length": "10 ms"}}
HZ = np.linspace(849e6, 851e6, 401)


def saved(path, head, x, levels, detector):
    rows = "".join(f"{at:.9g},{level:.2f}\n" for at, level in zip(x, levels, strict=True))
    path.write_text(f"{head}\n{rows}", encoding="utf-8")
    return {"file": str(path), "rbw": "100 kHz", "detector": detector}


def search(folder, peak_dbm, heading="Level", at_hz=HZ):
    levels = np.maximum(peak_dbm - 12.04 * ((at_hz - 850e6) / 100e3) ** 2, -60)
    return saved(folder / "search.csv", f"Frequency (Hz),{heading} (dBm)", at_hz, levels, "peak")


def zero_span(folder, time_s, level_dbm, detector="rms", settings=""):
    times_s = np.linspace(0, time_s, 501)
    head = f"{settings}Center Frequency,850 MHz\nTime (s),Level (dBm)"
    return saved(folder / "final.csv", head, times_s, level_dbm(times_s) + 0 * times_s, detector)


def harmonic(level_dbm):
    return lambda times_s: np.where(abs(times_s % 0.1 - 0.095) < 0.005, level_dbm, -70.0)


@pytest.mark.parametrize("time_s", [0.1, 0.19, 0.3])
def test_a_zero_span_trace_is_averaged_over_whole_periods(files, tmp_path, time_s):
    judged = files.judge(BURSTY, "spurious", search(tmp_path, -25), zero_span(tmp_path, time_s, harmonic(-25)))
    assert judged.worst == ("FAIL", pytest.approx(-25, abs=0.1))


@pytest.mark.parametrize(
    ("dut", "final", "why"),
    [
        (BURSTY, (0.02, harmonic(-23)), "is needed to see every burst"),
        (BURSTY, (50, lambda _: -33), "the mean in a burst needs 1 ms or less"),
        (STEADY, (0.1, lambda _: -70), "does not show the peak of -23.0 dBm"),
        (STEADY, (0.1, lambda _: -35, "sample", "Trace Mode,Average\n"), "perhaps in decibels"),
    ],
    ids=["between two bursts", "a period in each point", "the emission was gone", "averaged"],
)
def test_a_zero_span_trace_that_reads_low_settles_nothing(files, tmp_path, dut, final, why):
    judged = files.judge(dut, "spurious", search(tmp_path, -23), zero_span(tmp_path, *final))
    assert (judged.verdicts, why in judged.notes) == ({"INCONCLUSIVE"}, True)


def test_a_zero_span_trace_passes_noise_whose_peaks_are_over(files, tmp_path):
    judged = files.judge(STEADY, "spurious", search(tmp_path, -24), zero_span(tmp_path, 0.1, lambda _: -35))
    assert (judged.verdicts, judged.worst[1]) == ({"PASS"}, pytest.approx(-35))


def test_one_missing_row_of_a_coarse_trace_passes_nothing(files, tmp_path):
    at_hz = np.linspace(700e6, 900e6, 801)
    judged = files.judge(STEADY, "spurious", search(tmp_path, -20, at_hz=at_hz[at_hz != 850e6]))
    assert (judged.verdicts, "a gap of 500 kHz" in judged.notes) == (set(), True)


@pytest.mark.parametrize("heading", ["Ambient", "暗雑音"])
def test_a_trace_of_the_ambient_is_judged_only_when_asked_for(files, tmp_path, heading):
    entry = search(tmp_path, -40, heading)
    with pytest.raises(InputError, match="without the device"):
        files.judge(STEADY, "spurious", entry)
    assert files.judge(STEADY, "spurious", entry | {"trace": 1}).verdicts == {"PASS"}


def test_an_excess_across_most_of_a_range_is_shown_with_its_level(files, tmp_path):
    hz = np.linspace(840e6, 860e6, 801)
    trace = saved(tmp_path / "search.csv", "Frequency (Hz),Level (dBm)", hz, np.full(801, -15.0), "peak")
    judged = files.judge(STEADY | {"scan": ["840 MHz", "860 MHz"]}, "spurious", trace)
    assert judged.worst == ("INCONCLUSIVE", pytest.approx(-15))


@pytest.mark.parametrize(("width_hz", "verdict"), [(6e3, "INCONCLUSIVE"), (10e3, "FAIL")])
def test_the_noise_of_a_saved_trace_fails_no_bandwidth(files, tmp_path, width_hz, verdict):
    offsets_hz = np.linspace(-12.75e3, 12.75e3, 801)
    levels = np.where(abs(offsets_hz) <= width_hz / 2, -15.0, -37.0)
    trace = saved(tmp_path / "band.csv", "Frequency (Hz),Level (dBm)", 425e6 + offsets_hz, levels, "peak")
    assert files.judge(TELEMETER, "occupied_bandwidth", trace | {"rbw": "100 Hz"}).verdicts == {verdict}
