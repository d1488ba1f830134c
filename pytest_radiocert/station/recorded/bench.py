"""A bench that is a set of IQ and trace files. What they do not cover is NOT_MEASURED, never guessed."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.recordings import Recording
from pytest_radiocert.dsp.bursts import Timing, burst_mean
from pytest_radiocert.dsp.measure import highest_of
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.errors import InconclusiveError, InputError, NotMeasuredError
from pytest_radiocert.files import is_iq
from pytest_radiocert.instruments.sweep import Capture, Sweep
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.results.model import Bench as BenchRecord
from pytest_radiocert.results.premises import Claim, refuted, unproved
from pytest_radiocert.station.bench import Analyzer, Bench, Device, Piece
from pytest_radiocert.station.case import AMBIENT, Case
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.dut_state import WEAKEST_DB, Burst
from pytest_radiocert.station.recorded.iq_recording import IqRecording
from pytest_radiocert.station.recorded.recordings import Source, Use
from pytest_radiocert.station.recorded.saved_field import read_field
from pytest_radiocert.station.recorded.trace_recording import TraceRecording
from pytest_radiocert.units import decibels, hertz_text

_Answer = TypeVar("_Answer")
_NOISE_CREST_DB = 13.0


def open_recording(recording: Recording, dut: Dut) -> Source | Trace:
    """A file as what it is for this device: a source of sweeps, or a field strength."""
    if dut.is_judged_by_field:
        return read_field(recording, dut)
    if recording.antenna_factor or recording.distance_m:
        raise InputError(
            msg(
                "{file}: `antenna_factor` and `distance` are for a device that is judged by its field; use `path_loss`",
                file=recording.file,
            )
        )
    return (IqRecording if is_iq(recording.file, recording.format) else TraceRecording)(recording, dut)


def _require_one(sources: list[Source]) -> None:
    """Widths, ratios and powers have no worst that can be taken point by point, and neither file may hide the other."""
    if len(sources) > 1:
        names = joined((source.name for source in sources), ", ")
        raise InconclusiveError(
            msg("{files} each serve this step in the same conditions; judge them in separate runs", files=names)
        )


def _only_answer(sources: list[Source], ask: Callable[[Source], _Answer]) -> tuple[Source, _Answer]:
    """The one source that can answer, and what it says."""
    answers, reasons = {}, []
    for source in sources:
        try:
            answers[source] = ask(source)
        except NotMeasuredError as reason:
            reasons.append(source.about_it(str(reason)))
    if not answers:
        raise NotMeasuredError(joined(reasons))
    _require_one(list(answers))
    return answers.popitem()


class RecordedDevice(Device):
    """Its orders choose among the recordings."""

    def __init__(self, bench: "RecordedBench", declared: Dut) -> None:
        self.declared, self._bench = declared, bench
        self.state: str | None = None
        self.is_anywhere = False
        """The carrier is wanted for its frequency, which may be far from the assigned one."""

    def transmit(
        self,
        *,
        modulated: bool = True,
        burst: Burst = "longest",
        carrier_sense: bool = False,
        weakest_db: float = WEAKEST_DB,
        anywhere: bool = False,
    ) -> None:
        if carrier_sense:
            raise NotMeasuredError(msg("a recording cannot show how the device reacts to a signal"))
        always_bare = not self.declared.is_modulated
        self.state, self.is_anywhere = "transmit" if modulated or always_bare else "unmodulated", anywhere

    def receive(self) -> None:
        self.state = "receive"

    def stop(self) -> None:
        self.state = None

    @property
    def is_receiving(self) -> bool:
        return self.state == "receive"

    @property
    def timing(self) -> Timing | None:
        if self.is_receiving:
            return None
        return min((s.timing for s in self._bench.sources() if s.timing), key=lambda t: t.duty, default=None)


class RecordedAnalyzer(Analyzer):
    """Answers a sweep from the recordings that fit it."""

    repeats = False

    def __init__(self, bench: "RecordedBench") -> None:
        self._bench = bench

    def _misfits(self, sweep: Sweep) -> dict[Source, str | None]:
        """The recordings that reach into the sweep, each with why it does not serve."""
        sources = self._bench.sources()
        near = [s for s in sources if s.range_hz(sweep)[0] <= sweep.stop_hz and sweep.start_hz <= s.range_hz(sweep)[1]]
        return {source: source.misfit(sweep) for source in near}

    def sweep(self, sweep: Sweep, via: str | None = None) -> Trace:
        misfits = self._misfits(sweep)
        if lacks := _lacks(misfits, sweep.start_hz, sweep.stop_hz):
            raise NotMeasuredError(lacks)
        sources = [source for source, reason in misfits.items() if reason is None]
        if sweep.relative:
            _require_one(sources)
        traces = [self._bench.log.keep(self._trace(source, sweep)) for source in sources]
        if len(traces) == 1:
            return traces[0]
        if not sweep.span_hz:
            return max(traces, key=lambda trace: self._reading_dbm(trace, sweep))
        return self._bench.log.keep(highest_of(traces))  # the worst at each point counts

    def _reading_dbm(self, trace: Trace, sweep: Sweep) -> float:
        is_peak = sweep.detector is Detector.PEAK
        return float(max(trace.level)) if is_peak else burst_mean(trace, self._bench.dut.timing)

    def _trace(self, source: Source, sweep: Sweep) -> Trace:
        """A recording gives the mean in its bursts, and procedures divide an RMS sweep by the device's duty."""
        trace, device = source.trace(sweep), self._bench.dut
        use = Use.FREQUENCY if device.is_anywhere else Use.RATIOS
        self._bench.rest_on(source, use if sweep.relative else Use.LEVELS, sweep)
        if not sweep.span_hz and isinstance(source, TraceRecording):
            self._require_seen_again(source, trace, sweep)
        if device.timing is None or sweep.detector is not Detector.RMS or not sweep.span_hz:
            return trace
        return trace.with_level(trace.level + decibels(device.timing.duty))

    def _require_seen_again(self, source: Source, final: Trace, sweep: Sweep) -> None:
        """A zero-span trace was saved at another time than the search, and settles nothing that it did not see."""
        near = Sweep.around(sweep.center_hz, sweep.rbw_hz / 4, sweep.rbw_hz)
        searches = [each.trace(near) for each, why in self._misfits(near).items() if why is None]
        peak_dbm = max((float(np.interp(sweep.center_hz, each.x, each.level)) for each in searches), default=-np.inf)
        diluted_db = decibels(max(2 * sweep.rbw_hz * final.step, 1.0))  # the shortest pulse, averaged over a point
        if np.max(final.level) < peak_dbm - diluted_db - _NOISE_CREST_DB:
            seen = msg("it does not show the peak of {level:.1f} dBm that the search found here", level=peak_dbm)
            premise = refuted(Claim.FINAL, source.about_it(seen), msg("save it again while the emission is there"))
            self._bench.log.rest_on(premise.over(near.start_hz, near.stop_hz))

    def pieces(self, sweep: Sweep, floor_dbm: float) -> list[Piece]:
        bench = self._bench
        ends = {hz for _ in bench.each_port() for source in bench.sources() for hz in source.edges_hz(sweep)}
        near_hz = sweep.rbw_hz / 2  # an end this near the sweep's own leaves nothing unseen
        inner = sorted(hz for hz in ends if sweep.start_hz + near_hz < hz < sweep.stop_hz - near_hz)
        return [self._piece(sweep, *pair) for pair in pairwise([sweep.start_hz, *inner, sweep.stop_hz])]

    def _piece(self, sweep: Sweep, low_hz: float, high_hz: float) -> Piece:
        inset_hz = 1e-3 * (high_hz - low_hz)
        inside = replace(sweep, start_hz=low_hz + inset_hz, stop_hz=high_hz - inset_hz)
        reasons = [_lacks(self._misfits(inside), low_hz, high_hz) for _ in self._bench.each_port()]
        return Piece(low_hz, high_hz, lacks=joined(dict.fromkeys(reasons)) or None)

    def screening_traces(self, low_hz: float, high_hz: float) -> list[Trace]:
        traces = []
        for source in self._bench.sources():
            if trace := source.screening_trace(low_hz, high_hz):
                self._bench.rest_on(source, Use.LEVELS, Sweep(low_hz, high_hz, trace.rbw_hz or 0.0))
                traces.append(trace)
        return traces

    def samples(self, center_hz: float, bandwidth_hz: float, length_s: float) -> Capture:
        source, capture = _only_answer(self._bench.sources(), lambda source: source.samples(center_hz, length_s))
        self._bench.rest_on(source, Use.FREQUENCY)
        return capture


def _lacks(misfits: dict[Source, str | None], low_hz: float, high_hz: float) -> str:
    """Why none of the recordings serves; nothing where one does."""
    if misfits:
        is_served = None in misfits.values()
        return "" if is_served else joined(source.about_it(why or "") for source, why in misfits.items())
    if low_hz == high_hz:
        return msg("no recording covers {frequency}", frequency=hertz_text(low_hz))
    return msg("no recording covers {low} to {high}", low=hertz_text(low_hz), high=hertz_text(high_hz))


class RecordedBench(Bench):
    """The recordings' conditions are the cases."""

    dut: RecordedDevice
    _last_used: Source | None

    def __init__(self, dut: Dut, config: BenchConfig, record: BenchRecord, log: Log) -> None:
        self.log, self.is_fast = log, False
        self.dut = RecordedDevice(self, dut)
        self.analyzer = RecordedAnalyzer(self)
        self._record = record
        opened = [(recording, open_recording(recording, dut)) for recording in config.recordings]
        self._sources = [item for _, item in opened if isinstance(item, Source)]
        self._fields = [(recording.frequency_hz, item) for recording, item in opened if isinstance(item, Trace)]
        self.begin(Case())

    def sources(self) -> list[Source]:
        """The recordings of the device's present state, each checked for its carrier."""
        case, state = self.case, self.dut.state
        if case.exposure is not AMBIENT or not case.carriers or case.drive == "one_port":
            raise NotMeasuredError(msg("the recordings do not cover these conditions"))
        wanted = (case.carriers, self.port, case.supply_v, state)
        found = [source for source in self._sources if source.conditions == wanted]
        if not found:
            raise NotMeasuredError(
                msg(
                    "there is no recording of {port} with `state: {state}` in these conditions",
                    port=self.port,
                    state=state,
                )
            )
        for source in found:
            source.require_carrier(anywhere=self.dut.is_anywhere)
        return found

    def rest_on(self, source: Source, use: Use, sweep: Sweep | None = None) -> None:
        """Record a file's premises. One that is not proved concerns the frequencies that the file covers."""
        for premise in source.premises(use, sweep):
            premise = premise.model_copy(update={"evidence": source.about_it(premise.evidence)})
            is_narrowed = sweep and use is Use.LEVELS and premise.state != "proved"
            self.log.rest_on(premise.over(*source.covered_hz) if is_narrowed else premise)
        if use is Use.FREQUENCY and source.recording.reference_accuracy_ppm is None:
            why = source.about_it(msg("its frequencies rest on the recorder's own clock"))
            self.log.rest_on(
                unproved(Claim.REFERENCE, why, msg("give the recording's `reference_accuracy`")).about(
                    "frequency_error"
                )
            )
        self._last_used = source

    def reference_accuracy_ppm(self, role: str) -> float | None:
        return self._last_used.recording.reference_accuracy_ppm if self._last_used else None

    def saved_fields(self) -> list[Trace]:
        return [trace for carrier_hz, trace in self._fields if carrier_hz == self.case.frequency_hz]

    def mean_power_dbm(self) -> float:
        source, power_dbm = _only_answer(self.sources(), lambda source: source.burst_power_dbm())
        self.rest_on(source, Use.POWER)
        return power_dbm + decibels(self.dut.timing.duty if self.dut.timing else 1.0)

    def begin(self, case: Case) -> None:
        self.case, self.dut.state, self.dut.is_anywhere = case, None, False
        self.port = case.ports[0] if case.ports else ""
        self._last_used = None
        for source in self._sources:
            source.power_tolerance_db = self.power_tolerance_db
        self.log.restart()

    def confirm(self) -> None:
        """A file cannot lose its carrier."""

    def end(self) -> list[str]:
        return []

    def close(self) -> list[str]:
        return []

    def describe(self) -> BenchRecord:
        return self._record
