"""Antenna systems, carrier sets, station classes and the method's alternatives."""

import pytest
from support import station

from pytest_radiocert.simulator.default_bench import cable

PORTS = ["ant1", "ant2"]


def two_ports(system, **changes):
    return station(antenna={"system": system, "ports": PORTS, "gain": changes.pop("gain", "0 dBi")}, **changes)


@pytest.mark.parametrize(("clause", "place"), [("spurious", {"harmonic": 2}), ("out_of_band", {"offset": "40 MHz"})])
@pytest.mark.sampled
@pytest.mark.campaign
def test_array_ports_that_each_pass_fail_as_a_sum_and_pass_as_mimo(run, clause, place):
    simulation = {"spurs": [{**place, "level": "-15 dBm"}]}
    array = run(two_ports("adaptive_array", simulation=simulation), "-k", clause)
    (failure,) = array.judged(verdict="FAIL")
    assert (failure["port"], failure["drive"]) == ("sum", "total")
    assert failure["value"] == pytest.approx(-11.99, abs=0.3)
    references = array.rows(verdict=None, at_hz=failure["at_hz"])
    assert {row["port"]: row["value"] for row in references} == pytest.approx(dict.fromkeys(PORTS, -15), abs=0.3)
    assert {row["port"] for row in array.judged(drive="one_port", verdict="PASS")} == set(PORTS)
    assert run(two_ports("mimo", simulation=simulation), "-k", clause).verdicts() == {"PASS"}


@pytest.mark.campaign
def test_array_spurs_at_different_frequencies_are_not_added(run):
    spurs = [
        {"frequency": f"{mhz} MHz", "level": "-15 dBm", "ports": [port]}
        for mhz, port in ((7000, "ant1"), (7010, "ant2"))
    ]
    outcome = run(two_ports("adaptive_array", simulation={"spurs": spurs}), "-k", "spurious")
    assert outcome.verdicts() == {"PASS"}
    assert outcome.worst(port="sum")["value"] == pytest.approx(-15, abs=0.3)


@pytest.mark.campaign
def test_array_leakage_adds_per_mhz_and_keeps_its_ratio(run):
    outcome = run(
        two_ports("adaptive_array", rated_power="46 dBm", simulation={"adjacent_leakage": "-43 dBc"}), "-k", "adjacent"
    )
    assert outcome.worst(port="sum", quantity="adjacent_ratio")["value"] == pytest.approx(-43, abs=0.5)
    assert outcome.worst(port="sum", quantity="adjacent_density")["value"] == pytest.approx(3 - 12.55, abs=0.5)
    assert outcome.verdicts(port="sum", label="+20 MHz") == {"FAIL"}


@pytest.mark.campaign
def test_a_whole_array_passes(run):
    outcome = run(two_ports("adaptive_array"))
    assert (outcome.exit_code, outcome.run["complete"]) == (0, True)
    assert outcome.rows(quantity="power", port="sum")[0]["value"] == pytest.approx(36.99, abs=0.1)
    assert "switched under power" not in outcome.events


@pytest.mark.campaign
def test_receiver_emissions_are_summed_even_for_mimo(run):
    spur = {"frequency": "500 MHz", "level": "-59 dBm", "state": "receive"}
    row = run(two_ports("mimo", simulation={"spurs": [spur]}), "-k", "secondary").worst()
    assert (row["verdict"], row["port"]) == ("FAIL", "sum")
    assert row["value"] == pytest.approx(-55.99, abs=0.3)


@pytest.mark.campaign
def test_silence_on_a_receive_path_says_that_the_path_is_unproved(run):
    instruments = {"analyzer": {"simulate": "rs_fsw", "gate": "external"}, "switch": {"simulate": "keysight_11713"}}
    outcome = run(station(), "-k", "secondary", bench={"instruments": instruments})
    assert (outcome.verdicts(), "path" in outcome.run["unproved"]) == ({"PASS"}, True)
    assert run(station(), "-k", "secondary").run["unproved"] == []  # there, the generator proves it


@pytest.mark.campaign
def test_diversity_adds_only_the_ports_that_transmit_together(run):
    antenna = {"system": "diversity", "ports": [*PORTS, "ant3"]}
    simulation = {"spurs": [{"harmonic": 2, "level": "-15 dBm"}]}
    alone = run(station(antenna=antenna, simulation=simulation), "-k", "spurious")
    assert ({row["port"] for row in alone.rows()}, alone.exit_code) == ({*PORTS, "ant3"}, 0)
    together = run(station(antenna=antenna | {"simultaneous": PORTS}, simulation=simulation), "-k", "spurious or power")
    assert {row["port"] for row in together.rows()} == {*PORTS, "ant3", "sum"}
    assert together.worst(clause="spurious")["value"] == pytest.approx(-11.99, abs=0.3)
    assert together.worst(quantity="power_deviation")["value"] == pytest.approx(0, abs=2)


@pytest.mark.parametrize("kind", ["femtocell", "indoor_small"])
@pytest.mark.parametrize(
    ("system", "rated", "gain", "total_dbm", "cap_dbm"),
    [
        ("mimo", "16.5 dBm", "0 dBi", 19.51, 20),
        ("mimo", "17.5 dBm", "-3 dBi", 20.51, 20),  # each port is under 100 mW, and the two are not
        ("mimo", "15 dBm", "3 dBi", 18.01, 17),
        ("mimo", "13 dBm", {"ant1": "0 dBi", "ant2": "6 dBi"}, 16.01, 16.04),  # EIRP is 20 mW + 79.4 mW
        ("adaptive_array", "18 dBm", "0 dBi", 18, 16.99),  # the gains add to 3.01 dBi
        ("adaptive_array", "16.5 dBm", "0 dBi", 16.5, 16.99),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_the_100_mw_classes_add_their_ports_and_their_eirp(run, kind, system, rated, gain, total_dbm, cap_dbm):
    outcome = run(
        two_ports(system, station=kind, rated_power=rated, gain=gain, simulation={"power_error": "0 dB"}),
        "-k",
        "antenna_power",
    )
    (row,) = outcome.judged(quantity="power", port="sum")
    assert (row["value"], row["high"]) == pytest.approx((total_dbm, cap_dbm), abs=0.06)
    if abs(total_dbm - cap_dbm) > 0.1:
        assert outcome.exit_code == (total_dbm > cap_dbm)
    assert {row["port"] for row in outcome.rows(quantity="power", label="cap", verdict=None)} == set(PORTS)


@pytest.mark.campaign
def test_a_weak_sample_does_not_pass_a_femtocell_that_is_rated_over_its_cap(run):
    outcome = run(
        station(station="femtocell", rated_power="150 mW", simulation={"power_error": "-2 dB"}), "-k", "power"
    )
    (row,) = outcome.judged(verdict="FAIL")
    assert (row["quantity"], row["value"], row["high"]) == ("rated_power", pytest.approx(21.76, abs=0.01), 20)


def pair(gap_mhz, spacings=(20, 20)):
    """Two carriers whose gap starts at 3480 MHz."""
    centres = (3480 - spacings[0] / 2, 3480 + gap_mhz + spacings[1] / 2)
    return [
        [
            {"frequency": f"{mhz} MHz", "spacing": f"{spacing} MHz"}
            for mhz, spacing in zip(centres, spacings, strict=True)
        ]
    ]


@pytest.mark.parametrize(
    ("gap_mhz", "windows"),
    [
        (0, {}),
        (5, {2.5: 2}),
        (10, {2.5: 2, 7.5: 2}),
        (12.5, {2.5: 2, 5: 2, 7.5: 2, 10: 2}),
        (15, {2.5: 1, 7.5: 2, 12.5: 1}),
        (20, {2.5: 1, 7.5: 1, 12.5: 1, 17.5: 1}),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_gaps_are_measured_at_the_right_places_against_the_right_power(run, gap_mhz, windows):
    """`windows` maps MHz into the gap to the number of carriers whose power is the reference."""
    outcome = run(
        station(carrier_sets=pair(gap_mhz), simulation={"adjacent_leakage": "-50 dBc"}), "-k", "adjacent and 3470MHz"
    )
    rows = {round((row["at_hz"] - 3480e6) / 1e6, 1): row for row in outcome.judged(quantity="adjacent_ratio")}
    assert set(rows) == {*windows, -30, -50, gap_mhz + 30, gap_mhz + 50}
    for place, carriers in windows.items():
        # Both carriers leak -50 dBc per 18 MHz into a 4.5 MHz window: -53 dBc of one carrier, -56 dBc of the two.
        assert rows[place]["value"] == pytest.approx(-53.01 if carriers == 1 else -56.02, abs=0.5)
        assert rows[place]["bandwidth_hz"] == 4.5e6


@pytest.mark.campaign
def test_mixed_spacings_take_each_outer_carriers_own_windows(run):
    outcome = run(station(carrier_sets=pair(5, (5, 15))), "-k", "3477.5MHz")
    ratios = outcome.judged(clause="adjacent_leakage", quantity="adjacent_ratio")
    assert {row["at_hz"] / 1e6: row["bandwidth_hz"] / 1e6 for row in ratios} == {
        3462.5: 13.5, 3467.5: 4.5, 3472.5: 4.5, 3482.5: 4.5, 3507.5: 13.5, 3522.5: 13.5,
    }  # fmt: skip
    assert (outcome.exit_code, len(outcome.results["cases"])) == (0, 4)


@pytest.mark.parametrize(
    ("gap_mhz", "into_mhz", "limit_dbm"),
    [
        (10, 2.05, -6.6),  # -8 dBm from the near carrier and -12.2 dBm from the far one
        (20, 7, -11.85),  # -12.2 dBm, and -13 dBm/MHz less 10 dB (4.6.6)
        (20.5, 10.25, -11.85),  # between the rows that end at 10.05 MHz and start at 10.5 MHz
        (40, 20, -13),  # over 10 MHz from both
    ],
)
@pytest.mark.parametrize("over_db", [0.6, -0.6])
@pytest.mark.sampled
@pytest.mark.campaign
def test_mask_limits_add_in_a_gap(run, gap_mhz, into_mhz, limit_dbm, over_db):
    spur = {"frequency": f"{3480 + into_mhz} MHz", "level": f"{limit_dbm + over_db:.2f} dBm"}
    row = run(
        station(carrier_sets=pair(gap_mhz), simulation={"spurs": [spur]}), "-k", "out_of_band and 3470MHz"
    ).worst()
    assert row["high"] == pytest.approx(limit_dbm, abs=0.05)
    assert row["verdict"] == ("FAIL" if over_db > 0 else "PASS")


NOTE_10 = {
    5: {(-5, 5), (-10, 10)},
    10: {(-7.5, 10), (-12.5, 10), (-17.5, 20)},
    15: {(-10, 15), (-15, 15), (-20, 15), (-20, 30)},
    20: {(-12.5, 20), (-17.5, 20), (-22.5, 20), (-22.5, 40)},
}
NOTE_15 = {
    5: {-5: (2.55, 12.5), -10: (2.55, 17.5), -15: (7.5, 22.5)},
    10: {-7.5: (5.05, 20), -12.5: (5.05, 25), -17.5: (5.05, 30)},
    15: {-10: (7.55, 27.5), -15: (7.55, 32.5), -20: (7.55, 37.5)},
    20: {-12.5: (10.05, 35), -17.5: (10.05, 40), -22.5: (10.05, 45)},
}


@pytest.mark.parametrize("spacing", [5, 10, 15, 20])
@pytest.mark.sampled
@pytest.mark.campaign
def test_chapter_6_follows_its_offset_tables(run, spacing):
    levels = []

    def watch(simulator):
        def at_port(message, reply, _):
            levels.extend(feed.arriving_mw(s) for feed in simulator.world.feeds("ant1") for s in feed.signals)
            return reply

        simulator.servers["analyzer"].tamper = at_port

    outcome = run(station(channel_spacing=f"{spacing} MHz"), "-k", "intermodulation_single", on_start=watch)

    def offset(hz):
        return round((hz - 3490e6) / 1e6, 2)

    measured = {
        (offset(row["details"]["interferer_hz"]), offset(row["at_hz"]))
        for row in outcome.rows(quantity="adjacent_ratio")
    }
    assert measured == NOTE_10[spacing] | {(-a, -b) for a, b in NOTE_10[spacing]}
    assert len(outcome.rows(quantity="adjacent_density")) == 12
    traces = outcome.results["cases"][0]["traces"]
    for interferer, ends in NOTE_15[spacing].items():
        rows = [
            row for row in outcome.rows(quantity="emission") if offset(row["details"]["interferer_hz"]) == interferer
        ]
        swept = [offset(traces[row["evidence"][0]]["settings"][end]) for row in rows for end in ("start_hz", "stop_hz")]
        assert (min(swept), max(swept)) == pytest.approx(ends, abs=0.06)
    assert (min(levels), max(levels)) == pytest.approx((5, 5), rel=0.01)  # 30 dB under 5 W, after the path


@pytest.mark.campaign
def test_chapter_7_keeps_the_interferer_off_carriers_and_out_of_windows(run):
    outcome = run(station(carrier_sets=pair(10)), "-k", "intermodulation_multi")
    positions = {row["details"]["interferer_hz"] / 1e6 for row in outcome.rows()}
    assert positions == {3447.5, 3452.5, 3457.5, 3482.5, 3487.5, 3512.5, 3517.5, 3522.5}
    for row in outcome.rows():
        half_hz = row["bandwidth_hz"] / 2 if row["quantity"] == "adjacent_ratio" else 0
        assert abs(row["at_hz"] - row["details"]["interferer_hz"]) >= half_hz + 2.5e6
    assert {3185e6, 3815e6} <= {trace[end] for trace in outcome.traces() for end in ("start_hz", "stop_hz")}
    assert outcome.exit_code == 0


@pytest.mark.campaign
def test_an_interferer_that_does_not_arrive_is_not_a_pass(run):
    def unplug(simulator):
        simulator.world._sent_to = lambda target: []

    assert run(station(), "-k", "intermodulation_single", on_start=unplug).verdicts() == {"INCONCLUSIVE"}


@pytest.mark.campaign
def test_without_a_generator_intermodulation_is_not_measured(run):
    outcome = run(
        station(), "-k", "intermodulation_single", bench={"instruments": {"analyzer": {"simulate": "rs_fsw"}}}
    )
    assert (outcome.verdicts(), outcome.exit_code) == ({"NOT_MEASURED"}, 5)


@pytest.mark.campaign
def test_the_output_filter_is_taken_off_and_shown(run):
    simulation = {"spurs": [{"harmonic": 2, "level": "-5 dBm"}, {"harmonic": 3, "level": "-11 dBm"}]}
    outcome = run(station(output_filter={"6 GHz": "10 dB", "8 GHz": "10 dB"}, simulation=simulation), "-k", "spurious")
    (second,) = [row for row in outcome.rows() if abs(row["at_hz"] - 6980e6) < 1e6]
    assert (second["verdict"], second["details"]["output_filter_db"]) == ("PASS", 10)
    assert second["value"] == pytest.approx(-15, abs=0.3)
    assert outcome.worst()["value"] == pytest.approx(-11, abs=0.3)  # the table says nothing of 10.47 GHz


@pytest.mark.campaign
def test_the_notch_is_used_where_the_floor_needs_it_and_its_loss_is_taken_out(run):
    dut = station(rated_power="80 W", simulation={"spurs": [{"frequency": "1900 MHz", "level": "-41.6 dBm"}]})
    outcome = run(dut, "-k", "spurious")
    row = outcome.worst()
    assert (row["verdict"], round(row["value"], 1)) == ("PASS", pytest.approx(-41.6, abs=0.3))
    assert "notch" in outcome.results["cases"][0]["traces"][row["evidence"][-1]]["settings"]["path"]


@pytest.mark.campaign
def test_a_skirt_that_inflates_the_reading_is_integrated_away(run):
    # A 4.94 MHz carrier ends 80 kHz from the first point: inside a 100 kHz filter's skirt, outside the reference band.
    dut = station(channel_spacing="5 MHz", simulation={"occupied_bandwidth": "4.8906 MHz"})
    outcome = run(dut, "-k", "out_of_band")
    row = outcome.worst()
    assert row["details"]["zero_span_dbm"] > row["high"]
    assert "narrow RBW" in row["technique"]
    assert outcome.verdicts() == {"PASS"}


@pytest.mark.parametrize(("level_dbm", "verdict"), [(-46, "FAIL"), (-48, "PASS")])
@pytest.mark.campaign
def test_a_receiver_that_cannot_stay_in_receive_is_measured_between_its_bursts(run, level_dbm, verdict):
    spurs = [
        {"harmonic": 2, "level": "-24 dBm"},
        {"frequency": "2 GHz", "level": f"{level_dbm} dBm", "state": "receive"},
    ]
    outcome = run(station(continuous_receive=False, simulation={"spurs": spurs}), "-k", "secondary")
    assert outcome.run["verdict"] == verdict
    assert outcome.worst()["value"] == pytest.approx(level_dbm, abs=0.5)


@pytest.mark.campaign
def test_without_a_gate_its_transmit_emissions_make_it_inconclusive(run):
    dut = station(continuous_receive=False, simulation={"spurs": [{"harmonic": 2, "level": "-24 dBm"}]})
    outcome = run(dut, "-k", "secondary", bench={"instruments": {"analyzer": {"simulate": "rs_fsw"}}})
    assert outcome.run["verdict"] == "INCONCLUSIVE"


def level_bench(error_db, *roles):
    models = {"power_meter": "rs_nrp", "generator": "rs_smw", "switch": "keysight_11713"}
    analyzer = {"simulate": "rs_fsw", "options": {"level_error": f"{error_db} dB"}}
    return {"instruments": {"analyzer": analyzer} | {role: {"simulate": models[role]} for role in roles}}


@pytest.mark.parametrize(("error_db", "verdict"), [(0, "FAIL"), (-1.5, "INCONCLUSIVE")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_the_level_check_catches_an_analyser_that_reads_low(run, error_db, verdict):
    dut = station(simulation={"spurs": [{"offset": "40 MHz", "level": "-12 dBm"}]})
    row = run(dut, "-k", "out_of_band", bench=level_bench(error_db, "power_meter", "generator", "switch")).worst()
    assert row["verdict"] == verdict
    assert row["details"]["level_error_db"] == pytest.approx(error_db, abs=0.1)


@pytest.mark.campaign
def test_a_level_check_that_the_bench_cannot_make_is_shown_as_due(run):
    dut = station(simulation={"spurs": [{"offset": "40 MHz", "level": "-14 dBm"}]})
    row = run(dut, "-k", "out_of_band", bench=level_bench(0)).worst()
    assert (row["verdict"], row["details"]["level_check"]) == ("PASS", "due")


@pytest.mark.parametrize(
    ("limit_set", "power", "mask_dbm", "density_dbm", "tolerance_hz"),
    [
        ("3gpp_wide_area", "43 dBm", -14, -13, 174.5),
        ("3gpp_medium_range", "37 dBm", -23, -25, 349),
        ("3gpp_medium_range", "30 dBm", -29, -25, 349),
        ("3gpp_local_area", "24 dBm", -37, -32, 349),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_the_3gpp_limit_sets(run, limit_set, power, mask_dbm, density_dbm, tolerance_hz):
    spur = {"offset": "17 MHz", "level": f"{mask_dbm + 1} dBm"}
    dut = station(limit_set=limit_set, rated_power=power, simulation={"spurs": [spur]})
    outcome = run(dut, "-k", "out_of_band or adjacent or frequency_deviation")
    row = outcome.worst(clause="out_of_band")
    assert (row["verdict"], row["high"], row["limit_status"]) == ("FAIL", pytest.approx(mask_dbm), "confirmed")
    assert outcome.worst(quantity="adjacent_ratio")["high"] == -45
    assert outcome.worst(quantity="adjacent_density")["high"] == density_dbm
    assert outcome.worst(quantity="frequency_error")["high"] == pytest.approx(tolerance_hz)


@pytest.mark.campaign
def test_a_poor_frequency_reference_is_inconclusive(run):
    analyzer = {"simulate": "rs_fsw", "reference_accuracy": "0.02 ppm"}  # 70 Hz, against a tenth of 361 Hz
    bench = {
        "instruments": {"analyzer": analyzer},
        "paths": [{"from": "ant1", "to": "analyzer", "loss": cable(30, 0.5)}],
    }
    assert run(station(), "-k", "frequency_deviation", bench=bench).verdicts() == {"INCONCLUSIVE"}
