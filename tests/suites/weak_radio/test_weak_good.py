"""Devices that comply, and whose strong carrier or bursts could be taken for something else."""

import pytest
from radiated_support import bursts, db, emission, emissions, field, premises, radiator, states, survey

campaign = pytest.mark.campaign
ALL_WAYS = ["X", "Y", "Z"]


@pytest.mark.parametrize(
    ("hz", "dbuv_m", "scan"),
    [
        (125e3, 95, ["100 kHz", "2 MHz"]),
        pytest.param(29.9e6, 53, ["29 MHz", "32 MHz"], marks=campaign),
        pytest.param(149e3, 93, ["100 kHz", "1 MHz"], marks=campaign),
        pytest.param(30.01e6, 53, ["29 MHz", "32 MHz"], marks=campaign),
        pytest.param(299.9e6, 52, ["295 MHz", "305 MHz"], marks=campaign),
        pytest.param(999.9e6, 29, ["995 MHz", "1005 MHz"], marks=campaign),
    ],
)
@pytest.mark.campaign
def test_a_tone_beside_a_change_of_band_or_antenna_has_one_row(run, hz, dbuv_m, scan):
    outcome = survey(run, scan, field(f"{hz} Hz", dbuv_m))
    (row,) = emissions(outcome)
    assert (outcome.run["verdict"], row["label"]) == ("PASS", "declared frequency")
    assert row["at_hz"] == pytest.approx(hz, rel=1e-3)


@campaign
def test_harmonics_of_a_strong_low_carrier_are_read_by_their_own_level(run):
    outcome = survey(run, ["100 kHz", "1 MHz"], field("125 kHz", 95), field("250 kHz", 70))
    row = emission(outcome, 250e3)
    assert row["details"]["e10_dbuv_m"] > row["details"]["e1_dbuv_m"] + 3
    # 24 - 20 log F is 36.04 dB at 250 kHz.
    assert (outcome.run["verdict"], row["bandwidth_hz"]) == ("PASS", 9e3) and row["value"] < 70 - 36.04 + 0.3


@campaign
def test_a_keyed_low_carrier_passes(run):
    keyed = field("125 kHz", 94, ook={"bit": "0.25 ms"})
    assert survey(run, ["120 kHz", "400 kHz"], keyed).run["verdict"] == "PASS"


@campaign
def test_a_lawful_tone_in_the_e10_of_a_carrier_under_the_step_passes(run):
    outcome = survey(run, ["318 MHz", "326 MHz"], radiator("321.5 MHz", 480), radiator("322.4 MHz", 20))
    assert (outcome.run["verdict"], emission(outcome, 322.4e6, 1e-4)["bandwidth_hz"]) == ("PASS", 120e3)


@campaign
def test_a_wide_carrier_of_constant_envelope_is_read_by_its_quasi_peak(run):
    carrier = field("88 MHz", 53, bandwidth="200 kHz", constant_envelope=True)
    (row,) = emissions(survey(run, ["85 MHz", "92 MHz"], carrier, orientations=ALL_WAYS))
    assert (row["verdict"], row["details"]["rule"]) == ("PASS", "V-3: quasi-peak")


@pytest.mark.campaign
def test_bursts_that_are_not_declared_are_timed_and_followed(run):
    outcome = survey(
        run, ["312 MHz", "318 MHz"], radiator("315 MHz", 150), simulation={"burst": bursts("0.1 s", "25 ms")}
    )
    (row,) = emissions(outcome)
    assert outcome.run["verdict"] == "PASS" and row["at_hz"] == pytest.approx(315e6, abs=20e3)
    assert row["details"]["rule"] == "V-3: quasi-peak" and row["value"] < db(150) + 0.3
    assert "no `burst` is declared" in premises(outcome, "signal")[0]["evidence"]
    for claim in ("carrier", "signal", "path", "watched", "candidates", "final", "range"):
        assert states(outcome, claim) == {"proved"}
