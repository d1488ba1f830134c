"""The units and columns of this method's tables."""

from pytest_radiocert import msg
from pytest_radiocert.method import Column, Layout, Tables

_RESULT = Column(msg("Result"), "value")

TABLES = Tables(
    units={"frequency_error": "ppm", "occupied_bandwidth": "MHz", "power": "W"},
    listing_clauses=("secondary_emissions",),
    layouts=(
        Layout(
            "carrier_sense",
            msg("Carrier sense"),
            (Column(msg("Stimulus"), "label"), _RESULT),
            worst_of="item",
            is_wide=True,
        ),
        Layout(
            "transmit_window",
            msg("Train of bursts"),
            (Column(msg("Item"), "label"), Column(msg("Function"), "good_or_not"), _RESULT),
        ),
    ),
    names={"carrier_sense": msg("carrier sense"), "transmit_window": msg("transmit window")},
)
