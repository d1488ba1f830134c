"""Lay a limit's rows out along the frequency axis, around the carriers of a case."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pytest_radiocert.config.dut import Carrier, Facts
from pytest_radiocert.dsp.trace import Floats, to_level, to_power
from pytest_radiocert.limits.limit import Limit, Mask, Ratio, Segment
from pytest_radiocert.limits.rule import Interval, Rule
from pytest_radiocert.messages import msg
from pytest_radiocert.units import decibels, range_text

_SUMMED_WITHIN_HZ = 10e6
"""Further than this from both carriers of a gap, the far limit stands alone (TS 36.104, notes to 6.6.3)."""


def build_mask(name: str, rules: Sequence[Rule], facts: Facts, carriers: Sequence[Carrier]) -> Mask:
    """The mask that `rules` make. Where rows overlap, the later one holds."""
    lowest, highest = carriers[0], carriers[-1]
    mask = Mask(())
    for rule in rules:
        if rule.origin == "channel_edge":
            sides = [(lowest.low_hz, -1), (highest.high_hz, 1)]
        elif rule.origin == "either_side":
            sides = [(lowest.frequency_hz, -1), (highest.frequency_hz, 1)]
        else:
            sides = [(lowest.frequency_hz if rule.origin == "carrier" else 0.0, 1)]
        for origin_hz, direction in sides:
            for segment in _place_rule(name, rule, facts, origin_hz, direction):
                mask = mask.without(segment.span) + Mask((segment,))
    from_edge = [rule for rule in rules if rule.origin == "channel_edge"]
    for lower, upper in pairwise(carriers):
        mask += _mask_between_carriers(name, from_edge, facts, lower.high_hz, upper.low_hz)
    return mask


def _place_rule(name: str, rule: Rule, facts: Facts, origin_hz: float, direction: int) -> Mask:
    assert rule.range is not None
    span = (rule.range if direction > 0 else rule.range.mirrored()).shifted(origin_hz)
    cut = span.overlap(rule.inside or Interval(0.0, math.inf))
    if cut is None:
        return Mask(())
    shown = cut if rule.origin == "zero" else cut.shifted(-float(facts["frequency"]))
    absolute = rule.origin == "zero" or facts["carrier_count"] != 1 or math.isinf(rule.range.high - rule.range.low)
    label = range_text(cut.low, cut.high) if absolute else range_text(shown.low, shown.high, signed=True)
    limit = Limit(name, rule.base_unit, bandwidth_hz=rule.bandwidth_hz, source=rule.source, status=rule.status)
    line = _line(rule, facts)
    ratio = None if rule.ratio_dbc is None else Ratio(rule.ratio_dbc, rule.join == "or" and rule.high is not None)
    return Mask((Segment(label, cut, lambda hz: line((hz - origin_hz) * direction), limit, ratio),))


def _line(rule: Rule, facts: Facts) -> Callable[[Floats], Floats]:
    """The limit against the distance along the rule's own range."""
    assert rule.range is not None
    start_hz = rule.range.low if rule.slope_from_hz is None else rule.slope_from_hz
    high = rule.high.resolve(facts) if rule.high else math.inf
    cap = rule.cap.resolve(facts) if rule.cap else math.inf

    def line(along_hz: Floats) -> Floats:
        level = np.full(len(along_hz), high)
        if rule.slope is not None:
            level += rule.slope * (along_hz - start_hz)
        if rule.per_hz is not None:
            level += 20 * np.log10(along_hz / rule.per_hz)
        return np.asarray(np.minimum(level, cap))

    return line


def _mask_between_carriers(name: str, rules: Sequence[Rule], facts: Facts, low_hz: float, high_hz: float) -> Mask:
    """Each half of a gap takes the nearer carrier's segments, with the other carrier's limit added (4.6.6)."""
    middle_hz = (low_hz + high_hz) / 2
    mask = Mask(())
    for edge_hz, other_hz, direction in ((low_hz, high_hz, 1), (high_hz, low_hz, -1)) if low_hz < high_hz else ():
        near = sum((_place_rule(name, rule, facts, edge_hz, direction) for rule in rules), Mask(()))
        half = list(near.within(*sorted((edge_hz, middle_hz))))[::direction]
        if half:  # the middle may fall between two rows, and must not go unsearched for that
            span = half[-1].span
            span = replace(span, high=middle_hz) if direction > 0 else replace(span, low=middle_hz)
            half[-1] = replace(half[-1], span=span)
        for segment in half:
            label = msg("gap, {range}", range=range_text(segment.span.low, segment.span.high))
            distance_hz = min(abs(segment.span.low - edge_hz), abs(segment.span.high - edge_hz))
            summed = distance_hz < _SUMMED_WITHIN_HZ
            line = _with_other_carrier(segment, rules, facts, other_hz) if summed else segment.line
            mask += Mask((replace(segment, label=label, line=line),))
    return mask


def _with_other_carrier(
    segment: Segment, rules: Sequence[Rule], facts: Facts, other_hz: float
) -> Callable[[Floats], Floats]:
    bandwidth_hz = segment.limit.bandwidth_hz or 1.0
    outward = sorted(((rule.range, rule) for rule in rules if rule.range), key=lambda pair: -pair[0].high)

    def line(frequency_hz: Floats) -> Floats:
        distance_hz = np.abs(frequency_hz - other_hz)
        other = np.full(len(frequency_hz), -math.inf)
        for span, rule in outward:  # the nearest row that reaches this far; so a hole between rows takes the next
            scaled = _line(rule, facts)(distance_hz) + decibels(bandwidth_hz / (rule.bandwidth_hz or bandwidth_hz))
            other = np.where(distance_hz < span.high, scaled, other)
        return to_level(to_power(segment.line(frequency_hz)) + to_power(other))

    return line
