"""Transcripts: what is kept of a run, and its replay against a driver."""

import hashlib
import json
import re
import socket

import numpy as np
import pytest
from rig import ANALYZERS, simulated
from support import ROOT

from pytest_radiocert import InputError, NoCarrierError, Sweep
from pytest_radiocert.instruments import transcript as transcripts
from pytest_radiocert.instruments.drivers.rs_nrp import RsNrp
from pytest_radiocert.instruments.replay import replay
from pytest_radiocert.instruments.roles import Pulse, Waveform
from pytest_radiocert.instruments.sweep import FrontEnd
from pytest_radiocert.instruments.transcript import Transcript

SWEEP = Sweep.around(1e9, 1e6, 30e3, points=501)
CHIRP = Waveform("chirp", np.exp(1j * np.arange(64.0) ** 2), 1e6)


@pytest.fixture
def record(tmp_path):
    """`record(name, use)` gives the transcript's path, and what `use(rig)` returned."""

    def run(name, use, **settings):
        transcript = Transcript(tmp_path, "Bench 2")
        with simulated(name, connect=False, **settings) as rig:
            rig.tone(1e9, -20)
            rig.connect(transcript)
            result = use(rig)
        transcript.close()
        return transcript.path, result

    return run


def lines_of(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def read_power(rig):
    return rig.driver.power_dbm(1e9, 0.02)


def sweep(rig):
    return rig.driver.sweep(SWEEP, FrontEnd())


def test_every_message_is_in_the_file_while_the_run_goes_on(record, tmp_path):
    def use(rig):
        read_power(rig)
        return list(rig.sent), lines_of(tmp_path / "transcripts" / "Bench_2-1.jsonl")

    _, (sent, lines) = record("rs_nrp", use)
    assert [line["send"] for line in lines if "send" in line] == sent
    assert lines[0]["bench"] == "Bench 2"
    assert next(line["reply"] for line in lines if "reply" in line).startswith("ROHDE&SCHWARZ,NRP18S")


@pytest.mark.parametrize("name", ANALYZERS)
def test_a_replayed_sweep_gives_the_same_trace(record, name):
    path, trace = record(name, sweep)
    start, again, close = replay(path, "analyzer")
    assert (start.name, again.arguments, close.name) == ("start", (SWEEP, FrontEnd()), "close")
    assert np.array_equal(again.result.level, trace.level)
    assert again.result.level.max() == pytest.approx(-20, abs=0.5)


@pytest.mark.parametrize(
    ("name", "role", "method", "arguments"),
    [
        ("rs_nrp", "power_meter", "power_dbm", (1e9, 0.02)),
        ("keysight_53230a", "counter", "frequency_hz", (1e9,)),
        ("rs_smw", "generator", "output", (1e9, -10, CHIRP, Pulse(1, 1))),
        ("keysight_mxg", "generator", "output", (1e9, -10, CHIRP)),
        ("kikusui_pwr", "supply", "output", (24, None)),
        ("mini_circuits_rc", "switch", "route", ({"A=1", "B=1"}, ["C=0"])),
        ("espec", "chamber", "aim", (35, 95)),
        ("innco_turntable", "turntable", "turn_to", (90,)),
    ],
)
def test_each_role_replays(record, name, role, method, arguments):
    path, results = record(name, lambda rig: [getattr(rig.driver, method)(*arguments) for _ in range(2)])
    calls = replay(path, role)
    assert [call.name for call in calls] == ["start", method, method, "close"]
    assert [call.result for call in calls[1:3]] == results


def test_the_manuals_test_replays_a_transcript_whose_serial_number_was_replaced(record, tmp_path, monkeypatch):
    path, _ = record("rs_nrp", read_power)
    anonymous = path.read_text(encoding="utf-8").replace("SIMULATED", "0").replace("127.0.0.1", "sensor")
    path.with_name("lab-1.jsonl").write_text(anonymous, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    page, names = (ROOT / "docs" / "transcripts.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    names["test_the_driver_still_reads_our_sensor"]()


def test_a_waveform_is_kept_once_and_its_upload_by_digest(record):
    def use(rig):
        for level_dbm in (-10, -20):
            rig.driver.output(1e9, level_dbm, CHIRP)
        return rig.instrument._files["WFM1:chirp"]

    path, uploaded = record("keysight_mxg", use)
    uploads = [line["upload"] for line in lines_of(path) if "upload" in line]
    assert uploads == [{"bytes": 256, "sha256": hashlib.sha256(uploaded).hexdigest()}]
    assert path.read_text(encoding="utf-8").count("zlib") == 1


def test_faults_and_errors_happen_again(record):
    def use(rig):
        rig.spoil("MEAS", lambda _, connection: connection.shutdown(socket.SHUT_RDWR))
        counted_hz = rig.driver.frequency_hz(1e9)
        rig.world.generated = None
        with pytest.raises(NoCarrierError):
            rig.driver.frequency_hz(1e9)
        return counted_hz

    path, counted_hz = record("keysight_53230a", use)
    assert [line["fault"] for line in lines_of(path) if "fault" in line] == ["the instrument closed the connection"]
    _, counted, silent, _ = replay(path, "counter")
    assert (counted.result, type(silent.error)) == (counted_hz, NoCarrierError)


def test_a_wait_that_ran_out_runs_out_again(record):
    def use(rig):
        rig.spoil("MEAS", lambda *_: b"31.5\n", times=1000)
        with pytest.raises(Exception, match=r"gives 31\.5 V"):
            rig.driver.output(48, 1)

    assert "gives 31.5 V" in str(replay(record("scpi_supply", use)[0], "supply")[1].error)


class OtherCommand(RsNrp):
    def set_up(self):
        self.send("UNIT:POW DBM")


class OtherResult(RsNrp):
    def fetch_dbm(self):
        return super().fetch_dbm() + 0.01


class StopsEarly(RsNrp):
    def fetch_dbm(self):
        return 0.0


class Fails(RsNrp):
    def fetch_dbm(self):
        return super().fetch_dbm() / 0


@pytest.mark.parametrize(
    ("driver", "words"),
    [
        (OtherCommand, "sent 'UNIT:POW DBM', and the transcript has 'SENS:FUNC"),
        (OtherResult, r"power_dbm returned -19\.9"),
        (StopsEarly, "returned from power_dbm, and the transcript has .*FETC"),
        (Fails, "raised ZeroDivisionError"),
    ],
)
def test_a_driver_that_departs_from_the_transcript_fails_at_its_line(record, driver, words):
    path, _ = record("rs_nrp", read_power)
    with pytest.raises(AssertionError, match=rf"jsonl:\d+: .*{words}"):
        replay(path, "power_meter", driver)


def test_a_run_that_was_killed_replays_up_to_its_last_whole_call(record):
    path, _ = record("rs_nrp", lambda rig: [read_power(rig), read_power(rig)])
    content = path.read_bytes()
    path.write_bytes(content[: content.rindex(b"FETC")])
    assert [call.name for call in replay(path, "power_meter")] == ["start", "power_dbm"]


def test_blocks_beyond_their_share_are_kept_by_digest(record, monkeypatch):
    monkeypatch.setattr(transcripts, "MOST_BLOCK_BYTES", 3000)  # a trace has 2004
    path, _ = record("rs_fsw", lambda rig: [sweep(rig), sweep(rig)])
    assert ["zlib" in line["block"] for line in lines_of(path) if "block" in line] == [True, False]
    assert [call.name for call in replay(path, "analyzer")] == ["start", "sweep"]


def test_the_file_stops_growing_and_says_so(record, monkeypatch):
    monkeypatch.setattr(transcripts, "MOST_BYTES", 5000)
    path, _ = record("rs_nrp", lambda rig: [read_power(rig) for _ in range(20)])
    assert (path.stat().st_size < 5200, lines_of(path)[-1]) == (True, {"full": 5000})


def test_a_resumed_run_keeps_the_earlier_transcript(record):
    assert [record("espec", id)[0].name for _ in range(2)] == ["Bench_2-1.jsonl", "Bench_2-2.jsonl"]


def test_a_folder_that_cannot_be_written_does_not_stop_the_run(record, tmp_path):
    (tmp_path / "transcripts").touch()
    assert record("rs_nrp", read_power) == (None, pytest.approx(-20, abs=0.05))


@pytest.mark.parametrize(
    ("change", "role", "words"),
    [
        (lambda text: text, "supply", "holds no supply; choose from power_meter"),
        (lambda text: "a,b\n1,2\n", "power_meter", "jsonl:1: this is not a transcript's line"),
        (lambda text: text.replace('"format":1', '"format":2'), "power_meter", "not a transcript that this release"),
        (lambda text: text.replace('"driver":"rs_nrp"', '"driver":"a.py:B"'), "power_meter", "pass its class"),
        (lambda text: text.replace('"kwargs"', '"kw"'), "power_meter", r"jsonl:\d+: this is not a transcript's line"),
    ],
)
def test_a_file_that_cannot_be_replayed_says_why(record, change, role, words):
    path, _ = record("rs_nrp", read_power)
    path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(InputError, match=words):
        replay(path, role)


def test_a_departure_is_not_hidden_by_the_drivers_attempt_to_stop_the_motor(record):
    path, _ = record("innco_turntable", lambda rig: rig.driver.turn_to(90))
    path.write_text(path.read_text(encoding="utf-8").replace('"GO"', '"GO NOW"'), encoding="utf-8")
    with pytest.raises(AssertionError, match="sent 'GO', and the transcript has 'GO NOW'"):
        replay(path, "turntable")
