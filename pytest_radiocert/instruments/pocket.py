"""What pocket analysers and SDRs share: a clock that may be far off, and levels that are only roughly known."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from pytest_radiocert.dsp.measure import occupied_band
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.analyzer import AnalyzerDriver
from pytest_radiocert.instruments.link import Link
from pytest_radiocert.instruments.sweep import Capture, FrontEnd, IqRequest, Refusal, Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import Premise
from pytest_radiocert.units import hertz_text

READING_GAP_S = "reading_gap_s"
"""A setting: the time between two readings, of an instrument that sees nothing in between."""
OWN_RESPONSE = "own_response"
"""A setting: why what the trace shows may have been made by the instrument."""

_WORST_CLOCK = 100e-6
_RBWS_ACROSS = 40
_OVER_FLOOR_DB, _CARRIER_TOP_DB = 20.0, 15.0


@dataclass(frozen=True)
class KnownCarrier:
    """The device's carrier as its file declares it, at the instrument's connector."""

    frequency_hz: float
    width_hz: float
    mean_dbm: float
    """Over time, bursts and gaps together."""
    period_s: float = 0.0
    channel_hz: float | None = None
    """Where other carriers lie beside it: the band that is its own."""


class PocketDriver(AnalyzerDriver, ABC):
    """It sweeps, and does nothing else. A bench takes its bearings on the carrier at the start of each case."""

    error_query = None
    link_kind: ClassVar[type[Link]]
    most_mixer_dbm: ClassVar[float] = math.inf
    """The carrier is kept under this after the attenuator, whatever the bench file's `mixer_level` allows."""
    calibration_doubt_db: ClassVar[float]
    """How far off it may read a steady tone."""
    detector_doubt_db: ClassVar[float] = 0.0
    """How much further off it may read anything else."""
    _clock_ratio = 1.0
    """The frequency that it shows, over the true one."""

    @abstractmethod
    def take(self, sweep: Sweep, front_end: FrontEnd) -> Trace:
        """Take one sweep, on the instrument's own frequency scale."""

    @abstractmethod
    def premises(self) -> list[Premise]:
        """What every result of the present case rests on, because of this instrument."""

    @property
    def knows_frequency(self) -> bool:
        """Whether the bench file vouches for its clock."""
        return self.context.config.reference_accuracy_ppm is not None

    def screened_because(self, sweep: Sweep) -> str | None:
        """Why it cannot follow this search with the method's final measurements; None where it can."""
        return None

    def edges_hz(self) -> tuple[float, ...]:
        """Where its traces change from one kind to another."""
        return ()

    def sweep(self, sweep: Sweep, front_end: FrontEnd) -> Trace:
        """Take one sweep."""
        if sweep.gate or sweep.trigger or sweep.detector not in (Detector.PEAK, Detector.RMS, Detector.SAMPLE):
            raise NotMeasuredError(
                msg("the {driver} driver has no gate, no trigger and no quasi-peak detector", driver=self.name)
            )
        ratio = self._clock_ratio
        trace = self.take(replace(sweep, start_hz=sweep.start_hz * ratio, stop_hz=sweep.stop_hz * ratio), front_end)
        settings = {"start_hz": sweep.start_hz, "stop_hz": sweep.stop_hz, "points": len(trace.x)}
        trace = trace.with_level(trace.level, **settings, clock_error_ppm=round((ratio - 1) * 1e6, 2))
        if sweep.span_hz:
            return replace(trace, x=np.linspace(sweep.start_hz, sweep.stop_hz, len(trace.x)))
        return replace(trace, zero_span_hz=sweep.center_hz)

    def take_bearings(self, carrier: KnownCarrier, front_end: FrontEnd) -> None:
        """Unless the clock is known, set the frequency scale so that the carrier lies where it is assigned."""
        self._clock_ratio = 1.0
        if self.knows_frequency or carrier.channel_hz or (trace := self.find(carrier, front_end)) is None:
            return
        top = trace.with_level(np.where(trace.level > np.max(trace.level) - _CARRIER_TOP_DB, trace.level, -300.0))
        error = sum(occupied_band(top, 0.9)) / 2 / carrier.frequency_hz - 1
        self._clock_ratio = 1 + min(max(error, -_WORST_CLOCK), _WORST_CLOCK)

    def find(self, carrier: KnownCarrier, front_end: FrontEnd) -> Trace | None:
        """The mean spectrum of the band in which the carrier may show; None where nothing stands out in it."""
        span_hz = carrier.channel_hz or 2 * (carrier.width_hz + _WORST_CLOCK * carrier.frequency_hz)
        rbws_hz = self.spec.rbws_hz
        rbw_hz = max((hz for hz in rbws_hz if hz <= span_hz / _RBWS_ACROSS), default=rbws_hz[0])
        sweep = Sweep.around(carrier.frequency_hz, span_hz, rbw_hz, detector=Detector.RMS, points=101)
        trace = self.sweep(replace(sweep, dwell_s=carrier.period_s), front_end)
        floor = trace
        if carrier.channel_hz:  # it may fill its band
            below_hz = sweep.start_hz * 0.9
            floor = self.sweep(replace(sweep, start_hz=below_hz, stop_hz=below_hz + span_hz), front_end)
        return trace if np.max(trace.level) > np.percentile(floor.level, 20) + _OVER_FLOOR_DB else None

    def no_such_rbw(self, sweep: Sweep) -> NotMeasuredError:
        """The error for a filter that it has not got."""
        return NotMeasuredError(
            msg("the {driver} driver has no RBW near {rbw} for this", driver=self.name, rbw=hertz_text(sweep.rbw_hz))
        )

    def count(self, sweep: Sweep, front_end: FrontEnd) -> float:
        raise NotMeasuredError(msg("the {driver} driver has no marker counter", driver=self.name))

    def capture(self, request: IqRequest, front_end: FrontEnd) -> Capture:
        raise NotMeasuredError(msg("the {driver} driver cannot capture IQ", driver=self.name))

    def try_commands(self) -> list[Refusal]:
        """Every sweep uses the same commands, so one tries them all."""
        self.take(self._trial_sweep(), self._parked)
        return []


def part_of_search(sweep: Sweep, low_hz: float, high_hz: float) -> Sweep:
    """A stretch of it, which gives each RBW as much time as the whole does."""
    share = max(high_hz - low_hz, sweep.rbw_hz) / max(sweep.span_hz, sweep.rbw_hz)
    points = max(round(sweep.points * share), 401)
    return replace(sweep, start_hz=low_hz, stop_hz=high_hz, time_s=sweep.time_s * share, points=points)


def whole_periods_s(least_s: float, period_s: float) -> float:
    """The shortest time of at least `least_s` that is a whole number of periods. A period of 0 is none."""
    return max(math.ceil(least_s / period_s - 1e-9), 1) * period_s if period_s else least_s
