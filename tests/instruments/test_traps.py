"""Nineteen known ways in which instrument control goes wrong, on loopback. docs/drivers.md has the same numbers.

Those that concern the link run over a raw socket, VXI-11 and HiSLIP.
"""

import contextlib
import functools
import socket
import struct
import threading
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import pyvisa
from pyvisa_py.protocols import hislip
from pyvisa_py.tcpip import TCPIPSocketSession
from rig import ANALYZERS, TRANSPORTS, simulated

from pytest_radiocert.config.address import lan_resource
from pytest_radiocert.config.bench import InstrumentConfig
from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import BenchError, InconclusiveError, LinkError
from pytest_radiocert.instruments.driver import Context, number
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.instruments.registry import open_driver
from pytest_radiocert.instruments.roles import Waveform
from pytest_radiocert.instruments.sweep import FrontEnd, Sweep
from pytest_radiocert.simulator.clock import VirtualClock
from pytest_radiocert.simulator.scpi import ScpiError, block

SWEEP = Sweep.around(1e9, 1e6, 30e3, points=1001)
WITH_LINE_FEEDS = struct.pack("<4f", -90.0, -34.5, -90.0, -34.5).replace(b"\x00\x00", b"\n\n")
FOR_EVER = 1000


@pytest.fixture(params=TRANSPORTS)
def transport(request, monkeypatch):
    monkeypatch.setattr(hislip, "time", mock.Mock())  # its device clear sleeps for 0.1 s
    return request.param


@pytest.fixture
def linked(transport):
    return functools.partial(simulated, transport=transport)


def sweep(rig, wanted=SWEEP):
    return rig.driver.sweep(replace(wanted, points=min(wanted.points, rig.driver.spec.max_points)), FrontEnd())


def drop(_, connection):
    connection.shutdown(socket.SHUT_RDWR)


def test_1_a_line_feed_inside_a_block_does_not_end_it(linked):
    with linked("rs_fsw") as rig:
        blocks = []
        rig.spoil("TRAC:DATA?", lambda reply, _: blocks.append(reply) or reply)
        trace = sweep(rig)
        assert blocks[0].count(b"\n") > 2  # the simulator's noise has them too
        assert (trace.level.tobytes(), rig.driver.recoveries) == (blocks[0][6:-1], 0)


def test_2_text_is_read_again_after_a_block(linked):
    with linked("rs_fsw") as rig:
        rig.spoil("TRAC:DATA?", lambda *_: block(WITH_LINE_FEEDS) + b"\n")
        assert rig.driver.link.query_block("TRAC:DATA? TRACE1") == WITH_LINE_FEEDS
        assert rig.driver.link.query("*OPC?") == "1"


def test_3_a_block_may_have_no_terminator(linked):
    with linked("rs_fsw") as rig:
        rig.spoil("TRAC:DATA?", lambda *_: block(WITH_LINE_FEEDS))
        assert rig.driver.link.query_block("TRAC:DATA? TRACE1", trailer=False) == WITH_LINE_FEEDS
        assert rig.driver.link.query("*OPC?") == "1"


def test_4_cr_lf_after_a_block_leaves_nothing_behind(linked):
    with linked("anritsu_ms28xx") as rig:
        rig.spoil("TRAC?", lambda *_: block(WITH_LINE_FEEDS) + b"\r\n")
        assert rig.driver.link.query_block("TRAC? TRAC1") == WITH_LINE_FEEDS
        assert rig.driver.ask("DET?", "*OPC?") == ["POS", "1"]


def test_5_a_late_reply_never_answers_the_next_query(linked):
    with linked("rs_nrp", timeout="0.3 s") as rig:
        rig.tone(1e9, -10)
        reopened = threading.Event()
        rig.server.intercept = lambda message: message == "*IDN?" and reopened.set()
        rig.spoil("FETC?", lambda *_: reopened.wait(10) and b"1.0E-9\n")
        assert rig.driver.power_dbm(1e9, 0.02) == pytest.approx(-10, abs=0.05)
        assert rig.driver.recoveries >= 1


def test_5_a_late_reply_that_outlives_the_reopening_is_read_past():
    with simulated("rs_nrp") as rig:
        rig.tone(1e9, -10)
        rig.driver.close()
        rig.spoil("*IDN?", lambda reply, _: b"1.0E-9\n" + reply)  # as behind a serial line
        assert rig.driver.power_dbm(1e9, 0.02) == pytest.approx(-10, abs=0.05)
        assert rig.driver.recoveries == 0


@pytest.mark.parametrize("name", ANALYZERS)
def test_6_the_timeout_follows_the_sweep_time(linked, name):
    with linked(name) as rig:
        waits_ms, session = [], rig.driver.link._session
        rig.spoil("*OPC?", lambda reply, _: waits_ms.append(session.timeout) or reply)
        sweep(rig, replace(SWEEP, time_s=400))
        assert 800e3 < waits_ms[0] < 820e3
        assert session.timeout == 5000


def test_7_nagle_is_off(linked):
    with linked("rs_fsw") as rig:
        assert rig.driver.link._socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


@pytest.mark.parametrize("reply", ["9.9E37", "-9.9E37", "+9.91000000000000E+037", "-999.0", "NAN", "INF", ""])
def test_8_a_placeholder_is_never_a_number(reply):
    with pytest.raises(LinkError):
        number(reply)
    with simulated("keysight_u2000") as rig, pytest.raises(BenchError, match="failed 3 times"):
        rig.spoil("FETC?", lambda *_: reply.encode() + b"\n", FOR_EVER)
        rig.driver.power_dbm(1e9, 0.02)


@pytest.mark.parametrize("name", ANALYZERS)
@pytest.mark.parametrize("placeholder", [-999.0, 9.91e37, float("nan")])
def test_8_one_placeholder_spoils_a_trace(name, placeholder):
    with simulated(name) as rig, pytest.raises(BenchError, match=r"placeholders|no value"):
        initiate = rig.instrument.initiate
        rig.instrument.initiate = lambda: (initiate(), rig.instrument.trace.put(7, placeholder))
        sweep(rig)


@pytest.mark.parametrize("name", ANALYZERS)
def test_9_a_rounded_setting_is_refused_or_stored(name):
    with simulated(name) as rig:
        with pytest.raises(InconclusiveError, match=r"RBW is .* not 41 kHz"):
            sweep(rig, replace(SWEEP, rbw_hz=41e3))
        trace = sweep(rig, replace(SWEEP, rbw_hz=41e3, narrowest_rbw_hz=20e3))
        assert trace.settings["rbw_hz"] == trace.rbw_hz == rig.instrument.rbw_hz < 41e3


@pytest.mark.parametrize(
    ("name", "header", "words"),
    [
        ("siglent_ssa3000x", ":AVER:TYPE", "AVER:TYPE is 'LOGP'"),
        ("siglent_ssa3000x", ":DET:TRAC1", "the detector is peak"),
        ("keysight_x", ":AVER:TYPE", "AVER:TYPE is 'LOG'"),
        ("rs_fsw", ":SWE:TIME", "sweep time is"),
        ("anritsu_ms28xx", ":FREQ:SPAN", "start is"),
    ],
)
def test_9_an_ignored_setting_is_inconclusive(name, header, words):
    with simulated(name) as rig, pytest.raises(InconclusiveError, match=words):
        rig.instrument._found[header] = lambda _: None
        sweep(rig, replace(SWEEP, detector=Detector.RMS, time_s=1))


def test_10_an_unknown_query_gets_no_reply_and_the_queue_explains_it(linked):
    with linked("kikusui_pwr", timeout="0.15 s") as rig, pytest.raises(BenchError, match=r"WDOG\?.*TMO.*-113"):
        rig.instrument._found[":OUTP:PROT:WDOG?"] = None
        rig.driver.output(48, None)


def test_11_old_errors_are_not_blamed_on_new_commands(linked):
    with linked("keysight_x", connect=False, driver="keysight_x") as rig:
        for _ in range(100):
            rig.instrument.report(ScpiError(-113, "Undefined header"))
        assert rig.connect().stale_errors[-1] == '-350,"Queue overflow"'
        sweep(rig)
        assert rig.driver.recoveries == 0


def test_11_a_queue_that_never_empties_is_given_up():
    with simulated("keysight_x") as rig, pytest.raises(BenchError, match="-310"):
        rig.spoil("SYST:ERR?", lambda *_: b'-310,"System error"\n', 10 * FOR_EVER)
        sweep(rig)


def test_12_every_digit_of_a_frequency_is_sent():
    with simulated("keysight_mxg") as rig:
        rig.driver.output(3_490_012_345.67, -10)
        assert rig.world.generated.center_hz == 3_490_012_345.67


def test_13_a_long_trace_may_come_in_pieces_but_not_cut_short(linked):
    def in_pieces(reply, connection):
        for start in range(0, len(reply), 12_500):
            connection.sendall(reply[start : start + 12_500])

    long = replace(SWEEP, points=100_001)
    with linked("rs_fsw") as rig:
        rig.spoil("TRAC:DATA?", in_pieces)
        assert (len(sweep(rig, long).level), rig.driver.recoveries) == (100_001, 0)
        rig.spoil("TRAC:DATA?", lambda reply, _: block(reply[8:-5]) + b"\n", FOR_EVER)
        with pytest.raises(BenchError, match="100000 points, not 100001"):
            sweep(rig, long)


def test_13_a_block_that_ends_early_is_given_up(linked):
    with linked("rs_fsw") as rig, pytest.raises(LinkError, match=r"shorter than its header|TMO"):
        rig.spoil("TRAC:DATA?", lambda *_: block(bytes(4000))[:2000] + b"\n")
        rig.driver.link.timeout_s = 0.1
        rig.driver.link.query_block("TRAC:DATA? TRACE1")


def test_13_an_upload_arrives_as_one_message(linked):
    samples = np.exp(2j * np.pi * np.random.default_rng(0).random(50_000))
    with linked("keysight_mxg") as rig:
        rig.driver.output(1e9, -10, Waveform("noise", samples, 1e6))
        assert (len(rig.instrument._files["WFM1:noise"]), rig.driver.recoveries) == (200_000, 0)


@pytest.mark.parametrize("transport", ["vxi11", "hislip"])
def test_13_the_simulator_refuses_a_block_that_comes_as_two_messages(transport):
    with simulated("keysight_mxg", transport=transport) as rig:
        rig.driver.link._send(b'MMEM:DATA "WFM1:a",#3480' + bytes(240))
        rig.driver.link._send(bytes(240) + b"\n")
        assert (rig.driver.errors()[0], rig.instrument._files) == ('-161,"Invalid block data"', {})


def test_13_a_vendors_library_gets_pieces_and_only_the_last_ends_the_message():
    manager, writes = mock.MagicMock(), []
    session = manager.open_resource.return_value
    session.write_raw = lambda data: writes.append((len(data), session.send_end))
    with mock.patch.object(pyvisa, "ResourceManager", return_value=manager):
        link = Link("TCPIP::127.0.0.1::hislip0::INSTR", "@ivi")
        link.open()
        link.write_block("A ", bytes(70_000))
    assert writes == [(32_768, False), (32_768, False), (70_010 - 65_536, True)]


@pytest.mark.parametrize("error", [pyvisa.VisaIOError(pyvisa.constants.VI_ERROR_IO), Exception("wrong xid in reply")])
def test_14_any_error_of_the_backend_reopens_the_link(linked, error):
    with linked("rs_fsw") as rig:
        rig.driver.link._session.read_raw = mock.Mock(side_effect=error)
        assert len(sweep(rig).level) == 1001
        assert rig.driver.recoveries == 1


def test_14_a_session_that_is_no_socket_gets_a_device_clear():
    manager = mock.MagicMock()
    with mock.patch.object(pyvisa, "ResourceManager", return_value=manager):
        Link("TCPIP::127.0.0.1::inst0::INSTR").open()
    manager.open_resource.return_value.clear.assert_called_once()


def test_14_a_timeout_leaves_the_instrument_ready_for_the_next_session(linked):
    with linked("rs_nrp", timeout="0.15 s") as rig:
        rig.tone(1e9, -10)
        rig.spoil("FETC?", lambda *_: None)
        assert rig.driver.power_dbm(1e9, 0.02) == pytest.approx(-10, abs=0.05)
        assert rig.driver.recoveries >= 1


def fails_to_connect(transport, *, listens):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        config = InstrumentConfig(resource=lan_resource(*port.getsockname(), transport), timeout="0.05 s")
        with pytest.raises(BenchError, match=f"analyzer failed 3 times: {config.resource}.*like one of these: 192"):
            open_driver(Context("analyzer", config, VirtualClock()), "@py", Path())


def test_15_a_refused_port_is_found_at_connection(transport):
    fails_to_connect(transport, listens=False)


# pyvisa-py waits 5 s for the other two, whatever the timeout.
@pytest.mark.parametrize("kind", ["socket", *(pytest.param(t, marks=pytest.mark.campaign) for t in TRANSPORTS[1:])])
def test_15_a_mute_port_is_found_at_connection(kind):
    fails_to_connect(kind, listens=True)


def test_16_a_closed_peer_is_seen_at_once_and_never_cleared(linked):
    with linked("rs_fsw") as rig, mock.patch.object(TCPIPSocketSession, "clear") as clear:
        rig.spoil("INIT;", drop, FOR_EVER)
        with pytest.raises(BenchError, match="closed the connection"):  # and not after a timeout of 20 s
            sweep(rig, replace(SWEEP, time_s=7))
        clear.assert_not_called()


def test_16_a_reply_that_never_ends_is_given_up(linked):
    def babble(_, connection):
        while not threading.Event().wait(0.002):
            connection.sendall(b"0" * 100)

    with linked("rs_fsw", timeout="0.1 s") as rig, pytest.raises(LinkError, match=r"does not end|TMO"):
        rig.spoil("*IDN?", babble)
        rig.driver.link.query("*IDN?")


def test_16_an_upload_that_nobody_reads_is_given_up():
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        link = Link(f"TCPIP::127.0.0.1::{deaf.getsockname()[1]}::SOCKET", timeout_s=0.05)
        link.open()
        with contextlib.closing(link), pytest.raises(LinkError, match="timed out"):
            link.write_block("MMEM:DATA 'a',", bytes(2**26))


@pytest.mark.parametrize("name", ["keysight_x", "anritsu_ms28xx"])
@pytest.mark.parametrize("is_flat", [False, True])
def test_17_the_wrong_byte_order_is_caught(name, is_flat):
    with simulated(name) as rig, pytest.raises(BenchError, match="garbage"):
        encode = rig.instrument.encode
        rig.instrument.encode = lambda values: encode(np.full_like(values, -90.0) if is_flat else values)
        rig.instrument._found[":FORM:BORD"] = lambda _: None
        rig.instrument.little_endian = False
        sweep(rig)


def test_18_opc_must_answer_1(linked):
    with linked("keysight_x") as rig, pytest.raises(BenchError, match=r"\*OPC\? answered '0'"):
        rig.spoil("INIT:IMM;*OPC?", lambda *_: b"0\n", FOR_EVER)
        sweep(rig)


def test_18_the_siglent_gets_its_sweep_time_even_where_opc_answers_at_once():
    with simulated("siglent_ssa3000x") as rig:
        sweep(rig)
        rig.instrument.initiate = lambda: None
        times_s = {}
        rig.server.intercept = lambda message: times_s.update({message: rig.world.clock.now()})
        sweep(rig, replace(SWEEP, time_s=30))
        assert times_s["TRAC:DATA? 1"] - times_s["INIT:IMM"] > 30


@pytest.mark.parametrize(
    ("name", "message", "error"),
    [
        ("rs_fsw", "INIT:CONT ON;:INIT", "-213"),
        ("rs_fsw", "DET QPE", "-221"),
        ("rs_fsw", "FREQ:CENTE 1e9", "-113"),
        ("rs_fsw", "TRIG:LEV:VID -30", "-222"),
        ("keysight_x", "DET:TRAC1 RMS", "-141"),
        ("anritsu_ms28xx", "SWE:POIN 601", "-222"),
        ("keysight_mxg", "RAD:ARB:STAT ON", "-221"),
        ("rs_smw", "OUTP:MOD ON", "-113"),
    ],
)
def test_19_the_simulator_refuses_what_the_instrument_would(name, message, error):
    """test_vendor_witnesses.py holds the other half: checks that share nothing with our drivers."""
    with simulated(name) as rig:
        rig.driver.send(message)
        assert [found[:4] for found in rig.driver.errors()] == [error]
