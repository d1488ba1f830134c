"""Which table a row belongs in: one that its method declares, or that of a shared procedure's quantity."""

from functools import cache

from pytest_radiocert.messages import msg
from pytest_radiocert.report.digest import has_field
from pytest_radiocert.report.headings import RESULT
from pytest_radiocert.report.scales import power_scale
from pytest_radiocert.results.model import Row
from pytest_radiocert.results.presentation import Column, Layout, Tables

_ITEM, _RESULT = Column(msg("Item"), "label"), Column(RESULT, "value")
_FREQUENCY, _IN_DBM = Column(msg("Frequency"), "at_hz"), Column(msg("Level"), "dbm")
_DEVIATION = Column(msg("Deviation"), "value")

ENDED_EARLY = Layout("", msg("Cases without a full result"), (_ITEM, _FREQUENCY, _RESULT), worst_of="band")


@cache
def _shared(power_unit: str, has_offsets: bool) -> dict[str, Layout]:
    offset = [Column(msg("Offset"), "offset")] if has_offsets else []
    emissions = (Column(msg("Band"), "label"), _FREQUENCY, *offset, _IN_DBM, _RESULT)
    leakage = (Column(msg("Channel"), "label"), _FREQUENCY, _RESULT)
    timing = (_ITEM, Column(msg("Function"), "good_or_not"), _RESULT)
    frequency = (_ITEM, Column(msg("Measured"), "at_hz", places=6), _DEVIATION)
    power = (
        _ITEM,
        Column(msg("Rated"), "details.rated_dbm", power_unit),
        Column(msg("Antenna power"), "details.power_dbm", power_unit),
        *([Column(msg("Level"), "details.power_dbm", "dBm")] if power_unit != "dBm" else []),
        _DEVIATION,
    )
    layouts = (
        Layout("frequency_error", msg("Frequency deviation"), frequency, worst_of="port"),
        Layout("occupied_bandwidth", msg("Occupied bandwidth"), (_ITEM, _RESULT), worst_of="port"),
        Layout("power_deviation", msg("Antenna power and its deviation"), power),
        Layout("power", msg("Antenna power"), (_ITEM, _IN_DBM, _RESULT)),
        Layout("carrier", msg("Carrier power"), (_FREQUENCY, _IN_DBM, _RESULT)),
        Layout("eirp", msg("EIRP"), (_ITEM, _RESULT)),
        Layout("antenna_gain", msg("Absolute antenna gain"), (_ITEM, _RESULT)),
        Layout("rated_power", msg("Rated power"), (_ITEM, _IN_DBM, _RESULT)),
        Layout("emission", msg("Emissions"), emissions, worst_of="band", is_wide=True),
        Layout("emission_ratio", msg("Emissions against the carrier"), emissions, worst_of="band", is_wide=True),
        Layout("adjacent_ratio", msg("Adjacent channel leakage ratio"), leakage, worst_of="band", is_wide=True),
        Layout("adjacent_density", msg("Adjacent channel leakage power"), leakage, worst_of="band", is_wide=True),
        Layout("transmit_time", msg("Transmit time"), timing),
        Layout("pause_time", msg("Pause time"), timing),
    )
    return {layout.quantity: layout for layout in layouts}


@cache
def _general(quantity: str) -> Layout:
    return Layout(quantity, quantity.replace("_", " "), (_ITEM, _FREQUENCY, _RESULT))


def layout_of(row: Row, tables: Tables) -> Layout:
    """A quantity that nobody has laid out, as from a user's own clause, gets a general table."""
    if row.value is None and not row.unit and row.quantity == row.clause:
        return ENDED_EARLY
    quantity = "emission" if row.quantity == "emission_total" else row.quantity
    own = [
        it for it in tables.layouts if it.quantity == quantity and (not it.only_with or has_field(row, it.only_with))
    ]
    if own:
        return next((layout for layout in own if layout.only_with), own[0])
    return _shared(power_scale(tables).unit, row.clause in tables.offset_clauses).get(quantity) or _general(quantity)
