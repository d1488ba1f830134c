"""Places where a plausible program gives a wrong verdict."""

import pytest
from support import station

from pytest_radiocert.simulator import front_end
from pytest_radiocert.simulator.default_bench import cable

STRATEGIES = pytest.mark.parametrize("strategy", ["--radiocert-strategy=fast", "--radiocert-strategy=as-written"])
EMISSION_CLAUSES = "spurious or out_of_band or adjacent or secondary"


def plain_bench(loss_db=30, paths=(), **analyzer):
    """An analyser behind one attenuator: no notch, no meter, no shortcuts."""
    direct = {"from": "ant1", "to": "analyzer", "loss": cable(loss_db, 0.5)}
    return {"instruments": {"analyzer": {"simulate": "rs_fsw", **analyzer}}, "paths": [direct, *paths]}


@STRATEGIES
@pytest.mark.parametrize("tone_mhz", [7100, 7003])
@pytest.mark.sampled
@pytest.mark.campaign
def test_noise_that_peaks_highest_does_not_hide_a_tone_that_fails(run, strategy, tone_mhz):
    # The noise is -19 dBm/MHz and peaks near -9 dBm. At 7003 MHz the tone lies inside it, and the two add.
    noise = {"frequency": "7000 MHz", "level": "-9 dBm", "bandwidth": "10 MHz"}
    tone = {"frequency": f"{tone_mhz} MHz", "level": "-12 dBm"}
    outcome = run(station(simulation={"spurs": [noise, tone]}), "-k", "spurious", strategy)
    (row,) = outcome.judged(verdict="FAIL")
    assert row["at_hz"] == pytest.approx(tone_mhz * 1e6, abs=0.3e6)
    assert row["value"] == pytest.approx(-12 if tone_mhz == 7100 else -11.2, abs=0.5)


@STRATEGIES
@pytest.mark.sampled
@pytest.mark.campaign
def test_noise_that_peaks_over_the_limit_passes_on_its_mean(run, strategy):
    noise = {"frequency": "7000 MHz", "level": "-5 dBm", "bandwidth": "10 MHz"}
    row = run(station(simulation={"spurs": [noise]}), "-k", "spurious", strategy).worst()
    assert row["verdict"] == "PASS"
    assert row["value"] == pytest.approx(-15, abs=0.5)  # a log average would read -17.5


@STRATEGIES
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.sampled
@pytest.mark.campaign
def test_short_bursts_are_not_stepped_over_and_gaps_are_not_averaged_in(run, strategy, seed):
    spurs = [{"frequency": f"{mhz} MHz", "level": "-12.3 dBm"} for mhz in (431.07, 5000.4, 12345.6)]
    dut = station(burst={"period": "10 ms", "length": "0.3 ms"}, simulation={"seed": seed, "spurs": spurs})
    failures = run(dut, "-k", "spurious", strategy).judged(verdict="FAIL")
    assert [row["value"] for row in failures] == pytest.approx([-12.3] * 3, abs=0.3)


@pytest.mark.campaign
def test_a_search_dwells_one_period_per_rbw(run):
    outcome = run(station(), "-k", "spurious", "--radiocert-strategy=as-written")
    searches = [trace for trace in outcome.traces() if trace["detector"] == "peak"]
    assert sum(t["stop_hz"] - t["start_hz"] for t in searches) == pytest.approx(18e9 - 9e3 - 220e6)
    for trace in searches:
        assert trace["sweep_time_s"] >= 0.999 * (trace["stop_hz"] - trace["start_hz"]) / trace["rbw_hz"] * 10e-3
        assert trace["points"] >= 400


@pytest.mark.campaign
def test_under_a_slope_the_worst_point_has_the_least_margin(run):
    # The limit is -5.9 dBm at 0.55 MHz from the edge and -11.5 dBm at 4.55 MHz.
    spurs = [{"offset": "10.55 MHz", "level": "-13 dBm"}, {"offset": "14.55 MHz", "level": "-16.5 dBm"}]
    row = run(station(simulation={"spurs": spurs}), "-k", "out_of_band").worst()
    assert row["at_hz"] == pytest.approx(3504.55e6, abs=50e3)
    assert row["high"] == pytest.approx(-11.5, abs=0.1)


@pytest.mark.parametrize("has_meter", [True, False])
@pytest.mark.sampled
@pytest.mark.campaign
def test_power_is_scaled_by_the_burst_that_was_measured_not_the_one_declared(run, has_meter):
    dut = station(simulation={"burst": {"period": "10 ms", "length": "2 ms"}})
    outcome = run(dut, "-k", "antenna_power", bench=None if has_meter else plain_bench())
    (power,) = outcome.rows(quantity="power")
    assert power["value"] == pytest.approx(36.99, abs=0.1)
    assert power["details"]["duty"] == pytest.approx(0.2, abs=0.004)
    assert power["technique"] == ("power meter" if has_meter else "analyser, RMS average")


@pytest.mark.campaign
def test_bursts_rarer_than_declared_are_inconclusive(run):
    outcome = run(station(simulation={"burst": {"period": "20 ms", "length": "2 ms"}}), "-k", "spurious")
    assert outcome.verdicts() == {"INCONCLUSIVE"}
    assert "burst.period" in outcome.output


@pytest.mark.campaign
def test_bursts_that_were_not_declared_are_inconclusive(run):
    outcome = run(station(burst=None, simulation={"burst": {"period": "10 ms", "length": "2 ms"}}), "-k", "spurious")
    assert outcome.verdicts() == {"INCONCLUSIVE"}


@pytest.mark.campaign
def test_each_chapter_gets_the_burst_that_it_asks_for(run):
    asked = {
        clause: [] for clause in ("occupied_bandwidth", "out_of_band", "spurious", "adjacent_leakage", "antenna_power")
    }
    for clause, bursts in asked.items():

        def watch(simulator, bursts=bursts):
            simulator.servers["dut"].tamper = lambda message, reply, _: bursts.extend(message.split()[4:5]) or reply

        run(station(burst={"period": "10 ms", "length": "7 ms", "shortest": "2 ms"}), "-k", clause, on_start=watch)
    assert {clause: set(bursts) for clause, bursts in asked.items()} == {
        clause: {"longest" if clause in ("spurious", "antenna_power") else "shortest"} for clause in asked
    }


@pytest.mark.campaign
def test_a_dead_transmitter_is_an_error_in_every_clause(run):
    outcome = run(station(simulation={"power_error": "-200 dB"}))
    assert outcome.verdicts() == {"ERROR", "NOT_APPLICABLE"}
    assert len(outcome.judged(verdict="ERROR")) == 8
    assert (outcome.exit_code, outcome.run["verdict"], outcome.run["complete"]) == (1, "ERROR", False)
    assert "no carrier" in outcome.output


@pytest.mark.campaign
def test_a_transmitter_that_dies_during_a_search_voids_its_passes(run):
    outcome = run(station(simulation={"stops_after": "20 s"}), "-k", "spurious", "--radiocert-strategy=as-written")
    assert outcome.verdicts() == {"ERROR"}


@pytest.mark.campaign
def test_an_overload_is_answered_with_attenuation(run):
    dut = station(simulation={"spurs": [{"harmonic": 2, "level": "-12 dBm"}]})
    outcome = run(dut, "-k", "spurious", bench=plain_bench(20, mixer_level="20 dBm"))
    assert outcome.worst()["value"] == pytest.approx(-12, abs=0.5)
    assert min(trace["attenuation_db"] for trace in outcome.traces()) >= 20
    assert not any(trace["overloaded"] for trace in outcome.traces())


@pytest.mark.campaign
def test_an_overload_that_attenuation_cannot_cure_is_inconclusive(run, monkeypatch):
    monkeypatch.setattr(front_end, "_OVERLOAD_DBM", -70.0)  # a mixer that even 70 dB does not protect
    outcome = run(station(), "-k", EMISSION_CLAUSES, bench=plain_bench())
    assert outcome.verdicts() == {"INCONCLUSIVE"}
    assert "overloaded even at 70 dB" in outcome.output


@pytest.mark.campaign
def test_a_high_noise_floor_is_answered_with_less_attenuation(run):
    # At this mixer level the floor in the PHS band starts near -36 dBm.
    outcome = run(station(), "-k", "spurious", bench=plain_bench(mixer_level="-25 dBm"))
    assert outcome.verdicts() == {"PASS"}
    assert len({trace["attenuation_db"] for trace in outcome.traces()}) > 2


@pytest.mark.parametrize("floor_under_limit_db", [5, 1, -8])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_noise_floor_within_6_db_is_inconclusive(run, floor_under_limit_db):
    # -153 dBm/Hz in 300 kHz is -98 dBm, and the cable adds 0.9 dB. The PHS limit is -41 dBm.
    outcome = run(station(), "-k", "spurious", bench=plain_bench(56.1 - floor_under_limit_db))
    assert outcome.verdicts(high=-41) == {"INCONCLUSIVE"}
    assert (outcome.exit_code, outcome.run["verdict"]) == (1, "INCONCLUSIVE")
    assert "noise floor" in outcome.output


@pytest.mark.campaign
def test_an_emission_well_over_a_high_floor_still_fails(run):
    dut = station(simulation={"spurs": [{"frequency": "1900 MHz", "level": "-15 dBm"}]})
    outcome = run(dut, "-k", "spurious", bench=plain_bench(56))
    assert outcome.worst()["verdict"] == "FAIL"
    assert outcome.worst()["value"] == pytest.approx(-15, abs=0.5)


@pytest.mark.campaign
def test_the_analysers_own_distortion_is_not_taken_for_leakage(run):
    # With -4 dBm at the mixer the analyser's own shoulders are about -63 dBc; the device's are -75 dBc.
    dut = station(
        limits={"adjacent_ratio": "-66 dBc", "adjacent_density": "-60 dBm"}, simulation={"adjacent_leakage": "-75 dBc"}
    )
    outcome = run(dut, "-k", "adjacent", bench=plain_bench(mixer_level="-3 dBm"))
    assert "FAIL" not in outcome.verdicts()


@pytest.mark.campaign
def test_a_gate_that_misses_the_burst_is_not_used(run):
    dut = station(
        burst={"period": "10 ms", "length": "2 ms"}, simulation={"spurs": [{"harmonic": 2, "level": "-12 dBm"}]}
    )
    outcome = run(dut, "-k", "spurious", bench=plain_bench(gate="external", gate_delay="5 ms"))
    assert outcome.worst()["verdict"] == "FAIL"
    assert not any("gated" in row["technique"] for row in outcome.rows())


@pytest.mark.campaign
def test_what_the_analyser_cannot_reach_is_not_measured(run):
    outcome = run(station(), "-k", "spurious", bench=plain_bench(range=["9 kHz", "8 GHz"]))
    (row,) = outcome.judged(verdict="NOT_MEASURED")
    assert (row["value"], row["details"]["from_hz"], row["details"]["to_hz"]) == (None, 8e9, 18e9)
    assert not outcome.run["complete"]
    assert "1 skipped" in outcome.output


@pytest.mark.campaign
def test_a_search_of_two_rbws_is_not_too_quick_for_the_analyser(run):
    assert run(station(burst=None, scan=["900 MHz", "1002 MHz"]), "-k", "spurious").verdicts() == {"PASS"}


@pytest.mark.campaign
def test_scan_leaves_the_rest_to_documents(run):
    outcome = run(station(scan=["30 MHz", "8 GHz"]), "-k", "spurious")
    assert [row["label"] for row in outcome.rows(quantity="documents")] == ["9 kHz to 30 MHz", "8000 MHz to 18000 MHz"]
    assert max(trace["stop_hz"] for trace in outcome.traces()) == 8e9


@pytest.mark.parametrize(
    ("roles", "verdict", "reason"),
    [
        ({}, "INCONCLUSIVE", "reads -8.0 dB against its rated power"),
        (
            {"power_meter": {"simulate": "rs_nrp"}, "switch": {"simulate": "keysight_11713"}},
            "ERROR",
            "reads the carrier -8.0 dB against the power meter",
        ),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_path_that_loses_more_than_its_table_says_gives_no_pass(run, roles, verdict, reason):
    bench = {"instruments": {"analyzer": {"simulate": "rs_fsw", "options": {"level_error": "-8 dB"}}, **roles}}
    outcome = run(station(simulation={"spurs": [{"harmonic": 2, "level": "-9 dBm"}]}), "-k", "spurious", bench=bench)
    assert outcome.verdicts() == {verdict}
    assert reason in outcome.output


@pytest.mark.campaign
def test_a_weak_device_is_told_from_a_lossy_path_by_the_meter(run):
    outcome = run(station(simulation={"power_error": "-6 dB"}), "-k", "spurious or adjacent or power")
    assert [outcome.verdicts(clause=name) for name in ("spurious", "adjacent_leakage", "antenna_power")] == [
        {"INCONCLUSIVE"},
        {"INCONCLUSIVE"},
        {"FAIL"},
    ]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_narrow_noise_like_spur_is_measured_at_its_centre(run, seed):
    spur = {"frequency": "1900 MHz", "level": "-40 dBm", "bandwidth": "10 kHz"}
    dut = station(
        burst={"period": "10 ms", "length": "1 ms"},
        scan=["1890 MHz", "1910 MHz"],
        simulation={"seed": seed, "spurs": [spur]},
    )
    row = run(dut, "-k", "spurious").worst()
    assert (row["verdict"], row["at_hz"]) == ("FAIL", pytest.approx(1900e6, abs=45e3))


@pytest.mark.campaign
def test_a_generator_that_restarts_during_intermodulation_is_an_error(run):
    def restart(simulator):
        def tamper(message, reply, connection):
            if simulator.world.generated and simulator.world.device.orders.mode == "transmit":
                simulator.servers["generator"].instrument.respond("*RST")
            return reply

        simulator.servers["analyzer"].tamper = tamper

    outcome = run(station(simulation={"intermodulation": "-30 dBc"}), "-k", "intermodulation_single", on_start=restart)
    assert outcome.verdicts() == {"ERROR"}


@pytest.mark.campaign
def test_without_consent_to_dc_coupling_the_lowest_range_is_not_measured(run):
    outcome = run(station(), "-k", "spurious", bench=plain_bench(options={"coupling": "ac"}))
    missing = outcome.judged(verdict="NOT_MEASURED")
    assert (missing[0]["details"]["from_hz"], missing[-1]["details"]["to_hz"]) == (9e3, 10e6)
    assert "coupling: dc" in missing[0]["note"]
