"""Power supplies that take the common SCPI commands."""

from typing import ClassVar

from pytest_radiocert.errors import BenchError
from pytest_radiocert.instruments.driver import format_value, is_same, number, step
from pytest_radiocert.instruments.leftovers import Borrowed
from pytest_radiocert.messages import msg

_SETTLING_S = 5.0


class ScpiSupply(Borrowed):
    """One output; `channel` selects it on a supply that has several. It is never reset, which would cut the power."""

    name = "scpi_supply"
    role: ClassVar[str] = "supply"
    unverified: tuple[str, ...] = ("INST:NSEL", "VOLT", "CURR", "OUTP", "MEAS:VOLT?", "VOLT:PROT?", "SYST:ERR?")

    def first_set_up(self) -> None:
        self.numbered_channel()

    def selection(self) -> list[str]:
        """The commands that choose the output in use."""
        channel = self.numbered_channel()
        return [] if channel is None else [f"INST:NSEL {channel}"]

    def command(self, header: str, value: str) -> str:
        """A setting for the output in use."""
        return f"{header} {value}"

    def question(self, header: str) -> str:
        """A query about the output in use."""
        return f"{header}?"

    def _reading(self, header: str) -> float:
        return number(self.link.query(self.question(header)), "A" if header == "CURR" else "V")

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
            self.confirm(
                msg("the current limit"), self._reading("CURR"), current_limit_a, 0.01 * current_limit_a + 0.01
            )
        self.send(self.command("VOLT", format_value(volts)))
        self.confirm(msg("the voltage"), self._reading("VOLT"), volts, 0.002 * volts + 0.01)
        self.raise_errors()
        self.send(self.command("OUTP", "ON"))
        if not self.comes_true(lambda: abs(self._reading("MEAS:VOLT") - volts) <= 0.01 * volts + 0.02, _SETTLING_S):
            raise BenchError(self._why_not(volts))
        self.raise_errors()

    def _why_not(self, volts: float) -> str:
        """Protection that the lab has set is named, and never lifted or cleared."""
        given_v, limit_a = self._reading("MEAS:VOLT"), self._reading("CURR")
        self.errors()
        protection = self.inquiry.answer(self.question("VOLT:PROT"))
        if protection and 0 < (trips_v := number(protection, "V")) <= volts:
            return msg(
                "the supply's over-voltage protection is set to {trips:g} V, so it cannot give {wanted:g} V",
                trips=trips_v,
                wanted=volts,
            )
        return msg(
            "the supply gives {given:g} V, not {wanted:g} V; check its current limit of {limit:g} A, "
            "whether its protection has tripped, and the wiring",
            given=given_v,
            wanted=volts,
            limit=limit_a,
        )

    def off(self) -> None:
        """Switch the output off."""
        with self.as_last_resort(*self.selection(), self.command("OUTP", "OFF")):
            self._off()

    @step
    def _off(self) -> None:
        self._select()
        self.send(self.command("OUTP", "OFF"))
        if not is_same(self.link.query(self.question("OUTP")), "OFF"):
            raise self.link.fault(msg("the output did not switch off"))
