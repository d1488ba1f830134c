"""The case being measured, as every part of the bench sees it."""

from dataclasses import dataclass, field

from pytest_radiocert.results.model import Detail
from pytest_radiocert.station.case import Case


@dataclass
class CaseState:
    """One object for the bench's whole life, so that the parts which hold it all see the same case and port."""

    case: Case = field(default_factory=Case)
    port: str = ""
    """The port that is being measured."""
    details: dict[str, Detail] = field(default_factory=dict)
    """Facts that every row of the case records."""

    @property
    def is_in_chamber(self) -> bool:
        """Whether the device is measured where no table can turn it."""
        return self.case.exposure.temperature_c is not None and not self.case.exposure.measured_in_room
