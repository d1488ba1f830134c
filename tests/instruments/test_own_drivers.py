"""Choosing a driver: by *IDN?, by name, from the user's file and from an installed package."""

import re
from pathlib import Path

import pytest
from rig import simulated
from support import ROOT, station

from pytest_radiocert import Claim
from pytest_radiocert.errors import BenchError, InputError
from pytest_radiocert.instruments.registry import known_drivers, named_driver

PAGE = (ROOT / "docs" / "drivers.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out a distribution as pip would."""

    def lay_out(module, source):
        info = tmp_path / "site" / "lab-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lab\nVersion: 1.0\n", encoding="utf-8")
        points = f"[pytest_radiocert.drivers]\nacme_supply = {module}:AcmeSupply\n"
        (info / "entry_points.txt").write_text(points, encoding="utf-8")
        (info.parent / f"{module}.py").write_text(source, encoding="utf-8")
        monkeypatch.syspath_prepend(info.parent)
        known_drivers.cache_clear()

    yield lay_out
    known_drivers.cache_clear()


@pytest.mark.parametrize(
    ("reply", "name"),
    [
        ("Rohde&Schwarz,FSV3013,1330.5000K13/101010,1.90", "rs_fsw"),
        ("Agilent Technologies,N9020A,MY53420262,A.13.15", "keysight_x"),
        ("Keysight Technologies,N9030B,MY57140000,A.25.05", "keysight_x"),
        ("ANRITSU,MS2840A,6200847105,4.09.01", "anritsu_ms28xx"),
        ("Siglent,SSA3032X,1234567890,1.2.8.1", "siglent_ssa3000x"),
        ("Rohde&Schwarz,SMBV100B,1423.1003K02/100000,4.70", "rs_smw"),
        ("Keysight Technologies, N5172B, MY53050000, B.01.86", "keysight_mxg"),
        ("KIKUSUI,PWR801L,DS001499,VER01.25 BLD0057", "kikusui_pwr"),
        ("Keysight Technologies,E36312A,MY59000000,2.1.0", "keysight_e36xx"),
    ],
)
def test_an_identity_selects_one_driver(reply, name):
    assert [key for key, kind in known_drivers().items() if kind.identifies and re.search(kind.identifies, reply)] == [
        name
    ]


def test_an_unknown_identity_lists_the_drivers():
    with simulated("keysight_x", connect=False) as rig, pytest.raises(BenchError, match=r"Acme,SA1.*anritsu_ms28xx"):
        rig.instrument.identity = "Acme,SA1,1,1"
        rig.connect()


@pytest.mark.campaign
def test_the_manuals_driver_runs_a_clause_from_a_file(run, tmp_path):
    (tmp_path / "acme.py").write_text(EXAMPLE, encoding="utf-8")
    instruments = {
        "analyzer": {"simulate": "rs_fsw"},
        "supply": {"simulate": "scpi_supply", "driver": "../acme.py:AcmeSupply"},
    }
    outcome = run(station(), "-k", "occupied_bandwidth", bench={"instruments": instruments})
    assert outcome.verdicts() == {"PASS"}
    assert '"acme_supply"' in (outcome.folder / "results.json").read_text(encoding="utf-8")
    assert [event for event in outcome.events if "supply" in event] == ["supply 48 V", "supply 0 V"]


@pytest.mark.parametrize("driver", ["auto", "acme_supply"])
def test_an_installed_driver_is_found_by_identity_and_by_name(install, driver):
    install("acme_lab", EXAMPLE)
    with simulated("kikusui_pwr", connect=False, driver=driver) as rig:
        rig.instrument.identity = "ACME,PS-100,1,1"
        rig.connect().output(12, None)
        assert (rig.driver.name, rig.world.supply_v) == ("acme_supply", 12)


def test_a_broken_installed_driver_is_named(install):
    install("acme_broken", "import a_module_that_is_not_there")
    with pytest.raises(InputError, match=r"installed driver 'acme_supply'.*a_module_that_is_not_there"):
        known_drivers()


@pytest.mark.parametrize(
    ("role", "source", "words"),
    [
        ("supply", EXAMPLE.replace("def off", "def of"), "lacks what a driver for the supply needs: off"),
        ("supply", EXAMPLE.replace("name =", "title ="), "needs a `name`"),
        ("supply", "class AcmeSupply: pass", "subclass"),
        ("supply", "def (", "SyntaxError"),
        ("generator", EXAMPLE, "for the supply, not for the generator"),
    ],
    ids=["method", "name", "base", "syntax", "role"],
)
def test_a_bad_driver_file_is_refused_before_connecting(tmp_path, role, source, words):
    (tmp_path / "acme.py").write_text(source, encoding="utf-8")
    with pytest.raises(InputError, match=words):
        named_driver(role, "acme.py:AcmeSupply", tmp_path)


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="keysight_x"):
        named_driver("analyzer", "keysite_x", Path())


@pytest.mark.parametrize("name", sorted(known_drivers()))
def test_the_manual_lists_what_each_driver_calls_unverified(name):
    manual = "\n".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    rows = [line for line in manual.splitlines() if line.startswith(f"| `{name}` |") and line.count("|") == 6]
    assert len(rows) == 1
    listed = rows[0].split("|")[-2].replace("`", "").strip()
    assert listed == ("; ".join(known_drivers()[name].unverified) or "none")


def test_an_analysers_driver_with_only_its_three_methods_is_opened_with_the_rest(tmp_path):
    source = """
from pytest_radiocert import Driver

class Plain(Driver):
    name, role = "plain", "analyzer"
    spec = sweep = count = capture = None
"""
    (tmp_path / "plain.py").write_text(source, encoding="utf-8")
    with simulated("rs_fsw", driver=f"{tmp_path / 'plain.py'}:Plain") as rig:
        assert (rig.driver.name, rig.driver.adds_nothing().claim) == ("plain", Claim.INSTRUMENT)
