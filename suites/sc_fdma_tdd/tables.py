"""The units and columns of this method's tables."""

from pytest_radiocert.method import Tables

TABLES = Tables(
    units={"frequency_error": "Hz", "occupied_bandwidth": "MHz", "power": "W"},
    offset_clauses=("out_of_band", "intermodulation_single", "intermodulation_multi"),
)
