"""Expanded uncertainty against closed forms, and its way into verdicts and reports."""

import math

import pytest
from made_up import Page
from support import station

from pytest_radiocert.config.bench import Uncertainty
from pytest_radiocert.procedures.uncertainty import expanded_uncertainty


def part(value, distribution="standard", **more):
    return {"name": "part", "value": value, "distribution": distribution, **more}


LEVEL, ERROR = ("emission", "dBm", -20.0), ("frequency_error", "Hz", 10.0)


@pytest.mark.parametrize(
    ("parts", "result", "expected"),
    [
        ([part("0.3 dB"), part("0.4 dB")], LEVEL, 1.0),
        ([part("1 dB", "normal")], LEVEL, 1.0),
        ([part("1.5 dB", "rectangular")], LEVEL, math.sqrt(3)),
        ([part("1 dB", "u_shaped")], LEVEL, math.sqrt(2)),
        ([part("30 Hz"), part("0.02 ppm"), part("9 dB")], ERROR, 100.0),  # 0.02 ppm of 2 GHz is 40 Hz
        ([part("1 dB", "normal")], ("power_deviation", "%", 20.0), 120 * (10**0.1 - 1)),
        ([part("1 ms")], ("transmit_time", "s", 4.0), 0.002),
        ([part("1 dB", quantities=["power"])], LEVEL, None),
        ([part("1 dB")], ERROR, None),
    ],
)
def test_closed_forms(parts, result, expected):
    budget = Uncertainty.model_validate({"contributions": parts})
    assert expanded_uncertainty(budget, *result, 2e9) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("decision", "level", "verdict"),
    [
        ("shared_risk", "-14 dBm", "PASS"),
        ("guard_band", "-14 dBm", "INCONCLUSIVE"),
        ("guard_band", "-15.6 dBm", "PASS"),
        ("guard_band", "-12 dBm", "FAIL"),
    ],
)
@pytest.mark.sampled
@pytest.mark.campaign
def test_the_decision_rule(run, decision, level, verdict):
    dut = station(simulation={"spurs": [{"harmonic": 2, "level": level}]})
    budget = {"decision": decision, "contributions": [part("1.2 dB", "normal"), part("0.8 dB")]}
    analyzer = {"simulate": "rs_fsw", "preamp": True, "gate": "external"}
    instruments = {
        "analyzer": analyzer,
        "supply": {"simulate": "scpi_supply"},
        "switch": {"simulate": "keysight_11713"},
    }
    outcome = run(dut, "-k", "spurious", bench={"instruments": instruments, "uncertainty": budget})
    assert (outcome.worst()["verdict"], outcome.worst()["uncertainty"]) == (verdict, pytest.approx(2.0))
    assert "+/-2.00 dB" in outcome.output
    page = Page((outcome.folder / "report.html").read_text(encoding="utf-8"))
    assert "±2.00 dB" in page.first_screen
    assert "k = 2" in page.text
    assert decision.replace("_", " ") in page.text
