"""Leakage into adjacent channels: as a ratio to the carrier, and as power per reference bandwidth."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.dsp.measure import band_power, power_sum
from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector, Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.limits.limit import MARGINAL_DB, Limit, Segment
from pytest_radiocert.limits.rule import Interval
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.attenuator_check import CLEARANCE_DB
from pytest_radiocert.procedures.between_bursts import share_in_burst_db, shows_gaps
from pytest_radiocert.procedures.finding import UNDECIDED, Evidence, Finding, detected_by, verdict_of
from pytest_radiocert.procedures.max_hold import hold_until_stable
from pytest_radiocert.procedures.summed_power import noise_under, over_duty, worst_band
from pytest_radiocert.procedures.summed_search import SummedSearch
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.results.premises import Claim, Premise, refuted
from pytest_radiocert.station.bench import Bench, Snapshot
from pytest_radiocert.units import decibels, milliwatts

_PEAK_BIAS_DB = 12.0  # how much further a peak detector raises a noise-like carrier than a tone
_UNEVEN_DB = 4.0

_Band = tuple[float, float, Detector]
"""Centre and width in Hz, and the detector."""
_Traces = dict[_Band, dict[str, Trace]]
"""Each band's trace on each port."""


@dataclass(frozen=True)
class Window:
    """An adjacent channel, and the carriers whose power it is compared with."""

    label: str
    center_hz: float
    width_hz: float
    references: tuple[Carrier, ...]

    @property
    def span(self) -> Interval:
        """The frequencies that it covers."""
        return Interval(self.center_hz - self.width_hz / 2, self.center_hz + self.width_hz / 2)


@dataclass(frozen=True)
class Filter:
    """The method's analyser settings for the ratio."""

    rbw_hz: float
    detector: Detector = Detector.PEAK
    vbw_ratio: float = 1.0
    narrowest_rbw_hz: float | None = None
    carrier_width_hz: float | None = None
    """The span in which carrier power is summed. Default: the channel spacing."""
    may_capture: bool = True
    """False where one IQ capture cannot stand in: the carrier is taken in another state, or the RBW is too narrow."""


class Leakage:
    """Measures windows with the device in one state. No window's trace is kept from one call to the next."""

    def __init__(self, bench: Bench, settings: Filter) -> None:
        self._bench, self._filter = bench, settings
        self._reference: _Traces = {}

    def _sweep(self, band: _Band) -> Sweep:
        center_hz, width_hz, detector = band
        settings = self._filter
        return Sweep.around(
            center_hz,
            width_hz,
            settings.rbw_hz,
            detector=detector,
            points=max(math.ceil(width_hz / (settings.narrowest_rbw_hz or settings.rbw_hz)) + 1, 401),
            dwell_s=SweepSettings.of(self._bench).watch_s(settings.rbw_hz, looks=2),
            vbw_ratio=settings.vbw_ratio,
            narrowest_rbw_hz=settings.narrowest_rbw_hz,
            relative=True,
        )

    def _band_of(self, carrier: Carrier, detector: Detector) -> _Band:
        return carrier.frequency_hz, self._filter.carrier_width_hz or carrier.spacing_hz, detector

    def _bands_of(self, window: Window, detector: Detector) -> list[_Band]:
        """The window, then its carriers."""
        return [(window.center_hz, window.width_hz, detector), *(self._band_of(c, detector) for c in window.references)]

    def _hold(self, bands: Iterable[_Band], least_sweeps: int = 2) -> _Traces:
        taken: _Traces = {band: {} for band in bands}
        for port in self._bench.each_port() if taken else ():
            for band in taken:
                taken[band][port] = hold_until_stable(self._bench.analyzer, self._sweep(band), least_sweeps)
        return taken

    def measure_carriers(self, carriers: Sequence[Carrier]) -> None:
        """Sweep the carriers now, for a method that takes them once, in another state than the windows."""
        self._reference = self._hold(self._band_of(carrier, self._filter.detector) for carrier in carriers)

    def _snapshots(self, windows: Sequence[Window]) -> dict[str, Snapshot] | None:
        """Under `fast`, one capture per port that holds all the windows and their carriers."""
        if not (self._bench.is_fast and self._filter.may_capture and windows):
            return None
        low_hz = min(min(window.span.low, window.references[0].low_hz) for window in windows)
        high_hz = max(max(window.span.high, window.references[-1].high_hz) for window in windows)
        snapshots = {}
        for port in self._bench.each_port():
            try:
                snapshot = self._bench.analyzer.snapshot(low_hz, high_hz)
            except UNDECIDED:
                return None
            if snapshot is None:
                return None
            snapshots[port] = snapshot
        return snapshots

    def prepare(self, windows: Sequence[Window]) -> bool:
        """Under `fast`, capture all that later calls in this state will ask for. Returns whether that could be done."""
        return self._snapshots(windows) is not None

    def ratios(self, windows: Sequence[Window], limit: Limit) -> Iterator[Finding]:
        """Each window's power over its carriers'. The ports' powers are added before the ratio is taken."""
        snapshots, carriers = self._snapshots(windows), dict(self._reference)
        captured: _Traces = {}
        for window in windows:
            limit = replace(limit, bandwidth_hz=window.width_hz)
            try:
                found = self._captured_ratio(window, limit, snapshots, captured) if snapshots else None
                found = found or self._swept_ratio(window, limit, carriers)
            except UNDECIDED as error:
                blank = Finding("adjacent_ratio", None, limit, at_hz=window.center_hz, label=window.label)
                found = [replace(blank, verdict=verdict_of(error), note=str(error))]
            yield from (replace(finding, either=window.label) for finding in found)

    def _captured_ratio(
        self, window: Window, limit: Limit, snapshots: dict[str, Snapshot], traces: _Traces
    ) -> list[Finding] | None:
        """None where either the peak or the mean comes near the limit. The method's own sweeps then decide."""
        found = []
        for detector in dict.fromkeys((Detector.RMS, self._filter.detector)):
            for band in self._bands_of(window, detector):
                if band not in traces:
                    traces[band] = {port: shot.sweep(self._sweep(band)) for port, shot in snapshots.items()}
            found = self._ratio(window, limit, traces, detector, msg("IQ capture"))
            if found[0].is_near_or_over(MARGINAL_DB):
                return None
        return found

    def _held_ratio(self, window: Window, limit: Limit, carriers: _Traces, detector: Detector) -> list[Finding]:
        own, *references = self._bands_of(window, detector)
        carriers |= self._hold(band for band in references if band not in carriers)
        # Noise peaks grow with every sweep, so the window gets at least as many as its carrier had.
        count = max(int(trace.settings.get("sweeps") or 2) for trace in carriers[references[0]].values())
        technique = msg("max hold") if detector is Detector.PEAK else msg("single sweep")
        return self._ratio(window, limit, carriers | self._hold([own], count), detector, technique)

    def _swept_ratio(self, window: Window, limit: Limit, carriers: _Traces) -> list[Finding]:
        bench, detector = self._bench, self._filter.detector
        found = self._held_ratio(window, limit, carriers, detector)
        if found[0].is_near_or_over(CLEARANCE_DB):
            share = len(bench.case.ports) * len(window.references) / len(bench.case.carriers)
            rbw_hz = found[0].evidence[0].trace.rbw_hz or self._filter.rbw_hz
            window_dbm = bench.dut.declared.port_power_dbm + decibels(share) + limit.maximum
            per_filter_dbm = window_dbm - decibels(window.width_hz / (rbw_hz * GAUSSIAN_NOISE_BANDWIDTH))
            noise = noise_under(bench, SweepSettings.of(bench), window.center_hz, rbw_hz, per_filter_dbm)
            found = self._held_ratio(window, limit, carriers, detector) if noise.was_adjusted else found
            found[0] = found[0].resting_on(*noise.premises)
        if detector is not Detector.PEAK and found[0].is_near_or_over(0.0):
            found[0] = found[0].resting_on(*self._between_bursts(found[0].evidence[0].trace))
        if detector is Detector.PEAK and _may_hide_a_tone(found[0]):
            with contextlib.suppress(NotMeasuredError):
                found = self._worse_by_mean(window, limit, carriers) or found
        return found

    def _between_bursts(self, window: Trace) -> list[Premise]:
        """A ratio of means over time is too high where the emission goes on between the bursts."""
        bench, at_hz, rbw_hz = self._bench, float(window.x[np.argmax(window.level)]), window.rbw_hz or 0.0
        sweeps = SweepSettings.of(bench)
        if not (bench.analyzer.repeats and shows_gaps(sweeps, rbw_hz)):
            return []
        if min(share_in_burst_db(bench, sweeps, at_hz, rbw_hz) for _ in bench.each_port()) == 0:
            return []
        seen = msg("an emission here may go on between the bursts, and then the sum reads high")
        return [refuted(Claim.FINAL, seen, explains_db=-decibels(sweeps.duty))]

    def _worse_by_mean(self, window: Window, limit: Limit, carriers: _Traces) -> list[Finding] | None:
        """The limit is on mean power. Peak hold raises a noise-like carrier, and not a tone beside it."""
        judged, *ports = self._held_ratio(window, limit, carriers, Detector.RMS)
        if not judged.is_near_or_over(0.0):
            return None
        judged = judged.noting(msg("peak hold reads this emission too low against the carrier, so the mean is given"))
        if (duty := SweepSettings.of(self._bench).duty) < 1 and judged.margin and -judged.margin < -decibels(duty):
            seen = msg("it passes if the emission goes on between the bursts")
            judged = judged.resting_on(refuted(Claim.FINAL, seen, explains_db=-decibels(duty)))
        return [judged, *ports]

    def _ratio(
        self, window: Window, limit: Limit, traces: _Traces, detector: Detector, technique: str
    ) -> list[Finding]:
        own, *references = (traces[band] for band in self._bands_of(window, detector))
        leakage_mw = {port: milliwatts(band_power(trace)) for port, trace in own.items()}
        carrier_mw = {port: sum(milliwatts(band_power(ports[port])) for ports in references) for port in own}
        shown = [power_sum(list(ports.values())) for ports in (own, *references)]
        judged = Finding(
            "adjacent_ratio",
            decibels(sum(leakage_mw.values()) / sum(carrier_mw.values())),
            limit,
            at_hz=window.center_hz,
            label=window.label,
            technique=detected_by(technique, detector),
            evidence=tuple(map(Evidence, shown)),
            details={"reference_carriers": len(window.references)},
        )
        each = [
            replace(
                judged, value=decibels(leakage_mw[port] / carrier_mw[port]), port=port, for_reference=True, evidence=()
            )
            for port in own
        ]
        return [judged, *(each if len(each) > 1 else ())]

    def densities(self, windows: Sequence[Window], limit: Limit) -> Iterator[Finding]:
        """The most power that each window holds in the limit's bandwidth, during the burst."""
        snapshots = self._snapshots(windows)
        rbw_hz, vbw_ratio, is_fast = self._filter.rbw_hz, self._filter.vbw_ratio, self._bench.is_fast
        for window in windows:
            segment = Segment(window.label, window.span, lambda hz: np.full(len(hz), limit.maximum), limit)
            found = self._captured_density(segment, snapshots) if snapshots else []
            if not found or found[0].is_near_or_over(MARGINAL_DB):
                found = list(SummedSearch(self._bench, segment, rbw_hz, "adjacent_density", vbw_ratio, is_fast))
            yield from (replace(finding, either=window.label) for finding in found)

    def _captured_density(self, segment: Segment, snapshots: dict[str, Snapshot]) -> list[Finding]:
        sweep = SweepSettings().average(segment.span.low, segment.span.high, self._filter.rbw_hz)
        spectra = {port: over_duty(shot.sweep(sweep), shot.duty) for port, shot in snapshots.items()}
        return worst_band(
            "adjacent_density", segment, spectra, msg("IQ capture, RMS summed over the reference bandwidth")
        )


def _may_hide_a_tone(judged: Finding) -> bool:
    """Whether a ratio of peak traces passes, though its window holds something other than even noise."""
    level = judged.evidence[0].trace.level
    is_uneven = float(np.max(level) - np.median(level)) > _UNEVEN_DB
    return is_uneven and judged.is_near_or_over(_PEAK_BIAS_DB) and not judged.is_near_or_over(0.0)
