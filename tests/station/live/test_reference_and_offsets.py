"""The instrument adds nothing of its own: its reference is the one meant, and no offset is on."""

import pytest
from support import station

BEACON = {
    "suite": "unwanted_emissions",
    "name": "Keyed beacon",
    "approval": "unit",
    "frequencies": ["440 MHz"],
    "necessary_bandwidth": "100 kHz",
    "rated_power": "1 W",
    "supply": {"rated": "12 V"},
    "scan": ["800 MHz", "900 MHz"],
    "bench": "simulated",
}


def bench(model="keysight_x", **keys):
    return {"instruments": {"analyzer": {"simulate": model, "reference_accuracy": "0.001 ppm"} | keys}}


@pytest.mark.parametrize(
    ("error", "verdict"), [("0 Hz", "INCONCLUSIVE"), ("500 Hz", "INCONCLUSIVE"), ("200 kHz", "FAIL")]
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_lost_reference_leaves_only_a_fail_that_no_crystal_explains(run, error, verdict):
    lost = bench(options={"reference_lost": "0.01 ppm"})
    outcome = run(station(simulation={"frequency_error": error}), "-k", "test_frequency", bench=lost)
    assert outcome.verdicts() == {verdict}


@pytest.mark.campaign
def test_the_file_may_say_that_the_internal_reference_is_that_good(run):
    internal = bench(options={"reference_lost": "0.0005 ppm"}, reference="internal")
    outcome = run(station(), "-k", "test_frequency", bench=internal)
    assert (outcome.verdicts(), outcome.run["unproved"]) == ({"PASS"}, [])


@pytest.mark.campaign
def test_an_accuracy_that_few_internal_references_have_marks_the_pass(run):
    lost = bench(options={"reference_lost": "0.01 ppm"}, reference_accuracy="0.01 ppm")
    assert run(station(), "-k", "test_frequency", bench=lost).run["unproved"] == ["reference"]


def test_an_analyser_that_cannot_be_asked_marks_the_pass(run):
    outcome = run(station(), "-k", "test_frequency", bench=bench("anritsu_ms28xx"))
    assert (outcome.verdicts(), "reference" in outcome.run["unproved"]) == ({"PASS"}, True)


@pytest.mark.parametrize(("peak_power", "verdict"), [(True, "PASS"), (False, "INCONCLUSIVE")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_device_that_is_rated_by_its_peak_may_have_a_lower_mean(run, peak_power, verdict):
    dut = BEACON | {"peak_power": peak_power, "simulation": {"ook": {"bit": "20 us", "bits": "10000000"}}}
    assert run(dut, "-k", "test_spurious").verdicts() == {verdict}


@pytest.mark.parametrize("model", ["keysight_x", "rs_fsw"])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_unit_whose_name_begins_with_dbm_is_switched_off(run, model):
    dut = BEACON | {"simulation": {"spurs": [{"harmonic": 2, "level": "-20 dBm"}]}}
    outcome = run(dut, "-k", "test_spurious", bench=bench(model, options={"unit": "dBmV"}))
    assert outcome.worst()["value"] == pytest.approx(-20, abs=0.5)
