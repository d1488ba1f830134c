"""The measurement of section V, one orientation after another: search, maximise, read."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from pytest_radiocert import Bench, Detector, Floats, Mask, NoCarrierError, Sweep, Trace, msg
from pytest_radiocert.procedures import runs
from pytest_radiocert.radiated import FIELD_UNIT, Climb, Held, Position
from pytest_radiocert.units import decibels, hertz_text, milliwatts

from .notice import Stretch, band_of, limit_line
from .prescan import MERGED_RBWS, averaging, ceiling, hold, middle_of, peaks, steps_down, sweep_settings_of, visit
from .readings import meter_result, read_all, zero_span
from .spots import Searched, Spot

MATTERS_DB = 15.0
"""A pre-scan can read 6 dB under the maximum, and the rule can add 5 dB. Further down than this, nothing can fail."""

_RIVAL_DB = 7.0
_MOST_MEASURED = 20  # in one stretch and set-up
_CARRIER_SHARE = 0.005
_FULL = 0.3
_SAME_DB = 1.5
_SKIRT_RBWS = 3.0
_CROWDED_DB = 6.0  # further under the limit than this, nothing in one peak of the pre-scan is a tone that fails
_SPILL_DB = 25.0
_PULSE_RBW_HZ = 1e6  # lifts short pulses 20 dB further out of the noise than the RBW of V-2 does
_ALIVE_DB = 4.0
_TURNING_S = 0.05


class Survey:
    """Collects what `findings.py` judges."""

    def __init__(self, bench: Bench, mask: Mask, stretches: list[Stretch]) -> None:
        self.bench, self.site, self.mask = bench, bench.site, mask
        carrier_hz = bench.case.frequency_hz
        self.home = next(s for s in stretches if s.aerial.low_hz <= carrier_hz <= s.aerial.high_hz)
        self.stretches = sorted(stretches, key=lambda stretch: stretch is not self.home)
        self.searched: dict[Stretch, Searched] = {}
        self.spots: list[Spot] = []
        self.carriers: list[tuple[Spot, float]] = []
        """For each orientation, the carrier and its level once everything else had been measured."""

    def _sweeps(self, stretch: Stretch, *, steady: bool = False) -> list[Sweep]:
        """The whole stretch; and at E1's RBW, the stricter side of a step, where a carrier's skirt would lie.

        Below 30 MHz, also a wide look for short pulses, which V-2(4) reads at a wide RBW. Last, any RMS sweep.
        """
        band, aerial, settings = stretch.band, stretch.aerial, sweep_settings_of(stretch)
        settings = replace(settings, timing=None) if steady else settings
        reach_hz = _SKIRT_RBWS * band.search_hz
        strips = [(hz, min(hz + reach_hz, aerial.high_hz), band.narrow_hz) for hz in steps_down(self.mask, stretch)]
        if band.section == "V-2" and (low_hz := max(aerial.low_hz, _SKIRT_RBWS * _PULSE_RBW_HZ)) < aerial.high_hz:
            strips.append((low_hz, aerial.high_hz, _PULSE_RBW_HZ))
        searches = [settings.search(*ends) for ends in [(aerial.low_hz, aerial.high_hz, band.search_hz), *strips]]
        return [*searches, *filter(None, [averaging(self.mask, stretch)])]

    def listen(self) -> None:
        """With the device off, learn the noise that emissions have to stand out of."""
        self.site.place_device(self.home.device.orientations[0])
        self.site.switch_device_off()
        for stretch in reversed(self.stretches):
            self.site.move(stretch.band.setups()[0])
            quiet = [self.site.sweep(sweep, stretch.aerial) for sweep in self._sweeps(stretch, steady=True)]
            self.searched[stretch] = Searched(quiet)

    def measure(self, orientation: str) -> None:
        """Everything in one orientation. The carrier is seen first and last, since a dead device is quiet too."""
        self.site.place_device(orientation)
        self.bench.dut.transmit()
        carrier, first = None, 0.0
        for stretch in self.stretches:
            self.bench.step(
                msg(
                    "{section} Search {range}, {axis} axis up",
                    section=stretch.band.section,
                    range=stretch.label,
                    axis=orientation,
                )
            )
            self.searched[stretch].is_proved = stretch is self.home or self.site.prove(stretch.aerial)
            spots = self._search(stretch, orientation)
            if stretch is self.home and (carrier := self._find_carrier(spots, orientation)):
                first = self.watch(carrier)
            self.bench.step(
                msg("{section} Maximise and read, {axis} axis up", section=stretch.band.section, axis=orientation)
            )
            self._maximise_all(spots)
            self._maximise_all(self._neighbours(stretch, orientation, spots))
            if carrier is None:
                raise self.no_carrier(
                    msg("nothing stands out of the noise there with the {axis} axis up", axis=orientation)
                )
        assert carrier is not None
        self.carriers.append((carrier, last := self.watch(carrier)))
        if last < first - _ALIVE_DB:
            raise self.no_carrier(msg("it fell by {drop:.0f} dB during the measurement", drop=first - last))

    def _maximise_all(self, spots: list[Spot]) -> None:
        self.spots += spots
        for spot in sorted(spots, key=self.excess_db, reverse=True)[: 2 * _MOST_MEASURED]:
            if self._is_worth_measuring(spot):
                self._maximise(spot)

    def no_carrier(self, why: str) -> NoCarrierError:
        """The error for a declared frequency that is not seen."""
        return NoCarrierError(
            msg(
                "no carrier at {frequency}: {why}; check the device, its battery and the antenna's cable",
                frequency=hertz_text(self.bench.case.frequency_hz),
                why=why,
            )
        )

    def excess_db(self, spot: Spot) -> float:
        """How far the pre-scan's level is over the limit."""
        return spot.searched - float(limit_line(self.mask, np.array([spot.frequency_hz]))[0])

    def _is_worth_measuring(self, spot: Spot) -> bool:
        if not spot.is_located or not self.bench.is_fast:
            return spot.is_located
        rivals = (other for other in self.spots if other.readings and other.is_same_as(spot))
        if any(other.searched > spot.searched + _RIVAL_DB for other in rivals):
            return False
        # Below 30 MHz a broadband emission can be any amount over what the pre-scan's RBW shows of it.
        is_unbounded = spot.is_in_strip or spot.stretch.band.section == "V-2"
        return spot.is_carrier or is_unbounded or self.excess_db(spot) > -MATTERS_DB

    def _tours(self, stretch: Stretch, sweeps: list[Sweep]) -> list[list[Held]]:
        setups = stretch.band.setups()
        first = max(
            setups, key=lambda setup: replace(self.site.position, angle_deg=0.0, height_m=setup.height_m) == setup
        )
        ordered = sorted(setups, key=lambda setup: setup is not first)
        return [hold(self.bench, stretch, sweeps, visit(self.bench, stretch, setup)) for setup in ordered]

    def _search(self, stretch: Stretch, orientation: str) -> list[Spot]:
        searched, spots = self.searched[stretch], []
        steps_hz = steps_down(self.mask, stretch)
        for whole, *strips in self._tours(stretch, self._sweeps(stretch)):
            x = whole.trace.x
            settings = {"orientation": orientation, "polarization": whole.where[0].details["polarization"]}
            spectrum = whole.trace.with_level(whole.trace.level + stretch.to_result_db(x), **settings)
            searched.spectra.append(self.bench.log.keep(spectrum))
            searched.top_of_noise = top = ceiling(searched.quiet[0], whole.trace, stretch)
            for step_hz in steps_hz:
                is_near = np.abs(x - step_hz) < _SKIRT_RBWS * stretch.band.search_hz
                if x[is_near][np.argmax(whole.trace.level[is_near])] < step_hz + whole.trace.step:
                    top = np.where(is_near & (x > step_hz), np.inf, top)
            spots += self._find_spots(stretch, orientation, whole, top)
            for strip, quiet in zip(strips, searched.quiet[1:], strict=True):
                least = ceiling(quiet, strip.trace, stretch)
                if strip.trace.settings["detector"] == Detector.RMS:  # only what the peaks have not shown
                    is_seen = (whole.trace.level > top) | np.isinf(top)
                    reach = round(MERGED_RBWS * stretch.band.search_hz / whole.trace.step)
                    least[np.interp(strip.trace.x, x, maximum_filter1d(is_seen.astype(float), 2 * reach + 1)) > 0] = (
                        np.inf
                    )
                spots += self._find_spots(stretch, orientation, strip, least)
        return spots

    def _may_hide(self, spot: Spot) -> bool:
        """Whether a tone over the limit could share its peak of the pre-scan, and change the verdict."""
        if spot.readings is None or self.excess_db(spot) <= -_CROWDED_DB:
            return False
        level = meter_result(band_of(spot.frequency_hz), spot.readings).level + spot.stretch.offset_db(
            spot.frequency_hz
        )
        return self.excess_db(replace(spot, searched=level)) <= 0 or spot.stretch.device.is_computer_part(
            spot.frequency_hz
        )

    def _neighbours(self, stretch: Stretch, orientation: str, spots: list[Spot]) -> list[Spot]:
        """What the pre-scan merged with these. It may point another way, so the table turns again."""
        aerial, settings, rbw_hz = stretch.aerial, sweep_settings_of(stretch), stretch.band.search_hz / 10
        reach_hz = MERGED_RBWS * stretch.band.search_hz
        windows: list[list[float]] = []
        for hz in sorted(spot.frequency_hz for spot in spots if self._may_hide(spot)):
            if not windows or hz - reach_hz > windows[-1][1]:
                windows.append([max(hz - reach_hz, aerial.low_hz), 0.0])
            windows[-1][1] = min(hz + reach_hz, aerial.high_hz)
        sweeps = [settings.search(low_hz, high_hz, rbw_hz) for low_hz, high_hz in windows]
        for step_hz in steps_down(self.mask, stretch):  # a carrier this near has its skirt in the strip too
            if any(0 <= step_hz - spot.frequency_hz < _SKIRT_RBWS * rbw_hz for spot in spots):
                sweeps.append(
                    settings.search(step_hz, min(step_hz + _SKIRT_RBWS * rbw_hz, aerial.high_hz), rbw_hz / 10)
                )
        found: list[Spot] = []
        for held in (held for tour in (self._tours(stretch, sweeps) if sweeps else []) for held in tour):
            least = limit_line(self.mask, held.trace.x) - stretch.to_result_db(held.trace.x) - MATTERS_DB
            top = np.maximum(self._narrowed_ceiling(stretch, held), least)
            for step_hz in steps_down(self.mask, stretch) if (held.trace.rbw_hz or 0.0) > rbw_hz / 2 else ():
                past_hz = held.trace.x - step_hz
                top[(past_hz > 0) & (past_hz < _SKIRT_RBWS * stretch.band.search_hz)] = np.inf  # the strip has seen it
            found += self._find_spots(stretch, orientation, held, top, beside=spots)
        return [replace(spot, is_neighbour=True) for spot in found]

    def _narrowed_ceiling(self, stretch: Stretch, held: Held) -> Floats:
        """Noise falls with the RBW; 1 dB is kept back for the filters' tolerance."""
        narrower_db = decibels(stretch.band.search_hz / (held.trace.rbw_hz or stretch.band.search_hz))
        return ceiling(self.searched[stretch].quiet[0], held.trace, stretch) - narrower_db + 1

    def _find_spots(
        self, stretch: Stretch, orientation: str, held: Held, top_of_noise: Floats, beside: Sequence[Spot] = ()
    ) -> list[Spot]:
        """With `beside`, those emissions are left out, and so are the skirts of what lies outside the trace."""
        trace = held.trace
        spots: list[Spot] = []
        offset_db = stretch.to_result_db(trace.x)
        limit = limit_line(self.mask, np.where(trace.x == trace.x[0], trace.x + 1e-3, trace.x))
        for index in peaks(trace, top_of_noise, limit - offset_db):
            apart_hz = [abs(trace.x[index] - known.frequency_hz) - known.width_hz / 2 for known in beside]
            if beside and (index in (0, len(trace.x) - 1) or min(apart_hz) < (trace.rbw_hz or 0.0)):
                continue
            level = float(trace.level[index] + offset_db[index])
            spot = Spot(stretch, orientation, float(trace.x[index]), held.position_at(index), level)
            # Beside a weak emission the noise too is within 6 dB of the peak, and is no part of its width.
            is_part = trace.level > np.maximum(
                trace.level[index] - 6, np.where(np.isinf(top_of_noise), -np.inf, top_of_noise)
            )
            first, last = next(run for run in runs(is_part) if run[1] >= index)
            spot.width_hz = max((last - first) * trace.step - 2 * (trace.rbw_hz or 0.0), 0.0)
            if (trace.rbw_hz or 0.0) > 2 * stretch.band.search_hz:
                spot.is_wide_look, spot.width_hz = True, math.inf  # one row for all that it shows
            if spot.is_wide_look or len(spots) >= _MOST_MEASURED or self._locate(spot, trace):
                spots.append(spot)
        return spots

    def _locate(self, spot: Spot, trace: Trace) -> bool:
        """Find the frequency in ever narrower sweeps. Returns False for what was only the skirt of a neighbour."""
        stretch, rbw_hz = spot.stretch, trace.rbw_hz or 0.0
        finest_hz, reach_hz = min(stretch.band.narrow_hz, rbw_hz) / 10, rbw_hz + trace.step
        is_strip = rbw_hz < stretch.band.search_hz and trace.x[0] in steps_down(self.mask, stretch)
        lowest_hz = float(trace.x[0]) + (_SKIRT_RBWS * finest_hz if is_strip else 0.0)
        may_be_skirt = is_strip and spot.frequency_hz < trace.x[0] + rbw_hz / 2
        spot.is_located, spot.is_in_strip = True, is_strip
        self.site.move(spot.position)

        def look(reach_hz: float, rbw_hz: float) -> Trace:
            ends = max(spot.frequency_hz - reach_hz, lowest_hz), min(spot.frequency_hz + reach_hz, float(trace.x[-1]))
            return self.site.sweep(sweep_settings_of(stretch).search(*ends, rbw_hz), stretch.aerial)

        while rbw_hz > finest_hz:
            rbw_hz /= 10
            zoom = look(reach_hz, rbw_hz)
            if rbw_hz > finest_hz and middle_of(zoom)[1] > _FULL:
                wider = look(3 * reach_hz, rbw_hz)  # to see both its edges, unless that takes in a stronger one
                zoom = wider if np.max(wider.level) < np.max(zoom.level) + _SAME_DB else zoom
            nearest, filled = middle_of(zoom)
            spot.frequency_hz, reach_hz = float(zoom.x[nearest]), 10 * rbw_hz if filled > _FULL else rbw_hz
        # Within its own resolution, an emission at the end of a band or of a limit is taken to be on it.
        for edge_hz in (stretch.band.low_hz, stretch.band.high_hz, 15e6, *steps_down(self.mask, stretch)):
            spot.frequency_hz = edge_hz if abs(spot.frequency_hz - edge_hz) < finest_hz / 4 else spot.frequency_hz
        spot.is_past_step = any(spot.frequency_hz > hz for one in self.stretches for hz in steps_down(self.mask, one))
        if filled > _FULL:  # even the narrowest sweep is full of it
            spot.width_hz = max(spot.width_hz, 3 * (trace.rbw_hz or 0.0))
        limit = float(limit_line(self.mask, np.array([spot.frequency_hz]))[0])
        return not may_be_skirt or float(np.max(zoom.level)) + stretch.offset_db(spot.frequency_hz) > limit - _SPILL_DB

    def _find_carrier(self, spots: list[Spot], orientation: str) -> Spot | None:
        """The declared emission. One too weak for the pre-scan is looked for again, at a narrower RBW."""
        stretch, carrier_hz = self.home, self.bench.case.frequency_hz
        reach_hz = max(_CARRIER_SHARE * carrier_hz, (stretch.device.width_hz or 0.0) / 2, 2 * stretch.band.narrow_hz)

        def own(found: list[Spot]) -> list[Spot]:
            """The computer part runs on when the radio is dead."""
            return [
                spot
                for spot in found
                if not spot.is_wide_look and not stretch.device.is_computer_part(spot.frequency_hz)
            ]

        near = [spot for spot in own(spots) if abs(spot.frequency_hz - carrier_hz) <= reach_hz + spot.width_hz]
        if not any(abs(spot.frequency_hz - carrier_hz) <= reach_hz for spot in near):
            ends = max(carrier_hz - reach_hz, stretch.aerial.low_hz), min(carrier_hz + reach_hz, stretch.aerial.high_hz)
            narrower = 10 if stretch.band.has_loop else 100
            weak: list[Spot] = []
            sweep = sweep_settings_of(stretch).search(*ends, stretch.band.search_hz / narrower)
            for (held,) in self._tours(stretch, [sweep]):
                weak += self._find_spots(stretch, orientation, held, self._narrowed_ceiling(stretch, held))
            spots += weak
            near = own(weak) or near
        strongest = max(near, key=lambda spot: spot.searched, default=None)
        for spot in near:
            spot.is_carrier = strongest is not None and spot.is_same_as(strongest)
        return strongest and replace(strongest)

    def _read(self, spot: Spot, rbw_hz: float) -> float:
        sweep = zero_span(spot.stretch, spot.frequency_hz, (Detector.PEAK, rbw_hz), max(_TURNING_S, 200 / rbw_hz))
        trace = self.site.sweep(sweep, spot.stretch.aerial)
        return float(np.max(trace.level)) if spot.stretch.device.burst else decibels(float(np.mean(trace.power)))

    def watch(self, carrier: Spot) -> float:
        """The carrier's level where the pre-scan found it: at the RBW in which it stands highest over the noise."""
        self.site.move(carrier.position)
        band = carrier.stretch.band
        if carrier.width_hz > band.search_hz:
            return self._read(carrier, band.search_hz)
        is_narrow = band.quasi_peak_hz is None and not carrier.stretch.device.width_hz
        return self._read(carrier, band.narrow_hz / (10 if is_narrow else 1))

    def _maximise(self, spot: Spot) -> None:
        band = spot.stretch.band
        self.site.move(spot.position)
        # A broadband emission may stand out of the noise only at the pre-scan's RBW.
        narrow, wide = (self._read(spot, rbw_hz) for rbw_hz in (band.narrow_hz, band.search_hz))
        rbw_hz = band.search_hz if wide - narrow > 12 else band.narrow_hz
        climb = Climb(self.site, lambda: self._read(spot, rbw_hz), band.reach(spot.frequency_hz), spot.position)
        climb.settle()
        if band.has_loop:
            turned = self._loop_turned(spot, climb.best)
            again = Climb(self.site, lambda: self._read(spot, rbw_hz), band.reach(spot.frequency_hz), turned)
            again.settle()
            climb = max((again, climb), key=lambda one: one.level)
            self.site.move(climb.best)
        pattern = climb.pattern(FIELD_UNIT)
        spot.pattern = pattern.with_level(pattern.level + spot.stretch.offset_db(spot.frequency_hz), rbw_hz=rbw_hz)
        spot.position, spot.readings = climb.best, read_all(self.bench, spot.stretch, spot.frequency_hz)

    def _loop_turned(self, spot: Spot, position: Position) -> Position:
        """A loop's power follows the cosine of twice its angle, so three readings give the best angle (V-1(2))."""
        powers = []
        for turn_deg in (0.0, 60.0, 120.0):
            self.site.move(replace(position, loop_deg=((position.loop_deg or 0.0) + turn_deg) % 180))
            powers.append(milliwatts(self._read(spot, spot.stretch.band.narrow_hz)))
        best_deg = math.degrees(np.angle(np.sum(powers * np.exp(2j * np.pi / 3 * np.arange(3))))) / 2
        return replace(position, loop_deg=5.0 * round(((position.loop_deg or 0.0) + best_deg) / 5) % 180)
