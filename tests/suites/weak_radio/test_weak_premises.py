"""What a weak radio's PASS rests on, with a device or a bench that breaks each premise."""

import math

import numpy as np
import pytest
from pytest_radiocert.suites.weak_radio.method import WeakRadio
from pytest_radiocert.suites.weak_radio.rhythm import rhythm_of
from radiated_support import bursts, emission, emissions, field, fob, radiator, site_bench, states, survey

from pytest_radiocert import Trace
from pytest_radiocert.simulator.patterns import Gadget
from pytest_radiocert.simulator.room import Room

campaign = pytest.mark.campaign
HORN = ["2395 MHz", "2405 MHz"]


def watched(is_on):
    """Five seconds of a tone 30 dB over the noise, with a point every millisecond."""
    ms = np.arange(5001)
    level = np.where(is_on(ms), 30.0, np.random.default_rng(0).normal(0.0, 1.0, len(ms)))
    return rhythm_of(Trace(ms / 1000, level, "dBuV/m", zero_span_hz=315e6))


@pytest.mark.parametrize(
    ("is_on", "period_s", "length_s"),
    [
        (lambda ms: (ms + 7) % 100 < 25, 0.1, 0.025),
        (lambda ms: ms % 100 < 96, 0.1, 0.096),
        (lambda ms: (ms + 300) % 1200 < 1, 1.2, 0.001),
        (lambda ms: (ms % 200 < 45) & (ms % 10 < 5), 0.2, 0.045),
        (lambda ms: np.isin(ms // 10, [20, 70, 250, 300, 410]), 1.8, 0.01),
    ],
    ids=["bursts", "short_pauses", "pulses", "keyed_frames", "irregular"],
)
def test_the_period_is_that_of_the_whole_frame(is_on, period_s, length_s):
    timing = watched(is_on).timing
    assert (timing.period_s, timing.length_s) == pytest.approx((period_s, length_s), abs=1e-3)


def test_noise_has_no_period_and_one_burst_gives_none():
    noise, once = watched(lambda ms: ms < 0), watched(lambda ms: ms // 50 == 40)
    assert (noise.timing, noise.is_rare, once.timing, once.is_rare) == (None, False, None, True)


@pytest.mark.campaign
def test_bursts_too_slow_to_search_unasked_stop_the_case(run):
    outcome = survey(run, ["1 GHz", "3.5 GHz"], radiator("2400 MHz", 30), simulation={"burst": bursts("1 s", "0.4 s")})
    assert outcome.verdicts() == {"INCONCLUSIVE"} and states(outcome, "watched") == {"refuted"}


@campaign
def test_shorter_bursts_than_declared_do_not_pass_a_peak_over_the_limit(run):
    keys = {"burst": bursts("100 ms", "50 ms"), "simulation": {"burst": bursts("100 ms", "0.3 ms")}}
    outcome = survey(run, ["312 MHz", "318 MHz"], radiator("315 MHz", 700), **keys)
    assert emission(outcome, 315e6)["verdict"] == "INCONCLUSIVE" and states(outcome, "signal") == {"refuted"}


@pytest.mark.campaign
def test_a_loss_behind_an_amplifier_shows_in_its_noise(run):
    faults = {"path_faults": [{"from": "air", "extra_loss": "6 dB", "range": ["2399 MHz", "2401 MHz"]}]}
    outcome = survey(run, HORN, radiator("2400 MHz", 40), simulation=faults)
    assert outcome.verdicts() == {"INCONCLUSIVE"} and "refuted" in states(outcome, "path")


@pytest.mark.parametrize(("keys", "marks"), [({}, ["path"]), ({"verified": "2024-04-01"}, [])])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_path_that_nothing_proves_marks_the_pass_unless_it_is_verified(run, keys, marks):
    bench = site_bench(generator=None, edit=lambda path: path | keys)
    outcome = run(fob(radiator("2400 MHz", 15), scan=HORN), "-k", "ambient", bench=bench)
    assert outcome.verdicts() == {"PASS"} and all(row["unproved"] == marks for row in outcome.judged())


@pytest.mark.campaign
def test_the_level_of_a_path_without_an_amplifier_is_unproved(run):
    faults = {"path_faults": [{"from": "air", "extra_loss": "20 dB"}]}
    outcome = survey(
        run, ["13 MHz", "14 MHz"], field("13.56 MHz", 65), simulation=faults, options=["--radiocert-strict"]
    )
    assert emission(outcome, 13.56e6)["verdict"] == "INCONCLUSIVE"


@campaign
def test_joined_cables_that_read_low_withhold_the_site_attenuation(run):
    faults = {"path_faults": [{"from": "air", "extra_loss": "6 dB"}]}
    outcome = run(fob(simulation=faults), "-k", "site_att", bench=site_bench(without=["log-periodic"]))
    assert outcome.verdicts() == {"INCONCLUSIVE", "NOT_MEASURED"} and states(outcome, "path") == {"refuted"}


@pytest.mark.parametrize("size", [None, pytest.param("0.3 m", marks=campaign)])
@pytest.mark.campaign
def test_a_narrow_beam_is_found_by_the_size_or_else_the_pass_is_marked(run, monkeypatch, size):
    def toward(self, azimuth, elevation):
        """At 24 GHz, 4 degrees wide and half way between two steps of 15."""
        off_deg = np.degrees(azimuth) - 52.0
        gain = 10 ** (np.maximum(-12 * (off_deg / 4) ** 2, -30.0) / 20)
        return 0.0 * gain, gain

    monkeypatch.setattr(Gadget, "toward", toward)
    # The carrier is seen by its side lobes. The spur's lie under the noise.
    monkeypatch.setattr(Room, "_draw_gadget", lambda room, hz: ({"X": Gadget((), (), (), 0.0)}, 1 / 9))
    devices = field("24 GHz", 36), field("24.02 GHz", 44)
    outcome = survey(run, ["23.99 GHz", "24.03 GHz"], *devices, size=size)
    if size:
        row = emission(outcome, 24.02e9, 1e-4)
        assert row["verdict"] == "FAIL" and row["value"] == pytest.approx(44, abs=1.5)
    else:
        assert "unproved" in states(outcome, "candidates")
        assert not any(row["verdict"] == "PASS" and "candidates" not in row["unproved"] for row in outcome.judged())


@pytest.mark.campaign
def test_short_pulses_under_3_mhz_are_found(run):
    # A 1 MHz filter keeps 0.15 of such a pulse, and one of 10 kHz leaves it in the noise. 24 - 20 log F is 18 dB.
    pulses = field("2 MHz", 95, pulses=bursts("100 us", "0.1 us"))
    outcome = survey(run, ["1 MHz", "2.9 MHz"], field("1.2 MHz", 60), pulses)
    assert outcome.run["verdict"] in ("FAIL", "INCONCLUSIVE") and outcome.worst()["bandwidth_hz"] == 1e6


@campaign
def test_a_noise_like_emission_in_bursts_is_found_under_the_floor(run):
    devices = radiator("980 MHz", 20), radiator("992 MHz", 11, bandwidth="3 MHz")
    outcome = survey(run, ["978 MHz", "1 GHz"], *devices, burst=bursts("100 ms", "25 ms"), orientations=["X", "Y", "Z"])
    assert emission(outcome, 992e6, 2e-3)["verdict"] in ("FAIL", "INCONCLUSIVE")


@campaign
def test_bursts_too_short_for_the_mean_mark_the_floor(run):
    outcome = survey(run, ["990 MHz", "1 GHz"], radiator("995 MHz", 15), burst=bursts("100 ms", "0.1 ms"))
    (floor,) = [row for row in outcome.judged() if row["details"].get("is_floor")]
    assert floor["margin"] < 5 and floor["unproved"] == ["range"]


@campaign
def test_two_tones_inside_the_meter_are_read_between_them(run, monkeypatch):
    draw = Room._draw_gadget
    monkeypatch.setattr(Room, "_draw_gadget", lambda room, hz: draw(room, 200e6))
    tones = field("200 MHz", 52.9), field("200.06 MHz", 52.9)
    outcome = survey(run, ["197 MHz", "203 MHz"], *tones, orientations=["X", "Y", "Z"])
    # A filter 120 kHz wide at 6 dB takes 1.5 dB off each tone half way, and 6 dB off one when it is on the other.
    # The tones beat, and a quasi-peak lies just under the crest, where their amplitudes add.
    (row,) = emissions(outcome)
    assert (row["verdict"], row["label"]) == ("FAIL", "declared frequency")
    assert row["at_hz"] == pytest.approx(200.03e6, abs=5e3)
    assert 52.9 + 20 * math.log10(1 + 0.5) < row["value"] < 52.9 - 1.5 + 20 * math.log10(2)


@campaign
def test_every_one_of_many_emissions_is_measured(run):
    comb = [field(f"{2410 + 6 * index} MHz", 27) for index in range(24)]
    outcome = survey(run, ["2390 MHz", "2560 MHz"], field("2400 MHz", 25), *comb)
    assert outcome.run["verdict"] == "PASS" and states(outcome, "candidates") == {"proved"}
    assert sum("microvolts_per_m" in row["details"] for row in emissions(outcome)) > 20


@campaign
def test_a_fourth_declared_frequency_is_measured(run):
    channels = [radiator(f"{mhz} MHz", 150 if mhz == 2403 else 15) for mhz in (2396, 2400, 2403, 2404)]
    outcome = survey(run, HORN, *channels, frequencies=[channel["frequency"] for channel in channels])
    assert [row["at_hz"] for row in outcome.rows(verdict="FAIL")] == [pytest.approx(2403e6, abs=1e5)]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"station": "at_500m"}, "at_500m"),
        ({"computer_part": ["630 MHz"]}, "630 MHz"),
        ({"computer_part": [["900 MHz", "1.3 GHz"]]}, "945 MHz, 1260 MHz"),
    ],
)
def test_a_declaration_that_eases_the_limit_is_warned_of(keys, words):
    (warning,) = WeakRadio.model_validate(fob(**keys)).warnings()
    assert words in warning
    assert not WeakRadio.model_validate(fob(computer_part=["480 MHz"])).warnings()


@pytest.mark.campaign
def test_such_declarations_need_documents(run):
    keys = {"station": "at_500m", "computer_part": ["4800 MHz"]}
    outcome = survey(run, HORN, radiator("2400 MHz", 15), **keys)
    documents = " ".join(outcome.results["cases"][0]["documents"])
    assert "Art. 6(1)(ii)" in documents and "4800 MHz" in documents
    assert "at_500m" in outcome.output
