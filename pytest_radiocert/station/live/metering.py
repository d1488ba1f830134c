"""Readings from the power meter and the counter, and the analyser's level checked against them."""

import contextlib
import math
from collections.abc import Callable

from pytest_radiocert.config.bench import GENERATOR
from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.dsp.bursts import burst_mean
from pytest_radiocert.dsp.trace import Detector
from pytest_radiocert.errors import NotMeasuredError
from pytest_radiocert.instruments.pocket import PocketDriver
from pytest_radiocert.instruments.roles import Counter, PowerMeter
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import Claim, proved, refuted, unproved
from pytest_radiocert.station.bench import Injection
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.dut_state import WEAKEST_DB
from pytest_radiocert.station.live.aiming import Aiming
from pytest_radiocert.station.live.carrier_study import CarrierStudy, Sighting
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.connection import Instruments
from pytest_radiocert.station.live.generator import SignalGenerator
from pytest_radiocert.station.live.keying import Keying
from pytest_radiocert.station.live.path_proof import LEVELS, RESOLUTION_DB, WRONG_LOSS_DB
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.live.sweeper import Sweeper
from pytest_radiocert.station.live.switchboard import Switchboard
from pytest_radiocert.station.live.transmitter import Transmitter
from pytest_radiocert.units import decibels

_POWERS = ("power", "power_deviation", "eirp")
_POWER_RESOLUTION_DB = 1.0  # an analyser is no judge of a meter within this
_SAME_READING_DB = 0.3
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
        study: CarrierStudy,
        log: Log,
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
        self._study = study
        self._log = log
        self._confirm = confirm
        self._stop_signals = stop_signals
        self._compared: dict[tuple[RfPath, tuple[Carrier, ...]], tuple[float, float]] = {}
        """What the analyser and the meter last read of these carriers. It holds until the analyser reads otherwise."""
        self.forget_case()

    def forget_case(self) -> None:
        """Each case zeroes the meter anew."""
        self._is_zeroed = False
        self._judged: set[Sighting] = set()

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
        mean_dbm, wanted = (
            meter.power_dbm(frequency_hz, aperture_s) + path.loss.at(frequency_hz),
            self._transmitter.wanted,
        )
        if wanted and not self._transmitter.declared.hops and (seen := self._study.sighting(wanted, self._state.port)):
            timing = self._study.timings[wanted]
            self._compared[seen.path, wanted.carriers] = (
                seen.power_dbm,
                mean_dbm - decibels(timing.duty if timing else 1.0),
            )
            self._rest_on_meter(seen)
        return mean_dbm

    def check_path_losses(self) -> None:
        """A low carrier is a weak device or a wrong path loss. The second would make every emission read low."""
        wanted, port_before = self._transmitter.wanted, self._state.port
        needs_no_level = self._state.is_anywhere or self._state.weakest_db > WEAKEST_DB
        if wanted is None or needs_no_level or self._transmitter.is_receiving or self._switchboard.paths.air_port:
            return
        for seen in self._study.sightings.get(wanted, {}).values():
            if seen not in self._judged:
                self._judged.add(seen)
                self._state.port = seen.port
                self._check_loss(seen)
        self._state.port = port_before

    def _check_loss(self, seen: Sighting) -> None:
        name, case = seen.path.config.name, self._state.case
        earlier = self._compared.get((seen.path, case.carriers))
        if earlier and abs(earlier[0] - seen.power_dbm) < _SAME_READING_DB:
            return self._rest_on_meter(seen)
        short_db = self._transmitter.declared.port_power_dbm - seen.power_dbm
        with contextlib.suppress(NotMeasuredError):
            to_meter = self._switchboard.path_between(seen.port, "power_meter", case.frequency_hz)
            is_worth_it = short_db > WRONG_LOSS_DB or not self._switchboard.paths.by_hand([to_meter])
            if is_worth_it and not self._transmitter.declared.hops:  # the meter would add an unknown number of hops
                self.mean_power_dbm()
                return None
        if short_db <= RESOLUTION_DB:
            return self._log.rest_on(proved(Claim.LEVEL_SCALE, msg("{path}: the carrier did not read low", path=name)))
        why = msg(
            "{path}: the carrier reads {short:.1f} dB low, and no power meter tells "
            "whether the device or the `loss` is the cause",
            path=name,
            short=short_db,
        )
        return self._log.rest_on(unproved(Claim.LEVEL_SCALE, why).hiding(short_db).about(*LEVELS))

    def _rest_on_meter(self, seen: Sighting) -> None:
        name, (by_analyzer_dbm, by_meter_dbm) = (
            seen.path.config.name,
            self._compared[seen.path, self._state.case.carriers],
        )
        low_db = by_meter_dbm - by_analyzer_dbm
        if abs(low_db) <= RESOLUTION_DB:
            shown = msg("{path}: the analyser read the carrier as the power meter did", path=name)
            return self._log.rest_on(proved(Claim.LEVEL_SCALE, shown))
        why = msg("the analyser reads the carrier {error:+.1f} dB against the power meter", error=-low_db)
        mend = msg("check the `loss` of {path}, and that of the meter's path", path=name)
        is_judge_of_meter = not isinstance(self._instruments.analyzer, PocketDriver)
        if low_db > WRONG_LOSS_DB and is_judge_of_meter:
            return self._log.rest_on(refuted(Claim.LEVEL_SCALE, why, mend, broke=True))
        premise = refuted(Claim.LEVEL_SCALE, why, mend, explains_db=max(-low_db, 0.0))
        self._log.rest_on(premise.hiding(max(low_db, 0.0)).about(*LEVELS))
        if abs(low_db) > _POWER_RESOLUTION_DB and is_judge_of_meter:  # either may be wrong, and to either side
            premise = refuted(Claim.LEVEL_SCALE, why, mend, explains_db=abs(low_db))
            self._log.rest_on(premise.hiding(abs(low_db)).about(*_POWERS))
        elif is_judge_of_meter:
            self._log.rest_on(unproved(Claim.LEVEL_SCALE, why, mend).hiding(abs(low_db)).about(*_POWERS))
        return None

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
