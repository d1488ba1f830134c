"""When an instrument looks at the signals, and what a meter or a counter finds in that time."""

import math
from typing import Protocol

import numpy as np

from pytest_radiocert.simulator import clock, transients
from pytest_radiocert.simulator.scan import SIGMA_PER_RBW, rise_s
from pytest_radiocert.simulator.signals import Feed, Signal
from pytest_radiocert.simulator.timing import GateTiming, Pattern, overlap
from pytest_radiocert.simulator.world import World
from pytest_radiocert.units import milliwatts


class Triggered(Protocol):
    """The settings that say when an analyser starts."""

    world: World
    center_hz: float
    rbw_hz: float
    trigger: str
    trigger_level_dbm: float
    trigger_rising: bool
    trigger_offset_s: float
    gated: bool
    gate_delay_s: float
    gate_length_s: float


def _periods_s(signals: list[Signal]) -> set[float]:
    return {s.pattern.period_s for s in signals if s.pattern} | {1 / s.fm_rate_hz for s in signals if s.fm_rate_hz}


def _is_slow(periods_s: set[float]) -> bool:
    return max(periods_s, default=0.0) > clock.SWEEP_OVERHEAD_S


def _ready_s(world: World, periods_s: set[float], rng: np.random.Generator) -> float:
    """An instrument gets ready at some moment in its overhead. For quicker signals that is any phase at all."""
    if _is_slow(periods_s):
        return world.signal_time_s() + clock.SWEEP_OVERHEAD_S * rng.random()
    return 1000 * rng.random()


def start_s(analyzer: Triggered, feeds: list[Feed], rng: np.random.Generator) -> float | None:
    """When a sweep or capture starts, on the signals' axis or its gate's; None where its trigger never comes."""
    world, periods_s = analyzer.world, _periods_s([signal for feed in feeds for signal in feed.signals])
    if analyzer.gated or analyzer.trigger == "external":
        marked = world.device.pattern
        if marked is None or world.device.orders.mode == "stop":
            return None
        periods_s.add(marked.period_s)
        if analyzer.gated:
            gate = GateTiming(analyzer.gate_delay_s, analyzer.gate_length_s, marked.period_s)
            return gate.gated_s(_ready_s(world, periods_s, rng))
        edges = [(0.0, marked.period_s)]
    elif analyzer.trigger == "free":
        return _ready_s(world, periods_s, rng)
    elif not (edges := _crossings(analyzer, feeds)):
        return None
    # What is to show before the trigger must have been recorded before it comes.
    armed_s = _ready_s(world, periods_s, rng.spawn(1)[0]) + max(-analyzer.trigger_offset_s, 0.0)
    wait_s, edge_s = min(((edge_s - armed_s) % period_s, edge_s) for edge_s, period_s in edges)
    if _is_slow(periods_s):
        world.clock.sleep(wait_s + max(analyzer.trigger_offset_s, 0.0))
    return (edge_s if len(periods_s) == 1 else armed_s + wait_s) + analyzer.trigger_offset_s


def _crossings(analyzer: Triggered, feeds: list[Feed]) -> list[tuple[float, float]]:
    """Each moment, with its period, at which the filter's output crosses the trigger level the right way."""
    level_mw = milliwatts(analyzer.trigger_level_dbm)
    patterns = [
        signal.pattern
        for feed in feeds
        for signal in feed.signals
        if feed.arriving_mw(signal) * _passed(signal, analyzer.center_hz, analyzer.rbw_hz) > level_mw
    ]
    if None in patterns:
        return []
    over = [pattern for pattern in dict.fromkeys(patterns) if pattern]
    side, just_outside_s = (0, -1e-9) if analyzer.trigger_rising else (1, 1e-9)
    found = []
    for pattern in over:
        edges_s = np.array([pulse[side] for pulse in pattern.pulses])
        hiding = (other for other in over if other.period_s == pattern.period_s)
        is_hidden = np.any([other.is_on(edges_s + just_outside_s) for other in hiding], axis=0)
        found += [(float(edge_s), pattern.period_s) for edge_s in edges_s[~is_hidden]]
    return found


def _passed(signal: Signal, center_hz: float, rbw_hz: float) -> float:
    """The share of a signal's power that a filter passes while it is on."""
    sigma_hz = rbw_hz * SIGMA_PER_RBW
    outside_hz = max(abs(signal.center_hz - center_hz) - signal.bandwidth_hz / 2, 0.0)
    share = math.exp(-0.5 * (outside_hz / sigma_hz) ** 2)
    if signal.bandwidth_hz > rbw_hz and not signal.fm_rate_hz:
        slowed = transients.slowed(Signal(center_hz, share, pattern=signal.pattern), rise_s(sigma_hz))
        return slowed.power_mw * rbw_hz / signal.bandwidth_hz
    keyed = transients.keyed_response(signal, sigma_hz) if share else None
    return share * keyed.tuned_peak if keyed else share


def _shares_on(world: World, signals: list[Signal], seconds: float) -> list[float]:
    """The share of the next `seconds` in which each is on."""
    periods_s = _periods_s(signals)
    begins_s = _ready_s(world, periods_s, world.random("aperture")) if periods_s else 0.0
    ends_s = np.array([begins_s, begins_s + seconds])
    return [float(signal.pattern.share_on(ends_s)[0]) if signal.pattern else 1.0 for signal in signals]


def average_mw(world: World, role: str, seconds: float) -> float:
    """What arrives at an instrument, averaged over the next `seconds`."""
    arriving = [(feed.arriving_mw(signal), signal) for feed in world.feeds(role) for signal in feed.signals]
    shares = _shares_on(world, [signal for _, signal in arriving], seconds)
    return sum(power_mw * share for (power_mw, _), share in zip(arriving, shares, strict=True))


def counted_hz(world: World, heard: list[tuple[float, Signal]], gate_s: float) -> float:
    """Cycles per second over the next `gate_s`, of signals given with their powers.

    A counter follows the strongest, and others such as hops while that is off. In a gap it counts nothing.
    """
    followed: list[Signal] = []
    for _, signal in sorted(heard, key=lambda pair: -pair[0]):
        if not any(_coincide(signal.pattern, stronger.pattern) for stronger in followed):
            followed.append(signal)
    return sum(s.center_hz * share for s, share in zip(followed, _shares_on(world, followed, gate_s), strict=True))


def _coincide(first: Pattern | None, second: Pattern | None) -> bool:
    return first is None or bool(overlap(first, second).spans)
