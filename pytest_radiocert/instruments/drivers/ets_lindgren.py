"""ETS-Lindgren positioners: the 2090 controller, and the EMControl card of an EMCenter."""

import re
from typing import ClassVar

from pytest_radiocert.errors import BenchError, InputError, LinkError
from pytest_radiocert.instruments.driver import number, parse_identity, step
from pytest_radiocert.instruments.positioner import TOLERANCE, Positioner
from pytest_radiocert.instruments.roles import Identity, Polarization

_FAULTS = {
    2: "the motor does not move",
    5: "it has hit a hard limit",
    6: "the height is outside the polarisation's limit",
}
_ENDINGS = {"lf": "\n", "cr": "\r"}
_POLARIZE_S = 5.0  # an air-driven boom does not report when it has turned
_POLARIZATIONS = {"1": "horizontal", "H": "horizontal", "0": "vertical", "V": "vertical"}


class EtsLindgren(Positioner):
    """A 2090 has an address per device. On an EMCenter, `channel` is the slot and the port, such as 1A."""

    identifies: ClassVar[str] = r"(?i)^(EMCO|ETS.Lindgren)[^,]*,\s*2090"
    unverified: tuple[str, ...] = ("ERR? on the 2090", "N2, SK, CP?, ST and *OPC? on the EMCenter")

    @property
    def _prefix(self) -> str:
        channel = (self.context.config.channel or "").upper()
        if not re.fullmatch(r"([1-7][AB])?", channel):
            raise InputError(f"instruments.{self.role}.channel: write the EMCenter's slot and port, like 1A")
        return channel

    def _tell(self, command: str) -> None:
        self.link.write(self._prefix + command)

    def _query(self, query: str) -> str:
        reply = self.link.query(self._prefix + query)
        while reply == "OK":  # some firmware acknowledges settings
            reply = self.link.read()
        if reply.startswith("ERROR"):
            raise LinkError(f"{self.link.resource}: the controller answers {reply[:60]!r}")
        return reply

    def identify(self) -> Identity:
        ending = str(self.context.config.options.get("line_ending", "lf")).lower()
        if ending not in _ENDINGS:
            raise InputError(f"instruments.{self.role}.options.line_ending: write lf or cr")
        self.link.write_ending = _ENDINGS[ending]
        reply = self._query("*IDN?")
        if reply.count(",") < 2 or not reply.isprintable():
            raise LinkError(f"{self.link.resource}: {reply[:60]!r} is not a positioner; an EMCenter needs `channel`")
        identity = parse_identity(reply)
        return identity if identity.firmware else Identity(identity.maker, identity.model, firmware=identity.serial)

    def set_up(self) -> None:
        self._query("ERR?")  # motion is refused until an old fault has been read
        self._tell("N2")  # N1 would drop the decimals

    def halt(self) -> None:
        self._tell("ST")

    def _raise_faults(self) -> None:
        if bits := int(number(self._query("ERR?"))):
            named = [text for bit, text in _FAULTS.items() if bits >> bit & 1]
            raise BenchError(f"the {self.role} reports fault {bits}" + "".join(f": {text}" for text in named))

    def _seek(self, target: float, unit: str) -> None:
        def poll() -> tuple[bool, bool]:
            if not number(self._query("*OPC?")):  # it answers 0 at once while it moves
                return True, False
            self._raise_faults()
            return False, abs(number(self._query("CP?")) - target) <= TOLERANCE  # without the ?, CP would relabel

        self.travel_to(target, unit, lambda: self._tell(f"SK {target:.1f}"), poll)


class EtsLindgrenTurntable(EtsLindgren):
    """A turntable."""

    name = "ets_lindgren_turntable"
    role: ClassVar[str] = "turntable"

    @step
    def turn_to(self, angle_deg: float) -> None:
        """Return once it stands there."""
        self._seek(angle_deg, "degrees")


class EtsLindgrenMast(EtsLindgren):
    """A tower."""

    name = "ets_lindgren_mast"
    role: ClassVar[str] = "mast"
    unverified = (*EtsLindgren.unverified, "PH", "PV", "P?")

    @step
    def raise_to(self, height_m: float) -> None:
        """Return once it stands there."""
        self._seek(100 * height_m, "cm")

    @step
    def polarize(self, polarization: Polarization) -> None:
        """Return once the antenna has turned."""
        self._tell("PH" if polarization == "horizontal" else "PV")
        self._raise_faults()  # the answer also shows that the order has arrived, so that the wait starts with it
        self.context.clock.sleep(_POLARIZE_S)
        if _POLARIZATIONS.get(reply := self._query("P?")) != polarization:
            raise LinkError(f"{self.link.resource}: P? answers {reply[:60]!r} after the turn to {polarization}")
