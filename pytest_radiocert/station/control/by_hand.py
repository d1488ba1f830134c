"""Control by the operator, who sets the device up by hand."""

from pytest_radiocert.instruments.roles import Operator, Request
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.station.dut_state import DutState
from pytest_radiocert.units import hertz_text

_MODULATIONS = {"modulated": msg("modulated"), "unmodulated": msg("unmodulated")}
_BURSTS = {"longest": msg("longest burst"), "shortest": msg("shortest burst"), "continuous": msg("no bursts")}


class OperatorControl:
    """The operator sets the device up by hand."""

    def __init__(self, operator: Operator) -> None:
        self._operator = operator

    def transmit(self, state: DutState) -> None:
        """Ask for a transmission."""
        settings: list[str] = [_MODULATIONS[state.modulation], _BURSTS[state.burst]]
        if state.drive == "one_port":
            settings.append(msg("{port} at full power", port=state.port))
        if state.carrier_sense:
            settings.append(msg("carrier sense on"))
        self._ask(
            msg(
                "Make the device transmit at full power on {channels}: {settings}.",
                channels=_channels(state),
                settings=joined(settings, ", "),
            )
        )

    def receive(self, state: DutState) -> None:
        """Ask for reception."""
        self._ask(msg("Make the device receive on {channels}.", channels=_channels(state)))

    def stop(self) -> None:
        """Ask for silence."""
        self._ask(msg("Switch the device's transmitter off."))

    def _ask(self, text: str) -> None:
        self._operator.ask(Request(text, "dut"))


def _channels(state: DutState) -> str:
    return " + ".join(
        hertz_text(c.frequency_hz) + (f" / {hertz_text(c.spacing_hz)}" if c.spacing_hz else "") for c in state.carriers
    )
