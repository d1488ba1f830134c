"""Many devices: the kinds of fault take turns, and a search breeds from the readings that came nearest to wrong."""

import gc
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from pytest_radiocert.errors import InputError
from pytest_radiocert.faults.dice import mutated
from pytest_radiocert.messages import msg
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.validation.trial import Order, Trial, faults_of, method_of, run_trial

_ROUND = 50
"""Devices are bred only from earlier rounds, so that the number of processes changes nothing."""
_BRED_SHARE, _TOWARD_PASS_SHARE = 0.35, 0.7
_PARENTS = 4


@dataclass(frozen=True)
class Campaign:
    """The same campaign gives the same devices."""

    seed: int
    suites: tuple[str, ...]
    strategy: str = "fast"


def campaign_for(seed: int, suites: Sequence[str], strategy: str) -> Campaign:
    """From the command's options, which it checks."""
    for name in suites:
        if not faults_of(name):
            raise InputError(msg("--suite: {name} has no faults.py that plants faults", name=name))
    if strategy not in ("fast", "as-written"):
        raise InputError(msg("--strategy: must be fast or as-written"))
    return Campaign(seed, tuple(dict.fromkeys(suites)), strategy)


def kinds_of(suites: Sequence[str]) -> list[tuple[str, str]]:
    """Every suite and fault name."""
    return [(suite, fault) for suite in suites for fault in faults_of(suite)]


def turns_of(suites: Sequence[str]) -> list[tuple[str, str]]:
    """Each kind once; then again, evenly spread, as often as `TURNS` in its faults.py asks."""
    counts = {
        (suite, fault): getattr(method_of(suite).module("faults"), "TURNS", {}).get(fault, 1)
        for suite, fault in kinds_of(suites)
    }
    places = [(turn / count, kind) for kind, count in counts.items() for turn in range(count)]
    return [kind for _, kind in sorted(places, key=lambda place: place[0])]


def lean(trial: Trial) -> float:
    """How far the reading lay from the truth toward the wrong verdict: in dB, or as a share of the true value."""
    if trial.is_wrong:
        return float("inf")
    if trial.measured is None:
        return 0.0
    error = trial.measured - trial.true_value
    outward = error if trial.unit.startswith("dB") else error / (trial.true_value or 1.0)
    return -outward if trial.should_fail else outward


def order_for(campaign: Campaign, number: int, kind: tuple[str, str], earlier: Iterable[Trial]) -> Order:
    """A new device, or one that is bred from an earlier one of its kind."""
    rng, (suite, fault) = random.Random(f"search/{campaign.seed}/{number}"), kind
    is_bred, is_bad = rng.random() < _BRED_SHARE, rng.random() < _TOWARD_PASS_SHARE
    wanted = (method_of(suite).name, fault, is_bad)
    kin = [trial for trial in earlier if (trial.suite, trial.fault, trial.should_fail) == wanted]
    decided = [trial for trial in kin if trial.verdict in (Verdict.PASS, Verdict.FAIL)]
    if not (is_bred and decided):
        return Order(number, campaign.seed, suite, fault, campaign.strategy)
    parent = rng.choice(sorted(decided, key=lean, reverse=True)[:_PARENTS])
    tape = tuple(mutated(parent.tape, rng))
    return Order(number, campaign.seed, suite, fault, campaign.strategy, tape, parent.number)


_Map = Callable[[Callable[[Order], Trial], list[Order]], Iterable[Trial]]


@contextmanager
def _workers(jobs: int) -> Iterator[_Map]:
    if jobs == 1:
        gc.freeze()  # each device leaves cycles behind, and collecting them need not go through every module again
        try:
            yield map
        finally:
            gc.unfreeze()
        return
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        try:
            yield pool.map
        finally:
            pool.shutdown(cancel_futures=True)


def run_trials(
    campaign: Campaign, count: int, jobs: int = 1, done: Mapping[int, Trial] | None = None, keep: Path | None = None
) -> Iterator[Trial]:
    """The first `count` devices, in order, less those that are `done`."""
    turns, trials = turns_of(campaign.suites), dict(done or {})
    with _workers(jobs) as each:
        for first in range(0, count, _ROUND):
            earlier = [trials[number] for number in range(first)]
            numbers = [number for number in range(first, min(first + _ROUND, count)) if number not in trials]
            orders = [order_for(campaign, number, turns[number % len(turns)], earlier) for number in numbers]
            for trial in each(partial(run_trial, keep=keep), orders):
                trials[trial.number] = trial
                yield trial
