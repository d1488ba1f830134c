"""What a procedure asks of an analyser, and what an analyser can do."""

from dataclasses import dataclass
from typing import Any, Literal

from pytest_radiocert.dsp.trace import Detector, Samples

_HIGHEST_REFERENCE_DBM = 30.0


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
    """What a model can do. Noise figures are typical ones, used only to choose a path and to plan."""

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


def steps(digits: tuple[float, ...], lowest: float, highest: float) -> tuple[float, ...]:
    """A sequence such as 1-2-3-5 or 1-3, from `lowest` to `highest`."""
    every = (round(digit * 10.0**decade, 3) for decade in range(9) for digit in digits)
    return tuple(value for value in every if lowest <= value <= highest)
