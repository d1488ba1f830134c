"""Devices and benches that the radiated tests share."""

import math

from pytest_radiocert.suites.weak_radio.method import WeakRadio
from support import changed

from pytest_radiocert.simulator.default_bench import default_bench, default_paths

FOB = {
    "suite": "weak_radio",
    "name": "Test fob",
    "frequencies": ["315 MHz"],
    "supply": {"rated": "3 V"},
    "scan": ["300 MHz", "1 GHz"],
    "bench": "simulated",
}
INSTRUMENTS = {
    "analyzer": {"simulate": "rs_fsw"},
    "generator": {"simulate": "rs_smw"},
    "supply": {"simulate": "scpi_supply"},
    "switch": {"simulate": "keysight_11713"},
    "turntable": {"simulate": "ets_lindgren_turntable"},
    "mast": {"simulate": "ets_lindgren_mast"},
}


def db(microvolts_per_m):
    return 20 * math.log10(microvolts_per_m)


def radiator(frequency, microvolts_per_m, **more):
    return {"frequency": frequency, "field_strength": f"{microvolts_per_m} uV/m", **more}


def fob(*radiators, simulation=None, **changes):
    """A weak radio whose first radiator is its declared frequency."""
    declared = {"frequencies": [radiators[0]["frequency"]]} if radiators else {}
    truth = ({"radiators": list(radiators)} if radiators else {}) | (simulation or {})
    return changed(FOB, **declared | {"simulation": truth} | changes)


def site_bench(*, without=(), edit=None, **instruments):
    """The default bench as a file's content. `without` names antennas, and `edit` changes each path."""
    device = WeakRadio.model_validate(FOB)
    roles = changed(INSTRUMENTS, **instruments)
    paths = [p for p in default_paths(device, default_bench(device)) if p["antenna"]["name"] not in without]
    paths = [
        changed(p, switch=p["switch"] if "switch" in roles else None) for p in paths if p["from"] in (*roles, "air")
    ]
    return {"instruments": roles, "paths": [edit(path) if edit else path for path in paths]}


def emission(outcome, frequency_hz, share=0.003):
    """The one row for the emission at a frequency."""
    rows = outcome.rows(quantity="field_strength")
    near = [r for r in rows if r["at_hz"] and abs(r["at_hz"] / frequency_hz - 1) < share and "noise" not in r["label"]]
    assert len(near) == 1, outcome.output
    return near[0]


def field(frequency, dbuv_m, **more):
    return {"frequency": frequency, "field_strength": f"{dbuv_m} dBuV/m", **more}


def bursts(period, length):
    return {"period": period, "length": length}


def survey(run, scan, *radiators, bench=None, options=(), **changes):
    """The field strength clause alone, by default in one orientation."""
    dut = fob(*radiators, **{"scan": scan, "orientations": ["X"]} | changes)
    return run(dut, "-k", "field_strength", *options, bench=bench)


def emissions(outcome):
    """The judged rows that are not a noise floor's."""
    return [row for row in outcome.judged(quantity="field_strength") if not row["details"].get("is_floor")]


def premises(outcome, claim):
    return [premise for case in outcome.results["cases"] for premise in case["premises"] if premise["claim"] == claim]


def states(outcome, claim):
    return {premise["state"] for premise in premises(outcome, claim)}
