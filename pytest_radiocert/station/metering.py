"""Readings from the power meter and the counter, through their paths."""

import math
from typing import TYPE_CHECKING

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.dsp.bursts import burst_mean
from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.instruments.roles import Counter, PowerMeter
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.station.aiming import aim
from pytest_radiocert.station.interface import Injection

if TYPE_CHECKING:
    from pytest_radiocert.station.live import LiveBench

_APERTURE_S = 0.02
_METER_COMFORT_DBM = -20.0


def mean_power_dbm(bench: "LiveBench") -> float:
    """Zero the meter with the transmitter off, then read it over whole burst periods."""
    frequency_hz, burst = bench.case.frequency_hz, bench.dut.declared.burst
    path = bench.path_between(bench.port, "power_meter", frequency_hz)
    meter: PowerMeter = bench.instrument("power_meter")
    bench.confirm()
    bench.dut.silence()
    bench.connect(path)
    meter.zero()
    bench.use(path)
    aperture_s = math.ceil(_APERTURE_S / burst.period_s) * burst.period_s if burst else _APERTURE_S
    return meter.power_dbm(frequency_hz, aperture_s) + path.loss.at(frequency_hz)


def counted_frequency_hz(bench: "LiveBench") -> float:
    """Count the carrier."""
    counter: Counter = bench.instrument("counter")
    path = bench.path_between(bench.port, "counter", bench.case.frequency_hz)
    aim(bench)
    bench.use(path)
    return counter.frequency_hz(bench.case.frequency_hz)


def level_error_db(bench: "LiveBench", frequency_hz: float, rbw_hz: float) -> float:
    """Read one generator level on the meter and on the analyser."""
    to_meter, to_analyzer = (bench.path_between(GENERATOR, role, frequency_hz) for role in ("power_meter", "analyzer"))
    meter: PowerMeter = bench.instrument("power_meter")
    bench.dut.stop()
    bench.stop_injecting()
    output_dbm = _METER_COMFORT_DBM + to_meter.loss.at(frequency_hz)

    bench.connect(to_meter)
    if not bench.meter_is_zeroed:
        meter.zero()
        bench.meter_is_zeroed = True
    bench.generate(to_meter, Injection(frequency_hz, _METER_COMFORT_DBM))
    by_meter_dbm = meter.power_dbm(frequency_hz, _APERTURE_S) + to_meter.loss.at(frequency_hz)

    bench.connect(to_analyzer)
    bench.generate(to_analyzer, Injection(frequency_hz, output_dbm - to_analyzer.loss.at(frequency_hz)))
    trace = bench.analyzer.take(to_analyzer, Sweep(frequency_hz, frequency_hz, rbw_hz, Detector.RMS, 0.02))
    bench.generator_off()
    return burst_mean(trace, None) - by_meter_dbm
