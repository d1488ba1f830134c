"""ETS-Lindgren positioners: the 2090 controller, and the EMControl card of an EMCenter."""

import re
from typing import ClassVar

from pytest_radiocert.errors import BenchError, InputError
from pytest_radiocert.instruments.driver import number, parse_identity, step
from pytest_radiocert.instruments.positioner import Positioner
from pytest_radiocert.instruments.roles import Identity, Polarization
from pytest_radiocert.messages import joined, msg

_SETTINGS_LOST = 1 << 1
_FAULTS = {
    1: msg("it has lost its settings"),
    2: msg("the motor does not move"),
    3: msg("the motor does not stop"),
    4: msg("it moves the wrong way"),
    5: msg("it has hit a hard limit"),
    6: msg("the height is outside the polarisation's limit"),
    7: msg("the controller has lost its link to the motor"),
    8: msg("the air flotation was switched off during a move"),
    9: msg("the encoder has failed"),
}
_ENDINGS = {"lf": "\n", "cr": "\r"}
_POLARIZE_S = 5.0  # an air-driven boom does not report when it has turned
_POLARIZATIONS = {"1": "horizontal", "H": "horizontal", "0": "vertical", "V": "vertical"}


def _described(bits: int) -> str:
    named = joined((text for bit, text in _FAULTS.items() if bits >> bit & 1), ", ")
    return msg("fault {code}: {causes}", code=bits, causes=named or msg("its cause is not documented"))


class EtsLindgren(Positioner):
    """A 2090 has an address per device. On an EMCenter, `channel` is the slot and the port, such as 1A."""

    identifies: ClassVar[str] = r"(?i)^(EMCO|ETS.Lindgren)[^,]*,\s*2090"
    unverified: tuple[str, ...] = (msg("N2, SK, CP?, ST and *OPC? on the EMCenter"),)
    _has_lost_settings = False
    """Then neither its positions nor its limits mean anything."""

    @property
    def _prefix(self) -> str:
        channel = (self.context.config.channel or "").upper()
        if not re.fullmatch(r"([1-7][AB])?", channel):
            raise InputError(
                msg("instruments.{role}.channel: write the EMCenter's slot and port, like 1A", role=self.role)
            )
        return channel

    def _tell(self, command: str) -> None:
        self.link.write(self._prefix + command)

    def _query(self, query: str) -> str:
        reply = self.link.query(self._prefix + query)
        while reply == "OK":  # some firmware acknowledges settings
            reply = self.link.read()
        if reply.startswith("ERROR"):
            raise self.link.fault(
                msg("the controller answers {reply!r} to {command!r}", reply=reply[:60], command=query)
            )
        return reply

    def identify(self) -> Identity:
        ending = str(self.context.config.options.get("line_ending", "lf")).lower()
        if ending not in _ENDINGS:
            raise InputError(msg("instruments.{role}.options.line_ending: write lf or cr", role=self.role))
        self.link.write_ending = _ENDINGS[ending]
        reply = self._query("*IDN?")
        if reply.count(",") < 2 or not reply.isprintable():
            raise self.link.fault(msg("{reply!r} is not a positioner; an EMCenter needs `channel`", reply=reply[:60]))
        identity = parse_identity(reply)
        return identity if identity.firmware else Identity(identity.maker, identity.model, firmware=identity.serial)

    def set_up(self) -> None:
        if bits := self._faults():  # motion is refused until an old fault has been read
            self.note_found(msg("An old fault was cleared: {fault}.", fault=_described(bits)))
        self._tell("N2")  # N1 would drop the decimals

    @property
    def stop_commands(self) -> tuple[str, ...]:
        return (f"{self._prefix}ST",)

    def _stop(self) -> None:
        super()._stop()
        self._query("*OPC?")  # a write alone would not show that the link is dead

    def _faults(self) -> int:
        """Reading clears them."""
        bits = int(number(self._query("ERR?"), ""))
        self._has_lost_settings |= bool(bits & _SETTINGS_LOST)
        return bits

    def _raise_faults(self) -> None:
        if bits := self._faults():
            raise BenchError(msg("the {role} reports {fault}", role=self.role, fault=_described(bits)))

    def _move(self, command: str) -> None:
        if self._has_lost_settings:
            raise BenchError(
                msg(
                    "the {role} has lost its settings; set its position and limits on the controller, and run again",
                    role=self.role,
                )
            )
        self._tell(command)

    def _seek(self, target: float, unit: str) -> None:
        def position() -> float | None:
            if not number(self._query("*OPC?")):  # it answers 0 at once while it moves
                return None
            self._raise_faults()
            return number(self._query("CP?"), unit)  # without the ?, CP would relabel

        self.travel_to(target, lambda: self._move(f"SK {target:.1f}"), position)


class EtsLindgrenTurntable(EtsLindgren):
    """A turntable."""

    name = "ets_lindgren_turntable"
    role: ClassVar[str] = "turntable"

    @step
    def turn_to(self, angle_deg: float) -> None:
        """Return once it stands there."""
        self._seek(angle_deg, "deg")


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
        self._move("PH" if polarization == "horizontal" else "PV")
        self._raise_faults()  # the answer also shows that the order has arrived, so that the wait starts with it
        self.context.clock.sleep(_POLARIZE_S)
        if _POLARIZATIONS.get(reply := self._query("P?")) != polarization:
            raise self.link.fault(msg("P? answers {reply!r} after the antenna was turned", reply=reply[:60]))
