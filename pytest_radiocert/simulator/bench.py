"""Start the simulated instruments that a bench file names, and describe them as a real bench."""

import importlib
import pkgutil
from functools import cache

from pytest_radiocert.config.bench import BenchConfig, InstrumentConfig, PathConfig
from pytest_radiocert.config.control import Control
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.validate import suggestion
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg
from pytest_radiocert.simulator import dialects
from pytest_radiocert.simulator.console import COMMANDS, DeviceConsole, SimulatedOperator
from pytest_radiocert.simulator.default_bench import default_paths
from pytest_radiocert.simulator.scpi import Simulated
from pytest_radiocert.simulator.server import HOST, Server
from pytest_radiocert.simulator.world import World


@cache
def known_dialects() -> dict[str, type[Simulated]]:
    """Every simulated model, by the name of its driver."""
    modules = [
        importlib.import_module(m.name) for m in pkgutil.iter_modules(dialects.__path__, f"{dialects.__name__}.")
    ]
    classes = [item for module in modules for item in vars(module).values() if isinstance(item, type)]
    return {item.name: item for item in classes if issubclass(item, Simulated) and "name" in vars(item)}


def dialect_for(role: str, name: str) -> type[Simulated]:
    """The model that `simulate` names."""
    choices = {key: dialect for key, dialect in known_dialects().items() if dialect.role == role}
    if name not in choices:
        raise InputError(
            msg(
                "instruments.{role}.simulate: {name!r} is not a simulated {role}; {hint}",
                role=role,
                name=name,
                hint=suggestion(name, choices),
            )
        )
    return choices[name]


def with_paths(dut: Dut, bench: BenchConfig) -> BenchConfig:
    """A simulated bench whose file gives no paths gets ones that suit the device."""
    if bench.paths:
        return bench
    return bench.model_copy(update={"paths": [PathConfig.model_validate(path) for path in default_paths(dut, bench)]})


class SimulatedBench:
    """Servers on loopback. `config` reaches them as any bench file reaches its instruments."""

    def __init__(self, dut: Dut, bench: BenchConfig, first_port: int = 0) -> None:
        bench = with_paths(dut, bench)
        self.world = World(dut, bench)
        self.operator = SimulatedOperator(self.world)
        self.servers: dict[str, Server] = {}
        self._first_port = first_port
        reached = {
            role: self._serve(role, config) for role, config in bench.instruments.present().items() if config.simulate
        }
        console = self._listen("dut", DeviceConsole(self.world, InstrumentConfig(simulate=DeviceConsole.name)))
        waits = {"settle": f"{bench.dut.settle_s} s", "start_up": f"{bench.dut.start_up_s} s"}
        control = Control.model_validate({"control": "tcp", "address": f"{HOST}:{console.port}", **COMMANDS, **waits})
        instruments = bench.instruments.model_copy(update=reached)
        self.config = bench.model_copy(update={"instruments": instruments, "dut": control, "visa_library": "@py"})

    def _listen(self, role: str, instrument: Simulated) -> Server:
        self.servers[role] = Server(
            instrument,
            self._first_port and self._first_port + len(self.servers),
            instrument.config.transport or "socket",
        )
        return self.servers[role]

    def _serve(self, role: str, config: InstrumentConfig) -> InstrumentConfig:
        dialect = dialect_for(role, str(config.simulate))
        server = self._listen(role, dialect(self.world, config))
        driver = config.driver if config.driver != "auto" or dialect.has_identity else dialect.name
        options = {"coupling": "dc"} | config.options if role == "analyzer" else config.options  # nothing here has DC
        reached = {
            "resource": server.resource,
            "simulate": None,
            "transport": None,
            "driver": driver,
            "options": options,
        }
        return config.model_copy(update=reached)

    def stop(self) -> None:
        """Close every server."""
        for server in self.servers.values():
            server.stop()
