"""A search through a filter narrower than the reference bandwidth, as is needed beside a carrier."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.dsp.measure import power_sum
from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector, Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.limits.limit import MARGINAL_DB, Segment
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures import fleeting
from pytest_radiocert.procedures.attenuator_check import CLEARANCE_DB, Reading
from pytest_radiocert.procedures.between_bursts import InBurst, share_in_burst_db, shows_gaps
from pytest_radiocert.procedures.finding import UNDECIDED, Finding, verdict_of
from pytest_radiocert.procedures.pulse_peaks import with_short_pulses
from pytest_radiocert.procedures.summed_power import (
    mean_spectra,
    noise_under,
    worst_band,
    worst_of,
)
from pytest_radiocert.procedures.sweep_settings import LONG_WATCH_S, SweepSettings
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.results.premises import Claim, Premise, refuted
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels, milliwatts

_SUMMED = msg("RMS sweep, summed over the reference bandwidth")
_PEAKS_SUMMED = msg("peak sweep, summed over the reference bandwidth")
_MOST_CORRECTED = 6


@dataclass(frozen=True)
class SummedSearch:
    """Search at a narrow RBW and convert to the reference bandwidth; sum where that comes near the limit.

    The sums cover only the segment, so a carrier beside it stays out.
    """

    bench: Bench
    segment: Segment
    rbw_hz: float
    quantity: str = "emission"
    vbw_ratio: float = 1.0
    always_sum: bool = False
    peak_power: bool = False

    def __iter__(self) -> Iterator[Finding]:
        try:
            yield from self._search(SweepSettings.of(self.bench))
        except UNDECIDED as error:
            middle_hz = (self.segment.span.low + self.segment.span.high) / 2
            blank = Finding(self.quantity, None, self.segment.limit_at(middle_hz), at_hz=middle_hz)
            yield replace(blank, label=self.segment.label, verdict=verdict_of(error), note=str(error))

    @property
    def _bandwidth_hz(self) -> float:
        return self.segment.limit.bandwidth_hz or self.rbw_hz

    def _search(self, sweeps: SweepSettings) -> list[Finding]:
        bench, segment, span = self.bench, self.segment, self.segment.span
        sweep = sweeps.search(span.low, span.high, self.rbw_hz, self.vbw_ratio)
        peaks = {port: bench.analyzer.sweep(sweep) for port in bench.each_port()}
        for trace in peaks.values() if bench.analyzer.repeats else ():
            bench.log.rest_on(sweeps.watched(trace))
        # Powers add across a band. The peaks of a short pulse add as amplitudes.
        conversion_db = decibels(self._bandwidth_hz / self.rbw_hz)
        converted = {
            port: t.with_level(t.level + conversion_db, conversion_db=conversion_db) for port, t in peaks.items()
        }
        total = power_sum(list(converted.values()))
        technique = msg("peak search, converted to the reference bandwidth")
        searched = [
            replace(one, is_search_value=True) for one in worst_of(self.quantity, segment, total, converted, technique)
        ]
        excess = (
            total.level - segment.line(total.x) + fleeting.OFF_TUNE_DB + (conversion_db if self.peak_power else 0.0)
        )
        if np.max(excess) <= 0 and not self.always_sum:
            return searched
        over_hz = total.x[excess >= min(float(np.max(excess)), 0.0)]
        low_hz = max(float(over_hz[0]) - self._bandwidth_hz, span.low)
        high_hz = min(float(over_hz[-1]) + self._bandwidth_hz, span.high)
        try:
            judged, *ports = self._measure(sweeps, low_hz, high_hz, power_sum(list(peaks.values())))
        except NotMeasuredError as reason:
            if (searched[0].margin or 0) >= 0:
                return searched
            note = msg("its peak is over the limit, where the method goes on to average; {reason}", reason=reason)
            return [replace(searched[0], verdict=Verdict.INCONCLUSIVE, note=note), *searched[1:]]
        return [replace(judged, evidence=judged.evidence + searched[0].evidence), *ports]

    def _measure(self, sweeps: SweepSettings, low_hz: float, high_hz: float, search: Trace) -> list[Finding]:
        spectra = self._spectra(sweeps, low_hz, high_hz)
        found, noise = self._worst(spectra), Reading(-np.inf)
        if found[0].is_near_or_over(CLEARANCE_DB):
            at_hz, width_hz = found[0].at_hz or low_hz, min(self._bandwidth_hz, high_hz - low_hz)
            share_db = decibels(sweeps.duty * self.rbw_hz * GAUSSIAN_NOISE_BANDWIDTH / width_hz)
            noise = noise_under(self.bench, sweeps, at_hz, self.rbw_hz, self.segment.limit_at(at_hz).maximum + share_db)
            if noise.was_adjusted:
                found = self._worst(spectra := self._spectra(sweeps, low_hz, high_hz))
        if self.peak_power and not noise.doubt:
            return [with_short_pulses(self.bench, self.segment, self.rbw_hz, found[0]), *found[1:]]
        if noise.doubt or not self.bench.analyzer.repeats:
            return [found[0].resting_on(*noise.premises), *found[1:]]
        if found[0].is_near_or_over(MARGINAL_DB):
            found = self._without_gaps(sweeps, spectra)
        if not found[0].is_near_or_over(0.0):
            found[0] = self._with_worst_burst(sweeps, found[0], search)
            found[0] = self._with_fleeting(sweeps, found[0], search, power_sum(list(spectra.values())))
        return found

    def _spectra(self, sweeps: SweepSettings, low_hz: float, high_hz: float) -> dict[str, Trace]:
        if not self.peak_power:
            return mean_spectra(self.bench, sweeps, low_hz, high_hz, self.rbw_hz)
        sweep = replace(sweeps.average(low_hz, high_hz, self.rbw_hz), detector=Detector.PEAK)
        traces = {port: self.bench.analyzer.sweep(sweep) for port in self.bench.each_port()}
        # The peak detector widens a tone by one point, which the sum allows for.
        return {p: replace(t, noise_bandwidth=t.noise_bandwidth + t.step / self.rbw_hz) for p, t in traces.items()}

    def _worst(self, spectra: Mapping[str, Trace]) -> list[Finding]:
        return worst_band(self.quantity, self.segment, spectra, _PEAKS_SUMMED if self.peak_power else _SUMMED)

    def _without_gaps(self, sweeps: SweepSettings, spectra: dict[str, Trace]) -> list[Finding]:
        """An emission that goes on between the bursts was divided by the duty too. Zero span tells by how much."""
        found = self._worst(spectra)
        if sweeps.timing is None:
            return found
        bounds = {port: InBurst(spectrum, sweeps.duty, self.rbw_hz) for port, spectrum in spectra.items()}
        seen_hz, has_steady = [-np.inf], False
        for _ in range(_MOST_CORRECTED if shows_gaps(sweeps, self.rbw_hz) else 0):
            total, half_hz = power_sum([each.most for each in bounds.values()]), self._bandwidth_hz / 2 + self.rbw_hz
            is_open = np.abs(total.x - (found[0].at_hz or 0.0)) <= half_hz
            is_open &= np.min(np.abs(total.x[:, None] - np.array(seen_hz)), axis=1) > 2 * self.rbw_hz
            if not (is_open.any() and found[0].is_near_or_over(MARGINAL_DB)):
                break
            index = int(np.argmax(np.where(is_open, total.level, -np.inf)))
            seen_hz.append(float(total.x[index]))
            for port in self.bench.each_port():
                share_db = share_in_burst_db(self.bench, sweeps, seen_hz[-1], self.rbw_hz)
                bounds[port].narrow(index, share_db)
                has_steady = has_steady or share_db < 0
            if not has_steady:
                return found
            found = self._worst({port: each.most for port, each in bounds.items()})
        least = self._worst({port: each.least for port, each in bounds.items()})
        if not found[0].is_near_or_over(0.0) or least[0].is_near_or_over(0.0):
            return found
        seen = msg("an emission here may go on between the bursts, and then the sum reads high")
        return [found[0].resting_on(refuted(Claim.FINAL, seen, explains_db=-decibels(sweeps.duty))), *found[1:]]

    def _with_worst_burst(self, sweeps: SweepSettings, judged: Finding, search: Trace) -> Finding:
        """The sum is a mean over many bursts. A tone that is missing from some of them counts in its worst one."""
        excess = search.level - self.segment.line(search.x)
        if sweeps.timing is None or np.max(excess) <= -fleeting.OFF_TUNE_DB:
            return judged
        for at_hz in float(search.x[np.argmax(excess)]) + np.array([0.0, -1.0, 1.0]) * self.rbw_hz / 3:
            if at_hz in self.segment.span:
                judged = self._alone_if_worse(sweeps, judged, float(at_hz), 0.0)
        return judged

    def _alone_if_worse(self, sweeps: SweepSettings, judged: Finding, at_hz: float, least_s: float) -> Finding:
        sweep = sweeps.zero_span(at_hz, self.rbw_hz, least_s)
        means_dbm = [sweeps.mean_dbm(self.bench.analyzer.sweep(sweep)) for _ in self.bench.each_port()]
        alone = replace(judged, value=decibels(sum(map(milliwatts, means_dbm))), limit=self.segment.limit_at(at_hz))
        if (alone.margin or 0) < (judged.margin or 0):
            return replace(alone, at_hz=at_hz, technique=msg("zero span, mean in the burst"))
        return judged

    def _with_fleeting(self, sweeps: SweepSettings, judged: Finding, search: Trace, mean: Trace) -> Finding:
        """What the search saw and the sum did not is watched for, and averaged on its own."""
        for index in fleeting.unexplained(search, mean, self.segment.line, self.rbw_hz):
            at_hz = float(search.x[index])
            again = fleeting.watch_for(self.bench, sweeps, at_hz, self.rbw_hz, None, float(search.level[index]))
            if isinstance(again, Premise):
                return judged.resting_on(again)
            judged = self._alone_if_worse(sweeps, judged, at_hz, LONG_WATCH_S)
        return judged
