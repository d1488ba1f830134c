"""The units and columns of this method's tables."""

from pytest_radiocert.method import Tables

# Annex 1 asks for the units of the Equipment Regulations' Appendix 3.
TABLES = Tables(units={"emission": "µW", "power": "W"}, offset_clauses=("out_of_band",))
