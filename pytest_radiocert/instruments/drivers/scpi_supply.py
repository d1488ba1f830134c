"""Power supplies that take the common SCPI commands."""

from typing import ClassVar

from pytest_radiocert.errors import BenchError, LinkError
from pytest_radiocert.instruments.driver import Driver, format_value, is_same, number, step

_SETTLING_S = 5.0


class ScpiSupply(Driver):
    """One output; `channel` selects it on a supply that has several. It is never reset, which would cut the power."""

    name = "scpi_supply"
    role: ClassVar[str] = "supply"
    unverified: tuple[str, ...] = ("INST:NSEL", "VOLT", "CURR", "OUTP", "MEAS:VOLT?", "SYST:ERR?")

    def selection(self) -> list[str]:
        """The commands that choose the output in use."""
        channel = self.context.config.channel
        return [f"INST:NSEL {channel}"] if channel else []

    def command(self, header: str, value: str) -> str:
        """A setting for the output in use."""
        return f"{header} {value}"

    def question(self, header: str) -> str:
        """A query about the output in use."""
        return f"{header}?"

    def _reading(self, header: str) -> float:
        return number(self.link.query(self.question(header)))

    def _select(self) -> None:
        if selection := self.selection():
            self.send(*selection)
            self.raise_errors()  # or the voltage would go to whichever output was selected before

    @step
    def output(self, volts: float, current_limit_a: float | None) -> None:
        """Switch on at this voltage. The settings are confirmed before the output is."""
        self._select()
        if current_limit_a is not None:
            self.send(self.command("CURR", format_value(current_limit_a)))
            self.confirm("the current limit", self._reading("CURR"), current_limit_a, 0.01 * current_limit_a + 0.01)
        self.send(self.command("VOLT", format_value(volts)))
        self.confirm("the voltage", self._reading("VOLT"), volts, 0.002 * volts + 0.01)
        self.raise_errors()
        self.send(self.command("OUTP", "ON"))
        if not self.comes_true(lambda: abs(self._reading("MEAS:VOLT") - volts) <= 0.01 * volts + 0.02, _SETTLING_S):
            given_v = self._reading("MEAS:VOLT")
            raise BenchError(f"the supply gives {given_v:g} V, not {volts:g} V; check its current limit and the wiring")
        self.raise_errors()

    def off(self) -> None:
        """Switch the output off."""
        with self.as_last_resort(*self.selection(), self.command("OUTP", "OFF")):
            self._off()

    @step
    def _off(self) -> None:
        self._select()
        self.send(self.command("OUTP", "OFF"))
        if not is_same(self.link.query(self.question("OUTP")), "OFF"):
            raise LinkError(f"{self.link.resource}: the output did not switch off")
