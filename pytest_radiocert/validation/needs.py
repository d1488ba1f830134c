"""What a run would ask of a bench, and leave undecided. It is learnt by rehearsing on the bench's simulated twin."""

import math
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import pytest

from pytest_radiocert.config.bench import GENERATOR, MANUAL, BenchConfig, InstrumentConfig
from pytest_radiocert.config.fields import keyword
from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import BenchError, InputError
from pytest_radiocert.instruments.roles import Pulse, Waveform
from pytest_radiocert.instruments.sweep import Command, Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.model import Results, Verdict
from pytest_radiocert.simulator.twin import twin_of
from pytest_radiocert.station import loading
from pytest_radiocert.station.loading import SIMULATED, Files
from pytest_radiocert.validation.running import run_quietly

_DETECTORS: dict[Detector, Command] = {
    Detector.SAMPLE: "sample",
    Detector.RMS: "rms",
    Detector.QUASI_PEAK: "quasi_peak",
}
_UNDECIDED = (Verdict.NOT_MEASURED, Verdict.INCONCLUSIVE, Verdict.ERROR)


class Stimulus(NamedTuple):
    """Something that the generator is asked for."""

    frequency_hz: float
    waveform: Waveform | None
    pulse: Pulse | None


class Gap(NamedTuple):
    """A reason why rows of a clause would get neither PASS nor FAIL."""

    clause: str
    verdict: Verdict
    why: str
    is_bench_fault: bool
    """The bench would try, and not succeed."""


@dataclass
class Needs:
    """The outcome of a rehearsal."""

    commands: set[Command] = field(default_factory=set)
    span_hz: tuple[float, float] = (math.inf, 0.0)
    """From the lowest to the highest frequency that is swept."""
    stimuli: dict[tuple[bool, bool], Stimulus] = field(default_factory=dict)
    """One of each kind: with a waveform or without, and pulsed or not."""
    bandwidths_hz: dict[str, float] = field(default_factory=dict)
    """By limit, the widest in which it is judged."""
    gaps: dict[Gap, str] = field(default_factory=dict)
    """Each with the id of the first case that has it."""
    warnings: list[str] = field(default_factory=list)


class _Listener:
    """A pytest plugin that keeps enough cases to meet every condition once, and notes what they ask for."""

    def __init__(self) -> None:
        self.needs = Needs()
        self._bench: object = None

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        met: set[object] = set()
        kept = []
        for item in items:
            planned = getattr(item, "callspec", None) and item.callspec.params.get("case")
            conditions = {(planned.name, *pair) for pair in vars(planned.case).items()} if planned else set()
            if conditions - met:
                met |= conditions
                kept.append(item)
        items[:] = kept

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_call(self, item: Any) -> None:
        bench = item.config.pluginmanager.get_plugin("radiocert-running").bench
        if bench is None or bench is self._bench:
            return
        self._bench = bench
        if analyzer := bench.drivers.get("analyzer"):
            analyzer.sweep = _preceded(analyzer.sweep, self._note_sweep)
            analyzer.count = _preceded(analyzer.count, lambda *_: self.needs.commands.add("counter"))
            analyzer.capture = _preceded(analyzer.capture, lambda *_: self.needs.commands.add("iq"))
        if generator := bench.drivers.get(GENERATOR):
            generator.output = _preceded(generator.output, self._note_stimulus)

    def _note_sweep(self, sweep: Sweep, _: object) -> None:
        needs = self.needs
        needs.span_hz = min(needs.span_hz[0], sweep.start_hz), max(needs.span_hz[1], sweep.stop_hz)
        needs.commands.add("sweep" if sweep.span_hz else "zero_span")
        if sweep.detector in _DETECTORS:
            needs.commands.add(_DETECTORS[sweep.detector])
        if sweep.gate:
            needs.commands.add("gate")
        if sweep.trigger:
            needs.commands.add("trigger")

    def _note_stimulus(self, frequency_hz: float, _: float, waveform: Waveform | None, pulse: Pulse | None) -> None:
        kind = (waveform is not None, pulse is not None)
        self.needs.stimuli.setdefault(kind, Stimulus(frequency_hz, waveform, pulse))


def _preceded(method: Callable[..., object], note: Callable[..., None]) -> Callable[..., object]:
    def noted(*arguments: object) -> object:
        note(*arguments)
        return method(*arguments)

    return noted


def twin_as_found(bench: BenchConfig, drivers: Mapping[str, Any], noise_dbm_hz: float | None) -> BenchConfig:
    """The twin of the instruments that answered, with what they said of themselves and the noise that was measured."""
    real = {role: config for role, config in bench.instruments.present().items() if config.resource}
    named = {role: config.model_copy(update={"driver": drivers[role].name}) for role, config in real.items()}
    twin = twin_of(bench.model_copy(update={"instruments": bench.instruments.model_copy(update=named)}))
    twins = twin.instruments.present()
    found = {role: _as_found(role, twins[role], drivers[role], noise_dbm_hz) for role in real}
    return twin.model_copy(update={"instruments": twin.instruments.model_copy(update=found)})


def _as_found(role: str, config: InstrumentConfig, driver: Any, noise_dbm_hz: float | None) -> InstrumentConfig:
    change: dict[str, object] = {}
    if config.max_input_dbm is None and math.isfinite(driver.max_input_dbm):
        change["max_input_dbm"] = driver.max_input_dbm
    if config.range_hz is None and math.isfinite(driver.range_hz[1]):
        change["range_hz"] = driver.range_hz
    if role == "analyzer":
        spec = driver.spec
        low_hz, high_hz = config.range_hz or spec.range_hz
        has = {"preamp": spec.has_preamp, "gate": spec.can_gate, "iq": spec.can_capture}
        change |= {
            "range_hz": (max(low_hz, spec.range_hz[0]), min(high_hz, spec.range_hz[1])),
            "options": config.options | {"without": [part for part, is_there in has.items() if not is_there]},
            "noise_floor": noise_dbm_hz,
        }
    return config.model_copy(update=change)


def learn_needs(files: Files, dut_path: Path, bench_name: str | None, twin: BenchConfig, selection: str) -> Needs:
    """Nothing is connected to but the simulator. `selection` is as pytest's -k."""
    remote = [config for config in twin.instruments.present().values() if config.driver != MANUAL]
    if not remote or not all(config.simulate for config in remote):
        raise BenchError(msg("this bench has no simulated twin"))
    named = (bench_name or str(files.dut.bench)).replace("\\", "/")
    prefix, _, file = named.partition(":")
    file = file if keyword(prefix) == SIMULATED else named
    place = ((Path.cwd() if bench_name else dut_path.parent) / file).absolute()
    arguments = [f"--bench-config={SIMULATED}:{place}" if file else f"--bench-config={SIMULATED}", "-k", selection]
    listener = _Listener()
    with tempfile.TemporaryDirectory() as scratch, mock.patch.object(loading, "twin_of", return_value=twin):
        results = run_quietly(files.method.folder, dut_path.absolute(), Path(scratch) / "out", arguments, [listener])
    if not results.cases:
        raise InputError(msg("no case matches -k {keyword!r}", keyword=selection))
    _read_results(listener.needs, results)
    return listener.needs


def _read_results(needs: Needs, results: Results) -> None:
    needs.warnings = list(results.run.warnings)
    for row in (row for record in results.records() for row in record.rows):
        if row.limit_name and row.bandwidth_hz:
            needs.bandwidths_hz[row.limit_name] = max(row.bandwidth_hz, needs.bandwidths_hz.get(row.limit_name, 0.0))
        if row.verdict in _UNDECIDED:
            has_limit = row.low is not None or row.high is not None
            is_fault = row.verdict is Verdict.ERROR or (row.verdict is Verdict.INCONCLUSIVE and has_limit)
            needs.gaps.setdefault(Gap(row.clause, row.verdict, row.note, is_fault), row.case_id)
