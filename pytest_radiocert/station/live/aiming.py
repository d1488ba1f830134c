"""Keep an integral antenna facing the mast whenever its carrier is looked at."""

import contextlib
from collections.abc import Iterator

from pytest_radiocert.dsp.bursts import burst_mean
from pytest_radiocert.station.dut_state import DutState
from pytest_radiocert.station.live.air_paths import DeviceGain, reach_for
from pytest_radiocert.station.live.carrier_check import carrier_sweep
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.keying import Keying
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.live.room import Room
from pytest_radiocert.station.live.sweeper import Sweeper
from pytest_radiocert.station.live.transmitter import Transmitter
from pytest_radiocert.station.site.maximise import Climb
from pytest_radiocert.station.site.protocol import POLARIZATIONS, Position


class Aiming:
    """It does nothing for a device with a connector."""

    def __init__(
        self,
        state: CaseState,
        transmitter: Transmitter,
        room: Room,
        keying: Keying,
        sweeper: Sweeper,
        is_over_the_air: bool,
    ) -> None:
        self._state = state
        self._transmitter = transmitter
        self._room = room
        self._keying = keying
        self._sweeper = sweeper
        self.is_over_the_air = is_over_the_air
        self._device_gain = DeviceGain(transmitter.declared)
        self._is_aimed = False

    def forget_case(self) -> None:
        """Each case finds its own carrier."""
        self._is_aimed = False

    def aim(self) -> None:
        """Before a case's first measurement: place the device, and find where its carrier reads highest."""
        wanted = self._transmitter.wanted
        if not self.is_over_the_air or self._is_aimed or wanted is None or not self._transmitter.radiates:
            return
        self._room.start_case()
        path = self._sweeper.path_for(wanted.frequency_hz, wanted.frequency_hz)
        if self._state.is_in_chamber:
            self._room.face_chamber()
        else:
            self._room.place_device()
            self._keying.key_on_path(path)
            facing = self._room.facing = self._find_beam(path, wanted)
            self._state.details.update({f"carrier_{key}": value for key, value in facing.details.items()})
        self._is_aimed = True

    def _find_beam(self, path: RfPath, wanted: DutState) -> Position:
        sweep, _ = carrier_sweep(self._transmitter.declared, wanted, wanted.carriers[0])
        height_m = self._room.config.device_height_m
        gain_dbi = self._device_gain.greatest(wanted.frequency_hz, wanted.frequency_hz)
        reach = reach_for(gain_dbi, height_m, path.distance_m)

        def read_dbm() -> float:
            return burst_mean(self._sweeper.sweep(path, sweep), None)

        climbs = [Climb(self._room, read_dbm, reach, Position(0.0, height_m, each)) for each in POLARIZATIONS]
        for climb in climbs:
            climb.turn()
        best = max(climbs, key=lambda climb: climb.level)
        best.settle()
        return best.best

    @contextlib.contextmanager
    def facing_carrier(self) -> Iterator[None]:
        """Turn to the carrier's maximum for a moment, if an emission's was being measured."""
        room = self._room
        if room.facing is None:
            yield
            return
        before = room.position
        room.move(room.facing)
        yield
        room.move(before)
