"""Can the analyser's noise floor reach each limit? Measured with nothing transmitting and no path moved."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pytest_radiocert.config.bench import AnalyzerConfig
from pytest_radiocert.config.dut import Carrier, Dut
from pytest_radiocert.dsp.trace import GAUSSIAN_NOISE_BANDWIDTH, Detector
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.roles import SpectrumAnalyzer
from pytest_radiocert.instruments.sweep import FrontEnd, Sweep
from pytest_radiocert.limits.book import LimitBook
from pytest_radiocert.limits.limit import Segment
from pytest_radiocert.station.live.input_stage import first_front_end, noise_floor_dbm
from pytest_radiocert.station.live.paths import Paths, RfPath
from pytest_radiocert.units import decibels

_RECEIVER_LIMIT = "secondary_emissions"
_SAFE_FRONT_END = FrontEnd(attenuation_db=10.0)


@dataclass(frozen=True)
class Reach:
    """One segment of a limit, and the lowest floor that the bench offers there at its worst port."""

    name: str
    label: str
    limit_dbm: float
    floor_dbm: float | None
    """None where the analyser or the paths do not cover the whole segment."""


def floors(
    dut: Dut, book: LimitBook, paths: Paths, analyzer: SpectrumAnalyzer, config: AnalyzerConfig
) -> Iterator[Reach]:
    """Every mask in dBm, around the first test frequency."""
    carrier = dut.channels()[0][0]
    limits = book.for_carriers([carrier])
    for name in book.rules:
        if name in limits and all(
            rule.range and rule.bandwidth_hz and rule.base_unit == "dBm" for rule in limits.rules(name)
        ):
            for segment in limits.mask(name).within(*(dut.scan_hz or (0.0, math.inf))):
                floor_dbm = _floor(dut, carrier, segment, paths, analyzer, config, name == _RECEIVER_LIMIT)
                yield Reach(name, segment.label, segment.strictest.maximum, floor_dbm)


def _floor(
    dut: Dut,
    carrier: Carrier,
    segment: Segment,
    paths: Paths,
    analyzer: SpectrumAnalyzer,
    config: AnalyzerConfig,
    receives: bool,
) -> float | None:
    low_hz, high_hz = segment.span.low, segment.span.high
    lowest_hz, highest_hz = config.range_hz or analyzer.spec.range_hz
    if low_hz < lowest_hz or high_hz > highest_hz:
        return None
    rbw_hz = segment.limit.bandwidth_hz or 0.0
    sweep = Sweep(high_hz, high_hz, min(rbw_hz, 1e5), Detector.RMS, 0.1, narrowest_rbw_hz=1.0)
    try:
        trace = analyzer.sweep(sweep, _SAFE_FRONT_END)
    except NotMeasuredError:
        return None
    attenuation_db = min(_SAFE_FRONT_END.attenuation_db, analyzer.spec.max_attenuation_db)
    density_db = decibels(float(np.median(trace.power)) / ((trace.rbw_hz or rbw_hz) * GAUSSIAN_NOISE_BANDWIDTH))
    measured = config.model_copy(update={"noise_floor": density_db - attenuation_db})
    is_quiet = receives and dut.stays_in_receive

    def on(path: RfPath) -> float:
        carrier_dbm = None if is_quiet else dut.port_power_dbm - path.least_loss_db([carrier])
        front_end = first_front_end(config, analyzer.spec, carrier_dbm)
        # Procedures lower the attenuation where they must, as long as nothing overloads.
        front_end = replace(
            front_end, attenuation_db=max(front_end.attenuation_db - analyzer.spec.attenuation_step_db, 0.0)
        )
        return noise_floor_dbm(measured, analyzer.spec, path, front_end, low_hz, high_hz, rbw_hz)

    def usable(port: str) -> list[RfPath]:
        found = paths.between(port, "analyzer", "transmit", "receive" if is_quiet else "notch")
        return [p for p in found if p.reaches(low_hz, high_hz) and (p.config.use != "notch" or p.suppresses([carrier]))]

    best = [min(map(on, usable(port)), default=math.inf) for port in dut.antenna.ports]
    added = len(best) if receives or dut.antenna.system == "adaptive_array" else 1
    return max(best) + decibels(added) if math.isfinite(max(best)) else None
