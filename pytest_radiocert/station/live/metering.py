"""Readings from the power meter and the counter, and the analyser's level checked against them."""

import math
from collections.abc import Callable

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.dsp.bursts import burst_mean
from pytest_radiocert.dsp.measure import band_power
from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import BenchError, NotMeasuredError
from pytest_radiocert.instruments.roles import Counter, PowerMeter
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.station.bench import Injection
from pytest_radiocert.station.live.aiming import Aiming
from pytest_radiocert.station.live.carrier_watch import CarrierWatch
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.connection import Instruments
from pytest_radiocert.station.live.generator import SignalGenerator
from pytest_radiocert.station.live.keying import Keying
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.live.sweeper import Sweeper
from pytest_radiocert.station.live.switchboard import Switchboard
from pytest_radiocert.station.live.transmitter import Transmitter
from pytest_radiocert.units import decibels

AGREEMENT_DB = 2.0
_LOWEST_LEGAL_DB = 4.0  # the -50 % of every tolerance, and a decibel for the bench
_APERTURE_S = 0.02
_METER_COMFORT_DBM = -20.0


class Metering:
    """`confirm` makes sure of what was measured so far; `stop_signals` ends the device's and the generator's orders."""

    def __init__(
        self,
        state: CaseState,
        instruments: Instruments,
        transmitter: Transmitter,
        generator: SignalGenerator,
        switchboard: Switchboard,
        keying: Keying,
        aiming: Aiming,
        sweeper: Sweeper,
        carrier: CarrierWatch,
        confirm: Callable[[], None],
        stop_signals: Callable[[], None],
    ) -> None:
        self._state = state
        self._instruments = instruments
        self._transmitter = transmitter
        self._generator = generator
        self._switchboard = switchboard
        self._keying = keying
        self._aiming = aiming
        self._sweeper = sweeper
        self._carrier = carrier
        self._confirm = confirm
        self._stop_signals = stop_signals
        self._agreeing: set[tuple[RfPath, tuple[Carrier, ...]]] = set()
        """Paths on which the analyser has been seen to agree with the power meter, and at which carriers."""
        self._is_zeroed = False

    def forget_case(self) -> None:
        """Each case zeroes the meter anew."""
        self._is_zeroed = False

    def mean_power_dbm(self) -> float:
        """Zero the meter with the transmitter off, then read it over whole burst periods."""
        frequency_hz, burst = self._state.case.frequency_hz, self._transmitter.declared.burst
        path = self._switchboard.path_between(self._state.port, "power_meter", frequency_hz)
        meter: PowerMeter = self._instruments.driver("power_meter")
        self._confirm()
        self._transmitter.silence()
        self._switchboard.connect(path)
        meter.zero()
        self._keying.key_on_path(path)
        aperture_s = math.ceil(_APERTURE_S / burst.period_s) * burst.period_s if burst else _APERTURE_S
        return meter.power_dbm(frequency_hz, aperture_s) + path.loss.at(frequency_hz)

    def explain_low_carriers(self) -> None:
        """A low carrier is a weak device or a wrong path loss. The second would make every emission read low."""
        sightings, self._carrier.sightings = self._carrier.sightings, []
        if not self._transmitter.radiates or self._transmitter.is_receiving:
            return
        low = {seen.port: seen.path for seen in sightings if seen.short_db > AGREEMENT_DB}
        port_before = self._state.port
        for port, path in low.items():
            if (path, self._state.case.carriers) not in self._agreeing:
                self._state.port = port
                self._require_true_loss(path)
        self._state.port = port_before

    def _require_true_loss(self, path: RfPath) -> None:
        by_analyzer_dbm, timing = self._mean_by_analyzer_dbm(path), self._carrier.timing()
        try:
            short_db = self.mean_power_dbm() - by_analyzer_dbm
        except NotMeasuredError:
            rated_dbm = self._transmitter.declared.port_power_dbm + decibels(timing.duty if timing else 1.0)
            if (short_db := rated_dbm - by_analyzer_dbm) > _LOWEST_LEGAL_DB:
                raise _wrong_loss(path, short_db, msg("the rated power, with no power meter to tell why")) from None
            return
        if short_db > AGREEMENT_DB:
            raise _wrong_loss(path, short_db, msg("the power meter"))
        self._agreeing.add((path, self._state.case.carriers))

    def _mean_by_analyzer_dbm(self, path: RfPath) -> float:
        carriers, declared = self._state.case.carriers, self._transmitter.declared
        reach_hz = max(
            declared.bandwidth_hz(carriers[0]), declared.bandwidth_hz(carriers[-1]), 1e-4 * carriers[0].frequency_hz
        )
        low_hz, high_hz = carriers[0].frequency_hz - reach_hz, carriers[-1].frequency_hz + reach_hz
        rbw_hz, dwell_s = min((high_hz - low_hz) / 30, 1e6), declared.burst.period_s if declared.burst else 1e-3
        self._keying.key_on_path(path)
        sweep = Sweep(low_hz, high_hz, rbw_hz, Detector.RMS, dwell_s=dwell_s, vbw_ratio=3, narrowest_rbw_hz=rbw_hz / 4)
        return band_power(self._sweeper.sweep(path, sweep))

    def counted_frequency_hz(self) -> float:
        """Count the carrier."""
        counter: Counter = self._instruments.driver("counter")
        path = self._switchboard.path_between(self._state.port, "counter", self._state.case.frequency_hz)
        self._aiming.aim()
        self._keying.key_on_path(path)
        return counter.frequency_hz(self._state.case.frequency_hz)

    def level_error_db(self, frequency_hz: float, rbw_hz: float) -> float:
        """Read one generator level on the meter and on the analyser."""
        to_meter, to_analyzer = (
            self._switchboard.path_between(GENERATOR, role, frequency_hz) for role in ("power_meter", "analyzer")
        )
        meter: PowerMeter = self._instruments.driver("power_meter")
        self._stop_signals()
        output_dbm = _METER_COMFORT_DBM + to_meter.loss.at(frequency_hz)

        self._switchboard.connect(to_meter)
        if not self._is_zeroed:
            meter.zero()
            self._is_zeroed = True
        self._generator.send(to_meter, Injection(frequency_hz, _METER_COMFORT_DBM))
        by_meter_dbm = meter.power_dbm(frequency_hz, _APERTURE_S) + to_meter.loss.at(frequency_hz)

        self._switchboard.connect(to_analyzer)
        self._generator.send(to_analyzer, Injection(frequency_hz, output_dbm - to_analyzer.loss.at(frequency_hz)))
        trace = self._sweeper.sweep(to_analyzer, Sweep(frequency_hz, frequency_hz, rbw_hz, Detector.RMS, 0.02))
        self._generator.switch_off()
        return burst_mean(trace, None) - by_meter_dbm


def _wrong_loss(path: RfPath, short_db: float, reference: str) -> BenchError:
    return BenchError(
        msg(
            "the analyser reads the carrier {short:.1f} dB under {reference}; check the `loss` of {path}",
            short=short_db,
            reference=reference,
            path=path.config.name,
        )
    )
