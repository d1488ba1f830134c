"""Find the emissions of a stretch: pre-scan it at every position, and look again where one peak may hold several."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from pytest_radiocert import Bench, Detector, Floats, Mask, Sweep, Trace
from pytest_radiocert.procedures import UNDECIDED, SweepSettings, runs
from pytest_radiocert.radiated import Held
from pytest_radiocert.units import decibels

from .locate import locate
from .notice import Stretch, band_of, limit_line
from .prescan import MERGED_RBWS, SKIRT_RBWS, averaging, ceiling, hold, peaks, steps_down, sweep_settings_of, visit
from .readings import meter_result
from .spots import MATTERS_DB, Searched, Spot
from .timekeeping import Timekeeper

MOST_LISTED = 20
"""In one trace. More are located only where they could be over the limit."""

# Each decade of RBW lifts short pulses 10 dB further out of the noise. RBW, and the frequencies at which it is used.
_WIDE_LOOKS_HZ = ((100e3, 300e3, 3e6), (1e6, 3e6, 30e6), (10e6, 20e6, 30e6))
_CROWDED_DB = 6.0  # further under the limit than this, nothing in one peak of the pre-scan is a tone that fails
_PAIRED_DB = 10.0  # nor does a tone this far under it help another one over
_NOISE_CREST_DB = 10.0
_PHASE_NOISE_DB, _NEGLIGIBLE_DB = 60.0, 40.0


class Search:
    """The pre-scans of one survey."""

    def __init__(self, bench: Bench, mask: Mask, stretches: list[Stretch], timekeeper: Timekeeper) -> None:
        self._bench, self._mask, self._timekeeper = bench, mask, timekeeper
        self._steps_hz = [hz for stretch in stretches for hz in steps_down(mask, stretch)]
        self._strongest = -math.inf
        self.searched: dict[Stretch, Searched] = {}

    def listen(self, stretch: Stretch) -> None:
        """With the device off: choose the sweeps, and learn the noise that emissions have to stand out of.

        Besides the whole stretch, they are the stricter side of a step at E1's RBW, where a carrier's skirt would
        lie; wide looks below 30 MHz, for the short pulses that V-2(4) reads at a wide RBW; and any RMS sweep.
        """
        band, aerial, site = stretch.band, stretch.aerial, self._bench.site
        quiet: dict[Sweep, Trace] = {}

        def add(*ends_and_rbw_hz: float) -> Trace:
            trace = site.sweep(SweepSettings().search(*ends_and_rbw_hz), aerial)
            return quiet.setdefault(sweep_settings_of(stretch).search(*ends_and_rbw_hz), trace)

        site.move(band.setups()[0])
        whole = add(aerial.low_hz, aerial.high_hz, band.search_hz)
        for hz in steps_down(self._mask, stretch):
            add(hz, min(hz + SKIRT_RBWS * band.search_hz, aerial.high_hz), band.narrow_hz)
        for rbw_hz, from_hz, to_hz in _WIDE_LOOKS_HZ if band.section == "V-2" else ():
            if (low_hz := max(aerial.low_hz, from_hz)) < (high_hz := min(aerial.high_hz, to_hz)):
                with contextlib.suppress(*UNDECIDED):  # the floor's premise says what is lost without this RBW
                    add(low_hz, high_hz, rbw_hz)
        if sweep := averaging(self._mask, stretch, whole):
            quiet[sweep] = site.sweep(replace(sweep, points=401, time_s=0.4), aerial)
        self.searched[stretch] = Searched(quiet)

    def _tours(self, stretch: Stretch, sweeps: list[Sweep]) -> list[list[Held]]:
        bench, setups = self._bench, stretch.band.setups()
        now = bench.site.position
        ordered = sorted(setups, key=lambda setup: replace(now, angle_deg=0.0, height_m=setup.height_m) != setup)
        return [hold(bench, stretch, sweeps, visit(bench, stretch, setup)) for setup in ordered]

    def whole(self, stretch: Stretch, orientation: str) -> list[Spot]:
        """What stands out of the noise anywhere in the stretch."""
        searched, spots, rbw_hz = self.searched[stretch], [], stretch.band.search_hz
        for tour in self._tours(stretch, list(searched.quiet)):
            for (sweep, quiet), held in zip(searched.quiet.items(), tour, strict=True):
                searched.ceilings[sweep] = held.trace.x, ceiling(quiet, held.trace, stretch)
            whole, (x, top) = tour[0], searched.ceilings[searched.whole]
            settings = {"orientation": orientation, "polarization": whole.where[0].details["polarization"]}
            spectrum = whole.trace.with_level(whole.trace.level + stretch.to_result_db(x), **settings)
            searched.spectra.append(self._bench.log.keep(spectrum))
            self._strongest = max(self._strongest, float(np.max(whole.trace.level)))
            for step_hz in steps_down(self._mask, stretch):
                is_near = np.abs(x - step_hz) < SKIRT_RBWS * rbw_hz
                if x[is_near][np.argmax(whole.trace.level[is_near])] < step_hz + whole.trace.step:
                    top = np.where(is_near & (x > step_hz), np.inf, top)
            spots += self._spots(stretch, orientation, whole, top)
            for sweep, held in list(zip(searched.quiet, tour, strict=True))[1:]:
                least = searched.ceilings[sweep][1]
                if sweep.detector is Detector.RMS:  # only what the peaks have not shown
                    is_seen = ((whole.trace.level > top) | np.isinf(top)).astype(float)
                    is_seen = maximum_filter1d(is_seen, 2 * round(MERGED_RBWS * rbw_hz / whole.trace.step) + 1)
                    least = np.where(np.interp(held.trace.x, x, is_seen) > 0, np.inf, least)
                spots += self._spots(stretch, orientation, held, least)
        return spots

    def faint(self, stretch: Stretch, orientation: str, low_hz: float, high_hz: float) -> list[Spot]:
        """What stands out of the noise at a narrower RBW."""
        rbw_hz = stretch.band.search_hz / (10 if stretch.band.has_loop else 100)
        ends_hz = max(low_hz, stretch.aerial.low_hz), min(high_hz, stretch.aerial.high_hz)
        return [
            spot
            for (held,) in self._tours(stretch, [sweep_settings_of(stretch).search(*ends_hz, rbw_hz)])
            for spot in self._spots(stretch, orientation, held, self._narrowed_ceiling(stretch, held))
        ]

    def _may_hide(self, spot: Spot) -> bool:
        """Whether a tone over the limit could share its peak of the pre-scan, and change the verdict."""
        if spot.readings is None or spot.is_wide_look or spot.excess_db(self._mask) <= -_CROWDED_DB:
            return False
        reading = meter_result(band_of(spot.frequency_hz), spot.readings).level
        has_failed = reading + spot.stretch.offset_db(spot.frequency_hz) > spot.limit(self._mask)
        return not has_failed or spot.may_be_skirt or spot.stretch.device.is_computer_part(spot.frequency_hz)

    def neighbours(self, stretch: Stretch, orientation: str, spots: list[Spot]) -> list[Spot]:
        """What the pre-scan merged with these. It may point another way, so the table turns again."""
        band, settings, rbw_hz = stretch.band, sweep_settings_of(stretch), stretch.band.search_hz / 10
        steps_hz, crowded_hz = steps_down(self._mask, stretch), [s.frequency_hz for s in spots if self._may_hide(s)]
        depths_db = {
            settings.search(*ends, rbw_hz): MATTERS_DB
            for ends in _windows(stretch, crowded_hz, MERGED_RBWS * band.search_hz)
        }
        if rbw_hz >= band.narrow_hz:  # that does not part two tones inside the meter's own bandwidth
            for ends in _windows(stretch, crowded_hz, 2 * band.narrow_hz):
                depths_db[settings.search(*ends, rbw_hz / 10)] = _PAIRED_DB
        for step_hz in steps_hz:  # a carrier this near has its skirt in the strip too
            if any(0 <= step_hz - spot.frequency_hz < SKIRT_RBWS * rbw_hz for spot in spots):
                high_hz = min(step_hz + SKIRT_RBWS * rbw_hz, stretch.aerial.high_hz)
                depths_db[settings.search(step_hz, high_hz, rbw_hz / 10)] = MATTERS_DB

        found: list[Spot] = []
        known = [spot for spot in spots if not (spot.may_be_skirt or spot.is_wide_look)]
        for tour in self._tours(stretch, list(depths_db)) if depths_db else []:
            for (sweep, depth_db), held in zip(depths_db.items(), tour, strict=True):
                x = held.trace.x
                least = limit_line(self._mask, x) - stretch.to_result_db(x) - depth_db
                top = np.maximum(self._narrowed_ceiling(stretch, held), least)
                for step_hz in (hz for hz in steps_hz if hz != sweep.start_hz or sweep.rbw_hz == rbw_hz):
                    top[(x > step_hz) & (x < step_hz + SKIRT_RBWS * band.search_hz)] = np.inf  # the strip has seen it
                found += self._spots(stretch, orientation, held, top, beside=known)
        return found

    def _narrowed_ceiling(self, stretch: Stretch, held: Held) -> Floats:
        """Noise falls with the RBW; 1 dB is kept back for the filters' tolerance."""
        searched = self.searched[stretch]
        narrower_db = decibels(stretch.band.search_hz / (held.trace.rbw_hz or stretch.band.search_hz))
        return ceiling(searched.quiet[searched.whole], held.trace, stretch) - narrower_db + 1

    def _spots(
        self, stretch: Stretch, orientation: str, held: Held, top_of_noise: Floats, beside: Sequence[Spot] | None = None
    ) -> list[Spot]:
        """With `beside`, those emissions are left out, and so are the skirts of what lies outside the trace."""
        trace, rbw_hz = held.trace, held.trace.rbw_hz or 0.0
        offset_db = stretch.to_result_db(trace.x)
        limit = limit_line(self._mask, np.where(trace.x == trace.x[0], trace.x + 1e-3, trace.x)) - offset_db
        # Beside a strong carrier, the analyser's own phase noise stands out of its floor.
        top = np.maximum(top_of_noise, np.minimum(self._strongest - _PHASE_NOISE_DB, limit - _NEGLIGIBLE_DB))
        is_mean = trace.detector is Detector.RMS
        spots: list[Spot] = []
        for index in peaks(trace, top, limit):
            at_hz, level = float(trace.x[index]), float(trace.level[index] + offset_db[index])
            if beside is not None and (
                index in (0, len(trace.x) - 1)
                or any(abs(at_hz - known.frequency_hz) - known.width_hz / 2 < rbw_hz for known in beside)
            ):
                continue
            spot = Spot(stretch, orientation, at_hz, held.position_at(index), level, rbw_hz)
            spot.width_hz = math.inf if spot.is_wide_look else _width_hz(trace, top, index)
            if is_mean:
                spot.searched += _NOISE_CREST_DB
            if len(spots) < MOST_LISTED or spot.excess_db(self._mask) > -MATTERS_DB:
                self._timekeeper.time(spot, is_on_slope=_is_on_slope(trace, index))
                if not spot.is_wide_look and not locate(self._bench, self._mask, spot, trace):
                    continue
            spot.is_past_step = any(spot.frequency_hz > hz for hz in self._steps_hz)
            spots.append(spot)
        return spots


def _windows(stretch: Stretch, centres_hz: list[float], reach_hz: float) -> list[tuple[float, float]]:
    """The ranges around some frequencies, joined where they overlap."""
    windows: list[list[float]] = []
    for hz in sorted(centres_hz):
        if not windows or hz - reach_hz > windows[-1][1]:
            windows.append([max(hz - reach_hz, stretch.aerial.low_hz), 0.0])
        windows[-1][1] = min(hz + reach_hz, stretch.aerial.high_hz)
    return [(low_hz, high_hz) for low_hz, high_hz in windows]


def _width_hz(trace: Trace, top_of_noise: Floats, index: int) -> float:
    """Beside a weak emission the noise too is within 6 dB of the peak, and is no part of its width."""
    is_part = trace.level > np.maximum(trace.level[index] - 6, np.where(np.isinf(top_of_noise), -np.inf, top_of_noise))
    first, last = next(run for run in runs(is_part) if run[1] >= index)
    return max((last - first) * trace.step - 2 * (trace.rbw_hz or 0.0), 0.0)


def _is_on_slope(trace: Trace, index: int) -> bool:
    """Whether the trace ends within an RBW of a point, or rises there."""
    reach = math.ceil((trace.rbw_hz or 0.0) / trace.step)
    is_near_end = not reach <= index < len(trace.x) - reach
    return is_near_end or bool(np.max(trace.level[index - reach : index + reach + 1]) > trace.level[index] + 1)
