"""一 2 試験場の条件(周囲雑音)"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pytest_radiocert import (
    Bench,
    Carriers,
    Check,
    Claim,
    Evidence,
    Finding,
    Floats,
    Limit,
    Limits,
    Mask,
    Verdict,
    clause,
    msg,
    proved,
    refuted,
)
from pytest_radiocert.units import seconds_text

from .findings import not_measured
from .notice import Stretch, band_of, device_of, limit_line, scanned_mask, stretches
from .premises import LOWER_THE_FLOOR, level_premises, path_premise
from .prescan import FRAME_S, ceiling, hold, peaks, sweep_settings_of, visit
from .readings import meter_result, read_meter
from .rule import limit_at

QUANTITY = "ambient_noise"

_MOST_LISTED = 10
_OFF_TUNE_DB = 3.0  # a search passes a pulse anywhere within half an RBW of it
_GONE_DB = 6.0


@clause("I-2", msg("Ambient noise"), ja="周囲雑音", carriers=Carriers.NONE, allows_scan=True)
def test_ambient_noise(bench: Bench, limits: Limits, check: Check) -> None:
    device = device_of(bench)
    mask, outside = scanned_mask(bench, limits)
    reached, gaps = stretches(bench.site, device, mask)
    check.all([*outside, *not_measured(QUANTITY, gaps)])
    bench.site.place_device(device.orientations[0])
    bench.site.switch_device_off()
    for stretch in reached:
        bench.step(msg("I-2 Search {range} with the device off", range=stretch.label))
        for premise in (path_premise(bench, stretch), *level_premises(bench, stretch)):
            bench.log.rest_on(premise)
        check.all(_Ambient(bench, replace(stretch, timing=None), mask, limits[QUANTITY]).findings())
    shown = msg("each RBW was watched for {time} or more in each polarisation", time=seconds_text(FRAME_S))
    bench.log.rest_on(proved(Claim.WATCHED, shown))


class _Ambient:
    """The search of one stretch, and the readings that follow it."""

    def __init__(self, bench: Bench, stretch: Stretch, mask: Mask, under: Limit) -> None:
        self._bench, self._stretch, self._mask, self._under = bench, stretch, mask, under
        band, aerial = stretch.band, stretch.aerial
        # `hold` is slow at every third position, which is one of the three heights of each polarisation.
        settings = sweep_settings_of(stretch, slow=len(band.search_heights_m) == 1)
        positions = (position for setup in band.setups() for position in visit(bench, stretch, setup, turning=False))
        (self._held,) = hold(
            bench, stretch, [settings.search(aerial.low_hz, aerial.high_hz, band.narrow_hz)], positions
        )
        trace = self._held.trace
        self._allowed = limit_line(mask, trace.x) + under.maximum - stretch.to_result_db(trace.x)
        self._top_of_noise = ceiling(trace, trace, stretch)
        spectrum = trace.with_level(trace.level + stretch.to_result_db(trace.x))
        self._shown = Evidence(spectrum, lambda frequency_hz: limit_line(mask, frequency_hz) + under.maximum)

    def findings(self) -> list[Finding]:
        """The noise where it is worst, each declared frequency, and the signals."""
        stretch, x = self._stretch, self._held.trace.x
        index = int(np.argmax(self._top_of_noise - self._allowed))
        floor = self._read(float(x[index]), index, msg("noise floor, {range}", range=stretch.label))
        found = [replace(floor, details={**floor.details, "is_floor": True})]
        if not floor.is_near_or_over(0.0):
            self._bench.log.rest_on(proved(Claim.RANGE, msg("the receiver's noise reads under what I-2 allows")))
        for hz in stretch.device.frequencies_hz:
            if stretch.aerial.low_hz <= hz <= stretch.aerial.high_hz:
                found.append(self._read(hz, int(np.argmin(np.abs(x - hz))), msg("declared frequency")))
        return sorted([*found, *self._signals()], key=lambda finding: finding.at_hz or np.inf)

    def _signals(self) -> Iterator[Finding]:
        """The strongest, and all that could be over. A long list is cut short only where one is over already."""
        bench, stretch, trace = self._bench, self._stretch, self._held.trace
        # A signal from outside gets no credit for a short distance.
        allowed = self._allowed + self._credit_db(trace.x)
        has_failed = False
        for count, index in enumerate(peaks(trace, self._top_of_noise, allowed)):
            could_be_over = trace.level[index] > allowed[index] - _OFF_TUNE_DB
            if count >= _MOST_LISTED and not could_be_over:
                break
            if count >= _MOST_LISTED and has_failed:
                note = msg("more signals peak over the limit, and were not read")
                yield Finding(QUANTITY, label=stretch.label, verdict=Verdict.INCONCLUSIVE, note=note)
                return
            bench.site.move(self._held.position_at(index))
            ends = float(trace.x[max(index - 1, 0)]), float(trace.x[min(index + 1, len(trace.x) - 1)])
            sweep = sweep_settings_of(stretch, slow=True).search(*ends, stretch.band.narrow_hz / 10)
            zoom = bench.site.sweep(sweep, stretch.aerial)
            finding = self._read(float(zoom.x[np.argmax(zoom.level)]), index, msg("ambient signal"), could_be_over)
            has_failed |= finding.verdict is None and (finding.margin or 0) < 0
            yield finding
        bench.log.rest_on(proved(Claim.CANDIDATES, msg("every signal that peaks near or over the limit was read")))

    def _credit_db(self, frequency_hz: Floats) -> Floats:
        """A shorter distance lifts the device over the receiver's noise, but makes no signal from outside weaker."""
        if self._stretch.device.station != "at_3m":
            return np.zeros(len(frequency_hz))
        return np.minimum(self._stretch.conversion_db(frequency_hz), 0.0)

    def _read(self, at_hz: float, index: int, label: str, must_be_there: bool = False) -> Finding:
        bench, stretch, searched = self._bench, self._stretch, float(self._held.trace.level[index])
        is_signal = searched > self._top_of_noise[index]
        bench.site.move(self._held.position_at(index))
        readings = read_meter(bench, stretch, at_hz)
        reading = meter_result(band_of(at_hz), readings)
        credit_db = float(self._credit_db(np.array([at_hz]))[0]) if is_signal else 0.0
        level = reading.level + stretch.offset_db(at_hz) - credit_db
        high = limit_at(self._mask, at_hz).maximum + self._under.maximum
        finding = Finding(
            QUANTITY,
            level,
            replace(self._under, unit=self._held.trace.unit, high=high, bandwidth_hz=reading.key[1]),
            at_hz=at_hz,
            label=label,
            technique=reading.rule,
            verdict=Verdict.INCONCLUSIVE if level > high and reading.is_upper_bound else None,
            note=reading.note,
            evidence=(self._shown,),
            details={key: value for key, value in bench.site.position.details.items() if key != "angle_deg"},
        )
        if level > high and not is_signal:
            seen = msg("this may be the receiver's own noise")
            return finding.resting_on(refuted(Claim.RANGE, seen, LOWER_THE_FLOOR, explains_db=level - high + 1))
        if not must_be_there:
            return finding
        if (lost_db := searched - readings.peak(band_of(at_hz).narrow_hz)) > _GONE_DB:
            seen = msg("the pre-scan read {excess:.0f} dB more here", excess=lost_db)
            return finding.resting_on(refuted(Claim.FINAL, seen, msg("find what sends it, and measure again")))
        return finding.resting_on(
            proved(Claim.FINAL, msg("each signal near the limit was still there when it was read"))
        )
