"""Telling the device what to do: TCP, serial, programs, a Python class and the operator."""

import json
import os
import socket
import sys
import threading
from pathlib import Path

import pytest
from benches import pytest_command, served, start
from support import station, write_yaml

from pytest_radiocert import BenchError, Carrier, DutState, NotMeasuredError
from pytest_radiocert.config.control import Control
from pytest_radiocert.station.control.choosing import make_control
from pytest_radiocert.station.control.operator import TerminalOperator

STATE = DutState((Carrier(920.6125e6, 5e6),), port="a b; $(x) {y}")


def control(folder=Path(), **keys):
    return make_control(Control.model_validate({"timeout": "0.3 s", **keys}), "0012", folder, TerminalOperator())


@pytest.fixture
def console():
    """A line server on loopback. `answers` maps a line to what is sent back; None drops the connection once."""
    listener = socket.create_server(("127.0.0.1", 0))
    lines, answers = [], {}

    def serve():
        while True:
            try:
                connection, _ = listener.accept()
            except OSError:
                return
            with connection, connection.makefile("rb") as stream:
                for line in stream:
                    lines.append(line)
                    answer = answers.get(line.strip().decode(), b"OK\r\n")
                    if answer is None:
                        del answers[line.strip().decode()]
                        break
                    connection.sendall(answer)

    threading.Thread(target=serve, daemon=True).start()
    yield f"127.0.0.1:{listener.getsockname()[1]}", lines, answers
    listener.close()


@pytest.mark.parametrize("kind", ["tcp", "serial"])
def test_templates_are_filled_and_sent_in_order(console, kind):
    address, lines, _ = console
    commands = [
        {"send": "f {frequency_mhz} {frequency_hz} {spacing_mhz}", "expect": "OK"},
        {"send": "on {port} {serial}", "expect": "OK"},
    ]
    address = address if kind == "tcp" else f"socket://{address}"
    device = control(control=kind, address=address, transmit=commands, stop={"send": "off", "expect": "OK"})
    device.transmit(STATE)
    device.stop()
    device.close()
    assert lines == [b"f 920.6125 920612500 5\r\n", b"on a b; $(x) {y} 0012\r\n", b"off\r\n"]


@pytest.mark.parametrize(
    ("answer", "message"), [(b"NG 3\n", "answered 'NG 3'"), (b"", "did not answer"), (b"say OK\r\n", "did not answer")]
)
def test_a_wrong_reply_silence_and_a_mere_echo_are_errors(console, answer, message):
    address, _, answers = console
    answers["say OK"] = answer
    device = control(control="tcp", address=address, transmit={"send": "say OK", "expect": "OK"}, stop="off")
    with pytest.raises(BenchError, match=message):
        device.transmit(STATE)


def test_a_dropped_connection_is_reopened(console):
    address, lines, answers = console
    answers["on"] = None
    device = control(
        control="tcp", address=address, line_ending="lf", transmit={"send": "on", "expect": "OK"}, stop="off"
    )
    device.transmit(STATE)
    device.close()
    assert lines == [b"on\n", b"on\n"]


def test_every_stop_command_is_sent_even_after_one_fails(console):
    address, lines, answers = console
    answers["pa off"] = b"NG\n"
    stop = [{"send": "pa off", "expect": "OK"}, {"send": "tx off", "expect": "OK"}]
    device = control(control="tcp", address=address, transmit="on", stop=stop)
    with pytest.raises(BenchError, match="pa off"):
        device.stop()
    device.close()
    assert lines == [b"pa off\r\n", b"pa off\r\n", b"tx off\r\n"]


@pytest.mark.parametrize(
    "state",
    [
        DutState(STATE.carriers, "unmodulated"),
        DutState((Carrier(1e9), Carrier(2e9))),
        DutState(STATE.carriers, drive="one_port"),
    ],
)
def test_a_state_that_the_templates_cannot_express_is_not_measured(state):
    with pytest.raises(NotMeasuredError, match="cannot ask for this state"):
        control(control="command", transmit={"run": ["radio", "{frequency_mhz}"]}, stop={"run": ["radio"]}).transmit(
            state
        )


def test_programs_get_values_as_single_arguments(tmp_path):
    script = "import json, sys; open('got.json', 'w').write(json.dumps(sys.argv[1:])); print('done')"
    run = {"run": [sys.executable, "-c", script, "--port={port}", "{burst}"], "expect": "done"}
    failing = {"run": [sys.executable, "-c", "raise SystemExit('no radio')"]}
    device = control(tmp_path, control="command", timeout="30 s", transmit=run, stop=failing)
    device.transmit(STATE)
    assert json.loads((tmp_path / "got.json").read_text(encoding="utf-8")) == ["--port=a b; $(x) {y}", "longest"]
    with pytest.raises(BenchError, match="exited with 1: no radio"):
        device.stop()


OWN_CLASS = """
import socket

class Radio:
    def __init__(self, port, fails="no"):
        self.link, self.fails = socket.create_connection(("127.0.0.1", int(port))), fails == "yes"
    def say(self, line):
        self.link.sendall(line.encode() + b"\\n")
        assert self.link.recv(99).strip() == b"OK"
    def transmit(self, state):
        self.say(f"transmit {state.frequency_hz} 20e6 {state.modulation} {state.burst} total 1 off")
        if self.fails:
            raise ValueError("PLL unlocked")
    def receive(self, state): ...
    def stop(self):
        self.say("stop")
    def close(self):
        self.link.close()
"""


@pytest.mark.parametrize(("fails", "verdict"), [("no", "PASS"), ("yes", "ERROR")])
@pytest.mark.sampled
@pytest.mark.campaign
def test_a_python_class_controls_the_device(tmp_path, run, fails, verdict):
    (tmp_path / "radio.py").write_text(OWN_CLASS, encoding="utf-8")
    with served(tmp_path, station()) as (simulator, bench):
        options = {"port": simulator.servers["dut"].port, "fails": fails}
        bench["dut"] = {"control": "python", "python": "radio.py:Radio", "options": options}
        outcome = run(station(), "-k", "bandwidth", bench=write_yaml(tmp_path / "bench.yaml", bench))
        assert [event for _, event in simulator.world.events if event in ("transmit", "stop")][-2:] == [
            "transmit",
            "stop",
        ]
    assert outcome.verdicts() == {verdict}
    assert ("PLL unlocked" in outcome.output) == (fails == "yes")
    assert outcome.run["source"] == "simulated"  # by the instruments' own word, though the file gives addresses


@pytest.mark.campaign
def test_without_a_terminal_the_operator_fails_at_once(tmp_path):
    with served(tmp_path, station()) as (simulator, bench):
        del bench["dut"]
        process = start(pytest_command(tmp_path, "--bench-config", write_yaml(tmp_path / "bench.yaml", bench)))
        output, _ = process.communicate(timeout=60)
    assert process.returncode == 1
    assert "an operator is needed and there is no terminal" in output
    assert "supply 48 V" not in [event for _, event in simulator.world.events]


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.campaign
def test_prompts_work_under_capture(tmp_path):
    import pty

    from pytest_radiocert.simulator.device import Orders

    ours, theirs = pty.openpty()
    with served(tmp_path, station()) as (simulator, bench):
        del bench["dut"]
        command = pytest_command(
            tmp_path, "-k", "bandwidth", "--radiocert-lang=ja", "--bench-config", write_yaml(tmp_path / "b.yaml", bench)
        )
        process = start(command, stdin=theirs, stdout=theirs, stderr=theirs, env=os.environ | {"PYTHONUTF8": "1"})
        os.close(theirs)
        screen, answered = b"", 0
        while True:
            try:
                screen += os.read(ours, 4096)
            except OSError:
                break
            prompts = screen.decode(errors="replace").split(">>>")[1:]
            if len(prompts) > answered and "Enter" in prompts[-1]:
                wants_carrier = "3490 MHz / 20 MHz で最大出力の送信状態" in prompts[-1]
                simulator.world.command(Orders("transmit", (Carrier(3490e6, 20e6),)) if wants_carrier else Orders())
                answered += 1
                os.write(ours, b"\n")
        os.close(ours)
        assert process.wait(60) == 0, screen.decode(errors="replace")
    assert answered == 5  # stop; then transmit and stop, for the analyser and for the power meter that checks it
