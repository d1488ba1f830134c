"""A bench that stands for recordings which are yet to be made. It notes what a clause asks of them."""

from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.config.dut import Dut
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.trace import Trace, to_level
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.sweep import Capture, IqRequest, Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.model import Bench as BenchRecord
from pytest_radiocert.simulator.clock import VirtualClock
from pytest_radiocert.station.bench import Analyzer, Bench, Device, Piece
from pytest_radiocert.station.case import AMBIENT, Case
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.dut_state import WEAKEST_DB, Burst
from pytest_radiocert.units import milliwatts

_FLOOR_MW = 1e-20
_FILLED_SHARE = 0.7
_POWER_CAPTURE_S = 1.0


@dataclass(frozen=True)
class Need:
    """One thing that a file must hold, of the device in one state."""

    case: Case
    port: str
    state: str
    """As a recording's `state`."""
    wanted: Sweep | IqRequest
    is_search: bool = False
    """Several files may share its span among them."""
    is_for_power: bool = False


class _Device(Device):
    def __init__(self, declared: Dut) -> None:
        self.declared, self.state = declared, "transmit"

    def transmit(
        self,
        *,
        modulated: bool = True,
        burst: Burst = "longest",
        carrier_sense: bool = False,
        weakest_db: float = WEAKEST_DB,
        anywhere: bool = False,
    ) -> None:
        if carrier_sense:
            raise NotMeasuredError(msg("a recording cannot show how the device reacts to a signal"))
        self.state = "transmit" if modulated or not self.declared.is_modulated else "unmodulated"

    def receive(self) -> None:
        self.state = "receive"

    def stop(self) -> None:
        """Nothing is on."""

    @property
    def is_receiving(self) -> bool:
        return self.state == "receive"

    @property
    def timing(self) -> Timing | None:
        burst = self.declared.burst
        return Timing(burst.period_s, burst.length_s) if burst and not self.is_receiving else None


class _Analyzer(Analyzer):
    """It shows a device that sends its carriers and nothing else, so that a clause asks for the least that it needs."""

    repeats = False

    def __init__(self, bench: "NotingBench") -> None:
        self._bench = bench

    def pieces(self, sweep: Sweep, floor_dbm: float) -> list[Piece]:
        return [Piece(sweep.start_hz, sweep.stop_hz)]

    def sweep(self, sweep: Sweep, via: str | None = None) -> Trace:
        self._bench.note(sweep)
        dut, carriers = self._bench.dut, self._bench.case.carriers
        x = np.linspace(sweep.start_hz, sweep.stop_hz, sweep.points)
        power = np.full(len(x), _FLOOR_MW)
        for carrier in () if dut.is_receiving else carriers:
            width_hz = _FILLED_SHARE * dut.declared.bandwidth_hz(carrier) if dut.state == "transmit" else 0.0
            width_hz = max(width_hz, sweep.rbw_hz)
            is_on_it = np.abs(x - carrier.frequency_hz) <= max(width_hz, x[1] - x[0]) / 2
            power[is_on_it] += milliwatts(dut.declared.port_power_dbm) / len(carriers) * sweep.rbw_hz / width_hz
        if sweep.span_hz:
            return Trace(x, to_level(power), "dBm", sweep.rbw_hz, sweep.detector)
        time_s = np.linspace(0, sweep.time_s or 1.0, sweep.points)
        return Trace(time_s, to_level(power), "dBm", sweep.rbw_hz, sweep.detector, sweep.center_hz)

    def samples(self, center_hz: float, bandwidth_hz: float, length_s: float) -> Capture:
        self._bench.note(IqRequest(center_hz, bandwidth_hz, length_s))
        raise NeedsNoMoreError


class NeedsNoMoreError(Exception):
    """The clause has asked for IQ, which gives it all that it needs."""


class NotingBench(Bench):
    """`needs` are those of the present case."""

    dut: _Device

    def __init__(self, dut: Dut) -> None:
        self.log, self.is_fast = Log(VirtualClock()), False
        self.dut, self.analyzer = _Device(dut), _Analyzer(self)
        self.begin(Case())

    def begin(self, case: Case) -> None:
        self.case, self.port = case, case.ports[0] if case.ports else ""
        self.needs: list[Need] = []

    def note(self, wanted: Sweep | IqRequest, *, is_for_power: bool = False) -> None:
        """A sweep that narrows down an earlier one adds no file: the one file must be as fine as the later sweep."""
        if self.case.exposure is not AMBIENT or not self.case.carriers or self.case.drive == "one_port":
            raise NotMeasuredError(msg("recordings cannot stand for these conditions"))
        is_search = isinstance(wanted, Sweep) and wanted.span_hz > 0 and not wanted.relative
        need = Need(self.case, self.port, self.dut.state, wanted, is_search, is_for_power)
        last = self.needs[-1] if self.needs else None
        if last and replace(last, wanted=wanted) == need and (finer := self._narrowed(last.wanted, wanted)):
            self.needs[-1] = replace(last, wanted=finer)
        elif need not in self.needs:
            self.needs.append(need)

    def _narrowed(self, first: Sweep | IqRequest, later: Sweep | IqRequest) -> Sweep | None:
        if not (isinstance(first, Sweep) and isinstance(later, Sweep) and first.least_span_hz):
            return None
        if not (later.relative and first.start_hz <= later.center_hz <= first.stop_hz and later.rbw_hz < first.rbw_hz):
            return None
        half_hz = max(first.least_span_hz, 2 * self.case.carrier.spacing_hz) / 2
        low_hz, high_hz = first.center_hz - half_hz, first.center_hz + half_hz
        return replace(later, start_hz=low_hz, stop_hz=high_hz, least_span_hz=first.least_span_hz)

    def mean_power_dbm(self) -> float:
        carriers = self.case.carriers
        width_hz = (
            carriers[-1].frequency_hz - carriers[0].frequency_hz + 2 * self.dut.declared.bandwidth_hz(carriers[0])
        )
        center_hz, timing = (carriers[0].frequency_hz + carriers[-1].frequency_hz) / 2, self.dut.timing
        length_s = 2 * timing.period_s if timing else _POWER_CAPTURE_S
        self.note(IqRequest(center_hz, max(width_hz, 2e-4 * center_hz), length_s), is_for_power=True)
        return self.dut.declared.port_power_dbm

    def saved_fields(self) -> list[Trace]:
        raise NotMeasuredError(
            msg("save traces of the field, and give each its `antenna_factor` and `distance`, as the suite's page says")
        )

    def confirm(self) -> None:
        """Nothing can be lost."""

    def end(self) -> list[str]:
        return []

    def close(self) -> list[str]:
        return []

    def describe(self) -> BenchRecord:
        return BenchRecord(name="", source="recordings")
