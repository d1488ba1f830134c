"""Each method's units and listing. The expected figures are worked by hand."""

import pytest
from made_up import row, shown, words_for

from pytest_radiocert.report.digest import worst_row
from pytest_radiocert.report.sentences import sentence
from pytest_radiocert.report.tables import tables_of
from pytest_radiocert.report.words import Words

TELEMETRY, WIRELESS, WEAK = ({"suite": name} for name in ("medical_telemetry", "wireless_power", "weak_radio"))
RECEIVER = {"clause": "secondary_emissions", "high": -53.9794}  # 4 nW

PRESCRIBED = {
    "TDD 2.5.1": (
        row("frequency_error", 40, "Hz", low=-361, high=361, at_hz=3490_000_040),
        {"Measured [MHz]": "3490.000040", "Deviation [Hz]": "+40.0", "Limit [Hz]": "±361", "Margin [Hz]": "+321.0"},
    ),
    "telemetry in ppm": (
        row("frequency_error", -840, "Hz", low=-1680, high=1680, carrier=420e6, **TELEMETRY),
        {"Deviation [ppm]": "-2.000", "Limit [ppm]": "±4", "Margin [ppm]": "+2.000"},
    ),
    "TDD 3.5.1": (row("occupied_bandwidth", 17.84e6, "Hz", high=20e6), {"Result [MHz]": "17.840"}),
    "telemetry in kHz": (
        row("occupied_bandwidth", 7250, "Hz", high=8500, **TELEMETRY),
        {"Result [kHz]": "7.250", "Limit [kHz]": "≤ 8.5"},
    ),
    "TDD 4.5.1": (
        row(clause="out_of_band", at_hz=3476e6, bandwidth_hz=1e5),
        {"Offset [MHz]": "-14.000", "Result [dBm/100kHz]": "-20.00", "Margin [dB]": "+7.00"},
    ),
    "TDD 8.6.1": (row("adjacent_ratio", -50, "dBc", high=-44.2), {"Result [dBc]": "-50.00"}),
    "TDD 9.5.1": (
        row("power_deviation", 25, "%", low=-50, high=100, details={"power_dbm": 40, "rated_dbm": 39.0309}),
        {"Antenna power [W]": "10.00", "Rated [W]": "8.000", "Deviation [%]": "+25.00", "Limit [%]": "-50 to +100"},
    ),
    "telemetry in mW": (
        row("power_deviation", -20, "%", low=-50, high=20, details={"power_dbm": -0.9691}, **TELEMETRY),
        {"Antenna power [mW]": "0.8000", "Deviation [%]": "-20.00"},
    ),
    "Annex 1 in microwatts": (
        row(value=-30, high=-26.0206, bandwidth_hz=1e5, suite="unwanted_emissions"),
        {"Result [µW/100kHz]": "1.000", "Limit [µW/100kHz]": "≤ 2.5", "Margin [dB]": "+3.98"},
    ),
    "receiver in nW": (row(value=-57, **RECEIVER, **WIRELESS), {"Result [nW]": "1.995", "Limit [nW]": "≤ 4"}),
    "receiver in pW": (row(value=-80, **RECEIVER, **TELEMETRY), {"Result [pW]": "10.00", "Limit [pW]": "≤ 4000"}),
    "field strength": (
        row("field_strength", 40, "dBuV/m", high=53.9794, details={"polarization": "vertical"}, **WEAK),
        {"Field strength [µV/m]": "100.0", "Limit [µV/m]": "500.0", "Result [dBµV/m]": "40.00"},
    ),
    "site": (
        row("site_attenuation", -1.5, "dB", low=-4, high=4, details={"measured_db": 10.5, "theory_db": 12}, **WEAK),
        {"Measured [dB]": "10.50", "Theory [dB]": "12.00", "Deviation [dB]": "-1.50", "Limit [dB]": "±4"},
    ),
    "a user's own quantity": (
        row("ripple", 0.01234, "V", high=0.05),
        {"Result [V]": "0.01234", "Limit [V]": "≤ 0.05", "Margin [V]": "+0.03766"},
    ),
    "a narrow failure": (row(value=-12.997), {"Result [dBm]": "-13.00", "Margin [dB]": "-0.003"}),
}


@pytest.mark.parametrize(("given", "expected"), PRESCRIBED.values(), ids=PRESCRIBED)
def test_units(given, expected):
    (line,) = shown(given)
    assert {heading: line.get(heading) for heading in expected} == expected


def test_functions_are_good_or_not():
    sensed = [row("carrier_sense", value, "", low=1, high=None, **WIRELESS) for value in (1, 0)]
    assert [line["測定値"] for line in shown(*sensed, language="ja")] == ["良", "否"]
    timed = [row("transmit_time", value, "s", high=5, **WIRELESS) for value in (4.5, 5.5)]
    assert [(line["良否"], line["測定値 [s]"]) for line in shown(*timed, language="ja")] == [
        ("良", "4.500"),
        ("否", "5.500"),
    ]


def test_levels_fall_within_each_band():
    levels = [("high", 7e9, -30), ("low", 2e8, -50), ("high", 8e9, -20), ("low", 3e8, -40)]
    lines = shown(*(row(value=level, label=band, at_hz=hz) for band, hz, level in levels))
    assert [float(line["Result [dBm]"]) for line in lines] == [-40, -50, -20, -30]


def test_the_total_ends_a_receiver_listing():
    receiver = RECEIVER | TELEMETRY
    total = row("emission_total", -56.9897, verdict=None, **receiver)
    lines = shown(total, row(value=-60, **receiver), row(value=-60, **receiver))
    assert [(line["Band"], line["Result [nW]"]) for line in lines] == [("", "1.000"), ("", "1.000"), ("Total", "2.000")]


def test_the_computer_part_is_listed_apart():
    rows = [
        row("field_strength", 40, "dBuV/m", high=54, **WEAK),
        row("field_strength", 60, "dBuV/m", high=None, details={"computer_part": True}, **WEAK),
    ]
    assert ["computer part" in table.title for table in tables_of(rows, words_for(rows))] == [False, True]


def test_an_interferer_has_its_column_and_is_not_repeated_in_the_band():
    details = {"interferer_hz": 3510e6, "band": "30 MHz to 1000 MHz"}
    (line,) = shown(row(label="worded in any way", details=details))
    assert (line["Interferer [MHz]"], line["Band"]) == ("3510", "30 to 1000 MHz")


def test_the_worst_port_has_the_largest_deviation_either_way():
    rows = [row("frequency_error", hz, "Hz", low=-361, high=361, port=port) for port, hz in (("a", 90), ("b", -100))]
    assert [line.is_worst_port for line in tables_of(rows, Words())[0].lines] == [False, True]


def test_a_long_table_keeps_each_ports_worst_and_all_that_did_not_pass():
    rows = [row(value=top - n, port=port, volts=n + 1) for n in range(15) for port, top in (("a", -30), ("b", -35))]
    rows += [row(value=level, port="c", volts=-level) for level in (-5, -6)]
    rows.append(row(value=None, verdict="NOT_MEASURED", note="no path"))
    (table,) = tables_of(rows, Words())
    assert len(table.lines) == 33
    assert [line.row.value for line in table.key_lines] == [-5, -6, -30, -35, None]


def test_of_alternative_limits_the_better_counts():
    ratio = row("adjacent_ratio", -40, "dBc", high=-44.2, either="+20", verdict="PASS", note="passes by density")
    density = row("adjacent_density", -21, either="+20")
    other = row("adjacent_density", -23, either="-20")
    assert worst_row([ratio, density, other]) is density


def test_an_alternative_that_the_bench_doubted_does_not_count():
    doubted = row("adjacent_ratio", -70, "dBc", high=-44.2, either="+20", details={"passes_by": "adjacent_density"})
    density = row("adjacent_density", -14, either="+20")
    assert worst_row([doubted, density]) is density


def test_the_worst_row_is_no_reference_and_ranks_units_alike():
    reference = row(value=-1, verdict=None)
    near_cap = row("power", 19, high=20)  # 1 dB of the 3 that are marginal
    assert worst_row([reference, row("transmit_time", 0.1, "s", high=0.5), near_cap]) is near_cap


def test_a_declared_figure_on_its_ceiling_is_the_worst_only_when_it_fails():
    measured = row("power_deviation", 5, "%", low=-50, high=20)
    on, over = (row("rated_power", level, high=0) for level in (0, 1))
    assert worst_row([on, measured]) is measured
    assert worst_row([over, measured]) is over


def test_a_failure_is_a_sentence():
    failed = row(value=-9, at_hz=6980e6, bandwidth_hz=1e6, limit_status="unconfirmed")
    assert sentence(failed) == (
        "FAIL: emission is -9.00 dBm/1MHz at 6980 MHz; the limit is at most -13 dBm (unconfirmed), margin -4.00 dB "
        "[3490 MHz, 48 V, ant1]"
    )
