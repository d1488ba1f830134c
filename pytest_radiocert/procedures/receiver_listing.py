"""Which of a receiver's emissions a result lists: the greatest alone, or all of them and their sum."""

from collections.abc import Callable, Iterable, Iterator

from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.procedures.finding import IS_FLOOR, Finding
from pytest_radiocert.units import decibels, milliwatts

MOST_LISTED = 100
"""For `SearchRules.most_listed`, where every emission goes into a sum."""


def listed(findings: Iterable[Finding], threshold_dbm: Callable[[Limit], float]) -> Iterator[Finding]:
    """The greatest emission where none is over the threshold; otherwise every one, and `emission_total`.

    Whatever does not plainly pass is always kept.
    """
    measured: list[tuple[float, Finding]] = []
    of_ports: list[Finding] = []
    for found in findings:
        if found.value is not None and found.for_reference:
            of_ports.append(found)
        elif found.value is None or found.is_undecided:
            yield found
        else:
            measured.append((found.value, found))
            if found.is_near_or_over(0.0):  # at once, so that a bench that breaks later cannot lose it
                yield found

    def is_over(level_dbm: float, found: Finding) -> bool:
        return found.limit is None or found.is_near_or_over(0.0) or level_dbm > threshold_dbm(found.limit)

    lists_all = any(is_over(*each) for each in measured)
    kept = [each for each in measured if is_over(*each) or not each[1].details.get(IS_FLOOR)]
    if not lists_all:
        kept = sorted(measured, key=lambda each: each[0])[-1:]
    yield from (found for _, found in kept if not found.is_near_or_over(0.0))
    yield from (own for own in of_ports if any(_is_same(own, found) for _, found in kept))
    if lists_all:
        # An emission on the edge between two bands shows in both, and counts once.
        ranked = sorted(kept, key=lambda each: -each[0])
        kept = [each for n, each in enumerate(ranked) if not any(_is_across_an_edge(b, each[1]) for _, b in ranked[:n])]
        total_dbm = decibels(sum(milliwatts(level_dbm) for level_dbm, _ in kept))
        yield Finding("emission_total", total_dbm, unit="dBm", for_reference=True, details={"emissions": len(kept)})


def _is_across_an_edge(one: Finding, other: Finding) -> bool:
    return one.label != other.label and (_is_same(one, other) or _is_same(other, one))


def _is_same(one: Finding, other: Finding) -> bool:
    bandwidth_hz = one.limit.bandwidth_hz if one.limit else None
    return abs((one.at_hz or 0.0) - (other.at_hz or 0.0)) <= (bandwidth_hz or 0.0)
