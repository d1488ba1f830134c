"""ESPEC temperature and humidity chambers."""

from typing import ClassVar

from pytest_radiocert.errors import BenchError, InputError
from pytest_radiocert.instruments.driver import Driver, number, step
from pytest_radiocert.instruments.roles import Identity
from pytest_radiocert.messages import msg
from pytest_radiocert.text import normalize

_AFTER_QUERY_S, _AFTER_SETTING_S = 0.2, 0.5
_HIGHEST_ADDRESS = 32


class Espec(Driver):
    """It has no *IDN? and no error queue, and answers every command. On RS-485, `options.address` picks the chamber."""

    name = "espec"
    role: ClassVar[str] = "chamber"
    socket_port: ClassVar[int] = 57732
    error_query: ClassVar[str | None] = None

    @property
    def _prefix(self) -> str:
        if "address" not in self.context.config.options:
            return ""
        address = normalize(str(self.context.config.options["address"]))
        if not (address.isdecimal() and 1 <= int(address) <= _HIGHEST_ADDRESS):
            raise InputError(msg("instruments.chamber.options.address: write the RS-485 address as a number, like 1"))
        return f"{int(address)},"

    def _exchange(self, message: str) -> str:
        self.link.write_ending = "\r\n"
        reply = self.link.query(self._prefix + message)
        is_query = message.endswith("?")
        self.context.clock.sleep(_AFTER_QUERY_S if is_query else _AFTER_SETTING_S)
        if reply.startswith("NA:"):
            raise self.link.fault(msg("the chamber refuses {command!r}: {reason}", command=message, reason=reply[3:]))
        if not reply.isprintable() or is_query == reply.startswith("OK:"):
            raise self.link.no_answer(reply, message)
        return reply

    def _four_fields(self, query: str) -> list[str]:
        reply = self._exchange(query)
        if reply.count(",") != 3:
            raise self.link.no_answer(reply, query)
        return [field.strip() for field in reply.split(",")]

    def identify(self) -> Identity:
        kind = self._exchange("TYPE?")
        if "," not in kind:
            raise self.link.no_answer(kind, "TYPE?")
        return Identity("ESPEC", kind, firmware=self._exchange("ROM?"))

    def first_set_up(self) -> None:
        if (mode := self._four_fields("MON?")[2]) not in ("STANDBY", "OFF"):
            self.note_found(msg("The chamber was running ({mode}). A soak takes its place.", mode=mode))

    @step
    def aim(self, temperature_c: float, humidity_percent: float | None) -> None:
        """Start moving to these conditions."""
        controls_humidity = bool(self._four_fields("MON?")[1])  # a chamber that does not leaves the field empty
        self._check_alarm_limits("TEMP?", temperature_c, "C")
        if controls_humidity and humidity_percent is not None:
            self._check_alarm_limits("HUMI?", humidity_percent, "%")
        self._exchange(f"TEMP, S{temperature_c:.1f}")
        if controls_humidity:
            self._exchange("HUMI,SOFF" if humidity_percent is None else f"HUMI, S{humidity_percent:.0f}")
        self._exchange("MODE,CONSTANT")
        self.confirm(msg("the temperature"), number(self._four_fields("TEMP?")[1], "C"), temperature_c, 0.1)
        if (mode := self._four_fields("MON?")[2]) != "CONSTANT":
            raise self.link.fault(msg("the chamber stays in mode {mode!r}", mode=mode))

    def _check_alarm_limits(self, query: str, wanted: float, unit: str) -> None:
        """They protect what is inside, so they are left as the lab has set them."""
        high, low = (number(field, unit) for field in self._four_fields(query)[2:])
        if not low <= wanted <= high:
            raise BenchError(
                msg(
                    "{wanted:g} {unit} is outside the chamber's alarm limits of {low:g} to {high:g} {unit}; "
                    "widen them on its panel",
                    wanted=wanted,
                    low=low,
                    high=high,
                    unit=unit,
                )
            )

    @step
    def conditions(self) -> tuple[float, float | None]:
        """Measured temperature and humidity."""
        temperature, humidity, _, alarms = self._four_fields("MON?")
        if number(alarms):
            raise BenchError(msg("the chamber reports an alarm: {alarm}", alarm=self._exchange("ALARM?")))
        return number(temperature, "C"), number(humidity, "%") if humidity else None
