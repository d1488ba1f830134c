"""The final measurement of an emission: find its frequency, then average its power in the burst at zero span."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.dsp.measure import highest_apart, power_sum
from pytest_radiocert.dsp.table import Table
from pytest_radiocert.dsp.trace import Detector, Floats, Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.limits.limit import Segment
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.attenuator_check import Reading, ranged, total_of
from pytest_radiocert.procedures.finding import Evidence, Finding
from pytest_radiocert.procedures.summed_power import summed_power
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels

_SURVEY_DOUBT_DB = 1.0
_SKIRT_INFLATION_DB = 0.5
_MOST_MEASURED = 12
_MOST_REPORTED = 5


@dataclass(frozen=True)
class SearchRules:
    """Where the methods differ in how they search and measure."""

    remeasure_within_db: float = 3.0
    """A search that gives each RBW one burst period can read 3 dB low, so the limit itself is too late."""
    measure_all_within_db: float = 0.0
    """Every emission this near the limit gets a row of its own, not only the worst of its neighbourhood."""
    integrate_rbw_hz: float | None = None
    """Sum at this RBW instead, where the reference filter's skirt inflates a reading."""
    output_filter: Table | None = None
    """Attenuation after the antenna port that the maker may take credit for. There is none outside its table."""
    peak_power: bool = False
    """The result is peak envelope power, not mean power."""
    most_listed: int = 10
    """Of the clear peaks that need no final measurement, in each range."""


@dataclass(frozen=True)
class Measured:
    """The judged finding first, then each port's for reference."""

    findings: list[Finding]
    was_adjusted: bool = False


@dataclass(frozen=True)
class FinalMeasurement:
    """Final measurements in one segment of a mask."""

    bench: Bench
    sweeps: SweepSettings
    rules: SearchRules
    segment: Segment
    via: str | None

    @property
    def rbw_hz(self) -> float:
        """The reference bandwidth."""
        return self.segment.limit.bandwidth_hz or 0.0

    def _credit_db(self, frequency_hz: Floats) -> Floats:
        table = self.rules.output_filter
        return np.interp(frequency_hz, table.frequency_hz, table.value_db, 0.0, 0.0) if table else 0 * frequency_hz

    def corrected(self, trace: Trace) -> Trace:
        """The trace less the output filter's attenuation."""
        if self.rules.output_filter is None:
            return trace
        return trace.with_level(trace.level - self._credit_db(trace.x), output_filter=self.rules.output_filter.name)

    def finding(self, at_hz: float, level_dbm: float, technique: str, *evidence: Evidence) -> Finding:
        """A level, already corrected, against the limit at its frequency."""
        credit_db = float(self._credit_db(np.array([at_hz]))[0]) if self.rules.output_filter else 0.0
        return Finding(
            "emission",
            level_dbm,
            self.segment.limit_at(at_hz),
            at_hz=at_hz,
            label=self.segment.label,
            technique=technique,
            note=msg("{credit:.1f} dB of declared output filter attenuation taken off", credit=credit_db)
            if credit_db
            else "",
            evidence=evidence,
            details={"output_filter_db": credit_db} if credit_db else {},
        )

    def search_value(self, at_hz: float, level_dbm: float, technique: str, *evidence: Evidence) -> Finding:
        """As `finding`, for a level that a peak search read."""
        return replace(self.finding(at_hz, level_dbm, technique, *evidence), is_search_value=True)

    def measure_between(self, search: Trace, low_hz: float, high_hz: float) -> Iterator[Finding]:
        """Measure every emission between two frequencies that could be over the limit, the likeliest first."""
        shown = Evidence(search, self.segment.line)
        peaks = search.between(low_hz, high_hz)
        bound = self._narrowed_sweep(low_hz, high_hz) or peaks
        excess = bound.level - self.segment.line(bound.x)
        lowest_db = min(-_SURVEY_DOUBT_DB - self.rules.measure_all_within_db, float(np.max(excess)) - 1e-9)
        places = highest_apart(bound.x, excess, above=lowest_db, apart=self.rbw_hz, most=_MOST_MEASURED + 1)
        results: list[list[Finding]] = []
        for index in places[:_MOST_MEASURED]:
            try:
                results.append(self.measure_at(_fitted_hz(bound, index, self.rbw_hz)).findings)
            except NotMeasuredError as reason:
                results.append([self._unmeasured(peaks, float(bound.x[index]), str(reason))])
            if sum((found[0].margin or 0) < 0 for found in results) >= _MOST_REPORTED:
                break
        results.sort(key=lambda found: found[0].margin or 0)
        for judged, *ports in results[:_MOST_REPORTED]:
            yield replace(judged, evidence=(shown, *judged.evidence))
            yield from ports
        if len(places) > len(results) and excess[places[len(results)]] > 0 and (results[0][0].margin or 0) >= 0:
            why = msg(
                "more than {count} places here could be over the limit, and the rest were not measured",
                count=_MOST_MEASURED,
            )
            yield replace(self._unmeasured(peaks, float(bound.x[places[-1]]), why), evidence=(shown,))

    def _narrowed_sweep(self, low_hz: float, high_hz: float) -> Trace | None:
        """The narrowed sweep. It is RMS, because a peak trace ranks noise above a tone that is truly stronger."""
        if self.rules.peak_power:
            sweep = replace(self.sweeps.search(low_hz, high_hz, self.rbw_hz), gate=None)
            sweep = replace(sweep, dwell_s=self.sweeps.average(low_hz, high_hz, self.rbw_hz).dwell_s)
        else:
            sweep = self.sweeps.average(low_hz, high_hz, self.rbw_hz, least_points=101)
        try:
            total = power_sum([self.bench.analyzer.sweep(sweep, self.via) for _ in self.bench.each_port()])
        except NotMeasuredError:
            return None
        duty = 1.0 if self.rules.peak_power else self.sweeps.duty
        return self.corrected(total.with_level(total.level - decibels(duty)))

    def _unmeasured(self, peaks: Trace, near_hz: float, reason: str) -> Finding:
        """A search value that must stand. Under the limit it is the result; over it, it settles nothing."""
        near = peaks.between(near_hz - self.rbw_hz - peaks.step, near_hz + self.rbw_hz + peaks.step)
        index = int(np.argmax(near.level - self.segment.line(near.x)))
        found = self.search_value(float(near.x[index]), float(near.level[index]), msg("peak search"))
        if (found.margin or 0) >= 0 or (self.rules.peak_power and len(self.bench.case.ports) == 1):
            return found
        note = msg("its peak is over the limit, where the method goes on to average; {reason}", reason=reason)
        return replace(found, verdict=Verdict.INCONCLUSIVE, note=note)

    def measure_at(self, frequency_hz: float) -> Measured:
        """Measure one frequency on every port."""
        credit_db = float(self._credit_db(np.array([frequency_hz]))[0])
        limit_dbm = self.segment.limit_at(frequency_hz).maximum + credit_db
        share_dbm = limit_dbm - decibels(len(self.bench.case.ports))
        ports = {port: self._read_port(frequency_hz, share_dbm) for port in self.bench.each_port()}
        total = total_of([reading for reading, _ in ports.values()], limit_dbm)
        technique = msg("zero span, peak") if self.rules.peak_power else msg("zero span, mean in the burst")
        shown = [Evidence(trace) for _, trace in ports.values()]
        judged = self.finding(frequency_hz, total.level_dbm - credit_db, technique, *shown)
        judged = replace(judged, details={**judged.details, "final": True, "noise_floor_dbm": total.floor_dbm})
        is_over = total.level_dbm > limit_dbm
        if total.doubt:
            judged = replace(judged, verdict=Verdict.INCONCLUSIVE, note=total.doubt)
        elif is_over and self.sweeps.cannot_separate:
            note = msg("it may come from the transmit bursts; wire the burst trigger and set the analyser's `gate`")
            judged = replace(judged, verdict=Verdict.INCONCLUSIVE, note=note)
        elif is_over and self.rules.integrate_rbw_hz:
            judged = self._without_skirt(judged, frequency_hz, self.rules.integrate_rbw_hz)
        each = [
            replace(self.finding(frequency_hz, reading.level_dbm - credit_db, technique), port=port, for_reference=True)
            for port, (reading, _) in ports.items()
        ]
        was_adjusted = any(reading.was_adjusted for reading, _ in ports.values())
        return Measured([judged, *each] if len(each) > 1 else [judged], was_adjusted)

    def _read_port(self, frequency_hz: float, limit_dbm: float) -> tuple[Reading, Trace]:
        sweep = self.sweeps.zero_span(frequency_hz, self.rbw_hz)
        sweep = replace(sweep, detector=Detector.PEAK) if self.rules.peak_power else sweep
        taken: dict[float, Trace] = {}

        def measure() -> float:
            trace = self.bench.analyzer.sweep(sweep, self.via)
            level_dbm = float(np.max(trace.level)) if self.rules.peak_power else self.sweeps.mean_dbm(trace)
            taken[level_dbm] = trace
            return level_dbm

        reading = ranged(self.bench.analyzer, measure, limit_dbm)
        return reading, taken[reading.level_dbm]

    def _without_skirt(self, judged: Finding, frequency_hz: float, narrow_hz: float) -> Finding:
        """The worst reference band near the frequency, summed at a narrow RBW; if that reads clearly less."""
        span = self.segment.span
        low_hz, high_hz = max(frequency_hz - self.rbw_hz, span.low), min(frequency_hz + self.rbw_hz, span.high)
        try:
            summed, _ = summed_power(
                self.bench,
                self.sweeps,
                low_hz - self.rbw_hz / 2,
                high_hz + self.rbw_hz / 2,
                narrow_hz,
                self.rbw_hz,
                self.via,
            )
        except NotMeasuredError:
            return judged
        summed = summed.between(low_hz, high_hz)
        index = int(np.argmax(summed.level - self.segment.line(summed.x)))
        technique = msg("RMS sweep at a narrow RBW, summed over the reference bandwidth")
        found = self.finding(
            float(summed.x[index]), float(summed.level[index]), technique, Evidence(summed, self.segment.line)
        )
        is_inflated = (found.margin or 0) > (judged.margin or 0) + _SKIRT_INFLATION_DB
        return replace(found, details={"final": True, "zero_span_dbm": judged.value}) if is_inflated else judged


def _fitted_hz(trace: Trace, index: int, rbw_hz: float) -> float:
    """Where the filter's own shape best fits a peak. The highest point alone may be a flicker on the filter's slope."""
    peak_hz = float(trace.x[index])
    near = trace.between(peak_hz - 1.5 * rbw_hz, peak_hz + 1.5 * rbw_hz)
    if trace.step > 0.6 * rbw_hz or len(near.x) < 3:
        return peak_hz
    trials_hz = np.clip(peak_hz + rbw_hz * np.linspace(-0.6, 0.6, 61), near.x[0], near.x[-1])
    shapes = np.exp2(-4 * ((near.x - trials_hz[:, None]) / rbw_hz) ** 2)
    power = near.power
    return float(trials_hz[np.argmax(shapes @ (power - np.min(power)) / np.linalg.norm(shapes, axis=1))])
