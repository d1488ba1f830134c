"""What a procedure asks of an analyser, and what an analyser can do."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from pytest_radiocert.dsp.trace import Detector, Samples
from pytest_radiocert.messages import msg

_HIGHEST_REFERENCE_DBM = 30.0
USABLE_IQ_SHARE = 0.8
"""The flat part of a capture, as a share of its sample rate."""

Command = Literal["sweep", "zero_span", "sample", "rms", "quasi_peak", "gate", "trigger", "counter", "iq"]
_COMMAND_NAMES: dict[Command, str] = {
    "sweep": msg("a sweep with the peak detector"),
    "zero_span": msg("a zero-span sweep"),
    "sample": msg("the sample detector"),
    "rms": msg("the RMS detector"),
    "quasi_peak": msg("the quasi-peak detector"),
    "gate": msg("a gated sweep"),
    "trigger": msg("the video trigger"),
    "counter": msg("the marker counter"),
    "iq": msg("IQ capture"),
}


@dataclass(frozen=True)
class Gate:
    """Sweep only for `length_s`, from `delay_s` after each pulse of the external burst trigger."""

    delay_s: float
    length_s: float
    period_s: float


@dataclass(frozen=True)
class Trigger:
    """Start a zero-span sweep `before_s` ahead of the level's crossing `level_dbm`."""

    level_dbm: float
    slope: Literal["rising", "falling"] = "rising"
    before_s: float = 0.0
    wait_s: float = 10.0


@dataclass(frozen=True)
class Sweep:
    """One sweep. Equal start and stop make it zero span. `points` and `time_s` are the least that will do."""

    start_hz: float
    stop_hz: float
    rbw_hz: float
    detector: Detector = Detector.PEAK
    time_s: float = 0.0
    """0 leaves it to the analyser: the shortest time at which it is calibrated."""
    points: int = 401
    dwell_s: float = 0.0
    """The least time for each point, however many the analyser takes."""
    vbw_ratio: float = 1.0
    narrowest_rbw_hz: float | None = None
    """Where the method gives only a greatest RBW: any from this up to `rbw_hz` will do."""
    least_span_hz: float | None = None
    """Where the method gives a range of spans: a recording that covers this much will do."""
    relative: bool = False
    """Only ratios are taken from the trace, so a recording of unknown level will do."""
    gate: Gate | None = None
    trigger: Trigger | None = None

    @classmethod
    def around(cls, center_hz: float, span_hz: float, rbw_hz: float, **settings: Any) -> "Sweep":
        """A sweep by centre and span."""
        return cls(center_hz - span_hz / 2, center_hz + span_hz / 2, rbw_hz, **settings)

    @property
    def span_hz(self) -> float:
        """Stop less start."""
        return self.stop_hz - self.start_hz

    @property
    def center_hz(self) -> float:
        """The middle of the span."""
        return (self.start_hz + self.stop_hz) / 2

    def allows_rbw(self, rbw_hz: float) -> bool:
        """Whether the method accepts a trace taken at this RBW."""
        return 0.99 * (self.narrowest_rbw_hz or self.rbw_hz) <= rbw_hz <= 1.01 * self.rbw_hz


@dataclass(frozen=True)
class FrontEnd:
    """The analyser's input stage."""

    attenuation_db: float = 10.0
    preamp: bool = False

    @property
    def reference_dbm(self) -> float:
        """A reference level that a manual attenuation will not move."""
        return min(self.attenuation_db - (20 if self.preamp else 0), _HIGHEST_REFERENCE_DBM)


@dataclass(frozen=True)
class InputRating:
    """What an input takes without harm. The defaults are those of the most delicate model that has a driver."""

    most_dbm: float = 30.0
    unattenuated_dbm: float = 10.0
    preamp_dbm: float = -10.0
    """With the preamplifier and no attenuation."""
    is_confirmed: bool = False
    """The figures were read in the maker's data sheet. Where they were not, say so wherever they are shown."""


@dataclass(frozen=True)
class IqRequest:
    """One IQ capture. With `trigger_delay_s` it starts that long after the external burst trigger."""

    center_hz: float
    bandwidth_hz: float
    length_s: float
    trigger_delay_s: float | None = None


@dataclass(frozen=True, eq=False)
class Capture:
    """IQ samples whose squared magnitude is mW at the analyser's input."""

    samples: Samples
    center_hz: float
    sample_rate_hz: float
    overloaded: bool = False


@dataclass(frozen=True)
class AnalyzerSpec:
    """What an analyser can do: on a driver's class the family's figures, and once connected the instrument's own.

    Noise figures are typical ones, used only to choose a path and to plan.
    """

    range_hz: tuple[float, float]
    rbws_hz: tuple[float, ...]
    max_points: int
    max_sweep_s: float
    max_attenuation_db: float
    attenuation_step_db: float
    noise_dbm_hz: float = -150.0
    can_gate: bool = False
    can_capture: bool = False
    reports_overload: bool = True
    point_counts: tuple[int, ...] = ()
    """Where only certain numbers of points can be set."""
    vbws_hz: tuple[float, ...] = ()
    """Where they are not the same as the RBWs."""
    input_rating: InputRating = InputRating()
    has_preamp: bool = True
    """False once the instrument has refused it."""
    iq_bandwidth_hz: float | None = None
    """The widest capture, and no more than the bench file allows. None where the driver does not ask."""
    max_iq_samples: float = math.inf
    options: tuple[str, ...] = ()
    """The installed options, as the instrument names them."""

    def safe_input_dbm(self, front_end: FrontEnd) -> float:
        """What this input stage takes without harm. Hold a signal's peaks against it, not its mean."""
        rating = self.input_rating
        behind_attenuator_dbm = rating.preamp_dbm if front_end.preamp and self.has_preamp else rating.unattenuated_dbm
        return min(behind_attenuator_dbm + front_end.attenuation_db, rating.most_dbm)

    def can_record(self, request: IqRequest) -> bool:
        """Whether the capture fits the analyser's IQ bandwidth and memory."""
        samples = request.length_s * request.bandwidth_hz / USABLE_IQ_SHARE
        is_narrow_enough = self.iq_bandwidth_hz is None or request.bandwidth_hz <= self.iq_bandwidth_hz
        return self.can_capture and is_narrow_enough and samples <= self.max_iq_samples

    def points_for(self, least: int) -> int:
        """The fewest points that the model offers, of at least `least` where it can."""
        return min((n for n in self.point_counts if n >= least), default=min(max(least, 101), self.max_points))

    def rbw_for(self, sweep: Sweep) -> float:
        """The widest RBW that the sweep allows; or, where there is none, the one asked for."""
        if sweep.detector is Detector.QUASI_PEAK:  # the CISPR filters are a set of their own
            return sweep.rbw_hz
        return max((rbw for rbw in self.rbws_hz if sweep.allows_rbw(rbw)), default=sweep.rbw_hz)

    def vbw_for(self, sweep: Sweep) -> float:
        """The narrowest VBW that is as wide as the sweep asks; or else the widest."""
        offered_hz = self.vbws_hz or self.rbws_hz
        return min((hz for hz in offered_hz if hz >= 0.99 * sweep.vbw_ratio * sweep.rbw_hz), default=offered_hz[-1])


@dataclass(frozen=True)
class Refusal:
    """A kind of command that the analyser does not take."""

    command: Command
    reason: str

    def __str__(self) -> str:
        return msg("{command}: {reason}", command=_COMMAND_NAMES[self.command], reason=self.reason)


def steps(digits: tuple[float, ...], lowest: float, highest: float) -> tuple[float, ...]:
    """A sequence such as 1-2-3-5 or 1-3, from `lowest` to `highest`."""
    every = (round(digit * 10.0**decade, 3) for decade in range(9) for digit in digits)
    return tuple(value for value in every if lowest <= value <= highest)
