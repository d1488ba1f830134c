"""The final measurement of an emission: find its frequency, then average its power in the burst at zero span."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.dsp.measure import highest_apart, power_sum, sliding_band_power
from pytest_radiocert.dsp.table import Table
from pytest_radiocert.dsp.trace import Detector, Floats, Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.limits.limit import Segment
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures import fleeting
from pytest_radiocert.procedures.attenuator_check import Reading, as_peak, ranged, total_of
from pytest_radiocert.procedures.candidates import Candidates, cleared_by_hz
from pytest_radiocert.procedures.finding import Evidence, Finding
from pytest_radiocert.procedures.own_bursts import is_unresolved, quick_bursts
from pytest_radiocert.procedures.summed_power import mean_spectra
from pytest_radiocert.procedures.sweep_settings import LONG_WATCH_S, SweepSettings
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, Premise, refuted
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels

_SKIRT_INFLATION_DB = 0.5
_MOST_MEASURED, _MOST_WATCHED = 300, 30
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
    clears_hz: float
    """How far either side of the frequency that was measured it settles the matter."""
    was_adjusted: bool = False
    is_peak: bool = False
    """It is the top of an emission, and not a place that was only ruled out."""

    @property
    def judged(self) -> Finding:
        """The ports added."""
        return self.findings[0]


@dataclass(frozen=True)
class _PortReading:
    reading: Reading
    trace: Trace
    is_pulsed: bool = False
    """It comes in bursts of its own that are too short to average."""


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
        """Measure between two frequencies until nothing is left there that could be over the limit."""
        peaks, survey = search.between(low_hz, high_hz), self._narrowed_sweep(low_hz, high_hz)
        results = self._measure_candidates(self._candidates(search, peaks, survey), peaks)
        if survey and self.bench.analyzer.repeats and not any(one.judged.is_near_or_over(0.0) for one in results):
            results += self._watch_unexplained(self._as_quiet_as(survey, search, peaks), survey)
        results.sort(key=lambda one: (not one.judged.is_near_or_over(0.0), one.judged.margin or 0))
        shown: list[Finding] = []
        worth_a_row = [one for one in results if one is results[0] or one.is_peak or one.judged.is_near_or_over(0.0)]
        for judged, *ports in (one.findings for one in worth_a_row):
            is_apart = all(abs((judged.at_hz or 0) - (other.at_hz or 0)) >= self.rbw_hz for other in shown)
            if is_apart and len(shown) < _MOST_REPORTED:
                shown.append(judged)
                yield replace(judged, evidence=(Evidence(search, self.segment.line), *judged.evidence))
                yield from ports

    def _candidates(self, search: Trace, peaks: Trace, survey: Trace | None) -> Candidates:
        candidates = Candidates(survey or peaks, self.segment.line, self.rbw_hz, self.rules.measure_all_within_db)
        if survey and self.sweeps.keeps_own_time:  # a mean over time is no bound on the mean in an emission's own burst
            high = fleeting.standing_out(search, float(peaks.x[0]), float(peaks.x[-1]))
            excess = high.level - self.segment.line(high.x)
            for index in highest_apart(high.x, excess, above=0.0, apart=3 * self.rbw_hz, most=_MOST_REPORTED):
                near = survey.between(high.x[index] - self.rbw_hz, high.x[index] + self.rbw_hz)
                candidates.also_at(float(near.x[np.argmax(near.level)]))
            candidates.add(high.x, high.level + fleeting.OFF_TUNE_DB, max(search.step, self.rbw_hz) / 2)
        return candidates

    def _measure_candidates(self, candidates: Candidates, peaks: Trace) -> list[Measured]:
        """It stops early only when the verdict can no longer be PASS."""
        results: list[Measured] = []
        troubles = 0
        while troubles < _MOST_REPORTED and (at_hz := candidates.likeliest_hz()) is not None:
            if len(results) == _MOST_MEASURED:
                return [*results, self._too_many(peaks, at_hz, _MOST_MEASURED)]
            try:
                results.append(replace(self.measure_at(at_hz), is_peak=candidates.is_peak(at_hz)))
            except NotMeasuredError as reason:
                results.append(Measured([self._unmeasured(peaks, at_hz, str(reason))], self.rbw_hz + peaks.step))
            candidates.clear(at_hz, results[-1].clears_hz)
            if results[-1].judged.is_near_or_over(0.0):
                troubles += 1
        return results

    def _too_many(self, peaks: Trace, at_hz: float, count: int) -> Measured:
        why = msg("more than {count} places here could be over the limit, and the rest were not measured", count=count)
        premise = refuted(Claim.CANDIDATES, why, explains_db=ANY_EXCESS)
        return Measured([self._highest_near(peaks, at_hz).resting_on(premise)], 0.0)

    def _as_quiet_as(self, survey: Trace, search: Trace, peaks: Trace) -> Trace:
        """A search with more attenuation shows noise that is gone. Repeat it, and keep what stood out of that noise."""
        if float(survey.settings.get("attenuation_db") or 0) >= float(search.settings.get("attenuation_db") or 0):
            return peaks
        low_hz, high_hz = float(peaks.x[0]), float(peaks.x[-1])
        sweep = self.sweeps.search(low_hz, high_hz, self.rbw_hz)
        again = self.corrected(power_sum([self.bench.analyzer.sweep(sweep, self.via) for _ in self.bench.each_port()]))
        clear, level = fleeting.standing_out(search, low_hz, high_hz, fleeting.BEYOND_NOISE_DB), np.array(again.level)
        np.maximum.at(level, np.minimum(np.searchsorted(again.x, clear.x), len(level) - 1), clear.level)
        return again.with_level(level)

    def _watch_unexplained(self, peaks: Trace, survey: Trace) -> list[Measured]:
        lost = fleeting.unexplained(peaks, survey, self.segment.line, self.rbw_hz)
        results = [self._watch(float(peaks.x[index]), float(peaks.level[index])) for index in lost[:_MOST_WATCHED]]
        return results + [self._too_many(peaks, float(peaks.x[n]), _MOST_WATCHED) for n in lost[_MOST_WATCHED:][:1]]

    def _watch(self, at_hz: float, seen_dbm: float) -> Measured:
        """Wait for what the search saw to come back, and average it over a long time."""
        credit_db = float(self._credit_db(np.array([at_hz]))[0])
        again = fleeting.watch_for(self.bench, self.sweeps, at_hz, self.rbw_hz, self.via, seen_dbm + credit_db)
        if isinstance(again, Premise):
            return Measured([self.search_value(at_hz, seen_dbm, msg("peak search")).resting_on(again)], 0.0)
        again_dbm = again - credit_db
        results = [self.measure_at(at_hz, LONG_WATCH_S)]
        if results[0].judged.is_near_or_over(fleeting.OFF_TUNE_DB):
            beside_hz = (at_hz - self.rbw_hz / 3, at_hz + self.rbw_hz / 3)
            results += [self.measure_at(hz, LONG_WATCH_S) for hz in beside_hz if hz in self.segment.span]
        worst = min(results, key=lambda one: one.judged.margin or 0)
        if self.sweeps.keeps_own_time and again_dbm > (worst.judged.value or 0) + fleeting.NOISE_CREST_DB:
            return replace(worst, findings=[self._as_pulses(worst.judged, again_dbm), *worst.findings[1:]])
        return worst

    def _as_pulses(self, judged: Finding, peak_dbm: float) -> Finding:
        """An emission whose own bursts the trace does not resolve lies somewhere between the reading and its peak."""
        if peak_dbm <= self.segment.limit_at(judged.at_hz or 0.0).maximum:
            return judged
        seen = msg("it comes in pulses too short to average, and their peak of {level:.1f} dBm is over", level=peak_dbm)
        return judged.resting_on(refuted(Claim.FINAL, seen))

    def _narrowed_sweep(self, low_hz: float, high_hz: float) -> Trace | None:
        """The narrowed sweep. It is RMS, because a peak trace ranks noise above a tone that is truly stronger."""
        if self.rules.peak_power:
            sweep = replace(self.sweeps.search(low_hz, high_hz, self.rbw_hz), dwell_s=self.sweeps.watch_s(self.rbw_hz))
        else:
            sweep = self.sweeps.average(low_hz, high_hz, self.rbw_hz, least_points=101)
        try:
            total = power_sum([self.bench.analyzer.sweep(sweep, self.via) for _ in self.bench.each_port()])
        except NotMeasuredError:
            return None
        duty = 1.0 if self.rules.peak_power else self.sweeps.duty
        return self.corrected(total.with_level(total.level - decibels(duty)))

    def _highest_near(self, peaks: Trace, near_hz: float) -> Finding:
        near = peaks.between(near_hz - self.rbw_hz - peaks.step, near_hz + self.rbw_hz + peaks.step)
        index = int(np.argmax(near.level - self.segment.line(near.x)))
        return self.search_value(float(near.x[index]), float(near.level[index]), msg("peak search"))

    def _unmeasured(self, peaks: Trace, near_hz: float, reason: str) -> Finding:
        """A search value that must stand. Under the limit it is the result; over it, it settles nothing."""
        found = self._highest_near(peaks, near_hz)
        if (found.margin or 0) >= 0 or (self.rules.peak_power and len(self.bench.case.ports) == 1):
            return found
        note = msg("its peak is over the limit, where the method goes on to average; {reason}", reason=reason)
        return replace(found, verdict=Verdict.INCONCLUSIVE, note=note)

    def measure_at(self, frequency_hz: float, least_s: float = 0.0) -> Measured:
        """Measure one frequency on every port, for `least_s` or longer."""
        credit_db = float(self._credit_db(np.array([frequency_hz]))[0])
        limit_dbm = self.segment.limit_at(frequency_hz).maximum + credit_db
        share_dbm = limit_dbm - decibels(len(self.bench.case.ports))
        ports = {port: self._read_port(frequency_hz, share_dbm, least_s) for port in self.bench.each_port()}
        total = total_of([one.reading for one in ports.values()], limit_dbm)
        total = as_peak(total, limit_dbm) if self.rules.peak_power else total
        technique = msg("zero span, peak") if self.rules.peak_power else msg("zero span, mean in the burst")
        shown = [Evidence(one.trace) for one in ports.values()]
        judged = self.finding(frequency_hz, total.level_dbm - credit_db, technique, *shown)
        judged = replace(judged, details={**judged.details, "final": True, "noise_floor_dbm": total.floor_dbm})
        is_over = total.level_dbm > limit_dbm
        clears_hz = cleared_by_hz(-1.0 if total.doubt else judged.margin or 0.0, self.rbw_hz)
        if total.doubt:
            judged = judged.resting_on(*total.premises)
        elif is_over and self.sweeps.cannot_separate:
            note = msg("it may come from the transmit bursts; wire the burst trigger and set the analyser's `gate`")
            judged = replace(judged, verdict=Verdict.INCONCLUSIVE, note=note)
        elif is_over and self.rules.integrate_rbw_hz and not least_s:
            judged = self._without_skirt(judged, frequency_hz, self.rules.integrate_rbw_hz)
            clears_hz = clears_hz if judged.is_near_or_over(0.0) else self.rbw_hz
        elif not is_over and any(one.is_pulsed for one in ports.values()):
            peak_dbm = fleeting.peak_dbm(self.bench, self.sweeps, frequency_hz, self.rbw_hz, self.via)
            judged = self._as_pulses(judged, peak_dbm - credit_db)
        each = [
            replace(
                self.finding(frequency_hz, one.reading.level_dbm - credit_db, technique), port=port, for_reference=True
            )
            for port, one in ports.items()
        ]
        was_adjusted = any(one.reading.was_adjusted for one in ports.values())
        return Measured([judged, *each] if len(each) > 1 else [judged], clears_hz, was_adjusted)

    def _read_port(self, frequency_hz: float, limit_dbm: float, least_s: float) -> _PortReading:
        sweep = self.sweeps.zero_span(frequency_hz, self.rbw_hz, least_s)
        sweep = replace(sweep, detector=Detector.PEAK) if self.rules.peak_power else sweep
        taken: dict[float, Trace] = {}

        def level_dbm(trace: Trace) -> float:
            return float(np.max(trace.level)) if self.rules.peak_power else self.sweeps.mean_dbm(trace)

        def measure() -> float:
            count = max(math.ceil(least_s / sweep.time_s - 1e-9), 1)
            traces = [self.bench.analyzer.sweep(sweep, self.via) for _ in range(count)]
            levels = {level_dbm(trace): trace for trace in traces}
            taken.update(levels)
            return max(levels)

        reading = ranged(self.bench.analyzer, measure, limit_dbm)
        slow = _PortReading(reading, taken[reading.level_dbm])
        return self._with_quick_bursts(slow, frequency_hz) if self.sweeps.keeps_own_time else slow

    def _with_quick_bursts(self, slow: _PortReading, frequency_hz: float) -> _PortReading:
        """Bursts that repeat within a point or two look like a steady emission, and a weaker one."""
        result = replace(slow, is_pulsed=is_unresolved(slow.trace))
        for trace in self._quick_traces(frequency_hz):
            found = quick_bursts(trace)
            if found and found.on_dbm is None:
                result = replace(result, is_pulsed=True)
            elif found and found.on_dbm is not None:
                has_stronger = result.is_pulsed and bool(np.max(slow.trace.level) > np.max(trace.level))  # and rarer
                result = replace(result, is_pulsed=has_stronger)
                if found.on_dbm > result.reading.level_dbm:
                    floor_dbm = slow.reading.floor_dbm
                    if floor_dbm is None:  # the attenuator was not tried; and the device may emit between these too
                        floor_dbm = min(found.off_dbm, float(np.percentile(slow.trace.level, 5)))
                    reading = replace(slow.reading, level_dbm=found.on_dbm, floor_dbm=floor_dbm)
                    result = replace(result, reading=reading, trace=trace)
        return result

    def _quick_traces(self, frequency_hz: float) -> Iterator[Trace]:
        """An analyser that has too few points gives a second, shorter trace, whose points are as short as was asked."""
        sweep = self.sweeps.quick_zero_span(frequency_hz, self.rbw_hz)
        with contextlib.suppress(NotMeasuredError):
            yield (trace := self.bench.analyzer.sweep(sweep, self.via))
            if self.bench.analyzer.repeats and 2 * len(trace.x) < sweep.points:
                shorter = replace(sweep, time_s=sweep.time_s * len(trace.x) / sweep.points, points=len(trace.x))
                yield self.bench.analyzer.sweep(shorter, self.via)

    def _without_skirt(self, judged: Finding, frequency_hz: float, narrow_hz: float) -> Finding:
        """The worst reference band near the frequency, summed at a narrow RBW; if that reads clearly less."""
        span = self.segment.span
        low_hz, high_hz = max(frequency_hz - self.rbw_hz, span.low), min(frequency_hz + self.rbw_hz, span.high)
        try:
            ends_hz = (low_hz - self.rbw_hz / 2, high_hz + self.rbw_hz / 2)
            means = mean_spectra(self.bench, self.sweeps, *ends_hz, narrow_hz, self.via)
        except NotMeasuredError:
            return judged
        summed = sliding_band_power(power_sum(list(means.values())), self.rbw_hz).between(low_hz, high_hz)
        index = int(np.argmax(summed.level - self.segment.line(summed.x)))
        technique = msg("RMS sweep at a narrow RBW, summed over the reference bandwidth")
        found = self.finding(
            float(summed.x[index]), float(summed.level[index]), technique, Evidence(summed, self.segment.line)
        )
        is_inflated = (found.margin or 0) > (judged.margin or 0) + _SKIRT_INFLATION_DB
        return replace(found, details={"final": True, "zero_span_dbm": judged.value}) if is_inflated else judged
