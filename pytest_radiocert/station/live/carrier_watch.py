"""When the carrier is looked at: before a path is measured on, and again before it is left."""

from dataclasses import replace

from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.errors import NoCarrierError
from pytest_radiocert.messages import msg
from pytest_radiocert.results.premises import Claim, proved
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.dut_state import DutState
from pytest_radiocert.station.live.aiming import Aiming
from pytest_radiocert.station.live.carrier_check import CarrierCheck, carrier_sweep
from pytest_radiocert.station.live.carrier_study import CarrierStudy
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.input_stage import InputStage
from pytest_radiocert.station.live.keying import Keying
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.live.sweeper import Sweeper
from pytest_radiocert.station.live.switchboard import Switchboard
from pytest_radiocert.station.live.transmitter import Transmitter

_NOTCH_DOUBT_DB = 10.0  # a notch's depth is known only roughly
_CHAMBER_DOUBT_DB = 20.0  # what the wall or window of a climate chamber may take
_OVER_NOISE_DB = 30.0  # for a carrier to be seen through a notch
_ANYWHERE_SHARE, _ANYWHERE_HZ = 0.02, 50e6
_AT_ITS_PLACE_DB = 3.0


class CarrierWatch:
    """A transmitter that is dead, or that died half way, would pass every search."""

    def __init__(
        self,
        state: CaseState,
        transmitter: Transmitter,
        switchboard: Switchboard,
        keying: Keying,
        aiming: Aiming,
        sweeper: Sweeper,
        input_stage: InputStage,
        study: CarrierStudy,
        log: Log,
    ) -> None:
        self._state = state
        self._transmitter = transmitter
        self._switchboard = switchboard
        self._keying = keying
        self._aiming = aiming
        self._sweeper = sweeper
        self._input_stage = input_stage
        self._study = study
        self._log = log
        self._endured_s: dict[DutState, float] = {}
        """The longest that the device has been seen to keep transmitting in this run."""
        self.forget_case()

    def forget_case(self) -> None:
        """Drop what was seen in the last case."""
        self.paths_with_carrier: set[RfPath] = set()
        self._offset_hz = 0.0
        self._blind_s = 0.0
        """The longest stretch of transmitting on a path that does not show the carrier."""
        self._is_unseen = True
        self._unconfirmed: RfPath | None = None
        """The path that has been measured on since the carrier was last seen."""

    @property
    def has_seen_carrier(self) -> bool:
        """Whether the device has been seen to transmit in this case."""
        return bool(self._study.timings)

    def timing(self) -> Timing | None:
        """The bursts of the present state, which are looked at unless they are known."""
        wanted = self._steady_state()
        if wanted is None:
            return None
        if wanted not in self._study.timings:
            self.check_on_usual_path()
        return self._study.timings[wanted]

    def key_and_check(self, path: RfPath) -> None:
        """Connect `path`, have the device in its state, and see its carrier before anything is measured."""
        self._aiming.aim()
        wanted = self._steady_state()
        is_usual = path.config.use == "transmit" and self._shows_carrier(path)
        if wanted and not is_usual and self._study.sighting(wanted, self._state.port) is None:
            self.check_on_usual_path()
        if self._keying.key_on_path(path):
            self._is_unseen = True
        if self._is_unseen and self._shows_carrier(path):
            self._check(path)
        self._is_unseen, self._unconfirmed = False, path

    def check_on_usual_path(self) -> None:
        """See the carrier now, whatever has to be switched for it."""
        carriers = self._state.case.carriers
        path = self._sweeper.path_for(carriers[0].frequency_hz, carriers[-1].frequency_hz)
        self._aiming.aim()
        self._keying.key_on_path(path)
        self._outlast_blind_stretch()
        self._is_unseen = True
        self._check(path)
        self._is_unseen = False

    def confirm(self, *, may_switch: bool) -> None:
        """See the carrier again after measuring."""
        path, wanted = self._unconfirmed, self._steady_state()
        if wanted is None:
            self._unconfirmed, self._blind_s = None, 0.0
            return
        if path is not None and self._transmitter.given is not None and path is self._switchboard.path:
            if self._shows_carrier(path):
                self._unconfirmed = None
                self._check(path)
            else:
                self._blind_s = max(self._blind_s, self._log.clock.now() - self._transmitter.keyed_at_s)
        if may_switch and (self._unconfirmed is not None or self._blind_s):
            self._unconfirmed = None
            self.check_on_usual_path()

    def _outlast_blind_stretch(self) -> None:
        """Keying anew revives a transmitter that times out. So it must be seen to last as long as it was not seen."""
        wanted, blind_s, self._blind_s = self._steady_state(), self._blind_s, 0.0
        if wanted and blind_s > self._endured_s.get(wanted, 0.0):
            left_s = self._transmitter.keyed_at_s + blind_s - self._log.clock.now()
            self._log.wait(left_s, msg("See that the transmitter stays on"), one_off=True)

    def _steady_state(self) -> DutState | None:
        """The device's orders, where they promise a carrier. One that senses first may rightly hold off."""
        wanted = self._transmitter.wanted
        return wanted if wanted and self._transmitter.radiates and not wanted.carrier_sense else None

    def _shows_carrier(self, path: RfPath) -> bool:
        wanted = self._steady_state()
        if wanted is None:
            return False
        low_hz, high_hz = wanted.carriers[0].low_hz, wanted.carriers[-1].high_hz
        if not (path.reaches(low_hz, high_hz) and path.loss.range_hz[0] <= low_hz <= high_hz <= path.loss.range_hz[1]):
            return False
        sweep, expected_dbm = carrier_sweep(self._transmitter.declared, wanted, wanted.carriers[0])
        floor_dbm = self._input_stage.floor_dbm(path, low_hz, high_hz, sweep.rbw_hz)
        return path.config.use != "notch" or floor_dbm < expected_dbm - _OVER_NOISE_DB

    def _check(self, path: RfPath) -> None:
        """Raise unless the carrier is on `path`, which is live."""
        given, wanted = self._transmitter.given, self._transmitter.wanted
        assert given is not None and wanted is not None
        is_notch, weakest_db = path.config.use == "notch", self._state.weakest_db
        if is_notch:
            weakest_db += _NOTCH_DOUBT_DB
        if self._aiming.is_over_the_air and self._state.is_in_chamber:
            weakest_db += _CHAMBER_DOUBT_DB
        declared, first = self._transmitter.declared, self._study.sighting(wanted, given.port)
        check = CarrierCheck(
            declared, given, lambda sweep: self._sweeper.sweep(path, sweep), weakest_db, self._offset_hz
        )
        with self._aiming.facing_carrier():
            if first is None:
                self._study.study(self._located(check), wanted, path)
            elif (traces := check.look()) and path is first.path:
                self._study.compare(check, first, traces)
        self.paths_with_carrier.add(path)
        keyed_s = self._log.clock.now() - self._transmitter.keyed_at_s
        self._endured_s[wanted] = max(self._endured_s.get(wanted, 0.0), keyed_s)
        self._log.rest_on(proved(Claim.CARRIER, msg("the carrier was seen before and after measuring")))

    def _located(self, check: CarrierCheck) -> CarrierCheck:
        """Where the carrier may be anywhere, look around for one that is not at its place."""
        if self._state.is_anywhere:
            try:
                replace(check, weakest_db=_AT_ITS_PLACE_DB).look()
            except NoCarrierError:
                within_hz = min(_ANYWHERE_SHARE * check.state.frequency_hz, _ANYWHERE_HZ)
                self._offset_hz = check.locate(within_hz)
        return replace(check, offset_hz=self._offset_hz)
