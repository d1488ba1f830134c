"""What each analyser's driver sends, message by message, and what it makes of replies in the instruments' formats."""

import contextlib
import struct

import numpy as np
import pytest
from rig import Script, simulated

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.instruments.sweep import FrontEnd, IqRequest, Sweep

SWEEP = Sweep.around(920.6125e6, 1e6, 10e3, detector=Detector.RMS, time_s=0.5, points=101, vbw_ratio=3)
LEVELS = [-90.25] * 50 + [-20.5] + [-90.25] * 50
BLOCKS = {"TRACE": b"#3404" + struct.pack("<101f", *LEVELS)}


@contextlib.contextmanager
def scripted(name, text, blocks, **options):
    """A driver that is connected and parked, and must then send exactly these messages."""
    with simulated(name, options={"coupling": "ac"} | options) as rig:
        instrument, script = rig.instrument, Script(text, blocks)
        script.ending, rig.server.instrument = instrument.ending, script
        try:
            yield rig.driver
        finally:
            rig.server.instrument = instrument
            assert script.heard == [message for message, _, _ in script.lines]


def check_trace(trace, points=101):
    assert (len(trace.x), trace.rbw_hz, trace.detector) == (points, 10e3, Detector.RMS)
    assert (trace.x[np.argmax(trace.level)], np.max(trace.level)) == (pytest.approx(920.6125e6, abs=1), -20.5)
    assert (trace.settings["sweep_time_s"], trace.settings["attenuation_db"]) == (0.5, 10)


def test_rs_fsw():
    exchange = """
        DISP:TRAC:Y:RLEV 10;:INP:ATT 10;:FREQ:SPAN 1000000;:FREQ:CENT 920612500;:DET RMS;:BWID:TYPE NORM
        ...;:BWID:RES 10000;:BWID:VID 30000;:SWE:POIN 101;:SWE:TIME 0.5;:SWE:EGAT OFF;:TRIG:SOUR IMM;:TRIG:HOLD 0
        DET?;:FREQ:STAR?;:FREQ:STOP?;:BWID:RES?;:BWID:VID?;:SWE:TIME?;:INP:ATT?;:DISP:TRAC:Y:RLEV?;:SWE:POIN?
        ... -> RMS;920112500;921112500;10000;30000;0.5;10;10;101
        TRIG:SOUR?;:TRIG:HOLD?;:SWE:EGAT? -> IMM;0;0
        SYST:ERR? -> 0,"No error"
        STAT:QUES:POW? -> 0
        INIT;*OPC? -> 1
        STAT:QUES:POW?;:STAT:QUES:POW:COND?;:STAT:QUES:COND?;:STAT:QUES:FREQ:COND?;:STAT:QUES:TIME:COND?
        ... -> 4;0;44;0;0
        TRAC:DATA? TRACE1 -> TRACE
        SYST:ERR? -> 0,"No error"
    """
    with scripted("rs_fsw", exchange, blocks=BLOCKS) as driver:
        trace = driver.sweep(SWEEP, FrontEnd(10))
    check_trace(trace)
    assert trace.settings["overloaded"]  # bit 2, IF overload, latched during the sweep


def test_keysight_x():
    exchange = """
        DISP:WIND:TRAC:Y:RLEV 0;:POW:ATT 10;:FREQ:SPAN 1000000;:FREQ:CENT 920612500;:DET:TRAC1 AVER;:AVER:TYPE RMS
        ...;:BAND:RES 10000;:BAND:VID 30000;:SWE:POIN 101;:SWE:TIME 0.5;:SWE:EGAT OFF;:TRIG:SOUR IMM
        DET:TRAC1?;:FREQ:STAR?;:FREQ:STOP?;:BAND:RES?;:BAND:VID?;:SWE:TIME?;:POW:ATT?;:DISP:WIND:TRAC:Y:RLEV?;:SWE:POIN?
        ... -> AVER;9.201125000E+08;9.211125000E+08;1.000000000E+04;3.000000000E+04;5.000000000E-01;10;0;101
        AVER:TYPE?;:TRIG:SOUR?;:SWE:EGAT? -> RMS;IMM;0
        SYST:ERR? -> +0,"No error"
        STAT:QUES:INT?;:STAT:OPER?;:STAT:QUES:CAL:COND? -> +0;+8;+0
        INIT:IMM;*OPC? -> 1
        STAT:QUES:INT?;:STAT:QUES:INT:COND?;:STAT:QUES:INT:UNC:COND?;:STAT:QUES:CAL:COND?;:STAT:QUES:FREQ:COND?
        ... -> +4096;+8;+0;+0;+0
        TRAC? TRACE1 -> TRACE
        SYST:ERR? -> +0,"No error"
    """
    with scripted("keysight_x", exchange, blocks=BLOCKS) as driver:
        trace = driver.sweep(SWEEP, FrontEnd(10))
    check_trace(trace)
    assert (trace.settings["overloaded"], trace.noise_bandwidth) == (False, 1.057)


def test_keysight_x_capture():
    exchange = """
        POW:ATT? -> 40
        SYST:ERR? -> +0,"No error"
        INST:SEL BASIC;*OPC? -> 1
        POW:ATT 10
        POW:ATT? -> 10
        SYST:ERR? -> +0,"No error"
        WAV:SWE:TIME 0.0001
        FREQ:CENT 920000000;:WAV:DIF:BAND 1600000
        WAV:SWE:TIME 1e-06;:TRIG:WAV:SOUR IMM
        FREQ:CENT?;:WAV:DIF:BAND? -> 9.200000000E+08;1.600000000E+06
        TRIG:WAV:SOUR? -> IMM
        SYST:ERR? -> +0,"No error"
        STAT:QUES:INT?;:STAT:OPER?;:STAT:QUES:CAL:COND? -> +0;+0;+0
        INIT:IMM;*OPC? -> 1
        STAT:QUES:INT?;:STAT:QUES:INT:COND?;:STAT:QUES:INT:UNC:COND?;:STAT:QUES:CAL:COND?;:STAT:QUES:FREQ:COND?
        ... -> +0;+0;+0;+0;+0
        FETC:WAV0? -> VOLTS
        SYST:ERR? -> +0,"No error"
        FETC:WAV1? -> SCALARS
    """
    # A peak of 1 V across 50 ohms is 10 mW.
    volts, scalars = struct.pack("<6f", 1, 0, 0, 1, -1, 0), struct.pack("<7f", 5e-7, 10, 10, 3, 0, 10, 10)
    with scripted("keysight_x", exchange, {"VOLTS": b"#224" + volts, "SCALARS": b"#228" + scalars}) as driver:
        capture = driver.capture(IqRequest(920e6, 1.6e6, 1e-6), FrontEnd(10))
    assert capture.samples == pytest.approx(10**0.5 * np.array([1, 1j]))
    assert capture.sample_rate_hz == pytest.approx(2e6)


def test_anritsu_ms28xx():
    exchange = """
        DISP:WIND:TRAC:Y:RLEV 10
        POW:ATT 10
        FREQ:SPAN 1000000
        FREQ:CENT 920612500
        DET RMS
        BAND 10000
        BAND:VID 30000
        SWE:POIN 101
        SWE:TIME 0.5
        TRIG OFF
        SWE:EGAT OFF
        DET? -> RMS
        FREQ:STAR? -> 920112500
        FREQ:STOP? -> 921112500
        BAND? -> 10000
        BAND:VID? -> 30000
        SWE:TIME? -> 0.500000
        POW:ATT? -> 10
        DISP:WIND:TRAC:Y:RLEV? -> 10.00
        SWE:POIN? -> 101
        TRIG? -> 0
        SWE:EGAT? -> 0
        SYST:ERR? -> 0,"No error"
        INIT:MODE:SING
        *OPC? -> 1
        STAT:ERR? -> 0
        TRAC? TRAC1 -> TRACE
        SYST:ERR? -> 0,"No error"
    """
    with scripted("anritsu_ms28xx", exchange, blocks=BLOCKS) as driver:
        check_trace(driver.sweep(SWEEP, FrontEnd(10)))


def test_siglent_ssa3000x():
    exchange = """
        DISP:WIND:TRAC:Y:RLEV -10
        POW:ATT 10
        FREQ:SPAN 1000000
        FREQ:CENT 920612500
        INIT:CONT OFF
        TRAC1:MODE WRIT
        AVER:TYPE POW
        SWE:SPE ACCU
        DET:TRAC1 AVER
        BWID:RES 10000
        BWID:VID 30000
        SWE:TIME 0.5
        SWE:MODE SWE
        TRIG:SOUR IMM
        DET:TRAC1? -> AVERage
        FREQ:STAR? -> 9.201125000E+08
        FREQ:STOP? -> 9.211125000E+08
        BWID:RES? -> 1.000000E+04
        BWID:VID? -> 3.000000E+04
        SWE:TIME? -> 5.000000E-01
        POW:ATT? -> 10
        DISP:WIND:TRAC:Y:RLEV? -> -10.000
        AVER:TYPE? -> POW
        SWE:MODE? -> SWE
        SWE:SPE? -> ACCUracy
        TRAC1:MODE? -> WRITe
        INIT:CONT? -> 0
        TRIG:SOUR? -> IMM
        INIT:IMM
        *OPC? -> 1
        TRAC:DATA? 1 -> TRACE
    """
    text = b"-9.025e+01," * 375 + b"-2.050e+01," + b"-9.025e+01," * 375
    with scripted("siglent_ssa3000x", exchange, blocks={"TRACE": text}) as driver:
        check_trace(driver.sweep(SWEEP, FrontEnd(10)), points=751)
