"""The columns of each quantity's table, as the methods' sections on showing results prescribe them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from pytest_radiocert.report import scales
from pytest_radiocert.report.digest import is_yes_or_no
from pytest_radiocert.report.overview import state_text
from pytest_radiocert.report.scales import MICROVOLTS, Cell, figure, megahertz
from pytest_radiocert.report.words import Words
from pytest_radiocert.results.model import Row, Verdict
from pytest_radiocert.units import number_text

COMPUTER_PART = "computer_part"
_UNIT_TWICE = re.compile(r" ([kM]?Hz)(?=(?: to |～)[-+\d.]+ \1)")


@dataclass(frozen=True)
class Column:
    """A column that no row fills is left out. A unit that all rows share goes into the heading."""

    heading: str
    cell: Callable[[Row, Words], Cell]
    unit: str | Callable[[Row], str] = ""
    is_text: bool = False


def number_in(row: Row, key: str) -> float | None:
    """One of the row's details, where it is a number."""
    value = row.details.get(key)
    return None if value is None or isinstance(value, str | bool) else value


def band_of(row: Row) -> str:
    """The row's label without the interferer, which has a column of its own."""
    return row.label.partition(", interferer at ")[0] if "interferer_hz" in row.details else row.label


def _several(frequencies_hz: list[float], separator: str) -> Cell:
    cells = [megahertz(frequency_hz, 6) for frequency_hz in frequencies_hz]
    return cells[0] if len(cells) == 1 else Cell(separator.join(cell.text for cell in cells))


def _is_narrow(row: Row) -> bool:
    return max(row.conditions.spacings_hz, default=0) < 1e6


def _spacing(row: Row, words: Words) -> Cell:
    factor = 1e3 if _is_narrow(row) else 1.0
    return _several([spacing_hz * factor for spacing_hz in dict.fromkeys(row.conditions.spacings_hz)], "/")


def _plain(number: float | None) -> Cell:
    return Cell() if number is None else Cell(number_text(number, 2), number)


def _port(row: Row, words: Words) -> Cell:
    return Cell(words("sum") if row.conditions.port == "sum" else row.conditions.port or "")


def _offset(row: Row, words: Words) -> Cell:
    """From the nearest carrier. It says nothing in the spurious domain."""
    at_hz, carriers_hz = row.at_hz, row.conditions.carriers_hz
    if at_hz is None or not carriers_hz or not row.clause.startswith(("out_of_band", "intermodulation")):
        return Cell()
    offset_hz = min((at_hz - carrier_hz for carrier_hz in carriers_hz), key=abs)
    return figure(offset_hz / 1e6, 3 if at_hz >= 1e9 else 4, signed=True)


def _frequency(row: Row, words: Words) -> Cell:
    if row.at_hz is None:
        return Cell()
    return figure(row.at_hz / 1e6, 3 if row.at_hz >= 1e9 else 4)


def _band(row: Row, words: Words) -> Cell:
    return Cell(words("Total") if row.quantity == "emission_total" else _UNIT_TWICE.sub("", words.phrase(band_of(row))))


def _also_in_dbm(row: Row, words: Words) -> Cell:
    return figure(row.value) if row.unit == "dBm" and not scales.scale_of(row).unit.startswith("dB") else Cell()


def _rule(row: Row, words: Words) -> Cell:
    """Which reading became the result. A row without a set-up is the noise floor, as its label says."""
    return Cell(words.phrase(str(row.details.get("rule") or "")) if "orientation" in row.details else "")


def _good_or_not(row: Row, words: Words) -> Cell:
    return Cell({Verdict.PASS: words("good"), Verdict.FAIL: words("not good")}.get(row.verdict or Verdict.ERROR, ""))


def _detail(heading: str, key: str, unit: str = "", places: int = 2) -> Column:
    return Column(heading, lambda row, _: figure(number_in(row, key), places), unit)


def _word(heading: str, key: str) -> Column:
    return Column(heading, lambda row, words: Cell(words.phrase(str(row.details.get(key) or ""))), is_text=True)


def _power(heading: str, key: str) -> Column:
    return Column(
        heading,
        lambda row, _: scales.power_scale(row.suite).cell(number_in(row, key)),
        lambda r: scales.power_scale(r.suite).unit,
    )


def _unit(row: Row) -> str:
    return "" if is_yes_or_no(row) else scales.scale_of(row).unit


def _margin_unit(row: Row) -> str:
    return scales.margin_scale(row).unit


def _result(heading: str = "Result") -> Column:
    return Column(heading, scales.value_cell, _unit)


def _label(heading: str) -> Column:
    return Column(heading, _band, is_text=True)


SIGNAL = (
    Column("Test frequency", lambda row, _: _several(row.conditions.carriers_hz, " + "), "MHz"),
    Column("Spacing", _spacing, lambda row: "kHz" if _is_narrow(row) else "MHz"),
    Column("Condition", lambda row, words: Cell(state_text(row.conditions, words)), is_text=True),
)
CONDITIONS = (
    Column("Supply", lambda row, _: _plain(row.conditions.supply_v), "V"),
    Column("Port", _port, is_text=True),
    Column("Interferer", lambda row, _: megahertz(number_in(row, "interferer_hz")), "MHz"),
)
LIMIT = Column("Limit", scales.limit_cell, _unit)
MARGINS = (
    Column("Margin", lambda row, _: scales.margin_cell(row), _margin_unit),
    Column("Uncertainty", lambda row, _: scales.uncertainty_cell(row), _margin_unit),
)
_FREQUENCY, _OFFSET = Column("Frequency", _frequency, "MHz"), Column("Offset", _offset, "MHz")
_IN_DBM = Column("Level", _also_in_dbm, "dBm")


@dataclass(frozen=True)
class Layout:
    """The columns between the conditions and the limit."""

    title: str
    columns: tuple[Column, ...]
    by_band: bool = False
    """Rows are put in falling order of level within each band, and a long table is cut to each band's worst."""
    is_wide: bool = False
    """On a page, the test frequency heads a group of rows, and has no column."""
    by_item: bool = False
    """A long table is cut to the worst row of each label."""
    by_port: bool = False
    """The worst port is pointed out, and a long table is cut to the ports at the worst supply voltage."""


def _emissions(title: str) -> Layout:
    return Layout(title, (_label("Band"), _FREQUENCY, _OFFSET, _IN_DBM, _result()), by_band=True, is_wide=True)


def _leakage(title: str) -> Layout:
    return Layout(title, (_label("Channel"), _FREQUENCY, _result()), by_band=True, is_wide=True)


def _field(title: str) -> Layout:
    set_up = (
        _word("Orientation", "orientation"),
        _word("Polarisation", "polarization"),
        _detail("Angle", "angle_deg", "°", 0),
        _detail("Height", "height_m", "m"),
        Column("Rule", _rule, is_text=True),
    )
    linear = (
        Column("Field strength", lambda row, _: MICROVOLTS.cell(row.value), "µV/m"),
        Column("Limit", lambda row, _: MICROVOLTS.cell(row.high), "µV/m"),
    )
    return Layout(title, (_label("Item"), _FREQUENCY, *set_up, *linear, _result()), is_wide=True)


def _timing(title: str) -> Layout:
    return Layout(title, (_label("Item"), Column("Function", _good_or_not, is_text=True), _result()))


_LAYOUTS = {
    "frequency_error": Layout(
        "Frequency deviation",
        (
            _label("Item"),
            Column("Measured", lambda row, _: figure(row.at_hz and row.at_hz / 1e6, 6), "MHz"),
            _result("Deviation"),
        ),
        by_port=True,
    ),
    "occupied_bandwidth": Layout("Occupied bandwidth", (_label("Item"), _result()), by_port=True),
    "power_deviation": Layout(
        "Antenna power and its deviation",
        (
            _label("Item"),
            _power("Rated", "rated_dbm"),
            _power("Antenna power", "power_dbm"),
            _detail("Level", "power_dbm", "dBm"),
            _result("Deviation"),
        ),
    ),
    "power": Layout("Antenna power", (_label("Item"), _IN_DBM, _result())),
    "eirp": Layout("EIRP", (_label("Item"), _result())),
    "antenna_gain": Layout("Absolute antenna gain", (_label("Item"), _result())),
    "rated_power": Layout("Rated power", (_label("Item"), _IN_DBM, _result())),
    "emission": _emissions("Emissions"),
    "emission_ratio": _emissions("Emissions against the carrier"),
    "adjacent_ratio": _leakage("Adjacent channel leakage ratio"),
    "adjacent_density": _leakage("Adjacent channel leakage power"),
    "carrier_sense": Layout("Carrier sense", (_label("Stimulus"), _result()), is_wide=True, by_item=True),
    "transmit_time": _timing("Transmit time"),
    "pause_time": _timing("Pause time"),
    "transmit_window": _timing("Train of bursts"),
    "field_strength": _field("Field strength"),
    COMPUTER_PART: _field("Emissions of the computer part, for reference"),
    "ambient_noise": Layout(
        "Ambient noise", (_label("Band"), _FREQUENCY, _word("Polarisation", "polarization"), _result())
    ),
    "site_attenuation": Layout(
        "Site attenuation",
        (
            Column("Item", lambda row, words: _band(row, words) if row.value is None else Cell(), is_text=True),
            _word("Polarisation", "polarization"),
            _FREQUENCY,
            _detail("Measured", "measured_db", "dB"),
            _detail("Theory", "theory_db", "dB"),
            _result("Deviation"),
        ),
    ),
}


def kind_of(row: Row) -> str:
    """Which of a clause's tables the row belongs in."""
    if row.quantity == "field_strength" and row.verdict is None and "computer" in row.label.lower():
        return COMPUTER_PART
    return "emission" if row.quantity == "emission_total" else row.quantity


def layout_of(kind: str) -> Layout:
    """A quantity from a user's own clause gets a general table."""
    return _LAYOUTS.get(kind) or Layout(kind.replace("_", " "), (_label("Item"), _FREQUENCY, _result()))
