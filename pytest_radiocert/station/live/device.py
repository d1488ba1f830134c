"""The `dut` fixture on a bench of instruments."""

from collections.abc import Callable
from typing import Literal

from pytest_radiocert.dsp.bursts import Timing
from pytest_radiocert.station.bench import Device
from pytest_radiocert.station.dut_state import WEAKEST_DB, Burst, DutState
from pytest_radiocert.station.live.carrier_watch import CarrierWatch
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.transmitter import Transmitter


class LiveDevice(Device):
    """Orders take effect at the next measurement, once its path is connected; so no path is switched under power."""

    def __init__(
        self,
        state: CaseState,
        transmitter: Transmitter,
        carrier: CarrierWatch,
        confirm: Callable[[], None],
        on_signal_change: Callable[[], None],
    ) -> None:
        self._state = state
        self._transmitter = transmitter
        self._carrier = carrier
        self._confirm = confirm
        self._on_signal_change = on_signal_change
        self.declared = transmitter.declared

    def transmit(
        self,
        *,
        modulated: bool = True,
        burst: Burst = "longest",
        carrier_sense: bool = False,
        weakest_db: float = WEAKEST_DB,
        anywhere: bool = False,
    ) -> None:
        case = self._state.case
        if self.declared.burst is None and not carrier_sense:
            burst = "continuous"
        modulated = modulated or not self.declared.is_modulated  # its normal signal is bare: there is nothing to stop
        modulation: Literal["modulated", "unmodulated"] = "modulated" if modulated else "unmodulated"
        self._order(
            DutState(case.carriers, modulation, burst, case.drive or "total", carrier_sense=carrier_sense),
            receiving=False,
        )
        self._state.weakest_db, self._state.is_anywhere = weakest_db, anywhere
        self._state.has_listened |= carrier_sense

    def receive(self) -> None:
        if not self._carrier.has_seen_carrier:
            self.transmit()
            for port in self._state.case.ports:
                self._state.port = port
                self._carrier.check_on_usual_path()
        self._order(DutState(self._state.case.carriers), receiving=True)

    def stop(self) -> None:
        self._order(None, receiving=False)

    def _order(self, wanted: DutState | None, *, receiving: bool) -> None:
        transmitter = self._transmitter
        if (wanted, receiving) != (transmitter.wanted, transmitter.is_receiving):
            self._confirm()
            transmitter.silence()
            transmitter.wanted, transmitter.is_receiving = wanted, receiving
            self._on_signal_change()

    @property
    def is_receiving(self) -> bool:
        return self._transmitter.is_receiving

    @property
    def timing(self) -> Timing | None:
        return self._carrier.timing()
