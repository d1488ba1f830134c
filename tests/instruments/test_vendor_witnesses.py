"""Rohde & Schwarz's own packages as witnesses: their command trees, and their client against our simulator."""

import importlib.util
import os
import re
from collections import defaultdict
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from rig import simulated

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import BenchError
from pytest_radiocert.instruments.roles import Pulse, Waveform
from pytest_radiocert.instruments.sweep import FrontEnd, Gate, IqRequest, Sweep, Trigger
from pytest_radiocert.simulator.signals import Pattern

PINNED = {"RsFsw": ("6.31.0", 1600), "RsSmw": ("5.50.42", 13_000)}
REAL_BUT_ABSENT = {"RsFsw": {"SYST:ERR"}, "RsSmw": {"SYST:ERR", "MMEM:DATA"}}
_DOCUMENTED = re.compile(rb'"""\s*``([^` ]+)``')


@cache
def tree(package):
    """Each documented header as a list of (short form, is optional), filed under each of its short forms."""
    assert version(package) == PINNED[package][0]
    folder = Path(importlib.util.find_spec(package).origin).parent
    headers = set()
    for parent, children, names in os.walk(folder):
        is_applications = Path(parent).name == "Applications"  # of which the driver uses only the I/Q analyser
        children[:] = ["IqAnalyzer"] if is_applications else [child for child in children if child != "__pycache__"]
        for name in names:
            headers.update(_DOCUMENTED.findall(Path(parent, name).read_bytes()))
    assert len(headers) >= PINNED[package][1]
    found = defaultdict(list)
    for header in headers:
        text = re.sub(r"<[^>]*>|[a-z?]", "", header.decode())
        nodes = [(name, bool(bracket)) for bracket, name in re.findall(r"(\[?):?([A-Z0-9]+)", text)]
        for name in {name for name, _ in nodes}:
            found[name].append(nodes)
    return found


def fits(words, nodes):
    if not nodes:
        return not words
    (name, is_optional), rest = nodes[0], nodes[1:]
    return (words[:1] == [name] and fits(words[1:], rest)) or (is_optional and fits(words, rest))


def is_in_tree(package, header):
    words = [word.rstrip("0123456789") for word in header.split(":")]
    return any(fits(words, nodes) for nodes in tree(package)[words[-1]])


def headers_in(messages):
    units = (unit.strip(":").split(" ")[0].rstrip("?") for message in messages for unit in message.split(";"))
    return {unit for unit in units if not unit.startswith("*")}


def use_all_of_the_analyzer(name):
    zero_span = Sweep(1e9, 1e9, 1e6, Detector.RMS, 0.01)
    with simulated(name, timeout="1 s", options={"correction": "3 dB"}) as rig:
        rig.driver.reference_in_use()
        rig.tone(1e9, -30, pattern=Pattern.bursts(0.01, 0.005))
        rig.driver.count(Sweep.around(1e9, 1e6, 30e3, dwell_s=0.01), FrontEnd())
        rig.driver.sweep(Sweep(9e3, 150e3, 200, Detector.QUASI_PEAK), FrontEnd(0, preamp=True))
        rig.driver.sweep(replace(zero_span, trigger=Trigger(-40, before_s=1e-3)), FrontEnd())
        if rig.driver.spec.can_capture:
            rig.driver.capture(IqRequest(1e9, 1e6, 1e-3), FrontEnd())
        with pytest.raises(BenchError, match="never came"):
            rig.driver.sweep(replace(zero_span, gate=Gate(0, 1e-3, 0.01)), FrontEnd())
    with simulated(name, options={"without": "swept_mode"}) as other:
        other.driver.sweep(Sweep.around(1e9, 1e6, 100e3, dwell_s=0.01), FrontEnd())
    return headers_in(rig.sent + other.sent)


def use_all_of_the_generator(name):
    with simulated(name) as rig:
        rig.driver.output(1e9, -10, Waveform("w", np.exp(1j * np.arange(64.0) ** 2), 1e6), Pulse(1, 1))
        rig.driver.output(1e9, -10)
        rig.driver.off()
    return headers_in(rig.sent)


@pytest.mark.parametrize(
    ("package", "name", "use", "fewest"),
    [("RsFsw", "rs_fsw", use_all_of_the_analyzer, 45), ("RsSmw", "rs_smw", use_all_of_the_generator, 12)],
)
@pytest.mark.sampled
def test_every_header_that_we_send_is_in_the_vendors_tree(package, name, use, fewest):
    sent = use(name)
    assert len(sent) >= fewest
    assert {header for header in sent if not is_in_tree(package, header)} <= REAL_BUT_ABSENT[package]
    source = Path(importlib.util.find_spec(f"pytest_radiocert.instruments.drivers.{name}").origin).read_text("utf-8")
    assert set(re.findall(r'"([A-Z]+1?(?::[A-Z]+1?)+)', source)) <= sent  # nothing in the driver went unused


@pytest.mark.campaign
def test_the_trees_do_not_hold_another_makers_headers():
    analyzer = {header for header in use_all_of_the_analyzer("keysight_x") if not is_in_tree("RsFsw", header)}
    assert analyzer >= {"DET:TRAC1", "TRIG:VID:LEV", "POW:ATT", "CALC:MARK1:FCO", "FORM:BORD"}
    generator = {header for header in use_all_of_the_generator("keysight_mxg") if not is_in_tree("RsSmw", header)}
    assert generator >= {"OUTP:MOD", "RAD:ARB:STAT", "PULM:INT:PER"}


def test_the_vendors_client_reads_a_correct_trace_from_our_simulator():
    from RsFsw import RsFsw, enums

    with simulated("rs_fsw", connect=False) as rig:
        rig.tone(1000.2e6, -17)
        fsw = RsFsw(rig.server.resource, reset=True, options="SelectVisa=socketio")
        try:
            fsw.initiate.continuous.set(False)
            fsw.sense.frequency.center.set(1e9)
            fsw.sense.frequency.span.set(1e6)
            fsw.sense.bandwidth.resolution.set(50e3)
            fsw.sense.sweep.window.points.set(501)
            fsw.initiate.immediate_with_opc()
            level = np.array(fsw.trace.data.get(enums.TraceNumber.TRACe1))
        finally:
            fsw.close()
        assert not rig.instrument.errors
    # The tone lies 700 kHz up a span of 1 MHz, and the filter is 3 dB down 25 kHz either side: 12.5 points of 2 kHz.
    assert (len(level), np.argmax(level), np.max(level)) == (501, 350, pytest.approx(-17, abs=0.05))
    assert np.count_nonzero(level > -20) == pytest.approx(26, abs=1)
