"""Where a swept analyser's Gaussian filter is, and when."""

import math
from dataclasses import dataclass, field

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats
from pytest_radiocert.simulator.timing import GateTiming, Pattern, through_gate

SIGMA_PER_RBW = 1 / math.sqrt(8 * math.log(2))
NOISE_BANDWIDTH = SIGMA_PER_RBW * math.sqrt(2 * math.pi)
REACH_SIGMAS = 8.0


def rise_s(sigma_hz: float) -> float:
    """The standard deviation of the impulse response, of a filter whose power response has that of `sigma_hz`."""
    return 1 / (2 * math.sqrt(2) * math.pi * sigma_hz)


@dataclass(frozen=True)
class Setup:
    """One sweep's settings."""

    start_hz: float
    stop_hz: float
    rbw_hz: float
    vbw_hz: float
    detector: Detector
    points: int
    time_s: float
    log_video: bool = False
    """The video filter averages decibels, so noise reads 2.5 dB low."""
    gate_s: tuple[float, float] | None = None
    """Delay from the burst trigger, and length."""
    trigger: Pattern | None = field(default=None, repr=False)
    """The bursts that open the gate. Default: each signal's own."""

    @property
    def is_smoothed(self) -> bool:
        """The video filter is narrow enough to average noise and beats."""
        return self.rbw_hz / self.vbw_hz > 2


@dataclass(frozen=True)
class Pieces:
    """Points cut into parts, in each of which the filter may be taken to stand still."""

    times_s: Floats
    """The start of each, and the end of the last."""
    at_hz: Floats
    firsts: np.ndarray
    """The index of each point's first piece."""

    def highest(self, values: Floats) -> Floats:
        """For each point."""
        return np.asarray(np.maximum.reduceat(values, self.firsts))

    def total(self, values: Floats) -> Floats:
        """For each point."""
        return np.asarray(np.add.reduceat(values, self.firsts))


class Scan:
    """One sweep's points. Its times are on the sweep's own axis, which a gate stops."""

    def __init__(self, setup: Setup, start_s: float) -> None:
        self.setup, self.start_s, self.detector = setup, start_s, setup.detector
        self.x = np.linspace(setup.start_hz, setup.stop_hz, setup.points)
        self.bucket_hz = (setup.stop_hz - setup.start_hz) / max(setup.points - 1, 1)
        self.dwell_s = setup.time_s / setup.points
        self.sigma_hz = setup.rbw_hz * SIGMA_PER_RBW
        self.rise_s = rise_s(self.sigma_hz)
        self.holds_peaks = setup.detector not in (Detector.RMS, Detector.SAMPLE)

    def near(self, center_hz: float, reach_hz: float = 0.0) -> slice | None:
        """The points that see anything within `reach_hz` of a frequency."""
        reach_hz += REACH_SIGMAS * self.sigma_hz + self.bucket_hz
        if center_hz + reach_hz < self.setup.start_hz or center_hz - reach_hz > self.setup.stop_hz:
            return None
        first, after = np.searchsorted(self.x, [center_hz - reach_hz, center_hz + reach_hz])
        return slice(int(first), int(after)) if after > first else None

    def times(self, part: slice) -> Floats:
        """The start of each point's dwell, and the end of the last."""
        return self.start_s + self.dwell_s * np.arange(part.start, part.stop + 1)

    def gate(self, own_period_s: float) -> GateTiming | None:
        """The gate, for a signal with this period."""
        trigger = self.setup.trigger
        return self.setup.gate_s and GateTiming(*self.setup.gate_s, trigger.period_s if trigger else own_period_s)

    def gated(self, pattern: Pattern | None) -> Pattern | None:
        """A pattern on the sweep's own axis."""
        gate = self.gate(pattern.period_s) if pattern else None
        return through_gate(pattern, gate) if pattern and gate else pattern

    def share_on(self, part: slice, pattern: Pattern | None) -> Floats | float:
        """For each point, the share of its dwell in which the signal is on; for a sample, whether it is."""
        if (gated := self.gated(pattern)) is None:
            return 1.0
        times = self.times(part)
        return gated.is_on(times[:-1]) if self.detector is Detector.SAMPLE else gated.share_on(times)

    def present(self, share: Floats | float) -> Floats | float:
        """How much of a signal's power counts: all of it for a peak, however briefly it was on."""
        return share if self.detector is Detector.RMS else np.ceil(np.minimum(share, 1.0))

    def pieces(self, part: slice, cuts_hz: Floats, gate: GateTiming | None = None) -> Pieces:
        """The points of `part`, cut where the filter passes one of `cuts_hz` and where `gate` shuts."""
        ends = np.arange(part.start, part.stop + 1.0)
        cuts = (cuts_hz - self.x[0]) / self.bucket_hz + 0.5 if self.bucket_hz else np.empty(0)
        if gate:
            first, last = (self.start_s + self.dwell_s * ends[[0, -1]]) // gate.length_s
            cuts = np.append(cuts, (np.arange(first, last + 1) * gate.length_s - self.start_s) / self.dwell_s)
        places = np.union1d(ends, cuts[(cuts > ends[0]) & (cuts < ends[-1])].round(9))
        at_hz = self.x[0] + ((places[1:] + places[:-1]) / 2 - 0.5) * self.bucket_hz
        return Pieces(self.start_s + self.dwell_s * places, at_hz, np.searchsorted(places, ends[:-1]))

    def closest_approach(self, part: slice, offset_hz: Floats, pattern: Pattern | None) -> Floats:
        """How near the filter comes to a tone within each point, counting only moments at which the tone is on."""
        half_hz = self.bucket_hz / 2
        if (gated := self.gated(pattern)) is None:
            return np.maximum(np.abs(offset_hz) - half_hz, 0.0)
        times = self.times(part)
        hertz_per_s = self.bucket_hz / self.dwell_s
        crossing_s = times[:-1] + (half_hz - offset_hz) / hertz_per_s
        before, after = gated.nearest_on(np.clip(crossing_s, times[:-1], times[1:]))
        gaps_s = [np.where((t >= times[:-1]) & (t <= times[1:]), np.abs(t - crossing_s), 1e6) for t in (before, after)]
        return np.asarray(np.minimum(*gaps_s) * hertz_per_s)
