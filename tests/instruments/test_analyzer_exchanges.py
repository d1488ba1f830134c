"""What each analyser's driver sends, message by message, and what it makes of replies in the instruments' formats."""

import struct

import numpy as np
import pytest
from rig import scripted

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.instruments.sweep import FrontEnd, Sweep

SWEEP = Sweep.around(920.6125e6, 1e6, 10e3, detector=Detector.RMS, time_s=0.5, points=101, vbw_ratio=3)
LEVELS = [-90.25] * 50 + [-20.5] + [-90.25] * 50
BLOCKS = {"TRACE": b"#3404" + struct.pack("<101f", *LEVELS)}


def check_trace(trace, points=101):
    assert (len(trace.x), trace.rbw_hz, trace.detector) == (points, 10e3, Detector.RMS)
    assert (trace.x[np.argmax(trace.level)], np.max(trace.level)) == (pytest.approx(920.6125e6, abs=1), -20.5)
    assert (trace.settings["sweep_time_s"], trace.settings["attenuation_db"]) == (0.5, 10)


def test_rs_fsw():
    exchange = """
        *IDN? -> Rohde&Schwarz,FSW-26,1331.5003K26/104358,6.20SP1
        SYST:ERR? -> 0,"No error"
        *RST;*OPC? -> 1
        INIT:CONT OFF;:FORM REAL,32;:SWE:TYPE SWE;:BWID:VID:TYPE LIN;:AVER:TYPE POW
        FREQ:STOP? -> 26500000000
        SYST:ERR? -> 0,"No error"
        INP:ATT 10;:DISP:TRAC:Y:RLEV 10;:FREQ:CENT 920612500;:FREQ:SPAN 1000000;:DET RMS;:BWID:TYPE NORM
        ...;:BWID:RES 10000;:BWID:VID 30000;:SWE:POIN 101;:SWE:EGAT OFF;:TRIG:SOUR IMM;:TRIG:HOLD 0
        SWE:TIME 0.5
        DET?;:FREQ:STAR?;:FREQ:STOP?;:BWID:RES?;:BWID:VID?;:SWE:TIME?;:INP:ATT?;:DISP:TRAC:Y:RLEV?;:SWE:POIN?
        ... -> RMS;920112500;921112500;10000;30000;0.5;10;10;101
        TRIG:SOUR?;:TRIG:HOLD?;:SWE:EGAT? -> IMM;0;0
        SYST:ERR? -> 0,"No error"
        STAT:QUES:POW? -> 0
        INIT;*OPC? -> 1
        STAT:QUES:POW?;:STAT:QUES:POW:COND?;:STAT:QUES:COND?;:STAT:QUES:TIME:COND? -> 4;0;0;0
        TRAC:DATA? TRACE1 -> TRACE
        SYST:ERR? -> 0,"No error"
    """
    with scripted("rs_fsw", exchange, blocks=BLOCKS) as driver:
        trace = driver.sweep(SWEEP, FrontEnd(10))
    check_trace(trace)
    assert trace.settings["overloaded"]  # bit 2, IF overload, latched during the sweep
    assert (driver.identity.serial, driver.spec.range_hz[1]) == ("1331.5003K26/104358", 26.5e9)


def test_keysight_x():
    exchange = """
        *IDN? -> Agilent Technologies,N9020A,MY53420262,A.13.15
        SYST:ERR? -> +0,"No error"
        INST:SEL SA;*OPC? -> 1
        *RST;*OPC? -> 1
        INIT:CONT OFF;:FORM REAL,32;:FORM:BORD SWAP;:SWE:TYPE SWE;:SWE:TIME:AUTO:RUL ACC
        FREQ:STOP? -> 3.600000000E+09
        SYST:ERR? -> +0,"No error"
        POW:ATT 10;:DISP:WIND:TRAC:Y:RLEV 0;:FREQ:CENT 920612500;:FREQ:SPAN 1000000;:DET:TRAC1 AVER;:AVER:TYPE RMS
        ...;:BAND:RES 10000;:BAND:VID 30000;:SWE:POIN 101;:SWE:EGAT OFF;:TRIG:SOUR IMM
        SWE:TIME 0.5
        DET:TRAC1?;:FREQ:STAR?;:FREQ:STOP?;:BAND:RES?;:BAND:VID?;:SWE:TIME?;:POW:ATT?;:DISP:WIND:TRAC:Y:RLEV?;:SWE:POIN?
        ... -> AVER;9.201125000E+08;9.211125000E+08;1.000000000E+04;3.000000000E+04;5.000000000E-01;10;0;101
        AVER:TYPE?;:TRIG:SOUR?;:SWE:EGAT? -> RMS;IMM;0
        SYST:ERR? -> +0,"No error"
        STAT:QUES:INT? -> +0
        INIT:IMM;*OPC? -> 1
        STAT:QUES:INT?;:STAT:QUES:INT:COND?;:STAT:QUES:INT:UNC:COND? -> +4096;+0;+0
        TRAC? TRACE1 -> TRACE
        SYST:ERR? -> +0,"No error"
    """
    with scripted("keysight_x", exchange, blocks=BLOCKS) as driver:
        trace = driver.sweep(SWEEP, FrontEnd(10))
    check_trace(trace)
    assert (trace.settings["overloaded"], trace.noise_bandwidth, driver.spec.range_hz[1]) == (False, 1.057, 3.6e9)


def test_anritsu_ms28xx():
    exchange = """
        *IDN? -> ANRITSU,MS2830A,6200847105,4.09.01
        SYST:LANG SCPI
        SYST:ERR? -> -113,"Undefined header"
        SYST:ERR? -> 0,"No error"
        INST SPECT
        *OPC? -> 1
        *RST
        *OPC? -> 1
        INIT:CONT OFF
        FORM REAL,32
        FORM:BORD SWAP
        SWE:RUL OSW
        FREQ:STOP? -> 6000000000
        SYST:ERR? -> 0,"No error"
        POW:ATT 10
        DISP:WIND:TRAC:Y:RLEV 10
        FREQ:CENT 920612500
        FREQ:SPAN 1000000
        DET RMS
        BAND 10000
        BAND:VID 30000
        SWE:POIN 101
        TRIG OFF
        SWE:EGAT OFF
        SWE:TIME 0.5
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
    with scripted("anritsu_ms28xx", exchange, ending=b"\r\n", blocks=BLOCKS) as driver:
        check_trace(driver.sweep(SWEEP, FrontEnd(10)))


def test_siglent_ssa3000x():
    exchange = """
        *IDN? -> Siglent Technologies,SSA3021X Plus,SSA3XAAA000000,2.2.1.2.5
        *RST
        *OPC? -> 1
        FORM ASC
        TRAC:DATA? 1 -> TRACE
        FREQ:STOP? -> 2.100000000E+09
        POW:ATT 10
        DISP:WIND:TRAC:Y:RLEV 10
        FREQ:CENT 920612500
        FREQ:SPAN 1000000
        INIT:CONT OFF
        TRAC1:MODE WRIT
        AVER:TYPE POW
        DET:TRAC1 AVER
        BWID:RES 10000
        BWID:VID 30000
        SWE:MODE SWE
        TRIG:SOUR IMM
        SWE:TIME 0.5
        DET:TRAC1? -> AVERage
        FREQ:STAR? -> 9.201125000E+08
        FREQ:STOP? -> 9.211125000E+08
        BWID:RES? -> 1.000000E+04
        BWID:VID? -> 3.000000E+04
        SWE:TIME? -> 5.000000E-01
        POW:ATT? -> 10
        DISP:WIND:TRAC:Y:RLEV? -> 10.000
        AVER:TYPE? -> POW
        SWE:MODE? -> SWE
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
