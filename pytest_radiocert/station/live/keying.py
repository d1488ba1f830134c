"""Key the transmitter. Whatever has to be so before the device radiates is seen to here."""

from pytest_radiocert.errors import BenchError
from pytest_radiocert.messages import msg
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.conditions import Conditions
from pytest_radiocert.station.live.input_stage import InputStage
from pytest_radiocert.station.live.paths import RfPath
from pytest_radiocert.station.live.room import Room
from pytest_radiocert.station.live.switchboard import Switchboard
from pytest_radiocert.station.live.transmitter import Transmitter


class Keying:
    """The only caller of `Transmitter.give_orders`."""

    def __init__(
        self,
        state: CaseState,
        conditions: Conditions,
        room: Room,
        switchboard: Switchboard,
        transmitter: Transmitter,
        input_stage: InputStage,
    ) -> None:
        self._state = state
        self._conditions = conditions
        self._room = room
        self._switchboard = switchboard
        self._transmitter = transmitter
        self._input_stage = input_stage

    def key_on_path(self, path: RfPath) -> bool:
        """Make `path` live: connected, the generator on as asked, and the device in its state.

        Returns whether the path or the device's orders are new, so that the carrier has yet to be seen.
        """
        if path.config.use == "receive" and self._transmitter.radiates:
            raise BenchError(msg("the path {path} must never see the carrier", path=path.config.name))
        self._conditions.establish()
        if self._switchboard.paths.air_port:
            self._room.start_case()
            self._room.bring_device_back()
        is_new_path = self._switchboard.measure_on(path, self._state.port)
        return self.key_as_connected() or is_new_path

    def key_as_connected(self) -> bool:
        """Give the device its orders, and move no path. Returns whether they were given now."""
        self._conditions.establish()
        if (orders := self._transmitter.lacks_orders(self._state.port)) is None:
            return False
        self._input_stage.protect(self._switchboard.path)
        self._transmitter.give_orders(orders)
        return True
