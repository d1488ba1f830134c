"""What every analyser's driver offers beyond `sweep`, `count` and `capture`. The defaults need only those three."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.errors import BenchError, NoCarrierError, RadiocertError
from pytest_radiocert.instruments.driver import Driver
from pytest_radiocert.instruments.sweep import (
    AnalyzerSpec,
    Capture,
    Command,
    FrontEnd,
    Gate,
    IqRequest,
    Refusal,
    Sweep,
    Trigger,
)
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import Claim, Premise, unproved

PARKED_DB = 40.0
"""Enough for the greatest input of every model, and a whole number of every model's steps."""

_TRIAL_HZ = 500e6


class NoTriggerError(BenchError):
    """The analyser took the settings and waited, and its external trigger never came."""


class AnalyzerDriver(Driver):
    """The base of analysers' drivers. `with_defaults` puts it under one that is written on `Driver` alone."""

    role: ClassVar[str] = "analyzer"
    spec: AnalyzerSpec

    if TYPE_CHECKING:  # a driver that lacks one of these is refused when it is loaded

        def sweep(self, sweep: Sweep, front_end: FrontEnd) -> Trace:
            """Take one sweep."""

        def count(self, sweep: Sweep, front_end: FrontEnd) -> float:
            """The frequency of the strongest signal in the sweep."""

        def capture(self, request: IqRequest, front_end: FrontEnd) -> Capture:
            """Record IQ."""

    def set_input(self, front_end: FrontEnd) -> None:
        """Set the attenuator and the preamplifier. A driver that sets them only for a sweep makes a short one."""
        self.sweep(self._trial_sweep(), front_end)

    def park(self) -> None:
        """Set an input stage that takes all that the analyser can take."""
        self.set_input(self._parked)

    def restore(self) -> None:
        """Leave the analyser parked."""
        self.park()

    def adds_nothing(self) -> Premise:
        """Whether the readings are free of the analyser's own corrections and offsets."""
        return unproved(
            Claim.INSTRUMENT,
            msg("the {driver} driver does not ask the analyser for its corrections and offsets", driver=self.name),
            msg("see on its screen that none is on"),
        )

    def try_commands(self) -> list[Refusal]:
        """Try each kind of command that a run can need. No signal is needed, and the analyser stays parked."""
        sweep, parked = self._trial_sweep(), self._parked
        zero_span = replace(sweep, start_hz=sweep.center_hz, stop_hz=sweep.center_hz, time_s=0.01)
        never_crossed = Trigger(level_dbm=-10.0, wait_s=0.0)

        def take(wanted: Sweep) -> Callable[[], object]:
            return lambda: self.sweep(wanted, parked)

        trials: dict[Command, Callable[[], object]] = {
            "sweep": take(sweep),
            "zero_span": take(zero_span),
            "sample": take(replace(sweep, detector=Detector.SAMPLE)),
            "rms": take(replace(sweep, detector=Detector.RMS)),
            "quasi_peak": take(replace(zero_span, detector=Detector.QUASI_PEAK, rbw_hz=120e3, time_s=1.0)),
            "gate": take(replace(sweep, gate=Gate(1e-3, 5e-3, 10e-3))),
            "trigger": take(replace(zero_span, trigger=never_crossed)),
            "counter": lambda: self._try_counter(sweep),
            "iq": lambda: self.capture(IqRequest(sweep.center_hz, 1e6, 1e-3), parked),
        }
        refused = []
        for command, trial in trials.items():
            try:
                with contextlib.suppress(NoCarrierError, NoTriggerError):  # it took the commands, and waited
                    trial()
            except RadiocertError as error:
                refused.append(Refusal(command, str(error)))
        return refused

    def _try_counter(self, sweep: Sweep) -> None:
        self.count(sweep, self._parked)

    @property
    def _parked(self) -> FrontEnd:
        step_db = self.spec.attenuation_step_db or 1.0
        return FrontEnd(min(math.ceil(PARKED_DB / step_db) * step_db, self.spec.max_attenuation_db))

    def _trial_sweep(self) -> Sweep:
        """A quick sweep that any analyser can make."""
        low_hz, high_hz = self.spec.range_hz
        center_hz = _TRIAL_HZ if low_hz < _TRIAL_HZ / 2 and high_hz > 2 * _TRIAL_HZ else (low_hz + high_hz) / 2
        rbw_hz = max((hz for hz in self.spec.rbws_hz if hz <= 100e3), default=self.spec.rbws_hz[0])
        return Sweep.around(center_hz, min(10 * rbw_hz, high_hz - low_hz), rbw_hz, points=self.spec.points_for(101))


def with_defaults(kind: type[Driver]) -> type[Driver]:
    """A driver's class; for an analyser's, with the default of each method that it does not have."""
    if kind.role != AnalyzerDriver.role or issubclass(kind, AnalyzerDriver):
        return kind
    return type(kind.__name__, (kind, AnalyzerDriver), {"__module__": kind.__module__})
