"""The case being measured, as every part of the bench sees it."""

from dataclasses import dataclass, field

from pytest_radiocert.results.model import Detail
from pytest_radiocert.station.case import Case
from pytest_radiocert.station.dut_state import WEAKEST_DB


@dataclass
class CaseState:
    """One object for the bench's whole life, so that the parts which hold it all see the same case and port."""

    case: Case = field(default_factory=Case)
    port: str = ""
    """The port that is being measured."""
    details: dict[str, Detail] = field(default_factory=dict)
    """Facts that every row of the case records."""
    power_tolerance_db: tuple[float, float] = (-3.0, 3.0)
    """How far under and over its rating the carrier may be, for a measurement to count."""
    weakest_db: float = WEAKEST_DB
    """A carrier further under its rated power than this is no carrier."""
    is_anywhere: bool = False
    """The carrier may be far from its assigned frequency."""
    has_listened: bool = False
    """The device was told to sense the channel."""

    def begin(self, case: Case, power_tolerance_db: tuple[float, float]) -> None:
        """Drop all that the last case set."""
        self.case, self.details, self.power_tolerance_db = case, {}, power_tolerance_db
        self.weakest_db, self.is_anywhere, self.has_listened = WEAKEST_DB, False, False

    @property
    def is_in_chamber(self) -> bool:
        """Whether the device is measured where no table can turn it."""
        return self.case.exposure.temperature_c is not None and not self.case.exposure.measured_in_room
