"""The files to record for a device, found by running its clauses on a bench that only takes notes."""

import contextlib
import inspect
import math
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import pytest

from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.config.recording_conditions import conditions_of
from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import InputError, NotApplicableError, RadiocertError
from pytest_radiocert.instruments.pocket import part_of_search
from pytest_radiocert.instruments.sweep import IqRequest, Sweep, steps
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.procedures.check import Check
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.station.control.operator import TerminalOperator
from pytest_radiocert.station.loading import SIMULATED, Files
from pytest_radiocert.station.opening import open_bench
from pytest_radiocert.validation.noting_bench import Need, NeedsNoMoreError, NotingBench
from pytest_radiocert.validation.running import run_quietly

_LEAST_POINTS = 401
_IQ_PERIODS = 2
_POINTS_SET_APART = 4


@dataclass(frozen=True)
class Conditions:
    """What a file's entry under `recordings` must say."""

    carriers_hz: tuple[float, ...]
    spacing_hz: float
    supply_v: float | None
    port: str


@dataclass(frozen=True)
class Shot:
    """How to take one file. An IQ file has no RBW, detector or points."""

    state: str
    kind: str
    """`trace`, `zero_span` or `iq`."""
    start_hz: float
    stop_hz: float
    rbw_hz: float | None
    detector: str | None
    points: int | None
    length_s: float
    """The sweep time, or the length of the IQ; 0 leaves it to the analyser."""
    needs_level: bool
    """Only ratios or frequencies are taken from a file that does not."""


@dataclass
class SheetLine:
    """One file."""

    conditions: Conditions
    shot: Shot
    clauses: list[str]
    missing_because: str | None = None
    """None where the given files hold it, or where none were given."""
    is_in_iq: bool = False
    """The sheet's IQ file serves it too. Only one of the two may be given, since neither may hide the other."""


@dataclass
class CaptureSheet:
    """The files to make, and why the other cases cannot be judged from files."""

    lines: list[SheetLine] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    files_given: int = 0
    recorded: set[Conditions] = field(default_factory=set)
    """The conditions in which any file was made."""

    @property
    def to_make(self) -> list[SheetLine]:
        """Every file; or, where some were given, those that are still missing."""
        return [line for line in self.lines if line.missing_because or not self.files_given]


class _Collector:
    """A pytest plugin that keeps the selected cases, and runs none."""

    def __init__(self) -> None:
        self.items: dict[str, Any] = {}

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: Any) -> bool:
        for item in session.items:
            if planned := getattr(getattr(item, "callspec", None), "params", {}).get("case"):
                self.items.setdefault(planned.key, item)
        return True


def capture_sheet(files: Files, dut_path: Path, bench_path: Path | None, keyword: str) -> CaptureSheet:
    """For the method's own cases; and, with the bench file of some recordings, for those that they were made in."""
    collector, given = _Collector(), files.benches[0] if bench_path else None
    for bench_name in (SIMULATED, *([bench_path.absolute()] if bench_path else [])):
        with tempfile.TemporaryDirectory() as scratch:
            arguments = [f"--bench-config={bench_name}", "--radiocert-strategy=as-written", "-k", keyword]
            run_quietly(files.method.folder, dut_path.absolute(), Path(scratch) / "out", arguments, [collector])
    if not collector.items:
        raise InputError(msg("no case matches -k {keyword!r}", keyword=keyword))
    recorded = open_bench(files.dut, given, TerminalOperator()) if given else None
    sheet, bench = CaptureSheet(files_given=len(given.recordings) if given else 0), NotingBench(files.dut)
    sheet.recorded = {_conditions(*conditions_of(each, files.dut)) for each in (given.recordings if given else ())}
    lines: dict[tuple[Conditions, Shot], SheetLine] = {}
    for item in collector.items.values():
        planned = item.callspec.params["case"]
        if why := _take_notes(item, bench, files):
            sheet.left_out.setdefault(planned.name, why)
        for need in (part for whole in bench.needs for part in _clear_of_carriers(whole, files.dut)):
            for part, lacks in _missing(need, recorded) if recorded else [(need, None)]:
                conditions, shot = (
                    _conditions(part.case.carriers, part.port, part.case.supply_v),
                    _shot(part, files.dut),
                )
                line = SheetLine(conditions, shot, [planned.name], lacks)
                settings = replace(shot, points=None, length_s=0.0, needs_level=False)
                _add_to(lines.setdefault((conditions, settings), line), line)
    sheet.lines = _with_one_iq_file(list(lines.values()))
    return sheet


def _with_one_iq_file(lines: list[SheetLine]) -> list[SheetLine]:
    """Each state of the device gets one IQ file at most, which holds all that is asked of IQ."""
    traces = [line for line in lines if line.shot.kind != "iq"]
    iq_files: dict[tuple[Conditions, str], SheetLine] = {}
    for line in (line for line in lines if line.shot.kind == "iq"):
        _add_to(iq_files.setdefault((line.conditions, line.shot.state), line), line)
    for line in traces:
        iq = iq_files.get((line.conditions, line.shot.state))
        if iq and not line.shot.needs_level:
            line.is_in_iq = iq.shot.start_hz <= line.shot.start_hz and line.shot.stop_hz <= iq.shot.stop_hz
    return traces + list(iq_files.values())


def _add_to(line: SheetLine, other: SheetLine) -> None:
    line.shot = replace(
        line.shot,
        start_hz=min(line.shot.start_hz, other.shot.start_hz),
        stop_hz=max(line.shot.stop_hz, other.shot.stop_hz),
        points=max(line.shot.points or 0, other.shot.points or 0) or None,
        length_s=max(line.shot.length_s, other.shot.length_s),
        needs_level=line.shot.needs_level or other.shot.needs_level,
    )
    line.clauses = list(dict.fromkeys([*line.clauses, *other.clauses]))
    line.missing_because = line.missing_because or other.missing_because


def _take_notes(item: Any, bench: NotingBench, files: Files) -> str | None:
    """Run one case. Returns why files cannot serve it, if they cannot."""
    case = item.callspec.params["case"].case
    bench.begin(case)
    if case.waiver or (case.lacks and not case.carriers):
        return None
    if case.lacks:
        return str(case.lacks)
    check = Check()
    known = {"bench": bench, "dut": bench.dut, "analyzer": bench.analyzer, "check": check}
    known = {**item.callspec.params, **known, "case": case, "limits": files.limits.for_carriers(case.carriers)}
    names = list(inspect.signature(item.obj).parameters)
    if others := [name for name in names if name not in known]:
        return msg("it uses fixtures that only a run has: {names}", names=joined(others, ", "))
    try:
        with contextlib.suppress(NeedsNoMoreError, NotApplicableError, AssertionError, pytest.skip.Exception):
            item.obj(**{name: known[name] for name in names})
    except InputError:
        raise
    except RadiocertError as reason:
        bench.needs.clear()
        return str(reason)
    return None if bench.needs else next((found.note for found in check.findings if found.verdict), None)


def _clear_of_carriers(need: Need, dut: Dut) -> Iterator[Need]:
    """A search's end beside a carrier gets a file of its own, where the last of so few points would take it in."""
    wanted, carriers = need.wanted, need.case.carriers
    if not (isinstance(wanted, Sweep) and need.is_search and wanted.detector is Detector.PEAK):
        yield need
        return
    step_hz, ends_hz = wanted.span_hz / (_LEAST_POINTS - 1), {wanted.start_hz, wanted.stop_hz}
    for carrier in carriers if need.state != "receive" and step_hz > 2 * wanted.rbw_hz else ():
        reach_hz = dut.bandwidth_hz(carrier) / 2 + 2 * wanted.rbw_hz + step_hz
        if 0 < wanted.start_hz - carrier.frequency_hz < reach_hz:
            ends_hz.add(wanted.start_hz + _POINTS_SET_APART * step_hz)
        if 0 < carrier.frequency_hz - wanted.stop_hz < reach_hz:
            ends_hz.add(wanted.stop_hz - _POINTS_SET_APART * step_hz)
    for low_hz, high_hz in pairwise(sorted(ends_hz)):
        yield replace(need, wanted=part_of_search(wanted, low_hz, high_hz))


def _missing(need: Need, recorded: Bench) -> Iterator[tuple[Need, str | None]]:
    """The need; or, of a search, its stretches. Each comes with why the recordings do not serve it."""
    wanted = need.wanted
    recorded.begin(replace(need.case, ports=(need.port,)))
    if need.state == "receive":
        recorded.dut.receive()
    else:
        recorded.dut.transmit(modulated=need.state == "transmit")
    try:
        if isinstance(wanted, Sweep) and need.is_search:
            for _, alike in groupby(recorded.analyzer.pieces(wanted, math.inf), key=lambda piece: not piece.lacks):
                pieces = list(alike)
                part = part_of_search(wanted, pieces[0].low_hz, pieces[-1].high_hz)
                yield replace(need, wanted=part), joined(dict.fromkeys(p.lacks for p in pieces if p.lacks)) or None
            return
        if isinstance(wanted, Sweep):
            recorded.analyzer.sweep(wanted)
        elif need.is_for_power:
            recorded.mean_power_dbm()
        else:
            recorded.analyzer.samples(wanted.center_hz, wanted.bandwidth_hz, wanted.length_s)
    except RadiocertError as reason:
        yield need, str(reason)
    else:
        yield need, None


def _conditions(carriers: tuple[Carrier, ...], port: str, supply_v: float | None) -> Conditions:
    return Conditions(tuple(c.frequency_hz for c in carriers), carriers[0].spacing_hz, supply_v, port)


def _shot(need: Need, dut: Dut) -> Shot:
    wanted, period_s = need.wanted, dut.burst.period_s if dut.burst and need.state != "receive" else 0.0
    if isinstance(wanted, IqRequest):
        half_hz = wanted.bandwidth_hz / 2
        low_hz, high_hz = _rounded_out(wanted.center_hz - half_hz, wanted.center_hz + half_hz)
        length_s = max(wanted.length_s, _IQ_PERIODS * period_s)
        return Shot(need.state, "iq", low_hz, high_hz, None, None, None, length_s, need.is_for_power)
    rbw_hz = max((hz for hz in steps((1, 3), 1, 10e6) if wanted.allows_rbw(hz)), default=wanted.rbw_hz)
    low_hz, high_hz = _rounded_out(wanted.start_hz, wanted.stop_hz) if wanted.span_hz else (wanted.center_hz,) * 2
    widths = (high_hz - low_hz) / rbw_hz
    points = _LEAST_POINTS
    if not wanted.span_hz:
        points = max(points, wanted.points)
    elif wanted.relative or wanted.detector is not Detector.PEAK:  # its points are summed
        points = max(points, math.ceil(widths) + 1)
    length_s = max(wanted.time_s, wanted.dwell_s * points, widths * period_s)
    return Shot(
        need.state,
        "trace" if wanted.span_hz else "zero_span",
        low_hz,
        high_hz,
        rbw_hz,
        wanted.detector.value,
        points,
        _rounded_up(length_s),
        not wanted.relative,
    )


def _rounded_out(low_hz: float, high_hz: float) -> tuple[float, float]:
    """To what can be typed into an instrument, outwards."""
    unit_hz = 1e3 if high_hz - low_hz > 1e5 else 100.0
    return math.floor(low_hz / unit_hz + 0.01) * unit_hz, math.ceil(high_hz / unit_hz - 0.01) * unit_hz


def _rounded_up(seconds: float) -> float:
    """To two figures."""
    if not seconds:
        return 0.0
    unit_s = 10.0 ** (math.floor(math.log10(seconds)) - 1)
    return float(f"{math.ceil(seconds / unit_s - 1e-9) * unit_s:.3g}")
