"""The device as hardware: its supply, and the commands that key and silence it."""

from collections.abc import Callable
from dataclasses import replace

from pytest_radiocert.config.control import Control
from pytest_radiocert.config.dut import Dut
from pytest_radiocert.errors import BenchError, NotMeasuredError, RadiocertError
from pytest_radiocert.instruments.roles import Supply
from pytest_radiocert.messages import msg
from pytest_radiocert.station.case_log import Log
from pytest_radiocert.station.control.protocol import DutControl
from pytest_radiocert.station.dut_state import DutState


class Transmitter:
    """Keeps the orders that the device is to have apart from those that it has been given."""

    def __init__(self, declared: Dut, control: DutControl, config: Control, supply: Supply | None, log: Log) -> None:
        self.declared = declared
        self._control = control
        self._config = config
        self._supply = supply
        self._log = log
        self.has_supply = supply is not None
        self.volts: float | None = None
        """What the device is fed; None while it is off."""
        self.keyed_at_s = 0.0
        self._may_be_on = True  # a run that was killed may have left it transmitting
        self.forget_case()

    def forget_case(self) -> None:
        """Drop the last case's orders."""
        self.wanted: DutState | None = None
        self.given: DutState | None = None
        self.is_receiving = False

    @property
    def radiates(self) -> bool:
        """Whether its orders put a carrier on the port."""
        return self.wanted is not None and not (self.is_receiving and self.declared.stays_in_receive)

    def power_on(self, volts: float) -> None:
        """Apply a voltage, and wait for the device to start and warm up."""
        supply = self.declared.supply
        if volts == self.volts:
            return
        if self._supply is None and volts != supply.rated_v:
            raise NotMeasuredError(
                msg("the bench has no `supply` to give {volts:g} V; add one, or `driver: manual`", volts=volts)
            )
        was_off, self.volts = self.volts is None, None
        if self._supply is not None:
            self._supply.output(volts, supply.current_limit_a)
        self.volts = volts
        if was_off:
            self._log.wait(self._config.start_up_s, msg("The device starts"), one_off=True)
            self._may_be_on = True  # it may start up transmitting
            self.silence()
            self._log.wait(self.declared.warm_up_s, msg("Warm-up"), one_off=True)

    def power_off(self) -> None:
        """Switch the supply off."""
        if self._supply is None:
            raise NotMeasuredError(msg("the device must be off for this, and the bench has no `supply`"))
        self.volts = None
        self._supply.off()
        self.given, self._may_be_on = None, False

    def lacks_orders(self, port: str) -> DutState | None:
        """The orders for that port, unless the device has them."""
        if self.wanted is None:
            return None
        state = replace(self.wanted, port=port, port_number=self.declared.antenna.ports.index(port) + 1)
        return None if state == self.given else state

    def give_orders(self, state: DutState) -> None:
        """Put the device in a state from `lacks_orders`."""
        self.given, self._may_be_on = None, True
        order = self._control.receive if self.is_receiving else self._control.transmit
        self._command(lambda: order(state), settles=not state.carrier_sense)  # its first moments are to be watched
        self.given, self.keyed_at_s = state, self._log.clock.now()

    def silence(self) -> None:
        """Switch the transmitter off, keeping the orders for the next measurement."""
        self.given = None
        if self._may_be_on and (self.volts is not None or self._supply is None):
            self._command(self._control.stop)
            self._may_be_on = False

    def _command(self, send: Callable[[], None], *, settles: bool = True) -> None:
        try:
            send()
        except RadiocertError:
            raise
        except Exception as error:  # the user's own control class may raise anything
            raise BenchError(
                msg("the device's control failed: {kind}: {error}", kind=type(error).__name__, error=error)
            ) from error
        if settles:
            self._log.clock.sleep(self._config.settle_s)
