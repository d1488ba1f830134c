"""Keep the search as slow as the device's emissions need, whatever the DUT file declares (practice notes 5(6))."""

import math
from dataclasses import replace

from pytest_radiocert import Bench, Claim, InconclusiveError, Mask, Premise, Timing, msg, proved, refuted, unproved
from pytest_radiocert.units import hertz_text, seconds_text

from .notice import Stretch
from .prescan import sweep_settings_of
from .rhythm import Rhythm, watch
from .spots import MATTERS_DB, Spot

_TIMED_DB = MATTERS_DB + 10  # what comes and goes is caught at a chance position, which may be in a null
_CLEARER_DB = 3.0
_PERIODS_WATCHED = 3.5
_MOST_UNASKED_S = 24 * 3600.0
_AS_DECLARED = 0.2
_DECLARE = msg("set the device to transmit without pause, or declare its `burst`")


class SearchTooFastError(Exception):
    """An emission comes more seldom than the search stays on each frequency. The survey starts again with `timing`."""

    def __init__(self, timing: Timing) -> None:
        super().__init__(timing)
        self.timing = timing


class Timekeeper:
    """Times the carrier, and every emission that could matter."""

    def __init__(self, bench: Bench, mask: Mask, stretches: list[Stretch]) -> None:
        self._bench, self._mask, self._stretches = bench, mask, stretches
        self._timed: list[Spot] = []
        self.premises: list[Premise] = []

    def time(self, spot: Spot, *, is_on_slope: bool) -> None:
        """Give it its `rhythm`. Raises where the search is too fast for that.

        A point on a slope has the level of its upper end, which a watch need not see again.
        """
        stretch = spot.stretch
        may_be_carrier = stretch.device.may_be_carrier(spot.frequency_hz, self._bench.case.frequency_hz, spot.rbw_hz)
        if not may_be_carrier and spot.excess_db(self._mask) <= -_TIMED_DB:
            return
        for other in self._timed:
            is_here = abs(other.frequency_hz - spot.frequency_hz) <= spot.rbw_hz and other.rbw_hz <= spot.rbw_hz
            if is_here and other.searched > spot.searched - _CLEARER_DB:
                spot.rhythm = other.rhythm
                return
        spot.rhythm = self._watch(spot, -math.inf if is_on_slope else spot.searched_reading, is_faint=may_be_carrier)
        self._timed.append(replace(spot))
        self._follow(spot, spot.rhythm, may_be_carrier)

    def wait_for_carrier(self, home: Stretch) -> None:
        """Where the pre-scan shows no carrier, it may have fallen between the bursts. Raises if it did."""
        for setup in home.band.setups():
            for angle_deg in (0.0, 120.0, 240.0):
                position = replace(setup, angle_deg=angle_deg)
                spot = Spot(home, "", self._bench.case.frequency_hz, position, -math.inf, home.band.search_hz)
                if (rhythm := self._watch(spot, -math.inf, is_faint=False)).timing:
                    self._follow(spot, rhythm, is_carrier=True)
                    return

    def _watch(self, spot: Spot, seen: float, *, is_faint: bool) -> Rhythm:
        site, stretch = self._bench.site, spot.stretch
        site.move(spot.position)
        return watch(
            lambda sweep: site.sweep(sweep, stretch.aerial),
            spot.frequency_hz,
            spot.rbw_hz,
            seen,
            _PERIODS_WATCHED * stretch.timing.period_s if stretch.timing else 0.0,
            is_faint=is_faint,
        )

    def _follow(self, spot: Spot, rhythm: Rhythm, is_carrier: bool) -> None:
        frequency, matters = hertz_text(spot.frequency_hz), is_carrier or spot.excess_db(self._mask) > -MATTERS_DB
        if rhythm.is_rare:
            seen = msg(
                "the emission at {frequency} came too seldom in {time} to be timed, so the search can have missed "
                "its maximum and others like it",
                frequency=frequency,
                time=seconds_text(rhythm.watched_s),
            )
            self.premises.append((refuted if matters else unproved)(Claim.WATCHED, seen, _DECLARE))
        if rhythm.timing is None:
            return
        watch_s = sweep_settings_of(spot.stretch).watch_s(spot.stretch.band.search_hz)
        if rhythm.timing.period_s - 1.01 * rhythm.resolution_s <= watch_s:
            return
        period_s = rhythm.timing.period_s + rhythm.resolution_s
        if (search_s := period_s * self._periods_searched()) <= _MOST_UNASKED_S:
            known = rhythm.timing if is_carrier else spot.stretch.timing
            raise SearchTooFastError(Timing(period_s, known.length_s if known else period_s))
        seen = msg(
            "the emission at {frequency} comes only every {period}, and a search that slow would take {hours:.0f} h",
            frequency=frequency,
            period=seconds_text(rhythm.timing.period_s),
            hours=search_s / 3600,
        )
        self.premises.append((refuted if matters else unproved)(Claim.WATCHED, seen, _DECLARE))
        if matters:
            raise InconclusiveError(msg("{problem}; {mend}", problem=seen, mend=_DECLARE))

    def _periods_searched(self) -> float:
        """One for each RBW at each position."""
        return sum(
            (stretch.aerial.high_hz - stretch.aerial.low_hz)
            / stretch.band.search_hz
            * len(stretch.search_angles_deg)
            * len(stretch.band.search_heights_m)
            * len(stretch.band.setups())
            * len(set(stretch.device.orientations))
            for stretch in self._stretches
        )


def timing_premise(carrier: Spot, hides_db: float) -> Premise:
    """Whether the carrier kept the declared timing. Less of it lowers a quasi-peak, by `hides_db` at the most."""
    rhythm, declared = carrier.rhythm, carrier.stretch.device.burst
    if rhythm is None or rhythm.is_rare:
        return unproved(Claim.SIGNAL, msg("the carrier's bursts could not be timed"), _DECLARE)
    if rhythm.timing is None:
        return proved(Claim.SIGNAL, msg("the carrier showed no pause in {time}", time=seconds_text(rhythm.watched_s)))
    period, length = seconds_text(rhythm.timing.period_s), seconds_text(rhythm.timing.length_s)
    if declared is None:
        shown = msg(
            "no `burst` is declared; the carrier came for {length} every {period}, and the search followed that",
            length=length,
            period=period,
        )
        return proved(Claim.SIGNAL, shown)
    doubt_s = 2 * rhythm.resolution_s
    is_rarer = rhythm.timing.period_s - doubt_s > (1 + _AS_DECLARED) * declared.period_s
    is_shorter = rhythm.timing.length_s + doubt_s < (1 - _AS_DECLARED) * declared.length_s
    if not (is_rarer or is_shorter):
        return proved(Claim.SIGNAL, msg("the carrier came for {length} every {period}", length=length, period=period))
    seen = msg(
        "the carrier came for {length} every {period}, which is less than `burst` declares and lowers a quasi-peak",
        length=length,
        period=period,
    )
    return refuted(Claim.SIGNAL, seen, msg("check the device's test mode, or correct `burst`")).hiding(hides_db)
