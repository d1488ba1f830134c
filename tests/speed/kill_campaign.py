"""End live runs at seeded moments, by every means: python tests/speed/kill_campaign.py [COUNT [SEED [AT_ONCE]]]

The runs reach the simulator on loopback as they would a real bench. Everything must be off within 15 s and stay off,
the folder must say what happened, and a resume must give the rows of a clean run. It needs a POSIX system.
"""

import collections
import contextlib
import itertools
import json
import multiprocessing
import os
import random
import shutil
import signal
import statistics
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

sys.path.insert(0, str(Path(__file__).parent))
sys.path.insert(0, str(Path(__file__).parent.parent))

import doomed_run
from benches import served
from dut_controls import CONTROLS, control_of
from support import ROOT, station, write_yaml

from pytest_radiocert.config.load import load_bench, load_dut
from pytest_radiocert.errors import BenchError
from pytest_radiocert.simulator import clock
from pytest_radiocert.station.guardian.guard import wait_for_guardian
from pytest_radiocert.station.live.safety import lock_bench

WITHIN_S = 15.0
HANG_S = 300.0
DEVICE = station(
    approval="type",
    supply={"rated": "48 V", "regulated": True},
    environment={"temperature": ["-20 C", "30 C"], "max_humidity": "80 %"},
)
CLAUSES = [
    ROOT / "suites" / "sc_fdma_tdd" / "test_frequency_deviation.py",
    ROOT / "suites" / "sc_fdma_tdd" / "test_temperature_humidity.py",
    Path(__file__).with_name("interfered_clause.py"),
]
CASES = {True: "frequency_dev or interfered or cold", False: "frequency_dev or interfered"}
"""By whether the bench has a supply and a chamber. A cut supply would hide a stop that never came."""

MEANS = {
    "kill -9": ("run", "SIGKILL"),
    "kill -9 to the group": ("group", "SIGKILL"),
    "SIGQUIT": ("group", "SIGQUIT"),
    "os._exit": ("run", "SIGUSR1"),
    "terminal closed": ("group", "SIGHUP"),
    "SIGTERM": ("run", "SIGTERM"),
    "Ctrl-C twice": ("group", "SIGINT", "SIGINT"),
    "-n: SIGTERM": ("run", "SIGTERM"),
    "-n: kill -9": ("run", "SIGKILL"),
    "-n: kill -9 to the worker": ("worker", "SIGKILL"),
}

_PROCESSES = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
_PRELOADED = ["pytest", "pytest_radiocert.api", "pytest_radiocert.plugin.activation", "matplotlib.figure"]


@dataclass(frozen=True)
class Trial:
    means: str
    control: str
    has_supply: bool
    seed: int

    def __str__(self):
        return f"{self.means}, {self.control}, {'supply' if self.has_supply else 'no supply'}, {self.seed}"


def plan(count, seed):
    """The means in turn. Each meets every control, with and without a supply, before any meets one again."""
    rng = random.Random(seed)
    benches = list(itertools.product(CONTROLS, (True, False)))
    turns = {means: itertools.cycle(rng.sample(benches, len(benches))) for means in MEANS}
    in_turn = itertools.islice(itertools.cycle(MEANS), count)
    return [Trial(means, *next(turns[means]), rng.randrange(10**6)) for means in in_turn]


def what_is_on(world, has_supply):
    states = {
        "device": world.device.orders.mode in ("transmit", "receive"),
        "generator": world.generated is not None,
        "supply": has_supply and world.supply_v != 0,
        "chamber": world.climate.to_c != 25,
    }
    return tuple(name for name, is_on in states.items() if is_on)


class Lab:
    """One simulated bench, and a folder with the files that reach it."""

    def __init__(self, folder, simulator, bench, control, has_supply):
        self.folder, self.world, self.has_supply = folder, simulator.world, has_supply
        self.heard = []
        """For each message so far: who got it, and what was on."""
        self.at_message = lambda index, role: None
        if not has_supply:
            del bench["instruments"]["supply"], bench["instruments"]["chamber"]
            self.world.set_supply(48.0)
        for instrument in bench["instruments"].values():
            instrument["timeout"] = "60 s"
        bench["dut"] = control_of(control, simulator, folder)
        self.config = load_bench(write_yaml(folder / "bench.yaml", bench), load_dut(folder / "dut.yaml")[0])
        for role, server in simulator.servers.items():
            server.intercept = lambda message, role=role: self._hear(role)

    def _hear(self, role):
        self.heard.append((role, self.on))
        self.at_message(len(self.heard) - 1, role)

    @property
    def on(self):
        return what_is_on(self.world, self.has_supply)

    def start(self, *options):
        files = ["--dut-config=dut.yaml", "--bench-config=bench.yaml", "--radiocert-out=out"]
        plugins = ["-p", "no:cacheprovider", "-p", "no:hypothesispytest", "--assert=plain"]
        arguments = [*map(str, CLAUSES), *files, *plugins, "-k", CASES[self.has_supply], *options]
        process = _PROCESSES.Process(target=doomed_run.run, args=(self.folder, arguments))
        process.start()
        return process

    def rows_after(self, *options):
        """None unless the run passes."""
        status = self.folder / "status.txt"
        status.unlink(missing_ok=True)
        process = self.start(*options)
        process.join(HANG_S)
        process.kill()
        if not status.exists() or status.read_text(encoding="ascii") != "0":
            return None
        rows = json.loads((self.folder / "out" / "results.json").read_bytes())["results"]
        return [{key: value for key, value in row.items() if key != "details"} for row in rows]

    @property
    def output(self):
        files = [self.folder / "output.txt", self.folder / "out" / "guardian.log"]
        return "".join(file.read_text(encoding="utf-8", errors="replace") for file in files if file.exists())


@dataclass
class Ending:
    was_on: tuple
    off_after_s: float
    problems: list
    output: str


class Campaign:
    def __init__(self, folder):
        _PROCESSES.set_forkserver_preload(_PRELOADED)
        self._folder = folder
        self._clean = {}
        for has_supply in CASES:
            with self._lab(f"clean-{has_supply}", "tcp", has_supply) as lab:
                rows = lab.rows_after()
                assert rows, lab.output
                self._clean[has_supply] = rows, lab.heard

    @contextlib.contextmanager
    def _lab(self, name, control, has_supply):
        with served(self._folder / name, DEVICE) as (simulator, bench):
            yield Lab(self._folder / name, simulator, bench, control, has_supply)
        shutil.rmtree(self._folder / name, ignore_errors=True)

    def attempt(self, trial, *options):
        rows, heard = self._clean[trial.has_supply]
        with self._lab(f"trial-{trial.seed}", trial.control, trial.has_supply) as lab:
            was_on, off_after_s, has_ended = _end(lab, trial, heard, options)
            is_told = any((lab.folder / "out" / name).exists() for name in ("guardian.log", "results.json"))
            problems = {
                "the run went on": not has_ended,
                f"left on: {', '.join(lab.on)}": bool(lab.on),
                "off too late": off_after_s > WITHIN_S,
                "the folder is silent": was_on and not is_told,
                "the resume differs": lab.rows_after("--radiocert-resume") != rows,
                "on after the resume": bool(lab.on),
            }
            present = [name for name, is_present in problems.items() if is_present]
            return Ending(was_on, off_after_s, present, lab.output)


def _moment(rng, heard):
    """A message at random: first what is on, then who gets it, so that short states are hit as often as long ones."""
    state = rng.choice(sorted({on for _, on in heard}))
    role = rng.choice(sorted({role for role, on in heard if on == state}))
    return rng.choice([index for index, message in enumerate(heard) if message == (role, state)])


def _end(lab, trial, heard, options):
    """Returns what was on, how soon all was off for good, and whether the run's processes ended."""
    rng = random.Random(trial.seed)
    moment, reached, signalled, over = _moment(rng, heard), threading.Event(), threading.Event(), threading.Event()

    def hold(index, role):
        """A measuring instrument stays silent, as in a slow sweep. The others obey a moment later."""
        if index == moment:
            reached.set()
            (over if role in ("analyzer", "power_meter") else signalled).wait(HANG_S)

    lab.at_message = hold
    process = lab.start(*options, *(["-n", "1", "--max-worker-restart=0"] if trial.means.startswith("-n") else []))
    try:
        while not reached.wait(0.1):
            assert process.is_alive(), f"{trial}: it ended before message {moment}\n{lab.output}"
        was_on, (target, *names) = lab.on, MEANS[trial.means]
        pid = int((lab.folder / "worker.pid").read_text(encoding="ascii")) if target == "worker" else process.pid
        killed_s = last_on_s = time.monotonic()
        for name in names:
            with contextlib.suppress(ProcessLookupError):
                (os.killpg if target == "group" else os.kill)(pid, getattr(signal, name))
            signalled.set()
            time.sleep(rng.uniform(0, 0.1))
        with ThreadPoolExecutor(1) as pool:
            ending = pool.submit(_wait_for_the_end, lab, process)
            while not ending.done():
                last_on_s = time.monotonic() if lab.on else last_on_s
                time.sleep(0.02)
        return was_on, last_on_s - killed_s, ending.result()
    finally:
        signalled.set()
        over.set()
        process.kill()


def _wait_for_the_end(lab, process):
    process.join(HANG_S)
    give_up_s = time.monotonic() + WITHIN_S
    while time.monotonic() < give_up_s:  # a worker outlives its controller for a moment
        with contextlib.suppress(BenchError), contextlib.ExitStack() as locks:
            lock_bench(lab.config, locks)
            wait_for_guardian(lab.config)
            return not process.is_alive()
        time.sleep(0.2)
    return False


def quick_chamber():
    """The runs skip their waits, so the chamber must not need them."""
    return mock.patch.object(clock, "CHAMBER_K_PER_S", 1e6)


def main(count=100, seed=1, at_once=2):
    trials, endings = plan(count, seed), []
    with tempfile.TemporaryDirectory() as folder, quick_chamber(), ThreadPoolExecutor(at_once) as pool:
        for trial, ending in zip(trials, pool.map(Campaign(Path(folder)).attempt, trials), strict=True):
            endings.append(ending)
            state = f"{', '.join(ending.was_on) or 'nothing'} on; off after {ending.off_after_s:.1f} s"
            print(f"{trial}: {state}", *ending.problems, ending.output if ending.problems else "", sep="  ", flush=True)
    for means in dict.fromkeys(trial.means for trial in trials):
        times_s = [ending.off_after_s for trial, ending in zip(trials, endings, strict=True) if trial.means == means]
        median_s = statistics.median(times_s)
        print(f"{means:<26} {len(times_s):>3} runs  median {median_s:4.1f} s  most {max(times_s):4.1f} s")
    problems = collections.Counter(problem for ending in endings for problem in ending.problems)
    print(f"on at the kill: {dict(collections.Counter(part for ending in endings for part in ending.was_on))}")
    print(f"{count} runs, seed {seed}; problems: {dict(problems) or 'none'}")
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
