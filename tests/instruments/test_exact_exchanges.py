"""What each driver sends, message by message, and what it makes of replies in the instruments' own formats."""

import struct

import numpy as np
import pytest
from rig import scripted

from pytest_radiocert.instruments.roles import Pulse, Waveform

WAVEFORM = Waveform("two", np.array([1, -0.5j]), 1e6)


def test_rs_smw():
    exchange = """
        *IDN? -> Rohde&Schwarz,SMW200A,1412.0000K02/105578,04.30.005.29 SP2
        SYST:ERR? -> 0,"No error"
        *RST;*OPC? -> 1
        *CLS
        *STB?;:UNIT:POW? -> 0;DBM
        SYST:ERR? -> 0,"No error"
        *STB?;:SOUR:POW:OFFS? -> 0;10
        SYST:ERR? -> 0,"No error"
        *STB?;:SOUR:POW:OFFS? -> 0;10
        SOUR:POW:OFFS 0
        SYST:ERR? -> 0,"No error"
        *STB?;:SOUR:POW:OFFS? -> 0;0
        *STB?;:SOUR:CORR:STAT? -> 0;0
        SYST:ERR? -> 0,"No error"
        *STB?;:SOUR:FREQ:OFFS? -> 0;0
        SYST:ERR? -> 0,"No error"
        *STB?;:SOUR:FREQ:MULT? -> 0;1
        SYST:ERR? -> 0,"No error"
        *STB?;:SOUR:FREQ? MIN -> 0;100000
        SYST:ERR? -> 0,"No error"
        *STB?;:SOUR:FREQ? MAX -> 0;20000000000
        SYST:ERR? -> 0,"No error"
        *STB?;:SOUR:POW:LIM? -> 0;30
        SYST:ERR? -> 0,"No error"
        *STB?;:SOUR:POW:LIM? MAX -> 0;30
        SYST:ERR? -> 0,"No error"
        SYST:ERR? -> 0,"No error"
        *STB?;:SOUR:PULM:PER? -> 0;1E-05
        SYST:ERR? -> 0,"No error"
        SOUR:PULM:WIDT 1e-06;:SOUR:PULM:PER 15;:SOUR:PULM:WIDT 5
        SOUR:PULM:PER?;:SOUR:PULM:WIDT? -> 15;5
        *STB?;:SOUR:BB:ARB:STAT? -> 0;0
        SYST:ERR? -> 0,"No error"
        MMEM:DATA '/var/user/two.wv'
        SOUR:BB:ARB:WAV:SEL '/var/user/two.wv';*OPC? -> 1
        SOUR:POW -7.25;:SOUR:FREQ 920612500;:SOUR:BB:ARB:STAT ON;:SOUR:IQ:STAT ON;:SOUR:PULM:SOUR INT;:SOUR:PULM:STAT ON
        SOUR:FREQ?;:SOUR:POW? -> 920612500;-7.25
        SOUR:BB:ARB:STAT?;:SOUR:IQ:STAT?;:SOUR:PULM:SOUR?;:SOUR:PULM:STAT? -> 1;1;INT;1
        SYST:ERR? -> 0,"No error"
        OUTP ON;*OPC? -> 1
        OUTP? -> 1
        SYST:ERR? -> 0,"No error"
        OUTP OFF;*OPC? -> 1
        OUTP? -> 0
        SYST:ERR? -> 0,"No error"
        SOUR:POW:OFFS 10
        *STB?;:SOUR:POW:OFFS? -> 0;10
        SYST:ERR? -> 0,"No error"
    """
    with scripted("rs_smw", exchange) as driver:
        driver.output(920.6125e6, -7.25, WAVEFORM, Pulse(5, 10))
        driver.off()
    assert driver.range_hz == (100e3, 20e9)
    # The mean of 1 and 0.25 is 2.0412 dB under full scale.
    tags = b"{TYPE: SMU-WV,0}{CLOCK: 1000000}{LEVEL OFFS: 2.04120,0.00000}{SAMPLES: 2}{WAVEFORM-9: #"
    assert driver.script.uploads == [tags + struct.pack("<4h", 32767, 0, 0, -16384) + b"}"]


def test_keysight_mxg():
    exchange = """
        *IDN? -> Agilent Technologies, N5182B, MY53050000, B.01.86
        SYST:ERR? -> +0,"No error"
        *RST;*OPC? -> 1
        *CLS
        *STB?;:SOUR:POW:REF:STAT? -> 0;0
        SYST:ERR? -> +0,"No error"
        *STB?;:SOUR:FREQ:REF:STAT? -> 0;0
        SYST:ERR? -> +0,"No error"
        *STB?;:UNIT:POW? -> 0;DBM
        SYST:ERR? -> +0,"No error"
        *STB?;:SOUR:POW:OFFS? -> 0;+0.00000000E+000
        SYST:ERR? -> +0,"No error"
        *STB?;:SOUR:CORR:STAT? -> 0;0
        SYST:ERR? -> +0,"No error"
        *STB?;:SOUR:FREQ:OFFS? -> 0;+0.0000000000000E+00
        SYST:ERR? -> +0,"No error"
        *STB?;:SOUR:FREQ:MULT? -> 0;+1.00000000E+000
        SYST:ERR? -> +0,"No error"
        *STB?;*OPT? -> 0;"503,656,UNW"
        SYST:ERR? -> +0,"No error"
        SYST:ERR? -> +0,"No error"
        *STB?;:PULM:INT:PER? -> 0;+4.00000000E-006
        SYST:ERR? -> +0,"No error"
        PULM:INT:PWID 1e-06;:PULM:INT:PER 0.013;:PULM:INT:PWID 0.003
        PULM:INT:PER?;:PULM:INT:PWID? -> +1.30000000E-002;+3.00000000E-003
        *STB?;:RAD:ARB:STAT? -> 0;0
        SYST:ERR? -> +0,"No error"
        OUTP OFF;:OUTP:MOD OFF;:RAD:ARB:STAT OFF
        MMEM:DATA "WFM1:two"
        RAD:ARB:WAV "WFM1:two";*OPC? -> 1
        RAD:ARB:SCL:RATE 1000000;:RAD:ARB:RSC 70
        RAD:ARB:SCL:RATE? -> +1.0000000000000E+06
        SOUR:POW -7.25;:SOUR:FREQ 920612500;:RAD:ARB:STAT ON;:PULM:SOUR INT;:PULM:SOUR:INT FRUN;:PULM:STAT ON
        ...;:OUTP:MOD ON
        SOUR:FREQ?;:SOUR:POW? -> +9.2061250000000E+08;-7.25000000E+000
        RAD:ARB:STAT?;:PULM:SOUR?;:PULM:SOUR:INT?;:PULM:STAT?;:OUTP:MOD? -> 1;INT;FRUN;1;1
        SYST:ERR? -> +0,"No error"
        OUTP ON;*OPC? -> 1
        OUTP? -> 1
        SYST:ERR? -> +0,"No error"
    """
    with scripted("keysight_mxg", exchange) as driver:
        driver.output(920.6125e6, -7.25, WAVEFORM, Pulse(0.003, 0.01))
    assert driver.script.uploads == [struct.pack(">4h", 32767, 0, 0, -16384) * 30]
    assert (driver.identity.model, driver.range_hz) == ("N5182B", (9e3, 3e9))


def test_rs_nrp():
    exchange = """
        *IDN? -> ROHDE&SCHWARZ,NRP8SN,100001,02.50
        SYST:ERR? -> 0,"No error"
        *RST
        *OPC? -> 1
        *CLS
        SENS:FUNC "POW:AVG"
        SENS:AVER:COUN:AUTO OFF
        SENS:AVER:TCON REP
        SYST:ERR? -> 0,"No error"
        UNIT:POW? -> W
        SYST:ERR? -> 0,"No error"
        SENS:CORR:OFFS:STAT? -> 0
        SYST:ERR? -> 0,"No error"
        SENS:CORR:DCYC:STAT? -> 0
        SYST:ERR? -> 0,"No error"
        SENS:CORR:SPD:STAT? -> 0
        SYST:ERR? -> 0,"No error"
        SENS:CORR:SPD:STAT? -> 0
        SYST:ERR? -> 0,"No error"
        CAL:ZERO:AUTO ONCE
        *OPC? -> 1
        SYST:ERR? -> 0,"No error"
        SENS:FREQ 3490000000
        SENS:POW:AVG:APER 0.02
        SENS:AVER:COUN 16
        SENS:FREQ? -> 3.490000E+09
        SENS:POW:AVG:APER? -> 2.000000E-02
        INIT:IMM
        STAT:OPER:COND? -> 16
        STAT:OPER:COND? -> 0
        FETC? -> 1.000000E-02,0.0
        SYST:ERR? -> 0,"No error"
    """
    with scripted("rs_nrp", exchange) as driver:
        driver.zero()
        assert driver.power_dbm(3490e6, 0.02) == pytest.approx(10)
    assert driver.range_hz[1] == 8e9


def test_an_nrp_z_sensor_is_not_asked_for_its_switches():
    exchange = """
        *IDN? -> ROHDE&SCHWARZ,NRP-Z21,100001,04.16
        SYST:ERR? -> 0,"No error"
        *RST
        *OPC? -> 1
        *CLS
        SENS:FUNC "POW:AVG"
        SENS:AVER:COUN:AUTO OFF
        SENS:AVER:TCON REP
        SYST:ERR? -> 0,"No error"
        SENS:CORR:OFFS:STAT OFF
        SENS:CORR:DCYC:STAT OFF
        SENS:CORR:SPD:STAT OFF
        SYST:ERR? -> 0,"No error"
    """
    with scripted("rs_nrp", exchange) as driver:
        assert driver.found == []


def test_keysight_u2000():
    exchange = """
        *IDN? -> Agilent Technologies,U2001A,MY50000000,A1.03.09
        SYST:ERR? -> +0,"No error"
        *RST
        *OPC? -> 1
        *CLS
        UNIT:POW? -> DBM
        SYST:ERR? -> +0,"No error"
        UNIT:POW? -> DBM
        UNIT:POW W
        SYST:ERR? -> +0,"No error"
        UNIT:POW? -> W
        SENS:CORR:GAIN2:STAT? -> 0
        SYST:ERR? -> +0,"No error"
        SENS:CORR:CSET2:STAT? -> 0
        SYST:ERR? -> +0,"No error"
        SENS:CORR:DCYC:STAT? -> 0
        SYST:ERR? -> +0,"No error"
        CAL:ZERO:TYPE? -> INT
        SYST:ERR? -> +0,"No error"
        INIT:CONT OFF
        SENS:MRAT NORM
        SENS:AVER:COUN:AUTO OFF
        SENS:AVER:SDET OFF
        SYST:ERR? -> +0,"No error"
        SENS:FREQ 3490000000
        SENS:AVER:COUN 20
        SENS:FREQ? -> +3.49000000E+009
        SENS:AVER:COUN? -> +20
        INIT:IMM
        *OPC? -> 1
        FETC? -> +1.00000000E-006
        SYST:ERR? -> +0,"No error"
        UNIT:POW DBM
        UNIT:POW? -> DBM
        SYST:ERR? -> +0,"No error"
    """
    with scripted("keysight_u2000", exchange) as driver:
        assert driver.power_dbm(3490e6, 0.02) == pytest.approx(-30)
    assert driver.range_hz[1] == 6e9


def test_keysight_53230a():
    exchange = """
        *IDN? -> Agilent Technologies,53230A,MY50000000,02.05-1519.666
        SYST:ERR? -> +0,"No error"
        *RST
        *OPC? -> 1
        *CLS
        *OPT? -> "010,115"
        SYST:TIM? -> +9.90000000E+037
        SYST:ERR? -> +0,"No error"
        SYST:TIM? -> +9.90000000E+037
        SYST:TIM 3
        SYST:ERR? -> +0,"No error"
        SYST:TIM? -> +3.00000000E+000
        INP1:IMP 50
        SYST:ERR? -> +0,"No error"
        STAT:QUES? -> +0
        MEAS:FREQ? 3490000000,0.349,(@3) -> +3.49000004012345E+009
        STAT:QUES? -> +0
        SYST:ERR? -> +0,"No error"
        STAT:QUES:COND? -> +0
        SYST:ERR? -> +0,"No error"
        ROSC:SOUR? -> EXT
        SYST:ERR? -> +0,"No error"
        STAT:QUES:COND? -> +0
        SYST:TIM INF
        SYST:TIM? -> +9.90000000E+037
        SYST:ERR? -> +0,"No error"
    """
    with scripted("keysight_53230a", exchange) as driver:
        assert driver.frequency_hz(3490e6) == 3490000040.12345
        assert driver.reference_in_use() == "external"
    assert driver.range_hz[1] == 15e9


@pytest.mark.parametrize(
    ("name", "identity"),
    [("scpi_supply", "Maker,Model,1,1.0"), ("keysight_e36xx", "HEWLETT-PACKARD,E3631A,0,2.1-5.0-1.0")],
)
def test_supplies_that_select_an_output(name, identity):
    exchange = f"""
        *IDN? -> {identity}
        SYST:ERR? -> +0,"No error"
        SYST:ERR? -> +0,"No error"
        INST:NSEL 2
        SYST:ERR? -> +0,"No error"
        CURR 0.5
        CURR? -> +5.00000000E-01
        VOLT 13.2
        VOLT? -> +1.32000000E+01
        SYST:ERR? -> +0,"No error"
        OUTP ON
        MEAS:VOLT? -> +4.10000000E+00
        MEAS:VOLT? -> +1.31990000E+01
        SYST:ERR? -> +0,"No error"
        INST:NSEL 2
        SYST:ERR? -> +0,"No error"
        OUTP OFF
        OUTP? -> OFF
    """
    with scripted(name, exchange, channel="2") as driver:
        driver.output(13.2, 0.5)
        driver.off()


def test_keysight_e36312a():
    exchange = """
        *IDN? -> Keysight Technologies,E36312A,MY59000000,2.1.0-1.0.4-1.12
        SYST:ERR? -> +0,"No error"
        SYST:ERR? -> +0,"No error"
        VOLT 13.2,(@2)
        VOLT? (@2) -> +1.32000000E+01
        SYST:ERR? -> +0,"No error"
        OUTP ON,(@2)
        MEAS:VOLT? (@2) -> +1.31990000E+01
        SYST:ERR? -> +0,"No error"
        OUTP OFF,(@2)
        OUTP? (@2) -> 0
    """
    with scripted("keysight_e36xx", exchange, channel="2") as driver:
        driver.output(13.2, None)
        driver.off()


def test_kikusui_pwr():
    exchange = """
        *IDN? -> KIKUSUI,PWR801L,DS001499,VER01.25 BLD0057
        SYST:ERR? -> +0,"No error"
        SYST:COMM:RLST REM
        SYST:ERR? -> +0,"No error"
        OUTP:PROT:WDOG? -> +0
        VOLT 24
        VOLT? -> +2.40000E+01
        SYST:ERR? -> +0,"No error"
        OUTP ON
        MEAS:VOLT? -> +2.40010E+01
        SYST:ERR? -> +0,"No error"
        SYST:COMM:RLST LOC
        SYST:ERR? -> +0,"No error"
    """
    with scripted("kikusui_pwr", exchange) as driver:
        driver.output(24, None)


def test_keysight_11713():
    exchange = """
        *IDN? -> Agilent Technologies,11713C,MY00000000,1.07
        SYST:ERR? -> +0,"No error"
        SYST:ERR? -> +0,"No error"
        ROUT:OPEN (@101,102)
        ROUT:CLOS (@109)
        ROUT:CLOS? (@101) -> 0
        ROUT:CLOS? (@102) -> 0
        ROUT:CLOS? (@109) -> 1
        SYST:ERR? -> +0,"No error"
    """
    with scripted("keysight_11713", exchange) as driver:
        driver.route({"109"}, {"102", "101"})


@pytest.mark.parametrize(
    ("model", "close", "others", "moves"),
    [
        ("RC-4SPDT-A18", {"A=1", "B=0"}, {"A=0", "C=1"}, "SETA=1 -> 1\nSETC=0 -> 1\nSETB=0 -> 1\nSWPORT? -> 9"),
        ("RC-2SP4T-A18", {"B=3"}, {"B=1"}, "SWPORT? -> 18\nSETP=66 -> 1\nSWPORT? -> 66"),  # A stays on port 2
    ],
)
def test_mini_circuits_rc(model, close, others, moves):
    exchange = f"MN? -> MN={model}\nSN? -> SN=11710000000\nFIRMWARE? -> E3\n{moves}"
    with scripted("mini_circuits_rc", exchange, greeting=b"\n", ending=b"\r\n") as driver:
        driver.route(close, others)
    assert (driver.identity.model, driver.identity.serial) == (model, "11710000000")


def test_espec_below_zero_without_humidity_control():
    exchange = """
        TYPE? -> T,P-310,160.0
        ROM? -> P3ARCCN 30.00STD
        MON? -> 23.0,,STANDBY,0
        MON? -> 23.0,,STANDBY,0
        TEMP? -> 23.0,23.0,100.0,-45.0
        TEMP, S-20.0 -> OK:TEMP, S-20.0
        MODE,CONSTANT -> OK:MODE,CONSTANT
        TEMP? -> 23.0,-20.0,100.0,-45.0
        MON? -> 23.0,,CONSTANT,0
        MON? -> -19.8,,CONSTANT,0
    """
    with scripted("espec", exchange, ending=b"\r\n") as driver:
        driver.aim(-20, None)
        assert driver.conditions() == (-19.8, None)
