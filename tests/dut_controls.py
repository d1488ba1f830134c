"""The simulated device behind each kind of control that needs no person."""

import shutil
import sys

from support import ROOT

from pytest_radiocert.simulator.console import COMMANDS

CONTROLS = ("tcp", "serial", "command", "python")

_PROGRAM = """
import socket, sys
with socket.create_connection(("127.0.0.1", int(sys.argv[1]))) as link:
    link.sendall(sys.argv[2].encode() + b"\\n")
    print(link.recv(99).decode())
"""


def control_of(kind, simulator, folder):
    """A bench file's `dut`. What it needs beside that file is written into `folder`."""
    port = simulator.servers["dut"].port
    if kind == "python":
        shutil.copy(ROOT / "examples" / "own_control" / "radio.py", folder)
        return {"control": kind, "python": "radio.py:Radio", "options": {"host": "127.0.0.1", "port": str(port)}}
    if kind == "command":
        (folder / "say.py").write_text(_PROGRAM, encoding="utf-8")
        program = [sys.executable, "-S", "say.py", str(port)]
        runs = {name: {"run": [*program, line["send"]], "expect": "OK"} for name, line in COMMANDS.items()}
        return {"control": kind, **runs}
    return {"control": kind, "address": f"{'socket://' if kind == 'serial' else ''}127.0.0.1:{port}", **COMMANDS}
