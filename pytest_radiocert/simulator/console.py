"""The simulated device's command line, and the simulated operator."""

from typing import ClassVar

from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.instruments.roles import Request
from pytest_radiocert.simulator import clock
from pytest_radiocert.simulator.device import Orders
from pytest_radiocert.simulator.room import DEVICE
from pytest_radiocert.simulator.scpi import Simulated
from pytest_radiocert.simulator.world import World

_STATE = "{carriers_hz} {spacings_hz} {modulation} {burst} {drive} {port_number} {carrier_sense}"
COMMANDS = {
    "transmit": {"send": f"transmit {_STATE}", "expect": "OK"},
    "receive": {"send": f"receive {_STATE}", "expect": "OK"},
    "stop": {"send": "stop", "expect": "OK"},
}
"""The templates that control the simulated device, as a bench file's `dut` would hold them."""


class DeviceConsole(Simulated):
    """Takes the lines that `COMMANDS` make."""

    name: ClassVar[str] = "device"
    role: ClassVar[str] = "dut"

    def respond(self, message: str, data: bytes | None = None) -> bytes | None:
        self.world.clock.sleep(clock.DUT_COMMAND_S)
        if not self.world.supply_v:
            return b"ERR the device has no power"
        try:
            self.world.command(_orders(message.split()))
        except ValueError:
            return b"ERR unknown command"
        return b"OK"


def _orders(words: list[str]) -> Orders:
    if words == ["stop"]:
        return Orders()
    mode, frequencies, spacings, modulation, burst, drive, port_number, carrier_sense = words
    if mode not in ("transmit", "receive"):
        raise ValueError(mode)
    pairs = zip(frequencies.split(","), spacings.split(","), strict=True)
    carriers = tuple(Carrier(float(frequency), float(spacing)) for frequency, spacing in pairs)
    return Orders(mode, carriers, modulation, burst, drive, int(port_number) - 1, carrier_sense == "on")


class SimulatedOperator:
    """Does what is asked, and takes an operator's time over it."""

    def __init__(self, world: World) -> None:
        self.world = world

    def ask(self, request: Request) -> None:
        """Carry the request out."""
        world, values = self.world, request.values
        with world.lock:
            self._in_room(request)
            world.clock.sleep(clock.OPERATOR_S)
            if request.action == "connect":
                world.note("switched under power" if world.is_radiating else "switched")
                world.cabled = set(str(values["paths"]).split("\n"))
            elif request.action == "supply":
                world.set_supply(float(values["volts"]))
            elif request.action == "chamber":
                distance_k = abs(float(values["temperature_c"]) - world.temperature_c)
                world.set_climate(float(values["temperature_c"]), float(values["humidity_percent"]) or None)
                world.clock.sleep(distance_k / clock.CHAMBER_K_PER_S)
            elif request.action == "shake":
                world.clock.sleep(60 * float(values["minutes"]))
                world.note("shaken under power" if world.supply_v else "shaken")
                world.vibrated = True

    def _in_room(self, request: Request) -> None:
        room, values = self.world.room, request.values
        if request.action == "turn":
            room.table.seek(float(values["angle_deg"]))
        elif request.action == "raise":
            room.mast.seek(float(values["height_m"]))
        elif request.action == "polarize":
            room.boom.seek(90.0 * (values["polarization"] == "vertical"))
        elif request.action == "loop":
            room.loop_deg = float(values["angle_deg"])
        elif request.action == "device_power":
            self.world.set_supply(self.world.device.dut.supply.rated_v * float(values["on"]))
        elif request.action == "place":
            self.world.note("entered under power" if self.world.is_radiating else "entered")
            room.on_table, room.orientation = str(values.get("what", DEVICE)), str(values.get("orientation", "X"))
            room.stand_m, room.stands_vertical = float(values.get("height_m", 0)), values.get("as") == "vertical"
            if values.get("faces"):
                room.face_carrier()

    def require(self, why: str) -> None:
        """The simulated operator is always there."""

    def stop_waiting(self) -> None:
        """The simulated operator never keeps anyone waiting."""
