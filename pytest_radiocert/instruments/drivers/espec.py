"""ESPEC temperature and humidity chambers."""

from typing import ClassVar

from pytest_radiocert.errors import BenchError, LinkError
from pytest_radiocert.instruments.driver import Driver, number, step
from pytest_radiocert.instruments.roles import Identity

_AFTER_QUERY_S, _AFTER_SETTING_S = 0.2, 0.5


class Espec(Driver):
    """It has no *IDN? and no error queue, and answers every command."""

    name = "espec"
    role: ClassVar[str] = "chamber"
    error_query: ClassVar[str | None] = None

    def _exchange(self, message: str) -> str:
        self.link.write_ending = "\r\n"
        reply = self.link.query(message)
        is_query = message.endswith("?")
        self.context.clock.sleep(_AFTER_QUERY_S if is_query else _AFTER_SETTING_S)
        if reply.startswith("NA:"):
            raise LinkError(f"{self.link.resource}: the chamber refuses {message!r}: {reply[3:]}")
        if not reply.isprintable() or is_query == reply.startswith("OK:"):
            raise LinkError(f"{self.link.resource}: {reply[:60]!r} is not an answer to {message!r}")
        return reply

    def identify(self) -> Identity:
        kind = self._exchange("TYPE?")
        if "," not in kind:
            raise LinkError(f"{self.link.resource}: {kind[:60]!r} is not an answer to TYPE?")
        return Identity("ESPEC", kind, firmware=self._exchange("ROM?"))

    @step
    def aim(self, temperature_c: float, humidity_percent: float | None) -> None:
        """Start moving to these conditions."""
        self._exchange(f"TEMP, S{temperature_c:.1f}")
        if self._monitor()[1].strip():  # a chamber without humidity control leaves the field empty
            self._exchange("HUMI,SOFF" if humidity_percent is None else f"HUMI, S{humidity_percent:.0f}")
        self._exchange("MODE,CONSTANT")
        _, set_point, *_ = [*self._exchange("TEMP?").split(","), ""]
        self.confirm("the temperature", number(set_point), temperature_c, 0.1)
        if (mode := self._monitor()[2].strip()) != "CONSTANT":
            raise LinkError(f"{self.link.resource}: the chamber stays in mode {mode!r}")

    @step
    def conditions(self) -> tuple[float, float | None]:
        """Measured temperature and humidity."""
        temperature, humidity, _, alarms = self._monitor()
        if number(alarms):
            raise BenchError(f"the chamber reports an alarm: {self._exchange('ALARM?')}")
        return number(temperature), number(humidity) if humidity.strip() else None

    def _monitor(self) -> list[str]:
        fields = self._exchange("MON?").split(",")
        if len(fields) != 4:
            raise LinkError(f"{self.link.resource}: {','.join(fields)[:60]!r} is not an answer to MON?")
        return fields
