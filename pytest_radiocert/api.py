"""The public API: what users' own clauses, controls and drivers import from `pytest_radiocert`."""

from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.measure import band_power, occupied_bandwidth
from pytest_radiocert.dsp.table import Table
from pytest_radiocert.dsp.trace import Detector, Floats, Trace
from pytest_radiocert.errors import (
    BenchError,
    InconclusiveError,
    InputError,
    LinkError,
    NoCarrierError,
    NotApplicableError,
    NotMeasuredError,
    RadiocertError,
)
from pytest_radiocert.instruments.driver import Driver, number, step
from pytest_radiocert.instruments.replay import replay
from pytest_radiocert.instruments.roles import Pulse
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.limits.book import Limits
from pytest_radiocert.limits.limit import Limit, Mask
from pytest_radiocert.limits.rule import Interval
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.plugin.clauses import Carriers, Ports, clause
from pytest_radiocert.procedures.check import Check
from pytest_radiocert.procedures.emission_search import search_emissions
from pytest_radiocert.procedures.finding import Evidence, Finding
from pytest_radiocert.procedures.max_hold import hold_until_stable
from pytest_radiocert.procedures.waveforms import pn9
from pytest_radiocert.results.journal import load as load_results
from pytest_radiocert.results.model import Detail, Verdict
from pytest_radiocert.results.premises import Claim, Premise, proved, refuted, unproved
from pytest_radiocert.station.bench import Analyzer, Bench, Device
from pytest_radiocert.station.case import Case
from pytest_radiocert.station.dut_state import DutState

__all__ = [
    "Analyzer",
    "Bench",
    "BenchError",
    "Carrier",
    "Carriers",
    "Case",
    "Check",
    "Claim",
    "Detail",
    "Detector",
    "Device",
    "Driver",
    "DutState",
    "Evidence",
    "Finding",
    "Floats",
    "InconclusiveError",
    "InputError",
    "Interval",
    "Limit",
    "Limits",
    "LinkError",
    "Mask",
    "NoCarrierError",
    "NotApplicableError",
    "NotMeasuredError",
    "Ports",
    "Premise",
    "Pulse",
    "RadiocertError",
    "Sweep",
    "Table",
    "Timing",
    "Trace",
    "Verdict",
    "band_power",
    "clause",
    "hold_until_stable",
    "joined",
    "load_results",
    "msg",
    "number",
    "occupied_bandwidth",
    "pn9",
    "proved",
    "refuted",
    "replay",
    "search_emissions",
    "step",
    "unproved",
]
