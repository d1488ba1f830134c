"""Leakage into adjacent channels: as a ratio to the carrier, and as power per reference bandwidth."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.dsp.measure import band_power, power_sum
from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector, Trace
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.limits.limit import MARGINAL_DB, Limit, Segment
from pytest_radiocert.limits.rule import Interval
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.attenuator_check import CLEARANCE_DB
from pytest_radiocert.procedures.finding import UNDECIDED, Evidence, Finding, detected_by, verdict_of
from pytest_radiocert.procedures.max_hold import hold_until_stable
from pytest_radiocert.procedures.summed_power import in_burst, noise_under, search_summed, worst_of
from pytest_radiocert.procedures.sweep_settings import SweepSettings
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.station.bench import Bench, Snapshot
from pytest_radiocert.units import decibels, milliwatts

_Band = tuple[float, float]
"""Centre and width in Hz."""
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
    """Measures windows with the device in one state. Carrier power is swept once and kept."""

    def __init__(self, bench: Bench, settings: Filter, *, whole_burst: bool = True) -> None:
        self._bench, self._filter, self._whole_burst = bench, settings, whole_burst
        self._carriers: _Traces = {}
        self._held: dict[str, dict[str, Trace]] = {}

    def _sweep(self, band: _Band) -> Sweep:
        timing, settings = self._bench.dut.timing, self._filter
        points = max(math.ceil(band[1] / (settings.narrowest_rbw_hz or settings.rbw_hz)) + 1, 401)
        return Sweep.around(
            *band,
            settings.rbw_hz,
            detector=settings.detector,
            points=points,
            dwell_s=timing.period_s if timing else max(1e-3, 2 / settings.rbw_hz),
            vbw_ratio=settings.vbw_ratio,
            narrowest_rbw_hz=settings.narrowest_rbw_hz,
            relative=True,
        )

    def _band_of(self, carrier: Carrier) -> _Band:
        return carrier.frequency_hz, self._filter.carrier_width_hz or carrier.spacing_hz

    def measure_carriers(self, carriers: Sequence[Carrier]) -> None:
        """Sweep the carriers now, unless that is done. For a method that takes them in another state."""
        bands = [band for band in dict.fromkeys(map(self._band_of, carriers)) if band not in self._carriers]
        taken: _Traces = {band: {} for band in bands}
        for port in self._bench.each_port() if bands else ():
            for band in bands:
                taken[band][port] = hold_until_stable(self._bench.analyzer, self._sweep(band))
        self._carriers |= taken

    def _snapshots(self, windows: Sequence[Window]) -> dict[str, Snapshot] | None:
        """Under `fast`, one capture per port that holds all the windows and their carriers."""
        if not (self._bench.is_fast and self._filter.may_capture and windows):
            return None
        low_hz = min(min(window.span.low, window.references[0].low_hz) for window in windows)
        high_hz = max(max(window.span.high, window.references[-1].high_hz) for window in windows)
        snapshots = {}
        for port in self._bench.each_port():
            try:
                snapshot = self._bench.analyzer.snapshot(low_hz, high_hz, whole_burst=self._whole_burst)
            except UNDECIDED:
                return None
            if snapshot is None:
                return None
            snapshots[port] = snapshot
        return snapshots

    def prepare(self, windows: Sequence[Window]) -> None:
        """Under `fast`, capture all that later calls in this state will ask for."""
        self._snapshots(windows)

    def ratios(self, windows: Sequence[Window], limit: Limit) -> Iterator[Finding]:
        """Each window's power over its carriers'. The ports' powers are added before the ratio is taken."""
        snapshots = self._snapshots(windows)
        captured: _Traces = {}
        for window in windows:
            limit = replace(limit, bandwidth_hz=window.width_hz)
            try:
                if snapshots:
                    for band in {(window.center_hz, window.width_hz), *map(self._band_of, window.references)} - {
                        *captured
                    }:
                        captured[band] = {port: shot.sweep(self._sweep(band)) for port, shot in snapshots.items()}
                    found = self._ratio(window, limit, captured, msg("IQ capture"))
                if not snapshots or found[0].is_near_or_over(MARGINAL_DB):
                    found = self._swept_ratio(window, limit)
            except UNDECIDED as error:
                blank = Finding("adjacent_ratio", None, limit, at_hz=window.center_hz, label=window.label)
                found = [replace(blank, verdict=verdict_of(error), note=str(error))]
            yield from (replace(finding, either=window.label) for finding in found)

    def _swept_ratio(self, window: Window, limit: Limit) -> list[Finding]:
        bench, band = self._bench, (window.center_hz, window.width_hz)
        self.measure_carriers(window.references)

        def measure() -> list[Finding]:
            # Noise peaks grow with every sweep, so the window gets at least as many as its carrier had.
            of_carrier = self._carriers[self._band_of(window.references[0])]
            held = self._held[window.label] = {
                port: hold_until_stable(
                    bench.analyzer, self._sweep(band), int(of_carrier[port].settings.get("sweeps") or 2)
                )
                for port in bench.each_port()
            }
            technique = msg("max hold") if self._filter.detector is Detector.PEAK else msg("single sweep")
            return self._ratio(window, limit, {**self._carriers, band: held}, technique)

        found = measure()
        if not found[0].is_near_or_over(CLEARANCE_DB):
            return found
        carrier_dbm = bench.dut.declared.port_power_dbm + decibels(
            len(bench.case.ports) * len(window.references) / len(bench.case.carriers)
        )
        rbw_hz = found[0].evidence[0].trace.rbw_hz or self._filter.rbw_hz
        per_filter_dbm = carrier_dbm + limit.maximum - decibels(window.width_hz / (rbw_hz * GAUSSIAN_NOISE_BANDWIDTH))
        noise = noise_under(bench, SweepSettings.of(bench), window.center_hz, rbw_hz, per_filter_dbm)
        found = measure() if noise.was_adjusted else found
        return [replace(found[0], verdict=Verdict.INCONCLUSIVE, note=noise.doubt), *found[1:]] if noise.doubt else found

    def _ratio(self, window: Window, limit: Limit, traces: _Traces, technique: str) -> list[Finding]:
        own = traces[window.center_hz, window.width_hz]
        leakage_mw = {port: milliwatts(band_power(trace)) for port, trace in own.items()}
        references = [traces[self._band_of(carrier)] for carrier in window.references]
        carrier_mw = {port: sum(milliwatts(band_power(ports[port])) for ports in references) for port in own}
        shown = [power_sum(list(ports.values())) for ports in (own, *references)]
        judged = Finding(
            "adjacent_ratio",
            decibels(sum(leakage_mw.values()) / sum(carrier_mw.values())),
            limit,
            at_hz=window.center_hz,
            label=window.label,
            technique=detected_by(technique, self._filter.detector),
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
        settings, is_fast = self._filter, self._bench.is_fast
        for window in windows:
            segment = Segment(window.label, window.span, lambda hz: np.full(len(hz), limit.maximum), limit)
            found = self._captured_density(segment, snapshots) if snapshots else []
            if not found or found[0].is_near_or_over(MARGINAL_DB):
                held = self._held.get(window.label) if is_fast else None
                found = list(
                    search_summed(
                        self._bench,
                        segment,
                        settings.rbw_hz,
                        quantity="adjacent_density",
                        vbw_ratio=settings.vbw_ratio,
                        held=held,
                        always_sum=is_fast,
                    )
                )
            yield from (replace(finding, either=window.label) for finding in found)

    def _captured_density(self, segment: Segment, snapshots: dict[str, Snapshot]) -> list[Finding]:
        sweep = SweepSettings().average(segment.span.low, segment.span.high, self._filter.rbw_hz)
        bandwidth_hz = segment.limit.bandwidth_hz or sweep.rbw_hz
        ports = {port: in_burst(shot.sweep(sweep), bandwidth_hz, shot.duty) for port, shot in snapshots.items()}
        technique = msg("IQ capture, RMS summed over the reference bandwidth")
        return worst_of("adjacent_density", segment, power_sum(list(ports.values())), ports, technique)
