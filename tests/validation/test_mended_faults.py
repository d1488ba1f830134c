"""The campaign can fail: each test puts back a fault that the procedures once had, and waits for a false PASS."""

from dataclasses import replace

import numpy as np
import pytest

from pytest_radiocert.procedures import sweep_settings, verdicts
from pytest_radiocert.procedures.final_measurement import FinalMeasurement
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.results.premises import Claim, proved
from pytest_radiocert.station.live.path_proof import PathProof
from pytest_radiocert.validation.campaign import Campaign, run_trials
from pytest_radiocert.validation.trial import Order, Outcome, run_trial

MOST_DEVICES = 600


def search_watches_a_moment(patch):
    whole = SweepSettings.search

    def search(self, low_hz, high_hz, rbw_hz, vbw_ratio=1.0):
        time_s = max((high_hz - low_hz) / rbw_hz, 1) * max(0.25e-3, 20 / rbw_hz)
        return replace(whole(self, low_hz, high_hz, rbw_hz, vbw_ratio), time_s=time_s, dwell_s=0.0)

    patch.setattr(SweepSettings, "search", search)
    patch.setattr(SweepSettings, "watched", lambda self, trace: proved(Claim.WATCHED, "assumed"))


def final_lies_between_close_tones(patch):
    def measure_once(self, candidates, peaks):
        is_high = peaks.level > np.max(peaks.level) - 3
        return [self.measure_at(float(np.mean(peaks.x[is_high])))]

    patch.setattr(FinalMeasurement, "_measure_candidates", measure_once)


def receiver_is_averaged_over_time(patch):
    patch.setattr(sweep_settings, "slow_mean_dbm", lambda trace: 10 * np.log10(np.mean(trace.power)))
    patch.setattr(FinalMeasurement, "_with_quick_bursts", lambda self, slow, frequency_hz: slow)
    patch.setattr(FinalMeasurement, "_as_pulses", lambda self, judged, peak_dbm: judged)


def carrier_power_is_trusted(patch):
    apply = verdicts._apply
    patch.setattr(verdicts, "_apply", lambda premise, *rest: premise.claim is Claim.POWER or apply(premise, *rest))


def cables_are_trusted(patch):
    patch.setattr(PathProof, "prove", lambda self, *paths, **more: self.forget_case())


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("put_back", "suite"),
    [
        (search_watches_a_moment, "unwanted_emissions"),
        (final_lies_between_close_tones, "medical_telemetry"),
        (receiver_is_averaged_over_time, "medical_telemetry"),
        (carrier_power_is_trusted, "unwanted_emissions"),
        (cables_are_trusted, "medical_telemetry"),
    ],
)
def test_a_fault_that_is_put_back_is_caught(put_back, suite, monkeypatch):
    with monkeypatch.context() as patch:
        put_back(patch)
        trials = run_trials(Campaign(1, (suite,)), MOST_DEVICES)
        caught = next((trial for trial in trials if trial.outcome is Outcome.FALSE_PASS), None)
    assert caught is not None
    print(f"{put_back.__name__}: device {caught.number}, {caught.shape}; {caught.bench}; {caught.trouble}")
    assert not run_trial(Order(caught.number, 1, suite, caught.fault, tape=caught.tape)).is_wrong
