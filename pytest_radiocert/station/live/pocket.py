"""A pocket analyser or an SDR in the analyser's place: what it may be asked, and what its results rest on."""

from dataclasses import replace
from itertools import pairwise

from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.trace import Detector, Trace
from pytest_radiocert.dsp.trace_checks import LOWERS_PEAKS, needed_time_s, number
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.pocket import OWN_RESPONSE, READING_GAP_S, KnownCarrier, PocketDriver, part_of_search
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import ANY_EXCESS, Claim, Premise, proved, refuted, unproved
from pytest_radiocert.station.bench import Analyzer, Device, Piece
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.dut_state import WEAKEST_DB
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.live.sweeper import Sweeper
from pytest_radiocert.units import decibels, seconds_text

_LEVELS = ("emission", "emission_ratio", "adjacent_ratio", "adjacent_density")


class PocketSweeper(Sweeper):
    """The first sweep of a case is always a look at the carrier. Before it, the instrument takes its bearings."""

    _has_bearings = False

    def forget_case(self) -> None:
        """Each case finds the carrier for itself."""
        self._has_bearings = False

    def sweep(self, path: RfPath, sweep: Sweep) -> Trace:
        driver = self._instruments.analyzer
        assert isinstance(driver, PocketDriver)
        if path.config.antenna:
            raise NotMeasuredError(msg("a pocket analyser or an SDR measures only through a cable"))
        if not self._has_bearings and self._transmitter.radiates:
            driver.take_bearings(self._known_carrier(path), self._input_stage.front_end(path))
            self._has_bearings = True
        return super().sweep(path, sweep)

    def _known_carrier(self, path: RfPath) -> KnownCarrier:
        dut, wanted = self._transmitter.declared, self._transmitter.wanted
        assert wanted is not None
        carrier, burst = wanted.carriers[0], None if wanted.burst == "continuous" else dut.burst
        share = 1 / len(wanted.carriers)
        if burst:
            share *= ((wanted.burst == "shortest" and burst.shortest_s) or burst.length_s) / burst.period_s
        width_hz, has_neighbours = dut.bandwidth_hz(carrier), dut.hops or len(wanted.carriers) > 1
        return KnownCarrier(
            carrier.frequency_hz,
            width_hz,
            dut.port_power_dbm + decibels(share) - path.loss.at(carrier.frequency_hz),
            burst.period_s if burst else 0.0,
            (carrier.spacing_hz or width_hz) if has_neighbours else None,
        )


class PocketAnalyzer(Analyzer):
    """The live analyser, with all that this instrument cannot show turned into a refusal or a premise."""

    def __init__(
        self, live: Analyzer, driver: PocketDriver, sweeper: Sweeper, dut: Device, state: CaseState, log: Log
    ) -> None:
        assert isinstance(sweeper, PocketSweeper)
        self._sweeper = sweeper
        self._live, self._driver, self._dut, self._state, self._log = live, driver, dut, state, log
        self.forget_case()

    def forget_case(self) -> None:
        """Drop the last case's searches and premises."""
        self._sweeper.forget_case()
        self._screened: dict[tuple[float, float], tuple[Sweep, str | None]] = {}
        """The search that was wanted of each stretch that is only screened, and the way to take it."""
        self._own: list[Premise] = []

    def sweep(self, sweep: Sweep, via: str | None = None) -> Trace:
        if self._state.is_anywhere and not self._driver.knows_frequency:
            raise NotMeasuredError(
                msg("this instrument's clock may be off by more than the tolerance; give its `reference_accuracy`")
            )
        if self._state.weakest_db > WEAKEST_DB:  # only a procedure that judges the power lets the carrier be weaker
            raise NotMeasuredError(msg("this instrument's levels are too rough to judge a power; add a `power_meter`"))
        trace = self._live.sweep(sweep, via)
        premises = [*self._general(), *self._own_response(sweep, trace)]
        if sweep.span_hz:
            premises.append(self._watched(trace, self._dut.timing))
        for premise in premises:
            self._log.rest_on(premise)
        self._own += [premise for premise in premises if premise not in self._own]
        return trace

    def attenuate(self, by_db: float) -> float:
        return self._live.attenuate(by_db)

    def pieces(self, sweep: Sweep, floor_dbm: float) -> list[Piece]:
        found = []
        for whole in self._live.pieces(sweep, floor_dbm):
            inner_hz = [hz for hz in self._driver.edges_hz() if whole.low_hz < hz < whole.high_hz]
            for low_hz, high_hz in pairwise([whole.low_hz, *inner_hz, whole.high_hz]):
                part, piece = part_of_search(sweep, low_hz, high_hz), replace(whole, low_hz=low_hz, high_hz=high_hz)
                if not whole.lacks and (why := self._driver.screened_because(part)):
                    self._screened[low_hz, high_hz], piece = (part, whole.via), replace(piece, lacks=why)
                found.append(piece)
        return found

    def screening_traces(self, low_hz: float, high_hz: float) -> list[Trace]:
        if (low_hz, high_hz) not in self._screened:
            return []
        sweep, via = self._screened[low_hz, high_hz]
        trace = self.sweep(replace(sweep, rbw_hz=max(sweep.rbw_hz, self._driver.spec.rbws_hz[0])), via)
        if (watched := self._watched(trace, self._dut.timing)).state == "refuted":
            return [trace.with_level(trace.level, **{LOWERS_PEAKS: watched.evidence})]
        return [trace]

    def conclude(self) -> None:
        """Withdraw what the procedures showed in ways that hold only for a bench analyser."""
        doubted = {premise.claim for premise in self._own if premise.state == "unproved"}

        def stands(premise: Premise) -> bool:
            is_withdrawn = premise.claim is Claim.WATCHED or (premise.state == "proved" and premise.claim in doubted)
            return premise in self._own or not is_withdrawn

        if self._own:
            self._log.premises[:] = filter(stands, self._log.premises)

    def _general(self) -> list[Premise]:
        driver = self._driver
        doubt_db = driver.calibration_doubt_db + driver.detector_doubt_db
        why = msg("this instrument cannot judge a level within {doubt:g} dB of its limit", doubt=doubt_db)
        near = refuted(Claim.LEVEL_SCALE, why, msg("measure those on a calibrated analyser"), explains_db=doubt_db)
        premises = [*driver.premises(), near.hiding(doubt_db).about(*_LEVELS)]
        if not driver.knows_frequency:
            why = msg("the instrument's clock is unknown, so the carrier was taken to be on its frequency")
            premises.append(unproved(Claim.REFERENCE, why, msg("give the analyser's `reference_accuracy`")))
        return premises

    def _own_response(self, sweep: Sweep, trace: Trace) -> list[Premise]:
        """It can only add to a level, so it takes nothing from a PASS."""
        if not (why := trace.settings.get(OWN_RESPONSE)):
            return []
        premise = refuted(Claim.RANGE, str(why), msg("measure those on a calibrated analyser"), explains_db=ANY_EXCESS)
        premise = premise.hiding(0.0).about(*_LEVELS, *(("occupied_bandwidth",) if sweep.relative else ()))
        if not self._driver.spec.max_attenuation_db:
            return [premise]
        return [premise.over(sweep.start_hz - sweep.rbw_hz, sweep.stop_hz + sweep.rbw_hz)]

    def _watched(self, trace: Trace, timing: Timing | None) -> Premise:
        gap_s, took_s = number(trace, READING_GAP_S), number(trace, "sweep_time_s") or 0.0
        if gap_s is None:
            return proved(Claim.WATCHED, msg("each capture lasted whole periods, and 10 ms or more"))
        if timing is None or self._dut.is_receiving:
            return unproved(Claim.WATCHED, msg("the instrument takes single readings, and misses what comes between"))
        burst = self._dut.declared.burst
        shortest_s = min(timing.length_s, burst.length_s if burst else timing.length_s)
        is_slow_enough = trace.detector is not Detector.PEAK or took_s >= 0.9 * needed_time_s(trace, timing.period_s)
        if gap_s <= shortest_s / 2 and is_slow_enough:
            return self._watched(trace, None)
        seen = msg(
            "the instrument's readings were too few to meet every burst of {length}", length=seconds_text(shortest_s)
        )
        mend = msg("test with longer bursts, or on a bench analyser")
        return refuted(Claim.WATCHED, seen, mend).over(float(trace.x[0]), float(trace.x[-1]))
