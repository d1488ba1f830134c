"""Innco positioners behind a CO3000 controller."""

import re
from typing import ClassVar

from pytest_radiocert.errors import BenchError
from pytest_radiocert.instruments.driver import step
from pytest_radiocert.instruments.positioner import Positioner
from pytest_radiocert.instruments.roles import Identity, Polarization
from pytest_radiocert.messages import msg

_STATUS = re.compile(r"(\w+)\s*,\s*([01])\s*,\s*([+-]?\d+\.?\d*)\s*(?:CM|DG)(?:\s*,\s*(P[HV-]))?")


class Innco(Positioner):
    """Every command is answered. `channel` is the device's name, and defaults to the first of its kind."""

    first_device: ClassVar[str]
    unverified = (
        msg("error replies that start with E -"),
        msg("1 as the answer to an order"),
        msg("the commas in the reply to STATUS"),
        msg("port 5025 and LF"),
    )

    @property
    def _device(self) -> str:
        return (self.context.config.channel or self.first_device).upper()

    def _exchange(self, message: str) -> str:
        reply = self.link.query(message)
        if re.match(r"E\s*-", reply) or not reply.isprintable():
            raise self.link.fault(
                msg("the controller answers {reply!r} to {command!r}", reply=reply[:60], command=message)
            )
        return reply

    def identify(self) -> Identity:
        fields = self._exchange("*IDN?").split("/")
        if len(fields) != 3 or not fields[0].lower().startswith("innco"):
            raise self.link.fault(msg("{reply!r} is not an Innco controller", reply="/".join(fields)[:60]))
        return Identity("Innco", fields[0][len("innco") :], fields[1], fields[2])

    def set_up(self) -> None:
        devices = [name.strip() for name in self._exchange("*OPT?").split(",") if name.strip() != "0"]
        if self._device not in devices:
            raise BenchError(
                msg(
                    "the controller has no {device}; set `channel` to one of {devices}",
                    device=self._device,
                    devices=", ".join(devices),
                )
            )

    def _order(self, *commands: str) -> None:
        # The table and the mast share one controller, so the other may have been selected since.
        self._exchange(f"LD {self._device} DV")
        for command in commands:
            if (reply := self._exchange(command)) != "1":
                raise self.link.no_answer(reply, command)

    @property
    def stop_commands(self) -> tuple[str, ...]:
        return f"LD {self._device} DV", "ST"

    def _stop(self) -> None:
        for command in self.stop_commands:
            self._exchange(command)

    def _status(self) -> tuple[bool, float, str | None]:
        """Busy, position and polarisation."""
        reply = self._exchange(f"STATUS {self._device} ?")
        match = _STATUS.fullmatch(reply)
        if match is None or match[1] != self._device:
            raise self.link.no_answer(reply, f"STATUS {self._device} ?")
        return match[2] == "1", float(match[3]), match[4]

    def _go(self, target: float, unit: str) -> None:
        def position() -> float | None:
            is_busy, now, _ = self._status()
            return None if is_busy else now

        self.travel_to(target, lambda: self._order(f"LD {round(target, 1):g} {unit} NP", "GO"), position)


class InncoTurntable(Innco):
    """A turntable."""

    name = "innco_turntable"
    role: ClassVar[str] = "turntable"
    first_device: ClassVar[str] = "DT1"

    @step
    def turn_to(self, angle_deg: float) -> None:
        """Return once it stands there."""
        self._go(angle_deg, "DG")


class InncoMast(Innco):
    """A mast."""

    name = "innco_mast"
    role: ClassVar[str] = "mast"
    first_device: ClassVar[str] = "MA1"

    @step
    def raise_to(self, height_m: float) -> None:
        """Return once it stands there."""
        self._go(100 * height_m, "CM")

    @step
    def polarize(self, polarization: Polarization) -> None:
        """Return once the antenna has turned."""
        command = "PH" if polarization == "horizontal" else "PV"

        def poll() -> tuple[bool, bool]:
            is_busy, _, now = self._status()
            return is_busy or now == "P-", now == command

        what = msg("horizontal polarisation") if command == "PH" else msg("vertical polarisation")
        self.travel(what, lambda: self._order(command), poll)
