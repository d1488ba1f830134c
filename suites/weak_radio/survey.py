"""The measurement of section V, one orientation after another: search, maximise, read."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert import Bench, Mask, NoCarrierError, Premise, msg
from pytest_radiocert.units import hertz_text

from .maximum import level_of, maximise
from .notice import Stretch, band_of
from .premises import level_premises, path_premise
from .readings import meter_result, wider_rbws_hz
from .search import MOST_LISTED, Search
from .shadows import across_the_end, is_accounted_for
from .spots import MATTERS_DB, Spot
from .timekeeping import Timekeeper

_RIVAL_DB = 7.0
_ALIVE_DB = 4.0


@dataclass(frozen=True)
class Sighting:
    """The carrier in one orientation, and its level before and after everything else was measured."""

    carrier: Spot
    first: float
    last: float


class Survey:
    """Collects what `findings.py` judges."""

    def __init__(self, bench: Bench, mask: Mask, stretches: list[Stretch]) -> None:
        self.bench, self.site, self.mask = bench, bench.site, mask
        carrier_hz = bench.case.frequency_hz
        self.home = next(s for s in stretches if s.aerial.low_hz <= carrier_hz <= s.aerial.high_hz)
        self.stretches = sorted(stretches, key=lambda stretch: stretch is not self.home)
        self.timekeeper = Timekeeper(bench, mask, stretches)
        self._search = Search(bench, mask, stretches, self.timekeeper)
        self.searched = self._search.searched
        self.spots: list[Spot] = []
        self.sightings: list[Sighting] = []
        self.paths: list[Premise] = []

    def listen(self) -> None:
        """With the device off, learn the noise that emissions have to stand out of."""
        self.site.place_device(self.home.device.orientations[0])
        self.site.switch_device_off()
        for stretch in reversed(self.stretches):
            self._search.listen(stretch)
            self.paths += level_premises(self.bench, stretch)

    def measure(self, orientation: str) -> None:
        """Everything in one orientation. The carrier is seen first and last, since a dead device is quiet too."""
        self.site.place_device(orientation)
        self.bench.dut.transmit()
        carrier, first = None, 0.0
        for stretch in self.stretches:
            section = stretch.band.section
            self.bench.step(
                msg("{section} Search {range}, {axis} axis up", section=section, range=stretch.label, axis=orientation)
            )
            shares_path = carrier is not None and stretch.aerial.name == self.home.aerial.name
            if stretch is not self.home:
                self.paths.append(path_premise(self.bench, stretch, has_carrier=shares_path))
            spots = self._search.whole(stretch, orientation)
            if stretch is self.home and (carrier := self._find_carrier(spots, orientation)):
                first = self.watch(carrier)
                self.paths.append(path_premise(self.bench, stretch, has_carrier=True))
            self.bench.step(msg("{section} Maximise and read, {axis} axis up", section=section, axis=orientation))
            self._maximise_all(spots)
            self._maximise_all(self._search.neighbours(stretch, orientation, spots))
            if carrier is None:
                raise self.no_carrier(
                    msg("nothing stands out of the noise there with the {axis} axis up", axis=orientation)
                )
        assert carrier is not None
        self.sightings.append(Sighting(carrier, first, last := self.watch(carrier)))
        if last < first - _ALIVE_DB:
            raise self.no_carrier(msg("it fell by {drop:.0f} dB during the measurement", drop=first - last))

    def no_carrier(self, why: str) -> NoCarrierError:
        """The error for a declared frequency that is not seen."""
        return NoCarrierError(
            msg(
                "no carrier at {frequency}: {why}; check the device, its battery and the antenna's cable",
                frequency=hertz_text(self.bench.case.frequency_hz),
                why=why,
            )
        )

    def _maximise_all(self, spots: list[Spot]) -> None:
        """A long list is cut short only where one of them is over the limit already."""
        self.spots += spots
        measured: list[Spot] = []
        for spot in sorted(spots, key=lambda spot: (spot.is_wide_look, -spot.excess_db(self.mask))):
            if len(measured) >= 2 * MOST_LISTED and any(map(self._is_over, measured)):
                break
            if self._is_worth_measuring(spot):
                maximise(self.bench, spot, [other for other in self.spots if other.orientation == spot.orientation])
                measured.append(spot)

    def _is_over(self, spot: Spot) -> bool:
        assert spot.readings is not None
        at_hz = spot.frequency_hz
        level = meter_result(band_of(at_hz), spot.readings).level + spot.stretch.offset_db(at_hz)
        return level > spot.limit(self.mask) and not spot.stretch.device.is_computer_part(at_hz)

    def could_be_over(self, spot: Spot) -> bool:
        """By what the pre-scan showed of it."""
        if not spot.is_wide_look:
            return spot.excess_db(self.mask) > -MATTERS_DB
        widened_db = 20 * math.log10(max([spot.rbw_hz, *wider_rbws_hz(spot.frequency_hz)]) / spot.rbw_hz)
        return spot.excess_db(self.mask) + widened_db > -MATTERS_DB and not self.is_only_others(spot)

    def is_only_others(self, wide_look: Spot) -> bool:
        """Whether the emissions that the pre-scan has found account for what a wide look showed."""
        ceilings = self.searched[wide_look.stretch].ceilings
        x, top = next(ceilings[sweep] for sweep in ceilings if sweep.allows_rbw(wide_look.rbw_hz))
        return is_accounted_for(self.spots, wide_look, float(np.interp(wide_look.frequency_hz, x, top)))

    def _is_worth_measuring(self, spot: Spot) -> bool:
        rivals = (other for other in self.spots if other.readings and other.is_same_as(spot))
        is_outdone = any(other.searched > spot.searched + _RIVAL_DB for other in rivals)
        if spot.is_wide_look:
            return self.could_be_over(spot) and not is_outdone
        if not spot.is_located or not self.bench.is_fast:
            return spot.is_located
        # Below 30 MHz a broadband emission can be any amount over what the pre-scan's RBW shows of it.
        is_unbounded = spot.is_in_strip or (spot.stretch.band.section == "V-2" and not across_the_end(self.spots, spot))
        return not is_outdone and (spot.is_carrier or is_unbounded or self.could_be_over(spot))

    def _find_carrier(self, spots: list[Spot], orientation: str) -> Spot | None:
        """The declared emission. One that the pre-scan missed is looked for at a narrower RBW, and waited for."""
        stretch, carrier_hz = self.home, self.bench.case.frequency_hz
        reach_hz = max(stretch.device.carrier_reach_hz(carrier_hz), 2 * stretch.band.narrow_hz)

        def own(found: list[Spot]) -> list[Spot]:
            """The computer part runs on when the radio is dead."""
            return [s for s in found if not s.is_wide_look and not stretch.device.is_computer_part(s.frequency_hz)]

        near = [spot for spot in own(spots) if abs(spot.frequency_hz - carrier_hz) <= reach_hz + spot.width_hz]
        if not any(abs(spot.frequency_hz - carrier_hz) <= reach_hz for spot in near):
            spots += (faint := self._search.faint(stretch, orientation, carrier_hz - reach_hz, carrier_hz + reach_hz))
            near = own(faint) or near
        if not near:
            self.timekeeper.wait_for_carrier(stretch)
            return None
        strongest = max(near, key=lambda spot: (not spot.may_be_skirt, spot.searched))
        for spot in near:
            spot.is_carrier = spot.is_same_as(strongest)
        return replace(strongest)

    def watch(self, carrier: Spot) -> float:
        """The carrier's level where the pre-scan found it: at the RBW in which it stands highest over the noise."""
        self.site.move(carrier.position)
        band = carrier.stretch.band
        if carrier.width_hz > band.search_hz or carrier.may_be_skirt:
            return level_of(self.bench, carrier, band.search_hz)
        is_narrow = band.quasi_peak_hz is None and not carrier.stretch.device.width_hz
        return level_of(self.bench, carrier, band.narrow_hz / (10 if is_narrow else 1))
