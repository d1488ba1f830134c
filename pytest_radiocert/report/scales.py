"""From the stored unit of a row to the unit that its method asks for."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from pytest_radiocert.report.digest import is_level, is_yes_or_no
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Row
from pytest_radiocert.units import hertz_text, milliwatts, number_text

EMISSIONS = ("emission", "emission_total")
_IN_MICROWATTS = ("unwanted_emissions", "medical_telemetry")
"""Annex 1 asks for the units of the Equipment Regulations' Appendix 3."""
_IN_NANOWATTS = ("medical_telemetry", "wireless_power")
_PICOWATTS_BELOW_DBM = -70.0


class Cell(NamedTuple):
    """What a table shows; and for a spreadsheet, the number behind it."""

    text: str = ""
    number: float | None = None


def figure(number: float | None, places: int | None = 2, *, signed: bool = False) -> Cell:
    """A number to so many decimal places, or with None to four significant digits."""
    if number is None:
        return Cell()
    if places is None and 0 < abs(number) < 1e-3:
        return Cell(f"{number:{'+' if signed else ''}.2e}", number)
    if places is None:
        places = max(3 - math.floor(math.log10(abs(number))), 0) if number else 0
    return Cell(f"{number:{'+' if signed else ''}z.{places}f}", number)


def megahertz(frequency_hz: float | None, places: int = 4) -> Cell:
    """Without trailing zeros."""
    if frequency_hz is None:
        return Cell()
    return Cell(number_text(frequency_hz / 1e6, places), frequency_hz / 1e6)


@dataclass(frozen=True)
class Scale:
    """A unit, and how stored values are shown in it."""

    unit: str
    convert: Callable[[float], float] = float
    places: int | None = 2
    signed: bool = False

    def cell(self, value: float | None) -> Cell:
        """A stored value in this unit."""
        return Cell() if value is None else figure(self.convert(value), self.places, signed=self.signed)


def watts(unit: str, per: str = "") -> Scale:
    """For values stored in dBm."""
    factor = {"W": 1e-3, "mW": 1.0, "µW": 1e3, "nW": 1e6, "pW": 1e9}[unit]
    return Scale(unit + per, lambda level_dbm: milliwatts(level_dbm) * factor, None)


MICROVOLTS = Scale("µV/m", lambda level: math.pow(10, level / 20), None)
"""For values stored in dBuV/m."""


def power_scale(suite: str) -> Scale:
    """Antenna power is given in mW for telemetry, and in W by the other methods."""
    return watts("mW" if suite == "medical_telemetry" else "W")


def is_listed_in_nanowatts(row: Row) -> bool:
    """Whether the row falls under a listing rule for receiver emissions."""
    return row.clause == "secondary_emissions" and row.suite in _IN_NANOWATTS and row.quantity in EMISSIONS


def per_bandwidth(row: Row) -> str:
    """Like `/100kHz`."""
    return "/" + hertz_text(row.bandwidth_hz).replace(" ", "") if row.bandwidth_hz else ""


def scale_of(row: Row) -> Scale:
    """The unit of the row's value and limit."""
    if row.unit == "dBm":
        return _level_scale(row)
    if row.unit == "Hz" and row.quantity == "frequency_error":
        assigned_hz = row.details.get("assigned_hz") or next(iter(row.conditions.carriers_hz), None)
        if row.suite == "sc_fdma_tdd" or not assigned_hz or isinstance(assigned_hz, str):
            return Scale("Hz", places=1, signed=True)
        return Scale("ppm", lambda hz: hz / assigned_hz * 1e6, 3, signed=True)
    if row.unit == "Hz" and row.quantity == "occupied_bandwidth":
        unit, size_hz = ("MHz", 1e6) if row.suite in ("sc_fdma_tdd", "wireless_power") else ("kHz", 1e3)
        return Scale(unit, lambda hz: hz / size_hz, 3)
    if row.unit == "s" and 0 < abs(row.high or row.low or row.value or 0) < 1:
        return Scale("ms", lambda seconds: seconds * 1e3, 3)
    signed = row.quantity == "power_deviation" or (row.low is not None and row.low < 0 < (row.high or 0))
    places = 2 if is_level(row) or row.unit == "%" else None
    return Scale(row.unit.replace("dBuV", "dBµV"), places=places, signed=signed)


def _level_scale(row: Row) -> Scale:
    if row.quantity in ("power", "rated_power"):
        return power_scale(row.suite)
    if is_listed_in_nanowatts(row):
        is_faint = row.quantity == "emission" and row.value is not None and row.value < _PICOWATTS_BELOW_DBM
        return watts("pW" if is_faint else "nW")
    if row.quantity in EMISSIONS and row.suite in _IN_MICROWATTS:
        return watts("µW", per_bandwidth(row))
    return Scale("dBm" + per_bandwidth(row))


def value_cell(row: Row, words: Words) -> Cell:
    """The result."""
    if is_yes_or_no(row) and row.value is not None:
        return Cell(words("good" if row.value else "not good"))
    return scale_of(row).cell(row.value)


def limit_cell(row: Row, words: Words) -> Cell:
    """The bounds. The number is the bound where there is one, or the half-width of a tolerance."""
    if is_yes_or_no(row) or (row.low is None and row.high is None):
        return Cell()
    scale = scale_of(row)
    low, high = (_trimmed(scale.cell(bound)) for bound in (row.low, row.high))
    if row.low is None:
        return Cell(f"≤ {high.text}", high.number)
    if row.high is None:
        return Cell(f"≥ {low.text}", low.number)
    if low.number == -(high.number or 0):
        return Cell(f"±{high.text.lstrip('+')}", high.number)
    return Cell(words("{low} to {high}", low=low.text, high=high.text))


def _trimmed(cell: Cell) -> Cell:
    return Cell(
        cell.text.rstrip("0").rstrip(".") if "." in cell.text and "e" not in cell.text else cell.text, cell.number
    )


def margin_scale(row: Row) -> Scale:
    """The unit of the row's margin and uncertainty."""
    return Scale("dB") if is_level(row) else scale_of(row)


def margin_cell(row: Row) -> Cell:
    """Signed, and with the digits that it takes for a narrow failure not to read as zero."""
    if row.margin is None or is_yes_or_no(row):
        return Cell()
    scale = margin_scale(row)
    cell = figure(scale.convert(row.margin), scale.places, signed=True)
    return Cell(f"{cell.number:+.1g}", cell.number) if row.margin < 0 == float(cell.text) else cell


def uncertainty_cell(row: Row) -> Cell:
    """The expanded uncertainty, in the unit of the margin."""
    cell = margin_scale(row).cell(row.uncertainty)
    return Cell(cell.text and f"±{cell.text.lstrip('+')}", cell.number)


class Reading(NamedTuple):
    """A row in a few words, each figure with its unit."""

    value: str = ""
    limit: str = ""
    margin: str = ""
    uncertainty: str = ""

    @property
    def cells(self) -> tuple[str, str, str]:
        """Value with its uncertainty, limit and margin."""
        return f"{self.value} {self.uncertainty}".rstrip(), self.limit, self.margin


def reading(row: Row | None, words: Words) -> Reading:
    """For summaries, where rows of all kinds share the columns."""
    if row is None:
        return Reading()
    unit, margin_unit = "" if is_yes_or_no(row) else scale_of(row).unit, margin_scale(row).unit
    cells = value_cell(row, words), limit_cell(row, words), margin_cell(row), uncertainty_cell(row)
    units = unit, unit.partition("/")[0] if row.unit == "dBm" else unit, margin_unit, margin_unit
    return Reading(*(cell.text and f"{cell.text} {unit}".rstrip() for cell, unit in zip(cells, units, strict=True)))
