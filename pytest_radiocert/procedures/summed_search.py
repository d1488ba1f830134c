"""A search through a filter narrower than the reference bandwidth, as is needed beside a carrier."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.dsp.bursts import burst_mean
from pytest_radiocert.dsp.measure import power_sum
from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector, Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.limits.limit import MARGINAL_DB, Segment
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures import fleeting
from pytest_radiocert.procedures.attenuator_check import CLEARANCE_DB, Reading
from pytest_radiocert.procedures.finding import UNDECIDED, Finding, verdict_of
from pytest_radiocert.procedures.pulse_peaks import with_short_pulses
from pytest_radiocert.procedures.summed_power import mean_spectra, noise_under, worst_band, worst_of
from pytest_radiocert.procedures.sweep_settings import LONG_WATCH_S, SweepSettings
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.results.premises import Claim, Premise, refuted
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.units import decibels, milliwatts

_SUMMED = msg("RMS sweep, summed over the reference bandwidth")
_PEAKS_SUMMED = msg("peak sweep, summed over the reference bandwidth")
_SETTLED_RBW_TIMES = 5.0  # RBW x burst length, from which a filter shows the burst's own shape
_STEADY_DB = 0.7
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
        found, timing, corrected_hz = self._worst(spectra), sweeps.timing, [-np.inf]
        if timing is None or self.rbw_hz * timing.length_s < _SETTLED_RBW_TIMES:
            return found
        for _ in range(_MOST_CORRECTED):
            total, half_hz = power_sum(list(spectra.values())), self._bandwidth_hz / 2 + self.rbw_hz
            is_open = np.abs(total.x - (found[0].at_hz or 0.0)) <= half_hz
            is_open &= np.min(np.abs(total.x[:, None] - np.array(corrected_hz)), axis=1) > 2 * self.rbw_hz
            if not (is_open.any() and found[0].is_near_or_over(MARGINAL_DB)):
                return found
            at_hz = float(total.x[np.argmax(np.where(is_open, total.level, -np.inf))])
            shares_db = {port: self._share_in_burst_db(sweeps, at_hz) for port in self.bench.each_port()}
            if min(shares_db.values()) > -_STEADY_DB:
                return found
            for port, share_db in shares_db.items():
                is_near = np.abs(spectra[port].x - at_hz) <= 2 * self.rbw_hz
                spectra[port] = spectra[port].with_level(spectra[port].level + np.where(is_near, share_db, 0.0))
            corrected_hz.append(at_hz)
            found = self._worst(spectra)
        seen = msg("a wide emission here goes on between the bursts, so the sum reads high")
        premise = refuted(Claim.FINAL, seen, explains_db=-decibels(timing.duty)).hiding(0.0)
        return [found[0].resting_on(premise) if found[0].is_near_or_over(0.0) else found[0], *found[1:]]

    def _share_in_burst_db(self, sweeps: SweepSettings, at_hz: float) -> float:
        trace = self.bench.analyzer.sweep(sweeps.zero_span(at_hz, self.rbw_hz))
        share_db = burst_mean(trace, sweeps.timing) + decibels(sweeps.duty) - burst_mean(trace, None)
        return share_db if share_db <= -_STEADY_DB else 0.0

    def _with_fleeting(self, sweeps: SweepSettings, judged: Finding, search: Trace, mean: Trace) -> Finding:
        """What the search saw and the sum did not is watched for, and averaged on its own."""
        for index in fleeting.unexplained(search, mean, self.segment.line, self.rbw_hz):
            at_hz = float(search.x[index])
            again = fleeting.watch_for(self.bench, sweeps, at_hz, self.rbw_hz, None, float(search.level[index]))
            if isinstance(again, Premise):
                return judged.resting_on(again)
            sweep = sweeps.zero_span(at_hz, self.rbw_hz, LONG_WATCH_S)
            means_dbm = [sweeps.mean_dbm(self.bench.analyzer.sweep(sweep)) for _ in self.bench.each_port()]
            alone = replace(judged, value=decibels(sum(map(milliwatts, means_dbm))), limit=self.segment.limit_at(at_hz))
            if (alone.margin or 0) < (judged.margin or 0):
                judged = replace(alone, at_hz=at_hz, technique=msg("zero span, mean in the burst"))
        return judged
