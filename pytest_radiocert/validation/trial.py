"""One device: draw it and its bench, run the real suite on it, and set the verdict against the truth."""

import copy
import json
import shutil
import tempfile
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from pathlib import Path

from pytest_radiocert.config.load import load_dut
from pytest_radiocert.config.methods import Method, declares_method, find_method, method_in
from pytest_radiocert.faults import Data, Dice, Fault, Planted
from pytest_radiocert.results.model import Row, Verdict, worst
from pytest_radiocert.validation import benches
from pytest_radiocert.validation.running import run_cases
from pytest_radiocert.validation.troubles import TROUBLES, Setup, Trouble

_TROUBLED_SHARE = 0.3


@cache
def method_of(suite: str) -> Method:
    """An installed method by its name, or one by its folder."""
    return method_in(Path(suite)) if declares_method(Path(suite)) else find_method(suite)


def faults_of(suite: str) -> dict[str, Fault]:
    """`FAULTS` in the method's faults.py; none where it has no such file."""
    method = method_of(suite)
    return dict(method.module("faults").FAULTS) if (method.folder / "faults.py").is_file() else {}


class Outcome(StrEnum):
    """A verdict against the truth."""

    RIGHT = "right"
    FALSE_PASS = "false pass"
    FALSE_FAIL = "false fail"
    BIASED_FAIL = "fail within the bias"
    MARKED_PASS = "marked pass"
    """The bench had a fault that it had no means to find, and the PASS was marked as unproved for that reason."""
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Order:
    """All that a device depends on."""

    number: int
    seed: int
    suite: str
    fault: str
    strategy: str = "fast"
    tape: tuple[float, ...] = ()
    parent: int | None = None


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
    outcome: Outcome
    bench: str
    trouble: str
    shape: str
    note: str
    """Why the suite gave neither PASS nor FAIL."""
    parent: int | None
    """The device that the search made this one from."""
    tape: tuple[float, ...]

    @property
    def is_wrong(self) -> bool:
        """Whether the verdict is one that must never be given."""
        return self.outcome in (Outcome.FALSE_PASS, Outcome.FALSE_FAIL)

    @property
    def deserves_pass(self) -> bool:
        """A good device that is as declared, on a sound bench."""
        return not (self.should_fail or self.trouble)


def run_trial(order: Order, keep: Path | None = None) -> Trial:
    """The files of a device whose verdict is wrong, or is withheld without cause, are copied into `keep`."""
    dice, method = Dice(order.seed, order.number, order.tape), method_of(order.suite)
    planted = faults_of(order.suite)[order.fault](dice)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        bench, trouble = _write_files(planted, method, dice, folder)
        arguments = [f"--radiocert-strategy={order.strategy}", "-k", planted.select]
        cases = run_cases(method.folder / f"test_{planted.clause}.py", folder / "dut.yaml", arguments)
        rows = [row for case in cases for row in case.rows if row.verdict]
        verdict, row = worst(row.verdict for row in rows) or Verdict.NOT_MEASURED, _row_of(planted, rows)
        outcome = _outcome(planted, dice.fails, trouble, verdict, rows)
        if keep and outcome is not Outcome.RIGHT and not (trouble and outcome is Outcome.UNDECIDED):
            shutil.copytree(folder, keep / str(order.number), dirs_exist_ok=True)
    return Trial(
        number=order.number,
        suite=method.name,
        clause=planted.clause,
        fault=order.fault,
        unit=row.unit if row else "",
        true_value=planted.true_value,
        measured=row.value if row else None,
        should_fail=dice.fails,
        verdict=verdict,
        bench_seconds=sum(case.bench_seconds for case in cases),
        outcome=outcome,
        bench=bench,
        trouble=trouble.name if trouble else "",
        shape=planted.shape,
        note=next((str(row.note) for row in rows if row.verdict is verdict and outcome is Outcome.UNDECIDED), ""),
        parent=order.parent,
        tape=tuple(dice.tape),
    )


def _write(path: Path, content: Data) -> Path:
    path.write_text(json.dumps(content, indent=1), encoding="utf-8")
    return path


def _write_files(planted: Planted, method: Method, dice: Dice, folder: Path) -> tuple[str, Trouble | None]:
    """Write dut.yaml and bench.yaml. Returns the kind of bench, and what is wrong with either."""
    device: Data = copy.deepcopy(planted.dut) | {"bench": "bench.yaml"}
    dut, _ = load_dut(_write(folder / "dut.yaml", device), [method.folder])
    if planted.takes:
        _write(folder / "bench.yaml", benches.recorded_bench(planted.takes, dut, folder))
        return benches.RECORDINGS, None
    needed = list(method.clauses.get(planted.clause, ()))
    kind = dice.choice(benches.benches_for(dut, needed))
    bench, trouble = benches.live_bench(kind, dut, needed), None
    if dice.chance(_TROUBLED_SHARE):
        simulation, analyzer = device.setdefault("simulation", {}), bench["instruments"]["analyzer"]
        setup = Setup(dut, planted.quantity, "generator" in needed, simulation, analyzer)
        trouble = dice.choice([each for each in TROUBLES if each.suits(setup)])
        trouble.cause(setup, dice)
        _write(folder / "dut.yaml", device)
    _write(folder / "bench.yaml", bench)
    return kind, trouble


def _row_of(planted: Planted, rows: list[Row]) -> Row | None:
    """The row of least margin, among those near the fault's frequency."""
    judged = [row for row in rows if row.quantity == planted.quantity and row.value is not None]
    if planted.at_hz is not None:
        judged = [
            row
            for row in judged
            if row.at_hz and abs(row.at_hz - planted.at_hz) <= (planted.within_hz or 5 * (row.bandwidth_hz or 1e6))
        ]
    return min(judged, key=lambda row: row.margin or 0.0, default=None)


def _outcome(planted: Planted, is_bad: bool, trouble: Trouble | None, verdict: Verdict, rows: list[Row]) -> Outcome:
    if verdict not in (Verdict.PASS, Verdict.FAIL):
        return Outcome.UNDECIDED
    if is_bad == (verdict is Verdict.FAIL):
        return Outcome.RIGHT
    if is_bad:
        is_marked = trouble is not None and any(trouble.claim in row.unproved for row in rows)
        return Outcome.MARKED_PASS if is_marked else Outcome.FALSE_PASS
    failed = [row for row in rows if row.verdict is Verdict.FAIL and row.quantity == planted.quantity]
    values = [row.value for row in failed if row.value is not None]
    is_explained = planted.bias > 0 and bool(values) and max(values) <= planted.true_value + planted.bias
    return Outcome.BIASED_FAIL if is_explained else Outcome.FALSE_FAIL
