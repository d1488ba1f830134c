"""Watch a device that listens before it talks: does it transmit, and for how long at a time?"""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pytest_radiocert.dsp.measure import runs
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.errors import InconclusiveError, NotMeasuredError
from pytest_radiocert.instruments.sweep import Sweep, Trigger
from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.messages import msg
from pytest_radiocert.procedures.finding import Evidence, Finding
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.station.bench import Bench
from pytest_radiocert.station.dut_state import WEAKEST_DB
from pytest_radiocert.units import seconds_text

_RBW_HZ = 1e6
_GLANCE_S, _GLANCES = 0.2, 8
_OVER_BACKGROUND_DB = 10.0
_FAINTEST_DB = 40.0
"""Further under the rated power than this is leakage, not a transmission."""
_FINE_POINTS = 10_001
_SURVEYS_S = (0.1, 1.0, 10.0, 30.0)
_POINTS_PER_STRETCH = 50
_SLACK_S = 1e-9
_STRADDLE_DB, _MOST_STRADDLING = 3.0, 0.05  # a burst's edges cross the threshold, and only noise stays there
_LEAST_BURSTS, _MOST_SWEEPS = 10, 10


class Watch:
    """Zero-span looks at the carrier. They miss no burst, as a sweep across the band would."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._rated_dbm = bench.dut.declared.port_power_dbm
        self.threshold_dbm = self._rated_dbm - _FAINTEST_DB
        """What is over this comes from the device."""

    def look(self, time_s: float, points: int = 1001, trigger: Trigger | None = None) -> Trace:
        """One sweep. The peak detector shows a burst however short it is."""
        at_hz = self._bench.case.frequency_hz
        return self._bench.analyzer.sweep(Sweep(at_hz, at_hz, _RBW_HZ, Detector.PEAK, time_s, points, trigger=trigger))

    def learn_background(self) -> None:
        """With the device in receive, all that shows is noise and the generator's own signal."""
        self._bench.dut.receive()
        background_dbm = float(np.max(self.look(_GLANCE_S).level))
        self.threshold_dbm = max(self.threshold_dbm, background_dbm + _OVER_BACKGROUND_DB)
        if self.threshold_dbm > self._rated_dbm - WEAKEST_DB:
            raise InconclusiveError(
                msg(
                    "with the device in receive the analyser shows {level:.1f} dBm, too near the rated power to tell "
                    "its bursts from the generator's signal or the noise",
                    level=background_dbm,
                )
            )

    def shows_any(self, trace: Trace) -> bool:
        """Whether the device transmitted, even at reduced power."""
        return bool(np.max(trace.level) > self.threshold_dbm)

    def shows_carrier(self, trace: Trace) -> bool:
        """Whether it transmitted at about its rated power."""
        return bool(np.max(trace.level) > self._rated_dbm - WEAKEST_DB)

    def wait_for_carrier(self, patience_s: float) -> Trace:
        """Glances, which notice its start soon; then, since they have gaps between them, one look of `patience_s`."""
        for _ in range(_GLANCES):
            if self.shows_carrier(trace := self.look(_GLANCE_S)):
                return trace
        return self.look(patience_s)


@dataclass(frozen=True)
class Stretch:
    """One burst or one pause, good to a point of its trace either way."""

    is_burst: bool
    length_s: float
    is_whole: bool
    """Both its ends are on the trace."""
    trace: Trace


def _stretches(trace: Trace, threshold_dbm: float) -> Iterator[Stretch]:
    is_on = trace.level > threshold_dbm
    if np.mean(np.abs(trace.level - threshold_dbm) < _STRADDLE_DB) > _MOST_STRADDLING:
        raise InconclusiveError(
            msg(
                "the analyser's noise reaches {level:.1f} dBm, from which the device counts as transmitting; "
                "use less path loss",
                level=threshold_dbm,
            )
        )
    for is_burst, flags in ((True, is_on), (False, ~is_on)):
        for first, last in runs(flags):
            # The point that holds an edge reads as on, so a burst shows one point long and a pause one short.
            points = last - first + (0 if is_burst else 2)
            yield Stretch(is_burst, points * trace.step, first > 0 and last < len(flags) - 1, trace)


def _longest_burst(stretches: Sequence[Stretch]) -> Stretch | None:
    """Of the bursts that could be the longest, a whole one on the finest trace."""
    bursts = [s for s in stretches if s.is_burst]
    surely_s = max((s.length_s - s.trace.step for s in bursts), default=0.0)
    rivals = [s for s in bursts if s.length_s + s.trace.step >= surely_s - _SLACK_S]
    return max(rivals, key=lambda s: (s.is_whole, -s.trace.step if s.is_whole else 0.0, s.length_s), default=None)


def _shortest_pause(stretches: Sequence[Stretch]) -> Stretch | None:
    """Of the whole pauses that could be the shortest, one on the finest trace."""
    pauses = [s for s in stretches if s.is_whole and not s.is_burst]
    at_most_s = min((s.length_s + s.trace.step for s in pauses), default=0.0)
    rivals = [s for s in pauses if s.length_s - s.trace.step <= at_most_s + _SLACK_S]
    return min(rivals, key=lambda s: (s.trace.step, s.length_s), default=None)


def glance_at_bursts(watch: Watch, time_s: float) -> list[Stretch]:
    """The bursts and pauses of one free-running sweep."""
    return list(_stretches(watch.look(time_s, _FINE_POINTS), watch.threshold_dbm))


def time_bursts(watch: Watch, watch_s: float, longest_legal_s: float) -> list[Stretch]:
    """Find the rhythm free-running, watch it for `watch_s` and ten bursts, then time one of each by trigger."""
    seen: list[Stretch] = []
    last_s = 2.5 * longest_legal_s if math.isfinite(longest_legal_s) else 0.0
    surveys_s = (*_SURVEYS_S, last_s) if last_s > _SURVEYS_S[-1] else _SURVEYS_S
    for time_s in surveys_s:
        seen += glance_at_bursts(watch, time_s)
        burst, pause = _longest_burst([s for s in seen if s.is_whole]), _shortest_pause(seen)
        if burst and pause:
            break
    else:  # a trigger might never come
        return seen
    burst_s, pause_s = burst.length_s + burst.trace.step, pause.length_s
    total_s = max(watch_s, (_LEAST_BURSTS + 1) * (burst_s + pause_s))
    time_s = min(max(_FINE_POINTS * min(burst_s, pause_s) / _POINTS_PER_STRETCH, 3 * (burst_s + pause_s)), total_s)
    for _ in range(min(math.ceil(total_s / time_s), _MOST_SWEEPS)):
        seen += glance_at_bursts(watch, time_s)
    level_dbm = float(np.max(burst.trace.level)) - WEAKEST_DB
    edges: tuple[tuple[Literal["rising", "falling"], float], ...] = (("rising", burst_s), ("falling", pause_s))
    for slope, length_s in edges:
        trigger = Trigger(level_dbm, slope, before_s=length_s / 4, wait_s=watch_s + burst_s + pause_s)
        with contextlib.suppress(NotMeasuredError):  # without a trigger, the free-running sweeps have to do
            seen += _stretches(watch.look(2 * length_s, _FINE_POINTS, trigger), watch.threshold_dbm)
    return seen


def time_train(watch: Watch, time_s: float, apart_s: float, limit: Limit) -> Finding:
    """The longest train of bursts in one sweep, from its first to its last. A silence of `apart_s` ends a train."""
    trace = watch.look(time_s, _FINE_POINTS)
    on_s = trace.x[trace.level > watch.threshold_dbm]
    if not len(on_s):
        raise InconclusiveError(msg("the device did not transmit in the long gaps, so there is no train to time"))
    longest_s = max(
        float(train[-1] - train[0]) for train in np.split(on_s, np.flatnonzero(np.diff(on_s) > apart_s) + 1)
    )
    return _time_finding(limit.name, Stretch(True, longest_s, True, trace), limit)


def time_findings(seen: Sequence[Stretch], transmit_limit: Limit, pause_limit: Limit) -> Iterator[Finding]:
    """The longest burst and the shortest pause, each against its limit."""
    burst, pause = _longest_burst(seen), _shortest_pause(seen)
    if burst is None:
        raise InconclusiveError(msg("the device did not transmit, so there is nothing to time"))
    found = _time_finding("transmit_time", burst, transmit_limit)
    if not burst.is_whole:
        note = msg("the burst ran off the trace, so it lasts this long or longer")
        found = replace(found, note=note, verdict=Verdict.INCONCLUSIVE if (found.margin or 0) > 0 else found.verdict)
    yield found
    if pause is None:
        yield Finding(
            "pause_time", None, pause_limit, verdict=Verdict.INCONCLUSIVE, note=msg("no whole pause was seen")
        )
    else:
        yield _time_finding("pause_time", pause, pause_limit)


def _time_finding(quantity: str, stretch: Stretch, limit: Limit) -> Finding:
    trace = stretch.trace
    found = Finding(
        quantity,
        stretch.length_s,
        limit,
        at_hz=trace.zero_span_hz,
        technique=msg("zero span, peak detector"),
        evidence=(Evidence(trace),),
        details={"resolution_s": trace.step},
    )
    if found.margin is not None and abs(found.margin) < trace.step:
        note = msg(
            "it is within the trace's resolution, {resolution}, of the limit", resolution=seconds_text(trace.step)
        )
        return replace(found, verdict=Verdict.INCONCLUSIVE, note=note)
    return found
