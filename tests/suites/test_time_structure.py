"""Emissions and carriers whose time structure is not the burst's. Each level is the planted one, or their sum."""

import pytest
from support import changed, station

MODULE = {
    "suite": "unwanted_emissions",
    "name": "Module",
    "approval": "unit",
    "frequencies": ["920.6 MHz"],
    "necessary_bandwidth": "200 kHz",
    "rated_power": "20 mW",
    "supply": {"rated": "3 V"},
    "scan": ["919 MHz", "922 MHz"],
    "bench": "simulated",
}
PATCH = {
    "suite": "medical_telemetry",
    "name": "Patch",
    "approval": "unit",
    "telemetry_type": "A",
    "frequencies": ["420.05 MHz"],
    "rated_power": "1 mW",
    "supply": {"rated": "3 V"},
    "scan": ["800 MHz", "810 MHz"],
    "bench": "simulated",
}
FAR = ["1.83 GHz", "1.86 GHz"]
HOPS = {"frequencies": [f"{920.6 + 2 * n:.1f} MHz" for n in range(4)]}
HOPPER = changed(MODULE, hopping=True, burst={"period": "40 ms", "length": "8 ms"})
RECEIVER = station(scan=["4.99 GHz", "5.01 GHz"])


def bursting(length, *spurs):
    return changed(MODULE, burst={"period": "10 ms", "length": length}, simulation={"spurs": list(spurs)})


def heard(level, *during, frequency="5 GHz"):
    timing = {"every": "10 ms", "during": list(during)} if during else {}
    return {"frequency": frequency, "level": level, "state": "receive"} | timing


def result(outcome):
    return outcome.worst()["verdict"], pytest.approx(outcome.worst()["value"], abs=0.5)


@pytest.mark.parametrize(("level_dbm", "verdict"), [(-12, "FAIL"), (-14, "PASS")])
@pytest.mark.parametrize("length", ["5 ms", "1 ms", "0.4 ms"])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_tone_beside_the_carrier_that_goes_on_between_the_bursts(run, length, level_dbm, verdict):
    spur = {"offset": "550 kHz", "level": f"{level_dbm} dBm", "during": ["0 ms", "10 ms"]}
    assert result(run(bursting(length, spur), "-k", "test_spurious")) == (verdict, level_dbm)


@pytest.mark.parametrize(("length", "offset"), [("2 ms", "565 kHz"), ("5 ms", "562 kHz"), ("2 ms", "557 kHz")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_such_a_tone_does_not_lower_its_neighbour(run, length, offset):
    steady = {"offset": "550 kHz", "level": "-15 dBm", "during": ["0 ms", "10 ms"]}
    worst = run(bursting(length, steady, {"offset": offset, "level": "-15 dBm"}), "-k", "test_spurious").worst()
    assert worst["verdict"] != "PASS"
    assert worst["value"] > -12.2  # together they are -11.99 dBm


@pytest.mark.campaign
def test_noise_that_goes_on_between_the_bursts_is_not_failed(run):
    noise = {"offset": "560 kHz", "level": "-14 dBm", "bandwidth": "30 kHz", "during": ["0 ms", "10 ms"]}
    assert "FAIL" not in run(bursting("5 ms", noise), "-k", "test_spurious").verdicts()


@pytest.mark.campaign
def test_nor_is_a_steady_tone_in_the_adjacent_channel(run):
    truth = {"spurs": [{"offset": "12.5 kHz", "level": "-45 dBm", "during": ["0 ms", "100 ms"]}]}
    dut = changed(PATCH, scan=None, burst={"period": "100 ms", "length": "10 ms"}, simulation=truth)
    assert run(dut, "-k", "test_adjacent").run["verdict"] == "INCONCLUSIVE"


@pytest.mark.campaign
def test_a_tone_beside_the_carrier_in_every_second_burst(run):
    spur = {"offset": "550 kHz", "level": "-11.5 dBm", "every": "20 ms", "during": ["0 ms", "5 ms"]}
    assert result(run(bursting("5 ms", spur), "-k", "test_spurious")) == ("FAIL", -11.5)


@pytest.mark.campaign
def test_a_steady_emission_does_not_hide_the_bursts_of_a_receivers_other(run):
    spurs = [heard("-49 dBm", "0 ms", "2 ms"), heard("-49 dBm", frequency="5000.05 MHz")]
    assert result(run(changed(RECEIVER, simulation={"spurs": spurs}), "-k", "test_secondary")) == ("FAIL", -46)


@pytest.mark.campaign
def test_a_receivers_weaker_bursts_are_not_taken_for_noise(run):
    spurs = [heard("-46 dBm", "0 ms", "1 ms"), heard("-52 dBm", "3 ms", "8 ms")]
    assert result(run(changed(RECEIVER, simulation={"spurs": spurs}), "-k", "test_secondary")) == ("FAIL", -46)


@pytest.mark.parametrize(("seed", "width"), [(0, "1 kHz"), (1, "1 kHz"), (3, "500 Hz")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_the_fading_of_narrow_noise_is_not_taken_for_bursts(run, seed, width):
    spur = heard("-55.5 dBm", frequency="805.003 MHz") | {"bandwidth": width}
    assert run(changed(PATCH, simulation={"spurs": [spur], "seed": seed}), "-k", "test_secondary").verdicts() == {
        "PASS"
    }


@pytest.mark.campaign
def test_nor_is_that_of_noise_far_narrower_than_the_filter(run):
    truth = {"spurs": [heard("-48 dBm") | {"bandwidth": "10 kHz"}]}
    assert result(run(changed(RECEIVER, simulation=truth), "-k", "test_secondary")) == ("PASS", -48)


@pytest.mark.campaign
def test_a_hopper_may_declare_its_whole_band(run):
    hops = {"frequencies": ["917.6 MHz", "920.6 MHz", "923.6 MHz"]}
    dut = changed(HOPPER, necessary_bandwidth="7 MHz", scan=FAR)
    outcome = run(dut | {"simulation": {"hopping": hops, "occupied_bandwidth": "200 kHz"}}, "-k", "test_spurious")
    assert outcome.verdicts() == {"PASS"}


@pytest.mark.campaign
def test_pulses_in_the_gap_give_no_pass_on_a_bench_without_a_gate(run):
    dut = changed(RECEIVER, continuous_receive=False, simulation={"spurs": [heard("-44 dBm", "8 ms", "9 ms")]})
    bench = {"instruments": {"analyzer": {"simulate": "keysight_x"}, "switch": {"simulate": "keysight_11713"}}}
    assert result(run(dut, "-k", "test_secondary", bench=bench)) == ("INCONCLUSIVE", -44)


@pytest.mark.campaign
def test_a_good_hopper_passes_beside_a_power_meter(run):
    truth = {"hopping": HOPS, "spurs": [{"frequency": "1850 MHz", "level": "-14 dBm"}]}
    assert result(run(changed(HOPPER, scan=FAR, simulation=truth), "-k", "test_spurious")) == ("PASS", -14)


@pytest.mark.campaign
def test_a_hoppers_other_channel_is_not_failed_as_a_spur(run):
    outcome = run(changed(HOPPER, scan=["922 MHz", "923 MHz"], simulation={"hopping": HOPS}), "-k", "test_spurious")
    assert (outcome.run["verdict"], "another hop" in outcome.output) == ("INCONCLUSIVE", True)


@pytest.mark.campaign
def test_on_off_keying_inside_the_declared_frame_passes(run):
    dut = changed(MODULE, scan=FAR, burst={"period": "100 ms", "length": "20 ms"}, simulation={"ook": {"bit": "1 ms"}})
    assert run(dut, "-k", "test_spurious").verdicts() == {"PASS"}


@pytest.mark.campaign
def test_a_loss_away_from_the_carrier_marks_the_pass(run):
    fault = {"from": "ant1", "to": "analyzer", "extra_loss": "20 dB", "range": ["4.5 GHz", "18 GHz"]}
    outcome = run(changed(RECEIVER, simulation={"path_faults": [fault]}), "-k", "test_spurious")
    assert outcome.run["unproved"] == ["path"]


def test_a_power_that_the_analyser_does_not_bear_out_is_marked(run):
    truth = {"power_error": "1.4 dB", "path_faults": [{"to": "power_meter", "extra_loss": "0.9 dB"}]}
    assert run(changed(PATCH, simulation=truth), "-k", "test_antenna_power").run["unproved"] == ["level_scale"]


@pytest.mark.campaign
def test_hopping_that_was_not_declared_gives_no_pass(run):
    hops = {"frequencies": ["920.6 MHz", "920.8 MHz", "921 MHz", "920.4 MHz"]}
    truth = {"hopping": hops, "spurs": [{"harmonic": 2, "level": "-11.5 dBm"}]}
    bench = {"instruments": {"analyzer": {"simulate": "keysight_x"}, "switch": {"simulate": "keysight_11713"}}}
    outcome = run(changed(HOPPER, hopping=None, scan=FAR, simulation=truth), "-k", "test_spurious", bench=bench)
    assert outcome.run["verdict"] == "INCONCLUSIVE"


@pytest.mark.campaign
def test_an_interferer_that_may_be_low_by_more_than_the_margin_marks_the_pass(run):
    truth = {"intermodulation": "-38 dBc", "path_faults": [{"from": "generator", "to": "ant1", "extra_loss": "9 dB"}]}
    outcome = run(station(rated_power="43 dBm", simulation=truth), "-k", "test_intermodulation_single")
    assert "stimulus" in outcome.run["unproved"]


@pytest.mark.campaign
def test_noise_between_the_bursts_is_not_timed_as_bursts(run):
    dut = {
        "suite": "wireless_power",
        "name": "Beam",
        "approval": "unit",
        "frequencies": ["5752 MHz"],
        "rated_power": "10 W",
        "antenna": {"gain": "20 dBi"},
        "supply": {"rated": "12 V"},
        "limits": {"transmit_time": "5 ms", "pause_time": "4 ms"},
        "simulation": {"transmit_time": {"longest": "4.4 ms", "pause": "6 ms"}},
        "bench": "simulated",
    }
    analyzer = {"simulate": "rs_fsw", "preamp": True, "noise_floor": "-122.6 dBm/Hz"}
    others = {"generator": {"simulate": "rs_smw"}, "switch": {"simulate": "keysight_11713"}}
    outcome = run(dut, "-k", "test_transmit_time", bench={"instruments": {"analyzer": analyzer, **others}})
    assert outcome.verdicts() == {"INCONCLUSIVE"}


def test_a_tone_in_the_bursts_alone_is_not_lowered_on_an_analyser_with_few_points(run):
    truth = {"spurs": [{"offset": "230 kHz", "level": "-25.45 dBm"}]}
    dut = changed(PATCH, scan=["420.2 MHz", "420.4 MHz"], burst={"period": "114.8 ms", "length": "19.9 ms"})
    analyzer = {"simulate": "siglent_ssa3000x", "mixer_level": "-23 dBm", "noise_floor": "-152 dBm/Hz"}
    bench = {"instruments": {"analyzer": analyzer, "switch": {"simulate": "keysight_11713"}}}
    assert result(run(dut | {"simulation": truth}, "-k", "test_spurious", bench=bench)) == ("FAIL", -25.45)
