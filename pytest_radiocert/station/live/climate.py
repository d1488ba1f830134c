"""Soaks and vibration: done once for all the cases under them, with the device off."""

from collections.abc import Callable

from pytest_radiocert.errors import BenchError, NotMeasuredError
from pytest_radiocert.instruments.roles import Chamber, Operator, Request, Shaker
from pytest_radiocert.messages import msg
from pytest_radiocert.station.case import AMBIENT, Exposure
from pytest_radiocert.station.case_log import Log

ROOM = Exposure("room", 25.0, 60.0)
_NEAR_K, _NEAR_PERCENT = 1.0, 5.0
_SLACK = 2.0  # times those, before the chamber counts as elsewhere
_POLL_S, _PATIENCE_S = 30.0, 4 * 3600.0
_AXES = (msg("up and down"), msg("left and right"), msg("back and forth"))
_PROFILES = ((3.0, (300.0, 500.0)), (1.0, (500.0, 1800.0)))  # mm peak to peak, and vibrations per minute
_SHAKE_MINUTES = 15.0


def _conditions_text(target: Exposure) -> str:
    temperature = f"{target.temperature_c:g} C"
    return f"{temperature}, {target.humidity_percent:g} %" if target.humidity_percent else temperature


class Climate:
    """Knows what the device has last been through."""

    def __init__(self, chamber: Chamber | None, shaker: Shaker | None, operator: Operator, log: Log) -> None:
        self._chamber, self._shaker, self._operator, self._log = chamber, shaker, operator, log
        self._done: Exposure | None = AMBIENT
        self._aimed = ROOM
        self._failed: dict[Exposure, BenchError] = {}

    def expose(self, exposure: Exposure, power_off: Callable[[], None]) -> None:
        """Bring the device to `exposure`, unless it is there already."""
        if exposure in self._failed:  # hours were spent on it once; the other cases under it do not try again
            raise self._failed[exposure]
        if exposure.shaken and self._shaker is None:
            raise NotMeasuredError(msg("the bench has no `shaker`; add one with `driver: manual`"))
        if exposure.temperature_c is not None and self._chamber is None:
            raise NotMeasuredError(msg("the bench has no `{role}`", role="chamber"))
        try:
            if exposure != self._done:
                self._change(exposure, power_off)
            if self._aimed is not ROOM:
                self._require_still_at(self._aimed)
        except BenchError as error:
            self._failed[exposure] = error
            raise

    def _change(self, exposure: Exposure, power_off: Callable[[], None]) -> None:
        self._done = None
        if exposure is not AMBIENT:
            power_off()
        if exposure.temperature_c is not None:
            self._reach(exposure)
            self._soak(exposure)
        if self._aimed is not ROOM and (exposure.temperature_c is None or exposure.measured_in_room):
            self._reach(ROOM)
        if exposure.shaken:
            self._shake()
        self._done = exposure

    def _reach(self, target: Exposure) -> None:
        assert self._chamber is not None and target.temperature_c is not None
        self._aimed = Exposure("between")  # until the chamber has taken the order, it may be going anywhere
        self._chamber.aim(target.temperature_c, target.humidity_percent)
        self._aimed = target
        give_up_s = self._log.clock.now() + _PATIENCE_S
        while not self._is_at(target) and self._log.clock.now() < give_up_s:
            self._log.wait(_POLL_S, msg("Chamber to {temperature:g} C", temperature=target.temperature_c), one_off=True)
        if not self._is_at(target, _SLACK):
            raise BenchError(msg("the chamber did not reach {conditions}", conditions=_conditions_text(target)))

    def _soak(self, exposure: Exposure) -> None:
        self._log.wait(
            exposure.soak_s,
            msg("Soak at {temperature:g} C, device off", temperature=exposure.temperature_c),
            lambda: self._require_still_at(exposure),
            one_off=True,
        )

    def _is_at(self, target: Exposure, slack: float = 1.0) -> bool:
        assert self._chamber is not None and target.temperature_c is not None
        temperature_c, percent = self._chamber.conditions()
        if percent is None and target.measured_in_room:
            raise NotMeasuredError(msg("the chamber has no humidity control"))
        is_humid = percent is None or abs(percent - (target.humidity_percent or percent)) <= slack * _NEAR_PERCENT
        return abs(temperature_c - target.temperature_c) <= slack * _NEAR_K and is_humid

    def _require_still_at(self, target: Exposure) -> None:
        if not self._is_at(target, _SLACK):
            raise BenchError(msg("the chamber has left {conditions}", conditions=_conditions_text(target)))

    def _shake(self) -> None:
        assert self._shaker is not None
        for amplitude_mm, per_minute in _PROFILES:
            for axis in _AXES:
                self._log.step(
                    msg("Vibrate {axis}, {amplitude:g} mm, device off", axis=axis, amplitude=amplitude_mm), one_off=True
                )
                self._shaker.shake(axis, amplitude_mm, per_minute, _SHAKE_MINUTES)
        self._operator.ask(Request(msg("Connect the device to the bench again."), "remount"))

    def conditions(self) -> tuple[float, float | None] | None:
        """What the chamber reads, where the case is measured inside it."""
        return None if self._chamber is None or self._aimed is ROOM else self._chamber.conditions()

    def release(self) -> None:
        """Start the chamber back toward room conditions, without waiting."""
        if self._chamber is not None and self._aimed is not ROOM:
            assert ROOM.temperature_c is not None
            self._chamber.aim(ROOM.temperature_c, ROOM.humidity_percent)
            self._aimed, self._done = ROOM, None

    def start_in_room(self) -> None:
        """A run that was killed may have left the chamber cold or hot, and ambient cases must not be measured so."""
        if self._chamber is not None and not 5 <= self._chamber.conditions()[0] <= 35:
            self._aimed, self._done = Exposure("between"), None
