"""Declaring a test as a clause of a method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, TypeVar

import pytest

from pytest_radiocert.config.dut import Dut
from pytest_radiocert.plugin.marker import MARKER
from pytest_radiocert.procedures.environment import Skipped
from pytest_radiocert.station.case import Exposure

F = TypeVar("F", bound=Callable[..., None])


class Ports(Enum):
    """How a clause's cases cover the antenna ports."""

    EACH = "each"
    """A case per port."""
    TOGETHER = "together"
    """Ports whose powers the methods add make one case: an adaptive array's, and diversity ports that transmit
    together. MIMO ports have a case each."""
    ALL = "all"
    """One case, in which all ports are added."""
    NONE = "none"


class Carriers(Enum):
    """Which carriers a clause's cases send."""

    SINGLE = "single"
    """Each test frequency at each channel spacing."""
    SETS = "sets"
    """Each declared set of simultaneous carriers."""
    BOTH = "both"
    NONE = "none"
    """The clause concerns the site, not the device: one case, with no supply voltage either."""


@dataclass(frozen=True)
class Clause:
    """What `clause` was given."""

    section: str
    title: str
    ja: str
    ports: Ports | Callable[[Any], Ports]
    carriers: Carriers
    exposures: Callable[[Any], Sequence[Exposure | Skipped]] | None
    waiver: Callable[[Any], str | None] | None
    documents: Sequence[str] | Callable[[Any], Sequence[str]]
    allows_scan: bool

    def documents_for(self, dut: Dut) -> tuple[str, ...]:
        """The steps that papers settle for this device."""
        return tuple(self.documents(dut) if callable(self.documents) else self.documents)


def clause(
    section: str,
    title: str,
    *,
    ja: str = "",
    ports: Ports | Callable[[Any], Ports] = Ports.EACH,
    carriers: Carriers = Carriers.SINGLE,
    exposures: Callable[[Any], Sequence[Exposure | Skipped]] | None = None,
    waiver: Callable[[Any], str | None] | None = None,
    documents: Sequence[str] | Callable[[Any], Sequence[str]] = (),
    allows_scan: bool = False,
) -> Callable[[F], F]:
    """Make `test_<clause>` run once per test frequency, spacing, supply voltage and port, and record its rows.

    The callables get the DUT file's model. `waiver` returns the reason where the method waives the clause.
    `documents` are the clause's steps that papers settle; reports list them. `allows_scan` says that the method
    lets papers cover what the DUT file's `scan` leaves out, so that the run can still be complete.
    """
    mark = getattr(pytest.mark, MARKER)(
        Clause(section, title, ja, ports, carriers, exposures, waiver, documents, allows_scan)
    )

    def decorate(test: F) -> F:
        marked: F = mark(pytest.mark.usefixtures("case")(test))
        return marked

    return decorate
