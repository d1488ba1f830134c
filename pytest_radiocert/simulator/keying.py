"""Hops and modulation that is not like noise, as patterns and signals."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from pytest_radiocert.config.dut import Carrier
from pytest_radiocert.config.simulation import MOST_BITS, Hopping, Keyed, OnOffKeying, Simulation
from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg
from pytest_radiocert.simulator.signals import Signal
from pytest_radiocert.simulator.timing import Pattern, overlap

_FM_RATE_HZ = 1e3


@dataclass(frozen=True)
class Visit:
    """Carriers, and when they are on."""

    carriers: tuple[Carrier, ...]
    pattern: Pattern | None


def check(truth: Simulation, bursts: Pattern | None) -> None:
    """Refuse hops and bits that the bursts have no room for."""
    length_s = bursts.spans[0][1] if bursts else 0.0
    if truth.hopping and truth.hopping.dwell_s is None:
        if bursts is None:
            raise InputError(msg("simulation.hopping: give `dwell`, or a burst whose period is one round of hops"))
        if length_s * len(truth.hopping.frequencies_hz) > bursts.period_s * (1 + 1e-9):
            raise InputError(msg("simulation.hopping: one burst on each frequency does not fit in the burst's period"))
    if any(keyed.ook and length_s / keyed.ook.bit_s > MOST_BITS for keyed in (truth, *(truth.radiators or ()))):
        raise InputError(msg("simulation: `ook` makes more than {most} bits in one burst", most=MOST_BITS))


def hops(hopping: Hopping, ordered: Carrier, sending: Pattern | None, bursts: Pattern | None) -> list[Visit]:
    """A round starts on the frequency that was ordered. `sending` differs from `bursts` under carrier sense."""
    order_hz = hopping.frequencies_hz
    first = order_hz.index(ordered.frequency_hz) if ordered.frequency_hz in order_hz else 0
    if hopping.dwell_s is None and bursts:
        round_s, length_s = bursts.period_s, bursts.spans[0][1]
        sending = None if sending == bursts else sending
    else:
        length_s = hopping.dwell_s or 0.0
        round_s = length_s * len(order_hz)
    visits = []
    for index, frequency_hz in enumerate(order_hz[first:] + order_hz[:first]):
        start_s = round_s * index / len(order_hz)
        slot = Pattern(round_s, ((start_s, min(start_s + length_s, round_s)),))
        visits.append(Visit((replace(ordered, frequency_hz=frequency_hz),), overlap(slot, sending)))
    return visits


def any_of(visits: list[Visit]) -> Pattern | None:
    """On during each of the visits, which share one period."""
    patterns = [visit.pattern for visit in visits if visit.pattern]
    if len(patterns) < 2:
        return visits[0].pattern
    return Pattern.of(patterns[0].period_s, (span for pattern in patterns for span in pattern.spans))


@lru_cache(maxsize=256)
def on_off(ook: OnOffKeying, frames: Pattern | None) -> Pattern:
    """The ones inside each frame; without frames, the bits over and over."""
    word_s = ook.bit_s * len(ook.bits)
    frames = frames or Pattern.bursts(word_s, word_s)
    ones = (
        (start_s + index * ook.bit_s, min(start_s + (index + 1) * ook.bit_s, end_s))
        for start_s, end_s in frames.pulses or frames.spans
        for index in range(math.ceil((end_s - start_s) / ook.bit_s))
        if ook.bits[index % len(ook.bits)] == "1"
    )
    return Pattern.of(frames.period_s, ones)


def modulated(signal: Signal, keyed: Keyed) -> Signal:
    """The signal with the modulation that `ook` or `constant_envelope` gives it, if any."""
    if keyed.ook:
        pattern = on_off(keyed.ook, signal.pattern)
        ramp_s = pattern.usual_ramp_s if signal.ramp_s is None else signal.ramp_s
        return replace(signal, bandwidth_hz=0.0, pattern=pattern, ramp_s=ramp_s)
    if keyed.constant_envelope and signal.bandwidth_hz:
        return replace(signal, steady=True, fm_rate_hz=keyed.fm_rate_hz or _FM_RATE_HZ)
    return signal
