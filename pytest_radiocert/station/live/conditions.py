"""Bring the device to the case's climate and supply voltage, when it is first needed."""

from pytest_radiocert.instruments.roles import Operator
from pytest_radiocert.station.live import site_prompts
from pytest_radiocert.station.live.case_state import CaseState
from pytest_radiocert.station.live.climate import Climate
from pytest_radiocert.station.live.transmitter import Transmitter


class Conditions:
    """A case that measures nothing costs no soak and no warm-up."""

    def __init__(self, state: CaseState, climate: Climate, transmitter: Transmitter, operator: Operator) -> None:
        self._state = state
        self._climate = climate
        self._transmitter = transmitter
        self._operator = operator
        self._are_established = self._supply_was_cut = self._is_off_by_hand = False

    def forget_case(self) -> None:
        """The next case has conditions of its own."""
        self._are_established = False

    def establish(self) -> None:
        """Bring the device to the case's climate and supply, unless it is there."""
        if self._are_established:
            return
        case, transmitter = self._state.case, self._transmitter
        self._climate.expose(case.exposure, transmitter.power_off)
        transmitter.power_on(case.supply_v or transmitter.declared.supply.rated_v)
        if air := self._climate.conditions():
            self._state.details |= {"chamber_c": air[0], "chamber_percent": air[1]}
        self._are_established = True

    def remove_power(self) -> None:
        """Take the device's power away until it is next needed: by the supply, or else by the operator."""
        transmitter = self._transmitter
        if transmitter.has_supply:
            self._are_established = False
            if transmitter.volts is not None or not self._supply_was_cut:
                transmitter.power_off()
                self._supply_was_cut = True
        elif not self._is_off_by_hand:
            transmitter.silence()
            self._operator.ask(site_prompts.DEVICE_OFF)
            self._is_off_by_hand, self._are_established, transmitter.volts = True, False, None

    def restore_power_by_hand(self) -> None:
        """Undo `remove_power`, where it took the operator."""
        if self._is_off_by_hand:
            self._operator.ask(site_prompts.DEVICE_ON)
            self._is_off_by_hand = False
