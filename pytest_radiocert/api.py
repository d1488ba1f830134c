"""The public API: what users' own clauses, controls and drivers import from `pytest_radiocert`."""

from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.dsp.measure import band_power, occupied_bandwidth
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.errors import (
    BenchError,
    InconclusiveError,
    InputError,
    LinkError,
    NotApplicableError,
    NotMeasuredError,
    RadiocertError,
)
from pytest_radiocert.instruments.driver import Driver, number, step
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.limits.book import Limits
from pytest_radiocert.limits.limit import Limit, Mask
from pytest_radiocert.plugin.clauses import Carriers, Ports, clause
from pytest_radiocert.procedures.check import Check
from pytest_radiocert.procedures.finding import Finding
from pytest_radiocert.procedures.hold import hold_until_stable
from pytest_radiocert.procedures.search import search_emissions
from pytest_radiocert.procedures.waveforms import pn9
from pytest_radiocert.results.journal import load as load_results
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.station.case import Case
from pytest_radiocert.station.control import DutState
from pytest_radiocert.station.interface import Analyzer, Bench, Device

__all__ = [
    "Analyzer",
    "Bench",
    "BenchError",
    "Carrier",
    "Carriers",
    "Case",
    "Check",
    "Detector",
    "Device",
    "Driver",
    "DutState",
    "Finding",
    "InconclusiveError",
    "InputError",
    "Limit",
    "Limits",
    "LinkError",
    "Mask",
    "NotApplicableError",
    "NotMeasuredError",
    "Ports",
    "RadiocertError",
    "Sweep",
    "Trace",
    "Verdict",
    "band_power",
    "clause",
    "hold_until_stable",
    "load_results",
    "number",
    "occupied_bandwidth",
    "pn9",
    "search_emissions",
    "step",
]
