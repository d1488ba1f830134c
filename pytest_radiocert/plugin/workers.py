"""Several benches through pytest-xdist: one bench per worker."""

from dataclasses import dataclass
from typing import Any

import pytest

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.errors import BenchError, InputError, RadiocertError
from pytest_radiocert.messages import msg
from pytest_radiocert.plugin import envelope
from pytest_radiocert.plugin.inputs import Inputs
from pytest_radiocert.station.opening import source_of, switch_off_bench

_KEY = "radiocert"


@dataclass(frozen=True)
class Assignment:
    """What the controller tells a process that runs cases."""

    bench_index: int
    bench_name: str
    finished: dict[str, str]

    @classmethod
    def of_worker(cls, config: pytest.Config) -> "Assignment | None":
        """None in the controller."""
        given = getattr(config, "workerinput", None)
        return None if given is None else cls(**given[_KEY])


def _worker_count(config: pytest.Config) -> int:
    if config.getoption("dist", "no") == "no" or config.getoption("collectonly"):
        return 0
    specs = [str(spec).partition("*") for spec in config.getoption("tx")]
    return sum(int(count) if star and count.isdecimal() else 1 for count, star, _ in specs)


def uses_workers(config: pytest.Config, inputs: Inputs) -> bool:
    """Whether xdist runs the cases. Refuses workers and benches that do not pair up."""
    count, benches = _worker_count(config), inputs.benches
    sources = {source_of(bench) for bench in benches}
    if len(sources) > 1 or (len(benches) > 1 and sources == {"recordings"}):
        raise InputError(msg("several --bench-config must be all real benches, or all simulated ones"))
    if len(benches) > max(count, 1) and not config.getoption("collectonly"):
        raise InputError(msg("{n} benches need as many workers; add -n {n}", n=len(benches)))
    if sources == {"instruments"} and count > len(benches):
        raise InputError(
            msg(
                "{workers} workers need as many real benches; use -n {n}, or repeat --bench-config",
                workers=count,
                n=len(benches),
            )
        )
    if count and config.getoption("dist") == "each":
        raise InputError(msg("--dist each would record every case several times; leave it out"))
    return count > 0


class Workers:
    """The controller's xdist hooks."""

    def __init__(self, config: pytest.Config, inputs: Inputs) -> None:
        self.finished: dict[str, str] = {}
        self.unsafe: list[str] = []
        self._inputs = inputs
        self._count = _worker_count(config)
        self._seats: dict[str, int] = {}

    def pytest_configure_node(self, node: Any) -> None:
        """A worker that replaces a dead one takes over its bench."""
        seat = min(set(range(self._count + 1)) - set(self._seats.values()))
        self._seats[node.gateway.id] = seat
        index, benches = seat % len(self._inputs.benches), self._inputs.benches
        name = f"{benches[index].name} {seat + 1}" if self._count > len(benches) else str(benches[index].name)
        node.workerinput[_KEY] = vars(Assignment(index, name, self.finished))

    def pytest_testnodedown(self, node: Any, error: object) -> None:
        seat = self._seats.pop(node.gateway.id, None)
        output = getattr(node, "workeroutput", {})
        self.unsafe += output.get(envelope.UNSAFE, [])
        if seat is not None and envelope.UNSAFE not in output:
            self._switch_off(self._inputs.benches[seat % len(self._inputs.benches)], is_local=node.gateway.spec.popen)

    def _switch_off(self, bench: BenchConfig, *, is_local: bool) -> None:
        """A killed worker's guardian switches its bench off. The controller waits for that, and makes sure of it."""
        if source_of(bench) != "instruments":
            return
        try:
            if not is_local:
                raise BenchError(msg("it is on another computer"))
            self.unsafe += switch_off_bench(self._inputs.dut, bench)
        except RadiocertError as error:
            self.unsafe.append(
                msg(
                    "the worker of bench {name} died, and the bench may still be on: {error}",
                    name=bench.name,
                    error=error,
                )
            )

    def pytest_xdist_make_scheduler(self, config: pytest.Config, log: Any) -> Any:
        from pytest_radiocert.plugin.scheduling import BySoak, ByVirtualClock

        return (BySoak if source_of(self._inputs.benches[0]) == "instruments" else ByVirtualClock)(config, log)
