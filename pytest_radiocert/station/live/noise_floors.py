"""Can the analyser's noise floor reach each limit? Measured with nothing transmitting and no path moved."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pytest_radiocert.config.dut import Dut
from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.sweep import FrontEnd, Sweep
from pytest_radiocert.limits.book import LimitBook, Limits
from pytest_radiocert.limits.limit import Segment
from pytest_radiocert.station.live.connection import Connection, Instruments
from pytest_radiocert.station.live.input_stage import first_front_end, noise_floor_dbm
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.units import decibels

_RECEIVER_LIMIT = "secondary_emissions"
_SAFE_FRONT_END = FrontEnd(attenuation_db=10.0)
_WIDEST_RBW_HZ, _TYPICAL_HZ = 1e5, 1.013e9


@dataclass(frozen=True)
class Reach:
    """One stretch of a limit, and the lowest floor that the bench offers there at its worst port."""

    name: str
    label: str
    limit_dbm: float
    floor_dbm: float | None
    """Of the part that the analyser and the paths cover; None where they cover none."""
    is_whole: bool


class NoiseFloors:
    """Around the first test frequency."""

    def __init__(self, dut: Dut, connection: Connection) -> None:
        instruments = Instruments(connection.config, connection.drivers)
        self._dut, self._paths, self._carrier = dut, connection.paths, dut.channels()[0][0]
        self._analyzer, self._config = instruments.analyzer, instruments.analyzer_config
        self._range_hz = instruments.analyzer_range_hz

    def stated_dbm_hz(self) -> float | None:
        """This analyser's `noise_floor`, as a bench file would give it. Attenuation keeps an amplifier's noise out."""
        frequency_hz = min(max(_TYPICAL_HZ, self._range_hz[0]), self._range_hz[1])
        return self._density_db(frequency_hz, _WIDEST_RBW_HZ, FrontEnd(attenuation_db=30.0))

    def against(
        self, book: LimitBook, span_hz: tuple[float, float], bandwidths_hz: Mapping[str, float]
    ) -> Iterator[Reach]:
        """Every limit on a level. One that has no end, or no bandwidth, gets those that a run would use."""
        limits = book.for_carriers([self._carrier])
        for name in (name for name in book.rules if name in limits):
            rules = limits.rules(name)
            if rules[0].domain or all(rule.range and rule.bandwidth_hz and rule.base_unit == "dBm" for rule in rules):
                ends_hz = self._dut.scan_hz or (span_hz if rules[0].domain else (0.0, math.inf))
                for segment in limits.mask(name).within(*ends_hz).without_slivers():
                    if rbw_hz := segment.limit.bandwidth_hz or bandwidths_hz.get(name):
                        stretch = (segment.span.low, segment.span.high)
                        yield self._reach(name, segment.label, self._least_dbm(segment), stretch, rbw_hz)
            elif rules[-1].offset_hz and rules[-1].bandwidth_hz and rules[-1].base_unit in ("dBm", "dBc"):
                yield self._beside_carrier(limits, name)

    def _least_dbm(self, segment: Segment) -> float:
        level_dbm, ratio = segment.strictest.maximum, segment.ratio
        if ratio is None:
            return level_dbm
        relative_dbm = self._dut.port_power_dbm + ratio.dbc
        return (max if ratio.is_enough and math.isfinite(level_dbm) else min)(level_dbm, relative_dbm)

    def _beside_carrier(self, limits: Limits, name: str) -> Reach:
        limit = limits[name]
        frequency_hz = self._carrier.frequency_hz + (limit.offset_hz or 0.0)
        limit_dbm = limit.maximum + (self._dut.port_power_dbm if limit.unit == "dBc" else 0.0)
        return self._reach(name, "", limit_dbm, (frequency_hz, frequency_hz), limit.bandwidth_hz or 0.0)

    def _reach(self, name: str, label: str, limit_dbm: float, stretch: tuple[float, float], rbw_hz: float) -> Reach:
        ends = {hz for path in self._paths.all for hz in (*path.range_hz, *(path.config.stop_band_hz or ()))}
        inside = sorted(hz for hz in ends | {*self._range_hz} if stretch[0] < hz < stretch[1])
        pieces = pairwise([stretch[0], *inside, stretch[1]])
        floors_dbm = [self._floor_dbm(*piece, rbw_hz, receives=name == _RECEIVER_LIMIT) for piece in pieces]
        worst_dbm = max((dbm for dbm in floors_dbm if dbm is not None), default=None)
        return Reach(name, label, limit_dbm, worst_dbm, None not in floors_dbm)

    def _density_db(self, frequency_hz: float, rbw_hz: float, front_end: FrontEnd = _SAFE_FRONT_END) -> float | None:
        """The analyser's own noise in dBm/Hz, as it would be with no attenuation."""
        sweep = Sweep(frequency_hz, frequency_hz, min(rbw_hz, _WIDEST_RBW_HZ), Detector.RMS, 0.1, narrowest_rbw_hz=1.0)
        try:
            trace = self._analyzer.sweep(sweep, front_end)
        except NotMeasuredError:
            return None
        attenuation_db = min(front_end.attenuation_db, self._analyzer.spec.max_attenuation_db)
        noise_hz = (trace.rbw_hz or sweep.rbw_hz) * GAUSSIAN_NOISE_BANDWIDTH
        return decibels(float(np.median(trace.power)) / noise_hz) - attenuation_db

    def _floor_dbm(self, low_hz: float, high_hz: float, rbw_hz: float, *, receives: bool) -> float | None:
        dut, carrier, spec = self._dut, self._carrier, self._analyzer.spec
        is_covered = self._range_hz[0] <= low_hz and high_hz <= self._range_hz[1]
        if not is_covered or (density_db := self._density_db(high_hz, rbw_hz)) is None:
            return None
        measured = self._config.model_copy(update={"noise_floor": density_db})
        is_quiet = receives and dut.stays_in_receive

        def on(path: RfPath) -> float:
            carrier_dbm = None if is_quiet else dut.port_power_dbm - path.least_loss_db([carrier])
            front_end = first_front_end(self._config, spec, carrier_dbm)
            # Procedures lower the attenuation where they must, as long as nothing overloads.
            front_end = replace(front_end, attenuation_db=max(front_end.attenuation_db - spec.attenuation_step_db, 0.0))
            return noise_floor_dbm(measured, spec, path, front_end, low_hz, high_hz, rbw_hz)

        def usable(port: str) -> list[RfPath]:
            found = self._paths.between(port, "analyzer", "transmit", "receive" if is_quiet else "notch")
            reaching = [path for path in found if path.reaches(low_hz, high_hz)]
            return [path for path in reaching if path.config.use != "notch" or path.suppresses([carrier])]

        best = [min(map(on, usable(port)), default=math.inf) for port in dut.antenna.ports]
        added = len(best) if receives or dut.antenna.system == "adaptive_array" else 1
        return max(best) + decibels(added) if math.isfinite(max(best)) else None
