"""The out-of-band and spurious domains of ORE Annex 3, as masks around one carrier."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from pytest_radiocert.config.dut import Carrier, Facts
from pytest_radiocert.limits.limit import Mask, Segment
from pytest_radiocert.limits.masks import build_mask
from pytest_radiocert.limits.rule import Interval, Rule
from pytest_radiocert.units import range_text

_TOP_HZ = 110e9
"""Or twice the carrier, where that is higher (Notice 88, Annex 1, I-1(1))."""
_EVERYWHERE = Interval(0.0, math.inf)


@dataclass(frozen=True)
class Domains:
    """Lays the rows of a limit with a `domain` around one carrier. A row's `range` holds across the boundary too."""

    facts: Facts
    carrier: Carrier
    boundary_hz: float
    bandwidths: Mask
    """The reference bandwidths, which only the spurious domain has."""

    @property
    def necessary_band(self) -> Interval:
        """The carrier's own frequencies, which neither domain has."""
        half_hz = float(self.facts["necessary_bandwidth"]) / 2
        return Interval(self.carrier.frequency_hz - half_hz, self.carrier.frequency_hz + half_hz)

    @property
    def _inside_boundary(self) -> Interval:
        """The boundary itself belongs to the spurious domain (Annex 3, 2(3), note 1)."""
        center_hz = self.carrier.frequency_hz
        return Interval(center_hz - self.boundary_hz, center_hz + self.boundary_hz, has_low=False, has_high=False)

    def placed(self, name: str, rule: Rule) -> Mask:
        """One row, before any domain cuts it."""
        ranged = rule if rule.range else rule.model_copy(update={"range": _EVERYWHERE})
        return build_mask(name, [ranged], self.facts, [self.carrier])

    def covers_carrier(self, rule: Rule) -> bool:
        """Whether the row has a `range` that reaches into the necessary band."""
        return bool(rule.range) and any(s.span.overlap(self.necessary_band) for s in self.placed("", rule))

    def _held_by(self, name: str, rules: Sequence[Rule], is_wanted: Callable[[Rule], bool]) -> Mask:
        """Where the wanted rows hold, with no later row over them."""
        mask = Mask(())
        for rule in rules:
            own = self.placed(name, rule)
            mask = _without(mask, own)
            if is_wanted(rule):
                mask += own
        return mask

    def mask(self, name: str, rules: Sequence[Rule]) -> Mask:
        """`rules` across their domain. Spurious rows that end inside the boundary are followed to their ends."""
        whole = self._held_by(name, rules, lambda rule: True)
        if rules[0].domain == "out_of_band":
            return self._out_of_band(whole)
        holes = [self._inside_boundary]
        for segment in self._held_by(name, rules, lambda rule: bool(rule.range) and not self.covers_carrier(rule)):
            holes = [part for hole in holes for part in hole.without(segment.span)]
        return self._spurious(whole, holes)

    def overreach(self, name: str, rules: Sequence[Rule], other: Mask) -> Mask:
        """What the ranges of `rules` hold of the `other` domain, and `mask` does not. It is measured as that one is.

        A range across the carrier gives way to a limit that the user has set for the other domain.
        """
        across = _without(self._held_by(name, rules, self.covers_carrier), _set_by_user(other))
        if rules[0].domain == "spurious":  # a reference bandwidth would show the carrier
            return self._out_of_band(replace(s, limit=replace(s.limit, bandwidth_hz=None)) for s in across)
        beside = self._held_by(name, rules, lambda rule: _has_ends(rule) and not self.covers_carrier(rule))
        return self._spurious(across + beside, [self._inside_boundary])

    def _out_of_band(self, segments: Iterable[Segment]) -> Mask:
        outside = Mask(tuple(segments)).without(self.necessary_band)
        return _labelled(replace(s, span=span) for s in outside if (span := s.span.overlap(self._inside_boundary)))

    def _spurious(self, mask: Mask, holes: Sequence[Interval]) -> Mask:
        for hole in holes:
            mask = mask.without(hole)
        segments = []
        for segment in mask.within(0.0, max(_TOP_HZ, 2 * self.carrier.frequency_hz)):
            for band in self.bandwidths:
                if span := segment.span.overlap(band.span):
                    bandwidth_hz = segment.limit.bandwidth_hz or band.limit_at(span.high).maximum
                    limit = replace(segment.limit, bandwidth_hz=bandwidth_hz)
                    segments.append(replace(segment, span=span, limit=limit))
        return _labelled(segments)


def _has_ends(rule: Rule) -> bool:
    """`inf` stands for the end of the row's own domain."""
    return rule.range is not None and math.isfinite(rule.range.high - rule.range.low)


def _set_by_user(mask: Mask) -> Iterable[Segment]:
    return (segment for segment in mask if segment.limit.status == "user")


def _without(mask: Mask, segments: Iterable[Segment]) -> Mask:
    for segment in segments:
        mask = mask.without(segment.span)
    return mask


def _labelled(segments: Iterable[Segment]) -> Mask:
    return Mask(tuple(replace(s, label=range_text(s.span.low, s.span.high)) for s in segments))
