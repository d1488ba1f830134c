"""Faults of the carrier itself: its frequency, power, width and leakage."""

from dataclasses import replace

from pytest_radiocert.faults import reference
from pytest_radiocert.faults.dice import Dice
from pytest_radiocert.faults.planted import Data, Planted, Take, burst_of, carrier_of, spur, with_simulation
from pytest_radiocert.faults.reference import Part
from pytest_radiocert.units import decibels, milliwatts

_SAMPLES = 2**15
_SKIRT_DBC = -62.0
_BARE_RATE_HZ, _BARE_S = 50e3, 1.1
_REGROWTH_BIAS_DB = 3.5
_WIDEST_RECORDED_HZ = 5e6


def _signal(parts: list[Part], rate_hz: float) -> reference.Samples:
    return reference.samples(parts, rate_hz, _SAMPLES / rate_hz)


def _bare_take(dut: Data, error_hz: float, power_mw: float) -> Take:
    """The recorder is tuned beside the carrier."""
    rate_hz = max(_BARE_RATE_HZ, 8 * abs(error_hz))
    part = Part(error_hz - rate_hz / 5, power_mw)
    return Take((part,), carrier_of(dut)[0] + rate_hz / 5, rate_hz, _BARE_S * _BARE_RATE_HZ / rate_hz, "unmodulated")


def _modulated_take(dut: Data, parts: list[Part], rate_hz: float) -> Take:
    center_hz = carrier_of(dut)[0]
    if burst := burst_of(dut):
        period_s, length_s = burst
        start_s = (period_s - length_s) / 2
        keyed = tuple(replace(part, on_s=(start_s, start_s + length_s), period_s=period_s) for part in parts)
        return Take(keyed, center_hz, rate_hz, 2 * period_s, ramp_s=length_s / 100)
    return Take(tuple(parts), center_hz, rate_hz, 4 * _SAMPLES / rate_hz)


def power_fault(dice: Dice, dut: Data, low_percent: float, high_percent: float, *, recordable: bool = False) -> Planted:
    """A power error near one end of its tolerance. `recordable`: the method takes it from a bare carrier."""
    ratio = 1 + dice.share() * dice.choice((low_percent, high_percent)) / 100
    percent = 100 * (reference.mean_mw(_signal([Part(0.1, ratio)], 1.0)) - 1)
    takes = (_bare_take(dut, 0.0, ratio * carrier_of(dut)[1]),) if recordable and dice.prefers_recording else ()
    device = with_simulation(dice, dut, power_error=f"{decibels(ratio):.4f} dB")
    return Planted(device, "antenna_power", "power_deviation", percent, takes=takes)


def frequency_fault(dice: Dice, dut: Data, tolerance_hz: float, *, recordable: bool = False) -> Planted:
    """A frequency error near its tolerance. `recordable`: the method takes it from a bare carrier."""
    error_hz, rate_hz = round(dice.sign() * dice.share() * tolerance_hz, 1), 8 * tolerance_hz
    true_hz = reference.frequency_hz(_signal([Part(error_hz, 1.0)], rate_hz), rate_hz)
    takes = (_bare_take(dut, error_hz, carrier_of(dut)[1]),) if recordable and dice.prefers_recording else ()
    device = with_simulation(dice, dut, frequency_error=f"{error_hz} Hz")
    return Planted(device, "frequency_deviation", "frequency_error", true_hz, takes=takes)


def bandwidth_fault(dice: Dice, dut: Data, limit_hz: float) -> Planted:
    """A flat carrier whose occupied bandwidth is near its limit."""
    width_hz, rate_hz = round(dice.share() * limit_hz), 4 * limit_hz
    parts = [Part(0.0, carrier_of(dut)[1], width_hz / 0.99)]
    true_hz = reference.occupied_hz(_signal(parts, rate_hz), rate_hz)
    is_recorded = dice.prefers_recording and limit_hz <= _WIDEST_RECORDED_HZ
    takes = (_modulated_take(dut, parts, rate_hz),) if is_recorded else ()
    device = with_simulation(dice, dut, occupied_bandwidth=f"{width_hz} Hz")
    return Planted(device, "occupied_bandwidth", "occupied_bandwidth", true_hz, takes=takes)


def leakage_fault(
    dice: Dice, dut: Data, limit_dbc: float, spacing_hz: float, window_hz: float, *, by_peak_hold: bool = False
) -> Planted:
    """Leakage near its limit in the adjacent window: noise, an amplifier's regrowth, or a tone among noise."""
    (center_hz, power_mw), rate_hz = carrier_of(dut), 6 * spacing_hz
    shape, ratio = dice.choice(("noise", "regrowth", "tone")), milliwatts(limit_dbc + dice.over_db())
    noise_ratio = max(ratio * dice.spread(0.01, 0.5), milliwatts(_SKIRT_DBC)) if shape == "tone" else ratio
    side_hz = dice.sign() * spacing_hz
    tone = Part(side_hz + dice.uniform(-0.4, 0.4) * window_hz, power_mw * (ratio - noise_ratio))
    parts = [Part(0.0, power_mw, 0.75 * window_hz)]
    parts += [Part(hz, power_mw * noise_ratio * spacing_hz / window_hz, spacing_hz) for hz in (-side_hz, side_hz)]
    simulation: Data = {"adjacent_leakage": f"{decibels(noise_ratio):.2f} dBc", "regrowth": shape == "regrowth"}
    if shape == "tone":
        parts.append(tone)
        simulation["spurs"] = [spur(center_hz + tone.offset_hz, decibels(tone.power_mw), modulation="modulated")]
    signal = _signal(parts, rate_hz)
    adjacent_mw, own_mw = (reference.channel_mw(signal, rate_hz, hz, window_hz) for hz in (side_hz, 0.0))
    takes: tuple[Take, ...] = ()
    if dice.prefers_recording and shape != "regrowth" and not by_peak_hold and spacing_hz <= _WIDEST_RECORDED_HZ:
        bare = Take((Part(spacing_hz, power_mw),), center_hz - spacing_hz, rate_hz, _SAMPLES / rate_hz, "unmodulated")
        takes = (_modulated_take(dut, parts, rate_hz), bare)
    return Planted(
        with_simulation(dice, dut, **simulation),
        "adjacent_leakage",
        "adjacent_ratio",
        decibels(adjacent_mw / own_mw),
        bias=_REGROWTH_BIAS_DB if by_peak_hold and shape == "regrowth" else 0.0,
        takes=takes,
        shape=shape,
    )
