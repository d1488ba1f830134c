"""The bench file's `dut`: how the device is told to transmit, receive and stop."""

from string import Formatter
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pytest_radiocert.config.fields import KEYWORD, Count, Delay, FieldError, Name, Seconds, Section, as_list, reads
from pytest_radiocert.config.validate import suggestion
from pytest_radiocert.messages import msg

PLACEHOLDERS = (
    "frequency_hz",
    "frequency_mhz",
    "spacing_hz",
    "spacing_mhz",
    "carriers_hz",
    "carriers_mhz",
    "spacings_hz",
    "spacings_mhz",
    "port",
    "port_number",
    "modulation",
    "burst",
    "drive",
    "carrier_sense",
    "serial",
)


def placeholders_in(template: str) -> set[str]:
    """The names in braces."""
    return {name for _, name, _, _ in Formatter().parse(template) if name is not None}


def _template(text: str) -> str:
    for _, name, spec, conversion in Formatter().parse(text):
        if name is not None and name not in PLACEHOLDERS:
            raise ValueError(
                msg("{name} is not a placeholder; {hint}", name=f"{{{name}}}", hint=suggestion(name, PLACEHOLDERS))
            )
        if spec or conversion:
            raise ValueError(
                msg("{name} takes no format; write a literal brace as {braces}", name=f"{{{name}}}", braces="{{")
            )
    return text


Template = Annotated[str, AfterValidator(_template)]


class Command(Section):
    """One line to send, or one program to run, and the text that its reply must hold."""

    send: Template | None = None
    run: list[Template] | None = Field(None, min_length=1, description="A program and its arguments; no shell.")
    expect: Name | None = None

    @model_validator(mode="after")
    def _has_one_action(self) -> Self:
        if (self.send is None) == (self.run is None):
            raise ValueError(msg("needs one of `send` and `run`"))
        return self

    @property
    def templates(self) -> list[str]:
        """Every piece of text in which placeholders are filled."""
        return self.run or [self.send or ""]


def _commands(value: object) -> list[object]:
    return [{"send": item} if isinstance(item, str) else item for item in as_list(value)]


Commands = Annotated[list[Command], reads(_commands, str | Command | list[str | Command])]


class Control(Section):
    """One way to control the device."""

    control: Annotated[Literal["operator", "serial", "tcp", "command", "python"], KEYWORD] = "operator"
    address: Name | None = Field(None, description="host:port for tcp; a port such as COM3 for serial.")
    baud_rate: Count = 115200
    line_ending: Annotated[Literal["lf", "cr", "crlf"], KEYWORD] = "crlf"
    timeout_s: Seconds = Field(10.0, alias="timeout")
    settle_s: Delay = Field(0.0, alias="settle", description="Waited after each change of state.")
    start_up_s: Delay = Field(0.0, alias="start_up", description="From supply on until it takes commands.")
    transmit: Commands = []
    receive: Commands = []
    stop: Commands = []
    python: Name | None = Field(None, description="file.py:Class or module:Class.")
    options: dict[str, Any] = Field({}, description="Keyword arguments for that class.")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        templated = self.control in ("serial", "tcp", "command")
        needed = {"address": self.control in ("serial", "tcp"), "python": self.control == "python"}
        for key, is_needed in (needed | {"transmit": templated, "stop": templated}).items():
            if is_needed and not getattr(self, key):
                raise FieldError(key, msg("is needed with `control: {control}`", control=self.control))
            if getattr(self, key) and not is_needed:
                raise FieldError(key, msg("is not used with `control: {control}`", control=self.control))
        action = "run" if self.control == "command" else "send"
        for key in ("transmit", "receive", "stop"):
            if any(getattr(command, action) is None for command in getattr(self, key)):
                raise FieldError(
                    key,
                    msg("each command needs `{action}` with `control: {control}`", action=action, control=self.control),
                )
        if self.control == "tcp" and not str(self.address).rpartition(":")[2].isdecimal():
            raise FieldError("address", msg("must be host:port"))
        return self
