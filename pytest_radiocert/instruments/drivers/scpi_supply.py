"""Power supplies that take the common SCPI commands."""

from typing import ClassVar

from pytest_radiocert.errors import BenchError, LinkError
from pytest_radiocert.instruments.driver import Driver, format_value, number, step

_SETTLING_POLLS = 20
_POLL_S = 0.25


class ScpiSupply(Driver):
    """One output; `channel` selects it on a supply that has several."""

    name = "scpi_supply"
    role: ClassVar[str] = "supply"
    unverified = ("SYST:ERR?",)

    def set_up(self) -> None:
        # No reset here: after a dropped link it would cut the DUT's power in the middle of a case.
        if self.context.config.channel:
            self.send(f"INST:NSEL {self.context.config.channel}")

    def command(self, header: str, value: str) -> str:
        """A setting for the output in use."""
        return f"{header} {value}"

    def reading(self, header: str) -> float:
        """A number from the output in use."""
        return number(self.link.query(f"{header}?"))

    @step
    def output(self, volts: float, current_limit_a: float | None) -> None:
        """Switch on at this voltage. The setting is confirmed before the output is."""
        if current_limit_a is not None:
            self.send(self.command("CURR", format_value(current_limit_a)))
        self.send(self.command("VOLT", format_value(volts)))
        self.confirm("the voltage", self.reading("VOLT"), volts, 0.002 * volts + 0.01)
        self.raise_errors()
        self.send(self.command("OUTP", "ON"))
        for _ in range(_SETTLING_POLLS):
            measured_v = self.reading("MEAS:VOLT")
            if abs(measured_v - volts) <= 0.01 * volts + 0.02:
                self.raise_errors()
                return
            self.context.clock.sleep(_POLL_S)
        raise BenchError(f"the supply gives {measured_v:g} V, not {volts:g} V; check its current limit and the wiring")

    @step
    def off(self) -> None:
        """Switch the output off."""
        self.send(self.command("OUTP", "OFF"))
        if self.reading("OUTP"):
            raise LinkError(f"{self.link.resource}: the output did not switch off")
