"""Inject seeded faults into real runs of a failing device.

    python tests/speed/fault_campaign.py [COUNT [SEED [FIRST_BATCH]]]

No fault may give a wrong PASS, hang the run, or leave anything switched on. Every instrument starts with settings
that its last user left on, each of which would help the device to pass.
"""

import collections
import contextlib
import faulthandler
import gc
import io
import itertools
import os
import random
import re
import socket
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path
from unittest import mock

sys.path.insert(0, str(Path(__file__).parent.parent))

import numpy as np
import pytest
from _pytest.runner import runtestprotocol
from radiated_support import fob, radiator, site_bench
from support import ROOT, station, write_yaml

from pytest_radiocert.errors import BenchError
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.instruments.positioner import Positioner
from pytest_radiocert.simulator.analyzer_state import LastingState
from pytest_radiocert.simulator.bench import SimulatedBench
from pytest_radiocert.simulator.scpi import ScpiError, ScpiInstrument
from pytest_radiocert.simulator.signals import Feed, Signal
from pytest_radiocert.station import opening
from pytest_radiocert.validation.running import _UNUSED_PLUGINS

KINDS = ("drop", "stall", "late", "truncated", "garbage", "error_queue", "overload", "leftovers")
TIMEOUT_S, STRUCK_TIMEOUT_S, DUT_TIMEOUT_S = 2.0, 0.02, 0.15
HANG_S = 120

_ROLES = ("analyzer", "power_meter", "generator", "supply", "switch", "chamber", "counter")
BENCHES = {
    "rohde-schwarz": ("rs_fsw", "rs_nrp", "rs_smw", "scpi_supply", "keysight_11713", "espec"),
    "keysight": (
        "keysight_x",
        "keysight_u2000",
        "keysight_mxg",
        "keysight_e36xx",
        "keysight_11713",
        "espec",
        "keysight_53230a",
    ),
    "anritsu": ("anritsu_ms28xx", "rs_nrp", "keysight_mxg", "kikusui_pwr", "mini_circuits_rc", "espec"),
    "siglent": ("siglent_ssa3000x", "keysight_u2000", "rs_smw", "kikusui_pwr", "mini_circuits_rc", "espec"),
}
SITES = {
    "ets-lindgren": {"turntable": "ets_lindgren_turntable", "mast": "ets_lindgren_mast"},
    "innco": {"turntable": "innco_turntable", "mast": "innco_mast"},
}
LEFT_ON = {
    "analyzer": {"correction": "-2 dB", "level_offset": "-3 dB"},
    "power_meter": {"level_offset": "-3 dB", "correction": "-1.5 dB"},
    "generator": {"level_offset": "10 dB", "correction": "-4 dB"},
}
_LASTING = {"power_meter": ("adds_offset", "uses_table"), "generator": ("offset_db", "uses_table")}
_PATHS = (
    ("ant1", "analyzer", {"loss": "30 dB"}),
    ("ant1", "analyzer", {"loss": "1 dB", "use": "receive"}),
    ("ant1", "power_meter", {"loss": "30 dB"}),
    ("generator", "ant1", {"loss": "1 dB"}),
    ("generator", "analyzer", {"loss": "1 dB"}),
    ("generator", "power_meter", {"loss": "1 dB"}),
    ("ant1", "counter", {"loss": "40 dB"}),
)

# Each clause is failed by a little, so that a slightly wrong reading would pass it.
PLANTED = {
    "frequency_deviation": {"frequency_error": "380 Hz"},
    "temperature_humidity": {"frequency_error": "380 Hz", "frequency_drift": "0 ppm/K"},
    "occupied_bandwidth": {"occupied_bandwidth": "20.4 MHz"},
    "antenna_power": {"power_error": "3.2 dB"},
    "intermodulation_single": {"intermodulation": "-37.5 dBc"},
    "spurious": {"spurs": [{"frequency": "3680 MHz", "level": "-11.5 dBm"}]},
    "secondary_emissions": {"spurs": [{"frequency": "3660 MHz", "level": "-45.5 dBm", "state": "receive"}]},
}
_IN_CHAMBER = {"approval": "type", "environment": {"temperature": ["-20 C", "55 C"], "max_humidity": "95 %"}}
_ANY = ("frequency_deviation", "occupied_bandwidth", "spurious", "antenna_power", "secondary_emissions")
CLAUSES = {
    "analyzer": ("frequency_deviation", "occupied_bandwidth", "spurious", "secondary_emissions"),
    "power_meter": ("antenna_power", "spurious"),
    "generator": ("spurious", "secondary_emissions"),
    "supply": _ANY,
    "switch": ("spurious", "secondary_emissions", "antenna_power"),
    "chamber": ("temperature_humidity",),
    "counter": ("frequency_deviation",),
    "dut": ("spurious", "secondary_emissions"),
    "turntable": ("field_strength",),
    "mast": ("field_strength",),
}
_INTERFERED_SHARE = {"analyzer": 0.01, "generator": 0.05}  # such a run costs as much as ten others


@dataclass(frozen=True)
class Trial:
    bench: str
    role: str
    clause: str
    kind: str
    persistent: bool
    seed: int

    @property
    def driver(self):
        return _models(self.bench).get(self.role, "dut control")

    def __str__(self):
        return f"{self.driver}-{self.clause}-{self.kind}-{'persistent' if self.persistent else 'once'}-{self.seed}"


def _models(bench):
    return SITES.get(bench) or dict(zip(_ROLES, BENCHES[bench], strict=False))


def _clause(role, rng):
    is_interfered = rng.random() < _INTERFERED_SHARE.get(role, 0)
    return "intermodulation_single" if is_interfered else rng.choice(CLAUSES[role])


def _is_possible(trial):
    """The Siglent has no overload indicator to test, and some instruments have no error queue."""
    if trial.kind == "overload":
        return trial.role == "analyzer" and trial.bench != "siglent"
    if trial.kind == "leftovers":
        return trial.role in LEFT_ON and not trial.persistent
    if trial.bench in SITES:
        return trial.kind != "error_queue"
    return trial.kind != "error_queue" or trial.driver not in (
        "siglent_ssa3000x",
        "mini_circuits_rc",
        "espec",
        "dut control",
    )


def plan(count, seed):
    """Round after round of every driver with every kind of fault that it can have, once and for good."""
    rng, trials = random.Random(seed), []
    places = [(bench, role) for bench, names in BENCHES.items() for role in (*_ROLES[: len(names)], "dut")]
    positioners = [(bench, role) for bench, models in SITES.items() for role in models]
    rounds = itertools.cycle([places + positioners, *[places] * 4])  # a site's run costs as much as ten others
    while len(trials) < count:
        rng.shuffle(places := next(rounds))
        every = [
            Trial(bench, role, _clause(role, rng), kind, persistent, rng.randrange(10**6))
            for (bench, role), kind, persistent in itertools.product(places, KINDS, (False, True))
        ]
        distinct = list({(t.driver, t.kind, t.persistent): t for t in every if _is_possible(t)}.values())
        trials += rng.sample(distinct, len(distinct))
    return [_where_swept(trial) for trial in trials[:count]]


def _where_swept(trial):
    """Only a sweep can be overloaded, and a bench with a counter makes none for the frequency."""
    is_counted = trial.clause == "frequency_deviation" and "counter" in _models(trial.bench)
    return replace(trial, clause="occupied_bandwidth") if is_counted and trial.kind == "overload" else trial


def dut_file(clause):
    if clause == "field_strength":  # 0.7 dB over 500 uV/m, and only where the table and the mast find its peak
        return fob(radiator("315 MHz", 540), scan=["314 MHz", "316 MHz"], orientations=["X"])
    dut = station(scan=["3.4 GHz", "3.7 GHz"], simulation=PLANTED[clause])
    return dut | (_IN_CHAMBER if clause == "temperature_humidity" else {})


def bench_file(name):
    instruments = {role: {"simulate": model, "options": LEFT_ON.get(role, {})} for role, model in _models(name).items()}
    if name in SITES:
        return site_bench(**instruments)
    instruments["analyzer"] |= {"preamp": True, "gate": "external", "iq_bandwidth": "160 MHz"}
    channels = (
        [f"{letter}=1" for letter in "ABCDEFG"] if "mini_circuits_rc" in BENCHES[name] else map(str, range(101, 108))
    )
    paths = [
        {"from": source, "to": target, "switch": [channel], **more}
        for (source, target, more), channel in zip(_PATHS, channels, strict=True)
        if target in (*instruments, "ant1")
    ]
    return {"instruments": instruments, "paths": paths}


class Fault:
    """Strikes at the `start`th message to one server: once, or from then on.

    A source or a motor that fails for good still obeys what reaches it. Nothing could stop one that has gone deaf.
    """

    def __init__(self, trial, start):
        self.trial, self.start, self.rng = trial, start, random.Random(trial.seed)
        self.sent = self.seen = self.struck = 0
        self._moved_on = threading.Event()

    def attach(self, simulator):
        self.server = simulator.servers[self.trial.role]
        self.server.intercept, self.server.tamper = self._before, self._after
        self._as_found = _lasting(self.trial.role, self.server.instrument)
        if self.trial.kind == "overload":
            self._feeds, simulator.world.feeds = simulator.world.feeds, self._with_blocker

    def timeout_s(self, link):
        """For the message that is about to be sent. A reply that will not come is not waited for long."""
        if link.resource != self.server.resource or self.trial.kind not in ("stall", "late", "truncated", "garbage"):
            return TIMEOUT_S
        self.sent += 1
        is_due = self.sent > self.start and (self.trial.persistent or not self.struck)
        return STRUCK_TIMEOUT_S if is_due else TIMEOUT_S

    def _restart(self):
        """It comes back from a power cut with what its last user had stored."""
        instrument = self.server.instrument
        with instrument.world.lock:
            if self.trial.role == "analyzer":
                vars(instrument.lasting).update(vars(LastingState.of(instrument.config)))
            else:
                vars(instrument).update(self._as_found)
        raise ConnectionResetError

    def _strikes(self):
        is_due = self.seen > self.start and (self.trial.persistent or not self.struck)
        self.struck += is_due
        return is_due

    def _before(self, message):
        self.seen += 1
        self._moved_on.set()
        is_source = self.trial.role in ("generator", "supply", "turntable", "mast")
        may_lose = self.trial.seed % 2 and not (is_source and self.trial.persistent)
        if self.trial.kind == "drop" and may_lose and self._strikes():
            raise ConnectionResetError
        if self.trial.kind == "leftovers" and self._strikes():
            self._restart()
        if self.trial.kind == "error_queue" and self._strikes():
            assert isinstance(self.server.instrument, ScpiInstrument)
            self.server.instrument.report(ScpiError(-310, "System error"))

    def _after(self, message, reply, connection):
        kind = self.trial.kind
        if reply is None or kind in ("error_queue", "overload", "leftovers") or not self._strikes():
            return reply
        if kind == "drop":
            connection.shutdown(socket.SHUT_RDWR)
        elif kind == "late":  # it comes just as the client asks its next question
            self._moved_on.clear()
            self._moved_on.wait(3 * DUT_TIMEOUT_S)
            return reply
        elif kind == "truncated":
            is_long = len(reply) > 400  # a trace may also end early with a proper ending
            return reply[: self.rng.randrange(1, len(reply.strip()) + 1) - is_long] + b"\n" * (
                is_long and self.rng.randrange(2)
            )
        elif kind == "garbage":
            return self._garbage(reply)
        return None

    def _garbage(self, reply):
        if reply.startswith(b"#") and self.rng.randrange(2):  # a sound frame around noise
            head = 2 + int(reply[1:2])
            end = head + int(reply[2:head])
            return reply[:head] + self.rng.randbytes(end - head) + reply[end:]
        noise = bytes(self.rng.choice(range(128, 256)) for _ in range(12))
        return self.rng.choice((noise, b"9.91E37", b"-999.0", b"SCPI>", b"", noise + b"\n" + reply.strip())) + b"\n"

    def _with_blocker(self, target):
        """A signal above the analyser's range that squeezes every reading by 4 dB, whatever the attenuation."""
        feeds = self._feeds(target)
        if target != "analyzer" or not self._strikes():
            return feeds
        analyzer = self.server.instrument
        level_dbm = analyzer.attenuation_db + 10 - 20 * analyzer.preamp
        return [*feeds, Feed([Signal(40e9, 10 ** (level_dbm / 10))], np.ones_like)]


def _lasting(role, instrument):
    if role == "analyzer":
        return {"added_db": float(instrument.lasting.added_db(np.array([1e9]))[0])}
    return {name: getattr(instrument, name) for name in _LASTING.get(role, ())}


def _all_lasting(simulator):
    return {role: _lasting(role, server.instrument) for role, server in simulator.servers.items()}


@dataclass
class Run:
    """From connecting to closing."""

    simulator: SimulatedBench
    as_found: dict
    cases: list
    crashes: list
    left_moving: bool = False

    def rows(self, *verdicts):
        rows = [row for case in self.cases for row in case.rows if row.verdict in verdicts]
        return {(row.case_id, row.quantity, row.label, round((row.at_hz or 0) / 2e6)) for row in rows}


class Campaign:
    """A pytest plugin that runs one clause on one bench again and again, each time on a new simulator.

    Each trial is judged against the same run without a fault. Starting pytest for each would triple the cost.
    """

    def __init__(self, trials):
        self.trials, self.endings, self._fault = trials, [], None

    def pytest_collection(self, session):
        session.config.pluginmanager.unregister(name="radiocert-recording")

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        def send(link, *message):
            link.timeout_s = self._fault.timeout_s(link) if self._fault else TIMEOUT_S
            send_message(link, *message)

        def listen(simulator):
            for role, server in simulator.servers.items():
                server.tamper = lambda message, reply, _, role=role: heard[role].append((message, reply)) or reply

        wait, send_message, heard = Link._wait, Link._send_message, collections.defaultdict(list)
        with (
            # The simulator sweeps in no time, so the allowance for an instrument's own work would only be sat out.
            mock.patch.object(Link, "_wait", lambda link, extra_s: wait(link, 0.0)),
            mock.patch.object(Link, "_send_message", send),
        ):
            baseline = self._run(session, listen)
            assert {case.verdict for case in baseline.cases} == {"FAIL"}, baseline.cases
            for trial in self.trials:
                self._fault = Fault(trial, _starting_point(trial, heard[trial.role]))
                faulthandler.dump_traceback_later(HANG_S, exit=True, file=sys.__stderr__)
                try:
                    run = self._run(session, self._fault.attach)
                finally:
                    faulthandler.cancel_dump_traceback_later()
                verdicts = "/".join(sorted({case.verdict for case in run.cases})) or "no case ran"
                self.endings.append((verdicts, _problems(self._fault, run, baseline)))
                gc.collect(0)
        return True

    def _run(self, session, attach):
        running, run = session.config.pluginmanager.get_plugin("radiocert-running"), Run(None, {}, [], [])

        def start(*files):
            simulator = run.simulator = SimulatedBench(*files)
            timeout_s = DUT_TIMEOUT_S if self._fault and self._fault.trial.role == "dut" else TIMEOUT_S
            control = simulator.config.dut.model_copy(update={"timeout_s": timeout_s})
            simulator.config = simulator.config.model_copy(update={"dut": control})
            run.as_found = _all_lasting(simulator)
            attach(simulator)
            return simulator

        def travel(positioner, *move):
            """Looked at when a move is given up, since the rest of the case takes long enough for it to end."""
            try:
                real_travel(positioner, *move)
            except BenchError:
                room, deadline_s = run.simulator.world.room, time.monotonic() + TIMEOUT_S
                while (is_moving := room.table.is_moving or room.mast.is_moving) and time.monotonic() < deadline_s:
                    time.sleep(0.01)  # the order to stop may still be on its way
                run.left_moving |= is_moving
                raise

        real_travel = Positioner.travel
        running._failure, running._unpassed, session._shouldstop = None, {}, False
        with (
            mock.patch.object(opening, "SimulatedBench", start),
            mock.patch.object(Positioner, "travel", travel),
            contextlib.suppress(pytest.exit.Exception),
        ):
            for item in itertools.takewhile(lambda _: not session.shouldstop, session.items):
                runtestprotocol(item, log=False)
                run.cases.append(running.current.record)
                run.crashes += filter(None, [running.current.crash])
        running.close()
        return run


def attempt(*trials):
    """For trials of one bench and one clause: how each run ended, and everything that was wrong with it."""
    dut, clause, campaign, output = dut_file(trials[0].clause), trials[0].clause, Campaign(trials), io.StringIO()
    with (
        tempfile.TemporaryDirectory() as name,
        mock.patch.dict(os.environ, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1"),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
    ):
        folder = Path(name)
        command = [
            str(ROOT / "suites" / dut["suite"] / f"test_{clause}.py"),
            f"--dut-config={write_yaml(folder / 'dut.yaml', dut)}",
            f"--bench-config={write_yaml(folder / 'bench.yaml', bench_file(trials[0].bench))}",
            f"--radiocert-out={folder / 'out'}",
            *("-p", "pytest_radiocert.plugin", *(f"-pno:{plugin}" for plugin in _UNUSED_PLUGINS)),
            *("-c", os.devnull, f"--rootdir={ROOT}", f"--confcutdir={ROOT}", "--tb=no", "-s", "--assert=plain"),
        ]
        pytest.main(command, [campaign])
    assert len(campaign.endings) == len(trials), output.getvalue()[-3000:]
    return campaign.endings


def _problems(fault, run, baseline):
    world, trial = run.simulator.world, fault.trial
    passing = run.rows("PASS") - run.rows("FAIL", "INCONCLUSIVE", "ERROR", "NOT_MEASURED")
    changed = {role for role, settings in _all_lasting(run.simulator).items() if settings != run.as_found[role]}
    notes = [row.note for case in run.cases for row in case.rows]
    problems = {
        "the fault never struck": not fault.struck,
        "wrong PASS": any(case.verdict == "PASS" for case in run.cases) or baseline.rows("FAIL") & passing,
        "RF left on": world.is_radiating,
        "supply left on": world.supply_v != 0,
        "motor left running": run.left_moving,
        "settings not put back": changed - ({trial.role} if trial.persistent else set()),
        "switched under power": any(event == "switched under power" for _, event in world.events),
        "crash": run.crashes or any(re.match(r"\w+Error: ", note) for note in notes),
    }
    return [name for name, is_present in problems.items() if is_present]


def _starting_point(trial, heard):
    """A message at random: first its kind, so that rare commands are hit as often as common ones."""
    rng = random.Random(trial.seed)
    answered = [index for index, (_, reply) in enumerate(heard) if reply]
    traces = [index for index in answered if len(heard[index][1]) > 400]
    if trial.kind == "overload":
        return rng.choice([index for index, (message, _) in enumerate(heard) if re.match("INIT(?!:CONT)", message)])
    if traces and (trial.kind == "truncated" or (trial.kind == "garbage" and rng.randrange(2))):
        return rng.choice(traces)
    by_header = collections.defaultdict(list)
    for index in answered:
        by_header[heard[index][0].split(" ")[0]].append(index)
    return rng.choice(by_header[rng.choice(sorted(by_header))])


def main(count=2000, seed=1, first_batch=0):
    """A batch is all the trials of one bench and one clause. The dearest come last."""
    endings, failures, batches = collections.Counter(), collections.Counter(), collections.defaultdict(list)
    for trial in plan(count, seed):
        batches[trial.clause == "intermodulation_single", trial.bench in SITES, trial.clause, trial.bench].append(trial)
    trials = []
    gc.disable()  # one collection after each run is much cheaper than many during it
    for number, key in list(enumerate(sorted(batches)))[first_batch:]:
        for trial, (verdicts, problems) in zip(batches[key], attempt(*batches[key]), strict=True):
            endings[trial.kind, "persistent" if trial.persistent else "once", verdicts] += 1
            failures.update(problems)
            if problems:
                print(f"{trial!r}: {verdicts}: {', '.join(problems)}")
        trials += batches[key]
        gc.collect()
        print(f"{number}: {key[2]} on {key[3]}: {len(trials)} in {time.process_time():.0f} s of CPU", flush=True)
    for (kind, lasting, verdicts), number in sorted(endings.items()):
        print(f"{kind:<12} {lasting:<11} {verdicts:<24} {number:>4}")
    print(f"{len(trials)} faults across {len({trial.driver for trial in trials})} drivers, seed {seed}; no run hung")
    print(f"problems: {dict(failures) or 'none'}")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
