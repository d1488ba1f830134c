"""A bench that is a set of IQ and trace files. What they do not cover is NOT_MEASURED, never guessed."""

from dataclasses import replace
from itertools import pairwise

from pytest_radiocert.config.bench import BenchConfig
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.config.recordings import Recording
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.measure import highest_of
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.errors import InconclusiveError, InputError, NotMeasuredError
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.results.model import Bench as BenchRecord
from pytest_radiocert.station.bench import Analyzer, Bench, Device, Piece
from pytest_radiocert.station.case import AMBIENT, Case
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.dut_state import WEAKEST_DB, Burst
from pytest_radiocert.station.recorded.recordings import Source, open_source
from pytest_radiocert.station.recorded.saved_field import read_field
from pytest_radiocert.units import decibels, hertz_text


def open_recording(recording: Recording, dut: Dut) -> Source | Trace:
    """A file as what it is for this device: a source of sweeps, or a weak radio's field."""
    if dut.is_judged_by_field:
        return read_field(recording, dut)
    if recording.antenna_factor or recording.distance_m:
        raise InputError(f"{recording.file}: `antenna_factor` and `distance` are for weak radios; use `path_loss`")
    return open_source(recording, dut)


def _require_one(sources: list[Source]) -> None:
    """Widths, ratios and powers have no worst that can be taken point by point, and neither file may hide the other."""
    if len(sources) > 1:
        names = " and ".join(source.name for source in sources)
        raise InconclusiveError(f"{names} each serve this step in the same conditions; judge them in separate runs")


class RecordedDevice(Device):
    """Its orders choose among the recordings."""

    def __init__(self, bench: "RecordedBench", declared: Dut) -> None:
        self.declared, self._bench = declared, bench
        self.state: str | None = None

    def transmit(
        self,
        *,
        modulated: bool = True,
        burst: Burst = "longest",
        carrier_sense: bool = False,
        weakest_db: float = WEAKEST_DB,
    ) -> None:
        if carrier_sense:
            raise NotMeasuredError("a recording cannot show how the device reacts to a signal")
        always_bare = not self.declared.is_modulated
        self.state = "transmit" if modulated or always_bare else "unmodulated"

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

    def _fitting(self, sweep: Sweep) -> list[Source]:
        sources = self._bench.sources()
        near = [s for s in sources if s.range_hz(sweep)[0] <= sweep.stop_hz and sweep.start_hz <= s.range_hz(sweep)[1]]
        reasons = {source: source.misfit(sweep) for source in near}
        if fitting := [source for source, reason in reasons.items() if reason is None]:
            return fitting
        where = hertz_text(sweep.start_hz) + (f" to {hertz_text(sweep.stop_hz)}" if sweep.span_hz else "")
        raise NotMeasuredError(
            "; ".join(f"{s.name}: {why}" for s, why in reasons.items()) or f"no recording covers {where}"
        )

    def sweep(self, sweep: Sweep, via: str | None = None) -> Trace:
        sources = self._fitting(sweep)
        if sweep.relative:
            _require_one(sources)
        traces = [self._bench.log.keep(self._trace(source, sweep)) for source in sources]
        if len(traces) == 1 or not sweep.span_hz:
            return max(traces, key=lambda trace: float(trace.power.mean()))
        return self._bench.log.keep(highest_of(traces))  # the worst at each point counts

    def _trace(self, source: Source, sweep: Sweep) -> Trace:
        """Procedures divide an RMS sweep by the device's duty, and a recording may hold more of the burst than that."""
        trace, timing = source.trace(sweep), self._bench.dut.timing
        if timing is None or sweep.detector is not Detector.RMS or not sweep.span_hz:
            return trace
        return trace.with_level(trace.level + decibels(timing.duty / (source.timing.duty if source.timing else 1.0)))

    def pieces(self, sweep: Sweep, floor_dbm: float) -> list[Piece]:
        ends = {
            hz for _ in self._bench.each_port() for source in self._bench.sources() for hz in source.range_hz(sweep)
        }
        near_hz = sweep.rbw_hz / 2  # an end this near the sweep's own leaves nothing unseen
        inner = sorted(hz for hz in ends if sweep.start_hz + near_hz < hz < sweep.stop_hz - near_hz)
        return [self._piece(sweep, *pair) for pair in pairwise([sweep.start_hz, *inner, sweep.stop_hz])]

    def _piece(self, sweep: Sweep, low_hz: float, high_hz: float) -> Piece:
        inset_hz = 1e-3 * (high_hz - low_hz)
        try:
            self._fitting(replace(sweep, start_hz=low_hz + inset_hz, stop_hz=high_hz - inset_hz))
        except NotMeasuredError as reason:
            is_bare = str(reason).startswith("no recording covers")
            lacks = f"no recording covers {hertz_text(low_hz)} to {hertz_text(high_hz)}" if is_bare else str(reason)
            return Piece(low_hz, high_hz, lacks=lacks)
        return Piece(low_hz, high_hz)


class RecordedBench(Bench):
    """The recordings' conditions are the cases."""

    dut: RecordedDevice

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
        if case.exposure is not AMBIENT or len(case.carriers) != 1 or case.drive == "one_port":
            raise NotMeasuredError("the recordings do not cover these conditions")
        wanted = (case.carrier, self.port, case.supply_v, state)
        found = [source for source in self._sources if source.conditions == wanted]
        if not found:
            raise NotMeasuredError(f"there is no recording of {self.port} with `state: {state}` in these conditions")
        for source in found:
            source.require_carrier()
        return found

    def saved_fields(self) -> list[Trace]:
        return [trace for carrier_hz, trace in self._fields if carrier_hz == self.case.frequency_hz]

    def mean_power_dbm(self) -> float:
        reasons, powers_dbm = [], {}
        for source in self.sources():
            try:
                powers_dbm[source] = source.burst_power_dbm()
            except NotMeasuredError as reason:
                reasons.append(f"{source.name}: {reason}")
        if not powers_dbm:
            raise NotMeasuredError("; ".join(reasons))
        _require_one(list(powers_dbm))
        return max(powers_dbm.values()) + decibels(self.dut.timing.duty if self.dut.timing else 1.0)

    def begin(self, case: Case) -> None:
        self.case, self.dut.state = case, None
        self.port = case.ports[0] if case.ports else ""
        self.log.restart()

    def confirm(self) -> None:
        """A file cannot lose its carrier."""

    def end(self) -> list[str]:
        return []

    def close(self) -> list[str]:
        return []

    def describe(self) -> BenchRecord:
        return self._record
