"""What a trace that does not meet the method can still show."""

from collections.abc import Iterator

from pytest_radiocert.limits.limit import Segment
from pytest_radiocert.procedures.finding import Finding
from pytest_radiocert.results.model import Verdict
from pytest_radiocert.station.bench import Bench


def screen(bench: Bench, segment: Segment, low_hz: float, high_hz: float, lacks: str) -> Iterator[Finding]:
    """The rows of a stretch that nothing covers by the method. `lacks` says why."""
    limit, details = segment.limit_at((low_hz + high_hz) / 2), {"from_hz": low_hz, "to_hz": high_hz}
    yield Finding(
        "emission", None, limit, label=segment.label, verdict=Verdict.NOT_MEASURED, note=lacks, details=details
    )
