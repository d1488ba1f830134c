"""Whatever the user writes under `limits` is judged, refused or warned of."""

import pytest
from support import changed, station, write_yaml

from pytest_radiocert import InputError
from pytest_radiocert.config.load import load_dut
from pytest_radiocert.limits.book import LimitBook
from pytest_radiocert.messages import translate

# The necessary band is 920.5 to 920.7 MHz, and the boundary lies 500 kHz from the carrier.
MODULE = {
    "suite": "unwanted_emissions",
    "name": "Module",
    "approval": "unit",
    "frequencies": ["920.6 MHz"],
    "necessary_bandwidth": "200 kHz",
    "rated_power": "20 mW",
    "supply": {"rated": "3 V"},
    "scan": ["915 MHz", "925 MHz"],
    "bench": "simulated",
}


def module(limits, **spur):
    return changed(MODULE, limits=limits, simulation={"spurs": [spur]} if spur else None)


def row(span, high="-36 dBm", **more):
    return {"range": span, "high": high, **more}


@pytest.fixture
def book(tmp_path):
    return lambda dut: LimitBook(*load_dut(write_yaml(tmp_path / "dut.yaml", dut)))


@pytest.fixture
def warnings(tmp_path):
    def load(dut):
        model, document = load_dut(write_yaml(tmp_path / "dut.yaml", dut))
        return LimitBook(model, document).warnings([[carrier] for carrier in model.channels()[0]])

    return load


@pytest.mark.parametrize(
    ("written", "offset_khz", "level_dbm", "verdict"),
    [
        (row("(920.9 MHz, 930 MHz]", bandwidth="100 kHz"), 400, -20, "FAIL"),
        (row("(920.9 MHz, 930 MHz]", bandwidth="100 kHz"), 400, -38, "PASS"),
        (row("(300 kHz, 450 kHz]", origin="either_side"), -400, -34, "FAIL"),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_spurious_row_inside_the_boundary_is_judged_modulated(run, written, offset_khz, level_dbm, verdict):
    spur = {"offset": f"{offset_khz} kHz", "level": f"{level_dbm} dBm", "modulation": "modulated"}
    outcome = run(module({"spurious": [written]}, **spur), "-k", "test_spurious")
    worst = outcome.worst()
    assert (worst["verdict"], worst["high"], worst["bandwidth_hz"]) == (verdict, -36, 100e3)
    assert worst["value"] == pytest.approx(level_dbm, abs=0.5)
    assert worst["at_hz"] == pytest.approx(920.6e6 + offset_khz * 1e3, abs=10e3)


@pytest.mark.campaign
def test_a_spurious_row_across_the_carrier_is_judged_with_the_out_of_band_domain(run):
    limits = {"spurious": [row("(915 MHz, 930 MHz]", bandwidth="100 kHz")]}
    outcome = run(module(limits, offset="400 kHz", level="-20 dBm"))
    (failed,) = outcome.rows(verdict="FAIL")
    assert (failed["clause"], failed["limit_name"], failed["high"]) == ("out_of_band", "spurious", -36)
    assert failed["value"] == pytest.approx(-20, abs=0.5)
    assert any("limits.spurious[1]: its `range` holds the carrier" in text for text in outcome.run["warnings"])


@pytest.mark.campaign
def test_an_out_of_band_row_beyond_the_boundary_is_judged_with_the_spurious_domain(run):
    limits = {"out_of_band": [row("(300 kHz, 2 MHz]", origin="either_side")]}
    outcome = run(module(limits, offset="1.5 MHz", level="-30 dBm"), "-k", "test_spurious")
    (failed,) = outcome.rows(verdict="FAIL")
    assert (failed["limit_name"], failed["high"], failed["value"]) == ("out_of_band", -36, pytest.approx(-30, abs=0.5))


def test_a_row_never_loosens_the_other_domain_and_gives_way_to_the_users_own(book):
    def case(limits):
        loaded = book(module(limits))
        return loaded.for_carriers(loaded._dut.channels()[0])

    lax = case({"spurious": [row("(915 MHz, 930 MHz]", "0 dBm"), row("(920.9 MHz, 921 MHz]", "0 dBm")]})
    assert lax.mask("out_of_band").at(920.95e6).high == pytest.approx(-10)  # 100 uW
    assert not case({"out_of_band": "0 dBm", "spurious": [row("(915 MHz, 930 MHz]")]}).overreach("spurious").segments
    assert not case({"out_of_band": [row("(300 kHz, inf)", origin="either_side")]}).overreach("out_of_band").segments


@pytest.mark.parametrize("name", ["spurious", "out_of_band"])
def test_a_row_inside_the_necessary_band_is_refused_with_its_line(book, tmp_path, name):
    with pytest.raises(InputError, match=rf"limits.{name}\[2\]: .*920.55.* lies inside the necessary band") as raised:
        book(module({name: [{"high": "-20 dBm"}, row("(920.55 MHz, 920.65 MHz]")]}))
    lines = (tmp_path / "dut.yaml").read_text(encoding="utf-8").splitlines()
    assert f"dut.yaml:{next(n for n, line in enumerate(lines, 1) if '920.55' in line)}:" in str(raised.value)


def test_a_reference_bandwidth_of_the_users_leaves_the_other_ranges_searched(book):
    loaded = book(module({"reference_bandwidth": [row("(710 MHz, 900 MHz]", "1 MHz")]}))
    mask = loaded.for_carriers(loaded._dut.channels()[0]).mask("spurious")
    assert [mask.at(hz).bandwidth_hz for hz in (1e6, 700e6, 800e6, 910e6, 2e9)] == [1e4, 1e5, 1e6, 1e5, 1e6]


PHS = row("[1884.5 MHz, 1915.7 MHz]", bandwidth="300 kHz")


@pytest.mark.parametrize(
    ("dut", "key", "words"),
    [
        (module({"spurious": [PHS, {"high": "-20 dBm"}]}), "spurious[1]", "later rows cover"),
        (module({"spurious": [row("(120 GHz, 130 GHz]")]}), "spurious[1]", "outside what the limit covers"),
        (module({"spurious": [PHS | {"when": {"powr": "(-inf, 1 W]"}}]}), "spurious[1]", "did you mean `power`"),
        (module({"spurious": [PHS | {"domain": "out_of_band"}]}), "spurious[1]", "no use of `domain`"),
        (module({"spurious": {"high": "-30 dBm", "join": "or"}}), "spurious", "no use of `join`"),
        (station(limits={"frequency_error.high_power": "1 Hz"}), "frequency_error.high_power", "another `power`"),
        (station(limits={"eirp": "1 W"}), "eirp", "another `station`"),
        (station(limits={"spurious.phs": "-47 dBm", "spurious": "-20 dBm"}), "spurious.phs", "a later entry"),
        (station(limits={"adjacent_ratio": [{"high": "-50 dBc"}, {"high": "-40 dBc"}]}), "adjacent_ratio[1]", "later"),
        (station(limits={"adjacent_ratio": {"offset": "30 MHz"}}), "adjacent_ratio", "no use of `offset`"),
        (station(limits={"adjacent_density": {"cap": "-20 dBm"}}), "adjacent_density", "no use of `cap`"),
        (
            station(
                limits={"out_of_band.far": {"inside": "[1 GHz, 3.49 GHz]", "origin": "zero", "range": "[4 GHz, 5 GHz]"}}
            ),
            "out_of_band.far",
            "outside",
        ),
    ],
)
def test_what_cannot_take_effect_is_warned_of(warnings, dut, key, words):
    (warning,) = warnings(dut)
    assert warning.startswith("dut.yaml:")
    assert f" limits.{key}: " in warning
    assert words in warning
    assert not translate(warning, "ja").isascii()


@pytest.mark.parametrize(
    "dut",
    [
        module(
            {"spurious": [{"high": "-36 dBm"}, PHS], "out_of_band": {"high": "1 mW", "ratio": "-60 dBc", "join": "or"}}
        ),
        module({"spurious": [row("(920.9 MHz, 921 MHz]")], "domain_boundary": "2 BN + 10 kHz"}),
        module({"out_of_band": [row("(921.5 MHz, 922 MHz]")]}),
        station(limits={"spurious.phs": "-47 dBm", "spurious": {"status": "confirmed"}, "frequency_error": "1 ppm"}),
        station(limits={"secondary_emissions": [PHS], "power_deviation": {"high": "20 %"}}),
    ],
)
def test_what_takes_effect_gets_no_warning(warnings, dut):
    assert warnings(dut) == []
