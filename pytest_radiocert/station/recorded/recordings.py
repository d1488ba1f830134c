"""One recording, IQ or trace: what it covers, whether it fits a step of the method, and what it shows."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.config.recording_conditions import conditions_of
from pytest_radiocert.config.recordings import Recording
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.errors import NoCarrierError, NotMeasuredError
from pytest_radiocert.files.corrections import load_correction
from pytest_radiocert.instruments.sweep import Capture, Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import Claim, Premise, proved, refuted, unproved
from pytest_radiocert.station.dut_state import WEAKEST_DB
from pytest_radiocert.units import hertz_text

Band = tuple[float, float]
"""A lower and an upper frequency."""

_READING_DOUBT_DB = 1.0
_HIGH_SCALE_DB = 2.0  # a small instrument may read this high, which hides no emission
_TAPER_DB = 6.0  # one element of an array against the mean of all


class Use(Enum):
    """What is taken from a recording. Each use rests on other premises."""

    FREQUENCY = auto()
    RATIOS = auto()
    LEVELS = auto()
    POWER = auto()


class Source(ABC):
    """A file of the bench's `recordings`."""

    power_tolerance_db: tuple[float, float] = (-3.0, 3.0)
    """As the bench's."""

    def __init__(self, recording: Recording, dut: Dut) -> None:
        self.recording, self.dut = recording, dut
        self.name = recording.file.name
        self.carriers, port, volts = conditions_of(recording, dut)
        self.conditions = (self.carriers, port, volts, recording.state)
        self.loss = load_correction(recording.path_loss, "loss")

    @property
    @abstractmethod
    def timing(self) -> Timing | None:
        """The carrier's bursts. The trace of an RMS sweep shows the mean in them."""

    @property
    @abstractmethod
    def covered_hz(self) -> Band:
        """The frequencies that it can answer for at any RBW."""

    @abstractmethod
    def range_hz(self, sweep: Sweep) -> Band:
        """The frequencies that it can answer for, at this sweep's RBW."""

    @abstractmethod
    def _unfit(self, sweep: Sweep) -> str | None:
        """Why its settings do not serve the sweep."""

    @abstractmethod
    def _trace(self, sweep: Sweep) -> Trace:
        """The sweep in dBm at the recorder."""

    @abstractmethod
    def _as_it_is(self, low_hz: float, high_hz: float) -> Trace | None:
        """What it shows between two frequencies at the recorder, whatever the method asks for."""

    @abstractmethod
    def require_carrier(self, *, anywhere: bool = False) -> None:
        """Raise where it covers the carrier's frequency and the carrier is not there, or with `anywhere` not in it."""

    @abstractmethod
    def premises(self, use: Use, sweep: Sweep | None = None) -> Iterator[Premise]:
        """What a value that is taken from it rests on."""

    def burst_power_dbm(self) -> float:
        """Mean power in the burst."""
        raise NotMeasuredError(msg("antenna power cannot be taken from a saved trace"))

    def samples(self, center_hz: float, length_s: float) -> Capture:
        """Up to `length_s` of samples that follow on in time, and that hold `center_hz`."""
        raise NotMeasuredError(msg("a saved trace holds no IQ samples"))

    def edges_hz(self, sweep: Sweep) -> list[float]:
        """Where its answer to a search begins, ends or changes."""
        return list(self.range_hz(sweep))

    def misfit(self, sweep: Sweep) -> str | None:
        """Why it cannot answer the sweep; None where it can."""
        low_hz, high_hz = self.range_hz(sweep)
        half_hz = (sweep.least_span_hz or sweep.span_hz) / 2 - sweep.rbw_hz / 2
        if low_hz > sweep.center_hz - half_hz or high_hz < sweep.center_hz + half_hz:
            return msg(
                "its span is {low} to {high}, and this step needs {needed_low} to {needed_high}",
                low=hertz_text(low_hz),
                high=hertz_text(high_hz),
                needed_low=hertz_text(sweep.center_hz - half_hz - sweep.rbw_hz / 2),
                needed_high=hertz_text(sweep.center_hz + half_hz + sweep.rbw_hz / 2),
            )
        return self._unfit(sweep)

    def trace(self, sweep: Sweep) -> Trace:
        """The sweep at the antenna port."""
        if sweep.least_span_hz:
            low_hz, high_hz = self.range_hz(sweep)
            sweep = replace(sweep, start_hz=max(sweep.start_hz, low_hz), stop_hz=min(sweep.stop_hz, high_hz))
        return self._at_port(self._trace(sweep))

    def screening_trace(self, low_hz: float, high_hz: float) -> Trace | None:
        """What it shows between two frequencies at the antenna port, with its own settings."""
        trace = self._as_it_is(low_hz, high_hz)
        return trace and self._at_port(trace)

    def _at_port(self, trace: Trace) -> Trace:
        loss_db = self.loss.along(trace.x if trace.zero_span_hz is None else np.array([trace.zero_span_hz]))
        return trace.with_level(trace.level + loss_db, file=self.name, path_loss_db=round(float(np.median(loss_db)), 2))

    def about_it(self, text: str) -> str:
        """The text, headed by the file's name."""
        return msg("{file}: {text}", file=self.name, text=text)

    def channel_hz(self, carrier: Carrier) -> Band:
        """Where a carrier is looked for."""
        half_hz = max(carrier.spacing_hz, self.dut.bandwidth_hz(carrier), 2e-4 * carrier.frequency_hz) / 2
        return carrier.frequency_hz - half_hz, carrier.frequency_hz + half_hz

    def rated_share(self, carrier: Carrier) -> float:
        """The least part of the port's power that a carrier of a set has: by their number, or by their widths."""
        by_width = carrier.spacing_hz / (sum(each.spacing_hz for each in self.carriers) or 1.0)
        return min(1 / len(self.carriers), by_width or 1.0)

    def _no_carrier(self, why: str, carrier: Carrier | None = None) -> NoCarrierError:
        frequency = hertz_text(carrier.frequency_hz if carrier else self.recording.frequency_hz)
        return NoCarrierError(
            msg("{file} holds no carrier at {frequency}: {why}", file=self.name, frequency=frequency, why=why)
        )

    def _require_near_rated(self, short_db: float, carrier: Carrier | None = None) -> None:
        if short_db > WEAKEST_DB:
            why = msg(
                "what is there is {short:.0f} dB under the rated power; check its level and `path_loss`", short=short_db
            )
            raise self._no_carrier(why, carrier)

    def _power_premise(self, over_db: float) -> Premise:
        """For a carrier that reads `over_db` more than its rated power."""
        seen = msg("the carrier reads {over:+.1f} dB against its rated power", over=round(over_db, 1) + 0.0)
        low_db, high_db = self.power_tolerance_db
        is_element = self.dut.antenna.system == "adaptive_array" and len(self.dut.antenna.ports) > 1
        doubt_db = _READING_DOUBT_DB + (_TAPER_DB if is_element else 0.0)
        if low_db - doubt_db <= over_db <= max(high_db, _HIGH_SCALE_DB) + doubt_db:
            return proved(Claim.POWER, seen)
        if over_db < 0 and self.dut.measures_peak(self.carriers[0]):
            return unproved(Claim.POWER, msg("{reading}, which is that of its peaks", reading=seen))
        mend = msg("record the device at full power, and check the file's level and `path_loss`")
        return refuted(Claim.POWER, seen, mend, explains_db=max(over_db, 0.0))
