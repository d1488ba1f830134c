"""How a method wants its results shown. A run stores this, so that it renders without its method."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from pytest_radiocert.errors import InputError
from pytest_radiocert.messages import msg
from pytest_radiocert.results.stored_text import Text

Unit = Literal["dBm", "W", "mW", "µW", "nW", "pW", "Hz", "kHz", "MHz", "GHz", "ppm", "s", "ms", "µs", "µV/m"]
"""What a value stored in dBm, Hz, s or dBuV/m can be shown in."""
Grouping = Literal["band", "item", "port"]

DETAILS = "details."
_ROW_FIELDS = ("label", "at_hz", "value", "low", "high")
_DERIVED = ("offset", "dbm", "good_or_not")


def _check_choice(name: str, given: str, choices: tuple[str, ...]) -> None:
    if given not in choices:
        raise InputError(
            msg("{name}: {given!r} is not one of {choices}", name=name, given=given, choices=", ".join(choices))
        )


def _check_fields(name: str, given: tuple[str, ...], choices: tuple[str, ...] = _ROW_FIELDS) -> None:
    for each in given:
        if each and not each.startswith(DETAILS):
            _check_choice(name, each, (*choices, f"{DETAILS}KEY"))


def _check_not_text(name: str, given: object) -> None:
    """A tuple of one that lacks its comma."""
    if isinstance(given, str):
        raise InputError(msg("{name}: must be a tuple, like ({given!r},)", name=name, given=given))


@dataclass(frozen=True)
class Column:
    """One column of a table. It is left out where no row fills it."""

    heading: Text
    shows: str
    """A row's `label`, `at_hz`, `value`, `low`, `high` or `details.KEY`; or `offset` from the nearest carrier, `dbm`
    for a value that is otherwise shown in watts, or the verdict as `good_or_not`."""
    unit: str = ""
    """The figure is converted where this is a `Unit` that fits it. A detail's key ends with its own, as in `_dbm`."""
    places: int | None = None
    """Decimal places, where the unit's own will not do."""
    only_with: str = ""
    """The cell stays empty unless the row has this field."""
    only_without: str = ""

    def __post_init__(self) -> None:
        _check_fields("Column.shows", (self.shows or "''",), _ROW_FIELDS + _DERIVED)
        _check_fields("Column.only_with", (self.only_with,))
        _check_fields("Column.only_without", (self.only_without,))


@dataclass(frozen=True)
class Layout:
    """The table of one quantity. The conditions come before its columns, and the limit and the margin after them."""

    quantity: str
    title: Text
    columns: tuple[Column, ...]
    only_with: str = ""
    """It takes only the rows that have this field, so that they are listed apart from the quantity's others."""
    worst_of: Grouping | None = None
    """What a long table is cut down to: the worst row of each `band` and port, with levels falling within the band;
    of each `item`, which is a label; or every `port` at the worst supply voltage, with the worst one pointed out."""
    is_wide: bool = False
    """On a page, the test frequency heads a group of rows, and has no column."""
    compare_by: tuple[str, ...] = ()
    """Fields besides the label that must be equal for `radiocert compare` to pair two rows."""

    def __post_init__(self) -> None:
        _check_not_text("Layout.compare_by", self.compare_by)
        _check_fields("Layout.compare_by", self.compare_by)
        _check_fields("Layout.only_with", (self.only_with,))
        if self.worst_of is not None:
            _check_choice("Layout.worst_of", self.worst_of, get_args(Grouping))


@dataclass(frozen=True)
class Tables:
    """The units and columns of a method's tables. The quantities of the shared procedures need no layout."""

    units: dict[str, Unit] = field(default_factory=dict)
    """By quantity. `power` also holds for the rated power, and `emission` for a total of emissions."""
    offset_clauses: tuple[str, ...] = ()
    """Their emissions are also given as offsets from the carrier."""
    listing_clauses: tuple[str, ...] = ()
    """Their emissions are listed case by case in nW, or in pW under 100 pW, with the total last."""
    layouts: tuple[Layout, ...] = ()
    names: dict[str, Text] = field(default_factory=dict)
    """What reports call the method's own quantities, and its keys in a row's `details` or a trace's `settings`."""

    def __post_init__(self) -> None:
        _check_not_text("Tables.offset_clauses", self.offset_clauses)
        _check_not_text("Tables.listing_clauses", self.listing_clauses)
        for quantity, unit in self.units.items():
            _check_choice(f"Tables.units[{quantity!r}]", unit, get_args(Unit))
