"""The test site's room: how the table and the mast stand, and what is on the table."""

from collections.abc import Callable

from pytest_radiocert.config.site import SiteConfig
from pytest_radiocert.instruments.roles import Mast, Operator, Request, Turntable
from pytest_radiocert.station.live import site_prompts
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.connection import Instruments
from pytest_radiocert.station.live.switchboard import Switchboard
from pytest_radiocert.station.site.protocol import Position


class Room:
    """It remembers how things stand, so that nobody is asked for what is already so."""

    def __init__(
        self,
        config: SiteConfig,
        state: CaseState,
        instruments: Instruments,
        operator: Operator,
        switchboard: Switchboard,
        on_signal_change: Callable[[], None],
    ) -> None:
        self.config = config
        self._state = state
        self._instruments = instruments
        self._operator = operator
        self._switchboard = switchboard
        self._on_signal_change = on_signal_change
        self.position = Position(height_m=config.device_height_m)
        self._known: dict[str, object] = {}
        self._on_table: Request | None = None
        self.forget_case()

    def forget_case(self) -> None:
        """The next case starts from zero, and finds its own carrier."""
        self._is_started = False
        self.facing: Position | None = None
        """Where an integral antenna's carrier reads highest, once that has been found."""

    def start_case(self) -> None:
        """Bring the room to the state in which every case finds it, unless this case has done so."""
        if self._is_started:
            return
        if self._state.is_in_chamber:
            self._is_started = True
            return
        for role in ("turntable", "mast"):
            self._instruments.driver(role)
        self._is_started = True
        self.move(Position(height_m=self.config.device_height_m))

    def _must_set(self, key: str, value: object) -> bool:
        """Whether `key` has to be set. Until `_known` is told that it was, it counts as unknown."""
        if self._known.get(key) == value:
            return False
        self._known.pop(key, None)
        return True

    def move(self, position: Position) -> None:
        """Return once the table and the antenna stand so."""
        table: Turntable = self._instruments.driver("turntable")
        mast: Mast = self._instruments.driver("mast")
        if self._must_set("polarization", position.polarization):
            mast.polarize(position.polarization)
            self._known.pop("height_m", None)  # turning a boom can shift its height
        if self._must_set("height_m", position.height_m):
            mast.raise_to(position.height_m)
        if self._must_set("angle_deg", position.angle_deg):
            table.turn_to(position.angle_deg)
        if position.loop_deg is not None and self._must_set("loop_deg", position.loop_deg):
            self._operator.ask(site_prompts.turn_loop(position.loop_deg))
        self._known |= {key: value for key, value in vars(position).items() if value is not None}
        if position != self.position:
            self._on_signal_change()
        self.position = position

    def set_up(self, request: Request) -> None:
        """Have the operator change what is on the table, with all RF off."""
        if request != self._on_table:
            self._switchboard.switch_rf_off()
            self._on_table = self._switchboard.feed = None
            self._operator.ask(request)
            self._on_table = request

    def place_device(self, orientation: str = "") -> None:
        """Have the device stand on the table, with that axis up."""
        self.set_up(site_prompts.place_device(orientation))

    def face_chamber(self) -> None:
        """Have the measuring antenna pointed at a device that stands in the climate chamber."""
        self.set_up(site_prompts.FACE_CHAMBER)
        self._known.clear()

    def bring_device_back(self) -> None:
        """Undo a substitution."""
        if self._on_table is not None and self._on_table.values["what"] != "device":
            self.place_device()
            self.move(self.facing or self.position)
