"""The units and columns of this method's tables."""

from pytest_radiocert.method import Tables

TABLES = Tables(
    units={"frequency_error": "ppm", "occupied_bandwidth": "kHz", "power": "mW", "emission": "µW"},
    offset_clauses=("out_of_band",),
    listing_clauses=("secondary_emissions",),
)
