"""Estimate a run by rehearsing one case of each kind on the bench's simulated twin."""

import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

from pytest_radiocert.instruments.pocket import PocketDriver
from pytest_radiocert.instruments.registry import known_drivers
from pytest_radiocert.results.model import CaseRecord, Verdict
from pytest_radiocert.simulator import clock
from pytest_radiocert.station.loading import SIMULATED, Files, load_files
from pytest_radiocert.validation.running import run_quietly

_DUT_COMMANDS_PER_CASE = 2
_RADIATED = ("turntable", "mast")


@dataclass(frozen=True)
class ClauseEstimate:
    """One line of the plan."""

    clause: str
    cases: int
    seconds: float
    remark: str


@dataclass(frozen=True)
class Estimate:
    """The plan."""

    clauses: list[ClauseEstimate]
    instruments: list[str]
    present: list[str]
    is_pocket: bool = False
    """The analyser is a pocket one or an SDR, whose twin is a bench analyser."""

    @property
    def cases(self) -> int:
        """All cases, waived ones included."""
        return sum(line.cases for line in self.clauses)

    @property
    def seconds(self) -> float:
        """All bench time."""
        return sum(line.seconds for line in self.clauses)


class _Sampler:
    """A pytest plugin that keeps one of each set of cases that differ only in supply voltage and port."""

    def __init__(self) -> None:
        self.stands_for: dict[str, int] = {}

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        kinds: dict[object, list[Any]] = {}
        for item in items:
            planned = item.callspec.params["case"]
            case = planned.case
            kinds.setdefault((planned.name, case.carriers, case.exposure, case.drive, len(case.ports)), []).append(item)
        items[:] = [
            next((i for i in alike if i.callspec.params["case"].case.supply == "rated"), alike[0])
            for alike in kinds.values()
        ]
        self.stands_for = {
            item.callspec.params["case"].key: len(alike) for item, alike in zip(items, kinds.values(), strict=True)
        }


def rehearse(
    dut_path: Path, bench_name: str | None, strategy: str, keyword: str, folder: Path, methods: Sequence[Path] = ()
) -> Estimate:
    """Nothing is connected to but the simulator."""
    files = load_files(dut_path, [bench_name] if bench_name else [], folder, methods=methods)
    dut, bench = files.dut, files.benches[0]
    named = bench_name or str(dut.bench)
    place = (folder if bench_name else dut_path.parent) / named.replace("\\", "/")
    twin = SIMULATED if named.lower() == SIMULATED else f"{SIMULATED}:{place.absolute()}"
    sampler = _Sampler()
    with tempfile.TemporaryDirectory() as scratch:
        arguments = [f"--bench-config={twin}", f"--radiocert-strategy={strategy}", "-k", keyword]
        records = run_quietly(
            files.method.folder, dut_path.absolute(), Path(scratch) / "out", arguments, [sampler]
        ).records()
    by_hand = bench.dut.control == "operator" and not bench.is_simulated
    prompts_s = _DUT_COMMANDS_PER_CASE * (clock.OPERATOR_S - clock.DUT_COMMAND_S) if by_hand else 0.0
    lines = [
        _clause([record for record in records if record.clause == name], sampler.stands_for, prompts_s)
        for name in dict.fromkeys(record.clause for record in records)
    ]
    measured = [record.clause for record in records if record.verdict is not Verdict.NOT_APPLICABLE]
    analyzer = bench.instruments.analyzer
    is_pocket = analyzer is not None and issubclass(known_drivers().get(analyzer.driver, object), PocketDriver)
    return Estimate(lines, _instruments(files, measured), list(bench.instruments.present()), is_pocket)


def _clause(records: list[CaseRecord], stands_for: dict[str, int], prompts_s: float) -> ClauseEstimate:
    seconds = 0.0
    for record in records:
        once_s = sum(step.seconds for step in record.steps if step.one_off)
        each_s = record.bench_seconds - once_s + prompts_s if record.bench_seconds else 0.0
        seconds += once_s + each_s * stands_for[record.key]
    gaps = Counter(
        f"{str(row.verdict).lower().replace('_', ' ')}: {row.note}"
        for record in records
        for row in record.rows
        if row.verdict not in (None, Verdict.PASS, Verdict.FAIL)
    )
    remark = gaps.most_common(1)[0][0] if gaps else ""
    return ClauseEstimate(
        records[0].clause, sum(stands_for[record.key] for record in records), round(seconds, 1), remark
    )


def _instruments(files: Files, clauses: list[str]) -> list[str]:
    dut = files.dut
    roles = ["analyzer", *(role for clause in clauses for role in files.method.clauses.get(clause, ()))]
    if dut.antenna.integral:
        roles = [role for role in roles if role != "power_meter"] + ["generator", *_RADIATED]
    if len(dut.supply_voltages()) > 1:
        roles.append("supply")
    return list(dict.fromkeys(roles))
