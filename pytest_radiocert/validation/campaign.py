"""Plant faults in many devices, run the real suites on them, and count the wrong verdicts."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

from pytest_radiocert.config.methods import Method, declares_method, find_method, method_in
from pytest_radiocert.faults import Dice, Fault, Planted
from pytest_radiocert.results.model import Row, Verdict
from pytest_radiocert.validation.running import run_quietly


def method_of(suite: str) -> Method:
    """An installed method by its name, or one by its folder."""
    return method_in(Path(suite)) if declares_method(Path(suite)) else find_method(suite)


def faults_of(suite: str) -> dict[str, Fault]:
    """`FAULTS` in the method's faults.py; none where it has no such file."""
    method = method_of(suite)
    return dict(method.module("faults").FAULTS) if (method.folder / "faults.py").is_file() else {}


@dataclass(frozen=True)
class Trial:
    """One device: what is true of it, and what the suite said."""

    number: int
    suite: str
    clause: str
    fault: str
    unit: str
    true_value: float
    measured: float | None
    should_fail: bool
    verdict: Verdict
    bench_seconds: float

    @property
    def is_right(self) -> bool:
        """An undecided verdict on a bench that can tell is not right either."""
        return self.verdict is (Verdict.FAIL if self.should_fail else Verdict.PASS)


@dataclass(frozen=True)
class Tally:
    """The trials of one kind of fault."""

    trials: list[Trial]

    @property
    def false_passes(self) -> int:
        """Bad devices that passed."""
        return sum(trial.should_fail and trial.verdict is Verdict.PASS for trial in self.trials)

    @property
    def false_fails(self) -> int:
        """Good devices that failed."""
        return sum(not trial.should_fail and trial.verdict is Verdict.FAIL for trial in self.trials)

    @property
    def undecided(self) -> int:
        """Devices that neither passed nor failed."""
        return sum(trial.verdict not in (Verdict.PASS, Verdict.FAIL) for trial in self.trials)

    @property
    def errors(self) -> list[float]:
        """Measured less true."""
        return [trial.measured - trial.true_value for trial in self.trials if trial.measured is not None]

    @property
    def bias(self) -> float:
        """The mean error."""
        return fmean(self.errors or [0.0])


def kinds_of(suites: Sequence[str]) -> list[tuple[str, str]]:
    """Every suite and fault name. Devices take them in turn."""
    return [(suite, fault) for suite in suites for fault in faults_of(suite)]


def run_trial(number: int, *, seed: int, suites: Sequence[str], strategy: str) -> Trial:
    """Device `number` depends only on the seed and the suites."""
    kinds, dice = kinds_of(suites), Dice(seed, number)
    suite, fault = kinds[number % len(kinds)]
    planted, method = faults_of(suite)[fault](dice), method_of(suite)
    with tempfile.TemporaryDirectory() as scratch:
        dut_path = Path(scratch) / "dut.yaml"
        dut_path.write_text(json.dumps(planted.dut), encoding="utf-8")
        tests = method.folder / f"test_{planted.clause}.py"
        results = run_quietly(
            tests, dut_path, Path(scratch) / "out", [f"--radiocert-strategy={strategy}", "-k", planted.select]
        )
    row, run = _row_of(planted, results.results), results.run
    unit, measured = (row.unit, row.value) if row else ("", None)
    return Trial(
        number,
        method.name,
        planted.clause,
        fault,
        unit,
        planted.true_value,
        measured,
        dice.fails,
        run.verdict,
        run.bench_seconds,
    )


def _row_of(planted: Planted, rows: list[Row]) -> Row | None:
    """The judged row of least margin, among those near the fault's frequency."""
    judged = [row for row in rows if row.quantity == planted.quantity and row.verdict and row.value is not None]
    if planted.at_hz is not None:
        at_hz = planted.at_hz
        judged = [row for row in judged if row.at_hz and abs(row.at_hz - at_hz) <= 5 * (row.bandwidth_hz or 1e6)]
    return min(judged, key=lambda row: row.margin or 0.0, default=None)


def run_trials(count: int, seed: int, suites: Sequence[str], strategy: str, jobs: int) -> Iterator[Trial]:
    """The first `count` devices, in order."""
    trial = partial(run_trial, seed=seed, suites=suites, strategy=strategy)
    if jobs == 1:
        yield from map(trial, range(count))
        return
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        try:
            yield from pool.map(trial, range(count))
        finally:
            pool.shutdown(cancel_futures=True)
