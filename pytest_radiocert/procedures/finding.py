"""What a procedure hands to `check`: a value with its limit, or the reason why there is none."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from pytest_radiocert.dsp.trace import Detector, Floats, Trace
from pytest_radiocert.errors import InconclusiveError, NotMeasuredError
from pytest_radiocert.limits.limit import Limit
from pytest_radiocert.messages import joined, msg
from pytest_radiocert.results.model import Detail, Verdict
from pytest_radiocert.results.premises import Premise

UNDECIDED = (InconclusiveError, NotMeasuredError)
"""Errors that end one step of a case, and leave the others to go on."""
IS_FLOOR = "is_floor"
"""In a finding's details: its value is the highest point of the noise, and no emission."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """A trace behind a finding, and the limit lines to draw on it."""

    trace: Trace
    high: Callable[[Floats], Floats] | None = None
    low: Callable[[Floats], Floats] | None = None
    kind: Literal["spectrum", "time", "pattern", "curve"] | None = None
    """Default: `time` for a zero-span trace, else `spectrum`."""


@dataclass(frozen=True)
class Finding:
    """One future row of the results."""

    quantity: str
    value: float | None = None
    limit: Limit | None = None
    unit: str = ""
    """Needed only where there is no limit to give it."""
    at_hz: float | None = None
    label: str = ""
    port: str | None = None
    """Default: the case's port."""
    technique: str = ""
    note: str = ""
    verdict: Verdict | None = None
    """INCONCLUSIVE or NOT_MEASURED, where the value alone must not decide."""
    for_reference: bool = False
    either: str | None = None
    """Findings of a case that share this name need only one to pass."""
    evidence: tuple[Evidence, ...] = ()
    details: Mapping[str, Detail] = field(default_factory=dict)
    premises: tuple[Premise, ...] = ()
    """What this value rests on, besides the premises of its case."""
    is_search_value: bool = False
    """The value is a peak search's, which stands as a result only while it is under the limit."""

    @property
    def margin(self) -> float | None:
        """How far the value lies inside its limit."""
        return self.limit.margin(self.value) if self.value is not None and self.limit and self.limit.is_known else None

    @property
    def is_undecided(self) -> bool:
        """Whether its value alone does not decide."""
        return self.verdict is not None or any(premise.state == "refuted" for premise in self.premises)

    def noting(self, note: str) -> "Finding":
        """With one more note."""
        return replace(self, note=joined((self.note, note)))

    def resting_on(self, *premises: Premise) -> "Finding":
        """With more premises."""
        return replace(self, premises=(*self.premises, *premises))

    def is_near_or_over(self, within_db: float) -> bool:
        """Whether it is anything but a pass with more than `within_db` to spare."""
        return self.is_undecided or self.margin is None or self.margin <= within_db


def detected_by(technique: str, detector: Detector) -> str:
    """A technique, with the detector that it used."""
    names = {
        Detector.PEAK: msg("peak detector"),
        Detector.SAMPLE: msg("sample detector"),
        Detector.RMS: msg("rms detector"),
    }
    return joined((technique, names.get(detector) or msg("{name} detector", name=detector.value)), ", ")


def verdict_of(error: Exception) -> Verdict:
    """The verdict that one of `UNDECIDED` stands for."""
    return Verdict.NOT_MEASURED if isinstance(error, NotMeasuredError) else Verdict.INCONCLUSIVE
