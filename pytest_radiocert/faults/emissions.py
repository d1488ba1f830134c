"""Unwanted emissions: several at once, each with its own shape in frequency and in time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pytest_radiocert.faults import reference
from pytest_radiocert.faults.dice import LEAST_MARGIN_DB, Dice
from pytest_radiocert.faults.planted import (
    Data,
    Planted,
    Take,
    burst_of,
    carrier_of,
    dbm,
    seconds,
    spur,
    with_simulation,
)
from pytest_radiocert.faults.reference import Part
from pytest_radiocert.units import decibels, milliwatts

_FRAME_S = 10e-3
"""The slowest rhythm of an emission that keeps its own time."""
_LEAST_LOOKS, _LEAST_NOISE_LOOKS = 10.0, 200.0  # bandwidth x the time that a part is on
_APART = 5.0  # reference bandwidths from one emission to the next
_LOWEST_HZ = 9e3
_MOST_RECORDED_SAMPLES = 1.2e6
_BOUND_BIAS_DB = 1.0


@dataclass(frozen=True)
class Stretch:
    """Frequencies that have one limit."""

    low_hz: float
    high_hz: float
    bandwidth_hz: float
    limit_dbm: float
    """At `low_hz`."""
    slope_db_hz: float = 0.0
    tones_only: bool = False
    """Its limit slopes, or is on each frequency by itself, so that only a tone has one true level against it."""

    def limit_at(self, frequency_hz: float) -> float:
        """In dBm."""
        return self.limit_dbm + self.slope_db_hz * (frequency_hz - self.low_hz)


@dataclass(frozen=True)
class _Emission:
    """Parts that lie so close that one filter sees them together."""

    center_hz: float
    parts: tuple[Part, ...]
    shape: str
    true_mw: tuple[float, ...] = ()
    """By each reading of the definition."""

    @property
    def half_hz(self) -> float:
        return max(abs(part.offset_hz) + part.width_hz / 2 for part in self.parts)

    def at_level(self, level_dbm: float, *, at_least: bool) -> "_Emission":
        """Every reading of the definition gives this level or more; or else this level or less."""
        gain = milliwatts(level_dbm) / (min(self.true_mw) if at_least else max(self.true_mw))
        parts = tuple(replace(part, power_mw=part.power_mw * gain) for part in self.parts)
        return replace(self, parts=parts, true_mw=tuple(power_mw * gain for power_mw in self.true_mw))


@dataclass(frozen=True)
class _Drawing:
    """Draws the emissions of one device."""

    dice: Dice
    stretch: Stretch
    burst: tuple[float, float] | None
    state: str
    is_timed: bool
    by_peak: bool

    def emission(self, center_hz: float, room_hz: float) -> _Emission:
        """One that reaches no further than `room_hz` either side."""
        shape, parts = self._spectrum(room_hz / self.stretch.bandwidth_hz)
        rhythm, timed = self._in_time(parts)
        return self.weighed(_Emission(center_hz, tuple(timed), f"{shape}, {rhythm}"))

    def _spectrum(self, room: float) -> tuple[str, list[Part]]:
        dice, rbw_hz = self.dice, self.stretch.bandwidth_hz
        shape = dice.choice(("tone", "tone", "two tones", "noise", "tone in noise"))
        apart, width, other_mw = dice.uniform(0.3, 2.5), dice.spread(0.2, 8), dice.spread(0.3, 1)
        on_s = self.burst[1] if self.burst and self.state == "transmit" else _FRAME_S
        has_looks = min(width, 1) * rbw_hz * on_s >= _LEAST_NOISE_LOOKS
        if self.stretch.tones_only or self.by_peak or room < max(apart, width) / 2:
            shape = "tone"
        if shape == "two tones":
            return shape, [Part(-apart * rbw_hz / 2, 1.0), Part(apart * rbw_hz / 2, other_mw)]
        if shape == "tone" or not has_looks:
            return "tone", [Part(0.0, 1.0)]
        noise = Part(0.0, max(width, 1.0), width * rbw_hz)
        return shape, [noise] if shape == "noise" else [noise, Part((other_mw - 0.65) * width * rbw_hz, apart)]

    def _in_time(self, parts: list[Part]) -> tuple[str, list[Part]]:
        dice, rbw_hz = self.dice, self.stretch.bandwidth_hz
        burst = self.burst if self.state == "transmit" else None
        rhythm = dice.choice(("whole", "whole", "start", "end", "middle", "middle", "between too"))
        own_period_s, share, place = round(dice.spread(1e-3, _FRAME_S), 5), dice.spread(0.01, 0.6), dice.random()
        period_s, length_s = burst or (own_period_s, own_period_s)
        width_hz = parts[0].width_hz
        on_s = max(share * length_s, _LEAST_LOOKS / rbw_hz)
        if width_hz:
            on_s = max(on_s, 0.2 * length_s, _LEAST_NOISE_LOOKS / min(width_hz, rbw_hz))
        if rhythm == "between too" and burst and self.is_timed:
            return "also between the bursts", [replace(p, on_s=(0.0, period_s), period_s=period_s) for p in parts]
        if rhythm in ("whole", "between too") or on_s > 0.8 * length_s or not self.is_timed:
            return "steady", parts
        start_s = {"start": 0.0, "end": 1.0}.get(rhythm, place) * (length_s - on_s)
        span_s = (round(start_s, 7), min(round(start_s + on_s, 7), length_s))
        # In receive the level is that of the emission's own burst, so all its parts keep one time.
        count = len(parts) if self.state == "receive" or dice.chance(0.5) else 1
        keyed = [replace(p, power_mw=p.power_mw * length_s / on_s, on_s=span_s, period_s=period_s) for p in parts]
        return f"on for {on_s / length_s:.0%} at the {rhythm}", keyed[:count] + parts[count:]

    def weighed(self, emission: _Emission) -> _Emission:
        """With its true level: the mean in the device's burst, or in receive in its own."""
        parts, first, rbw_hz = emission.parts, emission.parts[0], self.stretch.bandwidth_hz
        burst_s = first.period_s if math.isfinite(first.period_s) else 1.0
        if self.state == "receive":
            burst_s = min(first.on_s[1] - first.on_s[0], burst_s)
            parts = tuple(Part(part.offset_hz, part.power_mw, part.width_hz) for part in parts)
        elif self.burst and self.state == "transmit":
            burst_s = self.burst[1]
        if self.by_peak:
            return replace(emission, true_mw=(reference.peak_mw(parts, rbw_hz, burst_s),))
        return replace(emission, true_mw=reference.band_mw(parts, rbw_hz, burst_s))

    def others(self, main: _Emission) -> Iterator[_Emission]:
        """Emissions just under the limit beside the main one: none, a few of any shape, or a comb."""
        dice, stretch = self.dice, self.stretch
        count, side = dice.choice((0, 0, 1, 2, 3, 14)), dice.sign()
        gap_hz = dice.spread(_APART, 3 * _APART) * stretch.bandwidth_hz
        tooth = self.weighed(_Emission(0.0, (Part(0.0, 1.0),), "tone"))
        edge_hz = main.center_hz + side * main.half_hz
        for _ in range(count):
            one = tooth if count > 3 else self.emission(0.0, 4 * stretch.bandwidth_hz)
            center_hz = round(edge_hz + side * (gap_hz + one.half_hz))
            edge_hz = center_hz + side * one.half_hz
            if not stretch.low_hz <= edge_hz <= stretch.high_hz:
                return
            under_db = LEAST_MARGIN_DB + dice.spread(0.1, 4)
            yield replace(one, center_hz=center_hz).at_level(stretch.limit_at(center_hz) - under_db, at_least=False)


def emissions_fault(
    dice: Dice,
    dut: Data,
    clause: str,
    stretch: Stretch,
    *,
    state: str = "transmit",
    ports: int = 1,
    timed: bool = True,
    by_peak: bool = False,
    **more: Any,
) -> Planted:
    """An emission near its limit, among others that are under it. `scan` is narrowed around them.

    `state` is that of a recording. `ports` are added by the method, and share the power. Without `timed`, each
    emission lasts the whole burst. With `by_peak`, the limit is on peak power. `more` are keys for every spur.
    """
    drawing = _Drawing(dice, stretch, burst_of(dut), state, timed, by_peak)
    center_hz, rbw_hz = dice.between(stretch.low_hz, stretch.high_hz), stretch.bandwidth_hz
    main = drawing.emission(center_hz, min(center_hz - stretch.low_hz, stretch.high_hz - center_hz))
    main = main.at_level(stretch.limit_at(center_hz) + dice.over_db(), at_least=dice.fails)
    beyond_hz = [dice.spread(0.3, 500) * rbw_hz for _ in range(2)]
    may_record = dice.prefers_recording and ports == 1 and not more and dut.get("continuous_receive", True)
    take = _take(dut, drawing, main) if may_record else None
    emissions = [main] if take else [main, *drawing.others(main)]
    if take:
        beyond_hz = [min(hz, rbw_hz) for hz in beyond_hz]
    low_hz = max(min(one.center_hz - one.half_hz for one in emissions) - beyond_hz[0], _LOWEST_HZ)
    high_hz = max(one.center_hz + one.half_hz for one in emissions) + beyond_hz[1]
    spurs = [_spur(one.center_hz, part, drawing, ports) | more for one in emissions for part in one.parts]
    return Planted(
        with_simulation(dice, dut | {"scan": [f"{low_hz:.0f} Hz", f"{high_hz:.0f} Hz"]}, spurs=spurs),
        clause,
        "emission",
        decibels(min(main.true_mw) if dice.fails else max(main.true_mw)),
        center_hz,
        "sum" if ports > 1 else "",
        bias=_BOUND_BIAS_DB if _reads_as_a_bound(emissions, drawing, take) else 0.0,
        takes=(take,) if take else (),
        shape=f"{main.shape}, with {len(emissions) - 1} more",
        within_hz=main.half_hz + rbw_hz,
    )


def _reads_as_a_bound(emissions: list[_Emission], drawing: _Drawing, take: Take | None) -> bool:
    """Where nothing shows when the bursts are, the strongest stretches of the emission stand for them."""
    if drawing.burst is None or drawing.state != "transmit":
        return False
    parts = [part for one in emissions for part in one.parts]
    return take is not None or any(part.width_hz and part.on_s == (0.0, part.period_s) for part in parts)


def _spur(center_hz: float, part: Part, drawing: _Drawing, ports: int) -> Data:
    keys = spur(center_hz + part.offset_hz, decibels(part.power_mw / ports))
    if drawing.state == "receive":
        keys["state"] = "receive"
    if part.width_hz:
        keys["bandwidth"] = f"{part.width_hz:.0f} Hz"
    if math.isfinite(part.period_s):
        keys["during"] = [seconds(time_s) for time_s in part.on_s]
        if drawing.state != "transmit" or drawing.burst is None:
            keys["every"] = seconds(part.period_s)
    return keys


def _take(dut: Data, drawing: _Drawing, emission: _Emission) -> Take | None:
    """A recording of the emission, with the carrier where that is near. None where it would be too long."""
    (carrier_hz, carrier_mw), rbw_hz = carrier_of(dut), drawing.stretch.bandwidth_hz
    burst = drawing.burst if drawing.state == "transmit" else None
    reach_hz, apart_hz = emission.half_hz + 4 * rbw_hz, abs(carrier_hz - emission.center_hz)
    is_near = drawing.state != "receive" and apart_hz < 2 * reach_hz + 100e3
    if drawing.state != "receive" and not is_near and apart_hz < 0.02 * carrier_hz:
        return None  # it might lie in the skirts of a wide carrier, which the recording would lack
    center_hz = emission.center_hz + reach_hz  # so that nothing lies on the recorder's own centre
    rate_hz = round(2.4 * max(2 * reach_hz, abs(carrier_hz - center_hz) + reach_hz if is_near else 0.0))
    length_s = 2 * burst[0] if burst else max(2 * _FRAME_S, 100 / rbw_hz)
    if emission.parts[0].width_hz and not burst:
        length_s = max(length_s, 4000 / min(emission.parts[0].width_hz, rbw_hz))
    if not burst and math.isfinite(own_s := emission.parts[0].period_s):
        length_s = math.ceil(length_s / own_s) * own_s  # or the file's own mean would not be the true one
    if rate_hz * length_s > _MOST_RECORDED_SAMPLES or center_hz < rate_hz:
        return None
    parts = [replace(part, offset_hz=emission.center_hz + part.offset_hz - center_hz) for part in emission.parts]
    if is_near:
        parts.append(Part(carrier_hz - center_hz, carrier_mw, 6e3 if drawing.state == "transmit" else 0.0))
    if burst:
        period_s, on_s = burst
        keyed = [p if math.isfinite(p.period_s) else replace(p, on_s=(0.0, on_s), period_s=period_s) for p in parts]
        delay_s = (period_s - on_s) / 2
        parts = [replace(p, on_s=(p.on_s[0] + delay_s, p.on_s[1] + delay_s)) for p in keyed]
    ramp_s = burst[1] / 50 if burst and is_near else 0.0
    if is_near and burst and any(math.isfinite(part.period_s) for part in emission.parts):
        return None  # the ramps that keep the carrier's splatter out would change a short emission
    return Take(tuple(parts), center_hz, rate_hz, length_s, drawing.state, ramp_s)


def emission_fault(dice: Dice, dut: Data, clause: str, at_hz: float, limit_dbm: float, **more: str) -> Planted:
    """One steady tone near its limit, in the DUT file's own `scan`."""
    level_dbm = limit_dbm + dice.over_db()
    return Planted(
        with_simulation(dice, dut, spurs=[spur(at_hz, level_dbm, **more)]), clause, "emission", level_dbm, at_hz
    )


def receiver_fault(dice: Dice, dut: Data, low_hz: float, high_hz: float, watts: float) -> Planted:
    """One steady tone in receive, near a limit of `watts`."""
    return emission_fault(dice, dut, "secondary_emissions", dice.between(low_hz, high_hz), dbm(watts), state="receive")
