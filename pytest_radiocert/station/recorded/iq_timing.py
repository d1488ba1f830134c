"""Hold the bursts that were found in an IQ file against the declared ones."""

from collections.abc import Iterator

import numpy as np

from pytest_radiocert.config.dut import Burst
from pytest_radiocert.dsp.burst_spectra import Gating
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.carrier_bursts import TOLERANCE
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, Premise, proved, refuted, unproved
from pytest_radiocert.station.recorded.iq_carrier import Reading
from pytest_radiocert.units import decibels, seconds_text

_FRAME_S = 10e-3
_SURELY_STEADY_S = 1.0
_CUT_SHARE = 0.9  # with this much of a burst beyond one period, 95 % of some burst lies in the file


class Rhythms:
    """The declared timing, and the one that a file shows."""

    def __init__(self, reading: Reading, declared: Burst | None, *, hops: bool, may_be_steady: bool, has_carrier: bool):
        """With `may_be_steady` the device was asked to stop its bursts."""
        self._reading, self._signal, self._has_carrier = reading, reading.signal, has_carrier
        self._hops, self._rate_hz = hops and declared is not None, reading.signal.rate_hz
        self._bursts = self._signal.bursts if has_carrier else []
        self._whole = [burst for burst in self._bursts if burst.is_whole]
        is_steady = declared is None or declared.length_s >= declared.period_s or (may_be_steady and not self._bursts)
        self._declared = None if is_steady else declared
        self._unbroken_s = self._signal.longest_samples / self._rate_hz

    @property
    def gating(self) -> Gating:
        """Where hops or bursts do not show in the envelope, the worst stretch of their length counts."""
        window = self._declared.length_s * self._rate_hz if self._declared else 0.0
        longest = max((burst.length for burst in self._bursts), default=np.inf)
        if window and (not self._bursts or (self._hops and longest > (1 + TOLERANCE) * window)):
            return Gating(window=min(window, self._signal.longest_samples))
        return Gating(self._bursts, hops=self._hops)

    @property
    def timing(self) -> Timing | None:
        """The length as it was measured, in the declared period where there is one."""
        declared, gating = self._declared, self.gating
        if not gating.bursts:
            return Timing(declared.period_s, declared.length_s) if declared else None
        length_s = float(np.median([burst.length for burst in self._whole or self._bursts])) / self._rate_hz
        if declared:
            return Timing(declared.period_s, min(length_s, declared.length_s if self._hops else declared.period_s))
        period_s = float(np.median(self._spacings_s)) if len(self._spacings_s) else self._unbroken_s
        return Timing(max(period_s, length_s), length_s)

    @property
    def _spacings_s(self) -> list[float]:
        """From each burst's start to the next, where nothing is missing between them."""
        firsts = [first for first, _ in self._signal.segments]
        starts = np.array([burst.start for burst in self._bursts if burst.first not in firsts])
        is_unbroken = np.diff(np.searchsorted(firsts, starts)) == 0
        return [float(samples) / self._rate_hz for samples in np.diff(starts)[is_unbroken]]

    def premises(self, rbw_hz: float | None) -> Iterator[Premise]:
        """Whether the signal was the declared one, and whether a filter of `rbw_hz` saw a whole period of it."""
        if self._has_carrier:
            yield self._as_declared(self._declared) if self._declared else self._steady()
        yield self._watched(self._declared, rbw_hz) if self._declared else self._watched_steady()
        tidied = self._reading.tidied
        if tidied.settling:
            time = seconds_text(tidied.settling * self._reading.rhythm.point_s)
            yield unproved(Claim.WATCHED, msg("the first {time} were left out as the recorder's start-up", time=time))
        if tidied.glitches:
            why = msg("clicks or dropped samples were left out as the recorder's: {count}", count=tidied.glitches)
            are_few = tidied.glitches <= self._reading.rhythm.most_accidents(len(tidied.power))
            mend = msg("record again to see whether they are the device's")
            yield (unproved if are_few else refuted)(Claim.WATCHED, why, mend)

    def _steady(self) -> Premise:
        if self._bursts:
            why = msg("the carrier comes in bursts that were not declared; levels are means in those that were found")
            return unproved(Claim.SIGNAL, why, msg("declare `burst` in the DUT file"))
        time = seconds_text(self._unbroken_s)
        if self._unbroken_s >= _SURELY_STEADY_S:
            return proved(Claim.SIGNAL, msg("the carrier is continuous for {time}", time=time))
        why = msg("{time} is too short to show that the carrier is continuous", time=time)
        return unproved(Claim.SIGNAL, why, msg("record for a second or more"))

    def _as_declared(self, declared: Burst) -> Premise:
        mend = msg("check `burst` in the DUT file, the device's test mode and the file's `sample_rate`")
        if self.gating.window and self._hops:
            return unproved(Claim.SIGNAL, msg("its hops were not timed; the worst stretch of their length counts"))
        if not self._bursts and self._unbroken_s > (1 + TOLERANCE) * declared.length_s:
            seen = msg(
                "the carrier does not pause, and bursts of {declared} are declared",
                declared=seconds_text(declared.length_s),
            )
            return refuted(Claim.SIGNAL, seen, mend)
        if not self._bursts:
            return unproved(Claim.SIGNAL, msg("it holds no burst with both its edges"))
        slack_s = 2 * self._reading.rhythm.point_s
        shortest_s = (1 - TOLERANCE) * (declared.shortest_s or declared.length_s) - slack_s
        longest_s = (1 + TOLERANCE) * declared.length_s + slack_s
        dip = self._reading.rhythm.dip * self._reading.profile.size  # so much silence at a file's end counts as on
        length_s = max(burst.length - (0.0 if burst.is_whole else dip) for burst in self._bursts) / self._rate_hz
        ramped_s = max(burst.after - burst.first for burst in self._bursts) / self._rate_hz
        spacings_s = self._spacings_s
        # A frame may hold its time on the air in several bursts.
        per_period = max(round(declared.period_s / float(np.mean(spacings_s))), 1) if spacings_s else len(self._bursts)
        is_split = not self._hops and shortest_s <= per_period * length_s <= longest_s
        if length_s > longest_s or (self._whole and ramped_s < shortest_s and not is_split):
            times = {"seen": seconds_text(length_s), "declared": seconds_text(declared.length_s)}
            return refuted(Claim.SIGNAL, msg("its bursts last {seen}, and {declared} is declared", **times), mend)
        if (apart_s := max([*spacings_s, self._longest_gap_s])) > (1 + TOLERANCE) * declared.period_s:
            times = {"seen": seconds_text(apart_s), "declared": seconds_text(declared.period_s)}
            seen = msg("its bursts are {seen} or more apart, and a period of {declared} is declared", **times)
            return refuted(Claim.SIGNAL, seen, mend)
        if not self._whole:
            return unproved(Claim.SIGNAL, msg("it holds no burst with both its edges"))
        return proved(Claim.SIGNAL, msg("its bursts last {length}, as declared", length=seconds_text(length_s)))

    @property
    def _longest_gap_s(self) -> float:
        """Between two bursts. The silence before the first and after the last only shows when it was started."""
        gaps = [after.first - before.after for before, after in zip(self._bursts, self._bursts[1:], strict=False)]
        return max(gaps, default=0.0) / self._rate_hz if len(self._signal.segments) == 1 else 0.0

    def _watched(self, declared: Burst, rbw_hz: float | None) -> Premise:
        times = {"time": seconds_text(self._unbroken_s), "period": seconds_text(declared.period_s)}
        mend = msg("record two periods or more without a break")
        settling = self._signal.require(rbw_hz).length if rbw_hz else 0
        has_whole_burst = not self._hops and any(
            burst.is_whole and first + settling / 2 <= burst.first and burst.after <= after - settling / 2
            for first, after in self._signal.segments
            if after - first >= declared.length_s * self._rate_hz / 2
            for burst in self._whole
        )
        is_period = self._unbroken_s >= 0.99 * declared.period_s
        spare_s = self._unbroken_s - settling / self._rate_hz - declared.period_s
        if is_period and self.gating.window and spare_s < _CUT_SHARE * declared.length_s:
            # The longer of the two parts is sure to be seen.
            held_s = (declared.length_s + spare_s) / 2
            if spare_s >= 0 or settling < declared.length_s * self._rate_hz / 10:
                seen = msg("it holds hardly more than one period, so its ends may cut the only burst in two")
                return refuted(Claim.WATCHED, seen, mend).hiding(decibels(declared.length_s / held_s))
        if spare_s >= 0 or (is_period and has_whole_burst):
            return proved(Claim.WATCHED, msg("it holds {time} without a break, and the period is {period}", **times))
        if is_period:
            seen = msg("it holds hardly more than one period, and a narrow filter misses the ends while it settles")
            length = declared.length_s * self._rate_hz
            if settling < length / 10:
                return unproved(Claim.WATCHED, seen, mend)
            # What is seen of a burst stands for all of it, though an emission may fill only that part.
            explains_db = decibels(length / (length - settling)) if settling < length else ANY_EXCESS
            return refuted(Claim.WATCHED, seen, mend, explains_db=explains_db if self.gating.bursts else 0.0)
        seen = msg("it holds only {time} without a break, and the period is {period}", **times)
        if has_whole_burst and not self._reading.tidied.glitches and self._holds_all_on_time(declared):
            return unproved(Claim.WATCHED, seen, mend)
        # An emission that fills the part that was seen may be missing from the rest of the burst.
        on_s = self._reading.tidied.on_points * self._reading.rhythm.point_s if self._has_carrier else 0.0
        explains_db = max(decibels(declared.length_s / on_s), 0.0) if on_s else ANY_EXCESS
        return refuted(Claim.WATCHED, seen, mend, explains_db=explains_db)

    def _holds_all_on_time(self, declared: Burst) -> bool:
        on_s = sum(burst.after - burst.first for burst in self._whole) / self._rate_hz
        return on_s >= (1 - TOLERANCE) * (declared.shortest_s or declared.length_s)

    def _watched_steady(self) -> Premise:
        time = seconds_text(self._unbroken_s)
        if self._unbroken_s >= 0.99 * _FRAME_S:
            return proved(Claim.WATCHED, msg("it holds {time} without a break", time=time))
        why = msg("it holds only {time} without a break", time=time)
        return unproved(Claim.WATCHED, why, msg("record for 10 ms or more"))
