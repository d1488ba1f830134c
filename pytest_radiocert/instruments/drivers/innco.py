"""Innco positioners behind a CO3000 controller."""

import re
from typing import ClassVar

from pytest_radiocert.errors import BenchError, LinkError
from pytest_radiocert.instruments.driver import step
from pytest_radiocert.instruments.positioner import TOLERANCE, Positioner
from pytest_radiocert.instruments.roles import Identity, Polarization

_STATUS = re.compile(r"(\w+)\s*,\s*([01])\s*,\s*([+-]?\d+\.?\d*)\s*(?:CM|DG)(?:\s*,\s*(P[HV-]))?")


class Innco(Positioner):
    """Every command is answered. `channel` is the device's name, and defaults to the first of its kind."""

    first_device: ClassVar[str]
    unverified = ("error replies that start with E -", "the commas in the reply to STATUS", "port 5025 and LF")

    @property
    def _device(self) -> str:
        return (self.context.config.channel or self.first_device).upper()

    def _exchange(self, message: str) -> str:
        reply = self.link.query(message)
        if re.match(r"E\s*-", reply) or not reply.isprintable():
            raise LinkError(f"{self.link.resource}: the controller answers {reply[:60]!r} to {message!r}")
        return reply

    def identify(self) -> Identity:
        fields = self._exchange("*IDN?").split("/")
        if len(fields) != 3 or not fields[0].lower().startswith("innco"):
            raise LinkError(f"{self.link.resource}: {'/'.join(fields)[:60]!r} is not an Innco controller")
        return Identity("Innco", fields[0][len("innco") :], fields[1], fields[2])

    def set_up(self) -> None:
        devices = [name.strip() for name in self._exchange("*OPT?").split(",") if name.strip() != "0"]
        if self._device not in devices:
            raise BenchError(f"the controller has no {self._device}; set `channel` to one of {', '.join(devices)}")

    def _order(self, *commands: str) -> None:
        # The table and the mast share one controller, so the other may have been selected since.
        for command in (f"LD {self._device} DV", *commands):
            self._exchange(command)

    def halt(self) -> None:
        self._order("ST")

    def _status(self) -> tuple[bool, float, str | None]:
        """Busy, position and polarisation."""
        reply = self._exchange(f"STATUS {self._device} ?")
        match = _STATUS.fullmatch(reply)
        if match is None or match[1] != self._device:
            raise LinkError(f"{self.link.resource}: {reply[:60]!r} is not the status of {self._device}")
        return match[2] == "1", float(match[3]), match[4]

    def _go(self, target: float, unit: str) -> None:
        def poll() -> tuple[bool, bool]:
            is_busy, position, _ = self._status()
            return is_busy, abs(position - target) <= TOLERANCE

        self.travel_to(target, unit, lambda: self._order(f"LD {round(target, 1):g} {unit} NP", "GO"), poll)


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

        self.travel(f"{polarization} polarisation", lambda: self._order(command), poll)
