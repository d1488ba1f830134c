"""A person as a driver: instruments without a remote interface, worked by the operator."""

import math

from pytest_radiocert.instruments.roles import Identity, Operator, Polarization, Request


class Manual:
    """Base of the manual instruments."""

    name = "manual"
    identity = Identity(model="worked by the operator")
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
        limit = f", {current_limit_a:g} A" if current_limit_a else ""
        english, japanese = (
            f"Set the supply to {volts:g} V{limit} and switch it on.",
            f"電源を {volts:g} V{limit} に設定し、オンにしてください。",
        )
        self.operator.ask(Request(english, japanese, "supply", {"volts": volts}))

    def off(self) -> None:
        """Ask for the supply off."""
        self.operator.ask(Request("Switch the supply off.", "電源をオフにしてください。", "supply", {"volts": 0.0}))


class ManualChamber(Manual):
    """A chamber set by hand. The operator confirms once it has got there."""

    _reached: tuple[float, float | None] = (25.0, None)

    def aim(self, temperature_c: float, humidity_percent: float | None) -> None:
        """Ask for the conditions."""
        wanted = f"{temperature_c:g} C" + ("" if humidity_percent is None else f", {humidity_percent:g} %RH")
        values: dict[str, str | float] = {"temperature_c": temperature_c, "humidity_percent": humidity_percent or 0.0}
        english = f"Set the chamber to {wanted}, and confirm once it is there."
        self.operator.ask(
            Request(english, f"試験槽を {wanted} に設定し、到達したら確認してください。", "chamber", values)
        )
        self._reached = (temperature_c, humidity_percent)

    def conditions(self) -> tuple[float, float | None]:
        """What the operator last confirmed."""
        return self._reached


class ManualTurntable(Manual):
    """A table turned by hand."""

    def turn_to(self, angle_deg: float) -> None:
        """Ask for the angle."""
        english, japanese = (
            f"Turn the table to {angle_deg:g} degrees.",
            f"回転台を {angle_deg:g} 度に合わせてください。",
        )
        self.operator.ask(Request(english, japanese, "turn", {"angle_deg": angle_deg}))


class ManualMast(Manual):
    """An antenna raised and turned by hand."""

    def raise_to(self, height_m: float) -> None:
        """Ask for the height."""
        english = f"Set the measuring antenna {height_m:g} m high."
        japanese = f"測定用空中線の高さを {height_m:g} m に合わせてください。"
        self.operator.ask(Request(english, japanese, "raise", {"height_m": height_m}))

    def polarize(self, polarization: Polarization) -> None:
        """Ask for the polarisation."""
        japanese = f"測定用空中線を{'水平' if polarization == 'horizontal' else '垂直'}偏波にしてください。"
        english = f"Turn the measuring antenna to {polarization} polarisation."
        self.operator.ask(Request(english, japanese, "polarize", {"polarization": polarization}))


class ManualShaker(Manual):
    """A vibration table programmed by hand."""

    def shake(self, axis: str, amplitude_mm: float, per_minute: tuple[float, float], minutes: float) -> None:
        """Ask for one profile on one axis."""
        low, high = per_minute
        english = (
            f"With the device off, vibrate it {axis} for {minutes:g} min: {amplitude_mm:g} mm peak to peak, swept from "
            f"{low:g} to {high:g} per minute and back every 10 min. Confirm when that has finished."
        )
        direction = {"up and down": "上下", "left and right": "左右", "back and forth": "前後"}.get(axis, axis)
        japanese = (
            f"電源オフの受験機器を{direction}に {minutes:g} 分間加振してください(全振幅 {amplitude_mm:g} mm、"
            f"毎分 {low:g}～{high:g} 回、掃引周期 10 分)。終了したら確認してください。"
        )
        self.operator.ask(Request(english, japanese, "shake", {"minutes": minutes}))


MANUAL_DRIVERS: dict[str, type[Manual]] = {
    "supply": ManualSupply,
    "chamber": ManualChamber,
    "turntable": ManualTurntable,
    "mast": ManualMast,
    "shaker": ManualShaker,
    "switch": Manual,  # the station asks for each path by name
}
