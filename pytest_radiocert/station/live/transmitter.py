"""The device on a real or simulated bench: its supply, its orders, and proof that it obeys them."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from pytest_radiocert.config.dut import Dut
from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.errors import BenchError, NotMeasuredError, RadiocertError
from pytest_radiocert.station.bench import Device
from pytest_radiocert.station.control.controls import Burst, DutControl, DutState
from pytest_radiocert.station.live.carrier_check import WEAKEST_DB

if TYPE_CHECKING:
    from pytest_radiocert.station.live.bench import LiveBench


class LiveDevice(Device):
    """Orders take effect at the next measurement, once its path is connected; so no path is switched under power."""

    def __init__(self, bench: "LiveBench", declared: Dut, control: DutControl) -> None:
        self.declared = declared
        self.control = control
        self._bench = bench
        self.volts: float | None = None
        """What the device is fed; None while it is off."""
        self._may_be_on = True  # a run that was killed may have left it transmitting
        self.forget_case()

    def forget_case(self) -> None:
        """Drop the last case's orders."""
        self.wanted: DutState | None = None
        self.given: DutState | None = None
        self._receiving = False
        self.timings: dict[DutState, Timing | None] = {}
        self.weakest_db = WEAKEST_DB

    def transmit(
        self,
        *,
        modulated: bool = True,
        burst: Burst = "longest",
        carrier_sense: bool = False,
        weakest_db: float = WEAKEST_DB,
    ) -> None:
        case, self.weakest_db = self._bench.case, weakest_db
        if self.declared.burst is None and not carrier_sense:
            burst = "continuous"
        modulated = modulated or not self.declared.is_modulated  # its normal signal is bare: there is nothing to stop
        modulation: Literal["modulated", "unmodulated"] = "modulated" if modulated else "unmodulated"
        self._order(
            DutState(case.carriers, modulation, burst, case.drive or "total", carrier_sense=carrier_sense), False
        )

    def receive(self) -> None:
        if not self.timings:
            self.transmit()
            for _ in self._bench.each_port():
                self._bench.analyzer.look_at_carrier()
        self._order(DutState(self._bench.case.carriers), True)

    def stop(self) -> None:
        self._order(None, False)

    def _order(self, state: DutState | None, receiving: bool) -> None:
        if (state, receiving) != (self.wanted, self._receiving):
            self._bench.confirm()
            self.silence()
            self.wanted, self._receiving = state, receiving
            self._bench.changed()

    @property
    def is_receiving(self) -> bool:
        return self._receiving

    @property
    def radiates(self) -> bool:
        """Whether its orders put a carrier on the port."""
        return self.wanted is not None and not (self._receiving and self.declared.stays_in_receive)

    @property
    def timing(self) -> Timing | None:
        if self.wanted is None or not self.radiates or self.wanted.carrier_sense:
            return None
        if self.wanted not in self.timings:
            self._bench.analyzer.look_at_carrier()
        return self.timings[self.wanted]

    def power_on(self) -> None:
        """Apply the case's voltage, and wait for the device to start and warm up."""
        bench, supply = self._bench, self.declared.supply
        volts = bench.case.supply_v or supply.rated_v
        if volts == self.volts:
            return
        if bench.supply is None and volts != supply.rated_v:
            raise NotMeasuredError(f"the bench has no `supply` to give {volts:g} V; add one, or `driver: manual`")
        was_off, self.volts = self.volts is None, None
        if bench.supply is not None:
            bench.supply.output(volts, supply.current_limit_a)
        self.volts = volts
        if was_off:
            bench.log.wait(bench.config.dut.start_up_s, "The device starts")
            self._may_be_on = True  # it may start up transmitting
            self.silence()
            bench.log.wait(self.declared.warm_up_s, "Warm-up")

    def power_off(self) -> None:
        """Switch the supply off."""
        if self._bench.supply is None:
            raise NotMeasuredError("the device must be off for this, and the bench has no `supply`")
        self.volts = None
        self._bench.supply.off()
        self.given, self._may_be_on = None, False

    def obey(self, port: str) -> bool:
        """Give the device its orders, unless it has them. Returns whether they were given now."""
        if self.wanted is None:
            return False
        state = replace(self.wanted, port=port, port_number=self.declared.antenna.ports.index(port) + 1)
        if state == self.given:
            return False
        self.given, self._may_be_on = None, True
        order = self.control.receive if self._receiving else self.control.transmit
        self._command(lambda: order(state), settles=not state.carrier_sense)  # its first moments are to be watched
        self.given = state
        return True

    def silence(self) -> None:
        """Switch the transmitter off, keeping the orders for the next measurement."""
        self.given = None
        if self._may_be_on and (self.volts is not None or self._bench.supply is None):
            self._command(self.control.stop)
            self._may_be_on = False

    def _command(self, send: Callable[[], None], *, settles: bool = True) -> None:
        try:
            send()
        except RadiocertError:
            raise
        except Exception as error:  # the user's own control class may raise anything
            raise BenchError(f"the device's control failed: {type(error).__name__}: {error}") from error
        self._bench.log.clock.sleep(self._bench.config.dut.settle_s * settles)
