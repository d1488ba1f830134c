"""Readings from the power meter and the counter, through their paths."""

import math
from typing import TYPE_CHECKING

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.dsp.bursts import burst_mean
from pytest_radiocert.dsp.measure import band_power
from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import BenchError, NotMeasuredError
from pytest_radiocert.instruments.roles import Counter, PowerMeter
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.station.bench import Injection
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.site.aiming import aim
from pytest_radiocert.units import decibels

if TYPE_CHECKING:
    from pytest_radiocert.station.live.bench import LiveBench

AGREEMENT_DB = 2.0
_LOWEST_LEGAL_DB = 4.0  # the -50 % of every tolerance, and a decibel for the bench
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


def explain_low_carriers(bench: "LiveBench") -> None:
    """A carrier that reads low is a weak device or a wrong path loss. The second would make every emission read low."""
    low, bench.analyzer.reading_low = bench.analyzer.reading_low, {}
    port_before, declared = bench.port, bench.dut.declared
    for port, path in low.items() if bench.dut.radiates and not bench.dut.is_receiving else ():
        if (path, bench.case.carriers) in bench.agreeing:
            continue
        bench.port = port
        by_analyzer_dbm, timing = _mean_by_analyzer_dbm(bench, path), bench.dut.timing
        try:
            short_db, against = mean_power_dbm(bench) - by_analyzer_dbm, "the power meter"
            allowed_db = AGREEMENT_DB
        except NotMeasuredError:
            short_db = declared.port_power_dbm + decibels(timing.duty if timing else 1.0) - by_analyzer_dbm
            against, allowed_db = "the rated power, with no power meter to tell why", _LOWEST_LEGAL_DB
        if short_db > allowed_db:
            raise BenchError(
                f"the analyser reads the carrier {short_db:.1f} dB under {against}; "
                f"check the `loss` of {path.config.name}"
            )
        if allowed_db == AGREEMENT_DB:
            bench.agreeing.add((path, bench.case.carriers))
    bench.port = port_before


def _mean_by_analyzer_dbm(bench: "LiveBench", path: RfPath) -> float:
    carriers, declared = bench.case.carriers, bench.dut.declared
    reach_hz = max(
        declared.bandwidth_hz(carriers[0]), declared.bandwidth_hz(carriers[-1]), 1e-4 * carriers[0].frequency_hz
    )
    low_hz, high_hz = carriers[0].frequency_hz - reach_hz, carriers[-1].frequency_hz + reach_hz
    rbw_hz, dwell_s = min((high_hz - low_hz) / 30, 1e6), declared.burst.period_s if declared.burst else 1e-3
    bench.use(path)
    sweep = Sweep(low_hz, high_hz, rbw_hz, Detector.RMS, dwell_s=dwell_s, vbw_ratio=3, narrowest_rbw_hz=rbw_hz / 4)
    return band_power(bench.analyzer.take(path, sweep))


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
