"""What an analyser says that it has done, held against what the method asked for."""

from dataclasses import dataclass

import numpy as np

from pytest_radiocert.dsp.trace import Detector, Floats, Setting, Trace
from pytest_radiocert.instruments.sweep import FrontEnd, Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.units import hertz_text, seconds_text

_PLAUSIBLE_DBM = (-250.0, 60.0)
_SWAPPED_ROUND_NUMBER = 1e-30  # -90.0 in the wrong byte order is 6e-41, which would read as 0 dBm


@dataclass(frozen=True)
class Status:
    """What the analyser says of the sweep that it has just made."""

    overloaded: bool = False
    uncalibrated: bool = False
    trouble: str = ""
    """Any other reason not to trust it, as a message."""


@dataclass(frozen=True)
class Readback:
    """The settings that the analyser says it has."""

    start_hz: float
    stop_hz: float
    rbw_hz: float
    vbw_hz: float
    time_s: float
    attenuation_db: float
    reference_dbm: float
    points: int
    detector: Detector

    def departures(self, sweep: Sweep, front_end: FrontEnd) -> list[str]:
        """The settings that lie outside what the method allows, as messages."""
        slack_hz = max(0.02 * sweep.rbw_hz, 1e-4 * sweep.span_hz)
        dwelling_s = sweep.dwell_s * self.points if sweep.span_hz else 0.0  # more points need more time
        found: list[str] = []
        if abs(self.start_hz - sweep.start_hz) > slack_hz:
            found.append(msg("start is {frequency}", frequency=hertz_text(self.start_hz)))
        if abs(self.stop_hz - sweep.stop_hz) > slack_hz:
            found.append(msg("stop is {frequency}", frequency=hertz_text(self.stop_hz)))
        if not sweep.allows_rbw(self.rbw_hz):
            found.append(
                msg("RBW is {got}, not {wanted}", got=hertz_text(self.rbw_hz), wanted=hertz_text(sweep.rbw_hz))
            )
        if self.vbw_hz < 0.9 * min(sweep.vbw_ratio, 1.0) * self.rbw_hz:
            found.append(msg("VBW is {got}", got=hertz_text(self.vbw_hz)))
        if self.points < sweep.points:
            found.append(msg("there are {got} points, not {wanted}", got=self.points, wanted=sweep.points))
        if self.time_s < 0.999 * max(sweep.time_s, dwelling_s):
            found.append(msg("sweep time is {got}", got=seconds_text(self.time_s)))
        if abs(self.attenuation_db - front_end.attenuation_db) > 0.5:
            found.append(msg("attenuation is {got:g} dB", got=self.attenuation_db))
        if self.detector is not sweep.detector:
            found.append(
                msg("the detector is {got}, not {wanted}", got=self.detector.value, wanted=sweep.detector.value)
            )
        return found

    def trace(self, sweep: Sweep, level: Floats, noise_bandwidth: float, *, preamp: bool, overloaded: bool) -> Trace:
        """The levels on these settings' own axis."""
        settings: dict[str, Setting] = {
            **vars(self),
            "detector": self.detector.value,
            "preamp": preamp,
            "gated": sweep.gate is not None,
            "overloaded": overloaded,
        }
        settings["sweep_time_s"] = settings.pop("time_s")
        zero_span_hz = None if sweep.span_hz else self.start_hz
        x: Floats
        if zero_span_hz is None:
            x = np.linspace(self.start_hz, self.stop_hz, self.points)
        else:
            x = np.arange(self.points) * (self.time_s / self.points)
        return Trace(x, level, "dBm", self.rbw_hz, self.detector, zero_span_hz, noise_bandwidth, settings)


def are_levels(level: Floats) -> bool:
    """False for placeholders, garbage and the wrong byte order."""
    with np.errstate(invalid="ignore"):
        is_swapped = (level != 0) & (np.abs(level) < _SWAPPED_ROUND_NUMBER)
        return bool(np.all((level > _PLAUSIBLE_DBM[0]) & (level < _PLAUSIBLE_DBM[1]) & ~is_swapped))
