"""Traces in each vendor's layout. Every fixture holds the same four points."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import InputError
from pytest_radiocert.files.traces import read_trace

X_HZ = [100e6, 101e6, 102e6, 103e6]
LEVELS = [-70.5, -20.25, -61.0, -68.75]
PEAK, RMS = Detector.PEAK, Detector.RMS


def rows(pattern):
    points = enumerate(zip(X_HZ, LEVELS, strict=True))
    return "".join(pattern.format(n=n, hz=int(hz), mhz=hz / 1e6, db=db) + "\n" for n, (hz, db) in points)


RS_HEAD = "Type;FSU-8;\nVersion;4.71;\nMode;ANALYZER;\nCenter Freq;101500000;Hz\nSpan;3000000;Hz\nRBW;30000.0;Hz\n"
RS_UNITS = "x-Unit;Hz;\ny-Unit;dBm;\n"
RS_OLD = (
    f"{RS_HEAD}SWT;0.02;s\nRf Att;10;dB\nVBW;100000;Hz\nTrace Mode;MAXHOLD;\nDetector;RMS;\nTrace 1:;;\n{RS_UNITS}"
    f"Values;4;\n{rows('{hz};{db};')}"
)
RS_NEW = (
    f"{RS_HEAD}Window;1;Frequency Sweep\n{RS_UNITS}Trace;1;\nTrace Mode;BLANK;\n"
    f"Trace;2;\nTrace Mode;CLR/WRITE;\nDetector;AUTOPEAK;\nValues;4;\n{rows('{hz};{db};-99')}"
    f"Trace;3;\nTrace Mode;AVERAGE;\nDetector;SAMPLE;\nValues;4;\n{rows('{hz};-8{n}')}"
    "Window;2;Marker Table\nM1;1;101000000;-20.25\n"
)
RS_RECEIVER = (
    "Type;ESR-7;\nVersion;3.4;\nMode;Receiver;\nDetector;QUASI PEAK;\nScan 1:\nRBW;9000;Hz\nScan 2:\nRBW;120000;Hz\n"
    f"TRACE 1:\nTrace Mode;MAX HOLD;\nx-Unit;Hz;\ny-Unit;dBµV;\nValues;4;\n{rows('{hz};{db};')}"
)
X_SERIES = (
    "AllTrace\nSwept SA\nA.30.05,N9020B\nNumber of Points,4\nStart Frequency,100000000\nStop Frequency,103000000\n"
    "Average Type,Power(RMS)\nRBW,30000\nRBW Filter BW,3dB\nTrace Type,Clearwrite,Clearwrite\nDetector,Peak,Average\n"
    f"Trace Name,Trace1,Trace2\nX Axis Units,Hz\nY Axis Units,dBm\nDATA\n{rows('{hz},-1000,{db}')}"
)
RESULT = (
    "MeasResult\nSA:CHP\nA.30.05,N9020B\nCenter Frequency,101500000\nDetector,Average\nResolution Band Width,30000\n"
    f"Span,3000000\nSweep Points,4\nMeasResult1,MeasResult2\n-9.5{rows(',{db}')}"
)
ESA = (
    "01/02/03 04:05:06,C:\\A.CSV\nModel:  ,E4407B\nCenter Frequency: ,101500000,Hz\nSpan: ,3000000,Hz\n"
    f"Resolution Bandwidth: ,30000,Hz\nNum Points: ,0004\n\n,Trace 1\nHz,dBm\n{rows('{hz}, {db:e}')}"
)
FIELDFOX = (
    "! FILETYPE CSV\n! MODEL N9917A\n! DATA Freq,SA Blank,SA Clear-Write\n! FREQ UNIT Hz\n! DATA UNIT dBm\n"
    f"BEGIN\n{rows('{hz},0,{db}')}END\n"
)
N9340 = (
    "File:,A.CSV\nSystem Parameter:,Default Unit:dBm/Hz/s\nStart Freq,100000000,Stop Freq,103000000\n"
    f"VBW,1000,AUTO,RBW,30000,MAN\nTrace Data:(Unit:dBm)\nFrequency(Hz),Trace1(WRITE),\n{rows('{hz},{db},')}"
).replace(",", "\0,")
SIGLENT = (
    "Machine Module,SSA3021X\nY Axis Unit,dBm\nNumber of Points,4\nStart Frequency,100000000\n"
    "Stop Frequency,103000000\nRBW,30000,Auto\nPeak,Trace,X Axis,Amplitude\n0,2,101 MHz,-20.26 dBm\n"
    "Trace Name,Trace A,Trace B\nTrace Type,Blank,Max Hold\nTrace Detector,Sample,Pos Peak\n"
    f"Trace Data\n{rows('{hz},,{db},,')}"
)
SPA = (
    "<ANRITSU>\nMODEL=MS2712E\n# Begin TRACE A Setup\nUNITS=0.000000\nRBW=0.030000\nUI_DATA_POINTS=4.000000\n"
    f"# Setup Done\n# Begin TRACE A Data\n{rows('P_{n}={db} , {mhz} MHz')}\n# Data Done\n"
)
TEK = (
    "Spectrum 1,1/2/2020\n[Global Parameters]\n[Parameters]\nResolution Bandwidth,30000,Hz\n[Trace Parameters]\n"
    "Trace 1\nDetection,PlusPeak,\n[Traces]\n[Trace]\nTrace 1,,dBm,0,0\nNumberPoints,4\n"
    "XStart,100000000,Hz\nXStop,103000000,Hz\n"
)
TTI = (
    "Model Type: PSA6005,\nStart Frequency: 0100.0000 MHz,\nStop Frequency: 0103.0000 MHz,\nRBW:   30kHz,\n"
    f"Reference Level:  -20dBm,\n{rows('0{mhz},{db}')}"
)
PLAIN = "Frequency (MHz),Level (dBm)\n" + rows("{mhz},{db}")
LAYOUTS = {
    "rs-old": (RS_OLD, 30e3, RMS),
    "rs-decimal-comma": (RS_OLD.replace(".", ","), 30e3, RMS),
    "rs-windows": (RS_NEW, 30e3, PEAK),
    "rs-comma-separated": (RS_NEW.replace(";", ","), 30e3, PEAK),
    "x-series": (X_SERIES, 30e3, RMS),
    "x-series-log-average": (X_SERIES.replace("Power(RMS)", "LogPower(Video)"), 30e3, Detector.OTHER),
    "x-series-result": (RESULT, 30e3, RMS),
    "esa": (ESA, 30e3, None),
    "fieldfox": (FIELDFOX, None, None),
    "n9340": (N9340, 30e3, None),
    "siglent": (SIGLENT, 30e3, PEAK),
    "siglent-min-hold": (SIGLENT.replace("Max Hold", "Min Hold"), 30e3, Detector.OTHER),
    "scpi-block": ("#3412" + SIGLENT, 30e3, PEAK),
    "spa": (SPA, 30e3, None),
    "anritsu-csv": (SPA.replace("=", ", ").replace(" MHz", " , MHz"), 30e3, None),
    "rigol": ("Trace1,\nFreq,,Amp,,\n" + rows("   {hz},Hz,  {db}, dBm,"), None, None),
    "tek-level-first": (TEK + rows("{db},{hz}"), 30e3, PEAK),
    "tek-frequency-first": (TEK + rows("{hz},{db}"), 30e3, PEAK),
    "tek-levels-only": (TEK + rows("{db}"), 30e3, PEAK),
    "tti": (TTI, 30e3, None),
    "plain": (PLAIN, None, None),
    "plain-settings": ("# RBW: 30 kHz\nDetector,Max Peak\n" + PLAIN, 30e3, PEAK),
    "plain-swapped": ("level_dbm;freq_hz\n" + rows("{db};{hz}"), None, None),
    "plain-numbered": ("No.,Freq [Hz],Limit [dBm],Level [dBm]\n" + rows("{n},{hz},-13,{db}"), None, None),
    "plain-spaces": ("Frequency (MHz)  Level (dBm)\n" + rows("{mhz}  {db}"), None, None),
    "plain-cell-units": (rows("{mhz} MHz\t{db} dBm"), None, None),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("traces") / "trace.dat"

    def write_and_read(content, encoding="utf-8", **given):
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read_trace(path, **given)

    return write_and_read


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_in_each_encoding(read, name):
    content, rbw_hz, detector = LAYOUTS[name]
    for trace in (read(content), read(content.replace("\n", "\r\n"), "utf-16"), read(content, "utf-8-sig")):
        assert (list(trace.x), list(trace.level)) == (X_HZ, LEVELS)
        assert (trace.unit, trace.rbw_hz, trace.detector, trace.zero_span_hz) == ("dBm", rbw_hz, detector, None)


def test_settings_are_kept(read):
    kept = {"model": "FSU-8", "sweep_time_s": 0.02, "attenuation_db": 10, "vbw_hz": 1e5, "trace_mode": "max_hold"}
    assert read(RS_OLD).settings == kept | {"trace": 1}


def test_a_trace_is_chosen_by_its_own_number(read):
    trace = read(RS_NEW, trace=3)
    assert (list(trace.level), trace.detector) == ([-80, -81, -82, -83], Detector.SAMPLE)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_scan_with_two_bandwidths_has_no_one_rbw(read, encoding):
    trace = read(RS_RECEIVER, encoding)
    assert (trace.unit, trace.rbw_hz, trace.detector) == ("dBuV", None, Detector.QUASI_PEAK)


def test_zero_span(read):
    trace = read(RS_HEAD.replace("3000000", "0") + "Trace 1:;;\nx-Unit;s;\ny-Unit;dBm;\n" + rows("0.00{n};{db}"))
    assert (list(trace.x), list(trace.level), trace.zero_span_hz) == ([0, 0.001, 0.002, 0.003], LEVELS, 101.5e6)


def test_the_user_supplies_what_the_file_lacks(read):
    trace = read(rows("{mhz},{db}"), unit="dBμV/m", frequency_unit="mhz", rbw_hz=1e3, detector=PEAK)
    assert (list(trace.x), trace.unit, trace.rbw_hz, trace.detector) == (X_HZ, "dBuV/m", 1e3, PEAK)


@pytest.mark.parametrize(
    ("unit", "base", "expected"), [("W", "dBm", [0, 10]), ("mV", "dBuV", [0, 20]), ("dBmV", "dBuV", [60.001, 60.01])]
)
def test_other_units_become_the_base_unit(read, unit, base, expected):
    trace = read(f"f (Hz),level ({unit})\n1,0.001\n2,0.01\n")
    assert (trace.unit, list(trace.level)) == (base, pytest.approx(expected))


def test_a_repeated_frequency_keeps_its_higher_level_and_a_gap_is_recorded(read):
    trace = read("f (Hz),dBm\n9,-1\n2,-5\n2,-3\n1,-7\n")
    assert (list(trace.x), list(trace.level), trace.settings["widest_step_hz"]) == ([1, 2, 9], [-7, -3, -1], 7)


@pytest.mark.parametrize(
    ("content", "given", "cause"),
    [
        (rows("{hz},{db}"), {"unit": "dBm"}, "give `frequency_unit`"),
        (rows("{hz},{db}"), {"frequency_unit": "Hz"}, "give `unit`"),
        (SPA.replace("UNITS=0", "UNITS=3"), {}, "give `unit`"),
        (RS_OLD, {"unit": "dBuV"}, "`unit` is dBuV, but the file says dBm"),
        (RS_OLD, {"rbw_hz": 1e6}, "`rbw` is 1 MHz, but the file says 30 kHz"),
        (RS_RECEIVER, {"rbw_hz": 9e3}, "says 9 kHz and 120 kHz"),
        (RS_OLD, {"detector": PEAK}, "`detector` is peak, but the file says rms"),
        (RS_OLD, {"frequency_unit": "MHz"}, "but the file says Hz"),
        (RS_OLD, {"trace": 2}, "holds only trace 1"),
        (X_SERIES, {"trace": 1}, "trace 1 is blank"),
        (X_SERIES.replace("-68.75", "-1000"), {}, "placeholder"),
        (RS_OLD.replace("-68.75", "-200"), {}, "placeholder"),
        (PLAIN.replace("-68.75", "9.91e37"), {}, "line 5.*no result"),
        (RS_OLD.replace("dBm", "dB"), {}, "not an absolute unit"),
        (RS_OLD.replace("x-Unit;Hz", "x-Unit;s"), {}, "span is not zero"),
        (RS_OLD.replace("Values;4;", "Values;4;\nFrames;1;"), {}, "spectrogram"),
        (FIELDFOX.replace("SA Clear-Write", "S21"), {}, "network measurement"),
        (RESULT.replace("CHP", "SEM"), {}, "only OBW and CHP"),
        (PLAIN.replace("-20.25", "OVLD"), {}, "line 3: column 2 holds 'OVLD'"),
        (PLAIN.replace("101.0", "#N/A"), {}, "line 3: column 1"),
        (PLAIN.replace("100.0", "about 100"), {}, "line 2: column 1"),
        (PLAIN + rows("{mhz},{db}"), {}, "line 6: the frequency is out of order"),
        (rows("{n},{hz},{db}"), {"unit": "dBm", "frequency_unit": "Hz"}, "head each one"),
        (RS_OLD.encode() + bytes(range(256)), {}, "binary data"),
        ("1," * 300 + "\n", {}, "limit of 256 columns"),
        ("1,2\n" * 1_000_001, {}, "limit of 1,000,000 lines"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 and "\n" not in value else "",
)
def test_refusals_name_the_cause(read, content, given, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **given)


@pytest.mark.parametrize("content", [RS_OLD, X_SERIES, RESULT, ESA, FIELDFOX, N9340, SIGLENT, SPA, TTI], ids=range(9))
def test_a_file_that_lost_its_last_point_is_refused(read, content):
    with pytest.raises(InputError, match="cut short"):
        read(content[: content.rindex("\n", 0, content.index("68.75" if "68.75" in content else "6.875")) + 1])


@pytest.mark.parametrize("name", LAYOUTS)
@settings(derandomize=True, database=None, deadline=None, max_examples=30)
@given(at=st.floats(0, 1), cut=st.sampled_from([0, 1, 3, 30, 9999]), put=st.text('09-.,;e"\n\0 #=µ', max_size=3))
def test_a_damaged_file_gives_a_trace_or_a_clear_error(read, name, at, cut, put):
    content = LAYOUTS[name][0]
    start = int(at * len(content))
    try:
        trace = read(content[:start] + put + content[start + cut :])
    except InputError as error:
        assert "trace.dat: " in str(error)
    else:
        assert len(trace.x) == len(trace.level) > 1
        assert all(trace.x[1:] > trace.x[:-1]) and all(abs(trace.level) < 400)
