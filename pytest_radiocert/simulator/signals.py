"""Signals as spectra with an on/off pattern: the simulator's stand-in for waveforms."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.dsp.trace import Floats
from pytest_radiocert.instruments.software_analyzer import RecordedSignal
from pytest_radiocert.simulator.timing import Pattern, together

__all__ = ["Feed", "Impulses", "Pattern", "Signal", "greatest_sum_mw", "mean_power_mw"]


@dataclass(frozen=True, eq=False)
class Signal:
    """A tone, or a band whose power is spread over equal steps in proportion to `shape`."""

    center_hz: float
    power_mw: float
    """Mean power while it is on."""
    bandwidth_hz: float = 0.0
    pattern: Pattern | None = None
    shape: tuple[float, ...] = (1.0,)
    steady: bool = False
    """Constant envelope, as FSK has: a filter wider than the signal sees a tone, not noise."""
    recording: RecordedSignal | None = None
    """Gives the spectrum in place of `shape`, around `center_hz`."""
    ramp_s: float | None = None
    """The rise and fall of its bursts, which splatter. None is an ideal burst, which does not."""
    fm_rate_hz: float = 0.0
    """It is one tone that runs up and down its bandwidth so many times a second."""
    regrown_from_hz: float = 0.0
    """It is what an amplifier makes of an OFDM carrier this wide, and has higher peaks than noise."""

    def scaled(self, gain: float) -> "Signal":
        """The same signal with `gain` times the power."""
        return replace(self, power_mw=self.power_mw * gain)

    @property
    def edges_hz(self) -> Floats:
        """The ends of the steps."""
        return self.center_hz + self.bandwidth_hz * (np.arange(len(self.shape) + 1) / len(self.shape) - 0.5)

    @property
    def density(self) -> Floats:
        """mW/Hz below the first edge, in each step, and above the last edge."""
        steps = np.array((0.0, *self.shape, 0.0))
        return np.asarray(steps * (self.power_mw * len(self.shape) / (self.bandwidth_hz * sum(self.shape))))


@dataclass(frozen=True, eq=False)
class Impulses(Signal):
    """Bell-shaped pulses, each as long as its span of `pattern`. A filter slower than they are lowers their peak."""


@dataclass(frozen=True, eq=False)
class Feed:
    """Signals that reach an instrument through one path, and that path's power gain against frequency."""

    signals: list[Signal]
    gain: Callable[[Floats], Floats]

    def arriving_mw(self, signal: Signal) -> float:
        """The power of one of the signals at the instrument."""
        return signal.power_mw * float(self.gain(np.array([signal.center_hz]))[0])


def mean_power_mw(feeds: list[Feed]) -> float:
    """Everything that arrives, averaged over time."""
    return sum(feed.arriving_mw(s) * (s.pattern.duty if s.pattern else 1) for feed in feeds for s in feed.signals)


def greatest_sum_mw(signals: list[Signal], crest: float = 1.0) -> float:
    """The most power that is on at once, with `crest` times that of noise. Hops in turn do not add up."""
    return max(
        sum(s.power_mw * (crest if s.bandwidth_hz and not s.steady else 1) for s in signals if s.pattern in at_once)
        for at_once in together(tuple(dict.fromkeys(signal.pattern for signal in signals)))
    )
