"""The analyser's input stage is set before anything is keyed, and is parked after each case."""

import pytest
from support import ROOT, station

EXAMPLES = [ROOT / "bs.yaml", *sorted((ROOT / "examples").glob("*.yaml"))]
HARMS = {"input overdriven", "analyser damaged"}


def bench(analyzer, loss, **keys):
    ends = {"from": "ant1", "loss": loss, "fixed": True}
    return {
        "instruments": {
            "analyzer": {"simulate": analyzer, "preamp": True} | keys,
            "supply": {"simulate": "scpi_supply"},
        },
        "paths": [ends | {"to": "analyzer"}],
    }


@pytest.mark.parametrize("analyzer", ["rs_fsw", "keysight_x", "anritsu_ms28xx", "siglent_ssa3000x"])
@pytest.mark.sampled
@pytest.mark.campaign
def test_the_carrier_never_meets_the_stage_that_the_receiver_needed(run, analyzer):
    dut = station(approval="type", scan=["2 GHz", "2.05 GHz"], frequencies=["3490 MHz"])
    outcome = run(dut, "-k", "secondary or occupied", "--radiocert-strategy=fast", bench=bench(analyzer, "18 dB"))
    assert outcome.events.count("transmit") > 1 or analyzer == "siglent_ssa3000x"
    assert not HARMS & set(outcome.events)


@pytest.mark.campaign
def test_the_simulator_notices_a_carrier_that_is_keyed_into_the_preamplifier(run, monkeypatch):
    monkeypatch.setattr("pytest_radiocert.station.live.input_stage.InputStage.protect", lambda self, path: None)
    monkeypatch.setattr("pytest_radiocert.station.live.input_stage.InputStage.park", lambda self: None)
    dut = station(approval="type", scan=["2 GHz", "2.05 GHz"])
    assert "input overdriven" in run(dut, "-k", "secondary or occupied", bench=bench("rs_fsw", "18 dB")).events


@pytest.mark.campaign
def test_a_high_mixer_level_does_not_take_the_attenuation_under_what_the_peaks_need(run):
    # 19 dBm arrives; with 3 dB of tolerance and 10 dB of crest, an input that takes 20 dBm needs 12 dB.
    outcome = run(station(), "-k", "occupied", bench=bench("rs_fsw", "18 dB", mixer_level="20 dBm"))
    assert min(trace["attenuation_db"] for trace in outcome.traces()) >= 12
    assert not HARMS & set(outcome.events)


def test_peaks_over_the_greatest_input_are_refused_before_anything_is_switched_on(run):
    outcome = run(station(), "-k", "occupied", bench=bench("rs_fsw", "15 dB"))
    assert outcome.exit_code == 4
    assert "+32.0 dBm would reach" in outcome.output


@pytest.mark.campaign
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_no_example_overdrives_the_input(run, example):
    outcome = run(example)
    assert outcome.exit_code == 0
    assert not HARMS & set(outcome.events)
