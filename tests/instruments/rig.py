"""One driver on loopback: against its simulated instrument, or against a written-out exchange."""

import contextlib
import tempfile
import threading
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import SimpleNamespace

from support import station, write_yaml

from pytest_radiocert.config.bench import RECEIVERS, BenchConfig, InstrumentConfig
from pytest_radiocert.config.load import load_dut
from pytest_radiocert.instruments.driver import Context
from pytest_radiocert.instruments.registry import known_drivers, open_driver
from pytest_radiocert.simulator.bench import SimulatedBench
from pytest_radiocert.simulator.clock import VirtualClock
from pytest_radiocert.simulator.scpi import Simulated
from pytest_radiocert.simulator.server import Server
from pytest_radiocert.simulator.signals import Signal

ANALYZERS = ["rs_fsw", "keysight_x", "anritsu_ms28xx", "siglent_ssa3000x"]
TRANSPORTS = ["socket", "vxi11", "hislip"]
GENERATORS = ["rs_smw", "keysight_mxg"]
SUPPLIES = ["scpi_supply", "keysight_e36xx", "kikusui_pwr"]


@cache
def small_dut():
    with tempfile.TemporaryDirectory() as folder:
        return load_dut(write_yaml(Path(folder) / "dut.yaml", station()))[0]


@dataclass
class Rig:
    bench: SimulatedBench
    role: str
    sent: list
    driver: object = None

    @property
    def world(self):
        return self.bench.world

    @property
    def server(self):
        return self.bench.servers[self.role]

    @property
    def instrument(self):
        return self.server.instrument

    def connect(self, transcript=None):
        config = self.bench.config.instruments.present()[self.role]
        self.driver = open_driver(Context(self.role, config, self.world.clock, True, transcript), "@py", Path())
        return self.driver

    def tone(self, frequency_hz, level_dbm, **more):
        """Put a signal on the instrument's connector."""
        self.world.generated = Signal(frequency_hz, 10 ** (level_dbm / 10), **more)

    def spoil(self, containing, change, times=1):
        """Pass the replies to the next messages that hold `containing` through `change(reply, connection)`."""
        left = [times]

        def tamper(message, reply, connection):
            if containing not in message or not left[0]:
                return reply
            left[0] -= 1
            return change(reply, connection)

        self.server.tamper = tamper


@contextlib.contextmanager
def simulated(name, *, connect=True, **settings):
    """The instrument, with a lossless path to it from the generator's connector."""
    role = known_drivers()[name].role
    receiver = role if role in RECEIVERS else "analyzer"
    instruments = {receiver: {"simulate": "rs_fsw"}, "generator": {"simulate": "rs_smw"}}
    instruments[role] = {"simulate": name, **settings}
    paths = [{"from": "generator", "to": receiver, "loss": "0 dB"}]
    rig = Rig(SimulatedBench(small_dut(), BenchConfig(instruments=instruments, paths=paths)), role, [])
    rig.server.intercept = rig.sent.append
    try:
        if connect:
            rig.connect()
        yield rig
    finally:
        if rig.driver:
            rig.driver.close()
        rig.bench.stop()


class Script(Simulated):
    """Knows nothing of any dialect. Each line is a message, then perhaps ` -> ` and its reply."""

    def __init__(self, text, blocks):
        super().__init__(SimpleNamespace(lock=threading.RLock(), clock=VirtualClock()), None)
        lines = text.replace("\n        ...", "").strip().splitlines()
        self.lines = [line.strip().partition(" -> ") for line in lines]
        self.blocks, self.heard, self.uploads = blocks, [], []

    def respond(self, message, data=None):
        self.heard.append(message)
        self.uploads += [data] if data else []
        expected, arrow, reply = self.lines[min(len(self.heard), len(self.lines)) - 1]
        return self.blocks.get(reply, reply.encode()) if arrow and message == expected else None


@contextlib.contextmanager
def scripted(name, text, *, ending=b"\n", greeting=b"", blocks=None, **settings):
    """A driver that must send exactly these messages. A line that starts with ... continues the one before."""
    script = Script(text, blocks or {})
    script.ending, script.greeting = ending, greeting
    server = Server(script)
    config = InstrumentConfig(resource=server.resource, driver=name, **{"timeout": "2 s"} | settings)
    try:
        context = Context(known_drivers()[name].role, config, script.world.clock, only_changes=True)
        with contextlib.closing(open_driver(context, "@py", Path())) as driver:
            driver.script = script
            yield driver
    finally:
        server.stop()
        expected = [message for message, _, _ in script.lines]
        assert script.heard[: len(expected) + 1] == expected
