"""The steps of the carrier sense tests. Silence counts only from a device that is seen to transmit afterwards."""

from collections.abc import Iterator
from dataclasses import replace

from pytest_radiocert import Bench, Claim, Evidence, Finding, Limit, Sweep, Trace, msg, refuted
from pytest_radiocert.procedures import Watch

from .stimuli import IN_WINDOW_S, SLOWEST_S, Setting, Stimulus, band_of

OBEYS = Limit("carrier_sense", "", low=1, source="MIC Notice 164 (2022), as the method applies it", status="secondary")
"""1 is 良: the device did what it must. 0 is 否."""

_SPECTRUM_RBW_HZ = 100e3
_BURST_END_S = 0.1


class Sensing:
    """One case's trials."""

    def __init__(self, bench: Bench) -> None:
        self._bench, self.watch = bench, Watch(bench)
        self.band = band_of(bench.case.frequency_hz)

    def start(self, stimulus: Stimulus) -> None:
        """From receive, with the generator on, tell the device to transmit (7.4.3, 7.4.4)."""
        self._bench.dut.receive()  # before the generator: the first time, this sees the carrier
        replace(stimulus, pulse=None).apply(self._bench)
        self.watch.learn_background()
        stimulus.apply(self._bench)
        self._bench.dut.transmit(carrier_sense=True)

    def on_clear_channel(self) -> Finding:
        """7.4.2: with the generator off it must transmit. At 5.7 GHz this leaves its window just opened."""
        self._bench.dut.stop()
        self._bench.stop_injecting()
        self._bench.dut.transmit(carrier_sense=True)
        return self._transmits(None, self.watch.wait_for_carrier(SLOWEST_S))

    def held_off_by(self, stimulus: Stimulus) -> Iterator[Finding]:
        """It must stay silent for as long as the slowest legal device could take, and two rounds of any pulse."""
        self.start(stimulus)
        trace = self.watch.look(_patience_s(stimulus))
        spectrum = Sweep.around(self.band.center_hz, self.band.span_hz, _SPECTRUM_RBW_HZ, vbw_ratio=3)  # 7.2.2
        silent = self._stays_silent(stimulus, trace, self._bench.analyzer.sweep(spectrum))
        after = self.on_clear_channel()
        yield silent if after.value else _unproven(silent, msg("it did not transmit afterwards either"))
        if not after.value:
            yield after

    def timed_by(self, stimulus: Stimulus, setting: Setting) -> Iterator[Finding]:
        """7.4.8 and 7.4.9"""
        permitting, forbidding = stimulus.pulsed(setting.permitting), stimulus.pulsed(setting.forbidding)
        if setting.needs_window:
            yield from self._inside_window(permitting, forbidding)
            return
        self.start(permitting)
        yield self._transmits(permitting, self.watch.wait_for_carrier(_patience_s(permitting)))
        yield from self.held_off_by(forbidding)

    def _inside_window(self, permitting: Stimulus, forbidding: Stimulus) -> Iterator[Finding]:
        """With its window shut any device is silent. Bursts in the longer gaps just after show that it was open."""
        self.on_clear_channel()
        forbidding.apply(self._bench)
        self.watch.look(_BURST_END_S)  # a burst that had begun may end
        silent = self._stays_silent(forbidding, self.watch.look(IN_WINDOW_S))
        permitting.apply(self._bench)
        allowed = self._transmits(permitting, self.watch.look(IN_WINDOW_S))
        if not allowed.value:
            silent = _unproven(silent, msg("its window may have been shut; settle this by documents (7.4.10)"))
            self.on_clear_channel()
            permitting.apply(self._bench)
            self.watch.look(_BURST_END_S)
            allowed = self._transmits(permitting, self.watch.look(SLOWEST_S))
        yield from (allowed, silent)

    def _transmits(self, stimulus: Stimulus | None, trace: Trace) -> Finding:
        return self._finding(stimulus, msg("must transmit"), self.watch.shows_carrier(trace), trace)

    def _stays_silent(self, stimulus: Stimulus, trace: Trace, *more: Trace) -> Finding:
        return self._finding(stimulus, msg("must not transmit"), not self.watch.shows_any(trace), trace, *more)

    def _finding(self, stimulus: Stimulus | None, duty: str, obeyed: bool, *traces: Trace) -> Finding:
        return Finding(
            "carrier_sense",
            float(obeyed),
            OBEYS,
            at_hz=stimulus.frequency_hz if stimulus else None,
            label=msg("{stimulus}: {duty}", stimulus=stimulus or msg("generator off"), duty=duty),
            technique=msg("zero span on the carrier, peak detector"),
            evidence=tuple(map(Evidence, traces)),
            details={"highest_dbm": float(traces[0].level.max()), "threshold_dbm": self.watch.threshold_dbm},
        )


def _patience_s(stimulus: Stimulus) -> float:
    return max(SLOWEST_S, 2 * (stimulus.pulse.on_s + stimulus.pulse.off_s) if stimulus.pulse else 0.0)


def _unproven(silent: Finding, why: str) -> Finding:
    """A device that could not have transmitted is silent too."""
    if not silent.value:
        return silent
    return silent.resting_on(refuted(Claim.CARRIER, msg("it was silent, but {why}", why=why)))
