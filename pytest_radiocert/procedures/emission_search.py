"""Search, then measure: peak sweeps over a mask, and a final measurement of whatever comes near its limit."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from pytest_radiocert.dsp.measure import distinct_peaks, power_sum, runs
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.limits.limit import Mask, Segment
from pytest_radiocert.limits.rule import Interval
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.final_measurement import FinalMeasurement, SearchRules
from pytest_radiocert.procedures.finding import IS_FLOOR, UNDECIDED, Evidence, Finding, verdict_of
from pytest_radiocert.procedures.screening import screen
from pytest_radiocert.procedures.substitution import over_the_air
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.results.premises import Claim, proved
from pytest_radiocert.station.bench import Bench, Piece
from pytest_radiocert.units import decibels, range_text

_NOISE_PEAK_DB = 13.0  # how far a peak search reads noise above its mean
_SKIRT_DB = 4.0
_WIDE_RBWS = 50
_HIGHEST_HZ = 3e12  # where radio waves end, for a range that has no upper end
_LOCAL_POINTS, _OVER_LOCAL_DB = 60, 6.0

_SHOWN_BY_A_SEARCH = (
    proved(Claim.CANDIDATES, msg("wherever the search came near the limit, measuring went on until nothing was left")),
    proved(Claim.FINAL, msg("every peak that could be over the limit was found again, and averaged")),
    proved(Claim.RANGE, msg("no sweep was overloaded, and readings near the limit were tried with the attenuator")),
)


@dataclass
class _Job:
    """One piece of one segment, and each port's search trace of it."""

    segment: Segment
    piece: Piece
    traces: dict[str, Trace] = field(default_factory=dict)
    failure: Exception | None = None


def search_emissions(bench: Bench, mask: Mask, rules: SearchRules | None = None) -> Iterator[Finding]:
    """Search every segment of `mask` on the case's ports, adding the ports per frequency where there are several."""
    return over_the_air(bench, lambda view: _search(view, mask, rules or SearchRules()))


def _search(bench: Bench, mask: Mask, rules: SearchRules) -> Iterator[Finding]:
    mask, outside = within_scan(bench, mask)
    yield from outside
    sweeps = SweepSettings.of(bench)
    allowance_db = rules.remeasure_within_db + _NOISE_PEAK_DB + decibels(len(bench.case.ports))
    jobs = []
    for segment in mask:
        whole = sweeps.search(segment.span.low, segment.span.high, segment.limit.bandwidth_hz or 0.0)
        jobs += [
            _Job(segment, piece) for piece in bench.analyzer.pieces(whole, segment.strictest.maximum - allowance_db)
        ]
    for job in jobs:
        if job.piece.lacks:
            yield from screen(bench, job.segment, job.piece.low_hz, job.piece.high_hz, job.piece.lacks)
    covered = sorted((job for job in jobs if not job.piece.lacks), key=lambda job: job.piece.via == "notch")
    doubted: set[Claim] = set()
    for _, group in groupby(covered, key=lambda job: job.piece.via == "notch"):
        on_this_path = list(group)
        _sweep_all(bench, sweeps, on_this_path)
        for job in on_this_path:
            for found in _measure_piece(bench, sweeps, rules, job):
                doubted |= {premise.claim for premise in found.premises if premise.state != "proved"}
                yield found
    for premise in _SHOWN_BY_A_SEARCH if covered and bench.analyzer.repeats else ():
        if premise.claim not in doubted:
            bench.log.rest_on(premise)


def within_scan(bench: Bench, mask: Mask) -> tuple[Mask, list[Finding]]:
    """The part of `mask` that the DUT file's `scan` keeps, and a row for each stretch that is left to documents."""
    scan_hz = bench.dut.declared.scan_hz
    if scan_hz is None:
        return mask, []
    left = mask.without(Interval(*scan_hz))
    sides = [[s.span for s in left if s.span.high <= scan_hz[0]], [s.span for s in left if s.span.low >= scan_hz[1]]]
    ends_hz = [(spans[0].low, spans[-1].high) for spans in sides if spans]
    note = msg("outside the DUT file's `scan`: not measured, and needs documents")
    whole = {segment.label for segment in mask} - {segment.label for segment in left}
    kept = (
        s if s.label in whole else replace(s, label=range_text(s.span.low, s.span.high)) for s in mask.within(*scan_hz)
    )
    blank = Finding("documents", note=note, for_reference=True)
    return Mask(tuple(kept)), [
        replace(blank, label=range_text(low, high), details={"from_hz": low, "to_hz": min(high, _HIGHEST_HZ)})
        for low, high in ends_hz
    ]


def _sweep_all(bench: Bench, sweeps: SweepSettings, jobs: list[_Job]) -> None:
    for port in bench.each_port():
        for job in jobs:
            sweep = sweeps.search(job.piece.low_hz, job.piece.high_hz, job.segment.limit.bandwidth_hz or 0.0)
            try:
                job.traces[port] = bench.analyzer.sweep(sweep, job.piece.via)
            except UNDECIDED as error:
                job.failure = error
                continue
            if bench.analyzer.repeats:  # a recording's own premises say how long it watched
                bench.log.rest_on(sweeps.watched(job.traces[port]))


def _undecided(job: _Job, verdict: Verdict, why: str) -> Finding:
    middle_hz = (job.piece.low_hz + job.piece.high_hz) / 2
    details = {"from_hz": job.piece.low_hz, "to_hz": job.piece.high_hz}
    limit = job.segment.limit_at(middle_hz)
    return Finding("emission", None, limit, label=job.segment.label, verdict=verdict, note=why, details=details)


def _measure_piece(bench: Bench, sweeps: SweepSettings, rules: SearchRules, job: _Job) -> Iterator[Finding]:
    finals = FinalMeasurement(bench, sweeps, rules, job.segment, job.piece.via)
    try:
        if job.failure:
            raise job.failure
        total, regions = _regions_to_measure(job, finals)
        is_wide = sum(high - low for low, high in regions) > max(_WIDE_RBWS * finals.rbw_hz, float(np.ptp(total.x)) / 2)
        if is_wide and bench.analyzer.repeats:
            # So much is over the threshold that it may be the analyser's own noise.
            floor = finals.measure_at(float(total.x[np.argsort(total.level)[len(total.x) // 2]]))
            if floor.was_adjusted:
                _sweep_all(bench, sweeps, [job])
            total, regions = _regions_to_measure(job, finals, over_noise=floor.judged.is_undecided)
            if floor.judged.is_undecided:
                yield from floor.findings
                for low_hz, high_hz in regions:
                    yield from finals.measure_between(total, low_hz, high_hz)
                return
        for low_hz, high_hz in regions:
            yield from finals.measure_between(total, low_hz, high_hz)
        yield from _search_values(job, finals, total, regions)
    except UNDECIDED as error:
        yield _undecided(job, verdict_of(error), str(error))


def _regions_to_measure(
    job: _Job, finals: FinalMeasurement, *, over_noise: bool = False
) -> tuple[Trace, list[tuple[float, float]]]:
    """The ports' traces added, and the stretches of it that need a final measurement, each with its skirts."""
    total = finals.corrected(power_sum(list(job.traces.values())))
    threshold = job.segment.line(total.x) - finals.rules.remeasure_within_db
    if over_noise:
        threshold = np.maximum(threshold, np.median(total.level) + 10)
    excess = total.level - threshold
    if np.max(excess) <= 0:
        return total, []
    reach_hz = max(2 * finals.rbw_hz, total.step)
    over = np.concatenate(([0], np.cumsum(excess > 0)))
    regions: list[tuple[float, float]] = []
    for first, last in runs(excess > -_SKIRT_DB):
        if over[last + 1] > over[first]:
            low_hz, high_hz = max(total.x[first] - reach_hz, total.x[0]), min(total.x[last] + reach_hz, total.x[-1])
            if regions and low_hz <= regions[-1][1] + 2 * reach_hz:
                low_hz = regions.pop()[0]
            regions.append((float(low_hz), float(high_hz)))
    return total, regions


def _is_over_local_noise(trace: Trace, index: int) -> bool:
    """Where the noise floor slopes, its high end stands out from the trace as a whole."""
    around = trace.level[max(index - _LOCAL_POINTS, 0) : index + _LOCAL_POINTS]
    return bool(trace.level[index] > np.median(around) + _OVER_LOCAL_DB)


def _search_values(
    job: _Job, finals: FinalMeasurement, total: Trace, regions: list[tuple[float, float]]
) -> Iterator[Finding]:
    """Outside the regions the search value is the result: the point of least margin, and other clear peaks."""
    free = np.ones(len(total.x), dtype=bool)
    for low_hz, high_hz in regions:
        free &= (total.x < low_hz) | (total.x > high_hz)
    peaks = distinct_peaks(total, most=finals.rules.most_listed)
    listed = clear = [index for index in peaks if free[index] and _is_over_local_noise(total, index)]
    if not regions:
        worst = int(np.argmax(total.level - job.segment.line(total.x)))
        listed = [worst, *(index for index in listed if abs(total.x[index] - total.x[worst]) > 3 * finals.rbw_hz)]
    technique = msg("peak search, gated") if finals.sweeps.gate else msg("peak search")
    for index in listed:
        at_hz = float(total.x[index])
        found = finals.search_value(at_hz, float(total.level[index]), technique, Evidence(total, job.segment.line))
        yield found if index in clear else replace(found, details={**found.details, IS_FLOOR: True})
    if len(job.traces) > 1 and listed:
        for port, trace in job.traces.items():
            own = finals.corrected(trace)
            index = int(np.argmax(np.where(free, own.level, -np.inf)))
            found = finals.search_value(float(own.x[index]), float(own.level[index]), technique, Evidence(own))
            yield replace(found, port=port, for_reference=True)
