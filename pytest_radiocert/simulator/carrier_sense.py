"""How the simulated device listens before it talks."""

import math

from pytest_radiocert.config.simulation import CarrierSense, Listening, TransmitTime
from pytest_radiocert.simulator.signals import Pattern, Signal
from pytest_radiocert.units import decibels

_SILENT = Pattern(1.0, ())


class Listener:
    """It starts a burst once it has heard nothing for `listen`, and sends every burst to its end.

    Some kinds must also be inside a window, which a spell of clear channel opens.
    """

    def __init__(self, rules: Listening, sense: CarrierSense, times: TransmitTime) -> None:
        self._rules, self._sense, self._times = rules, sense, times
        self._clear_at_s = -math.inf

    def pattern(self, carrier_hz: float, incoming: list[Signal], ordered_at_s: float, now_s: float) -> Pattern:
        """When it transmits, on the time axis of the signal that it hears."""
        heard = next((signal for signal in incoming if self._hears(carrier_hz, signal)), None)
        if heard is None:
            self._clear_at_s = now_s
            return Pattern.bursts(self._times.longest_s + self._times.pause_s, self._times.longest_s)
        if heard.pattern is None:
            return _SILENT
        wait_s = self._sense.listen_s or self._rules.listen_s
        if self._rules.opening_s is None:
            return self._in_gaps(heard.pattern, wait_s, math.inf)
        is_open = ordered_at_s <= self._clear_at_s and now_s < self._clear_at_s + self._times.window_s
        return self._in_gaps(heard.pattern, wait_s if is_open else wait_s + self._rules.opening_s, self._times.window_s)

    def _hears(self, carrier_hz: float, signal: Signal) -> bool:
        bands = list(self._rules.bands)
        if own := self._rules.own_channel:
            bands.append((carrier_hz - own[0], carrier_hz + own[0], own[1]))
        level_dbm = round(decibels(signal.power_mw) - self._sense.threshold_error_db, 1)
        return any(low <= signal.center_hz <= high and level_dbm >= least_dbm for low, high, least_dbm in bands)

    def _in_gaps(self, pulses: Pattern, wait_s: float, window_s: float) -> Pattern:
        length_s, cycle_s = self._times.longest_s, self._times.longest_s + self._times.pause_s
        first_s = pulses.spans[-1][1] + wait_s
        room_s = round(pulses.period_s + pulses.spans[0][0] - first_s, 9)
        if room_s <= 0:
            return _SILENT
        count = max(math.ceil(min(room_s, window_s - length_s) / cycle_s), 1)
        # A burst and its pause may outlast the next gap, which then goes unused.
        period_s = pulses.period_s * math.ceil(round(count * cycle_s / pulses.period_s, 9))
        spans = [(first_s + n * cycle_s, first_s + n * cycle_s + length_s) for n in range(count)]
        wrapped = [(max(a - turn, 0.0), min(b - turn, period_s)) for turn in (period_s, 0.0) for a, b in spans]
        return Pattern(period_s, tuple((a, b) for a, b in wrapped if b - a > 1e-9))
