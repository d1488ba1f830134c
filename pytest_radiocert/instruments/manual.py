"""A person as a driver: instruments without a remote interface, worked by the operator."""

import math

from pytest_radiocert.instruments.roles import Identity, Operator, Polarization, Request
from pytest_radiocert.messages import msg


class Manual:
    """Base of the manual instruments."""

    name = "manual"
    identity = Identity(model=msg("worked by the operator"))
    unverified: tuple[str, ...] = ()
    max_input_dbm = math.inf
    range_hz = (0.0, math.inf)

    def __init__(self, operator: Operator) -> None:
        self.operator = operator

    def close(self) -> None:
        """There is nothing to let go of."""


class ManualSupply(Manual):
    """A supply set by hand."""

    def output(self, volts: float, current_limit_a: float | None) -> None:
        """Ask for the voltage."""
        setting = f"{volts:g} V, {current_limit_a:g} A" if current_limit_a else f"{volts:g} V"
        text = msg("Set the supply to {setting} and switch it on.", setting=setting)
        self.operator.ask(Request(text, "supply", {"volts": volts}))

    def off(self) -> None:
        """Ask for the supply off."""
        self.operator.ask(Request(msg("Switch the supply off."), "supply", {"volts": 0.0}))


class ManualChamber(Manual):
    """A chamber set by hand. The operator confirms once it has got there."""

    _reached: tuple[float, float | None] = (25.0, None)

    def aim(self, temperature_c: float, humidity_percent: float | None) -> None:
        """Ask for the conditions."""
        wanted = f"{temperature_c:g} C" + ("" if humidity_percent is None else f", {humidity_percent:g} %RH")
        values: dict[str, str | float] = {"temperature_c": temperature_c, "humidity_percent": humidity_percent or 0.0}
        text = msg("Set the chamber to {conditions}, and confirm once it is there.", conditions=wanted)
        self.operator.ask(Request(text, "chamber", values))
        self._reached = (temperature_c, humidity_percent)

    def conditions(self) -> tuple[float, float | None]:
        """What the operator last confirmed."""
        return self._reached


class ManualTurntable(Manual):
    """A table turned by hand."""

    def turn_to(self, angle_deg: float) -> None:
        """Ask for the angle."""
        text = msg("Turn the table to {angle:g} degrees.", angle=angle_deg)
        self.operator.ask(Request(text, "turn", {"angle_deg": angle_deg}))


class ManualMast(Manual):
    """An antenna raised and turned by hand."""

    def raise_to(self, height_m: float) -> None:
        """Ask for the height."""
        text = msg("Set the measuring antenna {height:g} m high.", height=height_m)
        self.operator.ask(Request(text, "raise", {"height_m": height_m}))

    def polarize(self, polarization: Polarization) -> None:
        """Ask for the polarisation."""
        if polarization == "horizontal":
            text = msg("Turn the measuring antenna to horizontal polarisation.")
        else:
            text = msg("Turn the measuring antenna to vertical polarisation.")
        self.operator.ask(Request(text, "polarize", {"polarization": polarization}))


class ManualShaker(Manual):
    """A vibration table programmed by hand."""

    def shake(self, axis: str, amplitude_mm: float, per_minute: tuple[float, float], minutes: float) -> None:
        """Ask for one profile on one axis."""
        low, high = per_minute
        text = msg(
            "With the device off, vibrate it {axis} for {minutes:g} min: {amplitude:g} mm peak to peak, swept from "
            "{low:g} to {high:g} per minute and back every 10 min. Confirm when that has finished.",
            axis=axis,
            minutes=minutes,
            amplitude=amplitude_mm,
            low=low,
            high=high,
        )
        self.operator.ask(Request(text, "shake", {"minutes": minutes}))


MANUAL_DRIVERS: dict[str, type[Manual]] = {
    "supply": ManualSupply,
    "chamber": ManualChamber,
    "turntable": ManualTurntable,
    "mast": ManualMast,
    "shaker": ManualShaker,
    "switch": Manual,  # the station asks for each path by name
}
