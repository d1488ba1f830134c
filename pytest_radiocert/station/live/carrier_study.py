"""What is learnt of the carrier once for each state and port: its timing, its power and its modulation."""

from dataclasses import dataclass

from pytest_radiocert.dsp.bursts import Timing, own_burst_mean
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.errors import InconclusiveError, NotMeasuredError
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import Claim, refuted, unproved
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.dut_state import WEAKEST_DB, DutState
from pytest_radiocert.station.live.carrier_check import CarrierCheck
from pytest_radiocert.station.live.carrier_spectrum import SpectrumCheck, power_premise
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.units import decibels, milliwatts

_CABLE_DOUBT_DB, _AIR_DOUBT_DB = 1.0, 5.0
_TAPER_DB = 6.0  # one element of an array against the mean of all


@dataclass(frozen=True)
class Sighting:
    """The carriers of one state, as they first read on one port."""

    port: str
    path: RfPath
    power_dbm: float
    """The mean in the burst, of all of them together."""
    zero_span_dbm: float
    """The same as the zero-span looks showed it, against which later looks are held."""


def _zero_span_dbm(traces: list[Trace]) -> float:
    return decibels(sum(milliwatts(own_burst_mean(trace)) for trace in traces))


class CarrierStudy:
    """It records the premises that the device is as its file says."""

    def __init__(self, state: CaseState, log: Log, is_over_the_air: bool, analyzer_doubt_db: float = 0.0) -> None:
        self._cable_doubt_db = _CABLE_DOUBT_DB + analyzer_doubt_db
        self._state, self._log, self._is_over_the_air = state, log, is_over_the_air
        self._watched: set[object] = set()
        """The conditions in which this run has watched the carrier for pauses."""
        self.forget_case()

    def forget_case(self) -> None:
        """Each case looks for itself."""
        self.timings: dict[DutState, Timing | None] = {}
        self.sightings: dict[DutState, dict[str, Sighting]] = {}

    def sighting(self, wanted: DutState | None, port: str) -> Sighting | None:
        """None until that state has been studied on that port."""
        return self.sightings.get(wanted, {}).get(port) if wanted else None

    def study(self, check: CarrierCheck, wanted: DutState, path: RfPath) -> None:
        """On a path that passes the carrier whole."""
        traces = self._time(check, wanted) if wanted not in self.timings else check.look()
        power_dbm = self._power_dbm(check, traces, self.timings[wanted])
        ports = self.sightings.setdefault(wanted, {})
        ports[check.state.port] = Sighting(check.state.port, path, power_dbm, _zero_span_dbm(traces))
        self._judge_power(check, power_dbm)
        antenna = check.dut.antenna
        if antenna.system == "adaptive_array" and wanted.drive == "total" and len(ports) == len(antenna.ports):
            self._judge_power(
                check, decibels(sum(milliwatts(seen.power_dbm) for seen in ports.values())), is_total=True
            )

    def compare(self, check: CarrierCheck, first: Sighting, traces: list[Trace]) -> None:
        """A later look. The power may have folded back meanwhile, as a hot amplifier's does."""
        if abs(change_db := _zero_span_dbm(traces) - first.zero_span_dbm) > _CABLE_DOUBT_DB:
            self._judge_power(check, first.power_dbm + change_db)

    def _time(self, check: CarrierCheck, wanted: DutState) -> list[Trace]:
        case = self._state.case
        conditions = (wanted, case.supply_v, case.exposure)
        try:
            if conditions not in self._watched:
                check.require_no_longer_pause(check.longest_pause_s())
                self._watched.add(conditions)
            traces = [self._log.keep(trace) for trace in check.look()]
            self.timings[wanted] = timing = check.timing(traces[0])
        except InconclusiveError as error:
            self._log.rest_on(refuted(Claim.SIGNAL, str(error)))
            raise
        premise = check.timing_premise(traces[0], timing)
        if premise.state == "proved" or not self._measures_power(check):  # power is scaled by the measured bursts
            self._log.rest_on(premise)
        return traces

    def _power_dbm(self, check: CarrierCheck, traces: list[Trace], timing: Timing | None) -> float:
        """Zero span holds all of a narrow carrier. A wide one is summed from its spectrum."""
        dut, state, total_mw = check.dut, check.state, 0.0
        spectra, is_modulated = SpectrumCheck(dut, timing, check.sweep), state.modulation == "modulated"
        for carrier, trace in zip(state.carriers, traces, strict=True):
            power_dbm, is_narrow = own_burst_mean(trace), dut.bandwidth_hz(carrier) <= (trace.rbw_hz or 0.0) / 3
            if dut.is_modulated and dut.bandwidth_hz(carrier) and not (dut.hops and is_narrow):
                has_neighbours = dut.hops or len(state.carriers) > 1
                try:
                    spectrum = spectra.measure(
                        carrier, carrier.frequency_hz + check.offset_hz, has_neighbours=has_neighbours
                    )
                    is_found = spectrum.power_dbm > power_dbm - 3
                    premises = spectra.modulation(carrier, spectrum, is_modulated=is_modulated) if is_found else []
                except NotMeasuredError as reason:  # a pocket analyser may lack so narrow a filter
                    if not is_narrow:
                        raise
                    why = msg("the carrier's modulation cannot be seen: {reason}", reason=reason)
                    premises = [unproved(Claim.SIGNAL, why)]
                else:
                    if not is_found:
                        why = msg("the carrier is too far off frequency to see its modulation")
                        premises = [unproved(Claim.SIGNAL, why)]
                    power_dbm = power_dbm if is_narrow or not is_found else spectrum.power_dbm
                for premise in premises:
                    self._log.rest_on(premise)
                if (
                    dut.hops and timing and power_dbm > dut.port_power_dbm
                ):  # the spectrum adds an unknown number of hops
                    power_dbm = max(dut.port_power_dbm, power_dbm + decibels(timing.duty))
            total_mw += milliwatts(power_dbm)
        return decibels(total_mw)

    def _measures_power(self, check: CarrierCheck) -> bool:
        """A procedure that lets the carrier be weaker than usual is the one that judges its power."""
        return self._state.weakest_db > WEAKEST_DB

    def _judge_power(self, check: CarrierCheck, power_dbm: float, *, is_total: bool = False) -> None:
        dut, (low_db, high_db) = check.dut, self._state.power_tolerance_db
        if self._measures_power(check):
            return
        if self._is_over_the_air and self._state.is_in_chamber:
            self._log.rest_on(unproved(Claim.POWER, msg("the chamber's wall takes an unknown part of the carrier")))
            return
        rated_dbm = dut.rated_power_dbm if is_total else dut.port_power_dbm
        if check.state.drive == "one_port":  # it need not reach the array's total, and may not exceed it
            high_db += dut.rated_power_dbm - rated_dbm
        elif dut.antenna.system == "adaptive_array" and len(dut.antenna.ports) > 1 and not is_total:
            low_db, high_db = low_db - _TAPER_DB, high_db + _TAPER_DB
        if power_dbm < rated_dbm and dut.measures_peak(check.state.carriers[0]):
            power_dbm = min(power_dbm + check.crest_db(), rated_dbm)
        doubt_db = _AIR_DOUBT_DB if self._is_over_the_air else self._cable_doubt_db
        self._log.rest_on(power_premise(power_dbm - rated_dbm, (low_db, high_db), doubt_db))
