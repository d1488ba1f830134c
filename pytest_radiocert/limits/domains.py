"""The out-of-band and spurious domains of ORE Annex 3, as masks around one carrier."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pytest_radiocert.config.dut import Carrier, Facts
from pytest_radiocert.limits.limit import Mask, Segment
from pytest_radiocert.limits.masks import build_mask
from pytest_radiocert.limits.rule import Interval, Rule
from pytest_radiocert.units import range_text

_TOP_HZ = 110e9
"""Or twice the carrier, where that is higher (Notice 88, Annex 1, I-1(1))."""


def domain_mask(
    name: str, rules: Sequence[Rule], bands: Sequence[Rule], boundary_hz: float, facts: Facts, carrier: Carrier
) -> Mask:
    """`rules` across their domain. `bands` give the reference bandwidths, which only the spurious domain has."""
    center_hz, half_hz = carrier.frequency_hz, float(facts["necessary_bandwidth"]) / 2
    everywhere = Interval(0.0, math.inf)
    rules = [rule if rule.range else rule.model_copy(update={"range": everywhere}) for rule in rules]
    mask = build_mask(name, rules, facts, [carrier])
    # The boundary itself belongs to the spurious domain (Annex 3, 2(3), note 1).
    inner = Interval(center_hz - boundary_hz, center_hz + boundary_hz, has_low=False, has_high=False)
    if rules[0].domain == "out_of_band":
        outside_band = mask.without(Interval(center_hz - half_hz, center_hz + half_hz))
        return _labelled([replace(s, span=span) for s in outside_band if (span := s.span.overlap(inner))])
    segments = []
    for segment in mask.without(inner).within(0.0, max(_TOP_HZ, 2 * center_hz)):
        for band in bands:
            if band.range and band.high and (span := segment.span.overlap(band.range)):
                limit = replace(segment.limit, bandwidth_hz=segment.limit.bandwidth_hz or band.high.resolve(facts))
                segments.append(replace(segment, span=span, limit=limit))
    return _labelled(segments)


def _labelled(segments: list[Segment]) -> Mask:
    return Mask(tuple(replace(s, label=range_text(s.span.low, s.span.high)) for s in segments))
