"""When the carrier is looked at: before a path is measured on, and again before it is left."""

from dataclasses import dataclass

from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.dsp.trace import Trace
from pytest_radiocert.instruments.sweep import Sweep
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.dut_state import WEAKEST_DB, DutState
from pytest_radiocert.station.live.aiming import Aiming
from pytest_radiocert.station.live.carrier_check import carrier_sweep, check_carriers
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


@dataclass(frozen=True)
class Sighting:
    """A carrier seen through a cable, and how far under its rated power it read."""

    port: str
    path: RfPath
    short_db: float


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
        log: Log,
    ) -> None:
        self._state = state
        self._transmitter = transmitter
        self._switchboard = switchboard
        self._keying = keying
        self._aiming = aiming
        self._sweeper = sweeper
        self._input_stage = input_stage
        self._log = log
        self.forget_case()

    def forget_case(self) -> None:
        """Drop what was seen in the last case."""
        self.weakest_db = WEAKEST_DB
        """A carrier further under its rated power than this is no carrier."""
        self.sightings: list[Sighting] = []
        """Those whose level has yet to be explained."""
        self._timings: dict[DutState, Timing | None] = {}
        self._is_unseen = True
        self._unconfirmed: RfPath | None = None
        """The path that has been measured on since the carrier was last seen."""

    @property
    def has_seen_carrier(self) -> bool:
        """Whether the device has been seen to transmit in this case."""
        return bool(self._timings)

    def timing(self) -> Timing | None:
        """The bursts of the present state, which are looked at unless they are known."""
        wanted = self._steady_state()
        if wanted is None:
            return None
        if wanted not in self._timings:
            self.check_on_usual_path()
        return self._timings[wanted]

    def key_and_check(self, path: RfPath) -> None:
        """Connect `path`, have the device in its state, and see its carrier before anything is measured."""
        self._aiming.aim()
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
        self._is_unseen = True
        self._check(path)
        self._is_unseen = False

    def confirm(self, *, may_switch: bool) -> None:
        """See the carrier again after measuring."""
        path = self._unconfirmed
        if path is None or self._steady_state() is None:
            self._unconfirmed = None
        elif self._transmitter.given is not None and path is self._switchboard.path and self._shows_carrier(path):
            self._unconfirmed = None
            self._check(path)
        elif may_switch:
            self._unconfirmed = None
            self.check_on_usual_path()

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
        is_notch, is_over_the_air = path.config.use == "notch", self._aiming.is_over_the_air
        is_timed = not is_notch and wanted not in self._timings
        weakest_db = self.weakest_db
        if is_notch:
            weakest_db += _NOTCH_DOUBT_DB
        if is_over_the_air and self._state.is_in_chamber:
            weakest_db += _CHAMBER_DOUBT_DB

        def measure(sweep: Sweep) -> Trace:
            trace = self._sweeper.sweep(path, sweep)
            return self._log.keep(trace) if is_timed else trace

        with self._aiming.facing_carrier():
            timing, short_db = check_carriers(self._transmitter.declared, given, measure, weakest_db, timed=is_timed)
        if not is_notch and not is_over_the_air:
            self.sightings.append(Sighting(given.port, path, short_db))
        if is_timed:
            self._timings[wanted] = timing
