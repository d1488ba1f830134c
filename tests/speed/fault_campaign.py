"""Inject seeded faults into real runs of a failing device: python tests/speed/fault_campaign.py [COUNT [SEED]]

No fault may give a wrong PASS, hang the run, or leave anything switched on.
"""

import collections
import faulthandler
import itertools
import random
import re
import socket
import sys
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

sys.path.insert(0, str(Path(__file__).parent.parent))

import numpy as np
from support import run_suite, station

from pytest_radiocert.instruments.link import Link
from pytest_radiocert.simulator.scpi import ScpiError, ScpiInstrument
from pytest_radiocert.simulator.signals import Feed, Signal

KINDS = ("drop", "stall", "late", "truncated", "garbage", "error_queue", "overload")
TIMEOUT_S = 0.25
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
    "analyzer": (
        "frequency_deviation",
        "occupied_bandwidth",
        "spurious",
        "secondary_emissions",
        "intermodulation_single",
    ),
    "power_meter": ("antenna_power", "spurious"),
    "generator": ("intermodulation_single", "spurious"),
    "supply": _ANY,
    "switch": ("spurious", "secondary_emissions", "antenna_power"),
    "chamber": ("temperature_humidity",),
    "counter": ("frequency_deviation",),
    "dut": ("spurious", "secondary_emissions"),
}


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
        return dict(zip(_ROLES, BENCHES[self.bench], strict=False)).get(self.role, "dut control")

    def __str__(self):
        return f"{self.driver}-{self.clause}-{self.kind}-{'persistent' if self.persistent else 'once'}-{self.seed}"


def _is_possible(trial):
    """The Siglent has no overload indicator to test, and some instruments have no error queue."""
    if trial.kind == "overload":
        return trial.role == "analyzer" and trial.bench != "siglent"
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
    while len(trials) < count:
        rng.shuffle(places)
        every = [
            Trial(bench, role, rng.choice(CLAUSES[role]), kind, persistent, rng.randrange(10**6))
            for (bench, role), kind, persistent in itertools.product(places, KINDS, (False, True))
        ]
        distinct = list({(t.driver, t.kind, t.persistent): t for t in every if _is_possible(t)}.values())
        trials += rng.sample(distinct, len(distinct))
    return trials[:count]


def bench_file(name):
    instruments = {
        role: {"simulate": model, "timeout": f"{TIMEOUT_S} s"}
        for role, model in zip(_ROLES, BENCHES[name], strict=False)
    }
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

    A source that fails for good still obeys what reaches it. Nothing could switch off one that has gone deaf.
    """

    def __init__(self, trial, start):
        self.trial, self.start, self.rng = trial, start, random.Random(trial.seed)
        self.seen = self.struck = 0
        self._moved_on = threading.Event()

    def attach(self, simulator):
        self.server = simulator.servers[self.trial.role]
        self.server.intercept, self.server.tamper = self._before, self._after
        if self.trial.kind == "overload":
            self._feeds, simulator.world.feeds = simulator.world.feeds, self._with_blocker

    def _strikes(self):
        is_due = self.seen > self.start and (self.trial.persistent or not self.struck)
        self.struck += is_due
        return is_due

    def _before(self, message):
        self.seen += 1
        self._moved_on.set()
        is_source = self.trial.role in ("generator", "supply")
        may_lose = self.trial.seed % 2 and not (is_source and self.trial.persistent)
        if self.trial.kind == "drop" and may_lose and self._strikes():
            raise ConnectionResetError
        if self.trial.kind == "error_queue" and self._strikes():
            assert isinstance(self.server.instrument, ScpiInstrument)
            self.server.instrument.report(ScpiError(-310, "System error"))

    def _after(self, message, reply, connection):
        kind = self.trial.kind
        if reply is None or kind in ("error_queue", "overload") or not self._strikes():
            return reply
        if kind == "drop":
            connection.shutdown(socket.SHUT_RDWR)
        elif kind == "late":  # it comes just as the client asks its next question
            self._moved_on.clear()
            self._moved_on.wait(3 * TIMEOUT_S)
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


class Campaign:
    """Each trial is judged against the same run without a fault."""

    def __init__(self, folder):
        self._folders = (folder / str(number) for number in itertools.count())
        self._baselines = {}

    def _run(self, trial, attach):
        def on_start(simulator):
            control = simulator.config.dut.model_copy(update={"timeout_s": TIMEOUT_S})
            simulator.config = simulator.config.model_copy(update={"dut": control})
            attach(simulator)

        # The simulator sweeps in no time, so the allowance for an instrument's own work would only be sat out.
        wait = Link._wait
        with mock.patch.object(Link, "_wait", lambda link, extra_s: wait(link, min(extra_s, TIMEOUT_S))):
            dut = station(scan=["3.4 GHz", "3.7 GHz"], simulation=PLANTED[trial.clause])
            dut |= _IN_CHAMBER if trial.clause == "temperature_humidity" else {}
            selection = f"test_{trial.clause}"
            return run_suite(
                next(self._folders), dut, "-k", selection, bench=bench_file(trial.bench), on_start=on_start
            )

    def _baseline(self, trial):
        key = (trial.bench, trial.clause)
        if key not in self._baselines:
            heard = collections.defaultdict(list)

            def listen(simulator):
                for role, server in simulator.servers.items():
                    server.tamper = lambda message, reply, _, role=role: heard[role].append((message, reply)) or reply

            outcome = self._run(trial, listen)
            assert {case["verdict"] for case in outcome.results["cases"]} == {"FAIL"}, outcome.output
            self._baselines[key] = (outcome, heard)
        return self._baselines[key]

    def attempt(self, trial):
        """How the run ended, and everything that was wrong with it."""
        baseline, heard = self._baseline(trial)
        fault = Fault(trial, _starting_point(trial, heard[trial.role]))
        outcome = self._run(trial, fault.attach)
        has_results = (outcome.folder / "results.json").exists()
        cases = outcome.results["cases"] if has_results else []
        failing = {_what(row) for row in baseline.judged(verdict="FAIL")}
        rows = outcome.judged() if has_results else []
        passing = {_what(row) for row in rows} - {_what(row) for row in rows if row["verdict"] != "PASS"}
        problems = {
            "the fault never struck": not fault.struck,
            "wrong PASS": outcome.exit_code == 0
            or any(c["verdict"] == "PASS" for c in cases)
            or bool(failing & passing),
            "RF left on": outcome.world.is_radiating,
            "supply left on": outcome.world.supply_v != 0,
            "switched under power": "switched under power" in outcome.events,
            "crash": outcome.exit_code == 3
            or "Traceback" in outcome.output
            or any(re.match(r"\w+Error: ", row["note"] or "") for row in rows),
        }
        verdicts = "/".join(sorted({case["verdict"] for case in cases})) or "no case ran"
        return verdicts, [name for name, is_present in problems.items() if is_present], outcome


def _what(row):
    return row["case_id"], row["quantity"], row["label"], round((row["at_hz"] or 0) / 2e6)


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


def main(count=400, seed=1):
    endings, failures = collections.Counter(), collections.Counter()
    trials = plan(count, seed)
    with tempfile.TemporaryDirectory() as folder:
        campaign = Campaign(Path(folder))
        for trial in trials:
            faulthandler.dump_traceback_later(HANG_S, exit=True, file=sys.__stderr__)
            verdicts, problems, _ = campaign.attempt(trial)
            endings[trial.kind, "persistent" if trial.persistent else "once", verdicts] += 1
            failures.update(problems)
            if problems:
                print(f"{trial.bench} {trial}: {verdicts}: {', '.join(problems)}", flush=True)
        faulthandler.cancel_dump_traceback_later()
    for (kind, lasting, verdicts), number in sorted(endings.items()):
        print(f"{kind:<12} {lasting:<11} {verdicts:<24} {number:>4}")
    print(f"{len(trials)} faults across {len({trial.driver for trial in trials})} drivers, seed {seed}; no run hung")
    print(f"problems: {dict(failures) or 'none'}")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
