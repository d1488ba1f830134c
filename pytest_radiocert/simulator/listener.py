"""How the simulated wireless power transmitter listens before it talks."""

import math

from pytest_radiocert.config.simulation import CarrierSense, TransmitTime
from pytest_radiocert.simulator.signals import Pattern, Signal
from pytest_radiocert.units import decibels

_HIGH_BAND_FROM_HZ = 4e9
_OWN_CHANNEL_HZ = 12.5e6
_LOW_BAND_HZ, _OWN_DBM, _OTHER_DBM = (2400e6, 2500e6), -72.0, -62.0
_HIGH_BAND: tuple[tuple[float, float, float], ...] = (
    (5490e6, 5570e6, -60.0),
    (5570e6, 5650e6, -72.0),
    (5650e6, 5730e6, -75.0),
)
_LISTEN_S = {False: 1e-3, True: 5e-3}
_OPENING_S = 1.0
_SILENT = Pattern(1.0, ())


class Listener:
    """It starts a burst once it has heard nothing for `listen`, and sends every burst to its end.

    At 5.7 GHz it must also be inside a window, which a second of clear channel opens.
    """

    def __init__(self, sense: CarrierSense, times: TransmitTime) -> None:
        self._sense, self._times = sense, times
        self._clear_at_s = -math.inf

    def pattern(self, carrier_hz: float, incoming: list[Signal], ordered_at_s: float, now_s: float) -> Pattern:
        """When it transmits, on the time axis of the signal that it hears."""
        is_high = carrier_hz > _HIGH_BAND_FROM_HZ
        heard = next((signal for signal in incoming if self._hears(carrier_hz, signal)), None)
        if heard is None:
            self._clear_at_s = now_s
            return Pattern.bursts(self._times.longest_s + self._times.pause_s, self._times.longest_s)
        if heard.pattern is None:
            return _SILENT
        is_open = not is_high or (ordered_at_s <= self._clear_at_s and now_s < self._clear_at_s + self._times.window_s)
        wait_s = (self._sense.listen_s or _LISTEN_S[is_high]) + (0.0 if is_open else _OPENING_S)
        return self._in_gaps(heard.pattern, wait_s, self._times.window_s if is_high else math.inf)

    def _hears(self, carrier_hz: float, signal: Signal) -> bool:
        bands = _HIGH_BAND
        if carrier_hz < _HIGH_BAND_FROM_HZ:
            own = (carrier_hz - _OWN_CHANNEL_HZ, carrier_hz + _OWN_CHANNEL_HZ, _OWN_DBM)
            bands = (own, (*_LOW_BAND_HZ, _OTHER_DBM))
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
